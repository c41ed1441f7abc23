/* The harness of the hosts. A failed check says where, and fails the running case. */
#ifndef CHECK_H
#define CHECK_H

#include "ferrule.h"

#define CHECK(condition) check((condition) != 0, __FILE__, __LINE__, #condition)
#define CHECK_CONTAINS(text, part) check_contains(text, part, __FILE__, __LINE__)
/* Lua source runs to its end, or fails with that status and a message that contains `part`. */
#define CHECK_RUNS(L, source) check_run(L, source, FERRULE_OK, "", __FILE__, __LINE__)
#define CHECK_FAILS(L, source, status, part) check_run(L, source, status, part, __FILE__, __LINE__)
#define CASE(function) (function(), end_case())

/* Each returns whether the check held. */
int check(int holds, const char *file, int line, const char *what);
int check_contains(const char *text, const char *part, const char *file, int line);
int check_run(struct lua_State *L, const char *source, int status, const char *part, const char *file, int line);

void end_case(void);
/* Prints the totals and returns the exit status. */
int finish(void);

/* The second returns what went to standard error since the first. */
void capture_stderr(void);
const char *captured_stderr(void);

/* How many blocks of malloc's are in use in the process: Lua's, Rust's and all others. */
long live_blocks(void);
/* How many pages the process has mapped. */
long mapped_pages(void);

#endif
