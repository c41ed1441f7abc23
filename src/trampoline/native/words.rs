//! The fast paths, for signatures whose values all travel in words of 8 bytes.

use std::ffi::c_void;
use std::mem::MaybeUninit;

use super::{Incoming, assembly};
use crate::abi::{Location, Passing, Piece, Plan};
use crate::trampoline::{Chunk, Thrown, WORD_COUNT, WordPlan, Words};

const FIRST_VECTOR: u8 = 8;
const FIRST_STACK: u8 = 16;

pub(super) fn plan(plan: &Plan) -> Option<WordPlan> {
    let stack_words = plan.stack_size as usize / 8;
    if stack_words > WORD_COUNT - usize::from(FIRST_STACK) || plan.stack_alignment > 16 {
        return None;
    }
    Some(WordPlan {
        arguments: plan.arguments.iter().map(chunks).collect::<Option<_>>()?,
        result: chunks(&plan.result)?,
        stack_words: stack_words as u8,
        vector_count: plan.vector_count,
        mirrored: plan.mirrored,
    })
}

fn chunks(passing: &Passing) -> Option<Vec<Chunk>> {
    let pieces = match *passing {
        Passing::Direct(ref pieces) => &pieces[..],
        Passing::Extended { size, location, .. } => &[Piece { offset: 0, size, location }],
        Passing::Indirect(_) => return None,
    };
    let mut chunks = Vec::new();
    for piece in pieces {
        let first = match piece.location {
            Location::Integer(register) => register,
            Location::Vector(register) if piece.size <= 8 => FIRST_VECTOR + register,
            Location::Stack(offset) if offset.is_multiple_of(8) => FIRST_STACK + (offset / 8) as u8,
            _ => return None,
        };
        chunks.extend((0..piece.size).step_by(8).zip(first..).map(|(done, word)| Chunk {
            offset: (piece.offset + done) as u8,
            size: (piece.size - done).min(8) as u8,
            word,
        }));
    }
    Some(chunks)
}

/// The registers in [`Plan::mirrored`]. Only Windows has any, so elsewhere a loop over them compiles to nothing.
#[inline]
pub(super) fn mirrored_registers(mirrored: u8) -> impl Iterator<Item = usize> {
    (0..if cfg!(windows) && mirrored != 0 { 4 } else { 0 }).filter(move |register| mirrored >> register & 1 != 0)
}

/// Calls `function` with the arguments in `words`, and leaves the result there.
///
/// # Safety
/// `function` has the signature that `plan` came from, and the words of its arguments are written.
#[inline]
pub unsafe fn call_words(plan: &WordPlan, function: *const c_void, words: &mut Words) -> Result<(), Thrown> {
    for register in mirrored_registers(plan.mirrored) {
        words.0[register] = words.0[usize::from(FIRST_VECTOR) + register];
    }
    // SAFETY: the function has the plan's signature, and the words hold its arguments.
    Thrown::check(unsafe { assembly::call_words(words, function, plan.stack_words.into(), plan.vector_count.into()) })
}

/// What the shortest trampolines return, in two registers.
#[repr(C)]
pub(in crate::trampoline) struct Outcome {
    pub word: MaybeUninit<u64>,
    pub exception: *mut c_void,
}

impl Outcome {
    #[inline]
    fn into_result(self) -> Result<u64, Thrown> {
        // SAFETY: a register always holds some value, even after a function that returns nothing.
        Thrown::check(self.exception).map(|()| unsafe { self.word.assume_init() })
    }
}

/// Unused registers are zero. The trampolines clear those beyond these four.
#[inline(always)]
fn padded<T, const N: usize>(arguments: [u64; N], convert: impl Fn(u64) -> T) -> [T; 4] {
    const { assert!(N <= 4) };
    let at = |index: usize| convert(arguments.get(index).copied().unwrap_or(0));
    [at(0), at(1), at(2), at(3)]
}

/// Returns word 0.
///
/// # Safety
/// `function` is not variadic, its argument `i` is exactly word `i`, and its result is nothing or word 0.
#[inline]
pub unsafe fn call_integers<const N: usize>(function: *const c_void, arguments: [u64; N]) -> Result<u64, Thrown> {
    let [a, b, c, d] = padded(arguments, |word| word);
    // SAFETY: the function takes these registers, and the trampoline returns the one that has its result.
    unsafe { assembly::call_integers(a, b, c, d, function) }.into_result()
}

/// Returns word 8.
///
/// # Safety
/// `function` is not variadic, its argument `i` is exactly word `i`, and its result is nothing or word 8.
#[inline]
pub unsafe fn call_integers_for_float<const N: usize>(
    function: *const c_void,
    arguments: [u64; N],
) -> Result<u64, Thrown> {
    let [a, b, c, d] = padded(arguments, |word| word);
    // SAFETY: the function takes these registers, and the trampoline returns the one that has its result.
    unsafe { assembly::call_integers_for_float(a, b, c, d, function) }.into_result()
}

/// Returns word 8.
///
/// # Safety
/// `function` is not variadic, its argument `i` is exactly word `8 + i`, and its result is nothing or word 8.
#[inline]
pub unsafe fn call_floats<const N: usize>(function: *const c_void, arguments: [u64; N]) -> Result<u64, Thrown> {
    let [a, b, c, d] = padded(arguments, f64::from_bits);
    // SAFETY: the function takes these registers, and the trampoline returns the one that has its result.
    unsafe { assembly::call_floats(a, b, c, d, function) }.into_result()
}

impl Incoming {
    /// Where a word of the signature's [`WordPlan`] lies: of an argument until the result is written, or of the result.
    #[inline(always)]
    pub fn word(&mut self, word: u8) -> *mut u64 {
        match word {
            ..FIRST_VECTOR => self.registers.integers[usize::from(word)].as_mut_ptr(),
            FIRST_VECTOR..FIRST_STACK => self.registers.vectors[usize::from(word - FIRST_VECTOR)].as_mut_ptr().cast(),
            _ => self.stack.cast::<u64>().wrapping_add(usize::from(word - FIRST_STACK)),
        }
    }
}
