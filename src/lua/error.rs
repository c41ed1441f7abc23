//! Carries failures as values, and turns them into Lua errors in one place.

use std::any::Any;
use std::ffi::c_int;
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::api::{Function, Lua, api};
use super::panic::catch_panic;

#[derive(Debug)]
pub enum Error {
    /// One word wide, so that results travel in registers.
    #[expect(clippy::box_collection)]
    Message(Box<String>),
    /// The error value is on top of the stack.
    Raised,
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    #[cold]
    pub fn new(message: impl Display) -> Error {
        Error::Message(message.to_string().into())
    }

    /// Blames argument `position` of `function`, in the form that Lua's own libraries use.
    #[cold]
    pub fn in_argument(self, position: c_int, function: &str) -> Error {
        self.in_context(format_args!("bad argument #{position} to '{function}'"))
    }

    #[cold]
    pub fn in_context(self, context: impl Display) -> Error {
        match self {
            Error::Message(cause) => Error::new(format_args!("{context} ({cause})")),
            Error::Raised => Error::Raised,
        }
    }

    /// Runs Rust code that does not call Lua, and makes a panic in it an error.
    pub fn contain<T>(body: impl FnOnce() -> Result<T>) -> Result<T> {
        catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|panic| Err(Error::from_panic(panic)))
    }

    #[cold]
    fn from_panic(panic: Box<dyn Any + Send>) -> Error {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Error::new(format_args!("internal error in ffi: {}", text.unwrap_or("panic")))
    }
}

type Body<'a> = &'a mut dyn FnMut(Lua) -> Result<c_int>;

impl Lua {
    /// Runs the body of a Lua function: returns its count of results, or raises its error. *Raises.*
    #[inline]
    pub fn run_or_raise(self, body: impl FnOnce() -> Result<c_int>) -> c_int {
        let run = move || body().unwrap_or_else(|error| self.raise(error));
        catch_panic(run).unwrap_or_else(|panic| self.raise(Error::from_panic(panic)))
    }

    /// For a caller with nothing to drop and no way to return an error. *Raises.*
    #[cold]
    #[inline(never)]
    pub fn raise(self, error: Error) -> ! {
        // A statement of its own, so that all of the message is dropped before anything can raise. If there is no
        // memory for it, the error that says so is raised in its place.
        let is_pushed = match error {
            Error::Message(message) => self.push_owned(*message).is_ok(),
            Error::Raised => false,
        };
        if is_pushed {
            api!(self, luaL_where, 1);
            self.insert(-2);
            api!(self, lua_concat, 2);
        }
        api!(self, lua_error);
        unreachable!("lua_error returned")
    }

    /// `[-0, +1]` Pushes a string that Rust owns, without leaking it if Lua is out of memory.
    pub fn push_owned(self, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.protect(0, 1, &mut |lua| {
            lua.push_string(bytes.as_ref());
            Ok(1)
        })
    }

    /// `[-arguments, +results]` Runs `body` as a Lua function in a protected call, so that its caller may hold things
    /// that need dropping. Needs two free slots.
    pub fn protect(self, arguments: c_int, results: c_int, body: Body) -> Result<()> {
        self.protect_with_status(arguments, results, body).map_err(|_| Error::Raised)
    }

    /// As [`Lua::protect`], with Lua's status code on failure.
    pub fn protect_with_status(
        self,
        arguments: c_int,
        results: c_int,
        mut body: Body,
    ) -> std::result::Result<(), c_int> {
        self.push_dispatcher()?;
        self.insert(-arguments - 1);
        self.push_light((&raw mut body).cast());
        self.protected_call(arguments + 1, results)
    }

    #[cfg(since_lua52)]
    fn push_dispatcher(self) -> std::result::Result<(), c_int> {
        self.push_closure(DISPATCH, 0);
        Ok(())
    }

    /// On 5.1 even a plain C function takes memory to push, so one is made under protection and kept.
    #[cfg(lua51)]
    fn push_dispatcher(self) -> std::result::Result<(), c_int> {
        use super::sys::{self, REGISTRY_INDEX};
        static KEY: u8 = 0;

        unsafe extern "C-unwind" fn install(raw: *mut sys::lua_State) -> c_int {
            // SAFETY: Lua passes the running thread.
            if let Some(lua) = unsafe { Lua::from_raw(raw) } {
                lua.push_closure(DISPATCH, 0);
                lua.raw_set(REGISTRY_INDEX);
            }
            0
        }

        loop {
            self.push_light((&raw const KEY).cast());
            self.raw_get(REGISTRY_INDEX);
            if !self.is_absent(-1) {
                return Ok(());
            }
            self.pop(1);
            match api!(self, lua_cpcall, Some(install), (&raw const KEY).cast_mut().cast()) {
                0 => continue,
                status => return Err(status),
            }
        }
    }

    /// Whether this is the C function in which [`Lua::protect`] runs its body.
    pub fn is_protected_body(function: *const std::ffi::c_void) -> bool {
        function == DISPATCH as *const _
    }
}

/// One address for [`dispatch`], to recognize it by.
static DISPATCH: Function = dispatch;

extern "C-unwind" fn dispatch(lua: Lua) -> c_int {
    let body = lua.userdata(-1).cast::<Body>();
    lua.pop(1);
    // SAFETY: `protect_with_status` pushed the address of its body, and waits for this call.
    let body = unsafe { &mut *body };
    lua.run_or_raise(|| body(lua))
}
