//! Where an object that Lua owns begins and ends.
//!
//! The default profile refuses accesses outside such an object, made through itself or through a reference into it.
//! A pointer knows no object, and neither does a reference that came through one.

use std::ffi::c_int;

use super::descriptor::{Descriptor, Role, Shape};
use super::object::{Cdata, Header};
use super::state::State;
use crate::cdata::raw::Address;
use crate::ctype::{Length, MAX_OBJECT_SIZE};
use crate::lua::{Error, Frame, Lua, Portable, Result, Slot};

#[derive(Clone, Copy)]
pub struct Extent {
    start: Address,
    size: usize,
}

impl Extent {
    /// How many bytes lie at `address` and after it, unless it is outside.
    #[inline(always)]
    pub fn room_at(self, address: Address) -> Option<usize> {
        self.size.checked_sub(address.to_integer().wrapping_sub(self.start.to_integer()) as usize)
    }

    /// Whether it holds element `index` of those at `base`.
    #[inline(always)]
    pub fn holds(self, base: Address, index: i64, size: usize) -> bool {
        let offset = index.checked_mul(size as i64).filter(|offset| offset.unsigned_abs() <= MAX_OBJECT_SIZE);
        offset.and_then(|offset| self.room_at(base.element(offset, 1))).is_some_and(|room| room >= size)
    }
}

/// The indices that need no search for the object.
#[derive(Clone, Copy)]
pub struct SafeIndices {
    /// The type vouches for those below.
    by_type: u64,
    /// Those below are safe if the userdata has room for the elements before them, and for `overhead` more.
    by_size: u64,
    overhead: usize,
}

impl SafeIndices {
    /// For the cdata of an array, a pointer, or a reference to an array, whose elements have this size.
    pub fn new(descriptor: &'static Descriptor, size: usize) -> SafeIndices {
        let by_type = match descriptor.referent().shape {
            Shape::Array(Length::Fixed(length)) => length,
            Shape::Array(_) => 0,
            _ => u64::MAX,
        };
        let is_variable = descriptor.shape == Shape::Array(Length::Variable);
        let by_size = if is_variable { MAX_OBJECT_SIZE / size.max(1) as u64 } else { 0 };
        SafeIndices { by_type, by_size, overhead: descriptor.overhead() + size }
    }

    /// For the cdata in `slot`.
    #[inline(always)]
    pub fn contain(&self, index: i64, size: usize, slot: impl Slot) -> bool {
        (index as u64) < self.by_type
            || (index as u64) < self.by_size && index as usize * size + self.overhead <= slot.userdata_size()
    }
}

impl State {
    /// The object that bounds accesses through the cdata at the absolute `index`. Needs three free slots.
    #[inline(always)]
    pub fn extent_at(&self, frame: impl Frame, index: c_int) -> Option<Extent> {
        let slot = frame.slot(index);
        let cdata = self.cdata_in(slot).filter(|_| !self.boxes_everything())?;
        match cdata.descriptor.shape {
            Shape::Array(_) | Shape::Record => Some(extent_of(cdata, slot)),
            Shape::Reference => self.extent_around(frame, index, cdata.address),
            _ => None,
        }
    }

    /// How many bytes may be accessed at the address of the cdata at the absolute `index`, if that is known.
    #[inline(always)]
    pub fn room_at(&self, frame: impl Frame, index: c_int) -> Option<usize> {
        let address = self.cdata_in(frame.slot(index))?.address;
        self.extent_at(frame, index)?.room_at(address)
    }

    /// Follows the owners of the reference at `index`.
    #[inline(never)]
    fn extent_around(&self, frame: impl Frame, index: c_int, address: Address) -> Option<Extent> {
        frame.push_copy(index);
        let mut extent = None;
        while frame.replace_by_owner()
            && let Some(owner) = self.cdata_in(frame.last())
        {
            if owner.descriptor.shape != Shape::Reference {
                extent = owner.descriptor.shape.is_aggregate().then(|| extent_of(owner, frame.last()));
                break;
            }
        }
        frame.pop(1);
        extent.filter(|extent| extent.room_at(address).is_some())
    }

    /// Refuses to follow the cdata at `index`, if it is the reference past the end of an array.
    #[inline]
    pub fn refuse_past_end(&self, lua: Lua, index: c_int) -> Result<()> {
        let Some(cdata) = self.cdata_at(lua, index).filter(|it| it.descriptor.role == Role::PastEnd) else {
            return Ok(());
        };
        // SAFETY: `push_past_end` made it.
        let length = unsafe { lua.userdata(index).cast::<PastEnd>().read().length };
        Err(outside(length as i64, cdata.descriptor.inner(), length))
    }
}

#[inline(always)]
fn extent_of(object: Cdata, slot: impl Slot) -> Extent {
    Extent { start: object.address, size: slot.userdata_size() - object.descriptor.overhead() }
}

/// The payload of a reference whose role is [`Role::PastEnd`].
#[repr(C)]
struct PastEnd {
    header: Header,
    length: usize,
}

/// `[-0, +1]` Pushes a `reference` to the end of an array of `length`, which is the first argument. *Raises.*
pub fn push_past_end(lua: Lua, reference: &'static Descriptor, address: Address, length: usize) {
    let descriptor = reference.state.describe_as(reference.ctype, Role::PastEnd);
    let payload = Portable::of(lua).push_owned_userdata(size_of::<PastEnd>(), &reference.state.metatable.table, 1);
    // SAFETY: the payload has that size, and is aligned for a pointer.
    unsafe { payload.cast::<PastEnd>().write(PastEnd { header: Header { descriptor, address }, length }) }
}

#[cold]
pub fn outside(index: i64, element: &Descriptor, length: usize) -> Error {
    let hint = if index == length as i64 && length > 0 { " (indices start at 0)" } else { "" };
    Error::new(format_args!("index {index} is outside an array of '{element}' of length {length}{hint}"))
}
