-- usage: lua random.lua COMPILER FOLDER COUNT
-- Has the compiler judge COUNT random macro expansions, #if conditions and constant expressions.
-- Prints each disagreement, or else the count of agreements. FOLDER is for scratch files.

local ffi = require "ffi"

local compiler, folder, count = arg[1], arg[2], tonumber(arg[3])
local problems, agreed = {}, 0
math.randomseed(1)

local function pick(list)
  return list[math.random(#list)]
end

local function words(text)
  local list = {}
  for word in text:gmatch "%S+" do table.insert(list, word) end
  return list
end

--- The compiler's output, and the set of the cases in which it found an error. Case N starts at line 100 * N.
local function compile(options, cases)
  local path = folder .. "/random.c"
  local file <close> = assert(io.open(path, "w"))
  for number, case in ipairs(cases) do file:write(("#line %d\n%s\n"):format(100 * number, case)) end
  file:flush()
  local command = "LC_ALL=C %s -w -fdiagnostics-plain-output -ftrack-macro-expansion=0 %s '%s' 2>'%s.log'"
  local pipe <close> = assert(io.popen(command:format(compiler, options, path, path)))
  local output, is_refused = pipe:read "a", {}
  for message in io.lines(path .. ".log") do
    local line = message:match ":(%d+):[%d:]* error"
    if line then is_refused[line // 100] = true end
  end
  return output, is_refused
end

local function compare(case, ours, theirs)
  if ours == theirs then
    agreed = agreed + 1
  else
    table.insert(problems, ("%s\n  Ferrule: %s\n  compiler: %s"):format(case, ours, theirs))
  end
end

local MACROS = {
  { head = "A", parameters = {} },
  { head = "B", parameters = {} },
  { head = "F(x)", parameters = { "x" } },
  { head = "G(x, y)", parameters = { "x", "y" } },
  { head = "V(x, ...)", parameters = { "x", "__VA_ARGS__" }, is_variadic = true },
}
-- The inside of __VA_OPT__. GCC would report the errors of `x` even where that is dropped.
local OPTIONAL = { head = "", parameters = { "__VA_ARGS__" } }
local ATOMS = words [[A B F G V A F n 1 AB "s\n" '"' +]]

local function tokens(macro, depth)
  local function operand() return pick(#macro.parameters > 0 and math.random(3) > 1 and macro.parameters or ATOMS) end
  local function inner(context) return tokens(context or macro, depth - 1) end
  local list = {}
  for index = 1, math.random(0, 3) do
    local choice = math.random(depth > 0 and 11 or 6)
    list[index] = choice == 1 and macro.head and operand() .. " ## " .. operand()
      or choice == 2 and #macro.parameters > 0 and "#" .. pick(macro.parameters)
      or choice <= 6 and operand()
      or choice == 7 and ("%s(%s)"):format(pick { "F", "V", "" }, inner())
      or choice == 8 and ("%s(%s,%s)"):format(pick { "G", "V" }, inner(), inner())
      or choice == 9 and macro.is_variadic and "(0, ## __VA_ARGS__)"
      or choice == 10 and macro.is_variadic and ("__VA_OPT__(%s)"):format(inner(OPTIONAL))
      or ("(%s)"):format(inner())
  end
  return table.concat(list, " ")
end

local function judge_expansions()
  local cases = {}
  for number = 1, count do
    local lines = { "#define QUOTE(...) #__VA_ARGS__", "#define TEXT(...) QUOTE(__VA_ARGS__)" }
    for _, macro in ipairs(MACROS) do
      table.insert(lines, ("#undef %s\n#define %s %s"):format(macro.head:sub(1, 1), macro.head, tokens(macro, 2)))
    end
    table.insert(lines, ("static const char text%d[] = TEXT(%s);"):format(number, tokens({ parameters = {} }, 3)))
    cases[number] = table.concat(lines, "\n")
  end
  local output, is_refused = compile("-E -P", cases)
  local literals = {}
  for number, literal in output:gmatch 'text(%d+)%[%] =%s*("[^\n]*");' do literals[tonumber(number)] = literal end
  for number, case in ipairs(cases) do
    -- Where white space survives between the tokens of an expansion is each compiler's own choice.
    local ours = pcall(ffi.cdef, case) and ffi.C["text" .. number]:gsub(" ", "")
    compare(case, ours, not is_refused[number] and load("return " .. literals[number])():gsub(" ", ""))
  end
end

local LITERALS = words [[0 1 2 7 31 077 0u 3U 1L 5ul 1LL 0x7fffffff 0x80000000 2147483648 0xffffffffffffffff 'a' '\377']]
local OPERATORS = words "+ - * & | ^ < > <= >= == != && ||"
local TYPES = { "_Bool", "char", "unsigned char", "short", "unsigned short", "int", "unsigned", "long", "unsigned long" }

--- One that divides by no zero, and shifts by no more than an `int` allows.
local function expression(depth, has_casts)
  local function inner() return expression(depth - 1, has_casts) end
  local choice = depth > 0 and math.random(9) or 0
  return choice == 0 and pick(LITERALS)
    or choice == 1 and ("%s %s"):format(pick { "-", "~", "!", "+" }, inner())
    or choice == 2 and ("(%s ? %s : %s)"):format(inner(), inner(), inner())
    or choice == 3 and ("(%s %s ((%s) | 1))"):format(inner(), pick { "/", "%" }, inner())
    or choice == 4 and ("((%s) %s ((%s) & 31))"):format(inner(), pick { "<<", ">>" }, inner())
    or choice == 5 and has_casts and ("(%s)%s"):format(pick(TYPES), inner())
    or (choice == 6 and "(%s %s %s)" or "%s %s %s"):format(inner(), pick(OPERATORS), inner())
end

local function judge_expressions()
  local cases = {}
  for number = 1, count do
    local value, condition = expression(4, true), expression(4, false)
    ffi.cdef(("static const uint64_t value%d = %s;"):format(number, value))
    local bits, size = ffi.cast("uint64_t", ffi.C["value" .. number]), ffi.sizeof(("typeof(%s)"):format(value))
    local test = "#if " .. (pcall(ffi.cdef, ("#if %s\n#error\n#endif"):format(condition)) and "" or "!")
    cases[number] = ('_Static_assert((unsigned long long)(%s) == %s && sizeof(%s) == %d, "");\n%s(%s)\n#error\n#endif')
      :format(value, tostring(bits), value, size, test, condition)
  end
  table.insert(cases, "#error the compiler got here")
  local _, is_refused = compile("-fsyntax-only", cases)
  for number, case in ipairs(cases) do compare(case, number <= count, not is_refused[number]) end
end

judge_expansions()
judge_expressions()
print(#problems > 0 and ("%d disagreements\n%s"):format(#problems, table.concat(problems, "\n")) or agreed)
os.exit(#problems == 0)
