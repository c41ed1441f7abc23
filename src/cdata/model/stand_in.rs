//! Lua functions that stand for C functions. Given to C, one is the C function's address, and not a callback.

use std::cell::OnceCell;
use std::ffi::c_int;

use super::descriptor::Shape;
use super::object::Cdata;
use super::state::State;
use crate::lua::{Frame, Kind, Lua, Pinned, Portable, Result};

/// A weak table from Lua functions to function cdata, or to Lua functions that give it.
#[derive(Default)]
struct StandIns(OnceCell<Pinned>);

impl State {
    /// `[-1, +0]` Makes the Lua function below the top stand for the top value: function cdata, or a Lua function that
    /// returns it when it is first needed. *Raises.*
    pub fn set_stand_in(&'static self, lua: Lua) {
        let table = &self.attachment::<StandIns>().0;
        if table.get().is_none() {
            lua.push_weak_keyed_table();
            let _ = table.set(lua.pin(self.is_direct));
        }
        table.get().into_iter().for_each(|table| Portable::of(lua).push_pinned(table));
        lua.push_copy(-3);
        lua.push_copy(-3);
        lua.raw_set(-3);
        lua.pop(2);
    }

    /// The C function that the value at the absolute `index` stands for, if it is such a Lua function. *Raises.*
    pub fn function_behind(&'static self, lua: Lua, index: c_int) -> Result<Option<Cdata>> {
        if lua.kind(index) != Kind::Function {
            return Ok(None);
        }
        let Some(table) = self.attachment::<StandIns>().0.get() else { return Ok(None) };
        if !lua.has_room(5) {
            fail!("stack overflow");
        }
        lua.push_copy(index);
        Portable::of(lua).push_pinned(table);
        lua.push_copy(index);
        Portable::of(lua).raw_get();
        if lua.kind(-1) == Kind::Function {
            lua.call(0, 1);
            if self.cdata_at(lua, -1).is_none_or(|cdata| cdata.descriptor.behind_pointer().shape != Shape::Function) {
                fail!("the function has no address in C");
            }
            lua.push_copy(index);
            lua.push_copy(-2);
            self.set_stand_in(lua);
            lua.pop(1);
        }
        let cdata = self.cdata_at(lua, -1);
        lua.pop(2);
        Ok(cdata)
    }
}
