-- ffi.import with headers of our own: what the table holds, and that each import is a translation unit of its own.

local check = require "check"
local ffi = require "ffi"

local function import(source) return ffi.import { source = source } end

check.case("the table has functions, constants, types, variables, macros and inline functions", function()
  local shapes = ffi.import { "shapes.h", path = "lua_tests/headers/include", source = [[
    size_t strlen(const char *);
    enum color { RED, GREEN };
    typedef struct box { int width, height; } box_t;
    static int made = 3;
    static inline int area(const box_t *box) { return box->width * box->height; }
    #define TWICE(x) ((x) * 2)
    #define BOX_TYPE struct box
  ]] }
  check.list({ type(shapes), type(shapes.strlen), type(shapes.area), type(shapes.TWICE) },
    { "table", "function", "function", "function" })
  check.list({ shapes.SHAPE_CORNERS, shapes.GREEN, shapes.strlen "four", shapes.TWICE(4) }, { 4, 1, 4, 8 })
  check.equal(shapes.area(shapes.box_t(2, 3)), 6)
  check.list({ shapes["struct box"], shapes.BOX_TYPE, ffi.typeof "box_t" }, { shapes.box_t, shapes.box_t, shapes.box_t })
  check.equal(ffi.describe(shapes["enum color"]).kind, "enum")
  shapes.made = shapes.made + 1
  check.equal(shapes.made, 4)
  check.raises("attempt to write to constant location", function() shapes.RED = 1 end)
end)

check.case("a mistyped name suggests the nearest", function()
  local unit = import "struct timer { int t; }; int abs(int); int absent_everywhere(void);"
  local function index(name) return unit[name] end
  check.raises("missing declaration for symbol 'Abs' (did you mean 'abs'?)", index, "Abs")
  check.raises("did you mean 'struct timer'?", index, "timer")
  check.raises("name its library with 'pkg' or 'lib'", index, "absent_everywhere")
  check.raises("string expected", index, 1)
end)

check.case("its names can be listed", function()
  local unit = import "enum { ONE = 1 };\nint abs(int);\nstruct s { int x; };\n#define TWO 2\n#define FAILS (1 / abs(0))"
  check.list(ffi.names(unit, "macro"), { "FAILS", "TWO" })
  check.list(ffi.names(unit, "function"), { "abs" })
  check.list(ffi.names(unit), { "FAILS", "ONE", "TWO", "abs", "struct s" })
  if check.lua_version == 51 then return end
  local seen = {}
  for name, value in pairs(unit) do seen[name] = value end
  check.list({ seen.ONE, seen.TWO, seen.abs, seen["struct s"], seen.FAILS == nil }, { 1, 2, unit.abs, unit["struct s"], true })
end)

check.case("C gets a function's own address", function()
  local unit = import "void *malloc(size_t), free(void *); int abs(int); struct holder { int (*f)(int); };"
  ffi.cdef "int abs(int);"
  local holder = unit["struct holder"](unit.abs)
  check.equal(ffi.cast("void *", holder.f), ffi.cast("void *", ffi.C.abs))
  check.equal(ffi.cast("void *", unit.abs), ffi.cast("void *", ffi.C.abs))
  check.truthy(ffi.gc(unit.malloc(8), unit.free))
end)

check.case("a call goes through a macro, and a pointer to the function of that name", function()
  local unit = import "int toupper(int);\n#define toupper(c) ((c) + 1000)"
  check.equal(unit.toupper(97), 1097)
  check.equal(ffi.cast("int (*)(int)", unit.toupper)(97), 65)
end)

check.case("one name has a meaning in each unit, whatever ffi.cdef has said", function()
  ffi.cdef "typedef char clash_t; enum { CLASH = 0 }; struct clash { char c; };\n#define CLASH_H"
  local text = "#ifndef CLASH_H\n#define CLASH_H\ntypedef T clash_t; enum { CLASH = N }; struct clash { T c; };\n#endif"
  local first = ffi.import { source = text, define = { T = "short", N = 1 } }
  local second = ffi.import { source = text, define = { "T=double", "N=2" } }
  local function facts(unit) return { unit.CLASH, ffi.sizeof(unit.clash_t), ffi.sizeof(unit["struct clash"]) } end
  check.list(facts(first), { 1, 2, 2 })
  check.list(facts(second), { 2, 8, 8 })
  check.list({ ffi.C.CLASH, ffi.sizeof "clash_t", ffi.sizeof "struct clash" }, { 0, 1, 1 })
end)

check.case("ffi.cdef may give a published name another meaning", function()
  local unit = import "typedef struct later { int i; } later_t; typedef int later_number;"
  check.equal(ffi.sizeof "later_t", 4)
  ffi.cdef "typedef struct later { double d[2]; } later_t; typedef char later_number;"
  check.list({ ffi.sizeof "later_t", ffi.sizeof "struct later", ffi.sizeof "later_number" }, { 16, 16, 1 })
  check.equal(ffi.sizeof(unit.later_t), 4)
end)

check.case("a struct with one tag and one layout is one type in all units", function()
  ffi.cdef "struct shared { int value; struct shared *next; };"
  local complete = import [[
    struct shared { int value; struct shared *next; };
    typedef struct { long seconds; } untagged;
    static inline int value_of(struct shared s) { return s.value; }
  ]]
  local opaque = import [[
    struct shared;
    typedef struct { long seconds; } untagged;
    static inline struct shared *same(struct shared *s) { return s; }
  ]]
  local object = ffi.new("struct shared", 7)
  check.list({ complete.value_of(object), opaque.same(object).value }, { 7, 7 })
  check.equal(complete["struct shared"], ffi.typeof "struct shared")
  check.equal(complete.untagged, opaque.untagged)
  local other = import "struct shared { double value; };"
  check.raises("cannot convert", complete.value_of, other["struct shared"]())
end)

check.case("structs whose members a feature macro renames pass for each other", function()
  local text = "struct renamed { int NAME; }; static inline int get(struct renamed *r, struct renamed v) { return r->NAME + v.NAME; }"
  local first, second = ffi.import { source = text, define = "NAME=a" }, ffi.import { source = text, define = "NAME=__a" }
  local object = first["struct renamed"](4)
  check.equal(second.get(object, object), 8)
  check.truthy(ffi.istype(second["struct renamed"], object))
end)

check.case("the same spec gives the same table, and a failed one leaves nothing", function()
  local function spec() return { source = "typedef int again_t;", define = { A = 1, B = true, C = "x" } } end
  check.truthy(rawequal(ffi.import(spec()), ffi.import(spec())))
  local names = #ffi.names()
  for _ = 1, 2 do
    check.raises("line 2", import, "typedef struct failed { int x; } failed_t;\nint broken(;")
    check.raises("no_such_library", ffi.import, { source = "typedef int failed_t;", lib = "no_such_library" })
  end
  check.equal(#ffi.names(), names)
  check.raises("failed_t", ffi.typeof, "failed_t")
end)

check.case("a library of its own comes before the C library", function()
  local fixture = ffi.import { "c_tests/fixture.h", lib = check.fixture_path(), source = "int abs(int);" }
  check.equal(fixture.abs(-2), 2)
  for _, name in ipairs(ffi.names(fixture, "function")) do
    if pcall(function() return check.fixture()[name] end) then check.equal(type(fixture[name]), "function", name) end
  end
end)

check.case("integers among the ... go as integers", function()
  local unit = import [[
    static inline long long add(int count, ...) {
      __builtin_va_list list;
      __builtin_va_start(list, count);
      long long sum = __builtin_va_arg(list, int);
      sum += __builtin_va_arg(list, long);
      return sum + __builtin_va_arg(list, double) * 2;
    }
  ]]
  local is_callable, reason = pcall(function() return unit.add end)
  if not is_callable and reason:find "on this processor" then check.skip("libffi hides the arguments") end
  check.equal(unit.add(3, -1, 20, 0.5), 20)
end)

check.case("a wrong spec says what is wrong", function()
  for _, case in ipairs {
    { "header name or table expected, got number", 1 },
    { "nothing to import", {} },
    { "unknown key 'pgk': did you mean 'pkg'?", { "stddef.h", pgk = "x" } },
    { "the keys are pkg, lib, path, define, source, compile", { "stddef.h", anything = 1 } },
    { "a header must be a string, not a number", { 1 } },
    { "'lib' must be a string, not a boolean", { "stddef.h", lib = true } },
    { "must be a list", { "stddef.h", path = { x = "y" } } },
    { "must be a list", { "stddef.h", [3] = "stdint.h" } },
    { "'compile' must be a boolean", { "stddef.h", compile = 1 } },
    { "is not the name of a header", "a.h>\n#error" },
    { "is not the name of a macro", { "stddef.h", define = { ["A\n#error"] = 1 } } },
    { "must be one line", { "stddef.h", define = { A = "1\n#error" } } },
    { "no_such_header.h", "no_such_header.h" },
  } do
    check.raises(case[1], ffi.import, case[2])
  end
  local unit = ffi.import { source = "enum { AFTER = 1 };", define = { OPEN = "1 /* ", SLASH = "1 \\", LAST = 2 } }
  check.list({ unit.AFTER, unit.LAST, unit.OPEN }, { 1, 2, 1 })
end)
