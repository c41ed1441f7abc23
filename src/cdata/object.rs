//! The cdata object: a userdata with one of two metatables, whose payload starts with a [`Cdata`].
//!
//! | Type | `address` is | After the header |
//! |---|---|---|
//! | pointer, function | its value | nothing |
//! | reference | that of the referent | nothing |
//! | number, complex, vector, array, struct | that of the value | the value, and slack if it is over-aligned |
//! | ctype object | null | nothing |
//!
//! So the base of an indexing operation, and the result of a conversion to a pointer, is always `address`.

use std::ffi::c_int;

use super::descriptor::Role;
use super::{Address, Descriptor, Shape, State};
use crate::lua::{Frame, Lua, Portable, Slot};
use crate::util::rarely;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Cdata {
    pub descriptor: &'static Descriptor,
    pub address: Address,
}

impl Cdata {
    /// What operations apply to: for a reference, the referent. A reference is never null.
    #[inline]
    pub fn dereferenced(self) -> Cdata {
        if self.descriptor.shape == Shape::Reference { Cdata::at(self.descriptor.inner(), self.address) } else { self }
    }

    /// The value that lies in memory at `location`.
    #[inline]
    pub(super) fn at(descriptor: &'static Descriptor, location: Address) -> Cdata {
        let address = match (descriptor.shape, descriptor.size()) {
            (Shape::Pointer | Shape::Reference, Some(size)) => Address::from_integer(location.load(size) as u64),
            _ => location,
        };
        Cdata { descriptor, address }
    }

    /// What this points to once it is converted to a pointer, if it can be.
    #[inline]
    pub fn target(self) -> Option<&'static Descriptor> {
        match self.descriptor.shape {
            Shape::Pointer | Shape::Array(_) => Some(self.descriptor.inner()),
            Shape::Record | Shape::Function => Some(self.descriptor),
            _ => None,
        }
    }
}

/// The alignment of every userdata's payload.
const ALIGNMENT: usize = align_of::<Cdata>();

impl Descriptor {
    #[inline(always)]
    fn slack(&self) -> usize {
        self.alignment().saturating_sub(ALIGNMENT)
    }

    /// `[-0, +1]` Pushes a cdata of a type that keeps nothing after the header. *Raises.*
    #[inline(always)]
    pub fn push_header(&'static self, frame: impl Frame, address: Address) {
        let payload = frame.push_userdata(size_of::<Cdata>(), &self.state.plain.table);
        Address::new(payload).write(Cdata { descriptor: self, address });
    }

    /// `[-0, +1]` Pushes a pointer as the profile has it. *Raises.*
    #[inline(always)]
    pub fn push_pointer(&'static self, frame: impl Frame, address: Address) {
        if address.is_null() && !self.state.boxes_everything() {
            frame.push_nil();
        } else {
            self.push_header(frame, address);
        }
    }

    /// `[-0, +1]` Pushes a reference or a function that keeps the userdata at `owner` alive. *Raises.*
    #[inline(always)]
    pub fn push_owned(&'static self, frame: impl Frame, address: Address, owner: Option<c_int>) {
        let Some(owner) = owner else { return self.push_header(frame, address) };
        let payload = frame.push_owned_userdata(size_of::<Cdata>(), &self.state.plain.table, owner);
        Address::new(payload).write(Cdata { descriptor: self, address });
    }

    /// `[-0, +1]` Pushes a cdata that holds its value, and returns the value's uninitialized bytes. *Raises.*
    #[inline(always)]
    pub fn push_object(&'static self, frame: impl Frame, size: usize) -> Address {
        if self.alignment() > ALIGNMENT {
            return self.push_overaligned(frame.lua(), size);
        }
        let header = Address::new(frame.push_userdata(size_of::<Cdata>() + size, &self.state.plain.table));
        let address = header.plus(size_of::<Cdata>());
        header.write(Cdata { descriptor: self, address });
        address
    }

    #[inline(never)]
    fn push_overaligned(&'static self, lua: Lua, size: usize) -> Address {
        let total = size_of::<Cdata>() + self.slack() + size;
        let header = Address::new(Portable::of(lua).push_userdata(total, &self.state.plain.table));
        let address = header.plus(size_of::<Cdata>()).aligned_up(self.alignment());
        header.write(Cdata { descriptor: self, address });
        address
    }

    /// `[-0, +1]` Pushes the one ctype object for this type. *Raises.*
    #[inline]
    pub fn push_type_object(&'static self, frame: impl Frame) {
        if self.type_object.get().is_none() {
            self.make_type_object(frame.lua());
        }
        self.type_object.get().into_iter().for_each(|object| frame.push_pinned(object));
    }

    #[cold]
    fn make_type_object(&'static self, lua: Lua) {
        self.state.describe_as(self.ctype, Role::Type).push_header(Portable::of(lua), Address::NULL);
        // A finalizer may have made one meanwhile, and then that one stays.
        let _ = self.type_object.set(lua.pin(self.state.is_direct));
    }
}

impl State {
    /// The address of the header, if the slot holds a cdata.
    #[inline(always)]
    pub(super) fn header_in(&self, slot: impl Slot) -> Option<Address> {
        let userdata = slot.userdata()?;
        if userdata.metatable != self.plain.identity {
            rarely();
            if userdata.metatable != self.finalized.identity {
                return None;
            }
        }
        Some(Address::new(userdata.payload))
    }

    #[inline(always)]
    pub fn cdata_in(&self, slot: impl Slot) -> Option<Cdata> {
        self.header_in(slot).map(Address::read)
    }

    #[inline(always)]
    pub fn cdata_argument(&self, frame: impl Frame, index: c_int) -> Option<Cdata> {
        self.cdata_in(frame.argument(index)?)
    }

    /// Any index will do.
    pub fn cdata_at(&self, lua: Lua, index: c_int) -> Option<Cdata> {
        self.cdata_in(Portable::of(lua).slot(index))
    }

    /// Where the value of the cdata at `index` lies. For a pointer that is in the header.
    pub fn storage_at(&self, lua: Lua, index: c_int) -> Option<Address> {
        let header = self.header_in(Portable::of(lua).slot(index))?;
        let cdata = header.read::<Cdata>();
        let is_in_header = cdata.descriptor.shape == Shape::Pointer;
        Some(if is_in_header { header.plus(std::mem::offset_of!(Cdata, address)) } else { cdata.address })
    }

    /// The size of the cdata at `index`, which for a variable-length type only the object knows.
    pub fn size_at(&self, lua: Lua, index: c_int) -> Option<usize> {
        let descriptor = self.cdata_at(lua, index)?.descriptor;
        descriptor.referent().size().or_else(|| {
            descriptor.shape.is_aggregate().then(|| lua.raw_length(index) - size_of::<Cdata>() - descriptor.slack())
        })
    }

    /// `index`, if a reference into the cdata there must keep it alive. A pointer owns nothing until it has a finalizer.
    #[inline(always)]
    pub(super) fn as_owner(&self, frame: impl Frame, index: c_int) -> Option<c_int> {
        let userdata = frame.slot(index).userdata()?;
        let is_pointer = Address::new(userdata.payload).read::<Cdata>().descriptor.shape == Shape::Pointer;
        (!is_pointer || userdata.metatable == self.finalized.identity).then_some(index)
    }

    /// `[-0, +1]` *Raises.*
    #[inline]
    pub fn push_int64_in(&'static self, frame: impl Frame, bits: i64, is_unsigned: bool) {
        self.int64(is_unsigned).push_object(frame, size_of::<i64>()).write(bits);
    }

    /// `[-0, +1]` *Raises.*
    pub fn push_int64(&'static self, lua: Lua, bits: i64, is_unsigned: bool) {
        self.push_int64_in(Portable::of(lua), bits, is_unsigned);
    }

    /// `[-0, +1]` *Raises.*
    pub fn push_complex(&'static self, lua: Lua, real: f64, imaginary: f64) {
        let complex = self.describe(crate::ctype::CType::complex(crate::ctype::FloatKind::Double));
        complex.push_object(Portable::of(lua), size_of::<[f64; 2]>()).write([real, imaginary]);
    }
}
