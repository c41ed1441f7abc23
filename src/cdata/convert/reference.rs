//! References to the arrays and structs inside cdata.
//!
//! `a[i].x` needs one only for a moment, and `a[i].y` needs the same again. So a weak table remembers the recent ones,
//! and hands them out again. A reference never changes: one with another type, address or owner is another object.

use crate::cdata::model::{Descriptor, Header, RECENT_REFERENCES};
use crate::cdata::raw::Address;
use crate::lua::{DirectSlot, Frame, Slot};

/// `[-0, +1]` For a part of the cdata that is the first argument. *Raises.*
#[inline(always)]
pub fn push_reference(frame: impl Frame, reference: &'static Descriptor, address: Address) {
    let (state, owner) = (reference.state, reference.state.as_owner(frame, 1));
    // Through the API, the search would cost about what it saves.
    let Some(frame) = frame.as_direct() else { return reference.push_owned(frame, address, owner) };
    let recent = frame.pinned_table(&state.recent_references);
    let hash = (address.to_integer() as u32).wrapping_add(reference.number).wrapping_mul(0x9e37_79b9);
    let place = (hash >> (32 - RECENT_REFERENCES.ilog2())) as usize & !1 | usize::from(owner.is_some());
    let reuse = |slot: DirectSlot| {
        let userdata = slot.userdata()?;
        // SAFETY: the table holds only cdata.
        let header = unsafe { userdata.payload.cast::<Header>().read() };
        let is_same = header.address == address
            && std::ptr::eq(header.descriptor, reference)
            // One that has got a finalizer has another metatable, and is its holder's alone.
            && userdata.metatable == state.metatable.identity
            // SAFETY: the odd places hold only references that have an owner.
            && owner.is_none_or(|owner| unsafe { slot.is_owned_by(frame.slot(owner)) });
        is_same.then(|| frame.push_slot(slot))
    };
    if recent.with_element(place, reuse).flatten().is_none() {
        reference.push_owned(frame, address, owner);
        frame.store_element(recent, place);
    }
}
