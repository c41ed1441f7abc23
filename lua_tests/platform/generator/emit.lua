-- usage: lua emit.lua PLATFORM FIRST LAST
-- Prints the C side of those cases. Case cN has:
--   cN_values  the values, as the compiler lays them out
--   cN_layout  the size of those, then the answers to the case's layout questions
--   cN_callee  stores its arguments in `seen` and returns the result
--   cN_caller  calls a function with the arguments, and stores its result in `seen`

package.path = arg[0]:gsub("emit.lua$", "?.lua;") .. package.path
local cases = require "cases"

local function literal(ctype, value)
  if ctype.element then
    local parts = {}
    for index, part in ipairs(value) do parts[index] = literal(ctype.element, part) end
    if ctype.kind == "vector" then return "{" .. table.concat(parts, ", ") .. "}" end
    return ("%s + %s * 1i"):format(parts[1], parts[2])
  elseif ctype.kind == "bool" then
    return value and "1" or "0"
  elseif ctype.kind == "float" then
    return ("%.17e"):format(value)
  end
  local cast = ctype.kind == "pointer" and "(void *)" or ""
  if type(value) == "number" then return ("%s%.0f"):format(cast, value) end
  return ("%s(%.0f * 0x100000000%s + %.0f)"):format(cast, value.high, ctype.is_signed and "LL" or "ULL", value.low)
end

local function initializers(case)
  local list = { ".end = 0" }
  for _, leaves in ipairs { case.argument_leaves, case.result_leaves } do
    for _, leaf in ipairs(leaves) do list[#list + 1] = cases.designator(leaf) .. " = " .. literal(leaf.type, leaf.value) end
  end
  return table.concat(list, ", ")
end

local QUESTIONS = { sizeof = "sizeof(%s)", alignof = "__alignof__(%s)", offsetof = "__builtin_offsetof(%s, %s)" }

local function answers(case)
  local list = { "sizeof(struct @)" }
  for _, question in ipairs(case.questions) do list[#list + 1] = QUESTIONS[question[2]]:format(question[1], question[3]) end
  return table.concat(list, ", ")
end

local function callee_body(case)
  local lines = {}
  for index, ctype in ipairs(case.arguments) do
    local source = index <= (case.named or index) and "a" .. index or ("__builtin_va_arg(list, %s)"):format(ctype.name)
    lines[#lines + 1] = ("SEEN(@).a%d = %s;"):format(index, source)
    if index == case.named then lines[#lines + 1] = ("__builtin_va_list list; __builtin_va_start(list, a%d);"):format(index) end
  end
  if case.named then lines[#lines + 1] = "__builtin_va_end(list);" end
  if case.result then lines[#lines + 1] = "return @_values.r;" end
  return table.concat(lines, " ")
end

local function caller_body(case)
  local arguments = {}
  for index = 1, #case.arguments do arguments[index] = "@_values.a" .. index end
  return ("%sf(%s);"):format(case.result and "SEEN(@).r = " or "", table.concat(arguments, ", "))
end

io.write [[
char seen[1 << 17] __attribute__((aligned(64)));
#define SEEN(name) (*(struct name *)seen)
]]
for number = tonumber(arg[2]), tonumber(arg[3]) do
  local case = cases.make(arg[1], number)
  local definitions = table.concat {
    "const struct @ @_values = {", initializers(case), "};\n",
    "const unsigned @_layout[] = {", answers(case), "};\n",
    case.attribute, case.result_name, " @_callee(", case.parameters, ") { ", callee_body(case), " }\n",
    "void @_caller(@_function *f) { ", caller_body(case), " }\n",
  }
  io.write(case.declarations, (definitions:gsub("@", case.name)), "\n")
end
