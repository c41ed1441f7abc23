//! Calls a routine with the values on Lua's stack, and pushes its result.

use std::ffi::c_int;
use std::mem::MaybeUninit;
use std::rc::Rc;

use super::borrowers::lend_stack;
use super::parameter::Parameter;
use super::registry::Namespace;
use crate::cdata::{Address, Descriptor, Op, Shape, Span, State, Value, fail, in_c, push_copy};
use crate::ceval::{Activation, Fault, Routine, SMALL_STACK_SIZE, SmallStack, Stack};
use crate::cparse::Survivors;
use crate::lua::{Error, Frame, Lua, MULTIPLE_RESULTS, Portable, Result, Slot};

/// What a routine gives.
#[derive(Clone, Copy)]
pub struct Outcome {
    pub descriptor: &'static Descriptor,
    /// It gives the address of such a value.
    pub is_reference: bool,
    /// If there are any, its stack must last as long as what points into it.
    pub survivors: Survivors,
}

pub struct Entry {
    namespace: &'static Namespace,
    state: &'static State,
    routine: Rc<Routine>,
    outcome: Outcome,
    result: Value,
    calls_out: bool,
    /// It fits a small stack, and its result is a word or nothing.
    is_fast: bool,
}

impl Entry {
    pub fn new(namespace: &'static Namespace, routine: Rc<Routine>, outcome: Outcome) -> Result<Entry> {
        let result = Value::new(outcome.descriptor, None, None)?;
        let is_word = (result.op().is_scalar() || result.op() == Op::Void) && !outcome.is_reference;
        let is_fast = is_word
            && outcome.survivors == Survivors::None
            && routine.stack_need().is_some_and(|need| need <= SMALL_STACK_SIZE);
        Ok(Entry {
            namespace,
            state: namespace.state,
            calls_out: routine.calls_out(),
            routine,
            outcome,
            result,
            is_fast,
        })
    }

    /// Gives up, having done nothing, unless every argument converts without a call. *Raises.*
    ///
    /// # Safety
    /// `parameters` are those of the routine.
    #[inline(always)]
    pub unsafe fn call_fast(&self, frame: impl Frame, parameters: &[Parameter]) -> Option<c_int> {
        if !self.is_fast || !frame.has_count(parameters.len()) {
            return None;
        }
        let (mut stack, mut result): (SmallStack, _) = ([MaybeUninit::uninit(); _], 0u64);
        let (activation, mut slot) = (self.routine.activate(&mut stack).ok()?, frame.slot(1));
        for (parameter, to) in parameters.iter().zip(activation.parameters()) {
            // SAFETY: the place of a parameter is an aligned word at least.
            unsafe { to.cast::<u64>().write(parameter.word(self.state, slot)?) };
            slot = slot.above(1);
        }
        // SAFETY: the arguments are written, and the result is a word.
        if let Err(fault) = unsafe { self.run(frame.lua(), activation, Address::new(&raw mut result)) } {
            raise(frame.lua(), fault);
        }
        Some(self.result.push(frame, Span::of(&mut result)))
    }

    /// *Raises.*
    ///
    /// # Safety
    /// The arguments are written, and `result` has room for the result and for a word.
    #[inline(always)]
    unsafe fn run<'a>(
        &self,
        lua: Lua,
        activation: Activation<'a, '_>,
        result: Address,
    ) -> std::result::Result<(), Fault<'a>> {
        // SAFETY: the namespace keeps the program, and the Lua program vouches for the C and for its arguments.
        let run = || unsafe { activation.run(result.raw()) };
        if self.calls_out { in_c(lua, self.state, || Ok(run())) } else { run() }
    }

    /// The arguments are all the values on the stack. *Raises.*
    ///
    /// # Safety
    /// `parameters` are those of the routine, and each takes its value.
    pub unsafe fn call(&self, lua: Lua, parameters: &[Parameter]) -> Result<c_int> {
        // SAFETY: the parameters are the routine's, and a new userdata is memory that nothing else uses.
        unsafe {
            let survivors = self.outcome.survivors;
            match self.routine.stack_need().or((survivors == Survivors::Alloca).then_some(STACK_WITH_ALLOCA)) {
                Some(need) if survivors != Survivors::None => {
                    let memory = lua.push_userdata(need + self.result.size + ROOM_TO_ALIGN, true);
                    let memory = std::slice::from_raw_parts_mut(memory.cast(), need + self.result.size + ROOM_TO_ALIGN);
                    self.call_on(lua, parameters, memory, Some(lua.top()))
                }
                Some(..=SMALL_STACK_SIZE) => {
                    self.call_on(lua, parameters, &mut [MaybeUninit::uninit(); SMALL_STACK_SIZE], None)
                }
                _ => {
                    let stacks = self.namespace.program.borrow().stacks();
                    let call = |stack: &mut Stack| protected(lua, |lua| self.call_on(lua, parameters, stack, None));
                    stacks.as_ref().with_stack(call).unwrap_or_else(|| Err(Error::new("not enough memory")))
                }
            }
        }
    }

    /// `owner` is the userdata that holds the stack, if the result is to keep that. *Raises.*
    ///
    /// # Safety
    /// As for [`Entry::call`].
    #[inline(never)]
    unsafe fn call_on(
        &self,
        lua: Lua,
        parameters: &[Parameter],
        stack: &mut Stack,
        owner: Option<c_int>,
    ) -> Result<c_int> {
        let (frame, Outcome { descriptor, is_reference, .. }) = (Portable::of(lua), self.outcome);
        let extent = stack.as_ptr_range().start.addr()..stack.as_ptr_range().end.addr();
        let (room, stack) = stack.split_at_mut(if owner.is_some() { self.result.size + ROOM_TO_ALIGN } else { 0 });
        let activation = self.routine.activate(stack).map_err(|fault| Error::new(fault.into_message()))?;
        for ((parameter, to), index) in parameters.iter().zip(activation.parameters()).zip(1..) {
            // SAFETY: this is the parameter's place.
            unsafe { parameter.write(lua, self.state, index, to) }
                .map_err(|error| error.in_argument(index, &self.routine.name))?;
        }
        let mut scalar = 0u128;
        let is_aggregate = self.result.op() == Op::Aggregate && !is_reference;
        let result = match owner {
            _ if !is_aggregate => Address::new(&raw mut scalar),
            Some(_) => Address::new(room.as_mut_ptr()).aligned_up(descriptor.alignment().min(ROOM_TO_ALIGN)),
            None => {
                let object = descriptor.push_object(&frame, self.result.size);
                object.clear();
                object.address()
            }
        };
        // SAFETY: the arguments are written. An aggregate gets only its own bytes, and any other result fits 16.
        unsafe { self.run(lua, activation, result) }.map_err(|fault| Error::new(fault.into_message()))?;
        if let (Some(owner), Survivors::Alloca) = (owner, self.outcome.survivors) {
            (1..=parameters.len() as c_int).for_each(|index| lend_stack(lua, self.state, index, owner, &extent));
        }
        let address = Span::of(&mut scalar).read::<Address>();
        if (is_reference || descriptor.shape == Shape::Pointer)
            && owner.is_none()
            && extent.contains(&address.raw::<u8>().addr())
        {
            fail!("the result of '{}' points to memory that ends with the call", self.routine.name);
        }
        match descriptor.shape {
            Shape::Void => return Ok(0),
            _ if is_reference && address.is_null() => {
                fail!("attempt to dereference a NULL pointer in '{}'", self.routine.name)
            }
            _ if is_reference => {
                descriptor.reference()?.push_owned(
                    frame,
                    address,
                    owner.or_else(|| self.holder(lua, address, parameters.len())),
                );
            }
            _ if is_aggregate && owner.is_some() => descriptor.reference()?.push_owned(frame, result, owner),
            _ if is_aggregate => {}
            Shape::Pointer if owner.is_some() && !address.is_null() => descriptor.push_owned(frame, address, owner),
            _ => push_copy(lua, descriptor, Span::of(&mut scalar))?,
        }
        Ok(1)
    }

    /// The argument whose value has `address` inside it, which a reference must keep alive.
    fn holder(&self, lua: Lua, address: Address, count: usize) -> Option<c_int> {
        (1..=count as c_int).find(|&index| {
            let extent = self.state.storage_at(lua, index).zip(self.state.size_at(lua, index));
            extent.is_some_and(|(start, size)| start <= address && address < start.plus(size))
        })
    }
}

const ROOM_TO_ALIGN: usize = 64;
/// For a macro that calls `alloca`. Each call of it takes this much from Lua's heap.
const STACK_WITH_ALLOCA: usize = 68 << 10;

/// Runs `body` on the whole stack in a protected call, so that the caller gets control back whatever happens. Its own
/// errors are returned, and so get their position from the caller.
pub fn protected(lua: Lua, mut body: impl FnMut(Lua) -> Result<c_int>) -> Result<c_int> {
    let mut failure = None;
    lua.protect(lua.top(), MULTIPLE_RESULTS, &mut |lua| match body(lua) {
        Err(error @ Error::Message(_)) => {
            failure = Some(error);
            Ok(0)
        }
        outcome => outcome,
    })?;
    failure.map_or(Ok(lua.top()), Err)
}

#[cold]
#[inline(never)]
fn raise(lua: Lua, fault: Fault) -> ! {
    lua.raise(Error::new(fault.into_message()))
}
