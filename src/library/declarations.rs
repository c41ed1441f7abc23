//! The functions that feed the C parser.

use std::ffi::c_int;
use std::path::PathBuf;

use super::{string_argument, wrong_kind};
use crate::cdata::{Descriptor, Number, Shape, State, fail};
use crate::cparse::{Declarations, Parameter, ParseError};
use crate::lua::{Error, Frame, Lua, Portable, Result};

/// `ffi.cdef(text, parameters...)`
pub fn cdef(frame: impl Frame, state: &'static State) -> Result<c_int> {
    parse(frame.lua(), state, "cdef", Declarations::declare).map(|()| 0)
}

/// The type that the arguments of `ffi.typeof` declare.
pub(super) fn parse_type(lua: Lua, state: &'static State) -> Result<&'static Descriptor> {
    let parsed =
        parse(lua, state, "typeof", |declarations, text, parameters| declarations.parse_type(text, Some(parameters)))?;
    Ok(state.describe(parsed.ctype))
}

fn parse<T>(
    lua: Lua,
    state: &'static State,
    function: &str,
    parser: impl FnOnce(&mut Declarations, &[u8], &[Parameter]) -> std::result::Result<T, ParseError>,
) -> Result<T> {
    let text = string_argument(&lua, 1, function)?;
    let parameters = (2..=lua.top()).map(|index| parameter(lua, state, index, function)).collect::<Result<Vec<_>>>()?;
    let parsed =
        Error::contain(|| parser(&mut state.declarations.borrow_mut(), text, &parameters).map_err(Error::new))?;
    state.forget_stale_type_strings(lua);
    Ok(parsed)
}

/// What a `$` stands for.
fn parameter(lua: Lua, state: &State, index: c_int, function: &str) -> Result<Parameter> {
    if let Some(descriptor) = state.cdata_at(lua, index).map(|cdata| cdata.descriptor) {
        Ok(Parameter::Type(if descriptor.shape == Shape::Type { descriptor.inner() } else { descriptor }.ctype))
    } else if let Some(name) = lua.string(index) {
        Ok(Parameter::Name(String::from_utf8_lossy(name).into()))
    } else if let Some(number) = Number::in_slot(Portable::of(lua).slot(index)) {
        Ok(Parameter::Number(number.to_bits()))
    } else {
        Err(wrong_kind(lua, index, function, "type parameter"))
    }
}

/// `ffi.includepath(folder)`
pub fn include_path(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let lua = frame.lua();
    let folder = string_argument(&lua, 1, "includepath")?;
    if folder.is_empty() || folder.contains(&0) {
        fail!("bad argument #1 to 'includepath' ('{}' is not the name of a folder)", folder.escape_ascii());
    }
    #[cfg(unix)]
    let folder = <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(folder);
    #[cfg(not(unix))]
    let folder = String::from_utf8_lossy(folder).into_owned();
    state.declarations.borrow_mut().add_include_folder(PathBuf::from(folder));
    Ok(0)
}
