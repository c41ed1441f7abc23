//! Reads and writes bitfields, touching only the bytes that hold them.

use super::Address;
use crate::ctype::Bits;

/// The `width` bits from bit `start` of the `span` bytes at a member's offset.
#[derive(Clone, Copy)]
pub(super) struct BitRange {
    start: u8,
    pub width: u8,
    span: u8,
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
    #[inline]
    pub fn read(self, address: Address, signed: bool) -> i64 {
        let spare = 64 - u32::from(self.width);
        let at_top = ((address.load(self.span.into()) >> self.start) as u64) << spare;
        if signed { at_top as i64 >> spare } else { (at_top >> spare) as i64 }
    }

    #[inline]
    pub fn write(self, address: Address, value: u64) {
        let mask = u128::from(u64::MAX >> (64 - self.width)) << self.start;
        let others = address.load(self.span.into()) & !mask;
        address.store(self.span.into(), others | (u128::from(value) << self.start) & mask);
    }
}
