//! Turns a tree into instructions, in one pass.
//!
//! A scalar local whose address is never taken is a slot that instructions use directly. An expression gives the slot that
//! holds its value, and is told where its value is wanted, so that `i = i + 1` is one instruction. Temporaries last until
//! the end of their statement.
#![forbid(unsafe_code)]

mod arithmetic;
mod builtin;
mod call;
mod lanes;
mod place;
mod statement;
mod value;

use std::ptr::NonNull;
use std::rc::Rc;

use super::code::{
    Code, ConstantGroup, Instruction, Opcode, Operation, Routine, STACK_SIZE, Slot, header, parameter_slots, room_for,
};
use crate::HashMap;
use crate::cparse::Origin;
use crate::ctree::{Body, Expr, Global, Label, Scalar};
use crate::ctype::{CType, Kind, Name, TypeTable};
use crate::os::Library;

/// A whole message that says why a body cannot be run.
pub type Refusal = String;

type Result<T> = std::result::Result<T, Refusal>;

/// What a name outside the body stands for.
pub enum Link {
    Address(usize),
    Routine(NonNull<Routine>),
    /// It must be looked for each time.
    Late(Rc<[Library; 2]>),
}

/// What lowering needs of the program.
pub trait Environment {
    fn types(&self) -> &TypeTable;
    fn link(&mut self, global: &Global) -> Result<Link>;
    /// An address by which C can call a routine of this type.
    fn export(&mut self, routine: NonNull<Routine>, ctype: CType) -> Result<usize>;
    /// Constant bytes, padded with zeros to `size`, that last as long as the program.
    fn literal(&mut self, bytes: &Rc<[u8]>, size: u64) -> Result<usize>;
}

/// How a value lies in a frame.
#[derive(Clone, Copy, PartialEq)]
enum Class {
    Nothing,
    Word(Scalar),
    Bytes(u64),
}

/// Where a local is.
#[derive(Clone, Copy)]
enum Home {
    /// A word that only instructions see.
    Register(Slot),
    Frame(Slot),
    /// A variable-length array, whose address the slot holds.
    Indirect(Slot),
    Static(usize),
}

struct Lowering<'a> {
    environment: &'a mut dyn Environment,
    body: &'a Body,
    code: Code,
    homes: Vec<Home>,
    /// Nearest the frame pointer first.
    constants: Vec<u64>,
    known_constants: HashMap<u64, Slot>,
    /// Where the next temporary goes.
    top: u64,
    line: u32,
    /// The instructions whose `d` is still the number of a label.
    jumps: Vec<usize>,
    /// What `OldValue` and `Operand` stand for.
    update: [Slot; 2],
    /// The calls that clean up the variables in scope.
    cleanups: Vec<&'a Expr>,
    /// Where the last variable-length array in scope ends.
    arrays_end: Option<Slot>,
}

/// `statics` has the address of each static local, in order.
pub fn lower(
    environment: &mut dyn Environment,
    body: &Body,
    statics: &[usize],
    name: Name,
    origin: Origin,
) -> Result<Code> {
    let parameters = body.locals[..body.parameter_count].iter().map(|local| local.ctype);
    let (parameters, top) = parameter_slots(environment.types(), parameters);
    let (labels, line) = (vec![0; body.labels.len()], origin.line);
    let code = Code { parameters, labels, name, origin, frame_alignment: 16, ..Code::default() };
    let mut lowering = Lowering {
        environment,
        body,
        code,
        homes: Vec::new(),
        constants: Vec::new(),
        known_constants: HashMap::default(),
        top,
        line,
        jumps: Vec::new(),
        update: [0; 2],
        cleanups: Vec::new(),
        arrays_end: None,
    };
    lowering.place_locals(statics);
    lowering.routine()?;
    Ok(lowering.finish())
}

impl Lowering<'_> {
    fn place_locals(&mut self, statics: &[usize]) {
        let mut statics = statics.iter();
        self.reserve(0, 8);
        for (index, local) in self.body.locals.iter().enumerate() {
            let (size, alignment) = room_for(self.types(), local.ctype);
            self.code.frame_alignment = self.code.frame_alignment.max(alignment as usize);
            let home = if let Some(&address) = local.is_static.then(|| statics.next()).flatten() {
                Home::Static(address)
            } else if self.types().is_sized_at_run_time(local.ctype) {
                Home::Indirect(self.word())
            } else {
                let given = self.code.parameters.get(index).copied();
                let slot = given.unwrap_or_else(|| self.reserve(size.max(local.least_size), alignment));
                let is_word = matches!(self.class(local.ctype), Class::Word(_));
                if is_word && !local.is_addressed { Home::Register(slot) } else { Home::Frame(slot) }
            };
            self.homes.push(home);
        }
    }

    fn routine(&mut self) -> Result<()> {
        let body = self.body;
        self.statements(&body.statements)?;
        self.emit(Opcode::Return, [0; 3], 0);
        if !body.setup.is_empty() {
            self.code.setup = Some(self.code.instructions.len());
            self.statements(&body.setup)?;
            self.emit(Opcode::Return, [0; 3], 0);
        }
        Ok(())
    }

    fn finish(mut self) -> Code {
        for at in self.jumps {
            let jump = &mut self.code.instructions[at];
            jump.d = self.code.labels[jump.d as usize] as i32 - at as i32 - 1;
        }
        let group = size_of::<ConstantGroup>() / size_of::<u64>();
        self.constants.resize(self.constants.len().next_multiple_of(group), 0);
        self.constants.reverse();
        self.code.constants = self.constants.as_chunks().0.to_vec();
        self.code
    }

    fn types(&self) -> &TypeTable {
        self.environment.types()
    }

    /// A C++ reference is a pointer here.
    fn scalar(&self, ctype: CType) -> Option<Scalar> {
        match self.types().kind(ctype) {
            Kind::Reference(_) => Some(Scalar::Integer { size: self.types().target().pointer_size(), signed: false }),
            _ => Scalar::of(self.types(), ctype),
        }
    }

    fn class(&self, ctype: CType) -> Class {
        match (self.scalar(ctype), self.types().size(ctype)) {
            (Some(scalar), _) if scalar.size() <= 8 => Class::Word(scalar),
            (_, Some(size)) => Class::Bytes(size),
            (_, None) => Class::Nothing,
        }
    }

    /// Takes room in the frame. A frame that no stack can hold is never opened, so its slots do not matter.
    fn reserve(&mut self, size: u64, alignment: u64) -> Slot {
        let start = self.top.next_multiple_of(alignment);
        self.top = (start + size.next_multiple_of(8)).min(2 * STACK_SIZE as u64);
        self.code.frame_size = self.code.frame_size.max(self.top as usize);
        self.code.frame_alignment = self.code.frame_alignment.max(alignment as usize);
        start as Slot
    }

    fn word(&mut self) -> Slot {
        self.reserve(8, 8)
    }

    fn temporary(&mut self, ctype: CType) -> Slot {
        let (size, alignment) = room_for(self.types(), ctype);
        self.reserve(size.max(8), alignment)
    }

    fn constant(&mut self, word: u64) -> Slot {
        *self.known_constants.entry(word).or_insert_with(|| {
            self.constants.push(word);
            -8 * self.constants.len() as Slot
        })
    }

    fn scalar_constant(&mut self, scalar: Scalar, bits: u128) -> Slot {
        if scalar.size() <= 8 {
            return self.constant(bits as u64);
        }
        self.constants.extend([(bits >> 64) as u64, bits as u64]);
        -8 * self.constants.len() as Slot
    }

    fn emit(&mut self, opcode: Opcode, [a, b, c]: [Slot; 3], d: i32) {
        self.push(Instruction { opcode, scale: 0, a, b, c, d });
    }

    fn push(&mut self, instruction: Instruction) {
        self.code.instructions.push(instruction);
        self.code.lines.push(self.line);
    }

    /// Emits `result = left OP right`, into `wanted` if there is such a slot.
    fn compute(&mut self, opcode: Opcode, left: Slot, right: Slot, wanted: Option<Slot>) -> Slot {
        let result = wanted.unwrap_or_else(|| self.word());
        self.emit(opcode, [result, left, right], 0);
        result
    }

    fn operate(&mut self, operation: Operation, slots: [Slot; 3]) -> Slot {
        self.emit(Opcode::General, slots, self.code.operations.len() as i32);
        self.code.operations.push(operation);
        slots[0]
    }

    /// Room for the result of an operation.
    fn scalar_slot(&mut self, scalar: Scalar) -> Slot {
        self.reserve(scalar.size().into(), 8)
    }

    fn new_label(&mut self) -> Label {
        self.code.labels.push(0);
        Label(self.code.labels.len() - 1)
    }

    fn mark(&mut self, label: Label) {
        self.code.labels[label.0] = self.code.instructions.len();
    }

    fn jump_if(&mut self, opcode: Opcode, left: Slot, right: Slot, label: Label) {
        self.jumps.push(self.code.instructions.len());
        self.emit(opcode, [0, left, right], label.0 as i32);
    }

    fn jump(&mut self, label: Label) {
        self.jump_if(Opcode::Jump, header::FRAME, header::FRAME, label);
    }

    #[cold]
    fn refusal(&self, reason: &str) -> Refusal {
        format!("{reason} at {}", Origin { line: self.line, ..self.code.origin.clone() })
    }
}
