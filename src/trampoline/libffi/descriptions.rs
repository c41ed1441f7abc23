//! Describes C types to libffi, or says why that cannot be done.
//!
//! libffi knows scalars, and structs of them in their natural layout. Another record can go under the description of
//! one that the convention cannot tell from it. Where that is not certain the type is refused, never guessed at.

use std::ptr;

use libffi_sys::{self as sys, ffi_type};

use crate::HashMap;
use crate::ctype::{Arch, CType, Field, FloatKind, Kind, Length, Os, RecordBody, TypeTable};

/// No convention looks at the members of a larger record.
const MAX_CLASSIFIED_SIZE: u64 = 128;

/// libffi aborts on a complex type where it has no support for them.
const HAS_COMPLEX: bool =
    cfg!(all(unix, any(target_arch = "x86", target_arch = "x86_64", target_arch = "arm", target_arch = "aarch64")));

/// What libffi cannot pass, to follow the words "libffi cannot pass".
type Refusal = &'static str;

/// Owns the descriptions that libffi does not predefine. They stay where they are when it moves.
#[derive(Default)]
pub(super) struct Descriptions {
    /// Each is a list of one, since moving a `Vec` leaves pointers into it valid.
    compounds: Vec<Vec<ffi_type>>,
    element_lists: Vec<Vec<*mut ffi_type>>,
}

impl Descriptions {
    /// Describes an argument or a result.
    pub fn value(&mut self, types: &TypeTable, ctype: CType) -> Result<*mut ffi_type, Refusal> {
        let Some(body) = types.record_body(ctype) else { return self.exact(types, ctype) };
        // On 32-bit x86 every record is an argument on the stack, and a result in memory.
        let is_always_in_memory = types.target().arch == Arch::X86 && types.target().os == Os::Linux;
        if body.size == 0 {
            Err("an empty struct or union")
        } else if is_always_in_memory && body.alignment < 16 {
            Ok(self.integers(body.size, body.alignment.min(4)))
        } else if is_always_in_memory || body.alignment > 16 || body.alignment > body.member_alignment {
            Err("an over-aligned struct or union")
        } else if body.size > MAX_CLASSIFIED_SIZE
            || holds_only_integers(types, ctype, &mut HashMap::default())
            || is_word_with_an_integer(types, body)
        {
            Ok(self.integers(body.size, body.alignment))
        } else {
            self.exact(types, ctype)
        }
    }

    /// A struct of unsigned integers.
    fn integers(&mut self, size: u64, alignment: u32) -> *mut ffi_type {
        let unit = alignment.min(8);
        let count = (size / u64::from(unit)).min(MAX_CLASSIFIED_SIZE + 1);
        self.compound(sys::FFI_TYPE_STRUCT, size, alignment, vec![integer(unit as u8, false); count as usize])
    }

    fn exact(&mut self, types: &TypeTable, ctype: CType) -> Result<*mut ffi_type, Refusal> {
        let (size, alignment) = (types.size(ctype).unwrap_or(0), types.alignment(ctype.plain()));
        Ok(match types.kind(ctype) {
            Kind::Void => &raw mut sys::ffi_type_void,
            Kind::Bool => integer(1, false),
            Kind::Integer { size: 16, .. } => return Err("a 128-bit integer"),
            Kind::Integer { size, signed } => integer(size, signed),
            Kind::Pointer { size, .. } if size != types.target().pointer_size() => integer(size, false),
            Kind::Pointer { .. } | Kind::Reference(_) => &raw mut sys::ffi_type_pointer,
            Kind::Float(kind) => float(kind)?,
            Kind::Complex(kind) if HAS_COMPLEX => {
                self.compound(sys::FFI_TYPE_COMPLEX, size, alignment, vec![float(kind)?])
            }
            Kind::Complex(_) => return Err("a complex number on this platform"),
            Kind::Vector { .. } => return Err("a vector"),
            Kind::Record(id) if types.record(id).is_union => {
                return Err("this mix of a union and non-integers");
            }
            _ => match (types.enum_body(ctype), types.record_body(ctype)) {
                (Some(body), _) => self.exact(types, body.base)?,
                (_, Some(body)) => self.natural_struct(types, body)?,
                _ => return Err("such a type by value"),
            },
        })
    }

    fn natural_struct(&mut self, types: &TypeTable, body: &RecordBody) -> Result<*mut ffi_type, Refusal> {
        const UNNATURAL: Refusal = "a struct with packed or realigned members";
        let (mut elements, mut end, mut alignment) = (Vec::new(), 0_u64, 1);
        for field in &body.fields {
            let size = types.size(field.ctype).filter(|&size| size > 0).ok_or("a struct with an empty member")?;
            if field.bits.is_some() {
                return Err("a struct with both bitfields and irregular or floating-point members");
            }
            let element = innermost(types, field.ctype).plain();
            if field.offset != end.next_multiple_of(types.alignment(element).into()) {
                return Err(UNNATURAL);
            }
            let count = size / types.size(element).unwrap_or(size);
            elements.extend(std::iter::repeat_n(self.exact(types, element)?, count as usize));
            (end, alignment) = (field.offset + size, alignment.max(types.alignment(element)));
        }
        if body.alignment != alignment {
            return Err(UNNATURAL);
        }
        // libffi looks for such a struct in the wrong registers. System V passes it as its member.
        if cfg!(all(target_arch = "x86_64", unix)) && elements == [float(FloatKind::LongDouble)?] {
            return Ok(elements[0]);
        }
        Ok(self.compound(sys::FFI_TYPE_STRUCT, body.size, alignment, elements))
    }

    /// libffi keeps a size and an alignment that are already given.
    fn compound(&mut self, kind: u16, size: u64, alignment: u32, mut elements: Vec<*mut ffi_type>) -> *mut ffi_type {
        elements.push(ptr::null_mut());
        let (size, alignment) = (size as usize, alignment as u16);
        let mut compound = vec![ffi_type { size, alignment, type_: kind, elements: elements.as_mut_ptr() }];
        let address = compound.as_mut_ptr();
        self.element_lists.push(elements);
        self.compounds.push(compound);
        address
    }
}

/// Whether a type is all integers and pointers, each aligned, with no word of padding alone.
///
/// `known` is by type, since nested unions can reach one by exponentially many paths.
fn holds_only_integers(types: &TypeTable, ctype: CType, known: &mut HashMap<u32, bool>) -> bool {
    let Some(body) = types.record_body(ctype) else {
        let kind = types.kind(ctype);
        return matches!(kind, Kind::Bool | Kind::Integer { size: ..=8, .. } | Kind::Enum(_) | Kind::Pointer { .. });
    };
    if let Some(&answer) = known.get(&ctype.index()) {
        return answer;
    }
    let answer = body.alignment <= 8
        && body.fields.iter().all(|field| {
            let element = innermost(types, field.ctype).plain();
            let alignment = types.alignment(element);
            let is_aligned = field.bits.is_some() || field.offset.is_multiple_of(alignment.into());
            let is_plain = field.bits.is_none_or(|_| field.name.is_some()) && types.size(field.ctype) > Some(0);
            is_plain && is_aligned && alignment <= body.alignment && holds_only_integers(types, element, known)
        });
    known.insert(ctype.index(), answer);
    answer
}

/// Whether a record is a union of scalars, one of them an integer. No convention gives it a floating-point register.
fn is_word_with_an_integer(types: &TypeTable, body: &RecordBody) -> bool {
    let is_integer = |field: &Field| matches!(types.kind(field.ctype), Kind::Integer { .. } | Kind::Pointer { .. });
    let is_scalar = |field: &Field| is_integer(field) || matches!(types.kind(field.ctype), Kind::Float(_));
    body.size <= 8
        && body.fields.iter().any(is_integer)
        && body.fields.iter().all(|field| field.offset == 0 && field.bits.is_none() && is_scalar(field))
}

/// The type itself, or that of its elements if it is an array of a fixed length.
fn innermost(types: &TypeTable, ctype: CType) -> CType {
    match types.kind(ctype) {
        Kind::Array { element, length: Length::Fixed(_) } => innermost(types, element),
        _ => ctype,
    }
}

fn integer(size: u8, signed: bool) -> *mut ffi_type {
    match (size, signed) {
        (1, false) => &raw mut sys::ffi_type_uint8,
        (1, true) => &raw mut sys::ffi_type_sint8,
        (2, false) => &raw mut sys::ffi_type_uint16,
        (2, true) => &raw mut sys::ffi_type_sint16,
        (4, false) => &raw mut sys::ffi_type_uint32,
        (4, true) => &raw mut sys::ffi_type_sint32,
        (_, false) => &raw mut sys::ffi_type_uint64,
        (_, true) => &raw mut sys::ffi_type_sint64,
    }
}

fn float(kind: FloatKind) -> Result<*mut ffi_type, Refusal> {
    match kind {
        FloatKind::Float => Ok(&raw mut sys::ffi_type_float),
        FloatKind::Double => Ok(&raw mut sys::ffi_type_double),
        FloatKind::LongDouble => Ok(&raw mut sys::ffi_type_longdouble),
        FloatKind::Half | FloatKind::Quad => Err("_Float16 or _Float128"),
    }
}
