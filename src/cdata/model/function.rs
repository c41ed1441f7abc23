//! Lua functions written in Rust that reach their [`State`] through their first upvalue.

use std::ffi::c_int;
use std::marker::PhantomData;
use std::ptr;

use super::state::State;
use crate::lua::{Frame, Function, Lua};

/// Makes a [`StateFunction`] of `|frame, context| -> c_int`. The frame is of type `$frame`, and the context is the
/// state unless another type is given. Nothing catches a panic: this is for fast paths.
macro_rules! bare_function {
    ($frame:ty, $body:expr) => {
        $crate::cdata::bare_function!($frame, $crate::cdata::State, $body)
    };
    ($frame:ty, $context:ty, $body:expr) => {{
        extern "C-unwind" fn entry<F: $crate::lua::Frame>(call: $crate::cdata::Invocation<F, $context>) -> i32 {
            call.run($body)
        }
        $crate::cdata::StateFunction::new(entry::<$frame>)
    }};
}
pub(crate) use bare_function;

/// Makes a [`StateFunction`] of `|frame, state| -> Result<c_int>`, whose error it raises.
macro_rules! lua_function {
    ($frame:ty, $body:expr) => {{
        extern "C-unwind" fn entry<F: $crate::lua::Frame>(call: $crate::cdata::Invocation<F>) -> i32 {
            call.frame().lua().run_or_raise(|| call.run($body))
        }
        $crate::cdata::StateFunction::new(entry::<$frame>)
    }};
}
pub(crate) use lua_function;

/// The running call of a [`StateFunction`]. Only Lua makes one, so it proves that the first upvalue is a `T` and that
/// frames of type `F` work in this state. It fits one register.
#[repr(transparent)]
pub struct Invocation<F, T = State>(F, PhantomData<fn() -> T>);

impl<F: Frame, T> Clone for Invocation<F, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<F: Frame, T> Copy for Invocation<F, T> {}

impl<F: Frame, T: 'static> Invocation<F, T> {
    #[inline(always)]
    pub fn frame(self) -> F {
        self.0
    }

    #[inline(always)]
    pub fn context(self) -> &'static T {
        // SAFETY: `StateFunction::push` made the first upvalue a `&'static T`.
        unsafe { &*self.0.context().cast() }
    }

    #[inline(always)]
    pub fn run<R>(self, body: impl FnOnce(F, &'static T) -> R) -> R {
        body(self.0, self.context())
    }
}

/// A C function for Lua whose context is a `T`: the state, or something that the state keeps.
pub struct StateFunction<T = State> {
    function: Function,
    needs_direct_access: bool,
    context: PhantomData<fn(&T)>,
}

impl<T: AsRef<State>> StateFunction<T> {
    pub fn new<F: Frame>(function: extern "C-unwind" fn(Invocation<F, T>) -> c_int) -> Self {
        // SAFETY: an invocation is a transparent `Lua`, and only Lua calls the result, after `push`.
        let function = unsafe { std::mem::transmute::<extern "C-unwind" fn(_) -> _, Function>(function) };
        StateFunction { function, needs_direct_access: F::IS_DIRECT, context: PhantomData }
    }

    /// `[-upvalues, +1]` The given upvalues are numbered from 2. *Raises.*
    pub fn push(self, lua: Lua, context: &'static T, upvalues: c_int) {
        assert!(context.as_ref().is_direct || !self.needs_direct_access);
        context.as_ref().boundary.own_functions.borrow_mut().insert(self.function as *const _);
        lua.push_light(ptr::from_ref(context).cast());
        lua.insert(-upvalues - 1);
        lua.push_closure(self.function, upvalues + 1);
    }
}

impl AsRef<State> for State {
    fn as_ref(&self) -> &State {
        self
    }
}

impl State {
    /// `[-0, +1]` *Raises.*
    pub fn push_function(&'static self, lua: Lua, function: StateFunction) {
        function.push(lua, self, 0);
    }

    /// `[-upvalues, +1]` The given upvalues are numbered from 2. *Raises.*
    pub fn push_closure(&'static self, lua: Lua, function: StateFunction, upvalues: c_int) {
        function.push(lua, self, upvalues);
    }
}
