//! What operators and conversions do to the bits of a scalar. Constants are folded here, and a running body comes here
//! for whatever the processor has no instruction for.
//!
//! An integer's bits are extended to 128 as its signedness says. Those of a floating type are padded with zeros.

use super::float::{self, Class};
use super::integer::Integer;
use super::operator::{BinaryOp, UnaryOp};
use crate::ctype::{CType, FloatFormat, Kind, TypeTable};

/// How a real number or a pointer is represented.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    Bool,
    Integer { size: u8, signed: bool },
    Float(FloatFormat),
}

impl Scalar {
    pub const INT: Scalar = Scalar::Integer { size: 4, signed: true };

    pub fn of(types: &TypeTable, ctype: CType) -> Option<Scalar> {
        match types.kind(types.stored_as(ctype)) {
            Kind::Bool if types.size(ctype) == Some(1) => Some(Scalar::Bool),
            Kind::Bool => Some(Scalar::INT),
            Kind::Integer { size, signed } => Some(Scalar::Integer { size, signed }),
            Kind::Pointer { size, .. } => Some(Scalar::Integer { size, signed: false }),
            Kind::Float(kind) => Some(Scalar::Float(types.target().float_format(kind))),
            _ => None,
        }
    }

    /// How many bytes hold the value. An x87 number has padding after them.
    pub fn size(self) -> u8 {
        match self {
            Scalar::Bool => 1,
            Scalar::Integer { size, .. } => size,
            Scalar::Float(FloatFormat::Binary16) => 2,
            Scalar::Float(FloatFormat::Binary32) => 4,
            Scalar::Float(FloatFormat::Binary64) => 8,
            Scalar::Float(FloatFormat::X87) => 10,
            Scalar::Float(FloatFormat::Binary128) => 16,
        }
    }

    pub fn is_signed(self) -> bool {
        matches!(self, Scalar::Integer { signed: true, .. })
    }

    /// The low bytes of `bits`, as an integer of this size and signedness.
    pub fn integer(self, bits: u128) -> Integer {
        Integer::new(bits as i128, self.size(), self.is_signed())
    }

    /// Drops what lies above the value's own bytes, and extends it.
    pub fn extended(self, bits: u128) -> u128 {
        self.integer(bits).value as u128
    }

    pub fn is_true(self, bits: u128) -> bool {
        if let Scalar::Float(format) = self { float::classify(format, bits) != Class::Zero } else { bits != 0 }
    }

    /// A floating value that the integer type cannot hold, which C leaves undefined, wraps around.
    pub fn convert(self, bits: u128, to: Scalar) -> u128 {
        match (self, to) {
            (_, Scalar::Bool) => self.is_true(bits).into(),
            (Scalar::Float(from), Scalar::Float(to)) => float::reformat(from, bits, to),
            (Scalar::Float(format), _) => {
                let whole = float::whole_part(format, bits).unwrap_or(1 << (8 * to.size() - 1));
                to.extended(if bits & float::sign_mask(format) == 0 { whole } else { whole.wrapping_neg() })
            }
            (_, Scalar::Float(format)) => {
                let (is_negative, magnitude) = self.integer(bits).split();
                float::encode_integer(format, is_negative, magnitude)
            }
            _ => to.extended(bits),
        }
    }

    pub fn unary(self, operator: UnaryOp, bits: u128) -> u128 {
        match (self, operator) {
            (_, UnaryOp::Not) => (!self.is_true(bits)).into(),
            (Scalar::Float(format), UnaryOp::Negate) => bits ^ float::sign_mask(format),
            (Scalar::Float(format), UnaryOp::SignBit) => (bits & float::sign_mask(format) != 0).into(),
            (Scalar::Float(format), UnaryOp::Classify) => float::classify(format, bits) as u128,
            (Scalar::Float(_), _) => bits,
            _ => self.extended(self.integer(bits).unary(operator).value as u128),
        }
    }

    /// Both operands are of this type. Absent for an integer divided by zero.
    pub fn binary(self, operator: BinaryOp, left: u128, right: u128) -> Option<u128> {
        let Scalar::Float(format) = self else {
            return Some(self.extended(self.integer(left).binary(operator, self.integer(right))?.value as u128));
        };
        Some(match operator {
            BinaryOp::Add => float::add(format, left, right),
            BinaryOp::Subtract => float::add(format, left, right ^ float::sign_mask(format)),
            BinaryOp::Multiply => float::multiply(format, left, right),
            BinaryOp::Divide => float::divide(format, left, right),
            _ => operator.holds(float::compare(format, left, right)).into(),
        })
    }
}

/// Divides complex numbers as GCC's run-time library does for values of ordinary size.
pub fn complex_quotient(format: FloatFormat, dividend: [u128; 2], divisor: [u128; 2]) -> [u128; 2] {
    let is_narrow = matches!(format, FloatFormat::Binary16 | FloatFormat::Binary32);
    let wide = if is_narrow { FloatFormat::Binary64 } else { format };
    let [[a, b], [c, d]] = [dividend, divisor].map(|parts| parts.map(|part| float::reformat(format, part, wide)));
    let sign = float::sign_mask(wide);
    let [add, multiply, divide] =
        [float::add, float::multiply, float::divide].map(|operation| move |left, right| operation(wide, left, right));
    let (real, imaginary, scale) = if (c | d) & !sign == 0 {
        (a, b, c)
    } else if is_narrow {
        let norm = add(multiply(c, c), multiply(d, d));
        (add(multiply(a, c), multiply(b, d)), add(multiply(b, c), multiply(a, d) ^ sign), norm)
    } else if c & !sign < d & !sign {
        // Smith's method, which does not overflow where the result does not.
        let ratio = divide(c, d);
        (add(multiply(a, ratio), b), add(multiply(b, ratio), a ^ sign), add(multiply(c, ratio), d))
    } else {
        let ratio = divide(d, c);
        (add(multiply(b, ratio), a), add(b, multiply(a, ratio) ^ sign), add(multiply(d, ratio), c))
    };
    [real, imaginary].map(|part| float::reformat(wide, divide(part, scale), format))
}
