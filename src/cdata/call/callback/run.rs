//! Runs a callback's Lua function, on a thread that has been chosen for it.

use std::ffi::c_int;
use std::io::Write;

use super::registry::{Callback, Callbacks};
use crate::cdata::call::block::with_block;
use crate::cdata::call::value::Value;
use crate::cdata::convert::{Writer, push_copy};
use crate::cdata::model::Op;
use crate::cdata::raw::{Address, Span};
use crate::lua::{Error, Frame, Lua, Portable, Result};
use crate::os::stack_bounds;
use crate::trampoline::Incoming;
use crate::util::ThreadId;

/// For the function, a block, and converting a value or reporting why not.
pub const SPARE_SLOTS: c_int = 10;

/// How much of the C stack must be left for a callback to start: this much, or a quarter of a smaller stack.
const STACK_RESERVE: usize = 64 << 10;

impl Callback {
    /// For a fast callback, with room for its arguments and [`SPARE_SLOTS`]. *Raises.*
    #[inline(always)]
    pub fn run_fast(&self, frame: impl Frame, incoming: &mut Incoming) {
        let plan = self.plan;
        frame.push_pinned(&self.function.get());
        for parameter in &plan.parameters {
            parameter.push(frame, word_of(incoming, parameter));
        }
        frame.lua().call(plan.parameters.len() as c_int, 1);
        let result = &plan.result;
        if result.op() != Op::Void {
            let word = result.scalar.word(frame.last()).unwrap_or_else(|| self.result_word(frame.lua()));
            word_of(incoming, result).write(word);
        }
        frame.pop(1);
    }

    /// *Raises.*
    #[inline(never)]
    pub fn run_general(&self, lua: Lua, incoming: &mut Incoming) -> Result<c_int> {
        let (plan, top) = (self.plan, lua.top());
        if !self.is_live() {
            fail!("bad callback: a freed callback of type '{}' was called", plan.function.pointer()?);
        }
        if !self.all.has_stack_room(incoming) {
            fail!("C stack overflow in a callback");
        }
        if !lua.has_room(plan.parameters.len() as c_int + SPARE_SLOTS) {
            fail!("stack overflow in a callback");
        }
        if self.is_fast.get() {
            match self.state.direct_frame(lua) {
                Some(frame) => self.run_fast(frame, incoming),
                None => self.run_fast(Portable::of(lua), incoming),
            }
            return Ok(0);
        }
        Portable::of(lua).push_pinned(&self.function.get());
        self.run_through_block(lua, incoming)?;
        lua.set_top(top);
        Ok(0)
    }

    /// The function is on top. *Raises.*
    #[inline(never)]
    fn run_through_block(&self, lua: Lua, incoming: &mut Incoming) -> Result<()> {
        let (plan, signature, function) = (self.plan, self.signature, lua.top());
        with_block(lua, signature, |block| {
            // SAFETY: the thunk was bound with this signature.
            unsafe { incoming.read_arguments(signature, block.address().raw()) };
            lua.push_copy(function);
            for (position, parameter) in plan.parameters.iter().enumerate() {
                push_copy(lua, parameter.descriptor, block.skip(signature.argument_offset(position)))?;
            }
            lua.call(plan.parameters.len() as c_int, 1);
            if plan.result.op() != Op::Void {
                self.write_result(lua, block.skip(signature.result_offset()))?;
            }
            // SAFETY: the thunk was bound with this signature.
            unsafe { incoming.write_result(signature, block.address().raw()) };
            Ok(())
        })
    }

    /// Runs on the coroutine of this system thread. An error goes to standard error, and C gets zeros.
    #[inline(never)]
    pub fn run_protected(&self, thread: ThreadId, incoming: &mut Incoming) {
        let all = self.all;
        let busy = all.busy_threads.borrow().iter().find(|it| it.0 == thread).map(|it| it.1);
        let Some(lua) = busy.or_else(|| all.spare_threads.borrow_mut().pop()) else {
            return self.fail(b"not enough memory", incoming);
        };
        if busy.is_none() {
            all.busy_threads.borrow_mut().push((thread, lua));
            lua.copy_hook(self.state.boundary.main_thread);
        }
        let top = lua.top();
        let mut body = |lua| {
            all.provide_threads(lua);
            self.run_general(lua, incoming)
        };
        if !lua.has_room_unprotected(SPARE_SLOTS) {
            self.fail(b"stack overflow", incoming);
        } else if lua.protect(0, 0, &mut body).is_err() {
            lua.explain_error();
            self.fail(lua.string(-1).unwrap_or(b"(not a string)"), incoming);
            lua.set_top(top);
        }
        if busy.is_none() {
            all.busy_threads.borrow_mut().retain(|it| it.0 != thread);
            all.spare_threads.borrow_mut().push(lua);
        }
    }

    fn fail(&self, message: &[u8], incoming: &mut Incoming) {
        let _ = writeln!(std::io::stderr(), "ffi: error in a callback: {}", String::from_utf8_lossy(message));
        self.return_zeros(incoming);
    }

    /// It does not touch the state.
    pub fn return_zeros(&self, incoming: &mut Incoming) {
        let signature = self.signature;
        let mut memory = vec![0u8; signature.block_size() + signature.block_alignment()];
        let block = Address::new(memory.as_mut_ptr()).aligned_up(signature.block_alignment());
        // SAFETY: the thunk was bound with this signature.
        unsafe { incoming.write_result(signature, block.raw()) };
    }

    /// Converts the value on top of the stack. The function has returned, so an error names its last line. *Raises.*
    fn write_result(&self, lua: Lua, to: Span) -> Result<()> {
        let result = self.plan.result.descriptor;
        let outcome = Writer::implicit(lua, self.state).write(lua.top(), result, to.take(result.known_size()?));
        outcome.map_err(|error| {
            let error = error.in_context("bad result of a callback");
            Portable::of(lua).push_pinned(&self.function.get());
            match (lua.end_of_function(), error) {
                (Some(position), Error::Message(message)) => {
                    // Either way, the error value is on top.
                    let _ = lua.push_owned(format!("{position} {message}"));
                    Error::Raised
                }
                (_, error) => error,
            }
        })
    }

    /// *Raises.*
    #[inline(never)]
    fn result_word(&self, lua: Lua) -> u64 {
        let mut word = 0u64;
        lua.run_or_raise(|| self.write_result(lua, Span::of(&mut word)).map(|()| 0));
        self.plan.result.op().load_integer(Span::of(&mut word)).map_or(word, |extended| extended as u64)
    }
}

impl Callbacks {
    /// Makes spare coroutines ahead of need, since a callback that finds none has nowhere to make one. *Raises.*
    pub fn provide_threads(&self, lua: Lua) {
        // Making one may run a finalizer that lets another system thread in, and that takes the second.
        while self.spare_threads.borrow().len() < 2 {
            let thread = lua.push_new_thread();
            lua.reference();
            self.spare_threads.borrow_mut().push(thread);
        }
    }

    /// Whether `incoming`, which lies on the C stack, is where an earlier callback had room.
    #[inline(always)]
    pub fn is_on_roomy_stack(&self, incoming: &Incoming) -> bool {
        let (start, length) = self.roomy_stack.get();
        std::ptr::from_ref(incoming).addr().wrapping_sub(start) < length
    }

    /// A stack that the system does not know, such as a fiber's, is taken to have room.
    fn has_stack_room(&self, incoming: &Incoming) -> bool {
        let here = std::ptr::from_ref(incoming).addr();
        let roomy = match stack_bounds().filter(|stack| stack.contains(&here)) {
            Some(stack) => stack.start + STACK_RESERVE.min(stack.len() / 4)..stack.end,
            None => here..here + 1,
        };
        self.roomy_stack.set((roomy.start, roomy.len()));
        roomy.contains(&here)
    }
}

#[inline(always)]
fn word_of<'call>(incoming: &'call mut Incoming, value: &Value) -> Span<'call> {
    // SAFETY: the word lies in the frame of the incoming call.
    unsafe { Span::new(Address::new(incoming.word(value.word)), size_of::<u64>()) }
}
