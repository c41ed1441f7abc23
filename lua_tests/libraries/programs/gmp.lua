-- GMP, after its manual: every function's name is a macro, and its types are arrays of one.
-- Needs libgmp-dev.

local check = require "check"
local ffi = require "ffi"
local case, equal = check.case, check.equal

local gmp = ffi.import { "gmp.h", pkg = "gmp" }

case("integers", function()
  local number, text = gmp.mpz_t(), ffi.new "char[64]"
  gmp.mpz_init_set_ui(number, 1)
  for factor = 2, 30 do gmp.mpz_mul_ui(number, number, factor) end
  gmp.gmp_snprintf(text, 64, "%d! = %Zd", 30, number)
  equal(ffi.string(text), "30! = 265252859812191058636308480000000")
  check.list({ gmp.mpz_sgn(number), gmp.mpz_even_p(number), gmp.mpz_odd_p(number), gmp.mpz_size(number) > 1 }, { 1, 1, 0, true })
  gmp.mpz_set_si(number, -12)
  gmp.mpz_abs(number, number)
  check.list({ gmp.mpz_get_ui(number), gmp.mpz_cmp_ui(number, 12), gmp.mpz_cmp_si(number, 0) }, { 12, 0, 1 })
  gmp.mpz_clear(number)
end)

case("rationals", function()
  local ratio = gmp.mpq_t()
  gmp.mpq_init(ratio)
  gmp.mpq_set_str(ratio, "-6/8", 10)
  gmp.mpq_canonicalize(ratio)
  check.list({ gmp.mpz_get_si(gmp.mpq_numref(ratio)), gmp.mpz_get_si(gmp.mpq_denref(ratio)), gmp.mpq_sgn(ratio) }, { -3, 4, -1 })
  gmp.mpq_clear(ratio)
end)
