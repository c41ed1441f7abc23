//! Calling conventions: from a function type to a [`Plan`] of registers and stack.
//!
//! A call reads a plan in one direction and a callback in the other. Each convention has a file that follows its
//! ABI's document, and GCC where the document is silent. Nothing here depends on the host, so any host can test any
//! target.
#![forbid(unsafe_code)]

mod aapcs64;
mod system_v;
#[cfg(test)]
mod tests;
mod windows_x64;

use smallvec::{SmallVec, smallvec};

use crate::HashMap;
use crate::ctype::{Arch, CType, Function, Kind, Length, Os, TypeTable};

/// The most bytes that the arguments of one call may take together, each aligned and counted as a multiple of 8.
pub const MAX_ARGUMENT_BYTES: u64 = 64 << 10;

/// The size of the largest result.
pub const MAX_RESULT_BYTES: u64 = 1 << 30;

/// The strictest alignment of an argument or result. Aligning the stack to it cannot skip a guard page.
pub const MAX_ALIGNMENT: u32 = 4096;

/// A function's types as they are passed: complete, within the limits, and with no enum or transparent union on top.
#[derive(Debug)]
pub struct Prototype {
    pub arguments: Vec<CType>,
    /// For a variadic function, how many arguments come before the `...`.
    pub named: Option<usize>,
    pub result: CType,
}

/// Registers are numbered in the order that arguments, or results, take them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Location {
    Integer(u8),
    Vector(u8),
    X87(u8),
    /// An offset from the first stack argument.
    Stack(u32),
}

/// The bytes `offset..offset + size` of a value lie at the low end of `location`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Piece {
    pub offset: u32,
    pub size: u32,
    pub location: Location,
}

/// How one argument or result travels.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Passing {
    /// Padding may be in no piece, and `void` has none.
    Direct(SmallVec<[Piece; 2]>),
    /// An integer of `size` bytes that is extended to fill a word.
    Extended { size: u32, signed: bool, location: Location },
    /// The address of memory that the caller provides, and that the callee may change.
    Indirect(Location),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan {
    pub arguments: Vec<Passing>,
    pub result: Passing,
    /// A multiple of `stack_alignment`.
    pub stack_size: u32,
    pub stack_alignment: u32,
    /// How many vector registers hold arguments, which System V tells a variadic function.
    pub vector_count: u8,
    /// A bit for each vector register that is copied to the integer register of its number.
    pub mirrored: u8,
}

impl Prototype {
    /// `extra` has the promoted types of the variadic arguments.
    pub fn new(types: &TypeTable, function: &Function, extra: &[CType]) -> Result<Prototype, String> {
        if let Some(attribute) = function.convention.unsupported_attribute() {
            return Err(format!("the calling convention of the attribute '{attribute}' is not supported"));
        }
        let mut arguments = Vec::with_capacity(function.parameters.len() + extra.len());
        let mut total = 0;
        for (&declared, position) in function.parameters.iter().chain(extra).zip(1..) {
            let size = checked_size(types, declared)
                .map_err(|fault| format!("argument #{position} of type '{}' {fault}", types.name(declared)))?;
            total = size.max(1).next_multiple_of(8)
                + u64::next_multiple_of(total, types.alignment(declared.plain()).into());
            if total > MAX_ARGUMENT_BYTES {
                return Err(format!("arguments are too large (the limit is {MAX_ARGUMENT_BYTES} bytes in all)"));
            }
            arguments.push(without_enum(types, without_transparent_union(types, declared)));
        }
        if types.kind(function.result) != Kind::Void {
            let invalid = |fault| format!("result of type '{}' {fault}", types.name(function.result));
            if checked_size(types, function.result).map_err(invalid)? > MAX_RESULT_BYTES {
                return Err(invalid(format!("is too large (the limit is {MAX_RESULT_BYTES} bytes)")));
            }
            if aapcs64::widens_lanes(types, function.result) {
                return Err(invalid("has no stable convention on this platform".into()));
            }
        }
        let named = function.is_variadic.then_some(function.parameters.len());
        Ok(Prototype { arguments, named, result: without_enum(types, function.result) })
    }

    fn is_named(&self, index: usize) -> bool {
        self.named.is_none_or(|named| index < named)
    }
}

fn checked_size(types: &TypeTable, ctype: CType) -> Result<u64, String> {
    if types.alignment(ctype).max(types.alignment(ctype.plain())) > MAX_ALIGNMENT {
        return Err(format!("is aligned too strictly to pass by value (the limit is {MAX_ALIGNMENT} bytes)"));
    }
    types.size(ctype).ok_or_else(|| "has an unknown size".into())
}

fn without_transparent_union(types: &TypeTable, ctype: CType) -> CType {
    match types.record_body(ctype).filter(|body| body.is_transparent).and_then(|body| body.fields.first()) {
        // Compilers ignore the attribute unless the first member fills the union.
        Some(first) if types.size(first.ctype) == types.size(ctype) => first.ctype,
        _ => ctype,
    }
}

fn without_enum(types: &TypeTable, ctype: CType) -> CType {
    types.enum_body(ctype).map_or(ctype, |body| body.base)
}

impl Plan {
    /// Absent for a target whose convention is left to libffi.
    pub fn new(types: &TypeTable, prototype: &Prototype) -> Option<Plan> {
        match (types.target().arch, types.target().os) {
            (Arch::X86_64, Os::Windows) => Some(windows_x64::plan(types, prototype)),
            (Arch::X86_64, _) => Some(system_v::plan(types, prototype)),
            (Arch::Aarch64, Os::Linux | Os::Apple) => Some(aapcs64::plan(types, prototype)),
            _ => None,
        }
    }
}

impl Passing {
    fn nothing() -> Passing {
        Passing::Direct(SmallVec::new())
    }

    fn whole(size: u32, location: Location) -> Passing {
        Passing::Direct(smallvec![Piece { offset: 0, size, location }])
    }

    /// A whole value in a register, or in a stack slot of at least a word.
    ///
    /// Not every ABI promises that a narrow integer is extended, but compilers have relied on it all the same.
    fn in_slot(types: &TypeTable, ctype: CType, location: Location) -> Passing {
        let size = size_of(types, ctype);
        match types.kind(ctype) {
            Kind::Integer { size: ..8, signed } => Passing::Extended { size, signed, location },
            Kind::Bool | Kind::Pointer { size: ..8, .. } => Passing::Extended { size, signed: false, location },
            _ => Passing::whole(size, location),
        }
    }
}

/// The size of a type in a [`Prototype`], and 0 for `void`.
fn size_of(types: &TypeTable, ctype: CType) -> u32 {
    types.size(ctype).unwrap_or(0) as u32
}

/// Whether a type holds no value, though it may have a size: a record of unnamed bitfields, say.
pub fn is_padding(types: &TypeTable, ctype: CType) -> bool {
    // Nested unions can reach one type by exponentially many paths.
    let (mut pending, mut seen) = (vec![ctype], HashMap::default());
    while let Some(ctype) = pending.pop() {
        match (types.kind(ctype), types.record_body(ctype)) {
            _ if seen.insert(ctype.index(), ()).is_some() => {}
            (Kind::Array { length: Length::Fixed(0), .. }, _) => {}
            (Kind::Array { element, .. }, _) => pending.push(element),
            (_, Some(body)) => {
                let values = body.fields.iter().filter(|field| field.name.is_some() || field.bits.is_none());
                pending.extend(values.map(|field| field.ctype));
            }
            _ => return false,
        }
    }
    true
}

/// The stack arguments placed so far.
struct Stack {
    size: u32,
    alignment: u32,
}

impl Stack {
    fn new() -> Stack {
        Stack { size: 0, alignment: 16 }
    }

    fn push(&mut self, size: u32, alignment: u32) -> Location {
        let offset = self.size.next_multiple_of(alignment);
        self.size = offset + size;
        self.alignment = self.alignment.max(alignment);
        Location::Stack(offset)
    }

    fn into_plan(self, arguments: Vec<Passing>, result: Passing) -> Plan {
        let stack_size = self.size.next_multiple_of(self.alignment);
        Plan { arguments, result, stack_size, stack_alignment: self.alignment, vector_count: 0, mirrored: 0 }
    }
}
