//! What a namespace owns. Its Lua functions reach that through a *handle*: a userdata, which is their second upvalue.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::ffi::{c_int, c_void};

use crate::cdata::{State, fail};
use crate::ceval::{Fault, Program};
use crate::cparse::{Declarations, UnitId};
use crate::ctype::Name;
use crate::lua::{Error, Lua, Result, upvalue};
use crate::os::Library;

pub const HANDLE: c_int = upvalue(2);

/// The payload of a handle: an index in [`Namespaces`].
pub type Number = usize;

pub const NO_NAMESPACE: Number = usize::MAX;

/// An unloaded one leaves its place to the next.
#[derive(Default)]
struct Namespaces(RefCell<Vec<Option<Box<Namespace>>>>);

/// It outlives its handle, so code that runs with the handle as an upvalue may hold it, and what it keeps, as `'static`.
pub struct Namespace {
    pub state: &'static State,
    pub unit: UnitId,
    kept: RefCell<Vec<Box<dyn Any>>>,
    pub program: RefCell<Program>,
}

impl Namespace {
    /// Returns the number for its handle.
    pub fn register(
        state: &'static State,
        unit: UnitId,
        library: Library,
        compiled: Vec<(Name, *mut c_void)>,
    ) -> Number {
        let report = Box::new(|fault: Fault| state.fail_in_c(|| fault.into_message()));
        let program = Program::new(unit, library, report).with_compiled(compiled);
        let namespace = Namespace { state, unit, kept: RefCell::default(), program: RefCell::new(program) };
        let mut all = state.attachment::<Namespaces>().0.borrow_mut();
        let number = all.iter().position(Option::is_none).unwrap_or_else(|| {
            all.push(None);
            all.len() - 1
        });
        all[number] = Some(Box::new(namespace));
        number
    }

    /// Unloads its library.
    ///
    /// # Safety
    /// No code can reach its handle any more.
    pub(super) unsafe fn unregister(state: &'static State, number: Number) {
        // Dropped after the borrow ends: a library's destructors may call back.
        let namespace = state.attachment::<Namespaces>().0.borrow_mut().get_mut(number).and_then(Option::take);
        drop(namespace);
    }

    /// # Safety
    /// The value at `handle` is a handle, which stays alive while the result is used.
    pub unsafe fn at(lua: Lua, state: &'static State, handle: c_int) -> Result<&'static Namespace> {
        // SAFETY: the payload of a handle is a number.
        let number = unsafe { lua.userdata(handle).cast::<Number>().read() };
        let all = state.attachment::<Namespaces>().0.borrow();
        let Some(Some(namespace)) = all.get(number) else { fail!("the library is not loaded") };
        // SAFETY: the box is dropped only after the handle is gone.
        Ok(unsafe { &*std::ptr::from_ref(&**namespace) })
    }

    pub fn is_import(&self) -> bool {
        self.unit != UnitId::GLOBAL
    }

    /// Gives `value` the life of the namespace.
    pub(super) fn keep<T: 'static>(&'static self, value: T) -> &'static T {
        let mut kept = self.kept.borrow_mut();
        kept.push(Box::new(value));
        // SAFETY: the box holds a `T`, and is neither opened nor dropped before the namespace.
        unsafe { &*std::ptr::from_ref(&*kept[kept.len() - 1]).cast() }
    }

    /// Runs code that reads or lowers C, and does not call Lua.
    pub(super) fn compile<T>(&self, work: impl FnOnce(&mut Program, &mut Declarations) -> T) -> Result<T> {
        Error::contain(|| Ok(work(&mut self.program.borrow_mut(), &mut self.state.declarations.borrow_mut())))
    }
}

/// `[-0, +1]` Pushes a handle, and returns its payload. *Raises.*
pub fn push_handle(lua: &Lua) -> &Cell<Number> {
    let payload = lua.push_userdata(size_of::<Number>(), false).cast::<Cell<Number>>();
    // SAFETY: the payload has room for a number and is aligned for one, and the stack keeps it.
    unsafe {
        payload.write(Cell::new(NO_NAMESPACE));
        &*payload
    }
}
