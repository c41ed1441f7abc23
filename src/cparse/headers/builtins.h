/* The built-ins that C can define. Where a body names __builtin_NAME, it gets __ferrule_NAME from here.
   Only under the first name can a macro expand inside its own arguments. */

#define __ferrule_fpclassify(nan, infinite, normal, subnormal, zero, x) \
  ((int[]){ nan, infinite, normal, subnormal, zero }[__builtin_float_class(x)])
#define __ferrule_isnan(x) (__builtin_float_class(x) == 0)
#define __ferrule_isinf(x) (__builtin_float_class(x) == 1)
#define __ferrule_isnormal(x) (__builtin_float_class(x) == 2)
#define __ferrule_isfinite(x) (__builtin_float_class(x) >= 2)
#define __ferrule_isinf_sign(x) ({ __auto_type __number = (x); __builtin_isinf(__number) ? __number < 0 ? -1 : 1 : 0; })
#define __ferrule_isgreater(x, y) ((x) > (y))
#define __ferrule_isgreaterequal(x, y) ((x) >= (y))
#define __ferrule_isless(x, y) ((x) < (y))
#define __ferrule_islessequal(x, y) ((x) <= (y))
#define __ferrule_islessgreater(x, y) \
  ({ __auto_type __left = (x); __auto_type __right = (y); __left < __right || __left > __right; })
#define __ferrule_isunordered(x, y) \
  ({ __auto_type __left = (x); __auto_type __right = (y); __left != __left || __right != __right; })

#define __ferrule_first_set(type, x) ({ type __bits = (x); __bits ? __builtin_ctzll(__bits) + 1 : 0; })
#define __ferrule_ffs(x) __builtin_first_set(int, x)
#define __ferrule_ffsl(x) __builtin_first_set(long, x)
#define __ferrule_ffsll(x) __builtin_first_set(long long, x)
#define __ferrule_parity(x) (__builtin_popcount(x) & 1)
#define __ferrule_parityl(x) (__builtin_popcountl(x) & 1)
#define __ferrule_parityll(x) (__builtin_popcountll(x) & 1)
#define __ferrule_sign_bits(type, count, x) ({ type __bits = (x); count(__bits < 0 ? ~__bits : __bits) - 1; })
#define __ferrule_clrsb(x) __builtin_sign_bits(int, __builtin_clz, x)
#define __ferrule_clrsbl(x) __builtin_sign_bits(long, __builtin_clzl, x)
#define __ferrule_clrsbll(x) __builtin_sign_bits(long long, __builtin_clzll, x)

/* Hints, and the answers that GCC gives when it does not optimize. */
#define __ferrule_assume_aligned(pointer, ...) ((void *)(pointer))
#define __ferrule_prefetch(pointer, ...) ((void)(pointer))
#define __ferrule_object_size(pointer, kind) ((kind) & 2 ? (size_t)0 : (size_t)-1)
#define __ferrule_dynamic_object_size(pointer, kind) __builtin_object_size(pointer, kind)
#define __ferrule_speculation_safe_value(value, ...) (value)
#define __ferrule_va_end(list) ((void)(list))
#define __ferrule_alloca_with_align(size, bits) \
  ((void *)(((size_t)__builtin_alloca((size) + (bits) / 8) + (bits) / 8 - 1) / ((bits) / 8) * ((bits) / 8)))
#define __ferrule_FILE() __FILE__
#define __ferrule_LINE() __LINE__
#define __ferrule_FUNCTION() __func__

#define __ferrule_lanes(vector) (sizeof(vector) / sizeof((vector)[0]))
#define __ferrule_each_lane(value) \
  for (size_t __lane = 0; __lane < __ferrule_lanes(__result); __lane++) __result[__lane] = (value); \
  __result;
#define __ferrule_either(index) \
  ((index) < __ferrule_lanes(__left) ? __left[index] : __right[((index) - __ferrule_lanes(__left)) % __ferrule_lanes(__right)])
#define __ferrule_convertvector(vector, type) \
  ({ __auto_type __source = (vector); type __result; __ferrule_each_lane(__source[__lane]) })
#define __ferrule_shuffle(first, second, ...) \
  ({ __auto_type __left = (first); __VA_OPT__(__auto_type __right = (second);) \
     __auto_type __mask = (__ferrule_first(__VA_OPT__((__VA_ARGS__),) second)); \
     __ferrule_first(__VA_OPT__(,) __auto_type __right = __left;) __auto_type __result = __left; \
     __ferrule_each_lane(__ferrule_either((size_t)__mask[__lane] % (2 * __ferrule_lanes(__left)))) })
#define __ferrule_first(first, ...) first
#define __ferrule_shufflevector(first, second, ...) \
  ({ __auto_type __left = (first); __auto_type __right = (second); size_t __mask[] = { __VA_ARGS__ }; \
     __typeof__(__left[0]) __result __attribute__((__vector_size__(__ferrule_lanes(__mask) * sizeof(__left[0])))); \
     __ferrule_each_lane(__ferrule_either(__mask[__lane])) })

#define __ferrule_creal(z) (__real__(_Complex double)(z))
#define __ferrule_cimag(z) (__imag__(_Complex double)(z))
#define __ferrule_conj(z) (~(_Complex double)(z))

/* Functions of the C library, for a header that uses one without including its declaration. */
void *__ferrule_memcpy(void *, const void *, size_t), *__ferrule_memmove(void *, const void *, size_t);
void *__ferrule_mempcpy(void *, const void *, size_t), *__ferrule_memset(void *, int, size_t);
void *__ferrule_memchr(const void *, int, size_t), __ferrule_bzero(void *, size_t);
int __ferrule_memcmp(const void *, const void *, size_t), __ferrule_strcmp(const char *, const char *);
int __ferrule_strncmp(const char *, const char *, size_t), __ferrule_strcasecmp(const char *, const char *);
int __ferrule_strncasecmp(const char *, const char *, size_t);
size_t __ferrule_strlen(const char *), __ferrule_strnlen(const char *, size_t);
size_t __ferrule_strspn(const char *, const char *), __ferrule_strcspn(const char *, const char *);
char *__ferrule_strcpy(char *, const char *), *__ferrule_strncpy(char *, const char *, size_t);
char *__ferrule_strcat(char *, const char *), *__ferrule_strncat(char *, const char *, size_t);
char *__ferrule_stpcpy(char *, const char *), *__ferrule_strdup(const char *), *__ferrule_strndup(const char *, size_t);
char *__ferrule_strchr(const char *, int), *__ferrule_strrchr(const char *, int);
char *__ferrule_strstr(const char *, const char *), *__ferrule_strpbrk(const char *, const char *);
void *__ferrule_malloc(size_t), *__ferrule_calloc(size_t, size_t), *__ferrule_realloc(void *, size_t);
void __ferrule_free(void *), __ferrule_abort(void), __ferrule_exit(int);
int __ferrule_abs(int), __ferrule_tolower(int), __ferrule_toupper(int), __ferrule_isdigit(int);
long __ferrule_labs(long);
long long __ferrule_llabs(long long);
int __ferrule_printf(const char *, ...), __ferrule_sprintf(char *, const char *, ...), __ferrule_puts(const char *);
int __ferrule_snprintf(char *, size_t, const char *, ...), __ferrule_putchar(int);
int __ferrule_vsnprintf(char *, size_t, const char *, __builtin_va_list);

#define __ferrule_mathematics(T, suffix) \
  T __ferrule_fabs##suffix(T), __ferrule_sqrt##suffix(T), __ferrule_cbrt##suffix(T), __ferrule_floor##suffix(T), \
    __ferrule_ceil##suffix(T), __ferrule_trunc##suffix(T), __ferrule_round##suffix(T), __ferrule_rint##suffix(T), \
    __ferrule_nearbyint##suffix(T), __ferrule_exp##suffix(T), __ferrule_exp2##suffix(T), __ferrule_expm1##suffix(T), \
    __ferrule_log##suffix(T), __ferrule_log2##suffix(T), __ferrule_log10##suffix(T), __ferrule_log1p##suffix(T), \
    __ferrule_sin##suffix(T), __ferrule_cos##suffix(T), __ferrule_tan##suffix(T), __ferrule_asin##suffix(T), \
    __ferrule_acos##suffix(T), __ferrule_atan##suffix(T), __ferrule_sinh##suffix(T), __ferrule_cosh##suffix(T), \
    __ferrule_tanh##suffix(T), __ferrule_atan2##suffix(T, T), __ferrule_pow##suffix(T, T), \
    __ferrule_fmod##suffix(T, T), __ferrule_hypot##suffix(T, T), __ferrule_fmin##suffix(T, T), \
    __ferrule_fmax##suffix(T, T), __ferrule_copysign##suffix(T, T), __ferrule_nextafter##suffix(T, T), \
    __ferrule_fma##suffix(T, T, T), __ferrule_ldexp##suffix(T, int), __ferrule_scalbn##suffix(T, int), \
    __ferrule_frexp##suffix(T, int *), __ferrule_modf##suffix(T, T *); \
  long __ferrule_lround##suffix(T), __ferrule_lrint##suffix(T); \
  long long __ferrule_llround##suffix(T), __ferrule_llrint##suffix(T);
__ferrule_mathematics(float, f)
__ferrule_mathematics(double, )
__ferrule_mathematics(long double, l)
