//! Expressions: for their value, for their effects alone, or as a test.

use super::place::{Memory, Place};
use super::*;
use crate::ctree::{BinaryOp, ExprKind, UnaryOp};

impl<'a> Lowering<'a> {
    pub(super) fn value(&mut self, expression: &'a Expr) -> Result<Slot> {
        self.value_for(expression, None)
    }

    pub(super) fn value_into(&mut self, expression: &'a Expr, to: Slot) -> Result<()> {
        let wanted = matches!(self.class(expression.ctype), Class::Word(_)).then_some(to);
        let value = self.value_for(expression, wanted)?;
        self.transfer(to, value, expression.ctype);
        Ok(())
    }

    /// `wanted` is a word that the last instruction may write, which would spare a move.
    fn value_for(&mut self, expression: &'a Expr, wanted: Option<Slot>) -> Result<Slot> {
        self.line = if expression.line == 0 { self.line } else { expression.line };
        match &expression.kind {
            &ExprKind::Constant(bits) => {
                Ok(self.scalar(expression.ctype).map_or(0, |it| self.scalar_constant(it, bits)))
            }
            ExprKind::Read(object) => self.read(object, wanted),
            ExprKind::Address(_) | ExprKind::Offset(..) => self.target(expression).map(|at| self.address(at, wanted)),
            ExprKind::LabelAddress(label) => Ok(self.constant(label.0 as u64 + 1)),
            ExprKind::Convert(operand) if expression.ctype == CType::VOID => self.effect(operand).map(|()| 0),
            ExprKind::Convert(operand) => {
                self.value(operand).map(|it| self.convert(it, operand.ctype, expression.ctype, wanted))
            }
            ExprKind::Reinterpret(operand) => self.reinterpret(operand, expression.ctype),
            ExprKind::Splat(operand) => self.value(operand).map(|lane| self.splat(lane, expression.ctype)),
            ExprKind::Unary(UnaryOp::Not, _) | ExprKind::Binary(BinaryOp::And | BinaryOp::Or, _) => {
                self.truth(expression, wanted)
            }
            ExprKind::Unary(operator, operand) => {
                self.value(operand).map(|it| self.unary(*operator, it, operand.ctype, wanted))
            }
            ExprKind::Binary(operator, operands) => self.binary_expression(*operator, operands, expression, wanted),
            ExprKind::Conditional(parts) => self.conditional(parts, expression.ctype, wanted),
            ExprKind::Sequence(items) => self.sequence(items, wanted),
            ExprKind::Statements(statements, value) => self.block(statements, value),
            ExprKind::Assign(parts) => self.assign(parts),
            ExprKind::Update { parts, gives_old } => self.change(parts, *gives_old),
            ExprKind::OldValue => Ok(self.update[0]),
            ExprKind::Operand => Ok(self.update[1]),
            ExprKind::Call(parts) => self.call(parts, expression.line, wanted),
            ExprKind::Builtin(builtin, arguments) => self.builtin(*builtin, arguments, expression.ctype),
            ExprKind::Refused(reason) => Err(self.refusal(reason)),
            _ => self.read(expression, wanted),
        }
    }

    pub(super) fn effect(&mut self, expression: &'a Expr) -> Result<()> {
        match &expression.kind {
            ExprKind::Constant(_) => Ok(()),
            ExprKind::Update { parts, .. } => self.change(parts, false).map(drop),
            ExprKind::Sequence(items) => items.iter().try_for_each(|item| self.effect(item)),
            ExprKind::Initialize(..) => self.memory(expression).map(drop),
            _ => self.value(expression).map(drop),
        }
    }

    #[inline(never)]
    fn read(&mut self, object: &'a Expr, wanted: Option<Slot>) -> Result<Slot> {
        let (line, place) = (self.line, self.place(object)?);
        self.line = line;
        self.load(place, object.ctype, wanted)
    }

    #[inline(never)]
    fn reinterpret(&mut self, operand: &'a Expr, ctype: CType) -> Result<Slot> {
        self.value(operand).map(|bytes| self.load_from(Memory::in_frame(bytes), ctype, None))
    }

    #[inline(never)]
    fn binary_expression(
        &mut self,
        operator: BinaryOp,
        [left, right]: &'a [Expr; 2],
        whole: &Expr,
        wanted: Option<Slot>,
    ) -> Result<Slot> {
        let operands = [(self.value(left)?, left.ctype), (self.value(right)?, right.ctype)];
        self.line = whole.line;
        Ok(match (self.scalar(left.ctype), self.scalar(right.ctype)) {
            (Some(scalar), Some(_)) => self.binary(operator, scalar, operands[0].0, operands[1].0, wanted),
            _ => self.binary_on_lanes(operator, operands, whole.ctype),
        })
    }

    #[inline(never)]
    fn sequence(&mut self, items: &'a [Expr], wanted: Option<Slot>) -> Result<Slot> {
        let Some((last, others)) = items.split_last() else { return Ok(0) };
        others.iter().try_for_each(|item| self.effect(item))?;
        self.value_for(last, wanted)
    }

    #[inline(never)]
    fn conditional(&mut self, [condition, yes, no]: &'a [Expr; 3], ctype: CType, wanted: Option<Slot>) -> Result<Slot> {
        let (result, otherwise, end) =
            (wanted.unwrap_or_else(|| self.temporary(ctype)), self.new_label(), self.new_label());
        self.branch(condition, false, otherwise)?;
        self.value_into(yes, result)?;
        self.jump(end);
        self.mark(otherwise);
        self.value_into(no, result)?;
        self.mark(end);
        Ok(result)
    }

    /// 1 or 0.
    #[inline(never)]
    fn truth(&mut self, test: &'a Expr, wanted: Option<Slot>) -> Result<Slot> {
        let (result, otherwise, end) = (wanted.unwrap_or_else(|| self.word()), self.new_label(), self.new_label());
        let [zero, one] = [0, 1].map(|word| self.constant(word));
        if let ExprKind::Unary(UnaryOp::Not, operand) = &test.kind
            && let Class::Word(Scalar::Bool | Scalar::Integer { .. }) = self.class(operand.ctype)
        {
            return self.value(operand).map(|operand| self.compute(Opcode::Equal, operand, zero, Some(result)));
        }
        self.branch(test, false, otherwise)?;
        self.emit(Opcode::Move, [result, one, 0], 0);
        self.jump(end);
        self.mark(otherwise);
        self.emit(Opcode::Move, [result, zero, 0], 0);
        self.mark(end);
        Ok(result)
    }

    /// Jumps to `label` if the truth of `test` is `sense`.
    pub(super) fn branch(&mut self, test: &'a Expr, sense: bool, label: Label) -> Result<()> {
        let scalar = self.scalar(test.ctype).unwrap_or(Scalar::INT);
        match &test.kind {
            ExprKind::Constant(bits) if scalar.is_true(*bits) == sense => self.jump(label),
            ExprKind::Constant(_) => {}
            ExprKind::Unary(UnaryOp::Not, operand) => self.branch(operand, !sense, label)?,
            ExprKind::Convert(operand) if self.keeps_truth(operand.ctype, scalar) => {
                self.branch(operand, sense, label)?
            }
            ExprKind::Binary(operator @ (BinaryOp::And | BinaryOp::Or), operands) => {
                let (decisive, past) = (*operator == BinaryOp::Or, self.new_label());
                self.branch(&operands[0], decisive, if decisive == sense { label } else { past })?;
                self.branch(&operands[1], sense, label)?;
                self.mark(past);
            }
            ExprKind::Binary(operator, operands)
                if operator.is_comparison()
                    && matches!(self.class(operands[0].ctype), Class::Word(Scalar::Integer { .. })) =>
            {
                let is_signed = self.scalar(operands[0].ctype).is_some_and(Scalar::is_signed);
                let (left, right) = (self.value(&operands[0])?, self.value(&operands[1])?);
                self.jump_on_comparison(*operator, sense, is_signed, [left, right], label);
            }
            _ => {
                let (mut value, zero) = (self.value(test)?, self.constant(0));
                if !matches!(self.class(test.ctype), Class::Word(Scalar::Bool | Scalar::Integer { .. })) {
                    value = self.convert_scalar(value, scalar, Scalar::Bool, None);
                }
                self.jump_if(if sense { Opcode::JumpIfNotEqual } else { Opcode::JumpIfEqual }, value, zero, label);
            }
        }
        Ok(())
    }

    /// Whether a conversion gives zero for zero alone, as that of `__builtin_expect` does.
    fn keeps_truth(&self, from: CType, to: Scalar) -> bool {
        match (self.scalar(from), to) {
            (Some(_), Scalar::Bool) => true,
            (Some(from @ (Scalar::Bool | Scalar::Integer { .. })), Scalar::Integer { size, .. }) => size >= from.size(),
            _ => false,
        }
    }

    #[inline(never)]
    fn assign(&mut self, [object, value]: &'a [Expr; 2]) -> Result<Slot> {
        let (line, place) = (self.line, self.place(object)?);
        if let Place::Register(slot) = place {
            return self.value_into(value, slot).map(|()| slot);
        }
        let value = self.value(value)?;
        self.line = line;
        self.store(place, object.ctype, value)
    }

    /// The operand is evaluated first, since a call in it may change the object.
    #[inline(never)]
    fn change(&mut self, [object, operand, new]: &'a [Expr; 3], gives_old: bool) -> Result<Slot> {
        let operand = if operand.bits().is_some() { 0 } else { self.value(operand)? };
        let (place, ctype) = (self.place(object)?, object.ctype);
        let mut old = self.load(place, ctype, None)?;
        self.update = [old, operand];
        let new = match place {
            Place::Register(slot) => {
                if gives_old {
                    old = self.compute(Opcode::Move, slot, 0, None);
                }
                self.value_into(new, slot).map(|()| slot)?
            }
            Place::Atomic(memory) => {
                let (size, address, again) = (self.atomic_size(ctype)?, self.checked_address(memory), self.new_label());
                let expected = self.address(Memory::in_frame(old), None);
                self.mark(again);
                self.load_from(Memory::in_frame(old), ctype, Some(old));
                let slots = [self.word(), address, self.value(new)?];
                let (has_stored, zero) =
                    (self.operate(Operation::CompareExchange { size, expected }, slots), self.constant(0));
                self.jump_if(Opcode::JumpIfEqual, has_stored, zero, again);
                slots[2]
            }
            _ => self.value(new).and_then(|new| self.store(place, ctype, new))?,
        };
        Ok(if gives_old { old } else { new })
    }
}
