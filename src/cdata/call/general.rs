//! Calls of any function with any arguments.

use std::ffi::c_int;
use std::mem::MaybeUninit;

use super::{CallPlan, in_c, variadic};
use crate::cdata::quick::Op;
use crate::cdata::{Address, Cdata, Writer, read};
use crate::lua::{Error, Lua, Position, Result};
use crate::trampoline::Signature;

#[inline(never)]
pub(super) fn call(lua: Lua, cdata: Cdata, _: Position) -> c_int {
    lua.serve(|| {
        let cdata = cdata.dereferenced();
        let plan = cdata.descriptor.behind_pointer().call_plan()?;
        let (declared, given) = (plan.parameters.len(), lua.top() as usize - 1);
        if cdata.address.is_null() {
            fail!("attempt to call a NULL pointer of type '{}'", cdata.descriptor);
        }
        if given == declared {
            run(lua, cdata, plan, declared)
        } else if given > declared && plan.is_variadic {
            variadic::with_variant(lua, cdata, plan, |variant| run(lua, cdata, variant, declared))
        } else {
            Err(wrong_count(cdata, plan, given))
        }
    })
}

fn run(lua: Lua, cdata: Cdata, plan: &CallPlan, declared: usize) -> Result<c_int> {
    let (state, signature) = (cdata.descriptor.state, &plan.signature);
    with_block(lua, signature, |block| {
        for (position, parameter) in plan.parameters.iter().enumerate() {
            let (index, to) = (position as c_int + 2, block.plus(signature.argument_offset(position)));
            if !parameter.place.initialize_quickly(lua, index, to) {
                let writer =
                    if position < declared { Writer::implicit(lua, state) } else { Writer::casting(lua, state) };
                // The bound keeps a table from filling a flexible member, which is not passed.
                let writer = Writer { end: to.plus(parameter.descriptor.known_size()?), ..writer };
                writer.write(index, parameter.descriptor, to).map_err(|error| blame(error, index, cdata))?;
            }
        }
        // SAFETY: the block is this signature's, and the program vouches for the function.
        in_c(lua, state, || unsafe { signature.call(cdata.address.raw(), block.raw()) });
        if plan.result.op() == Op::Void {
            return Ok(0);
        }
        read::push_copy(lua, plan.result.descriptor, block.plus(signature.result_offset())).map(|()| 1)
    })
}

/// `[-0, +(0|1)]` Runs `body` with a block for `signature`. A large one is a userdata, which stays on the stack: an
/// error in a callback must not leak it, nor nested calls exhaust the C stack. *Raises.*
#[inline(always)]
pub(in crate::cdata) fn with_block<T>(lua: Lua, signature: &Signature, body: impl FnOnce(Address) -> T) -> T {
    let mut small = MaybeUninit::<[u8; 400]>::uninit();
    let size = signature.block_size() + signature.block_alignment();
    let start = if size <= size_of_val(&small) {
        Address::of(&mut small)
    } else {
        Address::new(lua.push_userdata(size, false))
    };
    body(start.aligned_up(signature.block_alignment()))
}

/// The function's name, or else its type.
fn name(function: Cdata) -> String {
    let names = function.descriptor.state.function_names.borrow();
    names.get(&function.address).map_or_else(|| function.descriptor.to_string(), |name| name.to_string())
}

/// Blames the argument at stack index `index`.
#[cold]
pub(super) fn blame(error: Error, index: c_int, function: Cdata) -> Error {
    error.in_argument(index - 1, &name(function))
}

#[cold]
fn wrong_count(function: Cdata, plan: &CallPlan, given: usize) -> Error {
    let (name, declared) = (name(function), plan.parameters.len());
    let bound = if plan.is_variadic { "at least " } else { "" };
    Error::new(format_args!(
        "wrong number of arguments for function call: '{name}' takes {bound}{declared}, got {given}"
    ))
}
