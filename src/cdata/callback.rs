//! C function pointers that run Lua functions.
//!
//! During an FFI call, a callback borrows the calling Lua thread and runs unprotected: its error passes through C to
//! that thread's handler, as in any Lua C function. At other times there is no handler to reach, so it runs protected
//! on a thread of its own, and an error is reported on standard error while C gets zeros.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::HashSet;
use std::ffi::{c_int, c_void};
use std::io::Write;

use super::call::{CallPlan, Value, with_block};
use super::quick::Op;
use super::state::Caller;
use super::{Address, Descriptor, Shape, State, Writer, read};
use crate::HashMap;
use crate::lua::{Direct, Error, Frame, Kind, Lua, Pinned, Portable, Result};
use crate::os::ErrorSlot;
use crate::trampoline::{Handler, Incoming, ThunkPool};

pub(super) struct Callback {
    state: &'static State,
    plan: &'static CallPlan,
    /// `false` once it is freed.
    function: Cell<Pinned>,
    is_live: Cell<bool>,
    /// It is live, and its plan [`suits_quick_path`].
    is_quick: Cell<bool>,
    address: Cell<Address>,
    /// Its key in [`Callbacks::implicit`], if it is there.
    implicit_key: Cell<Option<ImplicitKey>>,
}

/// The identity of a Lua function, and the number of a function type.
type ImplicitKey = (*const c_void, u32);

pub(super) struct Callbacks {
    thunks: RefCell<ThunkPool>,
    by_address: RefCell<HashMap<Address, &'static Callback>>,
    implicit: RefCell<HashMap<ImplicitKey, &'static Callback>>,
    /// Where callbacks run when no FFI call is running.
    own_thread: Lua,
    /// C functions that no error may pass through.
    shielded: OnceCell<RefCell<HashSet<Address>>>,
}

impl Callbacks {
    pub fn new(own_thread: Lua) -> Callbacks {
        Callbacks {
            thunks: RefCell::default(),
            by_address: RefCell::default(),
            implicit: RefCell::default(),
            own_thread,
            shielded: OnceCell::new(),
        }
    }
}

impl State {
    /// Makes callbacks run protected during calls of this C function, whose language may not survive a `longjmp`.
    pub fn shield_from_errors(&self, function: Address) {
        self.callbacks.shielded.get_or_init(RefCell::default).borrow_mut().insert(function);
    }

    /// Runs Lua for a C function that Lua called. Meanwhile callbacks do not borrow the thread of that call.
    pub fn apart_from_caller<T>(&self, run: impl FnOnce() -> T) -> T {
        let caller = self.caller.take();
        let result = run();
        self.caller.set(caller);
        result
    }

    /// `caller` is in an FFI call, and so has the callee first on its stack.
    #[inline(always)]
    fn is_shielded(&self, caller: impl Frame) -> bool {
        self.callbacks.shielded.get().is_some_and(|shielded| {
            let callee = self.cdata_argument(caller, 1);
            callee.is_some_and(|callee| shielded.borrow().contains(&callee.dereferenced().address))
        })
    }
}

/// The address of a callback of type `function` that runs the Lua function at `index`. *Raises.*
pub(super) fn convert(lua: Lua, index: c_int, function: &'static Descriptor, is_implicit: bool) -> Result<Address> {
    let (state, plan) = (function.state, function.call_plan()?);
    let key = is_implicit.then(|| (lua.identity(index), function.ctype.index()));
    if let Some(known) = key.and_then(|key| state.callbacks.implicit.borrow().get(&key).copied()) {
        return Ok(known.address.get());
    }
    if plan.is_variadic {
        fail!("cannot convert 'function' to '{}': a callback cannot be variadic", function.pointer()?);
    }
    let idle = plan.idle_callbacks.borrow_mut().pop();
    let callback = idle.map_or_else(|| Callback::new(lua, plan), Ok)?;
    lua.push_copy(index);
    callback.set_function(lua, true);
    callback.implicit_key.set(key);
    state.callbacks.implicit.borrow_mut().extend(key.map(|key| (key, callback)));
    Ok(callback.address.get())
}

/// Whether the arguments and the result are scalars in words, and fit in the room that Lua gives every C function.
fn suits_quick_path(plan: &CallPlan) -> bool {
    const MOST_ARGUMENTS: usize = 12;
    plan.is_quick
        && plan.parameters.len() <= MOST_ARGUMENTS
        && plan.parameters.iter().chain([&plan.result]).all(|value| value.op() != Op::Aggregate)
}

impl Callback {
    fn new(lua: Lua, plan: &'static CallPlan) -> Result<&'static Callback> {
        let state = plan.function.state;
        lua.push_boolean(false);
        let function = Cell::new(lua.pin(state.is_direct));
        let callback = state.keep(Callback {
            state,
            plan,
            function,
            is_live: Cell::new(false),
            is_quick: Cell::new(false),
            address: Cell::new(Address::NULL),
            implicit_key: Cell::new(None),
        });
        let handler: Handler = if state.is_direct { receive::<Direct> } else { receive::<Portable> };
        let context = std::ptr::from_ref(callback).cast();
        // SAFETY: the state keeps both the plan and the pool.
        let thunk = unsafe { state.callbacks.thunks.borrow_mut().bind(&plan.signature, handler, context) };
        callback.address.set(Address::new(thunk.map_err(Error::new)?));
        state.callbacks.by_address.borrow_mut().insert(callback.address.get(), callback);
        Ok(callback)
    }

    /// `[-1, +0]`
    fn set_function(&self, lua: Lua, is_live: bool) {
        if let Some(key) = self.implicit_key.take() {
            self.state.callbacks.implicit.borrow_mut().remove(&key);
        }
        self.function.set(lua.repin(self.function.get(), self.state.is_direct));
        self.is_live.set(is_live);
        self.is_quick.set(is_live && suits_quick_path(self.plan));
    }

    /// *Raises.*
    #[inline(always)]
    fn run_quickly(&self, frame: impl Frame, incoming: &mut Incoming) {
        let plan = self.plan;
        frame.push_pinned(&self.function.get());
        for parameter in &plan.parameters {
            parameter.push(frame, Address::new(incoming.word(parameter.word)));
        }
        frame.lua().call(plan.parameters.len() as c_int, 1);
        let result = &plan.result;
        if result.op() != Op::Void {
            let word = result.scalar.word(frame.last()).unwrap_or_else(|| result_word(frame.lua(), result));
            Address::new(incoming.word(result.word)).write(word);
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
            unsafe { incoming.read_arguments(signature, block.raw()) };
            lua.push_copy(function);
            for (position, parameter) in plan.parameters.iter().enumerate() {
                read::push_copy(lua, parameter.descriptor, block.plus(signature.argument_offset(position)))?;
            }
            lua.call(plan.parameters.len() as c_int, 1);
            if plan.result.op() != Op::Void {
                write_result(lua, &plan.result, block.plus(signature.result_offset()))?;
            }
            // SAFETY: as above.
            unsafe { incoming.write_result(signature, block.raw()) };
            Ok(())
        })?;
        lua.set_top(top);
        Ok(0)
    }

    #[inline(never)]
    fn run_protected(&self, incoming: &mut Incoming) {
        let lua = self.state.callbacks.own_thread;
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

/// For the function, a block, and converting a value or reporting why not.
const SPARE_SLOTS: c_int = 10;

unsafe extern "C-unwind" fn receive<F: Frame>(context: *const c_void, incoming: &mut Incoming) {
    // SAFETY: `Callback::new` bound the thunk with this context.
    let callback = unsafe { &*context.cast::<Callback>() };
    let state = callback.state;
    let Some(caller) = state.caller.get() else { return receive_otherwise::<F>(callback, incoming) };
    if !callback.is_quick.get()
        || caller.errors != state.error_locator.slot()
        || state.callbacks.shielded.get().is_some()
    {
        return receive_otherwise::<F>(callback, incoming);
    }
    in_lua(state, caller.errors, Some(caller), || callback.run_quickly(F::of(caller.lua), incoming));
}

#[cold]
#[inline(never)]
fn receive_otherwise<F: Frame>(callback: &Callback, incoming: &mut Incoming) {
    let state = callback.state;
    let (errors, caller) = (state.error_locator.slot(), state.caller.get());
    in_lua(state, errors, caller, || {
        match caller.filter(|caller| caller.errors == errors && !state.is_shielded(F::of(caller.lua))) {
            Some(caller) if callback.is_quick.get() => callback.run_quickly(F::of(caller.lua), incoming),
            Some(caller) => _ = caller.lua.serve(|| callback.run(caller.lua, incoming)),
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
fn write_result(lua: Lua, result: &Value, to: Address) -> Result<()> {
    let writer =
        Writer { end: to.plus(result.descriptor.known_size()?), ..Writer::implicit(lua, result.descriptor.state) };
    writer.write(lua.top(), result.descriptor, to).map_err(|error| error.in_context("bad result of a callback"))
}

/// *Raises.*
#[inline(never)]
fn result_word(lua: Lua, result: &Value) -> u64 {
    let mut word = 0u64;
    lua.serve(|| write_result(lua, result, Address::of(&mut word)).map(|()| 0));
    result.op().load_integer(Address::of(&mut word)).map_or(word, |extended| extended as u64)
}

/// `[-0, +(1|0)]` Pushes the method of a function pointer that the key at index 2 names. *Raises.*
pub(super) fn push_method(lua: Lua, descriptor: &'static Descriptor) -> bool {
    let is_function_pointer = descriptor.shape == Shape::Pointer && descriptor.inner().shape == Shape::Function;
    let method = match lua.string(2).filter(|_| is_function_pointer) {
        Some(b"free") => served!(Portable, free),
        Some(b"set") => served!(Portable, set),
        _ => return false,
    };
    descriptor.state.push_function(lua, method);
    true
}

fn live_callback(lua: Lua, state: &State, method: &str) -> Result<&'static Callback> {
    let cdata = state.expect_cdata(lua, 1).map_err(|error| error.in_argument(1, method))?;
    let callback = state.callbacks.by_address.borrow().get(&cdata.address).copied();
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
    callback.plan.idle_callbacks.borrow_mut().push(callback);
    // The address will soon be another callback's.
    state.storage_at(lua, 1).into_iter().for_each(|pointer| pointer.write(Address::NULL));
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
