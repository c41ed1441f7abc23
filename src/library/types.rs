//! The functions that take a C type.

use std::ffi::c_int;

use super::{declarations, globals, require_argument, string_argument, wrong_kind};
use crate::cdata::{Descriptor, Shape, State, possible_size};
use crate::lua::{Frame, Kind, Result, Slot};

/// `ffi.typeof(type, parameters...)`
#[inline(always)]
pub fn type_of(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let lua = frame.lua();
    let has_parameters = frame.argument(1).is_some_and(|first| {
        first.string().is_some() && (frame.count() > 1 || lua.string(1).is_some_and(|text| text.contains(&b'$')))
    });
    let descriptor =
        if has_parameters { declarations::parse_type(lua, state)? } else { state.type_argument(frame, 1, "typeof")? };
    descriptor.push_type_object(frame);
    Ok(1)
}

/// `ffi.sizeof(type, [length])`
#[inline(always)]
pub fn size_of(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let descriptor = state.type_argument(frame, 1, "sizeof")?.referent();
    let size = match descriptor.size() {
        None if descriptor.variable_size().is_some() => {
            match state.cdata_in(frame.slot(1)).map(|it| it.descriptor.shape) {
                Some(Shape::Reference) if frame.count() < 2 => None,
                Some(Shape::Record | Shape::Array(_)) => state.size_at(frame.lua(), 1),
                _ => possible_size(frame, descriptor)
                    .map_err(|error| error.in_argument(2, "sizeof"))?
                    // Programs written for LuaJIT learn from nil that a size overflows an `int`.
                    .filter(|&size| !state.boxes_everything() || i32::try_from(size).is_ok()),
            }
        }
        size => size,
    };
    match size {
        Some(size) => frame.push_integer(size as i64),
        None => frame.push_nil(),
    }
    Ok(1)
}

/// `ffi.alignof(type)`
pub fn align_of(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let ctype = state.type_argument(frame, 1, "alignof")?.referent().ctype;
    let alignment = state.types().alignment(ctype);
    frame.push_integer(alignment.into());
    Ok(1)
}

/// `ffi.offsetof(type, field)`: for a bitfield also its position and width, within a unit of its type if one holds it.
pub fn offset_of(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let record = state.type_argument(frame, 1, "offsetof")?.referent().ctype;
    let lua = frame.lua();
    let name = string_argument(&lua, 2, "offsetof")?;
    let field = str::from_utf8(name).ok().and_then(|name| state.types().find_field(record, name));
    let Some(field) = field.or_else(|| state.declarations.borrow_mut().aliased_field(record, name)) else {
        return Ok(0);
    };
    let Some(bits) = field.bits else {
        frame.push_integer(field.offset as i64);
        return Ok(1);
    };
    let unit = state.types().size(field.ctype).unwrap_or(1);
    let (start, width) = (u64::from(bits.start), u64::from(bits.width));
    let before = Some(field.offset % unit).filter(|before| 8 * before + start + width <= 8 * unit).unwrap_or(0);
    for value in [field.offset - before, 8 * before + start, width] {
        frame.push_integer(value as i64);
    }
    Ok(3)
}

/// `ffi.istype(type, value)`
#[inline(always)]
pub fn is_type(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let expected = state.type_argument(frame, 1, "istype")?.referent();
    require_argument(frame, 2, "istype")?;
    let cdata = match state.cdata_in(frame.slot(2)) {
        None => state.function_behind(frame.lua(), 2)?,
        cdata => cdata,
    };
    frame.push_boolean(cdata.is_some_and(|cdata| {
        let actual = if cdata.descriptor.shape == Shape::Type { cdata.descriptor.inner() } else { cdata.descriptor };
        passes_for(actual.referent(), expected)
    }));
    Ok(1)
}

/// The rule of `ffi.istype`.
#[inline]
pub fn passes_for(actual: &'static Descriptor, expected: &'static Descriptor) -> bool {
    match (actual.shape, expected.shape) {
        _ if expected.is_same(actual) => true,
        (Shape::Integer { .. }, Shape::Integer { .. }) => {
            actual.state.types().are_equal(actual.ctype.plain(), expected.ctype.plain())
        }
        (Shape::Record, Shape::Record) => actual.state.types().are_alike(actual.ctype, expected.ctype),
        (Shape::Pointer, Shape::Record) => {
            actual.inner().shape == Shape::Record && passes_for(actual.inner(), expected)
        }
        (Shape::Pointer, Shape::Pointer) | (Shape::Array(_), Shape::Array(_)) => {
            actual.size() == expected.size()
                && actual.state.types().are_alike(actual.inner().ctype, expected.inner().ctype)
        }
        _ => false,
    }
}

/// `ffi.metatype(type, metatable)`
pub fn metatype(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let lua = frame.lua();
    let descriptor = state.type_argument(frame, 1, "metatype")?;
    if lua.kind(2) != Kind::Table {
        return Err(wrong_kind(lua, 2, "metatype", Kind::Table.name()));
    }
    lua.set_top(2);
    globals::extend_iterators(lua, state, |event| {
        lua.push_copy(2);
        event.push_name(frame, state);
        frame.raw_get();
        let is_present = !frame.last().is_nil();
        frame.pop(1);
        is_present
    });
    descriptor.push_type_object(frame);
    lua.push_copy(2);
    descriptor.set_metatype(lua).map_err(|error| error.in_argument(1, "metatype"))?;
    Ok(1)
}
