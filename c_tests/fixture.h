/* The C side of the Lua tests. The tests pass this file to ffi.cdef, so it has no preprocessor lines. */

typedef struct fx_point { int x, y; } fx_point;
typedef struct fx_vec2 { double x, y; } fx_vec2;
typedef struct fx_floats { float a, b, c; } fx_floats;
typedef struct fx_mixed { int8_t tag; double value; } fx_mixed;
typedef struct fx_big { int32_t items[10]; } fx_big;
typedef union fx_word { uint32_t bits; float real; } fx_word;
typedef struct fx_bits { unsigned low : 3; int middle : 7; unsigned : 0; unsigned high : 20; bool flag : 1; } fx_bits;
typedef struct fx_handler { int (*apply)(int); int argument; } fx_handler;
typedef enum fx_color { FX_RED, FX_GREEN = 5, FX_BLUE } fx_color;
typedef float fx_float4 __attribute__((vector_size(16)));

/* Variables */
extern int fx_counter;
extern const int fx_answer;
extern int fx_primes[4];
extern fx_point fx_origin;
extern const char *fx_greeting;
int fx_read_counter(void);

/* Each returns its argument. */
bool fx_bool(bool value);
int8_t fx_int8(int8_t value);
uint8_t fx_uint8(uint8_t value);
int16_t fx_int16(int16_t value);
uint16_t fx_uint16(uint16_t value);
int32_t fx_int32(int32_t value);
uint32_t fx_uint32(uint32_t value);
int64_t fx_int64(int64_t value);
uint64_t fx_uint64(uint64_t value);
float fx_float(float value);
double fx_double(double value);
void *fx_pointer(void *value);
const void *fx_const_pointer(const void *value);
fx_color fx_enum(fx_color value);

/* Scalars and pointers */
void fx_nothing(void);
int fx_add(int a, int b);
int8_t fx_narrow(int value);
int fx_length(const char *text);
int fx_sum(const int *items, int count);
void fx_increment(int *value);
void fx_point_move(fx_point *point, int dx, int dy);
int fx_first_byte(void *file);
void fx_set_errno(int value);
int fx_get_errno(void);

/* Each multiplies its arguments by their positions, from 1, and adds them up. */
double fx_ints12(int, int, int, int, int, int, int, int, int, int, int, int);
double fx_doubles12(double, double, double, double, double, double, double, double, double, double, double, double);
double fx_mixed10(int8_t, float, uint16_t, double, int64_t, float, int, double, uint8_t, int16_t);

/* Aggregates by value */
fx_point fx_point_add(fx_point a, fx_point b);
fx_vec2 fx_vec2_scale(fx_vec2 vector, double factor);
fx_floats fx_floats_rotate(fx_floats value);
fx_mixed fx_mixed_negate(fx_mixed value);
fx_big fx_big_reverse(fx_big value);
fx_word fx_word_negate(fx_word value);
double _Complex fx_complex_swap(double _Complex value);
float _Complex fx_complex_float_swap(float _Complex value);
fx_float4 fx_float4_add(fx_float4 a, fx_float4 b);

/* Bitfields */
void fx_bits_fill(fx_bits *bits, unsigned low, int middle, unsigned high, bool flag);
bool fx_bits_are(const fx_bits *bits, unsigned low, int middle, unsigned high, bool flag);
int fx_bits_size(void);

/* Prints the variable arguments, each followed by a space, into a static buffer. `kinds` has a letter for each:
 * i int, l int64_t, d double, s string, p whether a pointer is set, I first element of an int array, f int (*)(int, int). */
const char *fx_describe(const char *kinds, ...);

/* Callbacks */
int fx_apply(int (*function)(int), int argument);
void fx_repeat(void (*function)(void), int count);
double fx_apply_mixed10(double (*function)(int8_t, float, uint16_t, double, int64_t, float, int, double, uint8_t, int16_t));
int fx_apply_pointers(bool (*function)(const char *, fx_point *, void *));
int fx_handler_run(const fx_handler *handler);
void fx_store(int (*function)(int));
int fx_call_stored(int argument);
int (*fx_get_add(void))(int, int);
fx_point fx_apply_point(fx_point (*function)(fx_point), fx_point argument);
fx_big fx_apply_big(fx_big (*function)(fx_big), fx_big argument);
void fx_sort(void *items, size_t count, size_t size, int (*compare)(const void *, const void *));

/* Memory */
void *fx_allocate(size_t size);
void fx_release(void *block);
int fx_live_blocks(void);
