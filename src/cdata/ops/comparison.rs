//! `==`, `<` and `<=`.

use std::cmp::Ordering;

use super::lanes;
use super::operand::{Operand, refusal};
use crate::cdata::model::{Event, Shape, State};
use crate::cdata::raw::Address;
use crate::lua::{Frame, Lua, Portable, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    Less,
    LessOrEqual,
}

/// Compares the first two values on the stack, of which at least one is cdata. *Raises.*
#[inline(never)]
pub fn compare_in(frame: impl Frame, state: &'static State, comparison: Comparison) -> Result<bool> {
    let (left, right) = Operand::pair(frame, state);
    let ordering = match (left, right) {
        (Operand::Integer { bits: left, is_unsigned }, Operand::Integer { bits: right, is_unsigned: other }) => {
            Some(if is_unsigned || other { (left as u64).cmp(&(right as u64)) } else { left.cmp(&right) })
        }
        _ if comparison == Comparison::Equal || left.common_target(right).is_some() => {
            left.address().zip(right.address()).map(|(left, right)| left.cmp(&right))
        }
        _ => None,
    };
    match (ordering, comparison) {
        (None, _) => compare_general(frame.lua(), state, comparison),
        (Some(ordering), Comparison::Equal) => Ok(ordering == Ordering::Equal),
        (Some(ordering), Comparison::Less) => Ok(ordering == Ordering::Less),
        (Some(ordering), Comparison::LessOrEqual) => Ok(ordering != Ordering::Greater),
    }
}

/// *Raises.*
fn compare_general(lua: Lua, state: &'static State, comparison: Comparison) -> Result<bool> {
    let event = match comparison {
        Comparison::Equal => Event::Eq,
        Comparison::Less => Event::Lt,
        Comparison::LessOrEqual => Event::Le,
    };
    let ctype_at = |index| state.cdata_at(lua, index).map(|it| it.descriptor).filter(|it| it.shape == Shape::Type);
    // A metatype's `__eq` is for instances.
    if comparison == Comparison::Equal
        && let Some((first, second)) = ctype_at(1).zip(ctype_at(2))
    {
        return Ok(state.types().are_equal(first.ctype, second.ctype));
    }
    if lua.top() >= 2 && state.push_operator(Portable::of(lua), event) {
        lua.push_copy(1);
        lua.push_copy(2);
        lua.call(2, 1);
        let holds = lua.is_truthy(-1);
        lua.pop(1);
        return Ok(holds);
    }
    if comparison != Comparison::Equal {
        return Err(refusal(lua, state, "compare", "with"));
    }
    // A struct or a string is equal to whatever has its address.
    let address = |index| {
        if let Some(text) = lua.string(index) {
            return Some(Address::new(text.as_ptr()));
        }
        let cdata = state.cdata_at(lua, index)?.dereferenced();
        (cdata.descriptor.shape != Shape::Type).then_some(cdata.address)
    };
    let is_identical = || lua.raw_equal(1, 2) || address(1).is_some() && address(1) == address(2);
    Ok(lanes::are_equal(lua, state).unwrap_or_else(is_identical))
}
