//! Converts a Lua value to the contents of a register.

use crate::cdata::convert::{address_for, double_in, integer_in, single_in};
use crate::cdata::model::{Descriptor, Op, Pointee, Promotion, State};
use crate::cdata::raw::Address;
use crate::lua::{Slot, WordRule, dialect};
use crate::util::rarely;

/// A scalar type, in the form that converts a value to a register's contents soonest.
#[derive(Clone, Copy)]
pub struct Scalar {
    pub op: Op,
    rule: WordRule,
    pointee: Pointee,
    pub state: &'static State,
}

impl Scalar {
    pub fn new(op: Op, descriptor: &Descriptor) -> Scalar {
        let rule = match (op, descriptor.size()) {
            (Op::F64, _) => WordRule::DOUBLE,
            (Op::Pointer, _) if descriptor.pointee.accepts_strings() => WordRule::STRING,
            (_, Some(size)) if op.is_integer() => WordRule::integer(8 * size as u32, op.is_signed()),
            _ => WordRule::NOTHING,
        };
        let pointee = if op == Op::Pointer { descriptor.pointee } else { Pointee::NONE };
        Scalar { op, rule, pointee, state: descriptor.state }
    }

    /// For an extra argument of a variadic function, which takes only the values that are promoted to its type.
    pub fn promoted(self, promotion: Promotion) -> Scalar {
        let rule = match (self.op, promotion) {
            (Op::Pointer, _) | (Op::F64, Promotion::ToDouble) | (Op::I64, Promotion::ToInteger) => self.rule,
            (Op::F64 | Op::I64, Promotion::BySubtype) if dialect::HAS_INTEGERS => self.rule,
            _ => WordRule::NOTHING,
        };
        Scalar { rule, ..self }
    }

    /// The value in `slot` as it travels in a register: an integer is extended to 64 bits.
    #[inline(always)]
    pub fn word(&self, slot: impl Slot) -> Option<u64> {
        self.inline_word(slot).or_else(|| {
            rarely();
            self.general_word(slot)
        })
    }

    /// As [`Scalar::word`], for the values that take no call to convert.
    #[inline(always)]
    pub fn inline_word(&self, slot: impl Slot) -> Option<u64> {
        if let Some(word) = self.fast_word(slot) {
            return Some(word);
        }
        if let Some(cdata) = self.state.cdata_in(slot) {
            return self.pointee.surely_accepts(cdata.descriptor.pointee).then_some(cdata.address.to_integer());
        }
        rarely();
        (self.op == Op::Pointer && slot.is_nil()).then_some(0)
    }

    /// As [`Scalar::word`], for a `float` or a `double`.
    #[inline(always)]
    pub fn float_word(&self, slot: impl Slot) -> Option<u64> {
        if self.op == Op::F64 {
            double_in(slot).map(f64::to_bits)
        } else {
            single_in(slot).map(|value| value.to_bits().into())
        }
    }

    /// As [`Scalar::word`], for the one kind of Lua value that takes a single test.
    #[inline(always)]
    pub fn fast_word(&self, slot: impl Slot) -> Option<u64> {
        slot.fast_word(&self.rule)
    }

    #[inline(never)]
    fn general_word(&self, slot: impl Slot) -> Option<u64> {
        match self.op {
            Op::F32 | Op::F64 => self.float_word(slot),
            Op::Bool => slot.boolean().map(u64::from),
            Op::Pointer => address_for(self.pointee, self.state, slot).map(Address::to_integer),
            op if op.is_integer() => integer_in(self.state, slot).map(|value| self.rule.apply(value as u64)),
            _ => None,
        }
    }
}
