//! `ffi.import`: a translation unit of its own, as a table of Lua functions.
//!
//! The unit is read into declarations of its own, and joins the state's only when nothing more can fail. An import lasts
//! as long as the state, and the same spec gives the same table.

mod annotations;
mod compile;
mod frozen;
mod selection;
mod spec;
mod unit;

use std::env;
use std::ffi::c_int;

pub use annotations::annotations;
pub use frozen::freeze;
use spec::Spec;
use unit::Unit;

use super::namespace::{self, Namespace, push_handle};
use super::{names, string_argument};
use crate::cdata::{State, fail, lua_function};
use crate::cparse::{NameKind, UnitId};
use crate::lua::{Error, Frame, Kind, Lua, Portable, Result, upvalue};

/// Its address is the registry's key for a table from specs to imports, and from imports to their handles.
static IMPORTS_KEY: u8 = 0;

/// What changes the meaning of a spec, besides the current folder.
const ENVIRONMENT: [&str; 7] =
    ["PKG_CONFIG", "PKG_CONFIG_PATH", "PKG_CONFIG_LIBDIR", "CPATH", "C_INCLUDE_PATH", "FERRULE_SYSROOT", "CC"];

/// `ffi.import(spec)`
pub fn import(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let lua = frame.lua();
    let spec = || Spec::read(lua, 1, &[]).map_err(|error| error.in_argument(1, "import"));
    lua.set_top(lua.top().min(1));
    lua.push_owned(format!("{:?}", (spec()?, env::current_dir().ok(), ENVIRONMENT.map(env::var_os))))?;
    push_import(lua, state, || Unit::read(&spec()?))
}

/// `ffi.thaw(frozen)`
pub fn thaw(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let lua = frame.lua();
    string_argument(&lua, 1, "thaw")?;
    lua.set_top(1);
    let contents = frozen::Contents::read(string_argument(&lua, 1, "thaw")?)?;
    lua.push_string(contents.heading);
    push_import(lua, state, || contents.unit())
}

/// `[-0, +n]` Leaves on top the import that the string on top is the key of. `read` runs only if there is none. *Raises.*
fn push_import(lua: Lua, state: &'static State, read: impl FnOnce() -> Result<Unit>) -> Result<c_int> {
    let (key, imports, handle, import) = (lua.top(), lua.top() + 1, lua.top() + 2, lua.top() + 3);
    push_imports(lua);
    lua.push_copy(key);
    lua.raw_get(imports);
    if lua.kind(-1) == Kind::Table {
        return Ok(1);
    }
    lua.pop(1);
    let number = push_handle(&lua);
    // Room keeps the chains short.
    lua.push_table(0, 64);
    // SAFETY: that is a handle.
    unsafe { namespace::push_metatable(lua, state, handle) };
    state.push_function(lua, lua_function!(Portable, pairs));
    lua.set_field(-2, c"__pairs");
    lua.set_metatable(import);

    number.set(read().map(|Unit { declarations, library, addresses }| {
        let unit = state.declarations.borrow_mut().merge(declarations);
        Namespace::register(state, unit, library, addresses)
    })?);
    for (key, value) in [(import, handle), (key, import)] {
        lua.push_copy(key);
        lua.push_copy(value);
        lua.raw_set(imports);
    }
    Ok(1)
}

/// `[-0, +1]` *Raises.*
fn push_imports(lua: Lua) {
    lua.push_registry_entry(&IMPORTS_KEY);
    if lua.is_absent(-1) {
        lua.pop(1);
        lua.push_table(0, 0);
        lua.push_copy(-1);
        lua.set_registry_entry(&IMPORTS_KEY);
    }
}

/// The unit of the import at the absolute `index`, if that is one. *Raises.*
fn unit_at(lua: Lua, state: &'static State, index: c_int) -> Option<UnitId> {
    push_imports(lua);
    lua.push_copy(index);
    lua.raw_get(-2);
    // SAFETY: the table's only userdata are handles, which it keeps for good.
    let namespace = (lua.kind(-1) == Kind::Userdata).then(|| unsafe { Namespace::at(lua, state, -1) }.ok()).flatten();
    lua.pop(2);
    namespace.map(|namespace| namespace.unit)
}

/// `ffi.names([import,] [kind])`
pub fn list_names(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let lua = frame.lua();
    let import = if lua.kind(1) == Kind::Table { unit_at(lua, state, 1) } else { None };
    let index = 1 + c_int::from(import.is_some());
    let wanted = if lua.is_absent(index) { None } else { Some(string_argument(&lua, index, "names")?) };
    let is_wanted = |kind: NameKind| wanted.is_none_or(|wanted| wanted == kind.word().as_bytes());
    if !NameKind::ALL.into_iter().any(is_wanted) {
        fail!("bad argument #{index} to 'names' (one of {} expected)", NameKind::ALL.map(NameKind::word).join(", "));
    }
    names::push_list(lua, state, import.unwrap_or(UnitId::GLOBAL), is_wanted).map(|()| 1)
}

/// `__pairs`: goes through the names in order.
fn pairs(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let lua = frame.lua();
    lua.set_top(1);
    let unit = unit_at(lua, state, 1).ok_or_else(|| Error::new("import expected").in_argument(1, "pairs"))?;
    names::push_list(lua, state, unit, |_| true)?;
    // Position 0 of the list says how far the iterator has come.
    state.push_closure(lua, lua_function!(Portable, next), 2);
    Ok(1)
}

fn next(frame: impl Frame, _: &'static State) -> Result<c_int> {
    const IMPORT: c_int = upvalue(2);
    const NAMES: c_int = upvalue(3);
    let lua = frame.lua();
    lua.set_top(0);
    lua.raw_get_element(NAMES, 0);
    let position = lua.number(1).map_or(1, |last| (last as c_int).saturating_add(1));
    lua.push_integer(position.into());
    lua.raw_set_element(NAMES, 0);
    lua.push_copy(IMPORT);
    lua.raw_get_element(NAMES, position);
    if lua.is_absent(3) {
        return Ok(1);
    }
    namespace::push_without_running(lua, 2, 3);
    Ok(2)
}
