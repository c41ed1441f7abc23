//! Makes the plan of a function type, with its path, and the Lua functions that follow a plan.

use std::any::Any;
use std::ffi::c_int;
use std::ptr;

use super::closure::{self, Callee};
use super::plan::CallPlan;
use super::{errno, formatted, general, registers, variadic, words};
use crate::cdata::model::{Descriptor, Shape, State, StateFunction, bare_function, forward};
use crate::cdata::raw::Address;
use crate::lua::{Direct, Frame, Lua, Portable, Result, upvalue};

impl Descriptor {
    /// Of a function type, or a pointer to one. It fails while a parameter or the result is incomplete.
    pub fn call_plan(&'static self) -> Result<&'static CallPlan> {
        let plan = match self.known_call_plan() {
            Some(known) => known,
            None if self.shape == Shape::Pointer => self.inner().call_plan()?,
            None if self.state.is_direct => prepare::<Direct>(self)?,
            None => prepare::<Portable>(self)?,
        };
        self.call_plan.set(Some(plan));
        Ok(plan)
    }

    /// What [`Descriptor::call_plan`] has already given.
    #[inline(always)]
    pub fn known_call_plan(&self) -> Option<&'static CallPlan> {
        let plan: &'static dyn Any = self.call_plan.get()?;
        debug_assert!(plan.is::<CallPlan>());
        // SAFETY: only `call_plan` fills the cell, with a `CallPlan`.
        Some(unsafe { &*ptr::from_ref(plan).cast() })
    }
}

fn prepare<F: Frame>(function: &'static Descriptor) -> Result<&'static CallPlan> {
    let mut plan = CallPlan::new(function, &[], general::call::<F>)?;
    if errno::may_locate_errno(&plan) {
        plan.path = errno::call::<F>;
    } else if plan.is_fast {
        plan.path = match plan.variadic.format.map(|position| plan.parameters[usize::from(position)].descriptor) {
            Some(format) if format.pointee.accepts_strings() => formatted::call::<F>,
            Some(_) => plan.path,
            None if plan.is_variadic => variadic::call::<F>,
            None => registers::choose::<F>(&plan).map_or(words::call::<F>, |(path, _)| path),
        };
    }
    Ok(function.state.keep(plan))
}

/// `[-0, +1]` Pushes a Lua function that calls the C function at `address`, and that C takes for that function.
/// `name` is for messages. It keeps no library loaded. *Raises.*
///
/// # Safety
/// A C function of the type `function` is at `address` for as long as the result is called.
pub unsafe fn push_c_function(lua: Lua, function: &'static Descriptor, address: Address, name: &str) {
    let (state, frame) = (function.state, Portable::of(lua));
    state.function_names.borrow_mut().insert(address, name.into());
    function.push_header(frame, address);
    match function.call_plan().ok() {
        Some(plan) => {
            let entry = if state.is_direct { entry::<Direct>(plan) } else { entry::<Portable>(plan) };
            entry.push(lua, state.keep(Callee { plan, address }), 0);
        }
        // A type may yet be completed. Until then the call of the cdata says which one is not.
        None => {
            lua.push_copy(-1);
            state.push_closure(lua, bare_function!(Portable, call_upvalue), 1);
        }
    }
    lua.insert(-2);
    state.set_stand_in(lua);
}

fn entry<F: Frame>(plan: &CallPlan) -> StateFunction<Callee> {
    let choice = registers::choose::<F>(plan).filter(|_| !errno::may_locate_errno(plan));
    choice.map_or_else(|| StateFunction::new(closure::enter::<F>), |(_, entry)| entry)
}

/// *Raises.*
fn call_upvalue(frame: impl Frame, _: &State) -> c_int {
    frame.lua().push_copy(upvalue(2));
    forward(frame.lua())
}
