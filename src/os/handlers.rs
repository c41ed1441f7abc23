//! `atexit`, `at_quick_exit` and `pthread_atfork`, for handlers that can go before the process does.
//!
//! glibc exports none of the three: each library gets a copy that ties its handlers to that library, to run or be
//! forgotten when it is unloaded. Ours do the same for a Lua state's callbacks, on every system.

use std::ffi::{c_int, c_void};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::loader::pin_module_of;

type Handler = Option<unsafe extern "C-unwind" fn()>;

// A handler's Lua error may be an exception, so these take functions that can unwind.
unsafe extern "C" {
    fn atexit(handler: Handler) -> c_int;
    #[cfg(target_os = "linux")]
    fn at_quick_exit(handler: Handler) -> c_int;
    #[cfg(unix)]
    fn pthread_atfork(prepare: Handler, parent: Handler, child: Handler) -> c_int;
}

/// Handlers in the order of their registration. One that is retired leaves `None` in its place.
struct Handlers(Mutex<Vec<Handler>>);

static AT_EXIT: Handlers = Handlers::new();
static AT_QUICK_EXIT: Handlers = Handlers::new();
/// Three for each registration: before the fork, in the parent, and in the child.
static AT_FORK: Handlers = Handlers::new();

impl Handlers {
    const fn new() -> Handlers {
        Handlers(Mutex::new(Vec::new()))
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Handler>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds the handlers if `register`, which is told whether they are the first, gives 0.
    fn add(&self, handlers: &[Handler], register: impl FnOnce(bool) -> c_int) -> c_int {
        // A C function's library must not be unloaded when Lua collects it.
        handlers.iter().flatten().for_each(|&handler| pin_module_of(handler as *const c_void));
        let mut list = self.lock();
        let status = register(list.is_empty());
        if status == 0 {
            list.extend(handlers);
        }
        status
    }

    fn run_newest(&self) {
        let handler = self.lock().pop();
        run(handler.flatten());
    }

    fn take_newest(&self, is_wanted: &impl Fn(*const c_void) -> bool) -> Handler {
        self.lock().iter_mut().rev().find_map(|slot| slot.take_if(|handler| is_wanted(*handler as *const c_void)))
    }
}

fn run(handler: Handler) {
    // SAFETY: whoever registered it has promised that it can be called until it is retired.
    handler.inspect(|handler| unsafe { handler() });
}

/// Runs the `atexit` handlers that are about to go, newest first, and forgets those of the other two kinds.
/// `is_going` must register no handler.
pub fn retire_handlers(is_going: impl Fn(*const c_void) -> bool) {
    while let handler @ Some(_) = AT_EXIT.take_newest(&is_going) {
        run(handler);
    }
    while AT_QUICK_EXIT.take_newest(&is_going).or_else(|| AT_FORK.take_newest(&is_going)).is_some() {}
}

/// Our function of that name.
pub fn registrar(name: &str) -> Option<*mut c_void> {
    match name {
        "atexit" => Some(register_for_exit as *mut c_void),
        #[cfg(target_os = "linux")]
        "at_quick_exit" => Some(register_for_quick_exit as *mut c_void),
        #[cfg(unix)]
        "pthread_atfork" => Some(fork::register as *mut c_void),
        _ => None,
    }
}

unsafe extern "C" fn register_for_exit(handler: Handler) -> c_int {
    extern "C-unwind" fn run_newest() {
        AT_EXIT.run_newest();
    }
    // SAFETY: Ferrule's module is never unloaded.
    AT_EXIT.add(&[handler], |_| unsafe { atexit(Some(run_newest)) })
}

#[cfg(target_os = "linux")]
unsafe extern "C" fn register_for_quick_exit(handler: Handler) -> c_int {
    extern "C-unwind" fn run_newest() {
        AT_QUICK_EXIT.run_newest();
    }
    // SAFETY: Ferrule's module is never unloaded.
    AT_QUICK_EXIT.add(&[handler], |_| unsafe { at_quick_exit(Some(run_newest)) })
}

#[cfg(unix)]
mod fork {
    use std::cell::Cell;

    use super::{AT_FORK, Handler, c_int, pthread_atfork, run};

    thread_local! {
        /// A copy of [`AT_FORK`] during a fork: in the child, a thread that is gone may hold the lock.
        static FORKING: Cell<Vec<Handler>> = const { Cell::new(Vec::new()) };
    }

    pub unsafe extern "C" fn register(prepare: Handler, parent: Handler, child: Handler) -> c_int {
        AT_FORK.add(&[prepare, parent, child], |is_first| match is_first {
            // SAFETY: Ferrule's module is never unloaded.
            true => unsafe { pthread_atfork(Some(before), Some(after::<1>), Some(after::<2>)) },
            false => 0,
        })
    }

    extern "C-unwind" fn before() {
        let handlers = AT_FORK.lock().clone();
        handlers.chunks(3).rev().for_each(|three| run(three[0]));
        FORKING.set(handlers);
    }

    extern "C-unwind" fn after<const SIDE: usize>() {
        FORKING.take().chunks(3).for_each(|three| run(three[SIDE]));
    }
}
