-- What the generator leaves out: limits, the bits beyond a value, and values that Lua cannot hold.

local check = require "check"
local ffi = require "ffi"
local platform = require "platform"

ffi.cdef [[
long double scale(long double value, int factor);
long double through(long double (*f)(int, long double), long double value);
long double just_above_one(void);
int exceeds_one(const long double *value);

struct pair { int count; double weight; };
double weigh(int count, ...);

struct largest { unsigned char bytes[65536]; };
int ends_of(struct largest value);
int too_much(struct largest value, char more) __asm__("ends_of");

int from_signed_char(signed char) __asm__("as_int");
int from_unsigned_short(unsigned short) __asm__("as_int");
int from_bool(bool) __asm__("as_int");
int result_as_int(signed char (*f)(void));
]]

local library = platform.load "platform"

check.case("long double arguments and results", function()
  check.needs_wide_numbers()
  check.equal(library.scale(1.5, 3), 4.5)
  check.equal(library.scale(-math.huge, 2), -math.huge)
  check.equal(library.scale(0 / 0, 2), 0 / 0)
  check.equal(library.scale(2 ^ -1074, 4), 2 ^ -1072)
  check.equal(library.scale(1e308, 10), math.huge)
  check.equal(library.just_above_one(), 1)
  check.equal(library.exceeds_one(ffi.new("long double[1]", 1 + 2 ^ -52)), 1)
  check.equal(library.through(function(factor, value) return factor * value end, 0.25), 1.75)
end)

check.case("long double results do not pile up on the x87 stack", function()
  for index = 1, 100 do
    check.equal(library.through(function(_, value) return value end, index), index + 1)
    check.raises("stop", library.through, function() error("stop") end, index)
  end
end)

check.case("structs by value to a variadic function, in registers and beyond", function()
  local pairs_by_value = {}
  for index = 1, 12 do pairs_by_value[index] = ffi.byvalue(ffi.new("struct pair", index, 0.5)) end
  check.equal(library.weigh(12, check.unpack(pairs_by_value)), 39)
end)

check.case("the largest argument is copied, and a larger list is an error", function()
  local value = ffi.new "struct largest"
  value.bytes[0], value.bytes[65535] = 1, 2
  check.equal(library.ends_of(value), 258)
  check.equal(value.bytes[0], 1)
  check.raises("the limit is 65536 bytes", function() library.too_much(value, 0) end)
end)

check.case("narrow integers are extended", function()
  check.equal(library.from_signed_char(0x1ff), -1)
  check.equal(library.from_unsigned_short(-1), 65535)
  check.equal(library.from_bool(256), 1)
  if not platform.uses_libffi then check.equal(library.result_as_int(function() return 0x1fe end), -2) end
end)

check.case("libffi refuses what it cannot pass", function()
  if not platform.uses_libffi then check.skip("calls do not go through libffi") end
  local function refuses(what, prototype)
    check.raises("libffi cannot pass " .. what, function() ffi.cast(prototype, library.from_bool)({}) end)
    check.raises("libffi cannot pass " .. what, ffi.cast, prototype, print)
  end
  refuses("a vector", "void (*)(platform_vector)")
  refuses("an empty struct", "void (*)(struct {})")
  refuses("an over-aligned struct", "void (*)(struct __attribute__((aligned(32))) { int a; })")
end)
