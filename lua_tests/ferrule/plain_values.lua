-- The default profile, where NULL is nil and integers are read as Lua numbers, and what both profiles add to LuaJIT's.

local check = require "check"
local ffi = require "ffi"
local case, equal, prints, raises = check.case, check.equal, check.prints, check.raises
local fx = check.fixture()

ffi.cdef "struct plain { void *pointer; int64_t wide; uint64_t unsigned_wide; fx_color color; };"

local math_type = rawget(math, "type")
local has_wide_integers = math_type and rawget(math, "maxinteger") > 2 ^ 53

local function power_of_two(exponent) return ffi.new("int64_t", 2) ^ exponent end

case("NULL is nil from every source", function()
  equal(ffi.new("struct plain").pointer, nil, "field")
  equal(ffi.new("char *[1]")[0], nil, "element")
  equal(fx.fx_pointer(nil), nil, "result")
  equal(ffi.cast("void *", 0), nil, "cast")
  equal(ffi.new("int *"), nil, "new")
  equal(ffi.typeof("int *")(nil), nil, "constructor")
  equal(ffi.cast("char *", 8) - 8, nil, "arithmetic")
  equal(ffi.cast("bool (*)(void *)", function(pointer) return pointer == nil end)(nil), true, "callback argument")
  equal(ffi.NULL, nil)
  equal(ffi.nullptr, nil)
  equal(ffi.gc(nil, print), nil)
end)

case("a 64-bit integer is read as a number where that is exact", function()
  equal(fx.fx_int64(-5), -5)
  equal(fx.fx_uint64(5), 5)
  equal(ffi.new("struct plain", { wide = 7 }).wide, 7)
  prints(fx.fx_uint64(-1), "18446744073709551615ULL")
  local large = fx.fx_int64(power_of_two(53) + 1)
  equal(type(large), has_wide_integers and "number" or "cdata")
  check.integer(large, "9007199254740993")
  if not math_type then equal(fx.fx_int64(2 ^ 53), 2 ^ 53) end
end)

case("a 32-bit integer is boxed only where a number would round it", function()
  local bits = ffi.new("struct { uint32_t whole; volatile uint32_t device; uint32_t field : 32; }", -3, -3, -3)
  for _, value in ipairs { bits.whole, bits.device, bits.field, fx.fx_uint32(-3) } do
    equal(type(value), math_type and not has_wide_integers and "cdata" or "number")
    prints(ffi.cast("int64_t", value), "4294967293LL")
  end
end)

case("an enum is read as a number", function()
  equal(fx.fx_enum("FX_BLUE"), 6)
  equal(ffi.new("struct plain", { color = "FX_GREEN" }).color, 5)
end)

case("integers that a program makes stay boxed", function()
  prints(ffi.new("int64_t", 1), "1LL")
  prints(ffi.cast("uint64_t", 1) + 1, "2ULL")
  equal(type(ffi.new("int", 1)), "cdata")
end)

case("integers keep their subtype and all their bits", function()
  if not has_wide_integers then check.skip("this Lua has no 64-bit integers") end
  for _, value in ipairs { rawget(math, "maxinteger"), rawget(math, "mininteger"), 0 } do
    equal(fx.fx_int64(value), value)
    equal(math_type(fx.fx_int64(value)), "integer")
  end
  equal(math_type(fx.fx_int32(3.0)), "integer")
  equal(math_type(fx.fx_double(3)), "float")
  equal(math_type(tonumber(ffi.new("int64_t", 3))), "integer")
end)

case("an integer among variadic arguments is a double", function()
  equal(ffi.string(fx.fx_describe("d", 3)), ffi.string(fx.fx_describe("d", ffi.new("double", 3))))
end)

case("the profile can be read and switched", function()
  equal(ffi.profile(), "lua")
  local object = ffi.new("struct plain", { wide = 7, color = 5 })
  equal(object.wide, 7)
  equal(ffi.profile("luajit"), "luajit")
  local pointer, wide, color = object.pointer, object.wide, object.color
  equal(ffi.profile("lua"), "lua")
  prints(pointer, "cdata<void *>: NULL")
  prints(wide, "7LL")
  prints(color, "cdata<enum fx_color>: 5")
  equal(object.pointer, nil)
  raises("'lua' or 'luajit' expected, got 'jit'", ffi.profile, "jit")
end)

case("type and tonumber are extended for cdata alone", function()
  equal(ffi.type, type)
  equal(ffi.tonumber, tonumber)
  equal(type(fx.fx_add), "cdata")
  equal(type(io.stdout), "userdata")
  equal(type(fx), "userdata")
  equal(tonumber("ff", 16), 255)
  equal(tonumber({}), nil)
  raises("bad argument #1", type)
  raises("bad argument #2", tonumber, "1", 99)
end)

case("the operators of Lua 5.3 apply to integer cdata", function()
  if check.lua_version < 53 then check.skip("this Lua lacks them") end
  local expected = {
    ["s(7) // 2"] = "3LL", ["s(-7) // 2"] = "-4LL", ["s(7) // 0"] = "-9223372036854775808LL",
    ["u(-1) // 2"] = "9223372036854775807ULL", ["s(12) & 10"] = "8LL", ["12 | u(3)"] = "15ULL", ["s(5) ~ s(1)"] = "4LL",
    ["~u(0)"] = "18446744073709551615ULL", ["s(1) << 40"] = "1099511627776LL", ["s(-1) >> 60"] = "15LL",
    ["s(1) << 64"] = "0LL", ["s(8) << -2"] = "2LL", ["1 << u(3)"] = "8LL",
  }
  for source, result in pairs(expected) do
    local evaluate = assert(load("local s, u = ... return " .. source))
    prints(evaluate(ffi.typeof "int64_t", ffi.typeof "uint64_t"), result, source)
  end
end)

case("a metatype has the metamethods of the running Lua", function()
  local closed
  local Handle = ffi.metatype("struct { int id; }", {
    __close = function(handle) closed = handle.id end,
    __band = function(_, mask) return "and " .. mask end,
    __idiv = function(_, divisor) return "over " .. divisor end,
    __ipairs = function(handle) return ipairs { handle.id } end,
  })
  local seen = {}
  for _, value in ipairs(Handle(4)) do seen[#seen + 1] = value end
  check.list(seen, { 4 })
  if check.lua_version >= 53 then
    check.list({ load("local handle = ... return handle & 1, handle // 2")(Handle()) }, { "and 1", "over 2" })
  end
  if check.lua_version >= 54 then
    load("local handle <close> = ...")(Handle(9))
    equal(closed, 9)
  end
end)

case("the check at load time accepts every stock Lua, unless direct access is turned off", function()
  local is_off = os.getenv "FERRULE_PORTABLE" == "1" or (os.getenv "FERRULE_FEATURES" or ""):find "portable" ~= nil
  equal(ffi.abi "direct", not is_off)
end)
