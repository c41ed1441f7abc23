//! Calls of variadic functions. The extra arguments are most often of the same classes as in the call before.

use std::ffi::c_int;

use super::class::classify;
use super::extra::find_by_classes;
use super::plan::CallPlan;
use super::{general, words};
use crate::cdata::raw::Address;
use crate::lua::{Frame, Lua, Position, Slot};
use crate::trampoline::WORD_COUNT;

/// *Raises.*
///
/// # Safety
/// As for [`CallPlan::call`].
pub unsafe fn call<F: Frame>(lua: Lua, plan: &'static CallPlan, function: Address, first: Position) -> c_int {
    let variant = plan.variants.latest.get().unwrap_or(plan);
    // SAFETY: a variant is a plan for the same function type.
    unsafe {
        words::try_call::<F>(lua, variant, function, first).unwrap_or_else(|| switch::<F>(lua, plan, function, first))
    }
}

/// Tries again with the plan for the arguments that are there, if that is another. *Raises.*
///
/// # Safety
/// As for [`CallPlan::call`].
#[cold]
#[inline(never)]
unsafe fn switch<F: Frame>(lua: Lua, plan: &'static CallPlan, function: Address, first: Position) -> c_int {
    // SAFETY: the arguments are passed on unchanged, and nothing has moved the stack.
    unsafe {
        let variant = fast_variant(F::of(lua), plan, F::of(lua).slot_at(first));
        if variant.is_some_and(|new| plan.variants.latest.replace(variant).is_none_or(|old| !std::ptr::eq(old, new))) {
            call::<F>(lua, plan, function, first)
        } else {
            general::call::<F>(lua, plan, function, first)
        }
    }
}

#[inline(always)]
fn fast_variant<F: Frame>(frame: F, plan: &'static CallPlan, first: F::Slot) -> Option<&'static CallPlan> {
    let (fixed, count) = (plan.parameters.len(), frame.count_from(first));
    if !(fixed..WORD_COUNT).contains(&count) {
        return None;
    }
    let mut classes = 1;
    for position in fixed..count {
        classes = classes << 2 | classify(plan.state, plan.variadic.promotion, first.above(position))?.0 as u64;
    }
    find_by_classes(plan, classes).filter(|variant| variant.is_fast)
}
