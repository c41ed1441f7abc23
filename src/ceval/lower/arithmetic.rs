//! Operators and conversions on scalars: an opcode where there is one, and else the general operation.

use super::*;
use crate::ctree::{BinaryOp, UnaryOp, float};
use crate::ctype::FloatFormat::{Binary32, Binary64};

impl Lowering<'_> {
    pub(super) fn binary(
        &mut self,
        operator: BinaryOp,
        scalar: Scalar,
        left: Slot,
        right: Slot,
        wanted: Option<Slot>,
    ) -> Slot {
        let (operator, left, right) = match operator {
            BinaryOp::Greater => (BinaryOp::Less, right, left),
            BinaryOp::GreaterEqual => (BinaryOp::LessEqual, right, left),
            _ => (operator, left, right),
        };
        if let Some(opcode) = opcode_for(operator, scalar) {
            return self.compute(opcode, left, right, wanted);
        }
        if let (BinaryOp::NotEqual, Some(equal)) = (operator, opcode_for(BinaryOp::Equal, scalar)) {
            let (is_equal, zero) = (self.compute(equal, left, right, None), self.constant(0));
            return self.compute(Opcode::Equal, is_equal, zero, wanted);
        }
        let result = self.scalar_slot(scalar);
        self.operate(Operation::Binary(operator, scalar), [result, left, right])
    }

    pub(super) fn jump_on_comparison(
        &mut self,
        operator: BinaryOp,
        sense: bool,
        is_signed: bool,
        [a, b]: [Slot; 2],
        label: Label,
    ) {
        use Opcode::*;
        let [less, less_equal] = if is_signed {
            [JumpIfLessSigned, JumpIfLessEqualSigned]
        } else {
            [JumpIfLessUnsigned, JumpIfLessEqualUnsigned]
        };
        let (opcode, left, right) = match (operator, sense) {
            (BinaryOp::Less, true) | (BinaryOp::GreaterEqual, false) => (less, a, b),
            (BinaryOp::LessEqual, true) | (BinaryOp::Greater, false) => (less_equal, a, b),
            (BinaryOp::Greater, true) | (BinaryOp::LessEqual, false) => (less, b, a),
            (BinaryOp::GreaterEqual, true) | (BinaryOp::Less, false) => (less_equal, b, a),
            (BinaryOp::Equal, true) | (BinaryOp::NotEqual, false) => (JumpIfEqual, a, b),
            _ => (JumpIfNotEqual, a, b),
        };
        self.jump_if(opcode, left, right, label);
    }

    #[inline(never)]
    pub(super) fn unary(&mut self, operator: UnaryOp, operand: Slot, ctype: CType, wanted: Option<Slot>) -> Slot {
        let Some(scalar) = self.scalar(ctype) else { return self.unary_on_lanes(operator, operand, ctype) };
        match (operator, self.class(ctype)) {
            (UnaryOp::Negate, Class::Word(Scalar::Float(format))) => {
                let sign = self.constant(float::sign_mask(format) as u64);
                self.compute(Opcode::Xor, operand, sign, wanted)
            }
            (UnaryOp::Negate, Class::Word(_)) => {
                let zero = self.constant(0);
                self.binary(BinaryOp::Subtract, scalar, zero, operand, wanted)
            }
            (UnaryOp::Complement, Class::Word(_)) => {
                let ones = self.scalar_constant(scalar, scalar.extended(u128::MAX));
                self.compute(Opcode::Xor, operand, ones, wanted)
            }
            _ => {
                let result = self.scalar_slot(scalar);
                self.operate(Operation::Unary(operator, scalar), [result, operand, 0])
            }
        }
    }

    #[inline(never)]
    pub(super) fn convert(&mut self, value: Slot, from: CType, to: CType, wanted: Option<Slot>) -> Slot {
        match (self.scalar(from), self.scalar(to)) {
            (Some(from), Some(to)) => self.convert_scalar(value, from, to, wanted),
            _ => self.convert_complex(value, from, to),
        }
    }

    pub(super) fn convert_scalar(&mut self, value: Slot, from: Scalar, to: Scalar, wanted: Option<Slot>) -> Slot {
        use Opcode::*;
        const INT64: Scalar = Scalar::Integer { size: 8, signed: true };
        let is_word = |scalar: Scalar| !matches!(scalar, Scalar::Float(_)) && scalar.size() <= 8;
        let fits_int64 = |scalar: Scalar| is_word(scalar) && (scalar.size() < 8 || scalar.is_signed());
        let opcode = match (from, to) {
            _ if from == to => return value,
            (_, Scalar::Bool) if is_word(from) => {
                let zero = self.constant(0);
                return self.compute(NotEqual, value, zero, wanted);
            }
            (_, Scalar::Integer { size: size @ ..=8, signed }) if is_word(from) => {
                // A word is extended already, so a type that holds every value of the other changes nothing.
                if size == 8 || (size > from.size() && (signed || !from.is_signed())) {
                    return value;
                }
                [[ToU8, ToI8], [ToU16, ToI16], [ToU32, ToI32]][size.ilog2() as usize][usize::from(signed)]
            }
            (_, Scalar::Float(Binary32)) if fits_int64(from) => I64ToF32,
            (_, Scalar::Float(Binary64)) if fits_int64(from) => I64ToF64,
            (Scalar::Float(Binary32), Scalar::Float(Binary64)) => F32ToF64,
            (Scalar::Float(Binary64), Scalar::Float(Binary32)) => F64ToF32,
            (Scalar::Float(format @ (Binary32 | Binary64)), Scalar::Integer { .. }) if fits_int64(to) => {
                let whole = self.compute(if format == Binary32 { F32ToI64 } else { F64ToI64 }, value, 0, None);
                return self.convert_scalar(whole, INT64, to, wanted);
            }
            _ => {
                let result = self.scalar_slot(to);
                return self.operate(Operation::Convert(from, to), [result, value, 0]);
            }
        };
        self.compute(opcode, value, 0, wanted)
    }
}

/// Integers narrower than an `int` are lanes of a vector, whose store narrows them.
fn opcode_for(operator: BinaryOp, scalar: Scalar) -> Option<Opcode> {
    use Opcode::*;
    let (size, signed) = match scalar {
        Scalar::Float(format @ (Binary32 | Binary64)) => {
            let opcodes = match operator {
                BinaryOp::Add => [AddF32, AddF64],
                BinaryOp::Subtract => [SubtractF32, SubtractF64],
                BinaryOp::Multiply => [MultiplyF32, MultiplyF64],
                BinaryOp::Divide => [DivideF32, DivideF64],
                BinaryOp::Equal => [EqualF32, EqualF64],
                BinaryOp::Less => [LessF32, LessF64],
                BinaryOp::LessEqual => [LessEqualF32, LessEqualF64],
                _ => return None,
            };
            return Some(opcodes[usize::from(format == Binary64)]);
        }
        Scalar::Integer { size: size @ ..=8, signed } => (size, signed),
        _ => return None,
    };
    let by_width = |wide, signed_32, unsigned_32| {
        if size != 4 {
            wide
        } else if signed {
            signed_32
        } else {
            unsigned_32
        }
    };
    let by_sign = |if_signed, if_unsigned| if signed { if_signed } else { if_unsigned };
    Some(match operator {
        BinaryOp::Add => by_width(Add, AddI32, AddU32),
        BinaryOp::Subtract => by_width(Subtract, SubtractI32, SubtractU32),
        BinaryOp::Multiply => by_width(Multiply, MultiplyI32, MultiplyU32),
        BinaryOp::ShiftLeft => by_width(ShiftLeft, ShiftLeftI32, ShiftLeftU32),
        BinaryOp::ShiftRight => by_sign(ShiftRightSigned, ShiftRightUnsigned),
        BinaryOp::Divide => by_sign(DivideSigned, DivideUnsigned),
        BinaryOp::Remainder => by_sign(RemainderSigned, RemainderUnsigned),
        BinaryOp::Less => by_sign(LessSigned, LessUnsigned),
        BinaryOp::LessEqual => by_sign(LessEqualSigned, LessEqualUnsigned),
        BinaryOp::BitAnd => And,
        BinaryOp::BitOr => Or,
        BinaryOp::BitXor => Xor,
        BinaryOp::Equal => Equal,
        BinaryOp::NotEqual => NotEqual,
        _ => return None,
    })
}
