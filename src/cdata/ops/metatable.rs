//! Fills the metatables that all cdata share.

use std::ffi::c_int;

use super::arithmetic::operate;
use super::comparison::{Comparison, compare_in};
use super::{display, finalizer, index, invoke};
use crate::cdata::call::{make_callback, watch_for_close};
use crate::cdata::model::{Event, State, StateFunction, bare_function, forward, lua_function, receiver};
use crate::lua::{Frame, Lua, Portable, Result, dialect};

/// Makes the FFI's state for this Lua state. *Raises.*
pub fn new_state(lua: Lua) -> &'static State {
    let state = State::new(lua, make_callback);
    watch_for_close(lua, state);
    match state.direct_frame(lua) {
        Some(frame) => install_metamethods(frame, state),
        None => install_metamethods(Portable::of(lua), state),
    }
    state
}

/// *Raises.*
fn install_metamethods<F: Frame>(frame: F, state: &'static State) {
    macro_rules! operators {
        ($($event:ident)*) => { [$((Event::$event, bare_function!(F, |frame, state| operate(frame, state, Event::$event)))),*] };
    }
    macro_rules! deferred {
        ($($event:ident)*) => { [$((Event::$event, lua_function!(F, |frame, state| defer(frame, state, Event::$event)))),*] };
    }
    macro_rules! comparison {
        ($comparison:ident) => {
            lua_function!(F, |frame, state| push_comparison(frame, state, Comparison::$comparison))
        };
    }
    // The first keys of a table head their chains, where Lua finds them soonest.
    let everywhere: [(Event, StateFunction); _] = [
        (Event::Index, StateFunction::new(index::read::<F>)),
        (Event::Call, bare_function!(F, invoke::call)),
        (Event::NewIndex, StateFunction::new(index::assign::<F>)),
        (Event::Eq, comparison!(Equal)),
        (Event::Lt, comparison!(Less)),
        (Event::Le, comparison!(LessOrEqual)),
        (Event::ToString, lua_function!(F, display::to_string)),
    ];
    let arithmetic = operators!(Add Sub Mul Div Mod Pow Unm Idiv Band Bor Bxor Shl Shr Bnot);
    let deferred = deferred!(Len Concat Close Pairs Ipairs);

    let lua = frame.lua();
    frame.push_pinned(&state.metatable.table);
    frame.push_pinned(&state.guarded_metatable.table);
    frame.push_pinned(&state.gc_metatable.table);
    for (event, function) in everywhere.into_iter().chain(arithmetic).chain(deferred) {
        state.push_function(lua, function);
        // Before 5.3, two values compare only if their metamethods are the same closure.
        for table in [-6, -5, -4] {
            event.push_name(frame, state);
            lua.push_copy(-2);
            lua.raw_set(table);
        }
        lua.pop(1);
    }
    state.push_function(lua, lua_function!(F, finalizer::finalize));
    lua.set_field(-2, c"__gc");
    for _ in 0..3 {
        lua.push_string("ffi");
        lua.set_field(-2, c"__metatable");
        if dialect::HAS_NAME_METAFIELD {
            frame.push_pinned(&state.cdata_name);
            lua.set_field(-2, c"__name");
        }
        lua.pop(1);
    }
}

impl State {
    /// `[-0, +0]` Makes the function on top the `__eq` of all cdata. *Raises.*
    pub fn replace_equality(&self, lua: Lua) {
        for metatable in [&self.metatable, &self.guarded_metatable, &self.gc_metatable] {
            lua.push_reference(metatable.table.reference);
            lua.push_copy(-2);
            lua.set_field(-2, c"__eq");
            lua.pop(1);
        }
    }
}

#[inline(always)]
fn push_comparison(frame: impl Frame, state: &'static State, comparison: Comparison) -> Result<c_int> {
    frame.push_boolean(compare_in(frame, state, comparison)?);
    Ok(1)
}

/// For an operation that only a metatype can give a meaning. *Raises.*
#[inline(never)]
fn defer(frame: impl Frame, state: &'static State, event: Event) -> Result<c_int> {
    let lua = frame.lua();
    let is_found = match event {
        Event::Concat => state.push_operator(frame, event),
        _ => receiver(lua, state, event)?.descriptor.push_metamethod(frame, event),
    };
    if is_found {
        return Ok(forward(lua));
    }
    let first = state.type_name_at(lua, 1);
    match event {
        Event::Len => fail!("attempt to get length of '{first}'"),
        Event::Concat => fail!("attempt to concatenate '{first}' and '{}'", state.type_name_at(lua, 2)),
        _ => fail!("'{first}' has no '{}' metamethod", event.name()),
    }
}
