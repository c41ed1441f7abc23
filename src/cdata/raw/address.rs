//! An address as a number. Only a [`Span`](super::Span) reaches the memory behind it.

use std::ptr;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct Address(*mut u8);

impl Address {
    pub const NULL: Address = Address(ptr::null_mut());

    #[inline(always)]
    pub fn new<T>(pointer: *const T) -> Address {
        Address(pointer.cast_mut().cast())
    }

    #[inline(always)]
    pub fn from_integer(integer: u64) -> Address {
        Address(ptr::with_exposed_provenance_mut(integer as usize))
    }

    #[inline(always)]
    pub fn to_integer(self) -> u64 {
        self.0.expose_provenance() as u64
    }

    #[inline(always)]
    pub fn raw<T>(self) -> *mut T {
        self.0.cast()
    }

    #[inline(always)]
    pub fn is_null(self) -> bool {
        self.0.is_null()
    }

    #[inline(always)]
    pub fn plus(self, bytes: usize) -> Address {
        Address(self.0.wrapping_add(bytes))
    }

    /// Of element `index`, which may be negative.
    #[inline(always)]
    pub fn element(self, index: i64, size: usize) -> Address {
        self.plus((index as usize).wrapping_mul(size))
    }

    /// `alignment` is a power of two.
    #[inline(always)]
    pub fn aligned_up(self, alignment: usize) -> Address {
        self.plus(self.0.addr().wrapping_neg() & (alignment - 1))
    }
}
