//! The one door to C's memory. Making a [`Span`] is the unsafe step; every access through it is checked.
//!
//! An FFI cannot check an address that comes from C or from a cast: the Lua program vouches for it, as a C program
//! would. Nothing is assumed about alignment.

use std::cell::Cell;
use std::marker::PhantomData;
use std::ptr;

use super::address::Address;

/// A type without padding, of which any bits are a value.
///
/// # Safety
/// It is such a type.
pub unsafe trait Pod: Copy {}

macro_rules! pod {
    ($($type:ty)*) => {$(
        // SAFETY: numbers and addresses have no padding and no invalid values.
        unsafe impl Pod for $type {}
    )*};
}
pod!(u8 i8 u16 i16 u32 i32 u64 i64 u128 f32 f64 Address);

// SAFETY: an array has nothing between its elements.
unsafe impl<T: Pod, const N: usize> Pod for [T; N] {}

/// Bytes that may be read and written, and that others may share. An access outside them panics.
#[derive(Clone, Copy)]
pub struct Span<'memory> {
    start: Address,
    size: usize,
    memory: PhantomData<&'memory Cell<[u8]>>,
}

impl<'memory> Span<'memory> {
    pub const EMPTY: Span<'static> = Span { start: Address::NULL, size: 0, memory: PhantomData };

    /// # Safety
    /// For `'memory`, the `size` bytes at `start` are valid for the accesses that are made through the span.
    #[inline(always)]
    pub unsafe fn new(start: Address, size: usize) -> Self {
        Span { start, size, memory: PhantomData }
    }

    /// Memory whose end is not known. Inlined, its checks cost nothing.
    ///
    /// # Safety
    /// For `'memory`, whatever is accessed through the span is valid.
    #[inline(always)]
    pub unsafe fn unbounded(start: Address) -> Self {
        Span { start, size: usize::MAX, memory: PhantomData }
    }

    /// Of a variable, to convert a value into or out of.
    #[inline(always)]
    pub fn of<T: Pod>(variable: &'memory mut T) -> Self {
        Span { start: Address::new(ptr::from_mut(variable)), size: size_of::<T>(), memory: PhantomData }
    }

    #[inline(always)]
    pub fn address(self) -> Address {
        self.start
    }

    /// Larger than any object if the span is unbounded.
    #[inline(always)]
    pub fn size(self) -> usize {
        self.size
    }

    pub fn is_bounded(self) -> bool {
        isize::try_from(self.size).is_ok()
    }

    /// All but the first `count` bytes.
    #[inline(always)]
    pub fn skip(self, count: usize) -> Self {
        Span { start: self.take(count).start.plus(count), size: self.size - count, ..self }
    }

    /// The first `count` bytes.
    #[inline(always)]
    pub fn take(self, count: usize) -> Self {
        assert!(count <= self.size, "an access outside an object");
        Span { size: count, ..self }
    }

    /// The start, if a `T` fits.
    #[inline(always)]
    fn pointer<T>(self) -> *mut T {
        self.take(size_of::<T>()).start.raw()
    }

    #[inline(always)]
    pub fn read<T: Pod>(self) -> T {
        // SAFETY: `pointer` checks the size, and any bits are a `T`.
        unsafe { self.pointer::<T>().read_unaligned() }
    }

    #[inline(always)]
    pub fn write<T: Pod>(self, value: T) {
        // SAFETY: `pointer` checks the size.
        unsafe { self.pointer::<T>().write_unaligned(value) }
    }

    /// Reads an unsigned integer of up to 8 bytes: once, at its width, where the processor has one.
    #[inline(always)]
    pub fn load_word(self, size: usize) -> u64 {
        // SAFETY: `pointer` checks the size, and the volatile accesses are aligned.
        unsafe {
            match size {
                1 => self.pointer::<u8>().read_volatile().into(),
                2 if self.pointer::<u16>().is_aligned() => self.pointer::<u16>().read_volatile().into(),
                4 if self.pointer::<u32>().is_aligned() => self.pointer::<u32>().read_volatile().into(),
                8 if self.pointer::<u64>().is_aligned() => self.pointer::<u64>().read_volatile(),
                _ => self.load_bytes(size) as u64,
            }
        }
    }

    /// The reverse of [`Span::load_word`].
    #[inline(always)]
    pub fn store_word(self, size: usize, value: u64) {
        // SAFETY: `pointer` checks the size, and the volatile accesses are aligned.
        unsafe {
            match size {
                1 => self.pointer::<u8>().write_volatile(value as u8),
                2 if self.pointer::<u16>().is_aligned() => self.pointer::<u16>().write_volatile(value as u16),
                4 if self.pointer::<u32>().is_aligned() => self.pointer::<u32>().write_volatile(value as u32),
                8 if self.pointer::<u64>().is_aligned() => self.pointer::<u64>().write_volatile(value),
                _ => self.store_bytes(size, value.into()),
            }
        }
    }

    /// As [`Span::load_word`], for up to 16 bytes.
    #[inline(never)]
    pub fn load(self, size: usize) -> u128 {
        if size <= 8 { self.load_word(size).into() } else { self.load_bytes(size) }
    }

    #[inline(never)]
    pub fn store(self, size: usize, value: u128) {
        if size <= 8 { self.store_word(size, value as u64) } else { self.store_bytes(size, value) }
    }

    /// Reads a pointer of `size` bytes, which may be narrower than the machine's.
    pub fn load_address(self, size: usize) -> Address {
        Address::from_integer(self.load(size) as u64)
    }

    #[inline(never)]
    fn load_bytes(self, size: usize) -> u128 {
        let mut value = 0u128;
        Span::of(&mut value).copy_from(self, size);
        value
    }

    #[inline(never)]
    fn store_bytes(self, size: usize, mut value: u128) {
        self.copy_from(Span::of(&mut value), size);
    }

    /// The two may overlap.
    #[inline]
    pub fn copy_from(self, source: Span, size: usize) {
        // SAFETY: `take` checks both sizes.
        unsafe { self.take(size).start.raw::<u8>().copy_from(source.take(size).start.raw(), size) }
    }

    pub fn copy_from_slice(self, bytes: &[u8]) {
        // SAFETY: the span over `bytes` is only read, during this borrow.
        self.copy_from(unsafe { Span::new(Address::new(bytes.as_ptr()), bytes.len()) }, bytes.len());
    }

    #[inline]
    pub fn fill(self, byte: u8, size: usize) {
        // SAFETY: `take` checks the size.
        unsafe { self.take(size).start.raw::<u8>().write_bytes(byte, size) }
    }

    /// Fills all of it with zeros, a small object without a call.
    #[inline(always)]
    pub fn clear(self) {
        match self.size {
            8..=16 => {
                self.write(0u64);
                self.skip(self.size - 8).write(0u64);
            }
            17..=32 => {
                self.write(0u128);
                self.skip(self.size - 16).write(0u128);
            }
            _ => self.fill(0, self.size),
        }
    }
}

#[test]
fn refuses_every_access_past_its_end() {
    let accesses: [fn(Span); _] = [
        |span| _ = span.read::<u64>(),
        |span| span.skip(1).write(0u32),
        |span| _ = span.skip(5),
        |span| _ = span.load(8),
        |span| span.skip(2).store(3, 0),
        |span| span.fill(0, 5),
        |span| span.copy_from_slice(b"12345"),
        |span| Span::of(&mut 0u64).copy_from(span, 8),
    ];
    for access in accesses {
        assert!(std::panic::catch_unwind(|| access(Span::of(&mut 0u32))).is_err());
        access(Span::of(&mut 0u64));
    }
}
