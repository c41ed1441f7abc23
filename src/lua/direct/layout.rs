//! Lua's private structures, as far as [`Direct`](super::Direct) needs them.

use std::ffi::{c_int, c_void};

use crate::lua::sys::{lua_Integer, lua_Number};

#[cfg(since_lua54)]
pub type Tag = u8;
#[cfg(not(since_lua54))]
pub type Tag = c_int;

pub const COLLECTABLE: Tag = if cfg!(lua51) { 0 } else { 1 << 6 };
pub const VARIANT: Tag = 1 << 4;
pub const NIL: Tag = 0;
pub const BOOLEAN: Tag = 1;
#[cfg(not(since_lua53))]
pub const LIGHT_USERDATA: Tag = 2;
pub const FLOAT: Tag = if cfg!(since_lua54) { 3 | VARIANT } else { 3 };
pub const INTEGER: Tag = FLOAT ^ VARIANT;
pub const SHORT_STRING: Tag = 4 | COLLECTABLE;
pub const LONG_STRING: Tag = SHORT_STRING | VARIANT;
pub const TABLE: Tag = 5 | COLLECTABLE;
pub const USERDATA: Tag = 7 | COLLECTABLE;

#[derive(Clone, Copy)]
#[repr(C)]
pub union Payload {
    pub object: *mut c_void,
    pub boolean: c_int,
    pub integer: lua_Integer,
    pub float: lua_Number,
}

/// `TValue`
#[derive(Clone, Copy)]
#[repr(C)]
pub struct RawValue {
    pub payload: Payload,
    pub tag: Tag,
}

impl RawValue {
    pub const NIL: RawValue = RawValue { payload: Payload { integer: 0 }, tag: NIL };
}

/// The start of `lua_State`.
#[repr(C)]
pub struct Thread {
    next: usize,
    small_fields: [u8; if cfg!(any(lua53, lua54)) { 6 } else { 4 }],
    pub top: *mut RawValue,
    #[cfg(lua51)]
    pub base: *mut RawValue,
    global: usize,
    pub call_info: *const CallInfo,
}

/// The start of `CallInfo`.
#[repr(C)]
pub struct CallInfo {
    #[cfg(lua51)]
    pub base: *mut RawValue,
    pub function: *mut RawValue,
    pub limit: *mut RawValue,
}

/// `CClosure`
#[repr(C)]
pub struct Closure {
    words: [usize; if cfg!(lua51) { 5 } else { 4 }],
    pub first_upvalue: RawValue,
}

/// `Udata`
#[cfg(not(since_lua54))]
#[repr(C)]
pub struct UserdataHeader {
    next: usize,
    kind_and_colour: [u8; 2],
    #[cfg(lua53)]
    pub user_value_tag: u8,
    pub metatable: *mut c_void,
    #[cfg(lua53)]
    pub length: usize,
    /// Before 5.3, a table or null.
    pub user_value: *mut c_void,
    #[cfg(not(lua53))]
    pub length: usize,
}

/// `Udata0`. With user values, a list link and the values follow before the payload.
#[cfg(since_lua54)]
#[repr(C)]
pub struct UserdataHeader {
    next: usize,
    kind_and_colour: [u8; 2],
    pub user_values: u16,
    pub length: usize,
    pub metatable: *mut c_void,
}

/// The start of `Table`.
#[repr(C)]
pub struct Table {
    next: usize,
    kind: u8,
    pub colour: u8,
    pub flags: u8,
    pub size_logarithm: u8,
    #[cfg(lua51)]
    pub metatable: *const Table,
    #[cfg(since_lua52)]
    pub array_size: u32,
    pub array: *const RawValue,
    pub nodes: *const Node,
    #[cfg(not(lua55))]
    pub last_free: *const Node,
    #[cfg(since_lua52)]
    pub metatable: *const Table,
    #[cfg(lua51)]
    collector_link: usize,
    #[cfg(lua51)]
    pub array_size: u32,
}

/// In an object's colour: the collector has gone through it.
pub const BLACK: u8 = if cfg!(since_lua54) { 1 << 5 } else { 1 << 2 };
/// On 5.4, in a table's flags, or in the first release its colour: `array_size` is only a hint for `#`.
pub const HIDES_ARRAY_SIZE: u8 = 1 << 7;

impl Table {
    /// Where a place of the array part, counted from 0, would be. On 5.5 the payloads run down from `array`, and the
    /// tags up.
    #[inline(always)]
    pub fn element(&self, place: usize) -> (*mut Payload, *mut Tag) {
        let array = self.array.cast_mut();
        if cfg!(lua55) {
            (array.cast::<Payload>().wrapping_sub(place + 1), array.wrapping_byte_add(size_of::<u32>() + place).cast())
        } else {
            let value = array.wrapping_add(place);
            (value.cast(), value.wrapping_byte_add(std::mem::offset_of!(RawValue, tag)).cast())
        }
    }
}

/// An entry in the hash part of a table. It starts with its value, in whose padding 5.4 keeps more.
#[cfg(since_lua54)]
#[repr(C)]
pub struct Node {
    value_payload: Payload,
    value_tag: Tag,
    pub key_tag: Tag,
    distance_to_next: c_int,
    pub key: Payload,
}

#[cfg(not(since_lua54))]
#[repr(C)]
pub struct Node {
    value: RawValue,
    pub key: Payload,
    pub key_tag: Tag,
    #[cfg(lua53)]
    distance_to_next: c_int,
    #[cfg(not(since_lua53))]
    next: *const Node,
}

impl Node {
    /// # Safety
    /// `node` is in the hash part of a live table.
    #[inline(always)]
    pub unsafe fn next(node: *const Node) -> Option<*const Node> {
        // SAFETY: the node is live, and Lua does not run while it is borrowed.
        let fields = unsafe { &*node };
        #[cfg(since_lua53)]
        return (fields.distance_to_next != 0).then(|| node.wrapping_offset(fields.distance_to_next as isize));
        #[cfg(not(since_lua53))]
        return Some(fields.next).filter(|next| !next.is_null());
    }
}

pub const STRING_HASH: usize = size_of::<usize>() + 4;

pub const STRING_LENGTH: usize = STRING_HASH + 4;
/// Since 5.3 a short string has its length in this byte instead.
pub const SHORT_STRING_LENGTH: usize = STRING_HASH - 1;

/// Where a string's bytes start, or on 5.5 where a long string has their address.
pub const STRING_CONTENTS: usize = 2 * size_of::<usize>() + 8;

/// The room of the list link before a userdata's user values. From 5.5.1 those are aligned for a `long double`, unless
/// Lua is built as C89, so the self-test measures it. A process binds Ferrule to one Lua only.
#[cfg(lua55)]
pub static LINK_SIZE: std::sync::atomic::AtomicUsize = std::sync::atomic::AtomicUsize::new(0);

impl UserdataHeader {
    /// For at most one user value, which takes a list link with it.
    #[inline(always)]
    pub fn payload_offset(user_values: usize) -> usize {
        #[cfg(lua55)]
        let link = LINK_SIZE.load(std::sync::atomic::Ordering::Relaxed);
        #[cfg(not(lua55))]
        let link = size_of::<usize>();
        let each = if cfg!(since_lua54) { link + size_of::<RawValue>() } else { 0 };
        size_of::<Self>() + user_values * each
    }
}
