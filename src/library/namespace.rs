//! The namespaces of C libraries.
//!
//! ```text
//! namespace --__index--> cache --__index--> resolve(), which fills the cache with functions and constants
//! ```
//!
//! So the VM finds a known function without running any of our code. Variables must be read each time: for those
//! `resolve` keeps a second table, of pointers.

use std::cell::{Cell, RefCell};
use std::ffi::c_int;

use super::string_argument;
use crate::cdata::{Address, Descriptor, Span, State, Writer, fail, lua_function, push_constant};
use crate::cparse::{LookupError, NameKind, Symbol, near_miss};
use crate::ctype::{CType, Name};
use crate::lua::{Error, Frame, Lua, Portable, Result, upvalue};
use crate::os::Library;

// The upvalues of `resolve` and `assign`.
const NAMESPACE: c_int = upvalue(2);
const CACHE: c_int = upvalue(3);
const VARIABLES: c_int = upvalue(4);

/// The libraries of a state. An unloaded one leaves its place to the next.
#[derive(Default)]
struct Libraries(RefCell<Vec<Option<Library>>>);

/// The payload of a namespace and of its guard: an index in [`Libraries`].
type LibraryNumber = usize;

const NO_LIBRARY: LibraryNumber = usize::MAX;

/// `[-0, +1]` Pushes `ffi.C`. *Raises.*
pub(super) fn push_default(lua: Lua, state: &'static State) -> Result<()> {
    push_namespace(&lua, state).set(adopt(state, Library::process()));
    Ok(())
}

/// `ffi.load(name, [global])`
pub fn load(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let lua = frame.lua();
    let (name, is_global) = (string_argument(&lua, 1, "load")?, lua.is_truthy(2));
    // All that needs Lua's memory comes first, so that a failure cannot strand the library.
    let namespace = push_namespace(&lua, state);
    let guard = attach_guard(&lua, state, NO_LIBRARY);
    let number = adopt(state, Library::open(name, is_global).map_err(Error::new)?);
    namespace.set(number);
    // `ffi.C` may hand out the symbols of a global library, so that stays loaded.
    guard.set(if is_global { NO_LIBRARY } else { number });
    Ok(1)
}

fn adopt(state: &'static State, library: Library) -> LibraryNumber {
    let mut libraries = state.attachment::<Libraries>().0.borrow_mut();
    let number = libraries.iter().position(Option::is_none).unwrap_or_else(|| {
        libraries.push(None);
        libraries.len() - 1
    });
    libraries[number] = Some(library);
    number
}

/// `[-0, +1]` Returns the payload. *Raises.*
fn push_namespace<'stack>(stack: &'stack Lua, state: &'static State) -> &'stack Cell<LibraryNumber> {
    let (lua, payload) = (*stack, push_library_number(stack, NO_LIBRARY));
    let (namespace, cache) = (lua.top(), lua.top() + 1);
    // Room keeps the chains short.
    lua.push_table(0, 64);
    lua.push_table(0, 0);
    let set_metamethod = |event, function| {
        (namespace..namespace + 3).for_each(|index| lua.push_copy(index));
        state.push_closure(lua, function, 3);
        lua.set_field(-2, event);
    };
    lua.push_table(0, 1);
    set_metamethod(c"__index", lua_function!(Portable, resolve));
    lua.set_metatable(cache);
    // The first key of a table heads its chain, where Lua finds it soonest.
    lua.push_table(0, 4);
    lua.push_copy(cache);
    lua.set_field(-2, c"__index");
    set_metamethod(c"__newindex", lua_function!(Portable, assign));
    lua.push_string("ffi");
    lua.set_field(-2, c"__metatable");
    lua.set_metatable(namespace);
    lua.set_top(namespace);
    payload
}

/// `[-0, +1]` *Raises.*
fn push_library_number(lua: &Lua, number: LibraryNumber) -> &Cell<LibraryNumber> {
    let payload = lua.push_userdata(size_of::<LibraryNumber>(), false).cast::<Cell<LibraryNumber>>();
    // SAFETY: the payload has room for a number and is aligned for one, and the stack keeps it.
    unsafe {
        payload.write(Cell::new(number));
        &*payload
    }
}

/// Gives the namespace on top a guard, whose finalizer unloads the library, and returns the guard's payload.
///
/// A finalizer on the namespace itself would be too early: another that is waiting to run may still call the library.
/// The guard can tell, since a weak key is cleared only if no such finalizer can reach it. *Raises.*
fn attach_guard<'stack>(
    stack: &'stack Lua,
    state: &'static State,
    number: LibraryNumber,
) -> &'stack Cell<LibraryNumber> {
    let lua = *stack;
    let namespace = lua.top();
    lua.push_metatable(namespace);
    let payload = push_library_number(stack, number);
    lua.push_table(0, 1);
    lua.push_light(payload.as_ptr().cast());
    lua.push_weak_keyed_table();
    lua.push_copy(namespace);
    lua.push_boolean(true);
    lua.raw_set(-3);
    state.push_closure(lua, lua_function!(Portable, unload), 2);
    lua.set_field(-2, c"__gc");
    lua.set_metatable(-2);
    lua.set_field(-2, c"guard");
    lua.set_top(namespace);
    payload
}

fn unload(frame: impl Frame, state: &'static State) -> Result<c_int> {
    const GUARD_PAYLOAD: c_int = upvalue(2);
    const WEAK_NAMESPACE: c_int = upvalue(3);
    let lua = frame.lua();
    if lua.userdata(1) != lua.userdata(GUARD_PAYLOAD) {
        fail!("bad argument #1 to '__gc' (library expected, got {})", lua.kind(1).name());
    }
    // SAFETY: the argument is the guard, whose payload is a number.
    let number = unsafe { lua.userdata(1).cast::<LibraryNumber>().replace(NO_LIBRARY) };
    lua.push_nil();
    if number != NO_LIBRARY && lua.next(WEAK_NAMESPACE) {
        lua.pop(1);
        attach_guard(&lua, state, number);
    } else {
        // Dropped after the borrow ends: a library's destructors may call back.
        let library = state.attachment::<Libraries>().0.borrow_mut().get_mut(number).and_then(Option::take);
        drop(library);
    }
    Ok(0)
}

/// `namespace[name]`, for a name that is not in the cache.
fn resolve(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let lua = frame.lua();
    lua.set_top(2);
    match bind(lua, state)? {
        Binding::Variable(descriptor, address) => {
            lua.push_copy(NAMESPACE);
            // SAFETY: the program vouches for its declaration of the variable.
            unsafe { descriptor.target_place()?.read(lua, address, Some(lua.top())) };
        }
        Binding::Value => {}
    }
    Ok(1)
}

/// `namespace[name] = value`
fn assign(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let lua = frame.lua();
    lua.set_top(3);
    match bind(lua, state)? {
        Binding::Variable(descriptor, address) => {
            // SAFETY: the program vouches for its declaration of the variable.
            let variable = unsafe { Span::unbounded(address) };
            Writer::implicit(lua, state).assign(3, &descriptor.target_place()?, variable)?;
        }
        Binding::Value => fail!("attempt to write to constant location"),
    }
    Ok(0)
}

enum Binding {
    /// The type of a pointer to it, and its address.
    Variable(&'static Descriptor, Address),
    /// A function or a constant, which is on top of the stack.
    Value,
}

/// Finds what the name at index 2 stands for. *Raises.*
fn bind(lua: Lua, state: &'static State) -> Result<Binding> {
    let frame = Portable::of(lua);
    let name = string_argument(&lua, 2, "__index")?;
    lua.push_copy(2);
    lua.raw_get(VARIABLES);
    if let Some(pointer) = state.cdata_at(lua, -1) {
        return Ok(Binding::Variable(pointer.descriptor, pointer.address));
    }
    let remember = |table| {
        lua.push_copy(2);
        lua.push_copy(-2);
        lua.raw_set(table);
    };
    match look_up(lua, state, name)? {
        Found::Function(descriptor, address) => {
            lua.push_copy(NAMESPACE);
            descriptor.push_owned(frame, address, Some(lua.top()));
            remember(CACHE);
        }
        Found::Variable { ctype, address, is_thread_local } => {
            let descriptor = state.describe(ctype).pointer()?;
            if !is_thread_local {
                descriptor.push_header(frame, address);
                remember(VARIABLES);
            }
            return Ok(Binding::Variable(descriptor, address));
        }
        Found::Constant { is_lasting: true } => remember(CACHE),
        Found::Constant { is_lasting: false } => {}
    }
    Ok(Binding::Value)
}

/// A [`Symbol`] with nothing left to drop.
enum Found {
    Function(&'static Descriptor, Address),
    Variable {
        ctype: CType,
        address: Address,
        is_thread_local: bool,
    },
    /// On top of the stack. It lasts if it is the same in both profiles.
    Constant {
        is_lasting: bool,
    },
}

fn look_up(lua: Lua, state: &'static State, name: &[u8]) -> Result<Found> {
    let name = String::from_utf8_lossy(name);
    let symbol = Error::contain(|| Ok(state.declarations.borrow_mut().lookup(&name)))?;
    match symbol {
        Ok(Symbol::Function { ctype, link_name }) => {
            let address = address_of(lua, state, &link_name)?;
            state.function_names.borrow_mut().insert(address, Name::from(name));
            Ok(Found::Function(state.describe(ctype).for_function(&link_name, address, None, false), address))
        }
        Ok(Symbol::Variable { ctype, link_name, is_thread_local }) => {
            Ok(Found::Variable { ctype, address: address_of(lua, state, &link_name)?, is_thread_local })
        }
        Ok(Symbol::Constant(constant)) => {
            let mut is_lasting = false;
            lua.protect(0, 1, &mut |lua| {
                push_constant(lua, state, &constant).map(|lasts| is_lasting = lasts).map(|()| 1)
            })?;
            Ok(Found::Constant { is_lasting })
        }
        Ok(Symbol::Typedef(_)) => fail!("missing declaration for symbol '{name}' (it is a type)"),
        Err(LookupError::NoValue(reason)) => Err(Error::new(reason)),
        Err(LookupError::Undeclared) => Err(undeclared(state, &name)),
    }
}

fn address_of(lua: Lua, state: &'static State, link_name: &str) -> Result<Address> {
    // SAFETY: the upvalue is the namespace, whose payload is a number.
    let number = unsafe { lua.userdata(NAMESPACE).cast::<LibraryNumber>().read() };
    let libraries = state.attachment::<Libraries>().0.borrow();
    let Some(Some(library)) = libraries.get(number) else { fail!("the library of '{link_name}' is not loaded") };
    library.symbol(link_name).map(|address| Address::new(address)).map_err(Error::new)
}

#[cold]
fn undeclared(state: &State, name: &str) -> Error {
    let mut names = state.declarations.borrow().names();
    names.retain(|(_, kind)| {
        matches!(kind, NameKind::Constant | NameKind::Function | NameKind::Variable | NameKind::Macro)
    });
    match near_miss(name, names.iter().map(|(name, _)| &**name)) {
        Some(near) => Error::new(format_args!("missing declaration for symbol '{name}' (did you mean '{near}'?)")),
        None => Error::new(format_args!("missing declaration for symbol '{name}'")),
    }
}
