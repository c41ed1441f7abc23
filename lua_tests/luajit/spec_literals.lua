-- Number literals that make cdata.
local check = require "check"
local ffi = require "ffi"
local case, equal, prints = check.case, check.equal, check.prints

case("64-bit literals", function()
  prints(1LL, "1LL")
  prints(1ULL, "1ULL")
  prints(-9223372036854775808LL, "-9223372036854775808LL")
  prints(18446744073709551615ULL, "18446744073709551615ULL")
  prints(9007199254740993LL, "9007199254740993LL")
  prints(18446744073709551615LL, "-1LL")
  prints(010LL, "10LL")
  check.truthy(ffi.istype("int64_t", 1LL) and ffi.istype("uint64_t", 1ULL))
end)

case("suffixes in any case and order", function()
  prints(1ll + 1Ll + 1lL, "3LL")
  for _, value in ipairs { 2ull, 2uLL, 2Ull, 2LLU, 2llu } do prints(value, "2ULL") end
end)

case("hexadecimal and binary literals", function()
  prints(0xffffffffffffffffLL, "-1LL")
  prints(0XdeadBEEFull, "3735928559ULL")
  prints(0x00000000000000000001LL, "1LL")
  prints(0b101LL, "5LL")
  prints(0B11ull, "3ULL")
  equal(0b1010, 10)
end)

case("imaginary literals", function()
  prints(2i, "0+2i")
  prints(12.5I, "0+12.5i")
  prints(.5e1i, "0+5i")
  prints(0x10i, "0+16i")
  prints(0x1.8p1i, "0+3i")
  prints(0b11i, "0+3i")
  prints(-2i, "0-2i")
  check.truthy(ffi.istype("complex", 1i))
end)

case("literals bind as numbers do", function()
  prints(-2LL ^ 2, "-4LL")
  prints(2 ^ -1LL, "0LL")
  prints(1 - -1LL, "2LL")
  prints(({ 7LL })[1], "7LL")
  equal(select("#", 1LL), 1)
end)

case("a literal is made once", function()
  local function constant() return 1LL end
  check.truthy(rawequal(constant(), constant()))
end)

case("text that only looks like a literal is left alone", function()
  local x1LL = "1LL" -- 1LL
  equal(x1LL .. [[2ULL]] .. '3i', "1LL2ULL3i")
end)

case("malformed literals are syntax errors", function()
  for _, text in ipairs { "1L", "1U", "1UL", "1LLL", "1.5LL", "1e2LL", "1iLL", "1LLi", "0xLL", "0b2", "0b1.1",
    "18446744073709551616ULL", "0x10000000000000000LL" } do
    equal(loadstring("return " .. text), nil, text)
  end
end)
