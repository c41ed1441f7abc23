//! The small functions that read and write a [`Place`], one for each kind of scalar. A place chooses its own once.

use std::ffi::c_int;

use super::quick::{Op, double_in, push_narrow, push_wide, single_in, wide_integer_in};
use super::{Address, Place, Shape, address_in, read};
use crate::lua::{Frame, Lua, Position, Slot};

/// `[-0, +1]` Pushes the value at the address, and returns 1. *Raises.*
pub(super) type Push = fn(Lua, &Place, Address) -> c_int;

/// Writes the value in a slot to the address, and returns 0. If that takes more than a quick conversion, it leaves all
/// to the function that it is given, so that its caller can jump to it.
pub(super) type Store = fn(Lua, &Place, Address, Position, Otherwise) -> c_int;

pub(super) type Otherwise = fn(Lua) -> c_int;

pub(super) fn push_for<F: Frame>(op: Op) -> Push {
    macro_rules! push {
        (|$frame:ident, $place:pat_param, $from:ident| $push:expr) => {
            |lua, $place, $from| {
                let $frame = F::of(lua);
                $push;
                1
            }
        };
        ($method:ident, $type:ty) => {
            push!(|frame, _, from| frame.$method(from.read::<$type>().into()))
        };
    }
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
        _ => push_generally,
    }
}

pub(super) fn push_generally(lua: Lua, place: &Place, from: Address) -> c_int {
    lua.serve(|| read::push_copy(lua, place.boxed, from).map(|()| 1))
}

pub(super) fn push_enum<F: Frame>(lua: Lua, place: &Place, from: Address) -> c_int {
    let op = place.boxed.op();
    let Some(value) = op.load_integer(from) else { return push_generally(lua, place, from) };
    push_wide(F::of(lua), place.boxed, value, op == Op::U64);
    1
}

/// For a part of the cdata that is the first argument.
pub(super) fn push_reference<F: Frame>(lua: Lua, place: &Place, address: Address) -> c_int {
    let frame = F::of(lua);
    place.boxed.push_owned(frame, address, place.boxed.state.as_owner(frame, 1));
    1
}

fn push_bitfield<F: Frame>(lua: Lua, place: &Place, from: Address) -> c_int {
    let (frame, boxed) = (F::of(lua), place.boxed);
    let Some(bits) = place.bits else { return push_generally(lua, place, from) };
    let value = bits.read(from, boxed.is_signed());
    match boxed.shape {
        Shape::Bool => frame.push_boolean(value != 0),
        // As in C, one that fits an `int` or an `unsigned` is read as that, whatever its type.
        _ if bits.width <= 32 => push_narrow(frame, boxed, value),
        _ => push_wide(frame, boxed, value, boxed.op() == Op::U64),
    }
    1
}

/// An integer that is not volatile has quicker accessors, if it spans at most four bytes.
pub(super) fn for_bitfield<F: Frame>(span: u8, is_plain_integer: bool) -> (Push, Store) {
    match (F::IS_DIRECT && is_plain_integer, span) {
        (true, 1) => (push_short_bitfield::<F, 1>, store_short_bitfield::<F, 1>),
        (true, 2) => (push_short_bitfield::<F, 2>, store_short_bitfield::<F, 2>),
        (true, 3) => (push_short_bitfield::<F, 3>, store_short_bitfield::<F, 3>),
        (true, 4) => (push_short_bitfield::<F, 4>, store_short_bitfield::<F, 4>),
        _ => (push_bitfield::<F>, store_bitfield::<F>),
    }
}

fn push_short_bitfield<F: Frame, const SPAN: usize>(lua: Lua, place: &Place, from: Address) -> c_int {
    let Some(bits) = place.bits else { return push_generally(lua, place, from) };
    push_narrow(F::of(lua), place.boxed, bits.read_short::<SPAN>(from, place.boxed.is_signed()));
    1
}

fn store_short_bitfield<F: Frame, const SPAN: usize>(
    lua: Lua,
    place: &Place,
    to: Address,
    position: Position,
    otherwise: Otherwise,
) -> c_int {
    let (Some(bits), Some(value)) = (place.bits, F::of(lua).slot_at(position).plain_integer()) else {
        return store_bitfield::<F>(lua, place, to, position, otherwise);
    };
    bits.write_short::<SPAN>(to, value as u64);
    0
}

pub(super) fn store_for<F: Frame>(op: Op) -> Store {
    macro_rules! store {
        (|$place:pat_param, $slot:ident| $convert:expr) => {
            |lua, $place, to, position, otherwise| {
                let $slot = F::of(lua).slot_at(position);
                let Some(value) = $convert else { return otherwise(lua) };
                to.write(value);
                0
            }
        };
        ($integer:ty) => {
            |lua, place, to, position, otherwise| {
                let Some(value) = F::of(lua).slot_at(position).plain_integer() else {
                    return store_other_integer::<F>(lua, place, to, position, otherwise);
                };
                to.write(value as $integer);
                0
            }
        };
    }
    match op {
        Op::I8 | Op::U8 => store!(u8),
        Op::I16 | Op::U16 => store!(u16),
        Op::I32 | Op::U32 => store!(u32),
        Op::I64 | Op::U64 => store!(u64),
        Op::F32 => store!(|_, slot| single_in(slot)),
        Op::F64 => store!(|_, slot| double_in(slot)),
        Op::Bool => store!(|_, slot| slot.boolean()),
        Op::Pointer => store!(|place, slot| address_in(place.boxed, slot)),
        _ => store_nothing,
    }
}

#[cold]
#[inline(never)]
fn store_other_integer<F: Frame>(
    lua: Lua,
    place: &Place,
    to: Address,
    position: Position,
    otherwise: Otherwise,
) -> c_int {
    let value = wide_integer_in(place.boxed.state, F::of(lua).slot_at(position));
    let Some((size, value)) = place.boxed.measured_size().zip(value) else { return otherwise(lua) };
    to.store_word(size, value as u64);
    0
}

pub(super) fn store_nothing(lua: Lua, _: &Place, _: Address, _: Position, otherwise: Otherwise) -> c_int {
    otherwise(lua)
}

#[inline(never)]
fn store_bitfield<F: Frame>(lua: Lua, place: &Place, to: Address, position: Position, otherwise: Otherwise) -> c_int {
    let slot = F::of(lua).slot_at(position);
    let value = match place.boxed.shape {
        Shape::Bool => slot.boolean().map(i64::from),
        _ => wide_integer_in(place.boxed.state, slot),
    };
    let Some((bits, value)) = place.bits.zip(value) else { return otherwise(lua) };
    bits.write(to, value as u64);
    0
}
