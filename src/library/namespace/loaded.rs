//! `ffi.C` and `ffi.load`. Such a namespace is its own handle, and its library goes when it does.

use std::cell::Cell;
use std::ffi::c_int;

use super::registry::{NO_NAMESPACE, Namespace, Number, push_handle};
use super::resolve::push_metatable;
use crate::cdata::{State, fail, lua_function};
use crate::cparse::UnitId;
use crate::library::string_argument;
use crate::lua::{Error, Frame, Lua, Portable, Result, upvalue};
use crate::os::Library;

/// `[-0, +1]` Pushes `ffi.C`. *Raises.*
pub fn push_default(lua: Lua, state: &'static State) {
    push_namespace(&lua, state).set(Namespace::register(state, UnitId::GLOBAL, Library::process(), Vec::new()));
}

/// `ffi.load(name, [global])`
pub fn load(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let lua = frame.lua();
    let (name, is_global) = (string_argument(&lua, 1, "load")?, lua.is_truthy(2));
    // All that needs Lua's memory comes first, so that a failure cannot strand the library.
    let namespace = push_namespace(&lua, state);
    let guard = attach_guard(&lua, state, NO_NAMESPACE);
    let library = Library::open(name, is_global).map_err(Error::new)?;
    let number = Namespace::register(state, UnitId::GLOBAL, library, Vec::new());
    namespace.set(number);
    // `ffi.C` may hand out the symbols of a global library, so that stays loaded.
    guard.set(if is_global { NO_NAMESPACE } else { number });
    Ok(1)
}

/// `[-0, +1]` Returns the payload. *Raises.*
fn push_namespace<'stack>(stack: &'stack Lua, state: &'static State) -> &'stack Cell<Number> {
    let (lua, payload) = (*stack, push_handle(stack));
    let (namespace, cache, resolvers) = (lua.top(), lua.top() + 1, lua.top() + 2);
    // Room keeps the chains short.
    lua.push_table(0, 64);
    // SAFETY: the namespace is a handle.
    unsafe { push_metatable(lua, state, namespace) };
    // The first key of a table heads its chain, where Lua finds it soonest.
    lua.push_table(0, 4);
    lua.push_copy(cache);
    lua.set_field(-2, c"__index");
    for name in [c"__newindex", c"__metatable"] {
        lua.push_field(resolvers, name);
        lua.set_field(-2, name);
    }
    lua.set_metatable(namespace);
    lua.set_metatable(cache);
    lua.set_top(namespace);
    payload
}

/// Gives the namespace on top a guard, whose finalizer unloads the library, and returns the guard's payload.
///
/// A finalizer on the namespace itself would be too early: another that is waiting to run may still call the library.
/// The guard can tell, since a weak key is cleared only if no such finalizer can reach it. *Raises.*
fn attach_guard<'stack>(stack: &'stack Lua, state: &'static State, number: Number) -> &'stack Cell<Number> {
    let lua = *stack;
    let namespace = lua.top();
    lua.push_metatable(namespace);
    let payload = push_handle(stack);
    payload.set(number);
    lua.push_table(0, 1);
    lua.push_light(payload.as_ptr().cast());
    lua.push_weak_keyed_table();
    lua.push_copy(namespace);
    lua.push_boolean(true);
    lua.raw_set(-3);
    state.push_closure(lua, lua_function!(Portable, unload), 2);
    lua.set_field(-2, c"__gc");
    lua.set_metatable(-2);
    lua.set_field(-2, c"guard");
    lua.set_top(namespace);
    payload
}

fn unload(frame: impl Frame, state: &'static State) -> Result<c_int> {
    const GUARD_PAYLOAD: c_int = upvalue(2);
    const WEAK_NAMESPACE: c_int = upvalue(3);
    let lua = frame.lua();
    if lua.userdata(1) != lua.userdata(GUARD_PAYLOAD) {
        fail!("bad argument #1 to '__gc' (library expected, got {})", lua.kind(1).name());
    }
    // SAFETY: the argument is the guard, whose payload is a number.
    let number = unsafe { lua.userdata(1).cast::<Number>().replace(NO_NAMESPACE) };
    lua.push_nil();
    if number != NO_NAMESPACE && lua.next(WEAK_NAMESPACE) {
        lua.pop(1);
        attach_guard(&lua, state, number);
    } else {
        // SAFETY: the weak key is gone, so not even a finalizer can reach the handle.
        unsafe { Namespace::unregister(state, number) };
    }
    Ok(0)
}
