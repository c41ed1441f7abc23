//! C's operators, and the built-in functions that work like them.

use std::cmp::Ordering;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    Plus,
    Negate,
    Complement,
    Not,
    LeadingZeros,
    TrailingZeros,
    CountOnes,
    SwapBytes,
    /// Gives a [`Class`](super::float::Class).
    Classify,
    SignBit,
}

impl UnaryOp {
    /// Whether the result is an `int`, whatever the operand.
    pub fn gives_int(self) -> bool {
        !matches!(self, UnaryOp::Plus | UnaryOp::Negate | UnaryOp::Complement | UnaryOp::SwapBytes)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    BitAnd,
    BitOr,
    BitXor,
    Less,
    Greater,
    LessEqual,
    GreaterEqual,
    Equal,
    NotEqual,
    And,
    Or,
}

use BinaryOp::*;

impl BinaryOp {
    pub fn spelling(self) -> &'static str {
        ["+", "-", "*", "/", "%", "<<", ">>", "&", "|", "^", "<", ">", "<=", ">=", "==", "!=", "&&", "||"]
            [self as usize]
    }

    /// How tightly it binds, from 1.
    pub fn precedence(self) -> u8 {
        match self {
            Or => 1,
            And => 2,
            BitOr => 3,
            BitXor => 4,
            BitAnd => 5,
            Equal | NotEqual => 6,
            Less | Greater | LessEqual | GreaterEqual => 7,
            ShiftLeft | ShiftRight => 8,
            Add | Subtract => 9,
            Multiply | Divide | Remainder => 10,
        }
    }

    pub fn is_comparison(self) -> bool {
        matches!(self, Less | Greater | LessEqual | GreaterEqual | Equal | NotEqual)
    }

    pub fn is_shift(self) -> bool {
        matches!(self, ShiftLeft | ShiftRight)
    }

    pub fn needs_integers(self) -> bool {
        matches!(self, Remainder | ShiftLeft | ShiftRight | BitAnd | BitOr | BitXor)
    }

    /// Of a comparison. `order` is absent when an operand is not a number.
    pub fn holds(self, order: Option<Ordering>) -> bool {
        let Some(order) = order else { return self == NotEqual };
        match self {
            Less => order.is_lt(),
            Greater => order.is_gt(),
            LessEqual => order.is_le(),
            GreaterEqual => order.is_ge(),
            Equal => order.is_eq(),
            _ => order.is_ne(),
        }
    }
}
