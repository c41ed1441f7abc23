//! What it takes to stand in for Lua's own library functions: loading chunks, their upvalues, and argument checks.

use std::ffi::{CStr, c_int};
use std::ptr;

use super::api::{Lua, api};
use super::sys;

/// The first byte of a precompiled chunk.
pub const BINARY_MARK: u8 = 0x1b;

/// Chunks.
impl Lua {
    /// `[-0, +1]` Pushes the chunk, which may be precompiled, or else the error. Returns whether it is the chunk.
    pub fn load(self, source: &[u8], name: &CStr) -> bool {
        #[cfg(since_lua52)]
        return api!(self, luaL_loadbufferx, source.as_ptr().cast(), source.len(), name.as_ptr(), ptr::null()) == 0;
        #[cfg(lua51)]
        return api!(self, luaL_loadbuffer, source.as_ptr().cast(), source.len(), name.as_ptr()) == 0;
    }

    /// The name of a function's upvalue, which lasts as long as the function.
    pub fn upvalue_name(&self, function: c_int, number: c_int) -> Option<&[u8]> {
        let name = api!(self, lua_getupvalue, function, number);
        (!name.is_null()).then(|| {
            self.pop(1);
            // SAFETY: Lua returned a C string.
            unsafe { CStr::from_ptr(name) }.to_bytes()
        })
    }

    /// `[-0, +(1|0)]`
    pub fn push_upvalue(self, function: c_int, number: c_int) -> bool {
        !api!(self, lua_getupvalue, function, number).is_null()
    }

    /// `[-1, +0]` Does nothing more if there is no such upvalue.
    pub fn set_upvalue(self, function: c_int, number: c_int) {
        if api!(self, lua_setupvalue, function, number).is_null() {
            self.pop(1);
        }
    }

    /// `[-1, +0]` Sets the globals of a new chunk. Since 5.2 they are an upvalue: the one with this number.
    pub fn set_environment(self, chunk: c_int, upvalue: c_int) {
        #[cfg(since_lua52)]
        self.set_upvalue(chunk, upvalue);
        #[cfg(lua51)]
        {
            let _ = upvalue;
            match self.kind(-1) {
                super::Kind::Table => _ = api!(self, lua_setfenv, chunk),
                _ => self.pop(1),
            }
        }
    }

    /// The address of a C function, whatever upvalues it has.
    pub fn c_function_address(self, index: c_int) -> Option<*const std::ffi::c_void> {
        api!(self, lua_tocfunction, index).map(|function| function as *const _)
    }
}

/// Arguments, as the auxiliary library takes them.
impl Lua {
    /// A string, or a number that becomes one. *Raises.*
    pub fn check_string(&self, index: c_int) -> &[u8] {
        api!(self, luaL_checklstring, index, ptr::null_mut());
        self.string(index).unwrap_or_default()
    }

    /// A string or a number up to its first zero, or `None` for nil. *Raises.*
    pub fn optional_c_string(&self, index: c_int) -> Option<&CStr> {
        let text = api!(self, luaL_optlstring, index, ptr::null(), ptr::null_mut());
        // SAFETY: Lua returned a C string, which the stack keeps.
        (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) })
    }

    /// A number, or a string that reads as one. *Raises.*
    #[allow(clippy::unnecessary_cast, reason = "lua_Number depends on luaconf.h")]
    pub fn check_number(self, index: c_int) -> f64 {
        api!(self, luaL_checknumber, index) as f64
    }

    /// Whether [`Lua::check_number`] would succeed.
    pub fn is_numeric(self, index: c_int) -> bool {
        api!(self, lua_isnumber, index) != 0
    }

    /// *Raises.*
    pub fn check_function(self, index: c_int) {
        api!(self, luaL_checktype, index, sys::LUA_TFUNCTION)
    }
}

/// Values.
impl Lua {
    /// `[-1, +0]` Moves the top value into the positive `index`.
    pub fn replace(self, index: c_int) {
        self.debug_assert_holds(index);
        #[cfg(since_lua52)]
        {
            api!(self, lua_copy, -1, index);
            self.pop(1);
        }
        #[cfg(lua51)]
        api!(self, lua_replace, index);
    }

    /// `[-count, +1]` *Raises.*
    pub fn concatenate(self, count: c_int) {
        api!(self, lua_concat, count)
    }

    /// `[-0, +1]` Pushes the `file:line:` of the caller of the running function. *Raises.*
    pub fn push_position(self) {
        api!(self, luaL_where, 1)
    }

    /// *Raises.*
    pub fn has_metamethod(self, index: c_int, name: &CStr) -> bool {
        let is_there = self.push_metamethod(index, name);
        self.pop(is_there.into());
        is_there
    }

    /// Whether one string sorts before another in the current locale.
    pub fn sorts_before(self, first: c_int, second: c_int) -> bool {
        #[cfg(since_lua52)]
        {
            const LUA_OPLT: c_int = 1;
            api!(self, lua_compare, first, second, LUA_OPLT) != 0
        }
        #[cfg(lua51)]
        {
            api!(self, lua_lessthan, first, second) != 0
        }
    }
}
