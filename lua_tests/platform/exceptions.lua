-- A C++ exception out of a called function becomes a Lua error.

local check = require "check"
local ffi = require "ffi"
local platform = require "platform"

ffi.cdef [[
typedef struct { long words[9]; } Large;
int live_objects(void);
int exceptions_in_flight(void);
int throw_kind(int kind);
double throw_from_floats(double);
long throw_from_words(int, double, long, long, long, long, long, long, long, long);
Large throw_from_aggregates(Large, long double);
int throw_from_varargs(int, ...);
int call_then_throw(int (*f)(void));
]]

local OUT_OF_RANGE = "C++ exception of type 'std::out_of_range': too far"

if ffi.os ~= "Linux" or platform.uses_libffi then check.skip("C++ exceptions are not caught here") end
if os.getenv "FERRULE_TARGET" == "musl" then check.skip("there is no C++ compiler") end

local function case(name, body)
  check.case(name, function()
    local library = platform.load "throwing"
    body(library)
    check.equal(library.live_objects(), 0, "objects left undestroyed")
    check.equal(library.exceptions_in_flight(), 0, "exceptions in flight")
    check.equal(library.throw_kind(0), 0)
  end)
end

case("the message has the type, and the text if there is one", function(library)
  check.raises(OUT_OF_RANGE, library.throw_kind, 1)
  check.raises("C++ exception of type 'int'", library.throw_kind, 2)
  check.raises("'char const*': plain text", library.throw_kind, 3)
  check.raises("'Tangled': tangled", library.throw_kind, 4)
  check.raises("'std::logic_error': again", library.throw_kind, 5)
end)

case("every kind of signature catches", function(library)
  check.raises(OUT_OF_RANGE, library.throw_from_floats, 1.5)
  check.raises(OUT_OF_RANGE, library.throw_from_words, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10)
  check.raises(OUT_OF_RANGE, library.throw_from_aggregates, ffi.new "Large", 1)
  check.raises(OUT_OF_RANGE, library.throw_from_varargs, 1, 2, "three")
end)

case("an exception after a callback, and inside one", function(library)
  check.raises(OUT_OF_RANGE, library.call_then_throw, function() return 1 end)
  check.raises(OUT_OF_RANGE, library.call_then_throw, function() return library.throw_kind(1) end)
  check.equal(library.call_then_throw(function() return pcall(library.throw_kind, 1) and 1 or 9 end), 9)
end)

case("a Lua error from a callback is not taken for an exception", function(library)
  local value = {}
  check.equal(select(2, pcall(library.call_then_throw, function() error(value) end)), value)
end)

case("an exception in a coroutine", function(library)
  check.raises(OUT_OF_RANGE, coroutine.wrap(function() library.throw_kind(1) end))
end)
