//! The back end of hand-written assembly. This file has its general path.
//!
//! The assembly only moves [`Registers`] to and from the processor. Rust moves values between them and a block, as
//! the plan says: a call stores arguments and loads the result, and a callback loads arguments and stores the result.

#[macro_use]
mod unwind;
#[cfg_attr(target_arch = "aarch64", path = "aarch64.rs")]
#[cfg_attr(all(target_arch = "x86_64", not(windows)), path = "system_v.rs")]
#[cfg_attr(all(target_arch = "x86_64", windows), path = "windows_x64.rs")]
mod assembly;
mod extras;
mod thunks;
mod words;

use std::ffi::c_void;
use std::mem::{MaybeUninit, offset_of};
use std::ptr;

#[cfg(target_os = "linux")]
pub(super) use assembly::call_catching_panic;
pub use extras::ExtrasPlan;
pub use thunks::ThunkPool;
pub use words::{call_floats, call_integers, call_integers_for_float, call_words};

use super::block::Block;
use super::{Thrown, WordPlan};
use crate::abi::{Location, Passing, Plan, Prototype, is_padding};
use crate::ctype::{CType, Function, Target, TypeTable};

/// The argument registers before a call, and the result registers after it.
#[repr(C, align(16))]
struct Registers {
    /// Also the x87 registers, which never carry a result together with these.
    vectors: [MaybeUninit<[u64; 2]>; 8],
    integers: [MaybeUninit<u64>; 9],
    /// How many values the result leaves on the x87 stack.
    x87_count: u64,
}

/// Offsets in [`Registers`] and [`Incoming`] for the assembly, which has the vectors at 0.
const INTEGERS: usize = offset_of!(Registers, integers);
const STACK: usize = offset_of!(Incoming, stack);

/// A call that has arrived at a thunk.
#[repr(C)]
pub struct Incoming {
    registers: Registers,
    /// The first stack argument.
    stack: *mut u8,
}

/// A function type, prepared for calls and callbacks.
pub struct Signature {
    pub(super) block: Block,
    plan: Plan,
    words: Option<WordPlan>,
    /// Of the argument values, and last of the result.
    sizes: Vec<usize>,
    x87_count: u64,
    /// Where a block has the [`Registers`] of a call, which the image of its stack arguments follows.
    scratch: usize,
}

impl Signature {
    /// `extra` has the promoted types of the variadic arguments.
    pub fn new(types: &TypeTable, function: &Function, extra: &[CType]) -> Result<Signature, String> {
        let prototype = Prototype::new(types, function, extra)?;
        let plan = Plan::new(types, &prototype).filter(|_| types.target() == Target::HOST);
        let plan = plan.ok_or("cannot call a function of another platform")?;
        let mut block = Block::new(types, function, extra);
        let scratch = block.reserve(size_of::<Registers>() + plan.stack_size as usize, align_of::<Registers>());
        let values = prototype.arguments.iter().chain([&prototype.result]);
        // Clang gives no address for a value that is all padding, so a callback must not copy one.
        let size = |&ctype| types.size(ctype).filter(|_| !is_padding(types, ctype)).unwrap_or(0) as usize;
        let sizes = values.map(size).collect();
        let x87_count = match &plan.result {
            Passing::Direct(pieces) => pieces.iter().filter(|piece| matches!(piece.location, Location::X87(_))).count(),
            _ => 0,
        };
        Ok(Signature { block, words: words::plan(&plan), plan, sizes, x87_count: x87_count as u64, scratch })
    }

    /// Present if every argument and the result travel by value in [`Words`](super::Words).
    #[inline]
    pub fn words(&self) -> Option<&WordPlan> {
        self.words.as_ref()
    }

    /// Calls `function` with the arguments in `block`, which it may overwrite, and leaves the result there.
    ///
    /// # Safety
    /// `function` has this signature, and `block` has the size and alignment that the signature asks for.
    pub unsafe fn call(&self, function: *const c_void, block: *mut u8) -> Result<(), Thrown> {
        let plan = &self.plan;
        // SAFETY: all offsets were laid out for such a block, and the caller vouches for the function.
        unsafe {
            let registers = block.add(self.scratch).cast::<Registers>();
            // Those that the call does not use stay zero.
            registers.write_bytes(0, 1);
            let frame = Frame { registers, stack: registers.add(1).cast() };
            for (passing, &offset) in plan.arguments.iter().zip(&self.block.arguments) {
                frame.store(passing, block.add(offset));
            }
            let result = block.add(self.block.result);
            if let Passing::Indirect(_) = plan.result {
                frame.store(&plan.result, result);
            }
            for register in words::mirrored_registers(plan.mirrored) {
                (*registers).integers[register] =
                    frame.place(Location::Vector(register as u8)).cast::<MaybeUninit<u64>>().read();
            }
            (*registers).x87_count = self.x87_count;
            let (size, alignment) = (plan.stack_size as usize, plan.stack_alignment as usize);
            Thrown::check(assembly::call(registers, function, size, alignment, plan.vector_count.into()))?;
            if !matches!(plan.result, Passing::Indirect(_)) {
                frame.load(&plan.result, result, 0);
            }
        }
        Ok(())
    }
}

impl Incoming {
    /// Copies the arguments to their places in `block`.
    ///
    /// # Safety
    /// The thunk was bound with `signature`, which `block` suits, and no result has been written.
    pub unsafe fn read_arguments(&self, signature: &Signature, block: *mut u8) {
        let frame = Frame { registers: (&raw const self.registers).cast_mut(), stack: self.stack };
        let places = signature.block.arguments.iter().zip(&signature.sizes);
        for (passing, (&offset, &size)) in signature.plan.arguments.iter().zip(places) {
            // SAFETY: the C caller followed the same plan, and `load` only reads the frame.
            unsafe { frame.load(passing, block.add(offset), size) };
        }
    }

    /// Returns the result that is in `block`.
    ///
    /// # Safety
    /// The thunk was bound with `signature`, which `block` suits.
    pub unsafe fn write_result(&mut self, signature: &Signature, block: *const u8) {
        self.registers.x87_count = signature.x87_count;
        let frame = Frame { registers: &raw mut self.registers, stack: self.stack };
        // SAFETY: the C caller followed the same plan, so an indirect result has an address to go to.
        unsafe {
            let result = block.add(signature.block.result);
            match signature.plan.result {
                // x86-64 returns the address too: it is in the first integer register's place already.
                Passing::Indirect(location) => {
                    let size = signature.sizes[signature.plan.arguments.len()];
                    copy(result, frame.place(location).cast::<*mut u8>().read(), size);
                }
                ref direct => frame.store(direct, result),
            }
        }
    }
}

/// Where the [`Location`]s of one call are. Its methods need those of the plan, and the value, to be valid memory.
#[derive(Clone, Copy)]
struct Frame {
    registers: *mut Registers,
    stack: *mut u8,
}

impl Frame {
    #[inline]
    fn place(self, location: Location) -> *mut u8 {
        let registers = self.registers.cast::<u8>();
        match location {
            Location::Integer(register) => registers.wrapping_add(INTEGERS + 8 * usize::from(register)),
            Location::Vector(register) | Location::X87(register) => registers.wrapping_add(16 * usize::from(register)),
            Location::Stack(offset) => self.stack.wrapping_add(offset as usize),
        }
    }

    #[inline]
    unsafe fn store(self, passing: &Passing, value: *const u8) {
        // SAFETY: the places and the value are valid memory. Values in a block, and places of a whole word, are aligned to 8 bytes.
        unsafe {
            match *passing {
                Passing::Direct(ref pieces) => {
                    for piece in pieces {
                        copy(value.add(piece.offset as usize), self.place(piece.location), piece.size as usize);
                    }
                }
                Passing::Extended { size, signed, location } => {
                    self.place(location).cast::<i64>().write(match (size, signed) {
                        (1, true) => value.cast::<i8>().read().into(),
                        (1, false) => value.read().into(),
                        (2, true) => value.cast::<i16>().read().into(),
                        (2, false) => value.cast::<u16>().read().into(),
                        (_, true) => value.cast::<i32>().read().into(),
                        (_, false) => value.cast::<u32>().read().into(),
                    });
                }
                Passing::Indirect(location) => self.place(location).cast::<*const u8>().write(value),
            }
        }
    }

    /// `size` is that of an indirect value.
    #[inline]
    unsafe fn load(self, passing: &Passing, value: *mut u8, size: usize) {
        // SAFETY: the places and the value are valid memory. A value in a block has room for a whole word.
        unsafe {
            match *passing {
                Passing::Direct(ref pieces) => {
                    for piece in pieces {
                        copy(self.place(piece.location), value.add(piece.offset as usize), piece.size as usize);
                    }
                }
                Passing::Extended { location, .. } => copy(self.place(location), value, 8),
                Passing::Indirect(location) => copy(self.place(location).cast::<*const u8>().read(), value, size),
            }
        }
    }
}

/// `ptr::copy_nonoverlapping`, without a call for the most frequent sizes.
///
/// # Safety
/// As for that function.
#[inline]
unsafe fn copy(from: *const u8, to: *mut u8, size: usize) {
    // SAFETY: both have `size` bytes, and they do not overlap.
    unsafe {
        match size {
            8 => ptr::copy_nonoverlapping(from, to, 8),
            4 => ptr::copy_nonoverlapping(from, to, 4),
            _ => ptr::copy_nonoverlapping(from, to, size),
        }
    }
}
