//! The one door to C's memory.
//!
//! An FFI cannot check an address: the Lua program vouches for each, as a C program would. The methods here rest on
//! that promise, which is why this type never leaves the crate. Nothing is assumed about alignment.

use std::ffi::CStr;
use std::ptr;

use crate::lua::truncate_in_range;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct Address(*mut u8);

impl Address {
    pub const NULL: Address = Address(ptr::null_mut());
    pub const MAX: Address = Address(ptr::without_provenance_mut(usize::MAX));

    #[inline(always)]
    pub fn new<T>(pointer: *const T) -> Address {
        Address(pointer.cast_mut().cast())
    }

    /// Of a local variable, to convert a value into or out of.
    #[inline(always)]
    pub fn of<T>(variable: &mut T) -> Address {
        Address(ptr::from_mut(variable).cast())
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

    /// How many bytes lie between this address and `end`, if that is above it.
    pub fn distance_to(self, end: Address) -> usize {
        end.0.addr().saturating_sub(self.0.addr())
    }

    /// `T` is valid for any bits.
    #[inline(always)]
    pub fn read<T: Copy>(self) -> T {
        // SAFETY: see the module.
        unsafe { self.raw::<T>().read_unaligned() }
    }

    #[inline(always)]
    pub fn write<T: Copy>(self, value: T) {
        // SAFETY: see the module.
        unsafe { self.raw::<T>().write_unaligned(value) }
    }

    /// Reads an unsigned integer of up to 8 bytes: once, at its width, where the processor has one.
    #[inline(always)]
    pub fn load_word(self, size: usize) -> u64 {
        // SAFETY: see the module. The volatile accesses are aligned.
        unsafe {
            match size {
                1 => self.0.read_volatile().into(),
                2 if self.raw::<u16>().is_aligned() => self.raw::<u16>().read_volatile().into(),
                4 if self.raw::<u32>().is_aligned() => self.raw::<u32>().read_volatile().into(),
                8 if self.raw::<u64>().is_aligned() => self.raw::<u64>().read_volatile(),
                _ => self.load_bytes(size) as u64,
            }
        }
    }

    /// The reverse of [`Address::load_word`].
    #[inline(always)]
    pub fn store_word(self, size: usize, value: u64) {
        // SAFETY: as in `load_word`.
        unsafe {
            match size {
                1 => self.0.write_volatile(value as u8),
                2 if self.raw::<u16>().is_aligned() => self.raw::<u16>().write_volatile(value as u16),
                4 if self.raw::<u32>().is_aligned() => self.raw::<u32>().write_volatile(value as u32),
                8 if self.raw::<u64>().is_aligned() => self.raw::<u64>().write_volatile(value),
                _ => self.store_bytes(size, value.into()),
            }
        }
    }

    /// The same for up to 16 bytes.
    #[inline(never)]
    pub fn load(self, size: usize) -> u128 {
        if size <= 8 { self.load_word(size).into() } else { self.load_bytes(size) }
    }

    #[inline(never)]
    pub fn store(self, size: usize, value: u128) {
        if size <= 8 { self.store_word(size, value as u64) } else { self.store_bytes(size, value) }
    }

    #[inline(never)]
    fn load_bytes(self, size: usize) -> u128 {
        let mut value = 0u128;
        Address::of(&mut value).copy_from(self, size.min(16));
        value
    }

    #[inline(never)]
    fn store_bytes(self, size: usize, mut value: u128) {
        self.copy_from(Address::of(&mut value), size.min(16));
    }

    /// The two may overlap.
    #[inline]
    pub fn copy_from(self, source: Address, size: usize) {
        // SAFETY: see the module.
        unsafe { self.0.copy_from(source.0, size) }
    }

    #[inline]
    pub fn fill(self, byte: u8, size: usize) {
        // SAFETY: see the module.
        unsafe { self.0.write_bytes(byte, size) }
    }

    /// Fills with zeros, a small object without a call.
    #[inline(always)]
    pub fn clear(self, size: usize) {
        match size {
            8..=16 => {
                self.write(0u64);
                self.plus(size - 8).write(0u64);
            }
            17..=32 => {
                self.write(0u128);
                self.plus(size - 16).write(0u128);
            }
            _ => self.fill(0, size),
        }
    }

    /// The address is not null unless `length` is 0.
    #[inline]
    pub fn bytes<'a>(self, length: usize) -> &'a [u8] {
        // SAFETY: see the module.
        if length == 0 { &[] } else { unsafe { std::slice::from_raw_parts(self.0, length) } }
    }

    /// The address is not null.
    #[inline]
    pub fn bytes_before_zero<'a>(self) -> &'a [u8] {
        // SAFETY: see the module.
        unsafe { CStr::from_ptr(self.raw()) }.to_bytes()
    }
}

/// Rounds toward zero and wraps like a conversion through `int64_t` or `uint64_t`. What fits neither gives 2^63.
#[inline(always)]
pub fn truncate(value: f64) -> i64 {
    const LIMIT: f64 = -(i64::MIN as f64);
    match truncate_in_range(value) {
        Some(integer) => integer,
        None if (LIMIT..2.0 * LIMIT).contains(&value) => ((value - LIMIT) as i64) ^ i64::MIN,
        None => i64::MIN,
    }
}
