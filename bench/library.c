#include <stdarg.h>
#include <stdint.h>

#include "inline.h"
#include "library.h"

void touch(void) {}

int clamp(int value, int low, int high) { return value < low ? low : value > high ? high : value; }

double blend(double from, double to, float share, int steps, uint8_t flags, const char *label) {
  return from + (to - from) * share + steps + flags + (label[0] != 0);
}

int initial(const char *text) { return text[0]; }

double item_cost(const item *self) { return 2 * self->weight; }

item *item_self(item *self) { return self; }

extent extent_grow(extent size, float margin) { return (extent){size.width + margin, size.height + margin}; }

double total(int count, ...) {
  va_list terms;
  double sum = 0;
  va_start(terms, count);
  while (count-- > 0) sum += va_arg(terms, double);
  va_end(terms);
  return sum;
}

int fold(int (*step)(int, int), int count) {
  int state = 0;
  while (count-- > 0) state = step(state, 1);
  return state;
}

int compiled_S_ISDIR(mode_t mode) { return S_ISDIR(mode); }

int compiled_FD_ISSET(int descriptor, const fd_set *set) { return FD_ISSET(descriptor, set); }

uint32_t compiled_scramble(uint32_t value, int turns) { return scramble(value, turns); }
