-- A reference may be handed out twice. Nothing that a program can rely on shows it.

local check = require "check"
local ffi = require "ffi"
local case, equal = check.case, check.equal
check.fixture()

case("a reference that is held keeps its target", function()
  local points, held = ffi.new "fx_point[500]", {}
  for index = 0, 499 do
    held[index] = points[index]
    points[index].x, points[index].y = index, points[index].y - index
  end
  for index = 0, 499 do
    equal(held[index].x, points[index].x)
    equal(held[index].y + index, 0)
  end
end)

case("references at one address keep their own types", function()
  local nest = ffi.new "struct { union { struct { int a[2]; } first; struct { float b[2]; } second; } both; }[1]"
  for _ = 1, 3 do
    nest[0].both.second.b[0] = 1
    equal(nest[0].both.first.a[0], 0x3f800000)
    check.raises("constant", function() ffi.cast("const fx_point *", nest)[0].x = 1 end)
    ffi.cast("fx_point *", nest)[0].x = 0
  end
end)

case("each keeps alive its own owner, and no other", function()
  local points, finalized = ffi.new "fx_point[1]", {}
  local function through(name)
    return ffi.gc(ffi.cast("fx_point *", points), function() finalized[name] = true end)[0]
  end
  local function drop_first()
    local first = through "first"
    return through "second", ffi.cast("fx_point *", points)[0], first.x
  end
  local second, unowned = drop_first()
  check.collect()
  check.list({ finalized.first, finalized.second or false }, { true, false })
  equal(second.x, unowned.x)
end)

case("having been made keeps nothing alive", function()
  local watched = setmetatable({}, { __mode = "v" })
  local function use()
    watched.owner = ffi.new "fx_point[2]"
    watched.reference = watched.owner[1]
    return watched.reference.x
  end
  collectgarbage "stop"
  use()
  collectgarbage "restart"
  collectgarbage()
  equal(next(watched), nil)
end)

case("a finalizer belongs to the one reference that got it", function()
  local points, count = ffi.new "fx_point[1]", 0
  local function finalize_two()
    for _ = 1, 2 do ffi.gc(points[0], function() count = count + 1 end) end
    return ffi.gc(points[0], nil)
  end
  local plain = finalize_two()
  check.collect()
  equal(count, 2)
  equal(plain.x, 0)
end)

case("they stay right while the collector runs in steps", function()
  local modes = check.lua_version >= 54 and { "generational", "incremental" } or { "collect" }
  for _, mode in ipairs(modes) do
    collectgarbage(mode)
    for round = 1, 3000 do
      local points = ffi.new "fx_point[3]"
      points[round % 3].x = round
      collectgarbage("step", 0)
      equal(points[round % 3].x + points[(round + 1) % 3].x, round + points[0].y)
    end
  end
end)
