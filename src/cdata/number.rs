//! A number on its way between two arithmetic types.

use super::memory::truncate;
use super::quick::Op;
use super::{Address, Cdata, Descriptor, Shape, float};
use crate::ctype::FloatFormat;
use crate::lua::Slot;

#[derive(Clone, Copy, Debug)]
pub enum Number {
    /// Within the range of `int64_t` or of `uint64_t`.
    Integer(i128),
    Float(f64),
    /// The bits of a format that is wider than a `double`.
    Extended(FloatFormat, u128),
}

impl Number {
    pub(super) const ZERO: Number = Number::Integer(0);

    pub fn in_slot(slot: impl Slot) -> Option<Number> {
        slot.integer().map(|integer| Number::Integer(integer.into())).or_else(|| slot.float().map(Number::Float))
    }

    /// Absent unless the type is a bool, a floating type, or a complete enum or integer type of up to 64 bits.
    pub(super) fn load(descriptor: &Descriptor, from: Address) -> Option<Number> {
        let size = descriptor.size()?;
        Some(match descriptor.shape {
            Shape::Bool => Number::Integer((from.load(1) != 0).into()),
            Shape::Float(format @ (FloatFormat::X87 | FloatFormat::Binary128)) => {
                Number::Extended(format, from.load(size))
            }
            Shape::Float(format) => Number::Float(float::decode(format, from.load(size))),
            _ if descriptor.op().is_integer() => {
                let spare = 128 - 8 * size as u32;
                let at_top = from.load(size) << spare;
                Number::Integer(if descriptor.is_signed() {
                    at_top as i128 >> spare
                } else {
                    (at_top >> spare) as i128
                })
            }
            _ => return None,
        })
    }

    /// Does nothing for a type that [`Number::load`] refuses.
    pub(super) fn store(self, descriptor: &Descriptor, to: Address) -> Option<()> {
        let size = descriptor.size()?;
        let bits = match (descriptor.shape, self) {
            (Shape::Bool, _) => (!self.is_zero()).into(),
            (Shape::Float(format), Number::Integer(value)) => float::encode_integer(format, value),
            (Shape::Float(format), Number::Float(value)) => float::encode(format, value),
            (Shape::Float(format), Number::Extended(from, bits)) => float::reformat(from, bits, format),
            _ if descriptor.op().is_integer() => self.to_bits() as u128,
            _ => return None,
        };
        // The padding of an x87 number is not part of it.
        to.store(if descriptor.shape == Shape::Float(FloatFormat::X87) { 10 } else { size }, bits);
        Some(())
    }

    pub(super) fn is_zero(self) -> bool {
        match self {
            Number::Extended(format, bits) => float::is_zero(format, bits),
            _ => self.to_float() == 0.0,
        }
    }

    pub fn to_float(self) -> f64 {
        match self {
            Number::Integer(value) => value as f64,
            Number::Float(value) => value,
            Number::Extended(format, bits) => float::decode(format, bits),
        }
    }

    /// As a conversion to `int64_t` or `uint64_t` leaves it.
    pub fn to_bits(self) -> i64 {
        match self {
            Number::Integer(value) => value as i64,
            Number::Float(value) => truncate(value),
            Number::Extended(format, bits) => float::truncate(format, bits),
        }
    }
}

impl PartialEq for Number {
    fn eq(&self, other: &Number) -> bool {
        match (*self, *other) {
            (Number::Integer(first), Number::Integer(second)) => first == second,
            (first, second) => first.to_float() == second.to_float(),
        }
    }
}

/// For cdata that are already dereferenced.
impl Cdata {
    /// The value of a number, or the real part of a complex one.
    pub fn real_part(self) -> Option<Number> {
        let is_complex = self.descriptor.shape == Shape::Complex;
        Number::load(if is_complex { self.descriptor.inner() } else { self.descriptor }, self.address)
    }

    /// Part `index` of a complex number or a vector.
    pub(super) fn lane(self, index: usize) -> Option<Number> {
        let lane = self.descriptor.inner();
        Number::load(lane, self.address.plus(index * lane.size()?))
    }

    /// A number as 64-bit arithmetic takes it, and whether it makes that unsigned. References are followed.
    #[inline]
    pub fn as_integer(self) -> Option<(i64, bool)> {
        let op = self.descriptor.op();
        op.load_integer(self.address).map(|bits| (bits, op == Op::U64)).or_else(|| self.as_integer_generally())
    }

    /// The same for a 64-bit integer alone, which needs no call.
    #[inline(always)]
    pub fn as_wide_integer(self) -> Option<(i64, bool)> {
        let op = self.descriptor.op();
        matches!(op, Op::I64 | Op::U64).then(|| (self.address.read(), op == Op::U64))
    }

    #[inline(never)]
    fn as_integer_generally(self) -> Option<(i64, bool)> {
        let Cdata { descriptor, address } = self.dereferenced();
        Some((Number::load(descriptor, address)?.to_bits(), descriptor.op() == Op::U64))
    }
}
