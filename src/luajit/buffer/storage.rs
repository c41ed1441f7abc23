//! The bytes of a buffer. They are in a userdata of their own, so that the collector knows their weight, or else in the
//! string or cdata that the buffer was set to.
//!
//! ```text
//! start        read           write          end
//!   | consumed  |   contents   |    room     |
//! ```

use std::ffi::c_int;

use crate::cdata::{Address, fail};
use crate::lua::{Kind, Lua, Result};

/// LuaJIT's limit.
pub const LARGEST: usize = 0x7fff_ff00;
const SMALLEST: usize = 32;

/// Where a buffer's user table keeps what holds the bytes.
const STORAGE: c_int = 1;

/// The payload of a buffer. `read` comes first: it is what a buffer converts to where C takes a pointer.
#[derive(Clone, Copy)]
#[repr(C)]
struct Cursors {
    read: Address,
    write: Address,
    end: Address,
    /// Null if the bytes are borrowed, and so cannot be written.
    start: Address,
}

const EMPTY: Cursors = Cursors { read: Address::NULL, write: Address::NULL, end: Address::NULL, start: Address::NULL };

/// A buffer that stays on the stack, at an absolute index. Whatever raises may run a finalizer that changes it, so its
/// cursors are read anew each time.
pub struct Buffer {
    lua: Lua,
    index: c_int,
    payload: *mut Cursors,
}

fn distance(from: Address, to: Address) -> usize {
    to.raw::<u8>().addr().wrapping_sub(from.raw::<u8>().addr())
}

/// # Safety
/// So many bytes at that address last for `'memory`.
pub unsafe fn bytes_of<'memory>((address, length): (Address, usize)) -> &'memory [u8] {
    // SAFETY: the bytes are there for `'memory`, and an address with any is not null.
    if length == 0 { &[] } else { unsafe { std::slice::from_raw_parts(address.raw(), length) } }
}

impl Buffer {
    /// `[-0, +1]` *Raises.*
    pub fn push_new(lua: Lua, metatable: c_int) -> Buffer {
        let payload = lua.push_userdata(size_of::<Cursors>(), true).cast();
        let buffer = Buffer { lua, index: lua.top(), payload };
        buffer.set_cursors(EMPTY);
        lua.push_table(1, 0);
        lua.set_user_table(-2);
        lua.push_copy(metatable);
        lua.set_metatable(-2);
        buffer
    }

    #[inline(always)]
    pub fn at(lua: Lua, index: c_int, push_metatable: impl FnOnce()) -> Option<Buffer> {
        let is_buffer = lua.kind(index) == Kind::Userdata && lua.has_metatable(index, push_metatable);
        is_buffer.then(|| Buffer { lua, index, payload: lua.userdata(index).cast() })
    }

    fn cursors(&self) -> Cursors {
        // SAFETY: the stack keeps the payload.
        unsafe { self.payload.read() }
    }

    fn set_cursors(&self, cursors: Cursors) {
        // SAFETY: the stack keeps the payload.
        unsafe { self.payload.write(cursors) }
    }

    pub fn contents(&self) -> (Address, usize) {
        let Cursors { read, write, .. } = self.cursors();
        (read, distance(read, write))
    }

    fn room(&self) -> (Address, usize) {
        let Cursors { write, end, .. } = self.cursors();
        (write, distance(write, end))
    }

    /// `[-0, +1]` The contents. What it pushes keeps them alive, whatever becomes of the buffer.
    pub fn push_storage(&self) -> &[u8] {
        self.lua.push_user_table(self.index);
        self.lua.raw_get_element(-1, STORAGE);
        self.lua.remove(-2);
        // SAFETY: the cursors lie within the storage.
        unsafe { bytes_of(self.contents()) }
    }

    /// `[-1, +0]`
    fn set_storage(&self, cursors: Cursors) {
        self.lua.push_user_table(self.index);
        self.lua.insert(-2);
        self.lua.raw_set_element(-2, STORAGE);
        self.lua.pop(1);
        self.set_cursors(cursors);
    }

    /// `[-1, +0]` Makes the contents those bytes.
    ///
    /// # Safety
    /// They last as long as the value on top.
    pub unsafe fn borrow(&self, bytes: &[u8]) {
        let (read, length) = (Address::new(bytes.as_ptr()), bytes.len());
        self.set_storage(Cursors { read, write: read.plus(length), end: read.plus(length), start: Address::NULL });
    }

    pub fn free(&self) {
        self.lua.push_boolean(false);
        self.set_storage(EMPTY);
    }

    pub fn reset(&self) {
        match self.cursors() {
            Cursors { start, .. } if start.is_null() => self.free(),
            cursors => self.set_cursors(Cursors { read: cursors.start, write: cursors.start, ..cursors }),
        }
    }

    /// Consumes up to `length` bytes.
    pub fn skip(&self, length: usize) {
        let (cursors, (read, available)) = (self.cursors(), self.contents());
        if length >= available && !cursors.start.is_null() {
            return self.reset();
        }
        self.set_cursors(Cursors { read: read.plus(length.min(available)), ..cursors });
    }

    /// `[-0, +1]` Pushes up to `length` bytes, and returns how many. *Raises.*
    pub fn push_string(&self, length: usize) -> usize {
        let contents = self.push_storage();
        let length = length.min(contents.len());
        self.lua.push_string(&contents[..length]);
        self.lua.remove(-2);
        length
    }

    /// The room after the contents, which is made at least `size`. *Raises.*
    #[inline]
    pub fn reserve(&self, size: usize) -> Result<(Address, usize)> {
        while self.room().1 < size {
            self.make_room(size)?;
        }
        Ok(self.room())
    }

    /// Moves the contents to new storage, with room for as much again. *Raises.*
    #[cold]
    fn make_room(&self, size: usize) -> Result<()> {
        let length = self.contents().1;
        if size > LARGEST.saturating_sub(length) {
            fail!("not enough memory");
        }
        let (Cursors { start, end, .. }, needed) = (self.cursors(), (length + size).max(length.saturating_mul(2)));
        // A queue keeps the size that it has needed, or each pass through it would take new storage.
        let previous = if start.is_null() { 0 } else { distance(start, end) };
        let capacity = needed.max(previous).clamp(SMALLEST, LARGEST).next_power_of_two().min(LARGEST);
        let start = Address::new(self.lua.push_userdata(capacity, false));
        let (read, length) = self.contents();
        if length > capacity {
            self.lua.pop(1);
            return Ok(());
        }
        // SAFETY: the contents are within the old storage, and fit the new.
        unsafe { start.raw::<u8>().copy_from(read.raw(), length) };
        self.set_storage(Cursors { read: start, write: start.plus(length), end: start.plus(capacity), start });
        Ok(())
    }

    /// Adds to the contents so many bytes of the room, if there are.
    pub fn commit(&self, length: usize) -> bool {
        let (write, room) = self.room();
        if length <= room {
            self.set_cursors(Cursors { write: write.plus(length), ..self.cursors() });
        }
        length <= room
    }

    /// *Raises.*
    pub fn append(&self, bytes: &[u8]) -> Result<()> {
        if !bytes.is_empty() {
            let (room, _) = self.reserve(bytes.len())?;
            // SAFETY: there is that much room.
            unsafe { room.raw::<u8>().copy_from(bytes.as_ptr(), bytes.len()) };
            self.commit(bytes.len());
        }
        Ok(())
    }
}
