use super::*;

const CONTEXT: &str = "struct s { char a; struct { short b[4]; } in[2]; }; extern struct s v; int f(void);";

#[test]
fn integer_expressions_have_the_types_of_c() {
    for (expression, value) in [
        ("1 + 2 * 3 - 4 / 2 % 3", 5),
        ("-1 < 0u", 0),
        ("-1L < 0u", 1),
        ("-0x80000000", 0x8000_0000),
        ("-2147483648", -0x8000_0000),
        ("1 << 31", -0x8000_0000),
        ("~0ul >> 1", i64::MAX.into()),
        ("(unsigned char)300 + (_Bool)0.5", 45),
        ("(unsigned __int128)-1 / 3 >> 120", 0x55),
        ("0b101 + 017 + 1'000", 1020),
        ("0 && 1 / 0 || 2 ? 3 : 1 / 0", 3),
        ("1 ? -1 : 0u", u32::MAX.into()),
        ("4 ?: 5", 4),
        ("(int)(0x1.8p1 * 1e1)", 30),
        (r"'\377'", -1),
        ("'ab'", 0x6162),
        (r"L'é' + u'\u20AC' + U'\U0001F600'", 0xE9 + 0x20AC + 0x1F600),
        (r#"sizeof "é" + sizeof(u"😀" "a") + sizeof L"ab""#, 3 + 8 + 12),
        ("sizeof v.in[0].b + sizeof f() + sizeof(char){0 + 1}", 8 + 4 + 1),
        ("__builtin_offsetof(struct s, in[1].b[2])", 14),
        ("(size_t)&((struct s *)0)->in[1]", 10),
        ("(int *)16 - (int *)4", 3),
        ("_Generic(1.f, int: 1, float: 2, default: 3)", 2),
        ("__builtin_bswap32(1) + __builtin_constant_p(f())", 1 << 24),
        ("__builtin_inff() > 1e300 && true", 1),
    ] {
        let mut c = declared(&format!("{CONTEXT} static const __int128 X = {expression};"));
        assert_eq!(c.integer("X"), value, "{expression}");
    }
}

#[test]
fn floating_literals_are_rounded_once() {
    for (literal, value) in [
        ("0x1p-1074", 5e-324),
        ("0x1.fffffffffffffp1023", f64::MAX),
        ("0x.00000000000000000001p80", 1.0),
        (".1f", 0.1f32.into()),
        ("1.e+2L", 100.0),
    ] {
        assert_eq!(declared(&format!("static const double X = {literal};")).value("X"), ConstantValue::Float(value));
    }
}

#[test]
fn what_is_not_constant_is_refused() {
    let mut c = declared(CONTEXT);
    for (expression, message) in [
        ("f()", "not constant"),
        ("v.a + 1", "not constant"),
        ("v.z", "'struct s' has no member named 'z'"),
        ("1.5", "integer constant expected"),
        ("1.5 % 2", "'%' needs integers"),
        ("*1", "'int' is not a pointer"),
        ("08", "malformed number"),
        ("99999999999999999999", "malformed number"),
        ("''", "malformed character"),
        ("sizeof(struct unseen)", "size of C type is unknown"),
    ] {
        c.refuses(&format!("enum {{ X = {expression} }};"), message);
    }
}
