-- The C language that ffi.cdef accepts, and the layout that it gives.
local check = require "check"
local ffi = require "ffi"
local case, equal, prints, raises = check.case, check.equal, check.prints, check.raises
local C, pointer_size = ffi.C, ffi.sizeof("void *")

local function names(declaration, name) prints(ffi.typeof(declaration), "ctype<" .. name .. ">", declaration) end

case("base types in any spelling", function()
  names("signed", "int")
  names("unsigned", "unsigned int")
  names("short int", "short")
  names("int short unsigned", "unsigned short")
  names("long long int", "int64_t")
  names("long unsigned long", "uint64_t")
  names("_Bool", "bool")
  names("int const", "const int")
  names("volatile const int", "const volatile int")
  names("long double", ffi.sizeof("long double") == 8 and "double" or "long double")
  names("void", "void")
end)

case("complex types", function()
  for _, spelling in ipairs { "complex", "complex double", "double _Complex", "__complex__ double" } do
    names(spelling, "complex")
    equal(ffi.sizeof(spelling), 16)
  end
  names("float _Complex", "complex float")
  equal(ffi.sizeof("complex float"), 8)
end)

case("declarators", function()
  names("int**", "int **")
  names("const int *const", "const int *const")
  names("int[2][3]", "int [2][3]")
  names("int *[3]", "int *[3]")
  names("int (*)[3]", "int (*)[3]")
  names("int[?]", "int [?]")
  names("int &", "int &")
  names("int (*)(int, double)", "int (*)()")
  names("int (*(*)(void))[4]", "int (*(*)())[4]")
  equal(ffi.sizeof("int (*[5])(void)"), 5 * pointer_size)
  equal(ffi.sizeof("int ((*))[5]"), pointer_size)
end)

case("several declarators share one specifier", function()
  ffi.cdef "typedef int d_int, *d_pointer, d_array[3], (*d_function)(void);"
  equal(ffi.sizeof("d_int"), 4)
  equal(ffi.sizeof("d_pointer"), pointer_size)
  equal(ffi.sizeof("d_array"), 12)
  names("d_function", "int (*)()")
end)

case("predefined types", function()
  for _, bits in ipairs { 8, 16, 32, 64 } do
    equal(ffi.sizeof("int" .. bits .. "_t"), bits / 8)
    equal(ffi.sizeof("uint" .. bits .. "_t"), bits / 8)
    equal(ffi.sizeof("__int" .. bits), bits / 8)
    equal(ffi.sizeof("unsigned __int" .. bits), bits / 8)
  end
  for _, name in ipairs { "size_t", "ssize_t", "ptrdiff_t", "intptr_t", "uintptr_t" } do
    equal(ffi.sizeof(name), pointer_size, name)
  end
  equal(ffi.sizeof("wchar_t"), ffi.os == "Windows" and 2 or 4)
  ffi.cdef "void d_takes_lists(va_list a, __builtin_va_list b, __gnuc_va_list c);"
end)

case("redeclaring a predefined type is ignored", function()
  ffi.cdef "typedef unsigned char size_t; typedef long long int32_t;"
  equal(ffi.sizeof("size_t"), pointer_size)
  equal(ffi.sizeof("int32_t"), 4)
end)

case("a repeated typedef keeps its first meaning", function()
  ffi.cdef "typedef short d_twice;"
  ffi.cdef "typedef short d_twice; typedef double d_twice;"
  equal(ffi.sizeof("d_twice"), 2)
end)

case("a conflicting definition is an error that names it", function()
  ffi.cdef "struct d_once { int a; }; enum d_once_enum { D_ONCE };"
  raises("attempt to redefine", ffi.cdef, "struct d_once { double b; };")
  raises("d_once", ffi.cdef, "struct d_once { double b; };")
  raises("d_once_enum", ffi.cdef, "enum d_once_enum { D_OTHER };")
end)

case("comments, line continuations and stray semicolons", function()
  ffi.cdef "/* a\n comment */ typedef // another\n short \\\n d_commented;;\r\n"
  equal(ffi.sizeof("d_commented"), 2)
  ffi.cdef ""
  ffi.cdef "typedef short d_no_semicolon"
  equal(ffi.sizeof("d_no_semicolon"), 2)
end)

case("struct and union layout", function()
  ffi.cdef "struct d_padded { char a; int b; short c; }; union d_union { char a[5]; int b; };"
  equal(ffi.sizeof("struct d_padded"), 12)
  equal(ffi.alignof("struct d_padded"), 4)
  equal(ffi.offsetof("struct d_padded", "b"), 4)
  equal(ffi.offsetof("struct d_padded", "c"), 8)
  equal(ffi.sizeof("union d_union"), 8)
  equal(ffi.offsetof("union d_union", "b"), 0)
end)

case("incomplete types are completed later", function()
  ffi.cdef "struct d_later; typedef struct d_later d_later; enum d_later_enum;"
  equal(ffi.sizeof("d_later"), nil)
  equal(ffi.sizeof("enum d_later_enum"), nil)
  equal(ffi.sizeof("d_later *"), pointer_size)
  raises("size of C type is unknown or too large", ffi.new, "d_later")
  ffi.cdef "struct d_later { d_later *next; }; enum d_later_enum { D_LATER };"
  equal(ffi.sizeof("d_later"), pointer_size)
  equal(ffi.sizeof("enum d_later_enum"), 4)
end)

case("transparent structs and unions", function()
  ffi.cdef "struct d_transparent { int a; union { int b; struct { short c, d; }; }; int e; };"
  equal(ffi.offsetof("struct d_transparent", "d"), 6)
  equal(ffi.offsetof("struct d_transparent", "e"), 8)
  local value = ffi.new("struct d_transparent")
  value.b = -1
  equal(value.d, -1)
end)

case("enums count up from the last value", function()
  ffi.cdef "enum { D_A, D_B, D_C = 10, D_D, D_E = -3, D_F, D_G = D_C * 2, };"
  check.list({ C.D_A, C.D_B, C.D_C, C.D_D, C.D_E, C.D_F, C.D_G }, { 0, 1, 10, 11, -3, -2, 20 })
end)

case("scoped enums and constants take no room", function()
  ffi.cdef "struct d_scoped { enum { D_IN = 3 }; static const int LIMIT = 9; int a; };"
  local Scoped = ffi.typeof("struct d_scoped")
  equal(ffi.sizeof(Scoped), 4)
  equal(C.D_IN, 3)
  check.list({ Scoped.D_IN, Scoped.LIMIT, Scoped().D_IN, Scoped().LIMIT }, { 3, 9, 3, 9 })
  raises("attempt to write to constant location", function() Scoped().LIMIT = 1 end)
end)

case("static const has its declared type", function()
  ffi.cdef [[
    static const int D_NEGATIVE = -5;
    static const uint8_t D_BYTE = 0x1ff;
    static const int8_t D_SIGNED = 0xff;
    static const uint32_t D_LARGE = 0xffffffff;
  ]]
  check.list({ C.D_NEGATIVE, C.D_BYTE, C.D_SIGNED, C.D_LARGE }, { -5, 255, -1, 4294967295 })
  equal(ffi.sizeof("char[D_BYTE]"), 255)
end)

case("constant expressions", function()
  local expressions = {
    ["1 + 2 * 3"] = 7, ["(1 + 2) * 3"] = 9, ["-7 / 2"] = -3, ["-7 % 2"] = -1, ["1 << 4 | 3"] = 19,
    ["-8 >> 1"] = -4, ["0xf0 & 0x3c ^ 1"] = 49, ["~0"] = -1, ["!5"] = 0, ["010"] = 8, ["10u + 1"] = 11,
    ["1 < 2 && 2 <= 2"] = 1, ["0 || 3 > 4"] = 0, ["1 == 1 != 0"] = 1, ["0 ? 1 : 0 ? 2 : 3"] = 3,
    ["-1 < 0u"] = 0, ["0xffffffffu >> 31"] = 1, ["'A'"] = 65, ["'\\n'"] = 10, ["'\\e'"] = 27, ["'\\x41'"] = 65,
    ["'\\101'"] = 65, ["sizeof(short[3])"] = 6, ["sizeof \"abc\""] = 4, ["__alignof__(short)"] = 2, ["(int)7"] = 7,
  }
  local count = 0
  for expression, value in pairs(expressions) do
    count = count + 1
    ffi.cdef(("static const int D_EXPRESSION_%d = %s;"):format(count, expression))
    equal(C["D_EXPRESSION_" .. count], value, expression)
  end
end)

case("empty and variable-length types", function()
  equal(ffi.sizeof("int[0]"), 0)
  equal(ffi.sizeof("struct {}"), 0)
  equal(ffi.sizeof("struct { int a; int rest[0]; }"), 4)
  equal(ffi.sizeof("struct { int a; int rest[]; }"), 4)
  equal(ffi.sizeof("int[?]", 5), 20)
  equal(ffi.sizeof("struct { int a; short rest[?]; }", 4), 12)
end)

case("vectors", function()
  equal(ffi.sizeof("float __attribute__((vector_size(16)))"), 16)
  equal(ffi.alignof("float __attribute__((vector_size(16)))"), 16)
  ffi.cdef "typedef int d_v4si __attribute__((mode(V4SI))); typedef int d_byte __attribute__((__mode__(__QI__)));"
  equal(ffi.sizeof("d_v4si"), 16)
  equal(ffi.sizeof("d_byte"), 1)
end)

case("aligned and packed", function()
  equal(ffi.sizeof("struct __attribute__((packed)) { char a; int b; }"), 5)
  equal(ffi.sizeof("struct { char a; int b; } __attribute__((__packed__))"), 5)
  equal(ffi.sizeof("struct { char a; int b __attribute__((packed)); }"), 5)
  equal(ffi.offsetof("struct { char a; int b __attribute__((aligned(16))); }", "b"), 16)
  equal(ffi.sizeof("struct { char a; } __attribute__((aligned(32)))"), 32)
  equal(ffi.alignof("struct { __declspec(align(16)) int a; }"), 16)
end)

case("#pragma pack", function()
  ffi.cdef [[
    #pragma pack(push, 2)
    struct d_pack2 { char a; int b; };
    #pragma pack(push)
    #pragma pack(1)
    struct d_pack1 { char a; int b; };
    #pragma pack(pop)
    struct d_pack2_again { char a; int b; };
    #pragma pack(pop)
    struct d_pack_none { char a; int b; };
  ]]
  equal(ffi.sizeof("struct d_pack2"), 6)
  equal(ffi.sizeof("struct d_pack1"), 5)
  equal(ffi.sizeof("struct d_pack2_again"), 6)
  equal(ffi.sizeof("struct d_pack_none"), 8)
end)

case("compiler keywords, unknown attributes and inline bodies are accepted", function()
  ffi.cdef [[
    __extension__ typedef __signed__ short __const__ d_keywords;
    extern int d_attributes(const char *__restrict text, ...) __attribute__((nonnull(1), format(printf, 1, 2)));
    __declspec(dllimport) int __cdecl d_cdecl(register int a, int b[], int c(void));
    typedef int (__stdcall *d_stdcall)(int), (__fastcall *d_fastcall)(int), (__thiscall *d_thiscall)(void *);
    int d_gcc_convention(void) __attribute__((cdecl));
    static __inline__ int d_inline(int a) { if (a) { return '}'; } return a + 1; }
    typedef short d_after_inline;
  ]]
  names("d_keywords", "const short")
  equal(ffi.sizeof("d_after_inline"), 2)
  equal(ffi.sizeof("int * __ptr32"), 4)
  equal(ffi.sizeof("int * __ptr64"), pointer_size)
end)

case("syntax errors give the token, the line and what was expected", function()
  raises("declaration specifier expected near 'd_unknown'", ffi.cdef, "d_unknown x;")
  raises("at line 3", ffi.cdef, "int d_fine;\n\nint d_broken(;")
  raises("expected near", ffi.cdef, "struct d_open { int a }")
  raises("expected near", ffi.typeof, "int[3")
  raises("expected near", ffi.typeof, "")
  raises("declaration specifier expected near 'd_no_type'", ffi.cdef, "static d_no_type;")
  raises("size of C type is unknown or too large", ffi.typeof, "int[-1]")
  raises("invalid value", ffi.typeof, "int[1/0]")
  raises(check.is_luajit and "size of C type is unknown" or "array of 'void'", ffi.typeof, "void[3]")
  raises(check.is_luajit and "invalid value" or "is wider than its type", ffi.typeof, "struct { int a : 33; }")
end)

case("$ stands for a type, a name or a number", function()
  ffi.cdef("typedef struct { $ $; } d_parameterized;", ffi.typeof("short"), "field")
  equal(ffi.new("d_parameterized", 7).field, 7)
  local Pair = ffi.typeof("struct { int $, $; }", "first", "second")
  equal(Pair(1, 2).second, 2)
  equal(ffi.cast(ffi.typeof("$ *", Pair), Pair(3, 4)).first, 3)
  equal(ffi.sizeof(ffi.typeof("uint8_t[$][$]", 3, 5)), 15)
  prints(ffi.typeof("$[2]", ffi.new("double")), "ctype<double [2]>")
end)

case("$ is not text substitution", function()
  raises("declaration specifier expected near '$'", ffi.typeof, "$ *", "int")
  raises("wrong number of type parameters", ffi.typeof, "int[$][$]", 1)
  raises("wrong number of type parameters", ffi.typeof, "int[$]", 1, 2)
  raises("type parameter expected", ffi.typeof, "$", {})
  raises("wrong number of type parameters", ffi.new, "int[$]", 1)
  raises("wrong number of type parameters", ffi.sizeof, "$", ffi.typeof("int"))
end)
