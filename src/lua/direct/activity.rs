//! Reads what a thread is doing: which function it is in, and whether that interrupts another.

use std::ffi::{c_int, c_void};
use std::mem::offset_of;
use std::sync::atomic::{AtomicBool, Ordering};

use super::layout::{COLLECTABLE, Closure, Tag, VARIANT};
use super::{Direct, DirectSlot};
use crate::lua::api::{Lua, api};
use crate::lua::sys;

const FUNCTION: Tag = 6;
/// On 5.1 both are the one tag of every function.
const LUA_CLOSURE: Tag = FUNCTION | COLLECTABLE;
const C_CLOSURE: Tag = if cfg!(lua51) { FUNCTION } else { LUA_CLOSURE | VARIANT << 1 };

const WORD: usize = size_of::<usize>();

/// A C closure has its function just before its upvalues.
const CLOSURE_FUNCTION: usize = offset_of!(Closure, first_upvalue) - WORD;
/// On 5.1, the byte of a closure that says whether it is one of C.
const IS_C: usize = WORD + 2;

/// Where a `lua_State` has `allowhook`, which is 0 while a finalizer or a debug hook runs.
const ALLOWS_HOOKS: usize = {
    let header = (WORD + 5).next_multiple_of(WORD);
    if cfg!(lua51) {
        WORD + WORD + 9 * WORD + 13
    } else if cfg!(lua52) {
        WORD + WORD + 6 * WORD + 9
    } else if cfg!(lua53) {
        header + 21 * WORD + 20
    } else if cfg!(lua54) {
        WORD + 3
    } else {
        WORD + 2
    }
};

impl Direct {
    /// Whether `count` more values fit without growing the stack.
    #[inline(always)]
    pub fn has_room(self, count: usize) -> bool {
        self.top().wrapping_add(count) <= self.limit()
    }

    /// The address of the running function, if it is a C closure. On 5.1 another function gives an address that is none.
    #[inline(always)]
    pub fn running_closure(self) -> Option<*const c_void> {
        let closure = DirectSlot(self.function()).payload_if::<*const *const c_void>(C_CLOSURE)?;
        // SAFETY: the field lies within any closure that has this tag.
        Some(unsafe { closure.byte_add(CLOSURE_FUNCTION).read() })
    }

    /// Whether the thread is in a finalizer or a debug hook.
    ///
    /// # Safety
    /// This Lua has passed [`Direct::sees_interruptions`].
    #[inline(always)]
    pub unsafe fn is_interrupting(lua: Lua) -> bool {
        // SAFETY: the field lies within the `lua_State`.
        unsafe { lua.raw().cast::<u8>().add(ALLOWS_HOOKS).read() == 0 }
    }

    /// Tests [`Direct::is_interrupting`] and [`Direct::running_closure`] on a new thread. *Raises.*
    pub fn sees_interruptions(self) -> bool {
        /// A hook has nowhere else to leave it, and one process has one Lua.
        static HOOK_HAS_SEEN: AtomicBool = AtomicBool::new(false);
        const ON_CALL: c_int = 1;

        unsafe extern "C-unwind" fn hook(thread: *mut sys::lua_State, _: *mut sys::lua_Debug) {
            // SAFETY: Lua passes the running thread, and the place of the field lies within any `lua_State`.
            let has_seen = unsafe { Lua::from_raw(thread).is_some_and(|lua| Direct::is_interrupting(lua)) };
            HOOK_HAS_SEEN.store(has_seen, Ordering::Relaxed);
        }

        extern "C-unwind" fn probe(lua: Lua) -> c_int {
            // SAFETY: the place of the field lies within any `lua_State`.
            let is_interrupting = unsafe { Direct::is_interrupting(lua) };
            lua.push_boolean(!is_interrupting && Direct(lua).running_closure() == lua.running_c_function());
            1
        }

        let lua = self.0;
        let thread = lua.push_new_thread();
        lua.push_nil();
        lua.push_closure(probe, 1);
        api!(lua, lua_xmove, thread.raw(), 1);
        api!(thread, lua_sethook, Some(hook), ON_CALL, 0);
        let has_run = thread.protected_call(0, 1).is_ok();
        if !has_run {
            api!(thread, lua_xmove, lua.raw(), 1);
            lua.raise(crate::lua::Error::Raised);
        }
        let agrees = thread.is_truthy(-1) && HOOK_HAS_SEEN.load(Ordering::Relaxed);
        lua.pop(1);
        agrees
    }

    /// Whether another system thread is seen to be running this one. If it is, these reads race with it; they guard
    /// against a use that would be worse.
    ///
    /// # Safety
    /// This Lua has passed [`Direct::sees_interruptions`].
    pub unsafe fn is_busy(self) -> bool {
        const SAMPLES: usize = 64;
        // SAFETY: the fields lie within the `lua_State`, and a thread always has a current call with a function's slot.
        let sample = || unsafe {
            std::hint::spin_loop();
            let (top, function) = (std::hint::black_box(self).top(), DirectSlot(self.function()));
            let closure = function.payload_if::<*const u8>(LUA_CLOSURE);
            (top, function.0, closure.is_some_and(|closure| !cfg!(lua51) || closure.add(IS_C).read() == 0))
        };
        let first @ (.., is_in_lua) = sample();
        // SAFETY: this Lua has passed the test. A debugger may be waiting in its hook.
        let is_running_lua = is_in_lua && !self.0.has_stopped() && !unsafe { Direct::is_interrupting(self.0) };
        is_running_lua || (0..SAMPLES).any(|_| sample() != first)
    }
}
