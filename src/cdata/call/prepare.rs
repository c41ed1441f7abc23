//! Makes the plan of a function type, with its path, and keeps it in the descriptor.

use std::any::Any;
use std::ptr;

use super::plan::CallPlan;
use super::{general, registers, variadic, words};
use crate::cdata::model::{Descriptor, Shape};
use crate::lua::{Direct, Frame, Portable, Result};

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
    if plan.is_fast {
        plan.path = if plan.is_variadic {
            variadic::call::<F>
        } else {
            registers::path::<F>(&plan).unwrap_or(words::call::<F>)
        };
    }
    Ok(function.state.keep(plan))
}
