//! Where a callback arrives from C.
//!
//! | It is called by | It runs |
//! |---|---|
//! | a thread that is in an FFI call | on the Lua thread of that call, and an error passes through C to its handler |
//! | the state's own thread, at other times | protected, on a coroutine of its own |
//! | another thread | protected, on a visit through the state's gate |

use std::ffi::c_void;
use std::sync::atomic::Ordering::{Acquire, Relaxed};

use super::registry::Callback;
use super::run::SPARE_SLOTS;
use crate::cdata::call::offer::{is_in_call, is_own_function, offer, share, withdraw};
use crate::lua::{Direct, Frame, Lua};
use crate::os::{ErrorCodes, ErrorSlot};
use crate::trampoline::Incoming;
use crate::util::ThreadId;

/// The handler of an ordinary callback.
///
/// # Safety
/// `context` is the [`Callback`] that the thunk was bound for.
pub unsafe extern "C-unwind" fn receive(context: *const c_void, incoming: &mut Incoming) {
    // SAFETY: the callback lives as long as its thunk.
    let callback = unsafe { &*context.cast::<Callback>() };
    let Some((frame, errors)) = callback.fast_caller(incoming) else { return callback.receive_general(incoming) };
    let boundary = &callback.state.boundary;
    boundary.error_codes.set(errors.read());
    // No thread is on offer while Lua runs, and so none is left on offer by an error.
    boundary.caller.store(0, Relaxed);
    callback.run_fast(frame, incoming);
    if !boundary.fast_thread.holds(frame.lua()) {
        return callback.return_to_call(frame.lua(), errors);
    }
    boundary.caller.store(errors.thread(), Relaxed);
    errors.write(boundary.error_codes.get());
}

/// The handler of a threadsafe callback.
///
/// # Safety
/// `context` is the [`Callback`] that the thunk was bound for.
pub unsafe extern "C-unwind" fn receive_threadsafe(context: *const c_void, incoming: &mut Incoming) {
    // SAFETY: the callback lives as long as its thunk.
    let callback = unsafe { &*context.cast::<Callback>() };
    let (all, errors) = (callback.all, ErrorSlot::of_this_thread());
    let (codes, thread, generation) = (errors.read(), errors.thread(), callback.generation.load(Relaxed));
    let is_freed = || generation.is_multiple_of(2) || callback.generation.load(Relaxed) != generation;
    if is_freed() || all.is_closed.load(Acquire) {
        callback.return_zeros(incoming);
    } else if all.gate.knows(thread) {
        return callback.resume(all.gate.step_in(thread), errors, codes, is_freed(), incoming);
    } else if let Some(stay) = all.gate.visit_invited(thread, is_freed) {
        let codes = callback.run_apart(thread, codes, incoming);
        drop(stay);
        return errors.write(codes);
    } else {
        callback.return_zeros(incoming);
    }
    errors.write(codes);
}

impl Callback {
    /// The frame of the FFI call that led here, if the fast path can borrow it.
    #[inline(always)]
    fn fast_caller(&self, incoming: &Incoming) -> Option<(Direct, ErrorSlot)> {
        if !self.is_fast.get() {
            return None;
        }
        let boundary = &self.state.boundary;
        let (lua, errors) = (boundary.fast_thread.get()?, boundary.locator.slot());
        // SAFETY: only a Lua that has passed the self-test has a fast thread.
        let frame = unsafe { Direct::of(lua) };
        let is_fit = boundary.caller.load(Relaxed) == errors.thread()
            && self.all.shielded.get().is_none()
            && self.all.is_on_roomy_stack(incoming)
            && !lua.has_stopped()
            && frame.has_room(self.plan.parameters.len() + SPARE_SLOTS as usize)
            && frame.running_closure().is_some_and(|function| is_own_function(self.state, function));
        is_fit.then_some((frame, errors))
    }

    #[cold]
    #[inline(never)]
    fn receive_general(&self, incoming: &mut Incoming) {
        let errors = ErrorSlot::of_this_thread();
        let (codes, thread) = (errors.read(), errors.thread());
        if self.all.is_closed.load(Acquire) {
            return self.return_zeros(incoming);
        }
        let boundary = &self.state.boundary;
        let is_known = match boundary.gate.get() {
            Some(gate) => gate.knows(thread),
            None => [&boundary.caller, &boundary.home].iter().any(|known| known.load(Relaxed) == thread),
        };
        if is_known {
            return self.resume(withdraw(self.state, thread), errors, codes, false, incoming);
        }
        errors.write(self.visit(thread, codes, incoming));
    }

    /// For an ordinary callback on another thread, which is right only while the state's own thread is idle or in C.
    fn visit(&self, thread: ThreadId, codes: ErrorCodes, incoming: &mut Incoming) -> ErrorCodes {
        let (gate, boundary) = (&self.all.gate, &self.state.boundary);
        share(self.state, gate, None);
        if let Some(stay) = gate.visit_uninvited(thread) {
            // SAFETY: the flag says that this Lua has passed both tests.
            let is_running = |lua| boundary.sees_interruptions && unsafe { Direct::of(lua).is_busy() };
            let mut threads = [boundary.main_thread, boundary.thread.get()].into_iter().flatten();
            // One that has collided before may do so again at a moment when that cannot be seen.
            if !stay.is_beside_host() || !self.has_collided.get() && !threads.any(is_running) {
                return self.run_apart(thread, codes, incoming);
            }
            self.has_collided.set(true);
        }
        gate.note_collision();
        self.return_zeros(incoming);
        codes
    }

    /// For a thread that is back in the state, with what it had on offer if it was outside. *Raises.*
    fn resume(
        &self,
        offered: Option<Option<Lua>>,
        errors: ErrorSlot,
        mut codes: ErrorCodes,
        is_withdrawn: bool,
        incoming: &mut Incoming,
    ) {
        let caller = offered.flatten().filter(|&lua| is_in_call(lua, self.state));
        match caller {
            _ if is_withdrawn => self.return_zeros(incoming),
            Some(lua) if !self.is_shielded(lua) => {
                self.state.boundary.error_codes(lua).set(codes);
                lua.run_or_raise(|| self.run_general(lua, incoming));
                return self.return_to_call(lua, errors);
            }
            _ => codes = self.run_apart(errors.thread(), codes, incoming),
        }
        if offered.is_some() {
            offer(self.state, errors.thread(), caller);
        }
        errors.write(codes);
    }

    #[cold]
    #[inline(never)]
    fn return_to_call(&self, lua: Lua, errors: ErrorSlot) {
        let codes = self.state.boundary.error_codes(lua).get();
        offer(self.state, errors.thread(), Some(lua));
        errors.write(codes);
    }

    /// Runs protected, with error codes of its own, and returns those that it leaves.
    fn run_apart(&self, thread: ThreadId, codes: ErrorCodes, incoming: &mut Incoming) -> ErrorCodes {
        let cell = &self.state.boundary.error_codes;
        let outer = cell.replace(codes);
        self.run_protected(thread, incoming);
        cell.replace(outer)
    }

    /// A call of a shielded function has the callee first on its stack.
    fn is_shielded(&self, caller: Lua) -> bool {
        self.all.shielded.get().is_some_and(|shielded| {
            let callee = self.state.cdata_at(caller, 1);
            callee.is_some_and(|callee| shielded.borrow().contains(&callee.dereferenced().address))
        })
    }
}
