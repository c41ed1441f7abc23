//! The cdata object: a userdata with one of the state's metatables, whose payload starts with a [`Header`].
//!
//! | Type | `address` is | After the header |
//! |---|---|---|
//! | pointer, function | its value | nothing |
//! | reference | that of the referent | nothing |
//! | number, complex, vector, array, struct | that of the value | the value, and slack if it is over-aligned |
//! | ctype object | null | nothing |
//!
//! So the base of an indexing operation, and the result of a conversion to a pointer, is always `address`.

use std::ffi::{c_int, c_void};
use std::ops::Deref;

use super::descriptor::{Descriptor, Role, Shape};
use super::op::Op;
use super::state::State;
use crate::cdata::raw::{Address, Span};
use crate::lua::{Frame, Kind, Lua, Portable, Result, Slot};
use crate::util::rarely;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Header {
    pub descriptor: &'static Descriptor,
    pub address: Address,
}

/// The header of a live cdata, or of what one refers to. Only this file makes one, so it proves that the address holds
/// a value of the type, or that the program vouches for it. Use it while the cdata is on the stack.
#[derive(Clone, Copy)]
pub struct Cdata(Header);

impl Deref for Cdata {
    type Target = Header;

    #[inline(always)]
    fn deref(&self) -> &Header {
        &self.0
    }
}

impl Cdata {
    /// What operations apply to: for a reference, the referent. A reference is never null.
    #[inline]
    pub fn dereferenced(self) -> Cdata {
        if self.descriptor.shape != Shape::Reference {
            return self;
        }
        let descriptor = self.descriptor.inner();
        let address = match (descriptor.shape, descriptor.size()) {
            // SAFETY: a reference has the address of its referent.
            (Shape::Pointer, Some(size)) => unsafe { Span::new(self.address, size) }.load_address(size),
            _ => self.address,
        };
        Cdata(Header { descriptor, address })
    }

    /// The bytes of a number, complex number, vector, array or struct. Other types have none.
    #[inline]
    pub fn value(&self) -> Span<'_> {
        match (self.descriptor.shape, self.descriptor.size()) {
            (Shape::Pointer | Shape::Reference | Shape::Function | Shape::Type | Shape::Void, _) => Span::EMPTY,
            // SAFETY: for these shapes the address is that of the value.
            (_, size) => unsafe { size.map_or(Span::unbounded(self.address), |size| Span::new(self.address, size)) },
        }
    }

    /// The value of an integer or an enum, extended to 64 bits.
    #[inline(always)]
    pub fn load_integer(self) -> Option<i64> {
        // SAFETY: only an integer is read, at the width of its own type.
        self.descriptor.op().load_integer(unsafe { Span::unbounded(self.address) })
    }

    /// The bits of a 64-bit integer, and whether it is unsigned. It makes no call.
    #[inline(always)]
    pub fn as_wide_integer(self) -> Option<(i64, bool)> {
        let op = self.descriptor.op();
        // SAFETY: the value is of 8 bytes.
        matches!(op, Op::I64 | Op::U64).then(|| (unsafe { Span::new(self.address, 8) }.read(), op == Op::U64))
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
const ALIGNMENT: usize = align_of::<Header>();

impl Descriptor {
    #[inline(always)]
    fn slack(&self) -> usize {
        self.alignment().saturating_sub(ALIGNMENT)
    }

    /// What the userdata of an object takes besides its value.
    #[inline(always)]
    pub(super) fn overhead(&self) -> usize {
        size_of::<Header>() + self.slack()
    }

    /// `[-0, +1]` Pushes a pointer that keeps alive the table at the absolute index `table`. *Raises.*
    pub fn push_holder(&'static self, lua: Lua, address: Address, table: c_int) {
        debug_assert_eq!(self.shape, Shape::Pointer);
        let payload = lua.push_userdata(size_of::<Header>(), true);
        // SAFETY: the payload has room for a header.
        unsafe { self.write_header(payload, address) };
        lua.hold_table(table);
        lua.push_reference(self.state.metatable.table.reference);
        lua.set_metatable(-2);
    }

    /// `[-0, +1]` Pushes a cdata of a type that keeps nothing after the header. The address is not followed here,
    /// and is from now on the program's to vouch for. *Raises.*
    #[inline(always)]
    pub fn push_header(&'static self, frame: impl Frame, address: Address) {
        debug_assert!(matches!(self.shape, Shape::Pointer | Shape::Reference | Shape::Function | Shape::Type));
        let payload = frame.push_userdata(size_of::<Header>(), &self.state.metatable.table);
        // SAFETY: the payload has room for a header.
        unsafe { self.write_header(payload, address) }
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
        let payload = frame.push_owned_userdata(size_of::<Header>(), &self.state.metatable.table, owner);
        // SAFETY: the payload has room for a header.
        unsafe { self.write_header(payload, address) }
    }

    /// `[-0, +1]` Pushes a cdata that holds its value, and returns the value's uninitialized bytes. *Raises.*
    #[inline(always)]
    pub fn push_object<'frame>(&'static self, frame: &'frame impl Frame, size: usize) -> Span<'frame> {
        debug_assert!(self.size().is_none_or(|least| least <= size));
        let address = if self.alignment() > ALIGNMENT {
            self.push_overaligned(frame.lua(), size)
        } else {
            let payload = frame.push_userdata(size_of::<Header>() + size, &self.state.metatable.table);
            let address = Address::new(payload).plus(size_of::<Header>());
            // SAFETY: the payload has room for a header.
            unsafe { self.write_header(payload, address) };
            address
        };
        // SAFETY: the userdata has `size` bytes there, and the stack keeps it.
        unsafe { Span::new(address, size) }
    }

    #[inline(never)]
    fn push_overaligned(&'static self, lua: Lua, size: usize) -> Address {
        let total = self.overhead() + size;
        let payload = Portable::of(lua).push_userdata(total, &self.state.metatable.table);
        let address = Address::new(payload).plus(size_of::<Header>()).aligned_up(self.alignment());
        // SAFETY: the payload has room for a header.
        unsafe { self.write_header(payload, address) };
        address
    }

    /// # Safety
    /// `payload` is that of a userdata with room for a header.
    #[inline(always)]
    unsafe fn write_header(&'static self, payload: *mut c_void, address: Address) {
        // SAFETY: every payload is aligned for a pointer.
        unsafe { payload.cast::<Header>().write(Header { descriptor: self, address }) }
    }

    /// `[-0, +1]` Pushes the one ctype object for this type. *Raises.*
    #[inline]
    pub fn push_type_object(&'static self, frame: impl Frame) {
        if self.type_object.get().is_none() {
            self.make_type_object(frame.lua());
        }
        self.type_object.get().into_iter().for_each(|object| frame.push_pinned(object));
    }

    /// *Raises.*
    #[cold]
    fn make_type_object(&'static self, lua: Lua) {
        match self.role {
            Role::Value => self.state.describe_as(self.ctype, Role::Type).push_header(Portable::of(lua), Address::NULL),
            _ => self.state.describe(self.ctype).push_type_object(Portable::of(lua)),
        }
        // A finalizer may have made one meanwhile, and then that one stays.
        let _ = self.type_object.set(lua.pin(self.state.is_direct));
    }
}

impl State {
    /// Where the header is, if the slot holds a cdata.
    #[inline(always)]
    fn header_in(&self, slot: impl Slot) -> Option<*mut Header> {
        let userdata = slot.userdata()?;
        if userdata.metatable != self.metatable.identity {
            rarely();
            let guarded = self.guarded_metatable.identity;
            if ![guarded, self.gc_metatable.identity].contains(&userdata.metatable)
                && slot.second_metatable() != guarded
            {
                return None;
            }
        }
        Some(userdata.payload.cast())
    }

    #[inline(always)]
    pub fn cdata_in(&self, slot: impl Slot) -> Option<Cdata> {
        // SAFETY: only a userdata that starts with a header gets one of our metatables.
        self.header_in(slot).map(|header| Cdata(unsafe { header.read() }))
    }

    #[inline(always)]
    pub fn cdata_argument(&self, frame: impl Frame, index: c_int) -> Option<Cdata> {
        self.cdata_in(frame.argument(index)?)
    }

    /// Any index will do.
    pub fn cdata_at(&self, lua: Lua, index: c_int) -> Option<Cdata> {
        self.cdata_in(Portable::of(lua).slot(index))
    }

    /// Where the value of the cdata at `index` lies.
    pub fn storage_at(&self, lua: Lua, index: c_int) -> Option<Address> {
        self.storage_in(Portable::of(lua).slot(index))
    }

    /// Where the value of the cdata in `slot` lies. For a pointer that is in the header.
    #[inline(always)]
    pub fn storage_in(&self, slot: impl Slot) -> Option<Address> {
        let (header, cdata) = (self.header_in(slot)?, self.cdata_in(slot)?);
        let is_in_header = cdata.descriptor.shape == Shape::Pointer;
        Some(if is_in_header {
            Address::new(header).plus(std::mem::offset_of!(Header, address))
        } else {
            cdata.address
        })
    }

    /// Gives the cdata at `index` another value, if it is a pointer.
    pub(in crate::cdata) fn set_pointer_at(&self, lua: Lua, index: c_int, address: Address) {
        // SAFETY: the header is that of a cdata on the stack, and nothing else borrows it.
        let header = self.header_in(Portable::of(lua).slot(index)).map(|header| unsafe { &mut *header });
        if let Some(header) = header.filter(|header| header.descriptor.shape == Shape::Pointer) {
            header.address = address;
        }
    }

    pub fn expect_cdata(&self, lua: Lua, index: c_int) -> Result<Cdata> {
        let Some(cdata) = self.cdata_at(lua, index) else { fail!("cdata expected, got {}", lua.kind(index).name()) };
        Ok(cdata)
    }

    /// What error messages call the type of the value at `index`.
    #[cold]
    pub fn type_name_at(&self, lua: Lua, index: c_int) -> String {
        match (self.cdata_at(lua, index), lua.kind(index)) {
            (Some(cdata), _) => cdata.descriptor.referent().to_string(),
            (None, Kind::Boolean) => "bool".into(),
            (None, kind) => kind.name().into(),
        }
    }

    /// The size of the cdata at `index`, which for a variable-length type only the object knows.
    pub fn size_at(&self, lua: Lua, index: c_int) -> Option<usize> {
        let descriptor = self.cdata_at(lua, index)?.descriptor;
        descriptor
            .referent()
            .size()
            .or_else(|| descriptor.shape.is_aggregate().then(|| lua.raw_length(index) - descriptor.overhead()))
    }

    /// `index`, if a reference into the cdata there must keep it alive. A pointer owns nothing until it has a finalizer.
    #[inline(always)]
    pub(in crate::cdata) fn as_owner(&self, frame: impl Frame, index: c_int) -> Option<c_int> {
        let userdata = frame.slot(index).userdata()?;
        let is_owner = userdata.metatable != self.metatable.identity
            // SAFETY: a userdata with our metatable starts with a header.
            || unsafe { (*userdata.payload.cast::<Header>()).descriptor.shape != Shape::Pointer };
        is_owner.then_some(index)
    }

    /// `[-0, +1]` *Raises.*
    #[inline]
    pub fn push_int64_in(&'static self, frame: impl Frame, bits: i64, is_unsigned: bool) {
        self.int64(is_unsigned).push_object(&frame, size_of::<i64>()).write(bits);
    }

    /// `[-0, +1]` *Raises.*
    pub fn push_int64(&'static self, lua: Lua, bits: i64, is_unsigned: bool) {
        self.push_int64_in(Portable::of(lua), bits, is_unsigned);
    }

    /// `[-0, +1]` *Raises.*
    pub fn push_complex(&'static self, lua: Lua, real: f64, imaginary: f64) {
        let complex = self.describe(crate::ctype::CType::complex(crate::ctype::FloatKind::Double));
        complex.push_object(&Portable::of(lua), size_of::<[f64; 2]>()).write([real, imaginary]);
    }
}
