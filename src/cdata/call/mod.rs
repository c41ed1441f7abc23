//! `cdata(...)`: calls of C functions, and constructors.
//!
//! Each descriptor has the [`Entry`] that suits its type. It starts as [`prepare`], which chooses another:
//!
//! | File | Serves |
//! |---|---|
//! | `registers` | scalars and small structs, converted straight into the words that the processor gets |
//! | `variadic` | the same with extra arguments, under a plan found by their classes |
//! | `general` | every call, through a block of memory; and all errors |

mod general;
mod plan;
mod registers;
mod variadic;

use std::ffi::c_int;

pub(super) use general::with_block;
pub(super) use plan::{CallPlan, Value};

use super::metatable::receiver;
use super::metatype::forward;
use super::state::Caller;
use super::{Cdata, Descriptor, Event, Shape, State, construct};
use crate::lua::{Direct, Error, Frame, Lua, Portable};
use crate::trampoline::Thrown;

/// Serves a call of the cdata, which is also the first value on the stack. *Raises.*
pub(super) type Entry = fn(Lua, Cdata) -> c_int;

pub(super) extern "C-unwind" fn call<F: Frame>(lua: Lua) -> c_int {
    let frame = F::of(lua);
    let state = State::of(frame);
    match state.cdata_argument(frame, 1) {
        Some(cdata) => (cdata.descriptor.call.get())(lua, cdata),
        None => refuse_receiver(lua, state),
    }
}

#[cold]
fn refuse_receiver(lua: Lua, state: &State) -> c_int {
    lua.serve(|| receiver(lua, state, Event::Call).map(|_| 0))
}

pub(super) fn prepare(lua: Lua, cdata: Cdata) -> c_int {
    let entry = if cdata.descriptor.state.is_direct { choose::<Direct>(cdata) } else { choose::<Portable>(cdata) };
    cdata.descriptor.call.set(entry.unwrap_or(prepare));
    entry.unwrap_or(general::call)(lua, cdata)
}

/// Gives nothing for a function that cannot be called yet.
fn choose<F: Frame>(Cdata { descriptor, .. }: Cdata) -> Option<Entry> {
    let function = descriptor.behind_pointer();
    Some(match (descriptor.shape, function.shape) {
        (Shape::Type, _) => call_constructor::<F>,
        (Shape::Reference, Shape::Function) => general::call,
        (_, Shape::Function) => {
            let plan = function.call_plan().ok()?;
            let _ = descriptor.call_plan.set(plan);
            if plan.is_variadic { variadic::entry::<F>(plan) } else { registers::entry::<F>(plan) }
        }
        _ => call_metatype::<F>,
    })
}

fn call_constructor<F: Frame>(lua: Lua, cdata: Cdata) -> c_int {
    let frame = F::of(lua);
    if cdata.descriptor.push_metamethod(frame, Event::New) {
        return forward(lua);
    }
    let blame = |error: Error, index, made: &Descriptor| error.in_argument(index - 1, &made.to_string());
    lua.serve(|| construct(frame, cdata.descriptor.inner(), blame).map(|()| 1))
}

fn call_metatype<F: Frame>(lua: Lua, Cdata { descriptor, .. }: Cdata) -> c_int {
    if descriptor.push_metamethod(F::of(lua), Event::Call) {
        return forward(lua);
    }
    lua.serve(|| fail!("'{}' is not callable", descriptor.referent()))
}

/// Runs C code, with `errno` as the program last saw it and this Lua thread on offer to callbacks. *Raises.*
#[inline(always)]
fn in_c<T>(lua: Lua, state: &State, code: impl FnOnce() -> Result<T, Thrown>) -> T {
    let errors = state.error_locator.slot();
    errors.write(state.error_codes.get());
    state.caller.set(Some(Caller { lua, errors }));
    let outcome = code();
    state.caller.set(None);
    state.error_codes.set(errors.read());
    match outcome {
        Ok(value) => value,
        Err(thrown) => rethrow(lua, thrown),
    }
}

#[cold]
#[inline(never)]
fn rethrow(lua: Lua, thrown: Thrown) -> ! {
    lua.raise(Error::new(thrown.into_message()))
}
