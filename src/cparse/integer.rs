//! C's integer arithmetic, for constant expressions and for `#if`.

use super::lex::Punct;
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

    pub fn fits(value: i128, size: u8, signed: bool) -> bool {
        Integer::new(value, size, signed).value == value && (signed || value >= 0)
    }

    pub fn ctype(self) -> CType {
        CType::integer(self.size, self.signed)
    }

    /// The same type with another value.
    pub fn with(self, value: i128) -> Integer {
        Integer::new(value, self.size, self.signed)
    }

    pub fn promoted(self) -> Integer {
        if self.size < 4 { Integer::int(self.value) } else { self }
    }

    /// The usual arithmetic conversions.
    pub fn balanced(self, other: Integer) -> (Integer, Integer) {
        let (left, right) = (self.promoted(), other.promoted());
        let common = if (left.size, !left.signed) >= (right.size, !right.signed) { left } else { right };
        (common.with(left.value), common.with(right.value))
    }

    pub fn unary(self, operator: Punct) -> Integer {
        let operand = self.promoted();
        match operator {
            Punct::Minus => operand.with(operand.value.wrapping_neg()),
            Punct::Tilde => operand.with(!operand.value),
            Punct::Not => Integer::int(operand.value == 0),
            _ => operand,
        }
    }

    /// `None` for a division by zero.
    pub fn binary(self, operator: Punct, other: Integer) -> Option<Integer> {
        let (left, right) = self.balanced(other);
        let (a, b) = (left.value, right.value);
        let order = if left.signed { a.cmp(&b) } else { (a as u128).cmp(&(b as u128)) };
        Some(match operator {
            Punct::Plus => left.with(a.wrapping_add(b)),
            Punct::Minus => left.with(a.wrapping_sub(b)),
            Punct::Star => left.with(a.wrapping_mul(b)),
            Punct::Slash | Punct::Percent if b == 0 => return None,
            Punct::Slash if left.signed => left.with(a.wrapping_div(b)),
            Punct::Slash => left.with((a as u128 / b as u128) as i128),
            Punct::Percent if left.signed => left.with(a.wrapping_rem(b)),
            Punct::Percent => left.with((a as u128 % b as u128) as i128),
            Punct::Ampersand => left.with(a & b),
            Punct::Bar => left.with(a | b),
            Punct::Caret => left.with(a ^ b),
            Punct::ShiftLeft => self.promoted().shifted_left(other.value),
            Punct::ShiftRight => self.promoted().shifted_left(other.value.saturating_neg()),
            Punct::And => Integer::int(a != 0 && b != 0),
            Punct::Or => Integer::int(a != 0 || b != 0),
            _ => Integer::int(comparison_holds(operator, Some(order))),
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

/// `order` is `None` when an operand is not a number.
pub fn comparison_holds(operator: Punct, order: Option<std::cmp::Ordering>) -> bool {
    let Some(order) = order else { return operator == Punct::NotEqual };
    match operator {
        Punct::Less => order.is_lt(),
        Punct::Greater => order.is_gt(),
        Punct::LessEqual => order.is_le(),
        Punct::GreaterEqual => order.is_ge(),
        Punct::Equal => order.is_eq(),
        _ => order.is_ne(),
    }
}
