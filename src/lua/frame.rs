//! What hot paths need of the stack, behind one interface with two implementations: [`Portable`] calls the C API, and
//! [`Direct`](super::Direct) reads Lua's own structures.

use std::ffi::{c_int, c_void};

use super::api::{Kind, Lua, Reference, upvalue};
use super::direct::RawValue;

/// A full userdata, and the identity of its metatable (null if it has none).
#[derive(Clone, Copy)]
pub struct Userdata {
    pub payload: *mut c_void,
    pub metatable: *const c_void,
}

/// A value kept alive by the registry, in a form that either kind of frame can push.
#[derive(Clone, Copy)]
pub struct Pinned {
    pub reference: Reference,
    /// Meaningful only where direct access is on.
    pub(super) raw: RawValue,
}

impl Pinned {
    pub const NIL: Pinned = Pinned { reference: Reference::NIL, raw: RawValue::NIL };
}

/// One value on the stack. It is stale after anything that can allocate or call.
pub trait Slot: Copy {
    fn is_nil(self) -> bool;
    fn is_table(self) -> bool;
    fn boolean(self) -> Option<bool>;
    /// A number of the integer subtype.
    fn integer(self) -> Option<i64>;
    /// A number for which `integer` gave nothing.
    fn float(self) -> Option<f64>;
    /// The address of a string's bytes. For a short string it is the string's identity.
    fn string(self) -> Option<*const u8>;
    fn userdata(self) -> Option<Userdata>;
}

/// The stack of the running C function.
pub trait Frame: Copy + 'static {
    type Slot: Slot;
    const IS_DIRECT: bool;

    fn of(lua: Lua) -> Self;
    fn lua(self) -> Lua;
    /// The light userdata that is the running function's first upvalue.
    fn context(self) -> *const c_void;
    fn count(self) -> c_int;
    /// `index` is between 1 and `count()`.
    fn slot(self, index: c_int) -> Self::Slot;
    fn last(self) -> Self::Slot;
    fn pop(self, count: c_int);

    fn push_nil(self);
    fn push_boolean(self, value: bool);
    fn push_integer(self, value: i64);
    fn push_float(self, value: f64);
    fn push_copy(self, index: c_int);
    fn push_pinned(self, value: &Pinned);
    /// Pushes a userdata and returns its payload. `metatable` has no `__gc`. *Raises.*
    fn push_userdata(self, size: usize, can_have_owner: bool, metatable: &Pinned) -> *mut c_void;

    /// See [`Lua::set_owner`].
    #[inline(always)]
    fn set_owner(self, owner: c_int) {
        self.lua().set_owner(owner);
    }

    /// `[-2, +1]` Replaces a table and a key with the raw value.
    fn raw_get(self);

    /// `[-0, +1]` Pushes `table[key]`, raw.
    #[inline(always)]
    fn push_raw_field(self, table: &Pinned, key: &Pinned) {
        self.push_pinned(table);
        self.push_pinned(key);
        self.raw_get();
    }

    /// The slot at a positive `index`, if the stack reaches it.
    #[inline(always)]
    fn argument(self, index: c_int) -> Option<Self::Slot> {
        (index <= self.count()).then(|| self.slot(index))
    }
}

#[derive(Clone, Copy)]
pub struct Portable(Lua);

#[derive(Clone, Copy)]
pub struct PortableSlot(Lua, c_int);

impl Slot for PortableSlot {
    #[inline]
    fn is_nil(self) -> bool {
        self.0.kind(self.1) == Kind::Nil
    }

    #[inline]
    fn is_table(self) -> bool {
        self.0.kind(self.1) == Kind::Table
    }

    #[inline]
    fn boolean(self) -> Option<bool> {
        (self.0.kind(self.1) == Kind::Boolean).then(|| self.0.is_truthy(self.1))
    }

    #[inline]
    fn integer(self) -> Option<i64> {
        self.0.integer(self.1)
    }

    #[inline]
    fn float(self) -> Option<f64> {
        self.0.number(self.1)
    }

    #[inline]
    fn string(self) -> Option<*const u8> {
        self.0.string(self.1).map(<[u8]>::as_ptr)
    }

    fn userdata(self) -> Option<Userdata> {
        let PortableSlot(lua, index) = self;
        (lua.kind(index) == Kind::Userdata).then(|| {
            let mut userdata = Userdata { payload: lua.userdata(index), metatable: std::ptr::null() };
            if lua.push_metatable(index) {
                userdata.metatable = lua.identity(-1);
                lua.pop(1);
            }
            userdata
        })
    }
}

impl Frame for Portable {
    type Slot = PortableSlot;
    const IS_DIRECT: bool = false;

    #[inline]
    fn of(lua: Lua) -> Portable {
        Portable(lua)
    }

    #[inline]
    fn lua(self) -> Lua {
        self.0
    }

    #[inline]
    fn context(self) -> *const c_void {
        self.0.userdata(upvalue(1))
    }

    #[inline]
    fn count(self) -> c_int {
        self.0.top()
    }

    /// Here any index will do, relative and absent ones too.
    #[inline]
    fn slot(self, index: c_int) -> PortableSlot {
        PortableSlot(self.0, index)
    }

    #[inline]
    fn last(self) -> PortableSlot {
        PortableSlot(self.0, -1)
    }

    #[inline]
    fn pop(self, count: c_int) {
        self.0.pop(count);
    }

    #[inline]
    fn push_nil(self) {
        self.0.push_nil();
    }

    #[inline]
    fn push_boolean(self, value: bool) {
        self.0.push_boolean(value);
    }

    #[inline]
    fn push_integer(self, value: i64) {
        self.0.push_integer(value);
    }

    #[inline]
    fn push_float(self, value: f64) {
        self.0.push_float(value);
    }

    #[inline]
    fn push_copy(self, index: c_int) {
        self.0.push_copy(index);
    }

    #[inline]
    fn push_pinned(self, value: &Pinned) {
        self.0.push_reference(value.reference);
    }

    fn push_userdata(self, size: usize, can_have_owner: bool, metatable: &Pinned) -> *mut c_void {
        let payload = self.0.push_userdata(size, can_have_owner);
        self.push_pinned(metatable);
        self.0.set_metatable(-2);
        payload
    }

    #[inline]
    fn raw_get(self) {
        self.0.raw_get(-2);
        self.0.remove(-2);
    }
}
