//! The four ways in which an extra argument of a variadic function travels on the fast paths.

use super::format::Wanted;
use crate::cdata::convert::double_in;
use crate::cdata::model::{Header, Op, Promotion, Role, State};
use crate::cdata::raw::Address;
use crate::ctype::CType;
use crate::lua::{Slot, dialect, truncate};

#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    Double,
    Int,
    Int64,
    Pointer,
}

impl Class {
    pub const ALL: [Class; 4] = [Class::Double, Class::Int, Class::Int64, Class::Pointer];

    #[inline(always)]
    pub fn op(self) -> Op {
        [Op::F64, Op::I32, Op::I64, Op::Pointer][self as usize]
    }

    pub fn ctype(self, state: &'static State) -> CType {
        [CType::DOUBLE, CType::INT, CType::INT64, state.void_pointer(true).ctype][self as usize]
    }

    /// Absent for what needs more than the conversion of a declared parameter.
    #[inline(always)]
    pub fn for_format(wanted: Wanted) -> Option<Class> {
        match wanted {
            Wanted::Int => Some(Class::Int),
            Wanted::Int64 => Some(Class::Int64),
            Wanted::Double => Some(Class::Double),
            Wanted::Text | Wanted::Pointer => Some(Class::Pointer),
            Wanted::LongDouble | Wanted::WideText | Wanted::Counter => None,
        }
    }
}

/// The class of the value in `slot`, and the value as it travels in a register.
#[inline(always)]
pub fn classify(state: &State, promotion: Promotion, slot: impl Slot) -> Option<(Class, u64)> {
    let Some(number) = double_in(slot) else { return classify_non_number(state, slot) };
    let integer = match promotion {
        Promotion::ToDouble => None,
        Promotion::BySubtype if dialect::HAS_INTEGERS => slot.integer(),
        Promotion::BySubtype => slot.fast_integer().filter(|&whole| whole as f64 == number),
        Promotion::ToInteger => Some(slot.integer().unwrap_or_else(|| truncate(number))),
    };
    Some(match integer {
        None => (Class::Double, number.to_bits()),
        // In a word of its own, an integer reads right as `int`, `long` or `size_t`.
        Some(integer) if size_of::<usize>() == 8 => (Class::Int64, integer as u64),
        Some(integer) if (i32::MIN.into()..=u32::MAX.into()).contains(&integer) => (Class::Int, integer as u64),
        Some(integer) => (Class::Int64, integer as u64),
    })
}

#[inline(never)]
fn classify_non_number(state: &State, slot: impl Slot) -> Option<(Class, u64)> {
    let Some(cdata) = state.cdata_in(slot) else {
        let address = slot.string().map(Address::new).or_else(|| slot.is_nil().then_some(Address::NULL))?;
        return Some((Class::Pointer, address.to_integer()));
    };
    let Header { descriptor, address } = *cdata;
    match descriptor.op() {
        _ if descriptor.pointee.exists() && descriptor.role != Role::ByValue => {
            Some((Class::Pointer, address.to_integer()))
        }
        Op::I64 | Op::U64 => Some((Class::Int64, cdata.load_integer()? as u64)),
        _ => Some((Class::Int, cdata.load_integer()? as i32 as u64)),
    }
}
