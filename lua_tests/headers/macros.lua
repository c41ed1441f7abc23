-- Macros that are no constants: what each kind gives, and what each kind of argument stands for.

local check = require "check"
local ffi = require "ffi"
local C = ffi.C

local function header(source) ffi.cdef('#line 1 "m.h"\n' .. source) end
local function index(name) return C[name] end

ffi.cdef [[
  void *calloc(size_t, size_t), free(void *);
  int toupper(int), snprintf(char *, size_t, const char *, ...);
  struct point { int x, y; const char *label; struct point *next; };
]]

check.case("a number is an int, a long long or a double", function()
  header [[
    #define SIZE(x) sizeof(x)
    #define HALF(x) ((x) / 2)
    #define SINGLE(x) ((float)(x) / 3)
    #define BELOW(a, b) ((a) < (b))
  ]]
  check.list({ C.SIZE(1), C.SIZE(1.5), C.SIZE(true), C.SIZE "abc", C.SIZE(nil) }, { 4, 8, 1, 4, ffi.sizeof "void *" })
  check.list({ C.HALF(7), C.HALF(7.5), C.HALF(-7), C.BELOW(1, 2), C.BELOW(2, 1.5) }, { 3, 3.75, -3, 1, 0 })
  check.equal(C.SINGLE(1), tonumber(ffi.new("float", 1 / 3)))
  check.equal(C.BELOW(-1, ffi.new("unsigned", 1)), 0)
  check.needs_wide_numbers()
  check.list({ C.SIZE(2147483647), C.SIZE(2147483648), C.HALF(8589934593) }, { 4, 8, 4294967296 })
end)

check.case("a string is a literal, a member or a part of a name", function()
  header [[
    enum { COLOR_RED = 3, COLOR_BLUE = 5, BIT_7 = 128 };
    #define COLOR(name) COLOR_##name
    #define BIT(n) BIT_##n
    #define QUOTED(x) #x
    #define PREFIXED(s) ("pre" s)
    #define MEMBER(p, name) ((p)->name)
    #define OFFSET(type, name) __builtin_offsetof(type, name)
    #define FIRST(s) ((s)[0])
  ]]
  check.list({ C.COLOR "RED", C.COLOR "BLUE", C.BIT(7), C.QUOTED(42), C.PREFIXED 'a"\n' }, { 3, 5, 128, "42", 'prea"\n' })
  local point = ffi.new("struct point", 1, 2)
  check.list({ C.MEMBER(point, "x"), C.MEMBER(point, "y"), C.OFFSET(ffi.typeof(point), "y") }, { 1, 2, 4 })
  for byte = 1, 127 do check.equal(C.FIRST(string.char(byte)), byte) end
  check.raises("'COLOR_GREEN' is not declared", C.COLOR, "GREEN")
  check.raises("no member named 'x; y'", C.MEMBER, point, "x; y")
end)

check.case("a string is a comparison, where the macro needs one", function()
  header "#define HOLDS(a, relation, b) ((a)->x relation (b) ? #relation : 0)"
  local point = ffi.new("struct point", 1)
  for relation, holds in pairs { ["<"] = true, ["<="] = true, ["!="] = true, [">"] = false, [">="] = false, ["=="] = false } do
    local result = C.HOLDS(point, relation, 2)
    check.equal(result and ffi.string(result), holds and relation or nil)
  end
  check.raises("cannot expand macro 'HOLDS'", C.HOLDS, point, "= 5 +", 2)
end)

check.case("any number of different names can be pasted", function()
  local names = {}
  for number = 1, 400 do names[number] = ("NUMBER_%d = %d"):format(number, -number) end
  header("enum { " .. table.concat(names, ", ") .. " };\n#define NUMBER(n, plus) (NUMBER_##n + (plus))")
  for number = 1, 400 do check.equal(C.NUMBER(number, 1), 1 - number) end
end)

check.case("a ctype is that type", function()
  header [[
    #define NEW(type, count) ((type *)calloc(count, sizeof(type)))
    #define OWNER(pointer, type, member) ((type *)((char *)(pointer) - __builtin_offsetof(type, member)))
  ]]
  local points = ffi.gc(C.NEW(ffi.typeof "struct point", 4), C.free)
  check.truthy(ffi.istype("struct point *", points))
  check.equal(C.OWNER(ffi.cast("int *", points + 2) + 1, ffi.typeof "struct point", "y"), points + 2)
  check.raises("argument #2 is a type, where a value must be", C.NEW, ffi.typeof "int", ffi.typeof "int")
end)

check.case("cdata is an lvalue", function()
  header [[
    #define SWAP(a, b) do { __typeof__(a) t = (a); (a) = (b); (b) = t; } while (0)
    #define CLEAR(p) ((p) = 0)
    #define SUM(s) ((s).x + (s).y)
    #define MOVE(p, by) ((p)->x += (by))
    #define COUNT(array) (sizeof(array) / sizeof *(array))
  ]]
  local a, b = ffi.new("short", 1), ffi.new("short", 2)
  check.equal(select("#", C.SWAP(a, b)), 0)
  check.list({ tonumber(a), tonumber(b) }, { 2, 1 })
  local point = ffi.new("struct point", 1, 2)
  local pointer = ffi.cast("struct point *", point)
  check.list({ C.SUM(point), C.MOVE(point, 10), C.MOVE(pointer, 100), point.x }, { 3, 11, 111, 111 })
  C.CLEAR(pointer)
  check.equal(tonumber(ffi.cast("uintptr_t", pointer)), 0)
  check.equal(C.COUNT(ffi.new "double[7]"), 7)
  for _, array in ipairs { ffi.new("double[?]", 5), ffi.new("const char[?]", 5), ffi.new("struct { int n, rest[]; }").rest } do
    check.raises("size of C type is unknown", C.COUNT, array)
  end
  check.raises("lvalue", C.CLEAR, 1)
  check.raises("constant", C.CLEAR, ffi.new("const int", 1))
end)

check.case("an array of one pointer is that pointer, where the macro needs it", function()
  header [[
    #define PUSH(head, item) do { (item)->next = (head); (head) = (item); } while (0)
    #define TOP(head, member) ((head) ? (head)->member : -1)
    #define TAKE(from, to) ((to) = (from), (from) = 0)
    #define RESET(place) (*(place) = 0)
  ]]
  local head, other = ffi.new "struct point *[1]", ffi.new "struct point *[1]"
  local first, second = ffi.new("struct point", 1), ffi.new("struct point", 2)
  check.equal(C.TOP(head, "x"), -1)
  C.PUSH(head, first)
  C.PUSH(head, second)
  check.list({ C.TOP(head, "x"), head[0].next.x }, { 2, 1 })
  C.TAKE(head, other)
  check.list({ head[0] == nil, other[0].x }, { true, 2 })
  C.RESET(other)
  check.equal(other[0], nil)
end)

check.case("memory from alloca lasts as long as the result, or the argument that holds it", function()
  header [[
    #define SCRATCH(byte) ((char *)__builtin_memset(__builtin_alloca(4096), byte, 4096))
    #define PREPARE(place, byte) do { *(place) = SCRATCH(byte); } while (0)
    #define PREPARE_AT(list, at, byte) PREPARE((list) + (at), byte)
    #define ANY_SIZE(size) __builtin_alloca(size)
  ]]
  local result, holder, outer = C.SCRATCH(1), ffi.new "char *[1]", ffi.new "struct { char *list[2]; }"
  C.PREPARE(holder, 2)
  C.PREPARE_AT(outer.list, 0, 3)
  C.PREPARE_AT(outer.list, 1, 4)
  for _ = 1, 200 do C.PREPARE(ffi.new "char *[1]", 9) end
  for byte, memory in ipairs { result, holder[0], outer.list[0], outer.list[1] } do
    check.equal(ffi.string(memory, 4096), string.char(byte):rep(4096))
  end
  check.truthy(C.ANY_SIZE(64 * 1024))
  check.raises("stack overflow", C.ANY_SIZE, 1024 * 1024)
end)

check.case("nil is a null pointer of whatever type the macro needs", function()
  header [[
    #define IS_ORIGIN(p) ((p) && (p)->x == 0 && (p)->next->next[1].y == 0)
    #define LABEL(p) ((p) ? (p)->label : "none")
    #define X_OF(p) ((p)->x)
    #define PAYLOAD_SIZE(p) sizeof((p)->x)
  ]]
  check.list({ C.IS_ORIGIN(nil), C.LABEL(nil) }, { 0, "none" })
  check.raises("attempt to dereference a NULL pointer in 'X_OF' at line 3 of m.h", C.X_OF, nil)
  check.raises("cannot expand macro 'PAYLOAD_SIZE'", C.PAYLOAD_SIZE, nil)
end)

check.case("a function or a table converts to what the macro passes it as", function()
  header [[
    static inline int twice(int (*f)(int), int x) { return f(f(x)); }
    static inline int area(struct point p) { return p.x * p.y; }
    #define TWICE(f) twice(f, 'a')
    #define AREA(p) (area(p) + 1)
    #define CALLED(f, x) (f)(x)
    #define PRINTED(to, ...) snprintf(to, sizeof to, __VA_ARGS__)
  ]]
  check.list({ C.TWICE(function(x) return x + 1 end), C.TWICE(C.toupper), C.AREA { 3, 4 } }, { 99, 65, 13 })
  check.equal(C.CALLED(C.toupper, 98), 66)
  if ffi.os == "Windows" then check.skip("its C runtime exports no snprintf") end
  local buffer = ffi.new "char[32]"
  C.PRINTED(buffer, "%d %s %.1f", 1, "two", 3.5)
  check.equal(ffi.string(buffer), "1 two 3.5")
end)

check.case("an object-like macro has its value of the moment, and may be assigned", function()
  header [[
    static int level = 1;
    static struct point origin = { 5, 6 };
    static inline int *level_location(void) { return &level; }
    #define LEVEL (*level_location())
    #define NEXT_LEVEL (level + 1)
    #define ORIGIN (&origin)
    #define THE_ORIGIN (*ORIGIN)
    #define TICK (level++)
  ]]
  C.LEVEL = 7
  check.list({ C.LEVEL, C.NEXT_LEVEL, C.TICK, C.TICK, C.LEVEL }, { 7, 8, 7, 8, 9 })
  C.THE_ORIGIN.x = 50
  check.list({ C.ORIGIN.x, C.ORIGIN.y }, { 50, 6 })
  check.raises("cannot assign to macro 'NEXT_LEVEL'", function() C.NEXT_LEVEL = 1 end)
  check.raises("cannot convert 'string' to 'int'", function() C.LEVEL = "x" end)
end)

check.case("a macro in braces is an initializer", function()
  header [[
    struct line { struct point from, to; };
    #define POINT_INIT { .y = 2, .label = "two" }
    #define POINT_AT(x) { (x), (x) * 2 }
    #define LINE_INIT { POINT_INIT, { 3 } }
    #define LITERAL(x) ((struct point){ x, x })
    #define POINTER_TO(x) (&(struct point){ x, x })
  ]]
  local point, line = ffi.new("struct point", C.POINT_INIT), ffi.new("struct line", C.LINE_INIT)
  check.list({ point.x, point.y, ffi.string(point.label), line.from.y, line.to.x }, { 0, 2, "two", 2, 3 })
  line = ffi.new("struct line", { C.POINT_AT(4), C.POINT_AT(5) })
  line.from = C.POINT_AT(6)
  check.list({ line.from.y, line.to.y }, { 12, 10 })
  check.list(check.elements(ffi.new("int[3]", C.POINT_AT(1)), 3), { 1, 2, 0 })
  local first, second = C.POINTER_TO(1), C.POINTER_TO(2)
  check.list({ C.LITERAL(3).y, first.y, second.y }, { 3, 1, 2 })
  check.raises("macro 'POINT_INIT' does not initialize this type", ffi.new, "int[2]", C.POINT_INIT)
end)

check.case("a name that is also an export stays that function", function()
  header "int tolower(int);\n#define tolower(c) ((c) + 1000)"
  check.equal(C.tolower(65), 97)
  check.equal(ffi.type(C.tolower), "cdata")
end)

check.case("each refusal gives its reason", function()
  header [[
    #define EACH(i, n) for (int i = 0; i < (n); i++)
    #define BEGIN(x) do { x
    #define LEAVE(x) do { if (x) return; } while (0)
    #define PAUSE() __asm__("pause")
    #define DECLARE(name) int name = 0
    #define TYPE unsigned long
    #define EXPORTED __attribute__((visibility("default")))
    #define RATIO(a, b) ((a) / (b))
  ]]
  check.matches(check.raises("cannot expand macro 'EACH'", C.EACH, "i", 3), "half a statement.* at line 1 of m.h")
  check.matches(check.raises("cannot expand macro 'BEGIN'", C.BEGIN, 1), "half a statement.* at line 2 of m.h")
  check.matches(check.raises("cannot expand macro 'LEAVE'", C.LEAVE, 1), "return.* at line 3 of m.h")
  check.matches(check.raises("cannot expand macro 'PAUSE'", C.PAUSE), "assembly.* at line 4 of m.h")
  check.raises("it is part of a declaration", C.DECLARE, "v")
  check.raises("macro 'TYPE' has no value: it stands for a type", index, "TYPE")
  check.raises("macro 'EXPORTED' has no value: it is part of a declaration", index, "EXPORTED")
  check.raises("wrong number of arguments for macro 'RATIO'", C.RATIO, 1)
  check.raises("attempt to divide by zero in 'RATIO' at line 8 of m.h", C.RATIO, 1, 0)
  check.raises("cannot convert 'thread'", C.RATIO, 1, coroutine.create(function() end))
  check.equal(C.RATIO(6, 3), 2)
end)

check.case("<tgmath.h> chooses the variant by the arguments' types", function()
  if ffi.os ~= "Linux" then check.skip("the header is the C library's") end
  local M = ffi.import { "tgmath.h", lib = "m", source = "#define ROOT_SIZE(x) sizeof sqrt(x)" }
  check.list({ M.sqrt(9), M.pow(2, 0.5 * 6), M.ldexp(1, 3), M.fabs(ffi.new("complex", 3, 4)), M.creal(2.5) }, { 3, 8, 8, 5, 2.5 })
  check.list({ tonumber(M.ROOT_SIZE(4)), tonumber(M.ROOT_SIZE(ffi.new "float")) }, { 8, 4 })
end)
