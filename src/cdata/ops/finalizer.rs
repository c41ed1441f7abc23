//! Finalizers. A cdata that has one wears the metatable with `__gc`; what to call is in a weak table, or failing that
//! in its metatype.

use std::ffi::c_int;

use crate::cdata::model::{Descriptor, Event, Shape, State, receiver};
use crate::lua::{Error, Frame, Result, Slot};

/// Gives the new cdata on top its type's `__gc`, if there is one.
#[inline(always)]
pub fn apply_metatype_finalizer(frame: impl Frame, descriptor: &Descriptor) {
    if descriptor.shape == Shape::Record && descriptor.push_metamethod(frame, Event::Gc) {
        frame.pop(1);
        frame.push_pinned(&descriptor.state.gc_metatable.table);
        frame.lua().set_metatable(-2);
    }
}

/// `[-1, +0]` Makes the top value, which may be nil, the finalizer of the cdata at index 1. *Raises.*
pub fn set_finalizer(frame: impl Frame, state: &State) {
    let (lua, finalizer) = (frame.lua(), frame.count());
    let is_removal = frame.last().is_nil();
    // Before 5.4 even a nil takes a new entry.
    if !is_removal || push_explicit(frame, state) {
        frame.push_pinned(&state.finalizers);
        frame.push_copy(1);
        frame.push_copy(finalizer);
        lua.raw_set(-3);
    }
    frame.push_pinned(if is_removal { &state.metatable.table } else { &state.gc_metatable.table });
    lua.set_metatable(1);
    lua.set_top(finalizer - 1);
}

/// `[-0, +1]` Pushes what `ffi.gc` gave the cdata at index 1, and says whether that is anything.
fn push_explicit(frame: impl Frame, state: &State) -> bool {
    frame.push_pinned(&state.finalizers);
    frame.push_copy(1);
    frame.raw_get();
    !frame.last().is_nil()
}

pub fn finalize(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let lua = frame.lua();
    let cdata = receiver(lua, state, Event::Gc)?;
    if !push_explicit(frame, state) && !cdata.descriptor.push_metamethod(frame, Event::Gc) {
        return Ok(0);
    }
    // Removed first, so that it runs once and may set a new one.
    frame.push_nil();
    set_finalizer(frame, state);
    frame.push_copy(1);
    // The program may be between a call and its `ffi.errno()`.
    let error_codes = state.error_codes.get();
    let outcome = lua.protected_call(1, 0);
    state.error_codes.set(error_codes);
    outcome.map(|()| 0).map_err(|_| Error::Raised)
}
