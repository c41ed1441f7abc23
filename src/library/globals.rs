//! Teaches Lua's global functions about cdata. Every other value goes to the function that was there before.

use std::cell::Cell;
use std::ffi::{CStr, c_int};

use super::{require_argument, wrong_kind};
use crate::cdata::{Event, Number, Shape, State, StateFunction, bare_function};
use crate::lua::{Direct, Frame, Function, Kind, Lua, Portable, Slot, dialect, upvalue};

const ORIGINAL: c_int = upvalue(2);

/// What has been done to a state's globals.
#[derive(Default)]
struct Globals {
    are_extended: Cell<bool>,
    /// For `pairs` and `ipairs`.
    wraps_iterators: [Cell<bool>; 2],
}

/// The context of a function that stands in for a global one.
struct Replacement {
    state: &'static State,
    /// The original, if it can run in the frame of its replacement.
    light_original: Option<Function>,
}

impl AsRef<State> for Replacement {
    fn as_ref(&self) -> &State {
        self.state
    }
}

/// `[-0, +1]` Pushes `function` as the replacement of the global `name`. *Raises.*
fn push_replacement(lua: Lua, state: &'static State, name: &CStr, function: StateFunction<Replacement>) {
    push_global(lua, name);
    function.push(lua, state.keep(Replacement { state, light_original: lua.light_function(-1) }), 1);
}

const REPLACED: [&CStr; 2] = [c"type", c"tonumber"];

/// Sets `type` and `tonumber` in the module table on top. *Raises.*
pub(super) fn add_replacements<F: Frame>(lua: Lua, state: &'static State) {
    let functions = [bare_function!(F, Replacement, type_name), bare_function!(F, Replacement, to_number)];
    for (name, function) in REPLACED.into_iter().zip(functions) {
        push_replacement(lua, state, name, function);
        lua.set_field(-2, name);
    }
}

/// Copies them from the module table on top to the globals, once. *Raises.*
pub(super) fn extend(lua: Lua, state: &'static State) {
    let globals = state.attachment::<Globals>();
    if globals.are_extended.get() {
        return;
    }
    for name in REPLACED {
        lua.push_field(-1, name);
        replace_global(lua, name);
    }
    globals.are_extended.set(true);
}

/// Wraps `pairs` and `ipairs`, where this Lua's own ignore a metamethod that `is_wanted`. *Raises.*
pub(super) fn extend_iterators(lua: Lua, state: &'static State, is_wanted: impl Fn(Event) -> bool) {
    let globals = state.attachment::<Globals>();
    let pairs = bare_function!(Portable, Replacement, |frame, it| iterate(frame.lua(), it.state, Event::Pairs));
    let ipairs = if state.is_direct {
        bare_function!(Direct, Replacement, iterate_list)
    } else {
        bare_function!(Portable, Replacement, iterate_list)
    };
    let iterators = [
        (c"pairs", Event::Pairs, dialect::PAIRS_USES_METAMETHOD, pairs),
        (c"ipairs", Event::Ipairs, dialect::IPAIRS_USES_METAMETHOD, ipairs),
    ];
    for ((name, event, is_used, wrapper), is_wrapped) in iterators.into_iter().zip(&globals.wraps_iterators) {
        if !is_used && globals.are_extended.get() && !is_wrapped.get() && is_wanted(event) {
            push_replacement(lua, state, name, wrapper);
            replace_global(lua, name);
            is_wrapped.set(true);
        }
    }
}

/// `[-0, +1]` Raw, since a strict mode may guard the globals. *Raises.*
fn push_global(lua: Lua, name: &CStr) {
    lua.push_globals();
    lua.push_string(name.to_bytes());
    Portable::of(lua).raw_get();
}

/// `[-1, +0]` A global that the host left out stays out. *Raises.*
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

#[inline(always)]
fn type_name(frame: impl Frame, &Replacement { state, light_original }: &Replacement) -> c_int {
    let lua = frame.lua();
    if state.cdata_argument(frame, 1).is_some() {
        frame.push_pinned(&state.cdata_name);
        return 1;
    }
    match light_original {
        Some(original) => original(lua),
        None => call_original(lua, "type", || lua.push_string(lua.kind(1).name())),
    }
}

#[inline(always)]
fn to_number(frame: impl Frame, &Replacement { state, light_original }: &Replacement) -> c_int {
    let lua = frame.lua();
    if frame.count() > 1 && state.boxes_everything() {
        adapt_to_base(lua, state);
    }
    let Some(cdata) = state.cdata_argument(frame, 1).filter(|_| frame.count() == 1 || lua.is_absent(2)) else {
        return match light_original {
            Some(original) if state.boxes_everything() && frame.has_count(1) => {
                let count = original(lua);
                if frame.last().is_nil() {
                    push_other_numeral(lua, frame.bytes(1).unwrap_or_default());
                }
                count
            }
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
        // LuaJIT's numbers round where integers wrap, and a product of two that are any larger could.
        Some(Number::Integer(value)) if state.boxes_everything() && i32::try_from(value).is_err() => {
            frame.push_float(value as f64);
        }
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

/// `[-0, +(1|0)]` Reads a numeral that only LuaJIT's `tonumber` takes.
#[inline(never)]
fn push_other_numeral(lua: Lua, numeral: &[u8]) {
    let (sign, magnitude) = match numeral.trim_ascii() {
        [b'-', magnitude @ ..] => (-1.0, magnitude),
        [b'+', magnitude @ ..] | magnitude => (1.0, magnitude),
    };
    let text = || str::from_utf8(magnitude).ok();
    let value = match magnitude {
        [b'0', b'b' | b'B', b'0' | b'1', ..] => {
            text().and_then(|text| Some(u64::from_str_radix(&text[2..], 2).ok()? as f64))
        }
        [b'i' | b'I' | b'n' | b'N', _, _, ..] => text().and_then(|text| text.parse::<f64>().ok()),
        _ => None,
    };
    value.inspect(|value| lua.push_float(sign * value));
}

/// `stand_in` pushes the result in a state without the base library. *Raises.*
#[inline(never)]
fn call_original(lua: Lua, name: &str, stand_in: impl FnOnce()) -> c_int {
    lua.run_or_raise(|| {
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
#[inline(always)]
fn iterate_list(frame: impl Frame, &Replacement { state, light_original }: &Replacement) -> c_int {
    let lua = frame.lua();
    match light_original {
        Some(original) if state.cdata_argument(frame, 1).is_none() => original(lua),
        _ => iterate(lua, state, Event::Ipairs),
    }
}

/// *Raises.*
#[inline(never)]
fn iterate(lua: Lua, state: &'static State, event: Event) -> c_int {
    let frame = Portable::of(lua);
    if state.cdata_at(lua, 1).is_some() {
        // The shared metatable knows what to do.
        lua.push_metatable(1);
        event.push_name(frame, state);
        frame.raw_get();
    } else if let Some(original) = lua.light_function(ORIGINAL) {
        return original(lua);
    } else if lua.kind(1) != Kind::Table && !dialect::FINDS_NAMES_OF_LIBRARY_FUNCTIONS && lua.is_c_function(ORIGINAL) {
        // Called from here, the original would not know its name.
        lua.raise(wrong_kind(lua, 1, &event.name()[2..], Kind::Table.name()));
    } else {
        lua.push_copy(ORIGINAL);
    }
    lua.insert(1);
    lua.tail_call()
}
