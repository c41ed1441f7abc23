//! C types: what they are, how they lie in memory and what they are called.
//!
//! A [`TypeTable`] owns every type and hands out [`CType`] handles. Derived types are interned, so equal handles mean
//! the same type. Each struct, union and enum is a type of its own, and starts out incomplete.
#![forbid(unsafe_code)]

mod compatibility;
mod layout;
mod merge;
mod name;
mod table;
mod target;

use std::rc::Rc;

pub use layout::{Member, RecordAttributes};
pub use merge::Renumbering;
pub use table::{MAX_DEPTH, MAX_OBJECT_SIZE, Mark, TypeError, TypeTable};
pub use target::{Arch, FloatFormat, Os, Target};

/// An identifier.
pub type Name = Rc<str>;

/// A type in a [`TypeTable`], with the qualifiers and the alignment that a declaration gave it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CType {
    index: u32,
    qualifiers: Qualifiers,
    /// 0 for the natural alignment, else the logarithm of the declared one plus 1.
    alignment: u8,
    is_twin: Uncompared<bool>,
}

/// A field that equality and hashing pass over.
#[derive(Clone, Copy, Debug, Eq)]
struct Uncompared<T>(T);

impl<T> PartialEq for Uncompared<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> std::hash::Hash for Uncompared<T> {
    fn hash<H>(&self, _: &mut H) {}
}

impl CType {
    /// A number that all qualified and realigned variants of one type share.
    pub fn index(self) -> u32 {
        self.index
    }

    /// An array has none: they belong to its elements. See [`TypeTable::qualified`].
    pub fn qualifiers(self) -> Qualifiers {
        self.qualifiers
    }

    pub fn unqualified(self) -> CType {
        CType { qualifiers: Qualifiers::NONE, ..self }
    }

    /// Without qualifiers and without a declared alignment.
    pub fn plain(self) -> CType {
        CType { qualifiers: Qualifiers::NONE, alignment: 0, ..self }
    }

    /// Whether the integer type that this is derived from has the second of two names that C tells apart and the table
    /// does not: `signed char` beside `char`, `long long` beside `long`, or `long` beside `int`.
    /// Only `_Generic` and its kin ask.
    pub fn is_twin(self) -> bool {
        self.is_twin.0
    }

    pub const fn twin_if(self, is_twin: bool) -> CType {
        CType { is_twin: Uncompared(is_twin), ..self }
    }

    /// As an `aligned` attribute on a typedef makes it. `alignment` is a power of two, and may be below the natural.
    pub fn aligned(self, alignment: u32) -> CType {
        CType { alignment: alignment.trailing_zeros() as u8 + 1, ..self }
    }

    pub fn declared_alignment(self) -> Option<u32> {
        self.alignment.checked_sub(1).map(|logarithm| 1 << logarithm)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Qualifiers(u8);

impl Qualifiers {
    pub const NONE: Qualifiers = Qualifiers(0);
    pub const CONST: Qualifiers = Qualifiers(1);
    pub const VOLATILE: Qualifiers = Qualifiers(2);
    /// It changes how a body accesses an object, and nothing else.
    pub const ATOMIC: Qualifiers = Qualifiers(4);

    pub fn contains(self, other: Qualifiers) -> bool {
        other.0 & !self.0 == 0
    }
}

impl std::ops::BitOr for Qualifiers {
    type Output = Qualifiers;

    fn bitor(self, other: Qualifiers) -> Qualifiers {
        Qualifiers(self.0 | other.0)
    }
}

/// What a type is. As in LuaJIT, integer types of one size and signedness are one type: `long` may be `long long`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Void,
    Bool,
    /// Of 1, 2, 4, 8 or 16 bytes.
    Integer {
        size: u8,
        signed: bool,
    },
    Float(FloatKind),
    Complex(FloatKind),
    Vector {
        element: CType,
        count: u32,
    },
    /// `size` differs from the target's only for `__ptr32` and `__ptr64`.
    Pointer {
        target: CType,
        size: u8,
    },
    Reference(CType),
    Array {
        element: CType,
        length: Length,
    },
    Record(RecordId),
    Enum(EnumId),
    Function(FunctionId),
}

impl Kind {
    /// What a pointer, a reference, an array or a vector is derived from.
    fn inner_mut(&mut self) -> Option<&mut CType> {
        match self {
            Kind::Pointer { target: inner, .. } | Kind::Reference(inner) => Some(inner),
            Kind::Array { element, .. } | Kind::Vector { element, .. } => Some(element),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatKind {
    /// `_Float16`
    Half,
    Float,
    Double,
    LongDouble,
    /// `_Float128`, where `long double` is something else.
    Quad,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Length {
    Fixed(u64),
    /// `[]`
    Unknown,
    /// `[?]`: given when an object is made.
    Variable,
    /// Of a variable-length array in a body, whose local of this number holds it.
    Local(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RecordId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct EnumId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FunctionId(u32);

/// A struct or a union.
#[derive(Clone, Debug)]
pub struct Record {
    pub tag: Option<Name>,
    /// The first typedef of one that has no tag.
    pub alias: Option<Name>,
    pub is_union: bool,
    /// Absent while the type is incomplete.
    pub body: Option<RecordBody>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct RecordBody {
    /// In order of declaration, with unnamed bitfields and unnamed struct and union members.
    pub fields: Vec<Field>,
    /// Scoped enum constants and `static const` members.
    pub constants: Vec<(Name, Constant)>,
    /// With a trailing `[?]` counted as empty.
    pub size: u64,
    pub alignment: u32,
    /// The alignment that the members alone ask for, by which AArch64 places an argument.
    pub member_alignment: u32,
    /// The last field is a `[?]` array.
    pub is_variable: bool,
    /// GCC's `transparent_union`: an argument is passed as the first member.
    pub is_transparent: bool,
    /// GCC's `scalar_storage_order("big-endian")`. Whoever would access a member refuses with [`BIG_ENDIAN_REFUSAL`].
    pub is_big_endian: bool,
}

pub const BIG_ENDIAN_REFUSAL: &str = "has the attribute 'scalar_storage_order', which is not supported";

impl RecordBody {
    /// Whether the two are the same, but perhaps for the types of their fields.
    pub fn has_members_of(&self, other: &RecordBody) -> bool {
        let outline = |body: &RecordBody| {
            (body.size, body.alignment, body.fields.len(), body.constants.len(), body.is_big_endian)
        };
        let same_field = |(a, b): (&Field, &Field)| (&a.name, a.offset, a.bits) == (&b.name, b.offset, b.bits);
        outline(self) == outline(other)
            && self.constants.iter().zip(&other.constants).all(|(a, b)| a.0 == b.0 && a.1.value.is_same(&b.1.value))
            && self.fields.iter().zip(&other.fields).all(same_field)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    pub name: Option<Name>,
    pub ctype: CType,
    /// For a bitfield, of the byte that holds its lowest bit.
    pub offset: u64,
    pub bits: Option<Bits>,
}

/// Where a bitfield lies, counted from the lowest bit of the byte at its field's offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bits {
    /// Below 8.
    pub start: u8,
    pub width: u8,
    /// It has the width and the alignment of an integer type, so that GCC passes it as a member of that type.
    pub is_whole: bool,
}

#[derive(Clone, Debug)]
pub struct Enum {
    pub tag: Option<Name>,
    /// The first typedef of one that has no tag.
    pub alias: Option<Name>,
    /// Absent while the type is incomplete.
    pub body: Option<EnumBody>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct EnumBody {
    /// The integer type that stores it.
    pub base: CType,
    pub constants: Vec<(Name, i128)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Function {
    pub result: CType,
    /// Already adjusted: arrays and functions are pointers, and top-level qualifiers are gone.
    pub parameters: Vec<CType>,
    pub is_variadic: bool,
    pub convention: Convention,
}

impl Function {
    /// All but the types of its parts.
    pub fn outline(&self) -> (usize, bool, Convention) {
        (self.parameters.len(), self.is_variadic, self.convention)
    }

    /// The parameters, and then the result.
    pub fn parts(&self) -> impl Iterator<Item = CType> {
        self.parameters.iter().copied().chain([self.result])
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Convention {
    #[default]
    Cdecl,
    Stdcall,
    Fastcall,
    Thiscall,
    Regparm,
    MsAbi,
    SysvAbi,
}

impl Convention {
    /// Whether it differs from the default there. Compilers ignore it elsewhere.
    pub fn applies_to(self, target: Target) -> bool {
        match self {
            Convention::MsAbi => target.arch == Arch::X86_64 && target.os != Os::Windows,
            Convention::SysvAbi => target.arch == Arch::X86_64 && target.os == Os::Windows,
            _ => target.arch == Arch::X86,
        }
    }

    /// The attribute that asks for it, if no trampoline follows it.
    pub fn unsupported_attribute(self) -> Option<&'static str> {
        match self {
            Convention::Regparm => Some("regparm"),
            Convention::MsAbi => Some("ms_abi"),
            Convention::SysvAbi => Some("sysv_abi"),
            _ => None,
        }
    }
}

/// The value of an enum constant, a `static const` or a macro.
#[derive(Clone, Debug, PartialEq)]
pub struct Constant {
    pub ctype: CType,
    pub value: ConstantValue,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ConstantValue {
    /// Of an integer, bool, enum or pointer type, and within its range.
    Integer(i128),
    Float(f64),
    /// The bits of a format that is wider than a `double`.
    WideFloat(FloatFormat, u128),
    /// The bytes of a string literal, without the terminator.
    Text(Rc<[u8]>),
}

impl ConstantValue {
    /// Unlike `==`, it holds for two NaNs, and not for zeros of different signs.
    pub fn is_same(&self, other: &ConstantValue) -> bool {
        match (self, other) {
            (ConstantValue::Float(first), ConstantValue::Float(second)) => first.to_bits() == second.to_bits(),
            _ => self == other,
        }
    }
}
