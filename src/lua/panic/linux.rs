//! Catches panics in a frame that lets Lua's errors and a thread's cancellation pass.

use super::api::Lua;
pub use crate::trampoline::catch_panic;

impl Lua {
    /// This way needs to know nothing of how Lua raises errors.
    pub fn prepare_for_panics(self) {}
}
