/* A host that keeps callbacks, and calls them when no FFI call is running, or from another system thread. */
#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "check.h"
#include "lua.h"

typedef struct { double items[5]; } row;

static lua_State *L;
static int (*kept)(int);

static void keep(int (*callback)(int)) { kept = callback; }

/* An ordinary binding, which the FFI knows nothing of. */
static int call_kept(lua_State *thread) {
  lua_pushinteger(thread, kept((int)lua_tointeger(thread, 1)));
  return 1;
}

static void open_state(void) {
  L = ferrule_open(0);
  ferrule_register(L, "keep", "void (int (*)(int))", keep);
  lua_register(L, "call_kept", call_kept);
  CHECK_RUNS(L, "ffi = require 'ffi'");
}

static void calls_later(void) {
  open_state();
  CHECK_RUNS(L, "local total = 0\n"
                "coroutine.wrap(function() keep(function(n) total = total + n; return total end) end)()");
  CHECK_RUNS(L, "collectgarbage(); collectgarbage()");
  lua_pushliteral(L, "mine");
  for (int call = 1; call <= 100000; call++) {
    if (!CHECK(kept(2) == 2 * call)) break;
  }
  CHECK(lua_gettop(L) == 1);
  CHECK_RUNS(L, "keep(function() local before = ffi.errno(); ffi.errno(33); return before end)");
  errno = 5;
  CHECK(kept(0) == 5 && errno == 33);
  ferrule_close(L);
}

static void reports_errors_and_returns_zero(void) {
  static const struct { const char *body, *report; } failures[] = {
    { "error 'broken'", "ffi: error in a callback: test:1: broken\n" },
    { "error {}", "(error object is a table value)" },
    { "error(setmetatable({}, { __tostring = function() return 'told' end }))", "told" },
    { "return 'text'", "cannot convert 'string' to 'int'" },
    { "coroutine.yield(1)", "yield" },
    { "return call_kept(0)", "ffi: error in a callback" },
  };
  char source[256];
  open_state();
  for (size_t i = 0; i < sizeof failures / sizeof *failures; i++) {
    snprintf(source, sizeof source, "keep(function(n) if n > 0 then return n end %s end)", failures[i].body);
    CHECK_RUNS(L, source);
    capture_stderr();
    CHECK(kept(0) == 0);
    CHECK_CONTAINS(captured_stderr(), failures[i].report);
    CHECK(kept(9) == 9 && lua_gettop(L) == 0);
  }
  CHECK_RUNS(L, "local callback = ffi.cast('int (*)(int)', math.abs); keep(callback); callback:free()");
  capture_stderr();
  CHECK(kept(-1) == 0);
  CHECK_CONTAINS(captured_stderr(), "a freed callback");
  ferrule_close(L);
}

static void zeros_are_of_the_result_type(void) {
  open_state();
  ferrule_cdef(L, "typedef struct { double items[5]; } row;");
  CHECK_RUNS(L, "local function fail() error 'no' end\n"
                "real, wide = ffi.cast('double (*)(double)', fail), ffi.cast('row (*)(row)', fail)");
  lua_getglobal(L, "real");
  lua_getglobal(L, "wide");
  double (**real)(double) = ferrule_checkcdata(L, 1, "double (*)(double)");
  row (**wide)(row) = ferrule_checkcdata(L, 2, "row (*)(row)");
  row zeros = { { 0 } }, value = { { 1, 2, 3, 4, 5 } };
  capture_stderr();
  CHECK((*real)(1.5) == 0);
  value = (*wide)(value);
  CHECK(memcmp(&value, &zeros, sizeof value) == 0);
  CHECK_CONTAINS(captured_stderr(), "no");
  ferrule_close(L);
}

static void calls_from_an_ordinary_binding(void) {
  open_state();
  CHECK_RUNS(L, "keep(function(n) return n == 0 and 1 or n * call_kept(n - 1) end)\n"
                "assert(coroutine.wrap(function() return call_kept(5) end)() == 120)");
  /* An error that cut an FFI call short must not leave its dead coroutine on offer. */
  CHECK_RUNS(L, "ffi.cdef 'void qsort(void *, size_t, size_t, int (*)(const void *, const void *));'\n"
                "local sort = coroutine.create(function() ffi.C.qsort(ffi.new 'int[2]', 2, 4, error) end)\n"
                "assert(not coroutine.resume(sort))");
  CHECK_RUNS(L, "collectgarbage()");
  CHECK(kept(4) == 24);
  ferrule_close(L);
}

static void *call_kept_here(void *value) {
  *(int *)value = kept(*(int *)value);
  return NULL;
}

static int on_another_thread(int value) {
  pthread_t thread;
  CHECK(pthread_create(&thread, NULL, call_kept_here, &value) == 0 && pthread_join(thread, NULL) == 0);
  return value;
}

static void calls_from_another_thread(void) {
  int (*function)(int) = on_another_thread;
  open_state();
  /* Not registered, so that it is the thread alone that makes the callback run protected. */
  ferrule_pushcdata(L, "int (*)(int)", &function);
  lua_setglobal(L, "on_another_thread");
  CHECK_RUNS(L, "ffi.cdef 'int abs(int);'; keep(function(n) assert(n ~= 0, 'zero'); return ffi.C.abs(n) end)");
  CHECK(on_another_thread(-3) == 3);
  CHECK_RUNS(L, "assert(on_another_thread(-4) == 4)");
  capture_stderr();
  CHECK(on_another_thread(0) == 0);
  CHECK_CONTAINS(captured_stderr(), "zero");
  capture_stderr();
  CHECK_RUNS(L, "assert(on_another_thread(0) == 0 and on_another_thread(-5) == 5)");
  CHECK_CONTAINS(captured_stderr(), "zero");
  ferrule_close(L);
}

int main(void) {
  CASE(calls_later);
  CASE(reports_errors_and_returns_zero);
  CASE(zeros_are_of_the_result_type);
  CASE(calls_from_an_ordinary_binding);
  CASE(calls_from_another_thread);
  return finish();
}
