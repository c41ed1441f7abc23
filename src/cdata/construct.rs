//! Makes cdata: `ffi.new`, constructors and `ffi.cast`. The type is the first argument of each.

use std::ffi::c_int;
use std::ops::Range;

use super::initialize::too_many;
use super::quick::{self, Op};
use super::{Address, Cdata, Descriptor, Shape, Writer, finalizer, integer_in};
use crate::ctype::MAX_OBJECT_SIZE;
use crate::lua::{Error, Frame, Lua, Portable, Result, Slot};

/// Blames the initializer at a stack index, for an object of some type.
pub type Blame = fn(Error, c_int, &Descriptor) -> Error;

/// `[-0, +1]` *Raises.*
#[inline(always)]
pub fn construct(frame: impl Frame, descriptor: &'static Descriptor, blame: Blame) -> Result<()> {
    let (size, first) = match descriptor.fixed_size() {
        Some(size) => (size, 2),
        None => (variable_size(frame, descriptor).map_err(|error| blame(error, 2, descriptor))?, 3),
    };
    let values = first..frame.count() + 1;
    if let Shape::Pointer | Shape::Reference = descriptor.shape {
        return construct_pointer(frame, descriptor, values, blame);
    }
    let address = descriptor.push_object(frame, size);
    address.clear(size);
    if !values.is_empty() && fill_quickly(frame, values.clone(), descriptor, address).is_none() {
        let writer = Writer { end: address.plus(size), ..Writer::implicit(frame.lua(), descriptor.state) };
        writer.fill(values, descriptor, address, blame)?;
    }
    finalizer::apply_metatype(frame, descriptor);
    Ok(())
}

/// Serves an integer, and a struct whose first members are given scalars. The general way repeats what it leaves
/// half done.
#[inline(always)]
fn fill_quickly(frame: impl Frame, values: Range<c_int>, target: &'static Descriptor, to: Address) -> Option<()> {
    let (first, is_alone) = (frame.slot(values.start), values.start + 1 == values.end);
    let Some(record) = target.record.get() else {
        let size = target.size().filter(|_| is_alone && target.op().is_integer())?;
        return integer_in(target.state, first).map(|value| to.store(size, value as u128));
    };
    // A lone cdata may be a struct to copy.
    if is_alone && first.userdata().is_some() {
        return None;
    }
    for (member, index) in record.positional.get(..values.len())?.iter().zip(values.start..) {
        member.place.initialize_quickly(frame.lua(), index, to.plus(member.offset)).then_some(())?;
    }
    Some(())
}

/// `[-0, +1]` Copies the value at `source`, or if that is null makes one of zeros. *Raises.*
pub fn construct_from_bytes(frame: impl Frame, descriptor: &'static Descriptor, source: Address) -> Result<()> {
    let size = descriptor.known_size()?;
    if let Shape::Pointer | Shape::Reference = descriptor.shape {
        let address = if source.is_null() { source } else { Cdata::at(descriptor, source).address };
        return push_converted_pointer(frame, descriptor, address);
    }
    let address = descriptor.push_object(frame, size);
    if source.is_null() {
        address.fill(0, size);
    } else {
        address.copy_from(source, size);
    }
    finalizer::apply_metatype(frame, descriptor);
    Ok(())
}

#[inline(never)]
fn construct_pointer(
    frame: impl Frame,
    pointer: &'static Descriptor,
    values: Range<c_int>,
    blame: Blame,
) -> Result<()> {
    let address = match values.len() {
        0 => Address::NULL,
        1 => Writer::implicit(frame.lua(), pointer.state)
            .address(values.start, pointer)
            .map_err(|error| blame(error, values.start, pointer))?,
        _ => return Err(too_many(pointer)),
    };
    push_converted_pointer(frame, pointer, address)
}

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
#[inline(always)]
pub fn variable_size(frame: impl Frame, descriptor: &'static Descriptor) -> Result<usize> {
    let Some((fixed, element)) = descriptor.variable_size() else { return Err(descriptor.unknown_size()) };
    let length = match frame.argument(2).and_then(|slot| integer_in(descriptor.state, slot)) {
        Some(length) => length,
        None => convert_length(frame.lua(), descriptor)?,
    };
    let size = u64::try_from(length).ok().and_then(|length| length.checked_mul(element)?.checked_add(fixed));
    size.filter(|&size| size <= MAX_OBJECT_SIZE).map(|size| size as usize).ok_or_else(|| bad_length(descriptor, length))
}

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
        quick::push_boxed_integer(frame, target, bits);
        return Ok(());
    }
    cast_generally(Portable::of(frame.lua()), target)
}

#[inline(never)]
fn cast_generally(frame: impl Frame, target: &'static Descriptor) -> Result<()> {
    let writer = Writer::casting(frame.lua(), target.state);
    if let Shape::Pointer | Shape::Reference = target.shape {
        let address = writer.address(2, target).map_err(|error| error.in_argument(2, "cast"))?;
        return push_converted_pointer(frame, target, address);
    }
    let Some(size) = target.size().filter(|_| target.shape.is_number()) else {
        return Err(Error::new(format_args!("invalid C type: cannot cast to '{target}'")).in_argument(1, "cast"));
    };
    let address = target.push_object(frame, size);
    address.fill(0, size);
    writer.write(2, target, address).map_err(|error| error.in_argument(2, "cast"))
}
