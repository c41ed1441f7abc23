//! C's integer arithmetic, with its promotions and conversions.

use super::operator::{BinaryOp, UnaryOp};
use crate::ctype::CType;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Integer {
    /// Within the range of the type. An `unsigned __int128` keeps its bits.
    pub value: i128,
    pub size: u8,
    pub signed: bool,
}

impl Integer {
    /// `value` converted to the type, wrapping around.
    pub fn new(value: i128, size: u8, signed: bool) -> Integer {
        let spare = 128 - 8 * u32::from(size);
        let value = if signed { (value << spare) >> spare } else { ((value as u128) << spare >> spare) as i128 };
        Integer { value, size, signed }
    }

    pub fn int(value: impl Into<i128>) -> Integer {
        Integer::new(value.into(), 4, true)
    }

    /// An `int` if that holds the value, and else a `long long`.
    pub fn of_least_type(value: i64) -> Integer {
        Integer::new(value.into(), if i32::try_from(value).is_ok() { 4 } else { 8 }, true)
    }

    pub fn fits(value: i128, size: u8, signed: bool) -> bool {
        Integer::new(value, size, signed).value == value && (signed || value >= 0)
    }

    pub fn ctype(self) -> CType {
        CType::integer(self.size, self.signed)
    }

    /// Another value of this type.
    pub fn with(self, value: i128) -> Integer {
        Integer::new(value, self.size, self.signed)
    }

    pub fn promoted(self) -> Integer {
        if self.size < 4 { Integer::int(self.value) } else { self }
    }

    /// The usual arithmetic conversions.
    pub fn in_common_type(self, other: Integer) -> (Integer, Integer) {
        let (left, right) = (self.promoted(), other.promoted());
        let common = if (left.size, !left.signed) >= (right.size, !right.signed) { left } else { right };
        (common.with(left.value), common.with(right.value))
    }

    pub fn unary(self, operator: UnaryOp) -> Integer {
        let (operand, spare) = (self.promoted(), 128 - 8 * u32::from(self.size));
        let at_top = (self.value as u128) << spare;
        match operator {
            UnaryOp::Negate => operand.with(operand.value.wrapping_neg()),
            UnaryOp::Complement => operand.with(!operand.value),
            UnaryOp::Not => Integer::int(operand.value == 0),
            UnaryOp::LeadingZeros => Integer::int(at_top.leading_zeros().min(128 - spare)),
            UnaryOp::TrailingZeros => Integer::int(at_top.trailing_zeros() - spare),
            UnaryOp::CountOnes => Integer::int(at_top.count_ones()),
            UnaryOp::SwapBytes => self.with(at_top.swap_bytes() as i128),
            UnaryOp::Plus | UnaryOp::Classify | UnaryOp::SignBit => operand,
        }
    }

    /// The sign and the magnitude.
    pub fn split(self) -> (bool, u128) {
        if self.signed { (self.value < 0, self.value.unsigned_abs()) } else { (false, self.value as u128) }
    }

    /// Adds, subtracts or multiplies exactly, and converts to the type of `result`. Also says if that lost anything.
    pub fn overflowing(self, operator: BinaryOp, other: Integer, result: Integer) -> (Integer, bool) {
        let ((is_negative, left), (other_is_negative, right)) = (self.split(), other.split());
        let (is_negative, (magnitude, has_carried)) = match operator {
            BinaryOp::Multiply => (is_negative != other_is_negative, left.overflowing_mul(right)),
            _ if (is_negative == other_is_negative) == (operator == BinaryOp::Add) => {
                (is_negative, left.overflowing_add(right))
            }
            _ => (is_negative != (left < right), (left.abs_diff(right), false)),
        };
        let wrapped = result.with(if is_negative { magnitude.wrapping_neg() } else { magnitude } as i128);
        (wrapped, has_carried || wrapped.split() != (is_negative && magnitude != 0, magnitude))
    }

    /// `None` for a division by zero.
    pub fn binary(self, operator: BinaryOp, other: Integer) -> Option<Integer> {
        let (left, right) = self.in_common_type(other);
        let (a, b) = (left.value, right.value);
        let order = if left.signed { a.cmp(&b) } else { (a as u128).cmp(&(b as u128)) };
        Some(match operator {
            BinaryOp::Add => left.with(a.wrapping_add(b)),
            BinaryOp::Subtract => left.with(a.wrapping_sub(b)),
            BinaryOp::Multiply => left.with(a.wrapping_mul(b)),
            BinaryOp::Divide | BinaryOp::Remainder if b == 0 => return None,
            BinaryOp::Divide if left.signed => left.with(a.wrapping_div(b)),
            BinaryOp::Divide => left.with((a as u128 / b as u128) as i128),
            BinaryOp::Remainder if left.signed => left.with(a.wrapping_rem(b)),
            BinaryOp::Remainder => left.with((a as u128 % b as u128) as i128),
            BinaryOp::BitAnd => left.with(a & b),
            BinaryOp::BitOr => left.with(a | b),
            BinaryOp::BitXor => left.with(a ^ b),
            BinaryOp::ShiftLeft => self.promoted().shifted_left(other.value),
            BinaryOp::ShiftRight => self.promoted().shifted_left(other.value.saturating_neg()),
            BinaryOp::And => Integer::int(a != 0 && b != 0),
            BinaryOp::Or => Integer::int(a != 0 || b != 0),
            _ => Integer::int(operator.holds(Some(order))),
        })
    }

    /// As in GCC, a negative count shifts the other way, and a large one shifts every bit out.
    fn shifted_left(self, count: i128) -> Integer {
        let distance = count.unsigned_abs().min(128) as u32;
        self.with(match count {
            0.. => self.value.unbounded_shl(distance),
            _ if self.signed => self.value.unbounded_shr(distance),
            _ => (self.value as u128).unbounded_shr(distance) as i128,
        })
    }
}
