//! How a `va_list` holds one argument.
//!
//! Routines pass all the arguments for `...` in memory, as a C caller does once the registers are used up. So a list that
//! a routine starts is a real one, which `vprintf` can read.

use crate::abi::{Location, Passing, Piece, Plan, Prototype};
use crate::ctype::{Arch, CType, TypeTable};

pub struct Extra {
    pub size: usize,
    /// The list holds its address.
    pub is_indirect: bool,
    /// Of its place among the arguments in memory.
    pub stride: usize,
    pub alignment: usize,
    /// Where a C caller puts it if it is the first, and registers can take it.
    pub pieces: Vec<Piece>,
}

impl Extra {
    /// Room for a `va_list` of any platform, in bytes.
    pub const LIST_SIZE: usize = 32;

    /// `ctype` has a size, and is promoted.
    pub fn new(types: &TypeTable, ctype: CType) -> Extra {
        let (target, ctype) = (types.target(), types.stored_as(ctype).plain());
        let (word, size) = (usize::from(target.pointer_size()), types.size(ctype).unwrap_or(0) as usize);
        let plan = Plan::new(types, &Prototype { arguments: vec![ctype], named: Some(0), result: CType::VOID });
        let (is_indirect, mut pieces) = match plan.and_then(|mut plan| plan.arguments.pop()) {
            Some(Passing::Direct(pieces)) => (false, pieces.into_vec()),
            Some(Passing::Extended { size, location, .. }) => (false, vec![Piece { offset: 0, size, location }]),
            Some(Passing::Indirect(location)) => (true, vec![Piece { offset: 0, size: word as u32, location }]),
            None => (false, Vec::new()),
        };
        pieces.retain(|piece| !matches!(piece.location, Location::Stack(_)));
        let alignment = match (types.alignment(ctype) as usize, target.arch) {
            _ if is_indirect => word,
            (..16, Arch::X86) => word,
            (own, Arch::Aarch64) => own.clamp(word, 16),
            (own, _) => own.max(word),
        };
        Extra {
            size,
            is_indirect,
            stride: if is_indirect { word } else { size.next_multiple_of(word) },
            alignment,
            pieces,
        }
    }
}
