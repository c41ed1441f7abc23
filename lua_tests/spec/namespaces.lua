-- C library namespaces: ffi.C and ffi.load.
local check = require "check"
local ffi = require "ffi"
local case, equal, raises = check.case, check.equal, check.raises
local fx = check.fixture()

local CONSTANT = "attempt to write to constant location"

case("ffi.C has the C library", function()
  ffi.cdef "int abs(int); int strcmp(const char *, const char *);"
  equal(ffi.C.abs(-4), 4)
  equal(ffi.C.strcmp("a", "a"), 0)
end)

case("a binding is cached", function() check.truthy(rawequal(fx.fx_add, fx.fx_add)) end)

case("variables are read afresh and written through", function()
  equal(fx.fx_counter, 7)
  fx.fx_counter = 8.5
  equal(fx.fx_read_counter(), 8)
  equal(fx.fx_counter, 8)
  equal(ffi.string(fx.fx_greeting), "hello")
  raises("cannot convert 'string' to 'int'", function() fx.fx_counter = "9" end)
end)

case("aggregate variables are references", function()
  fx.fx_primes[0] = 11
  equal(fx.fx_sum(fx.fx_primes, 4), 26)
  equal(ffi.sizeof(fx.fx_primes), 16)
  local origin = fx.fx_origin
  fx.fx_origin = { 5, 6 }
  equal(origin.y, 6)
end)

case("constants are in every namespace", function()
  ffi.cdef "static const int N_LIMIT = 12;"
  check.list({ fx.N_LIMIT, ffi.C.N_LIMIT, fx.FX_BLUE, ffi.C.FX_BLUE, fx.fx_answer }, { 12, 12, 6, 6, 42 })
end)

case("only variables can be written", function()
  raises(CONSTANT, function() fx.fx_answer = 1 end)
  raises(CONSTANT, function() fx.FX_BLUE = 1 end)
  raises(CONSTANT, function() fx.fx_add = 1 end)
end)

case("__asm__ renames a symbol", function()
  ffi.cdef 'int n_plus(int, int) __asm__("fx_" "add"); extern const int n_answer asm("fx_answer");'
  equal(fx.n_plus(1, 2), 3)
  equal(fx.n_answer, 42)
end)

case("a symbol must be declared and exist", function()
  raises("missing declaration for symbol 'n_undeclared'", function() return fx.n_undeclared end)
  raises("missing declaration for symbol 'n_undeclared'", function() fx.n_undeclared = 1 end)
  raises("missing declaration for symbol 'fx_point'", function() return fx.fx_point end)
  ffi.cdef "int n_absent(void);"
  raises("n_absent", function() return fx.n_absent end)
  raises("n_absent", function() return ffi.C.n_absent end)
  raises("string expected, got table", function() return fx[{}] end)
end)

case("a missing library is an error that names it", function()
  raises("no_such_library", ffi.load, "no_such_library")
end)

case("a bare name gains its prefix and suffix", function()
  if ffi.os ~= "Linux" then check.skip("the names are Linux's") end
  raises("libno_such_library.so", ffi.load, "no_such_library")
  ffi.cdef "double cbrt(double);"
  equal(ffi.load("m.so.6").cbrt(8), 2)
end)

case("a GNU ld script leads to its library", function()
  if ffi.os ~= "Linux" then check.skip("ld scripts are Linux's") end
  local path = os.tmpname()
  local script = assert(io.open(path, "w"))
  script:write("/* GNU ld script, long enough to be taken for a bad ELF header. */\n")
  script:write("GROUP ( ", check.fixture_path(), " )\n")
  script:close()
  local ok, library = pcall(ffi.load, path)
  os.remove(path)
  assert(ok, library)
  equal(library.fx_add(1, 2), 3)
end)

case("a global library joins ffi.C", function()
  if ffi.os == "Windows" then check.skip("Windows has no global symbols") end
  raises("fx_int8", function() return ffi.C.fx_int8 end)
  local library = ffi.load(check.fixture_path(), true)
  equal(ffi.C.fx_int8(3), library.fx_int8(3))
end)
