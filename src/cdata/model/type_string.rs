//! Finds the C type that an argument stands for: a declaration in a string, a ctype object or a cdata.

use std::cell::Cell;
use std::ffi::c_int;

use super::descriptor::{Descriptor, Shape};
use super::object::Header;
use super::state::State;
use crate::lua::{Error, Frame, Lua, Pinned, Portable, Result, Slot};

/// A program that builds ever new type strings must not keep them all.
const CAPACITY: usize = 4096;

/// A Lua table from the strings that have been parsed to their ctype objects.
pub struct TypeStrings {
    table: Pinned,
    count: Cell<usize>,
    macro_epoch: Cell<u64>,
}

impl TypeStrings {
    /// *Raises.*
    pub fn new(lua: Lua, is_direct: bool) -> TypeStrings {
        lua.push_table(0, 0);
        TypeStrings { table: lua.pin(is_direct), count: Cell::new(0), macro_epoch: Cell::new(0) }
    }

    #[inline(always)]
    fn find<F: Frame>(&self, frame: F, text: F::Slot) -> Option<&'static Descriptor> {
        let object = frame.userdata_field(&self.table, text)?;
        // SAFETY: the table holds only ctype objects.
        Some(unsafe { (*object.payload.cast::<Header>()).descriptor }.inner())
    }

    /// Needs no memory, so that it cannot fail after a declaration has succeeded.
    fn clear(&self, lua: Lua) {
        Portable::of(lua).push_pinned(&self.table);
        lua.push_nil();
        while lua.next(-2) {
            lua.pop(1);
            lua.push_copy(-1);
            lua.push_nil();
            lua.raw_set(-4);
        }
        lua.pop(1);
        self.count.set(0);
    }
}

impl State {
    /// The type that argument `index` of `function` stands for. *Raises.*
    #[inline(always)]
    pub fn type_argument(
        &'static self,
        frame: impl Frame,
        index: c_int,
        function: &str,
    ) -> Result<&'static Descriptor> {
        match self.known_type_argument(frame, index) {
            Some(descriptor) => Ok(descriptor),
            None => self.parse_type_argument(frame.lua(), index, function),
        }
    }

    /// As [`State::type_argument`], unless that takes parsing, a long string or an error.
    #[inline(always)]
    pub fn known_type_argument(&'static self, frame: impl Frame, index: c_int) -> Option<&'static Descriptor> {
        let slot = frame.argument(index)?;
        if slot.short_string().is_some() {
            return self.type_strings.find(frame, slot);
        }
        let descriptor = self.cdata_in(slot)?.descriptor;
        Some(if descriptor.shape == Shape::Type { descriptor.inner() } else { descriptor })
    }

    /// *Raises.*
    #[inline(never)]
    fn parse_type_argument(&'static self, lua: Lua, index: c_int, function: &str) -> Result<&'static Descriptor> {
        if let Some(function) = self.function_behind(lua, index)? {
            return Ok(function.descriptor);
        }
        let Some(text) = lua.string(index) else {
            fail!("bad argument #{index} to '{function}' (C type expected, got {})", lua.kind(index).name());
        };
        if let Some(known) = self.type_strings.find(Portable::of(lua), Portable::of(lua).slot(index)) {
            return Ok(known);
        }
        let parsed = Error::contain(|| self.declarations.borrow_mut().parse_type(text, None).map_err(Error::new))?;
        let descriptor = self.describe(parsed.ctype);
        self.forget_stale_type_strings(lua);
        // Each such definition is a new type.
        if !parsed.defines_anonymous {
            let frame = Portable::of(lua);
            frame.push_pinned(&self.type_strings.table);
            lua.push_copy(index);
            descriptor.push_type_object(frame);
            lua.raw_set(-3);
            lua.pop(1);
            self.type_strings.count.set(self.type_strings.count.get() + 1);
        }
        Ok(descriptor)
    }

    /// To be called after every parse, which may have changed what a type string means.
    pub fn forget_stale_type_strings(&self, lua: Lua) {
        let (epoch, cache) = (self.declarations.borrow().macro_epoch(), &self.type_strings);
        if cache.macro_epoch.replace(epoch) != epoch || cache.count.get() >= CAPACITY {
            cache.clear(lua);
        }
    }
}
