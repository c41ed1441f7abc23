//! Gathers the contents of an object, a value at a time. A later value replaces whatever it overlaps.

use std::ops::Range;

use super::*;
use crate::ctree::tree::{Initializer, Part};
use crate::ctype::Bits;

/// How far into an object an initializer may reach.
pub const MAX_INITIALIZED_SIZE: u64 = 64 << 20;

impl Typer<'_> {
    /// `object`, once it holds what `initializer` says.
    pub fn initialize(&mut self, object: Expr, initializer: Initializer) -> Result<Expr> {
        if let ExprKind::Local(index) = object.kind {
            let local = &mut self.body.locals[index];
            (local.is_addressed, local.least_size) = (true, initializer.end);
        }
        self.node(object.ctype, ExprKind::Initialize(Box::new(object), Box::new(initializer)))
    }

    /// Gives a value to the scalar, struct or union at `offset`. It has been converted to the type there.
    pub fn put(&self, initializer: &mut Initializer, offset: u64, bits: Option<Bits>, value: Expr) -> Result<()> {
        let range = self.bit_range(offset, bits, value.ctype);
        self.clear_bits(initializer, range.clone())?;
        match value.bits() {
            Some(0) => {}
            Some(constant) => initializer.set_bits(range, constant),
            None => initializer.parts.push(Part { offset, bits, value }),
        }
        Ok(())
    }

    /// Gives the array of `size` bytes at `offset` the bytes of a string literal.
    pub fn put_bytes(&self, initializer: &mut Initializer, offset: u64, size: u64, bytes: &[u8]) -> Result<()> {
        self.clear(initializer, offset, size)?;
        let (start, length) = (offset as usize, bytes.len().min(size as usize));
        initializer.reach(start + length);
        initializer.bytes[start..start + length].copy_from_slice(&bytes[..length]);
        Ok(())
    }

    /// Forgets what the `size` bytes at `offset` have been given.
    pub fn clear(&self, initializer: &mut Initializer, offset: u64, size: u64) -> Result<()> {
        self.clear_bits(initializer, 8 * offset..8 * (offset + size))
    }

    fn clear_bits(&self, initializer: &mut Initializer, range: Range<u64>) -> Result<()> {
        if range.end.div_ceil(8) > MAX_INITIALIZED_SIZE {
            return Err(TypeError(format!("the initializer is too large (the limit is {MAX_INITIALIZED_SIZE} bytes)")));
        }
        // Nearly all values come in order, and so overlap nothing.
        if range.start < 8 * initializer.end {
            initializer.parts.retain(|part| {
                let own = self.bit_range(part.offset, part.bits, part.value.ctype);
                own.end <= range.start || range.end <= own.start
            });
            initializer.set_bits(range.start..range.end.min(8 * initializer.bytes.len() as u64), 0);
        }
        initializer.end = initializer.end.max(range.end.div_ceil(8));
        Ok(())
    }

    fn bit_range(&self, offset: u64, bits: Option<Bits>, ctype: CType) -> Range<u64> {
        let start = 8 * offset + bits.map_or(0, |bits| bits.start.into());
        start..start + bits.map_or(8 * self.types.size(ctype).unwrap_or(0), |bits| bits.width.into())
    }
}

impl Initializer {
    fn reach(&mut self, end: usize) {
        self.bytes.resize(self.bytes.len().max(end), 0);
    }

    fn set_bits(&mut self, range: Range<u64>, mut value: u128) {
        let mut bit = range.start;
        while bit < range.end {
            let (byte, shift) = ((bit / 8) as usize, bit % 8);
            let count = (8 - shift).min(range.end - bit);
            let mask = (((1u16 << count) - 1) << shift) as u8;
            self.reach(byte + 1);
            self.bytes[byte] = self.bytes[byte] & !mask | (value as u8) << shift & mask;
            (value, bit) = (value >> count, bit + count);
        }
    }
}
