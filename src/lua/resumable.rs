//! `pcall` and `xpcall` that a coroutine can yield across, for Lua 5.1, where a C function cannot be resumed.
//!
//! Inside a coroutine they run their function on a *worker*: a thread of its own, which is used again if the function
//! returns. When a worker yields, so does the thread that called, and it keeps `[PARKED, worker, handler]` on its
//! stack. Our `resume` sees that, resumes the worker instead, and gives the worker's outcome to the caller as the results
//! of its `pcall`. `running` and `status` hide the workers.
//!
//! A thread that C resumes knows nothing of this, and gets a plain protected call. So does one with a hook, which a
//! worker would escape.

use std::cell::Cell;
use std::ffi::{CStr, c_int, c_void};

use super::api::{Function, Kind, Lua, MULTIPLE_RESULTS, api, upvalue};
use super::{Error, sys};

unsafe extern "C-unwind" {
    /// Lets `to` count C calls from where `from` is, so that nested threads cannot overflow the C stack.
    fn lua_setlevel(from: *mut sys::lua_State, to: *mut sys::lua_State);
}

// Only 5.1 has it, and the wrong Lua must be able to load the module to be told so.
#[cfg(weak_imports)]
std::arch::global_asm!(".weak lua_setlevel");

const LUA_YIELD: c_int = 1;
const GLOBALS: c_int = upvalue(0);

// The upvalues of every function here. A function of `coroutine.wrap` has its coroutine in the place of the workers.
const SCHEDULER: c_int = upvalue(1);
const WORKERS: c_int = upvalue(2);
/// `coroutine.yield`, and a Lua function that calls its first argument: a thread cannot start with a C function that yields.
const YIELD: c_int = upvalue(3);
const APPLY: c_int = upvalue(4);

/// Its address marks a thread that waits for a worker.
static PARKED: u8 = 0;
/// The height of such a thread's stack. It is one more while the worker runs.
const PARKED_HEIGHT: c_int = 3;

/// Lua's limit of nested C calls.
const DEEPEST: usize = 200;

struct Scheduler {
    /// The coroutine that we resumed last and that has not come back, and the thread that runs for it.
    running: Cell<Option<(Lua, Lua)>>,
    /// How many workers are at work, and so the index of the next.
    depth: Cell<usize>,
    /// The table [`WORKERS`] keeps them.
    workers: [Cell<Option<Lua>>; DEEPEST],
}

/// How a thread came back, with the count of the values that it gave.
#[derive(Clone, Copy)]
enum Outcome {
    Returned(c_int),
    Yielded(c_int),
    /// The error is the one value. Only a runtime error goes to a message handler.
    Failed {
        is_runtime_error: bool,
    },
}

impl Lua {
    /// `[-1, +1]` Replaces `coroutine.yield` with a table of the functions that stand in for Lua's own. *Raises.*
    pub fn push_resumable_functions(self) {
        let first = self.top();
        let scheduler = self.push_userdata(size_of::<Scheduler>(), false).cast::<Scheduler>();
        let workers = [const { Cell::new(None) }; DEEPEST];
        // SAFETY: the userdata is new, of that size, and aligned for a pointer.
        unsafe { scheduler.write(Scheduler { running: Cell::new(None), depth: Cell::new(0), workers }) };
        self.push_table(0, 0);
        self.push_copy(first);
        if !self.load(b"return function(callee, ...) return callee(...) end", c"=pcall") {
            self.raise(Error::Raised);
        }
        self.call(0, 1);
        let functions: [(&CStr, Function); _] = [
            (c"pcall", protected_call),
            (c"xpcall", handled_call),
            (c"resume", resume),
            (c"wrap", wrap),
            (c"running", running),
            (c"status", status),
        ];
        self.push_table(0, functions.len() as c_int);
        for (name, function) in functions {
            (1..=4).for_each(|offset| self.push_copy(first + offset));
            self.push_closure(function, 4);
            self.set_field(-2, name);
        }
        self.replace(first);
        self.set_top(first);
    }

    /// Of the running function, which is one of this file's.
    #[inline(always)]
    fn scheduler(&self) -> &Scheduler {
        // SAFETY: `push_resumable_functions` made that upvalue, and the function keeps it.
        unsafe { &*self.userdata(SCHEDULER).cast::<Scheduler>() }
    }

    #[inline(always)]
    fn thread(self, index: c_int) -> Option<Lua> {
        let thread = api!(self, lua_tothread, index);
        // SAFETY: it is null, or a thread that its place keeps alive.
        unsafe { Lua::from_raw(thread) }
    }

    /// *Raises.*
    #[inline(always)]
    fn check_thread(self) -> Lua {
        self.thread(1).unwrap_or_else(|| {
            self.push_string("coroutine expected");
            self.raise_in_argument(1)
        })
    }

    #[inline(always)]
    fn move_to(self, other: Lua, count: c_int) {
        api!(self, lua_xmove, other.raw(), count)
    }

    /// Whether this thread, which has yielded with so many values on its stack, waits for a worker.
    #[inline(always)]
    fn is_parked(self, height: c_int) -> bool {
        height >= PARKED_HEIGHT && self.userdata(1).cast_const() == (&raw const PARKED).cast()
    }

    fn is_lua_function(self, index: c_int) -> bool {
        self.kind(index) == Kind::Function && !self.is_c_function(index)
    }
}

impl Scheduler {
    /// The coroutine for which `thread` runs.
    #[inline(always)]
    fn coroutine_of(&self, thread: Lua) -> Option<Lua> {
        self.running.get().filter(|running| running.1 == thread).map(|running| running.0)
    }

    /// Why `coroutine` cannot be resumed, if it cannot.
    #[inline(always)]
    fn obstacle(&self, lua: Lua, coroutine: Lua) -> Option<&'static str> {
        let mut activation = std::mem::MaybeUninit::<sys::lua_Debug>::uninit();
        match (api!(coroutine, lua_status), coroutine.top()) {
            _ if self.coroutine_of(lua).unwrap_or(lua) == coroutine => Some("running"),
            (LUA_YIELD, height) => (height > PARKED_HEIGHT && coroutine.is_parked(height)).then_some("normal"),
            (0, _) if api!(coroutine, lua_getstack, 0, activation.as_mut_ptr()) != 0 => Some("normal"),
            (0, 1..) => None,
            _ => Some("dead"),
        }
    }

    /// `[-count, +outcome]` Starts or resumes `thread` itself with values from `lua`, which are `arguments` and perhaps
    /// a function. *Raises.*
    #[inline(always)]
    fn step(&self, lua: Lua, coroutine: Lua, thread: Lua, count: c_int, arguments: c_int) -> Outcome {
        let fail = |count, message: &str| {
            lua.pop(count);
            lua.push_string(message);
            Outcome::Failed { is_runtime_error: false }
        };
        if count > 0 && !thread.has_room(count) {
            return fail(count, "too many arguments to resume");
        }
        lua.move_to(thread, count);
        let outer = self.running.replace(Some((coroutine, thread)));
        // SAFETY: both are live threads of one state.
        unsafe { lua_setlevel(lua.raw(), thread.raw()) };
        let status = api!(thread, lua_resume, arguments);
        self.running.set(outer);
        let height = thread.top();
        let (count, outcome) = match status {
            0 => (height, Outcome::Returned(height)),
            LUA_YIELD if thread.is_parked(height) => (height - PARKED_HEIGHT, Outcome::Yielded(height - PARKED_HEIGHT)),
            LUA_YIELD => (height, Outcome::Yielded(height)),
            _ => (1, Outcome::Failed { is_runtime_error: status == sys::LUA_ERRRUN }),
        };
        // Callers push a few values of their own.
        if count > sys::LUA_MINSTACK / 2 && !lua.has_room(count + sys::LUA_MINSTACK / 2) {
            thread.pop(count);
            return fail(0, "too many results to resume");
        }
        thread.move_to(lua, count);
        outcome
    }

    /// `[-count, +outcome]` Resumes `thread`, by way of the worker that it may be waiting for. *Raises.*
    #[inline(always)]
    fn resume(&self, lua: Lua, coroutine: Lua, thread: Lua, count: c_int) -> Outcome {
        if thread.is_parked(thread.top()) {
            return self.resume_parked(lua, coroutine, thread, count);
        }
        self.step(lua, coroutine, thread, count, count)
    }

    #[inline(never)]
    fn resume_parked(&self, lua: Lua, coroutine: Lua, thread: Lua, count: c_int) -> Outcome {
        let worker = thread.thread(2).unwrap_or(thread);
        thread.push_nil();
        let outcome = self.resume(lua, coroutine, worker, count);
        thread.pop(1);
        let count = match outcome {
            Outcome::Yielded(_) => return outcome,
            Outcome::Returned(count) => count,
            Outcome::Failed { is_runtime_error } => {
                thread.push_copy(PARKED_HEIGHT);
                thread.move_to(lua, 1);
                // From here on the coroutine is as good as running.
                thread.push_nil();
                self.handle(lua, coroutine, worker, is_runtime_error);
                1
            }
        };
        thread.set_top(0);
        lua.push_boolean(matches!(outcome, Outcome::Returned(_)));
        lua.insert(-count - 1);
        self.step(lua, coroutine, thread, count + 1, count + 1)
    }

    /// `[-2, +1]` Gives an error to the message handler above it, which is false for none. That runs on the dead worker,
    /// whose calls are still there for a traceback to see.
    fn handle(&self, lua: Lua, coroutine: Lua, worker: Lua, is_runtime_error: bool) {
        if !(is_runtime_error && lua.is_truthy(-1) && worker.has_room(3)) {
            return lua.pop(1);
        }
        lua.push_copy(-1);
        lua.push_copy(-3);
        lua.move_to(worker, 3);
        let outer = self.running.replace(Some((coroutine, worker)));
        api!(worker, lua_pcall, 1, 1, -3);
        self.running.set(outer);
        lua.pop(1);
        worker.move_to(lua, 1);
    }

    /// The next free worker, with the globals of `lua`. *Raises.*
    #[inline(always)]
    fn worker(&self, lua: Lua) -> Option<Lua> {
        let place = self.workers.get(self.depth.get())?;
        let worker = place.get().unwrap_or_else(|| {
            let worker = lua.push_new_thread();
            lua.raw_set_element(WORKERS, self.depth.get() as c_int + 1);
            api!(worker, lua_sethook, None, 0, 0);
            place.set(Some(worker));
            worker
        });
        if worker.identity(GLOBALS) != lua.identity(GLOBALS) {
            lua.push_globals();
            lua.move_to(worker, 1);
            worker.replace(GLOBALS);
        }
        Some(worker)
    }

    /// `[-0, +1]` Pushes that worker, which is not free after all.
    fn dismiss_worker(&self, lua: Lua) {
        let depth = self.depth.get();
        self.workers[depth].set(None);
        lua.raw_get_element(WORKERS, depth as c_int + 1);
        lua.push_boolean(false);
        lua.raw_set_element(WORKERS, depth as c_int + 1);
    }
}

/// Whether `__call` is a Lua function. *Raises.*
fn is_callable_by_lua(lua: Lua, index: c_int) -> bool {
    lua.push_metamethod(index, c"__call") && {
        let is_lua_function = lua.is_lua_function(-1);
        lua.pop(1);
        is_lua_function
    }
}

/// Whether the value at index 2 could yield when it is called. If so, it is made fit to start a thread. *Raises.*
#[inline(always)]
fn prepare_callee(lua: Lua) -> bool {
    let Some(address) = lua.c_function_address(2) else {
        return lua.kind(2) == Kind::Function || is_callable_by_lua(lua, 2);
    };
    let can_yield = [protected_call as *const c_void, handled_call as *const c_void].contains(&address)
        || lua.c_function_address(YIELD) == Some(address);
    if can_yield {
        lua.push_copy(APPLY);
        lua.insert(2);
    }
    can_yield
}

/// Runs `pcall` or `xpcall`. The stack has the handler, the function and its arguments. For `pcall` the handler is
/// `true`, which is ready to be its first result.
#[inline(always)]
fn call<const HAS_HANDLER: bool>(lua: Lua) -> c_int {
    let scheduler = lua.scheduler();
    let conclude = |has_succeeded: bool| {
        if HAS_HANDLER || !has_succeeded {
            lua.push_boolean(has_succeeded);
            lua.replace(1);
        }
        lua.top()
    };
    let coroutine = scheduler.coroutine_of(lua).filter(|_| api!(lua, lua_gethookmask) == 0 && prepare_callee(lua));
    let Some((coroutine, worker)) = coroutine.and_then(|coroutine| Some((coroutine, scheduler.worker(lua)?))) else {
        return conclude(api!(lua, lua_pcall, lua.top() - 2, MULTIPLE_RESULTS, HAS_HANDLER.into()) == 0);
    };
    let (count, depth) = (lua.top() - 1, scheduler.depth.get());
    scheduler.depth.set(depth + 1);
    let outcome = scheduler.step(lua, coroutine, worker, count, count - 1);
    scheduler.depth.set(depth);
    let push_handler = || if HAS_HANDLER { lua.push_copy(1) } else { lua.push_boolean(false) };
    match outcome {
        Outcome::Returned(_) => conclude(true),
        Outcome::Failed { is_runtime_error } => {
            scheduler.dismiss_worker(lua);
            lua.insert(2);
            push_handler();
            scheduler.handle(lua, coroutine, worker, is_runtime_error);
            lua.remove(2);
            conclude(false)
        }
        Outcome::Yielded(count) => {
            push_handler();
            lua.replace(1);
            scheduler.dismiss_worker(lua);
            lua.insert(1);
            lua.push_light((&raw const PARKED).cast());
            lua.insert(1);
            api!(lua, lua_yield, count + PARKED_HEIGHT)
        }
    }
}

extern "C-unwind" fn protected_call(lua: Lua) -> c_int {
    if lua.top() == 0 {
        api!(lua, luaL_checkany, 1);
    }
    lua.push_boolean(true);
    lua.insert(1);
    call::<false>(lua)
}

extern "C-unwind" fn handled_call(lua: Lua) -> c_int {
    api!(lua, luaL_checkany, 2);
    lua.push_copy(2);
    lua.remove(2);
    lua.insert(1);
    call::<true>(lua)
}

/// `[-count, +outcome]` *Raises.*
#[inline(always)]
fn resume_coroutine(lua: Lua, coroutine: Lua, count: c_int) -> Outcome {
    let scheduler = lua.scheduler();
    let Some(obstacle) = scheduler.obstacle(lua, coroutine) else {
        return scheduler.resume(lua, coroutine, coroutine, count);
    };
    lua.pop(count);
    ["cannot resume ", obstacle, " coroutine"].into_iter().for_each(|part| lua.push_string(part));
    lua.concatenate(3);
    Outcome::Failed { is_runtime_error: false }
}

extern "C-unwind" fn resume(lua: Lua) -> c_int {
    let outcome = resume_coroutine(lua, lua.check_thread(), lua.top() - 1);
    lua.push_boolean(!matches!(outcome, Outcome::Failed { .. }));
    lua.replace(1);
    lua.top()
}

extern "C-unwind" fn wrap(lua: Lua) -> c_int {
    extern "C-unwind" fn resume_wrapped(lua: Lua) -> c_int {
        match resume_coroutine(lua, lua.thread(upvalue(2)).unwrap_or(lua), lua.top()) {
            Outcome::Returned(count) | Outcome::Yielded(count) => count,
            Outcome::Failed { .. } => {
                if matches!(lua.kind(-1), Kind::String | Kind::Number) {
                    lua.push_position();
                    lua.insert(-2);
                    lua.concatenate(2);
                }
                lua.raise(Error::Raised)
            }
        }
    }

    if !lua.is_lua_function(1) {
        lua.push_string("Lua function expected");
        lua.raise_in_argument(1);
    }
    lua.push_copy(SCHEDULER);
    let coroutine = lua.push_new_thread();
    lua.push_copy(1);
    lua.move_to(coroutine, 1);
    lua.push_closure(resume_wrapped, 2);
    1
}

extern "C-unwind" fn running(lua: Lua) -> c_int {
    let coroutine = lua.scheduler().coroutine_of(lua).filter(|coroutine| coroutine.has_room(1)).unwrap_or(lua);
    let is_main = api!(coroutine, lua_pushthread) != 0;
    coroutine.move_to(lua, 1);
    if is_main {
        lua.push_nil();
    }
    1
}

extern "C-unwind" fn status(lua: Lua) -> c_int {
    lua.push_string(lua.scheduler().obstacle(lua, lua.check_thread()).unwrap_or("suspended"));
    1
}
