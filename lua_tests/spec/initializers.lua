-- Flat and table initializers.
local check = require "check"
local ffi = require "ffi"
local case, equal, list, prints, raises = check.case, check.equal, check.list, check.prints, check.raises

ffi.cdef [[
  struct pair { int a, b; };
  union either { int i; double d; };
  struct nested { int x; struct pair y; };
  struct counted { int count; int items[?]; };
]]

local function three(...) return check.elements(ffi.new("int[3]", ...), 3) end

local function pair(...)
  local value = ffi.new("struct pair", ...)
  return { value.a, value.b }
end

case("no initializer gives zero bytes", function()
  equal(ffi.string(ffi.new("struct nested[9]"), 108), ("\0"):rep(108))
  equal(ffi.string(ffi.new("char[?]", 5000), 5000), ("\0"):rep(5000))
  equal(tonumber(ffi.new("double")), 0)
  check.truthy(check.is_null(ffi.new("int *")))
end)

case("a scalar takes one initializer", function()
  equal(tonumber(ffi.new("uint8_t", 257)), 1)
  equal(ffi.string(ffi.new("const char *", "text")), "text")
  raises("too many initializers for 'int'", ffi.new, "int", 1, 2)
  raises("cannot convert 'table' to 'int'", ffi.new, "int", { 1 })
  raises("cannot convert 'nil' to 'int'", ffi.new, "int", nil)
end)

case("complex numbers and vectors are scalars with one initializer, and arrays with more", function()
  prints(ffi.new("complex", 1), "1+0i")
  prints(ffi.new("complex", 1, 2), "1+2i")
  prints(ffi.new("complex", { 3, 4 }), "3+4i")
  raises("too many initializers", ffi.new, "complex", 1, 2, 3)
  local Vector = ffi.typeof("int __attribute__((vector_size(16)))")
  list(check.elements(Vector(7), 4), { 7, 7, 7, 7 })
  list(check.elements(Vector(1, 2), 4), { 1, 2, 0, 0 })
  raises("too many initializers", Vector, 1, 2, 3, 4, 5)
end)

case("flat arrays", function()
  list(three(7), { 7, 7, 7 })
  list(three(1, 2), { 1, 2, 0 })
  list(three(1, 2, 3), { 1, 2, 3 })
  raises("too many initializers for 'int [3]'", three, 1, 2, 3, 4)
  list(check.elements(ffi.new("int[?]", 3, 7), 3), { 7, 7, 7 })
  list(check.elements(ffi.new("int[?]", 3, 1, 2), 3), { 1, 2, 0 })
  raises("too many initializers", ffi.new, "int[?]", 1, 1, 2)
end)

case("one aggregate is repeated through an array", function()
  local array = ffi.new("struct pair[3]", ffi.new("struct pair", 1, 2))
  list({ array[0].a, array[2].b }, { 1, 2 })
end)

case("the copy constructor", function()
  local original = ffi.new("struct pair", 1, 2)
  local copy = ffi.new("struct pair", original)
  original.a = 0
  list({ copy.a, copy.b }, { 1, 2 })
  list(three(ffi.new("int[3]", 4, 5, 6)), { 4, 5, 6 })
  local holder = ffi.new("struct nested", 1, { 2, 3 })
  list(pair(holder.y), { 2, 3 })
end)

case("byte arrays take a string", function()
  equal(ffi.string(ffi.new("char[4]", "ab"), 3), "ab\0")
  equal(ffi.string(ffi.new("uint8_t[3]", "abcdef"), 3), "abc")
  equal(ffi.string(ffi.new("int8_t[?]", 4, "a\0b"), 4), "a\0b\0")
  equal(ffi.string(ffi.new("char[2][3]", "ab", "cd"), 6), "ab\0cd\0")
end)

case("flat structs and unions", function()
  list(pair(1), { 1, 0 })
  list(pair(1, 2), { 1, 2 })
  raises("too many initializers for 'struct pair'", pair, 1, 2, 3)
  equal(ffi.new("union either", 5).i, 5)
  raises("too many initializers", ffi.new, "union either", 1, 2)
end)

case("an aggregate member takes a single initializer", function()
  equal(ffi.new("struct nested", 1, { 2, 3 }).y.b, 3)
  equal(ffi.new("struct nested", 1, ffi.new("struct pair", 2, 3)).y.b, 3)
  raises("cannot convert 'number' to 'struct pair'", ffi.new, "struct nested", 1, 2, 3)
end)

case("transparent members and bitfields are initialized in order", function()
  local Mixed = ffi.typeof("struct { int a : 4; int : 4; struct { int b, c; }; union { int d; float e; }; int f; }")
  local by_name = Mixed { a = 1, b = 2, c = 3, d = 4, f = 5 }
  for _, value in ipairs { Mixed(1, 2, 3, 4, 5), Mixed { 1, 2, 3, 4, 5 }, by_name } do
    list({ value.a, value.b, value.c, value.d, value.f }, { 1, 2, 3, 4, 5 })
  end
end)

case("constant members can be initialized", function()
  equal(ffi.new("struct { const int a; }", 4).a, 4)
  equal(ffi.new("const int[2]", { 1, 2 })[1], 2)
end)

case("arrays from tables", function()
  list(three {}, { 0, 0, 0 })
  list(three { 1 }, { 1, 1, 1 })
  list(three { 1, 2 }, { 1, 2, 0 })
  list(three { 1, 2, 3 }, { 1, 2, 3 })
  list(three { [0] = 1 }, { 1, 1, 1 })
  list(three { [0] = 1, 2 }, { 1, 2, 0 })
  list(three { [0] = 1, 2, 3 }, { 1, 2, 3 })
  list(three { 1, 2, nil, 4, other = 5 }, { 1, 2, 0 })
  raises("too many initializers", three, { [0] = 1, 2, 3, 4 })
end)

case("a table does not repeat through a variable-length array", function()
  local array = ffi.new("int[?]", 3, { 1, 2 })
  list(check.elements(array, 2), { 1, 2 })
  equal(ffi.new("int[?]", 3, { 7 })[0], 7)
end)

case("structs from tables", function()
  list(pair {}, { 0, 0 })
  list(pair { 1 }, { 1, 0 })
  list(pair { 1, 2 }, { 1, 2 })
  list(pair { [0] = 1, 2 }, { 1, 2 })
  list(pair { b = 2 }, { 0, 2 })
  list(pair { a = 1, b = 2, c = 3 }, { 1, 2 })
  list(pair { 1, 2, 3 }, { 1, 2 })
  list(pair { 1, b = 2 }, { 1, 0 })
  raises("cannot convert 'string' to 'int'", pair, { a = "x" })
end)

case("table initializers ignore metatables", function()
  local defaults = setmetatable({}, { __index = function() return 9 end })
  list(pair(defaults), { 0, 0 })
  list(three(defaults), { 0, 0, 0 })
end)

case("unions from tables", function()
  equal(ffi.new("union either", {}).d, 0)
  equal(ffi.new("union either", { 1 }).i, 1)
  equal(ffi.new("union either", { [0] = 1, 2 }).i, 1)
  equal(ffi.new("union either", { d = 2 }).d, 2)
  equal(ffi.new("union either", { i = 1, d = 2 }).i, 1)
end)

case("nested tables", function()
  local inner = ffi.new("struct pair", 2, 3)
  for _, initializer in ipairs { { 1, { 2, 3 } }, { x = 1, y = { 2, 3 } }, { x = 1, y = inner } } do
    local value = ffi.new("struct nested", initializer)
    list({ value.x, value.y.a, value.y.b }, { 1, 2, 3 })
  end
  local grid = ffi.new("int[2][2]", { { 1, 2 }, { 3 } })
  list(check.elements(ffi.cast("int *", grid), 4), { 1, 2, 3, 3 })
end)

case("variable-length structs", function()
  local value = ffi.new("struct counted", 3, 3, { 4, 5, 6 })
  list({ value.count, value.items[0], value.items[2] }, { 3, 4, 6 })
  equal(ffi.sizeof(value), 16)
  equal(ffi.new("struct counted", 2, { count = 2, items = { 7, 8 } }).items[1], 8)
  equal(ffi.new("struct counted", 2).items[1], 0)
end)

case("a variable length must be given, and be sensible", function()
  raises("value expected", ffi.new, "int[?]")
  raises("size of C type is unknown or too large", ffi.new, "int[?]", -1)
  equal(ffi.sizeof(ffi.new("int[?]", ffi.new("int64_t", 3))), 12)
  equal(ffi.sizeof(ffi.new("int[?]", 0)), 0)
  raises("size of C type is unknown or too large", ffi.new, "int[]")
  raises("size of C type is unknown or too large", ffi.new, "void")
end)

case("a ctype is a constructor", function()
  equal(ffi.typeof("struct pair")(1, 2).b, 2)
  equal(ffi.typeof("int[?]")(2, 5)[1], 5)
  equal(ffi.new(ffi.new("struct pair", 1, 2)).b, 0)
end)
