//! Makes standard functions accept what LuaJIT's accept, and gives the profile's Lua files what Lua cannot write.
//!
//! A wrapper here adjusts the arguments and then runs the original C function in its own frame. That costs a few
//! instructions, and leaves error messages and tracebacks as they were.

use std::ffi::{CStr, c_int, c_void};

use super::{format, replace_standard, run_original, set_functions};
use crate::cdata::{State, fail, served};
use crate::lua::{Direct, Frame, Function, Lua, Portable, Slot, VERSION, upvalue};

/// For the last of a range of arguments: however many there are, or all of them but one.
const ALL: c_int = 0;
const ALL_BUT_ONE: c_int = -1;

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
    // Since 5.3 a fraction is refused where an integer is due.
    if VERSION >= 503 {
        if state.is_direct { accept_fractions::<Direct>(lua) } else { accept_fractions::<Portable>(lua) }
    }
}

fn accept_fractions<F: Frame>(lua: Lua) {
    let wrappers: [(&CStr, &CStr, Function); 15] = [
        (c"_G", c"select", truncating::<F, 1, 1>),
        (c"_G", c"error", truncating::<F, 2, 2>),
        (c"string", c"byte", truncating::<F, 2, 3>),
        (c"string", c"char", truncating::<F, 1, ALL>),
        (c"string", c"find", truncating::<F, 3, 3>),
        (c"string", c"gsub", truncating::<F, 4, 4>),
        (c"string", c"match", truncating::<F, 3, 3>),
        (c"string", c"rep", truncating::<F, 2, 2>),
        (c"string", c"sub", truncating::<F, 2, 3>),
        (c"table", c"concat", truncating::<F, 3, 4>),
        (c"table", c"insert", truncating::<F, 2, ALL_BUT_ONE>),
        (c"table", c"move", truncating::<F, 2, 4>),
        (c"table", c"remove", truncating::<F, 2, 2>),
        (c"table", c"unpack", truncating::<F, 2, 3>),
        (c"math", c"ldexp", truncating::<F, 2, 2>),
    ];
    for (library, name, wrapper) in wrappers {
        replace_standard(lua, library, name, &|| {
            if let Some(original) = lua.plain_function(-1) {
                lua.push_light(original as *const c_void);
                lua.push_closure(wrapper, 1);
            }
        });
    }
    replace_standard(lua, c"math", c"random", &|| {
        let Some(original) = lua.c_function_address(-1).filter(|_| lua.upvalue_name(-1, 2).is_none()) else { return };
        if !lua.push_upvalue(-1, 1) {
            lua.push_nil();
        }
        lua.push_light(original);
        lua.push_closure(random, 2);
    });
}

/// # Safety
/// `address` is that of a C function, and the running one has the upvalues that it needs.
#[inline(always)]
unsafe fn run_at(lua: Lua, address: *const c_void) -> c_int {
    // SAFETY: the caller's promise.
    unsafe { std::mem::transmute::<*const c_void, Function>(address)(lua) }
}

#[inline(always)]
fn truncate_arguments(frame: impl Frame, first: c_int, last: c_int) {
    let last = if last > ALL { last.min(frame.count()) } else { frame.count() + last };
    for index in first..last + 1 {
        if let (None, Some(value)) = (frame.slot(index).integer(), frame.slot(index).float()) {
            frame.push_integer(value as i64);
            frame.lua().replace(index);
        }
    }
}

extern "C-unwind" fn truncating<F: Frame, const FIRST: c_int, const LAST: c_int>(lua: Lua) -> c_int {
    truncate_arguments(F::of(lua), FIRST, LAST);
    // SAFETY: the upvalue is the address of the original, which has none.
    unsafe { run_at(lua, F::of(lua).context()) }
}

extern "C-unwind" fn random(lua: Lua) -> c_int {
    truncate_arguments(Portable::of(lua), 1, ALL);
    // SAFETY: the first upvalue is the original's own, the generator, and the second is its address.
    unsafe { run_at(lua, lua.userdata(upvalue(2))) }
}

/// `[-0, +1]` Pushes the table that `profile.lua` describes as `Primitives`. *Raises.*
pub fn push_primitives(lua: Lua) {
    lua.push_table(0, 6);
    set_functions(lua, &[(c"new_table", new_table), (c"new_userdata", new_userdata), (c"extend", extend)]);
    if VERSION >= 503 {
        push_mathematics(lua);
        lua.set_field(-2, c"mathematics");
    }
}

unsafe extern "C" {
    safe fn ldexp(mantissa: f64, exponent: c_int) -> f64;
    safe fn frexp(value: f64, exponent: &mut c_int) -> f64;
}

/// `[-0, +1]` *Raises.*
fn push_mathematics(lua: Lua) {
    macro_rules! function {
        (|$argument:ident| $result:expr) => {{
            extern "C-unwind" fn function(lua: Lua) -> c_int {
                let $argument = |index| lua.check_number(index);
                lua.push_float($result);
                1
            }
            function
        }};
    }

    extern "C-unwind" fn split(lua: Lua) -> c_int {
        let mut exponent = 0;
        lua.push_float(frexp(lua.check_number(1), &mut exponent));
        lua.push_integer(exponent.into());
        2
    }

    let functions: [(&CStr, Function); 8] = [
        (c"atan2", function!(|argument| argument(1).atan2(argument(2)))),
        (c"cosh", function!(|argument| argument(1).cosh())),
        (c"frexp", split),
        (c"ldexp", function!(|argument| ldexp(argument(1), argument(2) as c_int))),
        (c"log10", function!(|argument| argument(1).log10())),
        (c"pow", function!(|argument| argument(1).powf(argument(2)))),
        (c"sinh", function!(|argument| argument(1).sinh())),
        (c"tanh", function!(|argument| argument(1).tanh())),
    ];
    lua.push_table(0, functions.len() as c_int);
    set_functions(lua, &functions);
}

extern "C-unwind" fn new_table(lua: Lua) -> c_int {
    /// LuaJIT's limit.
    const LARGEST: f64 = (1 << 27) as f64;
    lua.serve(|| {
        let (elements, fields) = (lua.check_number(1), lua.check_number(2));
        if elements > LARGEST || fields > LARGEST {
            fail!("table overflow");
        }
        lua.push_table(elements.max(0.0) as c_int, fields.max(0.0) as c_int);
        Ok(1)
    })
}

extern "C-unwind" fn new_userdata(lua: Lua) -> c_int {
    lua.push_userdata(0, false);
    1
}

/// `extend(original, count, extension)` makes a function that is `original` for up to `count` arguments.
extern "C-unwind" fn extend(lua: Lua) -> c_int {
    extern "C-unwind" fn choose(lua: Lua) -> c_int {
        if f64::from(lua.top()) <= lua.number(upvalue(2)).unwrap_or(0.0) {
            return run_original(lua, upvalue(1));
        }
        lua.push_copy(upvalue(3));
        lua.insert(1);
        lua.tail_call()
    }

    lua.set_top(3);
    if lua.plain_function(1).is_some() {
        lua.push_closure(choose, 3);
    } else {
        lua.set_top(1);
    }
    1
}
