//! The AArch64 convention (section 6.8 of AAPCS64, whose rule numbers the comments cite), and Apple's variant.
//!
//! Floats, short vectors and aggregates of up to four alike take vector registers, one each. Anything else takes
//! integer registers if it has at most 16 bytes, and is passed by reference if it has more. Apple packs stack
//! arguments at their natural alignment, starts a pair in any register, and puts all variadic arguments on the stack.

use super::{Location, Passing, Piece, Plan, Prototype, Stack, is_padding, size_of};
use crate::HashMap;
use crate::ctype::{Arch, CType, Kind, Length, Os, Target, TypeTable};

/// x0 to x7, and v0 to v7.
const REGISTERS: u32 = 8;

/// x8 has the address of a result that is returned in memory.
const RESULT_ADDRESS: Location = Location::Integer(8);

pub(super) fn plan(types: &TypeTable, prototype: &Prototype) -> Plan {
    // A result takes the registers that it would take as the only argument.
    let result = match Marshaller::new(types).argument(prototype.result) {
        Passing::Indirect(_) => Passing::Indirect(RESULT_ADDRESS),
        _ if is_apple(types) && tiny_vector_element(types, prototype.result).is_some() => {
            Passing::whole(size_of(types, prototype.result), Location::Vector(0))
        }
        direct => direct,
    };
    let mut marshaller = Marshaller::new(types);
    let arguments = prototype.arguments.iter().enumerate().map(|(index, &ctype)| {
        if marshaller.is_apple && !prototype.is_named(index) {
            (marshaller.next_integer, marshaller.next_vector) = (REGISTERS, REGISTERS);
            marshaller.packs_stack = false;
        }
        // GCC finds it fit for neither file of registers, and so goes on to C.13.
        if !marshaller.is_apple && matches!(tiny_vector_element(types, ctype), Some(Kind::Float(_))) {
            marshaller.next_integer = REGISTERS;
        }
        marshaller.argument(ctype)
    });
    let arguments = arguments.collect();
    marshaller.stack.into_plan(arguments, result)
}

fn is_apple(types: &TypeTable) -> bool {
    types.target() == Target { arch: Arch::Aarch64, os: Os::Apple }
}

/// Of a vector of less than 8 bytes, which the document does not know.
fn tiny_vector_element(types: &TypeTable, ctype: CType) -> Option<Kind> {
    let Kind::Vector { element, .. } = types.kind(ctype) else { return None };
    (size_of(types, ctype) < 8).then(|| types.kind(element))
}

/// Clang returns a tiny vector of integers with each lane widened, which no plan can describe.
pub(super) fn widens_lanes(types: &TypeTable, result: CType) -> bool {
    is_apple(types)
        && matches!(types.kind(result), Kind::Vector { count: 2.., .. })
        && matches!(tiny_vector_element(types, result), Some(Kind::Integer { .. }))
}

/// GCC passes a struct as the complex number or vector that fills it, whatever empty members lie beside that.
fn filling_value(types: &TypeTable, ctype: CType) -> Option<CType> {
    match types.kind(ctype) {
        // It has no machine mode for a vector of one integer.
        Kind::Vector { element, count: 1 } if matches!(types.kind(element), Kind::Integer { .. }) => None,
        Kind::Complex(_) | Kind::Vector { .. } => Some(ctype),
        Kind::Array { element, length: Length::Fixed(1) } => filling_value(types, element),
        Kind::Record(id) if !types.record(id).is_union => {
            let mut members = types.record_body(ctype)?.fields.iter().map(|field| field.ctype);
            members.clone().all(|member| types.size(member).is_some()).then_some(())?;
            filling_value(types, members.find(|&member| types.size(member) == types.size(ctype))?)
        }
        _ => None,
    }
}

/// Clang overlooks such a member, and an array of them unless its length is 0.
fn is_empty_record(types: &TypeTable, ctype: CType) -> bool {
    match types.kind(ctype) {
        Kind::Array { element, length: Length::Fixed(1..) } => is_empty_record(types, element),
        kind => matches!(kind, Kind::Record(_)) && is_padding(types, ctype),
    }
}

/// What a homogeneous aggregate is made of. Vectors of one size are alike, whatever their elements.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Base {
    size: u32,
    is_vector: bool,
}

/// A type that holds only `count` values of `base`, with no padding. An empty struct has no base.
#[derive(Clone, Copy, Default)]
struct Homogeneous {
    base: Option<Base>,
    count: u64,
}

struct Marshaller<'a> {
    types: &'a TypeTable,
    is_apple: bool,
    packs_stack: bool,
    /// The document's NGRN, NSRN and NSAA.
    next_integer: u32,
    next_vector: u32,
    stack: Stack,
    /// By type. Nested unions can reach one type by exponentially many paths.
    known: HashMap<u32, Option<Homogeneous>>,
}

impl Marshaller<'_> {
    fn new(types: &TypeTable) -> Marshaller<'_> {
        let is_apple = is_apple(types);
        let (stack, known) = (Stack::new(), HashMap::default());
        Marshaller { types, is_apple, packs_stack: is_apple, next_integer: 0, next_vector: 0, stack, known }
    }

    fn argument(&mut self, ctype: CType) -> Passing {
        let filling = if self.is_apple { None } else { filling_value(self.types, ctype) };
        match (size_of(self.types, ctype), self.homogeneous(filling.unwrap_or(ctype))) {
            (0, _) => Passing::nothing(),
            _ if self.is_apple && is_padding(self.types, ctype) => Passing::nothing(),
            (_, Some(Homogeneous { base: Some(base), count: count @ 1..=4 })) => {
                self.in_vector_registers(ctype, base, count as u32)
            }
            (17.., _) => Passing::Indirect(self.address()), // B.4
            _ => self.in_integer_registers(ctype),
        }
    }

    /// C.1 to C.6.
    fn in_vector_registers(&mut self, ctype: CType, base: Base, count: u32) -> Passing {
        let first = self.next_vector;
        self.next_vector = (first + count).min(REGISTERS);
        if first + count > REGISTERS {
            let alignment = if self.packs_stack { base.size } else { self.natural_alignment(ctype) };
            return self.on_stack(ctype, alignment, self.packs_stack);
        }
        let location = |member| Location::Vector((first + member) as u8);
        let piece = |member| Piece { offset: member * base.size, size: base.size, location: location(member) };
        Passing::Direct((0..count).map(piece).collect())
    }

    /// C.9 to C.17.
    fn in_integer_registers(&mut self, ctype: CType) -> Passing {
        let (size, alignment) = (size_of(self.types, ctype), self.natural_alignment(ctype));
        let count = size.div_ceil(8);
        let starts_even = alignment == 16 && count == 2 && !self.is_apple;
        let first = self.next_integer.next_multiple_of(if starts_even { 2 } else { 1 });
        self.next_integer = (first + count).min(REGISTERS);
        if first + count > REGISTERS {
            return match self.types.kind(ctype) {
                Kind::Record(_) => self.on_stack(ctype, alignment, false),
                // Clang widens the smallest vectors to an `int`.
                Kind::Vector { .. } if self.packs_stack => Passing::whole(size, self.stack.push(4, 4)),
                _ => self.on_stack(ctype, alignment, self.packs_stack),
            };
        }
        let location = |word| Location::Integer((first + word) as u8);
        if count == 1 {
            return Passing::in_slot(self.types, ctype, location(0));
        }
        let piece = |word: u32| Piece { offset: 8 * word, size: (size - 8 * word).min(8), location: location(word) };
        Passing::Direct([piece(0), piece(1)].into())
    }

    fn address(&mut self) -> Location {
        if self.next_integer == REGISTERS {
            return self.stack.push(8, 8);
        }
        self.next_integer += 1;
        Location::Integer(self.next_integer as u8 - 1)
    }

    fn on_stack(&mut self, ctype: CType, alignment: u32, is_packed: bool) -> Passing {
        let size = size_of(self.types, ctype);
        if is_packed {
            Passing::whole(size, self.stack.push(size, alignment))
        } else {
            Passing::in_slot(self.types, ctype, self.stack.push(size.next_multiple_of(8), alignment.clamp(8, 16)))
        }
    }

    /// An `aligned` attribute on a typedef does not count. One on a struct itself counts only for Apple.
    fn natural_alignment(&self, ctype: CType) -> u32 {
        match self.types.record_body(ctype) {
            Some(body) if !self.is_apple => body.member_alignment,
            _ => self.types.alignment(ctype.plain()),
        }
    }

    /// Section 5.9.5, with a lone float or short vector as an aggregate of one.
    fn homogeneous(&mut self, ctype: CType) -> Option<Homogeneous> {
        let size = self.types.size(ctype)?;
        let of = |count, is_vector| Homogeneous { base: Some(Base { size: (size / count) as u32, is_vector }), count };
        match self.types.kind(ctype) {
            Kind::Float(_) => Some(of(1, false)),
            Kind::Complex(_) => Some(of(2, false)),
            Kind::Vector { .. } if size == 8 || size == 16 => Some(of(1, true)),
            Kind::Array { element, length: Length::Fixed(length @ 1..) } => {
                self.homogeneous(element).map(|each| Homogeneous { count: each.count * length, ..each })
            }
            Kind::Record(id) => {
                if let Some(&known) = self.known.get(&ctype.index()) {
                    return known;
                }
                let members = self.homogeneous_members(ctype, self.types.record(id).is_union);
                let unpadded = members.filter(|all| all.count * all.base.map_or(0, |base| base.size.into()) == size);
                self.known.insert(ctype.index(), unpadded);
                unpadded
            }
            _ => None,
        }
    }

    fn homogeneous_members(&mut self, record: CType, is_union: bool) -> Option<Homogeneous> {
        let mut all = Homogeneous::default();
        for field in &self.types.record_body(record)?.fields {
            if !is_union && field.bits.is_some_and(|bits| bits.width == 0) {
                continue;
            }
            if self.is_apple && is_empty_record(self.types, field.ctype) {
                continue;
            }
            let member = self.homogeneous(field.ctype)?;
            if all.base.zip(member.base).is_some_and(|(one, other)| one != other) {
                return None;
            }
            all.base = all.base.or(member.base);
            all.count = if is_union { all.count.max(member.count) } else { all.count + member.count };
        }
        Some(all)
    }
}
