//! Puts a string together from pieces. It has no destructor, so an error may pass over it.

use std::ffi::c_int;
use std::mem::MaybeUninit;
use std::ptr;

use super::{Error, Frame, Kind, Lua, Slot};

const INLINE_CAPACITY: usize = 512;

/// A larger userdata is left to the collector.
const LARGEST_SPARE: usize = 1 << 20;

/// Its address is the registry's key for the userdata of the last builder, which saves the next from making garbage.
static SPARE: u8 = 0;

/// A text that outgrows the builder moves to a userdata, which is inserted where the top of the stack was at first. So
/// reach what you push in the meantime by negative indices, and leave two slots free.
pub struct Builder {
    lua: Lua,
    slot: c_int,
    /// Null while the bytes are inline.
    userdata: *mut u8,
    capacity: usize,
    length: usize,
    inline: MaybeUninit<[u8; INLINE_CAPACITY]>,
}

impl Builder {
    #[inline(always)]
    pub fn new(frame: impl Frame) -> Builder {
        let (lua, slot, inline) = (frame.lua(), frame.count() + 1, MaybeUninit::uninit());
        Builder { lua, slot, userdata: ptr::null_mut(), capacity: INLINE_CAPACITY, length: 0, inline }
    }

    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        let start = if self.userdata.is_null() { self.inline.as_ptr().cast() } else { self.userdata.cast_const() };
        // SAFETY: `add` has written that many bytes there.
        unsafe { std::slice::from_raw_parts(start, self.length) }
    }

    /// *Raises.*
    #[inline(always)]
    pub fn add(&mut self, bytes: &[u8]) {
        if bytes.len() > self.capacity - self.length {
            self.grow(bytes.len());
        }
        let start = if self.userdata.is_null() { self.inline.as_mut_ptr().cast() } else { self.userdata };
        // SAFETY: there is room, and `bytes` cannot borrow from the builder.
        unsafe { start.add(self.length).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
        self.length += bytes.len();
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, extra: usize) {
        let lua = self.lua;
        let Some(needed) = self.length.checked_add(extra) else { lua.raise(Error::new("not enough memory")) };
        lua.push_registry_entry(&SPARE);
        if lua.kind(-1) == Kind::Userdata && lua.raw_length(-1) >= needed {
            lua.push_boolean(false);
            lua.set_registry_entry(&SPARE);
        } else {
            lua.pop(1);
            lua.push_userdata(needed.max(self.capacity.saturating_mul(2)), false);
        }
        let userdata = lua.userdata(-1).cast::<u8>();
        // SAFETY: no other builder has this userdata, and it is large enough.
        unsafe { userdata.copy_from_nonoverlapping(self.bytes().as_ptr(), self.length) };
        self.capacity = lua.raw_length(-1);
        if self.userdata.is_null() {
            lua.insert(self.slot)
        } else {
            lua.replace(self.slot)
        }
        self.userdata = userdata;
    }

    /// `[-0, +1]` Pushes the string, and starts afresh. *Raises.*
    #[inline(always)]
    pub fn push(&mut self) {
        self.lua.push_string(self.bytes());
        self.clear();
    }

    /// Starts afresh, and takes the userdata off the stack. *Raises.*
    #[inline(always)]
    pub fn clear(&mut self) {
        self.length = 0;
        if !self.userdata.is_null() {
            self.release();
        }
    }

    #[inline(never)]
    fn release(&mut self) {
        if self.capacity <= LARGEST_SPARE {
            self.lua.push_copy(self.slot);
            self.lua.set_registry_entry(&SPARE);
        }
        self.lua.remove(self.slot);
        (self.userdata, self.capacity) = (ptr::null_mut(), INLINE_CAPACITY);
    }

    /// `[-0, +(1|0)]` Concatenates the whole frame, if it has several values and all are strings. It may pop them. *Raises.*
    #[inline(always)]
    pub fn join_strings(frame: impl Frame) -> bool {
        let Some(mut slot) = frame.argument(2).map(|_| frame.slot(1)) else { return false };
        let (mut space, mut length) = (MaybeUninit::<[u8; INLINE_CAPACITY]>::uninit(), 0);
        let start = space.as_mut_ptr().cast::<u8>();
        for _ in 0..frame.count() {
            let Some(bytes) = slot.bytes() else { return false };
            if bytes.len() > INLINE_CAPACITY - length {
                return join_long_strings(frame);
            }
            // SAFETY: there is room.
            unsafe { start.add(length).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
            (length, slot) = (length + bytes.len(), slot.above(1));
        }
        // SAFETY: that many bytes have been written.
        frame.lua().push_string(unsafe { std::slice::from_raw_parts(start, length) });
        true
    }
}

#[inline(never)]
fn join_long_strings(frame: impl Frame) -> bool {
    let are_strings = (1..frame.count() + 1).all(|index| frame.slot(index).string().is_some());
    if are_strings {
        frame.lua().concatenate(frame.count());
    }
    are_strings
}
