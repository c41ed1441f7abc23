-- Expressions with what is known of them, and the operators that combine them without undefined behaviour.
--
-- A value has its C `text` and its `type`. An integer also has `bits`: its magnitude is at most 2^bits. An operand
-- that could overflow a signed type is first reduced by an operator that keeps its type, so promotions stay in play.

local random = require "random"
local types = require "types"

local values = {}

function values.new(ctype, format, ...)
  local texts = {}
  for index, part in ipairs { ... } do texts[index] = type(part) == "table" and (part.text or part.name) or part end
  local bits = ctype.width and ctype.width - (ctype.is_signed and 1 or 0)
  return { type = ctype, text = format:format(table.unpack(texts)), bits = bits }
end

local new = values.new

--- An `int` of at most that many bits.
function values.small(bits, ...)
  local value = new(types.int, ...)
  value.bits = bits
  return value
end

local function pattern(width)
  local all = -1 >> 64 - width
  if random.percent(25) then return random.pick { 0, 1, all, all >> 1, all ~ all >> 1, all - 1 } end
  local bits = random.between(0, 0xffffff) << 40 ~ random.between(0, 0xffffff) << 20 ~ random.between(0, 0xfffff)
  return (random.percent(40) and bits >> random.between(40, 62) or bits) & all
end

local FLOATS = { "0.0", "1.0", "0.1", "0.5", "3.0", "1e-40", "1e30", "16777217.0", "0x1.fffffep62", "9007199254740993.0" }

function values.literal(ctype)
  if ctype.kind == "float" then
    local digits = ("%d.%de%d"):format(random.between(0, 999), random.between(0, 99999), random.between(-4, 4))
    return new(ctype, random.percent(30) and "(-%s%s)" or "%s%s", random.percent(25) and random.pick(FLOATS) or digits, ctype.suffix)
  elseif ctype.width > 64 then
    return new(ctype, "((%s)((unsigned __int128)%#xULL << 64 | %#xULL))", ctype, pattern(64), pattern(64))
  elseif ctype == types.int and random.percent(15) then
    return values.small(10, random.pick { "'a'", "'\\377'", "'\\n'", "LOW", "MIDDLE", "HIGH", "017" })
  end
  local bits = pattern(ctype.width)
  if not ctype.suffix or ctype.is_signed and bits >> ctype.width - 1 == 1 then return new(ctype, "((%s)%#x)", ctype, bits) end
  return new(ctype, (bits < 0 or random.percent(40)) and "%#x%s" or "%d%s", bits, ctype.suffix)
end

--- The value in a place. Compilers disagree on the type of a bitfield that is wider than `int`, so that one is cast.
function values.read(place)
  if not place.width then return new(place.type, "%s", place) end
  if place.width > 32 then return new(place.type, "((%s)+%s)", place.type, place) end
  local value = new(place.width == 32 and not place.type.is_signed and types.int.unsigned or types.int, "%s", place)
  value.bits, value.is_bitfield = math.min(value.bits, place.width), true
  return value
end

--- The value in a form that is fit for `sizeof`, `typeof` and their kind.
function values.typed(value)
  return value.is_bitfield and new(value.type, "(+%s)", value) or value
end

--- A value that can be converted to `ctype`. A float outside an integer type's range is replaced.
function values.convertible(value, ctype, scope)
  if value.type.kind ~= "float" or ctype.kind == "float" or ctype == types.bool then return value end
  local name, bits = scope.fresh "r", ctype.width - (ctype.is_signed and 1 or 0)
  local low, high = ctype.is_signed and ("-0x1p%d"):format(bits) or "-1", ("0x1p%d"):format(bits)
  return new(value.type, "({ %s %s = %s; %s > %s && %s < %s ? %s : 1; })",
    random.percent(50) and "__auto_type" or value.type, name, value, name, low, name, high, name)
end

function values.cast(value, ctype, scope)
  -- GCC takes any integer for finite as a `float`, though the largest round to infinity.
  if value.bits == 128 and ctype.name == "float" then value = new(value.type, "(%s >> 1)", value) end
  -- To GCC a bitfield that is cast to its own type may still be a bitfield.
  return new(ctype, "((%s)%s)", ctype, values.convertible(ctype == value.type and values.typed(value) or value, ctype, scope))
end

--- The operator and operand that bring `value` down to `bits`, if it needs that.
local function reduction(value, bits)
  if value.bits <= bits then return end
  if random.percent(50) then return ">>", value.bits - bits end
  return "%", random.between(2, 1 << math.min(bits, 23))
end

local function reduced(value, bits, operator, operand)
  local result = operator and new(types.promoted(value.type), "(%s %s %s)", value, operator, operand) or value
  return { type = result.type, text = result.text, bits = math.min(value.bits, bits) }
end

function values.within(value, bits)
  return reduced(value, bits, reduction(value, bits))
end

local IS_SHIFT = { ["<<"] = true, [">>"] = true }

local function result_type(operator, left, right)
  return IS_SHIFT[operator] and types.promoted(left.type) or types.common(left.type, right.type)
end

--- The most bits that an operand may have for the result to fit a signed type, if that is a risk.
local function room(operator, ctype)
  if not ctype.is_signed then return end
  local whole, half = ctype.width - 3, ctype.width // 2 - 1
  return ({ ["+"] = whole, ["-"] = whole, ["/"] = whole, ["%"] = whole, ["*"] = half, ["<<"] = half })[operator]
end

--- What must be done to the left operand first, if anything: an operator and its operand.
function values.left_guard(operator, left, right)
  local bits = room(operator, result_type(operator, left, right))
  if bits and operator == "<<" then return "&", (1 << math.min(bits, 31, left.bits - 1)) - 1 end
  if bits then return reduction(left, bits) end
end

function values.right_operand(operator, left, right)
  local ctype = result_type(operator, left, right)
  local bits = room(operator, ctype)
  if IS_SHIFT[operator] then
    return new(types.promoted(right.type), "(%s & %d)", right, bits or ctype.width - 1)
  elseif ctype.kind == "integer" and (operator == "/" or operator == "%") then
    return new(types.promoted(right.type), "(%s | 1)", random.percent(70) and values.within(right, random.between(2, 9)) or right)
  end
  return bits and values.within(right, bits) or right
end

function values.binary(operator, left, right)
  local guard, operand = values.left_guard(operator, left, right)
  local first = guard and new(left.type, "(%s %s %s)", left, guard, operand) or left
  return new(result_type(operator, left, right), "(%s %s %s)", first, operator, values.right_operand(operator, left, right))
end

local ARITHMETIC = { "+", "-", "*", "/" }
local ALL_OPERATORS = { "+", "-", "*", "/", "+", "-", "*", "%", "&", "|", "^", "^", "<<", ">>" }

--- One that takes both operands.
function values.operator(left, right)
  return random.pick((left.type.kind == "float" or right.type.kind == "float") and ARITHMETIC or ALL_OPERATORS)
end

return values
