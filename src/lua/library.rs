//! What Lua's own library functions do in one way or another, by version.

use std::ffi::{CStr, c_int, c_void};

use super::api::{Lua, api, api_void};
use super::sys;

impl Lua {
    /// `[-0, +(1|0)]` *Raises.*
    #[inline]
    pub fn push_metamethod(self, index: c_int, name: &CStr) -> bool {
        api!(self, luaL_getmetafield, index, name.as_ptr()) != 0
    }

    /// Whether the value has the metatable that `push_metatable` pushes.
    #[inline(always)]
    pub fn has_metatable(self, index: c_int, push_metatable: impl FnOnce()) -> bool {
        self.push_metatable(index) && {
            push_metatable();
            let is_same = self.raw_equal(-1, -2);
            self.pop(2);
            is_same
        }
    }

    /// The length of a table, as the table library finds it: since 5.2, through `__len`. *Raises.*
    #[allow(clippy::useless_conversion, reason = "the result's type depends on the Lua version")]
    pub fn list_length(self, table: c_int) -> i64 {
        #[cfg(since_lua52)]
        return api!(self, luaL_len, table).into();
        #[cfg(lua51)]
        return self.raw_length(table) as i64;
    }

    /// `[-0, +1]` An element of a table, as the table library finds it: since 5.3, through `__index`. *Raises.*
    #[inline(always)]
    pub fn push_list_element(self, table: c_int, position: i64) {
        #[cfg(since_lua53)]
        api_void!(self, lua_geti, table, position as sys::lua_Integer);
        #[cfg(not(since_lua53))]
        api_void!(self, lua_rawgeti, table, position as c_int);
    }

    /// `[-0, +0]` Gives the C function on top the environment of another, where 5.1's io library keeps its files.
    pub fn inherit_environment(self, function: c_int) {
        #[cfg(lua51)]
        {
            api!(self, lua_getfenv, function);
            api!(self, lua_setfenv, -2);
        }
        #[cfg(since_lua52)]
        let _ = function;
    }

    /// `[-1, +0]` Attaches a table to a userdata that can have an owner.
    pub fn set_user_table(self, userdata: c_int) {
        #[cfg(since_lua54)]
        api_void!(self, lua_setiuservalue, userdata, 1);
        #[cfg(any(lua52, lua53))]
        api_void!(self, lua_setuservalue, userdata);
        #[cfg(lua51)]
        api_void!(self, lua_setfenv, userdata);
    }

    /// `[-0, +1]`
    pub fn push_user_table(self, userdata: c_int) {
        #[cfg(since_lua54)]
        api_void!(self, lua_getiuservalue, userdata, 1);
        #[cfg(any(lua52, lua53))]
        api_void!(self, lua_getuservalue, userdata);
        #[cfg(lua51)]
        api_void!(self, lua_getfenv, userdata);
    }

    /// The Lua function on top as a precompiled chunk, with its debug information, unless there is no memory for it.
    pub fn dump(self) -> Option<Vec<u8>> {
        unsafe extern "C-unwind" fn add(
            _: *mut sys::lua_State,
            piece: *const c_void,
            size: usize,
            dump: *mut c_void,
        ) -> c_int {
            // SAFETY: `dump` passed its vector, and Lua passes `size` bytes.
            unsafe {
                let dump = &mut *dump.cast::<Vec<u8>>();
                let has_room = dump.try_reserve(size).is_ok();
                if has_room && size > 0 {
                    dump.extend_from_slice(std::slice::from_raw_parts(piece.cast(), size));
                }
                (!has_room).into()
            }
        }

        let mut dump = Vec::<u8>::new();
        #[cfg(since_lua53)]
        let status = api!(self, lua_dump, Some(add), (&raw mut dump).cast(), 0);
        #[cfg(not(since_lua53))]
        let status = api!(self, lua_dump, Some(add), (&raw mut dump).cast());
        (status == 0).then_some(dump)
    }

    /// `[-1, +1]` Since 5.2 Lua's own functions are resumable, and nothing stands in for them.
    #[cfg(since_lua52)]
    pub fn push_resumable_functions(self) {
        self.pop(1);
        self.push_table(0, 0);
    }
}
