//! `cdata(...)`: calls of C functions, and constructors.
//!
//! Each descriptor has the [`Entry`] that suits its type. It starts as [`prepare`], which chooses another:
//!
//! | File | Serves |
//! |---|---|
//! | `short` | a few scalars of one register file, which never leave the registers |
//! | `words` | scalars and small structs, converted straight into the words that the processor gets |
//! | `variadic` | finds a plan for `words` or `general`, by the extra arguments |
//! | `general` | every call, through a block of memory; and all errors |

mod general;
mod plan;
mod short;
mod variadic;
mod words;

use std::ffi::c_int;

pub(super) use general::with_block;
pub(super) use plan::{CallPlan, Value};

use super::metatable::receiver;
use super::metatype::forward;
use super::state::Caller;
use super::{Cdata, Descriptor, Event, Shape, State, construct};
use crate::lua::{Direct, Error, Frame, Lua, Portable, Position, Slot};
use crate::trampoline::Thrown;

/// Serves a call of the cdata, which is also the first value on the stack, at the position given. *Raises.*
pub(super) type Entry = fn(Lua, Cdata, Position) -> c_int;

pub(super) extern "C-unwind" fn call<F: Frame>(lua: Lua) -> c_int {
    with_callee(F::of(lua), |callee| callee.call.get())
}

#[cold]
#[inline(never)]
fn refuse_receiver(lua: Lua) -> c_int {
    lua.serve(|| receiver(lua, State::of(Portable::of(lua)), Event::Call).map(|_| 0))
}

pub(super) fn prepare(lua: Lua, cdata: Cdata, position: Position) -> c_int {
    let entry = if cdata.descriptor.state.is_direct { choose::<Direct>(cdata) } else { choose::<Portable>(cdata) };
    cdata.descriptor.call.set(entry.unwrap_or(prepare));
    entry.unwrap_or(general::call)(lua, cdata, position)
}

/// Gives nothing for a function that cannot be called yet.
fn choose<F: Frame>(Cdata { descriptor, .. }: Cdata) -> Option<Entry> {
    let function = descriptor.behind_pointer();
    Some(match (descriptor.shape, function.shape) {
        (Shape::Type, _) => call_constructor::<F>,
        (Shape::Reference, Shape::Function) => general::call,
        (_, Shape::Function) => {
            let plan = function.call_plan().ok()?;
            descriptor.quick_plan.set(Some(plan));
            if plan.is_quick { short::entry::<F>(plan).unwrap_or(words::call::<F>) } else { general::call }
        }
        _ => call_metatype::<F>,
    })
}

/// The plan of a quick path, if the function can be called and has been given `count` arguments.
#[inline(always)]
fn plan_for<F: Frame>(
    frame: F,
    cdata: Cdata,
    callee: F::Slot,
    count: impl Fn(&CallPlan) -> usize,
) -> Option<&'static CallPlan> {
    cdata
        .descriptor
        .quick_plan
        .get()
        .filter(|plan| frame.has_count_above(callee, count(plan)) && !cdata.address.is_null())
}

/// Takes over from a quick path.
#[cold]
#[inline(never)]
fn give_up<F: Frame>(frame: F) -> c_int {
    with_callee(
        frame,
        |callee| if variadic::switch_plan(frame, callee).is_some() { words::call::<F> } else { general::call },
    )
}

/// Finds the callee and passes it to an entry. So a quick path need not keep it for the case that it gives up.
#[inline(always)]
fn with_callee(frame: impl Frame, choose: impl FnOnce(&'static Descriptor) -> Entry) -> c_int {
    match State::of(frame).cdata_argument(frame, 1) {
        Some(cdata) => choose(cdata.descriptor)(frame.lua(), cdata, frame.slot(1).position()),
        None => refuse_receiver(frame.lua()),
    }
}

fn call_constructor<F: Frame>(lua: Lua, cdata: Cdata, _: Position) -> c_int {
    let frame = F::of(lua);
    if cdata.descriptor.push_metamethod(frame, Event::New) {
        return forward(lua);
    }
    construct(frame, cdata.descriptor.inner(), |error, index, made| error.in_argument(index - 1, &made.to_string()))
}

fn call_metatype<F: Frame>(lua: Lua, Cdata { descriptor, .. }: Cdata, _: Position) -> c_int {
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
