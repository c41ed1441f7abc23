-- The values and operations that LuaJIT's FFI lists as missing.

local check = require "check"
local ffi = require "ffi"
local case, equal, prints, raises = check.case, check.equal, check.prints, check.raises

ffi.cdef [[
  struct wide_bits { uint64_t low : 40; int64_t high : 24; uint64_t whole : 64; };
  struct __attribute__((packed)) crossing { uint64_t head : 7; uint64_t body : 64; uint64_t tail : 1; };
  typedef int lanes __attribute__((vector_size(16)));
  typedef float real_lanes __attribute__((vector_size(16)));
]]

local function unsigned(value) return ffi.cast("uint64_t", value) end

case("static const has 64-bit, floating and string types", function()
  ffi.cdef [[
    static const uint64_t ALL_ONES = 0xffffffffffffffff;
    static const double HALF = 1.0 / 2;
    static const char *const GREETING = "hel" "lo";
  ]]
  prints(ffi.C.ALL_ONES, "18446744073709551615ULL")
  equal(ffi.C.HALF, 0.5)
  equal(ffi.C.GREETING, "hello")
end)

case("bitfields have up to 64 bits", function()
  local bits = ffi.new("struct wide_bits", -1, -2, -1)
  check.integer(bits.low, "1099511627775")
  equal(bits.high, -2)
  prints(bits.whole, "18446744073709551615ULL")
  bits.low = 0
  equal(bits.high, -2)
end)

case("a packed bitfield crosses its container, and touches no byte outside the object", function()
  if ffi.os ~= "Linux" then check.skip("it needs GCC's layout and mprotect") end
  ffi.cdef [[
    void *mmap(void *, size_t, int, int, int, long);
    int mprotect(void *, size_t, int), munmap(void *, size_t), getpagesize(void);
  ]]
  local page, readable_and_writable, private_and_anonymous = ffi.C.getpagesize(), 3, 0x22
  local pages = ffi.cast("char *", ffi.C.mmap(nil, 3 * page, 0, private_and_anonymous, -1, 0))
  equal(ffi.C.mprotect(pages + page, page, readable_and_writable), 0)
  equal(ffi.sizeof "struct crossing", 9)
  for _, offset in ipairs { page, 2 * page - 9 } do
    local object = ffi.cast("struct crossing *", pages + offset)
    object.head, object.body, object.tail = 0, unsigned(-2), 0
    equal(ffi.string(object, 9), "\0" .. ("\255"):rep(7) .. "\127")
    object.head, object.tail = 5, 1
    check.list({ object.head, tostring(object.body), object.tail }, { 5, "18446744073709551614ULL", 1 })
  end
  ffi.C.munmap(pages, 3 * page)
end)

case("long double holds numbers", function()
  local values = ffi.new("long double[3]", 1.5, -math.huge, 0 / 0)
  equal(values[0], 1.5)
  equal(values[1], -math.huge)
  equal(values[2], 0 / 0)
  equal(tonumber(ffi.new("long double", -0.25)), -0.25)
  if ffi.sizeof "long double" > 8 then
    prints(ffi.new("uint64_t", ffi.new("long double", unsigned(-1))), "18446744073709551615ULL")
  end
end)

case("complex numbers have arithmetic and equality", function()
  local Complex = ffi.typeof "complex"
  local first, second = Complex(1, 2), Complex(3, -4)
  prints(first + second, "4-2i")
  prints(first - 1, "0+2i")
  prints(first * second, "11+2i")
  prints(first / second, "-0.2+0.4i")
  prints(-first, "-1-2i")
  prints(Complex(0, 1) ^ 2, "-1+0i")
  equal(ffi.istype(Complex, ffi.new("complex float", 1) * first), true)
  equal(first == Complex(1, 2), true)
  equal(first == second, false)
  raises("attempt to compare", function() return first < second end)
  raises("attempt to perform arithmetic", function() return first % 2 end)
end)

case("vectors have arithmetic, lane by lane", function()
  local whole, real = ffi.new("lanes", 1, -2, 3, 7), ffi.new("real_lanes", 1, 2, 3, 4)
  check.list(check.elements(whole + whole, 4), { 2, -4, 6, 14 })
  check.list(check.elements(10 - whole, 4), { 9, 12, 7, 3 })
  check.list(check.elements(whole / 2, 4), { 0, -1, 1, 3 })
  check.list(check.elements(-real / 2, 4), { -0.5, -1, -1.5, -2 })
  equal(whole == ffi.new("lanes", 1, -2, 3, 7), true)
  raises("by zero", function() return whole / 0 end)
  raises("attempt to perform arithmetic", function() return whole + real end)
end)

case("a metatype's arithmetic comes before a vector's own", function()
  local Pair = ffi.metatype("short __attribute__((vector_size(4)))", { __add = function() return "mine" end })
  equal(Pair() + Pair(), "mine")
end)

case("volatile values and bitfields read and write as others do", function()
  local device = ffi.new("volatile struct { uint16_t status; uint32_t mode : 3, level : 9; double gain; }")
  device.status, device.mode, device.level, device.gain = 65537, 5, 300, 0.5
  check.list({ device.status, device.mode, device.level, device.gain }, { 1, 5, 300, 0.5 })
end)

case("a type that cannot be converted raises only when it is used", function()
  if not ffi.abi "64bit" then check.skip("there is no __int128") end
  local holder = ffi.new("struct { __int128 huge; int small; }", { small = 3 })
  equal(holder.small, 3)
  raises("cannot convert", function() return holder.huge end)
  raises("cannot convert", function() holder.huge = 1 end)
end)

case("addressof points at any cdata", function()
  local number, pointer = ffi.new("int", 5), ffi.cast("char *", 16)
  ffi.addressof(number)[0] = 6
  equal(tonumber(number), 6)
  ffi.addressof(pointer)[0] = pointer + 1
  equal(tonumber(ffi.cast("intptr_t", pointer)), 17)
  local records = ffi.new("struct wide_bits[2]")
  equal(ffi.addressof(records[1]), records + 1)
  prints(ffi.typeof(ffi.addressof(records)), "ctype<struct wide_bits (*)[2]>")
  raises("has no address", ffi.addressof, ffi.typeof "int")
  raises("cdata expected, got number", ffi.addressof, 1)
end)
