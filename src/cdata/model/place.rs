//! Something that lies in memory, a field, an element or a variable, with the functions that read and write it.

use std::ffi::c_int;

use super::descriptor::Descriptor;
use crate::cdata::raw::{Address, BitRange};
use crate::lua::{Frame, Lua, Position, Slot};

/// The function behind [`Place::push`], under its contract.
pub type Push = unsafe fn(Lua, &Place, Address) -> c_int;

/// The function behind [`Place::assign_or`], under its contract.
pub type Store = unsafe fn(Lua, &Place, Address, Position, Fallback) -> c_int;

/// Takes over from a [`Store`] that has done nothing. The store calls it, so that the store's caller can end in a jump.
pub type Fallback = fn(Lua, &Place) -> c_int;

#[derive(Clone, Copy)]
pub struct Place {
    pub(in crate::cdata) push: Push,
    pub(in crate::cdata) assign: Store,
    /// Differs from `assign` in ignoring `const`.
    pub(in crate::cdata) initialize: Store,
    pub(in crate::cdata) is_const: bool,
    pub(in crate::cdata) bits: Option<BitRange>,
    pub(in crate::cdata) descriptor: &'static Descriptor,
    /// The type of the cdata that a read makes.
    pub(in crate::cdata) boxed: &'static Descriptor,
}

impl Place {
    /// `[-0, +1]` Returns 1. If the place is an array or a struct, it is part of the first argument. *Raises.*
    ///
    /// # Safety
    /// Such a place lies at `address`.
    #[inline(always)]
    pub(in crate::cdata) unsafe fn push(&self, lua: Lua, address: Address) -> c_int {
        // SAFETY: the function was chosen for this place, which lies at the address.
        unsafe { (self.push)(lua, self, address) }
    }

    /// Writes the value in `slot` and returns 0, if a fast conversion does it. Otherwise returns what `fallback` does.
    ///
    /// # Safety
    /// Such a place lies at `address`, and `F` is the kind of frame that the state uses.
    #[inline(always)]
    pub(in crate::cdata) unsafe fn assign_or<F: Frame>(
        &self,
        frame: F,
        slot: F::Slot,
        address: Address,
        fallback: Fallback,
    ) -> c_int {
        debug_assert_eq!(F::IS_DIRECT, self.boxed.state.is_direct);
        // SAFETY: the function was chosen for this place and this kind of frame.
        unsafe { (self.assign)(frame.lua(), self, address, slot.position(), fallback) }
    }

    /// Writes the value in `slot`, even to a constant, if a fast conversion does it.
    ///
    /// # Safety
    /// Such a place lies at `address`, and `F` is the kind of frame that the state uses.
    #[inline(always)]
    pub(in crate::cdata) unsafe fn initialize_from<F: Frame>(&self, frame: F, slot: F::Slot, address: Address) -> bool {
        debug_assert_eq!(F::IS_DIRECT, self.boxed.state.is_direct);
        // SAFETY: the function was chosen for this place and this kind of frame.
        unsafe { (self.initialize)(frame.lua(), self, address, slot.position(), |_, _| 1) == 0 }
    }
}
