//! Why a routine stopped.

use crate::ceval::code::{Code, Instruction, Operation, STACK_SIZE};
use crate::cparse::Origin;
use crate::trampoline::Thrown;

pub(super) enum Cause {
    Message(&'static str),
    StackOverflow,
    /// The instruction says which.
    UndefinedSymbol,
    Thrown(Thrown),
}

pub(super) const NULL_POINTER: Cause = Cause::Message("attempt to dereference a NULL pointer");
pub(super) const DIVISION_BY_ZERO: Cause = Cause::Message("attempt to divide by zero");

/// It owns nothing, so that an error may be raised past it.
pub struct Fault<'program> {
    pub(super) cause: Cause,
    pub(super) code: &'program Code,
    /// Absent if the routine did not start.
    pub(super) instruction: Option<&'program Instruction>,
}

impl Fault<'_> {
    #[cold]
    pub fn into_message(self) -> String {
        let Fault { cause, code, instruction } = self;
        let cause = match (cause, instruction.and_then(|instruction| code.operations.get(instruction.d as usize))) {
            (Cause::Message(message), _) => message.into(),
            (Cause::StackOverflow, _) => {
                format!("stack overflow (the limit for calls and local variables is {STACK_SIZE} bytes)")
            }
            (Cause::UndefinedSymbol, Some(Operation::LookUp(_, name))) => format!("undefined symbol: {name}"),
            (Cause::UndefinedSymbol, _) => "undefined symbol".into(),
            (Cause::Thrown(thrown), _) => thrown.into_message(),
        };
        let offset = |instruction: &Instruction| (&raw const *instruction).addr() - code.instructions.as_ptr().addr();
        let line = instruction.and_then(|instruction| code.lines.get(offset(instruction) / size_of::<Instruction>()));
        let origin = Origin { line: *line.unwrap_or(&code.origin.line), ..code.origin.clone() };
        format!("{cause} in '{}' at {origin}", code.name)
    }
}
