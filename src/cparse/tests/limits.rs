//! Each way to ask for unbounded stack, time or memory ends in an error that names a limit.

use super::*;

/// Twice the smallest that Ferrule supports, since this build's frames are larger. `confined.lua` tries a release build.
const STACK: usize = 512 << 10;

fn on_a_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(STACK).spawn(test).unwrap().join().unwrap();
}

/// Each is the text before, an opener that is repeated, the middle, a closer that is repeated, and the text after.
const NESTINGS: [[&str; 5]; 24] = [
    ["int ", "(", "a", ")", ";"],
    ["int ", "*", "a", "", ";"],
    ["int a", "[1]", "", "", ";"],
    ["void f(", "void (*)(", "", ")", ");"],
    ["", "struct { ", "int a;", "} a;", ""],
    ["", "typeof(", "int", ")", " a;"],
    ["", "_Atomic(", "int", ")", " a;"],
    ["int a[", "(", "1", ")", "];"],
    ["int a[", "+ ", "1", "", "];"],
    ["int a[", "(int)", "1", "", "];"],
    ["int a[", "1 ? 1 : ", "1", "", "];"],
    ["int a[", "1 || 1 && 1 | 1 + (", "1", ")", "];"],
    ["int a[", "sizeof ", "1", "", "];"],
    ["int a[", "sizeof(char[", "1", "])", "];"],
    ["int a[", "sizeof(struct { int a : ", "1", "; })", "];"],
    ["int a[", "sizeof(enum { A = ", "4", " })", "];"],
    ["int a[", "sizeof(int __attribute__((aligned(", "4", "))))", "];"],
    ["int a[", "__builtin_expect(", "1", ", 0)", "];"],
    ["int a[", "_Generic(1, default: ", "1", ")", "];"],
    ["#if ", "(", "1", ")", "\n#endif"],
    ["#if ", "!", "1", "", "\n#endif"],
    ["#if ", "1 ? 1 : ", "1", "", "\n#endif"],
    ["#define f(x) x\nint a[", "f(", "1", ")", "];"],
    ["#define f(...) __VA_OPT__(__VA_ARGS__)\n#if ", "f(", "1", ")", "\n#endif"],
];

#[test]
fn nesting_is_bounded() {
    on_a_small_stack(|| {
        for [before, opener, middle, closer, after] in NESTINGS {
            let text = |depth| [before, &opener.repeat(depth), middle, &closer.repeat(depth), after].concat();
            declared(&text(24));
            declared("").refuses(&text(1000), "nested too deeply");
        }
    });
}

#[test]
fn the_deepest_type_may_be_named_and_compared_at_the_deepest_level() {
    on_a_small_stack(|| {
        let pointers = chain("typedef int m0;", "typedef void (*B)(A);", 60);
        let mut c = declared(
            &(pointers + &chain("typedef struct { int a; } s0;", "typedef struct { A; } B;", 120).replace('m', "s")),
        );
        let deep = |inside: &str| format!("int a[{}{inside}{}];", "(".repeat(120), ")".repeat(120));
        c.refuses(&deep("((m60)0).a"), "has no member named 'a'");
        c.accepts(&deep("sizeof ((s120 *)0)->a"));
    });
}

#[test]
fn types_built_over_many_calls_are_bounded() {
    on_a_small_stack(|| {
        for step in ["typedef A *B;", "typedef A B[1];", "typedef struct { A a; } B;", "typedef void (*B)(A);"] {
            let mut c = declared("typedef int t0;");
            let text = |n: usize| step.replace('A', &format!("t{n}")).replace('B', &format!("t{}", n + 1));
            let refused = (0..1000).find(|&n| c.declare(text(n).as_bytes(), &[]).is_err()).unwrap();
            c.refuses(&text(refused), "nested too deeply (the limit is");
            assert!(refused >= 60 && !c.spelled(&format!("t{refused}")).is_empty());
        }
    });
}

/// `first`, and then `step` for each number up to `count`. In a step `A` is the previous name, and `B` the new one.
fn chain(first: &str, step: &str, count: usize) -> String {
    let steps = (0..count).map(|n| step.replace('A', &format!("m{n}")).replace('B', &format!("m{}", n + 1)));
    steps.fold(first.to_owned(), |text, step| text + "\n" + &step) + "\n"
}

#[test]
fn expansion_is_bounded() {
    let long = "x".repeat(100_000);
    for text in [
        chain("#define m0 ;", "#define B A A", 60) + "m60",
        chain("#define m0", "#define B A A", 60) + "m60",
        chain("#define m0 +1", "#define B A A", 60) + "#if m60\n#endif",
        chain("#define m0(x) x x", "#define B(x) A(A(x))", 10) + "m10(;)",
        chain("#define j(x) x ## x\n#define m0(x) j(x)", "#define B(x) A(A(x))", 10) + "m10(a)",
        chain("#define m0(x) #x", "#define B(x) A(A(x))", 10) + "m10(\"\")",
        chain(&format!("typedef int t{};\n#define m0 const t;", "[1]".repeat(100)), "#define B A A", 18) + "m18",
        chain(&format!("#define m0 \"{long}\""), "#define B A A", 30) + "static const char s[] = m30;",
    ] {
        declared("").refuses(&text, "the text expands too far (the limit is");
    }
    let mut c = declared(&chain("#define m0 +1", "#define B A A", 60));
    assert!(c.refusal("m60").contains("expands too far"));
    assert_eq!(c.integer("m16"), 1 << 16);
}

#[test]
fn what_is_long_but_flat_needs_no_stack() {
    on_a_small_stack(|| {
        let mut c = declared(&chain("#define m0 7", "#define B A", 20_000));
        assert_eq!(c.integer("m20000"), 7);
        c.accepts(&["#if 1\n".repeat(20_000), "#endif\n".repeat(20_000)].concat());
        c.accepts(&format!("void f(void) {}{}", "{".repeat(20_000), "}".repeat(20_000)));
        c.accepts(&format!("enum {{ SUM = {} }};", "+ 1".repeat(20_000)));
        assert_eq!(c.integer("SUM"), 20_000);
    });
}

#[test]
fn width_is_bounded() {
    let mut c = declared("");
    c.refuses(&chain("typedef struct { int a; } m0;", "typedef union { A; A; } B;", 60), "(the limit is");
    c.refuses(&format!("#define f({}z)", "a,".repeat(2000)), "the macro is too wide (the limit is");
    c.refuses("char a[1ull << 40][1ull << 40];", "too large (the limit is");
}

#[test]
fn includes_are_bounded() {
    let folder = Folder::with(&[
        ("self.h", "#include <self.h>"),
        ("twice.h", "#if __INCLUDE_LEVEL__ < 60\n#include <twice.h>\n#include <twice.h>\n#endif"),
        ("long.h", &" ".repeat(1 << 20)),
        ("wide.h", &format!("#define WIDE {}", ";".repeat(1 << 20))),
    ]);
    on_a_small_stack(move || {
        let mut c = folder.declarations();
        c.refuses("#include <self.h>", "#include is nested too deeply (the limit is");
        c.refuses("#include <twice.h>", "too many headers (the limit is");
        c.refuses(&"#include <long.h>\n".repeat(100), "the headers are too long (the limit is");
        c.refuses(&"#include <wide.h>\n".repeat(10), "the text expands too far (the limit is");
    });
}
