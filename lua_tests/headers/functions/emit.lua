-- usage: lua5.4 emit.lua PLATFORM FIRST LAST
-- Prints the random C programs of those seeds, to follow prelude.h. Each has structs, static data, helpers without
-- effects, and functions that record what they compute in a trace. It ends with the calls that Lua is to make:
--   //> NAME ARGUMENT...

local folder = arg[0]:gsub("emit%.lua$", "")
package.path = ("%s?.lua;%s../../platform/generator/?.lua;"):format(folder, folder) .. package.path
local expressions = require "expressions"
local random = require "random"
local statements = require "statements"
local types = require "types"

--- What Lua can pass and receive without loss.
local function is_plain(ctype)
  return ctype.kind == "integer" and ctype.width <= 64 or ctype.kind == "float" and ctype.suffix ~= "L"
end

local function passed_type(unit)
  return #unit.records > 0 and random.percent(20) and random.pick(unit.records) or types.scalar()
end

local function plain_type()
  return types.pick(random.percent(25) and types.floats or types.integers, is_plain)
end

--- Makes a function's description and scope.
local function start(unit, make_type)
  local callee = { name = unit.fresh(unit.prefix .. "f"), parameters = {}, result = make_type(unit) }
  local scope = statements.inner(unit)
  for index = 1, random.between(1, 5) do
    callee.parameters[index] = { name = unit.fresh "x", type = make_type(unit) }
    table.insert(scope.variables, callee.parameters[index])
  end
  return callee, scope
end

local function write_head(unit, callee, leading)
  local parameters = { leading }
  for _, parameter in ipairs(callee.parameters) do
    if not parameter.is_variadic then table.insert(parameters, types.declaration(parameter.type, parameter.name)) end
  end
  if callee.parameters[#callee.parameters].is_variadic then table.insert(parameters, "...") end
  local result = callee.result and callee.result.name or "void"
  table.insert(unit.lines, ("FUNCTION %s %s(%s) {"):format(result, callee.name, table.concat(parameters, ", ")))
end

local function write_recursion(unit, callee, scope)
  local level = { name = unit.fresh "level", type = types.int }
  table.insert(callee.parameters, 1, level)
  write_head(unit, callee)
  local deeper = expressions.list(#callee.parameters, function(index)
    return index == 1 and level.name .. " - 1" or expressions.of_type(callee.parameters[index].type, scope, 2)
  end)
  local name = unit.fresh "deeper"
  table.insert(unit.lines, ("  if (%s == 0) return %s;"):format(level.name, expressions.of_type(callee.result, scope, 2).text))
  table.insert(unit.lines, ("  %s %s = %s(%s);"):format(callee.result.name, name, callee.name, deeper))
  table.insert(scope.variables, { name = name, type = callee.result })
  level.limit = 4
end

local function write_variadic(unit, callee, scope)
  local named, rest = { name = unit.fresh "last", type = types.int }, {}
  table.insert(callee.parameters, named)
  for index = 1, random.between(1, 10) do
    local ctype = types.scalar()
    local parameter = { name = unit.fresh "x", type = ctype, is_variadic = true }
    local arrives_as = ctype.name == "float" and types.named.double or types.promoted(ctype)
    rest[index] = ("  %s %s = __builtin_va_arg(list, %s);"):format(ctype.name, parameter.name, arrives_as.name)
    table.insert(callee.parameters, parameter)
    table.insert(scope.variables, parameter)
  end
  write_head(unit, callee)
  table.insert(unit.lines, ("  __builtin_va_list list; __builtin_va_start(list, %s);"):format(named.name))
  table.insert(unit.lines, table.concat(rest, "\n") .. "\n  __builtin_va_end(list);")
end

--- It reads no static data that can change, and calls nothing: so it is quick, and has no effect.
local function add_helper(unit)
  local callee, scope = start(unit, passed_type)
  scope.helpers = {}
  if random.percent(50) then write_head(unit, callee) else random.pick { write_recursion, write_variadic }(unit, callee, scope) end
  table.insert(unit.lines, ("  return %s;\n}"):format(expressions.of_type(callee.result, scope, 3).text))
  table.insert(unit.helpers, callee)
end

local function add_function(unit, make_type)
  local callee, scope = start(unit, make_type)
  callee.result = random.percent(90) and callee.result or nil
  scope.result = callee.result
  write_head(unit, callee, "struct trace *t")
  statements.body(scope)
  table.insert(unit.lines, "}")
  table.insert(unit.functions, callee)
  return callee
end

local function argument(ctype)
  if ctype.kind == "float" then return ("%.17g"):format(random.integer(30, true) / 2 ^ random.between(0, 40)) end
  return ("%.0f"):format(random.integer(math.min(ctype.width, 52), ctype.is_signed))
end

local function program(seed)
  random.seed(seed)
  local names = 0
  local unit = {
    prefix = ("c%d_"):format(seed), lines = { ('#line 1 "case %d"'):format(seed) }, depth = 0, loops = 0,
    variables = {}, records = {}, helpers = {}, functions = {}, jumps = {},
    fresh = function(stem)
      names = names + 1
      return stem .. names
    end,
  }
  for _ = 1, random.between(0, 2) do
    local record, definition = types.record(unit.fresh(unit.prefix .. "s"), unit.records)
    table.insert(unit.records, record)
    table.insert(unit.lines, definition)
  end
  for _ = 1, random.between(0, 2) do add_helper(unit) end
  for _ = 1, random.between(0, 2) do
    local variable = { name = unit.fresh(unit.prefix .. "g"), type = types.object(unit.records), is_constant = random.percent(40) }
    table.insert(unit.lines, ("static %s%s = %s;"):format(variable.is_constant and "const " or "",
      types.declaration(variable.type, variable.name), statements.static_initializer(variable.type, unit)))
    table.insert(unit.variables, variable)
  end
  if random.percent(35) then add_function(unit, passed_type) end
  local entry = add_function(unit, plain_type)
  for _ = 1, 3 do
    local arguments = expressions.list(#entry.parameters, function(index) return argument(entry.parameters[index].type) end)
    table.insert(unit.lines, ("//> %s %s"):format(entry.name, (arguments:gsub(",", ""))))
  end
  return table.concat(unit.lines, "\n")
end

types.choose_platform(arg[1])
for seed = tonumber(arg[2]), tonumber(arg[3]) do print(program(seed)) end
