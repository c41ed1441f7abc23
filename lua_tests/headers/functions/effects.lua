-- Statements that change a value, and show it. Each gives a line of C, or nothing if the scope lacks what it needs.
-- No expression in them has two effects without a sequence point between.

local expressions = require "expressions"
local random = require "random"
local types = require "types"
local values = require "values"

local any, integer, new = expressions.any, expressions.integer, values.new

local effects = {}

local function see(value)
  return ("SEE(%s, %s);"):format(value.type.seen_as, value.text)
end

local function see_int(...)
  return see(new(types.int, ...))
end

local function perhaps_seen(value)
  return random.percent(60) and see(value) or value.text .. ";"
end

local function target(scope, depth, suits)
  return expressions.place(scope, depth, suits or expressions.is_scalar, true)
end

--- Compilers disagree on the width of arithmetic in a bitfield that is wider than `int`.
local function is_operand(place)
  return types.is_scalar(place.type) and (place.width or 0) <= 32
end

local function assignment(scope)
  local place = target(scope, 2)
  -- A float is converted to a bitfield's own range.
  local source = place and (place.width and integer(scope, 3) or expressions.of_type(place.type, scope, 3))
  return place and new(place.type, "%s = %s", place, source)
end

function effects.observation(scope)
  return see(any(scope, 4))
end

function effects.assignment(scope)
  local value = assignment(scope)
  return value and perhaps_seen(value)
end

function effects.compound_assignment(scope)
  local place = target(scope, 0, is_operand)
  if not place then return end
  local left = values.read(place)
  if place.type.kind == "integer" and random.percent(8) then
    local scaling = new(place.type, "%s *= 0.%d%s", place, random.between(1, 99), random.pick(types.floats).suffix)
    return ("%s %%= 1000; %s"):format(place.text, see(scaling))
  end
  local right = place.type.kind == "float" and any(scope, 2) or integer(scope, 2)
  local operator = values.operator(left, right)
  local guard, operand = values.left_guard(operator, left, right)
  return (guard and ("%s %s= %s; "):format(place.text, guard, operand) or "")
    .. perhaps_seen(new(place.type, "%s %s= %s", place, operator, values.right_operand(operator, left, right)))
end

function effects.increment(scope)
  local place = target(scope, 0, is_operand)
  if not place then return end
  local guard = place.type.is_signed and values.read(place).bits > 30 and place.text .. " /= 2; " or ""
  return guard .. see(new(place.type, random.pick { "%s++", "%s--", "++%s", "--%s" }, place)) .. " " .. see(place)
end

function effects.sequenced(scope)
  local first, second = assignment(scope), assignment(scope)
  if not (first and second) then return end
  return see_int(random.pick { "(%s) && (%s)", "(%s) || (%s)", "(%s), !(%s)", "(%s) ? !(%s) : 2" }, first, second)
end

function effects.evaluated_once(scope)
  local array = target(scope, 0, function(it) return it.type.kind == "array" and it.type.element.kind == "integer" end)
  if not array then return end
  local name = scope.fresh "n"
  local change = new(array.type.element, "%s[%s++ %% %d] ^= %s", array, name, array.type.length, integer(scope, 2))
  return ("{ unsigned %s = %d; %s %s }"):format(name, random.between(0, 9), see(change), see_int("%s ?: 5", name .. "--"))
end

function effects.copy(scope)
  local place = target(scope, 1, function(it) return it.type.kind == "struct" end)
  return place and ("%s = %s;"):format(place.text, expressions.of_type(place.type, scope, 2).text)
end

function effects.call(scope)
  if #scope.functions == 0 or scope.loops > 1 then return end
  local callee = random.pick(scope.functions)
  local call = expressions.call(callee, scope, 1, "t")
  return callee.result and types.is_scalar(callee.result) and see(call) or call.text .. ";"
end

function effects.pointers(scope)
  local array = expressions.place(scope, 1, function(it) return it.type.kind == "array" and it.is_addressable end)
  if not array then return end
  local p, q, length = scope.fresh "p", scope.fresh "q", array.type.length
  local lines = {
    ("__auto_type %s = &%s[0]; __typeof__(%s) %s = %s + %d;"):format(p, array.text, p, q, p, length),
    ("%s += %s;"):format(p, expressions.index(scope, 1, length)),
    random.pick { "@++;", "++@;", "@ = 1 + @;", "" }:gsub("@", p) .. random.pick { " @--;", " @ -= 1;", "" }:gsub("@", q),
    see_int("%s - %s", q, p),
    see_int("(const char *)%s - (const char *)%s", p, q),
    see_int("%s %s %s", p, random.pick { "<", "<=", "==", "!=", ">", "&&" }, q),
  }
  return "{ " .. table.concat(lines, " ") .. " }"
end

function effects.union(scope)
  local name, first, second = scope.fresh "u", types.plain_integer(64), types.plain_integer(64)
  local function lane(member, ctype) return ("%s.%s[%s]"):format(name, member, expressions.index(scope, 1, 64 // ctype.width)) end
  return ("{ union { %s a[%d]; struct { %s b[%d]; }; } %s = {.%s = {%s}}; %s = %s; %s }"):format(
    first.name, 64 // first.width, second.name, 64 // second.width, name, random.pick { "a", "b" }, integer(scope, 1).text,
    lane("a", first), integer(scope, 1).text, see_int("%s", lane("b", second)))
end

function effects.overflow(scope)
  local name, ctype = scope.fresh "o", types.plain_integer(128)
  local function operand() return values.cast(integer(scope, 2), types.plain_integer(128), scope) end
  local test = see_int("__builtin_%s_overflow(%s, %s, &%s)", random.pick { "add", "sub", "mul" }, operand(), operand(), name)
  return ("{ %s %s; %s %s }"):format(ctype.name, name, test, see(new(ctype, name)))
end

local ATOMIC_OPERATIONS = {
  "__atomic_fetch_$(&@, %s, __ATOMIC_SEQ_CST)", "__atomic_$_fetch(&@, %s, __ATOMIC_RELAXED)", "__sync_fetch_and_$(&@, %s)",
  "__sync_$_and_fetch(&@, %s)", "__atomic_exchange_n(&@, %s, __ATOMIC_ACQ_REL)", "__sync_val_compare_and_swap(&@, @ & 127, %s)",
  "__sync_bool_compare_and_swap(&@, @ | 1, %s)", "__atomic_store_n(&@, %s, __ATOMIC_RELEASE), __atomic_load_n(&@, __ATOMIC_ACQUIRE)",
}

function effects.atomic(scope)
  local name, ctype = scope.fresh "a", types.plain_integer(types.pointer_width)
  local operation = random.pick(ATOMIC_OPERATIONS):gsub("%$", random.pick { "add", "sub", "and", "or", "xor", "nand" })
  local qualifier = random.percent(25) and "_Atomic " or ""
  if qualifier ~= "" then operation = random.pick { "@ ^= %s", "@ |= %s", "@ = %s", ctype.is_signed and "@ &= %s" or "@ += %s" } end
  local change = see_int(operation:gsub("@", name), values.cast(integer(scope, 2), ctype, scope))
  return ("{ %s%s %s = %s; %s %s }"):format(qualifier, ctype.name, name, integer(scope, 1).text, change, see_int(name))
end

function effects.memory(scope)
  local name, size = scope.fresh "b", random.between(9, 24)
  local storage = random.pick { "char @[#];", "char *@ = __builtin_alloca(#);" }
  local text = random.pick { '"text"', '"a\\tb" "c"', '&"header"[2]', "__func__" }
  local lines = {
    storage, ("__builtin_memset(@, %s, #);"):format(integer(scope, 1).text), ("__builtin_memcpy(@, %s, 4);"):format(text),
    '@[# - 1] = 0; __asm__ volatile("" ::: "memory");', see_int("__builtin_strlen(@) + @[%s]", expressions.index(scope, 1, size)),
    see_int('__builtin_memcmp(@, "text", 4) > 0'),
  }
  return "{ " .. table.concat(lines, " "):gsub("[@#]", { ["@"] = name, ["#"] = size }) .. " }"
end

local function vector(ctype, scope, depth)
  local element = ctype.element
  local function operand(other) return vector(other or ctype, scope, depth - 1) end
  local function of_integers() return types.pick(types.vectors, function(it) return it.element.kind == "integer" end) end
  if depth <= 0 then
    local place = expressions.place(scope, 0, function(it) return it.type == ctype end)
    return place or new(ctype, "((%s)%s)", ctype, expressions.initializer(ctype, scope, 1))
  end
  local choice = random.between(1, 10)
  if choice == 1 then
    local lanes = expressions.list(ctype.length, function() return tostring(random.between(0, 2 * ctype.length - 1)) end)
    return new(ctype, "__builtin_shufflevector(%s, %s, %s)", operand(), operand(), lanes)
  elseif choice == 2 and ctype.length == 4 then
    return new(ctype, "__builtin_convertvector(%s, %s)", operand(types.named[random.pick { "i32x4", "u32x4" }]), ctype)
  elseif element.kind == "float" then
    local right = choice < 5 and values.literal(element) or operand()
    return new(ctype, "(%s %s %s)", operand(), random.pick { "+", "-", "*", "/", "* -" }, right)
  elseif choice == 3 then
    local compared = random.pick(types.vectors)
    return new(ctype, "((%s)(%s %s %s))", ctype, operand(compared), random.pick { "<", "==", ">=", "!=" }, operand(compared))
  elseif choice == 4 then
    return new(ctype, "((%s)~%s)", ctype, operand(of_integers()))
  elseif choice == 5 then
    local shift = element.is_signed and ">>" or random.pick { "<<", ">>" }
    return new(ctype, "(%s %s (%s & %d))", operand(), shift, operand(), element.width - 1)
  elseif choice == 6 then
    return new(ctype, "(%s %s ((%s & 63) + 1))", operand(), random.pick { "/", "%" }, operand())
  end
  local format = element.is_signed and "((%s >> 2) %s (%s >> 2))" or "(%s %s %s)"
  return new(ctype, format, operand(), random.pick { "+", "-", "&", "|", "^", element.is_signed and "- -" or "*" }, operand())
end

function effects.vector(scope)
  local place = target(scope, 0, function(it) return it.type.kind == "vector" end)
  if not place then return end
  local operator = place.type.element.is_signed and random.pick { "=", "^=" } or random.pick { "=", "=", "+=", "*=" }
  return ("%s %s %s;"):format(place.text, operator, vector(place.type, scope, 2).text)
end

--- Shows every scalar in a place.
local function see_all(place, scope)
  local ctype = place.type
  if types.is_scalar(ctype) then return see(place) end
  if ctype.element then
    local index = scope.fresh "i"
    local element = see_all(new(ctype.element, "%s[%s - %d]", place, index, ctype.first or 0), scope)
    return ("for (int %s = 0; %s < (int)(%s); %s++) { %s }"):format(index, index, ctype.length, index, element)
  end
  local parts = {}
  for index, field in ipairs(ctype.fields) do parts[index] = see_all(new(field.type, "%s.%s", place, field), scope) end
  return table.concat(parts, " ")
end

return { forms = effects, see = see, see_all = see_all }
