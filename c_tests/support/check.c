#define _POSIX_C_SOURCE 200809L
#include "check.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

static int passed, failed;
static _Atomic int is_failing;

int check(int holds, const char *file, int line, const char *what) {
  if (!holds) {
    printf("FAIL %s:%d: %s\n", file, line, what);
    fflush(stdout);
    is_failing = 1;
  }
  return holds;
}

int check_contains(const char *text, const char *part, const char *file, int line) {
  char what[1024];
  if (text && strstr(text, part)) return 1;
  snprintf(what, sizeof what, "expected \"%s\" in \"%s\"", part, text ? text : "(null)");
  return check(0, file, line, what);
}

int check_run(struct lua_State *L, const char *source, int status, const char *part, const char *file, int line) {
  int actual = ferrule_run(L, source, strlen(source), "test");
  char what[1024];
  if (actual == status) return status == FERRULE_OK || check_contains(ferrule_error(L), part, file, line);
  snprintf(what, sizeof what, "expected status %d, got %d: %s", status, actual, actual ? ferrule_error(L) : "");
  return check(0, file, line, what);
}

void end_case(void) {
  *(is_failing ? &failed : &passed) += 1;
  is_failing = 0;
}

int finish(void) {
  printf("%d passed, %d failed\n", passed, failed);
  return failed > 0;
}

static FILE *capture;
static int real_stderr;

void capture_stderr(void) {
  capture = tmpfile();
  real_stderr = dup(STDERR_FILENO);
  dup2(fileno(capture), STDERR_FILENO);
}

const char *captured_stderr(void) {
  static char text[4096];
  dup2(real_stderr, STDERR_FILENO);
  close(real_stderr);
  rewind(capture);
  text[fread(text, 1, sizeof text - 1, capture)] = 0;
  fclose(capture);
  return text;
}
