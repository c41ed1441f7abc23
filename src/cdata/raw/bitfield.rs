//! Reads and writes bitfields, touching only the bytes that hold them.

use super::span::Span;
use crate::ctype::Bits;

/// The `width` bits from bit `start` of the `span` bytes at a member's offset.
#[derive(Clone, Copy)]
pub struct BitRange {
    start: u8,
    pub width: u8,
    pub span: u8,
}

impl BitRange {
    pub fn new(Bits { start, width, .. }: Bits) -> BitRange {
        BitRange { start, width, span: (start + width).div_ceil(8) }
    }

    /// These bits in a whole unit of `size` bytes that starts `before` bytes earlier, if they fit in it.
    pub fn in_unit(self, before: usize, size: usize) -> Option<BitRange> {
        let fits = before + usize::from(self.span) <= size;
        fits.then(|| BitRange { start: self.start + 8 * before as u8, span: size as u8, ..self })
    }

    /// The width is between 1 and 64.
    #[inline(always)]
    pub fn read(self, bytes: Span, signed: bool) -> i64 {
        let mut bits = bytes.load_word(self.head_size()) >> self.start;
        if self.span > 8 {
            bits |= u64::from(bytes.skip(8).read::<u8>()) << (64 - self.start);
        }
        self.extend(bits, signed)
    }

    /// As [`BitRange::read`], for a span of `N` bytes, at most 8, that is not volatile.
    #[inline(always)]
    pub fn read_narrow<const N: usize>(self, bytes: Span, signed: bool) -> i64 {
        self.extend(load::<N>(bytes) >> self.start, signed)
    }

    #[inline(always)]
    pub fn write_narrow<const N: usize>(self, bytes: Span, value: u64) {
        let merged = load::<N>(bytes) & !(self.mask() << self.start) | (value & self.mask()) << self.start;
        bytes.write(Span::of(&mut { merged }).read::<[u8; N]>());
    }

    #[inline(always)]
    pub fn write(self, bytes: Span, value: u64) {
        let mask = self.mask();
        let merge =
            |at: Span, size, bits: u64, mask: u64| at.store_word(size, at.load_word(size) & !mask | bits & mask);
        merge(bytes, self.head_size(), value << self.start, mask << self.start);
        if self.span > 8 {
            merge(bytes.skip(8), 1, value >> (64 - self.start), mask >> (64 - self.start));
        }
    }

    #[inline(always)]
    fn mask(self) -> u64 {
        u64::MAX >> (64 - self.width)
    }

    #[inline(always)]
    fn extend(self, bits: u64, signed: bool) -> i64 {
        let spare = 64 - self.width;
        if signed { (bits << spare) as i64 >> spare } else { (bits << spare >> spare) as i64 }
    }

    /// Only a packed bitfield of 58 bits or more reaches a ninth byte.
    #[inline(always)]
    fn head_size(self) -> usize {
        self.span.min(8).into()
    }
}

#[inline(always)]
fn load<const N: usize>(bytes: Span) -> u64 {
    let mut word = 0u64;
    Span::of(&mut word).write(bytes.read::<[u8; N]>());
    word
}
