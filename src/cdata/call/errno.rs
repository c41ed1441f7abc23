//! Calls of functions such as `__errno_location`, which may give the address of `errno`.
//!
//! Between calls the program's `errno` is in the state, out of the way of Lua's own use of the C library. So that is
//! the address that the program gets.

use std::ffi::c_int;
use std::mem::offset_of;

use super::general;
use super::plan::CallPlan;
use crate::cdata::model::{Op, Shape};
use crate::cdata::raw::Address;
use crate::lua::{Frame, Lua, Position};
use crate::os::ErrorCodes;

/// Whether the function's type is `int *(void)`.
pub fn may_locate_errno(plan: &CallPlan) -> bool {
    let result = plan.result.descriptor;
    plan.parameters.is_empty()
        && !plan.is_variadic
        && result.shape == Shape::Pointer
        && matches!(result.inner().op(), Op::I32 | Op::U32)
}

/// *Raises.*
///
/// # Safety
/// As for [`CallPlan::call`].
pub unsafe fn call<F: Frame>(lua: Lua, plan: &'static CallPlan, function: Address, first: Position) -> c_int {
    // SAFETY: the arguments are passed on unchanged.
    let count = unsafe { general::call::<F>(lua, plan, function, first) };
    let (state, boundary) = (plan.state, &plan.state.boundary);
    if state.cdata_at(lua, -1).is_some_and(|result| result.address == Address::new(boundary.locator.slot().errno())) {
        let saved = Address::new(boundary.error_codes(lua).as_ptr()).plus(offset_of!(ErrorCodes, errno));
        state.set_pointer_at(lua, lua.top(), saved);
    }
    count
}
