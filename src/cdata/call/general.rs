//! Calls of any function with any arguments.

use std::ffi::c_int;

use super::block::with_block;
use super::boundary::in_c;
use super::extra::with_variant;
use super::plan::CallPlan;
use crate::cdata::convert::{Writer, push_copy};
use crate::cdata::model::Op;
use crate::cdata::raw::Address;
use crate::lua::{Error, Frame, Lua, Position, Result};

/// *Raises.*
///
/// # Safety
/// As for [`CallPlan::call`].
#[inline(never)]
pub unsafe fn call<F: Frame>(lua: Lua, plan: &'static CallPlan, function: Address, first: Position) -> c_int {
    // SAFETY: `F` is the state's kind of frame, and the position is one of its slots.
    let first = unsafe { F::of(lua).index_of(F::of(lua).slot_at(first)) };
    lua.run_or_raise(|| Call { lua, function, first }.check_and_run(plan))
}

/// Only [`call`] makes one, so `function` has the type of the plan that it is run with.
#[derive(Clone, Copy)]
struct Call {
    lua: Lua,
    function: Address,
    /// The index of the first argument.
    first: c_int,
}

impl Call {
    /// *Raises.*
    fn check_and_run(self, plan: &'static CallPlan) -> Result<c_int> {
        let (declared, given) = (plan.parameters.len(), (self.lua.top() + 1 - self.first) as usize);
        if given == declared && plan.variadic.format.is_none() {
            self.run(plan)
        } else if given >= declared && plan.is_variadic {
            let blame = |error, index| self.blame(error, index, plan);
            with_variant(self.lua, plan, self.first, blame, |variant| self.run(variant))
        } else {
            let (name, bound) = (plan.name_of(self.function), if plan.is_variadic { "at least " } else { "" });
            let message =
                format!("wrong number of arguments for function call: '{name}' takes {bound}{declared}, got {given}");
            Err(plan.state.noting_ignored(Error::new(message), &name))
        }
    }

    /// *Raises.*
    fn run(self, plan: &CallPlan) -> Result<c_int> {
        let (lua, state, signature) = (self.lua, plan.state, &plan.signature);
        with_block(lua, signature, |block| {
            for (position, parameter) in plan.parameters.iter().enumerate() {
                let index = self.first + position as c_int;
                // The bound keeps a table from filling a flexible member, which is not passed.
                let to = block.skip(signature.argument_offset(position)).take(parameter.size);
                if !parameter.place.initialize_fast(lua, index, to) {
                    let writer =
                        if parameter.is_extra { Writer::casting(lua, state) } else { Writer::implicit(lua, state) };
                    parameter.descriptor.known_size()?;
                    let widened = parameter.descriptor.widen_argument(lua, index);
                    widened
                        .and_then(|()| writer.write(index, parameter.descriptor, to))
                        .map_err(|error| self.blame(error, index, plan))?;
                }
            }
            // SAFETY: the block is this signature's, and so is the function.
            in_c(lua, state, || unsafe { signature.call(self.function.raw(), block.address().raw()) });
            if plan.result.op() == Op::Void {
                return Ok(0);
            }
            push_copy(lua, plan.result.descriptor, block.skip(signature.result_offset())).map(|()| 1)
        })
    }

    /// Blames the argument at stack index `index`.
    #[cold]
    fn blame(self, error: Error, index: c_int, plan: &CallPlan) -> Error {
        let name = plan.name_of(self.function);
        plan.state.noting_ignored(error, &name).in_argument(index + 1 - self.first, &name)
    }
}
