/* usage: confined SCRIPT [ARGUMENT]...
 * Runs a Lua file on a thread with a 256 KB stack, in a process that may map 1 GB.
 */
#include <pthread.h>
#include <stdio.h>
#include <sys/resource.h>

#include "ferrule.h"
#include "lauxlib.h"
#include "lua.h"

enum { STACK_BYTES = 256 << 10, MEMORY_BYTES = 1 << 30 };

static int status = 1;

/* `words` is the command line from the script on. */
static void *run(void *words) {
  char **word = words;
  lua_State *L = ferrule_open(0);
  if (!L) return NULL;
  lua_newtable(L);
  for (int i = 0; word[i]; i++) {
    lua_pushstring(L, word[i]);
    lua_rawseti(L, -2, i);
  }
  lua_setglobal(L, "arg");
  status = luaL_dofile(L, word[0]);
  if (status) fprintf(stderr, "confined: %s\n", lua_isstring(L, -1) ? lua_tostring(L, -1) : "(not a string)");
  ferrule_close(L);
  return NULL;
}

int main(int argc, char **argv) {
  const struct rlimit memory = { MEMORY_BYTES, MEMORY_BYTES };
  pthread_attr_t attributes;
  pthread_t thread;
  if (argc < 2) return fputs("usage: confined SCRIPT [ARGUMENT]...\n", stderr), 2;
  if (setrlimit(RLIMIT_AS, &memory) || pthread_attr_init(&attributes) ||
      pthread_attr_setstacksize(&attributes, STACK_BYTES) || pthread_create(&thread, &attributes, run, argv + 1) ||
      pthread_join(thread, NULL)) {
    return fputs("confined: cannot set up the thread\n", stderr), 2;
  }
  return status;
}
