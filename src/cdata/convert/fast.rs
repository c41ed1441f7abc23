//! The conversions that nearly all programs make, chosen by one byte. A conversion to C that is not among them does
//! nothing, and leaves the matter to [`Writer`](super::Writer).

use crate::cdata::model::{Cdata, Descriptor, Pointee, State};
use crate::cdata::raw::Address;
use crate::lua::{Frame, Lua, Slot, truncate};

/// A Lua number or an integer cdata, as C would convert it to 64 bits.
#[inline(always)]
pub fn integer_in(state: &State, slot: impl Slot) -> Option<i64> {
    slot.fast_integer().or_else(|| integer_in_general(state, slot))
}

/// As [`integer_in`], but of cdata only those of 64 bits. It calls nothing, so its caller needs no stack frame.
#[inline(always)]
pub fn wide_integer_in(state: &State, slot: impl Slot) -> Option<i64> {
    if let Some(integer) = slot.fast_integer() {
        return Some(integer);
    }
    if let Some(float) = slot.float() {
        return Some(truncate(float));
    }
    state.cdata_in(slot)?.as_wide_integer().map(|(bits, _)| bits)
}

#[cold]
#[inline(never)]
fn integer_in_general(state: &State, slot: impl Slot) -> Option<i64> {
    slot.float().map(truncate).or_else(|| state.cdata_in(slot)?.load_integer())
}

#[inline(always)]
pub fn double_in(slot: impl Slot) -> Option<f64> {
    slot.float().or_else(|| slot.integer().map(|integer| integer as f64))
}

#[inline(always)]
pub fn single_in(slot: impl Slot) -> Option<f32> {
    slot.integer().map(|integer| integer as f32).or_else(|| slot.float().map(|float| float as f32))
}

impl Descriptor {
    /// Whether `cdata` converts to this pointer type, as far as a fast comparison can tell.
    #[inline(always)]
    pub fn surely_accepts(&self, cdata: Cdata) -> bool {
        self.pointee.surely_accepts(cdata.descriptor.pointee)
    }
}

impl Cdata {
    /// Whether it surely converts to `const void *`.
    #[inline(always)]
    pub fn is_readable(self) -> bool {
        self.descriptor.pointee.is_readable()
    }
}

/// The address that the value in `slot` gives a pointer of type `pointer`.
#[inline(always)]
pub fn address_in(pointer: &Descriptor, slot: impl Slot) -> Option<Address> {
    address_for(pointer.pointee, pointer.state, slot)
}

#[inline(always)]
pub fn address_for(target: Pointee, state: &State, slot: impl Slot) -> Option<Address> {
    if let Some(cdata) = state.cdata_in(slot) {
        target.surely_accepts(cdata.descriptor.pointee).then_some(cdata.address)
    } else if let Some(text) = slot.string() {
        target.accepts_strings().then_some(Address::new(text))
    } else {
        slot.is_nil().then_some(Address::NULL)
    }
}

/// `[-0, +1]` Pushes an integer of up to 32 bits. Only a Lua built with `LUA_32BITS` may need a box for it. *Raises.*
#[inline(always)]
pub fn push_narrow(frame: impl Frame, boxed: &'static Descriptor, value: i64) {
    if Lua::holds_integer(u32::MAX.into()) || Lua::holds_integer(value) {
        frame.push_integer(value)
    } else {
        push_boxed_integer(frame, boxed, value)
    }
}

/// `[-0, +1]` Pushes a 64-bit integer or an enum, as the profile has it. *Raises.*
#[inline(always)]
pub fn push_wide(frame: impl Frame, boxed: &'static Descriptor, bits: i64, is_uint64: bool) {
    if !boxed.state.boxes_everything() && Lua::holds_integer(bits) && !(is_uint64 && bits < 0) {
        frame.push_integer(bits);
    } else {
        push_boxed_integer(frame, boxed, bits);
    }
}

/// `[-0, +1]` *Raises.*
#[inline(never)]
pub fn push_boxed_integer(frame: impl Frame, boxed: &'static Descriptor, bits: i64) {
    // A narrower type uses the first bytes. The allocator would round it up in any case.
    boxed.push_object(&frame, size_of::<i64>()).write(bits);
}
