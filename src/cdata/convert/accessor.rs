//! The small functions that read and write a [`Place`], one for each kind of scalar. A place chooses its own once.

use std::ffi::c_int;

use super::fast::{address_in, double_in, push_narrow, push_wide, single_in, wide_integer_in};
use super::read::push_copy;
use super::reference::push_reference;
use crate::cdata::model::{Descriptor, Fallback, Op, Place, Push, Shape, Store};
use crate::cdata::raw::{BitRange, Span};
use crate::ctree::float;
use crate::ctype::FloatFormat;
use crate::lua::{Frame, Lua, Slot};

/// A [`Push`] for frames of type `F`.
macro_rules! push {
    (|$frame:pat_param, $place:pat_param, $from:ident| $push:expr) => {
        |lua, $place, address| {
            // SAFETY: a place gets the accessors for its state's frames, and they touch only its own bytes.
            let ($frame, $from) = unsafe { (F::of(lua), Span::unbounded(address)) };
            $push;
            1
        }
    };
    ($method:ident, $type:ty) => {
        push!(|frame, _, from| frame.$method(from.read::<$type>().into()))
    };
}

/// A [`Store`] for frames of type `F`. `$store` gives nothing if it has done nothing, and then `$next` takes over.
macro_rules! store {
    (|$place:ident, $slot:ident, $to:ident| $store:expr $(, else $next:expr)?) => {
        |lua, $place, address, position, fallback| {
            // SAFETY: a place gets the accessors for its state's frames, and they touch only its own bytes.
            let ($slot, $to) = unsafe { (F::of(lua).slot_at(position), Span::unbounded(address)) };
            if $store.is_some() {
                return 0;
            }
            $(let fallback = |lua, place| $next(lua, place, $to, $slot, fallback);)?
            fallback(lua, $place)
        }
    };
    ($integer:ty) => {
        store!(|place, slot, to| slot.fast_integer().map(|value| to.write(value as $integer)), else store_integer)
    };
}

pub const NO_STORE: Store = |lua, place, _, _, fallback| fallback(lua, place);

pub fn choose<F: Frame>(descriptor: &'static Descriptor, bits: Option<BitRange>, is_volatile: bool) -> (Push, Store) {
    let is_scalar = descriptor.size().is_some() && descriptor.op().is_scalar();
    let op = descriptor.op();
    match (descriptor.shape, bits) {
        (Shape::Array(_) | Shape::Record, _) => {
            (push!(|frame, place, at| push_reference(frame, place.boxed, at.address())), NO_STORE)
        }
        (_, Some(bits)) if is_scalar => match (F::IS_DIRECT && op.is_integer() && !is_volatile, bits.span) {
            (true, 1) => for_narrow_bitfield::<F, 1>(),
            (true, 2) => for_narrow_bitfield::<F, 2>(),
            (true, 3) => for_narrow_bitfield::<F, 3>(),
            (true, 4) => for_narrow_bitfield::<F, 4>(),
            _ => for_bitfield::<F>(),
        },
        (Shape::Float(FloatFormat::X87), _) if !is_volatile => for_x87::<F>(),
        // The general path makes each access once, and at its width.
        _ if is_volatile || !is_scalar => (push_for::<F>(Op::General), NO_STORE),
        (Shape::Enum, _) => (push!(|frame, place, from| push_enum(frame, place, from)), store_for::<F>(op)),
        _ => (push_for::<F>(op), store_for::<F>(op)),
    }
}

fn push_for<F: Frame>(op: Op) -> Push {
    match op {
        Op::I8 => push!(push_integer, i8),
        Op::U8 => push!(push_integer, u8),
        Op::I16 => push!(push_integer, i16),
        Op::U16 => push!(push_integer, u16),
        Op::I32 => push!(push_integer, i32),
        Op::U32 => push!(|frame, place, from| push_narrow(frame, place.boxed, from.read::<u32>().into())),
        Op::F32 => push!(push_float, f32),
        Op::F64 => push!(push_float, f64),
        Op::I64 => push!(|frame, place, from| push_wide(frame, place.boxed, from.read(), false)),
        Op::U64 => push!(|frame, place, from| push_wide(frame, place.boxed, from.read(), true)),
        Op::Bool => push!(|frame, _, from| frame.push_boolean(from.read::<u8>() != 0)),
        Op::Pointer => push!(|frame, place, from| place.boxed.push_pointer(frame, from.read())),
        _ => push!(|frame, place, from| push_general(frame.lua(), place, from)),
    }
}

/// `[-0, +1]` *Raises.*
fn push_general(lua: Lua, place: &Place, from: Span) {
    lua.run_or_raise(|| push_copy(lua, place.boxed, from).map(|()| 1));
}

/// `[-0, +1]` *Raises.*
#[inline(always)]
fn push_enum(frame: impl Frame, place: &Place, from: Span) {
    let op = place.boxed.op();
    let Some(value) = op.load_integer(from) else { return push_general(frame.lua(), place, from) };
    push_wide(frame, place.boxed, value, op == Op::U64);
}

fn store_for<F: Frame>(op: Op) -> Store {
    match op {
        Op::I8 | Op::U8 => store!(u8),
        Op::I16 | Op::U16 => store!(u16),
        Op::I32 | Op::U32 => store!(u32),
        Op::I64 | Op::U64 => store!(u64),
        Op::F32 => store!(|place, slot, to| single_in(slot).map(|value| to.write(value))),
        Op::F64 => store!(|place, slot, to| double_in(slot).map(|value| to.write(value))),
        Op::Bool => store!(|place, slot, to| slot.boolean().map(|value| to.write(u8::from(value)))),
        Op::Pointer => store!(|place, slot, to| address_in(place.boxed, slot).map(|value| to.write(value))),
        _ => NO_STORE,
    }
}

/// Takes a float or a 64-bit cdata too.
#[cold]
#[inline(never)]
fn store_integer(lua: Lua, place: &Place, to: Span, slot: impl Slot, fallback: Fallback) -> c_int {
    let value = wide_integer_in(place.boxed.state, slot);
    let Some((size, value)) = place.boxed.measured_size().zip(value) else { return fallback(lua, place) };
    to.store_word(size, value as u64);
    0
}

/// Such a number has 10 bytes. The rest of its size is padding.
fn for_x87<F: Frame>() -> (Push, Store) {
    let push: Push = push!(|frame, _, from| {
        let bits = u128::from(from.skip(8).read::<u16>()) << 64 | u128::from(from.read::<u64>());
        frame.push_float(float::decode(FloatFormat::X87, bits))
    });
    // A `double` would round a large integer.
    let store: Store = store!(|place, slot, to| slot.float().filter(|_| slot.integer().is_none()).map(|value| {
        let bits = float::encode(FloatFormat::X87, value);
        to.write(bits as u64);
        to.skip(8).write((bits >> 64) as u16);
    }));
    (push, store)
}

/// For an integer that is not volatile, and spans `SPAN` bytes.
fn for_narrow_bitfield<F: Frame, const SPAN: usize>() -> (Push, Store) {
    let push: Push = push!(|frame, place, from| match place.bits {
        Some(bits) => push_narrow(frame, place.boxed, bits.read_narrow::<SPAN>(from, place.boxed.is_signed())),
        None => push_general(frame.lua(), place, from),
    });
    let store: Store = store!(
        |place, slot, to| place.bits.zip(slot.fast_integer()).map(|(bits, it)| bits.write_narrow::<SPAN>(to, it as u64)),
        else store_bitfield
    );
    (push, store)
}

fn for_bitfield<F: Frame>() -> (Push, Store) {
    (
        push!(|frame, place, from| push_bitfield(frame, place, from)),
        store!(|place, slot, to| None::<()>, else store_bitfield),
    )
}

/// `[-0, +1]` *Raises.*
#[inline(always)]
fn push_bitfield(frame: impl Frame, place: &Place, from: Span) {
    let boxed = place.boxed;
    let Some(bits) = place.bits else { return push_general(frame.lua(), place, from) };
    let value = bits.read(from, boxed.is_signed());
    match boxed.shape {
        Shape::Bool => frame.push_boolean(value != 0),
        // As in C, one that fits an `int` or an `unsigned` is read as that, whatever its type.
        _ if bits.width <= 32 => push_narrow(frame, boxed, value),
        _ => push_wide(frame, boxed, value, boxed.op() == Op::U64),
    }
}

#[inline(never)]
fn store_bitfield(lua: Lua, place: &Place, to: Span, slot: impl Slot, fallback: Fallback) -> c_int {
    let value = match place.boxed.shape {
        Shape::Bool => slot.boolean().map(i64::from),
        _ => wide_integer_in(place.boxed.state, slot),
    };
    let Some((bits, value)) = place.bits.zip(value) else { return fallback(lua, place) };
    bits.write(to, value as u64);
    0
}
