//! Fills the two metatables that all cdata share.

use std::ffi::c_int;

use super::arithmetic::operate;
use super::comparison::{Comparison, compare_in};
use super::metatype::forward;
use super::{Cdata, Event, State, call, display, finalizer, index};
use crate::lua::{self, Frame, Function, Lua, Result};

/// *Raises.*
pub fn install_metamethods<F: Frame>(lua: Lua, state: &'static State) {
    macro_rules! operators {
        ($($event:ident)*) => { [$((Event::$event, entry!(F, |_, frame| operate(frame, Event::$event)))),*] };
    }
    macro_rules! deferred {
        ($($event:ident)*) => { [$((Event::$event, served!(F, |frame, state| defer(frame, state, Event::$event)))),*] };
    }
    macro_rules! comparison {
        ($comparison:ident) => {
            served!(F, |frame, state| push_comparison(frame, state, Comparison::$comparison))
        };
    }
    // The first keys of a table head their chains, where Lua finds them soonest.
    let everywhere: [(Event, Function); _] = [
        (Event::Index, index::read::<F>),
        (Event::Call, call::call::<F>),
        (Event::NewIndex, index::assign::<F>),
        (Event::Eq, comparison!(Equal)),
        (Event::Lt, comparison!(Less)),
        (Event::Le, comparison!(LessOrEqual)),
        (Event::ToString, served!(F, display::to_string)),
    ];
    let arithmetic = operators!(Add Sub Mul Div Mod Pow Unm Idiv Band Bor Bxor Shl Shr Bnot);
    let deferred = deferred!(Len Concat Close Pairs Ipairs);

    let frame = F::of(lua);
    frame.push_pinned(&state.plain.table);
    frame.push_pinned(&state.finalized.table);
    for (event, function) in everywhere.into_iter().chain(arithmetic).chain(deferred) {
        state.push_function(lua, function);
        // Before 5.3, two values compare only if their metamethods are the same closure.
        for table in [-5, -4] {
            event.push_name(frame, state);
            lua.push_copy(-2);
            lua.raw_set(table);
        }
        lua.pop(1);
    }
    state.push_function(lua, served!(F, finalizer::finalize));
    lua.set_field(-2, c"__gc");
    for _ in 0..2 {
        lua.push_string("ffi");
        lua.set_field(-2, c"__metatable");
        if lua::VERSION >= 503 {
            frame.push_pinned(&state.cdata_name);
            lua.set_field(-2, c"__name");
        }
        lua.pop(1);
    }
}

/// The first argument of a metamethod, which the debug library lets anyone call with anything.
pub(super) fn receiver(lua: Lua, state: &State, event: Event) -> Result<Cdata> {
    state.expect_cdata(lua, 1).map_err(|error| error.in_argument(1, event.name()))
}

impl State {
    /// `[-0, +0]` Makes the function on top the `__eq` of all cdata. *Raises.*
    pub fn replace_equality(&self, lua: Lua) {
        for metatable in [&self.plain, &self.finalized] {
            lua.push_reference(metatable.table.reference);
            lua.push_copy(-2);
            lua.set_field(-2, c"__eq");
            lua.pop(1);
        }
    }

    pub fn expect_cdata(&self, lua: Lua, index: c_int) -> Result<Cdata> {
        let Some(cdata) = self.cdata_at(lua, index) else { fail!("cdata expected, got {}", lua.kind(index).name()) };
        Ok(cdata)
    }
}

#[inline(always)]
fn push_comparison(frame: impl Frame, state: &'static State, comparison: Comparison) -> Result<c_int> {
    frame.push_boolean(compare_in(frame, state, comparison)?);
    Ok(1)
}

/// Serves an operation that only a metatype can give a meaning.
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
