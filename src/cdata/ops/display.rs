//! `tostring`, in LuaJIT's forms.

use std::ffi::c_int;

use crate::cdata::model::{Cdata, Event, Number, Op, Shape, State, forward, receiver};
use crate::lua::{Frame, Result, dialect};

/// *Raises.*
pub fn to_string(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let lua = frame.lua();
    lua.set_top(1);
    let original = receiver(lua, state, Event::ToString)?;
    let (descriptor, cdata) = (original.descriptor, original.dereferenced());
    let is_value = descriptor.shape != Shape::Type;
    if is_value && descriptor.push_metamethod(frame, Event::ToString) {
        return Ok(forward(lua));
    }
    let has_name = dialect::HAS_NAME_METAFIELD && is_value && !state.boxes_everything();
    let name = (has_name && descriptor.push_metamethod(frame, Event::Name)).then(|| lua.string(-1)).flatten();
    lua.push_owned(match (cdata.descriptor.shape, cdata.real_part(), name) {
        (Shape::Type, ..) => descriptor.to_string(),
        (_, _, Some(name)) => format!("{}: {}", String::from_utf8_lossy(name), address(cdata)),
        (Shape::Complex, ..) => complex(cdata),
        (Shape::Enum, Some(Number::Integer(value)), _) => format!("cdata<{descriptor}>: {value}"),
        (_, Some(Number::Integer(value)), _) if cdata.descriptor.op() == Op::I64 => format!("{value}LL"),
        (_, Some(Number::Integer(value)), _) if cdata.descriptor.op() == Op::U64 => format!("{value}ULL"),
        _ => format!("cdata<{descriptor}>: {}", address(cdata)),
    })?;
    Ok(1)
}

fn address(cdata: Cdata) -> String {
    let address = cdata.address.to_integer();
    match address.checked_ilog2() {
        Some(highest_bit) => format!("0x{address:00$x}", (2 * (highest_bit as usize / 8 + 1)).max(8)),
        None => "NULL".into(),
    }
}

fn complex(cdata: Cdata) -> String {
    let [real, imaginary] = [0, 1].map(|index| general(cdata.lane(index).map_or(f64::NAN, Number::to_float)));
    let sign = if imaginary.starts_with('-') { "" } else { "+" };
    // An "i" after "inf" or "nan" would be hard to read.
    let unit = if imaginary.ends_with(char::is_alphabetic) { 'I' } else { 'i' };
    format!("{real}{sign}{imaginary}{unit}")
}

/// C's `%.14g`, whatever the locale.
fn general(value: f64) -> String {
    const DIGITS: i32 = 14;
    let sign = if value.is_sign_negative() { "-" } else { "" };
    if !value.is_finite() {
        return if value.is_nan() { "nan".into() } else { format!("{sign}inf") };
    }
    let (digits, exponent) = decimal_digits(value, DIGITS as usize);
    let (digits, whole_digits, suffix) = match exponent {
        -4..0 => ("0".repeat(-exponent as usize) + &digits, 1, String::new()),
        0..DIGITS => (digits, exponent as usize + 1, String::new()),
        _ => (digits, 1, format!("e{exponent:+03}")),
    };
    let (whole, fraction) = digits.split_at(whole_digits.min(digits.len()));
    let fraction = fraction.trim_end_matches('0');
    format!("{sign}{whole}{}{fraction}{suffix}", if fraction.is_empty() { "" } else { "." })
}

/// The first `count` digits of a finite number, and the power of ten of the first.
fn decimal_digits(value: f64, count: usize) -> (String, i32) {
    let text = format!("{value:.*e}", count - 1);
    let (mantissa, exponent) = text.split_once('e').unwrap_or_default();
    (mantissa.chars().filter(char::is_ascii_digit).collect(), exponent.parse().unwrap_or(0))
}
