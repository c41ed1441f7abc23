//! How to read and assign something that lies in memory: a field, an element or a variable.

use std::ffi::c_int;

use super::bitfield::BitRange;
use super::quick::{self, Op};
use super::{Address, Cdata, Descriptor, Shape, Writer, read};
use crate::ctype::Qualifiers;
use crate::lua::{Frame, Lua, Portable, Result, Slot};

#[derive(Clone, Copy)]
pub struct Place {
    read: Op,
    assign: Op,
    /// Differs from `assign` in ignoring `const`.
    initialize: Op,
    pub(super) is_const: bool,
    pub(super) bits: Option<BitRange>,
    pub(super) descriptor: &'static Descriptor,
    /// The type of the cdata that a read makes.
    boxed: &'static Descriptor,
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
        // The general path makes each access once, and at its width.
        let is_quick = !qualifiers.contains(Qualifiers::VOLATILE) && boxed.size().is_some() && boxed.op().is_scalar();
        let (read, initialize) = match descriptor.shape {
            _ if is_aggregate => (Op::Aggregate, Op::General),
            _ if !is_quick => (Op::General, Op::General),
            _ if bits.is_some() => (Op::Bitfield, Op::Bitfield),
            Shape::Enum => (Op::Enum, boxed.op()),
            _ => (boxed.op(), boxed.op()),
        };
        let assign = if is_const { Op::General } else { initialize };
        Ok(Place { read, assign, initialize, is_const, bits, descriptor, boxed })
    }

    pub(super) fn read_only(self) -> Place {
        Place { assign: Op::General, is_const: true, ..self }
    }

    /// `[-0, +1]` The place is part of `parent`, which is the first argument. *Raises.*
    #[inline(always)]
    pub(super) fn read_quickly(&self, frame: impl Frame, parent: Cdata, address: Address) -> Option<()> {
        match self.read {
            Op::Aggregate => self.push_reference(frame, parent, address),
            Op::Bitfield => self.push_bitfield(frame, address)?,
            op => quick::push(frame, op, self.boxed, address)?,
        }
        Some(())
    }

    #[inline(never)]
    fn push_reference(&self, frame: impl Frame, parent: Cdata, address: Address) {
        self.boxed.push_owned(frame, address, self.boxed.state.as_owner(frame, 1, parent));
    }

    #[inline(never)]
    fn push_bitfield(&self, frame: impl Frame, address: Address) -> Option<()> {
        let bits = self.bits.filter(|_| self.boxed.op().is_scalar())?;
        let value = bits.read(address, self.boxed.is_signed());
        match self.boxed.shape {
            Shape::Bool => frame.push_boolean(value != 0),
            // As in C, one that fits an `int` or an `unsigned` is read as that, whatever its type.
            _ if bits.width <= 32 => frame.push_integer(value),
            _ => quick::push_wide(frame, self.boxed, value, self.boxed.op() == Op::U64),
        }
        Some(())
    }

    /// `[-0, +1]` A reference to it keeps the userdata at `owner` alive. *Raises.*
    pub fn read(&self, lua: Lua, address: Address, owner: Option<c_int>) -> Result<()> {
        let frame = Portable::of(lua);
        match self.read {
            Op::Aggregate => self.boxed.push_owned(frame, address, owner),
            _ if self.push_bitfield(frame, address).is_some() => {}
            _ => read::push_copy(lua, self.boxed, address)?,
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn assign_quickly(&self, slot: impl Slot, address: Address) -> Option<()> {
        self.store(self.assign, slot, address)
    }

    #[inline(always)]
    pub(super) fn initialize_quickly(&self, slot: impl Slot, address: Address) -> Option<()> {
        self.store(self.initialize, slot, address)
    }

    #[inline(always)]
    fn store(&self, op: Op, slot: impl Slot, address: Address) -> Option<()> {
        match op {
            Op::Bitfield => self.store_bitfield(slot, address),
            _ => quick::store(op, self.boxed, slot, address),
        }
    }

    #[inline(never)]
    fn store_bitfield(&self, slot: impl Slot, address: Address) -> Option<()> {
        self.bits?.write(address, quick::word(self.boxed.op(), self.boxed, slot)?);
        Some(())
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
