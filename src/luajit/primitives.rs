//! What the profile's Lua files need and Lua cannot write.

use std::ffi::{CStr, c_int};

use super::run_original;
use crate::cdata::{State, StateFunction, bare_function, fail};
use crate::lua::{Builder, Frame, Function, Lua, Portable, dialect, upvalue};

/// `[-0, +1]` Pushes the table that `profile.lua` describes as `Primitives`. *Raises.*
pub fn push<F: Frame>(frame: F, state: &'static State) {
    let lua = frame.lua();
    lua.push_table(0, 0);
    set_functions(
        lua,
        &[(c"new_table", new_table), (c"new_userdata", new_userdata), (c"make_resumable", make_resumable)],
    );
    state.push_function(lua, bare_function!(F, extend));
    lua.set_field(-2, c"extend");
    if !dialect::READS_BARE_FORMATS {
        state.push_function(lua, bare_function!(F, extend_formats));
        lua.set_field(-2, c"extend_formats");
        set_functions(lua, &[(c"read_line", read_line)]);
    }
    if !dialect::HAS_OLD_MATH_FUNCTIONS {
        push_mathematics(lua);
        lua.set_field(-2, c"mathematics");
    }
}

/// `[-0, +0]` Sets fields of the table on top to plain C functions. *Raises.*
fn set_functions(lua: Lua, functions: &[(&CStr, Function)]) {
    for &(name, function) in functions {
        lua.push_closure(function, 0);
        lua.set_field(-2, name);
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
    lua.run_or_raise(|| {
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

extern "C-unwind" fn make_resumable(lua: Lua) -> c_int {
    lua.set_top(1);
    lua.push_resumable_functions();
    1
}

/// The next line of a file with its end, or nothing.
extern "C-unwind" fn read_line(lua: Lua) -> c_int {
    let mut line = Builder::new(Portable::of(lua));
    // A finalizer may close the file while the line grows.
    while let Some(file) = lua.file(1).filter(|file| !file.is_null()) {
        let (mut piece, mut length) = ([0; 256], 0);
        // SAFETY: the file is open.
        while let Some(Ok(byte)) = (length < piece.len()).then(|| u8::try_from(unsafe { libc::fgetc(file.cast()) })) {
            (piece[length], length) = (byte, length + 1);
            if byte == b'\n' {
                break;
            }
        }
        line.add(&piece[..length]);
        if length < piece.len() || piece[length - 1] == b'\n' {
            break;
        }
    }
    if line.bytes().is_empty() {
        return 0;
    }
    line.push();
    1
}

/// `extend(original, count, extension)` makes a function that is `original` for up to `count` arguments.
fn extend<F: Frame>(frame: F, state: &'static State) -> c_int {
    fn choose(frame: impl Frame) -> c_int {
        run_either(frame.lua(), f64::from(frame.count()) <= frame.lua().number(upvalue(4)).unwrap_or(0.0))
    }

    frame.lua().set_top(3);
    frame.lua().insert(2);
    push_choice(frame.lua(), state, bare_function!(F, |frame, _| choose(frame)))
}

/// `extend_formats(read, extension)` makes a function that is `read` for the formats that every Lua has.
fn extend_formats<F: Frame>(frame: F, state: &'static State) -> c_int {
    #[inline(always)]
    fn choose(frame: impl Frame) -> c_int {
        let is_new = |index| matches!(frame.bytes(index), Some([b'*', b'L', ..] | [b'a' | b'l' | b'L' | b'n', ..]));
        run_either(frame.lua(), !(1..frame.count() + 1).any(is_new))
    }

    frame.lua().set_top(2);
    push_choice(frame.lua(), state, bare_function!(F, |frame, _| choose(frame)))
}

/// Makes a closure of all the stack, which starts with the original and the extension. *Raises.*
fn push_choice(lua: Lua, state: &'static State, choose: StateFunction) -> c_int {
    if lua.light_function(1).is_some() {
        lua.push_copy(1);
        lua.insert(1);
        state.push_closure(lua, choose, lua.top() - 1);
        lua.inherit_environment(1);
    } else {
        lua.set_top(1);
    }
    1
}

/// *Raises.*
fn run_either(lua: Lua, is_for_original: bool) -> c_int {
    if is_for_original {
        return run_original(lua, upvalue(2));
    }
    lua.push_copy(upvalue(3));
    lua.insert(1);
    lua.tail_call()
}
