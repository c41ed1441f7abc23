//! The members of a struct or union, arranged for indexing and for initializers.

use std::cell::OnceCell;

use super::descriptor::Descriptor;
use super::names::Names;
use super::place::Place;
use crate::ctype::{Constant, Name};
use crate::lua::{Lua, Pinned};

#[derive(Clone, Copy)]
// With the place first, one register serves for both.
#[repr(C)]
pub struct Member {
    pub place: Place,
    pub offset: usize,
}

/// A member as it was declared: named, or an unnamed struct or union.
pub struct Declared {
    pub name: Option<Name>,
    pub member: Member,
    pub key: OnceCell<Pinned>,
}

impl Declared {
    /// The name as a Lua string. *Raises.*
    pub fn key(&self, lua: Lua) -> Option<&Pinned> {
        if self.key.get().is_none() {
            lua.push_string(&**self.name.as_ref()?);
            let _ = self.key.set(lua.pin(self.member.place.descriptor.state.is_direct));
        }
        self.key.get()
    }
}

pub struct Record {
    pub is_union: bool,
    /// GCC's `transparent_union`.
    pub is_transparent: bool,
    pub declared: Vec<Declared>,
    /// Those that a list of initializers fills, in order: of a union only the first.
    pub positional: Vec<Member>,
    /// With the members of unnamed members.
    pub named: Names<Member>,
    pub constants: Names<Constant>,
    pub has_const_member: OnceCell<bool>,
}

impl Descriptor {
    /// The constants of an enum, once it has them.
    pub(in crate::cdata) fn enum_constants(&'static self) -> Option<&'static Names<i128>> {
        if self.enum_constants.get().is_none() {
            let constants = Names::new(self.state.types().enum_body(self.ctype)?.constants.clone());
            let _ = self.enum_constants.set(self.state.keep(constants));
        }
        self.enum_constants.get().copied()
    }
}
