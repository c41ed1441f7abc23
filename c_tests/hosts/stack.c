/* Hosts that make their own state and use Lua's API. */
#include <stdint.h>
#include <string.h>

#include "check.h"
#include "lauxlib.h"
#include "lua.h"
#include "lualib.h"

typedef struct { double x, y; } point;

static lua_State *new_state(void) {
  lua_State *L = luaL_newstate();
  luaL_openlibs(L);
  CHECK(!luaL_dostring(L, "package.cpath = ''"));
  return L;
}

static void opens_the_usual_ways(void) {
  lua_State *L = new_state();
  lua_getglobal(L, "package");
  lua_getfield(L, -1, "preload");
  lua_pushcfunction(L, luaopen_ffi);
  lua_setfield(L, -2, "ffi");
  lua_pushcfunction(L, luaopen_ffi_luajit);
  lua_setfield(L, -2, "ffi.luajit");
  CHECK(!luaL_dostring(L, "local ffi = require 'ffi'\n"
                          "assert(type(ffi.new 'int') == 'cdata' and ffi == require 'ffi.luajit')"));
  lua_close(L);
#if LUA_VERSION_NUM >= 502
  L = new_state();
  luaL_requiref(L, "ffi", luaopen_ffi, 0);
  CHECK(!luaL_dostring(L, "assert(require 'ffi'.sizeof 'int32_t' == 4 and ffi == nil)"));
  lua_close(L);
#endif
}

static void leaves_the_globals_alone(void) {
  for (unsigned profile = 0; profile <= FERRULE_LUAJIT; profile++) {
    lua_State *L = new_state();
    CHECK_RUNS(L, "before = {}; for name, value in pairs(_G) do before[name] = value end");
    ferrule_require(L, FERRULE_KEEP_GLOBALS | profile);
    CHECK(lua_gettop(L) == 1 && lua_istable(L, 1));
    CHECK_RUNS(L, "local ffi = require 'ffi'\n"
                  "local t = ffi.metatype('struct { int x; }', { __pairs = print, __ipairs = print })\n"
                  "assert(ffi.type(t()) == 'cdata' and ffi.tonumber(ffi.new('int', 3)) == 3)\n"
                  "for name, value in pairs(_G) do assert(before[name] == value, name) end");
    CHECK_RUNS(L, profile ? "assert(require 'ffi'.profile() == 'luajit')" : "assert(require 'ffi'.profile() == 'lua')");
    lua_close(L);
  }
}

static int negate(int value) { return -value; }

static int require_with(lua_State *L) {
  ferrule_require(L, (unsigned)lua_tointeger(L, 1));
  return 1;
}

static void needs_no_standard_library(void) {
  lua_State *L = luaL_newstate();
  lua_register(L, "require_with", require_with);
  CHECK(ferrule_register(L, "negate", "int (int)", negate) == FERRULE_OK);
  CHECK_RUNS(L, "result = negate(require_with(0).sizeof 'int16_t')");
  lua_getglobal(L, "result");
  CHECK(lua_tointeger(L, -1) == -2);

  CHECK_FAILS(L, "require_with(1)", FERRULE_ERRRUN, "the luajit profile needs Lua's base library");
#if LUA_VERSION_NUM >= 502
  luaL_requiref(L, "_G", luaopen_base, 1);
#else
  lua_cpcall(L, luaopen_base, NULL);
#endif
  CHECK_RUNS(L, "require_with(1)");
  CHECK_RUNS(L, "assert(1LL == bit.band(3, 5) and not string)");
  lua_close(L);
}

static void registers_in_a_state_without_the_module(void) {
  lua_State *L = new_state();
  lua_pushliteral(L, "mine");
  CHECK(ferrule_register(L, "negate", "int (int)", negate) == FERRULE_OK);
  CHECK_RUNS(L, "assert(negate(3) == -3 and type(negate) == 'userdata')");
  CHECK_RUNS(L, "assert(require 'ffi'.istype('int (int)', negate) and type(negate) == 'cdata')");
  CHECK_FAILS(L, "error {}", FERRULE_ERRRUN, "table");
  CHECK(lua_gettop(L) == 1);
  lua_close(L);
}

static void makes_its_own_room_on_the_stack(void) {
  lua_State *L = new_state();
  for (int count = 1; count <= 200; count++) {
    CHECK(lua_checkstack(L, 1));
    lua_pushinteger(L, count);
    CHECK_FAILS(L, "error {}", FERRULE_ERRRUN, "table");
    CHECK(lua_gettop(L) == count);
  }
  lua_close(L);
}

static void pushes_cdata(void) {
  static int target = 7;
  int *pointer = &target, *null = NULL;
  uint64_t largest = UINT64_MAX;
  point corner = { 3, 4 };
  lua_State *L = new_state();
  CHECK(ferrule_cdef(L, "typedef struct { double x, y; } point;") == FERRULE_OK);
  CHECK_RUNS(L, "require 'ffi'.metatype('point', { __gc = function(p) finalized = (finalized or 0) + p.x end })");

  point *copy = ferrule_pushcdata(L, "point", &corner), *zeros = ferrule_pushcdata(L, "point", NULL);
  CHECK(copy != &corner && copy->y == 4 && zeros->x == 0 && zeros->y == 0);
  zeros->x = 10;
  lua_setglobal(L, "filled");
  lua_setglobal(L, "corner");
  CHECK(*(int **)ferrule_pushcdata(L, "int *", &pointer) == &target);
  lua_setglobal(L, "pointer");
  ferrule_pushcdata(L, "uint64_t", &largest);
  lua_setglobal(L, "largest");
  CHECK(lua_gettop(L) == 0);
  CHECK_RUNS(L, "assert(corner.x == 3 and filled.x == 10 and tostring(largest) == '18446744073709551615ULL')\n"
                "pointer[0], corner, filled = 8, nil, nil");
  CHECK_RUNS(L, "collectgarbage(); assert(finalized == 13)");
  CHECK(target == 8);
  CHECK((uintptr_t)ferrule_pushcdata(L, "struct __attribute__((aligned(256))) wide { char c; }", NULL) % 256 == 0);

  CHECK(ferrule_pushcdata(L, "int *", &null) == NULL && lua_isnil(L, -1));
  ferrule_require(L, FERRULE_LUAJIT);
  CHECK(*(int **)ferrule_pushcdata(L, "int *", &null) == NULL && lua_isuserdata(L, -1));
  lua_close(L);
}

static void tests_cdata(void) {
  lua_State *L = new_state();
  ferrule_cdef(L, "typedef struct { double x, y; } point; typedef struct { point from, to; point *next; } line;");
  CHECK(!luaL_dostring(L, "local ffi = require 'ffi'; local l = ffi.new('line', { 1, 2 }, { 3, 4 }); l.next = l.from\n"
                          "return l, l.to, l.next, ffi.new('int', 5), ffi.typeof 'point', io.stdout, 5, nil"));
  point *line = ferrule_testcdata(L, 1, "line");
  CHECK(line && line[1].x == 3);
  CHECK(ferrule_testcdata(L, 2, "point") == line + 1);
  CHECK(ferrule_testcdata(L, 3, "const point") == line);
  CHECK(*(point **)ferrule_testcdata(L, 3, "point *") == line);
  CHECK(*(int *)ferrule_testcdata(L, -5, "int") == 5);
  CHECK(!ferrule_testcdata(L, 1, "point") && !ferrule_testcdata(L, 2, "point *") && !ferrule_testcdata(L, 4, "float"));
  for (int index = 5; index <= 9; index++) CHECK(!ferrule_testcdata(L, index, "point"));
  CHECK(lua_gettop(L) == 8);
  lua_close(L);
}

static int sum(lua_State *L) {
  const point *p = ferrule_checkcdata(L, 1, "point");
  lua_pushnumber(L, p->x + p->y);
  return 1;
}

static int make(lua_State *L) {
  ferrule_pushcdata(L, lua_tostring(L, 1), NULL);
  return 1;
}

static void raises_like_the_auxiliary_library(void) {
  lua_State *L = new_state();
  lua_register(L, "sum", sum);
  lua_register(L, "make", make);
  lua_register(L, "require_with", require_with);
  ferrule_cdef(L, "typedef struct point { double x, y; } point;");
  CHECK_RUNS(L, "ffi = require_with(1); assert(sum(ffi.new('point', 1, 2)) == 3)");
  CHECK_FAILS(L, "sum(5)", FERRULE_ERRRUN, "test:1: bad argument #1 to 'sum' ('struct point' expected, got 'number')");
  CHECK_FAILS(L, "sum()", FERRULE_ERRRUN, "got 'no value'");
  CHECK_FAILS(L, "sum(ffi.new 'int[2]')", FERRULE_ERRRUN, "got 'int [2]'");
  CHECK_FAILS(L, "sum(ffi.new 'point *')", FERRULE_ERRRUN, "got a NULL 'struct point *'");
  CHECK_FAILS(L, "make 'pointt'", FERRULE_ERRRUN, "pointt");
  CHECK_FAILS(L, "make 'int[?]'", FERRULE_ERRRUN, "size of C type is unknown");
  CHECK_FAILS(L, "make 'int &'", FERRULE_ERRRUN, "NULL reference");
  CHECK_FAILS(L, "make()", FERRULE_ERRRUN, "string expected, got NULL");
  CHECK_FAILS(L, "require_with(8)", FERRULE_ERRRUN, "unknown flags 0x8");
  lua_close(L);
}

static void loads_chunks_for_the_profile(void) {
  const char *source = "return tostring(... + 1LL)";
  lua_State *L = new_state();
  CHECK(ferrule_loadbuffer(L, source, strlen(source), "=sum") == LUA_ERRSYNTAX);
  CHECK_CONTAINS(lua_tostring(L, 1), "sum:1:");
  ferrule_require(L, FERRULE_LUAJIT);
  CHECK(ferrule_loadbuffer(L, source, strlen(source), "sum") == 0 && lua_gettop(L) == 3);
  lua_pushinteger(L, 2);
  CHECK(lua_pcall(L, 1, 1, 0) == 0);
  CHECK_CONTAINS(lua_tostring(L, 3), "3LL");
  CHECK(FERRULE_ERRRUN == LUA_ERRRUN && FERRULE_ERRMEM == LUA_ERRMEM);
  lua_close(L);
}

int main(void) {
  CASE(opens_the_usual_ways);
  CASE(leaves_the_globals_alone);
  CASE(needs_no_standard_library);
  CASE(registers_in_a_state_without_the_module);
  CASE(makes_its_own_room_on_the_stack);
  CASE(pushes_cdata);
  CASE(tests_cdata);
  CASE(raises_like_the_auxiliary_library);
  CASE(loads_chunks_for_the_profile);
  return finish();
}
