//! Copies arrays, structs and unions into Lua tables, which as initializers give equal objects.

use std::ffi::c_int;

use crate::cdata::model::{Declared, Descriptor, Elements, Member, Number, Op, Place, Record, Shape};
use crate::cdata::raw::Span;
use crate::ctype::Length;
use crate::lua::{Frame, Kind, Lua, Result};

/// For a table, a key, a value, and what making that takes.
const STACK_ROOM: c_int = 10;

impl Descriptor {
    /// The array of variable length that ends this struct, and its offset.
    pub fn flexible_array(&'static self) -> Result<Option<(&'static Descriptor, usize)>> {
        let last = self.record()?.and_then(|record| record.declared.last());
        let array = last.map(|Declared { member, .. }| (member.place.descriptor, member.offset));
        Ok(array.filter(|(it, _)| matches!(it.shape, Shape::Array(_)) && it.size().is_none_or(|size| size == 0)))
    }
}

/// `[-0, +1]` Pushes the array, the pointer's elements, or the struct at `from`. `length` is that of the elements, or
/// of the struct's flexible array. *Raises.*
pub fn push_table(frame: impl Frame, descriptor: &'static Descriptor, from: Span, length: usize) -> Result<()> {
    let lua = frame.lua();
    if !lua.has_room(STACK_ROOM) {
        fail!("stack overflow in the conversion of '{descriptor}'");
    }
    if descriptor.shape != Shape::Record {
        return push_sequence(frame, descriptor.elements()?, from, length);
    }
    let Some(record) = descriptor.record()? else { return Err(descriptor.unknown_size()) };
    lua.push_table(0, record.declared.len() as c_int);
    set_fields(frame, record, from, length, false)
}

fn push_sequence(frame: impl Frame, Elements { place, size }: &Elements, from: Span, length: usize) -> Result<()> {
    let (lua, op) = (frame.lua(), place.descriptor.op());
    let Ok(count) = c_int::try_from(length) else { fail!("{length} elements are too many for a table") };
    lua.push_table(count, 0);
    let (table, from) = (frame.count(), from.take(length.saturating_mul(*size)));
    if let Some(frame) = frame.as_direct().filter(|_| op.is_scalar() && op != Op::Pointer)
        && let Some(list) = frame.slot(table).table()
    {
        for position in 0..length {
            // SAFETY: the span has all the elements.
            unsafe { place.push(lua, from.address().plus(position * size)) };
            frame.store_element(list, position);
            frame.pop(1);
        }
        return Ok(());
    }
    for position in 0..count {
        let from = from.skip(position as usize * size);
        match place.descriptor.shape {
            // A nil would end the sequence.
            Shape::Pointer => place.boxed.push_header(frame, from.load_address(*size)),
            _ => push_value(frame, place, from, 0)?,
        }
        lua.raw_set_element(table, position + 1);
    }
    Ok(())
}

/// Sets the fields in the table on top, or where `are_hidden` in the table that is its `__index`.
///
/// An initializer takes the first member of a union that the table itself has. So those before the one that keeps the
/// most of the union are hidden from it.
fn set_fields(frame: impl Frame, record: &Record, from: Span, flexible: usize, are_hidden: bool) -> Result<()> {
    let lua = frame.lua();
    let widest = record.declared.iter().enumerate().filter(|_| record.is_union).rev();
    let widest = widest.max_by_key(|(_, declared)| bits_kept(&declared.member.place)).map_or(0, |(at, _)| at);
    for (position, declared @ Declared { member: Member { place, offset }, .. }) in record.declared.iter().enumerate() {
        let is_hidden = are_hidden || position < widest;
        let flexible = if position + 1 == record.declared.len() { flexible } else { 0 };
        if let Some(key) = declared.key(lua) {
            if is_hidden {
                push_index_table(lua)
            } else {
                lua.push_copy(-1)
            }
            frame.push_pinned(key);
            push_value(frame, place, from.skip(*offset), flexible)?;
            lua.raw_set(-3);
            frame.pop(1);
        } else if let Some(inner) = place.descriptor.record()? {
            set_fields(frame, inner, from.skip(*offset), flexible, is_hidden)?;
        }
    }
    Ok(())
}

/// `[-0, +1]` Of the table on top, which gets one if it has none. *Raises.*
fn push_index_table(lua: Lua) {
    if !lua.push_metatable(-1) {
        lua.push_table(0, 1);
        lua.push_table(0, 1);
        lua.set_field(-2, c"__index");
        lua.push_copy(-1);
        lua.set_metatable(-3);
    }
    lua.push_field(-1, c"__index");
    debug_assert_eq!(lua.kind(-1), Kind::Table);
    lua.remove(-2);
}

/// `[-0, +1]` *Raises.*
fn push_value(frame: impl Frame, place: &Place, from: Span, flexible: usize) -> Result<()> {
    let descriptor = place.descriptor;
    match descriptor.shape {
        Shape::Array(Length::Fixed(length @ 1..)) => return push_table(frame, descriptor, from, length as usize),
        Shape::Array(_) | Shape::Record => return push_table(frame, descriptor, from, flexible),
        Shape::Complex | Shape::Vector => return push_table(frame, descriptor, from, descriptor.lane_count()),
        Shape::Integer { .. } | Shape::Float(_) if place.bits.is_none() && !fits_lua(descriptor, from) => {
            let size = descriptor.known_size()?;
            place.boxed.push_object(&frame, size).copy_from(from, size);
        }
        // SAFETY: the place lies at the start of the span, and is no array or struct.
        _ => _ = unsafe { place.push(frame.lua(), from.address()) },
    }
    Ok(())
}

/// Whether reading this number loses nothing.
fn fits_lua(descriptor: &Descriptor, from: Span) -> bool {
    descriptor.op().is_scalar()
        || Number::load(descriptor, from).is_some_and(|number| {
            let (mut exact, mut rounded) = (0u128, 0u128);
            number.store(descriptor, Span::of(&mut exact));
            Number::Float(number.to_float()).store(descriptor, Span::of(&mut rounded));
            exact == rounded
        })
}

/// How many of its bits surely come back from Lua. A NaN may lose one.
fn bits_kept(place: &Place) -> u64 {
    let descriptor = place.descriptor;
    let bits = 8 * descriptor.size().unwrap_or(0) as u64;
    match (descriptor.shape, place.bits) {
        (_, Some(range)) => range.width.into(),
        (Shape::Bool, _) => 1,
        (Shape::Float(_), _) => bits.min(80) - 1,
        (Shape::Array(_) | Shape::Complex | Shape::Vector, _) => {
            descriptor.elements().map_or(0, |it| bits / (8 * it.size.max(1) as u64) * bits_kept(&it.place))
        }
        (Shape::Record, _) => descriptor.record().ok().flatten().map_or(0, |record| {
            let members = record.declared.iter().map(|declared| bits_kept(&declared.member.place));
            if record.is_union { members.max().unwrap_or(0) } else { members.sum() }
        }),
        _ => bits,
    }
}
