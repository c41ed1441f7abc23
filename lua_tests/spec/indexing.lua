-- Indexing pointers, arrays, structs, complex numbers, vectors and ctypes.
local check = require "check"
local ffi = require "ffi"
local case, equal, list, raises = check.case, check.equal, check.list, check.raises
check.fixture()

local function get(object, key) return object[key] end
local function set(object, key, value) object[key] = value end
local CONSTANT = "attempt to write to constant location"

case("arrays and pointers take Lua numbers and cdata numbers", function()
  local array = ffi.new("short[4]", 10, 11, 12, 13)
  local middle = array + 2
  list({ array[0], array[3], middle[-1], middle[1] }, { 10, 13, 11, 13 })
  equal(array[1.9], 11)
  for _, ctype in ipairs { "int8_t", "unsigned", "int64_t", "uint64_t" } do
    equal(array[ffi.new(ctype, 2)], 12, ctype)
  end
  equal(middle[ffi.new("int64_t", -2)], 10)
  middle[ffi.new("int", 1)] = 99
  equal(array[3], 99)
end)

case("arrays of arrays", function()
  local grid = ffi.new("int[2][3]")
  grid[1][2] = 5
  equal(ffi.cast("int *", grid)[5], 5)
  equal(ffi.cast("int (*)[2]", grid)[2][1], 5)
end)

case("an element needs a size", function()
  ffi.cdef "struct i_opaque;"
  raises("size of C type is unknown or too large", get, ffi.cast("void *", 64), 0)
  raises("size of C type is unknown or too large", get, ffi.cast("struct i_opaque *", 64), 0)
end)

case("fields, directly and through a pointer", function()
  check.needs_wide_numbers()
  local point = ffi.new("fx_point", 1, 2)
  local pointer = ffi.cast("fx_point *", point)
  pointer.x, point.y = 3, 4
  list({ point.x, pointer.y, pointer[0].y }, { 3, 4, 4 })
  local word = ffi.new("fx_word")
  word.real = -2
  equal(word.bits, 0xc0000000)
end)

case("a long field name is found", function()
  local name = ("long"):rep(30)
  local value = ffi.typeof("struct { int first, $; }", name)(1, 2)
  equal(value[("longlong"):rep(15)], 2)
end)

case("a pointer field is followed", function()
  ffi.cdef "struct i_node { int value; struct i_node *next; };"
  local tail = ffi.new("struct i_node", 2)
  local head = ffi.new("struct i_node", 1, tail)
  equal(head.next.value, tail.value)
  check.truthy(check.is_null(head.next.next))
end)

case("unaligned fields", function()
  local packed = ffi.new("struct __attribute__((packed)) { char a; double b; int64_t c; }", 1, 2.5, -3)
  packed.b = packed.b * 2
  equal(packed.b, 5)
  check.integer(packed.c, -3)
end)

case("a wrong key is an error", function()
  raises("'struct fx_point' has no member named 'z'", get, ffi.new("fx_point"), "z")
  raises("'struct fx_point' has no member named 'z'", set, ffi.new("fx_point"), "z", 1)
  raises("has no member named 'z'", get, ffi.cast("fx_point *", 64), "z")
  raises("has no member named 'x'", get, ffi.new("fx_point[1]"), "x")
  raises("has no member named 'x'", get, ffi.cast("fx_point **", 64), "x")
  raises("'int' has no member named 'x'", get, ffi.new("int"), "x")
  raises("'struct fx_point' cannot be indexed with 'number'", get, ffi.new("fx_point"), 0)
  raises("cannot be indexed with 'table'", get, ffi.new("int[1]"), {})
  raises("cannot be indexed with 'nil'", get, ffi.new("int[1]"), nil)
end)

case("constants cannot be written", function()
  raises(CONSTANT, set, ffi.new("const int[1]"), 0, 1)
  raises(CONSTANT, set, ffi.cast("const char *", "text"), 0, 1)
  raises(CONSTANT, set, ffi.new("const fx_point"), "x", 1)
  raises(CONSTANT, set, ffi.new("struct { const int a; }"), "a", 1)
  raises(CONSTANT, set, ffi.new("struct { const int a : 3; }"), "a", 1)
  local point = ffi.new("fx_point")
  raises(CONSTANT, set, ffi.cast("const fx_point *", point), "x", 1)
  ffi.cast("fx_point *const", point).x = 5
  equal(point.x, 5)
end)

case("the parts of a complex number", function()
  for _, ctype in ipairs { "complex", "complex float" } do
    local z = ffi.new(ctype, 1.5, 2.5)
    list({ z.re, z.im, z[0], z[1], z[ffi.new("int", 1)] }, { 1.5, 2.5, 1.5, 2.5, 2.5 })
    equal(type(z[1000000]), "number")
    raises(CONSTANT, set, z, "re", 1)
    raises(CONSTANT, set, z, 1, 1)
    raises("has no member named 'x'", get, z, "x")
  end
end)

case("vector elements are read-only, but a vector member can be replaced", function()
  local holder = ffi.new("struct { fx_float4 vector; complex z; }")
  holder.vector, holder.z = ffi.new("fx_float4", 1, 2, 3, 4), ffi.new("complex", 5, 6)
  list({ holder.vector[2], holder.z.im }, { 3, 6 })
  raises(CONSTANT, set, holder.vector, 0, 1)
  raises(CONSTANT, set, holder.z, "im", 1)
end)

case("a ctype has only its scoped constants", function()
  local Scoped = ffi.typeof("struct { static const int K = 4; int field; }")
  equal(Scoped.K, 4)
  raises("has no member named 'other'", get, Scoped, "other")
  raises(CONSTANT, set, Scoped, "K", 1)
end)

case("cdata are table keys by identity", function()
  local key = ffi.new("int64_t", 2)
  local map = { [key] = true }
  list({ map[key], map[ffi.new("int64_t", 2)] == nil, map[2] == nil }, { true, true, true })
end)
