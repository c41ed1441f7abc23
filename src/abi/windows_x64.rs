//! Microsoft's x64 convention, with MinGW's rules for the types that MSVC lacks.
//!
//! Every argument takes one slot of 8 bytes: itself if it has 1, 2, 4 or 8 bytes, else the address of a copy. The first
//! four slots are registers, of the file that suits the type. The trampolines add the home area below the stack slots.

use super::{Location, Passing, Plan, Prototype, Stack, is_padding, size_of};
use crate::ctype::{CType, FloatKind, Kind, TypeTable};

/// rcx, rdx, r8 and r9, or xmm0 to xmm3.
const REGISTER_SLOTS: usize = 4;

pub(super) fn plan(types: &TypeTable, prototype: &Prototype) -> Plan {
    let result = result(types, prototype.result);
    let first_slot = usize::from(matches!(result, Passing::Indirect(_)));
    let mut stack = Stack::new();
    let mut vectors = 0;
    let arguments = prototype.arguments.iter().zip(first_slot..).map(|(&ctype, slot)| {
        let is_by_value = fits_slot(types, ctype) && !is_lone_float_vector(types, ctype);
        let location = match slot {
            REGISTER_SLOTS.. if is_by_value && is_padding(types, ctype) => return Passing::nothing(),
            REGISTER_SLOTS.. => stack.push(8, 8),
            _ if is_floating(types, ctype) => {
                vectors |= 1 << slot;
                Location::Vector(slot as u8)
            }
            _ => Location::Integer(slot as u8),
        };
        if is_by_value { Passing::in_slot(types, ctype, location) } else { Passing::Indirect(location) }
    });
    let arguments = arguments.collect();
    // A variadic function looks for its floating-point arguments in the integer registers.
    Plan { mirrored: if prototype.named.is_some() { vectors } else { 0 }, ..stack.into_plan(arguments, result) }
}

fn result(types: &TypeTable, ctype: CType) -> Passing {
    match (types.kind(ctype), size_of(types, ctype)) {
        (Kind::Void, _) => Passing::nothing(),
        _ if is_padding(types, ctype) => Passing::nothing(),
        (Kind::Vector { .. } | Kind::Integer { .. }, 16) => Passing::whole(16, Location::Vector(0)),
        (_, size) if is_floating(types, ctype) => Passing::whole(size, Location::Vector(0)),
        _ if fits_slot(types, ctype) => Passing::in_slot(types, ctype, Location::Integer(0)),
        _ => Passing::Indirect(Location::Integer(0)),
    }
}

fn is_floating(types: &TypeTable, ctype: CType) -> bool {
    matches!(types.kind(ctype), Kind::Float(FloatKind::Float | FloatKind::Double))
}

fn is_lone_float_vector(types: &TypeTable, ctype: CType) -> bool {
    matches!(types.kind(ctype), Kind::Vector { element, count: 1 } if matches!(types.kind(element), Kind::Float(_)))
}

fn fits_slot(types: &TypeTable, ctype: CType) -> bool {
    matches!(size_of(types, ctype), 1 | 2 | 4 | 8)
}
