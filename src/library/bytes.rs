//! `ffi.string`, `ffi.copy` and `ffi.fill`.

use std::ffi::{CStr, c_int};

use super::require_argument;
use crate::cdata::{Address, Descriptor, Span, State, Writer, address_in, fail, integer_in, wide_integer_in};
use crate::ctype::MAX_OBJECT_SIZE;
use crate::lua::{Error, Frame, Lua, Portable, Result, Slot};

/// `ffi.string(pointer, [length])`
#[inline(always)]
pub fn string(frame: impl Frame, state: &'static State) -> c_int {
    if push_string_fast(frame, state).is_some() { 1 } else { string_general(frame.lua(), state) }
}

/// `[-0, +(1|0)]` *Raises.*
#[inline(always)]
fn push_string_fast(frame: impl Frame, state: &'static State) -> Option<()> {
    let cdata = state.cdata_argument(frame, 1).filter(|cdata| !cdata.address.is_null())?;
    let room = state.room_at(frame, 1);
    let length = match frame.argument(2) {
        Some(length) => {
            let most = room.map_or(MAX_OBJECT_SIZE, |room| room as u64);
            Some(wide_integer_in(state, length).filter(|&length| length as u64 <= most && cdata.is_readable())? as usize)
        }
        None if !state.text_pointer().surely_accepts(cdata) => return None,
        None => match room {
            // SAFETY: the object has that room.
            Some(room) => Some(unsafe { length_within(cdata.address, room) }?),
            None => None,
        },
    };
    // SAFETY: the address is not null, and the object has the bytes or the program vouches for them.
    unsafe { push_bytes(frame.lua(), cdata.address, length) };
    Some(())
}

/// How many bytes come before the first zero, if that is among them.
///
/// # Safety
/// `room` bytes are at `start`.
#[inline(always)]
unsafe fn length_within(start: Address, room: usize) -> Option<usize> {
    // SAFETY: it reads no more than those bytes.
    Some(unsafe { libc::strnlen(start.raw(), room) }).filter(|&length| length < room)
}

/// `[-0, +1]` Pushes `length` bytes, or those before the first zero. *Raises.*
///
/// # Safety
/// Those bytes are at `start`.
#[inline(always)]
unsafe fn push_bytes(lua: Lua, start: Address, length: Option<usize>) {
    // SAFETY: the bytes are there, so the address is null only for none.
    lua.push_string(unsafe {
        match length {
            Some(0) => &[],
            Some(length) => std::slice::from_raw_parts(start.raw(), length),
            None => CStr::from_ptr(start.raw()).to_bytes(),
        }
    });
}

/// *Raises.*
#[inline(never)]
fn string_general(lua: Lua, state: &'static State) -> c_int {
    lua.run_or_raise(|| push_string_general(Portable::of(lua), state).map(|()| 1))
}

/// `[-0, +1]` *Raises.*
fn push_string_general(frame: impl Frame, state: &'static State) -> Result<()> {
    let arguments = Arguments { frame, state, function: "string" };
    let (start, length) = if arguments.has(2) {
        let length = arguments.length(2)?;
        let start = arguments.address(1, state.void_pointer(true), length != 0)?;
        if let Some(available) = arguments.string_size(1).filter(|&available| available < length) {
            fail!(
                "bad argument #2 to 'string' (length {length} is past the end of a string of {} bytes)",
                available - 1
            );
        }
        arguments.require_room(1, length)?;
        (start, Some(length))
    } else {
        let start = arguments.address(1, state.text_pointer(), true)?;
        // SAFETY: the object has that room.
        if let Some(room) = state.room_at(frame, 1).filter(|&room| unsafe { length_within(start, room) }.is_none()) {
            fail!("bad argument #1 to 'string' (no terminating zero among its {room} bytes)");
        }
        (start, None)
    };
    // SAFETY: a Lua string or object is long enough, and the program vouches for any other bytes.
    unsafe { push_bytes(frame.lua(), start, length) };
    Ok(())
}

/// `ffi.copy(destination, source, length)` or `ffi.copy(destination, string)`
#[inline(always)]
pub fn copy(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let arguments = Arguments { frame, state, function: "copy" };
    let string_size = arguments.string_size(2);
    let length = match string_size {
        Some(size) if !arguments.has(3) => size,
        _ => arguments.length(3)?,
    };
    let destination = arguments.address(1, state.void_pointer(false), length != 0)?;
    let source = arguments.address(2, state.void_pointer(true), length != 0)?;
    arguments.require_room(1, length)?;
    arguments.require_room(2, length)?;
    // Programs fill a whole buffer from a shorter string. What lies past the string reads as zeros.
    let available = string_size.map_or(length, |size| size.min(length));
    // SAFETY: a Lua string is only read, within its length, and the program vouches for any other bytes.
    let (destination, source) = unsafe { (Span::new(destination, length), Span::new(source, available)) };
    destination.copy_from(source, available);
    if available < length {
        destination.skip(available).fill(0, length - available);
    }
    Ok(0)
}

/// `ffi.fill(destination, length, [byte])`
#[inline(always)]
pub fn fill(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let arguments = Arguments { frame, state, function: "fill" };
    let length = arguments.length(2)?;
    let byte = if arguments.has(3) { arguments.integer(3)? } else { 0 };
    let destination = arguments.address(1, state.void_pointer(false), length != 0)?;
    arguments.require_room(1, length)?;
    // SAFETY: the object has the bytes, or the program vouches for them.
    unsafe { Span::new(destination, length) }.fill(byte as u8, length);
    Ok(0)
}

#[derive(Clone, Copy)]
pub(super) struct Arguments<F> {
    pub frame: F,
    pub state: &'static State,
    pub function: &'static str,
}

impl<F: Frame> Arguments<F> {
    #[inline(always)]
    pub fn has(self, index: c_int) -> bool {
        self.frame.argument(index).is_some_and(|slot| !slot.is_nil())
    }

    #[inline(always)]
    pub fn integer(self, index: c_int) -> Result<i64> {
        match self.frame.argument(index).and_then(|slot| integer_in(self.state, slot)) {
            Some(integer) => Ok(integer),
            None => convert_integer(self.frame.lua(), self.state, index, self.function),
        }
    }

    #[inline(always)]
    pub fn length(self, index: c_int) -> Result<usize> {
        match self.integer(index)? {
            length if length as u64 <= MAX_OBJECT_SIZE => Ok(length as usize),
            length => Err(bad_length(length, index, self.function)),
        }
    }

    #[inline(always)]
    pub fn address(self, index: c_int, pointer: &'static Descriptor, is_followed: bool) -> Result<Address> {
        let address = match self.frame.argument(index).and_then(|slot| address_in(pointer, slot)) {
            Some(address) => address,
            None => convert_address(self.frame.lua(), pointer, index, self.function)?,
        };
        if is_followed && address.is_null() {
            return Err(Error::new("NULL pointer").in_argument(index, self.function));
        }
        Ok(address)
    }

    /// Refuses `length` bytes at the argument, which exists, if they leave its object.
    #[inline(always)]
    fn require_room(self, index: c_int, length: usize) -> Result<()> {
        match self.state.room_at(self.frame, index) {
            Some(room) if room < length => Err(past_end(length, room, index, self.function)),
            _ => Ok(()),
        }
    }

    /// With the terminator.
    #[inline(always)]
    fn string_size(self, index: c_int) -> Option<usize> {
        self.frame.argument(index)?.string().map(|_| self.frame.lua().raw_length(index) + 1)
    }
}

/// *Raises.*
#[cold]
fn convert_integer(lua: Lua, state: &'static State, index: c_int, function: &str) -> Result<i64> {
    require_argument(Portable::of(lua), index, function)?;
    Writer::implicit(lua, state).integer(index).map_err(|error| error.in_argument(index, function))
}

/// *Raises.*
#[cold]
fn convert_address(lua: Lua, pointer: &'static Descriptor, index: c_int, function: &str) -> Result<Address> {
    require_argument(Portable::of(lua), index, function)?;
    Writer::implicit(lua, pointer.state).address(index, pointer).map_err(|error| error.in_argument(index, function))
}

#[cold]
fn past_end(length: usize, room: usize, index: c_int, function: &str) -> Error {
    Error::new(format_args!("length {length} is past the end of an object of {room} bytes"))
        .in_argument(index, function)
}

#[cold]
fn bad_length(length: i64, index: c_int, function: &str) -> Error {
    Error::new(format_args!("invalid length {length}")).in_argument(index, function)
}
