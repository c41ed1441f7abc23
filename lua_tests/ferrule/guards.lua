-- Where LuaJIT crashes or dangles, and Ferrule does not. All of it holds in both profiles.

local check = require "check"
local ffi = require "ffi"
local case, equal, raises = check.case, check.equal, check.raises
local fx = check.fixture()

local function in_both_profiles(name, body)
  for _, profile in ipairs { "luajit", "lua" } do
    ffi.profile(profile)
    case(("%s, in the %s profile"):format(name, profile), body)
  end
end

in_both_profiles("NULL cannot be followed", function()
  local point, call = ffi.cast("fx_point *", 0), ffi.cast("int (*)(void)", 0)
  local cause = ffi.profile() == "lua" and "nil value" or "NULL pointer"
  raises(cause, function() return point.x end)
  raises(cause, function() point.x = 1 end)
  raises(cause, function() return point[1] end)
  raises(cause, function() return call() end)
  raises("NULL pointer", ffi.string, point, 1)
  raises("NULL pointer", ffi.string, ffi.cast("char *", 0))
  raises("NULL pointer", ffi.copy, point, "text")
  raises("NULL pointer", ffi.copy, ffi.new("char[4]"), point, 1)
  raises("NULL pointer", ffi.fill, point, 1)
  raises("NULL reference", ffi.new, "int &")
  raises("NULL reference", function() return ffi.new("struct { int &alias; }").alias end)
  equal(ffi.string(point, 0), "")
  ffi.copy(point, point, 0)
  ffi.fill(point, 0)
end)

in_both_profiles("a reference keeps its owner alive", function()
  local is_collected = false
  local function note() is_collected = true end
  local function inner_reference()
    local owner = ffi.gc(ffi.new("struct { fx_point corners[2]; }", { { { 1, 2 }, { 3, 4 } } }), note)
    equal(owner.corners[0].x, 1)
    return owner.corners[1]
  end
  local holder = { inner_reference() }
  check.collect()
  equal(is_collected, false)
  equal(holder[1].y, 4)
  holder[1] = nil
  check.collect()
  equal(is_collected, true)
end)

in_both_profiles("a reference keeps alive a pointer that will free its memory", function()
  local before = fx.fx_live_blocks()
  local holder = { ffi.gc(ffi.cast("fx_point *", fx.fx_allocate(16)), fx.fx_release)[1] }
  check.collect()
  equal(fx.fx_live_blocks(), before + 1)
  holder[1] = nil
  check.collect()
  equal(fx.fx_live_blocks(), before)
end)

case("nothing is read past the end of a Lua string", function()
  local buffer = ffi.new("char[8]", "abcdefg")
  ffi.copy(buffer, "xy", 8)
  equal(ffi.string(buffer, 8), "xy\0\0\0\0\0\0")
  raises("past the end of a string of 2 bytes", ffi.string, "xy", 4)
end)

case("a vector has no lanes but its own", function()
  raises("index 4 is outside", function() return ffi.new("fx_float4")[4] end)
  raises("index -1 is outside", function() return ffi.new("fx_float4")[-1] end)
end)

case("a closed file is not a pointer", function()
  local file = assert(io.open("README.md"))
  file:close()
  raises("closed file", fx.fx_pointer, file)
end)

case("a repeated declaration is harmless, and a conflicting one is named", function()
  local text = "struct twice { int a; }; enum again { ONCE }; typedef struct { int b; } anonymous; int abs(int);"
  ffi.cdef(text)
  local object = ffi.new("anonymous")
  ffi.cdef(text)
  equal(ffi.istype("anonymous", object), true)
  raises("twice", ffi.cdef, "struct twice { long long a; };")
  raises("again", ffi.cdef, "enum again { TWICE };")
end)

case("a cdef that fails declares nothing", function()
  ffi.cdef "struct pending;"
  raises("expected", ffi.cdef, "typedef int early; enum { EARLY = 1 }; struct pending { int a; }; int broken(")
  raises("early", ffi.typeof, "early")
  raises("missing declaration", function() return ffi.C.EARLY end)
  equal(ffi.sizeof "struct pending", nil)
  ffi.cdef "struct pending { char a; };"
  equal(ffi.sizeof "struct pending", 1)
end)

case("errors name the function, the argument and both types", function()
  raises("bad argument #2 to 'fx_add' (cannot convert 'string' to 'int')", fx.fx_add, 1, "x")
  raises("bad argument #3 to 'new' (cannot convert 'string' to 'int')", ffi.new, "fx_point", 1, "x")
  raises("bad argument #2 to 'new' (cannot convert 'number' to 'int *')", ffi.new, "int *", 1)
  raises("bad argument #2 to 'new' (cannot convert 'table' to 'int64_t')", ffi.new, "int[?]", {})
  raises("bad argument #2 to 'struct fx_point' (cannot convert 'string' to 'int')", ffi.typeof "fx_point", 1, "x")
  raises("bad argument #2 to 'cast' (cannot convert 'table' to 'void *')", ffi.cast, "void *", {})
  raises("bad argument #1 to 'fill' (cannot convert 'string' to 'void *')", ffi.fill, "text", 1)
  raises("'fx_add' takes 2, got 1", fx.fx_add, 1)
end)

case("an unknown name suggests the near miss", function()
  raises("did you mean 'fx_length'?", function() return fx.fx_lenght end)
  raises("did you mean 'value'?", function() return ffi.new("fx_mixed").valeu end)
  raises("did you mean 'fx_point'?", ffi.new, "fx_piont")
end)
