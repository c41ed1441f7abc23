//! Makes calls into C and receives calls from it. Nothing here knows of Lua.
//!
//! A [`Signature`] is prepared once per function type. Values then travel by one of three paths:
//!
//! | Path | Serves | Values are in |
//! |---|---|---|
//! | [`call_integers`] and its kin | up to four arguments of one register file | registers |
//! | [`call_words`], [`Incoming::word`] | signatures with a [`WordPlan`] | an image of the registers |
//! | [`Signature::call`], [`Incoming::read_arguments`] | all signatures | a block, as C lays them out |
//!
//! Two back ends have this interface: `native`, which runs an [`abi::Plan`](crate::abi::Plan) in assembly, and `libffi`.
//!
//! An error in a callback leaves by `longjmp` or by an exception, through every frame between the handler and the
//! call that led to it. So no frame here holds anything that needs dropping across a call, and all can be unwound.

#[cfg_attr(libffi_backend, path = "libffi/mod.rs")]
#[cfg_attr(not(libffi_backend), path = "native/mod.rs")]
mod back_end;
mod block;
#[cfg_attr(all(not(libffi_backend), target_os = "linux"), path = "exception/itanium.rs")]
#[cfg_attr(not(all(not(libffi_backend), target_os = "linux")), path = "exception/uncaught.rs")]
mod exception;
#[cfg(lazy_unwinder)]
#[path = "exception/lazy_unwinder.rs"]
mod lazy_unwinder;
#[cfg(all(not(libffi_backend), target_os = "linux"))]
#[path = "exception/panic.rs"]
mod panic;
#[cfg(test)]
mod tests;

use std::ffi::c_void;
use std::mem::MaybeUninit;

pub use back_end::{
    ExtrasPlan, Incoming, Signature, ThunkPool, call_floats, call_integers, call_integers_for_float, call_words,
};
pub use exception::Thrown;
#[cfg(all(not(libffi_backend), target_os = "linux"))]
pub use panic::catch_panic;

/// Receives a callback. It reads all the arguments that it wants before it writes the result, which replaces them.
pub type Handler = unsafe extern "C-unwind" fn(context: *const c_void, incoming: &mut Incoming);

/// Where the arguments for `...` of an incoming call may be: in the registers that the named ones left, and then in memory.
pub struct Extras<'call> {
    pub integers: &'call [MaybeUninit<u64>],
    pub vectors: &'call [MaybeUninit<[u64; 2]>],
    pub stack: *mut u8,
}

pub const WORD_COUNT: usize = 32;

/// The registers and stack of a call, in words of 8 bytes.
///
/// | Words | Arguments | Results |
/// |---|---|---|
/// | 0..8 | integer registers, in the order that arguments take them | 0 and 1 |
/// | 8..16 | the low halves of the vector registers | 8..12 |
/// | 16..32 | the stack | |
///
/// Whoever writes an integer extends it to 64 bits. Whoever reads one trusts only the bytes of its type.
#[repr(C)]
pub struct Words(pub [MaybeUninit<u64>; WORD_COUNT]);

impl Default for Words {
    /// Registers that a call does not use are zero, which saves a variadic list that lacks its closing NULL.
    #[inline(always)]
    fn default() -> Words {
        const REGISTERS: usize = 16;
        let mut words = Words([MaybeUninit::uninit(); WORD_COUNT]);
        words.0[..REGISTERS].fill(MaybeUninit::new(0));
        words
    }
}

/// The bytes `offset..offset + size` of a value lie at the low end of a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Chunk {
    pub offset: u8,
    pub size: u8,
    pub word: u8,
}

/// Where the values of a signature lie in [`Words`]. Padding may be in no chunk.
#[derive(Debug)]
#[cfg_attr(libffi_backend, expect(dead_code, reason = "libffi has no word path"))]
pub struct WordPlan {
    pub arguments: Vec<Vec<Chunk>>,
    pub result: Vec<Chunk>,
    /// Even, so that the stack stays aligned.
    stack_words: u8,
    vector_count: u8,
    mirrored: u8,
}

impl Signature {
    /// The size of the memory that holds the arguments and the result of one call, and the back end's scratch.
    #[inline]
    pub fn block_size(&self) -> usize {
        self.block.size
    }

    #[inline]
    pub fn block_alignment(&self) -> usize {
        self.block.alignment
    }

    /// Every value in a block starts at a multiple of 8 and has room up to the next.
    #[inline]
    pub fn argument_offset(&self, index: usize) -> usize {
        self.block.arguments[index]
    }

    #[inline]
    pub fn result_offset(&self) -> usize {
        self.block.result
    }
}
