/* The C side of the platform tests. Each test declares what it uses. */
#include <errno.h>
#include <stdarg.h>

long double scale(long double value, int factor) { return value * factor; }
long double through(long double (*f)(int, long double), long double value) { return f(3, value) + 1; }
long double just_above_one(void) { return 1 + __LDBL_EPSILON__; }
int exceeds_one(const long double *value) { return *value > 1; }

struct pair { int count; double weight; };

double weigh(int count, ...) {
  double total = 0;
  va_list list;
  va_start(list, count);
  while (count-- > 0) {
    struct pair pair = va_arg(list, struct pair);
    total += pair.count * pair.weight;
  }
  va_end(list);
  return total;
}

struct largest { unsigned char bytes[65536]; };

/* Changes its own copy, which the caller must not see. */
int ends_of(struct largest value) {
  volatile unsigned char *bytes = value.bytes;
  int ends = bytes[0] * 256 + bytes[65535];
  bytes[0] = 0;
  return ends;
}

/* Declared with narrow parameters in Lua, to see that the whole register was set, as clang's code assumes. */
int as_int(int value) { return value; }
int result_as_int(int (*f)(void)) { return f(); }

#ifdef __i386__
#define CONVENTION(name) \
  __attribute__((name)) int name##_digits(int a, int b, int c) { return a * 100 + b * 10 + c; } \
  int name##_repeat(int (__attribute__((name)) *f)(int, int, int), int times) { \
    int total = 0; \
    while (times-- > 0) total += f(1, 2, 3); \
    return total; \
  }
CONVENTION(stdcall)
CONVENTION(fastcall)
CONVENTION(thiscall)
#endif

#ifdef _WIN32
#include <windows.h>

void fail_with(int number, unsigned long code) {
  errno = number;
  SetLastError(code);
}

unsigned long last_error_after(void (*f)(void)) {
  SetLastError(77);
  f();
  return GetLastError();
}
#endif
