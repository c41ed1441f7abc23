//! Makes a [`Place`], by choosing its accessors.

use std::ffi::c_int;

use super::{accessor, bulk};
use crate::cdata::model::{Descriptor, Elements, Place, Shape};
use crate::cdata::raw::{Address, BitRange, Span};
use crate::ctype::Qualifiers;
use crate::lua::{Direct, Frame, Lua, Portable, Result};

impl Place {
    pub fn new(descriptor: &'static Descriptor) -> Result<Place> {
        Place::with_bits(descriptor, None)
    }

    pub(in crate::cdata) fn with_bits(descriptor: &'static Descriptor, bits: Option<BitRange>) -> Result<Place> {
        let state = descriptor.state;
        let qualifiers = state.types().effective_qualifiers(descriptor.ctype);
        let is_const = qualifiers.contains(Qualifiers::CONST);
        let is_aggregate = descriptor.shape.is_aggregate();
        let boxed = if is_aggregate { descriptor.reference()? } else { state.describe(descriptor.ctype.plain()) };
        let choose = if state.is_direct { accessor::choose::<Direct> } else { accessor::choose::<Portable> };
        let (push, initialize) = choose(descriptor, bits, qualifiers.contains(Qualifiers::VOLATILE));
        let place = Place { push, assign: initialize, initialize, is_const, bits, descriptor, boxed };
        Ok(if is_const { place.read_only() } else { place })
    }

    pub(in crate::cdata) fn read_only(self) -> Place {
        Place { assign: accessor::NO_STORE, is_const: true, ..self }
    }

    /// `[-0, +1]` A reference to it keeps the userdata at `owner` alive. *Raises.*
    ///
    /// # Safety
    /// Such a place lies at `address`.
    pub unsafe fn read(&self, lua: Lua, address: Address, owner: Option<c_int>) {
        if self.descriptor.shape.is_aggregate() {
            self.boxed.push_owned(Portable::of(lua), address, owner);
        } else {
            // SAFETY: the place lies at the address.
            unsafe { self.push(lua, address) };
        }
    }

    /// Writes the value at the absolute `index`, even to a constant, if a fast conversion does it.
    pub(in crate::cdata) fn initialize_fast(&self, lua: Lua, index: c_int, to: Span) -> bool {
        let size = self.bits.map(|bits| bits.span.into()).or(self.descriptor.measured_size());
        let address = to.take(size.unwrap_or(0)).address();
        // SAFETY: the span has room for the place, one of unknown size has no fast store, and the frame is the state's.
        unsafe {
            match self.descriptor.state.direct_frame(lua) {
                Some(frame) => bulk::write_value(frame, frame.slot(index), self, address),
                None => self.initialize_from(Portable::of(lua), Portable::of(lua).slot(index), address),
            }
        }
    }
}

impl Descriptor {
    /// Of an array, a pointer, a complex number or a vector.
    #[inline]
    pub(in crate::cdata) fn elements(&'static self) -> Result<&'static Elements> {
        if let Some(known) = self.elements.get() {
            return Ok(known);
        }
        let (size, place) = (self.inner().known_size()?, Place::new(self.inner())?);
        let place = if let Shape::Complex | Shape::Vector = self.shape { place.read_only() } else { place };
        Ok(self.elements.get_or_init(|| Elements { place, size }))
    }

    /// Of a pointer, whose target may lack a size.
    pub fn target_place(&'static self) -> Result<Place> {
        if self.inner().size().is_some() { Ok(self.elements()?.place) } else { Place::new(self.inner()) }
    }
}
