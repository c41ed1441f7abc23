//! Calls of `printf` and its like, whose format gives the classes of the extra arguments.

use std::ffi::{CStr, c_int};

use super::class::Class;
use super::extra::find_by_classes;
use super::plan::CallPlan;
use super::{format, general, words};
use crate::cdata::convert::address_in;
use crate::cdata::raw::Address;
use crate::lua::{Frame, Lua, Position, Slot};
use crate::trampoline::WORD_COUNT;

/// For a format of bytes. *Raises.*
///
/// # Safety
/// As for [`CallPlan::call`].
pub unsafe fn call<F: Frame>(lua: Lua, plan: &'static CallPlan, function: Address, first: Position) -> c_int {
    // SAFETY: a variant is a plan for the same function type, and an attempt that gives up leaves the stack alone.
    unsafe {
        fast_variant(F::of(lua), plan, F::of(lua).slot_at(first))
            .and_then(|variant| words::try_call::<F>(lua, variant, function, first))
            .unwrap_or_else(|| general::call::<F>(lua, plan, function, first))
    }
}

/// If the format takes its arguments in order, and each has a class.
#[inline(always)]
fn fast_variant<F: Frame>(frame: F, plan: &'static CallPlan, first: F::Slot) -> Option<&'static CallPlan> {
    let position = plan.variadic.format.map(usize::from).filter(|&position| position < frame.count_from(first))?;
    let format = address_in(plan.state.text_pointer(), first.above(position)).filter(|format| !format.is_null())?;
    let (mut classes, mut count, mut is_plain) = (1, 0, true);
    // SAFETY: the function is about to read the same text.
    format::read(unsafe { CStr::from_ptr(format.raw()) }.to_bytes(), false, |position, wanted| {
        let class = Class::for_format(wanted).filter(|_| position == count);
        is_plain &= class.is_some();
        (classes, count) = (classes << 2 | class.map_or(0, |class| class as u64), count + 1);
    });
    if !is_plain || count >= WORD_COUNT {
        return None;
    }
    if plan.variants.latest_classes.replace(classes) != classes {
        plan.variants.latest.set(find_by_classes(plan, classes).filter(|variant| variant.is_fast));
    }
    plan.variants.latest.get()
}
