//! Lets one userdata keep another alive.

use std::ffi::c_int;
#[cfg(not(since_lua53))]
use std::ffi::c_void;

#[cfg(not(since_lua53))]
use super::Kind;
use super::api::{Lua, api};

impl Lua {
    /// Makes the userdata on top keep alive the userdata at the absolute index `owner`. *Raises* before 5.3.
    #[inline]
    pub fn set_owner(self, owner: c_int) {
        #[cfg(since_lua54)]
        {
            self.push_copy(owner);
            api!(self, lua_setiuservalue, -2, 1);
        }
        #[cfg(lua53)]
        {
            self.push_copy(owner);
            api!(self, lua_setuservalue, -2);
        }
        #[cfg(not(since_lua53))]
        {
            self.push_anchor(owner);
            self.set_anchor(-2);
        }
    }

    /// Before 5.3 a userdata can hold only a table. All that one object owns share the table `{ object }`, which the
    /// object holds too.
    #[cfg(not(since_lua53))]
    pub(super) fn push_anchor(self, owner: c_int) {
        #[cfg(lua52)]
        api!(self, lua_getuservalue, owner);
        #[cfg(lua51)]
        api!(self, lua_getfenv, owner);
        if self.kind(-1) == Kind::Table {
            self.raw_get_element(-1, ANCHOR_MARK_POSITION);
            let is_anchor = self.userdata(-1).cast_const() == anchor_mark();
            self.pop(1);
            if is_anchor {
                return;
            }
        }
        self.pop(1);
        self.push_table(2, 0);
        self.push_light(anchor_mark());
        self.raw_set_element(-2, ANCHOR_MARK_POSITION);
        self.push_copy(owner);
        self.raw_set_element(-2, ANCHOR_MARK_POSITION + 1);
        self.push_copy(-1);
        self.set_anchor(owner);
    }

    #[cfg(not(since_lua53))]
    fn set_anchor(self, index: c_int) {
        #[cfg(lua52)]
        api!(self, lua_setuservalue, index);
        #[cfg(lua51)]
        api!(self, lua_setfenv, index);
    }
}

#[cfg(not(since_lua53))]
const ANCHOR_MARK_POSITION: c_int = 1;

/// Tells an anchor from the environment that 5.1 gives every new userdata.
#[cfg(not(since_lua53))]
pub(super) fn anchor_mark() -> *const c_void {
    static MARK: u8 = 0;
    (&raw const MARK).cast()
}
