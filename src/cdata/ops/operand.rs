//! The operands of arithmetic and comparisons.

use std::ffi::c_int;

use crate::cdata::model::{Cdata, Descriptor, Op, Shape, State};
use crate::cdata::raw::Address;
use crate::lua::{Frame, Lua, Slot, truncate};

#[derive(Clone, Copy)]
pub enum Operand {
    Integer {
        bits: i64,
        is_unsigned: bool,
    },
    /// A pointer, an array or a function.
    Pointer(Cdata),
    Nil,
    Other,
}

impl Operand {
    /// The first two values on the stack. *Raises.*
    #[inline(always)]
    pub fn pair(frame: impl Frame, state: &'static State) -> (Operand, Operand) {
        (Operand::at(frame, state, 1), Operand::at(frame, state, 2))
    }

    /// *Raises.*
    #[inline(always)]
    pub fn at(frame: impl Frame, state: &'static State, index: c_int) -> Operand {
        let Some(slot) = frame.argument(index) else { return Operand::Other };
        if let Some(cdata) = state.cdata_in(slot) {
            match cdata.as_wide_integer() {
                Some((bits, is_unsigned)) => Operand::Integer { bits, is_unsigned },
                None if cdata.descriptor.op() == Op::Pointer => Operand::Pointer(cdata),
                None => Operand::of_other_cdata(cdata),
            }
        } else if let Some(bits) = slot.integer().or_else(|| slot.float().map(truncate)) {
            Operand::Integer { bits, is_unsigned: false }
        } else if slot.is_nil() {
            Operand::Nil
        } else {
            Operand::of_enum_name(frame.lua(), state, index).unwrap_or(Operand::Other)
        }
    }

    #[inline(never)]
    fn of_other_cdata(cdata: Cdata) -> Operand {
        let cdata = cdata.dereferenced();
        match cdata.descriptor.shape {
            Shape::Pointer | Shape::Array(_) | Shape::Function => Operand::Pointer(cdata),
            Shape::Record => Operand::Other,
            _ => {
                cdata.as_integer().map_or(Operand::Other, |(bits, is_unsigned)| Operand::Integer { bits, is_unsigned })
            }
        }
    }

    /// A string names a constant of the enum on the other side. *Raises.*
    #[inline(never)]
    fn of_enum_name(lua: Lua, state: &State, index: c_int) -> Option<Operand> {
        let other = state.cdata_at(lua, 3 - index)?.descriptor.referent();
        Some(Operand::Integer { bits: *other.enum_constants()?.find(lua, index)? as i64, is_unsigned: false })
    }

    /// Of a pointer, or of nil.
    #[inline(always)]
    pub fn address(self) -> Option<Address> {
        match self {
            Operand::Pointer(cdata) => Some(cdata.address),
            Operand::Nil => Some(Address::NULL),
            _ => None,
        }
    }

    /// What both point to, if they may be ordered and subtracted.
    #[inline(always)]
    pub fn common_target(self, other: Operand) -> Option<&'static Descriptor> {
        match (self, other) {
            (Operand::Pointer(first), Operand::Pointer(second)) => {
                let (first, second) = (first.target()?, second.target()?);
                (first.is_same(second) || first.state.types().are_alike(first.ctype, second.ctype)).then_some(first)
            }
            (Operand::Pointer(pointer), Operand::Nil) | (Operand::Nil, Operand::Pointer(pointer)) => pointer.target(),
            _ => None,
        }
    }
}

/// Explains why no operation applies to the first two values. `connective` joins their types.
#[cold]
pub fn refusal(lua: Lua, state: &State, action: &str, connective: &str) -> crate::lua::Error {
    let is_enum = |index| state.cdata_at(lua, index).is_some_and(|it| it.descriptor.referent().shape == Shape::Enum);
    let [first, second] = [1, 2].map(|index| state.type_name_at(lua, index));
    crate::lua::Error::new(match (lua.string(1), lua.string(2)) {
        (Some(_), _) if is_enum(2) => format!("cannot convert 'string' to '{second}'"),
        (_, Some(_)) if is_enum(1) => format!("cannot convert 'string' to '{first}'"),
        _ => format!("attempt to {action} '{first}' {connective} '{second}'"),
    })
}
