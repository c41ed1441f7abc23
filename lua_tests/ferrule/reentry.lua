-- Finalizers and callbacks that use the FFI at awkward moments.

local check = require "check"
local ffi = require "ffi"
local case, equal, raises = check.case, check.equal, check.raises
local fx = check.fixture()

local function abandon(finalizer) ffi.gc(ffi.new "fx_point", finalizer) end

case("finalizers declare types while other operations allocate", function()
  local declared = 0
  for round = 1, 300 do
    abandon(function()
      declared = declared + 1
      ffi.cdef(("struct late%d { int first, second; };"):format(declared))
      assert(ffi.new(("struct late%d"):format(declared), { second = 2 }).second == 2)
    end)
    local made = ffi.new(("struct { int member%d; fx_point inner; }"):format(round), { round, { 1, 2 } })
    equal(made["member" .. round] + made.inner.y + #ffi.describe(made).fields, round + 4)
  end
  check.collect()
  equal(declared, 300)
end)

case("a resurrected object can be used, and finalized again", function()
  local survivor, count = nil, 0
  abandon(function(point) survivor, count = point, count + 1 end)
  check.collect()
  survivor.y = 4
  equal(fx.fx_point_add(survivor, survivor).y, 8)
  ffi.gc(survivor, function() count = count + 1 end)
  survivor = nil
  check.collect()
  equal(count, 2)
end)

case("errno survives finalizers that call C", function()
  abandon(function() fx.fx_set_errno(1) end)
  fx.fx_set_errno(33)
  check.collect()
  equal(ffi.errno(), 33)
end)

case("a callback frees itself, and its place is taken while it runs", function()
  local callback, successor
  callback = ffi.cast("int (*)(int)", function(value)
    callback:free()
    successor = ffi.cast("int (*)(int)", function() return -1 end)
    check.collect()
    return value + 1
  end)
  equal(fx.fx_apply(callback, 1), 2)
  equal(fx.fx_apply(successor, 1), -1)
end)

case("a callback that yields is an error, and the coroutine goes on", function()
  local results = coroutine.wrap(function()
    local ok, problem = pcall(fx.fx_apply, function() coroutine.yield() end, 1)
    return { ok, problem:find("yield") ~= nil, fx.fx_apply(math.abs, -2) }
  end)()
  check.list(results, { false, true, 2 })
end)

case("a callback that recurses without end is an error", function()
  local function scalar(depth) return fx.fx_apply(scalar, depth + 1) end
  local function aggregate(value) return fx.fx_apply_big(aggregate, value) end
  raises("overflow", scalar, 0)
  raises("overflow", aggregate, {})
  equal(fx.fx_apply(math.abs, -2), 2)
end)

case("an error inside nested calls reaches the nearest handler", function()
  local token = {}
  local function descend(depth)
    if depth == 0 then error(token) end
    if depth ~= 3 then return fx.fx_apply(descend, depth - 1) + 1 end
    equal(select(2, pcall(fx.fx_apply, descend, depth - 1)), token)
    return fx.fx_apply(math.abs, -100)
  end
  equal(descend(6), 103)
end)

case("an implicit conversion reuses its callback", function()
  local function double(value) return 2 * value end
  local first, second = ffi.new("fx_handler", double), ffi.new("fx_handler", double)
  equal(first.apply, second.apply)
  check.truthy(ffi.cast("int (*)(int)", double) ~= first.apply)
end)

case("the module can be dropped and required again", function()
  local point = ffi.new("fx_point", 1, 2)
  package.loaded.ffi = nil
  check.collect()
  local again = require "ffi"
  equal(again.istype("fx_point", point), true)
  equal(again.new("fx_point", point).y, 2)
  equal(type, again.type)
end)
