/* The baseline: library.h and a little of SQLite, bound by hand in the usual checked style. */

#include <lauxlib.h>
#include <lua.h>
#include <sqlite3.h>
#include <stdint.h>
#include <string.h>

#include "library.h"

#define INTEGER(index) ((int)luaL_checkinteger(L, index))
#define NUMBER(index) luaL_checknumber(L, index)

static void *push_object(lua_State *L, const char *class, size_t size) {
  void *object = lua_newuserdata(L, size);
  luaL_getmetatable(L, class);
  lua_setmetatable(L, -2);
  return object;
}

/* Items */

/* It points to its own storage, or to someone else's. */
typedef struct { item *target; item storage[]; } handle;

static item *check_item(lua_State *L, int index) { return ((handle *)luaL_checkudata(L, index, "item"))->target; }

static int push_item_pointer(lua_State *L, item *target) {
  ((handle *)push_object(L, "item", sizeof(handle)))->target = target;
  return 1;
}

static item *push_items(lua_State *L, const char *class, int count) {
  handle *self = push_object(L, class, sizeof(handle) + count * sizeof(item));
  return self->target = memset(self->storage, 0, count * sizeof(item));
}

static int item_new(lua_State *L) {
  item value = {INTEGER(1), INTEGER(2), INTEGER(3), NUMBER(4)};
  *push_items(L, "item", 1) = value;
  return 1;
}

static int item_index(lua_State *L) {
  item *self = check_item(L, 1);
  const char *key = luaL_checkstring(L, 2);
  if (!strcmp(key, "weight")) lua_pushnumber(L, self->weight);
  else if (!strcmp(key, "level")) lua_pushinteger(L, self->level);
  else if (!strcmp(key, "id")) lua_pushinteger(L, self->id);
  else lua_rawget(L, lua_upvalueindex(1));
  return 1;
}

static int item_assign(lua_State *L) {
  item *self = check_item(L, 1);
  const char *key = luaL_checkstring(L, 2);
  if (!strcmp(key, "weight")) self->weight = NUMBER(3);
  else if (!strcmp(key, "level")) self->level = INTEGER(3);
  else return luaL_argerror(L, 2, "no such field");
  return 0;
}

static int item_add(lua_State *L) { return push_item_pointer(L, check_item(L, 1) + INTEGER(2)); }

static int items_new(lua_State *L) {
  push_items(L, "items", INTEGER(1));
  return 1;
}

static int items_index(lua_State *L) {
  return push_item_pointer(L, ((handle *)luaL_checkudata(L, 1, "items"))->target + INTEGER(2));
}

/* Bytes */

static int bytes_new(lua_State *L) {
  size_t size = INTEGER(1);
  memset(push_object(L, "bytes", size), 0, size);
  return 1;
}

static uint8_t *check_bytes(lua_State *L) { return luaL_checkudata(L, 1, "bytes"); }

static int bytes_index(lua_State *L) {
  lua_pushinteger(L, check_bytes(L)[INTEGER(2)]);
  return 1;
}

static int bytes_assign(lua_State *L) {
  check_bytes(L)[INTEGER(2)] = INTEGER(3);
  return 0;
}

static int bytes_string(lua_State *L) {
  lua_pushlstring(L, (char *)check_bytes(L), INTEGER(2));
  return 1;
}

static int bytes_as_item(lua_State *L) { return push_item_pointer(L, (item *)check_bytes(L)); }

/* Extents and 64-bit integers */

static int push_extent(lua_State *L, extent value) {
  *(extent *)push_object(L, "extent", sizeof value) = value;
  return 1;
}

static int extent_new(lua_State *L) { return push_extent(L, (extent){NUMBER(1), NUMBER(2)}); }

static int extent_width(lua_State *L) {
  lua_pushnumber(L, ((extent *)luaL_checkudata(L, 1, "extent"))->width);
  return 1;
}

static int push_wide(lua_State *L, uint64_t value) {
  *(uint64_t *)push_object(L, "wide", sizeof value) = value;
  return 1;
}

static uint64_t check_wide(lua_State *L, int index) {
  return lua_isnumber(L, index) ? (uint64_t)lua_tointeger(L, index) : *(uint64_t *)luaL_checkudata(L, index, "wide");
}

static int wide_new(lua_State *L) { return push_wide(L, check_wide(L, 1)); }

static int wide_add(lua_State *L) { return push_wide(L, check_wide(L, 1) + check_wide(L, 2)); }

static int wide_number(lua_State *L) {
  lua_pushnumber(L, check_wide(L, 1));
  return 1;
}

/* Functions */

#define BIND(name, push, call) \
  static int bind_##name(lua_State *L) { \
    push(L, call); \
    return 1; \
  }

static sqlite3_stmt *check_statement(lua_State *L) { return *(sqlite3_stmt **)luaL_checkudata(L, 1, "statement"); }

BIND(clamp, lua_pushinteger, clamp(INTEGER(1), INTEGER(2), INTEGER(3)))
BIND(blend, lua_pushnumber, blend(NUMBER(1), NUMBER(2), NUMBER(3), INTEGER(4), INTEGER(5), luaL_checkstring(L, 6)))
BIND(initial, lua_pushinteger, initial(luaL_checkstring(L, 1)))
BIND(item_cost, lua_pushnumber, item_cost(check_item(L, 1)))
BIND(item_self, push_item_pointer, item_self(check_item(L, 1)))
BIND(extent_grow, push_extent, extent_grow(*(extent *)luaL_checkudata(L, 1, "extent"), NUMBER(2)))
BIND(total, lua_pushnumber, total(INTEGER(1), NUMBER(2), NUMBER(3), NUMBER(4)))
BIND(sqlite3_step, lua_pushinteger, sqlite3_step(check_statement(L)))
BIND(sqlite3_reset, lua_pushinteger, sqlite3_reset(check_statement(L)))
BIND(sqlite3_column_int, lua_pushinteger, sqlite3_column_int(check_statement(L), INTEGER(2)))
BIND(sqlite3_column_double, lua_pushnumber, sqlite3_column_double(check_statement(L), INTEGER(2)))
BIND(sqlite3_column_text, lua_pushstring, (const char *)sqlite3_column_text(check_statement(L), INTEGER(2)))

static int bind_touch(lua_State *L) {
  (void)L;
  touch();
  return 0;
}

static lua_State *folding;

static int fold_step(int state, int value) {
  lua_State *L = folding;
  lua_pushvalue(L, 1);
  lua_pushinteger(L, state);
  lua_pushinteger(L, value);
  lua_call(L, 2, 1);
  state = INTEGER(-1);
  lua_pop(L, 1);
  return state;
}

static int bind_fold(lua_State *L) {
  folding = L;
  lua_pushinteger(L, fold(fold_step, INTEGER(2)));
  return 1;
}

/* Runs a script in a new database, which lasts as long as the process, and prepares a query. */
static int prepare(lua_State *L) {
  sqlite3 *database;
  sqlite3_stmt **statement = push_object(L, "statement", sizeof *statement);
  if (sqlite3_open(":memory:", &database) || sqlite3_exec(database, luaL_checkstring(L, 1), NULL, NULL, NULL) ||
      sqlite3_prepare_v2(database, luaL_checkstring(L, 2), -1, statement, NULL))
    return luaL_error(L, "%s", sqlite3_errmsg(database));
  return 1;
}

static void set(lua_State *L, const char *name, lua_CFunction function) {
  lua_pushcfunction(L, function);
  lua_setfield(L, -2, name);
}

static int bare_userdata(lua_State *L) {
#if LUA_VERSION_NUM >= 504
  lua_newuserdatauv(L, INTEGER(1), 0);
#else
  lua_newuserdata(L, INTEGER(1));
#endif
  return 1;
}

static int do_nothing(lua_State *L) {
  (void)L;
  return 0;
}

/* The least that any FFI's call can cost: a userdata with __call, found through another's __index, doing nothing. */
static void push_empty_namespace(lua_State *L) {
  luaL_newmetatable(L, "callable");
  set(L, "__call", do_nothing);
  luaL_newmetatable(L, "namespace");
  lua_newtable(L);
  push_object(L, "callable", 0);
  lua_setfield(L, -2, "touch");
  lua_setfield(L, -2, "__index");
  lua_pop(L, 2);
  push_object(L, "namespace", 0);
}

#define EXPORT(name) set(L, #name, bind_##name)

int luaopen_binding(lua_State *L) {
  luaL_newmetatable(L, "item");
  lua_newtable(L);
  set(L, "cost", bind_item_cost);
  lua_pushcclosure(L, item_index, 1);
  lua_setfield(L, -2, "__index");
  set(L, "__newindex", item_assign);
  set(L, "__add", item_add);
  luaL_newmetatable(L, "items");
  set(L, "__index", items_index);
  luaL_newmetatable(L, "bytes");
  set(L, "__index", bytes_index);
  set(L, "__newindex", bytes_assign);
  luaL_newmetatable(L, "wide");
  set(L, "__add", wide_add);
  luaL_newmetatable(L, "extent");
  luaL_newmetatable(L, "statement");

  lua_newtable(L);
  EXPORT(touch), EXPORT(clamp), EXPORT(blend), EXPORT(initial), EXPORT(item_cost), EXPORT(item_self);
  EXPORT(extent_grow), EXPORT(total), EXPORT(fold), EXPORT(sqlite3_step), EXPORT(sqlite3_reset);
  EXPORT(sqlite3_column_int), EXPORT(sqlite3_column_double), EXPORT(sqlite3_column_text);
  set(L, "item", item_new), set(L, "items", items_new), set(L, "as_item", bytes_as_item);
  set(L, "bytes", bytes_new), set(L, "string", bytes_string), set(L, "prepare", prepare);
  set(L, "extent", extent_new), set(L, "width", extent_width), set(L, "wide", wide_new), set(L, "number", wide_number);
  set(L, "bare_userdata", bare_userdata);
  push_empty_namespace(L);
  lua_setfield(L, -2, "empty_namespace");
  return 1;
}
