-- Random blocks: declarations and control flow around the effects. Every loop ends, and no jump passes a declaration
-- whose variable is then used.
--
-- Beyond what expressions need, a scope has the `lines` written so far, its `depth`, the number of `loops` around it,
-- the `jumps` that can leave it, the `functions` that it can call, and the `result` type.

local effects = require "effects"
local expressions = require "expressions"
local random = require "random"
local types = require "types"
local values = require "values"

local any, integer = expressions.any, expressions.integer

local statements = {}

local MAX_DEPTH = 3

local function emit(scope, format, ...)
  table.insert(scope.lines, ("  "):rep(scope.depth) .. format:format(...))
end

local function extended(list, ...)
  local copy = table.move(list, 1, #list, 1, {})
  for _, item in ipairs { ... } do table.insert(copy, item) end
  return copy
end

--- A scope inside `scope`, which more jumps can leave.
function statements.inner(scope, ...)
  local inner = { variables = extended(scope.variables), jumps = extended(scope.jumps, ...), depth = scope.depth + 1 }
  return setmetatable(inner, { __index = scope })
end

local inner = statements.inner

function statements.static_initializer(ctype, scope)
  return expressions.initializer(ctype, setmetatable({ is_static = true, variables = {} }, { __index = scope }), 2)
end

local declarations = {}

function declarations.object(scope, name)
  local ctype, storage = types.object(scope.records), random.pick { "", "", "", "", "static ", "const ", "static const " }
  local initializer = storage:find "static" and statements.static_initializer(ctype, scope) or expressions.initializer(ctype, scope, 2)
  if ctype.kind == "struct" and storage == "" and random.percent(30) then initializer = expressions.of_type(ctype, scope, 2).text end
  emit(scope, "%s%s = %s;", storage, types.declaration(ctype, name), initializer)
  return ctype, storage:find "const"
end

function declarations.inferred(scope, name)
  local value = values.typed(values.cast(any(scope, 2), types.scalar(), scope))
  local specifier = random.pick { "__auto_type", ("volatile __typeof__(%s)"):format(values.literal(value.type).text) }
  emit(scope, "%s %s = %s;", specifier, name, value.text)
  return value.type
end

function declarations.vector(scope, name)
  local ctype = random.pick(types.vectors)
  emit(scope, "%s %s = %s;", ctype.name, name, expressions.initializer(ctype, scope, 1))
  return ctype
end

--- A pointer's type says how many elements it can reach, and how many of those come before the `first`.
function declarations.pointer(scope, name)
  local is_array = random.percent(50)
  local place = expressions.place(scope, 1, function(it)
    return it.is_addressable and (is_array and it.type.kind == "array" or not is_array and not it.type.element)
  end, true)
  if not place then return end
  local element, length = is_array and place.type.element or place.type, is_array and place.type.length or 1
  local first = random.between(0, length - 1)
  local address = is_array and ("%s + %d"):format(place.text, first) or "&" .. place.text
  emit(scope, "__typeof__(%s) *%s = %s;", is_array and place.text .. "[0]" or place.text, name, address)
  return { kind = "pointer", element = element, length = length, first = first }
end

--- It has one or two dimensions, and a loop fills it.
function declarations.variable_array(scope, name)
  local function sized(element, array)
    return { kind = "variable_array", element = element, length = ("(sizeof %s / sizeof *%s)"):format(array, array) }
  end
  -- Without the variable, GCC may work out a length again after what it depends on has changed.
  local function size()
    local length = scope.fresh "n"
    emit(scope, "int %s = 1 + %s;", length, expressions.index(scope, 1, 4))
    return ("[%s]"):format(length)
  end
  local scalar, index = types.scalar(), scope.fresh "i"
  local row = random.percent(30) and sized(scalar, "*" .. name)
  local cell = row and ("[@ / %s][@ %% %s]"):format(row.length, row.length) or "[@]"
  local filling = ("for (int @ = 0; @ < sizeof %s / sizeof(%s); @++) %s%s = @ +"):format(name, scalar.name, name, cell)
  emit(scope, "%s %s%s%s;", scalar.name, name, size(), row and size() or "")
  emit(scope, "%s %s;", filling:gsub("@", index), values.within(integer(scope, 1), 20).text)
  return sized(row or scalar, name)
end

local function sorted_keys(map)
  local keys = {}
  for key in pairs(map) do table.insert(keys, key) end
  table.sort(keys)
  return keys
end

local function choose(forms, weights)
  return forms[random.weighted(sorted_keys(weights), weights)]
end

local function declare(scope)
  local name = scope.fresh "v"
  local weights = { object = 12, inferred = 2, vector = 1, pointer = 4, variable_array = 1 }
  local ctype, is_constant = choose(declarations, weights)(scope, name)
  if ctype then table.insert(scope.variables, { name = name, type = ctype, is_constant = is_constant }) end
end

local function effect(scope)
  local weights = {
    observation = 14, assignment = 14, compound_assignment = 14, increment = 4, sequenced = 3, evaluated_once = 2, copy = 4, call = 10,
    pointers = 3, union = 1, overflow = 2, atomic = 2, memory = 1, vector = 20,
  }
  local line
  repeat line = choose(effects.forms, weights)(scope) until line
  emit(scope, "%s", line)
end

local block

local function condition(scope)
  return random.percent(70) and ("(%s & %d)"):format(integer(scope, 2).text, 1 << random.between(0, 3)) or any(scope, 2).text
end

--- Writes a block between two lines.
local function enclose(scope, opening, body, closing)
  emit(scope, "%s", opening)
  block(body)
  emit(scope, "%s", closing or "}")
end

local flow = {}

function flow.branch(scope)
  emit(scope, "if (%s) {", condition(scope))
  block(inner(scope))
  if random.percent(25) then
    emit(scope, "} else if (%s) {", condition(scope))
    block(inner(scope))
  end
  if random.percent(50) then enclose(scope, "} else {", inner(scope)) else emit(scope, "}") end
end

local LOOPS = {
  { "for (TYPE @ = 0; @ < COUNT; @++) {", "}" },
  { "for (TYPE @ = COUNT; @--;) {", "}" },
  { "{ TYPE @ = 0; while (++@ <= COUNT) {", "} }" },
  { "{ TYPE @ = 0; do {", "} while (++@ < COUNT); }" },
  { "{ TYPE @ = 0; for (;;) { if (@++ == COUNT) break;", "} }" },
  { "{ TYPE @ = 0; @_again: {", "} if (++@ < COUNT) goto @_again; }", is_goto = true },
}

function flow.loop(scope)
  local loop, ctype, name = random.pick(LOOPS), types.plain_integer(128), scope.fresh "i"
  local words = { TYPE = ctype.name, COUNT = random.between(0, 4), ["@"] = name }
  local function filled(text) return (text:gsub("%u+", words):gsub("@", words)) end
  local body = loop.is_goto and inner(scope) or inner(scope, "break", "continue")
  body.loops = scope.loops + 1
  table.insert(body.variables, { name = name, type = ctype, is_constant = true })
  enclose(scope, filled(loop[1]), body, filled(loop[2]))
end

function flow.switch(scope)
  local ctype = types.plain_integer(64)
  emit(scope, "switch ((%s)(%s %% 7)) {", ctype.name, integer(scope, 2).text)
  local labels, value = { "default:" }, ctype.is_signed and -6 or 0
  while value < 7 do
    local last = value + random.between(0, 2)
    table.insert(labels, last > value and ("case %d ... %d:"):format(value, last) or ("case %d:"):format(value))
    value = last + random.between(1, 4)
  end
  for _ = 1, math.min(#labels, random.between(1, 4)) do
    local label = table.remove(labels, random.between(1, #labels))
    local body = inner(scope, "break")
    body.is_short = true
    enclose(scope, label .. " {", body, random.percent(65) and "} break;" or "}")
  end
  emit(scope, "}")
end

--- Case labels and a `goto` that lead into the middle of a loop.
function flow.entry(scope)
  local name, body = scope.fresh "n", inner(scope)
  emit(scope, "{ int %s = 2; if (%s) goto %s_in; switch (%s) { default: do {", name, condition(scope), name, expressions.index(scope, 1, 3))
  body.loops = scope.loops + 1
  for _, label in ipairs { "case 0:", name .. "_in:", "case 1:" } do
    emit(scope, "%s", label)
    effect(body)
  end
  emit(scope, "} while (--%s); } }", name)
end

function flow.forward(scope)
  local label = scope.fresh "done"
  enclose(scope, "{", inner(scope, "goto " .. label, "goto " .. label), ("} %s:;"):format(label))
end

function flow.statement_expression(scope)
  local body, ctype = inner(scope), random.pick(types.integers)
  local name = scope.fresh "v"
  emit(scope, "%s %s = ({", ctype.name, name)
  block(body)
  emit(body, "%s; });", expressions.of_type(ctype, body, 2).text)
  table.insert(scope.variables, { name = name, type = ctype })
end

local function return_statement(scope)
  return scope.result and "return " .. expressions.of_type(scope.result, scope, 3).text or "return"
end

function flow.jump(scope)
  local jump = #scope.jumps > 0 and random.percent(85) and random.pick(scope.jumps) or scope.depth > 1 and return_statement(scope)
  if jump then emit(scope, "if (%s) %s;", condition(scope), jump) end
end

--- A variable that hides an outer one of another type.
function flow.shadow(scope)
  local body, ctype = inner(scope), types.scalar()
  local place = random.between(1, #body.variables)
  local name = body.variables[place].name
  body.variables[place] = { name = name, type = ctype }
  enclose(scope, ("{ %s %s = %s;"):format(ctype.name, name, values.literal(ctype).text), body)
end

local function see_variables(scope, first)
  for place = first, #scope.variables do
    local variable = scope.variables[place]
    if not variable.is_constant then emit(scope, "%s", effects.see_all({ text = variable.name, type = variable.type }, scope)) end
  end
end

local function fill(scope, count)
  for _ = 1, count do
    if random.percent(15) then
      declare(scope)
    elseif scope.depth < MAX_DEPTH and random.percent(36 // scope.depth) then
      choose(flow, { branch = 6, loop = 6, switch = 3, entry = 1, forward = 2, statement_expression = 1, shadow = 1 })(scope)
    elseif random.percent(#scope.jumps > 0 and 25 or 4) then
      flow.jump(scope)
    else
      effect(scope)
    end
  end
end

function block(scope)
  local first = #scope.variables + 1
  fill(scope, rawget(scope, "is_short") and 1 or random.between(1, 3))
  see_variables(scope, first)
end

--- Writes the statements of a function whose parameters are in `scope`.
function statements.body(scope)
  repeat declare(scope) until #scope.variables > 0 and random.percent(40)
  fill(scope, random.between(3, 7))
  see_variables(scope, 1)
  emit(scope, "%s;", return_statement(scope))
end

return statements
