//! C functions as Lua functions, which the VM calls without a metamethod.

use std::ffi::c_int;

use super::plan::CallPlan;
use crate::cdata::model::{Invocation, State};
use crate::cdata::raw::Address;
use crate::lua::Frame;

/// The context of such a function.
pub struct Callee {
    pub plan: &'static CallPlan,
    /// Of a C function of the plan's type.
    pub address: Address,
}

impl AsRef<State> for Callee {
    fn as_ref(&self) -> &State {
        self.plan.state
    }
}

/// For a plan whose path has no entry of its own. *Raises.*
pub extern "C-unwind" fn enter<F: Frame>(call: Invocation<F, Callee>) -> c_int {
    let (frame, callee) = (call.frame(), call.context());
    // SAFETY: the function is of the plan's type, and the entry was chosen for the state's kind of frame.
    unsafe { callee.plan.call(frame, callee.address, frame.slot(1)) }
}
