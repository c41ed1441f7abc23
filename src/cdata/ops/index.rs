//! `cdata[key]` and `cdata[key] = value`.

use std::ffi::c_int;

use crate::cdata::call::push_callback_method;
use crate::cdata::convert::{Writer, integer_in, push_constant, wide_integer_in};
use crate::cdata::model::{
    Cdata, Descriptor, Elements, Event, Header, Invocation, Member, Place, Probe, Role, SafeIndices, Shape, State,
    forward, outside, push_past_end, receiver,
};
use crate::cdata::raw::{Address, Span};
use crate::cparse::near_miss;
use crate::ctype::{Constant, Length, Qualifiers};
use crate::lua::{Error, Frame, Kind, Lua, Portable, Result, Slot};

/// `__index`. *Raises.*
pub extern "C-unwind" fn read<F: Frame>(call: Invocation<F>) -> c_int {
    read_fast::<F, false>(call)
}

/// `__newindex`. *Raises.*
pub extern "C-unwind" fn assign<F: Frame>(call: Invocation<F>) -> c_int {
    assign_fast::<F, false>(call)
}

/// The first try takes only integers that are surely in bounds and names in their home bucket, and so needs no stack
/// frame. The `RETRY` takes every key that the descriptor knows.
#[inline(always)]
fn read_fast<F: Frame, const RETRY: bool>(call: Invocation<F>) -> c_int {
    let frame = call.frame();
    match locate_fast::<F, RETRY>(call, 2) {
        // SAFETY: the place is part of the cdata, or the program vouches for it.
        Lookup::Found(place, address) => unsafe { place.push(frame.lua(), address) },
        Lookup::NoMember(descriptor) => read_method(frame, descriptor, frame.slot(2)),
        Lookup::Unknown if RETRY => read_general(frame.lua(), call.context()),
        Lookup::Unknown => retry_read(call),
    }
}

#[inline(always)]
fn assign_fast<F: Frame, const RETRY: bool>(call: Invocation<F>) -> c_int {
    let frame = call.frame();
    match locate_fast::<F, RETRY>(call, 3) {
        // SAFETY: the place is part of the cdata, or the program vouches for it. Metamethods get the state's frames.
        Lookup::Found(place, address) => unsafe {
            place.assign_or(frame, frame.slot(3), address, |lua, place| assign_general(lua, place.boxed.state))
        },
        _ if RETRY => assign_general(frame.lua(), call.context()),
        _ => retry_assign(call),
    }
}

#[cold]
#[inline(never)]
fn retry_read<F: Frame>(call: Invocation<F>) -> c_int {
    read_fast::<F, true>(call)
}

#[cold]
#[inline(never)]
fn retry_assign<F: Frame>(call: Invocation<F>) -> c_int {
    assign_fast::<F, true>(call)
}

enum Lookup {
    Found(&'static Place, Address),
    NoMember(&'static Descriptor),
    Unknown,
}

/// For a metamethod of `count` arguments.
#[inline(always)]
fn locate_fast<F: Frame, const RETRY: bool>(call: Invocation<F>, count: usize) -> Lookup {
    let frame = call.frame();
    if frame.has_count(count)
        && let Some(&Header { descriptor, address }) = call.context().cdata_in(frame.slot(1)).as_deref()
        && !address.is_null()
    {
        let key = frame.slot(2);
        if let Some(name) = key.short_string() {
            let members = descriptor.members.get();
            let found =
                if RETRY { members.get(name).map_or(Probe::Absent, Probe::Found) } else { members.probe_once(name) };
            return match found {
                Probe::Found(member) => Lookup::Found(&member.place, address.plus(member.offset)),
                Probe::Absent => Lookup::NoMember(descriptor),
                Probe::Undecided => Lookup::Unknown,
            };
        }
        if let Some((Elements { place, size }, safe)) = descriptor.fast_elements.get()
            && let Some(index) = if RETRY { wide_integer_in(descriptor.state, key) } else { key.fast_integer() }
            && (safe.contain(index, *size, frame.slot(1))
                || RETRY && descriptor.state.extent_at(frame, 1).is_none_or(|it| it.holds(address, index, *size)))
        {
            return Lookup::Found(place, address.element(index, *size));
        }
    }
    Lookup::Unknown
}

/// For a key that is not among the members that the descriptor has learned. *Raises.*
#[inline(never)]
fn read_method<F: Frame>(frame: F, descriptor: &'static Descriptor, key: F::Slot) -> c_int {
    if descriptor.members.get().is_complete && descriptor.push_method(frame, key) {
        1
    } else {
        read_general(frame.lua(), descriptor.state)
    }
}

/// A place of a cdata, at its address. The program vouches for one that lies behind a pointer.
struct Located(Place, Address);

impl Located {
    /// `[-0, +1]` Returns 1. *Raises.*
    fn push(&self, lua: Lua) -> c_int {
        // SAFETY: the place lies at the address.
        unsafe { self.0.push(lua, self.1) }
    }

    /// Assigns the value at index 3. *Raises.*
    fn assign(&self, lua: Lua) -> Result<()> {
        let (Located(place, address), state) = (self, self.0.boxed.state);
        let extent = place.descriptor.shape.is_aggregate().then(|| state.extent_at(Portable::of(lua), 1)).flatten();
        let room = extent.and_then(|extent| extent.room_at(*address));
        // SAFETY: the place lies at the address. The object bounds a flexible array, or the program vouches for it.
        let to = unsafe { room.map_or(Span::unbounded(*address), |room| Span::new(*address, room)) };
        Writer::implicit(lua, state).assign(3, place, to)
    }
}

enum Found {
    Place(Located),
    Constant(&'static Constant),
    /// The array or struct that would follow the last of this many.
    PastEnd(Located, usize),
}

/// *Raises.*
#[inline(never)]
fn read_general(lua: Lua, state: &'static State) -> c_int {
    lua.run_or_raise(|| {
        lua.set_top(2);
        let cdata = receiver(lua, state, Event::Index)?;
        match locate(lua, cdata)? {
            Some(Found::Place(place)) => return Ok(place.push(lua)),
            Some(Found::Constant(constant)) => drop(push_constant(lua, state, constant)?),
            Some(Found::PastEnd(Located(place, address), length)) => push_past_end(lua, place.boxed, address, length),
            None if push_callback_method(lua, cdata.descriptor) => {}
            None => return read_from_metatype(lua, cdata),
        }
        Ok(1)
    })
}

/// *Raises.*
#[inline(never)]
fn assign_general(lua: Lua, state: &'static State) -> c_int {
    lua.run_or_raise(|| {
        lua.set_top(3);
        let cdata = receiver(lua, state, Event::NewIndex)?;
        match locate(lua, cdata)? {
            Some(Found::Place(place)) => place.assign(lua)?,
            Some(Found::Constant(_)) => fail!("attempt to write to constant location"),
            Some(Found::PastEnd(Located(place, _), length)) => {
                return Err(outside(length as i64, place.descriptor, length));
            }
            None if !cdata.descriptor.push_metamethod(Portable::of(lua), Event::NewIndex) => {
                locate_alias(lua, cdata)?.assign(lua)?;
            }
            None if is_constant_record(cdata.descriptor) => fail!("attempt to write to constant location"),
            None if lua.kind(-1) == Kind::Function => return Ok(forward(lua)),
            None => {
                lua.insert(2);
                lua.set(2);
            }
        }
        Ok(0)
    })
}

/// Whether this is a `const` struct or union, or leads to one.
fn is_constant_record(descriptor: &'static Descriptor) -> bool {
    let target = descriptor.behind_pointer();
    target.shape == Shape::Record && target.ctype.qualifiers().contains(Qualifiers::CONST)
}

/// Applies the predefined meanings of the key at index 2. *Raises.*
fn locate(lua: Lua, original: Cdata) -> Result<Option<Found>> {
    let cdata = original.dereferenced();
    let Header { descriptor, address } = *cdata;
    // A reference to a pointer is one step further from the elements than the fast path assumes.
    let learner = Some(original.descriptor)
        .filter(|it| (descriptor.shape != Shape::Pointer || it.shape == Shape::Pointer) && it.role != Role::PastEnd);
    let found = |place: &Place, at: Address| {
        if address.is_null() {
            fail!("attempt to index a NULL pointer of type '{descriptor}'");
        }
        descriptor.state.refuse_past_end(lua, 1)?;
        Ok(Some(Found::Place(Located(*place, at))))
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
            let elements @ Elements { place, size } = descriptor.elements()?;
            if let Some(learner) = learner {
                let _ = learner.fast_elements.set((*elements, SafeIndices::new(learner, *size)));
            }
            if let Some(length) = length_exceeded(lua, cdata, index, *size)? {
                if index != length as i64 || !place.descriptor.shape.is_aggregate() {
                    return Err(outside(index, place.descriptor, length));
                }
                return Ok(Some(Found::PastEnd(Located(*place, address.element(index, *size)), length)));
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

/// The length of the `array` at index 1, if its element `index`, of this `size`, is outside the object.
fn length_exceeded(lua: Lua, array: Cdata, index: i64, size: usize) -> Result<Option<usize>> {
    let (Header { descriptor, address }, state) = (*array, array.descriptor.state);
    let Shape::Array(length) = descriptor.shape else { return Ok(None) };
    state.refuse_past_end(lua, 1)?;
    let extent = state.extent_at(Portable::of(lua), 1).filter(|extent| !extent.holds(address, index, size));
    Ok(extent.map(|extent| match length {
        Length::Fixed(length @ 1..) => length as usize,
        _ => extent.room_at(address).unwrap_or(0) / size.max(1),
    }))
}

/// Unlike a table's `__index`, a C type's must find something, unless it is or leads to a function. *Raises.*
fn read_from_metatype(lua: Lua, cdata: Cdata) -> Result<c_int> {
    let (frame, descriptor) = (Portable::of(lua), cdata.descriptor);
    let read_alias = || {
        lua.set_top(2);
        locate_alias(lua, cdata).map(|place| place.push(lua))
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
fn locate_alias(lua: Lua, original: Cdata) -> Result<Located> {
    let Header { descriptor, address } = *original.dereferenced();
    let name = lua.string(2).filter(|_| descriptor.shape != Shape::Type);
    match name.and_then(|name| descriptor.behind_pointer().aliased_member(name)).transpose()? {
        Some(_) if address.is_null() => fail!("attempt to index a NULL pointer of type '{descriptor}'"),
        Some(Member { place, offset }) => {
            descriptor.state.refuse_past_end(lua, 1).map(|()| Located(place, address.plus(offset)))
        }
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
