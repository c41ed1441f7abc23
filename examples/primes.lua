-- Finds Mersenne primes with GMP. Each mpz name is a macro, and mpz_t is an array of one struct.

local ffi = require "ffi"
local gmp = ffi.import { "gmp.h", pkg = "gmp" }

local number, digits = ffi.gc(gmp.mpz_t(), gmp.mpz_clear), ffi.new "char[64]"
gmp.mpz_init(number)

for power = 60, 130 do
  gmp.mpz_ui_pow_ui(number, 2, power)
  gmp.mpz_sub_ui(number, number, 1)
  if gmp.mpz_probab_prime_p(number, 25) ~= 0 then
    gmp.gmp_snprintf(digits, 64, "2^%d - 1 = %Zd", power, number)
    print(ffi.string(digits))
  end
end
