-- What out_of_memory.c runs. Each feature gets a fresh state, and must be able to run again after stopping anywhere.
-- luacheck: globals features prepare, read globals require_with exchange_cdata

local ffi
local FIXTURE = os.getenv "FERRULE_FIXTURE"
features = {}

-- Runs while memory is plentiful.
function prepare(name)
  if name:find "^opening" then return end
  ffi = require_with(name:find "^luajit" and 1 or 0)
  ffi.cdef [[
    typedef struct { int x, y; } point;
    typedef struct { point corners[2]; unsigned flag : 3; union { char tag[4]; float real; }; int64_t big; } shape;
    typedef struct { int count; double items[?]; } list;
    typedef struct { int32_t items[10]; } big;
    enum color { RED, GREEN = 5 };
    int fx_add(int, int); point fx_point_add(point, point); big fx_big_reverse(big); void *fx_pointer(void *);
    uint64_t fx_uint64(uint64_t); double _Complex fx_complex_swap(double _Complex);
    extern int fx_counter; extern point fx_origin;
    int snprintf(char *, size_t, const char *, ...); int abs(int); int fileno(void *);
    void qsort(void *, size_t, size_t, int (*)(const void *, const void *));
  ]]
end

-- Passes on any error but the expected one.
local function fails(expected, ...)
  local is_done, problem = pcall(...)
  if is_done or not problem:find(expected, 1, true) then error(problem or "no error", 0) end
end

-- For the functions that report a failure by returning nil and a message.
local function sure(value, problem)
  return value or error(problem, 0)
end

function features.opening()
  assert(require_with(0).sizeof "int" == 4 and type(require("ffi").new "int") == "cdata")
end

function features.opening_the_luajit_profile()
  local module = require_with(1)
  assert(module.profile() == "luajit" and require("bit").bor(1, 2) == 3 and sure(load "return 1LL == 1")())
  assert(("%d"):format(module.new("int64_t", 5)) == "5")
end

function features.declarations()
  ffi.cdef "struct node { struct node *next; enum { LEAF = 1 << 3 } kind; }; static const int LIMIT = 7;"
  ffi.cdef("typedef $ $[$];", ffi.typeof "struct node", "nodes", 3)
  assert(ffi.sizeof "nodes" == 3 * ffi.sizeof "struct node" and ffi.C.LEAF + ffi.C.LIMIT == 15)
  assert(ffi.alignof "point" == 4 and ffi.offsetof("point", "y") == 4 and ffi.istype("point", ffi.new "point"))
  assert(tostring(ffi.typeof("$ *", ffi.typeof "short")) == "ctype<short *>")
end

function features.preprocessor()
  ffi.includepath "include"
  ffi.cdef [[
    #include <stddef.h>
    #include "ferrule.h"
    #define TWICE(n) ((n) * 2)
    #if TWICE(1) > 1
    #define NAME "fer" "rule"
    #define RATIO (TWICE(1.25))
    #define HUGE 0xffffffffffffffffULL
    #endif
  ]]
  assert(ffi.C.NAME == "ferrule" and ffi.C.RATIO == 2.5 and ffi.C.HUGE and ffi.sizeof "char[TWICE(2)]" == 4)
  fails("missing.h", ffi.cdef, "#include <missing.h>")
end

function features.reflection()
  assert(#ffi.describe("shape").fields == 4 and ffi.describe("enum color").values[2].value == 5)
  assert(#ffi.names "function" > 5 and ffi.abi "le" and ffi.profile() == "lua")
end

function features.objects()
  local shape = ffi.new("shape", { corners = { { 1, 2 }, { y = 4 } }, flag = 5, tag = "abc" })
  shape.corners[0], shape.big = { 7, 8 }, ffi.new("int64_t", 2) ^ 62
  assert(shape.corners[1].y + shape.corners[0].x == 11 and shape.flag == 5 and tonumber(shape.big) == 2 ^ 62)
  assert(ffi.sizeof(ffi.new("list", 3, { 3, { 1, 2, 3 } })) == 32 and ffi.typeof "int[?]" (2, 9)[1] == 9)
  assert(ffi.addressof(shape).flag == 5 and tonumber(ffi.new("enum color", "GREEN")) == 5)
  assert(exchange_cdata(ffi.new("int[3]", 1))[0] == 2)
end

function features.operators_and_strings()
  local bytes = ffi.new "char[16]"
  ffi.fill(bytes, 8, 65)
  ffi.copy(bytes + 2, "text")
  assert(ffi.string(bytes) == "AAtext" and bytes + 3 - bytes == 3 and bytes < bytes + 1)
  assert(tostring(-ffi.cast("int64_t", 3) * 2) == "-6LL" and tostring(ffi.new("complex", 1, 2)) == "1+2i")
  assert(tostring(ffi.cast("void *", bytes)):find "^cdata<void")
end

function features.calls()
  local library, text = ffi.load(FIXTURE), ffi.new "char[32]"
  assert(library.fx_add(1, 2) == 3 and library.fx_point_add({ 1, 2 }, ffi.new("point", 3, 4)).y == 6)
  assert(library.fx_big_reverse({ { 1, 2 } }).items[9] == 1 and library.fx_pointer(text) == ffi.cast("void *", text))
  assert(library.fx_uint64(-1) and library.fx_complex_swap(1).im == 1 and ffi.C.fileno(io.stdout) == 1)
  library.fx_counter = 4
  assert(library.fx_counter == 4 and library.fx_origin.x)
  ffi.C.snprintf(text, 32, "%g %s %d", 1.5, "and", ffi.new("int", 2), ffi.byvalue(ffi.new "big"))
  assert(ffi.string(text) == "1.5 and 2")
  collectgarbage()
end

function features.callbacks()
  local items = ffi.new("int[3]", 3, 1, 2)
  ffi.C.qsort(items, 3, 4, function(a, b) return ffi.cast("int *", a)[0] - ffi.cast("int *", b)[0] end)
  local callback = ffi.cast("point (*)(big, long double)", function(big, real) return { big.items[0], real } end)
  assert(items[0] == 1 and callback({ { 5 } }, 6).y == 6)
  callback:set(function() error "thrown" end)
  fails("thrown", callback, {}, 0)
  callback:free()
end

function features.metatypes_and_finalizers()
  local methods = { __add = function(a, b) return a.n + b end, __index = { name = "m" } }
  function methods.__gc() return {} end
  function methods.__pairs() return next, { 1 } end
  local object = ffi.metatype("struct { int n; }", methods)(2)
  assert(object + 1 == 3 and object.name == "m" and pairs(object))
  ffi.gc(ffi.gc(ffi.new "int[1]", function(array) return ffi.typeof("$ *", array) end), nil)
  ffi.gc(ffi.new "int[2]", function(array) return ffi.typeof("$ *", array) end)
  collectgarbage()
end

function features.errors()
  fails("unknown", ffi.cdef, "struct broken { unknown x; };")
  fails("cannot convert", ffi.new, "point", { "text" })
  fails("cannot convert", ffi.C.abs, {})
  fails("did you mean", function() return ffi.C.qsorr end)
  fails("no member", function() return ffi.new("point").z end)
  fails("libabsent", ffi.load, "absent")
  -- With no memory for its message, the luaL_error of Lua 5.5 throws whatever lies on the stack.
  if _VERSION ~= "Lua 5.5" then fails("expected", exchange_cdata, 1) end
end

function features.luajit_loading()
  assert(sure(load "local p = ... return p == nil and 2LL ^ 3 == 8 and 1ULL < 2 and (2i).im == 2")(ffi.new "void *"))
  local pieces = { "return 1", 0, "LL" }
  assert(tostring(sure(load(function() return table.remove(pieces, 1) end))()) == "10LL")
  assert(sure(load(string.dump(sure(load "return ... == 5")), "dumped", "b", {}))(ffi.new("int", 5)))
  fails("near", sure, load "return 1LL +")
  fails("cannot open", dofile, "absent.lua")
  package.path, package.loaded.platform = "lua_tests/support/?.lua", nil
  local chunk = package.loaders[2] "platform"
  assert(type(chunk) == "function")
end

function features.luajit_libraries()
  local bit, wide = require "bit", ffi.new("uint64_t", 255)
  assert(bit.tohex(bit.lshift(wide, 40)) == "0000ff0000000000" and bit.tohex(bit.band(0x1ff, 0xf0), -2) == "F0")
  assert(("%d %5.1f %s %x"):format(wide, 1.25, wide, wide):find "^255")
  assert(#require("table.new")(4, 4) == 0 and ffi.C.abs(-1) == 1)
  assert(select(2, xpcall(function(a) return a end, tostring, 3)))
  local scoped = setfenv(function() return features end, { features = 1 })
  assert(scoped() == 1 and newproxy(true))
end
