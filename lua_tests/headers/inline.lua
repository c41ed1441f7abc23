-- Functions and data that a header defines. The generator in functions/ has the compiler judge the language itself.

local check = require "check"
local ffi = require "ffi"
local C = ffi.C

ffi.cdef [[
  size_t strlen(const char *);
  int abs(int), toupper(int), vsnprintf(char *, size_t, const char *, va_list);
  void qsort(void *, size_t, size_t, int (*)(const void *, const void *));
  typedef struct { int quot, rem; } div_t;
  div_t div(int, int);
]]

--- Declares `source` as if it were the header t.h.
local function header(source) ffi.cdef('#line 1 "t.h"\n' .. source) end

check.case("arguments and results convert as those of a compiled function do", function()
  header [[
    struct pair { double x; char name[4]; };
    static inline unsigned char narrow(unsigned char x) { return x + 1; }
    static inline bool is_odd(int x) { return x & 1; }
    static inline int is_even(int x) { return !(x & 1); }
    static inline float third(float x) { return x / 3; }
    static inline const char *tail(const char *s) { return *s ? s + 1 : 0; }
    static inline struct pair doubled(struct pair p) { p.x *= 2; return p; }
    static inline void nothing(void) {}
  ]]
  check.list({ C.narrow(255), C.narrow(256 + 7), C.is_odd(3), C.is_even(3) }, { 0, 8, true, 0 })
  check.equal(C.third(1), tonumber(ffi.new("float", 1 / 3)))
  check.equal(ffi.string(C.tail "abc"), "bc")
  check.equal(C.tail "", nil)
  local result = C.doubled { 1.25, "abc" }
  check.list({ result.x, ffi.string(result.name) }, { 2.5, "abc" })
  check.equal(select("#", C.nothing()), 0)
  check.raises("bad argument #1 to 'narrow' (cannot convert 'string' to '", C.narrow, "x")
  check.raises("wrong number of arguments for function call: 'narrow' takes 1, got 2", C.narrow, 1, 2)
end)

check.case("a body calls exports, with structs by value and through pointers", function()
  header [[
    static inline int remainder_of(int a, int b) { return div(a, b).rem; }
    static inline int apply(int (*f)(int), int x) { return f(x) + (*f)(-x); }
    static inline int negated(int x) { return -x; }
    static inline int both(int x) { return apply(abs, x) + apply(&negated, x); }
  ]]
  check.list({ C.remainder_of(17, 5), C.both(4), C.apply(C.abs, 3), C.apply(C.negated, 3) }, { 2, 8, 6, 0 })
  check.equal(C.apply(function(x) return x * x end, 3), 18)
  check.raises("from Lua", C.apply, function() error "from Lua" end, 1)
  check.equal(C.both(1), 2)
end)

check.case("C can call it through a pointer", function()
  header "static inline int descending(const void *a, const void *b) { return *(const int *)b - *(const int *)a; }"
  local numbers = ffi.new("int[4]", 2, 9, 4, 7)
  C.qsort(numbers, 4, 4, C.descending)
  check.list(check.elements(numbers, 4), { 9, 7, 4, 2 })
  local type = "int (*)(const void *, const void *)"
  check.equal(ffi.cast(type, C.descending), ffi.cast(type, C.descending))
  check.equal(ffi.cast(type, C.descending)(numbers, numbers + 1), -2)
end)

check.case("static data is initialized as the header says, and lasts", function()
  header [[
    static const struct entry { const char *name; int (*apply)(int); } entries[] = { { "abs", abs }, { "up", toupper } };
    static int counted = 40, *const where = &counted;
    static inline int count(void) { static int calls = 1; return calls++ * 100 + ++*where; }
    static inline const char *own_name(void) { return __func__; }
  ]]
  check.list({ ffi.sizeof(C.entries), C.entries[1].apply(97) }, { 2 * ffi.sizeof "struct entry", 65 })
  check.equal(ffi.string(C.entries[0].name), "abs")
  check.list({ C.count(), C.count(), C.counted }, { 141, 242, 42 })
  C.counted = 0
  check.equal(C.count(), 301)
  check.equal(ffi.string(C.own_name()), "own_name")
end)

check.case("a static definition hides an export, and an extern inline one yields to it", function()
  header [[
    static inline long labs(long x) { return 77; }
    extern inline __attribute__((gnu_inline)) int tolower(int c) { return 77; }
    extern inline int not_exported(void) { return 77; }
    static inline int atoi(const char *s) { __asm__("nop"); return 77; }
  ]]
  check.list({ C.labs(-1), C.tolower(65), C.not_exported(), C.atoi "12" }, { 77, 97, 77, 12 })
end)

check.case("_Generic tells apart the integer types of one size", function()
  header [[
    #define RANK(x) _Generic((x), char: 1, signed char: 2, unsigned char: 3, int: 4, long: 5, long long: 6)
    struct ranked { long l; long long ll, *p; signed char s[2]; };
    static inline long long longest(void) { return 0; }
    static inline int ranks(struct ranked *r, long long x, long *y) {
      return ((((RANK(r->l + r->ll) * 10 + RANK(*r->p)) * 10 + RANK(r->s[0])) * 10 + RANK(-r->s[1])) * 10 + RANK(x)) * 100
        + RANK(*y * 2) * 10 + RANK(longest());
    }
  ]]
  check.equal(C.ranks(nil, 0, nil), 6624656)
  check.list({ C.RANK(1), C.RANK(ffi.new "char") }, { 4, 1 })
  check.needs_wide_numbers()
  check.equal(C.RANK(1099511627776), 6)
end)

check.case("a fault is an error that names the line, and leaves the state usable", function()
  header [[
    struct node { int pad[100], value; struct node *next; };
    static inline int second(struct node *n) {
      return n->next->value;
    }
    static inline long long quotient(long long a, long long b) { return a / b; }
    static inline int endless(int n) { return endless(n + 1) + 1; }
    static inline int huge(int i) { char bytes[1 << 28]; bytes[i] = 1; return bytes[0]; }
    static inline int sized(int n) { char bytes[n]; bytes[n - 1] = 3; return bytes[n - 1]; }
    static inline int call(int (*f)(void)) { return f(); }
    static inline void impossible(void) { __builtin_unreachable(); }
    static inline int through_c(const void *a, const void *b) { int v[2]; qsort(v, 2, 4, through_c); return 0; }
    int absent_everywhere(void);
    static inline int maybe(int x) { return x ? absent_everywhere() : 5; }
  ]]
  for _ = 1, 3 do
    check.raises("attempt to dereference a NULL pointer in 'second' at line 3 of t.h", C.second, ffi.new "struct node")
    check.raises("attempt to divide by zero in 'quotient' at line 5 of t.h", C.quotient, 1, 0)
    check.matches(check.raises("stack overflow", C.endless, 0), "in 'endless' at line 6 of t.h")
    check.matches(check.raises("stack overflow", C.huge, 0), "in 'huge' at line 7 of t.h")
    check.matches(check.raises("stack overflow", C.sized, 2 ^ 30), "in 'sized' at line 8 of t.h")
    check.matches(check.raises("in 'sized' at line 8 of t.h", C.sized, -1), "stack overflow")
    check.raises("attempt to call a NULL pointer in 'call' at line 9 of t.h", C.call, nil)
    check.raises("in 'impossible' at line 10 of t.h", C.impossible)
    check.raises("undefined symbol: absent_everywhere in 'maybe' at line 13 of t.h", C.maybe, 1)
    check.list({ C.sized(100000), C.quotient(7, 2), C.maybe(0) }, { 3, 3, 5 })
  end
  check.raises("C stack overflow in 'through_c' at line 11 of t.h", C.through_c, nil, nil)
  local least = ffi.new("int64_t", -2 ^ 63)
  check.truthy(ffi.new("int64_t", C.quotient(least, -1)) == least)
end)

check.case("what cannot be run is refused when it is indexed, with the reason", function()
  header [[
    static inline int assembled(void) { int x; __asm__("mov $1, %0" : "=r"(x)); return x; }
    static inline int intrinsic(int x) { return _mm_crc32_u8(0, x); }
    static inline int indirect(void) { return assembled(); }
    static inline int mistyped(void) { return undeclared + 1; }
    int _setjmp(void *); static inline int resumed(void *place) { return _setjmp(place); }
    static inline int fenced(int x) { __asm__ __volatile__("" ::: "memory"); return x; }
    static inline int dead_branch(int x) { if (sizeof x == 3) __asm__("nop"); return x; }
  ]]
  local function index(name) return C[name] end
  check.matches(check.raises("cannot run 'assembled'", index, "assembled"), "assembly at line 1 of t.h")
  check.raises("intrinsic '_mm_crc32_u8' at line 2 of t.h", index, "intrinsic")
  check.matches(check.raises("it uses 'assembled'", index, "indirect"), "assembly at line 1 of t.h")
  check.raises("'undeclared' is not declared at line 4 of t.h", index, "mistyped")
  check.matches(check.raises("'_setjmp', which returns twice, at line 5 of t.h", index, "resumed"), "compile = true")
  check.list({ C.fenced(3), C.dead_branch(4) }, { 3, 4 })
end)

check.case("a body means what its macros meant where it stands", function()
  header [[
    #define STEP 1
    static inline int stepped(int x) { return x + STEP; }
    #undef STEP
    #define STEP 100
    #define x y
  ]]
  check.equal(C.stepped(1), 2)
  ffi.cdef "#undef x"
end)

check.case("cleanup attributes, computed gotos and alloca work", function()
  header [[
    static inline void release(int **p) { **p += 1; }
    static inline int guarded(int *count, int leave) {
      for (int i = 0; i < 3; i++) { int *guard __attribute__((cleanup(release))) = count; if (i == leave) return *count; }
      return -1;
    }
    static inline int jumped(int i) { static void *to[] = { &&one, &&two }; goto *to[i]; one: return 1; two: return 2; }
    static inline size_t copied(const char *s) { return strlen(__builtin_strcpy(__builtin_alloca(strlen(s) + 1), s)); }
  ]]
  local count = ffi.new "int[1]"
  check.list({ C.guarded(count, 1), count[0], C.jumped(0), C.jumped(1), C.copied "four" }, { 1, 2, 1, 2, 4 })
end)

check.case("a variadic body reads its list, or passes it on", function()
  ffi.cdef [[
    static inline double total(int count, ...) {
      va_list list;
      double sum = 0;
      __builtin_va_start(list, count);
      while (count--) sum += __builtin_va_arg(list, double);
      return sum;
    }
    static inline double total_of_two(double a, double b) { return total(2, a, b); }
    __attribute__((format(printf, 2, 3))) static inline int spell(char *to, const char *format, ...) {
      va_list list;
      __builtin_va_start(list, format);
      return vsnprintf(to, 100, format, list);
    }
  ]]
  check.equal(C.total_of_two(0.5, 2), 2.5)
  local is_callable, reason = pcall(function() return C.total end)
  if not is_callable and reason:find "on this processor" then check.skip("libffi hides the arguments") end
  check.equal(C.total(3, 0.5, 1.25, 2), 3.75)
  check.equal(ffi.cast("double (*)(int, ...)", C.total)(11, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 0.5), 55.5)
  local text = ffi.new "char[100]"
  C.spell(text, "%d %.1f %s %d %d %d %d %d %d %.1f", 1, 2, "three", 4, 5, 6, 7, 8, 9, 10)
  check.equal(ffi.string(text), "1 2.0 three 4 5 6 7 8 9 10.0")
  check.raises("the format takes a string", C.spell, text, "%s", 1)
end)
