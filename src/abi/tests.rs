//! Plans as data, for every convention on any host. Where Apple's differ, they are what `clang --target=arm64-apple-macos
//! -S` emits. `scripts/test-abi` runs many more against the compilers' code.

use std::fmt::Write;

use super::*;
use crate::cparse::Declarations;
use crate::ctype::Target;

const SYSTEM_V: Target = Target { arch: Arch::X86_64, os: Os::Linux };
const WINDOWS: Target = Target { arch: Arch::X86_64, os: Os::Windows };
const AAPCS64: Target = Target { arch: Arch::Aarch64, os: Os::Linux };
const APPLE: Target = Target { arch: Arch::Aarch64, os: Os::Apple };

const TYPES: &str = "
    typedef long long i64;
    typedef float v4 __attribute__((vector_size(16)));
    typedef float v1 __attribute__((vector_size(4)));
    typedef short tiny __attribute__((vector_size(4)));
    typedef struct { char a[3]; } three;
    typedef struct { i64 a, b; } pair;
    typedef struct { double a; int b; } mixed;
    typedef struct { float a, b, c; } floats;
    typedef struct { double a[4]; } doubles;
    typedef struct { i64 a[3]; } large;
    typedef struct { __int128 a; } wide;
    typedef struct { int : 8; } padding;
    typedef struct { char a; int b; } __attribute__((packed)) packed;
    typedef union { int *a; char *b; } __attribute__((transparent_union)) transparent;
";

/// `extra` has the types of the variadic arguments. `$i` stands for seven integers, and `$d` for eight doubles.
fn plan_of(target: Target, declarations: &str, function: &str, extra: &[&str]) -> Result<Plan, String> {
    let mut known = Declarations::new(target);
    known.declare([TYPES, declarations].concat().as_bytes(), &[]).unwrap();
    let mut parse = |text: &str| known.parse_type(text.as_bytes(), None).unwrap().ctype;
    let function = parse(&function.replace("$i", &["i64"; 7].join(",")).replace("$d", &["double"; 8].join(",")));
    let extra: Vec<_> = extra.iter().map(|text| parse(text)).collect();
    let Kind::Function(id) = known.types.kind(function) else { panic!("not a function type") };
    let prototype = Prototype::new(&known.types, known.types.function(id), &extra)?;
    Plan::new(&known.types, &prototype).ok_or_else(|| "no plan".into())
}

/// `i0` and `v0` are registers and `@8` is a place on the stack. `&` passes an address, and `-` nothing.
fn spelled(passing: &Passing) -> String {
    let place = |location| match location {
        Location::Integer(number) => format!("i{number}"),
        Location::Vector(number) => format!("v{number}"),
        Location::X87(number) => format!("st{number}"),
        Location::Stack(offset) => format!("@{offset}"),
    };
    match *passing {
        Passing::Direct(ref pieces) if pieces.is_empty() => "-".into(),
        Passing::Direct(ref pieces) => pieces.iter().map(|piece| place(piece.location)).collect::<Vec<_>>().join("+"),
        Passing::Extended { location, .. } => place(location),
        Passing::Indirect(location) => format!("&{}", place(location)),
    }
}

#[track_caller]
fn check_variadic(target: Target, function: &str, extra: &[&str], expected: &str) -> Plan {
    let plan = plan_of(target, "", function, extra).unwrap();
    let arguments: Vec<_> = plan.arguments.iter().map(spelled).collect();
    let expected = expected.replace("$i", "i0 i1 i2 i3 i4 i5 i6").replace("$d", "v0 v1 v2 v3 v4 v5 v6 v7");
    assert_eq!(format!("{}({})", spelled(&plan.result), arguments.join(" ")), expected, "{function}");
    plan
}

#[track_caller]
fn check(target: Target, function: &str, expected: &str) -> Plan {
    check_variadic(target, function, &[], expected)
}

#[test]
fn system_v_classifies_eightbytes() {
    check(SYSTEM_V, "mixed(pair, mixed, floats, v4, three)", "v0+i0(i0+i1 v0+i2 v1+v2 v3 i3)");
    check(SYSTEM_V, "large(int, large, packed, int)", "&i0(i1 @0 @24 i2)");
    check(SYSTEM_V, "long double(long double, float _Complex)", "st0(@0 v0)");
    check(SYSTEM_V, "long double _Complex(union { float a; int b; }, transparent)", "st0+st1(i0 i1)");
}

#[test]
fn system_v_never_splits_a_value_between_registers_and_stack() {
    check(SYSTEM_V, "void(pair, pair, int, pair, int, char, wide)", "-(i0+i1 i2+i3 i4 @0 i5 @16 @32)");
    check(SYSTEM_V, "void($d, mixed, int)", "-($d @0 i0)");
}

#[test]
fn system_v_gives_padding_a_register_but_no_stack() {
    check(SYSTEM_V, "void(padding, pair, pair, int, padding, int)", "-(i0 i1+i2 i3+i4 i5 - @0)");
    check(SYSTEM_V, "void(large, struct { int a[0]; long double b[]; }, large)", "-(@0 @32 @32)");
}

#[test]
fn system_v_takes_a_whole_bitfield_for_an_integer() {
    let passed = |width| {
        let text = format!("#pragma pack(1)\nstruct a {{ int a : {width}; }}; struct b {{ char c; struct a a; }};");
        spelled(&plan_of(SYSTEM_V, &text, "void(struct b)", &[]).unwrap().arguments[0])
    };
    assert_eq!([passed(31), passed(32)], ["i0", "@0"]);
}

#[test]
fn system_v_counts_vector_registers_and_aligns_the_stack() {
    assert_eq!(check_variadic(SYSTEM_V, "int(int, ...)", &["double", "floats"], "i0(i0 v0 v1+v2)").vector_count, 3);
    let plan = check(SYSTEM_V, "void(large, struct __attribute__((aligned(64))) { int a; })", "-(@0 @64)");
    assert_eq!((plan.stack_size, plan.stack_alignment), (128, 64));
}

#[test]
fn windows_gives_each_argument_one_slot() {
    check(WINDOWS, "double(int, double, float _Complex, three, float, pair)", "v0(i0 v1 i2 &i3 @0 &@8)");
    check(WINDOWS, "pair(double, long double, v1, int)", "&i0(v1 &i2 &i3 @0)");
    check(WINDOWS, "v4(v4, tiny)", "v0(&i0 i1)");
    assert_eq!(
        check_variadic(WINDOWS, "int(int, ...)", &["double", "int", "double"], "i0(i0 v1 i2 v3)").mirrored,
        0b1010
    );
}

#[test]
fn aarch64_passes_homogeneous_aggregates_in_vector_registers() {
    for target in [AAPCS64, APPLE] {
        check(target, "doubles(floats, v4, double _Complex, mixed)", "v0+v1+v2+v3(v0+v1+v2 v3 v4+v5 i0+i1)");
        check(target, "void(doubles, floats, floats, double)", "-(v0+v1+v2+v3 v4+v5+v6 @0 @16)");
        check(target, "large(large, struct { float a[5]; }, three)", "&i8(&i0 &i1 i2)");
        check(target, "void($i, pair, i64, large)", "-($i @0 @16 &@24)");
    }
}

#[test]
fn only_apple_starts_an_aligned_pair_in_any_register() {
    check(AAPCS64, "void(int, wide, int)", "-(i0 i2+i3 i4)");
    check(APPLE, "void(int, wide, int)", "-(i0 i1+i2 i3)");
}

#[test]
fn only_apple_packs_the_stack() {
    let function = "void($i, int, char, short, char, int, three, char)";
    check(AAPCS64, function, "-($i i7 @0 @8 @16 @24 @32 @40)");
    check(APPLE, function, "-($i i7 @0 @2 @4 @8 @16 @24)");
    check(AAPCS64, "void($d, float, floats, long double)", "-($d @0 @8 @32)");
    check(APPLE, "void($d, float, floats, long double)", "-($d @0 @4 @16)");
}

#[test]
fn only_apple_puts_variadic_arguments_on_the_stack() {
    let extra = ["int", "double", "floats", "large"];
    check_variadic(AAPCS64, "void(char, ...)", &extra, "-(i0 i1 v0 v1+v2+v3 &i2)");
    check_variadic(APPLE, "void(char, ...)", &extra, "-(i0 @0 @8 @16 &@32)");
}

#[test]
fn aarch64_compilers_differ_beyond_the_document() {
    let filled = "struct { float none[0]; float _Complex a; }";
    check(AAPCS64, &format!("v1(padding, {filled}, v1, int)"), "i0(i0 v0+v1 @0 @8)");
    check(APPLE, &format!("v1(padding, {filled}, v1, int)"), "v0(- i0 i1 i2)");
    check(AAPCS64, "void(struct { i64 a __attribute__((vector_size(8))); char none[0]; })", "-(i0)");
    assert!(plan_of(APPLE, "", "tiny(void)", &[]).unwrap_err().ends_with("has no stable convention on this platform"));
}

#[test]
fn only_gcc_aligns_a_bitfield_up_to_the_pack() {
    let text = "#pragma pack(8)\nstruct s { char a; char b : 4 __attribute__((aligned(16))); };";
    let passed = |target| spelled(&plan_of(target, text, "void(struct s)", &[]).unwrap().arguments[0]);
    assert_eq!([passed(AAPCS64), passed(APPLE)], ["i0+i1", "i0"]);
}

#[test]
fn narrow_integers_extend_as_the_target_signs_them() {
    for (target, signed) in [(SYSTEM_V, true), (WINDOWS, true), (AAPCS64, false), (APPLE, true)] {
        let plan = check(target, "void(char)", "-(i0)");
        assert_eq!(plan.arguments, [Passing::Extended { size: 1, signed, location: Location::Integer(0) }]);
    }
}

#[test]
fn unions_with_exponentially_many_paths_are_classified() {
    for (leaf, passed) in [("float a;", "v0"), ("int : 8;", "i0")] {
        let mut text = format!("union u0 {{ {leaf} }};");
        (1..=60).for_each(|depth| write!(text, "union u{depth} {{ union u{} a, b; }};", depth - 1).unwrap());
        for target in [SYSTEM_V, AAPCS64] {
            assert_eq!(spelled(&plan_of(target, &text, "int(union u60)", &[]).unwrap().arguments[0]), passed);
        }
        assert!(plan_of(APPLE, &text, "union u60(union u60)", &[]).is_ok());
    }
}

#[test]
fn limits_are_errors() {
    let error = |function| plan_of(SYSTEM_V, "struct opaque;", function, &[]).unwrap_err();
    assert_eq!(error("void(int, struct opaque)"), "argument #2 of type 'struct opaque' has an unknown size");
    assert!(error("void(struct { char a[65536]; }, char)").contains("the limit is 65536 bytes in all"));
    assert!(error("void(struct { char a __attribute__((aligned(8192))); })").contains("aligned too strictly"));
    assert!(error("struct { char a[0x40000001]; }(void)").contains("is too large"));
}
