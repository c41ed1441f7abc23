//! Enough to host Lua from any language that can call C. Nothing here raises, or leaves anything on the stack.

use std::ffi::{CStr, c_char, c_int, c_uint};
use std::ptr;

use super::{
    FERRULE_ERRMEM, FERRULE_ERRRUN, FERRULE_OK, OUT_OF_MEMORY, c_string, ferrule_loadbuffer, require, state_of,
    status_of_error,
};
use crate::cdata::{Address, Shape, State, fail};
use crate::ctype::Name;
use crate::library;
use crate::lua::{Error, Lua, Portable, Result, lua_State};

/// Any function, as ferrule_register takes it.
#[allow(non_camel_case_types)]
pub type ferrule_Function = Option<unsafe extern "C" fn()>;

/// Its address is the registry's key for the message of the last failure.
static MESSAGE_KEY: u8 = 0;

/// What a protected call and the keeping of its message need.
const SPARE_SLOTS: c_int = 4;

/// Makes a Lua state with the standard libraries and the ffi module. `flags` is 0, or FERRULE_LUAJIT and
/// FERRULE_KEEP_GLOBALS joined with `|`. Returns NULL if memory is short or a flag is unknown.
#[unsafe(no_mangle)]
pub extern "C" fn ferrule_open(flags: c_uint) -> *mut lua_State {
    let Some(lua) = Lua::new_state() else { return ptr::null_mut() };
    let status = guarded(lua, || {
        lua.open_standard_libraries();
        require(lua, flags)
    });
    if status != FERRULE_OK {
        // SAFETY: no one else has the state.
        unsafe { lua.close() };
        return ptr::null_mut();
    }
    lua.raw()
}

/// Runs the pending finalizers and frees the state, and with it every callback. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ferrule_close(state: *mut lua_State) {
    // SAFETY: the caller gives the state up.
    unsafe { Lua::from_raw(state).into_iter().for_each(|lua| lua.close()) }
}

/// Runs `size` bytes of Lua, as source or precompiled, and returns a status. Messages call the chunk `name`, which may
/// be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ferrule_run(
    state: *mut lua_State,
    chunk: *const c_char,
    size: usize,
    name: *const c_char,
) -> c_int {
    // SAFETY: the host passes null or a live thread.
    let Some(lua) = (unsafe { Lua::from_raw(state) }) else { return FERRULE_ERRRUN };
    let mut load_status = FERRULE_OK;
    let status = guarded(lua, || {
        // SAFETY: this function takes its arguments on the same terms.
        load_status = unsafe { ferrule_loadbuffer(state, chunk, size, name) };
        if load_status != FERRULE_OK {
            return Err(Error::Raised);
        }
        lua.call(0, 0);
        Ok(())
    });
    if load_status == FERRULE_OK { status } else { load_status }
}

/// Sets the global `name` to a host function, and returns a status. `prototype` is its type, such as
/// "double (double, double)"; names in it are ignored. No Lua error unwinds through the function, even from a callback.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ferrule_register(
    state: *mut lua_State,
    name: *const c_char,
    prototype: *const c_char,
    function: ferrule_Function,
) -> c_int {
    const NAME: &str = "ferrule_register";
    // SAFETY: the host passes null or a live thread.
    let Some(lua) = (unsafe { Lua::from_raw(state) }) else { return FERRULE_ERRRUN };
    guarded(lua, || {
        // SAFETY: the host passes null or C strings, which outlive this call.
        let (name, prototype) = unsafe { (c_string(name, 2, NAME)?, c_string(prototype, 3, NAME)?) };
        let function = function.ok_or_else(|| Error::new("function expected, got NULL").in_argument(4, NAME))?;
        register(lua, name, prototype, Address::new(function as *const ())).map_err(|error| error.in_argument(3, NAME))
    })
}

/// *Raises.*
fn register(lua: Lua, name: &CStr, prototype: &CStr, address: Address) -> Result<()> {
    let state = state_of(lua)?;
    let ctype =
        Error::contain(|| state.declarations.borrow_mut().parse_prototype(prototype.to_bytes()).map_err(Error::new))?;
    state.forget_stale_type_strings(lua);
    let declared = state.describe(ctype);
    let function = if declared.shape == Shape::Pointer { declared.inner() } else { declared };
    if function.shape != Shape::Function {
        fail!("function type expected, got '{declared}'");
    }
    state.function_names.borrow_mut().insert(address, Name::from(name.to_string_lossy()));
    state.shield_from_errors(address);
    lua.push_globals();
    lua.push_string(name.to_bytes());
    function.push_header(Portable::of(lua), address);
    // Raw, since a strict mode may guard the globals.
    lua.raw_set(-3);
    Ok(())
}

/// Declares C types and functions as ffi.cdef does, and returns a status.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ferrule_cdef(state: *mut lua_State, declarations: *const c_char) -> c_int {
    // SAFETY: the host passes null or a live thread.
    let Some(lua) = (unsafe { Lua::from_raw(state) }) else { return FERRULE_ERRRUN };
    guarded(lua, || {
        // SAFETY: the host passes null or C strings, which outlive this call.
        lua.push_string(unsafe { c_string(declarations, 2, "ferrule_cdef") }?.to_bytes());
        library::cdef(Portable::of(lua), state_of(lua)?).map(drop)
    })
}

/// After ferrule_run, ferrule_register or ferrule_cdef has failed, says why. The text lasts until the next such failure
/// or the end of the state. Never returns NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ferrule_error(state: *mut lua_State) -> *const c_char {
    // SAFETY: the host passes null or a live thread.
    let Some(lua) = (unsafe { Lua::from_raw(state) }) else { return c"the Lua state is NULL".as_ptr() };
    if !lua.has_room_unprotected(SPARE_SLOTS) {
        return c"stack overflow".as_ptr();
    }
    lua.push_registry_entry(&MESSAGE_KEY);
    let fallback = if lua.is_absent(-1) { OUT_OF_MEMORY } else { c"(error object is not a string)" };
    let message = lua.string(-1).map_or(fallback.as_ptr(), |message| message.as_ptr().cast());
    lua.pop(1);
    message
}

/// Runs `body` in a protected call with an empty stack, and keeps the message if it fails.
fn guarded(lua: Lua, mut body: impl FnMut() -> Result<()>) -> c_int {
    if !lua.has_room_unprotected(SPARE_SLOTS) {
        return FERRULE_ERRMEM;
    }
    let mut run = || {
        let outcome = lua.protect(0, 0, &mut |lua| {
            // The entry is made now, so that a failure needs no memory to be recorded.
            if !has_message_entry(lua) {
                lua.push_string("");
                lua.set_registry_entry(&MESSAGE_KEY);
            }
            body().map(|()| 0)
        });
        if outcome.is_ok() { FERRULE_OK } else { keep_message(lua) }
    };
    match State::find(lua) {
        Some(state) => state.apart_from_caller(run),
        None => run(),
    }
}

fn has_message_entry(lua: Lua) -> bool {
    lua.push_registry_entry(&MESSAGE_KEY);
    let is_there = !lua.is_absent(-1);
    lua.pop(1);
    is_there
}

/// `[-1, +0]` Returns the status.
fn keep_message(lua: Lua) -> c_int {
    lua.explain_error();
    let status = status_of_error(lua, FERRULE_ERRRUN);
    if has_message_entry(lua) {
        if lua.is_absent(-1) {
            // A nil would remove the entry.
            lua.pop(1);
            lua.push_boolean(false);
        }
        lua.set_registry_entry(&MESSAGE_KEY);
    } else {
        lua.pop(1);
    }
    status
}
