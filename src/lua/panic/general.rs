//! Catches panics with `catch_unwind`, where nothing better is to be had.

use std::any::Any;
use std::ffi::c_int;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};

use super::api::{Lua, api};

/// Whether Lua's errors are known to be `longjmp`s. If they are C++ exceptions, `catch_unwind` would abort on one, so
/// only code that never calls Lua can be contained. A fact about the linked Lua, and so about the process.
static ERRORS_JUMP: AtomicBool = AtomicBool::new(false);

#[inline(always)]
pub fn catch_panic(body: impl FnOnce() -> c_int) -> Result<c_int, Box<dyn Any + Send>> {
    if ERRORS_JUMP.load(Ordering::Relaxed) { catch_unwind(AssertUnwindSafe(body)) } else { Ok(body()) }
}

impl Lua {
    /// Finds out how this Lua raises errors, by raising one past a destructor.
    pub fn prepare_for_panics(self) {
        struct Witness<'a>(&'a AtomicBool);
        impl Drop for Witness<'_> {
            fn drop(&mut self) {
                self.0.store(false, Ordering::Relaxed);
            }
        }

        if ERRORS_JUMP.load(Ordering::Relaxed) {
            return;
        }
        let was_skipped = AtomicBool::new(false);
        let outcome = self.protect(0, 0, &mut |lua| {
            was_skipped.store(true, Ordering::Relaxed);
            // It owns nothing, so a jump past it loses nothing.
            let _witness = Witness(&was_skipped);
            lua.push_boolean(false);
            Ok(api!(lua, lua_error))
        });
        if outcome.is_err() {
            self.pop(1);
        }
        ERRORS_JUMP.fetch_or(was_skipped.into_inner(), Ordering::Relaxed);
    }
}
