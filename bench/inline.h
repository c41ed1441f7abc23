/* C that lives in a header. library.c compiles the same code into functions that it exports. */

#include <stdint.h>
#include <sys/select.h>
#include <sys/stat.h>

static inline uint32_t scramble(uint32_t value, int turns) {
  value ^= value >> 15;
  value *= 2654435761u;
  return value << (turns & 31) | value >> (-turns & 31);
}

static inline double sum_of(const double *terms, int count) {
  double sum = 0;
  for (int index = 0; index < count; index++) sum += terms[index];
  return sum;
}

int compiled_S_ISDIR(mode_t mode);
int compiled_FD_ISSET(int descriptor, const fd_set *set);
uint32_t compiled_scramble(uint32_t value, int turns);
