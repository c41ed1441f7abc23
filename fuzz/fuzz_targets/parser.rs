//! Reads the input as declarations, twice, and its last line as a type string with parameters.
#![no_main]

use ferrule::cparse::Parameter;
use ferrule::ctype::CType;
use ferrule_fuzz::{check_freezing, check_type, declarations_for, declare, look_up_names};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut declarations = declarations_for(input);
    let (text, type_string) = input.split_at(input.iter().rposition(|&byte| byte == b'\n').unwrap_or(0));
    if declare(&mut declarations, text) {
        declare(&mut declarations, text);
        look_up_names(&mut declarations);
        check_freezing(text);
    }
    let parameters = [Parameter::Type(CType::DOUBLE), Parameter::Name("name".into()), Parameter::Number(3)];
    let count = type_string.iter().filter(|&&byte| byte == b'$').count().min(parameters.len());
    if let Ok(parsed) = declarations.parse_type(type_string, Some(&parameters[..count])) {
        check_type(&declarations, parsed.ctype);
    }
});
