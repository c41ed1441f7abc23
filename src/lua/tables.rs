//! Tables, metatables and the registry.

use std::ffi::{CStr, c_int};
use std::ptr;

use super::api::{Kind, Lua, api, api_void};
use super::sys::REGISTRY_INDEX;

/// A value that the registry keeps alive.
#[derive(Clone, Copy)]
pub struct Reference(c_int);

impl Lua {
    #[inline(always)]
    #[track_caller]
    fn debug_assert_table(self, index: c_int) {
        debug_assert_eq!(self.kind(index), Kind::Table);
    }

    /// `[-1, +1]` *Raises.*
    #[inline]
    pub fn get(self, table: c_int) {
        api_void!(self, lua_gettable, table)
    }

    /// `[-2, +0]` *Raises.*
    pub fn set(self, table: c_int) {
        api!(self, lua_settable, table)
    }

    /// `[-0, +1]` *Raises.*
    pub fn push_field(self, table: c_int, name: &CStr) {
        api_void!(self, lua_getfield, table, name.as_ptr())
    }

    /// `[-1, +0]` *Raises.*
    pub fn set_field(self, table: c_int, name: &CStr) {
        api!(self, lua_setfield, table, name.as_ptr())
    }

    /// `[-1, +1]`
    #[inline]
    pub fn raw_get(self, table: c_int) {
        self.debug_assert_table(table);
        api_void!(self, lua_rawget, table)
    }

    /// `[-2, +0]` *Raises.*
    pub fn raw_set(self, table: c_int) {
        self.debug_assert_table(table);
        api!(self, lua_rawset, table)
    }

    /// `[-0, +1]`
    #[inline]
    pub fn raw_get_element(self, table: c_int, position: c_int) {
        self.debug_assert_table(table);
        api_void!(self, lua_rawgeti, table, position as _)
    }

    /// `[-1, +0]` *Raises.*
    pub fn raw_set_element(self, table: c_int, position: c_int) {
        self.debug_assert_table(table);
        api!(self, lua_rawseti, table, position as _)
    }

    /// `[-1, +(2|0)]`
    pub fn next(self, table: c_int) -> bool {
        self.debug_assert_table(table);
        api!(self, lua_next, table) != 0
    }

    /// `[-0, +(1|0)]`
    #[inline]
    pub fn push_metatable(self, index: c_int) -> bool {
        api!(self, lua_getmetatable, index) != 0
    }

    /// `[-1, +0]`
    #[inline]
    pub fn set_metatable(self, index: c_int) {
        api_void!(self, lua_setmetatable, index)
    }

    /// `[-0, +1]` Pushes what the registry holds under the address of `key`.
    pub fn push_registry_entry<T>(self, key: &'static T) {
        self.push_light(ptr::from_ref(key).cast());
        self.raw_get(REGISTRY_INDEX)
    }

    /// `[-1, +0]` *Raises.*
    pub fn set_registry_entry<T>(self, key: &'static T) {
        self.push_light(ptr::from_ref(key).cast());
        self.insert(-2);
        self.raw_set(REGISTRY_INDEX)
    }

    /// `[-0, +1]` *Raises.*
    pub fn push_registry_field(self, name: &CStr) {
        self.push_field(REGISTRY_INDEX, name)
    }

    /// `[-1, +0]` *Raises.*
    pub fn set_registry_field(self, name: &CStr) {
        self.set_field(REGISTRY_INDEX, name)
    }

    /// `[-1, +0]` *Raises.*
    pub fn reference(self) -> Reference {
        if cfg!(since_lua54) {
            return Reference(api!(self, luaL_ref, REGISTRY_INDEX));
        }
        // Before 5.3.5, a table that runs out of memory as it grows can lose its positive keys, and with them the
        // values that we point to. So ours count downwards, from a number that all copies of Ferrule share.
        const LAST_KEY: &CStr = c"ferrule.last_reference";
        self.push_registry_field(LAST_KEY);
        let key = self.number(-1).map_or(-1, |last| last as c_int) - 1;
        self.pop(1);
        self.push_integer(key.into());
        self.set_registry_field(LAST_KEY);
        self.raw_set_element(REGISTRY_INDEX, key);
        Reference(key)
    }

    /// `[-0, +1]`
    #[inline]
    pub fn push_reference(self, reference: Reference) {
        self.raw_get_element(REGISTRY_INDEX, reference.0)
    }

    /// `[-1, +0]` The new value is not nil.
    pub fn replace_reference(self, reference: Reference) {
        self.raw_set_element(REGISTRY_INDEX, reference.0)
    }
}
