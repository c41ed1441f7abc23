-- The default profile refuses accesses outside an object that Lua owns.

local check = require "check"
local ffi = require "ffi"
local case, equal, raises = check.case, check.equal, check.raises
local fx = check.fixture()

ffi.cdef [[
  void *calloc(size_t, size_t);
  void free(void *);
  typedef struct { int count; int items[?]; } variable_tail;
  typedef struct { int count; int items[]; } flexible_tail;
  typedef struct { int count; int items[1]; } single_tail;
  typedef struct { int count; int items[0]; } empty_tail;
  typedef struct { int number; } __attribute__((aligned(64))) spacious;
]]

local function read(array, index) return array[index] end
local function write(array, index) array[index] = 1 end

--- Twice, since the first access of a type teaches the fast path.
local function has_length(array, length)
  for _ = 1, 2 do
    for index = 0, length - 1 do
      write(array, index)
      equal(tonumber(read(array, index)), 1)
    end
    for _, index in ipairs { length, length + 1, 1000000, -1000000 } do
      for _, access in ipairs { read, write } do
        local problem = raises(("index %d is outside"):format(index), access, array, index)
        check.matches(problem, "of length " .. length .. "%f[%D]")
      end
    end
  end
end

case("arrays of fixed and of variable length", function()
  for _, element in ipairs { "char", "int", "int64_t", "double", "long double", "volatile short" } do
    for _, length in ipairs { 0, 1, 4, 33 } do
      has_length(ffi.new(("%s[%d]"):format(element, length)), length)
      has_length(ffi.new(element .. "[?]", length), length)
    end
  end
  raises("index -1 is outside", write, ffi.new "int[4]", -1)
  raises("index -1 is outside", write, ffi.new("int[?]", 4), -1)
  raises("index 4 is outside an array of 'int' of length 4 (indices start at 0)", write, ffi.new "int[4]", 4)
end)

case("an index of any kind, however far it wraps", function()
  for _, array in ipairs { ffi.new "int[4]", ffi.new("int[?]", 4) } do
    write(array, 3.5)
    for _, index in ipairs { 4.5, ffi.new("uint8_t", 4), ffi.new("int64_t", 4), ffi.new("int64_t", 2) ^ 62,
      ffi.new("uint64_t", 2) ^ 63, ffi.new("int64_t", 2) ^ 32, ffi.new("int64_t", 2) ^ 30 } do
      raises("is outside", write, array, index)
    end
  end
end)

case("ipairs ends in an error", function()
  if check.lua_version < 53 then check.skip "ipairs takes only tables" end
  local asks_metatable = ipairs(setmetatable({}, { __ipairs = function() return false end })) == false
  for _, ctype in ipairs { "int[4]", "fx_point[4]", "int[4][2]" } do
    raises(asks_metatable and "'__ipairs'" or "of length 4", function() for _, item in ipairs(ffi.new(ctype)) do assert(item) end end)
  end
end)

case("over-aligned elements", function()
  for length = 1, 8 do
    local array = ffi.new("spacious[?]", length)
    array[length - 1].number = 1
    raises("of length " .. length, function() array[length].number = 1 end)
  end
end)

case("an array inside an object, however it is reached", function()
  has_length(ffi.new("variable_tail", 5).items, 5)
  has_length(ffi.new("flexible_tail").items, 0)
  has_length(ffi.new("empty_tail").items, 0)
  has_length(ffi.new("single_tail").items, 1)
  has_length(ffi.new("struct { struct { int rows[2][3]; } inner[2]; }").inner[1].rows[1], 3)
  has_length(ffi.byvalue(ffi.new "single_tail").items, 1)
end)

case("finalizers on the object or on a reference change nothing", function()
  local object = ffi.gc(ffi.new "struct { single_tail inner; }", function() end)
  has_length(object.inner.items, 1)
  has_length(ffi.gc(object.inner, function() end).items, 1)
  has_length(ffi.gc(ffi.gc(object.inner.items, print), function() end), 1)
end)

case("the object is the bound, and not its member", function()
  local matrix = ffi.new "int[2][3]"
  matrix[0][5] = 7
  equal(matrix[1][2], 7)
  equal(matrix[1][-3], 0)
  raises("index 6 is outside", write, matrix[0], 6)
end)

case("pointers and C's memory are not checked", function()
  local backing = ffi.new("int[8]", 3)
  local pointer = backing + 4
  equal(pointer[-4] + pointer[3], 6)
  for _, name in ipairs { "flexible_tail", "single_tail", "empty_tail" } do
    local memory = ffi.cast(name .. " *", ffi.C.calloc(100, 4))
    for _, holder in ipairs { memory, memory[0], ffi.gc(memory + 0, function() end), ffi.cast(name .. " *", backing) } do
      holder.items[6] = 9
      equal(holder.items[6], 9)
      ffi.fill(holder.items, 28)
    end
    ffi.C.free(memory)
  end
end)

case("the reference past the end has an address and no value", function()
  for _, points in ipairs { ffi.new "fx_point[3]", ffi.new("fx_point[?]", 3) } do
    equal(points[2].x, 0)
    local past = points[3]
    equal(ffi.cast("fx_point *", past) - points, 3)
    equal(ffi.addressof(past), points + 3)
    equal(ffi.new("fx_point *", past), points + 3)
    check.truthy(ffi.istype("fx_point", past))
    for _, use in ipairs {
      function() return past.x end,
      function() past.x = 1 end,
      function() points[3] = points[0] end,
      function() points[0] = past end,
      function() return ffi.new("fx_point", past) end,
      function() return ffi.new("fx_point[1]", { past }) end,
      function() return ffi.byvalue(past) end,
      function() return ffi.totable(past) end,
      function() return ffi.cast("int (*)(fx_point)", fx.fx_add)(past) end,
    } do
      for _ = 1, 2 do raises("index 3 is outside an array of", use) end
    end
    raises("past the end", ffi.fill, past, 1)
    raises("index 4 is outside", read, points, 4)
  end
  local rows = ffi.new "int[2][3]"
  raises("index 2 is outside", read, rows[2], 0)
end)

case("assigning to a flexible array", function()
  local object = ffi.new("variable_tail", 2)
  object.items = { 1, 2 }
  raises("too many initializers", function() object.items = { 1, 2, 3 } end)
  local list = ffi.new "flexible_tail[1]"
  raises("too many initializers", function() list[0] = { 1, { 1 } } end)
  local text = ffi.new("struct { char bytes[?]; }", 3)
  text.bytes = "abcdefghijklmnopqrstuvwxyz0123456789"
  equal(ffi.string(text.bytes, 3), "abc")
end)

case("ffi.copy, ffi.fill and ffi.string", function()
  local large = ffi.new "char[64]"
  for _, small in ipairs { ffi.new "char[4]", ffi.new("char[?]", 4), ffi.new("struct { int a; char b[4]; }").b } do
    local message = "length 5 is past the end of an object of 4 bytes"
    raises("#1 to 'copy' (" .. message, ffi.copy, small, "four")
    raises("#1 to 'copy' (" .. message, ffi.copy, small, large, 5)
    raises("#2 to 'copy' (" .. message, ffi.copy, large, small, 5)
    raises(message, ffi.fill, small, 5)
    raises(message, ffi.string, small, 5)
    equal(ffi.string(small, 4), "\0\0\0\0")
    ffi.copy(small, "one")
    equal(ffi.string(small), "one")
    ffi.fill(small, 4, 65)
    raises("no terminating zero among its 4 bytes", ffi.string, small)
  end
  raises("past the end", ffi.fill, ffi.new "fx_point", ffi.sizeof "fx_point" + 1)
  local points = ffi.new "fx_point[2]"
  ffi.fill(points[0], ffi.sizeof(points))
  raises("past the end", ffi.fill, points[1], ffi.sizeof(points))
end)

case("the luajit profile does not check", function()
  local object = ffi.new "int[4]"
  raises("is outside", read, object, -1)
  ffi.profile "luajit"
  -- The word before the first element is the end of the cdata's own header.
  local is_read = pcall(read, object, -1)
  ffi.profile "lua"
  check.truthy(is_read)
end)
