//! Arguments as LuaJIT's library takes them: a number will do for a string, and a fraction for an integer.

use std::ffi::c_int;

use super::numeral;
use crate::lua::{Frame, Lua, Slot};

/// Puts its text in the place of a number, at an absolute index. *Raises.*
#[inline(never)]
pub fn convert_to_text(lua: Lua, index: c_int) {
    match (lua.integer(index), lua.number(index)) {
        (Some(integer), _) => lua.push_string(numeral::integer(integer, &mut [0; _])),
        (None, Some(float)) => lua.push_string(numeral::float(float, &mut [0; _])),
        (None, None) => return,
    }
    lua.replace(index);
}

/// A string, or a number that becomes one. *Raises.*
#[inline(always)]
pub fn text_at(frame: &impl Frame, index: c_int) -> &[u8] {
    #[cold]
    fn convert(lua: Lua, index: c_int) {
        convert_to_text(lua, index);
        lua.check_string(index);
    }

    loop {
        match frame.bytes(index) {
            Some(bytes) => return bytes,
            None => convert(frame.lua(), index),
        }
    }
}

/// A number or a numeral, rounded toward zero, or `default` for nil. *Raises.*
#[inline(always)]
pub fn integer_or(frame: impl Frame, index: c_int, default: i64) -> i64 {
    #[inline(never)]
    fn convert(lua: Lua, index: c_int, default: i64) -> i64 {
        if lua.is_absent(index) { default } else { lua.check_number(index) as i64 }
    }

    let Some(slot) = frame.argument(index) else { return default };
    slot.fast_integer().unwrap_or_else(|| convert(frame.lua(), index, default))
}
