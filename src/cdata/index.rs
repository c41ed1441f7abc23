//! `cdata[key]` and `cdata[key] = value`.

use std::ffi::c_int;

use super::metatable::receiver;
use super::metatype::forward;
use super::names::Glance;
use super::quick::wide_integer_in;
use super::{Address, Cdata, Descriptor, Event, Place, Shape, State, callback, integer_in, push_constant};
use crate::cparse::near_miss;
use crate::ctype::Constant;
use crate::lua::{Error, Frame, Kind, Lua, Portable, Result, Slot};

pub(super) extern "C-unwind" fn read<F: Frame>(lua: Lua) -> c_int {
    read_quickly::<F, false>(lua)
}

pub(super) extern "C-unwind" fn assign<F: Frame>(lua: Lua) -> c_int {
    assign_quickly::<F, false>(lua)
}

/// The first try knows only the usual keys, and so needs no stack frame. The `THOROUGH` one takes over from it.
#[inline(always)]
fn read_quickly<F: Frame, const THOROUGH: bool>(lua: Lua) -> c_int {
    let frame = F::of(lua);
    match locate_quickly::<F, THOROUGH>(frame, 2) {
        Quick::Found(place, address) => place.push(lua, address),
        Quick::NoMember(descriptor) => read_method(frame, descriptor, frame.slot(2)),
        Quick::Unknown if THOROUGH => read_generally(lua),
        Quick::Unknown => read_thoroughly::<F>(lua),
    }
}

#[inline(always)]
fn assign_quickly<F: Frame, const THOROUGH: bool>(lua: Lua) -> c_int {
    let frame = F::of(lua);
    match locate_quickly::<F, THOROUGH>(frame, 3) {
        Quick::Found(place, address) => place.assign_or(lua, frame.slot(3), address, assign_generally),
        _ if THOROUGH => assign_generally(lua),
        _ => assign_thoroughly::<F>(lua),
    }
}

#[cold]
#[inline(never)]
fn read_thoroughly<F: Frame>(lua: Lua) -> c_int {
    read_quickly::<F, true>(lua)
}

#[cold]
#[inline(never)]
fn assign_thoroughly<F: Frame>(lua: Lua) -> c_int {
    assign_quickly::<F, true>(lua)
}

enum Quick {
    Found(&'static Place, Address),
    NoMember(&'static Descriptor),
    Unknown,
}

/// For a metamethod of `count` arguments.
#[inline(always)]
fn locate_quickly<F: Frame, const THOROUGH: bool>(frame: F, count: usize) -> Quick {
    if frame.has_count(count)
        && let Some(Cdata { descriptor, address }) = State::of(frame).cdata_in(frame.slot(1))
        && !address.is_null()
    {
        let key = frame.slot(2);
        if let Some(name) = key.short_string() {
            let members = descriptor.members.get();
            let found =
                if THOROUGH { members.get(name).map_or(Glance::Absent, Glance::Found) } else { members.glance(name) };
            return match found {
                Glance::Found(member) => Quick::Found(&member.place, address.plus(member.offset)),
                Glance::Absent => Quick::NoMember(descriptor),
                Glance::Undecided => Quick::Unknown,
            };
        }
        if let Some(elements) = descriptor.quick_elements.get()
            && let Some(index) = if THOROUGH { wide_integer_in(descriptor.state, key) } else { key.plain_integer() }
        {
            return Quick::Found(&elements.place, address.element(index, elements.size));
        }
    }
    Quick::Unknown
}

/// For a key that is not among the members that the descriptor has learned.
#[inline(never)]
fn read_method<F: Frame>(frame: F, descriptor: &'static Descriptor, key: F::Slot) -> c_int {
    if descriptor.members.get().is_complete && descriptor.push_method(frame, key) {
        1
    } else {
        read_generally(frame.lua())
    }
}

enum Found {
    Place(Place, Address),
    Constant(&'static Constant),
}

#[inline(never)]
fn read_generally(lua: Lua) -> c_int {
    let state = State::of(Portable::of(lua));
    lua.serve(|| {
        lua.set_top(2);
        let cdata = receiver(lua, state, Event::Index)?;
        match locate(lua, cdata)? {
            Some(Found::Place(place, address)) => return Ok(place.push(lua, address)),
            Some(Found::Constant(constant)) => drop(push_constant(lua, state, constant)?),
            None if callback::push_method(lua, cdata.descriptor) => {}
            None => return read_from_metatype(lua, cdata),
        }
        Ok(1)
    })
}

#[inline(never)]
fn assign_generally(lua: Lua) -> c_int {
    let state = State::of(Portable::of(lua));
    lua.serve(|| {
        lua.set_top(3);
        let cdata = receiver(lua, state, Event::NewIndex)?;
        match locate(lua, cdata)? {
            Some(Found::Place(place, address)) => place.assign(lua, 3, address)?,
            Some(Found::Constant(_)) => fail!("attempt to write to constant location"),
            None if !cdata.descriptor.push_metamethod(Portable::of(lua), Event::NewIndex) => {
                let (place, address) = locate_alias(lua, cdata)?;
                place.assign(lua, 3, address)?;
            }
            None if lua.kind(-1) == Kind::Function => return Ok(forward(lua)),
            None => {
                lua.insert(2);
                lua.set(2);
            }
        }
        Ok(0)
    })
}

/// Applies the predefined meanings of the key at index 2.
fn locate(lua: Lua, original: Cdata) -> Result<Option<Found>> {
    let cdata = original.dereferenced();
    let Cdata { descriptor, address } = cdata;
    // A reference to a pointer is one step further from the elements than the quick path assumes.
    let learner =
        Some(original.descriptor).filter(|it| descriptor.shape != Shape::Pointer || it.shape == Shape::Pointer);
    let found = |place: &Place, at: Address| {
        if address.is_null() {
            fail!("attempt to index a NULL pointer of type '{descriptor}'");
        }
        Ok(Some(Found::Place(*place, at)))
    };
    let index = match (lua.string(2), descriptor.shape) {
        (Some(b"re"), Shape::Complex) => Some(0),
        (Some(b"im"), Shape::Complex) => Some(1),
        (Some(_), Shape::Type) => {
            let record = descriptor.inner().behind_pointer().record()?;
            return Ok(record.and_then(|record| record.constants.find(lua, 2)).map(Found::Constant));
        }
        (Some(_), _) => {
            let Some(record) = descriptor.behind_pointer().record()? else { return Ok(None) };
            if let Some(learner) = learner.filter(|learner| !learner.members.get().is_complete) {
                let mut members = record.named.table(lua);
                members.is_complete &= record.constants.entries().is_empty();
                learner.members.set(members);
            }
            return match record.named.find(lua, 2) {
                Some(member) => found(&member.place, address.plus(member.offset)),
                None => Ok(record.constants.find(lua, 2).map(Found::Constant)),
            };
        }
        (None, _) => integer_in(descriptor.state, Portable::of(lua).slot(2))
            .or_else(|| Some(descriptor.state.cdata_at(lua, 2)?.as_integer()?.0)),
    };
    let index = match (index, descriptor.shape) {
        (Some(index), Shape::Pointer | Shape::Array(_)) => {
            if let Some(learner) = learner {
                let _ = learner.quick_elements.set(*descriptor.elements()?);
            }
            index
        }
        (Some(index), Shape::Complex) => index & 1,
        (Some(index), Shape::Vector) if (0..descriptor.lane_count() as i64).contains(&index) => index,
        (Some(index), Shape::Vector) => fail!("index {index} is outside '{descriptor}'"),
        _ => return Ok(None),
    };
    let elements = descriptor.elements()?;
    found(&elements.place, address.element(index, elements.size))
}

/// Unlike a table's `__index`, a C type's must find something, unless it is or leads to a function.
fn read_from_metatype(lua: Lua, cdata: Cdata) -> Result<c_int> {
    let (frame, descriptor) = (Portable::of(lua), cdata.descriptor);
    let read_alias = || {
        lua.set_top(2);
        locate_alias(lua, cdata).map(|(place, address)| place.push(lua, address))
    };
    if !descriptor.push_metamethod(frame, Event::Index) {
        return read_alias();
    }
    if lua.kind(3) == Kind::Function {
        return Ok(forward(lua));
    }
    lua.push_copy(2);
    lua.get(3);
    if lua.is_absent(4) && !leads_to_function(lua, descriptor.state) {
        return read_alias();
    }
    lua.set_top(4);
    Ok(1)
}

/// Follows the `__index` chain of the value at index 3.
fn leads_to_function(lua: Lua, state: &State) -> bool {
    const LONGEST_CHAIN: usize = 100;
    let frame = Portable::of(lua);
    lua.push_copy(3);
    for _ in 0..LONGEST_CHAIN {
        if !lua.push_metatable(-1) {
            return false;
        }
        Event::Index.push_name(frame, state);
        frame.raw_get();
        lua.remove(-2);
        if lua.kind(-1) == Kind::Function {
            return true;
        }
    }
    false
}

/// The last meaning that a key may have: a macro that names a member, as `st_mtime` does in `struct stat`.
#[cold]
fn locate_alias(lua: Lua, original: Cdata) -> Result<(Place, Address)> {
    let Cdata { descriptor, address } = original.dereferenced();
    let name = lua.string(2).filter(|_| descriptor.shape != Shape::Type);
    match name.and_then(|name| descriptor.behind_pointer().aliased_member(name)).transpose()? {
        Some(_) if address.is_null() => fail!("attempt to index a NULL pointer of type '{descriptor}'"),
        Some(member) => Ok((member.place, address.plus(member.offset))),
        None => Err(no_such_key(lua, original.descriptor)),
    }
}

#[cold]
fn no_such_key(lua: Lua, descriptor: &'static Descriptor) -> Error {
    let described = if descriptor.shape == Shape::Type { descriptor.inner() } else { descriptor.referent() };
    let Some(key) = lua.string(2).map(String::from_utf8_lossy) else {
        return Error::new(format_args!(
            "'{described}' cannot be indexed with '{}'",
            descriptor.state.type_name_at(lua, 2)
        ));
    };
    let owner = Some(described.behind_pointer()).filter(|target| target.shape == Shape::Record).unwrap_or(described);
    let members = owner.record().ok().flatten().map_or(&[][..], |record| record.named.entries());
    match near_miss(&key, members.iter().map(|(name, _)| &**name)).filter(|&near| near != key) {
        Some(near) => Error::new(format_args!("'{owner}' has no member named '{key}' (did you mean '{near}'?)")),
        None => Error::new(format_args!("'{owner}' has no member named '{key}'")),
    }
}
