-- Garbage collection and ffi.gc.
local check = require "check"
local ffi = require "ffi"
local case, equal, list, raises = check.case, check.equal, check.list, check.raises
local fx = check.fixture()

-- Runs `make` where no register of the caller keeps its objects, then collects them.
local function discard(make)
  coroutine.wrap(make)()
  check.collect()
end

case("cdata are collected, and their memory is counted", function()
  check.collect()
  local before = collectgarbage("count")
  discard(function()
    local block = ffi.new("char[?]", 4 * 2 ^ 20)
    check.truthy(collectgarbage("count") > before + 4000 and block)
  end)
  check.truthy(collectgarbage("count") < before + 1000)
end)

case("gc returns its object, and finalizes it once when it is unreachable", function()
  local seen, holder = {}, {}
  discard(function()
    local object = ffi.new("fx_point", 5)
    holder.object = ffi.gc(object, function(point) seen[#seen + 1] = point.x end)
    check.truthy(rawequal(holder.object, object))
  end)
  list(seen, {})
  holder.object = nil
  check.collect()
  list(seen, { 5 })
end)

case("a C function is a finalizer", function()
  discard(function()
    for _ = 1, 10 do ffi.gc(fx.fx_allocate(16), fx.fx_release) end
  end)
  equal(fx.fx_live_blocks(), 0)
end)

case("a finalizer can be replaced and removed", function()
  local seen = {}
  local function note(text) return function() seen[#seen + 1] = text end end
  discard(function()
    ffi.gc(ffi.gc(ffi.new("int[1]"), note "replaced"), note "replacement")
    ffi.gc(ffi.gc(ffi.new("int[1]"), note "removed"), nil)
  end)
  list(seen, { "replacement" })
end)

case("gc overrides a metatype's __gc", function()
  local seen = {}
  local Handle = ffi.metatype("struct { int x; }", { __gc = function() seen[#seen + 1] = "type" end })
  discard(function() ffi.gc(Handle(), function() seen[#seen + 1] = "object" end) end)
  list(seen, { "object" })
end)

case("a finalizer belongs to one object, not to its address", function()
  local count, copy = 0, nil
  discard(function() copy = ffi.cast("char *", ffi.gc(ffi.cast("void *", 64), function() count = count + 1 end)) end)
  equal(count, 1)
  check.truthy(copy == ffi.cast("char *", 64))
end)

case("an object with a finalizer behaves like any other", function()
  local array = ffi.gc(ffi.new("int[2]", 1, 2), function() end)
  list({ array[1], type(array), array == array + 0, array < array + 1, fx.fx_sum(array, 2) },
    { 2, "cdata", true, true, 3 })
end)

case("a finalizer may resurrect its object", function()
  local saved
  discard(function() ffi.gc(ffi.new("fx_point", 1, 2), function(point) saved = point end) end)
  equal(saved.y, 2)
end)

case("gc takes pointers and aggregates only", function()
  raises("cdata expected", ffi.gc, {}, print)
  raises("invalid C type", ffi.gc, ffi.new("int"), print)
  raises("bad argument #2", ffi.gc, ffi.new("int[1]"))
end)

case("arguments live until the call returns", function()
  local result = fx.fx_handler_run(ffi.new("fx_handler", function(n)
    check.collect()
    return n
  end, 9))
  equal(result, 9)
end)
