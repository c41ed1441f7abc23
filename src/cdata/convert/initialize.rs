//! Fills arrays, structs and unions from lists of initializers and from tables.

use std::ffi::c_int;
use std::ops::Range;

use super::bulk;
use super::write::Writer;
use crate::cdata::model::{Descriptor, Elements, Member, Place, Record, Shape};
use crate::cdata::raw::Span;
use crate::ctype::Length;
use crate::lua::{Error, Frame, Kind, Portable, Result};

/// Blames the initializer at a stack index, for an object of some type.
pub type Blame = fn(Error, c_int, &Descriptor) -> Error;

impl Writer {
    /// Initializes a new, zeroed object from the stack slots `values`, of which there is at least one.
    pub(in crate::cdata) fn fill(
        &self,
        values: Range<c_int>,
        target: &'static Descriptor,
        to: Span,
        blame: Blame,
    ) -> Result<()> {
        if values.len() == 1 && self.is_whole(values.start, target, to) {
            return self.write(values.start, target, to).map_err(|error| blame(error, values.start, target));
        }
        let Some(record) = target.record()? else { return self.fill_elements(values, target, to, blame) };
        let is_too_many = values.len() > record.positional.len();
        for (Member { place, offset }, index) in record.positional.iter().zip(values) {
            self.initialize(index, place, to.skip(*offset)).map_err(|error| blame(error, index, target))?;
        }
        if is_too_many { Err(too_many(target)) } else { Ok(()) }
    }

    /// Whether a lone initializer stands for the whole object, and not for its first part.
    fn is_whole(&self, index: c_int, target: &'static Descriptor, to: Span) -> bool {
        !target.shape.is_aggregate()
            || match self.lua.kind(index) {
                Kind::Table => true,
                Kind::Number => false,
                Kind::String => target.shape != Shape::Record && (target.holds_bytes() || target.takes_wide_text()),
                _ => self
                    .state
                    .cdata_at(self.lua, index)
                    .is_some_and(|cdata| self.size_of_copy(index, cdata.dereferenced(), target, to).is_some()),
            }
    }

    fn fill_elements(&self, values: Range<c_int>, target: &'static Descriptor, to: Span, blame: Blame) -> Result<()> {
        if !matches!(target.shape, Shape::Array(_) | Shape::Complex | Shape::Vector) {
            return Err(too_many(target));
        }
        let (Elements { place, size }, room) = (target.elements()?, target.room(to));
        if values.len().saturating_mul(*size) > room {
            return Err(too_many(target));
        }
        let is_repeated = values.len() == 1;
        for (position, index) in values.enumerate() {
            self.initialize(index, place, to.skip(position * size)).map_err(|error| blame(error, index, target))?;
        }
        if is_repeated {
            repeat(to, *size, room);
        }
        Ok(())
    }

    pub(in crate::cdata) fn write_table(&self, table: c_int, target: &'static Descriptor, to: Span) -> Result<()> {
        if !self.lua.has_room(STACK_ROOM) {
            fail!("stack overflow in the initializer of '{target}'");
        }
        if target.shape != Shape::Record {
            return self.write_array(table, target, to);
        }
        let Some(record) = target.record()? else { return Err(target.unknown_size()) };
        let size = target.size().or_else(|| Some(self.state.types().record_body(target.ctype)?.size as usize));
        to.fill(0, size.unwrap_or(0));
        let Some(first) = self.first_position(table) else { return self.write_by_name(table, record, to).map(drop) };
        for (Member { place, offset }, position) in record.positional.iter().zip(first..) {
            self.lua.raw_get_element(table, position);
            if !self.take(place, to.skip(*offset))? {
                break;
            }
        }
        Ok(())
    }

    /// Returns whether the table named any member.
    fn write_by_name(&self, table: c_int, record: &Record, to: Span) -> Result<bool> {
        let mut has_any = false;
        for declared in &record.declared {
            let Member { place, offset } = &declared.member;
            if let Some(key) = declared.key(self.lua) {
                Portable::of(self.lua).push_pinned(key);
                self.lua.raw_get(table);
                has_any |= self.take(place, to.skip(*offset))?;
            } else if let Some(inner) = place.descriptor.record()? {
                has_any |= self.write_by_name(table, inner, to.skip(*offset))?;
            }
            if has_any && record.is_union {
                break;
            }
        }
        Ok(has_any)
    }

    fn write_array(&self, table: c_int, array: &'static Descriptor, to: Span) -> Result<()> {
        let (elements @ Elements { place, size }, room) = (array.elements()?, array.room(to));
        let (first, mut count) = (self.first_position(table).unwrap_or(1) as usize, 0);
        loop {
            if let Some(frame) = self.state.direct_frame(self.lua)
                && let Some((list, start)) = frame.slot(table).table().zip((first + count).checked_sub(1))
            {
                count += bulk::write_run(frame, list, start, elements, to.take(room).skip(count * size));
            }
            let Ok(position) = c_int::try_from(first + count) else { return Err(too_many(array)) };
            self.lua.raw_get_element(table, position);
            if (count + 1) * size > room && !self.lua.is_absent(-1) {
                return Err(too_many(array));
            }
            if !self.take(place, to.skip(count * size))? {
                break;
            }
            count += 1;
        }
        match (array.shape, count) {
            (Shape::Array(Length::Fixed(0) | Length::Unknown | Length::Variable), _) => {}
            (_, 1) => repeat(to, *size, room),
            _ => to.skip(count * size).fill(0, array.known_size()? - count * size),
        }
        Ok(())
    }

    /// Where the table's list starts, if it has one.
    fn first_position(&self, table: c_int) -> Option<c_int> {
        (0..=1).find(|&position| {
            self.lua.raw_get_element(table, position);
            let is_present = !self.lua.is_absent(-1);
            self.lua.pop(1);
            is_present
        })
    }

    /// `[-1, +0]` Writes the top value unless it is nil, and says which.
    fn take(&self, place: &Place, to: Span) -> Result<bool> {
        let is_present = !self.lua.is_absent(-1);
        if is_present {
            self.initialize(self.lua.top(), place, to)?;
        }
        self.lua.pop(1);
        Ok(is_present)
    }
}

/// For one value of a table, and for converting it or reporting why not.
const STACK_ROOM: c_int = 8;

/// Copies the first `size` bytes over all `total`.
fn repeat(start: Span, size: usize, total: usize) {
    let mut done = size;
    while 0 < done && done < total {
        start.skip(done).copy_from(start, done.min(total - done));
        done *= 2;
    }
}

#[cold]
pub fn too_many(target: &Descriptor) -> Error {
    Error::new(format_args!("too many initializers for '{target}'"))
}
