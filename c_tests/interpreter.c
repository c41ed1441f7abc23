/* A stand-in for lua.c, which the lua-src crate leaves out: lua [-e CODE]... [SCRIPT [ARGUMENT]...] */
#include <stdio.h>
#include <string.h>

#include "lauxlib.h"
#include "lua.h"
#include "lualib.h"

static int add_traceback(lua_State *L) {
  lua_getglobal(L, "debug");
  lua_getfield(L, -1, "traceback");
  lua_pushvalue(L, 1);
  lua_pushinteger(L, 2);
  lua_call(L, 2, 1);
  return 1;
}

/* Calls the chunk just loaded with `count` arguments. Returns whether all went well. */
static int run(lua_State *L, int load_status, char **arguments, int count) {
  int i;
  if (load_status == 0 && lua_checkstack(L, count)) {
    for (i = 0; i < count; i++) lua_pushstring(L, arguments[i]);
    if (lua_pcall(L, count, 0, 1) == 0) return 1;
  }
  fprintf(stderr, "lua: %s\n", lua_isstring(L, -1) ? lua_tostring(L, -1) : "(error object is not a string)");
  return 0;
}

int main(int argc, char **argv) {
  lua_State *L = luaL_newstate();
  int script = 1, ok = 1, i;
  while (script + 1 < argc && strcmp(argv[script], "-e") == 0) script += 2;
  luaL_openlibs(L);
  lua_newtable(L);
  for (i = 0; i < argc; i++) {
    lua_pushstring(L, argv[i]);
    lua_rawseti(L, -2, script < argc ? i - script : i);
  }
  lua_setglobal(L, "arg");
  lua_pushcfunction(L, add_traceback);
  for (i = 2; ok && i < script; i += 2) {
    ok = run(L, luaL_loadbuffer(L, argv[i], strlen(argv[i]), "=(command line)"), NULL, 0);
  }
  if (ok && script < argc) {
    const char *file = strcmp(argv[script], "-") == 0 ? NULL : argv[script];
    ok = run(L, luaL_loadfile(L, file), argv + script + 1, argc - script - 1);
  }
  lua_close(L);
  return !ok;
}
