//! Puts a Lua thread on offer to callbacks while it is in C, and takes it back.
//!
//! A C function may leave by `luaL_error`, and then nothing takes the offer back. So a callback checks that the thread
//! is still in a call, and the thread must not be freed before that check. A guard that is always garbage sees to this:
//! it keeps the thread's memory through one collection, without keeping the thread reachable, and then ends the offer.

use std::ffi::{c_int, c_void};
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::time::Duration;

use crate::cdata::model::{State, lua_function};
use crate::lua::{Frame, Lua, Portable, Result, guard};
use crate::os::ErrorSlot;
use crate::util::{Gate, ThreadId};

/// Says that `thread` goes to C, from a call on `lua` if there is one. Needs four free slots there.
pub fn offer(state: &'static State, thread: ThreadId, lua: Option<Lua>) {
    let boundary = &state.boundary;
    let lua = lua.filter(|&lua| boundary.thread.holds(lua) || make_latest(lua, state));
    if let Some(gate) = boundary.gate.get() {
        return gate.step_out(thread, lua);
    }
    boundary.fast_thread.set(lua.filter(|&lua| boundary.sees_interruptions && !boundary.is_interrupting(lua)));
    boundary.home.store(thread, Relaxed);
    boundary.caller.store(lua.map_or(0, |_| thread), Relaxed);
}

/// Says that `thread` is back in Lua, once it may be. If it was in C, returns what it had on offer.
pub fn withdraw(state: &State, thread: ThreadId) -> Option<Option<Lua>> {
    withdraw_from(state.boundary.gate.get().copied(), state, thread)
}

/// As [`withdraw`], but given a gate it does not touch the state.
pub fn withdraw_from(gate: Option<&Gate<Lua>>, state: &State, thread: ThreadId) -> Option<Option<Lua>> {
    if let Some(gate) = gate {
        return gate.step_in(thread);
    }
    let boundary = &state.boundary;
    (boundary.caller.load(Relaxed) == thread).then(|| {
        boundary.caller.store(0, Relaxed);
        boundary.thread.get()
    })
}

/// Whether a thread that was on offer is still in its call.
pub fn is_in_call(lua: Lua, state: &State) -> bool {
    !lua.has_stopped()
        && lua.has_room_unprotected(1)
        && lua.running_c_function().is_some_and(|function| is_own_function(state, function))
}

#[inline(always)]
pub fn is_own_function(state: &State, function: *const c_void) -> bool {
    #[cold]
    fn look_up(state: &State, function: *const c_void) -> bool {
        let is_own = state.boundary.own_functions.borrow().contains(&function) || Lua::is_protected_body(function);
        if is_own {
            state.boundary.last_own_function.set(function);
        }
        is_own
    }
    state.boundary.last_own_function.get() == function || look_up(state, function)
}

/// Makes system threads take turns from now on. `host` is the running thread, if that is the state's own.
pub fn share(state: &State, gate: &'static Gate<Lua>, host: Option<ThreadId>) {
    /// For the state's own thread to finish a crossing that it has begun on the fast path.
    const SETTLING: Duration = Duration::from_micros(50);
    let boundary = &state.boundary;
    gate.open(|| {
        boundary.gate.get_or_init(|| gate);
        boundary.is_shared.store(true, SeqCst);
        boundary.fast_thread.set(None);
        if host.is_none() {
            std::thread::sleep(SETTLING);
            boundary.fast_thread.set(None);
        }
        match (host, boundary.caller.swap(0, SeqCst)) {
            (Some(host), _) => (host, None),
            (None, 0) => (boundary.home.load(Relaxed), None),
            (None, caller) => (caller, boundary.thread.get()),
        }
    });
}

impl State {
    /// Runs Lua for a C function that Lua called. Meanwhile callbacks do not borrow the thread of that call.
    pub fn apart_from_caller<T>(&'static self, run: impl FnOnce() -> T) -> T {
        // The call may be that of another system thread, which is blocked in C.
        let thread = match self.boundary.caller.load(Relaxed) {
            0 => ErrorSlot::of_this_thread().thread(),
            caller => caller,
        };
        let offered = withdraw(self, thread).map(|lua| lua.filter(|&lua| is_in_call(lua, self)));
        let result = run();
        offered.into_iter().for_each(|lua| offer(self, thread, lua));
        result
    }
}

/// Makes `lua` the thread of the latest call, unless there is no memory for its guard.
#[cold]
fn make_latest(lua: Lua, state: &'static State) -> bool {
    let is_safe = Some(lua) == state.boundary.main_thread || give_to_guard(lua, state) || {
        let outcome = lua.protect(0, 0, &mut |lua| make_guard(lua, state));
        lua.pop(outcome.is_err().into());
        outcome.is_ok() && give_to_guard(lua, state)
    };
    state.boundary.thread.set(is_safe.then_some(lua));
    is_safe
}

/// Returns false if there is no guard.
fn give_to_guard(lua: Lua, state: &State) -> bool {
    let Some(&[holder, _]) = state.boundary.thread_guard.get() else { return false };
    lua.push_reference(holder);
    lua.raw_get_element(-1, 1);
    let has_guard = !lua.is_absent(-1);
    if has_guard {
        lua.push_itself();
        lua.raw_set_element(-2, guard::SUBJECT);
    }
    lua.pop(2);
    has_guard
}

/// *Raises.*
fn make_guard(lua: Lua, state: &'static State) -> Result<c_int> {
    let [holder, metatable] = state.boundary.thread_guard.get().copied().unwrap_or_else(|| {
        lua.push_weak_table(c"v");
        let holder = lua.reference();
        state.push_function(lua, lua_function!(Portable, end_offer));
        let references = [holder, lua.guard_metatable()];
        *state.boundary.thread_guard.get_or_init(|| references)
    });
    lua.push_reference(holder);
    lua.push_guard(metatable);
    lua.raw_set_element(-2, 1);
    Ok(0)
}

/// The guard's `__gc`.
fn end_offer(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let (lua, boundary) = (frame.lua(), &state.boundary);
    if boundary.thread.get() != boundary.main_thread {
        boundary.thread.set(None);
        boundary.fast_thread.set(None);
        boundary.caller.store(0, Relaxed);
    }
    // 5.1 leaves it in the weak table.
    if let Some(&[holder, _]) = boundary.thread_guard.get() {
        lua.push_reference(holder);
        lua.push_nil();
        lua.raw_set_element(-2, 1);
    }
    Ok(0)
}
