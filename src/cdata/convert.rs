//! Conversions to C, in full: from Lua values, and between C types.

use std::ffi::c_int;

use super::quick::Op;
use super::{Address, Cdata, Descriptor, Number, Place, Shape, State, callback};
use crate::lua::{Error, Frame, Kind, Lua, Portable, Result};

/// A value on the stack, as conversions tell values apart.
#[derive(Clone, Copy)]
pub(super) enum Source {
    Number(Number),
    Boolean(bool),
    String(&'static [u8]),
    /// Nil, a userdata or a file: a `void *`.
    Untyped(Address),
    /// Already dereferenced.
    Cdata(Cdata),
    Table,
    Function,
    Other,
}

impl Source {
    /// `index` is absolute. *Raises.*
    pub fn at(lua: Lua, state: &State, index: c_int) -> Result<Source> {
        Ok(match lua.kind(index) {
            Kind::Number => Number::in_slot(Portable::of(lua).slot(index)).map_or(Source::Other, Source::Number),
            Kind::Boolean => Source::Boolean(lua.is_truthy(index)),
            Kind::String => lua.string(index).map_or(Source::Other, Source::String),
            Kind::Nil | Kind::LightUserdata => Source::Untyped(Address::new(lua.userdata(index))),
            Kind::Userdata => match state.cdata_at(lua, index) {
                Some(cdata) => Source::Cdata(cdata.dereferenced()),
                None => match lua.file(index) {
                    Some(file) if file.is_null() => fail!("attempt to use a closed file"),
                    file => Source::Untyped(Address::new(file.unwrap_or(lua.userdata(index)))),
                },
            },
            Kind::Table => Source::Table,
            Kind::Function => Source::Function,
            Kind::Thread | Kind::None => Source::Other,
        })
    }

    /// What a cast to a pointer makes of anything but a number.
    fn address(self) -> Option<Address> {
        match self {
            Source::String(text) => Some(Address::new(text.as_ptr())),
            Source::Untyped(address) => Some(address),
            Source::Cdata(cdata) => cdata.target().map(|_| cdata.address),
            _ => None,
        }
    }

    /// A number that is not a bool.
    fn real(self) -> Option<Number> {
        match self {
            Source::Number(number) => Some(number),
            Source::Cdata(Cdata { descriptor, address }) if descriptor.shape != Shape::Bool => {
                Number::load(descriptor, address)
            }
            _ => None,
        }
    }
}

impl State {
    /// What error messages call the type of the value at `index`.
    #[cold]
    pub fn type_name_at(&self, lua: Lua, index: c_int) -> String {
        match (self.cdata_at(lua, index), lua.kind(index)) {
            (Some(cdata), _) => cdata.descriptor.referent().to_string(),
            (None, Kind::Boolean) => "bool".into(),
            (None, kind) => kind.name().into(),
        }
    }
}

/// Converts values on the stack, at absolute indices, and writes them to C's memory. Its methods *raise*.
#[derive(Clone, Copy)]
pub struct Writer {
    pub(super) lua: Lua,
    pub(super) state: &'static State,
    pub(super) is_cast: bool,
    /// The end of the object being made, which bounds its array of unknown length.
    pub(super) end: Address,
}

impl Writer {
    pub fn implicit(lua: Lua, state: &'static State) -> Writer {
        Writer { lua, state, is_cast: false, end: Address::MAX }
    }

    pub fn casting(lua: Lua, state: &'static State) -> Writer {
        Writer { is_cast: true, ..Writer::implicit(lua, state) }
    }

    /// Writes to a place, whether or not it is constant.
    pub(super) fn initialize(&self, index: c_int, place: &Place, to: Address) -> Result<()> {
        if place.initialize_quickly(self.lua, index, to) {
            return Ok(());
        }
        let Some(bits) = place.bits else { return self.write(index, place.descriptor, to) };
        if !place.descriptor.op().is_scalar() {
            return Err(self.mismatch(index, place.descriptor));
        }
        let mut word = 0u64;
        self.write(index, place.descriptor, Address::of(&mut word))?;
        bits.write(to, word);
        Ok(())
    }

    pub fn write(&self, index: c_int, target: &'static Descriptor, to: Address) -> Result<()> {
        let has_parts = target.shape.is_aggregate() || matches!(target.shape, Shape::Complex | Shape::Vector);
        if has_parts && self.lua.kind(index) == Kind::Table {
            return self.write_table(index, target, to);
        }
        self.write_single(index, target, to)?.ok_or_else(|| self.mismatch(index, target))
    }

    /// The value as a pointer of type `pointer`.
    pub fn address(&self, index: c_int, pointer: &'static Descriptor) -> Result<Address> {
        let source = Source::at(self.lua, self.state, index)?;
        self.address_from(index, source, pointer)?.ok_or_else(|| self.mismatch(index, pointer))
    }

    /// The value as an `int64_t`.
    pub fn integer(&self, index: c_int) -> Result<i64> {
        let mut value = 0;
        self.write(index, self.state.int64(false), Address::of(&mut value))?;
        Ok(value)
    }

    #[cold]
    pub(super) fn mismatch(&self, index: c_int, target: &Descriptor) -> Error {
        Error::new(format_args!("cannot convert '{}' to '{target}'", self.state.type_name_at(self.lua, index)))
    }

    /// Gives nothing if there is no such conversion. Not inlined, to keep the recursion through tables shallow.
    #[inline(never)]
    fn write_single(&self, index: c_int, target: &'static Descriptor, to: Address) -> Result<Option<()>> {
        let source = Source::at(self.lua, self.state, index)?;
        if let Source::Cdata(cdata) = source
            && let Some(size) = self.size_of_copy(index, cdata, target, to)
        {
            match size {
                ..=8 => to.store(size, cdata.address.load(size)),
                _ => to.copy_from(cdata.address, size),
            }
            return Ok(Some(()));
        }
        Ok(match target.shape {
            _ if target.shape.is_number() => {
                self.number_from(index, source, target).and_then(|it| it.store(target, to))
            }
            Shape::Pointer | Shape::Reference => {
                let address = self.address_from(index, source, target)?;
                address.zip(target.size()).map(|(address, size)| to.store(size, address.to_integer().into()))
            }
            Shape::Complex => write_complex(source, target, to),
            Shape::Vector => write_vector(source, target, to),
            Shape::Array(_) => match source {
                Source::String(text) if target.holds_bytes() => {
                    // A Lua string is followed by a zero.
                    to.copy_from(Address::new(text.as_ptr()), self.room(target, to).min(text.len() + 1));
                    Some(())
                }
                _ => None,
            },
            Shape::Record => self.write_transparent_union(index, target, to)?,
            _ => None,
        })
    }

    /// How many bytes to copy, if `cdata` becomes a `target` by copying.
    pub(super) fn size_of_copy(
        &self,
        index: c_int,
        cdata: Cdata,
        target: &'static Descriptor,
        to: Address,
    ) -> Option<usize> {
        let source = cdata.descriptor;
        let is_copy = match (source.shape, target.shape) {
            (Shape::Pointer, _) => false,
            _ if source.is_same(target) => true,
            (Shape::Vector, Shape::Vector) => source.size() == target.size(),
            (Shape::Array(_), Shape::Array(_)) => self.state.types().are_alike(source.ctype, target.ctype),
            _ => false,
        };
        match target.size() {
            _ if !is_copy => None,
            // Two objects of one variable-length type may differ in size.
            None if self.end != Address::MAX => {
                Some(self.state.size_at(self.lua, index)?.min(to.distance_to(self.end)))
            }
            size => size,
        }
    }

    /// The most that an array at `to` can hold. An array of length 0 is a flexible member in an older style.
    pub(super) fn room(&self, array: &Descriptor, to: Address) -> usize {
        array.size().filter(|&size| size > 0).unwrap_or(to.distance_to(self.end))
    }

    fn number_from(&self, index: c_int, source: Source, target: &'static Descriptor) -> Option<Number> {
        let casts_addresses = self.is_cast && matches!(target.shape, Shape::Integer { .. } | Shape::Enum);
        match source {
            Source::Number(number) => Some(number),
            Source::Boolean(value) => Some(Number::Integer(value.into())),
            Source::String(_) if target.shape == Shape::Enum => {
                target.enum_constants()?.find(self.lua, index).copied().map(Number::Integer)
            }
            Source::Cdata(cdata) => match cdata.descriptor.shape {
                Shape::Complex if target.shape == Shape::Bool => None,
                Shape::Pointer | Shape::Array(_) | Shape::Function if casts_addresses => {
                    Some(Number::Integer(cdata.address.to_integer().into()))
                }
                _ => cdata.real_part(),
            },
            _ => {
                source.address().filter(|_| casts_addresses).map(|address| Number::Integer(address.to_integer().into()))
            }
        }
    }

    fn address_from(&self, index: c_int, source: Source, pointer: &'static Descriptor) -> Result<Option<Address>> {
        let target = pointer.inner();
        let is_compatible = |from: &Descriptor| self.state.types().points_compatibly(target.ctype, from.ctype);
        Ok(match source {
            Source::Function if target.shape == Shape::Function => {
                Some(callback::convert(self.lua, index, target, !self.is_cast)?)
            }
            _ if self.is_cast => {
                source.address().or_else(|| Some(Address::from_integer(source.real()?.to_bits() as u64)))
            }
            Source::Untyped(address) => Some(address),
            Source::String(_) => source.address().filter(|_| pointer.pointee.accepts_strings()),
            Source::Cdata(cdata) => cdata.target().filter(|from| is_compatible(from)).map(|_| cdata.address),
            _ => None,
        })
    }

    /// Such a union takes whatever one of its members takes.
    fn write_transparent_union(&self, index: c_int, target: &'static Descriptor, to: Address) -> Result<Option<()>> {
        let Some(record) = target.record()?.filter(|record| record.is_transparent) else { return Ok(None) };
        for place in record.declared.iter().map(|declared| &declared.member.place) {
            let is_scalar = place.bits.is_none() && place.descriptor.op().is_scalar();
            if is_scalar && self.write_single(index, place.descriptor, to)?.is_some() {
                return Ok(Some(()));
            }
        }
        Ok(None)
    }
}

impl Descriptor {
    /// Whether this array takes a string.
    pub(super) fn holds_bytes(&'static self) -> bool {
        self.inner().shape != Shape::Enum && matches!(self.inner().op(), Op::I8 | Op::U8)
    }
}

fn write_complex(source: Source, complex: &'static Descriptor, to: Address) -> Option<()> {
    let (real, imaginary) = match source {
        Source::Cdata(cdata) if cdata.descriptor.shape == Shape::Complex => (cdata.lane(0)?, cdata.lane(1)?),
        _ => (source.real()?, Number::ZERO),
    };
    let part = complex.inner();
    real.store(part, to)?;
    imaginary.store(part, to.plus(part.size()?))
}

fn write_vector(source: Source, vector: &'static Descriptor, to: Address) -> Option<()> {
    let number = match source {
        Source::Cdata(cdata) if cdata.descriptor.shape == Shape::Complex => cdata.real_part(),
        _ => source.real(),
    }?;
    let lane = vector.inner();
    (0..vector.lane_count()).try_for_each(|index| number.store(lane, to.plus(index * lane.size()?)))
}
