//! C function pointers that run Lua functions.
//!
//! During an FFI call, a callback borrows the calling Lua thread and runs unprotected: its error passes through C to
//! that thread's handler, as in any Lua C function. At other times there is no handler to reach, so it runs protected
//! on a thread of its own, and an error is reported on standard error while C gets zeros.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::HashSet;
use std::ffi::{c_int, c_void};
use std::io::Write;

use super::block::with_block;
use super::plan::CallPlan;
use super::value::Value;
use crate::HashMap;
use crate::cdata::convert::{Writer, push_copy};
use crate::cdata::model::{Caller, Descriptor, Op, Shape, State, lua_function};
use crate::cdata::raw::{Address, Span};
use crate::lua::{Direct, Error, Frame, Kind, Lua, Pinned, Portable, Result};
use crate::os::ErrorSlot;
use crate::trampoline::{Handler, Incoming, ThunkPool};

struct Callback {
    all: &'static Callbacks,
    state: &'static State,
    plan: &'static CallPlan,
    thread: Lua,
    /// `false` once it is freed.
    function: Cell<Pinned>,
    is_live: Cell<bool>,
    /// It is live, and its plan [`suits_fast_path`].
    is_fast: Cell<bool>,
    address: Cell<Address>,
    /// Its key in [`Callbacks::implicit`], if it is there.
    implicit_key: Cell<Option<ImplicitKey>>,
}

/// The identity of a Lua function, and the number of a function type.
type ImplicitKey = (*const c_void, u32);

#[derive(Default)]
struct Callbacks {
    thunks: RefCell<ThunkPool>,
    by_address: RefCell<HashMap<Address, &'static Callback>>,
    implicit: RefCell<HashMap<ImplicitKey, &'static Callback>>,
    /// Where callbacks run when no FFI call is running.
    own_thread: OnceCell<Lua>,
    /// Freed callbacks, ready for another function, by the number of their type.
    idle: RefCell<HashMap<u32, Vec<&'static Callback>>>,
    /// C functions that no error may pass through.
    shielded: OnceCell<RefCell<HashSet<Address>>>,
}

impl State {
    /// Makes callbacks run protected during calls of this C function, whose language may not survive a `longjmp`.
    pub fn shield_from_errors(&'static self, function: Address) {
        self.attachment::<Callbacks>().shielded.get_or_init(RefCell::default).borrow_mut().insert(function);
    }

    /// Runs Lua for a C function that Lua called. Meanwhile callbacks do not borrow the thread of that call.
    pub fn apart_from_caller<T>(&self, run: impl FnOnce() -> T) -> T {
        let caller = self.caller.take();
        let result = run();
        self.caller.set(caller);
        result
    }
}

impl Callback {
    /// `caller` is in an FFI call, and so has the callee first on its stack.
    #[inline(always)]
    fn is_shielded(&self, caller: impl Frame) -> bool {
        self.all.shielded.get().is_some_and(|shielded| {
            let callee = self.state.cdata_argument(caller, 1);
            callee.is_some_and(|callee| shielded.borrow().contains(&callee.dereferenced().address))
        })
    }
}

/// The address of a callback of type `function` that runs the Lua function at `index`. *Raises.*
pub fn make_callback(lua: Lua, index: c_int, function: &'static Descriptor, is_implicit: bool) -> Result<Address> {
    let (all, plan) = (function.state.attachment::<Callbacks>(), function.call_plan()?);
    let key = is_implicit.then(|| (lua.identity(index), function.ctype.index()));
    if let Some(known) = key.and_then(|key| all.implicit.borrow().get(&key).copied()) {
        return Ok(known.address.get());
    }
    if plan.is_variadic {
        fail!("cannot convert 'function' to '{}': a callback cannot be variadic", function.pointer()?);
    }
    let idle = all.idle.borrow_mut().get_mut(&plan.function.number).and_then(Vec::pop);
    let callback = idle.map_or_else(|| Callback::new(lua, all, plan), Ok)?;
    lua.push_copy(index);
    callback.set_function(lua, true);
    callback.implicit_key.set(key);
    all.implicit.borrow_mut().extend(key.map(|key| (key, callback)));
    Ok(callback.address.get())
}

/// Whether the arguments and the result are scalars in words, and fit in the room that Lua gives every C function.
fn suits_fast_path(plan: &CallPlan) -> bool {
    const MOST_ARGUMENTS: usize = 12;
    plan.is_fast
        && plan.parameters.len() <= MOST_ARGUMENTS
        && plan.parameters.iter().chain([&plan.result]).all(|value| value.op() != Op::Aggregate)
}

impl Callback {
    /// *Raises.*
    fn new(lua: Lua, all: &'static Callbacks, plan: &'static CallPlan) -> Result<&'static Callback> {
        let state = plan.function.state;
        let thread = all.own_thread.get().copied().unwrap_or_else(|| {
            let thread = lua.push_new_thread();
            lua.reference();
            *all.own_thread.get_or_init(|| thread)
        });
        lua.push_boolean(false);
        let function = Cell::new(lua.pin(state.is_direct));
        let callback = state.keep(Callback {
            all,
            thread,
            state,
            plan,
            function,
            is_live: Cell::new(false),
            is_fast: Cell::new(false),
            address: Cell::new(Address::NULL),
            implicit_key: Cell::new(None),
        });
        let handler: Handler = if state.is_direct { receive::<Direct> } else { receive::<Portable> };
        let context = std::ptr::from_ref(callback).cast();
        // SAFETY: the state keeps both the plan and the pool.
        let thunk = unsafe { all.thunks.borrow_mut().bind(&plan.signature, handler, context) };
        callback.address.set(Address::new(thunk.map_err(Error::new)?));
        all.by_address.borrow_mut().insert(callback.address.get(), callback);
        Ok(callback)
    }

    /// `[-1, +0]`
    fn set_function(&self, lua: Lua, is_live: bool) {
        if let Some(key) = self.implicit_key.take() {
            self.all.implicit.borrow_mut().remove(&key);
        }
        self.function.set(lua.repin(self.function.get(), self.state.is_direct));
        self.is_live.set(is_live);
        self.is_fast.set(is_live && suits_fast_path(self.plan));
    }

    /// *Raises.*
    #[inline(always)]
    fn run_fast(&self, frame: impl Frame, incoming: &mut Incoming) {
        let plan = self.plan;
        frame.push_pinned(&self.function.get());
        for parameter in &plan.parameters {
            parameter.push(frame, word_of(incoming, parameter));
        }
        frame.lua().call(plan.parameters.len() as c_int, 1);
        let result = &plan.result;
        if result.op() != Op::Void {
            let word = result.scalar.word(frame.last()).unwrap_or_else(|| result_word(frame.lua(), result));
            word_of(incoming, result).write(word);
        }
        frame.pop(1);
    }

    /// *Raises.*
    #[inline(never)]
    fn run(&self, lua: Lua, incoming: &mut Incoming) -> Result<c_int> {
        let (plan, signature, top) = (self.plan, &self.plan.signature, lua.top());
        if !self.is_live.get() {
            fail!("bad callback: a freed callback of type '{}' was called", plan.function.pointer()?);
        }
        if !lua.has_room(plan.parameters.len() as c_int + SPARE_SLOTS) {
            fail!("stack overflow in a callback");
        }
        Portable::of(lua).push_pinned(&self.function.get());
        let function = lua.top();
        with_block(lua, signature, |block| {
            // SAFETY: the thunk was bound with this signature.
            unsafe { incoming.read_arguments(signature, block.address().raw()) };
            lua.push_copy(function);
            for (position, parameter) in plan.parameters.iter().enumerate() {
                push_copy(lua, parameter.descriptor, block.skip(signature.argument_offset(position)))?;
            }
            lua.call(plan.parameters.len() as c_int, 1);
            if plan.result.op() != Op::Void {
                write_result(lua, &plan.result, block.skip(signature.result_offset()))?;
            }
            // SAFETY: the thunk was bound with this signature.
            unsafe { incoming.write_result(signature, block.address().raw()) };
            Ok(())
        })?;
        lua.set_top(top);
        Ok(0)
    }

    #[inline(never)]
    fn run_protected(&self, incoming: &mut Incoming) {
        let lua = self.thread;
        let top = lua.top();
        if !lua.has_room_unprotected(SPARE_SLOTS) || lua.protect(0, 0, &mut |lua| self.run(lua, incoming)).is_err() {
            let has_error = lua.top() > top;
            if has_error {
                lua.explain_error();
            }
            let message = if has_error { lua.string(-1).unwrap_or(b"(not a string)") } else { b"stack overflow" };
            let _ = writeln!(std::io::stderr(), "ffi: error in a callback: {}", String::from_utf8_lossy(message));
            lua.set_top(top);
            self.return_zeros(incoming);
        }
    }

    fn return_zeros(&self, incoming: &mut Incoming) {
        let signature = &self.plan.signature;
        let mut memory = vec![0u8; signature.block_size() + signature.block_alignment()];
        let block = Address::new(memory.as_mut_ptr()).aligned_up(signature.block_alignment());
        // SAFETY: the thunk was bound with this signature.
        unsafe { incoming.write_result(signature, block.raw()) };
    }
}

#[inline(always)]
fn word_of<'call>(incoming: &'call mut Incoming, value: &Value) -> Span<'call> {
    // SAFETY: the word lies in the frame of the incoming call.
    unsafe { Span::new(Address::new(incoming.word(value.word)), size_of::<u64>()) }
}

/// For the function, a block, and converting a value or reporting why not.
const SPARE_SLOTS: c_int = 10;

unsafe extern "C-unwind" fn receive<F: Frame>(context: *const c_void, incoming: &mut Incoming) {
    // SAFETY: `Callback::new` bound the thunk with this context.
    let callback = unsafe { &*context.cast::<Callback>() };
    let state = callback.state;
    let Some(caller) = state.caller.get() else { return receive_general::<F>(callback, incoming) };
    if !callback.is_fast.get() || caller.errors != state.error_locator.slot() || callback.all.shielded.get().is_some() {
        return receive_general::<F>(callback, incoming);
    }
    // SAFETY: the handler was chosen for the state's kind of frame.
    let frame = unsafe { F::of(caller.lua) };
    in_lua(state, caller.errors, Some(caller), || callback.run_fast(frame, incoming));
}

#[cold]
#[inline(never)]
fn receive_general<F: Frame>(callback: &Callback, incoming: &mut Incoming) {
    let state = callback.state;
    let (errors, caller) = (state.error_locator.slot(), state.caller.get());
    in_lua(state, errors, caller, || {
        match caller.filter(|caller| caller.errors == errors && !callback.is_shielded(Portable::of(caller.lua))) {
            // SAFETY: the handler was chosen for the state's kind of frame.
            Some(caller) if callback.is_fast.get() => callback.run_fast(unsafe { F::of(caller.lua) }, incoming),
            Some(caller) => _ = caller.lua.run_or_raise(|| callback.run(caller.lua, incoming)),
            None => callback.run_protected(incoming),
        }
    });
}

/// Runs Lua code for C, with `errno` as C left it.
#[inline(always)]
fn in_lua(state: &State, errors: ErrorSlot, caller: Option<Caller>, code: impl FnOnce()) {
    state.error_codes.set(errors.read());
    // No thread is on offer while Lua runs, and so none is left on offer by an error.
    state.caller.set(None);
    code();
    state.caller.set(caller);
    errors.write(state.error_codes.get());
}

/// Converts the value on top of the stack. *Raises.*
fn write_result(lua: Lua, result: &Value, to: Span) -> Result<()> {
    let (writer, to) = (Writer::implicit(lua, result.descriptor.state), to.take(result.descriptor.known_size()?));
    writer.write(lua.top(), result.descriptor, to).map_err(|error| error.in_context("bad result of a callback"))
}

/// *Raises.*
#[inline(never)]
fn result_word(lua: Lua, result: &Value) -> u64 {
    let mut word = 0u64;
    lua.run_or_raise(|| write_result(lua, result, Span::of(&mut word)).map(|()| 0));
    result.op().load_integer(Span::of(&mut word)).map_or(word, |extended| extended as u64)
}

/// `[-0, +(1|0)]` Pushes the method of a function pointer that the key at index 2 names. *Raises.*
pub fn push_callback_method(lua: Lua, descriptor: &'static Descriptor) -> bool {
    let is_function_pointer = descriptor.shape == Shape::Pointer && descriptor.inner().shape == Shape::Function;
    let method = match lua.string(2).filter(|_| is_function_pointer) {
        Some(b"free") => lua_function!(Portable, free),
        Some(b"set") => lua_function!(Portable, set),
        _ => return false,
    };
    descriptor.state.push_function(lua, method);
    true
}

fn live_callback(lua: Lua, state: &'static State, method: &str) -> Result<&'static Callback> {
    let cdata = state.expect_cdata(lua, 1).map_err(|error| error.in_argument(1, method))?;
    let callback = state.attachment::<Callbacks>().by_address.borrow().get(&cdata.address).copied();
    match callback.filter(|callback| callback.is_live.get() && cdata.descriptor.shape == Shape::Pointer) {
        Some(callback) => Ok(callback),
        None => fail!("bad callback: cannot {method} a '{}' that is freed or is no callback", cdata.descriptor),
    }
}

fn free(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let lua = frame.lua();
    let callback = live_callback(lua, state, "free")?;
    lua.push_boolean(false);
    callback.set_function(lua, false);
    callback.all.idle.borrow_mut().entry(callback.plan.function.number).or_default().push(callback);
    // The address will soon be another callback's.
    state.clear_pointer_at(lua, 1);
    Ok(0)
}

fn set(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let lua = frame.lua();
    let callback = live_callback(lua, state, "set")?;
    if lua.kind(2) != Kind::Function {
        fail!("bad argument #2 to 'set' (function expected, got {})", lua.kind(2).name());
    }
    lua.set_top(2);
    callback.set_function(lua, true);
    Ok(0)
}
