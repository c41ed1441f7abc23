-- The comparisons of the specification that stock Lua cannot express.
local check = require "check"
local ffi = require "ffi"
local case, equal, list, prints, raises = check.case, check.equal, check.list, check.prints, check.raises
local fx = check.fixture()

case("nil is the NULL pointer", function()
  local null, set = ffi.cast("void *", 0), ffi.cast("int *", 8)
  equal(type(null), "cdata")
  list({ null == nil, nil == null, null ~= nil, nil ~= null }, { true, true, false, false })
  list({ set == nil, nil == set, set ~= nil, nil ~= set }, { false, false, true, true })
  local nothing = nil
  list({ null == nothing, nothing == null, set == nothing, nothing ~= set }, { true, true, false, true })
  list({ fx.fx_pointer(nil) == nil, ffi.new("char *[1]")[0] == nil, ffi.new("int (*)(int)") == nil },
    { true, true, true })
  check.truthy(null)
end)

case("nil is not a pointer in arithmetic", function()
  raises("attempt to perform arithmetic", function() return ffi.cast("int *", 8) - nil end)
end)

case("only pointers equal nil", function()
  list({ 0LL == nil, ffi.new("int[1]") == nil, ffi.new("fx_point") == nil, ffi.typeof("int") == nil },
    { false, false, false, false })
end)

case("cdata numbers equal Lua numbers", function()
  local five = 5
  list({ 5LL == 5, 5 == 5ULL, 5LL ~= 5, 6 ~= 5LL, five == 5LL, 5LL == five + 0 },
    { true, true, false, true, true, true })
  list({ ffi.new("int8_t", -1) == -1, ffi.new("uint32_t", -1) == -1, 5LL == 5.5 }, { true, false, true })
  list({ fx.fx_int64(0) == 0, fx.fx_uint64(7) ~= 7 }, { true, false })
  list({ ffi.new("bool", true) == 1, ffi.cast("void *", 5) == 5 }, { true, false })
end)

case("cdata numbers are ordered against Lua numbers", function()
  local five = 5
  list({ 4LL < 5, 5 < 4LL, 5LL <= five, five >= 6LL, 6LL > five, -1LL < 0 }, { true, false, true, false, true, true })
  list({ -1ULL > 0, -1ULL < 0, 1ULL < -1LL }, { true, false, true })
end)

case("an enum compares with the names of its constants", function()
  local green, name = fx.fx_enum("FX_GREEN"), "FX_GREEN"
  equal(type(green), "cdata")
  list({ green == "FX_GREEN", "FX_GREEN" == green, green == name, green ~= "FX_RED" }, { true, true, true, true })
  list({ green == 5, green == "FX_PINK", green ~= "FX_PINK" }, { true, false, true })
  list({ green < "FX_BLUE", "FX_RED" < green, green >= "FX_BLUE" }, { true, true, false })
  raises("cannot convert 'string' to 'enum fx_color'", function() return green < "FX_PINK" end)
end)

case("other values are unequal, and have no order", function()
  list({ 1LL == "1", 1LL == true, 0LL == false, 1LL == {}, 1LL == print }, { false, false, false, false, false })
  raises("attempt to compare", function() return 1LL < {} end)
  raises("attempt to compare", function() return ffi.new("fx_point") < 1 end)
end)

case("a metatype is asked about any other operand", function()
  local seen
  local function note(left, right)
    seen = { type(left), type(right) }
    return "yes"
  end
  local value = ffi.metatype("struct { int a; }", { __eq = note, __lt = note, __le = note })()
  equal(value == 1, true)
  list(seen, { "cdata", "number" })
  equal("text" ~= value, false)
  list(seen, { "cdata", "string" })
  equal(value == nil, true)
  list(seen, { "cdata", "nil" })
  equal(value == true, true)
  list(seen, { "cdata", "boolean" })
  equal(value == {}, true)
  list(seen, { "cdata", "table" })
  equal(1 < value, true)
  list(seen, { "number", "cdata" })
  equal(1 >= value, true)
  list(seen, { "cdata", "number" })
end)

case("64-bit integers and enums are read as cdata", function()
  prints(ffi.new("int64_t[1]", 3)[0], "3LL")
  prints(fx.fx_uint64(3), "3ULL")
  prints(ffi.new("fx_color[1]", 6)[0], "cdata<enum fx_color>: 6")
end)
