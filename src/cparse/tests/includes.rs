use super::*;

#[test]
fn quotes_look_beside_the_includer_first() {
    let folder = Folder::with(&[
        ("lib/api.h", "#include \"config.h\"\n#define NAME <config.h>\n#include NAME"),
        ("lib/config.h", "enum { NEAR = __INCLUDE_LEVEL__ };"),
        ("config.h", "enum { FAR = NEAR + 1 };"),
    ]);
    let mut c = folder.declarations();
    c.accepts("#include <lib/api.h>");
    assert_eq!(c.integer("FAR"), 3);
}

#[test]
fn include_next_goes_on_from_the_current_folder() {
    let first = Folder::with(&[("a.h", "#if __has_include_next(<a.h>)\n#include_next <a.h>\n#endif\nenum { B = A };")]);
    let second = Folder::with(&[("a.h", "#if !__has_include_next(<a.h>)\nenum { A = 4 };\n#endif")]);
    let mut c = first.declarations();
    c.add_include_folder(second.0.clone());
    c.accepts("#include <a.h>");
    assert_eq!(c.integer("B"), 4);
}

#[test]
fn a_header_is_read_again_unless_it_forbids_that() {
    let folder = Folder::with(&[
        ("once.h", "#pragma once\n+ 1"),
        ("guarded.h", "#ifndef GUARD\n#define GUARD\n+ 10\n#endif"),
        ("tail.h", "#ifndef TAIL\n#define TAIL\n#endif\n+ 100"),
    ]);
    let mut c = folder.declarations();
    let all = "\n#include <once.h>\n#include <guarded.h>\n#include <tail.h>\n";
    c.refuses(&format!("enum {{ LOST = 0 {all} }}; oops"), "oops");
    c.accepts(&format!("enum {{ FIRST = 0 {all}{all}#undef GUARD{all} }};"));
    c.accepts(&format!("enum {{ SECOND = 0 {all} }};"));
    assert_eq!((c.integer("FIRST"), c.integer("SECOND")), (321, 100));
}

#[test]
fn errors_name_the_chain_of_includes() {
    let folder = Folder::with(&[("outer.h", "\n#include <inner.h>"), ("inner.h", "\n\nint a b;"), ("open.h", "#if 1")]);
    let (mut c, path) = (folder.declarations(), |name| folder.0.join(name).display().to_string());
    let chain =
        format!("line 3 of {}, included from line 2 of {}, included from line 1", path("inner.h"), path("outer.h"));
    c.refuses("#include <outer.h>", &format!("near 'b' at {chain}"));
    c.refuses("#include <open.h>\n#endif", "#if without #endif");
    c.refuses(
        "#include <absent.h>",
        &format!("cannot find header <absent.h> at line 1 (searched {}", folder.0.display()),
    );
    c.refuses("#include absent", "\"file\" or <file> expected");
}

#[test]
fn confined_includes_stay_inside_their_folders() {
    let folder = Folder::with(&[("inside/a.h", ""), ("outside.h", "")]);
    let mut c = declared("");
    c.add_include_folder(folder.0.join("inside"));
    let escapes = ["../outside.h".into(), folder.0.join("outside.h").display().to_string()];
    escapes.iter().for_each(|name| c.accepts(&format!("#include \"{name}\"")));
    c.confine_includes();
    escapes.iter().for_each(|name| c.refuses(&format!("#include \"{name}\""), "cannot find header"));
}

#[test]
fn the_built_in_headers_need_no_c_library() {
    let names = "float iso646 limits stdalign stdarg stdatomic stdbool stddef stdint stdnoreturn immintrin arm_neon";
    let text: String = names.split(' ').map(|name| format!("#include <{name}.h>\n")).collect();
    for (arch, os, long_max, char_min) in [
        (Arch::X86_64, Os::Linux, i64::MAX, -128),
        (Arch::Aarch64, Os::Linux, i64::MAX, 0),
        (Arch::X86_64, Os::Windows, i32::MAX.into(), -128),
        (Arch::X86, Os::Linux, i32::MAX.into(), -128),
    ] {
        let mut c = Declarations::new(Target { arch, os });
        c.confine_includes();
        c.accepts(&text);
        assert_eq!((c.integer("LONG_MAX"), c.integer("CHAR_MIN")), (long_max.into(), char_min));
        assert_eq!((c.integer("UINT64_MAX"), c.integer("INT16_MIN")), (u64::MAX.into(), -32768));
        assert_eq!(c.value("DBL_EPSILON"), ConstantValue::Float(f64::EPSILON));
    }
}

#[test]
fn the_way_a_header_was_saved_does_not_matter() {
    let plain = "#define N \\\n  3 // café\n/* é */ struct s { char a[N]; };\n#define LINE __LINE__\nenum { L = LINE };\n#define M 4\n";
    let utf16 = |bytes: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    for (form, bytes) in [
        ("BOM", format!("\u{FEFF}{plain}").into_bytes()),
        ("CRLF", plain.replace('\n', "\r\n").into_bytes()),
        ("CR", plain.replace('\n', "\r").into_bytes()),
        ("Latin-1", plain.chars().map(|c| c as u8).collect()),
        ("no final newline", plain.trim_end().into()),
        ("UTF-16LE", utf16(u16::to_le_bytes, &format!("\u{FEFF}{plain}"))),
        ("UTF-16BE", utf16(u16::to_be_bytes, &format!("\u{FEFF}{plain}"))),
        ("UTF-16 without a BOM", utf16(u16::to_le_bytes, plain)),
    ] {
        let folder = Folder::with(&[("a.h", &bytes)]);
        for text in [&bytes[..], b"#include <a.h>\nint after;"] {
            let mut c = folder.declarations();
            assert_eq!(c.declare(text, &[]), Ok(()), "{form}");
            assert_eq!((c.layout("struct s").0, c.integer("L"), c.integer("M")), (3, 5, 4), "{form}");
        }
    }
}
