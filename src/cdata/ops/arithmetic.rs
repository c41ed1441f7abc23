//! Arithmetic on pointers and on 64-bit integers.

use std::ffi::c_int;

use super::integer::integer_result;
use super::lanes;
use super::operand::{Operand, refusal};
use crate::cdata::model::{Cdata, Event, Header, Op, Shape, State, forward};
use crate::lua::{Frame, Result, Slot};

/// Applies a binary operator, or a unary one, to which Lua gives its operand twice. *Raises.*
#[inline(never)]
pub fn operate<F: Frame>(frame: F, state: &'static State, event: Event) -> c_int {
    if F::IS_DIRECT && operate_fast(frame, state, event).is_some() { 1 } else { operate_general(frame, state, event) }
}

/// For a pointer or a 64-bit integer on the left, and a Lua integer or a 64-bit one on the right. *Raises.*
#[inline(always)]
fn operate_fast(frame: impl Frame, state: &'static State, event: Event) -> Option<()> {
    let right = frame.argument(2)?;
    let left = state.cdata_in(frame.slot(1))?;
    let right = match right.fast_integer() {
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

/// Each operand is its bits, and whether it is unsigned. *Raises.*
#[inline(always)]
fn push_integer_result(frame: impl Frame, state: &'static State, event: Event, left: (i64, bool), right: (i64, bool)) {
    // A shift has the type of what is shifted.
    let is_unsigned = left.1 || right.1 && !matches!(event, Event::Shl | Event::Shr);
    state.push_int64_in(frame, integer_result(event, left.0, right.0, is_unsigned), is_unsigned);
}

/// *Raises.*
#[inline(never)]
fn operate_general(frame: impl Frame, state: &'static State, event: Event) -> c_int {
    frame.lua().run_or_raise(|| apply(frame, state, event))
}

/// *Raises.*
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

/// Returns false if the elements have no size. *Raises.*
#[inline(always)]
fn push_moved(frame: impl Frame, pointer: Cdata, count: i64) -> Result<bool> {
    let Header { descriptor, address } = *pointer;
    let Some(size) = descriptor.inner().size() else { return Ok(false) };
    let pointer = if descriptor.shape == Shape::Pointer { descriptor } else { descriptor.inner().pointer()? };
    pointer.push_pointer(frame, address.element(count, size));
    Ok(true)
}
