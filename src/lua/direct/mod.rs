//! Reads arguments and writes results in Lua's own structures, without a call to the C API.
//!
//! These structures are private to Lua, and a patch or a `luaconf.h` may change them. So [`Direct`] is used in a state
//! only after [`Direct::is_sound_in`] has seen it agree with the API there.
//!
//! ```text
//! thread --> call info --> function, argument 1, argument 2, ...   <-- thread.top
//!                             |          |
//!                          closure    userdata or string: a header, then the payload
//! ```

mod proof;

use std::ffi::{c_int, c_void};

use super::api::Lua;
use super::frame::{Frame, Pinned, Slot, Userdata};
use super::sys::{lua_Integer, lua_Number};

#[cfg(since_lua54)]
type Tag = u8;
#[cfg(not(since_lua54))]
type Tag = c_int;

const COLLECTABLE: Tag = if cfg!(lua51) { 0 } else { 1 << 6 };
const VARIANT: Tag = 1 << 4;
const NIL: Tag = 0;
const BOOLEAN: Tag = 1;
const FLOAT: Tag = if cfg!(since_lua54) { 3 | VARIANT } else { 3 };
const INTEGER: Tag = FLOAT ^ VARIANT;
const SHORT_STRING: Tag = 4 | COLLECTABLE;
const LONG_STRING: Tag = SHORT_STRING | VARIANT;
const TABLE: Tag = 5 | COLLECTABLE;
const USERDATA: Tag = 7 | COLLECTABLE;

#[derive(Clone, Copy)]
#[repr(C)]
union Payload {
    object: *mut c_void,
    boolean: c_int,
    integer: lua_Integer,
    float: lua_Number,
}

/// `TValue`
#[derive(Clone, Copy)]
#[repr(C)]
pub struct RawValue {
    payload: Payload,
    tag: Tag,
}

impl RawValue {
    pub(super) const NIL: RawValue = RawValue { payload: Payload { integer: 0 }, tag: NIL };
}

/// The start of `lua_State`.
#[repr(C)]
struct Thread {
    next: usize,
    small_fields: [u8; if cfg!(any(lua53, lua54)) { 6 } else { 4 }],
    top: *mut RawValue,
    #[cfg(lua51)]
    base: *mut RawValue,
    global: usize,
    /// A `CallInfo` starts with the address of its function's slot.
    #[cfg(since_lua52)]
    call_info: *const *mut RawValue,
}

/// `CClosure`
#[repr(C)]
struct Closure {
    words: [usize; if cfg!(lua51) { 5 } else { 4 }],
    first_upvalue: RawValue,
}

/// `Udata`
#[cfg(not(since_lua54))]
#[repr(C)]
struct UserdataHeader {
    common: [usize; 2],
    metatable: *mut c_void,
    length_and_user_value: [usize; 2],
}

/// `Udata0`. With user values, a list link and the values follow before the payload.
#[cfg(since_lua54)]
#[repr(C)]
struct UserdataHeader {
    next: usize,
    kind_and_colour: [u8; 2],
    user_values: u16,
    length: usize,
    metatable: *mut c_void,
}

/// 5.5's tables have nothing by which the proof could vouch for the address of their nodes.
const READS_TABLES: bool = !cfg!(lua55);

/// The start of `Table`.
#[repr(C)]
struct Table {
    next: usize,
    kind_colour_and_flags: [u8; 3],
    size_logarithm: u8,
    #[cfg(lua51)]
    metatable: usize,
    #[cfg(since_lua52)]
    array_size: u32,
    array: usize,
    nodes: *const Node,
    last_free: *const Node,
}

/// An entry in the hash part of a table.
#[repr(C)]
struct Node {
    /// Since 5.4 the key's tag and the link lie in its padding.
    value: RawValue,
    key: Payload,
    #[cfg(not(since_lua54))]
    key_tag: Tag,
    #[cfg(lua53)]
    distance_to_next: c_int,
    #[cfg(not(since_lua53))]
    next: *const Node,
}

/// Both need a live node.
impl Node {
    #[inline(always)]
    unsafe fn key_tag(node: *const Node) -> Tag {
        // SAFETY: the caller's.
        unsafe {
            #[cfg(since_lua54)]
            return (&raw const (*node).value.tag).add(1).read();
            #[cfg(not(since_lua54))]
            return (*node).key_tag;
        }
    }

    #[inline(always)]
    unsafe fn next(node: *const Node) -> Option<*const Node> {
        // SAFETY: the caller's.
        unsafe {
            #[cfg(since_lua54)]
            let distance = (&raw const (*node).value.tag).cast::<c_int>().add(1).read();
            #[cfg(lua53)]
            let distance = (*node).distance_to_next;
            #[cfg(since_lua53)]
            return (distance != 0).then(|| node.wrapping_offset(distance as isize));
            #[cfg(not(since_lua53))]
            return Some((*node).next).filter(|next| !next.is_null());
        }
    }
}

const STRING_HASH: usize = size_of::<usize>() + 4;

/// Where a string's bytes start, or on 5.5 where a long string has their address.
const STRING_CONTENTS: usize = 2 * size_of::<usize>() + 8;

impl UserdataHeader {
    #[inline(always)]
    fn payload_offset(user_values: usize) -> usize {
        match user_values {
            1.. if cfg!(since_lua54) => size_of::<Self>() + size_of::<usize>() + user_values * size_of::<RawValue>(),
            _ => size_of::<Self>(),
        }
    }
}

#[derive(Clone, Copy)]
pub struct DirectSlot(*const RawValue);

impl DirectSlot {
    #[inline(always)]
    fn tag(self) -> Tag {
        // SAFETY: a slot is made only for a position in use, and the layout has been proved.
        unsafe { (*self.0).tag }
    }

    /// The payload as a `T`, if the tag is `tag`, which says that it is one.
    #[inline(always)]
    fn payload_if<T>(self, tag: Tag) -> Option<T> {
        // SAFETY: as above; every member of the union starts the value.
        (self.tag() == tag).then(|| unsafe { self.0.cast::<T>().read() })
    }
}

#[allow(clippy::unnecessary_cast, reason = "the number types depend on luaconf.h")]
impl Slot for DirectSlot {
    #[inline(always)]
    fn is_nil(self) -> bool {
        self.tag() & 0x0f == NIL
    }

    #[inline(always)]
    fn is_table(self) -> bool {
        self.tag() == TABLE
    }

    #[inline(always)]
    fn boolean(self) -> Option<bool> {
        if cfg!(since_lua54) {
            (self.tag() & !VARIANT == BOOLEAN).then(|| self.tag() != BOOLEAN)
        } else {
            self.payload_if::<c_int>(BOOLEAN).map(|value| value != 0)
        }
    }

    #[inline(always)]
    fn integer(self) -> Option<i64> {
        if cfg!(since_lua53) { self.payload_if::<lua_Integer>(INTEGER).map(|value| value as i64) } else { None }
    }

    #[inline(always)]
    fn float(self) -> Option<f64> {
        self.payload_if::<lua_Number>(FLOAT).map(|value| value as f64)
    }

    #[inline(always)]
    fn string(self) -> Option<*const u8> {
        let contents = |tag| self.payload_if::<*const u8>(tag).map(|string| string.wrapping_add(STRING_CONTENTS));
        contents(SHORT_STRING).or_else(|| {
            let contents = contents(LONG_STRING).filter(|_| cfg!(since_lua52))?;
            // SAFETY: the header of a long string has this field on 5.5.
            Some(if cfg!(lua55) { unsafe { contents.cast::<*const u8>().read() } } else { contents })
        })
    }

    #[inline(always)]
    fn userdata(self) -> Option<Userdata> {
        let header = self.payload_if::<*mut UserdataHeader>(USERDATA)?;
        // SAFETY: the tag says that this is a userdata, and the stack keeps it alive.
        let fields = unsafe { &*header };
        #[cfg(since_lua54)]
        let offset = UserdataHeader::payload_offset(fields.user_values.into());
        #[cfg(not(since_lua54))]
        let offset = UserdataHeader::payload_offset(0);
        Some(Userdata { payload: header.wrapping_byte_add(offset).cast(), metatable: fields.metatable })
    }
}

#[derive(Clone, Copy)]
pub struct Direct(Lua);

impl Direct {
    #[inline(always)]
    fn thread(self) -> *mut Thread {
        self.0.raw().cast()
    }

    #[inline(always)]
    fn top(self) -> *mut RawValue {
        // SAFETY: the field lies within any `lua_State`.
        unsafe { (*self.thread()).top }
    }

    #[inline(always)]
    fn function(self) -> *mut RawValue {
        // SAFETY: a thread always has a current call.
        unsafe {
            #[cfg(since_lua52)]
            return *(*self.thread()).call_info;
            #[cfg(lua51)]
            return (*self.thread()).base.wrapping_sub(1);
        }
    }

    /// Writes field by field: on 5.4 a stack slot uses what looks like padding.
    #[inline(always)]
    fn put(self, slot: *mut RawValue, value: RawValue) {
        // SAFETY: callers keep the rule of the API, that there is room for what they push. Stacks need no barrier.
        unsafe {
            (*slot).payload = value.payload;
            (*slot).tag = value.tag;
            (*self.thread()).top = slot.add(1);
        }
    }

    #[inline(always)]
    fn push(self, payload: Payload, tag: Tag) {
        self.put(self.top(), RawValue { payload, tag });
    }

    /// For a userdata that has a user value.
    #[cfg(since_lua54)]
    #[inline(always)]
    fn user_value(slot: DirectSlot) -> Option<*mut RawValue> {
        let offset = UserdataHeader::payload_offset(1) - size_of::<RawValue>();
        Some(slot.payload_if::<*mut RawValue>(USERDATA)?.wrapping_byte_add(offset))
    }

    #[inline(always)]
    fn read(slot: DirectSlot) -> RawValue {
        // SAFETY: the slot is in use.
        unsafe { RawValue { payload: (*slot.0).payload, tag: (*slot.0).tag } }
    }
}

impl Frame for Direct {
    type Slot = DirectSlot;
    const IS_DIRECT: bool = true;

    #[inline(always)]
    fn of(lua: Lua) -> Direct {
        Direct(lua)
    }

    #[inline(always)]
    fn lua(self) -> Lua {
        self.0
    }

    #[inline(always)]
    fn context(self) -> *const c_void {
        // SAFETY: the running function is a closure of ours, whose first upvalue is a light userdata.
        unsafe { (*(*self.function()).payload.object.cast::<Closure>()).first_upvalue.payload.object }
    }

    #[inline(always)]
    fn count(self) -> c_int {
        ((self.top().addr() - self.function().addr()) / size_of::<RawValue>()) as c_int - 1
    }

    #[inline(always)]
    fn slot(self, index: c_int) -> DirectSlot {
        DirectSlot(self.function().wrapping_add(index as usize))
    }

    #[inline(always)]
    fn last(self) -> DirectSlot {
        DirectSlot(self.top().wrapping_sub(1))
    }

    #[inline(always)]
    fn pop(self, count: c_int) {
        // SAFETY: callers pop only what they pushed, and none of that is to be closed.
        unsafe { (*self.thread()).top = self.top().sub(count as usize) }
    }

    #[inline(always)]
    fn push_nil(self) {
        self.put(self.top(), RawValue::NIL);
    }

    #[inline(always)]
    fn push_boolean(self, value: bool) {
        let tag = if cfg!(since_lua54) && value { BOOLEAN | VARIANT } else { BOOLEAN };
        self.push(Payload { boolean: value.into() }, tag);
    }

    #[inline(always)]
    fn push_integer(self, value: i64) {
        if cfg!(since_lua53) && Lua::holds_integer(value) {
            self.push(Payload { integer: value as lua_Integer }, INTEGER);
        } else {
            self.push_float(value as f64);
        }
    }

    #[inline(always)]
    fn push_float(self, value: f64) {
        self.push(Payload { float: value as lua_Number }, FLOAT);
    }

    #[inline(always)]
    fn push_copy(self, index: c_int) {
        self.put(self.top(), Direct::read(self.slot(index)));
    }

    #[inline(always)]
    fn push_pinned(self, value: &Pinned) {
        self.put(self.top(), value.raw);
    }

    #[inline(always)]
    fn push_userdata(self, size: usize, can_have_owner: bool, metatable: &Pinned) -> *mut c_void {
        let payload = self.0.push_userdata(size, can_have_owner);
        let header = payload.wrapping_byte_sub(UserdataHeader::payload_offset(can_have_owner.into()));
        // SAFETY: this is the new userdata's header. The store needs no barrier, since every collection reaches a
        // pinned table through the registry.
        unsafe { (*header.cast::<UserdataHeader>()).metatable = metatable.raw.payload.object };
        payload
    }

    #[cfg(since_lua54)]
    #[inline(always)]
    fn set_owner(self, owner: c_int) {
        if let Some(user_value) = Direct::user_value(self.last()) {
            // SAFETY: the userdata has one. The store needs no barrier: only a walk of this stack can have marked the
            // new userdata, and that marked the owner too.
            unsafe { user_value.write(Direct::read(self.slot(owner))) };
        }
    }

    #[inline(always)]
    fn raw_get(self) {
        let (table, key) = (DirectSlot(self.top().wrapping_sub(2)), self.last());
        let found = match (table.payload_if::<*const Table>(TABLE), key.payload_if::<*mut c_void>(SHORT_STRING)) {
            // SAFETY: the tags say what these are, and a table always has at least one node.
            (Some(table), Some(key)) if READS_TABLES => unsafe {
                let hash = key.byte_add(STRING_HASH).cast::<u32>().read() as usize;
                let mut node = (*table).nodes.add(hash & ((1 << (*table).size_logarithm) - 1));
                loop {
                    if Node::key_tag(node) == SHORT_STRING && (*node).key.object == key {
                        break DirectSlot(&raw const (*node).value);
                    }
                    match Node::next(node) {
                        Some(next) => node = next,
                        None => break DirectSlot(&RawValue::NIL),
                    }
                }
            },
            _ => {
                self.0.raw_get(-2);
                self.last()
            }
        };
        // An emptied entry holds a variant of nil that may not go on the stack.
        self.put(table.0.cast_mut(), if found.is_nil() { RawValue::NIL } else { Direct::read(found) });
    }
}

impl Lua {
    /// `[-1, +0]` Keeps the top value for good. *Raises.*
    pub fn pin(self, is_direct: bool) -> Pinned {
        let raw = if is_direct { Direct::read(Direct(self).last()) } else { RawValue::NIL };
        Pinned { reference: self.reference(), raw }
    }

    /// `[-1, +0]` Makes `pinned` keep the top value, which is not nil, in place of its own.
    pub fn repin(self, pinned: Pinned, is_direct: bool) -> Pinned {
        let raw = if is_direct { Direct::read(Direct(self).last()) } else { RawValue::NIL };
        self.replace_reference(pinned.reference);
        Pinned { raw, ..pinned }
    }
}
