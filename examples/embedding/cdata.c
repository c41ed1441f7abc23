/* Adds the FFI to a host that uses Lua's API, and passes a struct to a script and back.
 *
 *   cc cdata.c $(pkg-config --cflags --libs ferrule)
 */
#include <stdio.h>

#include <ferrule.h>
#include <lauxlib.h>
#include <lua.h>
#include <lualib.h>

typedef struct { double x, y; } point;

static int midpoint(lua_State *L) {
  point *a = (point *)ferrule_checkcdata(L, 1, "point");
  point *b = (point *)ferrule_checkcdata(L, 2, "point");
  point middle = { (a->x + b->x) / 2, (a->y + b->y) / 2 };
  ferrule_pushcdata(L, "point", &middle);
  return 1;
}

int main(void) {
  lua_State *L = luaL_newstate();
  luaL_openlibs(L);
  ferrule_require(L, FERRULE_KEEP_GLOBALS);
  lua_setglobal(L, "ffi");
  lua_register(L, "midpoint", midpoint);

  int failed = 1;
  if (ferrule_cdef(L, "typedef struct { double x, y; } point;")) {
    fprintf(stderr, "%s\n", ferrule_error(L));
  } else if (luaL_dostring(L, "return midpoint(ffi.new('point', 1, 2), ffi.new('point', 4, 8))")) {
    fprintf(stderr, "%s\n", lua_tostring(L, -1));
  } else {
    point *result = (point *)ferrule_testcdata(L, -1, "point");
    printf("the midpoint is (%g, %g)\n", result->x, result->y);
    failed = 0;
  }
  lua_close(L);
  return failed;
}
