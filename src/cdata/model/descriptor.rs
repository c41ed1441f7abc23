//! A C type as operations need it: reachable without borrowing the type table, and with room for what they learn.

use std::any::Any;
use std::cell::{Cell, OnceCell};
use std::fmt;

use super::bounds::SafeIndices;
use super::names::{KeyTable, Names};
use super::op::Op;
use super::place::Place;
use super::pointee::Pointee;
use super::record::{Member, Record};
use super::state::State;
use super::variadic::Variadic;
use crate::ctype::{CType, FloatFormat, Kind, Length, TypeError, TypeTable};
use crate::lua::{Error, Pinned, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
// A byte of its own for the variant makes each test one instruction.
#[repr(u8)]
pub enum Shape {
    Void,
    Bool,
    Integer {
        signed: bool,
    },
    Enum,
    Float(FloatFormat),
    Complex,
    Vector,
    Pointer,
    Reference,
    Array(Length),
    Record,
    Function,
    /// Of a ctype object.
    Type,
}

/// What, besides its C type, tells one descriptor from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Value,
    Type,
    /// A reference whose struct goes by value among variadic arguments.
    ByValue,
    /// A reference to the element after the last, which has an address and no value.
    PastEnd,
    /// A function whose `...` do not follow the default rule.
    Variadic(Variadic),
}

/// How to reach the elements of an array or a pointer.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Elements {
    pub place: Place,
    pub size: usize,
}

pub struct Descriptor {
    pub state: &'static State,
    pub ctype: CType,
    pub shape: Shape,
    /// The target, element, complex part or described type.
    inner: Option<&'static Descriptor>,
    /// In order of creation, from 1.
    pub number: u32,
    pub(in crate::cdata) role: Role,
    pub(in crate::cdata) pointee: Pointee,
    /// Shared by a type, its qualified variants, and the pointers and references to those.
    pub(in crate::cdata) metatype: Option<&'static Cell<Option<Pinned>>>,

    // These change when an incomplete type gets its body.
    size: Cell<Option<usize>>,
    variable_size: Cell<Option<(u64, u64)>>,
    alignment: Cell<usize>,
    op: Cell<Op>,

    // The rest is filled in on first use.
    /// Of a function, or a pointer to one. Only the layer of calls knows its type.
    pub(in crate::cdata) call_plan: Cell<Option<&'static dyn Any>>,
    pub(in crate::cdata) members: Cell<KeyTable<Member>>,
    pub(in crate::cdata) elements: OnceCell<Elements>,
    /// Only of an array or a pointer, and where the index counts from the cdata's address.
    pub(in crate::cdata) fast_elements: OnceCell<(Elements, SafeIndices)>,
    pub(in crate::cdata) record: OnceCell<&'static Record>,
    pub(in crate::cdata) enum_constants: OnceCell<&'static Names<i128>>,
    pub(in crate::cdata) type_object: OnceCell<Pinned>,
    pointer: OnceCell<&'static Descriptor>,
}

impl State {
    pub fn describe(&'static self, ctype: CType) -> &'static Descriptor {
        self.describe_as(ctype, Role::Value)
    }

    /// By their numbers.
    pub fn descriptors_in_order(&self) -> Vec<&'static Descriptor> {
        let mut descriptors: Vec<_> = self.descriptors.borrow().values().copied().collect();
        descriptors.sort_unstable_by_key(|descriptor| descriptor.number);
        descriptors
    }

    pub(in crate::cdata) fn describe_as(&'static self, ctype: CType, role: Role) -> &'static Descriptor {
        if let Some(known) = self.descriptors.borrow().get(&(ctype, role)) {
            return known;
        }
        let (shape, inner) = if role == Role::Type { (Shape::Type, Some(ctype)) } else { shape(&self.types(), ctype) };
        self.add_descriptor(ctype, role, shape, inner.map(|inner| self.describe(inner)))
    }

    /// Kept apart from the recursion, so that its large frame is on the stack only once.
    #[inline(never)]
    fn add_descriptor(
        &'static self,
        ctype: CType,
        role: Role,
        shape: Shape,
        inner: Option<&'static Descriptor>,
    ) -> &'static Descriptor {
        let pointee = match (shape, inner) {
            (Shape::Pointer | Shape::Array(_), Some(inner)) => Pointee::new(&self.types(), inner.ctype),
            (Shape::Record | Shape::Function, _) => Pointee::new(&self.types(), ctype),
            (Shape::Reference, Some(inner)) if inner.shape != Shape::Pointer => inner.pointee,
            _ => Pointee::NONE,
        };
        let metatype = match (shape, inner) {
            _ if shape.can_have_metatype() && ctype != ctype.plain() => self.describe(ctype.plain()).metatype,
            _ if shape.can_have_metatype() => Some(self.keep(Cell::new(None))),
            (Shape::Pointer, Some(inner)) if inner.shape.can_have_metatype() => inner.metatype,
            (Shape::Reference | Shape::Type, Some(inner)) => inner.metatype,
            _ => None,
        };
        let descriptor = self.keep(Descriptor {
            state: self,
            ctype,
            shape,
            inner,
            number: self.descriptors.borrow().len() as u32 + 1,
            role,
            pointee,
            metatype,
            size: Cell::new(None),
            variable_size: Cell::new(None),
            alignment: Cell::new(1),
            op: Cell::new(Op::General),
            call_plan: Cell::new(None),
            members: Cell::new(KeyTable::UNKNOWN),
            elements: OnceCell::new(),
            fast_elements: OnceCell::new(),
            record: OnceCell::new(),
            enum_constants: OnceCell::new(),
            type_object: OnceCell::new(),
            pointer: OnceCell::new(),
        });
        descriptor.measure();
        self.descriptors.borrow_mut().insert((ctype, role), descriptor);
        descriptor
    }

    /// Describes a type that `derive` makes.
    pub fn derive(
        &'static self,
        derive: impl FnOnce(&mut TypeTable) -> std::result::Result<CType, TypeError>,
    ) -> Result<&'static Descriptor> {
        let ctype = derive(&mut self.declarations.borrow_mut().types).map_err(Error::new)?;
        Ok(self.describe(ctype))
    }
}

fn shape(types: &TypeTable, ctype: CType) -> (Shape, Option<CType>) {
    match types.kind(ctype) {
        Kind::Void => (Shape::Void, None),
        Kind::Bool => (Shape::Bool, None),
        Kind::Integer { signed, .. } => (Shape::Integer { signed }, None),
        Kind::Enum(_) => (Shape::Enum, None),
        Kind::Float(kind) => (Shape::Float(types.target().float_format(kind)), None),
        Kind::Complex(kind) => (Shape::Complex, Some(CType::float(kind))),
        Kind::Vector { element, .. } => (Shape::Vector, Some(element)),
        Kind::Pointer { target, .. } => (Shape::Pointer, Some(target)),
        Kind::Reference(target) => (Shape::Reference, Some(target)),
        Kind::Array { element, length } => (Shape::Array(length), Some(element)),
        Kind::Record(_) => (Shape::Record, None),
        Kind::Function(_) => (Shape::Function, None),
    }
}

impl Shape {
    pub fn can_have_metatype(self) -> bool {
        matches!(self, Shape::Record | Shape::Complex | Shape::Vector)
    }

    #[inline]
    pub fn is_number(self) -> bool {
        matches!(self, Shape::Bool | Shape::Integer { .. } | Shape::Enum | Shape::Float(_))
    }

    /// Whether a read gives a reference.
    pub fn is_aggregate(self) -> bool {
        matches!(self, Shape::Array(_) | Shape::Record)
    }
}

impl Descriptor {
    /// The target, element, complex part or described type. A type without one gives itself.
    #[inline(always)]
    pub fn inner(&'static self) -> &'static Descriptor {
        self.inner.unwrap_or(self)
    }

    /// The target of a reference; any other type itself.
    #[inline]
    pub fn referent(&'static self) -> &'static Descriptor {
        if self.shape == Shape::Reference { self.inner() } else { self }
    }

    /// The target of a pointer, or of a reference to one; otherwise the referent.
    pub(in crate::cdata) fn behind_pointer(&'static self) -> &'static Descriptor {
        let referent = self.referent();
        if referent.shape == Shape::Pointer { referent.inner() } else { referent }
    }

    /// Whether it is the same type, qualifiers and alignment aside.
    #[inline(always)]
    pub fn is_same(&self, other: &Descriptor) -> bool {
        self.ctype.index() == other.ctype.index() && (self.shape == Shape::Type) == (other.shape == Shape::Type)
    }

    /// Absent for void, functions, incomplete types and variable-length types.
    #[inline]
    pub fn size(&self) -> Option<usize> {
        self.size.get().or_else(|| self.measure())
    }

    /// As [`Descriptor::size`], but it misses a type that has been completed since its size was last asked.
    #[inline(always)]
    pub(in crate::cdata) fn measured_size(&self) -> Option<usize> {
        self.size.get()
    }

    /// As [`Descriptor::size`], but as fast for a variable-length type.
    #[inline(always)]
    pub(in crate::cdata) fn fixed_size(&self) -> Option<usize> {
        if self.variable_size.get().is_some() { None } else { self.size() }
    }

    /// The size of the fixed part and of each element. Right only after [`Descriptor::size`] has been asked.
    #[inline(always)]
    pub fn variable_size(&self) -> Option<(u64, u64)> {
        self.variable_size.get()
    }

    #[inline]
    pub fn known_size(&self) -> Result<usize> {
        self.size().ok_or_else(|| self.unknown_size())
    }

    #[cold]
    pub fn unknown_size(&self) -> Error {
        Error::new(format_args!("size of C type is unknown or too large: '{self}'"))
    }

    /// Right only after [`Descriptor::size`] has been asked.
    #[inline(always)]
    pub fn alignment(&self) -> usize {
        self.alignment.get()
    }

    /// How the fast paths convert a value of this type. An enum's is that of its integer type.
    #[inline(always)]
    pub(in crate::cdata) fn op(&self) -> Op {
        self.op.get()
    }

    #[inline(never)]
    fn measure(&self) -> Option<usize> {
        let types = self.state.types();
        if self.role == Role::Value {
            self.size.set(types.size(self.ctype).map(|size| size as usize));
            self.variable_size.set(types.variable_size(self.ctype));
            self.alignment.set(types.alignment(self.ctype) as usize);
            self.op.set(Op::of(&types, self.ctype));
        }
        self.size.get()
    }

    pub(in crate::cdata) fn is_signed(&self) -> bool {
        self.op().is_signed()
    }

    /// Of a complex number or a vector.
    pub(in crate::cdata) fn lane_count(&'static self) -> usize {
        self.size().unwrap_or(0) / self.inner().size().unwrap_or(1)
    }

    #[inline]
    pub fn pointer(&'static self) -> Result<&'static Descriptor> {
        if let Some(known) = self.pointer.get() {
            return Ok(known);
        }
        let pointer = self.state.derive(|types| types.pointer_to(self.ctype))?;
        Ok(self.pointer.get_or_init(|| pointer))
    }

    pub fn reference(&'static self) -> Result<&'static Descriptor> {
        self.state.derive(|types| types.reference_to(self.ctype))
    }

    /// The reference type that `ffi.byvalue` gives to this struct or union.
    pub fn by_value(&'static self) -> Result<&'static Descriptor> {
        if self.shape != Shape::Record || self.size().is_none() {
            fail!("struct or union of known size expected, got '{self}'");
        }
        Ok(self.state.describe_as(self.reference()?.ctype, Role::ByValue))
    }
}

impl fmt::Display for Descriptor {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let name = self.state.types().name(self.ctype);
        if self.shape == Shape::Type { write!(formatter, "ctype<{name}>") } else { formatter.write_str(&name) }
    }
}
