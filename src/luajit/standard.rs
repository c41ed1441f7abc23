//! Makes standard functions accept what LuaJIT's accept.
//!
//! A wrapper here adjusts the arguments and then runs the original C function in its own frame. That costs a few
//! instructions, and leaves error messages and tracebacks as they were.

use std::ffi::{CStr, c_int, c_void};

use super::{FILE_METHODS, format, replace_standard};
use crate::cdata::{State, served};
use crate::lua::{Direct, Frame, Function, Kind, Lua, Portable, Slot, VERSION, upvalue};

/// For the last of a range of arguments: however many there are.
const ALL: c_int = c_int::MAX;

/// *Raises.*
pub fn install(lua: Lua, state: &'static State) {
    replace_standard(lua, c"string", c"format", &|| {
        if lua.plain_function(-1).is_some() {
            lua.push_globals();
            lua.push_field(-1, c"tostring");
            lua.remove(-2);
            state.push_closure(lua, served!(Portable, format::format), 2);
        }
    });
    #[cfg(lua51)]
    replace_standard(lua, c"_G", c"xpcall", &|| {
        if lua.plain_function(-1).is_some() {
            lua.push_closure(call_with_arguments, 1);
        }
    });
    if state.is_direct { install_wrappers::<Direct>(lua) } else { install_wrappers::<Portable>(lua) }
}

/// `xpcall`, which on 5.1 passes no arguments. Its upvalue is the original.
#[cfg(lua51)]
extern "C-unwind" fn call_with_arguments(lua: Lua) -> c_int {
    if lua.top() <= 2 {
        return super::run_original(lua, upvalue(1));
    }
    lua.push_copy(2);
    lua.remove(2);
    lua.insert(1);
    let has_succeeded = lua.call_with_handler();
    lua.remove(1);
    lua.push_boolean(has_succeeded);
    lua.insert(1);
    lua.top()
}

fn install_wrappers<F: Frame>(lua: Lua) {
    // Since 5.2 an offset must be whole, a position must be inside the list, and a replacement may escape only `%`.
    if VERSION >= 502 {
        wrap(lua, FILE_METHODS, c"seek", truncating::<F, 3, 3>);
        wrap(lua, c"string", c"gsub", substitute::<F>);
        wrap(lua, c"table", c"insert", insert::<F>);
        wrap(lua, c"table", c"remove", remove::<F>);
    }
    // Since 5.3 a fraction is refused where an integer is due.
    if VERSION < 503 {
        return;
    }
    let wrappers: [(&CStr, &CStr, Function); _] = [
        (c"_G", c"error", truncating::<F, 2, 2>),
        (c"_G", c"select", truncating::<F, 1, 1>),
        (c"io", c"read", truncating::<F, 1, ALL>),
        (FILE_METHODS, c"read", truncating::<F, 1, ALL>),
        (c"math", c"ldexp", truncating::<F, 2, 2>),
        (c"os", c"date", truncating::<F, 2, 2>),
        (c"os", c"difftime", truncating::<F, 1, ALL>),
        (c"string", c"byte", truncating::<F, 2, 3>),
        (c"string", c"char", truncating::<F, 1, ALL>),
        (c"string", c"find", truncating::<F, 3, 3>),
        (c"string", c"match", truncating::<F, 3, 3>),
        (c"string", c"rep", truncating::<F, 2, 2>),
        (c"string", c"sub", truncating::<F, 2, 3>),
        (c"table", c"concat", truncating::<F, 3, 4>),
        (c"table", c"move", truncating::<F, 2, 4>),
        (c"table", c"unpack", truncating::<F, 2, 3>),
    ];
    for (library, name, wrapper) in wrappers {
        wrap(lua, library, name, wrapper);
    }
    for name in [c"random", c"randomseed"] {
        replace_standard(lua, c"math", name, &|| {
            let Some(original) = lua.c_function_address(-1).filter(|_| lua.upvalue_name(-1, 2).is_none()) else {
                return;
            };
            if !lua.push_upvalue(-1, 1) {
                lua.push_nil();
            }
            lua.push_light(original);
            lua.push_closure(random, 2);
        });
    }
}

/// Puts `wrapper` in the place of a C function that has no upvalues, for [`run_wrapped`]. *Raises.*
#[inline(never)]
fn wrap(lua: Lua, library: &CStr, name: &CStr, wrapper: Function) {
    replace_standard(lua, library, name, &|| {
        if let Some(original) = lua.plain_function(-1) {
            lua.push_light(original as *const c_void);
            lua.push_closure(wrapper, 1);
        }
    });
}

/// Only for the functions that are given to [`wrap`]. *Raises.*
#[inline(always)]
fn run_wrapped(frame: impl Frame) -> c_int {
    // SAFETY: `wrap` made the first upvalue the address of a function of this type.
    unsafe { std::mem::transmute::<*const c_void, Function>(frame.context())(frame.lua()) }
}

#[inline(always)]
fn truncate_arguments(frame: impl Frame, first: c_int, last: c_int) {
    #[inline(never)]
    fn truncate(lua: Lua, index: c_int) {
        // `select("#", ...)` is too common to be parsed as a number.
        if lua.string(index).is_none_or(|text| text.contains(&b'.')) && lua.is_numeric(index) {
            lua.push_integer(lua.check_number(index) as i64);
            lua.replace(index);
        }
    }

    for index in first..last.min(frame.count()) + 1 {
        if frame.slot(index).integer().is_none() {
            truncate(frame.lua(), index);
        }
    }
}

extern "C-unwind" fn truncating<F: Frame, const FIRST: c_int, const LAST: c_int>(lua: Lua) -> c_int {
    truncate_arguments(F::of(lua), FIRST, LAST);
    run_wrapped(F::of(lua))
}

extern "C-unwind" fn random(lua: Lua) -> c_int {
    truncate_arguments(Portable::of(lua), 1, ALL);
    // SAFETY: the first upvalue is the original's own, the generator, and the second is its address.
    unsafe { std::mem::transmute::<*mut c_void, Function>(lua.userdata(upvalue(2)))(lua) }
}

/// The second argument and the length of the first, if that is a table without `__len`.
fn position_in_list(frame: impl Frame) -> Option<(c_int, c_int)> {
    let lua = frame.lua();
    truncate_arguments(frame, 2, 2);
    let is_list = lua.kind(1) == Kind::Table && !lua.has_metamethod(1, c"__len");
    Some((
        lua.number(2).filter(|position| is_list && position.abs() < ALL.into())? as c_int,
        lua.raw_length(1) as c_int,
    ))
}

extern "C-unwind" fn insert<F: Frame>(lua: Lua) -> c_int {
    let frame = F::of(lua);
    if frame.count() == 3
        && let Some((position, length)) = position_in_list(frame)
        && (position == 0 || position - 1 > length)
    {
        for index in (position..length + 1).rev() {
            lua.raw_get_element(1, index);
            lua.raw_set_element(1, index + 1);
        }
        lua.raw_set_element(1, position);
        return 0;
    }
    run_wrapped(frame)
}

extern "C-unwind" fn remove<F: Frame>(lua: Lua) -> c_int {
    let frame = F::of(lua);
    if frame.count() >= 2
        && let Some((position, length)) = position_in_list(frame)
        && position != length
        && (position < 1 || position - 1 > length)
    {
        return 0;
    }
    run_wrapped(frame)
}

/// `string.gsub`. In a replacement, `%` before anything but a digit stands for that character.
extern "C-unwind" fn substitute<F: Frame>(lua: Lua) -> c_int {
    #[cold]
    fn without_needless_escapes(mut rest: &[u8]) -> Option<Vec<u8>> {
        let (mut kept, length) = (Vec::new(), rest.len());
        while let [first, tail @ ..] = rest {
            let (skipped, taken) = match (first, tail.first()) {
                (b'%', Some(b'%' | b'0'..=b'9')) => (0, 2),
                (b'%', Some(_)) => (1, 1),
                _ => (0, 1),
            };
            kept.extend_from_slice(&rest[skipped..][..taken]);
            rest = &rest[skipped + taken..];
        }
        (kept.len() < length).then_some(kept)
    }

    let frame = F::of(lua);
    truncate_arguments(frame, 4, 4);
    let is_needless = |pair: &[u8]| pair[0] == b'%' && !matches!(pair[1], b'%' | b'0'..=b'9');
    if let Some(replacement) = lua.string(3).filter(|text| text.windows(2).any(is_needless)) {
        lua.serve(|| {
            if let Some(replacement) = without_needless_escapes(replacement) {
                lua.push_owned(replacement)?;
                lua.replace(3);
            }
            Ok(0)
        });
    }
    run_wrapped(frame)
}
