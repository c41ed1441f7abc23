//! What only a host does: making and closing states, and working where no protected call is running.

use std::ffi::{CStr, c_int};

use super::api::{Kind, Lua, api};
use super::sys;

impl Lua {
    /// A state with nothing in it, unless there is no memory.
    pub fn new_state() -> Option<Lua> {
        // SAFETY: the state lives until `close`.
        unsafe { Lua::from_raw(sys::luaL_newstate()) }
    }

    /// # Safety
    /// The state is not running, and nothing uses it afterwards.
    pub unsafe fn close(self) {
        api!(self, lua_close)
    }

    /// *Raises.*
    pub fn open_standard_libraries(self) {
        #[cfg(lua55)]
        api!(self, luaL_openselectedlibs, !0, 0);
        #[cfg(not(lua55))]
        api!(self, luaL_openlibs);
    }

    /// As [`Lua::has_room`] for a few values, but it never raises.
    pub fn has_room_unprotected(self, count: c_int) -> bool {
        self.top() + count <= sys::LUA_MINSTACK || (self.grow_stack() && self.has_room(count))
    }

    /// 5.1 raises if it cannot grow the stack. A protected call leaves it grown by `LUA_MINSTACK`.
    #[cfg(lua51)]
    fn grow_stack(self) -> bool {
        let has_grown = api!(self, lua_cpcall, Some(sys::lua_gettop), std::ptr::null_mut()) == 0;
        self.pop((!has_grown).into());
        has_grown
    }

    #[cfg(since_lua52)]
    fn grow_stack(self) -> bool {
        true
    }

    /// `[-1, +1]` Makes a string of the error value on top, as the stand-alone interpreter does. Should that fail, the
    /// value is the new error. Needs two free slots.
    pub fn explain_error(self) {
        if self.kind(-1) == Kind::String {
            return;
        }
        let _ = self.protect(1, 1, &mut |lua| {
            if lua.kind(1) == Kind::Number {
                api!(lua, lua_tolstring, 1, std::ptr::null_mut());
            } else if api!(lua, luaL_callmeta, 1, c"__tostring".as_ptr()) == 0 || lua.kind(-1) != Kind::String {
                lua.push_owned(format!("(error object is a {} value)", lua.kind(1).name()))?;
            }
            Ok(1)
        });
    }

    /// Blames argument `position` of the running function, whose name Lua finds. The cause is on top. *Raises.*
    pub fn raise_in_argument(self, position: c_int) -> ! {
        let cause = self.string(-1).map_or(c"".as_ptr(), |cause| cause.as_ptr().cast());
        api!(self, luaL_argerror, position, cause);
        unreachable!("luaL_argerror returned")
    }

    /// An index that names the slot of `index` whatever is pushed later.
    pub fn absolute(self, index: c_int) -> c_int {
        if index < 0 && index > sys::REGISTRY_INDEX { self.top() + 1 + index } else { index }
    }

    /// `[-0, +1]` Pushes the registry's table of that name, which is made if need be. *Raises.*
    pub fn push_registry_table(self, name: &CStr) {
        self.push_registry_field(name);
        if self.kind(-1) != Kind::Table {
            self.pop(1);
            self.push_table(0, 0);
            self.push_copy(-1);
            self.set_registry_field(name);
        }
    }

    /// `[-0, +1]` Pushes `package.preload`, or on 5.1 without that library something else. *Raises.*
    pub fn push_preloads(self) {
        if cfg!(since_lua52) {
            return self.push_registry_table(c"_PRELOAD");
        }
        self.push_registry_table(c"_LOADED");
        for name in [c"package", c"preload"] {
            if self.kind(-1) == Kind::Table {
                self.push_field(-1, name);
                self.remove(-2);
            }
        }
    }
}
