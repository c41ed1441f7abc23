-- Random expressions, places and initializers. None has an effect, so the order of their evaluation cannot matter.
--
-- A scope has `variables`, `records`, the `helpers` that can be called, and `fresh`, which makes a name.

local random = require "random"
local types = require "types"
local values = require "values"

local new, small = values.new, values.small

local expressions = {}

local any

--- Joins what `make` gives for 1 to `count`.
function expressions.list(count, make)
  local texts = {}
  for index = 1, count do
    local item = make(index)
    texts[index] = type(item) == "table" and item.text or item
  end
  return table.concat(texts, ", ")
end

local list = expressions.list

function expressions.integer(scope, depth)
  local value = any(scope, depth)
  return value.type.kind == "integer" and value or values.cast(value, random.pick(types.integers), scope)
end

local integer = expressions.integer

-- Indices hold places, which hold indices. This keeps them within the parser's limit on nesting.
local MOST_OPEN_INDICES = 8
local open_indices = 0

--- From 0 to `count` - 1, where `count` is a number or C text.
function expressions.index(scope, depth, count)
  if depth < 0 or open_indices == MOST_OPEN_INDICES or random.percent(40) then
    return tostring(random.between(0, (tonumber(count) or 1) - 1))
  end
  open_indices = open_indices + 1
  local value = integer(scope, depth)
  open_indices = open_indices - 1
  return ("(unsigned)%s %% %s"):format(value.text, count)
end

local function part_of(place, scope, depth)
  local ctype = place.type
  if ctype.kind == "struct" then
    local field = random.pick(ctype.fields)
    local format = place.is_addressable and random.percent(15) and "(&%s)->%s" or "%s.%s"
    return { text = format:format(place.text, field.name), type = field.type, width = field.width,
      is_addressable = place.is_addressable and not field.width }
  end
  local index = expressions.index(scope, depth - 1, ctype.length)
  if ctype.first then index = ("(int)(%s) - %d"):format(index, ctype.first) end
  local format = ctype.kind == "vector" and "%s[%s]" or random.pick { "%s[%s]", "%s[%s]", "(*(%s + (%s)))", "(*&%s[%s])" }
  return { text = format:format(place.text, index), type = ctype.element, is_addressable = ctype.kind ~= "vector" }
end

--- A variable or a part of one for which `suits` holds, if a few tries find one. At depth 0 its indices are constant.
function expressions.place(scope, depth, suits, is_written)
  for _ = 1, #scope.variables > 0 and 12 or 0 do
    local variable = random.pick(scope.variables)
    local place = { text = variable.name, type = variable.type, is_addressable = variable.type.kind ~= "pointer" }
    while not (is_written and variable.is_constant) do
      if suits(place) then return place end
      if types.is_scalar(place.type) then break end
      place = part_of(place, scope, depth)
    end
  end
end

function expressions.is_scalar(place)
  return types.is_scalar(place.type)
end

--- A value that can be assigned to a scalar or a struct of that type.
function expressions.of_type(ctype, scope, depth)
  if types.is_scalar(ctype) then
    if scope.is_static then return ctype.kind == "float" and values.literal(ctype) or any(scope, depth) end
    return values.convertible(any(scope, depth), ctype, scope)
  end
  local place = random.percent(60) and expressions.place(scope, depth, function(it) return it.type == ctype end)
  local value = place or new(ctype, "((%s)%s)", ctype, expressions.initializer(ctype, scope, depth - 1))
  if depth < 1 or random.percent(80) then return value end
  return new(ctype, "(%s ? %s : %s)", any(scope, depth - 1), value, expressions.of_type(ctype, scope, depth - 1))
end

--- What `initialize` gives for an element or a field. A bitfield gets an integer, since a float might not fit.
local function part_initializer(initialize, ctype, index, scope, depth)
  local part = ctype.fields and ctype.fields[index] or { type = ctype.element }
  return part.width and integer(scope, depth).text or initialize(part.type, scope, depth)
end

local function without_braces(ctype, scope)
  if types.is_scalar(ctype) then return expressions.of_type(ctype, scope, 0).text end
  return list(ctype.length or #ctype.fields, function(index) return part_initializer(without_braces, ctype, index, scope, 0) end)
end

function expressions.initializer(ctype, scope, depth)
  if types.is_scalar(ctype) then return expressions.of_type(ctype, scope, depth).text end
  local count, style = ctype.length or #ctype.fields, random.between(1, 12)
  local function item(index) return part_initializer(expressions.initializer, ctype, index, scope, depth - 1) end
  if ctype.kind == "vector" or style <= 5 then
    return "{" .. list(random.percent(70) and count or random.between(1, count), item) .. "}"
  elseif style == 6 then
    return "{0}"
  elseif style == 7 and count <= 3 then
    return "{" .. without_braces(ctype, scope) .. "}"
  elseif ctype.element and ctype.element.width == 8 then
    return '"' .. ("Lua+C"):sub(1, random.between(0, count)) .. '"'
  elseif style == 8 and ctype.element and types.is_scalar(ctype.element) then
    return ("{[%d ... %d] = %s}"):format(random.between(0, count - 1), count - 1, item(1))
  end
  -- The designators wrap around from the last part to the first, and one is left out where the next part is meant.
  local start = random.between(1, count)
  return "{" .. list(random.between(1, count), function(step)
    local index = (start + step - 2) % count + 1
    if step > 1 and index > 1 and random.percent(40) then return item(index) end
    return (ctype.element and ("[%d]"):format(index - 1) or "." .. ctype.fields[index].name) .. " = " .. item(index)
  end) .. "}"
end

--- A call of `callee`, whose arguments start with `leading`.
function expressions.call(callee, scope, depth, leading)
  local arguments = { leading }
  for _, parameter in ipairs(callee.parameters) do
    local argument = expressions.of_type(parameter.type, scope, depth)
    if parameter.is_variadic then argument = values.cast(argument, parameter.type, scope) end
    table.insert(arguments, parameter.limit and expressions.index(scope, depth, parameter.limit) or argument.text)
  end
  local name = random.pick { "%s", "%s", "%s", "(*%s)", "((__typeof__(%s) *[]){0, @})[1]" }:format(callee.name):gsub("@", callee.name)
  return new(callee.result or {}, "%s(%s)", name, table.concat(arguments, ", "))
end

-- Each makes a value from smaller ones, or nothing if the scope lacks what it needs.
local forms = {}

function forms.binary(scope, depth)
  local left, right = any(scope, depth), any(scope, depth)
  return values.binary(values.operator(left, right), left, right)
end

function forms.unary(scope, depth)
  local value, operator = any(scope, depth), random.pick { "-", "-", "~", "+", "!" }
  local ctype = types.promoted(value.type)
  if operator == "!" then return small(1, "(!%s)", value) end
  if operator == "~" and ctype.kind == "float" then return end
  return new(ctype, "(%s%s)", operator, operator == "-" and ctype.is_signed and values.within(value, ctype.width - 2) or value)
end

function forms.comparison(scope, depth)
  return small(1, "(%s %s %s)", any(scope, depth), random.pick { "<", "<=", ">", ">=", "==", "!=", "&&", "||" }, any(scope, depth))
end

function forms.conditional(scope, depth)
  local yes, no = any(scope, depth), any(scope, depth)
  local ctype = types.common(yes.type, no.type)
  if random.percent(15) then return new(ctype, "(%s ?: %s)", values.typed(yes), no) end
  return new(ctype, "(%s ? %s : %s)", forms.comparison(scope, depth - 1), yes, no)
end

function forms.cast(scope, depth)
  return values.cast(any(scope, depth), scope.is_static and random.pick(types.integers) or types.scalar(), scope)
end

function forms.sequence(scope, depth)
  local first, name = values.typed(any(scope, depth)), scope.fresh "s"
  if random.percent(30) then return new(first.type, "((void)%s, %s)", any(scope, 0), first) end
  local last = values.binary(random.pick { "+", "-", "*" }, new(first.type, name), any(scope, depth))
  return new(last.type, "({ __auto_type %s = %s; %s; })", name, first, last)
end

function forms.call(scope, depth)
  local callee = #scope.helpers > 0 and random.pick(scope.helpers)
  local place = callee and expressions.call(callee, scope, depth - 1)
  -- A struct that a call gives has no address, and its arrays would be gone before a statement expression's end.
  while place and place.type.kind == "struct" do place = part_of(place, scope, 0) end
  return place and types.is_scalar(place.type) and values.read(place)
end

function forms.compound_literal(scope, depth)
  local ctype = types.object(scope.records)
  local initializer = expressions.initializer(ctype, scope, depth - 1):gsub("^[^{].*", "{%0}")
  local place = new(ctype, "((%s)%s)", types.declaration(ctype, ""), initializer)
  while not types.is_scalar(place.type) do place = part_of(place, scope, depth) end
  return values.read(place)
end

function forms.question(scope, depth)
  local value = values.typed(any(scope, depth))
  local format = random.pick { "((int)sizeof(%s))", "TYPE_NUMBER(%s)", "__builtin_types_compatible_p(__typeof__(%s), %s)" }
  return small(5, format, value, types.scalar())
end

function forms.layout(scope)
  if #scope.records == 0 then return end
  local record = random.pick(scope.records)
  local field = random.pick(record.fields)
  return small(24, field.width and "((int)sizeof(%s))" or "((int)__builtin_offsetof(%s, %s))", record, field)
end

function forms.bit_builtin(scope, depth)
  local value, suffix = integer(scope, depth), random.pick { "", "l", "ll" }
  local name = random.pick { "clz", "ctz", "popcount", "parity", "ffs", "clrsb", "bswap", "bswap" }
  if name == "bswap" then
    local ctype = types.named["unsigned " .. random.pick { "short", "int", "long long" }]
    return new(ctype, "((%s)__builtin_bswap%d(%s))", ctype, ctype.width, value)
  end
  return small(7, "__builtin_%s%s(%s%s)", name, suffix, value, name:find "^c.z" and " | " .. (1 << random.between(0, 30)) or "")
end

function forms.float_builtin(scope, depth)
  local ctype = random.pick(types.floats)
  local value, suffix = values.cast(any(scope, depth), ctype, scope), ctype.suffix:lower()
  local test = random.pick { "isnan", "isinf", "isfinite", "isnormal" }
  local comparison = random.pick { "isless", "isgreaterequal", "islessgreater", "isunordered" }
  return random.pick {
    small(1, "(!__builtin_%s(%s))", test, value),
    small(1, "__builtin_%s(%s, %s)", comparison, value, values.literal(ctype)),
    small(3, "__builtin_fpclassify(0, 1, 2, 3, 4, %s)", value),
    new(ctype, "__builtin_%s%s(%s)", random.pick { "fabs", "floor", "ceil", "trunc", "sqrt" }, suffix, value),
    new(ctype, "__builtin_copysign%s(%s, %s)", suffix, value, values.literal(ctype)),
  }
end

function forms.choice_builtin(scope, depth)
  local first, second = values.typed(any(scope, depth)), values.typed(any(scope, depth))
  local is_first = random.percent(50)
  return random.pick {
    new((is_first and first or second).type, "__builtin_choose_expr(%d, %s, %s)", is_first and 1 or 0, first, second),
    new(types.named.long, "__builtin_expect(%s, 1)", integer(scope, depth)),
    new(first.type, "_Generic(%s, %s: %s, default: %s)", values.literal(second.type), second.type, first, second),
  }
end

local STATIC_WEIGHTS = { binary = 8, unary = 2, comparison = 1, conditional = 1, cast = 3 }
local WEIGHTS = {
  binary = 42, unary = 7, comparison = 5, conditional = 7, cast = 10, sequence = 3, call = 7, compound_literal = 2, question = 2,
  layout = 1, bit_builtin = 4, float_builtin = 3, choice_builtin = 2,
}
local FORM_NAMES = {}
for name in pairs(forms) do table.insert(FORM_NAMES, name) end
table.sort(FORM_NAMES)

--- A scalar of any type. In a scope that `is_static`, an integer constant expression.
function any(scope, depth)
  local form = depth > 0 and random.percent(88) and random.weighted(FORM_NAMES, scope.is_static and STATIC_WEIGHTS or WEIGHTS)
  local value = form and forms[form](scope, depth - 1)
  if value then return value end
  local place = random.percent(78) and expressions.place(scope, depth + 1, expressions.is_scalar)
  return place and values.read(place) or values.literal(scope.is_static and random.pick(types.integers) or types.scalar())
end

expressions.any = any

return expressions
