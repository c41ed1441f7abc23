//! The C API. cbindgen writes `include/ferrule.h` from this module, comments included: run `scripts/header`.
//!
//! | File | For | On failure |
//! |---|---|---|
//! | `thin` | hosts that know nothing of Lua's API | returns a status |
//! | `stack` | hosts that use Lua's API | raises, as that API does |

#![allow(clippy::missing_safety_doc, reason = "the comments are those of the C header, which states the rules once")]

mod stack;
mod thin;

use std::ffi::{CStr, c_char, c_int, c_uint};

pub use stack::*;
pub use thin::*;

use crate::cdata::{Profile, State, fail};
use crate::library::{self, Options};
use crate::lua::{Error, Function, Kind, Lua, Result, lua_State};
use crate::luajit;

/// A flag: choose the "luajit" profile, as `require "ffi.luajit"` does.
pub const FERRULE_LUAJIT: c_uint = 1;
/// A flag: add and replace no global. Scripts use ffi.type and ffi.tonumber for cdata.
/// With FERRULE_LUAJIT it gives only that profile's values, as ffi.profile("luajit") does.
pub const FERRULE_KEEP_GLOBALS: c_uint = 2;

/// The status of success. The others have the values of Lua's own.
pub const FERRULE_OK: c_int = 0;
/// An error in a running script, or a bad declaration or argument.
pub const FERRULE_ERRRUN: c_int = 2;
/// A chunk that Lua cannot load.
pub const FERRULE_ERRSYNTAX: c_int = 3;
/// Lua's allocator failed.
pub const FERRULE_ERRMEM: c_int = 4;

/// Lua's words, which alone survive when the error is raised again.
const OUT_OF_MEMORY: &CStr = c"not enough memory";

/// Opens the module of `require "ffi"` and returns it: a lua_CFunction, for luaL_requiref or package.preload.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn luaopen_ffi(state: *mut lua_State) -> c_int {
    // SAFETY: the host passes null or a live thread.
    unsafe { Lua::from_raw(state) }.map_or(0, |lua| open_first_copy(lua, c"ffi"))
}

/// As luaopen_ffi, for `require "ffi.luajit"`, which also turns the "luajit" profile on.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn luaopen_ffi_luajit(state: *mut lua_State) -> c_int {
    // SAFETY: the host passes null or a live thread.
    unsafe { Lua::from_raw(state) }.map_or(0, |lua| open_first_copy(lua, c"ffi.luajit"))
}

/// luaopen_ffi as `require "ferrule"` finds it, for a host that has an "ffi" of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn luaopen_ferrule(state: *mut lua_State) -> c_int {
    // SAFETY: the host passes null or a live thread.
    unsafe { luaopen_ffi(state) }
}

/// luaopen_ffi_luajit as `require "ferrule.luajit"` finds it.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn luaopen_ferrule_luajit(state: *mut lua_State) -> c_int {
    // SAFETY: the host passes null or a live thread.
    unsafe { luaopen_ffi_luajit(state) }
}

const OPENERS: [(&CStr, Function); 4] = [
    (c"ffi", open_module),
    (c"ffi.luajit", open_profile),
    (c"ferrule", open_module),
    (c"ferrule.luajit", open_profile),
];

/// A process can hold two copies of Ferrule, as `ffi.so` and `ferrule.so` or in the host, and the cdata of one are
/// strangers to the other. So the first to reach a state serves every `require` there. *Raises.*
fn open_first_copy(lua: Lua, name: &CStr) -> c_int {
    lua.check_version();
    push_first_openers(lua);
    lua.push_field(-1, name);
    lua.call(0, 1);
    1
}

/// `[-0, +1]` *Raises.*
fn push_first_openers(lua: Lua) {
    lua.push_registry_table(c"ferrule.openers");
    offer_openers(lua);
}

/// Gives the table on top the openers that it lacks. *Raises.*
fn offer_openers(lua: Lua) {
    for (name, opener) in OPENERS {
        lua.push_field(-1, name);
        if lua.is_absent(-1) {
            lua.push_closure(opener, 0);
            lua.set_field(-3, name);
        }
        lua.pop(1);
    }
}

extern "C-unwind" fn open_module(lua: Lua) -> c_int {
    lua.check_version();
    lua.run_or_raise(|| library::open(lua, Options::default()).map(|_| 1))
}

extern "C-unwind" fn open_profile(lua: Lua) -> c_int {
    lua.check_version();
    lua.run_or_raise(|| luajit::open(lua).map(|()| 1))
}

/// `[-0, +1]` Opens the module, and makes `require` find it. *Raises.*
fn require(lua: Lua, flags: c_uint) -> Result<()> {
    lua.check_version();
    if flags & !(FERRULE_LUAJIT | FERRULE_KEEP_GLOBALS) != 0 {
        fail!("unknown flags {flags:#x}");
    }
    let leaves_globals_alone = flags & FERRULE_KEEP_GLOBALS != 0;
    let state = library::open(lua, Options { leaves_globals_alone })?;
    if flags & FERRULE_LUAJIT != 0 && leaves_globals_alone {
        library::set_profile(lua, state, Profile::LuaJit)?;
    } else if flags & FERRULE_LUAJIT != 0 {
        luajit::open(lua)?;
        lua.pop(1);
    }
    if !leaves_globals_alone {
        preload(lua);
    }
    push_first_openers(lua);
    lua.pop(1);
    lua.push_registry_table(c"_LOADED");
    lua.push_copy(-2);
    lua.set_field(-2, c"ffi");
    lua.pop(1);
    Ok(())
}

/// Lets `require` find this copy with no file. *Raises.*
fn preload(lua: Lua) {
    lua.push_preloads();
    if lua.kind(-1) == Kind::Table {
        offer_openers(lua);
    }
    lua.pop(1);
}

/// The FFI of this Lua state. If this opens it, the globals wait for a script to require it. *Raises.*
fn state_of(lua: Lua) -> Result<&'static State> {
    if !lua.has_room(10) {
        fail!("stack overflow");
    }
    if let Some(state) = State::find(lua) {
        return Ok(state);
    }
    lua.check_version();
    preload(lua);
    let state = library::open(lua, Options { leaves_globals_alone: true })?;
    lua.pop(1);
    Ok(state)
}

/// Argument `position` of the C function `function`.
///
/// # Safety
/// `text` is null, or a C string that outlives the result.
unsafe fn c_string<'a>(text: *const c_char, position: c_int, function: &str) -> Result<&'a CStr> {
    if text.is_null() {
        return Err(Error::new("string expected, got NULL").in_argument(position, function));
    }
    // SAFETY: the text is not null, so it is a C string that outlives the result.
    Ok(unsafe { CStr::from_ptr(text) })
}

/// The status for the error value on top of the stack.
fn status_of_error(lua: Lua, otherwise: c_int) -> c_int {
    if lua.string(-1) == Some(OUT_OF_MEMORY.to_bytes()) { FERRULE_ERRMEM } else { otherwise }
}
