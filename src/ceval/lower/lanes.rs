//! Vectors and complex numbers, a lane or a part at a time.

use super::place::Memory;
use super::*;
use crate::ctree::{BinaryOp, UnaryOp};

/// The slot of a value, and its type.
type Operand = (Slot, CType);

impl Lowering<'_> {
    /// The type and the number of the lanes. A scalar has one.
    fn lanes(&self, ctype: CType) -> (CType, Scalar, u32) {
        let (lane, count) = match self.types().kind(ctype) {
            Kind::Vector { element, count } => (element, count),
            Kind::Complex(kind) => (CType::float(kind), 2),
            _ => (ctype, 1),
        };
        (lane, self.scalar(lane).unwrap_or(Scalar::INT), count)
    }

    fn lane_memory(&self, (slot, ctype): Operand, index: u32) -> (Memory, CType) {
        let (lane, ..) = self.lanes(ctype);
        (Memory::in_frame(slot + index as Slot * self.types().size(lane).unwrap_or(0) as Slot), lane)
    }

    fn lane(&mut self, operand: Operand, index: u32) -> Slot {
        let (memory, lane) = self.lane_memory(operand, index);
        self.load_from(memory, lane, None)
    }

    /// Makes a value of which `compute` gives each lane.
    pub(super) fn with_lanes(&mut self, ctype: CType, mut compute: impl FnMut(&mut Self, u32) -> Slot) -> Slot {
        let result = self.temporary(ctype);
        for index in 0..self.lanes(ctype).2 {
            let top = self.top;
            let (value, (memory, lane)) = (compute(self, index), self.lane_memory((result, ctype), index));
            self.store_to(memory, lane, value);
            self.top = top;
        }
        result
    }

    #[inline(never)]
    pub(super) fn splat(&mut self, lane: Slot, vector: CType) -> Slot {
        self.with_lanes(vector, |_, _| lane)
    }

    pub(super) fn unary_on_lanes(&mut self, operator: UnaryOp, operand: Slot, ctype: CType) -> Slot {
        let is_conjugate = operator == UnaryOp::Complement && matches!(self.types().kind(ctype), Kind::Complex(_));
        let (lane_type, ..) = self.lanes(ctype);
        self.with_lanes(ctype, |this, index| match (this.lane((operand, ctype), index), is_conjugate) {
            (real, true) if index == 0 => real,
            (lane, _) => this.unary(if is_conjugate { UnaryOp::Negate } else { operator }, lane, lane_type, None),
        })
    }

    #[inline(never)]
    pub(super) fn binary_on_lanes(&mut self, operator: BinaryOp, operands: [Operand; 2], result: CType) -> Slot {
        let (_, scalar, _) = self.lanes(operands[0].1);
        if !matches!(self.types().kind(result), Kind::Vector { .. }) {
            return self.binary_on_complex(operator, scalar, operands, result);
        }
        let (_, result_scalar, _) = self.lanes(result);
        self.with_lanes(result, |this, index| {
            let [left, right] = operands.map(|operand| this.lane(operand, index));
            let lane = this.binary(operator, scalar, left, right, None);
            if !operator.is_comparison() {
                return lane;
            }
            let mask = this.unary(UnaryOp::Negate, lane, CType::INT, None);
            this.convert_scalar(mask, Scalar::INT, result_scalar, None)
        })
    }

    /// The real part, and the imaginary one unless the number is real.
    fn parts(&mut self, operand: Operand) -> (Slot, Option<Slot>) {
        (self.lane(operand, 0), (self.lanes(operand.1).2 == 2).then(|| self.lane(operand, 1)))
    }

    fn binary_on_complex(
        &mut self,
        operator: BinaryOp,
        part: Scalar,
        [left, right]: [Operand; 2],
        result: CType,
    ) -> Slot {
        use BinaryOp::*;
        let ((a, b), (c, d), zero) = (self.parts(left), self.parts(right), self.scalar_constant(part, 0));
        let apply = |this: &mut Self, operator, left, right| this.binary(operator, part, left, right, None);
        let parts = match (operator, b, d, part) {
            (Equal | NotEqual, ..) => {
                let [real, imaginary] =
                    [(a, c), (b.unwrap_or(zero), d.unwrap_or(zero))].map(|(l, r)| apply(self, operator, l, r));
                return self.compute(if operator == Equal { Opcode::And } else { Opcode::Or }, real, imaginary, None);
            }
            (Add | Subtract, Some(b), Some(d), _) => [apply(self, operator, a, c), apply(self, operator, b, d)],
            (Add | Subtract, Some(only), None, _) | (Add, None, Some(only), _) => [apply(self, operator, a, c), only],
            (Subtract, None, Some(d), _) => {
                [apply(self, operator, a, c), self.unary(UnaryOp::Negate, d, self.lanes(result).0, None)]
            }
            (Multiply | Divide, Some(b), None, _) => [apply(self, operator, a, c), apply(self, operator, b, c)],
            (Multiply, None, Some(d), _) => [apply(self, operator, a, c), apply(self, operator, a, d)],
            (Multiply, Some(b), Some(d), _) => {
                let [ac, bd, ad, bc] =
                    [(a, c), (b, d), (a, d), (b, c)].map(|(left, right)| apply(self, Multiply, left, right));
                [apply(self, Subtract, ac, bd), apply(self, Add, ad, bc)]
            }
            (_, b, d, Scalar::Float(format)) => {
                let (dividend, divisor) = ([a, b.unwrap_or(zero)], [c, d.unwrap_or(zero)]);
                let quotient = [self.scalar_slot(part), self.scalar_slot(part)];
                self.operate(Operation::DivideComplex { format, quotient, dividend, divisor }, [0; 3]);
                quotient
            }
            _ => [zero; 2],
        };
        self.with_lanes(result, |_, index| parts[index as usize])
    }

    /// One of the two types is complex.
    pub(super) fn convert_complex(&mut self, value: Slot, from: CType, to: CType) -> Slot {
        let ((real, imaginary), (_, from, _), (_, to_scalar, count)) =
            (self.parts((value, from)), self.lanes(from), self.lanes(to));
        let real = self.convert_scalar(real, from, to_scalar, None);
        let imaginary = match imaginary {
            _ if count == 1 && to_scalar != Scalar::Bool => return real,
            Some(imaginary) => self.convert_scalar(imaginary, from, to_scalar, None),
            None => self.scalar_constant(to_scalar, 0),
        };
        if count == 1 {
            return self.compute(Opcode::Or, real, imaginary, None);
        }
        self.with_lanes(to, |_, index| [real, imaginary][index as usize])
    }
}
