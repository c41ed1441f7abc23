//! Makes standard functions accept what LuaJIT's accept.
//!
//! A wrapper here adjusts the arguments and then runs the original C function in its own frame. That costs a few
//! instructions, and leaves error messages and tracebacks as they were.

use std::ffi::{CStr, c_int, c_void};

use super::{FILE_METHODS, format, replace_standard};
use crate::cdata::{State, lua_function};
use crate::lua::{Frame, Function, Kind, Lua, Portable, Slot, dialect, upvalue};

/// For the last of a range of arguments: however many there are.
const ALL: c_int = c_int::MAX;

/// *Raises.*
pub fn install(lua: Lua, state: &'static State) {
    replace_standard(lua, c"string", c"format", &|| {
        if lua.light_function(-1).is_some() {
            lua.push_globals();
            lua.push_field(-1, c"tostring");
            lua.remove(-2);
            state.push_closure(lua, lua_function!(Portable, format::format), 2);
        }
    });
    if !dialect::XPCALL_PASSES_ARGUMENTS {
        replace_standard(lua, c"_G", c"xpcall", &|| {
            if lua.light_function(-1).is_some() {
                lua.push_closure(call_with_arguments, 1);
            }
        });
    }
    match state.direct_frame(lua) {
        Some(frame) => install_wrappers(frame),
        None => install_wrappers(Portable::of(lua)),
    }
}

/// `xpcall`, which on 5.1 passes no arguments. Its upvalue is the original.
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

fn install_wrappers<F: Frame>(frame: F) {
    let lua = frame.lua();
    if dialect::CHECKS_ARGUMENTS_STRICTLY {
        wrap(frame, FILE_METHODS, c"seek", truncating::<F, 3, 3>);
        wrap(frame, c"string", c"gsub", substitute::<F>);
        wrap(frame, c"table", c"insert", insert::<F>);
        wrap(frame, c"table", c"remove", remove::<F>);
    }
    if !dialect::HAS_INTEGERS {
        return;
    }
    let wrappers: [(&CStr, &CStr, Wrapper<F>); _] = [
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
        wrap(frame, library, name, wrapper);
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

/// The frame of a running wrapper, whose first upvalue is the address of the original.
#[derive(Clone, Copy)]
#[repr(transparent)]
struct Wrapped<F>(F);

type Wrapper<F> = extern "C-unwind" fn(Wrapped<F>) -> c_int;

/// Puts `wrapper` in the place of a C function that has no upvalues. *Raises.*
#[inline(never)]
fn wrap<F: Frame>(frame: F, library: &CStr, name: &CStr, wrapper: Wrapper<F>) {
    let lua = frame.lua();
    // SAFETY: a frame is a transparent `Lua`, `frame` shows that its kind works here, and the upvalue is set below.
    let wrapper = unsafe { std::mem::transmute::<Wrapper<F>, Function>(wrapper) };
    replace_standard(lua, library, name, &|| {
        if let Some(original) = lua.light_function(-1) {
            lua.push_light(original as *const c_void);
            lua.push_closure(wrapper, 1);
        }
    });
}

/// *Raises.*
#[inline(always)]
fn run_wrapped(Wrapped(frame): Wrapped<impl Frame>) -> c_int {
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

extern "C-unwind" fn truncating<F: Frame, const FIRST: c_int, const LAST: c_int>(call: Wrapped<F>) -> c_int {
    truncate_arguments(call.0, FIRST, LAST);
    run_wrapped(call)
}

extern "C-unwind" fn random(lua: Lua) -> c_int {
    truncate_arguments(Portable::of(lua), 1, ALL);
    // SAFETY: the first upvalue is the original's own, the generator, and the second is its address.
    unsafe { std::mem::transmute::<*mut c_void, Function>(lua.userdata(upvalue(2)))(lua) }
}

/// The second argument and the length of the first, if that is a table without `__len`. *Raises.*
fn position_in_list(frame: impl Frame) -> Option<(c_int, c_int)> {
    let lua = frame.lua();
    truncate_arguments(frame, 2, 2);
    let is_list = lua.kind(1) == Kind::Table && !lua.has_metamethod(1, c"__len");
    Some((
        lua.number(2).filter(|position| is_list && position.abs() < ALL.into())? as c_int,
        lua.raw_length(1) as c_int,
    ))
}

extern "C-unwind" fn insert<F: Frame>(call: Wrapped<F>) -> c_int {
    let (frame, lua) = (call.0, call.0.lua());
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
    run_wrapped(call)
}

extern "C-unwind" fn remove<F: Frame>(call: Wrapped<F>) -> c_int {
    let frame = call.0;
    if frame.count() >= 2
        && let Some((position, length)) = position_in_list(frame)
        && position != length
        && (position < 1 || position - 1 > length)
    {
        return 0;
    }
    run_wrapped(call)
}

/// `string.gsub`. In a replacement, `%` before anything but a digit stands for that character.
extern "C-unwind" fn substitute<F: Frame>(call: Wrapped<F>) -> c_int {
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

    let (frame, lua) = (call.0, call.0.lua());
    truncate_arguments(frame, 4, 4);
    let is_needless = |pair: &[u8]| pair[0] == b'%' && !matches!(pair[1], b'%' | b'0'..=b'9');
    if let Some(replacement) = lua.string(3).filter(|text| text.windows(2).any(is_needless)) {
        lua.run_or_raise(|| {
            if let Some(replacement) = without_needless_escapes(replacement) {
                lua.push_owned(replacement)?;
                lua.replace(3);
            }
            Ok(0)
        });
    }
    run_wrapped(call)
}
