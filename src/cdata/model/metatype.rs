//! The metatables that `ffi.metatype` gives to C types. They are read at each use, since programs go on filling them.

use std::ffi::c_int;

use super::descriptor::Descriptor;
use super::object::Cdata;
use super::state::State;
use crate::lua::{Frame, Lua, Pinned, Result};

macro_rules! events {
    ($($event:ident $name:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Event { $($event),* }

        impl Event {
            pub(in crate::cdata) const NAMES: [&str; [$($name),*].len()] = [$($name),*];
        }
    };
}

events! {
    Index "__index"  NewIndex "__newindex"  Call "__call"  New "__new"  Gc "__gc"  Close "__close"
    Add "__add"  Sub "__sub"  Mul "__mul"  Div "__div"  Mod "__mod"  Pow "__pow"  Unm "__unm"  Idiv "__idiv"
    Band "__band"  Bor "__bor"  Bxor "__bxor"  Shl "__shl"  Shr "__shr"  Bnot "__bnot"
    Eq "__eq"  Lt "__lt"  Le "__le"  Len "__len"  Concat "__concat"
    ToString "__tostring"  Name "__name"  Pairs "__pairs"  Ipairs "__ipairs"
}

impl Event {
    pub fn name(self) -> &'static str {
        Event::NAMES[self as usize]
    }

    /// `[-0, +1]`
    #[inline(always)]
    pub fn push_name(self, frame: impl Frame, state: &State) {
        frame.push_pinned(&state.events[self as usize]);
    }
}

impl Descriptor {
    /// `[-1, +0]` Makes the table on top the metatype. *Raises.*
    pub fn set_metatype(&self, lua: Lua) -> Result<()> {
        let Some(metatype) = self.metatype.filter(|_| self.shape.can_have_metatype()) else {
            fail!("invalid C type: '{self}' is not a struct, union, complex or vector type");
        };
        if metatype.get().is_some() {
            fail!("cannot change a protected metatable");
        }
        metatype.set(Some(lua.pin(self.state.is_direct)));
        Ok(())
    }

    /// `[-0, +(1|0)]`
    #[inline(always)]
    pub fn push_metamethod(&self, frame: impl Frame, event: Event) -> bool {
        self.metatable().is_some_and(|table| frame.push_field(&table, &self.state.events[event as usize]))
    }

    /// `[-0, +(1|0)]` Pushes what an `__index` table itself has for the string `key`. It may miss a long one.
    #[inline(always)]
    pub(in crate::cdata) fn push_method<F: Frame>(&self, frame: F, key: F::Slot) -> bool {
        let index = &self.state.events[Event::Index as usize];
        self.metatable().is_some_and(|table| frame.push_inner_field(&table, index, key))
    }

    #[inline(always)]
    fn metatable(&self) -> Option<Pinned> {
        self.metatype?.get()
    }
}

impl State {
    /// `[-0, +(1|0)]` Pushes the metamethod of the first operand, or else of the second.
    #[inline]
    pub(in crate::cdata) fn push_operator(&self, frame: impl Frame, event: Event) -> bool {
        (1..=2).any(|index| {
            self.cdata_argument(frame, index).is_some_and(|it| it.descriptor.push_metamethod(frame, event))
        })
    }
}

/// Calls the value on top with all the others, in place of the running function. *Raises.*
#[inline(never)]
pub fn forward(lua: Lua) -> c_int {
    lua.insert(1);
    lua.tail_call()
}

/// The first argument of a metamethod, which the debug library lets anyone call with anything.
pub fn receiver(lua: Lua, state: &State, event: Event) -> Result<Cdata> {
    state.expect_cdata(lua, 1).map_err(|error| error.in_argument(1, event.name()))
}
