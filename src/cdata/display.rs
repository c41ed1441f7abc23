//! `tostring`, in LuaJIT's forms.

use std::ffi::c_int;

use super::metatable::receiver;
use super::metatype::forward;
use super::quick::Op;
use super::{Cdata, Event, Number, Shape, State};
use crate::lua::{self, Frame, Result};

pub(super) fn to_string(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let lua = frame.lua();
    lua.set_top(1);
    let original = receiver(lua, state, Event::ToString)?;
    let (descriptor, cdata) = (original.descriptor, original.dereferenced());
    let is_value = descriptor.shape != Shape::Type;
    if is_value && descriptor.push_metamethod(frame, Event::ToString) {
        return Ok(forward(lua));
    }
    let has_name = lua::VERSION >= 503 && is_value && !state.boxes_everything();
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
    fn trimmed(digits: &str) -> &str {
        if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { digits }
    }
    let scientific = format!("{value:.*e}", DIGITS as usize - 1);
    match scientific.split_once('e').and_then(|(mantissa, exponent)| Some((mantissa, exponent.parse().ok()?))) {
        Some((_, exponent @ -4..DIGITS)) => trimmed(&format!("{value:.*}", (DIGITS - 1 - exponent) as usize)).into(),
        Some((mantissa, exponent)) => format!("{}e{exponent:+03}", trimmed(mantissa)),
        None => scientific.to_lowercase(),
    }
}
