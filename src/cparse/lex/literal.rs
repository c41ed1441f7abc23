//! The values and types of numbers, characters and strings.

use crate::ctree::{Integer, float};
use crate::ctype::{FloatFormat, FloatKind, Target};

pub enum Number {
    /// With the number of `l`s in its suffix.
    Integer(Integer, u8),
    /// The bits in the type's format.
    Float(u128, FloatKind),
    Imaginary(u128, FloatKind),
}

/// `None` if the number is malformed, or too large for any type.
pub fn number(spelling: &str, target: Target) -> Option<Number> {
    if let Some(small) = spelling.parse::<i32>().ok().filter(|&value| value == 0 || !spelling.starts_with('0')) {
        return Some(Number::Integer(Integer::int(small), 0));
    }
    let spelling = spelling.to_ascii_lowercase().replace('\'', "");
    let (radix, digits) = match spelling.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, spelling.as_str()),
    };
    if digits.contains(['.', if radix == 16 { 'p' } else { 'e' }]) {
        return floating(digits, radix, target);
    }
    let radix = if radix == 10 && digits.starts_with('0') { 8 } else { radix };
    integer(digits, radix, target).map(|value| Number::Integer(value, digits.matches('l').count() as u8))
}

fn split_digits(text: &str, radix: u32) -> (&str, &str) {
    text.split_at(text.find(|c: char| !c.is_digit(radix)).unwrap_or(text.len()))
}

/// An integer has the first type that its suffix allows and that holds it.
fn integer(text: &str, radix: u32, target: Target) -> Option<Integer> {
    let (digits, suffix) = split_digits(text, radix);
    let value = i128::from(u64::from_str_radix(digits, radix).ok()?);
    let without_u = suffix.strip_prefix('u').or(suffix.strip_suffix('u'));
    let least_size = match without_u.unwrap_or(suffix) {
        "" | "i8" | "i16" | "i32" => 4,
        "l" => target.long_size(),
        "ll" | "i64" => 8,
        _ => return None,
    };
    let is_allowed = |signed: bool| if without_u.is_some() { !signed } else { signed || radix != 10 };
    let (size, signed) = [(4, true), (4, false), (8, true)]
        .into_iter()
        .find(|&(size, signed)| size >= least_size && is_allowed(signed) && Integer::fits(value, size, signed))
        .unwrap_or((8, false));
    Some(Integer { value, size, signed })
}

fn floating(text: &str, radix: u32, target: Target) -> Option<Number> {
    let (whole, rest) = split_digits(text, radix);
    let (fraction, rest) = rest.strip_prefix('.').map_or(("", rest), |rest| split_digits(rest, radix));
    let (exponent, suffix) = match rest.strip_prefix(if radix == 16 { 'p' } else { 'e' }) {
        Some(signed) => {
            let suffix = split_digits(signed.strip_prefix(['+', '-']).unwrap_or(signed), 10).1;
            (Some(&signed[..signed.len() - suffix.len()]), suffix)
        }
        None => (None, rest),
    };
    let exponent = match (exponent, radix) {
        (Some(digits), 10 | 16) => digits.parse().ok()?,
        (None, 10) => 0,
        _ => return None,
    };
    let real_suffix = suffix.strip_prefix(['i', 'j']).or(suffix.strip_suffix(['i', 'j']));
    let kind = float_suffix(real_suffix.unwrap_or(suffix), target)?;
    let decimal = &text[..text.len() - suffix.len()];
    let bits = match (radix, target.float_format(kind)) {
        (10, FloatFormat::Binary64) => decimal.parse::<f64>().ok()?.to_bits().into(),
        (10, FloatFormat::Binary32) => decimal.parse::<f32>().ok()?.to_bits().into(),
        (_, format) => float::from_digits(format, radix, whole, fraction, exponent),
    };
    Some(if real_suffix.is_some() { Number::Imaginary(bits, kind) } else { Number::Float(bits, kind) })
}

/// The type that the suffix of a literal, or of a built-in function such as `__builtin_inff`, stands for.
pub fn float_suffix(suffix: &str, target: Target) -> Option<FloatKind> {
    Some(match suffix {
        "" | "f64" | "f32x" => FloatKind::Double,
        "f" | "f32" => FloatKind::Float,
        "l" | "f64x" | "w" => FloatKind::LongDouble,
        "f16" => FloatKind::Half,
        "f128" | "q" => quad(target),
        _ => return None,
    })
}

/// The type `_Float128`.
pub fn quad(target: Target) -> FloatKind {
    let is_long_double = target.float_format(FloatKind::LongDouble) == FloatFormat::Binary128;
    if is_long_double { FloatKind::LongDouble } else { FloatKind::Quad }
}

/// The type of one element of a character or string literal, as a zero of that type.
pub fn element_type(spelling: &str, target: Target) -> Integer {
    let (size, signed) = match spelling.as_bytes() {
        [b'L', ..] => target.wchar(),
        [b'U', ..] => (4, false),
        [b'u', b'"' | b'\'', ..] => (2, false),
        _ => (1, target.char_is_signed()),
    };
    Integer { value: 0, size, signed }
}

/// A literal of one character has the type of its element. `None` if it is empty or has a malformed escape.
pub fn character(spelling: &str, target: Target) -> Option<Integer> {
    let element = element_type(spelling, target);
    let mut units = Vec::new();
    decode(spelling, element.size, &mut units)?;
    let last = element.with((*units.last()?).into());
    if element.size > 1 || units.len() == 1 {
        return Some(last);
    }
    Some(Integer::int(units.iter().fold(0, |packed, unit| packed << 8 | unit & 0xFF)))
}

/// Appends the code units of a literal, each of `size` bytes. `None` if an escape is malformed.
pub fn decode(spelling: &str, size: u8, units: &mut Vec<u32>) -> Option<()> {
    let mut rest = spelling.get(spelling.find(['"', '\''])? + 1..spelling.len() - 1)?;
    while let Some(first) = take_character(&mut rest) {
        let character = match first {
            '\\' if rest.starts_with(|c: char| c.is_digit(8)) => {
                units.push(take_number(&mut rest, 8, 3)?);
                continue;
            }
            '\\' => match take_character(&mut rest)? {
                'x' => {
                    units.push(take_number(&mut rest, 16, usize::MAX)?);
                    continue;
                }
                'u' => char::from_u32(take_number(&mut rest, 16, 4)?)?,
                'U' => char::from_u32(take_number(&mut rest, 16, 8)?)?,
                'a' => '\x07',
                'b' => '\x08',
                'e' | 'E' => '\x1B',
                'f' => '\x0C',
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                'v' => '\x0B',
                other => other,
            },
            plain => plain,
        };
        match size {
            1 => units.extend(character.encode_utf8(&mut [0; 4]).bytes().map(u32::from)),
            2 => units.extend(character.encode_utf16(&mut [0; 2]).iter().map(|&unit| u32::from(unit))),
            _ => units.push(character.into()),
        }
    }
    Some(())
}

fn take_character(text: &mut &str) -> Option<char> {
    let first = text.chars().next()?;
    *text = &text[first.len_utf8()..];
    Some(first)
}

fn take_number(text: &mut &str, radix: u32, most_digits: usize) -> Option<u32> {
    let (digits, rest) = text.split_at(text.chars().take(most_digits).take_while(|c| c.is_digit(radix)).count());
    *text = rest;
    u32::from_str_radix(digits, radix).ok()
}

/// The bytes of a string literal read as a narrow one.
pub fn bytes(spelling: &str) -> Option<Vec<u8>> {
    let mut units = Vec::new();
    decode(spelling, 1, &mut units)?;
    Some(units.iter().map(|&unit| unit as u8).collect())
}
