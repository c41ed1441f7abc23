-- Conversions from C to Lua, from Lua to C, and between C types.
local check = require "check"
local ffi = require "ffi"
local case, equal, integer, prints, raises = check.case, check.equal, check.integer, check.prints, check.raises
local fx = check.fixture()

local last -- Keeps an aggregate that is read back alive.

-- Writes `value` to a C object of the type, and reads it back.
local function through(ctype, value)
  last = ffi.new(ffi.typeof("$[1]", ffi.typeof(ctype)))
  last[0] = value
  return last[0]
end

local function address(pointer) return tonumber(ffi.cast("uintptr_t", pointer)) end

case("a complex number does not convert to bool", function()
  check.raises("cannot convert 'complex' to 'bool'", ffi.new, "bool", ffi.new("complex", 1, 2))
end)

case("small integers read as numbers, and narrow when written", function()
  check.needs_wide_numbers()
  equal(through("int8_t", 127), 127)
  equal(through("int8_t", 128), -128)
  equal(through("uint8_t", -1), 255)
  equal(through("uint8_t", 256 + 7), 7)
  equal(through("int16_t", 0x18000), -32768)
  equal(through("uint16_t", -2), 65534)
  equal(through("int32_t", -2147483648), -2147483648)
  equal(through("uint32_t", 4294967295), 4294967295)
end)

case("numbers are truncated towards zero", function()
  check.needs_wide_numbers()
  for _, ctype in ipairs { "int8_t", "int16_t", "int32_t", "int64_t" } do
    integer(through(ctype, 2.9), 2, ctype)
    integer(through(ctype, -2.9), -2, ctype)
  end
  equal(through("uint32_t", 4294967295.5), 4294967295)
end)

case("64-bit integers keep every bit", function()
  check.needs_wide_numbers()
  integer(through("int64_t", -2 ^ 63), "-9223372036854775808")
  integer(through("uint64_t", 2 ^ 63 + 2048), "9223372036854777856")
  integer(through("int64_t", ffi.new("int64_t", 2 ^ 53) + 1), "9007199254740993")
  prints(through("uint64_t", ffi.new("int64_t", -1)), "18446744073709551615ULL")
end)

case("floating-point numbers round", function()
  equal(through("double", 0.1), 0.1)
  equal(through("float", 0.1), 0.10000000149011612)
  equal(through("float", 16777217), 16777216)
  equal(through("double", 0 / 0), 0 / 0)
  equal(through("float", -math.huge), -math.huge)
  equal(through("double", ffi.new("uint64_t", 0) - 1), 2 ^ 64)
  equal(through("double", ffi.new("int64_t", -5)), -5)
end)

case("booleans", function()
  for _, value in ipairs { true, 1, -1, 256, 0.5, ffi.new("int64_t", 2 ^ 40) } do
    equal(through("bool", value), true)
  end
  for _, value in ipairs { false, 0, ffi.new("double", 0) } do equal(through("bool", value), false) end
  equal(through("int", true), 1)
  equal(through("double", false), 0)
  equal(through("int", ffi.new("bool", 5)), 1)
  equal(ffi.cast("bool *", ffi.new("uint8_t[1]", 2))[0], true)
end)

case("integer cdata extend by their own sign", function()
  check.needs_wide_numbers()
  equal(through("int32_t", ffi.new("int8_t", -1)), -1)
  equal(through("int32_t", ffi.new("uint8_t", 255)), 255)
  equal(through("uint32_t", ffi.new("int8_t", -1)), 4294967295)
  integer(through("int64_t", ffi.new("uint32_t", 4294967295)), 4294967295)
  equal(through("int32_t", ffi.new("int64_t", 2 ^ 32 + 5)), 5)
end)

case("enums take numbers and the names of their constants", function()
  integer(through("fx_color", "FX_BLUE"), 6)
  integer(through("fx_color", 99), 99)
  equal(through("int", ffi.new("fx_color", "FX_GREEN")), 5)
  raises("cannot convert 'string' to 'enum fx_color'", through, "fx_color", "FX_PINK")
  ffi.cdef "enum { C_FOREIGN };"
  raises("cannot convert", through, "fx_color", "C_FOREIGN")
end)

case("complex numbers", function()
  prints(through("complex", 3), "3+0i")
  prints(through("complex float", ffi.new("complex", 1.5, -2)), "1.5-2i")
  prints(through("complex", ffi.new("int64_t", 4)), "4+0i")
  equal(through("double", ffi.new("complex", 1.5, 2)), 1.5)
  equal(through("int", ffi.new("complex float", 7.5, 2)), 7)
  raises("cannot convert", through, "complex", ffi.new("int[1]") + 0)
  raises("cannot convert", ffi.cast, "void *", ffi.new("complex"))
end)

case("vectors replicate a scalar and copy a vector of their size", function()
  check.list(check.elements(through("fx_float4", 2.5), 4), { 2.5, 2.5, 2.5, 2.5 })
  ffi.cdef "typedef int c_int4 __attribute__((vector_size(16))); typedef int c_int2 __attribute__((vector_size(8)));"
  equal(through("c_int4", ffi.new("fx_float4", 1))[3], 0x3f800000)
  raises("cannot convert", through, "c_int2", ffi.new("c_int4"))
end)

case("scalars are read by value, aggregates by reference", function()
  local holder = ffi.new("struct { complex z; fx_point point; int items[2]; }")
  local z, point, items = holder.z, holder.point, holder.items
  holder.z, holder.point.x, holder.items[1] = 5, 6, 7
  check.list({ z.re, point.x, items[1] }, { 0, 6, 7 })
  prints(ffi.typeof(point), "ctype<struct fx_point &>")
  prints(ffi.typeof(items), "ctype<int (&)[2]>")
end)

case("nil is NULL", function()
  check.truthy(check.is_null(through("int *", nil)))
  check.truthy(check.is_null(through("int (*)(int)", nil)))
  raises("cannot convert 'nil' to 'int'", through, "int", nil)
end)

case("an io file is its FILE pointer", function()
  local file = assert(io.open("c_tests/fixture.h"))
  equal(fx.fx_first_byte(file), ("/"):byte())
  file:close()
end)

case("a light userdata is its address", function()
  local upvalueid = rawget(debug, "upvalueid") or check.skip("this Lua makes no light userdata")
  local light = upvalueid(through, 1)
  local digits = tostring(light):match("(%x+)$"):gsub("^0+", ""):lower()
  check.matches(ffi.cast("void *", light), digits .. "$")
end)

case("a full userdata is its payload", function()
  local newproxy = rawget(_G, "newproxy") or check.skip("this Lua has no newproxy")
  local userdata = newproxy()
  check.truthy(not check.is_null(through("void *", userdata)))
  equal(address(through("void *", userdata)), address(userdata))
end)

case("strings convert to constant bytes only", function()
  for _, ctype in ipairs { "const char *", "const uint8_t *", "const int8_t *", "const void *" } do
    equal(ffi.string(through(ctype, "text")), "text", ctype)
  end
  raises("cannot convert 'string' to 'char *'", through, "char *", "text")
  raises("cannot convert 'string' to 'void *'", through, "void *", "text")
  raises("cannot convert 'string' to 'const int *'", through, "const int *", "text")
  raises("cannot convert 'string' to 'int'", through, "int", "1")
  equal(ffi.cast("uint8_t *", "A")[0], 65)
end)

case("a string is copied into a byte array with its terminator", function()
  local holder = ffi.new("struct { char text[4]; char guard; }", "zzzz", 9)
  holder.text = "a"
  equal(ffi.string(holder.text, 4), "a\0zz")
  holder.text = "abcdefg"
  equal(ffi.string(holder.text, 4), "abcd")
  equal(holder.guard, 9)
  raises("cannot convert", through, "int[4]", "a")
end)

case("a table is assigned to an aggregate as an initializer", function()
  local points = ffi.new("fx_point[1]", { { 1, 2 } })
  points[0] = { y = 5 }
  check.list({ points[0].x, points[0].y }, { 0, 5 })
  check.list(check.elements(through("int[3]", { 1, 2 }), 2), { 1, 2 })
  raises("cannot convert 'table' to 'int'", through, "int", {})
  raises("cannot convert 'table' to 'int *'", through, "int *", {})
end)

case("assigning an aggregate copies it", function()
  local points, point = ffi.new("fx_point[2]"), ffi.new("fx_point", 8, 9)
  points[1] = point
  point.x = 0
  points[0] = points[1]
  points[1].y = 0
  check.list({ points[0].x, points[0].y }, { 8, 9 })
  local rows = ffi.new("int[2][2]")
  rows[1] = ffi.new("int[2]", 3, 4)
  equal(rows[1][1], 4)
  raises("cannot convert", function() points[0] = ffi.new("struct { int x, y; }") end)
  raises("cannot convert", function() rows[0] = ffi.new("int[3]") end)
  raises("cannot convert", function() rows[0] = ffi.new("float[2]") end)
end)

case("arrays, structs and functions convert to their address", function()
  local array, point = ffi.new("int[2]", 1, 2), ffi.new("fx_point", 3, 4)
  equal(through("int *", array)[1], 2)
  equal(through("const fx_point *", point).y, 4)
  equal(address(through("void *", point)), address(ffi.cast("char *", point)))
  equal(through("int (*)(int, int)", fx.fx_add)(1, 2), 3)
  raises("cannot convert 'int [2]' to 'double *'", through, "double *", array)
  raises("cannot convert 'struct fx_point' to 'int *'", through, "int *", point)
end)

case("pointers must be compatible", function()
  local function converts(from, to) equal(address(through(to, ffi.cast(from, 64))), 64, from .. " to " .. to) end
  local function refused(from, to) raises("cannot convert", through, to, ffi.cast(from, 64)) end
  converts("int *", "const int *")
  converts("int *", "void *")
  converts("void *", "fx_point *")
  converts("int *", "unsigned *")
  converts("char *", "uint8_t *")
  converts("int **", "void *")
  converts("int (*)(int)", "void *")
  refused("const int *", "int *")
  refused("const void *", "void *")
  refused("int *", "short *")
  refused("int *", "float *")
  refused("int **", "int *")
  refused("char **", "const char **")
  refused("fx_point *", "fx_vec2 *")
end)

case("only a cast converts between numbers and pointers", function()
  raises("cannot convert 'number' to 'int *'", through, "int *", 64)
  raises("cannot convert 'int *' to 'int'", through, "int", ffi.cast("int *", 64))
  raises("cannot convert", through, "void *", ffi.new("int", 64))
  equal(address(ffi.cast("int *", 64)), 64)
  equal(address(ffi.cast("int *", ffi.new("int64_t", 64))), 64)
  equal(tonumber(ffi.cast("uint8_t", ffi.cast("void *", 0x1234))), 0x34)
  equal(tonumber(ffi.cast("intptr_t", ffi.cast("void *", -1))), -1)
  local array = ffi.new("int[1]")
  equal(address(array), address(array + 0))
  raises("cannot convert", ffi.cast, "double", ffi.cast("void *", 64))
end)

case("a cast ignores pointer compatibility", function()
  equal(ffi.cast("uint32_t *", ffi.new("const float[1]", 1))[0], 0x3f800000)
  equal(ffi.cast("int *", ffi.new("fx_point", 1, 2))[1], 2)
  raises("invalid C type", ffi.cast, "fx_point", ffi.new("fx_point"))
  raises("invalid C type", ffi.cast, "int[1]", 0)
end)

case("other Lua values do not convert", function()
  raises("cannot convert 'function' to 'int'", through, "int", print)
  raises("cannot convert 'bool", through, "int *", true)
  raises("cannot convert 'number' to 'struct fx_point'", through, "fx_point", 1)
  raises("cannot convert", through, "int", coroutine.create(function() end))
end)

case("references are followed, and never re-seated", function()
  local cell = ffi.new("int[1]", 5)
  local holder = ffi.new("struct { int &value; }", cell)
  equal(holder.value, 5)
  holder.value = 6
  equal(cell[0], 6)
  ffi.cdef 'void c_increment(int &value) __asm__("fx_increment");'
  fx.c_increment(cell)
  equal(cell[0], 7)
  raises("cannot convert", fx.c_increment, 1)
end)

case("bitfields agree with the C compiler", function()
  local bits = ffi.new("fx_bits")
  fx.fx_bits_fill(bits, 5, -33, 1000000, true)
  check.list({ bits.low, bits.middle, bits.high, bits.flag }, { 5, -33, 1000000, true })
  bits.low, bits.middle, bits.high = 8 + 2, 64, -1
  check.truthy(fx.fx_bits_are(bits, 2, -64, 2 ^ 20 - 1, true))
  bits.flag = false
  check.truthy(fx.fx_bits_are(bits, 2, -64, 2 ^ 20 - 1, false))
  equal(ffi.sizeof(bits), fx.fx_bits_size())
end)
