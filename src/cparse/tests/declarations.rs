use super::*;
use crate::ctype::Convention;

#[test]
fn declarators_read_from_the_name_outward() {
    let mut c = declared("typedef int T;");
    for (text, name) in [
        ("long unsigned long", "uint64_t"),
        ("const int *const *volatile", "const int *const *volatile"),
        ("int *[2][3]", "int *[2][3]"),
        ("int (*(*)(void))[4]", "int (*(*)())[4]"),
        ("int ((*))[5]", "int (*)[5]"),
        ("int (T)", "int ()"),
        ("T &", "int &"),
        ("complex", "complex"),
        ("float complex", "complex float"),
        ("_Complex _Float32", "complex float"),
        ("unsigned __int128", "unsigned __int128"),
        ("typeof(1 + 1u) *", "unsigned int *"),
        ("__typeof__(const T[2])", "const int [2]"),
        ("typeof_unqual(const T)", "int"),
        ("int __attribute__((mode(V4SI)))", "int __attribute__((vector_size(16)))"),
        ("unsigned __attribute__((__mode__(__HI__)))", "unsigned short"),
    ] {
        assert_eq!(c.spelled(text), name, "{text}");
    }
}

#[test]
fn parameters_are_adjusted() {
    let mut c = declared("typedef int T;");
    for (written, adjusted) in [
        ("void (const int a[static 3], int f(void))", "void (const int *, int (*)(void))"),
        ("void (int n, int a[n + 1], int b[*])", "void (int, int *, int *)"),
        ("void (int n, const int a[n][n])", "void (int, const void *)"),
        ("void (const int T, va_list)", "void (int, void *)"),
        ("const int ()", "int (void)"),
    ] {
        assert_eq!(c.ctype(written), c.ctype(adjusted), "{written}");
    }
}

#[test]
fn newer_keywords_are_still_names() {
    let mut c =
        declared("struct s { int complex, typeof; char alignas, asm; double constexpr; }; typedef short alignof;");
    assert_eq!(c.layout("struct s"), (24, 8));
    assert_eq!(c.spelled("alignof"), "short");
}

#[test]
fn attributes_count_in_every_position() {
    let mut c = declared("typedef int loose __attribute__((aligned(2))); [[deprecated(\"x\")]] int f [[a::b]] (void);");
    for (text, layout) in [
        ("struct { char a; loose b; }", (6, 2)),
        ("struct [[gnu::packed]] { char a; int b; }", (5, 1)),
        ("__attribute__((packed)) struct { char a; int b; }", (8, 4)),
        ("__declspec(align(16)) struct { char a; }", (16, 16)),
        ("struct { char a; _Alignas(double) char b, c; }", (24, 8)),
        ("struct { char a; int *__attribute__((aligned(32))) b; }", (64, 32)),
        ("struct { char a; int b : 3 __attribute__((aligned(8))); }", (16, 8)),
        ("struct { char a; _Atomic struct { char b[4]; } c; }", (8, 4)),
        ("struct { char a; } __attribute__((aligned))", (16, 16)),
        ("struct { char a; va_list b; }", (32, 8)),
    ] {
        assert_eq!(c.layout(text), layout, "{text}");
    }
}

#[test]
fn conventions_count_on_x86_alone() {
    let text = "int __stdcall a(int); int *__stdcall b(int); int c(int) __attribute__((stdcall));
        __stdcall int d(int (*)(void)); int (__stdcall e)(int);";
    for (arch, expected) in [(Arch::X86, Convention::Stdcall), (Arch::X86_64, Convention::Cdecl)] {
        let mut c = declared_for(Target { arch, os: Os::Windows }, text);
        for name in ["a", "b", "c", "d", "e"] {
            let ctype = c.external(name).0;
            let Kind::Function(id) = c.types.kind(ctype) else { panic!("{name} is no function") };
            assert_eq!(c.types.function(id).convention, expected, "{name}");
        }
    }
}

#[test]
fn an_enum_is_as_wide_as_its_constants_need() {
    let mut c = declared("enum opaque : uint8_t; struct bits { enum opaque : 3; enum opaque named : 5; };");
    for (text, base) in [
        ("enum { A }", "unsigned"),
        ("enum { B = -1 }", "int"),
        ("enum { C = 1ull << 32, D }", "uint64_t"),
        ("enum { E = -1, F = 0x80000000 }", "int64_t"),
        ("enum __attribute__((packed)) { G = 256 }", "uint16_t"),
        ("enum opaque : uint8_t { H = 255 }", "uint8_t"),
    ] {
        let (ctype, base) = (c.ctype(text), c.ctype(base));
        assert_eq!(c.types.stored_as(ctype), base, "{text}");
    }
    assert_eq!(c.integer("D"), (1 << 32) + 1);
    c.refuses("enum small : uint8_t { I = 255, J };", "'J' does not fit");
}

#[test]
fn a_failed_definition_leaves_an_opaque_enum_its_size() {
    let mut c = declared("enum e : short;");
    c.refuses("enum e : short { A }; enum f : int; enum f : int { B }; oops", "oops");
    assert_eq!(c.layout("enum e"), (2, 2));
    c.accepts("enum e : short { Z };");
}

#[test]
fn static_const_takes_any_scalar_or_string() {
    let mut c = declared(
        r#"static const uint64_t BIG = -1; static const float THIRD = 1. / 3; static const char *const P = "a" "b";
        static const char A[] = "xyz"; static const int TABLE[] = { 1, 2 }, AFTER = sizeof A; constexpr int C = 2;"#,
    );
    assert_eq!(c.integer("BIG"), u64::MAX.into());
    assert_eq!(c.value("THIRD"), ConstantValue::Float((1f32 / 3.0).into()));
    assert_eq!((c.value("P"), c.value("A")), (text("ab"), text("xyz")));
    assert_eq!((c.integer("AFTER"), c.integer("C")), (4, 2));
}

#[test]
fn todays_headers_are_accepted() {
    let mut c = declared(
        r#"extern "C" { extern "C" _Noreturn void quit(int); extern _Thread_local int mine; }
        _Static_assert(sizeof(int) == 4, "int"); __asm__(".symver a, b");
        static inline int twice(int a) { return ({ a * 2; }); }
        typedef union { int *a; long *b; } either __attribute__((transparent_union));"#,
    );
    assert!(matches!(c.declared_as("mine"), Some(Symbol::Variable { is_thread_local: true, .. })));
    let either = c.ctype("either");
    assert!(c.types.record_body(either).unwrap().is_transparent);
    c.refuses(r#"_Static_assert(sizeof(int) == 2, "too wide");"#, r#"static assertion failed: "too wide""#);
}

#[test]
fn the_first_prototype_stands_but_may_gain_a_link_name() {
    let mut c = declared(r#"int f(int); double f(void) asm("no"); int f(int) asm("g" "2"); int f(int) asm("h");"#);
    assert_eq!(c.external("f"), (c.ctype("int (int)"), "g2".into()));
}

#[test]
fn a_repeated_text_leaves_nothing() {
    let text = "typedef struct { union { int a; } u, *p; enum { X } e; } t; enum { Y = 3 }; enum e { Z = 1ul << 40 };
        struct s { struct { t *(*f)(struct s *); } inner[2]; enum { W }; static const int K = 1; };
        t *make(struct { int unseen; } *name); static const double D = 0.5; extern struct { int a; } v;";
    let mut c = declared(text);
    let before = c.footprint();
    c.accepts(text);
    assert_eq!(c.footprint(), before);
}

#[test]
fn a_failed_text_leaves_nothing() {
    let mut c = declared("struct later;");
    let before = c.footprint();
    c.refuses("struct later { int a[3]; }; typedef int fresh; enum { A }; int f(fresh); oops x;", "oops");
    assert_eq!(c.footprint(), before);
    c.accepts("struct later { char b; }; enum { A = 5 };");
    assert_eq!(c.layout("struct later"), (1, 1));
}

#[test]
fn errors_name_the_token_the_line_and_the_cause() {
    let mut c = declared("struct s { struct { int a; } in; }; enum e { A }; enum { LIMIT };");
    for (text, message) in [
        ("int a;\n\nint b(;", "declaration specifier expected near ';' at line 3"),
        ("struct t { int a }", "';' expected near '}'"),
        ("struct t { int a;", "near '<eof>'"),
        ("uint23_t x;", "(did you mean 'uint32_t'?)"),
        ("s *x;", "(did you mean 'struct s'?)"),
        ("int a[LIMT];", "(did you mean 'LIMIT'?)"),
        ("struct s { struct { int b; } in; };", "attempt to redefine 's'"),
        ("union s *p;", "attempt to redefine 's'"),
        ("enum e { A, B };", "attempt to redefine 'e'"),
        ("enum { A = 1 };", "attempt to redefine 'A'"),
        ("typedef int bool;", "attempt to redefine 'bool'"),
        ("int a[1 / 0];", "division by zero"),
        ("int a[-1];", "size of C type is unknown or too large"),
        ("unsigned float f;", "invalid C type"),
        ("void f(int, void);", "'void' must be the only parameter"),
        ("int f(void) {", "'}' expected near '<eof>'"),
        ("int $;", "wrong number of type parameters"),
    ] {
        c.refuses(text, message);
    }
    assert!(c.parse_type(b"struct z *", None).unwrap_err().to_string().contains("undeclared or implicit tag 'z'"));
}

#[test]
fn a_dollar_is_a_type_a_name_or_a_number() {
    let mut c = declared("");
    let parameters = [Parameter::Type(CType::DOUBLE), Parameter::Name("int".into()), Parameter::Number(3)];
    let parsed = c.parse_type(b"struct { $ $[$]; }", Some(&parameters)).unwrap();
    assert!(parsed.defines_anonymous);
    assert_eq!(c.types.find_field(parsed.ctype, "int").unwrap().ctype, c.ctype("double[3]"));
    assert!(c.parse_type(b"$", Some(&parameters)).is_err());
    assert!(c.parse_type(b"$", Some(&[Parameter::Name("size_t".into())])).is_err());
}

#[test]
fn near_misses() {
    let find = |name| near_miss(name, ["printf", "sprintf", "puts", "x"].into_iter());
    assert_eq!(
        ["pritnf", "PUTS", "sprint", "y", "other"].map(find),
        [Some("printf"), Some("puts"), Some("sprintf"), None, None]
    );
}
