//! `ffi.threadsafe` and `ffi.poll`.

use std::ffi::c_int;
use std::time::Duration;

use super::wrong_kind;
use crate::cdata::{self, Shape, State, fail};
use crate::lua::{Frame, Kind, Result};

/// `ffi.threadsafe(type, function)`
pub fn threadsafe(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let lua = frame.lua();
    let given = state.type_argument(frame, 1, "threadsafe")?;
    let pointer = if given.shape == Shape::Function { given.pointer()? } else { given };
    if pointer.shape != Shape::Pointer || pointer.inner().shape != Shape::Function {
        fail!("bad argument #1 to 'threadsafe' (function pointer type expected, got '{given}')");
    }
    if lua.kind(2) != Kind::Function {
        return Err(wrong_kind(lua, 2, "threadsafe", Kind::Function.name()));
    }
    let address = cdata::make_threadsafe(lua, 2, pointer.inner()).map_err(|it| it.in_argument(2, "threadsafe"))?;
    pointer.push_pointer(frame, address);
    Ok(1)
}

/// `ffi.poll([seconds])`
pub fn poll(frame: impl Frame, state: &'static State) -> Result<c_int> {
    /// Over thirty years, and well within the range of every system's clock.
    const LONGEST: f64 = 1e9;
    let lua = frame.lua();
    let seconds = match lua.number(1) {
        Some(seconds) if seconds.is_nan() => fail!("bad argument #1 to 'poll' (number of seconds expected, got nan)"),
        Some(seconds) => seconds.clamp(0.0, LONGEST),
        None if lua.is_absent(1) => 0.0,
        None => return Err(wrong_kind(lua, 1, "poll", Kind::Number.name())),
    };
    frame.push_integer(cdata::poll(lua, state, Duration::from_secs_f64(seconds)) as i64);
    Ok(1)
}
