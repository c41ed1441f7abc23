-- Memory stays flat under repetition. FERRULE_SOAK sets how many operations the soak makes.

local check = require "check"
local ffi = require "ffi"
local case, equal = check.case, check.equal
local fx = check.fixture()

ffi.cdef [[
  typedef struct { size_t arena, free_chunks, fast, mappings, mapped, unused, fast_bytes, in_use, free, top; } heap_info;
  heap_info mallinfo2(void);
]]

if not pcall(function() return ffi.C.mallinfo2 end) then check.skip("it needs glibc's mallinfo2") end

local SOAK = tonumber(os.getenv "FERRULE_SOAK") or 200000

--- The bytes that Lua and Ferrule together hold. Unlike the size of the process, it is exact.
local function bytes_in_use()
  check.collect()
  local heap = ffi.C.mallinfo2()
  return tonumber(heap.in_use + heap.mapped)
end

--- Lua's own tables vary this much. The smallest block, leaked by any one operation of these tests, comes to more.
local NOISE = 256 * 1024

local function stays_flat(count, action)
  for round = 1, math.floor(count / 10) do action(round) end
  local before = bytes_in_use()
  for round = 1, count do action(round) end
  local growth = bytes_in_use() - before
  check.truthy(growth < NOISE, ("%d bytes more"):format(growth))
end

-- First, while the heap is small: the collector waits longer in a larger one.
case("finalizers keep pace with the collector's default settings, in each of its modes", function()
  local Owned = ffi.metatype("struct { void *block; }", { __gc = function(self) fx.fx_release(self.block) end })
  local makers = {
    function() ffi.gc(fx.fx_allocate(16), fx.fx_release) end,
    function() ffi.gc(fx.fx_allocate(16), function(block) fx.fx_release(block) end) end,
    function() Owned(fx.fx_allocate(16)) end,
  }
  for _, mode in ipairs { "generational", "incremental" } do
    if pcall(collectgarbage, mode) or mode == "incremental" then
      for number, make in ipairs(makers) do
        local most = 0
        for _ = 1, SOAK do
          make()
          most = math.max(most, fx.fx_live_blocks())
        end
        check.truthy(most < 20000, ("%s, kind %d: %d blocks at once"):format(mode, number, most))
      end
    end
  end
end)

case("100,000 callbacks live at once", function()
  local Callback, callbacks = ffi.typeof "int (*)(int)", {}
  for number = 1, 100000 do callbacks[number] = ffi.cast(Callback, function(value) return value + number end) end
  for number, callback in ipairs(callbacks) do
    equal(fx.fx_apply(callback, 1), number + 1)
    callback:free()
  end
end)

case("the same cdef, again and again, takes no more memory", function()
  stays_flat(math.min(SOAK, 100000), function()
    ffi.cdef "struct same { int a; }; typedef struct { char b[2]; } alike; enum { SAME }; int same(alike *);"
  end)
end)

case("large arrays count toward the collector", function()
  local before, peak = collectgarbage "count", 0
  for _ = 1, 300 do
    ffi.new("char[?]", 1024 * 1024)
    peak = math.max(peak, collectgarbage "count")
  end
  check.truthy(peak >= 1024 and peak < 4 * before + 50 * 1024, peak .. " KB")
end)

case("a soak of calls, allocations, callbacks and errors ends with flat memory", function()
  local Point = ffi.typeof "fx_point"
  local function fail() error "on purpose" end
  local function refused(...) equal(pcall(...), false) end
  local operations = {
    function(round) equal(fx.fx_add(round, 1), round + 1) end,
    function(round) equal(fx.fx_point_add(Point(round, 1), { 1, 2 }).y, 3) end,
    function() equal(fx.fx_big_reverse { { 1, 2 } }.items[9], 1) end,
    function(round) equal(ffi.new("fx_point[?]", round % 50 + 1)[0].x, 0) end,
    function() ffi.gc(fx.fx_allocate(32), fx.fx_release) end,
    function() equal(ffi.string(fx.fx_describe("si", "text", ffi.new("int", 1))), "text 1 ") end,
    function(round) equal(tostring(ffi.cast("int64_t", round) * 1), round .. "LL") end,
    function() equal(fx.fx_apply(math.abs, -1), 1) end,
    function(round)
      local callback = ffi.cast("int (*)(int)", function() return round end)
      equal(fx.fx_apply(callback, 0), round)
      callback:free()
    end,
    function() refused(fx.fx_apply, fail, 0) end,
    function() refused(fx.fx_apply_big, fail, {}) end,
    function() refused(fx.fx_add, 1, "x") end,
    function() refused(ffi.cdef, "struct broken { int a; unknown b; };") end,
    function() refused(ffi.new, "fx_point", { "x" }) end,
  }
  stays_flat(SOAK, function(round)
    operations[round % #operations + 1](round)
  end)
  equal(fx.fx_live_blocks(), 0)
end)

case("the number of callbacks has a limit", function()
  if os.getenv "FERRULE_TARGET" or os.getenv "FERRULE_BUILD" == "debug" then check.skip("it is slow here") end
  local Callback, callbacks = ffi.typeof "void (*)(void)", {}
  check.raises("too many callbacks (the limit is 1048576)", function()
    while true do callbacks[#callbacks + 1] = ffi.cast(Callback, print) end
  end)
  callbacks[1]:free()
  ffi.cast(Callback, os.clock)()
end)
