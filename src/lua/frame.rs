//! What hot paths need of the stack, behind one interface with two implementations: [`Portable`] calls the C API, and
//! [`Direct`](super::Direct) reads Lua's own structures.

use std::ffi::{c_int, c_void};

use super::api::{Kind, Lua, upvalue};
use super::direct::{Direct, RawValue, WordRule};
use super::tables::Reference;
use super::truncation::truncate_in_range;

/// A full userdata, and the identity of its metatable (null if it has none).
#[derive(Clone, Copy)]
pub struct Userdata {
    /// Right only for what [`Frame::push_userdata`] made.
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

/// A [`Slot`] without its type, to pass through a function pointer. Only its own kind of frame can read it.
#[derive(Clone, Copy)]
pub struct Position(pub(super) *const RawValue);

/// One value on the stack. It is stale after anything that can allocate or call.
pub trait Slot: Copy {
    fn is_nil(self) -> bool;
    fn is_table(self) -> bool;
    fn boolean(self) -> Option<bool>;
    /// A number of the integer subtype.
    fn integer(self) -> Option<i64>;
    /// A number that is not of the integer subtype, or for a portable slot any number.
    fn float(self) -> Option<f64>;
    /// The address of a string's bytes. For a short string it is the string's identity.
    fn string(self) -> Option<*const u8>;
    /// The bytes of a string, without the terminator.
    fn text(self) -> Option<*const [u8]>;
    fn userdata(self) -> Option<Userdata>;
    /// The size of the payload. The slot holds a userdata.
    fn userdata_size(self) -> usize;
    /// The identity of the metatable of a userdata's metatable, or null. It is always null before 5.4.
    fn second_metatable(self) -> *const c_void;
    /// A slot further up, which may be used only if the stack reaches it.
    fn above(self, distance: usize) -> Self;
    fn position(self) -> Position;

    /// The bytes of a string. Leave the string on the stack while you use them.
    #[inline(always)]
    fn bytes(&self) -> Option<&[u8]> {
        // SAFETY: a string never moves or changes.
        self.text().map(|text| unsafe { &*text })
    }

    /// The address of a short string's bytes. It may miss a long string.
    #[inline(always)]
    fn short_string(self) -> Option<*const u8> {
        self.string()
    }

    /// A number in the form that this Lua gives to integers, rounded toward zero.
    #[inline(always)]
    fn fast_integer(self) -> Option<i64> {
        if cfg!(since_lua53) { self.integer() } else { self.float().and_then(truncate_in_range) }
    }

    /// The value as a register's contents, if it is of the kind that the rule converts. It may always give up.
    #[inline(always)]
    fn fast_word(self, _: &WordRule) -> Option<u64> {
        None
    }
}

/// The stack of the running C function.
///
/// Every frame is a transparent [`Lua`], and takes indices under the same rules.
pub trait Frame: Copy + 'static {
    type Slot: Slot;
    const IS_DIRECT: bool;

    /// # Safety
    /// For a direct frame, this Lua has passed the self-test.
    unsafe fn of(lua: Lua) -> Self;
    fn lua(self) -> Lua;
    /// The light userdata that is the running function's first upvalue.
    ///
    /// # Safety
    /// The running function is a C closure that has one.
    unsafe fn context(self) -> *const c_void;
    fn count(self) -> c_int;
    /// `index` is between 1 and `count() + 1`. The slot past the last may be compared, but not read.
    fn slot(self, index: c_int) -> Self::Slot;
    /// # Safety
    /// `position` is that of a slot of this very frame, which is not stale.
    unsafe fn slot_at(self, position: Position) -> Self::Slot;
    fn index_of(self, slot: Self::Slot) -> c_int;
    fn last(self) -> Self::Slot;
    /// How many values lie in `slot` and above it.
    fn count_from(self, slot: Self::Slot) -> usize;
    fn pop(self, count: c_int);

    fn push_nil(self);
    fn push_boolean(self, value: bool);
    fn push_integer(self, value: i64);
    fn push_float(self, value: f64);
    fn push_copy(self, index: c_int);
    fn push_pinned(self, value: &Pinned);
    /// Pushes a userdata and returns its payload. `metatable` has no `__gc`. *Raises.*
    fn push_userdata(self, size: usize, metatable: &Pinned) -> *mut c_void;
    /// As [`Frame::push_userdata`], for one that keeps alive the userdata at the absolute index `owner`. *Raises.*
    fn push_owned_userdata(self, size: usize, metatable: &Pinned, owner: c_int) -> *mut c_void;

    /// As [`Lua::replace_by_owner`].
    #[inline(always)]
    fn replace_by_owner(self) -> bool {
        self.lua().replace_by_owner()
    }

    #[inline(always)]
    fn as_direct(self) -> Option<Direct> {
        // SAFETY: a direct frame exists only in a Lua that has passed the self-test.
        Self::IS_DIRECT.then(|| unsafe { Direct::of(self.lua()) })
    }

    /// Whether two slots hold the same value, without metamethods.
    #[inline(always)]
    fn raw_equal(self, first: c_int, second: c_int) -> bool {
        self.lua().raw_equal(first, second)
    }

    /// `[-2, +1]` Replaces a table and a key with the raw value.
    fn raw_get(self);

    /// `[-0, +(1|0)]` Pushes `table[name]`, raw, unless it is nil. `name` is a short string.
    fn push_field(self, table: &Pinned, name: &Pinned) -> bool;

    /// `[-0, +(1|0)]` Pushes `table[name][key]`, raw, if there is such a value. `key` is a string.
    /// It may miss a long one.
    fn push_inner_field(self, table: &Pinned, name: &Pinned, key: Self::Slot) -> bool;

    /// `table[key]`, raw, if it is a userdata. `key` is a string. It may miss a long one.
    fn userdata_field(self, table: &Pinned, key: Self::Slot) -> Option<Userdata>;

    #[inline(always)]
    fn has_count(self, count: usize) -> bool {
        self.count() as usize == count
    }

    #[inline(always)]
    fn has_count_from(self, slot: Self::Slot, count: usize) -> bool {
        self.count_from(slot) == count
    }

    /// [`Slot::bytes`] of the argument at a positive `index`, if there is one.
    #[inline(always)]
    fn bytes(&self, index: c_int) -> Option<&[u8]> {
        // SAFETY: a string never moves or changes.
        self.argument(index)?.text().map(|text| unsafe { &*text })
    }

    /// The slot at a positive `index`, if the stack reaches it.
    #[inline(always)]
    fn argument(self, index: c_int) -> Option<Self::Slot> {
        (index <= self.count()).then(|| self.slot(index))
    }
}

/// What takes several calls to the API is not inlined: a copy in every hot path would gain little, and cost size.
#[derive(Clone, Copy)]
#[repr(transparent)]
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

    #[inline(never)]
    fn boolean(self) -> Option<bool> {
        (self.0.kind(self.1) == Kind::Boolean).then(|| self.0.is_truthy(self.1))
    }

    #[inline(never)]
    fn integer(self) -> Option<i64> {
        self.0.integer(self.1)
    }

    #[inline(never)]
    fn float(self) -> Option<f64> {
        self.0.number(self.1)
    }

    #[inline(never)]
    fn string(self) -> Option<*const u8> {
        self.0.string(self.1).map(<[u8]>::as_ptr)
    }

    #[inline(never)]
    fn text(self) -> Option<*const [u8]> {
        self.0.string(self.1).map(std::ptr::from_ref)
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

    #[inline]
    fn userdata_size(self) -> usize {
        self.0.raw_length(self.1)
    }

    fn second_metatable(self) -> *const c_void {
        let PortableSlot(lua, index) = self;
        if !cfg!(since_lua54) || lua.kind(index) != Kind::Userdata || !lua.push_metatable(index) {
            return std::ptr::null();
        }
        let has_second = lua.push_metatable(-1);
        let second = if has_second { lua.identity(-1) } else { std::ptr::null() };
        lua.pop(1 + c_int::from(has_second));
        second
    }

    #[inline]
    fn above(self, distance: usize) -> PortableSlot {
        PortableSlot(self.0, self.1 + distance as c_int)
    }

    #[inline]
    fn position(self) -> Position {
        Position(std::ptr::without_provenance(self.1 as usize))
    }
}

impl Frame for Portable {
    type Slot = PortableSlot;
    const IS_DIRECT: bool = false;

    #[inline]
    unsafe fn of(lua: Lua) -> Portable {
        Portable(lua)
    }

    #[inline]
    fn lua(self) -> Lua {
        self.0
    }

    #[inline]
    unsafe fn context(self) -> *const c_void {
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
    unsafe fn slot_at(self, position: Position) -> PortableSlot {
        PortableSlot(self.0, position.0.addr() as c_int)
    }

    #[inline]
    fn index_of(self, slot: PortableSlot) -> c_int {
        slot.1
    }

    #[inline]
    fn last(self) -> PortableSlot {
        PortableSlot(self.0, -1)
    }

    #[inline]
    fn count_from(self, slot: PortableSlot) -> usize {
        (self.count() + 1 - slot.1) as usize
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

    #[inline(never)]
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

    fn push_userdata(self, size: usize, metatable: &Pinned) -> *mut c_void {
        let payload = self.0.push_userdata(size, false);
        self.set_metatable(metatable);
        payload
    }

    #[inline(never)]
    fn push_owned_userdata(self, size: usize, metatable: &Pinned, owner: c_int) -> *mut c_void {
        let payload = self.0.push_userdata(size, true);
        self.0.set_owner(owner);
        self.set_metatable(metatable);
        payload
    }

    #[inline(never)]
    fn raw_get(self) {
        self.0.raw_get(-2);
        self.0.remove(-2);
    }

    #[inline(never)]
    fn push_field(self, table: &Pinned, name: &Pinned) -> bool {
        self.push_pinned(table);
        self.push_pinned(name);
        self.raw_get();
        self.keep_if(!self.last().is_nil())
    }

    fn push_inner_field(self, table: &Pinned, name: &Pinned, key: PortableSlot) -> bool {
        self.push_field(table, name) && self.keep_if(self.last().is_table()) && {
            self.push_copy(key.1);
            self.raw_get();
            self.keep_if(!self.last().is_nil())
        }
    }

    #[inline(never)]
    fn userdata_field(self, table: &Pinned, key: PortableSlot) -> Option<Userdata> {
        self.push_pinned(table);
        self.push_copy(key.1);
        self.raw_get();
        let userdata = self.last().userdata();
        self.pop(1);
        userdata
    }
}

impl Portable {
    /// Unlike [`Frame::of`] it is safe: the C API works in every Lua.
    #[inline(always)]
    pub fn of(lua: Lua) -> Portable {
        Portable(lua)
    }

    /// `[-0, +0]` Of the value on top.
    #[inline(always)]
    fn set_metatable(self, metatable: &Pinned) {
        self.push_pinned(metatable);
        self.0.set_metatable(-2);
    }

    /// `[-1, +(1|0)]`
    fn keep_if(self, is_wanted: bool) -> bool {
        if !is_wanted {
            self.pop(1);
        }
        is_wanted
    }
}
