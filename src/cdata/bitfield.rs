//! Reads and writes bitfields, touching only the bytes that hold them.

use super::Address;
use crate::ctype::Bits;

/// The `width` bits from bit `start` of the `span` bytes at a member's offset.
#[derive(Clone, Copy)]
pub(super) struct BitRange {
    start: u8,
    pub width: u8,
    pub span: u8,
}

impl BitRange {
    pub fn new(Bits { start, width, .. }: Bits) -> BitRange {
        BitRange { start, width, span: (start + width).div_ceil(8) }
    }

    /// The same bits in a whole unit of `size` bytes that starts `before` bytes earlier, if they fit in it.
    pub fn in_unit(self, before: usize, size: usize) -> Option<BitRange> {
        let fits = before + usize::from(self.span) <= size;
        fits.then(|| BitRange { start: self.start + 8 * before as u8, span: size as u8, ..self })
    }

    /// The width is between 1 and 64.
    #[inline(always)]
    pub fn read(self, address: Address, signed: bool) -> i64 {
        let mut bits = address.load_word(self.head_size()) >> self.start;
        if self.span > 8 {
            bits |= u64::from(address.plus(8).read::<u8>()) << (64 - self.start);
        }
        self.extend(bits, signed)
    }

    /// The same for a span of `N` bytes, at most 8, that is not volatile.
    #[inline(always)]
    pub fn read_short<const N: usize>(self, address: Address, signed: bool) -> i64 {
        self.extend(load::<N>(address) >> self.start, signed)
    }

    #[inline(always)]
    pub fn write_short<const N: usize>(self, address: Address, value: u64) {
        let merged = load::<N>(address) & !(self.mask() << self.start) | (value & self.mask()) << self.start;
        address.write(Address::of(&mut { merged }).read::<[u8; N]>());
    }

    #[inline(always)]
    pub fn write(self, address: Address, value: u64) {
        let mask = self.mask();
        let merge =
            |at: Address, size, bits: u64, mask: u64| at.store_word(size, at.load_word(size) & !mask | bits & mask);
        merge(address, self.head_size(), value << self.start, mask << self.start);
        if self.span > 8 {
            merge(address.plus(8), 1, value >> (64 - self.start), mask >> (64 - self.start));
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
fn load<const N: usize>(address: Address) -> u64 {
    let mut word = 0;
    Address::of(&mut word).write(address.read::<[u8; N]>());
    word
}
