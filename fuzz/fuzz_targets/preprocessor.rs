//! Reads the input with its macros expanded, then asks for their values. CRLF line ends must change nothing.
#![no_main]

use ferrule::cparse::UnitId;
use ferrule_fuzz::{check_freezing, declarations_for, declare, look_up_names};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // The parser passes over a function's body, so there any tokens may come out of a macro.
    let text = [b"#define BODY void body(void) {\n", input].concat();
    let mut declarations = declarations_for(input);
    if !declare(&mut declarations, &text) {
        return;
    }
    if !text.contains(&b'\r') {
        let mut other = declarations_for(input);
        let lines: Vec<&[u8]> = text.split(|&byte| byte == b'\n').collect();
        assert!(declare(&mut other, &lines.join(&b"\r\n"[..])));
        assert_eq!(other.names(UnitId::GLOBAL), declarations.names(UnitId::GLOBAL));
    }
    look_up_names(&mut declarations);
    check_freezing(&text);
});
