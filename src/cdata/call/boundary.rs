//! The crossing from Lua into C, and back.
//!
//! While a thread is in C, its Lua thread is *on offer* for callbacks to borrow. In a state that system threads share,
//! it also steps out of the gate, so that the others can come in. The fast path takes calls that come from the same Lua
//! thread as the one before, in a state that is not shared.

use std::sync::atomic::Ordering::Relaxed;

use super::offer::{is_in_call, offer, withdraw, withdraw_from};
use crate::cdata::model::State;
use crate::lua::{Direct, Error, Lua};
use crate::os::ErrorSlot;
use crate::trampoline::Thrown;
use crate::util::{Gate, rarely};

/// Runs C code, with `errno` as the program last saw it and this Lua thread on offer to callbacks.
///
/// `code` may make any number of foreign calls. Other threads may be in the state meanwhile, so it must not touch Lua,
/// the state or a descriptor, except inside [`State::apart_from_caller`]. The running function is a `StateFunction`.
/// Needs four free slots. *Raises*, also from inside `code`, if a callback fails.
#[inline(always)]
pub fn in_c<T>(lua: Lua, state: &'static State, code: impl FnOnce() -> Result<T, Thrown>) -> T {
    let boundary = &state.boundary;
    // SAFETY: only a Lua that has passed the test has a fast thread.
    if !boundary.fast_thread.holds(lua) || unsafe { Direct::is_interrupting(lua) } {
        rarely();
        return in_c_general(lua, state, code);
    }
    let errors = boundary.locator.slot();
    errors.write(boundary.error_codes.get());
    boundary.caller.store(errors.thread(), Relaxed);
    match code() {
        // A callback may have made the state a shared one.
        Ok(result) if !boundary.is_shared.load(Relaxed) => {
            boundary.caller.store(0, Relaxed);
            boundary.error_codes.set(errors.read());
            result
        }
        outcome => {
            rarely();
            come_back(lua, state, boundary.gate.get().copied(), outcome)
        }
    }
}

#[inline(never)]
fn in_c_general<T>(lua: Lua, state: &'static State, code: impl FnOnce() -> Result<T, Thrown>) -> T {
    let boundary = &state.boundary;
    let (errors, codes) = (boundary.locator.slot(), boundary.error_codes(lua).get());
    // Found now, since a shared state may have been closed by the time the call returns.
    let gate = boundary.gate.get().copied();
    offer(state, errors.thread(), Some(lua));
    errors.write(codes);
    let outcome = code();
    come_back(lua, state, gate.or_else(|| boundary.gate.get().copied()), outcome)
}

#[inline(never)]
fn come_back<T>(lua: Lua, state: &State, gate: Option<&Gate<Lua>>, outcome: Result<T, Thrown>) -> T {
    let errors = ErrorSlot::of_this_thread();
    let codes = errors.read();
    withdraw_from(gate, state, errors.thread());
    state.boundary.error_codes(lua).set(codes);
    outcome.unwrap_or_else(|thrown| rethrow(lua, thrown))
}

#[cold]
#[inline(never)]
fn rethrow(lua: Lua, thrown: Thrown) -> ! {
    lua.raise(Error::new(thrown.into_message()))
}

impl State {
    /// Reports a failure of code that C called. *Raises* in the FFI call that this system thread is in, if there is one.
    pub fn fail_in_c(&'static self, message: impl FnOnce() -> String) {
        let thread = ErrorSlot::of_this_thread().thread();
        let may_be_in_call = self.boundary.gate.get().is_none_or(|gate| gate.knows(thread));
        let offered = may_be_in_call.then(|| withdraw(self, thread)).flatten();
        if let Some(lua) = offered.flatten().filter(|&lua| is_in_call(lua, self)) {
            lua.raise(Error::new(message()));
        }
        if offered.is_some() {
            offer(self, thread, None);
        }
        eprintln!("ffi: {}", message());
    }
}
