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

case("100,000 callbacks live at once", function()
  local Callback, callbacks = ffi.typeof "int (*)(int)", {}
  for number = 1, 100000 do callbacks[number] = ffi.cast(Callback, function(value) return value + number end) end
  for number, callback in ipairs(callbacks) do
    equal(fx.fx_apply(callback, 1), number + 1)
    callback:free()
  end
end)

case("the same cdef 100,000 times takes no more memory", function()
  stays_flat(100000, function()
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
  stays_flat(tonumber(os.getenv "FERRULE_SOAK") or 200000, function(round)
    operations[round % #operations + 1](round)
    -- Lua's collector paces itself badly when most garbage has finalizers, and its weak tables keep their peak size.
    if round % 5000 == 0 then collectgarbage() end
  end)
  equal(fx.fx_live_blocks(), 0)
end)
