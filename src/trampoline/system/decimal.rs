//! Rounds numbers to decimal digits. The C library does it, since Rust's own code would add 20 KB to the module.

/// The first `count` digits of a finite number, up to 17, and the power of ten of the first.
pub fn decimal_digits(value: f64, count: usize) -> (String, i32) {
    let mut text = [0u8; 48];
    let precision = count.clamp(1, 17) as libc::c_int - 1;
    // SAFETY: the format takes an `int` and a `double`, and the size is the buffer's.
    unsafe { libc::snprintf(text.as_mut_ptr().cast(), text.len(), c"%.*e".as_ptr(), precision, value) };
    let text = String::from_utf8_lossy(&text);
    let (mantissa, exponent) = text.trim_end_matches('\0').rsplit_once('e').unwrap_or_default();
    // The point is the locale's.
    (mantissa.chars().filter(char::is_ascii_digit).collect(), exponent.parse().unwrap_or(0))
}
