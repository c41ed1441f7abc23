//! The "luajit" profile: what `require "ffi.luajit"` adds so that programs written for LuaJIT run unchanged.
//!
//! | Part | Job |
//! |---|---|
//! | `translate` | rewrites comparisons, `..`, literals and `goto`; no Lua, no unsafe |
//! | `helpers` | what the rewritten code calls |
//! | `loader` | `load`, `loadfile` and `dofile`, which translate |
//! | `bit`, `buffer` | the `bit` and `string.buffer` libraries |
//! | `numeral` | numbers as text; no Lua, no unsafe |
//! | `text`, `format`, `matching` | the standard functions that use that, or `lua::pattern` |
//! | `standard` | other standard functions that accept more in LuaJIT |
//! | `arguments`, `wrapper` | what it takes to stand in for a standard function |
//! | `profile.lua` | `jit`, `require`'s searcher, `table.clear` |
//! | `additions.lua`, `removals.lua` | what LuaJIT added to 5.1, and what later versions took from it |
//! | `formats.lua` | the formats of `read` that came later |
//! | `primitives` | what those files cannot write in Lua |

mod arguments;
mod bit;
mod buffer;
mod format;
mod helpers;
mod loader;
mod matching;
mod numeral;
mod primitives;
mod standard;
mod text;
mod translate;
mod wrapper;

use std::ffi::{CStr, c_int};

use crate::cdata::{Profile, State, lua_function};
use crate::library::{self, Options};
use crate::lua::{Error, Frame, Kind, Lua, Portable, Result, dialect};
pub use translate::{Linkage, Problem, Translation, Untranslatable, translate, without_literals, without_preamble};

/// Its address is the registry's key for a state that has the profile.
static IS_INSTALLED: u8 = 0;

const SCRIPTS: [&str; 3] = [
    include_str!("profile.lua"),
    if dialect::HAS_FUNCTION_ENVIRONMENTS { include_str!("additions.lua") } else { include_str!("removals.lua") },
    if dialect::READS_BARE_FORMATS { "" } else { include_str!("formats.lua") },
];

/// `[-0, +1]` Turns the profile on, and pushes the `ffi` module. *Raises.*
pub fn open(lua: Lua) -> Result<()> {
    let state = library::open(lua, Options::default())?;
    let ffi = lua.top();
    lua.push_registry_table(c"_LOADED");
    lua.push_field(-1, c"_G");
    if lua.is_absent(-1) {
        return Err(Error::new("the luajit profile needs Lua's base library: open that first"));
    }
    library::set_profile(lua, state, Profile::LuaJit)?;
    lua.push_registry_entry(&IS_INSTALLED);
    if !lua.is_truthy(-1) {
        match state.direct_frame(lua) {
            Some(frame) => install(frame, state, ffi)?,
            None => install(Portable::of(lua), state, ffi)?,
        }
        lua.push_boolean(true);
        lua.set_registry_entry(&IS_INSTALLED);
    }
    lua.set_top(ffi);
    Ok(())
}

/// `[-0, +1]` Loads a chunk as this state's `load` would: translated, if the profile is on. *Raises.*
pub fn load(lua: Lua, chunk: &[u8], name: &CStr) -> Result<()> {
    lua.push_registry_entry(&IS_INSTALLED);
    let is_installed = lua.is_truthy(-1);
    lua.pop(1);
    if is_installed {
        loader::compile(lua, chunk, name, None).map(|()| loader::link(lua, None))
    } else if lua.load(chunk, name) {
        Ok(())
    } else {
        Err(Error::Raised)
    }
}

fn install(frame: impl Frame, state: &'static State, ffi: c_int) -> Result<()> {
    let lua = frame.lua();
    helpers::install(lua, state);
    loader::install(lua);
    standard::install(frame);
    text::install(frame);
    matching::install(frame, state);
    format::install(lua, state);

    primitives::push(frame, state);
    lua.push_copy(ffi);
    lua.set_field(-2, c"ffi");
    bit::push_library(lua, state);
    lua.set_field(-2, c"bit");
    state.push_function(lua, lua_function!(Portable, buffer::open));
    lua.set_field(-2, c"open_buffer");
    lua.push_registry_field(c"_LOADED");
    lua.set_field(-2, c"loaded");
    for script in SCRIPTS {
        if !lua.load(script.as_bytes(), c"=ffi.luajit") {
            return Err(Error::Raised);
        }
        lua.push_copy(-2);
        lua.call(1, 0);
    }
    Ok(())
}

/// Stands for the methods of files where [`replace_standard`] takes a library.
const FILE_METHODS: &CStr = c"FILE*";

/// Replaces a function of a standard library, if the host has opened that, with what `make` pushes when the original
/// is on top of the stack. `make` may decline by pushing nothing. *Raises.*
fn replace_standard(lua: Lua, library: &CStr, name: &CStr, make: &dyn Fn()) {
    let top = lua.top();
    let (holder, library) = if library == FILE_METHODS { (library, c"__index") } else { (c"_LOADED", library) };
    lua.push_registry_field(holder);
    if lua.kind(-1) == Kind::Table {
        lua.push_field(-1, library);
    }
    if lua.kind(-1) == Kind::Table {
        // Raw, since a strict mode may guard the globals.
        lua.push_string(name.to_bytes());
        lua.raw_get(-2);
    }
    if lua.top() == top + 3 && lua.kind(-1) == Kind::Function {
        make();
        lua.set_field(top + 2, name);
    }
    lua.set_top(top);
}

/// Runs the C function that the running one stands in for, in the same frame, so that its errors read as they did.
/// `original` is the index of a function that [`Lua::light_function`] accepts. *Raises.*
fn run_original(lua: Lua, original: c_int) -> c_int {
    lua.light_function(original).map_or(0, |function| function(lua))
}
