//! The callbacks of one Lua state.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::VecDeque;
use std::ffi::{c_int, c_void};
use std::io::Write;
use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use crate::HashMap;
use crate::cdata::call::plan::CallPlan;
use crate::cdata::model::{Op, State, lua_function};
use crate::cdata::raw::Address;
use crate::ctype::Kind;
use crate::lua::{Error, Frame, Lua, Pinned, Portable, Result};
use crate::os::{ErrorSlot, retire_handlers};
use crate::trampoline::{Handler, Signature, ThunkPool};
use crate::util::{Gate, HashSet, ThreadId};

/// Each takes some 300 bytes that Lua's allocator does not see.
const MOST_CALLBACKS: usize = 1 << 20;

/// So many freed threadsafe callbacks of a type go on giving zeros to late callers, before the oldest is used again.
const RESTING_THREADSAFE: usize = 4096;

/// Only `all`, `signature` and `generation` may be used by a thread that is not in the state, or after it has closed.
pub struct Callback {
    pub all: &'static Callbacks,
    pub signature: &'static Signature,
    /// Odd while it is live. Freeing it and using it again each add one.
    pub generation: AtomicUsize,
    pub state: &'static State,
    pub plan: &'static CallPlan,
    /// `false` once it is freed.
    pub function: Cell<Pinned>,
    /// It is live, and its arguments and result are scalars in words.
    pub is_fast: Cell<bool>,
    /// It has been called while the state's own thread was running Lua.
    pub has_collided: Cell<bool>,
    pub address: Cell<Address>,
    is_threadsafe: bool,
    /// Its key in [`Callbacks::implicit`], and how many conversions have given it out.
    pub sharing: Cell<Option<(ImplicitKey, usize)>>,
}

/// The identity of a Lua function, and the number of a function type.
pub type ImplicitKey = (*const c_void, u32);

/// The callbacks of one function type that are all threadsafe, or all not.
struct Family {
    /// A copy of the plan's, which may outlive the state.
    signature: Box<Signature>,
    /// Freed ones, ready for another function.
    idle: VecDeque<&'static Callback>,
}

pub struct Callbacks {
    pub gate: Gate<Lua>,
    pub is_closed: AtomicBool,
    thunks: RefCell<ThunkPool>,
    by_address: RefCell<HashMap<Address, Box<Callback>>>,
    families: RefCell<HashMap<(u32, bool), Family>>,
    pub implicit: RefCell<HashMap<ImplicitKey, &'static Callback>>,
    /// Coroutines for callbacks that cannot borrow one: those that are free, and those of each system thread.
    pub spare_threads: RefCell<Vec<Lua>>,
    pub busy_threads: RefCell<Vec<(ThreadId, Lua)>>,
    /// C functions that no error may pass through.
    pub shielded: OnceCell<RefCell<HashSet<Address>>>,
    /// The start and the length of a part of some stack that is known to be far enough from that stack's end.
    pub roomy_stack: Cell<(usize, usize)>,
}

/// The state's hold on its [`Callbacks`]. The state drops it after its libraries, whose destructors may call back.
struct Owner(NonNull<Callbacks>);

impl Default for Owner {
    fn default() -> Owner {
        Owner(NonNull::from(Box::leak(Box::new(Callbacks {
            gate: Gate::new(report_collision),
            is_closed: AtomicBool::new(false),
            thunks: RefCell::default(),
            by_address: RefCell::default(),
            families: RefCell::default(),
            implicit: RefCell::default(),
            spare_threads: RefCell::default(),
            busy_threads: RefCell::default(),
            shielded: OnceCell::new(),
            roomy_stack: Cell::new((0, 0)),
        }))))
    }
}

impl Drop for Owner {
    fn drop(&mut self) {
        /// Other threads may wait in these, or call them, for as long as the process lives.
        static IMMORTAL: Mutex<Vec<usize>> = Mutex::new(Vec::new());
        // SAFETY: the pointer is that of a box, which is freed only here, and only if no other thread may use it.
        unsafe {
            if self.0.as_ref().families.borrow().keys().any(|&(_, is_threadsafe)| is_threadsafe) {
                IMMORTAL.lock().unwrap_or_else(PoisonError::into_inner).push(self.0.addr().get());
            } else {
                drop(Box::from_raw(self.0.as_ptr()));
            }
        }
    }
}

fn report_collision() {
    let _ = writeln!(
        std::io::stderr(),
        "ffi: a callback was called while another thread was in its Lua state; make it with ffi.threadsafe"
    );
}

/// Prepares the callbacks of a new state for its end. *Raises.*
pub fn watch_for_close(lua: Lua, state: &'static State) {
    let all = Callbacks::of(state);
    state.before_drop(|| {
        all.is_closed.store(true, Ordering::Release);
        all.by_address.borrow().values().for_each(|callback| callback.is_fast.set(false));
    });
    state.push_function(lua, lua_function!(Portable, close));
    lua.push_guard(lua.guard_metatable());
    lua.reference();
}

/// Runs in `lua_close`, after the finalizers of all that was made with the FFI.
fn close(_: impl Frame, state: &'static State) -> Result<c_int> {
    let all = Callbacks::of(state);
    retire_handlers(|address| all.find(Address::new(address)).is_some());
    all.gate.close(ErrorSlot::of_this_thread().thread());
    Ok(0)
}

impl Callbacks {
    pub fn of(state: &'static State) -> &'static Callbacks {
        // SAFETY: the state keeps the owner, which keeps the box.
        unsafe { state.attachment::<Owner>().0.as_ref() }
    }

    pub fn find(&'static self, address: Address) -> Option<&'static Callback> {
        // SAFETY: a box is never taken out of the map.
        self.by_address.borrow().get(&address).map(|callback| unsafe { &*ptr::from_ref(&**callback) })
    }

    /// A callback that has no function. `handler` is the same whenever `is_threadsafe` is. *Raises.*
    pub fn take(
        &'static self,
        lua: Lua,
        plan: &'static CallPlan,
        is_threadsafe: bool,
        handler: Handler,
    ) -> Result<&'static Callback> {
        let signature = self.with_family(plan, is_threadsafe, |family| ptr::from_ref(&*family.signature))?;
        let resting = if is_threadsafe { RESTING_THREADSAFE } else { 0 };
        let reuse = |family: &mut Family| (family.idle.len() > resting).then(|| family.idle.pop_back()).flatten();
        if let Some(idle) = self.with_family(plan, is_threadsafe, reuse)? {
            return Ok(idle);
        }
        if self.by_address.borrow().len() >= MOST_CALLBACKS {
            fail!("too many callbacks (the limit is {MOST_CALLBACKS}): use one again, or call its free method");
        }
        lua.push_boolean(false);
        let function = Cell::new(lua.pin(plan.state.is_direct));
        let callback = Box::new(Callback {
            all: self,
            // SAFETY: a family is never taken out of the map.
            signature: unsafe { &*signature },
            generation: AtomicUsize::new(0),
            state: plan.state,
            plan,
            function,
            is_fast: Cell::new(false),
            has_collided: Cell::new(false),
            address: Cell::new(Address::NULL),
            is_threadsafe,
            sharing: Cell::new(None),
        });
        let context = ptr::from_ref(&*callback);
        // SAFETY: the signature and the callback live as long as the pool.
        let thunk = unsafe { self.thunks.borrow_mut().bind(callback.signature, handler, context.cast()) };
        callback.address.set(Address::new(thunk.map_err(Error::new)?));
        self.by_address.borrow_mut().insert(callback.address.get(), callback);
        // SAFETY: a box is never taken out of the map.
        Ok(unsafe { &*context })
    }

    fn with_family<T>(&self, plan: &CallPlan, is_threadsafe: bool, body: impl FnOnce(&mut Family) -> T) -> Result<T> {
        let (mut families, key) = (self.families.borrow_mut(), (plan.function.number, is_threadsafe));
        if let Some(family) = families.get_mut(&key) {
            return Ok(body(family));
        }
        let types = plan.state.types();
        let Kind::Function(id) = types.kind(plan.function.ctype) else { fail!("'{}' is no function", plan.function) };
        let signature = Box::new(Signature::new(&types, types.function(id), &[]).map_err(Error::new)?);
        Ok(body(families.entry(key).or_insert(Family { signature, idle: VecDeque::new() })))
    }
}

impl Callback {
    pub fn is_live(&self) -> bool {
        !self.generation.load(Ordering::Relaxed).is_multiple_of(2)
    }

    /// `[-1, +0]` Makes it live, if it is not, with the function on top.
    pub fn set_function(&self, lua: Lua) {
        self.replace_function(lua);
        self.generation.fetch_or(1, Ordering::Relaxed);
        let values = || self.plan.parameters.iter().chain([&self.plan.result]);
        self.is_fast.set(self.plan.is_fast && values().all(|value| value.op() != Op::Aggregate));
    }

    pub fn free(&'static self, lua: Lua) -> Result<()> {
        lua.push_boolean(false);
        self.replace_function(lua);
        self.generation.fetch_add(1, Ordering::Relaxed);
        self.is_fast.set(false);
        self.has_collided.set(false);
        if self.is_threadsafe {
            self.all.gate.wake();
        }
        // The newest ordinary one is the next to be used, and the oldest threadsafe one.
        self.all.with_family(self.plan, self.is_threadsafe, |family| match self.is_threadsafe {
            true => family.idle.push_front(self),
            false => family.idle.push_back(self),
        })
    }

    /// `[-1, +0]`
    fn replace_function(&self, lua: Lua) {
        if let Some((key, _)) = self.sharing.take() {
            self.all.implicit.borrow_mut().remove(&key);
        }
        self.function.set(lua.repin(self.function.get(), self.state.is_direct));
    }
}

impl State {
    /// Makes callbacks run protected during calls of this C function, whose language may not survive a `longjmp`.
    pub fn shield_from_errors(&'static self, function: Address) {
        Callbacks::of(self).shielded.get_or_init(RefCell::default).borrow_mut().insert(function);
    }
}
