//! Conversions to C, in full: from Lua values, and between C types.

use std::ffi::c_int;

use super::read::referent;
use super::source::Source;
use super::wide::WideText;
use crate::cdata::model::{Cdata, Descriptor, Number, Op, Place, Shape, State};
use crate::cdata::raw::{Address, Span};
use crate::lua::{Error, Kind, Lua, Result};

/// Converts values on the stack, at absolute indices, and writes them to C's memory. Its methods *raise*.
///
/// The span that they write to reaches to the end of the whole object, which bounds an array of unknown length.
#[derive(Clone, Copy)]
pub struct Writer {
    pub(in crate::cdata) lua: Lua,
    pub(in crate::cdata) state: &'static State,
    pub(in crate::cdata) is_cast: bool,
}

impl Writer {
    pub fn implicit(lua: Lua, state: &'static State) -> Writer {
        Writer { lua, state, is_cast: false }
    }

    pub fn casting(lua: Lua, state: &'static State) -> Writer {
        Writer { is_cast: true, ..Writer::implicit(lua, state) }
    }

    /// Assigns to a place. A reference keeps its referent, which gets the value.
    pub fn assign(&self, index: c_int, place: &Place, to: Span) -> Result<()> {
        if place.descriptor.shape == Shape::Reference {
            // SAFETY: the program vouches for what a reference refers to.
            let to = unsafe { Span::unbounded(referent(place.descriptor, to)?) };
            return self.assign(index, &Place::new(place.descriptor.inner())?, to);
        }
        if place.is_const || place.descriptor.has_const_member()? {
            fail!("attempt to write to constant location");
        }
        self.initialize(index, place, to)
    }

    /// Writes to a place, whether or not it is constant.
    pub(in crate::cdata) fn initialize(&self, index: c_int, place: &Place, to: Span) -> Result<()> {
        if place.initialize_fast(self.lua, index, to) {
            return Ok(());
        }
        let Some(bits) = place.bits else { return self.write(index, place.descriptor, to) };
        if !place.descriptor.op().is_scalar() {
            return Err(self.mismatch(index, place.descriptor));
        }
        let mut word = 0u64;
        self.write(index, place.descriptor, Span::of(&mut word))?;
        bits.write(to, word);
        Ok(())
    }

    pub fn write(&self, index: c_int, target: &'static Descriptor, to: Span) -> Result<()> {
        let has_parts = target.shape.is_aggregate() || matches!(target.shape, Shape::Complex | Shape::Vector);
        match self.lua.kind(index) {
            Kind::Table if self.write_macro_initializer(index, target, to)? => Ok(()),
            Kind::Table if has_parts => self.write_table(index, target, to),
            _ => self.write_single(index, target, to)?.ok_or_else(|| self.mismatch(index, target)),
        }
    }

    /// The value as a pointer of type `pointer`.
    pub fn address(&self, index: c_int, pointer: &'static Descriptor) -> Result<Address> {
        let source = Source::at(&self.lua, self.state, index)?;
        self.address_from(index, source, pointer)?.ok_or_else(|| self.mismatch(index, pointer))
    }

    /// The value as an `int64_t`.
    pub fn integer(&self, index: c_int) -> Result<i64> {
        let mut value = 0i64;
        self.write(index, self.state.int64(false), Span::of(&mut value))?;
        Ok(value)
    }

    #[cold]
    pub(in crate::cdata) fn mismatch(&self, index: c_int, target: &Descriptor) -> Error {
        let source = match self.state.function_behind(self.lua, index) {
            Ok(Some(function)) => function.descriptor.to_string(),
            _ => self.state.type_name_at(self.lua, index),
        };
        let types = [Some(target), self.state.cdata_at(self.lua, index).map(|cdata| cdata.descriptor)];
        self.state.noting_ignored_typedef(Error::new(format_args!("cannot convert '{source}' to '{target}'")), types)
    }

    /// Gives nothing if there is no such conversion. Not inlined, to keep the recursion through tables shallow.
    #[inline(never)]
    fn write_single(&self, index: c_int, target: &'static Descriptor, to: Span) -> Result<Option<()>> {
        let source = Source::at(&self.lua, self.state, index)?;
        if let Source::Cdata(cdata) = source
            && let Some(size) = self.size_of_copy(index, cdata, target, to)
        {
            self.state.refuse_past_end(self.lua, index)?;
            match size {
                ..=8 => to.store(size, cdata.value().load(size)),
                _ => to.copy_from(cdata.value(), size),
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
                    let room = target.room(to);
                    to.copy_from_slice(&text[..room.min(text.len())]);
                    if text.len() < room {
                        to.skip(text.len()).write(0u8);
                    }
                    Some(())
                }
                Source::String(text) if target.takes_wide_text() => {
                    WideText::new(text, target)?.write(to.take(target.room(to)));
                    Some(())
                }
                _ => None,
            },
            Shape::Record => self.write_transparent_union(index, target, to)?,
            _ => None,
        })
    }

    /// How many bytes to copy, if `cdata` becomes a `target` by copying.
    pub(in crate::cdata) fn size_of_copy(
        &self,
        index: c_int,
        cdata: Cdata,
        target: &'static Descriptor,
        to: Span,
    ) -> Option<usize> {
        let source = cdata.descriptor;
        let is_copy = match (source.shape, target.shape) {
            (Shape::Pointer, _) => false,
            _ if source.is_same(target) => true,
            (Shape::Vector, Shape::Vector) => source.size() == target.size(),
            (Shape::Array(_), Shape::Array(_)) => self.state.types().are_alike(source.ctype, target.ctype),
            (Shape::Record, Shape::Record) => {
                source.size().is_some() && self.state.types().are_alike(source.ctype, target.ctype)
            }
            _ => false,
        };
        match target.size() {
            _ if !is_copy => None,
            // Two objects of one variable-length type may differ in size.
            None if to.is_bounded() => Some(self.state.size_at(self.lua, index)?.min(to.size())),
            size => size,
        }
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
                Some((self.state.make_callback)(self.lua, index, target, !self.is_cast)?)
            }
            Source::Cdata(cdata)
                if matches!(cdata.descriptor.shape, Shape::Float(_)) && self.state.boxes_everything() =>
            {
                None
            }
            _ if self.is_cast => {
                source.address().or_else(|| Some(Address::from_integer(source.real()?.to_bits() as u64)))
            }
            Source::Untyped(address) => Some(address),
            Source::String(text) if pointer.takes_wide_text() => {
                Some(WideText::new(text, pointer)?.lasting_copy(self.state))
            }
            Source::String(_) => source.address().filter(|_| pointer.pointee.accepts_strings()),
            Source::Cdata(cdata) => cdata.target().filter(|from| is_compatible(from)).map(|_| cdata.address),
            _ => None,
        })
    }

    /// Such a union takes whatever one of its members takes.
    fn write_transparent_union(&self, index: c_int, target: &'static Descriptor, to: Span) -> Result<Option<()>> {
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
    /// The most that this array can hold at `to`. An array of length 0 is a flexible member in an older style.
    pub(in crate::cdata) fn room(&self, to: Span) -> usize {
        self.size().filter(|&size| size > 0).unwrap_or(to.size())
    }

    /// Whether this array takes a string.
    pub(in crate::cdata) fn holds_bytes(&'static self) -> bool {
        self.inner().shape != Shape::Enum && matches!(self.inner().op(), Op::I8 | Op::U8)
    }
}

fn write_complex(source: Source, complex: &'static Descriptor, to: Span) -> Option<()> {
    let (real, imaginary) = match source {
        Source::Cdata(cdata) if cdata.descriptor.shape == Shape::Complex => (cdata.lane(0)?, cdata.lane(1)?),
        _ => (source.real()?, Number::ZERO),
    };
    let part = complex.inner();
    real.store(part, to)?;
    imaginary.store(part, to.skip(part.size()?))
}

fn write_vector(source: Source, vector: &'static Descriptor, to: Span) -> Option<()> {
    let number = match source {
        Source::Cdata(cdata) if cdata.descriptor.shape == Shape::Complex => cdata.real_part(),
        _ => source.real(),
    }?;
    let lane = vector.inner();
    (0..vector.lane_count()).try_for_each(|index| number.store(lane, to.skip(index * lane.size()?)))
}
