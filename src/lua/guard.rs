//! A guard is a table that has a finalizer, on every Lua. Guards are finalized in the reverse order of their making.
//!
//! | Position | Holds |
//! |---|---|
//! | 1 | the mark of an anchor, so that a guard can be a userdata's anchor: see `owner` |
//! | 2 | its subject |
//! | 3, 4 | whatever its maker wants |
//! | 5 | before 5.4, the user value that it has displaced |
//! | 6 | on 5.1, where no table is finalized, a userdata that is, and whose environment is the guard |

use std::ffi::c_int;

use super::api::{Kind, Lua};
pub use super::owner::SUBJECT;
use super::owner::{DISPLACED, MARK, anchor_mark};
use super::tables::Reference;

pub const PAYLOAD: [c_int; 2] = [3, 4];
const PROXY: c_int = 6;

impl Lua {
    /// `[-1, +0]` Keeps a metatable for guards, whose `__gc` is the function on top. *Raises.*
    pub fn guard_metatable(self) -> Reference {
        self.push_table(0, 1);
        self.insert(-2);
        self.set_field(-2, c"__gc");
        self.reference()
    }

    /// `[-0, +1]` Pushes a guard that has no subject yet. Its positions can be set without allocating. *Raises.*
    pub fn push_guard(self, metatable: Reference) {
        self.push_table(if cfg!(since_lua54) { PAYLOAD[1] } else { DISPLACED + c_int::from(cfg!(lua51)) }, 0);
        self.push_light(anchor_mark());
        self.raw_set_element(-2, MARK);
        if cfg!(lua51) {
            self.push_userdata(0, false);
            self.push_copy(-2);
            self.set_user_value(-2);
        }
        self.push_reference(metatable);
        self.set_metatable(-2);
        if cfg!(lua51) {
            self.raw_set_element(-2, PROXY);
        }
    }

    /// Leaves only the guard on the stack of its `__gc`. Returns false if the argument was something else.
    pub fn take_finalized_guard(self) -> bool {
        self.set_top(1);
        if cfg!(lua51) && self.kind(1) == Kind::Userdata {
            self.push_user_value(1);
            self.remove(1);
        }
        self.is_anchor(1)
    }

    /// `[-0, +1]` Before 5.4, pushes the guard that [`Lua::attach_guard`] gave the userdata at the absolute `index`, an
    /// anchor whose payload is nil, or nil.
    pub fn push_attached_guard(self, index: c_int) {
        self.push_user_value(index);
        let is_own = self.is_anchor(-1) && {
            self.raw_get_element(-1, SUBJECT);
            let is_own = self.raw_equal(-1, index);
            self.pop(1);
            is_own
        };
        if !is_own {
            self.pop(1);
            self.push_nil();
        }
    }

    /// Before 5.4, makes the userdata at `index` keep `guard` alive, in place of an earlier one. Both are absolute.
    pub fn attach_guard(self, index: c_int, guard: c_int) {
        self.push_attached_guard(index);
        if self.is_absent(-1) {
            self.push_user_value(index)
        } else {
            self.raw_get_element(-1, DISPLACED)
        }
        self.raw_set_element(guard, DISPLACED);
        self.pop(1);
        self.push_copy(guard);
        self.set_user_value(index);
    }
}
