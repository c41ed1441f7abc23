//! The functions that make cdata or manage its life.

use std::ffi::c_int;

use super::{require_argument, wrong_kind};
use crate::cdata::{self, Cdata, Descriptor, Header, Shape, State, fail};
use crate::lua::{Error, Frame, Kind, Lua, Result};

/// `ffi.new(type, [length], initializers...)`
#[inline(always)]
pub fn new(frame: impl Frame, state: &'static State) -> c_int {
    match state.known_type_argument(frame, 1) {
        Some(descriptor) => cdata::construct(frame, descriptor, blame_new),
        None => new_general(frame, state),
    }
}

/// *Raises.*
#[inline(never)]
fn new_general(frame: impl Frame, state: &'static State) -> c_int {
    frame.lua().run_or_raise(|| Ok(cdata::construct(frame, state.type_argument(frame, 1, "new")?, blame_new)))
}

fn blame_new(error: Error, index: c_int, _: &Descriptor) -> Error {
    error.in_argument(index, "new")
}

/// `ffi.cast(type, value)`
#[inline(always)]
pub fn cast(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let target = state.type_argument(frame, 1, "cast")?;
    require_argument(frame, 2, "cast")?;
    cdata::cast(frame, target).map(|()| 1)
}

/// `ffi.gc(cdata, finalizer)`
pub fn gc(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let lua = frame.lua();
    require_argument(frame, 2, "gc")?;
    lua.set_top(2);
    // A failed allocation is nil in the default profile, and needs no finalizer.
    if lua.is_absent(1) {
        lua.set_top(1);
        return Ok(1);
    }
    let descriptor = cdata_argument(lua, state, "gc")?.descriptor;
    if !matches!(descriptor.shape, Shape::Pointer | Shape::Reference | Shape::Record | Shape::Array(_)) {
        fail!("bad argument #1 to 'gc' (invalid C type: '{descriptor}' cannot have a finalizer)");
    }
    if !matches!(lua.kind(2), Kind::Nil | Kind::Function | Kind::Userdata | Kind::Table) {
        return Err(wrong_kind(lua, 2, "gc", "function or nil"));
    }
    cdata::set_finalizer(frame, state);
    Ok(1)
}

/// `ffi.addressof(cdata)`
pub fn address_of(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let Header { descriptor, address } = *cdata_argument(frame.lua(), state, "addressof")?;
    if descriptor.shape == Shape::Type {
        fail!("bad argument #1 to 'addressof' ('{descriptor}' has no address)");
    }
    descriptor.referent().pointer()?.push_pointer(frame, state.storage_at(frame.lua(), 1).unwrap_or(address));
    Ok(1)
}

/// `ffi.byvalue(struct)`
pub fn by_value(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let Header { descriptor, address } = *cdata_argument(frame.lua(), state, "byvalue")?;
    state.refuse_past_end(frame.lua(), 1)?;
    let reference = descriptor.referent().by_value().map_err(|error| error.in_argument(1, "byvalue"))?;
    reference.push_owned(frame, address, Some(1));
    Ok(1)
}

fn cdata_argument(lua: Lua, state: &State, function: &str) -> Result<Cdata> {
    state.expect_cdata(lua, 1).map_err(|error| error.in_argument(1, function))
}
