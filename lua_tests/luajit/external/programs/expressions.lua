-- Random chunks of one line for evaluate.lua. They keep clear of:
--   * what C leaves undefined: a float that is out of the range of the integer it becomes;
--   * the addresses of strings;
--   * what the specification allows and LuaJIT refuses: ordering a pointer against nil, and a string that
--     is repeated through an array;
--   * LuaJIT's accidents: the bytes after a string in an array, `bit.tohex` of over 254 digits, the difference of
--     two pointers that are 2^31 elements apart, and the pointer 1, which it finds equal to `true`;
--   * what Ferrule adds: arithmetic on complex numbers and vectors, and comparing them by value.
-- One difference remains, about once in a million chunks: LuaJIT rounds a 64-bit integer twice on its way to `float`.
local random = dofile "lua_tests/platform/generator/random.lua"
local between, percent, pick = random.between, random.percent, random.pick

--- A list of the words in `text`, in which `~` before a letter stands for a space.
local function words(text)
  local list = {}
  for word in text:gmatch("%S+") do list[#list + 1] = word:gsub("~(%a)", " %1") end
  return list
end

local NUMBER_TYPES = words [[int8_t uint8_t int16_t uint16_t int32_t uint32_t int64_t int64_t uint64_t uint64_t
  float double bool enum~color enum~sign]]
local POINTERS = words "void* char* const~char* uint8_t* int* unsigned* const~int* double* struct~pair* int**"
local VALUE_ARRAYS = words "complex complex~float quad"
local RECORDS = words "struct~pair struct~wide struct~bits struct~nested union~either"
local MAGNITUDES = words [[0 1 2 3 5 63 64 255 0x7fffffff 0x80000000 0xffffffff 0x100000000 9007199254740993
  0x7fffffffffffffff 0x8000000000000000 0xffffffffffffffff 0x123456789abcdef0 0b1011]]
local OTHERS = words "nil nil true false {}"
local NAMES = words [["RED" "GREEN" "MINUS" "PINK"]]

-- Ranges of Lua numbers. `floats` is the part of a range that also suits a float cdata.
local SMALL = "0 1 2 3 5 7 31 32 33 63 64 127 128 255 256 32768 65535 16777217 0.5 1.5 2.5 255.9 -0.5 "
local NEGATIVE = "-1 -2 -5 -128 -129 -32769 -2147483648 -1.5 "
local LARGE = "2147483647 2147483648 4294967295 4294967296 1e10 1125899906842623 "
local function range_of(numbers, floats) return { numbers = words(numbers), floats = words(floats) } end
local NATURAL = range_of(SMALL .. "2147483647", SMALL)
local INT32 = range_of(SMALL .. NEGATIVE .. "2147483647", SMALL .. NEGATIVE)
local BITS = range_of(SMALL .. NEGATIVE .. LARGE .. "-2147483649 -1e10", SMALL .. NEGATIVE)
local INT64 = range_of(SMALL .. NEGATIVE .. LARGE .. "9007199254740991 -1e18 -9223372036854775808.0", NEGATIVE .. LARGE)
local UNSIGNED = range_of(SMALL .. LARGE, SMALL .. LARGE)
local UINT64 = range_of(SMALL .. LARGE .. "9007199254740991 9223372036854775808.0 1.5e19", LARGE .. "1.5e19")
local ANY = range_of(SMALL .. NEGATIVE .. LARGE .. "1e30 -1e300 1e-320 inf -inf nan", NEGATIVE .. "1e300 nan")
local RANGES = { uint32_t = BITS, int64_t = INT64, uint64_t = UINT64, float = ANY, double = ANY, bool = ANY }

local function lua_number(range) return "(" .. pick(range.numbers) .. ")" end

local boxed_number, pointer

--- A number of either kind, or now and then something else.
local function scalar(depth, range, is_signed)
  local choice = between(1, 20)
  if choice <= 8 then return lua_number(range) end
  if choice <= 17 then return boxed_number(depth, range, is_signed) end
  return choice == 18 and depth > 0 and pointer(depth) or "(" .. pick(OTHERS) .. ")"
end

local function conversion(target, depth)
  local maker = pick { "new", "cast" }
  local is_named = percent(target:find("enum") and 40 or maker == "new" and 3 or 0)
  return ('%s("%s", %s)'):format(maker, target, is_named and pick(NAMES) or scalar(depth, RANGES[target] or INT32))
end

--- The operands of an integer operation. If `is_signed`, neither is `uint64_t`, and so either may be a negative float.
local function operands(depth, is_signed)
  is_signed = is_signed or percent(50)
  local range = is_signed and INT64 or UNSIGNED
  local left, right = boxed_number(depth, range, is_signed), scalar(depth, range, is_signed)
  if left:find('^%a+%("enum') and percent(50) then right = "(" .. pick(NAMES) .. ")" end
  if percent(50) then return left, right end
  return right, left
end

function boxed_number(depth, range, is_signed)
  local choice = between(1, depth > 0 and 10 or 5)
  if choice <= 3 then
    return ("(%s%s%s)"):format(percent(25) and "-" or "", pick(MAGNITUDES), is_signed and "LL" or pick { "LL", "ULL" })
  elseif choice <= 7 then
    local target = pick(NUMBER_TYPES)
    if target == "float" or target == "double" then return ('new("%s", %s)'):format(target, pick(range.floats)) end
    return conversion(is_signed and target == "uint64_t" and "int64_t" or target, depth - 1)
  elseif choice == 8 then
    return "(-" .. boxed_number(depth - 1, INT64, is_signed) .. ")"
  end
  local left, right = operands(depth - 1, is_signed)
  -- The difference of two pointers is a Lua number, of any size.
  local operators = words(left:find("%*\"") and right:find("%*\"") and "+ * / % ^" or "+ - * / % ^")
  return ("(%s %s %s)"):format(left, pick(operators), right)
end

local function near_pointer() return ('cast("%s", %d)'):format(pick(POINTERS), pick { 0, 8, 61, 64, 4096 }) end

function pointer(depth)
  local address = scalar(depth - 1, UNSIGNED)
  local base = percent(60) and near_pointer() or ('cast("%s", %s)'):format(pick(POINTERS), address)
  return percent(25) and ("(%s %s %s)"):format(base, pick { "+", "-" }, scalar(0, INT64)) or base
end

local initializer

local function initializers(depth, range)
  local items = {}
  for index = 1, between(0, 4) do items[index] = initializer(depth, range) end
  return table.concat(items, ", ")
end

function initializer(depth, range)
  local choice = between(1, depth > 0 and 12 or 8)
  if choice <= 6 then return lua_number(range) end
  if choice <= 8 then return scalar(1, range) end
  if choice == 9 then return ('new("%s")'):format(pick(RECORDS)) end
  if choice == 10 then
    local first, second = initializer(0, range), initializer(depth - 1, range)
    return ("{ %s = %s, %s = %s }"):format(pick { "a", "[0]" }, first, pick { "b", "c", "z" }, second)
  end
  return ("{ %s%s }"):format(percent(20) and "[0] = 1, " or "", initializers(depth - 1, range))
end

local kinds = {}

function kinds.casts()
  local target = pick(percent(60) and NUMBER_TYPES or percent(60) and POINTERS or VALUE_ARRAYS)
  local choice = between(1, 10)
  local is_pointer = target:find("*", 1, true)
  if choice <= 6 then return "return " .. (is_pointer and pointer(2) or conversion(target, 2)) end
  local source = percent(15) and pick { "2.5i", 'new("complex float", 3, 4)' } or scalar(2, RANGES[target] or NATURAL)
  if percent(50) then return ('return store(new("%s[1]"), 0, %s)'):format(target, source) end
  return ('return %s("%s", %s)'):format(is_pointer and "new" or pick { "cast", "new" }, target, source)
end

function kinds.initializers()
  local record = pick(RECORDS)
  local target = pick { record, record, record .. "[2]", pick(VALUE_ARRAYS), pick(NUMBER_TYPES) .. "[3]" }
  local range = (target:find("uint64_t") or record == "struct wide") and NATURAL or INT32
  if percent(3) then
    return ('return ffi.sizeof("%s[?]", %s)'):format(record, pick { lua_number(INT32), "-1LL", "0x7fffffff", "2^62" })
  elseif percent(10) then
    return ('return store(new("%s%s"), "%s", %s)'):format(pick { "", "", "const " }, record, pick { "a", "b" }, scalar(1, range))
  elseif percent(5) then
    return ('return new("%s[%d]", %s)'):format(pick { "char", "uint8_t", "int" }, between(1, 4), pick(NAMES))
  end
  local values = percent(50) and initializer(2, range) or initializers(1, range)
  return ('return new("%s"%s)'):format(target, values == "" and "" or ", " .. values)
end

function kinds.arithmetic()
  local choice = between(1, 10)
  if choice == 1 then return ("return %s - %s"):format(near_pointer(), percent(90) and near_pointer() or "nil") end
  if choice == 2 then return "return " .. pointer(2) end
  return ("return %s(%s)"):format(pick { "", "", "", "tonumber" }, boxed_number(3, ANY))
end

function kinds.comparisons()
  local left, right = operands(1)
  if percent(30) then left, right = near_pointer(), percent(70) and pointer(1) or right end
  if percent(4) then
    local address = ('cast("%s", text)%s'):format(pick(POINTERS), pick { "", "", " + 1" })
    return ('local text = "some text" return ' .. pick { "%s == text", "text ~= %s", '%s == "other"' }):format(address)
  end
  local has_nil = left == "(nil)" or right == "(nil)"
  local operator = pick(words(has_nil and "== ~=" or "== ~= == ~= < <= > >="))
  -- Each of these forms is translated differently.
  return pick {
    ("return %s %s %s"):format(left, operator, right),
    ("local a, b = %s, %s return a %s b"):format(left, right, operator),
    ("local a = %s return a %s %s"):format(left, operator, right:match("^%(([^()]*)%)$") or right),
  }
end

--- Calls that take the results of others, which the translator may turn into operators.
local function nested_bit_call(depth)
  if depth == 0 then
    return pick { "kept", "-1", "255", "0x7fffffff", "0xffffffff", ("bit.bnot(%s)"):format(boxed_number(0, BITS, true)), "bit.tobit(-7.5)" }
  end
  local name, operands_of_call = pick(words "band bor bxor band bor bxor lshift rshift ror"), {}
  for index = 1, between(2, 3) do operands_of_call[index] = nested_bit_call(between(0, depth - 1)) end
  return ("bit.%s(%s)"):format(name, table.concat(operands_of_call, ", "))
end

kinds["bit operations"] = function()
  if percent(20) then return ("local kept = 5 kept = %s return %s"):format(nested_bit_call(1), nested_bit_call(3)) end
  local is_signed, values = percent(50), {}
  local range = is_signed and BITS or UNSIGNED
  for index = 1, percent(80) and 2 or between(1, 4) do
    values[index] = percent(40) and lua_number(range) or scalar(1, range, is_signed)
  end
  if percent(8) then
    return ('return format("%%%s", %s)'):format(pick(words "d i u x X o 5d 020x +d .3d"), values[1])
  end
  local name = pick(words "tobit tohex bnot bswap band bor bxor lshift rshift arshift rol ror")
  if name == "tohex" and values[2] then values[2] = pick { between(-20, 20), between(-20, 20) .. "LL", 254, "nil" } end
  return ("return bit.%s(%s)"):format(name, table.concat(values, ", "))
end

local function declarator(depth, name)
  local choice = between(1, depth > 0 and 10 or 6)
  if choice <= 6 then
    local base = pick(percent(50) and NUMBER_TYPES or percent(50) and RECORDS or percent(60) and POINTERS or VALUE_ARRAYS)
    return ("%s %s%s"):format(base, pick { "", "", "", "const ", "volatile " }, name)
  end
  if choice == 7 then return declarator(depth - 1, ("(*%s)"):format(name)) end
  if choice == 8 then return declarator(depth - 1, ("%s[%d]"):format(name, between(1, 3))) end
  if choice == 9 then return ("int (*%s)(%s)"):format(name, pick { "void", "double, char *", "int, ..." }) end
  local members = {}
  for index = 1, between(1, 4) do
    local member = "m" .. index
    members[index] = pick {
      declarator(depth - 1, member), declarator(depth - 1, member), ("union { int %s_1; float %s_2; }"):format(member, member),
      ("%s %s : %d"):format(pick(words "int unsigned const~short uint8_t"), member, between(1, 7)),
    }
  end
  local last = pick { "", "", "", "static const int LIMIT = -5;" }
  return ("%s { %s; %s } %s"):format(pick { "struct", "struct", "union" }, table.concat(members, "; "), last, name)
end

kinds["entries of typeinfo"] = function()
  return ('return entry(tonumber(ffi.typeof "%s"))'):format(percent(5) and "int[?]" or declarator(3, ""))
end

--- A list of `count` chunks.
return function(kind, seed, count)
  random.seed(seed)
  local chunks = {}
  for index = 1, count do chunks[index] = kinds[kind]() end
  return chunks
end
