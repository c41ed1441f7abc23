//! Lays out the block: the memory in which the general path finds arguments and leaves the result.

use crate::ctype::{CType, Function, TypeTable};

pub(super) struct Block {
    pub arguments: Vec<usize>,
    pub result: usize,
    pub size: usize,
    pub alignment: usize,
}

impl Block {
    /// For types that [`Prototype::new`](crate::abi::Prototype::new) has accepted, so that no sum overflows.
    pub fn new(types: &TypeTable, function: &Function, extra: &[CType]) -> Block {
        let mut block = Block { arguments: Vec::new(), result: 0, size: 0, alignment: 8 };
        block.arguments = function.parameters.iter().chain(extra).map(|&ctype| block.value(types, ctype)).collect();
        block.result = block.value(types, function.result);
        block
    }

    /// Adds room at the end, and returns its offset.
    pub fn reserve(&mut self, size: usize, alignment: usize) -> usize {
        let offset = self.size.next_multiple_of(alignment);
        self.size = offset + size.max(1).next_multiple_of(8);
        self.alignment = self.alignment.max(alignment);
        offset
    }

    fn value(&mut self, types: &TypeTable, ctype: CType) -> usize {
        let size = types.size(ctype).unwrap_or(0) as usize;
        // Windows wants 16 bytes of alignment for whatever it passes by reference.
        let least = if matches!(size, 0 | 1 | 2 | 4 | 8) { 8 } else { 16 };
        self.reserve(size, types.alignment(ctype).max(types.alignment(ctype.plain())).max(least) as usize)
    }
}
