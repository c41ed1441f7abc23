//! What the translation does when it runs is tested in lua_tests/luajit. These tests are about its text.

use super::*;

fn translated(source: &str, version: i32) -> String {
    let output = translate(source.as_bytes(), version, Linkage::Locals).unwrap();
    String::from_utf8(output.text.into_owned()).unwrap()
}

fn needs_help(source: &str, version: i32) -> bool {
    translated(source, version) != source
}

#[test]
fn comparisons_of_plain_values_are_left_alone() {
    for source in [
        "return 1 == 2, 'a' ~= nil, (not x) == true, (x and 1) == 1",
        "for i = 1, n do if i % 2 == 0 then end end",
        "local n = 0 while n ~= 10 do n = n + 1 end",
        "local a, b = 1 return a == b",
        "return type(x) == 'table', \"nil\" ~= type(x)",
        "local type = type return function(x) return type(x) == 'string' end",
        "local x = 1 do local x = f() end return x == 1",
        "return '1LL == x' --[==[ ]] a == b ]==]",
    ] {
        assert!(!needs_help(source, 501) && !needs_help(source, 504), "{source}");
    }
}

#[test]
fn whatever_may_be_cdata_gets_help() {
    for source in [
        "return x == nil",
        "return #x == 0",
        "return (x or 1) == 1",
        "local a, b = f() return b == 1",
        "local a, b = 0, 0 while a ~= 1 do a, b = b, f() end",
        "local n = 0 local function set(v) n = v end return n == 0",
        "for i = 1, 2 do i = f() return i == 1 end",
        "for _, v in f() do return v == 1 end",
        "local self = 1 function t:m() return self == 1 end",
        "local x = 1 repeat local x = f() until x == 1",
        "local t = {} return t + 1 == 1",
        "local x = 1 global x return x == 1",
        "return type(x) == 'RED'",
        "local function type() end return type(x) == 'table'",
        "local type = type type = f return type(x) == 'table'",
    ] {
        assert!(needs_help(source, 504), "{source}");
    }
}

#[test]
fn only_lua_51_needs_help_with_order() {
    assert!(needs_help("return x < 1", 501));
    assert!(!needs_help("return x < 1, x >= y", 502));
}

#[test]
fn only_a_chain_of_string_constants_is_joined_without_help() {
    assert!(!needs_help("return 'a' .. \"b\" .. [[c]]", 504));
    assert!(needs_help("return 'a' .. 2.0", 504));
}

#[test]
fn a_label_is_renamed_only_where_it_must_be() {
    let hiding = "::a:: do goto a ::a:: end";
    assert!(!needs_help(hiding, 503) && !needs_help("do ::a:: end ::a:: goto a", 504));
    assert_eq!(translated(hiding, 504), "::a:: do goto _ferrule_label_18 ::_ferrule_label_18:: end");
}

#[test]
fn nested_brackets_get_a_level() {
    let source = b"--[[ [[ ]] f[[ [[=]] -- [[ [[\nf'[[ [[' f[=[ [[ ]=] --[[[[]]";
    assert_eq!(
        without_nested_brackets(source),
        b"--[=[ [[ ]=] f[==[ [[=]==] -- [[ [[\nf'[[ [[' f[=[ [[ ]=] --[=[[[]=]"
    );
}

#[test]
fn logic_on_results_of_bit_becomes_operators() {
    let source =
        "local bit = require 'bit' local band, n = bit.band, 0 n = band(bit.bor(n, 1), bit.rol(f()), 0x7fffffff)";
    assert!(translated(source, 503).ends_with("n =  ( (n| 1)& bit.rol(f())& 0x7fffffff)"));
    assert!(!needs_help(source, 502));
    for source in [
        "return bit.band(x, 1), bit.band(1, 0x80000000), bit.band(1, 1.0), bit.band(1, ...), bit.band(1, bit.tohex(1))",
        "bit.band(1, 2)",
        "return bit\n.band(1, 2)",
        "local n = 1 while bit.band(n, 1) do n = f() end",
        "local m = 1 local n = m m = f() return bit.band(n, 1)",
        "local n = 1 local function set() n = 2 end return bit.band(n, bit.tobit(set()))",
        "for i = 1, 2, 0.5 do x = bit.band(i, 1) end",
        "local bit = require 'other' return bit.band(1, 2)",
        "local band = bit.band x = band(1, 2) band = f",
        "x = bit.band(1, 2) bit = f()",
        "x = bit.band(1, 2) bit.band = f",
        "x = bit.band(1, 2) bit[name] = f",
        "x = bit.band(1, 2) function bit.band() end",
    ] {
        assert!(!needs_help(source, 504), "{source}");
    }
}

#[test]
fn numerals_end_where_each_lua_ends_them() {
    assert!(needs_help("return 1e1..x == y", 501));
    assert!(needs_help("if x == 1then end", 503));
    assert!(!needs_help("x = 1if y then end", 503));
    assert!(translate(b"if x == 1then end", 504, Linkage::Locals).is_err());
}

#[test]
fn literals() {
    let parse = |text: &str| Literal::parse(text.as_bytes());
    assert_eq!(parse("0xffffffffffffffffULL"), Some(Literal::Integer { bits: -1, is_unsigned: true }));
    assert_eq!(parse("-0b101ll"), Some(Literal::Integer { bits: -5, is_unsigned: false }));
    assert_eq!(parse("0x.8p-1073i"), Some(Literal::Imaginary(5e-324)));
    assert_eq!(parse("0x10000000000000800001i"), Some(Literal::Imaginary(2f64.powi(76) + 2f64.powi(24))));
    for text in ["1", "0xb1", "1L", "1.0LL", "0xi", "0b", "1..i", "18446744073709551616LL"] {
        assert_eq!(parse(text), None, "{text}");
    }
}

#[test]
fn escapes_are_put_in_older_terms() {
    assert_eq!(translated(r"f'\x41\\x41\u{e9}\1\z  2\xg'", 501), r"f'\065\\x41\195\169\1\050\xg'");
    assert!(!needs_help(r"f'\x41\z '", 502));
    assert!(!needs_help(r"f'\u{e9}'", 503));
}

#[test]
fn a_syntax_error_is_left_for_lua_to_word() {
    let source = b"x = 12ULL\ny = = 0x1p4i";
    let Untranslatable { problem, line, .. } = translate(source, 504, Linkage::Locals).unwrap_err();
    assert_eq!((problem, line), (Problem::Syntax, 2));
    assert_eq!(without_literals(b"goto a ::a:: goto = =", 501), b"do end  do  end  goto = =");
    assert_eq!(without_literals(source, 504), b"x = 12\ny = = 0");
}

#[test]
fn nesting_is_bounded_on_a_small_stack() {
    let nestings = [
        ("x=", "(", ")"),
        ("x=", "{", "}"),
        ("x=", "f{a=", "}"),
        ("x=", "a==f(", ")"),
        ("x=", "a==a[", "]"),
        ("x=", "- ", ""),
        ("x=", "a..", ""),
        ("", "for a in b do ", " end"),
        ("", "local function f() ", " end"),
        ("", "x=function() ", " end"),
    ];
    let check = move || {
        for (start, open, close) in nestings {
            let core = if start.is_empty() { "" } else { "1" };
            let nest = |depth| format!("{start}{}{core}{}", open.repeat(depth), close.repeat(depth));
            assert!(translate(nest(99).as_bytes(), 504, Linkage::Locals).is_ok(), "{open}");
            let problem = translate(nest(100_000).as_bytes(), 504, Linkage::Locals).unwrap_err().problem;
            assert_eq!(problem, Problem::TooDeep, "{open}");
        }
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(check).unwrap().join().unwrap();
}

#[test]
fn token_soup_never_panics_or_moves_a_line() {
    let words: Vec<&str> =
        "x y ( ) ( ) == ~= < - 1 1LL 2i 0b1 'a' '\\z\n' \"\\x \n \n , = [ ] [[ ]] -- ... .. .. nil { } . ; \\"
            .split(' ')
            .collect();
    let lines = |text: &[u8]| text.iter().filter(|&&byte| byte == b'\n').count();
    let mut random = fastrand::Rng::with_seed(5);
    let mut translations = 0;
    for _ in 0..200_000 {
        let mut source = String::from("local x = f() return ");
        (0..random.usize(1..8)).for_each(|_| source.push_str(words[random.usize(..words.len())]));
        let (source, version) = (source.as_bytes(), random.i32(501..=505));
        assert_eq!(lines(&without_literals(source, version)), lines(source));
        if let Ok(Translation { text: Cow::Owned(output), .. }) = translate(source, version, Linkage::Locals) {
            translations += 1;
            assert_eq!(lines(&output), lines(source));
            assert!(translate(&output, version, Linkage::Locals).is_ok(), "{}", source.escape_ascii());
        }
    }
    assert!(translations > 1000);
}
