//! Arithmetic on pointers and on 64-bit integers.

use std::ffi::c_int;

use super::metatype::forward;
use super::operand::{Operand, refusal};
use super::quick::Op;
use super::{Cdata, Event, Shape, State, lanes};
use crate::lua::{Frame, Result, Slot};

/// Serves a binary operator, or a unary one, to which Lua gives its operand twice. *Raises.*
#[inline(never)]
pub(super) fn operate<F: Frame>(frame: F, event: Event) -> c_int {
    if F::IS_DIRECT && operate_quickly(frame, event).is_some() { 1 } else { operate_generally(frame, event) }
}

/// For a pointer or a 64-bit integer on the left, and a Lua integer or a 64-bit one on the right.
#[inline(always)]
fn operate_quickly(frame: impl Frame, event: Event) -> Option<()> {
    let (state, right) = (State::of(frame), frame.argument(2)?);
    let left = state.cdata_in(frame.slot(1))?;
    let right = match right.plain_integer() {
        Some(bits) => (bits, false),
        None => state.cdata_in(right)?.as_wide_integer()?,
    };
    if left.descriptor.op() == Op::Pointer && matches!(event, Event::Add | Event::Sub) {
        let count = if event == Event::Sub { right.0.wrapping_neg() } else { right.0 };
        left.descriptor.push_pointer(frame, left.address.element(count, left.descriptor.inner().measured_size()?));
    } else {
        push_integer_result(frame, state, event, left.as_wide_integer()?, right);
    }
    Some(())
}

/// Each operand is its bits, and whether it is unsigned.
#[inline(always)]
fn push_integer_result(frame: impl Frame, state: &'static State, event: Event, left: (i64, bool), right: (i64, bool)) {
    // A shift has the type of what is shifted.
    let is_unsigned = left.1 || right.1 && !matches!(event, Event::Shl | Event::Shr);
    state.push_int64_in(frame, integer_result(event, left.0, right.0, is_unsigned), is_unsigned);
}

#[inline(never)]
fn operate_generally(frame: impl Frame, event: Event) -> c_int {
    frame.lua().serve(|| apply(frame, State::of(frame), event))
}

#[inline(never)]
fn apply(frame: impl Frame, state: &'static State, event: Event) -> Result<c_int> {
    let (left, right) = Operand::pair(frame, state);
    match (left, event, right) {
        (Operand::Integer { bits: left, is_unsigned }, _, Operand::Integer { bits: right, is_unsigned: other }) => {
            push_integer_result(frame, state, event, (left, is_unsigned), (right, other));
            return Ok(1);
        }
        (Operand::Pointer(pointer), Event::Add | Event::Sub, Operand::Integer { bits, .. })
        | (Operand::Integer { bits, .. }, Event::Add, Operand::Pointer(pointer)) => {
            let count = if event == Event::Sub { bits.wrapping_neg() } else { bits };
            if push_moved(frame, pointer, count)? {
                return Ok(1);
            }
        }
        // Nil stands for NULL here only where NULL is read as nil.
        (Operand::Nil, ..) | (.., Operand::Nil) if state.boxes_everything() => {}
        (_, Event::Sub, _) => {
            if let Some(size @ 1..) = left.common_target(right).and_then(|target| target.size())
                && let Some((left, right)) = left.address().zip(right.address())
            {
                let bytes = left.to_integer().wrapping_sub(right.to_integer()) as isize;
                frame.push_integer((bytes / size as isize) as i64);
                return Ok(1);
            }
        }
        _ => {}
    }
    if state.push_operator(frame, event) {
        return Ok(forward(frame.lua()));
    }
    lanes::operate(frame.lua(), state, event)?
        .ok_or_else(|| refusal(frame.lua(), state, "perform arithmetic on", "and"))
}

/// Returns false if the elements have no size.
#[inline(always)]
fn push_moved(frame: impl Frame, Cdata { descriptor, address }: Cdata, count: i64) -> Result<bool> {
    let Some(size) = descriptor.inner().size() else { return Ok(false) };
    let pointer = if descriptor.shape == Shape::Pointer { descriptor } else { descriptor.inner().pointer()? };
    pointer.push_pointer(frame, address.element(count, size));
    Ok(true)
}

/// What C leaves undefined gives 2^63.
const UNDEFINED: i64 = i64::MIN;

/// `/` and `%` are C's; `//` and the shifts are Lua's.
#[inline(always)]
pub(super) fn integer_result(event: Event, left: i64, right: i64, is_unsigned: bool) -> i64 {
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
