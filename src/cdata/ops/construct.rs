//! Makes cdata: `ffi.new`, constructors and `ffi.cast`. The type is the first argument of each.

use std::ffi::c_int;

use super::finalizer::apply_metatype_finalizer;
use crate::cdata::convert::{Blame, Writer, integer_in, push_boxed_integer, too_many, wide_integer_in, write_table};
use crate::cdata::model::{Descriptor, Op, Shape};
use crate::cdata::raw::{Address, Span};
use crate::ctype::MAX_OBJECT_SIZE;
use crate::lua::{Error, Frame, Kind, Lua, Portable, Result, Slot};

/// `[-0, +1]` Returns 1. *Raises.*
#[inline(always)]
pub fn construct<F: Frame>(frame: F, descriptor: &'static Descriptor, blame: Blame) -> c_int {
    if let Some(size) = descriptor.measured_size() {
        if !matches!(descriptor.shape, Shape::Pointer | Shape::Reference) {
            return construct_object(frame, descriptor, size, 2, blame);
        }
    } else if let Some(length) = frame.argument(2).and_then(Slot::fast_integer)
        && let Some(size) = size_for_length(descriptor, length)
    {
        return construct_object(frame, descriptor, size, 3, blame);
    }
    construct_general(frame, descriptor, blame)
}

/// *Raises.*
#[inline(never)]
fn construct_general(frame: impl Frame, descriptor: &'static Descriptor, blame: Blame) -> c_int {
    frame.lua().run_or_raise(|| {
        if let Shape::Pointer | Shape::Reference = descriptor.shape {
            return construct_pointer(frame, descriptor, blame).map(|()| 1);
        }
        let (size, first) = match descriptor.fixed_size() {
            Some(size) => (size, 2),
            None => (variable_size(frame, descriptor).map_err(|error| blame(error, 2, descriptor))?, 3),
        };
        Ok(construct_object(frame, descriptor, size, first, blame))
    })
}

/// The initializers are the values from the index `first` on. *Raises.*
#[inline(never)]
fn construct_object(
    frame: impl Frame,
    descriptor: &'static Descriptor,
    size: usize,
    first: c_int,
    blame: Blame,
) -> c_int {
    let object = descriptor.push_object(&frame, size);
    object.clear();
    let slot = frame.slot(first);
    let count = frame.count_from(slot) - 1;
    if count != 0 && fill_fast(frame, slot, count, descriptor, object).is_none() {
        fill_general(frame.lua(), first, descriptor, object, blame);
    }
    apply_metatype_finalizer(frame, descriptor);
    1
}

/// Fills an integer, a struct whose first members are given scalars, and what is given a table. The general path repeats what it leaves
/// half done.
#[inline(always)]
fn fill_fast<F: Frame>(frame: F, mut slot: F::Slot, count: usize, target: &'static Descriptor, to: Span) -> Option<()> {
    if count == 1 && slot.is_table() {
        let frame = frame.as_direct()?;
        return write_table(frame, frame.slot(frame.count() - 1).table()?, target, to);
    }
    let Some(record) = target.record.get() else {
        let size = target.measured_size().filter(|_| count == 1 && target.op().is_integer())?;
        return wide_integer_in(target.state, slot).map(|value| to.store_word(size, value as u64));
    };
    // A lone cdata may be a struct to copy.
    if count == 1 && slot.userdata().is_some() || F::IS_DIRECT != target.state.is_direct {
        return None;
    }
    for member in record.positional.get(..count)? {
        // SAFETY: the object is of the record's type, and the frame of the state's kind.
        unsafe { member.place.initialize_from(frame, slot, to.address().plus(member.offset)) }.then_some(())?;
        slot = slot.above(1);
    }
    Some(())
}

/// The new object is on top. *Raises.*
#[inline(never)]
fn fill_general(lua: Lua, first: c_int, target: &'static Descriptor, to: Span, blame: Blame) {
    let writer = Writer::implicit(lua, target.state);
    lua.run_or_raise(|| writer.fill(first..lua.top(), target, to, blame).map(|()| 0));
}

/// `[-0, +1]` Copies the value at `source`, or without one makes one of zeros. *Raises.*
pub fn construct_from_bytes(frame: impl Frame, descriptor: &'static Descriptor, source: Option<Span>) -> Result<()> {
    let size = descriptor.known_size()?;
    if let Shape::Pointer | Shape::Reference = descriptor.shape {
        let address = source.map_or(Address::NULL, |source| source.load_address(size));
        return push_converted_pointer(frame, descriptor, address);
    }
    let object = descriptor.push_object(&frame, size);
    match source {
        Some(source) => object.copy_from(source, size),
        None => object.clear(),
    }
    apply_metatype_finalizer(frame, descriptor);
    Ok(())
}

/// `[-0, +1]` *Raises.*
fn construct_pointer(frame: impl Frame, pointer: &'static Descriptor, blame: Blame) -> Result<()> {
    let address = match frame.count() {
        1 => Address::NULL,
        // As by a cast, a function becomes a callback of its own.
        2 => Writer { is_cast: frame.lua().kind(2) == Kind::Function, ..Writer::implicit(frame.lua(), pointer.state) }
            .address(2, pointer)
            .map_err(|error| blame(error, 2, pointer))?,
        _ => return Err(too_many(pointer)),
    };
    push_converted_pointer(frame, pointer, address)
}

/// `[-0, +1]` *Raises.*
fn push_converted_pointer(frame: impl Frame, pointer: &'static Descriptor, mut address: Address) -> Result<()> {
    if address.is_null() && pointer.shape == Shape::Reference {
        fail!("attempt to make a NULL reference of type '{pointer}'");
    }
    if pointer.size() == Some(4) {
        address = Address::from_integer(address.to_integer() as u32 as u64);
    }
    pointer.push_pointer(frame, address);
    Ok(())
}

/// The size of a variable-length object whose length is the second argument. *Raises.*
fn variable_size(frame: impl Frame, descriptor: &'static Descriptor) -> Result<usize> {
    if descriptor.variable_size().is_none() {
        return Err(descriptor.unknown_size());
    }
    let length = length_argument(frame, descriptor)?;
    size_for_length(descriptor, length).ok_or_else(|| bad_length(descriptor, length))
}

/// The size of a variable-length type with the length at index 2, unless that is negative or too great. *Raises.*
#[inline(always)]
pub fn possible_size(frame: impl Frame, descriptor: &'static Descriptor) -> Result<Option<usize>> {
    Ok(size_for_length(descriptor, length_argument(frame, descriptor)?))
}

/// *Raises.*
#[inline(always)]
fn length_argument(frame: impl Frame, descriptor: &'static Descriptor) -> Result<i64> {
    match frame.argument(2).and_then(|slot| integer_in(descriptor.state, slot)) {
        Some(length) => Ok(length),
        None => convert_length(frame.lua(), descriptor),
    }
}

#[inline(always)]
fn size_for_length(descriptor: &Descriptor, length: i64) -> Option<usize> {
    let (fixed, element) = descriptor.variable_size()?;
    let size = u64::try_from(length).ok()?.checked_mul(element)?.checked_add(fixed)?;
    (size <= MAX_OBJECT_SIZE).then_some(size as usize)
}

/// *Raises.*
#[cold]
fn convert_length(lua: Lua, descriptor: &Descriptor) -> Result<i64> {
    if lua.top() < 2 {
        fail!("value expected for the length of '{descriptor}'");
    }
    Writer::implicit(lua, descriptor.state).integer(2)
}

#[cold]
fn bad_length(descriptor: &Descriptor, length: i64) -> Error {
    Error::new(format_args!("size of C type is unknown or too large: '{descriptor}' of length {length}"))
}

/// `[-0, +1]` Casts the second argument, which exists. *Raises.*
#[inline(always)]
pub fn cast(frame: impl Frame, target: &'static Descriptor) -> Result<()> {
    let (state, slot) = (target.state, frame.slot(2));
    if target.op() == Op::Pointer {
        let address = match state.cdata_in(slot) {
            Some(cdata) if cdata.descriptor.pointee.exists() => Some(cdata.address),
            _ => {
                slot.string().map(Address::new).or_else(|| Some(Address::from_integer(integer_in(state, slot)? as u64)))
            }
        };
        if let Some(address) = address {
            target.push_pointer(frame, address);
            return Ok(());
        }
    } else if target.op().is_integer()
        && let Some(bits) = integer_in(state, slot)
    {
        push_boxed_integer(frame, target, bits);
        return Ok(());
    }
    cast_general(Portable::of(frame.lua()), target)
}

/// *Raises.*
#[inline(never)]
fn cast_general(frame: impl Frame, target: &'static Descriptor) -> Result<()> {
    let writer = Writer::casting(frame.lua(), target.state);
    if let Shape::Pointer | Shape::Reference = target.shape {
        let address = writer.address(2, target).map_err(|error| error.in_argument(2, "cast"))?;
        return push_converted_pointer(frame, target, address);
    }
    let Some(size) = target.size().filter(|_| target.shape.is_number()) else {
        return Err(Error::new(format_args!("invalid C type: cannot cast to '{target}'")).in_argument(1, "cast"));
    };
    let object = target.push_object(&frame, size);
    object.clear();
    writer.write(2, target, object).map_err(|error| error.in_argument(2, "cast"))
}
