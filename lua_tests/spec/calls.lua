-- Calls from Lua to C.
local check = require "check"
local ffi = require "ffi"
local case, equal, integer, list, prints, raises =
  check.case, check.equal, check.integer, check.list, check.prints, check.raises
local fx = check.fixture()

case("scalars in both directions", function()
  check.needs_wide_numbers()
  list({ fx.fx_bool(true), fx.fx_bool(0), fx.fx_bool(2) }, { true, false, true })
  list({ fx.fx_int8(-128), fx.fx_uint8(-1), fx.fx_int16(40000), fx.fx_uint16(65535) }, { -128, 255, -25536, 65535 })
  list({ fx.fx_int32(-2 ^ 31), fx.fx_uint32(2 ^ 32 - 1), fx.fx_narrow(0x1ff) }, { -2 ^ 31, 2 ^ 32 - 1, -1 })
  list({ fx.fx_float(0.1), fx.fx_double(0.1) }, { 0.10000000149011612, 0.1 })
  integer(fx.fx_int64(ffi.new("int64_t", -2 ^ 62) - 1), "-4611686018427387905")
  prints(fx.fx_uint64(ffi.new("int", -1)), "18446744073709551615ULL")
  integer(fx.fx_enum("FX_GREEN"), 5)
end)

case("void returns nothing", function() equal(select("#", fx.fx_nothing()), 0) end)

case("pointer arguments", function()
  list({ fx.fx_length("four"), fx.fx_length(nil), fx.fx_length(ffi.new("char[9]", "ab")) }, { 4, -1, 2 })
  equal(ffi.string(fx.fx_const_pointer("text")), "text")
  check.truthy(check.is_null(fx.fx_pointer(nil)))
  local point = ffi.new("fx_point", 1, 2)
  fx.fx_point_move(point, 10, 20)
  list({ point.x, point.y }, { 11, 22 })
  check.truthy(fx.fx_pointer(point) == ffi.cast("void *", point))
end)

case("array and function parameters are pointers", function()
  ffi.cdef 'int k_sum(const int items[3], int) __asm__("fx_sum"); int k_apply(int f(int), int) __asm__("fx_apply");'
  equal(fx.k_sum(ffi.new("int[2]", 4, 5), 2), 9)
  equal(fx.k_apply(fx.fx_int32, 6), 6)
end)

case("more arguments than registers", function()
  equal(fx.fx_ints12(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, -12), 362)
  equal(fx.fx_doubles12(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 0.5), 512)
  equal(fx.fx_mixed10(-1, 0.5, 3, 0.25, 2 ^ 33, 6, -7, 8, 9, -10), 5 * 2 ^ 33 + 42)
end)

case("structs and unions by value", function()
  check.needs_wide_numbers()
  local argument = ffi.new("fx_point", 1, 2)
  local point = fx.fx_point_add(argument, { 10, 20 })
  list({ point.x, point.y, argument.x }, { 11, 22, 1 })
  prints(ffi.typeof(point), "ctype<struct fx_point>")
  local vector = fx.fx_vec2_scale({ x = 1.5, y = -2 }, 2)
  list({ vector.x, vector.y }, { 3, -4 })
  local floats = fx.fx_floats_rotate { 1, 2, 3 }
  list({ floats.a, floats.b, floats.c }, { 2, 3, 1 })
  local mixed = fx.fx_mixed_negate { 1, 2.5 }
  list({ mixed.tag, mixed.value }, { -1, -2.5 })
  local big = fx.fx_big_reverse { { 1, 2, 3, 4, 5, 6, 7, 8, 9, 10 } }
  list(check.elements(big.items, 10), { 10, 9, 8, 7, 6, 5, 4, 3, 2, 1 })
  equal(fx.fx_word_negate({ real = 2 }).bits, 0xc0000000)
end)

case("complex numbers by value", function()
  prints(fx.fx_complex_swap(ffi.new("complex", 1, 2)), "2+1i")
  prints(fx.fx_complex_float_swap(3), "0+3i")
end)

case("vectors by value", function()
  if require("platform").uses_libffi then check.skip("libffi cannot pass vectors") end
  list(check.elements(fx.fx_float4_add(ffi.new("fx_float4", 1, 2, 3, 4), 10), 4), { 11, 12, 13, 14 })
end)

local function describe(...) return ffi.string(fx.fx_describe(...)) end

case("Lua values as variable arguments", function()
  equal(describe(""), "")
  equal(describe("ddiisp", 1, 2.5, true, false, "text", nil), "1 2.5 1 0 text null ")
  equal(describe("p", io.stdout), "set ")
end)

case("cdata as variable arguments", function()
  equal(describe("iii", ffi.new("int", -1), ffi.new("int8_t", -2), ffi.new("uint16_t", 65535)), "-1 -2 65535 ")
  equal(describe("ldd", ffi.new("int64_t", -2 ^ 40), ffi.new("float", 1.5), ffi.new("double", 2)),
    "-1099511627776 1.5 2 ")
  equal(describe("IIf", ffi.new("int[1]", 7), ffi.new("fx_point", 8), fx.fx_add), "7 8 3 ")
  equal(describe("is", ffi.new("fx_color", "FX_BLUE"), ffi.new("char[3]", "ab")), "6 ab ")
end)

case("more variable arguments than registers", function()
  local arguments, expected = {}, ""
  for n = 1, 12 do
    arguments[2 * n - 1], arguments[2 * n] = ffi.new("int", n), n + 0.5
    expected = expected .. n .. " " .. n .. ".5 "
  end
  equal(describe(("id"):rep(12), check.unpack(arguments)), expected)
end)

case("function pointers", function()
  equal(fx.fx_get_add()(2, 3), 5)
  equal(ffi.cast("int (*)(int, int)", ffi.cast("void *", fx.fx_add))(2, 3), 5)
  raises("is not callable", ffi.cast("void *", fx.fx_add))
end)

case("the number of arguments is checked", function()
  raises("wrong number of arguments for function call", fx.fx_add, 1)
  raises("wrong number of arguments for function call", fx.fx_add, 1, 2, 3)
  raises("wrong number of arguments for function call", fx.fx_describe)
  ffi.cdef 'void k_empty() __asm__("fx_nothing");'
  raises("wrong number of arguments for function call", fx.k_empty, 1)
end)

case("a bad argument is named", function()
  raises("bad argument #2", fx.fx_add, 1, "x")
  raises("cannot convert 'string' to 'int'", fx.fx_add, 1, "x")
  raises("cannot convert 'struct fx_vec2' to 'struct fx_point'", fx.fx_point_add, ffi.new("fx_vec2"), {})
  raises("cannot convert 'table' to 'const int *'", fx.fx_sum, { 1 }, 1)
  raises("cannot convert", fx.fx_describe, "p", {})
end)
