-- The ffi.* functions, and the standard functions that know about cdata.
local check = require "check"
local ffi = require "ffi"
local case, equal, list, matches, prints, raises =
  check.case, check.equal, check.list, check.matches, check.prints, check.raises
local fx = check.fixture()

case("type", function()
  for _, value in ipairs { ffi.new("int"), ffi.new("fx_point"), ffi.typeof("int"), fx.fx_add } do
    equal(type(value), "cdata")
  end
  list({ type(ffi.C), type(io.stdout), type(nil), type(1), type({}) },
    { "userdata", "userdata", "nil", "number", "table" })
  raises("bad argument #1", type)
end)

case("tonumber", function()
  equal(tonumber(ffi.new("int64_t", -5)), -5)
  equal(tonumber(ffi.new("uint64_t", 2 ^ 63)), 2 ^ 63)
  equal(tonumber(ffi.new("float", 1.5)), 1.5)
  equal(tonumber(ffi.new("bool", true)), 1)
  equal(tonumber(ffi.new("fx_color", "FX_BLUE")), 6)
  equal(tonumber(ffi.new("complex", 3, 4)), 3)
  equal(tonumber(ffi.cast("void *", 64)), nil)
  equal(tonumber(ffi.new("fx_point")), nil)
  list({ tonumber("0x10"), tonumber("11", 2), tonumber(2.5), tonumber("z") == nil }, { 16, 3, 2.5, true })
  raises("bad argument #1", tonumber)
end)

case("tostring of numbers", function()
  check.needs_wide_numbers()
  prints(ffi.new("int64_t", -1), "-1LL")
  prints(ffi.new("uint64_t", 1), "1ULL")
  prints(ffi.new("complex", 0.5, -0.25), "0.5-0.25i")
  prints(ffi.new("complex", 1e100, 1 / 3), "1e+100+0.33333333333333i")
  prints(ffi.new("complex", 1 / 0, 1 / 0), "inf+infI")
  prints(ffi.new("fx_color", 5), "cdata<enum fx_color>: 5")
  matches(ffi.new("int", 1), "^cdata<int>: 0x%x+$")
  matches(ffi.new("double"), "^cdata<double>: 0x%x+$")
end)

case("tostring of pointers, aggregates and ctypes", function()
  matches(ffi.cast("int *", 0x1234), "^cdata<int %*>: 0x0*1234$")
  matches(ffi.new("int[2]"), "^cdata<int %[2%]>: 0x%x+$")
  matches(ffi.new("int[?]", 2), "^cdata<int %[%?%]>: 0x%x+$")
  matches(ffi.new("struct { int a; }"), "^cdata<struct %d+>: 0x%x+$")
  matches(ffi.new("fx_word"), "^cdata<union fx_word>: 0x%x+$")
  matches(fx.fx_add, "^cdata<int %(%)>: 0x%x+$")
  local point = ffi.new("fx_point")
  equal(tostring(point):match("0x%x+"), tostring(ffi.cast("void *", point)):match("0x%x+"))
  prints(ffi.typeof("const fx_point *"), "ctype<const struct fx_point *>")
end)

case("cdata hide their metatable", function() equal(getmetatable(ffi.new("int")), "ffi") end)

case("a type is a declaration, a ctype or a cdata", function()
  for _, ctype in ipairs { "short", ffi.typeof("short"), ffi.new("short") } do
    list({ ffi.sizeof(ctype), ffi.alignof(ctype), tonumber(ffi.cast(ctype, 65537)) }, { 2, 2, 1 })
    prints(ffi.typeof(ctype), "ctype<short>")
  end
  for _, name in ipairs { "new", "typeof", "cast", "sizeof", "alignof", "offsetof", "istype", "metatype" } do
    raises("C type expected, got table", ffi[name], {}, "x")
  end
  raises("C type expected, got no value", ffi.new)
  raises("string expected", ffi.cdef, {})
  raises("bad argument #2", ffi.cast, "int")
end)

case("sizeof", function()
  ffi.cdef "struct l_opaque;"
  equal(ffi.sizeof(ffi.new("short[?]", 7)), 14)
  equal(ffi.sizeof("int[2][3]"), 24)
  equal(ffi.sizeof("int[?][2]", 3), 24)
  local holder = ffi.new("struct { int items[5]; }")
  equal(ffi.sizeof(holder.items), 20)
  for _, unsized in ipairs { "void", "int[]", "int (int)", "struct l_opaque" } do
    equal(ffi.sizeof(unsized), nil, unsized)
  end
end)

case("alignof, and allocations that honour it", function()
  list({ ffi.alignof("char"), ffi.alignof("short[3]"), ffi.alignof("fx_point") }, { 1, 2, 4 })
  for _, alignment in ipairs { 16, 64, 4096 } do
    local Aligned = ffi.typeof(("struct { char a; } __attribute__((aligned(%d)))"):format(alignment))
    for _ = 1, 20 do equal(tonumber(ffi.cast("uintptr_t", ffi.cast("void *", Aligned())) % alignment), 0) end
  end
end)

case("offsetof", function()
  list({ ffi.offsetof("fx_point", "y") }, { 4 })
  equal(ffi.offsetof("fx_point", "z"), nil)
  equal(ffi.offsetof("int", "x"), nil)
  if ffi.abi("le") then list({ ffi.offsetof("struct { int a; unsigned b : 3, c : 5; }", "c") }, { 4, 3, 5 }) end
end)

case("istype", function()
  local point, points = ffi.new("fx_point"), ffi.new("fx_point[1]")
  local function is(expected, ctype, value)
    equal(ffi.istype(ctype, value), expected, ctype .. " " .. tostring(value))
  end
  is(true, "fx_point", point)
  is(true, "const fx_point", point)
  is(true, "fx_point", points[0])
  is(true, "fx_point", points + 0)
  is(true, "fx_point", ffi.typeof("fx_point"))
  is(true, "const int *", ffi.cast("int *", 64))
  is(true, "int *", ffi.cast("const int *", 64))
  is(true, "int[2]", ffi.new("int[2]"))
  is(false, "fx_point *", point)
  is(false, "fx_vec2", point)
  is(false, "void *", ffi.cast("int *", 64))
  is(false, "int", ffi.new("unsigned"))
  is(false, "int64_t", ffi.new("uint64_t"))
  is(false, "int[2]", ffi.new("int[3]"))
  is(false, "double", 1)
  is(false, "void *", nil)
  is(false, "void *", io.stdout)
end)

case("string", function()
  local bytes = ffi.new("char[6]", "ab\0cd")
  list({ ffi.string(bytes), ffi.string(bytes, 5), ffi.string(bytes, 0), ffi.string(bytes + 3) },
    { "ab", "ab\0cd", "", "cd" })
  equal(ffi.string(bytes, ffi.new("size_t", 1)), "a")
  equal(ffi.string(bytes, nil), "ab")
  equal(ffi.string("text", 2), "te")
  equal(ffi.string(ffi.new("fx_point", -1), 2), "\255\255")
  raises("cannot convert 'number' to 'const char *'", ffi.string, 1)
end)

case("copy", function()
  local bytes = ffi.new("char[6]", "zzzzzz")
  ffi.copy(bytes, "ab")
  equal(ffi.string(bytes, 6), "ab\0zzz")
  ffi.copy(bytes + 2, "cdef", 2)
  equal(ffi.string(bytes, 6), "abcdzz")
  local point = ffi.new("fx_point")
  ffi.copy(point, ffi.new("int[2]", 1, 2), ffi.new("size_t", 8))
  equal(point.y, 2)
  raises("cannot convert 'string' to 'void *'", ffi.copy, "text", bytes, 1)
  raises("cannot convert", ffi.copy, ffi.new("const char[2]"), "a")
  raises("bad argument #3", ffi.copy, bytes, point)
end)

case("fill", function()
  local bytes = ffi.new("char[4]", "abcd")
  ffi.fill(bytes, 3, 256 + 65)
  ffi.fill(bytes + 1, 1)
  ffi.fill(bytes, 0, 66)
  equal(ffi.string(bytes, 4), "A\0Ad")
  raises("bad argument #2", ffi.fill, bytes)
end)

case("errno", function()
  fx.fx_set_errno(33)
  equal(ffi.errno(), 33)
  equal(ffi.errno(34), 33)
  equal(fx.fx_get_errno(), 34)
  for _ = 1, 1000 do ffi.new("char[1000]") end
  collectgarbage()
  equal(ffi.errno(), 34)
end)

case("abi, os and arch", function()
  equal(ffi.abi("64bit"), ffi.sizeof("void *") == 8)
  equal(ffi.abi("32bit"), ffi.sizeof("void *") == 4)
  equal(ffi.abi("le"), ffi.cast("char *", ffi.new("int[1]", 1))[0] == 1)
  equal(ffi.abi("be"), not ffi.abi("le"))
  equal(ffi.abi("win"), package.config:sub(1, 1) == "\\")
  equal(ffi.abi("no such parameter"), false)
  equal(ffi.os == "Windows", ffi.abi("win"))
  matches(ffi.os, "^%u%a+$")
  matches(ffi.arch, "^%l[%l%d]+$")
  if ffi.arch == "x64" or ffi.arch == "arm64" then list({ ffi.abi("fpu"), ffi.abi("softfp") }, { true, false }) end
end)

case("the parts of a complex number print with 14 digits", function()
  check.needs_wide_numbers()
  local expected = {
    ["0"] = 0, ["-1.5"] = -1.5, ["100"] = 100, ["0.33333333333333"] = 1 / 3, ["0.0001"] = 1e-4, ["1e-05"] = 1e-5,
    ["0.00012345"] = 1.2345e-4, ["10000000000000"] = 1e13, ["1e+14"] = 99999999999999.6, ["-1.25e+300"] = -1.25e300,
    ["-inf"] = -math.huge, ["nan"] = 0 / 0,
  }
  for text, value in pairs(expected) do prints(ffi.new("complex", value), text .. "+0i") end
end)

case("sizeof gives nil for a length that no object can have", function()
  for _, length in ipairs { -1, 2 ^ 62, ffi.new("int64_t", -1) } do
    equal(ffi.sizeof("int[?]", length), nil)
    equal(ffi.sizeof("struct { int count; double items[?]; }", length), nil)
  end
end)

case("typeinfo", function()
  local record = ffi.typeinfo(tonumber(ffi.typeof "struct { int x; short y; }"))
  local first = ffi.typeinfo(record.sib)
  local second = ffi.typeinfo(first.sib)
  list({ record.size, first.name, first.size, second.name, second.size, second.sib }, { 8, "x", 0, "y", 4 })
  equal(second.info % 0x10000, tonumber(ffi.typeof "short"))
  for _, number in ipairs { -1, 0, 60000, 0x7fffffff } do equal(ffi.typeinfo(number), nil) end
end)
