//! Numbers as text, in LuaJIT's way: C's `%.14g` in any locale, with ties rounded away from zero, and "nan" unsigned.

#![forbid(unsafe_code)]

use std::io::Write;

const DIGITS: i32 = 14;

/// Room for any number.
pub type Space = [u8; 24];

/// The text of an integer.
#[inline]
pub fn integer(value: i64, space: &mut Space) -> &[u8] {
    let (mut rest, mut start) = (value.unsigned_abs(), space.len());
    loop {
        start -= 1;
        (space[start], rest) = (b'0' + (rest % 10) as u8, rest / 10);
        if rest == 0 {
            break;
        }
    }
    space[start - 1] = b'-';
    &space[start - usize::from(value < 0)..]
}

/// The text of a float.
pub fn float(value: f64, space: &mut Space) -> &[u8] {
    let whole = value as i64;
    match value {
        _ if (whole as f64).to_bits() == value.to_bits() && value.abs() < 1e14 => integer(whole, space),
        0.0 => b"-0",
        f64::INFINITY => b"inf",
        f64::NEG_INFINITY => b"-inf",
        _ if value.is_nan() => b"nan",
        _ => general(value, space),
    }
}

fn general(value: f64, space: &mut Space) -> &[u8] {
    /// Of the text that follows `d.ddddddddddddde`.
    const EXPONENT_START: usize = DIGITS as usize + 2;
    let mut scientific: Space = [0; _];
    // Both fit, so writing cannot fail.
    _ = write!(&mut scientific[..], "{:.*e}", DIGITS as usize - 1, value.abs());
    let digits_of_exponent = scientific[EXPONENT_START..].iter().filter(|byte| byte.is_ascii_digit());
    let exponent = digits_of_exponent.fold(0, |exponent, digit| 10 * exponent + i32::from(digit - b'0'));
    let exponent = if scientific[EXPONENT_START] == b'-' { -exponent } else { exponent };
    scientific[1] = scientific[0];
    scientific[DIGITS as usize] += u8::from(is_tie_after_even(value, DIGITS - 1 - exponent));
    let digits = &scientific[1..=DIGITS as usize];
    let significant = digits.iter().rposition(|&digit| digit != b'0').map_or(1, |last| last + 1);

    let (whole, zeros, fraction): (&[u8], _, _) = match exponent {
        -4..0 => (b"0", (-exponent - 1) as usize, &digits[..significant]),
        0..DIGITS => (&digits[..=exponent as usize], 0, digits.get(exponent as usize + 1..significant).unwrap_or(&[])),
        _ => (&digits[..1], 0, &digits[1..significant]),
    };
    let (sign, point) = (&b"-"[..usize::from(value < 0.0)], &b"."[..fraction.len().min(1)]);
    let mut rest = &mut space[..];
    for part in [sign, whole, point, &b"000"[..zeros], fraction] {
        _ = rest.write(part);
    }
    if !(-4..DIGITS).contains(&exponent) {
        _ = write!(rest, "e{exponent:+03}");
    }
    let unused = rest.len();
    &space[..space.len() - unused]
}

/// Whether `value` lies halfway between two numbers of so many decimals, and the nearer to zero is even. C then gives
/// that one, and LuaJIT the one whose last digit is greater by 1.
pub fn is_tie_after_even(value: f64, decimals: i32) -> bool {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    let bits = value.abs().to_bits();
    let mantissa = bits & ((1 << FRACTION_BITS) - 1) | 1 << FRACTION_BITS;
    let (odd, shift) = (mantissa >> mantissa.trailing_zeros(), mantissa.trailing_zeros() as i32);
    // 2^-n has n decimals, and the last is 5. Powers of 5 change nothing modulo 4.
    let exponent = (bits >> FRACTION_BITS) as i32 - 1075 + shift;
    value.is_normal()
        && exponent == -1 - decimals
        && odd % 4 == 1
        && (decimals >= 0 || 5u64.checked_pow(decimals.unsigned_abs()).is_some_and(|power| odd.is_multiple_of(power)))
}
