//! `ffi.string`, `ffi.copy` and `ffi.fill`.

use std::ffi::c_int;

use super::require_argument;
use crate::cdata::{Address, Descriptor, State, Writer, address_in, fail, integer_in, served, wide_integer_in};
use crate::ctype::MAX_OBJECT_SIZE;
use crate::lua::{Error, Frame, Lua, Portable, Result, Slot};

/// `ffi.string(pointer, [length])`
pub extern "C-unwind" fn string<F: Frame>(lua: Lua) -> c_int {
    let frame = F::of(lua);
    let state = State::of(frame);
    let Some(bytes) = bytes_of_cdata(frame, state) else { return served!(Portable, string_generally)(lua) };
    lua.push_string(bytes);
    1
}

#[inline(always)]
fn bytes_of_cdata<'memory>(frame: impl Frame, state: &'static State) -> Option<&'memory [u8]> {
    let cdata = state.cdata_argument(frame, 1).filter(|cdata| !cdata.address.is_null())?;
    let Some(length) = frame.argument(2) else {
        return state.text_pointer().surely_accepts(cdata).then(|| cdata.address.bytes_before_zero());
    };
    let length = wide_integer_in(state, length).filter(|&length| length as u64 <= MAX_OBJECT_SIZE)?;
    cdata.is_readable().then(|| cdata.address.bytes(length as usize))
}

fn string_generally(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let arguments = Arguments { frame, state, function: "string" };
    let bytes = if arguments.has(2) {
        let length = arguments.length(2)?;
        let start = arguments.address(1, state.void_pointer(true), length != 0)?;
        if let Some(available) = arguments.string_size(1).filter(|&available| available < length) {
            fail!(
                "bad argument #2 to 'string' (length {length} is past the end of a string of {} bytes)",
                available - 1
            );
        }
        start.bytes(length)
    } else {
        arguments.address(1, state.text_pointer(), true)?.bytes_before_zero()
    };
    frame.lua().push_string(bytes);
    Ok(1)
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
    // Programs fill a whole buffer from a shorter string. What lies past the string reads as zeros.
    let available = string_size.map_or(length, |size| size.min(length));
    destination.copy_from(source, available);
    if available < length {
        destination.plus(available).fill(0, length - available);
    }
    Ok(0)
}

/// `ffi.fill(destination, length, [byte])`
#[inline(always)]
pub fn fill(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let arguments = Arguments { frame, state, function: "fill" };
    let length = arguments.length(2)?;
    let byte = if arguments.has(3) { arguments.integer(3)? } else { 0 };
    arguments.address(1, state.void_pointer(false), length != 0)?.fill(byte as u8, length);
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
    fn length(self, index: c_int) -> Result<usize> {
        match self.integer(index)? {
            length if length as u64 <= MAX_OBJECT_SIZE => Ok(length as usize),
            length => Err(bad_length(length, index, self.function)),
        }
    }

    #[inline(always)]
    fn address(self, index: c_int, pointer: &'static Descriptor, is_followed: bool) -> Result<Address> {
        let address = match self.frame.argument(index).and_then(|slot| address_in(pointer, slot)) {
            Some(address) => address,
            None => convert_address(self.frame.lua(), pointer, index, self.function)?,
        };
        if is_followed && address.is_null() {
            return Err(Error::new("NULL pointer").in_argument(index, self.function));
        }
        Ok(address)
    }

    /// With the terminator.
    #[inline(always)]
    fn string_size(self, index: c_int) -> Option<usize> {
        self.frame.argument(index)?.string().map(|_| self.frame.lua().raw_length(index) + 1)
    }
}

#[cold]
fn convert_integer(lua: Lua, state: &'static State, index: c_int, function: &str) -> Result<i64> {
    require_argument(Portable::of(lua), index, function)?;
    Writer::implicit(lua, state).integer(index).map_err(|error| error.in_argument(index, function))
}

#[cold]
fn convert_address(lua: Lua, pointer: &'static Descriptor, index: c_int, function: &str) -> Result<Address> {
    require_argument(Portable::of(lua), index, function)?;
    Writer::implicit(lua, pointer.state).address(index, pointer).map_err(|error| error.in_argument(index, function))
}

#[cold]
fn bad_length(length: i64, index: c_int, function: &str) -> Error {
    Error::new(format_args!("invalid length {length}")).in_argument(index, function)
}
