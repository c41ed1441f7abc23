//! Formats a number by the rules of the C library, its locale included.

use std::ffi::c_char;

#[derive(Clone, Copy)]
pub enum Printable {
    Integer(i64),
    Float(f64),
}

/// What `printf` writes for one directive, whose flags, width and precision are `modifiers`. It is empty if the
/// directive does not fit the value, and is cut after 511 bytes.
pub fn print_number(modifiers: &[u8], conversion: u8, value: Printable) -> Vec<u8> {
    let (length, conversions): (&[u8], &[u8]) = match value {
        Printable::Integer(_) => (b"ll", b"diuoxX"),
        Printable::Float(_) => (b"", b"aAeEfFgG"),
    };
    if !conversions.contains(&conversion) || !modifiers.iter().all(|byte| b"-+ #.0123456789".contains(byte)) {
        return Vec::new();
    }
    let directive = [b"%", modifiers, length, &[conversion, 0]].concat();
    // Room for the 309 digits of the largest number, and 99 decimals.
    let mut text = vec![0u8; 512];
    let (buffer, directive) = (text.as_mut_ptr().cast::<c_char>(), directive.as_ptr().cast());
    // SAFETY: the format is one directive, with no `*`, whose conversion takes a value of the type passed.
    let count = unsafe {
        match value {
            Printable::Integer(value) => libc::snprintf(buffer, text.len(), directive, value),
            Printable::Float(value) => libc::snprintf(buffer, text.len(), directive, value),
        }
    };
    text.truncate((count.max(0) as usize).min(text.len() - 1));
    text
}
