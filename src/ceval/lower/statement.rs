//! Statements.

use super::*;
use crate::ctree::{BinaryOp, Loop, Statement, Switch};

impl<'a> Lowering<'a> {
    pub(super) fn statements(&mut self, statements: &'a [Statement]) -> Result<()> {
        let arrays_end = self.arrays_end;
        statements.iter().try_for_each(|statement| self.statement(statement))?;
        self.arrays_end = arrays_end;
        Ok(())
    }

    /// The variable-length arrays of a block end with it.
    #[inline(never)]
    pub(super) fn block(&mut self, statements: &'a [Statement], value: &'a Expr) -> Result<Slot> {
        let arrays_end = self.arrays_end;
        statements.iter().try_for_each(|statement| self.statement(statement))?;
        let value = self.value(value)?;
        self.arrays_end = arrays_end;
        Ok(value)
    }

    fn statement(&mut self, statement: &'a Statement) -> Result<()> {
        let top = self.top;
        match statement {
            Statement::Expression(expression) => self.effect(expression),
            Statement::Block(statements) => self.statements(statements),
            Statement::If(branches, otherwise) => self.if_statement(branches, otherwise),
            Statement::Loop(parts) => self.loop_statement(parts),
            Statement::Switch(parts) => self.switch_statement(parts),
            Statement::Label(label) => {
                self.mark(*label);
                Ok(())
            }
            Statement::Goto(label) => self.clean_up_to(self.body.labels[label.0]).map(|()| self.jump(*label)),
            Statement::ComputedGoto(target) => {
                self.value(target).map(|it| _ = self.operate(Operation::ComputedGoto, [0, it, 0]))
            }
            Statement::Return(value) => self.return_statement(value),
            // The slot for the array's end must outlast this statement.
            Statement::Allocate(local, size) => return self.allocate(*local, size),
            Statement::Cleanup(statements, action) => {
                self.cleanups.push(action);
                self.statements(statements)?;
                self.cleanups.pop();
                self.effect(action)
            }
        }?;
        self.top = top;
        Ok(())
    }

    /// Runs the cleanups of the variables that a jump leaves, so that `remaining` are left.
    fn clean_up_to(&mut self, remaining: usize) -> Result<()> {
        (remaining..self.cleanups.len()).rev().try_for_each(|position| self.effect(self.cleanups[position]))
    }

    /// A branch that is never taken is left out, so that what it holds need not be runnable.
    #[inline(never)]
    fn if_statement(&mut self, branches: &'a [(Expr, Statement)], otherwise: &'a Statement) -> Result<()> {
        let (end, mut is_decided) = (self.new_label(), false);
        let has_otherwise = !matches!(otherwise, Statement::Block(statements) if statements.is_empty());
        for (position, (condition, branch)) in branches.iter().enumerate() {
            let truth = condition.bits().zip(self.scalar(condition.ctype)).map(|(bits, scalar)| scalar.is_true(bits));
            if (is_decided || truth == Some(false)) && !branch.has_label() {
                continue;
            }
            let (next, top) = (self.new_label(), self.top);
            self.branch(condition, false, next)?;
            self.top = top;
            self.statement(branch)?;
            if has_otherwise || position + 1 < branches.len() {
                self.jump(end);
            }
            self.mark(next);
            is_decided |= truth == Some(true);
        }
        if !is_decided || otherwise.has_label() {
            self.statement(otherwise)?;
        }
        self.mark(end);
        Ok(())
    }

    /// The test stands at the end, so that each round takes one jump.
    #[inline(never)]
    fn loop_statement(&mut self, Loop { condition, tests_last, body, step }: &'a Loop) -> Result<()> {
        let (start, test) = (self.new_label(), self.new_label());
        if !tests_last {
            self.jump(test);
        }
        self.mark(start);
        self.statement(body)?;
        let step_start = self.code.instructions.len();
        self.effect(step)?;
        self.mark(test);
        self.branch(condition, true, start)?;
        self.fuse_count_up(step_start, test);
        Ok(())
    }

    /// Makes one instruction of a step `i++` and a test `i < n`. The test stays behind it, for the way in and the way out.
    fn fuse_count_up(&mut self, step_start: usize, test: Label) {
        use Opcode::{Add, AddI32, CountUpSigned, CountUpUnsigned, JumpIfLessSigned, JumpIfLessUnsigned};
        let &[step, jump] = &self.code.instructions[step_start..] else { return };
        let counts = self.code.labels[test.0] == step_start + 1 && step.a == step.b && step.a == jump.b;
        // An `int` that would overflow here has undefined behaviour.
        let opcode = match (step.opcode, jump.opcode) {
            (Add | AddI32, JumpIfLessSigned) => CountUpSigned,
            (Add, JumpIfLessUnsigned) => CountUpUnsigned,
            _ => return,
        };
        if counts && self.known_constants.get(&1) == Some(&step.c) {
            self.code.instructions[step_start] = Instruction { opcode, ..jump };
            self.jumps.push(step_start);
        }
    }

    #[inline(never)]
    fn switch_statement(&mut self, Switch { value, cases, default, body }: &'a Switch) -> Result<()> {
        let (slot, scalar) = (self.value(value)?, self.scalar(value.ctype).unwrap_or(Scalar::INT));
        let is_before = |first, second| scalar.binary(BinaryOp::Less, first, second) == Some(1);
        let mut cases: Vec<_> =
            cases.iter().filter(|case| !is_before(case.1, case.0)).map(|case| (case.0, case.1, case.2.0)).collect();
        cases.sort_by_key(|&(first, ..)| first ^ u128::from(scalar.is_signed()) << 127);
        self.operate(Operation::Switch { scalar, cases, default: default.0 }, [0, slot, 0]);
        self.statement(body)
    }

    #[inline(never)]
    fn return_statement(&mut self, value: &'a Expr) -> Result<()> {
        let slot = self.value(value)?;
        self.clean_up_to(0)?;
        let size = match self.class(value.ctype) {
            Class::Nothing => 0,
            Class::Word(_) => 8,
            Class::Bytes(size) => size as i32,
        };
        self.emit(Opcode::Return, [0, slot, 0], size);
        Ok(())
    }

    /// An array starts where the last one in scope ends, so a loop uses the same room in each round.
    #[inline(never)]
    fn allocate(&mut self, local: usize, size: &'a Expr) -> Result<()> {
        let Home::Indirect(array) = self.homes[local] else { return Ok(()) };
        let (end, size) = (self.word(), self.value(size)?);
        let alignment = room_for(self.types(), self.body.locals[local].ctype).1 as usize;
        self.code.grows = true;
        self.operate(Operation::Allocate { alignment, end }, [array, self.arrays_end.unwrap_or(header::FRAME), size]);
        self.arrays_end = Some(end);
        Ok(())
    }
}
