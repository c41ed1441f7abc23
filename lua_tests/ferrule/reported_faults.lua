-- What the users of other FFIs report as failing.

local check = require "check"
local ffi = require "ffi"
local case, equal, raises = check.case, check.equal, check.raises
local fx = check.fixture()

local Point = ffi.metatype("fx_point", { __index = { sum = function(point) return point.x + point.y end } })

case("assigning a struct to an element copies it", function()
  local points, source = ffi.new("fx_point[2]"), Point(8, 9)
  points[1] = source
  source.x = 0
  check.list({ points[0].x, points[1].x, points[1].y }, { 0, 8, 9 })
end)

case("a string passes as const void *", function()
  equal(ffi.string(fx.fx_const_pointer("bytes"), 5), "bytes")
end)

case("a Lua function in a struct's field can be called", function()
  local handler = ffi.new("fx_handler", { argument = 4 })
  handler.apply = function(value) return value * 3 end
  equal(handler.apply(5), 15)
  equal(fx.fx_handler_run(handler), 12)
end)

case("free, set and free on one callback give errors", function()
  local callback = ffi.cast("int (*)(int)", math.abs)
  local alias = ffi.cast("int (*)(int)", callback)
  callback:free()
  raises("bad callback", function() callback:set(math.abs) end)
  raises("bad callback", function() callback:free() end)
  raises("NULL pointer", callback, 1)
  raises("a freed callback", alias, 1)
end)

case("a method is found through the ctype", function()
  equal(Point.sum(Point(1, 2)), 3)
end)

case("size_t may be declared again", function()
  ffi.cdef "typedef unsigned long size_t;"
  equal(ffi.sizeof "size_t", ffi.sizeof "void *")
end)
