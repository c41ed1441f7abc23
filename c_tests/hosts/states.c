/* Many states in one process: side by side, on several threads, and one after another. */
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>

#include "check.h"

static int apply(int (*function)(int), int argument) { return function(argument); }

/* A state in which `struct record` and a callback both depend on `number`. */
static struct lua_State *open_numbered(int number, unsigned flags) {
  char source[512];
  struct lua_State *L = ferrule_open(flags);
  ferrule_register(L, "apply", "int (int (*)(int), int)", apply);
  snprintf(source, sizeof source,
           "ffi, number = require 'ffi', %d\n"
           "ffi.cdef('struct record { char bytes[$]; }; double fabs(double);', number)\n"
           "add = ffi.cast('int (*)(int)', function(n) return n + number end)\n"
           "guarded = ffi.gc(ffi.new 'struct record', function() ffi.cdef 'struct late { int x; };' end)\n"
           "ffi.errno(number)",
           number);
  CHECK_RUNS(L, source);
  return L;
}

static int is_itself(struct lua_State *L) {
  return CHECK_RUNS(L, "assert(ffi.errno() == number and ffi.sizeof 'struct record' == number)\n"
                       "assert(apply(add, 1) == number + 1 and add(2) == number + 2)\n"
                       "assert(ffi.C.fabs(-number) == number)");
}

static void states_keep_apart(void) {
  enum { COUNT = 200 };
  struct lua_State *states[COUNT];
  for (int i = 0; i < COUNT; i++) states[i] = open_numbered(i + 1, i % 2 ? FERRULE_LUAJIT : 0);
  for (int i = 0; i < COUNT; i += 3) ferrule_close(states[i]);
  for (int i = 0; i < COUNT; i++) {
    if (i % 3 == 0) continue;
    is_itself(states[i]);
    CHECK_RUNS(states[i], i % 2 ? "assert(ffi.profile() == 'luajit')" : "assert(ffi.profile() == 'lua')");
    ferrule_close(states[i]);
  }
}

/* Returns a state, for another thread to go on with. */
static void *work(void *number) {
  for (int round = 0; round < 50; round++) {
    struct lua_State *L = open_numbered((int)(intptr_t)number, round % 2 ? FERRULE_LUAJIT : 0);
    CHECK_RUNS(L, "for n = 1, 500 do\n"
                  "  local callback = ffi.cast('int (*)(int)', function(m) return add(m) + n end)\n"
                  "  assert(callback(1) == number + 1 + n and not pcall(add, 'text'))\n"
                  "  callback:free()\n"
                  "end");
    is_itself(L);
    ferrule_close(L);
  }
  return open_numbered((int)(intptr_t)number, 0);
}

static void each_thread_has_a_state(void) {
  enum { COUNT = 8 };
  pthread_t threads[COUNT];
  for (intptr_t i = 0; i < COUNT; i++) CHECK(pthread_create(&threads[i], NULL, work, (void *)(i + 1)) == 0);
  for (int i = 0; i < COUNT; i++) {
    void *state;
    CHECK(pthread_join(threads[i], &state) == 0);
    is_itself(state);
    ferrule_close(state);
  }
}

static void ten_thousand_states_leave_nothing(void) {
  enum { WARM_UP = 100, COUNT = 10000, HEAP_SLACK_PAGES = 256 };
  long blocks = 0, pages = 0;
  for (int round = 0; round < WARM_UP + COUNT; round++) {
    if (round == WARM_UP) pages = mapped_pages(), blocks = live_blocks();
    struct lua_State *L = open_numbered(round + 1, round % 50 ? 0 : FERRULE_LUAJIT);
    int is_sound = is_itself(L);
    ferrule_close(L);
    if (!is_sound) return;
  }
  CHECK(live_blocks() == blocks);
  CHECK(mapped_pages() <= pages + HEAP_SLACK_PAGES);
}

int main(void) {
  /* First, so that the threads race for what the process sets up once. */
  CASE(each_thread_has_a_state);
  CASE(states_keep_apart);
  CASE(ten_thousand_states_leave_nothing);
  return finish();
}
