/* What every generated function may use. FUNCTION is `static inline` for Ferrule, and empty for the compiler. */

/* The values that a run has seen, each with its line. Later ones are mixed into the earlier places. */
enum { TRACE_LENGTH = 512 };
struct trace {
  unsigned count, lines[TRACE_LENGTH];
  unsigned long long values[TRACE_LENGTH];
};

static inline void see_integer(struct trace *t, unsigned line, unsigned long long value) {
  unsigned place = t->count++ % TRACE_LENGTH;
  t->lines[place] = line;
  t->values[place] = t->values[place] * 31 + value;
}

/* The bits of a NaN are the processor's choice, or the compiler's. */
static inline void see_real(struct trace *t, unsigned line, int is_nan, const void *value, unsigned size) {
  unsigned long long words[2] = {0};
  if (!is_nan) __builtin_memcpy(words, value, size);
  see_integer(t, line, is_nan ? -1 : words[0]);
  if (size > 8) see_integer(t, line, words[1]);
}

static inline void see_float(struct trace *t, unsigned line, float x) { see_real(t, line, x != x, &x, 4); }
static inline void see_double(struct trace *t, unsigned line, double x) { see_real(t, line, x != x, &x, 8); }
static inline void see_long_double(struct trace *t, unsigned line, long double x) {
  see_real(t, line, x != x, &x, __LDBL_MANT_DIG__ == 64 ? 10 : sizeof x);
}

#ifdef __SIZEOF_INT128__
static inline void see_wide(struct trace *t, unsigned line, unsigned __int128 value) {
  see_integer(t, line, value);
  see_integer(t, line, value >> 64);
}
#endif

#define SEE(kind, ...) see_##kind(t, __LINE__, (__VA_ARGS__))

#define TYPE_NUMBER(x)                                                                                             \
  _Generic((x), _Bool: 1, char: 2, signed char: 3, unsigned char: 4, short: 5, unsigned short: 6, int: 7,         \
           unsigned: 8, long: 9, unsigned long: 10, long long: 11, unsigned long long: 12, float: 13, double: 14, \
           long double: 15, default: 16)

enum level { LOW = -3, MIDDLE, HIGH = 1000 };

typedef unsigned char u8x16 __attribute__((vector_size(16)));
typedef short i16x8 __attribute__((vector_size(16)));
typedef unsigned short u16x8 __attribute__((vector_size(16)));
typedef int i32x4 __attribute__((vector_size(16)));
typedef unsigned u32x4 __attribute__((vector_size(16)));
typedef unsigned long long u64x2 __attribute__((vector_size(16)));
typedef float f32x4 __attribute__((vector_size(16)));
typedef double f64x2 __attribute__((vector_size(16)));
