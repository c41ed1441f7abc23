/* The shared library that the Lua tests call. fixture.h says what each function is for. */

#include <errno.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fixture.h"

int fx_counter = 7;
const int fx_answer = 42;
int fx_primes[4] = {2, 3, 5, 7};
fx_point fx_origin = {1, 2};
const char *fx_greeting = "hello";

int fx_read_counter(void) { return fx_counter; }

bool fx_bool(bool value) { return value; }
int8_t fx_int8(int8_t value) { return value; }
uint8_t fx_uint8(uint8_t value) { return value; }
int16_t fx_int16(int16_t value) { return value; }
uint16_t fx_uint16(uint16_t value) { return value; }
int32_t fx_int32(int32_t value) { return value; }
uint32_t fx_uint32(uint32_t value) { return value; }
int64_t fx_int64(int64_t value) { return value; }
uint64_t fx_uint64(uint64_t value) { return value; }
float fx_float(float value) { return value; }
double fx_double(double value) { return value; }
void *fx_pointer(void *value) { return value; }
const void *fx_const_pointer(const void *value) { return value; }
fx_color fx_enum(fx_color value) { return value; }

void fx_nothing(void) {}
int fx_add(int a, int b) { return a + b; }
int8_t fx_narrow(int value) { return (int8_t)value; }
int fx_length(const char *text) { return text ? (int)strlen(text) : -1; }
void fx_increment(int *value) { ++*value; }
void fx_set_errno(int value) { errno = value; }
int fx_get_errno(void) { return errno; }

int fx_sum(const int *items, int count) {
    int sum = 0;
    while (count > 0) sum += items[--count];
    return sum;
}

void fx_point_move(fx_point *point, int dx, int dy) {
    point->x += dx;
    point->y += dy;
}

int fx_first_byte(void *file) {
    rewind(file);
    return fgetc(file);
}

double fx_ints12(int a, int b, int c, int d, int e, int f, int g, int h, int i, int j, int k, int l) {
    return fx_doubles12(a, b, c, d, e, f, g, h, i, j, k, l);
}

double fx_doubles12(double a, double b, double c, double d, double e, double f, double g, double h, double i, double j,
                    double k, double l) {
    return a + 2 * b + 3 * c + 4 * d + 5 * e + 6 * f + 7 * g + 8 * h + 9 * i + 10 * j + 11 * k + 12 * l;
}

double fx_mixed10(int8_t a, float b, uint16_t c, double d, int64_t e, float f, int g, double h, uint8_t i, int16_t j) {
    return fx_doubles12(a, b, c, d, (double)e, f, g, h, i, j, 0, 0);
}

fx_point fx_point_add(fx_point a, fx_point b) { return (fx_point){a.x + b.x, a.y + b.y}; }
fx_vec2 fx_vec2_scale(fx_vec2 vector, double factor) { return (fx_vec2){vector.x * factor, vector.y * factor}; }
fx_floats fx_floats_rotate(fx_floats value) { return (fx_floats){value.b, value.c, value.a}; }
fx_mixed fx_mixed_negate(fx_mixed value) { return (fx_mixed){(int8_t)-value.tag, -value.value}; }
fx_word fx_word_negate(fx_word value) { return (fx_word){.real = -value.real}; }
fx_float4 fx_float4_add(fx_float4 a, fx_float4 b) { return a + b; }

fx_big fx_big_reverse(fx_big value) {
    fx_big reversed;
    for (int i = 0; i < 10; i++) reversed.items[i] = value.items[9 - i];
    return reversed;
}

double _Complex fx_complex_swap(double _Complex value) {
    double _Complex swapped;
    __real__ swapped = __imag__ value;
    __imag__ swapped = __real__ value;
    return swapped;
}

float _Complex fx_complex_float_swap(float _Complex value) { return (float _Complex)fx_complex_swap(value); }

void fx_bits_fill(fx_bits *bits, unsigned low, int middle, unsigned high, bool flag) {
    *bits = (fx_bits){.low = low, .middle = middle, .high = high, .flag = flag};
}

bool fx_bits_are(const fx_bits *bits, unsigned low, int middle, unsigned high, bool flag) {
    return bits->low == low && bits->middle == middle && bits->high == high && bits->flag == flag;
}

int fx_bits_size(void) { return sizeof(fx_bits); }

const char *fx_describe(const char *kinds, ...) {
    typedef int (*binary)(int, int);
    static char text[1024];
    char *end = text;
    va_list arguments;
    va_start(arguments, kinds);
    for (*end = '\0'; *kinds && end < text + sizeof text - 64; kinds++) {
        switch (*kinds) {
        case 'i': end += sprintf(end, "%d ", va_arg(arguments, int)); break;
        case 'l': end += sprintf(end, "%lld ", (long long)va_arg(arguments, int64_t)); break;
        case 'd': end += sprintf(end, "%g ", va_arg(arguments, double)); break;
        case 's': end += sprintf(end, "%.60s ", va_arg(arguments, const char *)); break;
        case 'p': end += sprintf(end, "%s ", va_arg(arguments, void *) ? "set" : "null"); break;
        case 'I': end += sprintf(end, "%d ", *va_arg(arguments, int *)); break;
        case 'f': end += sprintf(end, "%d ", va_arg(arguments, binary)(1, 2)); break;
        }
    }
    va_end(arguments);
    return text;
}

static int (*stored)(int);

int fx_apply(int (*function)(int), int argument) { return function(argument); }
int fx_handler_run(const fx_handler *handler) { return handler->apply(handler->argument); }
void fx_store(int (*function)(int)) { stored = function; }
int fx_call_stored(int argument) { return stored(argument); }
int (*fx_get_add(void))(int, int) { return fx_add; }
fx_point fx_apply_point(fx_point (*function)(fx_point), fx_point argument) { return function(argument); }
fx_big fx_apply_big(fx_big (*function)(fx_big), fx_big argument) { return function(argument); }

void fx_repeat(void (*function)(void), int count) {
    while (count-- > 0) function();
}

double fx_apply_mixed10(double (*function)(int8_t, float, uint16_t, double, int64_t, float, int, double, uint8_t, int16_t)) {
    return function(-1, 2.5f, 65535, 4.25, -5000000000, 6.5f, -7, 8.125, 255, -10);
}

int fx_apply_pointers(bool (*function)(const char *, fx_point *, void *)) {
    fx_point point = {3, 4};
    return function("text", &point, NULL) ? point.x : -1;
}

void fx_sort(void *items, size_t count, size_t size, int (*compare)(const void *, const void *)) {
    qsort(items, count, size, compare);
}

static int live_blocks;

int fx_live_blocks(void) { return live_blocks; }

void *fx_allocate(size_t size) {
    live_blocks++;
    return calloc(1, size);
}

void fx_release(void *block) {
    live_blocks--;
    free(block);
}
