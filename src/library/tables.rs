//! `ffi.totable`.

use std::ffi::c_int;

use super::bytes::Arguments;
use crate::cdata::{Descriptor, Header, Shape, Span, State, fail, push_table};
use crate::ctype::Length;
use crate::lua::{Error, Frame, Result};

/// `ffi.totable(cdata, [length])`
pub fn to_table(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let (lua, arguments) = (frame.lua(), Arguments { frame, state, function: "totable" });
    let wanted = arguments.has(2).then(|| arguments.length(2)).transpose()?;
    // An empty list from C may be NULL.
    if wanted == Some(0) && lua.is_absent(1) {
        lua.push_table(0, 0);
        return Ok(1);
    }
    let blame = |error: Error| error.in_argument(1, "totable");
    let cdata = state.expect_cdata(lua, 1).map_err(blame)?;
    let Header { mut descriptor, address } = *cdata.dereferenced();
    state.refuse_past_end(lua, 1).map_err(blame)?;
    let room = match descriptor.shape {
        Shape::Pointer if address.is_null() && wanted != Some(0) => return Err(blame(Error::new("NULL pointer"))),
        Shape::Pointer => None,
        Shape::Vector | Shape::Complex => descriptor.size(),
        Shape::Array(_) | Shape::Record if cdata.descriptor.shape == Shape::Reference => state.room_at(frame, 1),
        // Unlike a bound, the length of a variable array counts in both profiles.
        Shape::Array(_) | Shape::Record => state.size_at(lua, 1),
        _ => fail!("bad argument #1 to 'totable' (array, pointer or struct expected, got '{descriptor}')"),
    };
    if descriptor.shape == Shape::Pointer && descriptor.inner().shape == Shape::Record && wanted.is_none() {
        descriptor = descriptor.inner();
    }
    let length = match descriptor.shape {
        Shape::Record => flexible_length(descriptor, room, wanted)?,
        _ => array_length(descriptor, room, wanted)?,
    };
    // SAFETY: the length is within the object, or the program vouches for it.
    push_table(frame, descriptor, unsafe { Span::unbounded(address) }, length).map_err(blame)?;
    Ok(1)
}

/// How many elements to convert. `room` is the bytes that are known to be there.
fn array_length(array: &'static Descriptor, room: Option<usize>, wanted: Option<usize>) -> Result<usize> {
    let size = array.inner().known_size().map_err(|error| error.in_argument(1, "totable"))?;
    match (wanted, room.and_then(|room| room.checked_div(size)), array.shape) {
        (Some(wanted), Some(most), _) if wanted > most => {
            fail!("bad argument #2 to 'totable' (length {wanted} is past the end of an array of length {most})")
        }
        (Some(wanted), ..) => Ok(wanted),
        (None, _, Shape::Array(Length::Fixed(length))) => Ok(length as usize),
        (None, Some(most), _) => Ok(most),
        (None, None, _) => fail!("bad argument #2 to 'totable' (a length is needed for '{array}')"),
    }
}

/// As [`array_length`], for the array of variable length that may end a struct. Only one in Lua's memory knows its own.
fn flexible_length(record: &'static Descriptor, room: Option<usize>, wanted: Option<usize>) -> Result<usize> {
    match (record.flexible_array()?, wanted) {
        (Some((array, offset)), Some(_)) => array_length(array, room.map(|room| room.saturating_sub(offset)), wanted),
        (None, Some(_)) => fail!("bad argument #2 to 'totable' ('{record}' has no array of variable length)"),
        (_, None) => {
            let sizes = room.zip(record.variable_size());
            Ok(sizes.and_then(|(room, (fixed, each))| (room as u64 - fixed).checked_div(each)).unwrap_or(0) as usize)
        }
    }
}
