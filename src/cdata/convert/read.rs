//! Conversions from C to Lua, in full.

use super::fast::{push_narrow, push_wide};
use crate::cdata::model::{Descriptor, Number, Op, Place, Shape, State};
use crate::cdata::raw::{Address, Span};
use crate::ctype::{Constant, ConstantValue};
use crate::lua::{Lua, Portable, Result};

/// `[-0, +1]` Pushes the value at `from`. A struct is copied, so the memory may go afterwards. *Raises.*
pub fn push_copy(lua: Lua, descriptor: &'static Descriptor, from: Span) -> Result<()> {
    let frame = Portable::of(lua);
    let size = descriptor.known_size()?;
    match descriptor.shape {
        Shape::Reference => {
            let (address, descriptor) = (referent(descriptor, from)?, descriptor.inner());
            if descriptor.shape == Shape::Function {
                descriptor.push_header(frame, address);
                return Ok(());
            }
            // SAFETY: the program vouches for what a reference refers to.
            unsafe { Place::new(descriptor)?.read(lua, address, None) };
        }
        Shape::Pointer => descriptor.push_pointer(frame, from.load_address(size)),
        Shape::Record | Shape::Complex | Shape::Vector => descriptor.push_object(&frame, size).copy_from(from, size),
        _ => match Number::load(descriptor, from) {
            Some(Number::Integer(value)) => push_integer(lua, descriptor, value),
            Some(number) => lua.push_float(number.to_float()),
            None => fail!("cannot convert '{descriptor}' to a Lua value"),
        },
    }
    Ok(())
}

/// The address of what the reference at `from` refers to.
pub fn referent(reference: &'static Descriptor, from: Span) -> Result<Address> {
    let address = from.load_address(reference.known_size()?);
    if address.is_null() {
        fail!("attempt to use a NULL reference of type '{reference}'");
    }
    Ok(address)
}

/// `[-0, +1]` *Raises.*
fn push_integer(lua: Lua, descriptor: &'static Descriptor, value: i128) {
    match (descriptor.shape, descriptor.op()) {
        (Shape::Bool, _) => lua.push_boolean(value != 0),
        (Shape::Enum, op) | (_, op @ (Op::I64 | Op::U64)) => {
            push_wide(Portable::of(lua), descriptor, value as i64, op == Op::U64)
        }
        _ => push_narrow(Portable::of(lua), descriptor, value as i64),
    }
}

/// `[-0, +1]` Returns whether the value is the same in both profiles. Takes no ownership of a text, so protect the call
/// unless the state keeps the constant. *Raises.*
pub fn push_constant(lua: Lua, state: &'static State, constant: &Constant) -> Result<bool> {
    let descriptor = state.describe(constant.ctype.plain());
    match (&constant.value, descriptor.shape, descriptor.size()) {
        (ConstantValue::Text(text), ..) => lua.push_string(&**text),
        (&ConstantValue::Float(value), ..) => lua.push_float(value),
        (&ConstantValue::WideFloat(format, bits), ..) => lua.push_float(Number::Extended(format, bits).to_float()),
        (&ConstantValue::Integer(value), Shape::Pointer, _) => {
            descriptor.push_pointer(Portable::of(lua), Address::from_integer(value as u64));
            return Ok(value != 0);
        }
        (&ConstantValue::Integer(value), Shape::Bool, _) => lua.push_boolean(value != 0),
        // An enum constant is a number, though an enum that is read is not.
        (&ConstantValue::Integer(value), _, Some(..=4)) => lua.push_integer(value as i64),
        (&ConstantValue::Integer(value), _, Some(8)) => {
            push_integer(lua, state.int64(!descriptor.is_signed()), value);
            return Ok(false);
        }
        _ => fail!("cannot convert '{descriptor}' to a Lua value"),
    }
    Ok(true)
}
