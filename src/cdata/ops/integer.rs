//! The operators of 64-bit integers.

use crate::cdata::model::Event;

/// What C leaves undefined gives 2^63.
const UNDEFINED: i64 = i64::MIN;

/// `/` and `%` are C's; `//` and the shifts are Lua's.
#[inline(always)]
pub fn integer_result(event: Event, left: i64, right: i64, is_unsigned: bool) -> i64 {
    match event {
        Event::Add => left.wrapping_add(right),
        Event::Sub => left.wrapping_sub(right),
        Event::Mul => left.wrapping_mul(right),
        Event::Div | Event::Idiv | Event::Mod if right == 0 => UNDEFINED,
        Event::Div | Event::Idiv if is_unsigned => (left as u64 / right as u64) as i64,
        Event::Mod if is_unsigned => (left as u64 % right as u64) as i64,
        Event::Div => left.wrapping_div(right),
        Event::Idiv => left.wrapping_div(right) - i64::from(left.wrapping_rem(right) != 0 && left ^ right < 0),
        Event::Mod => left.wrapping_rem(right),
        Event::Pow => power(left, right, is_unsigned),
        Event::Unm => left.wrapping_neg(),
        Event::Band => left & right,
        Event::Bor => left | right,
        Event::Bxor => left ^ right,
        Event::Bnot => !left,
        Event::Shl => shift_left(left, right),
        Event::Shr => shift_left(left, right.saturating_neg()),
        _ => UNDEFINED,
    }
}

fn shift_left(value: i64, count: i64) -> i64 {
    match count {
        0..64 => value << count,
        -63..0 => (value as u64 >> -count) as i64,
        _ => 0,
    }
}

fn power(mut base: i64, exponent: i64, is_unsigned: bool) -> i64 {
    if exponent < 0 && !is_unsigned && base.unsigned_abs() != 1 {
        return if base == 0 { i64::MAX } else { 0 };
    }
    let (mut result, mut remaining) = (1i64, exponent as u64);
    while remaining != 0 {
        if remaining & 1 != 0 {
            result = result.wrapping_mul(base);
        }
        (base, remaining) = (base.wrapping_mul(base), remaining >> 1);
    }
    result
}
