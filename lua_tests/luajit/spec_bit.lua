-- The bit library.
local check = require "check"
local ffi = require "ffi"
local bit = require "bit"
local case, equal, list, prints, raises = check.case, check.equal, check.list, check.prints, check.raises

case("it is a module and a global", function() equal(rawget(_G, "bit"), bit) end)

case("numbers give signed results of 32 bits", function()
  list({ bit.bnot(0), bit.lshift(1, 31), bit.rshift(-1, 28), bit.arshift(-256, 4) }, { -1, -2147483648, 15, -16 })
  list({ bit.band(15, 6, 12), bit.bor(1, 2, 8), bit.bxor(5, 1, 16), bit.band(7) }, { 4, 11, 20, 7 })
  list({ bit.rol(0x12345678, 8), bit.ror(0x12345678, 8), bit.bswap(0x12345678) },
    { 0x34567812, 0x78123456, 0x78563412 })
  list({ bit.lshift(1, 33), bit.rshift(4, -31) }, { 2, 2 })
  prints(bit.bor(2 ^ 4, 1), "17")
end)

case("operands wrap, round to even, and may be strings", function()
  list({ bit.tobit(2 ^ 32 + 2 ^ 31), bit.tobit(2 ^ 40), bit.tobit(1.5), bit.tobit(2.5) }, { -2147483648, 0, 2, 2 })
  equal(bit.band("0x1f", "3"), 3)
end)

case("cdata give results of 64 bits", function()
  prints(bit.bnot(0LL), "-1LL")
  prints(bit.bor(1LL, 2ULL, 4), "7ULL")
  prints(bit.band(ffi.new("uint8_t", 255), 2 ^ 32), "0LL")
  prints(bit.bor(1LL, 2 ^ 32), "4294967297LL")
  prints(bit.lshift(1ULL, 63), "9223372036854775808ULL")
  prints(bit.rshift(-1LL, 60), "15LL")
  prints(bit.arshift(0x8000000000000000ULL, 63), "18446744073709551615ULL")
  prints(bit.rol(0x8000000000000001LL, 65), "3LL")
  prints(bit.bswap(0x0100000000000000ULL), "1ULL")
end)

case("the count of a shift does not choose the width", function()
  equal(bit.lshift(1, 33LL), 2)
  prints(bit.lshift(1LL, 2ULL), "4LL")
  equal(bit.tobit(0x1ffffffffLL), -1)
end)

case("tohex", function()
  list({ bit.tohex(-1), bit.tohex(0xabc, 2), bit.tohex(0xabc, -4), bit.tohex(1, 0) }, { "ffffffff", "bc", "0ABC", "" })
  list({ bit.tohex(255LL), bit.tohex(-1LL, 18) }, { "00000000000000ff", "00ffffffffffffffff" })
end)

case("bad operands are named", function()
  raises("number expected, got no value", bit.band)
  raises("bad argument #2", bit.bor, 1, {})
  raises("bad argument #1", bit.bnot, "one")
  raises("bad argument #2", bit.band, 1LL, ffi.new("int[1]"))
end)
