-- The preprocessor from Lua, with no header but the built-in ones and those in lua_tests/headers/include.

local check = require "check"
local ffi = require "ffi"
local C = ffi.C

local function read(name)
  return C[name]
end

check.case("a folder is searched once it is added", function()
  check.raises("cannot find header <shapes.h> at line 1", ffi.cdef, "#include <shapes.h>")
  ffi.includepath "lua_tests/headers/include"
  ffi.cdef "#include <shapes.h>"
  check.equal(ffi.sizeof "shape", 20)
  check.equal(ffi.new("shape", { kind = "SHAPE_SQUARE" }).kind, C.SHAPE_SQUARE)
  check.raises("is not the name of a folder", ffi.includepath, "")
end)

check.case("a quoted name is relative to the current directory", function()
  local message = check.raises("#error define SHAPES_3D", ffi.cdef, '\n#include "lua_tests/headers/include/solids.h"')
  check.matches(message, "at line 3 of lua_tests/headers/include/solids%.h, included from line 2")
end)

check.case("no folder of a compiler is searched", function()
  local message = check.raises("<built-in>", ffi.cdef, "#include <no/such/header.h>")
  check.truthy(not message:find "/gcc/" and not message:find "/clang/", message)
end)

check.case("macros read as Lua values", function()
  ffi.cdef [[
    #include <stdint.h>
    #define MASK (1u << 31 | SHAPE_CORNERS)
    #define RATIO (1 / 8.f)
    #define TITLE "a\0" u8"\u00e9"
    #define WIDE L"\u20ac"
    #define FAILED ((void *)-1)
    #define NOTHING ((shape *)0)
    #define YES ((_Bool)2)
  ]]
  check.list({ C.MASK, C.RATIO, C.TITLE, C.WIDE, C.YES }, { 2 ^ 31 + 4, 0.125, "a\0\195\169", "\226\130\172", true })
  check.integer(C.INT64_MAX, "9223372036854775807")
  check.equal(ffi.cast("uint64_t", C.UINT64_MAX), ffi.cast("uint64_t", -1))
  check.equal(C.FAILED, ffi.cast("void *", -1))
  check.equal(C.NOTHING, nil)
  check.raises("attempt to write to constant location", function() C.MASK = 1 end)
end)

check.case("a macro that renames a function is that function", function()
  ffi.cdef "size_t strlen(const char *);\n#define length_of strlen\n#define measure(text) strlen(text)"
  check.integer(C.length_of "four", 4)
  check.integer(C.measure "seven", 5)
end)

check.case("a macro that names a member is that member", function()
  ffi.cdef [[
    struct event { int id; struct { short low : 4, high : 4; } flags; const struct { int year; } date; };
    #define event_high flags.high
    #define event_year date.year
    #define event_number id
  ]]
  local event = ffi.new("struct event", { id = 7, date = { 1999 } })
  ffi.cast("struct event *", event).event_high = 5
  check.list({ event.flags.high, event.flags.low, event.event_number, event.event_year }, { 5, 0, 7, 1999 })
  check.equal(ffi.offsetof("struct event", "event_year"), 8)
  check.raises("constant location", function() event.event_year = 2000 end)
  check.raises("has no member named 'event_high'", function() return event.date.event_high end)
  check.raises("has no member named 'event_year'", function() return ffi.typeof(event).event_year end)
  ffi.metatype("struct event", { __index = { event_number = "the metatype comes first" } })
  check.list({ event.event_number, event.event_high }, { "the metatype comes first", 5 })
end)

check.case("a macro without a value says why", function()
  check.raises("macro 'SHAPES_API' has no value: it is empty", read, "SHAPES_API")
  check.raises("did you mean 'SHAPE_CORNERS'?", read, "SHAPE_CORNER")
end)

check.case("a type string follows its macros", function()
  ffi.cdef "#define ELEMENT short"
  check.equal(ffi.sizeof "ELEMENT[SHAPE_CORNERS]", 8)
  ffi.cdef "#undef ELEMENT\n#define ELEMENT double"
  check.equal(ffi.sizeof "ELEMENT[SHAPE_CORNERS]", 32)
end)

check.case("a macro does not reach into text without directives", function()
  ffi.cdef "#define width height"
  ffi.cdef "struct untouched { int width; };"
  check.equal(ffi.offsetof("struct untouched", "width"), 0)
end)

check.case("parameters work beside directives", function()
  ffi.cdef("#if SHAPE_CORNERS == 4\ntypedef $ row[$];\n#endif", ffi.typeof "shape", 3)
  check.equal(ffi.sizeof "row", 60)
end)

check.case("static const takes 64-bit, floating and string types", function()
  ffi.cdef [[
    static const int64_t LEAST = -9223372036854775807LL - 1;
    static const double HALF = 1 / 2.;
    static const char *const GREETING = "hello";
    struct scoped { static const double TAU = 6.25; static const char NAME[] = "scoped"; };
    enum wide { BEYOND = 1ULL << 40 };
  ]]
  check.integer(C.LEAST, "-9223372036854775808")
  check.integer(C.BEYOND, 2 ^ 40)
  local scoped = ffi.typeof "struct scoped"
  check.list({ C.HALF, C.GREETING, scoped.TAU, scoped.NAME }, { 0.5, "hello", 6.25, "scoped" })
end)

check.case("a type that cannot be converted raises only when used", function()
  ffi.cdef "struct exotic { __int128 big; int plain; };"
  local exotic = ffi.new "struct exotic"
  exotic.plain = 3
  check.equal(exotic.plain, 3)
  check.raises("cannot convert '__int128' to a Lua value", function() return exotic.big end)
end)

check.case("past a limit comes an error, and the state stays usable", function()
  check.raises("nested too deeply", ffi.cdef, ("int a[%s1%s];"):format(("("):rep(100000), (")"):rep(100000)))
  ffi.cdef "typedef int after_the_limit[2];"
  check.equal(ffi.sizeof "after_the_limit", 8)
end)
