//! Lets one userdata keep another alive.
//!
//! Before 5.3 a userdata can hold only a table. All that one object owns share its anchor, the table
//! `{ mark, object }`, which the object holds too.

use std::ffi::{c_int, c_void};

use super::api::{Kind, Lua, api};

// The positions in an anchor.
pub(super) const MARK: c_int = 1;
pub const SUBJECT: c_int = 2;
/// In a guard that serves as one: the user value that it took the place of.
pub(super) const DISPLACED: c_int = 5;

/// Tells an anchor from the environment that 5.1 gives every new userdata.
pub(super) fn anchor_mark() -> *const c_void {
    static BYTE: u8 = 0;
    (&raw const BYTE).cast()
}

impl Lua {
    /// Makes the userdata on top keep alive the userdata at the absolute index `owner`. *Raises* before 5.3.
    #[inline]
    pub fn set_owner(self, owner: c_int) {
        if cfg!(since_lua53) {
            self.push_copy(owner)
        } else {
            self.push_anchor(owner)
        }
        self.set_user_value(-2);
    }

    /// Makes the userdata on top keep alive the table at the absolute index `table`.
    pub fn hold_table(self, table: c_int) {
        self.push_copy(table);
        self.set_user_value(-2);
    }

    /// `[-1, +1]` Replaces the userdata on top with its owner, and says whether it has one. Needs two free slots.
    pub fn replace_by_owner(self) -> bool {
        self.push_user_value(-1);
        if self.is_anchor(-1) {
            self.raw_get_element(-1, SUBJECT);
            let is_own = self.raw_equal(-1, -3);
            self.pop(1);
            if is_own {
                self.raw_get_element(-1, DISPLACED);
                self.remove(-2);
            }
        }
        if self.is_anchor(-1) {
            self.raw_get_element(-1, SUBJECT);
            self.remove(-2);
        }
        self.remove(-2);
        self.kind(-1) == Kind::Userdata
    }

    /// `[-0, +1]` *Raises.*
    pub(super) fn push_anchor(self, owner: c_int) {
        self.push_user_value(owner);
        if self.is_anchor(-1) {
            return;
        }
        self.pop(1);
        self.push_table(2, 0);
        self.push_light(anchor_mark());
        self.raw_set_element(-2, MARK);
        self.push_copy(owner);
        self.raw_set_element(-2, SUBJECT);
        // Making the table may have run a finalizer that gave the owner a guard.
        self.push_user_value(owner);
        if self.is_anchor(-1) {
            return self.remove(-2);
        }
        self.pop(1);
        self.push_copy(-1);
        self.set_user_value(owner);
    }

    pub(super) fn is_anchor(self, index: c_int) -> bool {
        self.kind(index) == Kind::Table && {
            self.raw_get_element(index, MARK);
            let is_anchor = self.userdata(-1).cast_const() == anchor_mark();
            self.pop(1);
            is_anchor
        }
    }

    /// `[-0, +1]`
    pub(super) fn push_user_value(self, index: c_int) {
        #[cfg(since_lua54)]
        api!(self, lua_getiuservalue, index, 1);
        #[cfg(any(lua52, lua53))]
        api!(self, lua_getuservalue, index);
        #[cfg(lua51)]
        api!(self, lua_getfenv, index);
    }

    /// `[-1, +0]` Before 5.3 the value is a table.
    #[inline]
    pub(super) fn set_user_value(self, index: c_int) {
        #[cfg(since_lua54)]
        api!(self, lua_setiuservalue, index, 1);
        #[cfg(any(lua52, lua53))]
        api!(self, lua_setuservalue, index);
        #[cfg(lua51)]
        api!(self, lua_setfenv, index);
    }
}
