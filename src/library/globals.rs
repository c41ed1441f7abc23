//! Teaches Lua's global functions about cdata. Every other value goes to the function that was there before.

use std::ffi::{CStr, c_int};

use super::{require_argument, wrong_kind};
use crate::cdata::{Event, Number, Shape, State, served};
use crate::lua::{self, Direct, Frame, Function, Kind, Lua, Portable, Result, upvalue};

const ORIGINAL: c_int = upvalue(2);

/// In the order of [`State::plain_originals`].
const REPLACED: [&CStr; 2] = [c"type", c"tonumber"];

/// Sets `type` and `tonumber` in the module table on top. *Raises.*
pub(super) fn add_replacements<F: Frame>(lua: Lua, state: &'static State) {
    let replacements: [Function; 2] = [type_name::<F>, to_number::<F>];
    for ((name, replacement), plain) in REPLACED.into_iter().zip(replacements).zip(&state.plain_originals) {
        push_global(lua, name);
        plain.set(lua.plain_function(-1));
        state.push_closure(lua, replacement, 1);
        lua.set_field(-2, name);
    }
}

/// Copies them from the module table on top to the globals, once. *Raises.*
pub(super) fn extend(lua: Lua, state: &State) {
    if state.extends_globals.get() {
        return;
    }
    for name in REPLACED {
        lua.push_field(-1, name);
        replace_global(lua, name);
    }
    state.extends_globals.set(true);
}

/// Wraps `pairs` and `ipairs`, where this Lua's own ignore a metamethod that `is_wanted`. *Raises.*
pub(super) fn extend_iterators(lua: Lua, state: &'static State, is_wanted: impl Fn(Event) -> bool) {
    let ipairs: Function = if state.is_direct { iterate_list::<Direct> } else { iterate_list::<Portable> };
    let pairs = served!(Portable, |frame, state| iterate(frame, state, Event::Pairs));
    let iterators =
        [(c"pairs", Event::Pairs, lua::VERSION == 501, pairs), (c"ipairs", Event::Ipairs, lua::VERSION != 502, ipairs)];
    for ((name, event, is_ignored, wrapper), is_wrapped) in iterators.into_iter().zip(&state.wraps_iterators) {
        if is_ignored && state.extends_globals.get() && !is_wrapped.get() && is_wanted(event) {
            push_global(lua, name);
            if event == Event::Ipairs {
                state.plain_ipairs.set(lua.plain_function(-1));
            }
            state.push_closure(lua, wrapper, 1);
            replace_global(lua, name);
            is_wrapped.set(true);
        }
    }
}

/// `[-0, +1]` Raw, since a strict mode may guard the globals.
fn push_global(lua: Lua, name: &CStr) {
    lua.push_globals();
    lua.push_string(name.to_bytes());
    Portable::of(lua).raw_get();
}

/// `[-1, +0]` A global that the host left out stays out.
fn replace_global(lua: Lua, name: &CStr) {
    push_global(lua, name);
    if !lua.is_absent(-1) {
        lua.push_globals();
        lua.push_string(name.to_bytes());
        lua.push_copy(-4);
        lua.raw_set(-3);
        lua.pop(1);
    }
    lua.pop(2);
}

extern "C-unwind" fn type_name<F: Frame>(lua: Lua) -> c_int {
    let frame = F::of(lua);
    let state = State::of(frame);
    if state.cdata_argument(frame, 1).is_some() {
        frame.push_pinned(&state.cdata_name);
        return 1;
    }
    match state.plain_originals[0].get() {
        Some(original) => original(lua),
        None => call_original(lua, "type", || lua.push_string(lua.kind(1).name())),
    }
}

extern "C-unwind" fn to_number<F: Frame>(lua: Lua) -> c_int {
    let frame = F::of(lua);
    let state = State::of(frame);
    if frame.count() > 1 && state.boxes_everything() {
        adapt_to_base(lua, state);
    }
    let Some(cdata) = state.cdata_argument(frame, 1).filter(|_| frame.count() == 1 || lua.is_absent(2)) else {
        return match state.plain_originals[1].get() {
            Some(original) => original(lua),
            None => call_original(lua, "tonumber", || {
                if lua.kind(1) == Kind::Number { lua.push_copy(1) } else { lua.push_nil() }
            }),
        };
    };
    let cdata = cdata.dereferenced();
    match cdata.real_part() {
        // Programs use this number as a table key for a type.
        None if cdata.descriptor.shape == Shape::Type => frame.push_integer(cdata.descriptor.inner().number.into()),
        None => frame.push_nil(),
        Some(Number::Integer(value)) if value == i128::from(value as i64) => frame.push_integer(value as i64),
        Some(number) => frame.push_float(number.to_float()),
    }
    1
}

/// Turns what LuaJIT's `tonumber` takes with a base into what every Lua's takes: a number for the digits, `0x` before
/// hexadecimal ones, and cdata in base 10. *Raises.*
#[cold]
fn adapt_to_base(lua: Lua, state: &State) {
    match (lua.number(2), lua.string(1)) {
        (Some(10.0), None) if state.cdata_at(lua, 1).is_some() || lua.kind(1) == Kind::Number => lua.set_top(1),
        (Some(16.0), Some([b'0', b'x' | b'X', digits @ ..])) => {
            lua.push_string(digits);
            lua.replace(1);
        }
        (Some(_), None) if lua.kind(1) == Kind::Number => _ = lua.check_string(1),
        _ => {}
    }
}

/// `stand_in` pushes the result in a state without the base library.
#[inline(never)]
fn call_original(lua: Lua, name: &str, stand_in: impl FnOnce()) -> c_int {
    lua.serve(|| {
        require_argument(Portable::of(lua), 1, name)?;
        if lua.is_absent(ORIGINAL) {
            stand_in();
            return Ok(1);
        }
        lua.push_copy(ORIGINAL);
        lua.insert(1);
        Ok(lua.tail_call())
    })
}

/// `ipairs`, which ordinary code calls too often to pay for [`iterate`].
extern "C-unwind" fn iterate_list<F: Frame>(lua: Lua) -> c_int {
    let frame = F::of(lua);
    let state = State::of(frame);
    match state.plain_ipairs.get() {
        Some(original) if state.cdata_argument(frame, 1).is_none() => original(lua),
        _ => lua.serve(|| iterate(Portable::of(lua), state, Event::Ipairs)),
    }
}

#[inline(never)]
fn iterate(frame: impl Frame, state: &'static State, event: Event) -> Result<c_int> {
    let lua = frame.lua();
    if state.cdata_at(lua, 1).is_some() {
        // The shared metatable knows what to do.
        lua.push_metatable(1);
        event.push_name(frame, state);
        frame.raw_get();
    } else if let Some(original) = lua.plain_function(ORIGINAL) {
        return Ok(original(lua));
    } else if lua.kind(1) != Kind::Table && lua::VERSION == 501 && lua.is_c_function(ORIGINAL) {
        // Called from here, the original would not know its name.
        return Err(wrong_kind(lua, 1, &event.name()[2..], Kind::Table.name()));
    } else {
        lua.push_copy(ORIGINAL);
    }
    lua.insert(1);
    Ok(lua.tail_call())
}
