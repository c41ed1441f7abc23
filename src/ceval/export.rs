//! Lets C call a routine through a function pointer, from any thread and without entering Lua.

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::ptr::NonNull;
use std::rc::Rc;

use super::code::{Routine, SMALL_STACK_SIZE};
use super::run::{Fault, SaveArea, SmallStack, Stack, StackPool};
use crate::ctree::Scalar;
use crate::ctype::{CType, Kind, TypeTable};
use crate::os::is_stack_low;
use crate::trampoline::{ExtrasPlan, Incoming, Signature, ThunkPool};

/// What a routine needs of its surroundings when C calls it.
pub struct Host {
    pub stacks: StackPool,
    /// Takes a fault that has no caller to return to. If this returns, C gets zeros.
    pub report: Box<dyn Fn(Fault)>,
}

pub struct Export {
    routine: NonNull<Routine>,
    signature: Signature,
    /// The size of each, and its type if it is a scalar.
    parameters: Vec<(usize, Option<Scalar>)>,
    extras: Option<ExtrasPlan>,
    host: Rc<Host>,
}

impl Export {
    pub fn new(
        types: &TypeTable,
        routine: NonNull<Routine>,
        ctype: CType,
        host: Rc<Host>,
    ) -> Result<Box<Export>, String> {
        let Kind::Function(id) = types.kind(ctype) else { return Err("only a function has an address to call".into()) };
        let function = types.function(id);
        let extras = function.is_variadic.then(|| ExtrasPlan::new(types, function)).transpose()?;
        let parameter = |&ctype: &CType| (types.size(ctype).unwrap_or(0) as usize, Scalar::of(types, ctype));
        let parameters = function.parameters.iter().map(parameter).collect();
        Ok(Box::new(Export { routine, signature: Signature::new(types, function, &[])?, parameters, extras, host }))
    }

    /// # Safety
    /// This and its routine last, without moving, for as long as the address is called.
    pub unsafe fn bind(&self, thunks: &mut ThunkPool) -> Result<usize, String> {
        // SAFETY: the signature lasts as long as the thunk is used.
        let address = unsafe { thunks.bind(&self.signature, receive, (&raw const *self).cast()) }?;
        Ok(address.expose_provenance())
    }

    /// The block of the call takes the start of the stack. The result is zeros unless the routine gives one.
    ///
    /// # Safety
    /// The call has arrived at this export's thunk, and the stack has room for a block.
    unsafe fn run(&self, incoming: &mut Incoming, stack: &mut Stack, can_run: bool) -> Result<(), Fault<'_>> {
        let signature = &self.signature;
        let (block, stack) = stack.split_at_mut(signature.block_size() + signature.block_alignment());
        block.fill(MaybeUninit::new(0));
        let block =
            block.as_mut_ptr().cast::<u8>().map_addr(|address| address.next_multiple_of(signature.block_alignment()));
        let mut save_area = SaveArea::EMPTY;
        // SAFETY: the block suits the signature, whose values have the types of the routine's parameters and result.
        unsafe {
            incoming.read_arguments(signature, block);
            let outcome = self.routine.as_ref().activate(stack).and_then(|activation| {
                for (position, (to, &(size, scalar))) in activation.parameters().zip(&self.parameters).enumerate() {
                    let from = block.add(signature.argument_offset(position));
                    match scalar.filter(|_| size <= 8) {
                        Some(scalar) => {
                            to.cast::<u64>().write(scalar.extended(from.cast::<u64>().read().into()) as u64)
                        }
                        None => to.copy_from(from, size),
                    }
                }
                if let Some(plan) = &self.extras {
                    activation.set_extras(save_area.start(incoming.extras(plan)));
                }
                if can_run { activation.run(block.add(signature.result_offset())) } else { Err(activation.too_deep()) }
            });
            incoming.write_result(signature, block);
            outcome
        }
    }
}

/// Routines that call each other through pointers recur on the processor's stack, and must leave this much of it.
const STACK_RESERVE: usize = 32 << 10;

unsafe extern "C-unwind" fn receive(context: *const c_void, incoming: &mut Incoming) {
    // SAFETY: `bind` gave the thunk its export, which lasts, as does the routine.
    let (export, need) = unsafe {
        let export = &*context.cast::<Export>();
        (export, export.routine.as_ref().stack_need())
    };
    let (block, can_run) =
        (export.signature.block_size() + export.signature.block_alignment(), !is_stack_low(STACK_RESERVE));
    // SAFETY: a small stack is used only if the block fits, and a full one holds the largest.
    let mut run = |stack: &mut Stack| unsafe { export.run(incoming, stack, can_run) };
    let outcome = if need.is_some_and(|need| need + block <= SMALL_STACK_SIZE) {
        let mut stack: SmallStack = [MaybeUninit::uninit(); _];
        Some(run(&mut stack))
    } else {
        export.host.stacks.with_stack(run)
    };
    if let Some(Err(fault)) = outcome {
        (export.host.report)(fault);
    }
}
