//! The `ffi` module: its functions, the namespaces of C libraries, and what it does to the globals.

mod bytes;
mod declarations;
mod globals;
mod handles;
mod import;
mod names;
mod namespace;
mod objects;
mod platform;
mod reflection;
mod tables;
mod threads;
mod typeinfo;
mod types;
mod wide;

use std::ffi::{CStr, c_int};

use crate::cdata::{Profile, State, StateFunction, bare_function, fail, lua_function, new_state};
use crate::lua::{Direct, Error, Frame, Kind, Lua, Portable, Result};
use crate::os::pin_own_module;
pub use declarations::cdef;
pub use types::passes_for;

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Do not extend `type`, `tonumber`, `pairs` and `ipairs`.
    pub leaves_globals_alone: bool,
}

/// Its address is the registry's key for the module table.
static MODULE_KEY: u8 = 0;

/// `[-0, +1]` Pushes the module table, which the first call in a Lua state makes. *Raises.*
pub fn open(lua: Lua, options: Options) -> Result<&'static State> {
    if !lua.has_room(20) {
        fail!("stack overflow");
    }
    let state = match State::find(lua) {
        Some(state) => state,
        None => create(lua)?,
    };
    lua.push_registry_entry(&MODULE_KEY);
    if !options.leaves_globals_alone {
        globals::extend(lua, state);
    }
    Ok(state)
}

/// *Raises.*
fn create(lua: Lua) -> Result<&'static State> {
    // Finalizers and thunks run our code for as long as the state lives, even if Lua unloads the module first.
    pin_own_module();
    lua.prepare_for_panics();
    let state = new_state(lua);
    if state.is_direct { push_module::<Direct>(lua, state) } else { push_module::<Portable>(lua, state) }?;
    lua.set_registry_entry(&MODULE_KEY);
    state.register(lua);
    Ok(state)
}

/// `[-0, +1]` *Raises.*
fn push_module<F: Frame>(lua: Lua, state: &'static State) -> Result<()> {
    let functions: [(&CStr, StateFunction); _] = [
        (c"new", bare_function!(F, objects::new)),
        (c"cast", lua_function!(F, objects::cast)),
        (c"string", bare_function!(F, bytes::string)),
        (c"copy", lua_function!(F, bytes::copy)),
        (c"fill", lua_function!(F, bytes::fill)),
        (c"sizeof", lua_function!(F, types::size_of)),
        (c"typeof", lua_function!(F, types::type_of)),
        (c"istype", lua_function!(F, types::is_type)),
        (c"gc", lua_function!(F, objects::gc)),
        (c"errno", lua_function!(F, platform::errno)),
        (c"totable", lua_function!(F, tables::to_table)),
        (c"wstring", lua_function!(F, wide::wide_string)),
        (c"handle", lua_function!(F, handles::handle)),
        (c"fromhandle", lua_function!(F, handles::from_handle)),
        (c"poll", lua_function!(Portable, threads::poll)),
        (c"threadsafe", lua_function!(Portable, threads::threadsafe)),
        (c"addressof", lua_function!(Portable, objects::address_of)),
        (c"byvalue", lua_function!(Portable, objects::by_value)),
        (c"alignof", lua_function!(Portable, types::align_of)),
        (c"offsetof", lua_function!(Portable, types::offset_of)),
        (c"metatype", lua_function!(Portable, types::metatype)),
        (c"cdef", lua_function!(Portable, declarations::cdef)),
        (c"includepath", lua_function!(Portable, declarations::include_path)),
        (c"describe", lua_function!(Portable, reflection::describe)),
        (c"typeinfo", lua_function!(Portable, typeinfo::type_info)),
        (c"names", lua_function!(Portable, import::list_names)),
        (c"import", lua_function!(Portable, import::import)),
        (c"freeze", lua_function!(Portable, import::freeze)),
        (c"thaw", lua_function!(Portable, import::thaw)),
        (c"annotations", lua_function!(Portable, import::annotations)),
        (c"load", lua_function!(Portable, namespace::load)),
        (c"abi", lua_function!(Portable, platform::abi)),
        (c"profile", lua_function!(Portable, profile)),
    ];
    lua.push_table(0, 32);
    for (name, function) in functions {
        state.push_function(lua, function);
        lua.set_field(-2, name);
    }
    for (name, value) in [(c"os", platform::OS), (c"arch", platform::ARCH)] {
        lua.push_string(value);
        lua.set_field(-2, name);
    }
    globals::add_replacements::<F>(lua, state);
    namespace::push_default(lua, state);
    lua.set_field(-2, c"C");
    Ok(())
}

/// *Raises.*
pub fn set_profile(lua: Lua, state: &'static State, profile: Profile) -> Result<()> {
    if profile == Profile::LuaJit {
        globals::extend_iterators(lua, state, |_| true);
    }
    state.declarations.borrow_mut().allow_wide_bool(profile == Profile::LuaJit);
    state.profile.set(profile);
    Ok(())
}

/// `ffi.profile([name])`
fn profile(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let lua = frame.lua();
    if !lua.is_absent(1) {
        match string_argument(&lua, 1, "profile")? {
            b"lua" => set_profile(lua, state, Profile::Lua)?,
            b"luajit" => set_profile(lua, state, Profile::LuaJit)?,
            other => fail!("bad argument #1 to 'profile' ('lua' or 'luajit' expected, got '{}')", other.escape_ascii()),
        }
    }
    lua.push_string(if state.boxes_everything() { "luajit" } else { "lua" });
    Ok(1)
}

fn string_argument<'stack>(lua: &'stack Lua, index: c_int, function: &str) -> Result<&'stack [u8]> {
    lua.string(index).ok_or_else(|| wrong_kind(*lua, index, function, Kind::String.name()))
}

#[inline(always)]
fn require_argument(frame: impl Frame, index: c_int, function: &str) -> Result<()> {
    if frame.count() < index { Err(Error::new("value expected").in_argument(index, function)) } else { Ok(()) }
}

#[cold]
fn wrong_kind(lua: Lua, index: c_int, function: &str, expected: &str) -> Error {
    Error::new(format_args!("{expected} expected, got {}", lua.kind(index).name())).in_argument(index, function)
}
