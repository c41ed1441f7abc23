//! How to read and assign something that lies in memory: a field, an element or a variable.

use std::ffi::c_int;

use super::accessor::{self, Otherwise, Push, Store};
use super::bitfield::BitRange;
use super::{Address, Descriptor, Shape, Writer, read};
use crate::ctype::Qualifiers;
use crate::lua::{Direct, Frame, Lua, Portable, Result, Slot};

#[derive(Clone, Copy)]
pub struct Place {
    push: Push,
    assign: Store,
    /// Differs from `assign` in ignoring `const`.
    initialize: Store,
    pub(super) is_const: bool,
    pub(super) bits: Option<BitRange>,
    pub(super) descriptor: &'static Descriptor,
    /// The type of the cdata that a read makes.
    pub(super) boxed: &'static Descriptor,
}

impl Place {
    pub fn new(descriptor: &'static Descriptor) -> Result<Place> {
        Place::with_bits(descriptor, None)
    }

    pub(super) fn with_bits(descriptor: &'static Descriptor, bits: Option<BitRange>) -> Result<Place> {
        let state = descriptor.state;
        let qualifiers = state.types().effective_qualifiers(descriptor.ctype);
        let is_const = qualifiers.contains(Qualifiers::CONST);
        let is_aggregate = descriptor.shape.is_aggregate();
        let boxed = if is_aggregate { descriptor.reference()? } else { state.describe(descriptor.ctype.plain()) };
        let choose = if state.is_direct { accessors::<Direct> } else { accessors::<Portable> };
        let (push, initialize) = choose(descriptor, bits, qualifiers.contains(Qualifiers::VOLATILE));
        let place = Place { push, assign: initialize, initialize, is_const, bits, descriptor, boxed };
        Ok(if is_const { place.read_only() } else { place })
    }

    pub(super) fn read_only(self) -> Place {
        Place { assign: accessor::store_nothing, is_const: true, ..self }
    }

    /// `[-0, +1]` Returns 1. If the place is an array or a struct, it is part of the first argument. *Raises.*
    #[inline(always)]
    pub(super) fn push(&self, lua: Lua, address: Address) -> c_int {
        (self.push)(lua, self, address)
    }

    /// `[-0, +1]` A reference to it keeps the userdata at `owner` alive. *Raises.*
    pub fn read(&self, lua: Lua, address: Address, owner: Option<c_int>) {
        if self.descriptor.shape.is_aggregate() {
            self.boxed.push_owned(Portable::of(lua), address, owner);
        } else {
            self.push(lua, address);
        }
    }

    /// Returns 0, or else what `otherwise` does. `slot` is of the kind of frame that the state uses, here and below.
    #[inline(always)]
    pub(super) fn assign_or(&self, lua: Lua, slot: impl Slot, address: Address, otherwise: Otherwise) -> c_int {
        (self.assign)(lua, self, address, slot.position(), otherwise)
    }

    #[inline(always)]
    pub(super) fn initialize_from(&self, lua: Lua, slot: impl Slot, address: Address) -> bool {
        (self.initialize)(lua, self, address, slot.position(), |_| 1) == 0
    }

    /// `index` is absolute.
    pub(super) fn initialize_quickly(&self, lua: Lua, index: c_int, address: Address) -> bool {
        if self.descriptor.state.is_direct {
            self.initialize_from(lua, Direct::of(lua).slot(index), address)
        } else {
            self.initialize_from(lua, Portable::of(lua).slot(index), address)
        }
    }

    /// Assigns the value at `index`. A reference keeps its referent, which gets the value. *Raises.*
    pub fn assign(&self, lua: Lua, index: c_int, address: Address) -> Result<()> {
        if self.descriptor.shape == Shape::Reference {
            let referent = read::referent(self.descriptor, address)?;
            return Place::new(referent.descriptor)?.assign(lua, index, referent.address);
        }
        if self.is_const || self.descriptor.has_const_member()? {
            fail!("attempt to write to constant location");
        }
        Writer::implicit(lua, self.descriptor.state).initialize(index, self, address)
    }
}

fn accessors<F: Frame>(descriptor: &'static Descriptor, bits: Option<BitRange>, is_volatile: bool) -> (Push, Store) {
    let is_scalar = descriptor.size().is_some() && descriptor.op().is_scalar();
    let op = descriptor.op();
    match (descriptor.shape, bits) {
        (Shape::Array(_) | Shape::Record, _) => (accessor::push_reference::<F>, accessor::store_nothing),
        (_, Some(bits)) if is_scalar => accessor::for_bitfield::<F>(bits.span, op.is_integer() && !is_volatile),
        // The general path makes each access once, and at its width.
        _ if is_volatile || !is_scalar => (accessor::push_generally, accessor::store_nothing),
        (Shape::Enum, _) => (accessor::push_enum::<F>, accessor::store_for::<F>(op)),
        _ => (accessor::push_for::<F>(op), accessor::store_for::<F>(op)),
    }
}
