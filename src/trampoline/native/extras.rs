//! Finds the arguments for `...` in a call that has arrived at a thunk.

use std::ops::Range;

use super::{Incoming, Signature};
use crate::abi::{Location, Passing};
use crate::ctype::{CType, Function, TypeTable};
use crate::trampoline::Extras;

/// Where they start, for one variadic function type.
pub struct ExtrasPlan {
    integers: Range<usize>,
    vectors: Range<usize>,
    stack: usize,
}

impl ExtrasPlan {
    /// Asks the ABI where it would put more integers, and more doubles, than any register file holds.
    pub fn new(types: &TypeTable, function: &Function) -> Result<ExtrasPlan, String> {
        let mut places = Vec::new();
        for ctype in [CType::INT64, CType::DOUBLE] {
            let plan = Signature::new(types, function, &[ctype; 9])?.plan;
            places.extend(plan.arguments[function.parameters.len()..].iter().filter_map(|passing| match passing {
                Passing::Direct(pieces) => Some(pieces.first()?.location),
                Passing::Extended { location, .. } | Passing::Indirect(location) => Some(*location),
            }));
        }
        let range = |number: fn(Location) -> Option<usize>| {
            let numbers = || places.iter().copied().filter_map(number);
            numbers().min().unwrap_or(0)..numbers().max().map_or(0, |last| last + 1)
        };
        Ok(ExtrasPlan {
            integers: range(|place| if let Location::Integer(number) = place { Some(number.into()) } else { None }),
            vectors: range(|place| if let Location::Vector(number) = place { Some(number.into()) } else { None }),
            stack: range(|place| if let Location::Stack(offset) = place { Some(offset as usize) } else { None }).start,
        })
    }
}

impl Incoming {
    /// # Safety
    /// The thunk was bound with the signature of the plan's function, and no result has been written.
    pub unsafe fn extras(&self, plan: &ExtrasPlan) -> Extras<'_> {
        Extras {
            integers: &self.registers.integers[plan.integers.clone()],
            vectors: &self.registers.vectors[plan.vectors.clone()],
            stack: self.stack.wrapping_add(plan.stack),
        }
    }
}
