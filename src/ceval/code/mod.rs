//! What lowering makes and the machine runs.
//!
//! An operand is a [`Slot`]: an offset from the frame pointer.
//!
//! ```text
//! | constants | header | parameters | locals | temporaries | variable-length arrays | callee ...    ... alloca |
//!             ^ frame pointer                                                        ^ TOP             ^ LIMIT
//! ```
//!
//! A scalar of up to 8 bytes fills a word: an integer is extended as its signedness says, and a float is padded with zeros.
//! Any other value lies as it would in memory.

mod instruction;
mod variadic;

use std::cell::{Cell, OnceCell};
use std::ptr::NonNull;

pub use instruction::{Instruction, Opcode, Operation};
pub use variadic::Extra;

use crate::cparse::Origin;
use crate::ctype::{CType, Name, TypeTable};
use crate::trampoline::Signature;

pub type Slot = i32;

/// The header's words.
pub mod header {
    use crate::ceval::code::Slot;

    /// The frame pointer itself, by which a local in memory is reached like any other object.
    pub const FRAME: Slot = 0;
    /// The instruction to return to. It is null if the caller is not a routine.
    pub const RESUME: Slot = 8;
    pub const CALLER_FRAME: Slot = 16;
    pub const CALLER_CODE: Slot = 24;
    /// Where the result goes.
    pub const RESULT: Slot = 32;
    /// The address of a `va_list` of the arguments for `...`.
    pub const EXTRAS: Slot = 40;
    /// The free part of the stack.
    pub const TOP: Slot = 48;
    pub const LIMIT: Slot = 56;
    pub const SIZE: Slot = 64;
}

/// What a routine and all that it calls may use: as much as a main thread usually has.
pub const STACK_SIZE: usize = 8 << 20;

/// A routine that is known to need no more than this can run in a buffer on the processor's stack.
pub const SMALL_STACK_SIZE: usize = 1536;

/// Constants are copied to a frame in groups of this size.
pub type ConstantGroup = [u64; 4];

/// A function, a macro with its arguments, or the initializer of a variable.
pub struct Routine {
    pub name: Name,
    /// Routines can call each other, so one exists before it is lowered.
    pub(super) code: OnceCell<Code>,
    pub(super) stack_need: Cell<Option<usize>>,
}

#[derive(Default)]
pub struct Code {
    pub instructions: Vec<Instruction>,
    /// In the order of their addresses.
    pub constants: Vec<ConstantGroup>,
    pub frame_size: usize,
    pub frame_alignment: usize,
    pub parameters: Vec<Slot>,
    pub calls: Vec<CallSite>,
    pub signatures: Vec<Signature>,
    pub operations: Vec<Operation>,
    /// The index of each label's instruction.
    pub labels: Vec<usize>,
    /// Where the initializers of the static locals start, if there are any.
    pub setup: Option<usize>,
    /// The constant bytes of initializers.
    pub images: Vec<Box<[u8]>>,
    /// It has a variable-length array, or calls `alloca`.
    pub grows: bool,
    pub name: Name,
    pub origin: Origin,
    /// Of each instruction.
    pub lines: Vec<u32>,
}

/// A call of one routine by another.
pub struct CallSite {
    /// The program that both belong to keeps it.
    pub callee: NonNull<Routine>,
    pub arguments: Vec<Transfer>,
}

/// From a slot of the caller to one of the callee.
pub struct Transfer {
    pub from: Slot,
    pub to: Slot,
    pub size: usize,
}

impl Routine {
    pub(super) fn new(name: Name) -> Routine {
        Routine { name, code: OnceCell::new(), stack_need: Cell::new(None) }
    }

    /// How many bytes of stack it needs, with all that it calls, unless that depends on the arguments.
    #[inline(always)]
    pub fn stack_need(&self) -> Option<usize> {
        self.stack_need.get()
    }

    /// Whether it may run code other than routines, which can see `errno` and call back.
    pub fn calls_out(&self) -> bool {
        self.code.get().is_none_or(|code| !code.signatures.is_empty() || !code.calls.is_empty())
    }
}

impl Code {
    /// Of the stack, for one frame.
    pub fn own_need(&self) -> usize {
        size_of_val(&self.constants[..]) + self.frame_alignment + self.frame_size
    }
}

/// The size and the alignment of the room that a value takes in a frame.
pub fn room_for(types: &TypeTable, ctype: CType) -> (u64, u64) {
    let alignment = types.alignment(ctype).max(types.alignment(ctype.plain())).max(8);
    (types.size(ctype).unwrap_or(8).next_multiple_of(8), alignment.into())
}

/// Where a routine takes its arguments, and where the last ends. A caller can tell from the types alone.
pub fn parameter_slots(types: &TypeTable, parameters: impl Iterator<Item = CType>) -> (Vec<Slot>, u64) {
    let mut end = header::SIZE as u64;
    let slots = parameters.map(|ctype| {
        let (size, alignment) = room_for(types, ctype.plain());
        let start = end.next_multiple_of(alignment);
        end = start + size;
        start as Slot
    });
    (slots.collect(), end)
}
