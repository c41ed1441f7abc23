//! The System V convention for x86-64 (section 3.2.3 of the AMD64 psABI), as compiled without AVX.
//!
//! A value of up to 16 bytes is cut into eightbytes, and each gets a class by merging those of the fields in it. The
//! classes pick the registers. A value that is larger, or for which too few registers are left, goes on the stack.

use smallvec::SmallVec;

use super::{Location, Passing, Piece, Plan, Prototype, Stack, is_padding, size_of};
use crate::HashMap;
use crate::ctype::{CType, Field, FloatKind, Kind, Length, TypeTable};

/// rdi, rsi, rdx, rcx, r8 and r9. Results take rax and rdx.
const INTEGER_REGISTERS: u8 = 6;
const VECTOR_REGISTERS: u8 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Class {
    /// Padding, or beyond the value's end.
    Empty,
    Integer,
    Sse,
    SseUp,
    X87,
    X87Up,
    Memory,
}

use Class::*;

/// The classes of a value's eightbytes, from the one that it starts in.
type Classes = [Class; 2];

const IN_MEMORY: Classes = [Memory; 2];

pub(super) fn plan(types: &TypeTable, prototype: &Prototype) -> Plan {
    let mut classifier = Classifier { types, known: HashMap::default() };
    let mut used = Used::default();
    let mut stack = Stack::new();
    let result = result(&mut classifier, prototype.result).unwrap_or_else(|| {
        used.integers = 1;
        Passing::Indirect(Location::Integer(0))
    });
    let arguments = prototype.arguments.iter().map(|&ctype| {
        used.take(types, ctype, classifier.classify(ctype, 0)).unwrap_or_else(|| {
            if is_padding(types, ctype) {
                return Passing::nothing();
            }
            let slot = stack.push(size_of(types, ctype).next_multiple_of(8), types.alignment(ctype.plain()).max(8));
            Passing::in_slot(types, ctype, slot)
        })
    });
    let arguments = arguments.collect();
    Plan { vector_count: used.vectors, ..stack.into_plan(arguments, result) }
}

/// Absent for a result that is returned in memory.
fn result(classifier: &mut Classifier, ctype: CType) -> Option<Passing> {
    let x87 = |register: u8| Piece { offset: 16 * u32::from(register), size: 10, location: Location::X87(register) };
    match (classifier.types.kind(ctype), classifier.classify(ctype, 0)) {
        (Kind::Complex(FloatKind::LongDouble), _) => Some(Passing::Direct([x87(0), x87(1)].into())),
        (_, [X87, X87Up]) => Some(Passing::Direct([x87(0)].into_iter().collect())),
        (_, classes) if classes == [Empty; 2] || is_padding(classifier.types, ctype) => Some(Passing::nothing()),
        (_, classes) => Used::default().take(classifier.types, ctype, classes),
    }
}

/// How many registers of each file are taken.
#[derive(Clone, Copy, Default)]
struct Used {
    integers: u8,
    vectors: u8,
}

impl Used {
    /// Takes registers for all of a value, or for none of it.
    fn take(&mut self, types: &TypeTable, ctype: CType, classes: Classes) -> Option<Passing> {
        let size = size_of(types, ctype);
        let mut next = *self;
        let mut pieces = SmallVec::<[Piece; 2]>::new();
        for (class, offset) in classes.into_iter().zip([0, 8]) {
            let location = match class {
                Empty | SseUp => continue,
                Integer => Location::Integer(next.integers),
                Sse => Location::Vector(next.vectors),
                X87 | X87Up | Memory => return None,
            };
            *(if class == Integer { &mut next.integers } else { &mut next.vectors }) += 1;
            let width = if classes[1] == SseUp { 16 } else { 8 };
            pieces.push(Piece { offset, size: width.min(size - offset), location });
        }
        // An empty value has no register, and may still align the stack.
        if pieces.is_empty() || next.integers > INTEGER_REGISTERS || next.vectors > VECTOR_REGISTERS {
            return None;
        }
        *self = next;
        Some(match pieces[..] {
            [only] if only.size == size => Passing::in_slot(types, ctype, only.location),
            _ => Passing::Direct(pieces),
        })
    }
}

fn merge(one: Class, other: Class) -> Class {
    match (one, other) {
        _ if one == other => one,
        (Empty, class) | (class, Empty) => class,
        (Memory, _) | (_, Memory) => Memory,
        (Integer, _) | (_, Integer) => Integer,
        (X87 | X87Up, _) | (_, X87 | X87Up) => Memory,
        _ => Sse,
    }
}

/// The ABI's "post merger cleanup".
fn clean_up(classes: Classes) -> Classes {
    match classes {
        [Memory, _] | [_, Memory] => IN_MEMORY,
        [first, X87Up] if first != X87 => IN_MEMORY,
        [first, SseUp] if first != Sse => [first, Sse],
        _ => classes,
    }
}

struct Classifier<'a> {
    types: &'a TypeTable,
    /// By type and offset. Nested unions can reach one type by exponentially many paths.
    known: HashMap<(u32, u64), Classes>,
}

impl Classifier<'_> {
    /// Classifies a value that lies `offset` bytes into an argument.
    fn classify(&mut self, ctype: CType, offset: u64) -> Classes {
        let size = self.types.size(ctype).unwrap_or(0);
        let eightbytes = (offset % 8 + size).div_ceil(8) as usize;
        let mut classes = match self.types.kind(ctype) {
            _ if eightbytes == 0 => return [Empty; 2],
            _ if eightbytes > 2 => return IN_MEMORY,
            Kind::Record(_) => self.record(ctype, offset % 16),
            Kind::Array { element, .. } => match self.classify(element, offset) {
                [only, Empty] if offset % 8 + self.types.size(element).unwrap_or(0) <= 8 => [only; 2],
                classes => classes,
            },
            Kind::Complex(_) if offset.is_multiple_of(size / 2) => [Sse; 2],
            _ if !offset.is_multiple_of(size) => IN_MEMORY,
            Kind::Float(FloatKind::LongDouble) => [X87, X87Up],
            Kind::Float(_) => [Sse, SseUp],
            Kind::Vector { element, count } => match self.types.kind(element) {
                Kind::Float(_) if count == 1 => IN_MEMORY,
                Kind::Integer { .. } if size < 8 => [Integer; 2],
                _ => [Sse, SseUp],
            },
            _ => [Integer; 2],
        };
        if classes != IN_MEMORY {
            classes[eightbytes..].fill(Empty);
        }
        clean_up(classes)
    }

    fn record(&mut self, ctype: CType, offset: u64) -> Classes {
        if let Some(&classes) = self.known.get(&(ctype.index(), offset)) {
            return classes;
        }
        let types = self.types;
        let is_union = matches!(types.kind(ctype), Kind::Record(id) if types.record(id).is_union);
        let mut classes = [Empty; 2];
        for field in types.record_body(ctype).map_or(&[][..], |body| &body.fields) {
            let own = self.field(field, offset + field.offset, is_union);
            if own == IN_MEMORY {
                classes = IN_MEMORY;
                break;
            }
            let first = (offset % 8 + field.offset) / 8;
            for (class, own) in classes.iter_mut().skip(first as usize).zip(own) {
                *class = merge(*class, own);
            }
        }
        self.known.insert((ctype.index(), offset), classes);
        classes
    }

    fn field(&mut self, field: &Field, offset: u64, in_union: bool) -> Classes {
        match (field.bits, self.types.kind(field.ctype)) {
            // GCC takes a bitfield in a union for the smallest integer that holds it.
            (Some(bits), _) if in_union || bits.is_whole => {
                self.classify(CType::integer(bits.width.div_ceil(8).next_power_of_two(), false), offset)
            }
            (Some(bits), _) if bits.width == 0 => [Empty; 2],
            (Some(bits), _) if offset % 8 * 8 + u64::from(bits.start) + u64::from(bits.width) <= 64 => [Integer, Empty],
            (Some(_), _) => [Integer; 2],
            (None, Kind::Array { length: Length::Unknown, .. }) => [Empty; 2],
            (None, _) => self.classify(field.ctype, offset),
        }
    }
}
