/* Makes the Nth allocation fail, for every N, in each feature of out_of_memory.lua and in the C API. The failure must
 * be a Lua error, the same state must then run the feature to its end, and closing it must free every block.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "check.h"
#include "lauxlib.h"
#include "lua.h"
#include "lualib.h"

/* Since 5.2 Lua collects garbage after a failure and asks again. So ONCE tries a collection at every point. */
enum shortage { ONCE, TWICE, LASTING, THROUGH_CLOSE };

static enum shortage shortage;
/* Allocations until the failure; negative while none is planned. */
static long countdown = -1;
static int failures;

static int must_fail(void) {
  if (countdown > 0) return countdown--, 0;
  return countdown == 0 && (shortage >= LASTING || failures <= (int)shortage);
}

/* Every block moves, and the old one is spoiled, so that a stale pointer shows. */
static void *allocate(void *unused, void *block, size_t old_size, size_t size) {
  (void)unused;
  if (!block) old_size = 0;
  /* Older Luas count on shrinking. */
  if (size > old_size && must_fail()) return failures++, NULL;
  void *moved = size ? malloc(size) : NULL;
  if (block) {
    if (moved) memcpy(moved, block, size < old_size ? size : old_size);
    memset(block, 0xdb, old_size);
    free(block);
  }
  return moved;
}

static char features[1 << 16];
static size_t features_size;
static const char *feature;

static int keep_piece(lua_State *L, const void *piece, size_t size, void *unused) {
  (void)L, (void)unused;
  if (!CHECK(features_size + size <= sizeof features)) return 1;
  if (size > 0) memcpy(features + features_size, piece, size);
  features_size += size;
  return 0;
}

static int negate(int value) { return -value; }

static int exchange_cdata(lua_State *L) {
  int *items = ferrule_pushcdata(L, "int[3]", ferrule_checkcdata(L, 1, "int[3]"));
  items[0]++;
  return 1;
}

static int require_with(lua_State *L) {
  ferrule_require(L, (unsigned)lua_tointeger(L, 1));
  return 1;
}

static int has_finalized;

static int note_finalizer(lua_State *L) {
  (void)L;
  has_finalized = 1;
  return 0;
}

/* With no memory even for a call, lua_close skips every finalizer, and then no module can free anything. */
static void watch_finalizers(lua_State *L) {
  has_finalized = 0;
  lua_newuserdata(L, 1);
  lua_newtable(L);
  lua_pushcfunction(L, note_finalizer);
  lua_setfield(L, -2, "__gc");
  lua_setmetatable(L, -2);
  lua_setglobal(L, "witness");
}

static lua_State *new_state(void) {
#if LUA_VERSION_NUM >= 505
  lua_State *L = lua_newstate(allocate, NULL, 0);
#else
  lua_State *L = lua_newstate(allocate, NULL);
#endif
  luaL_openlibs(L);
  watch_finalizers(L);
  lua_register(L, "exchange_cdata", exchange_cdata);
  lua_register(L, "require_with", require_with);
  CHECK(luaL_loadbuffer(L, features, features_size, "features") == 0);
  lua_call(L, 0, 0);
  return L;
}

static int run(lua_State *L, const char *source) { return ferrule_run(L, source, strlen(source), "test"); }

/* A trial returns a status of the thin API, whose functions it calls unprotected. */
typedef struct {
  void (*prepare)(lua_State *L);
  int (*attempt)(lua_State *L);
} trial;

static void prepare_feature(lua_State *L) {
  lua_pushstring(L, feature);
  lua_setglobal(L, "feature");
  CHECK_RUNS(L, "prepare(feature)");
}

static int attempt_feature(lua_State *L) { return run(L, "features[feature]()"); }

static void prepare_nothing(lua_State *L) { (void)L; }

static int attempt_thin_api(lua_State *L) {
  int status = ferrule_register(L, "negate", "int (int)", negate);
  if (!status) status = ferrule_cdef(L, "struct thin { int x; };");
  /* Lua 5.1 never tries again to load a module that has failed. */
  if (!status) status = run(L, "package.loaded.ffi = nil; assert(negate(require 'ffi'.sizeof 'struct thin') == -4)");
  if (!status && (status = run(L, "error {}")) == FERRULE_ERRRUN) status = FERRULE_OK;
  return status;
}

static int (*kept)(const char *, int);

static void keep(int (*callback)(const char *, int)) { kept = callback; }

/* The stack is left full, so that the callback must ask for more. */
static int call_kept(lua_State *L) {
  int depth = (int)lua_tointeger(L, 1);
  lua_settop(L, LUA_MINSTACK);
  depth = kept("text", depth);
  lua_settop(L, 0);
  lua_pushinteger(L, depth);
  return 1;
}

static void prepare_callback(lua_State *L) {
  ferrule_register(L, "keep", "void (int (*)(const char *, int))", keep);
  lua_register(L, "call_kept", call_kept);
  CHECK_RUNS(L, "local ffi = require 'ffi'\n"
                "keep(function(text, depth) return depth == 0 and #ffi.string(text) or call_kept(depth - 1) end)");
}

static int attempt_callback(lua_State *L) {
  capture_stderr();
  int result = kept("text", 8);
  const char *report = captured_stderr();
  if (result == 4) return FERRULE_OK;
  CHECK(result == 0);
  CHECK_CONTAINS(report, "ffi: error in a callback");
  return run(L, "error('not enough memory', 0)");
}

static int is_for_lack_of_memory(const char *message) {
  return strstr(message, "not enough memory") || strstr(message, "stack overflow");
}

/* Returns whether all went well. */
static int try_once(trial trial, long position) {
  long blocks = live_blocks();
  lua_State *L = new_state();
  trial.prepare(L);
  countdown = position, failures = 0;
  int status = trial.attempt(L);
  const char *message = ferrule_error(L);
  int is_sound = check(!status || (failures && is_for_lack_of_memory(message)), __FILE__, __LINE__, message);
  if (shortage != THROUGH_CLOSE) {
    countdown = -1;
    status = trial.attempt(L);
    is_sound &= check(status == FERRULE_OK, __FILE__, __LINE__, ferrule_error(L));
  }
  is_sound &= CHECK(lua_gettop(L) == 0);
  lua_close(L);
  countdown = -1;
  if (!has_finalized) return is_sound && CHECK(shortage == THROUGH_CLOSE);
  /* The runs with no failure may set up what the C library keeps for good. */
  return is_sound && (position < 0 || CHECK(live_blocks() == blocks));
}

static long trials;

static void sweep(const char *name, trial trial) {
  int is_sound = try_once(trial, -1) && try_once(trial, -1);
  for (shortage = ONCE; is_sound && shortage <= THROUGH_CLOSE; shortage++) {
    long position = 0;
    while ((is_sound = try_once(trial, position)) && failures > 0) position++;
    if (!is_sound || !CHECK(position > 0)) printf("  in %s, shortage %d, allocation %ld\n", name, shortage, position);
    trials += position;
  }
  shortage = ONCE;
  end_case();
}

int main(void) {
  lua_State *L = luaL_newstate();
  setvbuf(stdout, NULL, _IONBF, 0);
  if (luaL_loadfile(L, "c_tests/hosts/out_of_memory.lua")) return puts(lua_tostring(L, -1)), 1;
#if LUA_VERSION_NUM >= 503
  lua_dump(L, keep_piece, NULL, 0);
#else
  lua_dump(L, keep_piece, NULL);
#endif
  lua_close(L);

  sweep("the thin API", (trial){ prepare_nothing, attempt_thin_api });
  sweep("a kept callback", (trial){ prepare_callback, attempt_callback });
  L = new_state();
  lua_getglobal(L, "features");
  for (lua_pushnil(L); lua_next(L, 1); lua_pop(L, 1)) {
    feature = lua_tostring(L, -2);
    sweep(feature, (trial){ prepare_feature, attempt_feature });
  }
  lua_close(L);
  printf("%ld allocations were made to fail\n", trials);
  return finish();
}
