/* The thin API, in a program that has no header of Lua's. */
#include <stdint.h>
#include <string.h>

#include "check.h"

static struct lua_State *L;

static double area(double width, double height) { return width * height; }

static void runs_source(void) {
  L = ferrule_open(0);
  CHECK_RUNS(L, "local ffi = require 'ffi'; assert(type(ffi.new 'int') == 'cdata' and ffi.profile() == 'lua')");
  CHECK(ferrule_run(L, "x = 12 and more", 6, NULL) == FERRULE_OK);
  CHECK(ferrule_run(L, NULL, 0, NULL) == FERRULE_OK);
  CHECK_RUNS(L, "assert(x == 12 and #string.rep('a', 3) == 3); return 1, 2, 3");
  ferrule_close(L);
}

static char bytecode[4096];
static size_t bytecode_size;

static void keep_bytecode(const char *bytes, size_t size) {
  if (CHECK(size <= sizeof bytecode)) memcpy(bytecode, bytes, bytecode_size = size);
}

static void runs_precompiled_chunks(void) {
  for (unsigned flags = 0; flags <= FERRULE_LUAJIT; flags++) {
    L = ferrule_open(flags);
    ferrule_register(L, "keep", "void (const char *, size_t)", keep_bytecode);
    CHECK_RUNS(L, "local bytes = string.dump((loadstring or load) 'answer = answer == nil and 42')\n"
                  "keep(bytes, #bytes)");
    ferrule_close(L);
    L = ferrule_open(flags);
    CHECK(ferrule_run(L, bytecode, bytecode_size, "compiled") == FERRULE_OK);
    CHECK_RUNS(L, "assert(answer == 42)");
    CHECK(ferrule_run(L, bytecode, bytecode_size / 2, "compiled") == FERRULE_ERRSYNTAX);
    CHECK_CONTAINS(ferrule_error(L), "compiled");
    ferrule_close(L);
  }
}

static void reports_errors(void) {
  L = ferrule_open(0);
  CHECK_FAILS(L, "\nx = = 1", FERRULE_ERRSYNTAX, "test:2:");
  CHECK_FAILS(L, "error 'broken'", FERRULE_ERRRUN, "test:1: broken");
  CHECK_RUNS(L, "collectgarbage()");
  CHECK(strcmp(ferrule_error(L), "test:1: broken") == 0);
  CHECK_FAILS(L, "error(17, 0)", FERRULE_ERRRUN, "17");
  CHECK_FAILS(L, "error {}", FERRULE_ERRRUN, "(error object is a table value)");
  CHECK_FAILS(L, "error(setmetatable({}, { __tostring = function() return 'told' end }))", FERRULE_ERRRUN, "told");
  CHECK_FAILS(L, "error(setmetatable({}, { __tostring = function() error {} end }))", FERRULE_ERRRUN, "not a string");
  CHECK_FAILS(L, "error()", FERRULE_ERRRUN, "error object");
  CHECK_FAILS(L, "local function f() return 1 + f() end f()", FERRULE_ERRRUN, "stack overflow");
  CHECK_FAILS(L, "coroutine.yield()", FERRULE_ERRRUN, "yield");
  CHECK_RUNS(L, "assert(require 'ffi'.sizeof 'char' == 1)");
  ferrule_close(L);
}

static void refuses_bad_arguments(void) {
  CHECK(ferrule_open(64) == NULL);
  CHECK(ferrule_run(NULL, "", 0, NULL) == FERRULE_ERRRUN);
  CHECK(ferrule_cdef(NULL, "") == FERRULE_ERRRUN);
  CHECK(ferrule_register(NULL, "area", "void (void)", area) == FERRULE_ERRRUN);
  CHECK_CONTAINS(ferrule_error(NULL), "NULL");
  ferrule_close(NULL);

  static const struct { const char *name, *prototype, *message; } registrations[] = {
    { NULL, "void (void)", "bad argument #2 to 'ferrule_register' (string expected, got NULL)" },
    { "area", NULL, "bad argument #3 to 'ferrule_register' (string expected, got NULL)" },
    { "area", "double *", "function type expected, got 'double *'" },
    { "area", "dubble (int)", "dubble" },
  };
  L = ferrule_open(0);
  for (size_t i = 0; i < sizeof registrations / sizeof *registrations; i++) {
    CHECK(ferrule_register(L, registrations[i].name, registrations[i].prototype, area) == FERRULE_ERRRUN);
    CHECK_CONTAINS(ferrule_error(L), registrations[i].message);
  }
  CHECK(ferrule_register(L, "area", "void (void)", NULL) == FERRULE_ERRRUN);
  CHECK_CONTAINS(ferrule_error(L), "#4");
  CHECK(ferrule_run(L, NULL, 5, NULL) == FERRULE_ERRRUN);
  CHECK_CONTAINS(ferrule_error(L), "the chunk is NULL");
  CHECK(ferrule_cdef(L, NULL) == FERRULE_ERRRUN);
  CHECK(ferrule_cdef(L, "typedef int fine; struct { unknown x; };") == FERRULE_ERRRUN);
  CHECK_CONTAINS(ferrule_error(L), "unknown");
  CHECK_RUNS(L, "assert(area == nil and not pcall(require 'ffi'.typeof, 'fine'))");
  ferrule_close(L);
}

typedef struct { float x; int64_t n; } pair;

static pair doubled(pair value) { return (pair){ 2 * value.x, 2 * value.n }; }

static const char *suffix(const char *text, int skip) { return text + skip; }

static void marshals_host_functions(void) {
  L = ferrule_open(0);
  CHECK_RUNS(L, "setmetatable(_G, { __newindex = function() error 'strict' end })");
  CHECK(ferrule_cdef(L, "typedef struct { float x; int64_t n; } pair;") == FERRULE_OK);
  CHECK(ferrule_register(L, "area", "double (double, double)", area) == FERRULE_OK);
  CHECK(ferrule_register(L, "doubled", "pair twice(pair value);", doubled) == FERRULE_OK);
  CHECK(ferrule_register(L, "suffix", "const char *(*)(const char *, int)", suffix) == FERRULE_OK);
  CHECK_RUNS(L, "assert(area(1.5, 4) == 6)");
  CHECK_RUNS(L, "local result = doubled { 0.25, -21 }; assert(result.x == 0.5 and result.n == -42)");
  CHECK_RUNS(L, "assert(require 'ffi'.string(suffix('ferrule', 3)) == 'rule')");
  CHECK_FAILS(L, "area(1, 'wide')", FERRULE_ERRRUN, "bad argument #2 to 'area' (cannot convert 'string' to 'double')");
  ferrule_close(L);
}

static int nested(const char *source) { return ferrule_run(L, source, strlen(source), "nested"); }

static void host_functions_may_run_lua(void) {
  L = ferrule_open(0);
  ferrule_register(L, "nested", "int (const char *)", nested);
  CHECK_RUNS(L, "assert(nested 'x = 1' == 0 and x == 1 and nested 'error \"inner\"' == 2)");
  CHECK_CONTAINS(ferrule_error(L), "nested:1: inner");
  CHECK_RUNS(L, "assert(coroutine.wrap(function() return nested 'x = 2' end)() == 0 and x == 2)");
  CHECK_RUNS(L, "again = 'depth = (depth or 0) + 1; nested(again)'; nested(again); assert(depth > 10)");
  ferrule_close(L);
}

static int returns;

static int apply(int (*function)(int), int argument) {
  int result = function(argument);
  returns++;
  return result;
}

static void no_error_unwinds_through_a_host_function(void) {
  L = ferrule_open(0);
  ferrule_register(L, "apply", "int (int (*)(int), int)", apply);
  capture_stderr();
  CHECK_RUNS(L, "for _ = 1, 3 do assert(apply(function() error 'inside' end, 1) == 0) end");
  CHECK_CONTAINS(captured_stderr(), "ffi: error in a callback: test:1: inside");
  CHECK_RUNS(L, "assert(apply(function(n) return apply(function(m) return m * 2 end, n + 1) end, 20) == 42)");
  CHECK(returns == 5);
  /* Other C functions keep the usual rule. */
  CHECK_FAILS(L,
              "local ffi = require 'ffi'\n"
              "ffi.cdef 'void qsort(void *, size_t, size_t, int (*)(const void *, const void *));'\n"
              "ffi.C.qsort(ffi.new 'int[2]', 2, 4, function() error 'passed on' end)",
              FERRULE_ERRRUN, "passed on");
  ferrule_close(L);
}

static void obeys_the_flags(void) {
  L = ferrule_open(FERRULE_LUAJIT);
  CHECK_RUNS(L, "assert(require 'ffi'.new 'void *' == nil and tostring(1LL + 1) == '2LL' and bit.bor(1, 2) == 3)");
  CHECK_FAILS(L, "\nx = 1LL +", FERRULE_ERRSYNTAX, "test:2:");
  ferrule_close(L);
  L = ferrule_open(0);
  CHECK_FAILS(L, "return 1LL", FERRULE_ERRSYNTAX, "test:1:");
  CHECK_RUNS(L, "package.cpath = ''; require 'ffi.luajit'");
  CHECK_RUNS(L, "assert(1LL == 1)");
  ferrule_close(L);
  L = ferrule_open(FERRULE_KEEP_GLOBALS | FERRULE_LUAJIT);
  CHECK_RUNS(L, "local ffi = require 'ffi'; assert(type(ffi.new 'void *') == 'userdata' and not bit and not jit)");
  ferrule_close(L);
}

static void closing_runs_finalizers(void) {
  L = ferrule_open(0);
  returns = 0;
  ferrule_register(L, "apply", "int (int (*)(int), int)", apply);
  CHECK_RUNS(L, "local ffi = require 'ffi'; kept = ffi.gc(ffi.new 'int[1]', function() apply(math.abs, 1) end)");
  ferrule_close(L);
  CHECK(returns == 1);
}

int main(void) {
  CASE(runs_source);
  CASE(runs_precompiled_chunks);
  CASE(reports_errors);
  CASE(refuses_bad_arguments);
  CASE(marshals_host_functions);
  CASE(host_functions_may_run_lua);
  CASE(no_error_unwinds_through_a_host_function);
  CASE(obeys_the_flags);
  CASE(closing_runs_finalizers);
  return finish();
}
