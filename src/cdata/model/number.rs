//! A number on its way between two arithmetic types.

use super::descriptor::{Descriptor, Shape};
use super::object::Cdata;
use super::op::Op;
use crate::cdata::raw::Span;
use crate::ctree::float;
use crate::ctype::FloatFormat;
use crate::lua::{Slot, truncate};

#[derive(Clone, Copy, Debug)]
pub enum Number {
    /// Within the range of `int64_t` or of `uint64_t`.
    Integer(i128),
    Float(f64),
    /// The bits of a format that is wider than a `double`.
    Extended(FloatFormat, u128),
}

impl Number {
    pub(in crate::cdata) const ZERO: Number = Number::Integer(0);

    pub fn in_slot(slot: impl Slot) -> Option<Number> {
        slot.integer().map(|integer| Number::Integer(integer.into())).or_else(|| slot.float().map(Number::Float))
    }

    /// Absent unless the type is a bool, a floating type, or a complete enum or integer type of up to 64 bits.
    pub(in crate::cdata) fn load(descriptor: &Descriptor, from: Span) -> Option<Number> {
        let size = descriptor.size()?;
        Some(match descriptor.shape {
            Shape::Bool => Number::Integer((from.load(size) != 0).into()),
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
    pub(in crate::cdata) fn store(self, descriptor: &Descriptor, to: Span) -> Option<()> {
        let size = descriptor.size()?;
        let bits = match (descriptor.shape, self) {
            (Shape::Bool, _) => (!self.is_zero()).into(),
            (Shape::Float(format), Number::Integer(value)) => {
                float::encode_integer(format, value < 0, value.unsigned_abs())
            }
            (Shape::Float(format), Number::Float(value)) => float::encode(format, value),
            (Shape::Float(format), Number::Extended(from, bits)) => float::reformat(from, bits, format),
            _ if descriptor.op().is_integer() => self.to_bits() as u128,
            _ => return None,
        };
        // The padding of an x87 number is not part of it.
        to.store(if descriptor.shape == Shape::Float(FloatFormat::X87) { 10 } else { size }, bits);
        Some(())
    }

    pub(in crate::cdata) fn is_zero(self) -> bool {
        match self {
            Number::Extended(format, bits) => float::classify(format, bits) == float::Class::Zero,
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
            Number::Extended(format, bits) => {
                let whole = float::whole_part(format, bits).unwrap_or(u128::MAX);
                let value = match bits & float::sign_mask(format) {
                    0 => u64::try_from(whole).ok().map(|whole| whole as i64),
                    _ => i64::try_from(whole).ok().map(|whole| -whole),
                };
                value.unwrap_or(i64::MIN)
            }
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
        Number::load(if is_complex { self.descriptor.inner() } else { self.descriptor }, self.value())
    }

    /// Part `index` of a complex number or a vector.
    pub(in crate::cdata) fn lane(self, index: usize) -> Option<Number> {
        let lane = self.descriptor.inner();
        Number::load(lane, self.value().skip(index * lane.size()?))
    }

    /// A number as 64-bit arithmetic takes it, and whether it makes that unsigned. References are followed.
    #[inline]
    pub fn as_integer(self) -> Option<(i64, bool)> {
        self.load_integer().map(|bits| (bits, self.descriptor.op() == Op::U64)).or_else(|| self.as_integer_general())
    }

    #[inline(never)]
    fn as_integer_general(self) -> Option<(i64, bool)> {
        let cdata = self.dereferenced();
        Some((Number::load(cdata.descriptor, cdata.value())?.to_bits(), cdata.descriptor.op() == Op::U64))
    }
}
