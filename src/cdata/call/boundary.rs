//! The crossing from Lua into C.

use crate::cdata::model::{Caller, State};
use crate::lua::{Error, Lua};
use crate::trampoline::Thrown;

/// Runs C code, with `errno` as the program last saw it and this Lua thread on offer to callbacks.
/// `code` may make any number of foreign calls. *Raises*, also from inside `code`, if a callback fails.
#[inline(always)]
pub fn in_c<T>(lua: Lua, state: &State, code: impl FnOnce() -> Result<T, Thrown>) -> T {
    let errors = state.error_locator.slot();
    errors.write(state.error_codes.get());
    state.caller.set(Some(Caller { lua, errors }));
    let outcome = code();
    state.caller.set(None);
    state.error_codes.set(errors.read());
    match outcome {
        Ok(value) => value,
        Err(thrown) => rethrow(lua, thrown),
    }
}

#[cold]
#[inline(never)]
fn rethrow(lua: Lua, thrown: Thrown) -> ! {
    lua.raise(Error::new(thrown.into_message()))
}

impl State {
    /// Reports a failure of code that C called.
    pub fn fail_in_c(&self, message: impl FnOnce() -> String) {
        match self.caller.get() {
            Some(caller) => caller.lua.raise(Error::new(message())),
            None => eprintln!("ffi: {}", message()),
        }
    }
}
