/* The library that the benchmark calls. It does next to nothing, so that a time is the cost of getting there.
 * ffi.cdef reads this file under LuaJIT too, so it has no preprocessor lines. */

typedef struct { float width, height; } extent;
typedef struct { int32_t id; uint32_t kind : 4, level : 12; double weight; } item;

void touch(void);
int clamp(int value, int low, int high);
double blend(double from, double to, float share, int steps, uint8_t flags, const char *label);
int initial(const char *text);
double item_cost(const item *self);
item *item_self(item *self);
extent extent_grow(extent size, float margin);
double total(int count, ...);
int fold(int (*step)(int, int), int count);
