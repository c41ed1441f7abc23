-- ffi.metatype and each metamethod.
local check = require "check"
local ffi = require "ffi"
local case, equal, list, prints, raises = check.case, check.equal, check.list, check.prints, check.raises

local function with(metatable) return ffi.metatype("struct { int x, y; }", metatable) end
local function pointer_to(value) return ffi.cast(ffi.typeof("$ *", value), value) end

case("metatype returns the ctype, once", function()
  ffi.cdef "typedef struct m_once { int x; } m_once;"
  prints(ffi.metatype("m_once", {}), "ctype<struct m_once>")
  raises("cannot change a protected metatable", ffi.metatype, "struct m_once", {})
  raises("table expected", ffi.metatype, "struct { int x; }", 1)
end)

case("only structs, unions, complex numbers and vectors take one", function()
  for _, ctype in ipairs { "int", "m_once *", "int[2]" } do raises("invalid C type", ffi.metatype, ctype, {}) end
  local methods = { __index = { name = "method" } }
  for _, ctype in ipairs { "union { int a; }", "complex float", "short __attribute__((vector_size(8)))" } do
    equal(ffi.metatype(ctype, methods)().name, "method", ctype)
  end
end)

case("an __index table serves values, pointers, references and the ctype", function()
  local methods = { x = "hidden" }
  function methods:sum() return self.x + self.y end
  local Point = with { __index = methods }
  local point, points = Point(1, 2), ffi.typeof("$[1]", Point) { { 3, 4 } }
  list({ point:sum(), pointer_to(point):sum(), points[0]:sum(), point.x }, { 3, 3, 7, 1 })
  equal(ffi.new(ffi.typeof("const $", Point), 5, 6):sum(), 11)
  equal(Point.sum, methods.sum)
  raises("has no member named 'other'", function() return point.other end)
  methods.other = false
  equal(point.other, false)
end)

case("an __index table may inherit", function()
  equal(with { __index = setmetatable({}, { __index = { inherited = 1 } }) } ().inherited, 1)
end)

case("an __index function gets every key that is not a field", function()
  local point = with { __index = function(self, key) return key ~= "absent" and { self.x, key } or nil end } (7)
  list(point.name, { 7, "name" })
  list(point[3], { 7, 3 })
  list(point[true], { 7, true })
  equal(point.absent, nil)
  equal(pointer_to(point)[0].x, 7)
end)

case("__newindex", function()
  local seen
  local point = with { __newindex = function(self, key, value) seen = { self.x, key, value } end } ()
  point.x = 1
  equal(seen, nil)
  point.z = 2
  list(seen, { 1, "z", 2 })
  pointer_to(point).w = 3
  list(seen, { 1, "w", 3 })
  local store = {}
  with { __newindex = store } ().z = 4
  equal(store.z, 4)
end)

case("an opaque type has methods through its pointer", function()
  ffi.cdef "struct m_opaque;"
  ffi.metatype("struct m_opaque", { __index = { name = function() return "opaque" end } })
  equal(ffi.cast("struct m_opaque *", 64):name(), "opaque")
end)

case("a metatype applies to objects made before it", function()
  local Point = ffi.typeof("struct { int x; }")
  local early = Point(1)
  ffi.metatype(Point, { __len = function(self) return self.x end })
  equal(#early, 1)
end)

case("arithmetic and concatenation, from either side", function()
  local metatable = { __unm = function(a) return -a.x end }
  for _, event in ipairs { "add", "sub", "mul", "div", "mod", "pow", "concat" } do
    metatable["__" .. event] = function(a, b) return ("%s %s %s"):format(type(a), event, type(b)) end
  end
  local p = with(metatable)(5)
  list({ p + p, p - "s", p * 2, 2 / p, p % {}, p ^ 2, p .. "s", 1 .. p, -p }, {
    "cdata add cdata", "cdata sub string", "cdata mul number", "number div cdata", "cdata mod table",
    "cdata pow number",
    "cdata concat string", "number concat cdata", -5,
  })
  equal(ffi.new("int64_t", 1) * p, "cdata mul cdata")
  equal(p + 1, "cdata add number")
end)

case("the predefined operations come first", function()
  local Point = with {
    __add = function() return "add" end, __mul = function() return "mul" end, __eq = function() return true end,
  }
  local points = ffi.typeof("$[2]", Point) { { 1 }, { 2 } }
  local first = points + 0
  equal((first + 1).x, 2)
  equal(first * 2, "mul")
  equal(first == first + 1, false)
end)

case("comparisons", function()
  local Point = with {
    __eq = function(a, b) return a.x == b.x and 1 or nil end,
    __lt = function(a, b) return a.x < b.x end,
    __le = function(a, b) return a.x <= b.x end,
  }
  local one, two = Point(1), Point(2)
  list({ one == Point(1), one == two, one ~= two }, { true, false, true })
  list({ one < two, two < one, one <= Point(1), one >= two, two > one }, { true, false, true, false, true })
  local Plain = with {}
  raises("attempt to compare", function() return Plain() < Plain() end)
end)

case("__len, __call and __tostring", function()
  local point = with {
    __len = function(self) return self.y end,
    __call = function(self, ...) return self.x, ... end,
    __tostring = function(self) return "point " .. self.x end,
  } (1, 2)
  for _, value in ipairs { point, pointer_to(point) } do
    equal(#value, 2)
    list({ value("a", "b") }, { 1, "a", "b" })
    prints(value, "point 1")
  end
  check.matches(ffi.typeof(point), "^ctype<struct %d+>$")
end)

case("__new replaces the constructor but not ffi.new", function()
  local Point = with { __new = function(ctype, x) return ffi.new(ctype, x, x * 2), "extra" end }
  local point, extra = Point(3)
  list({ point.x, point.y, extra }, { 3, 6, "extra" })
  equal(ffi.new(Point, 3).y, 0)
end)

case("__gc finalizes each instance, but not pointers or references to one", function()
  local finalized = {}
  local Point = with { __gc = function(self) finalized[#finalized + 1] = self.x end }
  local function litter()
    pointer_to(Point(1))
    ffi.new(Point, 2)
    ffi.gc(Point(3), nil)
    return ffi.typeof("$[1]", Point)({ { 4 } })[0].x
  end
  litter()
  check.collect()
  table.sort(finalized)
  list(finalized, { 1, 2 })
end)

case("__pairs", function()
  if check.lua_version == 51 and not check.is_luajit then check.skip("Lua 5.1 has no __pairs") end
  local seen = {}
  for key, value in pairs(with { __pairs = function(self) return next, { x = self.x } end } (4)) do
    seen[key] = value
  end
  equal(seen.x, 4)
  raises("'int [1]' has no '__pairs' metamethod", function() for _ in pairs(ffi.new("int[1]")) do end end)
end)

case("an error in a metamethod keeps its value", function()
  local problem = {}
  local point = with { __index = function() error(problem) end } ()
  check.truthy(rawequal(select(2, pcall(function() return point.z end)), problem))
end)

case("a const struct refuses what __newindex would take", function()
  local taken = {}
  for _, handler in ipairs { taken, function(_, key, value) taken[key] = value end } do
    local cell = ffi.metatype(ffi.typeof "struct { int x; }", { __newindex = handler })
    local object = cell()
    for _, fixed in ipairs {
      ffi.typeof("const $", cell)(), ffi.cast(ffi.typeof("const $ *", cell), object), ffi.typeof("const $[1]", cell)()[0],
    } do
      raises("attempt to write to constant location", function() fixed.other = 1 end)
    end
    equal(next(taken), nil)
    ffi.cast(ffi.typeof("$ *const", cell), object).other = 2
    equal(taken.other, 2)
    taken.other = nil
  end
end)
