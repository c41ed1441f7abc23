//! A value on the stack, as conversions tell values apart.

use std::ffi::c_int;

use crate::cdata::model::{Cdata, Number, Shape, State};
use crate::cdata::raw::Address;
use crate::lua::{Frame, Kind, Lua, Portable, Result};

/// Its address is the registry's key for the metatable of `string.buffer`'s objects. Each starts with the address of its
/// contents.
pub static BUFFER_METATABLE: u8 = 0;

/// What a userdata that is no file stands for.
fn address_of_userdata(lua: Lua, index: c_int) -> Address {
    let payload = lua.userdata(index);
    if !lua.has_metatable(index, || lua.push_registry_entry(&BUFFER_METATABLE)) {
        return Address::new(payload);
    }
    // SAFETY: it is a buffer.
    unsafe { payload.cast::<Address>().read() }
}

#[derive(Clone, Copy)]
pub enum Source<'stack> {
    Number(Number),
    Boolean(bool),
    String(&'stack [u8]),
    /// Nil, a userdata or a file: a `void *`.
    Untyped(Address),
    /// Already dereferenced.
    Cdata(Cdata),
    Table,
    Function,
    Other,
}

impl<'stack> Source<'stack> {
    /// `index` is absolute. *Raises.*
    pub fn at(lua: &'stack Lua, state: &'static State, index: c_int) -> Result<Self> {
        Ok(match lua.kind(index) {
            Kind::Number => Number::in_slot(Portable::of(*lua).slot(index)).map_or(Source::Other, Source::Number),
            Kind::Boolean => Source::Boolean(lua.is_truthy(index)),
            Kind::String => lua.string(index).map_or(Source::Other, Source::String),
            Kind::Nil | Kind::LightUserdata => Source::Untyped(Address::new(lua.userdata(index))),
            Kind::Userdata => match state.cdata_at(*lua, index) {
                Some(cdata) => Source::Cdata(cdata.dereferenced()),
                None => match lua.file(index) {
                    Some(file) if file.is_null() => fail!("attempt to use a closed file"),
                    file => Source::Untyped(
                        file.map_or_else(|| address_of_userdata(*lua, index), |file| Address::new(file)),
                    ),
                },
            },
            Kind::Table => Source::Table,
            Kind::Function => state.function_behind(*lua, index)?.map_or(Source::Function, Source::Cdata),
            Kind::Thread | Kind::None => Source::Other,
        })
    }

    /// What a cast to a pointer makes of anything but a number.
    pub fn address(self) -> Option<Address> {
        match self {
            Source::String(text) => Some(Address::new(text.as_ptr())),
            Source::Untyped(address) => Some(address),
            Source::Cdata(cdata) => cdata.target().map(|_| cdata.address),
            _ => None,
        }
    }

    /// A number that is not a bool.
    pub fn real(self) -> Option<Number> {
        match self {
            Source::Number(number) => Some(number),
            Source::Cdata(cdata) if cdata.descriptor.shape != Shape::Bool => {
                Number::load(cdata.descriptor, cdata.value())
            }
            _ => None,
        }
    }
}
