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

use std::ffi::{c_int, c_void};
use std::mem::MaybeUninit;

use super::api::{Lua, api};
use super::frame::{Frame, Pinned, Portable, Slot, Userdata};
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

    #[inline(always)]
    fn drop_below_last(self) {
        self.put(self.top().wrapping_sub(2), Direct::read(self.last()));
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

/// The proof. Each step follows only pointers that the steps before it have vouched for.
impl Direct {
    /// Whether direct access is allowed, and agrees with the API in this interpreter. *Raises.*
    pub fn is_sound_in(lua: Lua) -> bool {
        if cfg!(feature = "portable") || std::env::var_os("FERRULE_PORTABLE").is_some_and(|value| value == "1") {
            return false;
        }
        lua.push_light(lua.raw().cast());
        lua.push_closure(Direct::prove, 1);
        lua.push_boolean(true);
        lua.call(1, 1);
        let is_sound = lua.is_truthy(-1);
        lua.pop(1);
        is_sound
    }

    extern "C-unwind" fn prove(lua: Lua) -> c_int {
        let frame = Direct(lua);
        let is_sound = frame.finds_the_stack() && frame.agrees_on_scalars() && frame.agrees_on_objects();
        lua.push_boolean(is_sound);
        1
    }

    fn finds_the_stack(self) -> bool {
        let before = self.top();
        self.0.push_nil();
        if self.top() != before.wrapping_add(1) {
            return false;
        }
        let mut activation = MaybeUninit::zeroed();
        api!(self.0, lua_getstack, 0, activation.as_mut_ptr());
        #[cfg(since_lua52)]
        // SAFETY: the record was zeroed, and the thread's field lies within any `lua_State`.
        if unsafe { activation.assume_init_ref().i_ci.addr() != (*self.thread()).call_info.addr() } {
            return false;
        }
        self.function() == before.wrapping_sub(2)
            && self.count() == 2
            && self.context() == Portable::of(self.0).context()
    }

    fn agrees_on_scalars(self) -> bool {
        fn push_samples(frame: impl Frame) {
            frame.push_nil();
            frame.push_boolean(false);
            frame.push_boolean(true);
            frame.push_integer(-1_234_567);
            frame.push_float(-0.375);
        }

        self.0.set_top(0);
        push_samples(Portable::of(self.0));
        let count = self.0.top();
        (1..=count).all(|index| self.reads_alike(index)) && {
            push_samples(self);
            self.0.top() == 2 * count && (1..=count).all(|index| self.0.raw_equal(index, count + index))
        }
    }

    fn agrees_on_objects(self) -> bool {
        let lua = self.0;
        lua.set_top(0);
        lua.push_table(0, 0);
        lua.push_light(lua.raw().cast());
        lua.push_string([b'x'; 3]);
        lua.push_string([b'x'; 300]);
        for can_have_owner in [false, true] {
            lua.push_userdata(1, can_have_owner);
            lua.push_copy(1);
            lua.set_metatable(-2);
        }
        (1..=lua.top()).all(|index| self.reads_alike(index))
            && self.slot(1).payload_if::<*const c_void>(TABLE) == Some(lua.identity(1))
    }

    fn reads_alike(self, index: c_int) -> bool {
        type Addresses = (Option<*const u8>, Option<(*mut c_void, *const c_void)>);
        fn describe(slot: impl Slot) -> ([bool; 2], Option<bool>, Option<i64>, Option<f64>, Addresses) {
            let userdata = slot.userdata().map(|userdata| (userdata.payload, userdata.metatable));
            let float = if slot.integer().is_none() { slot.float() } else { None };
            ([slot.is_nil(), slot.is_table()], slot.boolean(), slot.integer(), float, (slot.string(), userdata))
        }
        describe(self.slot(index)) == describe(Portable::of(self.0).slot(index))
    }
}
