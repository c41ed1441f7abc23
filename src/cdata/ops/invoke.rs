//! `cdata(...)`: a call of a C function, a constructor, or a metatype's `__call`.

use std::ffi::c_int;

use super::construct::construct;
use crate::cdata::model::{Cdata, Descriptor, Event, Header, Shape, State, forward, receiver};
use crate::lua::{Frame, Lua};

/// *Raises.*
#[inline(always)]
pub fn call<F: Frame>(frame: F, state: &'static State) -> c_int {
    let Some(cdata) = state.cdata_argument(frame, 1) else { return refuse_receiver(frame.lua(), state) };
    match cdata.descriptor.known_call_plan() {
        // SAFETY: the program vouches for the function, and metamethods get the state's kind of frame.
        Some(plan) if !cdata.address.is_null() => unsafe { plan.call(frame, cdata.address, frame.slot(2)) },
        _ if cdata.descriptor.shape == Shape::Type => call_constructor(frame, cdata.descriptor),
        _ => call_general(frame, cdata),
    }
}

#[cold]
#[inline(never)]
fn refuse_receiver(lua: Lua, state: &State) -> c_int {
    lua.run_or_raise(|| receiver(lua, state, Event::Call).map(|_| 0))
}

/// *Raises.*
#[inline(never)]
fn call_constructor(frame: impl Frame, ctype: &'static Descriptor) -> c_int {
    if ctype.push_metamethod(frame, Event::New) {
        return forward(frame.lua());
    }
    construct(frame, ctype.inner(), |error, index, made| error.in_argument(index - 1, &made.to_string()))
}

/// *Raises.*
#[inline(never)]
fn call_general(frame: impl Frame, cdata: Cdata) -> c_int {
    let is_function = cdata.descriptor.behind_pointer().shape == Shape::Function;
    if !is_function && cdata.descriptor.push_metamethod(frame, Event::Call) {
        return forward(frame.lua());
    }
    frame.lua().run_or_raise(|| {
        if !is_function {
            fail!("'{}' is not callable", cdata.descriptor.referent());
        }
        let Header { descriptor, address } = *cdata.dereferenced();
        let plan = descriptor.call_plan()?;
        if address.is_null() {
            fail!("attempt to call a NULL pointer of type '{descriptor}'");
        }
        // SAFETY: the program vouches for the function, and metamethods get the state's kind of frame.
        Ok(unsafe { plan.call(frame, address, frame.slot(2)) })
    })
}
