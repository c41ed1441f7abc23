//! The numbers and string escapes that LuaJIT reads and stock Lua does not.

use super::characters::{is_newline, is_space};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Literal {
    /// `1LL` or `1ULL`
    Integer { bits: i64, is_unsigned: bool },
    /// `2i`
    Imaginary(f64),
    /// `0b11`, an ordinary number
    Binary(u64),
    /// `0x1.8p-3`, an ordinary number since 5.2
    HexadecimalFloat(f64),
}

fn strip_suffix<'text>(text: &'text [u8], suffix: &[u8]) -> Option<&'text [u8]> {
    let (head, tail) = text.split_at(text.len().checked_sub(suffix.len())?);
    tail.eq_ignore_ascii_case(suffix).then_some(head)
}

fn split_radix(text: &[u8]) -> (u32, &[u8]) {
    match text {
        [b'0', b'x' | b'X', digits @ ..] => (16, digits),
        [b'0', b'b' | b'B', digits @ ..] => (2, digits),
        digits => (10, digits),
    }
}

fn integer(radix: u32, digits: &[u8]) -> Option<u64> {
    digits.first()?;
    digits.iter().try_fold(0u64, |value, &digit| {
        value.checked_mul(radix.into())?.checked_add(char::from(digit).to_digit(radix)?.into())
    })
}

/// What follows the `0x` of `0x1.8p3`.
fn hexadecimal_float(text: &[u8]) -> Option<f64> {
    let mut parts = text.splitn(2, |byte| byte | 0x20 == b'p');
    let digits = parts.next().filter(|digits| digits.iter().any(u8::is_ascii_hexdigit))?;
    let mut exponent = parts.next().map_or(Some(0), |power| str::from_utf8(power).ok()?.parse::<i32>().ok())?;
    let (mut mantissa, mut is_fraction) = (0u64, false);
    for &byte in digits {
        if byte == b'.' && !is_fraction {
            is_fraction = true;
            continue;
        }
        let digit = u64::from(char::from(byte).to_digit(16)?);
        // Digits that no longer fit count only towards rounding.
        let fits = mantissa >> 60 == 0;
        mantissa = if fits { mantissa << 4 | digit } else { mantissa | u64::from(digit != 0) };
        exponent = exponent.saturating_add(4 * (i32::from(!fits) - i32::from(is_fraction)));
    }
    // Two steps, since the power alone may be out of range where the product is not.
    let exponent = exponent.clamp(-2000, 2000);
    Some(mantissa as f64 * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2))
}

impl Literal {
    /// Reads a whole numeral, which may be negated. One that every Lua reads, or that is malformed, gives `None`.
    pub fn parse(text: &[u8]) -> Option<Literal> {
        if let [b'-', magnitude @ ..] = text {
            return match Literal::parse_magnitude(magnitude)? {
                Literal::Integer { bits, is_unsigned } => {
                    Some(Literal::Integer { bits: bits.wrapping_neg(), is_unsigned })
                }
                Literal::Imaginary(value) => Some(Literal::Imaginary(-value)),
                Literal::Binary(_) | Literal::HexadecimalFloat(_) => None,
            };
        }
        Literal::parse_magnitude(text)
    }

    fn parse_magnitude(text: &[u8]) -> Option<Literal> {
        let (radix, digits) = split_radix(text);
        if let Some(digits) = strip_suffix(digits, b"i") {
            return Some(Literal::Imaginary(match radix {
                2 => integer(radix, digits)? as f64,
                10 => str::from_utf8(digits).ok()?.parse().ok()?,
                _ => hexadecimal_float(digits)?,
            }));
        }
        for (suffix, is_unsigned) in [(&b"ull"[..], true), (b"llu", true), (b"ll", false)] {
            if let Some(digits) = strip_suffix(digits, suffix) {
                return Some(Literal::Integer { bits: integer(radix, digits)? as i64, is_unsigned });
            }
        }
        match radix {
            2 => integer(radix, digits).map(Literal::Binary),
            16 if digits.iter().any(|byte| b".+-".contains(byte)) => {
                hexadecimal_float(digits).map(Literal::HexadecimalFloat)
            }
            _ => None,
        }
    }
}

/// The bytes that the start of `rest`, which follows a backslash, stands for, and the length of that escape.
fn byte_escape(rest: &[u8]) -> Option<(Vec<u8>, usize)> {
    match rest {
        [b'x', high, low, ..] => Some((vec![integer(16, &[*high, *low])? as u8], 3)),
        [b'u', b'{', digits @ ..] => {
            let count = digits.iter().take_while(|byte| byte.is_ascii_hexdigit()).count();
            let character = char::from_u32(integer(16, &digits[..count])?.try_into().ok()?)?;
            (digits.get(count) == Some(&b'}')).then(|| (character.to_string().into_bytes(), count + 3))
        }
        _ => None,
    }
}

/// Writes a quoted string with `\x`, `\u` and `\z` put in the terms of Lua 5.1. Malformed escapes stay as they are.
pub fn write_portable_string(mut rest: &[u8], output: &mut Vec<u8>) {
    let mut string = Vec::new();
    let push_decimal = |string: &mut Vec<u8>, byte: u8| {
        string.extend([b'\\', b'0' + byte / 100, b'0' + byte / 10 % 10, b'0' + byte % 10]);
    };
    while let [first, tail @ ..] = rest {
        rest = tail;
        if *first != b'\\' {
            string.push(*first);
        } else if let [b'z', tail @ ..] = rest {
            let (skipped, tail) = tail.split_at(tail.iter().take_while(|&&byte| is_space(byte)).count());
            // The lines go before the string, where they still count.
            if skipped.iter().copied().any(is_newline) {
                output.push(b' ');
                output.extend(skipped);
                output.push(b' ');
            }
            rest = tail;
            // A digit must not join a decimal escape before the gap.
            if let [digit @ b'0'..=b'9', tail @ ..] = rest {
                push_decimal(&mut string, *digit);
                rest = tail;
            }
        } else if let Some((bytes, length)) = byte_escape(rest) {
            bytes.into_iter().for_each(|byte| push_decimal(&mut string, byte));
            rest = &rest[length..];
        } else if let [escaped, tail @ ..] = rest {
            string.extend([b'\\', *escaped]);
            rest = tail;
        }
    }
    output.extend(string);
}
