//! `ffi.wstring`.

use std::ffi::c_int;

use super::bytes::Arguments;
use crate::cdata::{Address, Shape, Span, State, fail};
use crate::ctype::{MAX_OBJECT_SIZE, Target};
use crate::lua::{Frame, Result};

/// `ffi.wstring(pointer, [length])`
pub fn wide_string(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let (lua, arguments) = (frame.lua(), Arguments { frame, state, function: "wstring" });
    let length = arguments.has(2).then(|| arguments.length(2)).transpose()?;
    let target = state.cdata_at(lua, 1).map(|cdata| cdata.dereferenced().target());
    let unit = match target.map(|target| target.map(|it| (it.shape, it.size()))) {
        Some(Some((Shape::Integer { .. }, Some(size @ (2 | 4))))) => size,
        Some(Some((Shape::Void, _))) | None if lua.string(1).is_none() => Target::HOST.wchar().0.into(),
        _ => fail!("bad argument #1 to 'wstring' (wide text expected, got '{}')", state.type_name_at(lua, 1)),
    };
    let start = arguments.address(1, state.void_pointer(true), length != Some(0))?;
    let most = state.room_at(frame, 1).unwrap_or(MAX_OBJECT_SIZE as usize) / unit;
    // SAFETY: no more is read than the object has, or than the program vouches for.
    let text = unsafe { Span::new(start, most * unit) };
    let unit_at = |index: usize| text.skip(index * unit).load_word(unit) as u32;
    let length = match length.or_else(|| (0..most).find(|&index| unit_at(index) == 0)) {
        Some(length) if length <= most => length,
        Some(length) => fail!("bad argument #2 to 'wstring' (length {length} is past the end of {most} characters)"),
        None => fail!("bad argument #1 to 'wstring' (no terminating zero among its {most} characters)"),
    };

    // A userdata, so that an error leaks nothing. Each unit takes at most this much as UTF-8.
    let room = length.saturating_mul(if unit == 2 { 3 } else { 4 });
    let buffer = Address::new(lua.push_userdata(room, false));
    // SAFETY: the userdata has that size, and the stack keeps it.
    let (to, mut size) = (unsafe { Span::new(buffer, room) }, 0);
    let append = |character: Option<char>| {
        let mut bytes = [0; 4];
        let bytes = character.unwrap_or(char::REPLACEMENT_CHARACTER).encode_utf8(&mut bytes).as_bytes();
        to.skip(size).copy_from_slice(bytes);
        size += bytes.len();
    };
    if unit == 2 {
        char::decode_utf16((0..length).map(|index| unit_at(index) as u16)).map(|it| it.ok()).for_each(append);
    } else {
        (0..length).map(|index| char::from_u32(unit_at(index))).for_each(append);
    }
    // SAFETY: that many bytes of the userdata are written.
    lua.push_string(unsafe { std::slice::from_raw_parts(buffer.raw::<u8>(), size) });
    Ok(1)
}
