//! Reads arguments and writes results in Lua's own structures, without a call to the C API.
//!
//! These structures are private to Lua, and a patch or a `luaconf.h` may change them. So [`Direct`] is used in a state
//! only after [`Direct::passes_self_test`] has seen it agree with the API there.
//!
//! ```text
//! thread --> call info --> function, argument 1, argument 2, ...   <-- thread.top
//!                             |          |
//!                          closure    userdata or string: a header, then the payload
//! ```

mod activity;
mod layout;
mod ownership;
mod self_test;
mod table;
mod word_rule;

use std::ffi::{c_int, c_void};

pub(super) use layout::RawValue;
use layout::*;
pub use table::DirectTable;
pub use word_rule::WordRule;

use super::api::Lua;
use super::frame::{Frame, Pinned, Portable, Position, Slot, Userdata};
use super::sys::{lua_Integer, lua_Number};
use super::truncation::truncate_in_range;
use crate::util::rarely;

#[derive(Clone, Copy)]
pub struct DirectSlot(*const RawValue);

impl DirectSlot {
    #[inline(always)]
    fn tag(self) -> Tag {
        // SAFETY: a slot is made only for a position in use, and the layout has passed the self-test.
        unsafe { (*self.0).tag }
    }

    /// The payload as a `T`, if the tag is `tag`, which says that it is one.
    #[inline(always)]
    fn payload_if<T>(self, tag: Tag) -> Option<T> {
        // SAFETY: the slot is in use, and every member of the union starts the value.
        (self.tag() == tag).then(|| unsafe { self.0.cast::<T>().read() })
    }

    #[inline(always)]
    fn contents_if(self, tag: Tag) -> Option<*const u8> {
        self.payload_if::<*const u8>(tag).map(|string| string.wrapping_add(STRING_CONTENTS))
    }

    /// The table and the key, if this is a table and `key` is a short string.
    #[inline(always)]
    fn with_key(self, key: DirectSlot) -> Option<(*const Table, *mut c_void)> {
        self.payload_if(TABLE).zip(key.payload_if(SHORT_STRING))
    }
}

/// The value under a short string, unless it is nil. Both are alive.
#[inline(always)]
fn look_up((table, key): (*const Table, *mut c_void)) -> Option<DirectSlot> {
    // SAFETY: the layout has passed the self-test, and a table always has at least one node.
    unsafe {
        let hash = key.byte_add(STRING_HASH).cast::<u32>().read() as usize;
        let mut node = (*table).nodes.add(hash & ((1 << (*table).size_logarithm) - 1));
        while (*node).key_tag != SHORT_STRING || (*node).key.object != key {
            node = Node::next(node)?;
        }
        Some(DirectSlot(node.cast())).filter(|value| !value.is_nil())
    }
}

impl Pinned {
    /// The value is a table.
    #[inline(always)]
    fn table(&self) -> *const Table {
        debug_assert_eq!(self.raw.tag, TABLE);
        // SAFETY: every member of the union is plain data.
        unsafe { self.raw.payload.object.cast() }
    }

    /// The value under `name` in this table.
    #[inline(always)]
    fn field(&self, name: &Pinned) -> Option<DirectSlot> {
        debug_assert_eq!(name.raw.tag, SHORT_STRING);
        // SAFETY: every member of the union is plain data.
        look_up((self.table(), unsafe { name.raw.payload.object }))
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
    fn short_string(self) -> Option<*const u8> {
        self.contents_if(SHORT_STRING)
    }

    #[inline(always)]
    fn string(self) -> Option<*const u8> {
        self.short_string().or_else(|| {
            let contents = self.contents_if(LONG_STRING).filter(|_| cfg!(since_lua52))?;
            // SAFETY: the header of a long string has this field on 5.5.
            Some(if cfg!(lua55) { unsafe { contents.cast::<*const u8>().read() } } else { contents })
        })
    }

    #[inline(always)]
    fn text(self) -> Option<*const [u8]> {
        // SAFETY: the header of each kind of string has its field.
        let (start, length) = unsafe {
            match self.payload_if::<*const u8>(SHORT_STRING).filter(|_| cfg!(since_lua53)) {
                Some(header) => (header.add(STRING_CONTENTS), header.add(SHORT_STRING_LENGTH).read().into()),
                None => (self.string()?, self.0.cast::<*const usize>().read().byte_add(STRING_LENGTH).read()),
            }
        };
        Some(std::ptr::slice_from_raw_parts(start, length))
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

    #[inline(always)]
    fn userdata_size(self) -> usize {
        // SAFETY: the tag says that this is a userdata, and the stack keeps it alive.
        self.payload_if::<*const UserdataHeader>(USERDATA).map_or(0, |header| unsafe { (*header).length })
    }

    #[inline(always)]
    fn second_metatable(self) -> *const c_void {
        let metatable = self.userdata().map(|it| it.metatable).filter(|it| cfg!(since_lua54) && !it.is_null());
        // SAFETY: the userdata keeps its metatable alive, and the field lies within any table.
        metatable.map_or(std::ptr::null(), |table| unsafe { (*table.cast::<Table>()).metatable.cast() })
    }

    #[inline(always)]
    fn fast_word(self, rule: &WordRule) -> Option<u64> {
        if !word_rule::HAS_WHOLE_WORDS {
            return None;
        }
        let mut payload = self.payload_if::<u64>(rule.tag)?;
        if !cfg!(since_lua53) && rule.truncates {
            payload = truncate_in_range(f64::from_bits(payload))? as u64;
        }
        Some(rule.apply(payload))
    }

    #[inline(always)]
    fn above(self, distance: usize) -> DirectSlot {
        DirectSlot(self.0.wrapping_add(distance))
    }

    #[inline(always)]
    fn position(self) -> Position {
        Position(self.0)
    }
}

#[derive(Clone, Copy)]
#[repr(transparent)]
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
            return (*(*self.thread()).call_info).function;
            #[cfg(lua51)]
            return (*self.thread()).base.wrapping_sub(1);
        }
    }

    /// The end of the room that the running function has.
    #[inline(always)]
    fn limit(self) -> *mut RawValue {
        // SAFETY: a thread always has a current call.
        unsafe { (*(*self.thread()).call_info).limit }
    }

    /// Writes field by field: on 5.4 a stack slot uses what looks like padding.
    #[inline(always)]
    fn put(self, slot: *mut RawValue, value: RawValue) {
        debug_assert!(slot < self.limit(), "a push without room");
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

    /// Returns the payload and the header. *Raises.*
    #[inline(always)]
    fn push_userdata_with_header(
        self,
        size: usize,
        can_have_owner: bool,
        metatable: &Pinned,
    ) -> (*mut c_void, *mut UserdataHeader) {
        let payload = self.0.push_userdata(size, can_have_owner);
        let header =
            payload.wrapping_byte_sub(UserdataHeader::payload_offset(can_have_owner.into())).cast::<UserdataHeader>();
        // SAFETY: this is the new userdata's header. The store needs no barrier, since every collection reaches a
        // pinned table through the registry.
        unsafe { (*header).metatable = metatable.raw.payload.object };
        (payload, header)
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
    unsafe fn of(lua: Lua) -> Direct {
        Direct(lua)
    }

    #[inline(always)]
    fn lua(self) -> Lua {
        self.0
    }

    #[inline(always)]
    unsafe fn context(self) -> *const c_void {
        // SAFETY: the function is a C closure, which keeps its upvalues after its header.
        unsafe { (*(*self.function()).payload.object.cast::<Closure>()).first_upvalue.payload.object }
    }

    #[inline(always)]
    fn count(self) -> c_int {
        ((self.top().addr() - self.function().addr()) / size_of::<RawValue>()) as c_int - 1
    }

    #[inline(always)]
    fn slot(self, index: c_int) -> DirectSlot {
        debug_assert!((1..=self.count() + 1).contains(&index), "slot {index} of {}", self.count());
        DirectSlot(self.function().wrapping_add(index as usize))
    }

    #[inline(always)]
    unsafe fn slot_at(self, position: Position) -> DirectSlot {
        DirectSlot(position.0)
    }

    #[inline(always)]
    fn index_of(self, slot: DirectSlot) -> c_int {
        ((slot.0.addr() - self.function().addr()) / size_of::<RawValue>()) as c_int
    }

    #[inline(always)]
    fn last(self) -> DirectSlot {
        debug_assert!(self.count() > 0);
        DirectSlot(self.top().wrapping_sub(1))
    }

    #[inline(always)]
    fn count_from(self, slot: DirectSlot) -> usize {
        (self.top().addr() - slot.0.addr()) / size_of::<RawValue>()
    }

    #[inline(always)]
    fn pop(self, count: c_int) {
        debug_assert!((0..=self.count()).contains(&count));
        // SAFETY: callers pop only what they pushed, and none of that is to be closed.
        unsafe { (*self.thread()).top = self.top().sub(count as usize) }
    }

    #[inline(always)]
    fn raw_equal(self, first: c_int, second: c_int) -> bool {
        let (left, right) = (self.slot(first), self.slot(second));
        let identity = |slot: DirectSlot| slot.payload_if::<*const c_void>(SHORT_STRING).or(slot.payload_if(TABLE));
        match (identity(left), identity(right)) {
            (Some(left), Some(right)) => left == right,
            _ => (left.tag() ^ right.tag()) & 0x0f == 0 && self.0.raw_equal(first, second),
        }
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
    fn push_userdata(self, size: usize, metatable: &Pinned) -> *mut c_void {
        self.push_userdata_with_header(size, false, metatable).0
    }

    #[inline(always)]
    fn push_owned_userdata(self, size: usize, metatable: &Pinned, owner: c_int) -> *mut c_void {
        let Some(link) = self.slot(owner).as_link() else {
            rarely();
            return Portable::of(self.0).push_owned_userdata(size, metatable, owner);
        };
        let (payload, header) = self.push_userdata_with_header(size, true, metatable);
        // SAFETY: the userdata is new and has room for a user value. The owner has been on the stack all along.
        unsafe { ownership::set_link(header, link) };
        payload
    }

    #[inline(always)]
    fn replace_by_owner(self) -> bool {
        self.replace_by_known_owner()
    }

    #[inline(always)]
    fn raw_get(self) {
        let table = DirectSlot(self.top().wrapping_sub(2));
        debug_assert!(self.count() >= 2 && table.is_table());
        let found = match table.with_key(self.last()) {
            Some(entry) => look_up(entry).map_or(RawValue::NIL, Direct::read),
            None => {
                self.0.raw_get(-2);
                Direct::read(self.last())
            }
        };
        self.put(table.0.cast_mut(), found);
    }

    #[inline(always)]
    fn push_field(self, table: &Pinned, name: &Pinned) -> bool {
        table.field(name).map(|value| self.put(self.top(), Direct::read(value))).is_some()
    }

    #[inline(always)]
    fn push_inner_field(self, table: &Pinned, name: &Pinned, key: DirectSlot) -> bool {
        let value = table.field(name).and_then(|inner| look_up(inner.with_key(key)?));
        value.map(|value| self.put(self.top(), Direct::read(value))).is_some()
    }

    #[inline(always)]
    fn userdata_field(self, table: &Pinned, key: DirectSlot) -> Option<Userdata> {
        look_up((table.table(), key.payload_if(SHORT_STRING)?))?.userdata()
    }

    #[inline(always)]
    fn has_count(self, count: usize) -> bool {
        self.top() == self.function().wrapping_add(count + 1)
    }

    #[inline(always)]
    fn has_count_from(self, slot: DirectSlot, count: usize) -> bool {
        self.top().cast_const() == slot.above(count).0
    }

    #[inline(always)]
    fn argument(self, index: c_int) -> Option<DirectSlot> {
        debug_assert!(index >= 1);
        Some(DirectSlot(self.function().wrapping_add(index as usize))).filter(|slot| slot.0 < self.top())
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
