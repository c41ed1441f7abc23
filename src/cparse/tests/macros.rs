use super::*;
use crate::cparse::preprocessor::Preprocessor;

/// The tokens that come out of the preprocessor, a space between each two.
fn expanded(text: &str) -> String {
    let mut c = declared("#define PREDEFINED");
    let Unit { scope, folders, .. } = &mut c.units[0];
    let mut source = Preprocessor::new(scope, X86_64, folders, text.as_bytes(), Mode::Full);
    let tokens: Vec<_> = std::iter::repeat_with(|| source.next().unwrap()).take_while(|t| !t.is_end()).collect();
    tokens.iter().map(|token| token.spelling(source.scope)).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_replacement_is_read_again_without_its_own_macro() {
    for (text, result) in [
        ("#define a b a\n#define b a b\na", "a b a"),
        ("#define f(x) x f\nf(f(1))(2)", "1 f f ( 2 )"),
        ("#define f(x) [x]\n#define g f\ng\n(1) f + g", "[ 1 ] f + f"),
        ("#define open f(1,\n#define f(a, b) b a\nopen (2, 3))", "( 2 , 3 ) 1"),
        ("#define f (x) x\nf(1)", "( x ) x ( 1 )"),
        ("#define f(x) x\nf(1\n#ifdef f\n2\n#endif\n)", "1 2"),
        ("#define n 1\nn\n#undef n\nn\n#define n 2\n#define n 3\nn", "1 n 3"),
    ] {
        assert_eq!(expanded(text), result, "{text}");
    }
}

#[test]
fn stringifying_and_pasting_take_arguments_as_written() {
    let macros = "#define S(x) #x\n#define T(x) S(x)\n#define J(a, b, c) a ## b ## c\n#define N 7\n#define N1 one\n";
    for (text, result) in [
        ("S(N) T(N) S() S(  a  +/**/b\n c )", r#""N" "7" "" "a + b c""#),
        (r#"S("a\n" '"')"#, r#""\"a\\n\" '\"'""#),
        ("J(N, , 1) J(, , ) J(, N, ) J(<, <, =) J(1, e, +) J(a b, c, d e)", "one 7 <<= 1e+ a bcd e"),
        (r#"J(L, , "w") T(<: %>)"#, r#"L"w" "<: %>""#),
    ] {
        assert_eq!(expanded(&format!("{macros}{text}")), result, "{text}");
    }
}

#[test]
fn variadic_macros_have_the_standard_and_the_gnu_forms() {
    for (text, result) in [
        ("#define f(...) [__VA_ARGS__]\nf() f(1, (2, 3))", "[ ] [ 1 , ( 2 , 3 ) ]"),
        ("#define f(a, rest...) a #rest\nf(1) f(1, 2,3)", r#"1 "" 1 "2,3""#),
        ("#define f(a, ...) (a, ## __VA_ARGS__)\nf(1) f(1,) f(1, 2)", "( 1 ) ( 1 , ) ( 1 , 2 )"),
        ("#define E\n#define f(a, ...) a ## __VA_OPT__(a (b))\nf(1) f(1, E) f(1, 2)", "1 1 11 ( b )"),
    ] {
        assert_eq!(expanded(text), result, "{text}");
    }
}

#[test]
fn conditions_compute_in_64_bits() {
    for (condition, holds) in [
        ("0x7fffffff + 1 > 0 && 1 << 40 && -1 < 0xffffffff", true),
        ("-1 < 0u", false),
        ("unknown || defined unknown || !defined(ONE)", false),
        ("IS_DEFINED && 'a' == 97", true),
        ("ONE || 1 / 0", true),
        ("__has_attribute(__packed__) && __has_builtin(__builtin_offsetof) && __has_c_attribute(nodiscard)", true),
        ("__has_attribute(gnu::unheard_of) || __has_feature(modules) || __has_include(<no/such.h>)", false),
        ("__has_include(<stddef.h>) && __STDC_VERSION__ >= 201112L && __x86_64__ && __SIZEOF_LONG__ == 8", true),
    ] {
        let text =
            format!("#define ONE 1\n#define IS_DEFINED defined ONE\n#if {condition}\ntrue\n#else\nfalse\n#endif");
        assert_eq!(expanded(&text), holds.to_string(), "{condition}");
    }
}

#[test]
fn in_a_condition_a_character_has_the_sign_of_char() {
    let text = "#if 'a' > -1\n#error signed\n#endif\n_Static_assert('a' > -1);";
    declared_for(Target { arch: Arch::Aarch64, os: Os::Linux }, text).accepts("#if 'ab' < -1\n#error\n#endif");
    declared("").refuses(text, "#error signed");
}

#[test]
fn a_skipped_group_may_hold_anything() {
    let text = "#if 0\n#bogus don't\n#if 1 / 0\n#else\n#endif\n/*\n#endif\n*/\n#elifndef X\nyes\n#elif (\nno\n#endif";
    assert_eq!(expanded(text), "yes");
}

#[test]
fn lines_are_counted_and_may_be_renamed() {
    let text = "__LINE__ \\\n\n__LINE__\n#line 40 \"a.h\"\n__LINE__ __FILE__\n# 7 \"b.h\" 1 3\n__LINE__ __COUNTER__ __COUNTER__";
    assert_eq!(expanded(text), r#"1 3 40 "a.h" 7 0 1"#);
    declared("").refuses("# 12 \"x.h\"\n\nint a b;", "near 'b' at line 13 of x.h");
}

#[test]
fn pragmas_act_in_their_place() {
    let mut c = declared(
        "#define PACKED(n, what) _Pragma(\"pack(push, 1)\") what; _Pragma(\"pack(pop)\")
        PACKED(1, struct tight { char a; int b; }) struct loose { char a; int b; };
        #define N 1\n#pragma push_macro(\"N\")\n#undef N\n#pragma pop_macro(\"N\")\n#pragma unheard of",
    );
    assert_eq!((c.layout("struct tight"), c.layout("struct loose"), c.integer("N")), ((5, 1), (8, 4), 1));
}

#[test]
fn errors_name_the_directive_and_its_line() {
    let mut c = declared("");
    for (text, message) in [
        ("\n#error not  here", "#error not here at line 2"),
        ("#if 1\n\n", "#if without #endif at line 1"),
        ("#if 1\n#else\n#else\n#endif", "#else without #if at line 3"),
        ("#endif", "#endif without #if"),
        ("#inclde <a.h>", "unknown directive near 'inclde'"),
        ("#if 1 / 0\n#endif", "division by zero in #if"),
        ("#if f(1)\n#endif", "unknown function-like macro in #if near 'f'"),
        ("#define 1", "macro name expected"),
        ("#define f(x) #y", "macro parameter expected near 'y'"),
        ("#define f(x) x ##", "'##' cannot be at either end"),
        ("#define f(x) x ## +\nf(a)", "'##' makes 'a+', which is not one token at line 2"),
        ("#define f(x)\nf(1, 2)", "wrong number of arguments for macro 'f': 2 instead of 1"),
        ("#define f(x)\nf(1", "unfinished macro arguments near 'f'"),
        ("#define a /*", "unfinished comment"),
    ] {
        c.refuses(text, message);
    }
}

#[test]
fn a_macro_is_evaluated_when_asked_for() {
    let mut c = declared(
        "#define LATE (sizeof(struct s) + EARLY)\n#define REAL (1 / 4.)\n#define WORDS \"a\" \"b\"
        #define FAILED ((void *)-1)\nenum { SELF = 3 };\n#define SELF SELF",
    );
    assert!(c.refusal("LATE").contains("'struct s'"));
    c.accepts("struct s { int a; }; enum { EARLY = 1 };");
    assert_eq!((c.integer("LATE"), c.integer("SELF"), c.integer("FAILED")), (5, 3, u64::MAX.into()));
    assert_eq!((c.value("REAL"), c.value("WORDS")), (ConstantValue::Float(0.25), text("ab")));
}

#[test]
fn a_macro_may_rename_a_function_or_a_variable() {
    let mut c = declared(
        "int real(int, int); extern int v;\n#define alias real\n#define wrapped (alias)\n#define w v
        #define forwards(a, b) real((a), b)\n#define swaps(a, b) real(b, a)",
    );
    for name in ["alias", "wrapped", "forwards"] {
        assert_eq!(c.external(name), c.external("real"), "{name}");
    }
    assert_eq!(c.external("w"), c.external("v"));
    assert!(matches!(c.lookup(UnitId::GLOBAL, "swaps"), Some(Meaning::FunctionMacro(None))));
}

#[test]
fn a_macro_without_a_value_says_why() {
    let mut c = declared("#define EMPTY\n#define MISSING (1 + other)\n#define BEGIN do {");
    for (name, reason) in [("EMPTY", "it is empty"), ("MISSING", "'other'"), ("BEGIN", "half a statement")] {
        assert!(c.refusal(name).contains(reason), "{}", c.refusal(name));
    }
}

#[test]
fn text_without_directives_keeps_its_meaning() {
    let mut c = declared("#define count other\n#define size_t char\n#define f g\n#define K 5\n#define linux 2");
    c.accepts("struct s { size_t count; int unix; }; int f(int linux); enum { K = 6 };");
    let record = c.ctype("struct s");
    assert_eq!(c.types.find_field(record, "count").unwrap().ctype, CType::UINT64);
    assert_eq!((c.external("f").1, c.integer("K")), ("f".into(), 6));
}

#[test]
fn an_unknown_name_may_come_from_a_macro() {
    let mut c = declared(
        "#define BYTE unsigned char\n#define LENGTH(n) (n * 2)\n#define API\n#define TAIL __attribute__((packed))",
    );
    assert_eq!(c.spelled("BYTE[LENGTH(4)]"), "unsigned char [8]");
    c.accepts("API struct s { BYTE unix[LENGTH(1)]; };");
    c.accepts("struct t { char a; int b; } TAIL last;");
    assert_eq!((c.layout("struct s"), c.layout("struct t")), ((2, 1), (5, 1)));
    assert_eq!(c.spelled("char[__SIZEOF_INT__]"), "char [4]");
}

#[test]
fn macros_are_part_of_the_transaction() {
    let text = "#undef A\n#define A 1\n#define J(a) a ## __LINE__\ntypedef struct { int J(x); } t;";
    let mut c = declared(text);
    let before = c.footprint();
    c.accepts(text);
    c.refuses("#undef A\n#define B 2\n#error", "#error");
    assert_eq!((c.footprint(), c.integer("A"), c.declared_as("B").is_none()), (before, 1, true));
}
