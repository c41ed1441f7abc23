//! For hosts that use Lua's API: these work on the stack, and raise errors as the auxiliary library does.

use std::ffi::{CStr, c_char, c_int, c_uint, c_void};
use std::ptr;

use super::{FERRULE_ERRRUN, FERRULE_ERRSYNTAX, FERRULE_OK, c_string, require, state_of, status_of_error};
use crate::cdata::{self, Address, Descriptor, Shape, Span};
use crate::lua::{Error, Lua, Portable, Result, lua_State};
use crate::{library, luajit};

/// Opens the module in a state that the host made, with the flags of ferrule_open. Pushes it, and stores it in
/// package.loaded. May raise.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn ferrule_require(state: *mut lua_State, flags: c_uint) {
    // SAFETY: the host passes null or a live thread.
    unsafe { run_in_host_frame(state, |lua| require(lua, flags).map(|()| Address::NULL)) };
}

/// As luaL_loadbuffer, but translates the source in the "luajit" profile: pushes the chunk or a message, and returns
/// a status. `name` is as for ferrule_run. Needs three free slots.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ferrule_loadbuffer(
    state: *mut lua_State,
    chunk: *const c_char,
    size: usize,
    name: *const c_char,
) -> c_int {
    // SAFETY: the host passes null or a live thread.
    let Some(lua) = (unsafe { Lua::from_raw(state) }) else { return FERRULE_ERRRUN };
    // SAFETY: the host passes null or C strings, which outlive this call.
    let name = if name.is_null() { c"chunk" } else { unsafe { CStr::from_ptr(name) } };
    let is_missing = chunk.is_null() && size != 0;
    let outcome = lua.protect(0, 1, &mut |lua| {
        if is_missing {
            return Err(Error::new("the chunk is NULL"));
        }
        // SAFETY: the host passes `size` bytes, at an address that is not null unless there are none.
        let chunk = if size == 0 { &[] } else { unsafe { std::slice::from_raw_parts(chunk.cast(), size) } };
        // Lua shows a name without one of these marks as [string "name"].
        lua.push_string(if matches!(name.to_bytes(), [b'@' | b'=', ..]) { "" } else { "@" });
        lua.push_string(name.to_bytes());
        lua.concatenate(2);
        luajit::load(lua, chunk, lua.optional_c_string(1).unwrap_or_default()).map(|()| 1)
    });
    match outcome {
        Ok(()) => FERRULE_OK,
        Err(_) => status_of_error(lua, if is_missing { FERRULE_ERRRUN } else { FERRULE_ERRSYNTAX }),
    }
}

/// Pushes a cdata of type `ctype`, copied from `*value`, or zero-filled if `value` is NULL. Returns the address of the
/// copy. In the default profile a NULL pointer is pushed as nil, and then NULL is returned. May raise.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn ferrule_pushcdata(
    state: *mut lua_State,
    ctype: *const c_char,
    value: *const c_void,
) -> *mut c_void {
    // SAFETY: the host passes null or a live thread, and null or valid pointers.
    unsafe {
        run_in_host_frame(state, |lua| {
            let descriptor = find_type(lua, c_string(ctype, 2, "ferrule_pushcdata")?)?;
            let value = (!value.is_null()).then(|| Span::unbounded(Address::new(value)));
            cdata::construct_from_bytes(Portable::of(lua), descriptor, value)?;
            Ok(descriptor.state.storage_at(lua, -1).unwrap_or(Address::NULL))
        })
    }
}

/// Returns the address of the `ctype` that the value at `index` holds, or NULL if ffi.istype says that it holds none.
/// So "struct s" gives a `struct s *`, for a struct or a pointer to one, and "int *" gives an `int **`. May raise.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn ferrule_testcdata(
    state: *mut lua_State,
    index: c_int,
    ctype: *const c_char,
) -> *mut c_void {
    // SAFETY: the host passes null or a live thread, and null or valid pointers.
    unsafe {
        run_in_host_frame(state, |lua| {
            let expected = find_type(lua, c_string(ctype, 3, "ferrule_testcdata")?)?;
            Ok(address_of_value(lua, index, expected).unwrap_or(Address::NULL))
        })
    }
}

/// As ferrule_testcdata, but raises a "bad argument" error in place of returning NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn ferrule_checkcdata(
    state: *mut lua_State,
    index: c_int,
    ctype: *const c_char,
) -> *mut c_void {
    // SAFETY: the host passes null or a live thread, and null or valid pointers.
    unsafe {
        run_in_host_frame(state, |lua| {
            let expected = find_type(lua, c_string(ctype, 3, "ferrule_checkcdata")?)?;
            let (index, found) = (lua.absolute(index), address_of_value(lua, index, expected));
            if let Some(address) = found.filter(|address| !address.is_null()) {
                return Ok(address);
            }
            let null = if found.is_some() { "a NULL " } else { "" };
            let cause = format!("'{expected}' expected, got {null}'{}'", expected.state.type_name_at(lua, index));
            lua.push_owned(cause)?;
            lua.raise_in_argument(index)
        })
    }
}

/// *Raises.*
fn find_type(lua: Lua, name: &CStr) -> Result<&'static Descriptor> {
    let state = state_of(lua)?;
    lua.push_string(name.to_bytes());
    let descriptor = state.type_argument(Portable::of(lua), lua.top(), "typeof")?;
    lua.pop(1);
    Ok(descriptor)
}

fn address_of_value(lua: Lua, index: c_int, expected: &'static Descriptor) -> Option<Address> {
    let (state, expected) = (expected.state, expected.referent());
    let cdata = state.cdata_at(lua, index).filter(|cdata| cdata.descriptor.shape != Shape::Type)?;
    if !library::passes_for(cdata.descriptor.referent(), expected) {
        return None;
    }
    if expected.shape == Shape::Pointer { state.storage_at(lua, index) } else { Some(cdata.dereferenced().address) }
}

/// Runs `body` in the host's own frame, and raises its error.
///
/// # Safety
/// `state` is null or a live thread.
unsafe fn run_in_host_frame(state: *mut lua_State, body: impl FnOnce(Lua) -> Result<Address>) -> *mut c_void {
    let mut result = ptr::null_mut();
    // SAFETY: the host passes null or a live thread.
    if let Some(lua) = unsafe { Lua::from_raw(state) } {
        lua.run_or_raise(|| body(lua).map(|address| result = address.raw()).map(|()| 0));
    }
    result
}
