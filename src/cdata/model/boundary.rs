//! What a state knows of its crossings into C: which call is in progress, and what the last one left in `errno`.
//!
//! `call::boundary` keeps it. Callbacks read it from any thread, so what they read is atomic.

use std::cell::{Cell, OnceCell, RefCell};
use std::ffi::c_void;
use std::ptr;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize, Ordering::Relaxed};

use crate::lua::{Direct, Lua, Reference, lua_State};
use crate::os::{ErrorCodes, ErrorLocator};
use crate::util::{Gate, HashSet};

/// A Lua thread, or none. Whoever stores one clears it before the thread is freed.
#[derive(Default)]
pub struct ThreadCell(AtomicPtr<lua_State>);

impl ThreadCell {
    #[inline(always)]
    pub fn get(&self) -> Option<Lua> {
        // SAFETY: the cell holds null or a live thread.
        unsafe { Lua::from_raw(self.0.load(Relaxed)) }
    }

    #[inline(always)]
    pub fn holds(&self, lua: Lua) -> bool {
        self.0.load(Relaxed) == lua.raw()
    }

    pub fn set(&self, lua: Option<Lua>) {
        self.0.store(lua.map_or(ptr::null_mut(), Lua::raw), Relaxed);
    }
}

pub struct Boundary {
    pub locator: ErrorLocator,
    pub error_codes: Cell<ErrorCodes>,
    /// Finalizers and debug hooks have their own, since they may run between a call and its `ffi.errno()`.
    pub interrupting_error_codes: Cell<ErrorCodes>,
    /// Whether [`Direct::is_interrupting`] has passed its test.
    pub sees_interruptions: bool,

    /// The Lua thread of the latest call.
    pub thread: ThreadCell,
    /// That thread again, if its calls and callbacks may take the fast paths.
    pub fast_thread: ThreadCell,
    /// The system thread of the call in progress, or 0. A call that is left by a Lua error stays here.
    pub caller: AtomicUsize,
    /// The last system thread that was seen to own the state.
    pub home: AtomicUsize,
    /// Whether there is a gate, for the fast path to test.
    pub is_shared: AtomicBool,
    /// Present once system threads share the state. It then stands in for `caller`, with the Lua thread as the note.
    pub gate: OnceLock<&'static Gate<Lua>>,

    pub main_thread: Option<Lua>,
    /// A weak table that holds the guard of `thread`, and the metatable of such guards.
    pub thread_guard: OnceCell<[Reference; 2]>,
    /// The C functions that run with this state as their context, and the last of them that was asked for.
    pub own_functions: RefCell<HashSet<*const c_void>>,
    pub last_own_function: Cell<*const c_void>,
}

impl Boundary {
    /// *Raises.*
    pub fn new(lua: Lua, direct: Option<Direct>) -> Boundary {
        let sees_interruptions = direct.is_some_and(Direct::sees_interruptions);
        Boundary {
            locator: ErrorLocator::default(),
            error_codes: Cell::default(),
            interrupting_error_codes: Cell::default(),
            sees_interruptions,
            thread: ThreadCell::default(),
            fast_thread: ThreadCell::default(),
            caller: AtomicUsize::new(0),
            home: AtomicUsize::new(0),
            is_shared: AtomicBool::new(false),
            gate: OnceLock::new(),
            main_thread: lua.main_thread(),
            thread_guard: OnceCell::new(),
            own_functions: RefCell::default(),
            last_own_function: Cell::new(ptr::dangling()),
        }
    }

    /// Whether the thread is in a finalizer or a debug hook, as far as this Lua tells.
    #[inline(always)]
    pub fn is_interrupting(&self, lua: Lua) -> bool {
        // SAFETY: the flag is the verdict of the test.
        if self.sees_interruptions { unsafe { Direct::is_interrupting(lua) } } else { lua.is_finalizing() }
    }

    /// What the last C call of the code that runs on this thread left.
    #[inline(always)]
    pub fn error_codes(&self, lua: Lua) -> &Cell<ErrorCodes> {
        if self.is_interrupting(lua) { &self.interrupting_error_codes } else { &self.error_codes }
    }
}
