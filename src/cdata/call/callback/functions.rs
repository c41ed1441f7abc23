//! Makes callbacks, and gives them their methods.

use std::ffi::c_int;
use std::sync::atomic::Ordering;
use std::time::Duration;

use super::receive::{receive, receive_threadsafe};
use super::registry::{Callback, Callbacks};
use crate::cdata::call::offer::share;
use crate::cdata::model::{Descriptor, Shape, State, lua_function};
use crate::cdata::raw::Address;
use crate::lua::{Frame, Kind, Lua, Portable, Result};
use crate::os::{ErrorSlot, keep_libraries_loaded};

/// The address of a callback of type `function` that runs the Lua function at `index`. Implicit conversions of one
/// function share a callback. *Raises.*
pub fn make_callback(lua: Lua, index: c_int, function: &'static Descriptor, is_implicit: bool) -> Result<Address> {
    let all = Callbacks::of(function.state);
    let key = is_implicit.then(|| (lua.identity(index), function.ctype.index()));
    let known = key.and_then(|key| all.implicit.borrow().get(&key).copied());
    let callback = known.map_or_else(|| make(lua, index, function, false), Ok)?;
    if let Some(key) = key {
        callback.sharing.set(Some((key, callback.sharing.get().map_or(1, |(_, count)| count.saturating_add(1)))));
        if known.is_none() {
            all.implicit.borrow_mut().insert(key, callback);
        }
    }
    Ok(callback.address.get())
}

/// As [`make_callback`], for one that any thread may call. *Raises.*
pub fn make_threadsafe(lua: Lua, index: c_int, function: &'static Descriptor) -> Result<Address> {
    let callback = make(lua, index, function, true)?;
    // A library's threads may be running its code when its namespace goes.
    keep_libraries_loaded();
    share(function.state, &callback.all.gate, Some(ErrorSlot::of_this_thread().thread()));
    Ok(callback.address.get())
}

/// *Raises.*
fn make(lua: Lua, index: c_int, function: &'static Descriptor, is_threadsafe: bool) -> Result<&'static Callback> {
    let (all, plan) = (Callbacks::of(function.state), function.call_plan()?);
    if plan.is_variadic {
        fail!("cannot convert 'function' to '{}': a callback cannot be variadic", function.pointer()?);
    }
    all.provide_threads(lua);
    let callback = all.take(lua, plan, is_threadsafe, if is_threadsafe { receive_threadsafe } else { receive })?;
    lua.push_copy(index);
    callback.set_function(lua);
    function.state.boundary.home.store(ErrorSlot::of_this_thread().thread(), Ordering::Relaxed);
    Ok(callback)
}

/// Lets threadsafe callbacks run, waiting up to `timeout` for one. Returns how many ran.
pub fn poll(lua: Lua, state: &State, timeout: Duration) -> u64 {
    let Some(gate) = state.boundary.gate.get() else {
        std::thread::sleep(timeout);
        return 0;
    };
    let codes = state.boundary.error_codes(lua).get();
    let count = gate.poll(ErrorSlot::of_this_thread().thread(), timeout);
    state.boundary.error_codes(lua).set(codes);
    count
}

/// `[-0, +(1|0)]` Pushes the method of a function pointer that the key at index 2 names. *Raises.*
pub fn push_callback_method(lua: Lua, descriptor: &'static Descriptor) -> bool {
    let is_function_pointer = descriptor.shape == Shape::Pointer && descriptor.inner().shape == Shape::Function;
    let method = match lua.string(2).filter(|_| is_function_pointer) {
        Some(b"free") => lua_function!(Portable, free),
        Some(b"set") => lua_function!(Portable, set),
        _ => return false,
    };
    descriptor.state.push_function(lua, method);
    true
}

fn live_callback(lua: Lua, state: &'static State, method: &str) -> Result<&'static Callback> {
    let cdata = state.expect_cdata(lua, 1).map_err(|error| error.in_argument(1, method))?;
    let callback = Callbacks::of(state).find(cdata.address);
    match callback.filter(|callback| callback.is_live() && cdata.descriptor.shape == Shape::Pointer) {
        Some(callback) => Ok(callback),
        None => fail!("bad callback: cannot {method} a '{}' that is freed or is no callback", cdata.descriptor),
    }
}

fn free(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let lua = frame.lua();
    let callback = live_callback(lua, state, "free")?;
    match callback.sharing.get() {
        Some((key, count @ 2..)) => callback.sharing.set(Some((key, count - 1))),
        _ => callback.free(lua)?,
    }
    // The address will soon be another callback's.
    state.set_pointer_at(lua, 1, Address::NULL);
    Ok(0)
}

fn set(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let lua = frame.lua();
    let callback = live_callback(lua, state, "set")?;
    if lua.kind(2) != Kind::Function {
        fail!("bad argument #2 to 'set' (function expected, got {})", lua.kind(2).name());
    }
    if let Some((_, count @ 2..)) = callback.sharing.get() {
        fail!("bad callback: cannot set one that {count} conversions of its function share; make it with ffi.cast");
    }
    lua.set_top(2);
    callback.set_function(lua);
    Ok(0)
}
