//! Stands in for a function of the standard library. A wrapper adjusts the arguments and then runs the original C
//! function in its own frame. That costs a few instructions, and leaves error messages and tracebacks as they were.

use std::ffi::{CStr, c_int, c_void};

use super::replace_standard;
use crate::lua::{Frame, Function, Lua, upvalue};

/// The frame of a running wrapper, whose first upvalue is the address of the original.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Wrapped<F>(F);

pub type Wrapper<F> = extern "C-unwind" fn(Wrapped<F>) -> c_int;

impl<F: Frame> Wrapped<F> {
    #[inline(always)]
    pub fn frame(self) -> F {
        self.0
    }

    /// *Raises.*
    #[inline(always)]
    pub fn run_original(self) -> c_int {
        // SAFETY: `wrap` made the first upvalue the address of a function of this type.
        unsafe { std::mem::transmute::<*const c_void, Function>(self.0.context())(self.0.lua()) }
    }
}

/// Puts `wrapper` in the place of a C function that has no upvalues. *Raises.*
#[inline(never)]
pub fn wrap<F: Frame>(frame: F, library: &CStr, name: &CStr, wrapper: Wrapper<F>) {
    let lua = frame.lua();
    // SAFETY: a frame is a transparent `Lua`, `frame` shows that its kind works here, and the upvalue is set below.
    let wrapper = unsafe { std::mem::transmute::<Wrapper<F>, Function>(wrapper) };
    replace_standard(lua, library, name, &|| {
        if let Some(original) = lua.light_function(-1) {
            lua.push_light(original as *const c_void);
            lua.push_closure(wrapper, 1);
            lua.inherit_environment(-2);
        }
    });
}

/// The frame of a wrapper whose first upvalue is the original's own, and whose second is the original's address.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct WrappedClosure(Lua);

impl WrappedClosure {
    pub fn lua(self) -> Lua {
        self.0
    }

    /// *Raises.*
    pub fn run_original(self) -> c_int {
        // SAFETY: `wrap_closure` made the second upvalue the address of a function of this type.
        unsafe { std::mem::transmute::<*mut c_void, Function>(self.0.userdata(upvalue(2)))(self.0) }
    }
}

/// Puts `wrapper` in the place of a C function that has at most one upvalue. *Raises.*
pub fn wrap_closure(lua: Lua, library: &CStr, name: &CStr, wrapper: extern "C-unwind" fn(WrappedClosure) -> c_int) {
    // SAFETY: its parameter is a transparent `Lua`, and the upvalues are set below.
    let wrapper = unsafe { std::mem::transmute::<extern "C-unwind" fn(_) -> _, Function>(wrapper) };
    replace_standard(lua, library, name, &|| {
        let Some(original) = lua.c_function_address(-1).filter(|_| lua.upvalue_name(-1, 2).is_none()) else { return };
        if !lua.push_upvalue(-1, 1) {
            lua.push_nil();
        }
        lua.push_light(original);
        lua.push_closure(wrapper, 2);
    });
}
