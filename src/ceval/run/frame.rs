//! A frame, and access to its slots.

use std::ptr;
use std::sync::atomic::{Ordering, compiler_fence};

use super::fault::{Cause, NULL_POINTER};
use crate::ceval::code::{Code, ConstantGroup, Slot, header};
use crate::ctree::Scalar;

/// No object lies below this address, so a pointer there is NULL, or a member's place in a struct at NULL.
const FIRST_ADDRESS: u64 = 4096;

/// The frame pointer. Its methods need a live frame, and slots that lowering made for the frame's routine.
#[derive(Clone, Copy)]
pub(super) struct Frame(pub *mut u8);

/// The pointer that a word holds, unless it is NULL.
#[inline(always)]
pub(super) fn checked(word: u64) -> Result<*mut u8, Cause> {
    if word < FIRST_ADDRESS { Err(NULL_POINTER) } else { Ok(pointer(word)) }
}

#[inline(always)]
pub(super) fn pointer(word: u64) -> *mut u8 {
    ptr::with_exposed_provenance_mut(word as usize)
}

#[inline(always)]
pub(super) fn word_of<T>(pointer: *const T) -> u64 {
    pointer.expose_provenance() as u64
}

impl Frame {
    /// Makes a frame for `code` between two addresses, if it fits.
    ///
    /// # Safety
    /// The memory between them is free.
    #[inline(always)]
    pub unsafe fn open(code: &Code, top: u64, limit: u64) -> Option<Frame> {
        let mask = code.frame_alignment as u64 - 1;
        let start = (top + size_of_val(&code.constants[..]) as u64 + mask) & !mask;
        let end = start + code.frame_size as u64;
        let frame = (end <= limit).then_some(Frame(pointer(start)))?;
        // SAFETY: the constants and the header lie between the two addresses.
        unsafe {
            let mut group = frame.0.cast::<ConstantGroup>();
            for constants in code.constants.iter().rev() {
                group = group.sub(1);
                // The fence keeps this short loop from becoming a call of `memcpy`.
                compiler_fence(Ordering::SeqCst);
                group.write(*constants);
            }
            frame.set(header::FRAME, start);
            frame.set(header::TOP, end);
            frame.set(header::LIMIT, limit);
        }
        Some(frame)
    }

    #[inline(always)]
    pub fn address(self, slot: Slot) -> *mut u8 {
        self.0.wrapping_offset(slot as isize)
    }

    /// A local that C has not initialized reads as whatever was there.
    ///
    /// # Safety
    /// The slot is a word of this frame.
    #[inline(always)]
    pub unsafe fn get(self, slot: Slot) -> u64 {
        // SAFETY: words are aligned in an aligned frame.
        unsafe { self.address(slot).cast::<u64>().read() }
    }

    /// # Safety
    /// The slot is a word of this frame.
    #[inline(always)]
    pub unsafe fn set(self, slot: Slot, word: u64) {
        // SAFETY: words are aligned in an aligned frame.
        unsafe { self.address(slot).cast::<u64>().write(word) }
    }

    /// # Safety
    /// The slot holds a value of this type.
    pub unsafe fn scalar(self, slot: Slot, scalar: Scalar) -> u128 {
        let mut bits = 0u128;
        // SAFETY: the slot has the scalar's bytes, of which there are at most 16.
        unsafe { (&raw mut bits).cast::<u8>().copy_from_nonoverlapping(self.address(slot), scalar.size().into()) };
        scalar.extended(bits)
    }

    /// # Safety
    /// The slot has room for a value of this type.
    pub unsafe fn set_scalar(self, slot: Slot, scalar: Scalar, bits: u128) {
        // SAFETY: a slot has at least a word, and a wider scalar has at most 16 bytes.
        unsafe { self.address(slot).copy_from_nonoverlapping((&raw const bits).cast(), scalar.size().max(8).into()) }
    }
}
