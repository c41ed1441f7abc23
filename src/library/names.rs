//! Lists the names that a translation unit declares.

use std::ffi::c_int;

use crate::cdata::State;
use crate::cparse::{NameKind, UnitId};
use crate::lua::{Lua, Result};

/// `[-0, +1]` Pushes a sorted list of a unit's names of the wanted kinds. A tag comes with its keyword.
pub fn push_list(lua: Lua, state: &State, unit: UnitId, is_wanted: impl Fn(NameKind) -> bool) -> Result<()> {
    let names = state.declarations.borrow().names(unit);
    let mut names: Vec<_> =
        names.iter().filter(|(_, kind)| is_wanted(*kind)).map(|(name, kind)| kind.spell(name)).collect();
    names.sort_unstable();
    names.dedup();
    lua.protect(0, 1, &mut |lua| {
        lua.push_table(names.len() as c_int, 0);
        for (name, position) in names.iter().zip(1..) {
            lua.push_string(&**name);
            lua.raw_set_element(-2, position);
        }
        Ok(1)
    })
}
