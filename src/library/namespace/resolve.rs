//! From a name to its value.

use std::ffi::c_int;

use super::inline::Prepared;
use super::macros::{Macro, ObjectMacro};
use super::registry::{HANDLE, Namespace};
use crate::cdata::{Address, Descriptor, Span, State, Writer, fail, lua_function, push_c_function, push_constant};
use crate::cparse::{Definition, Meaning, NameKind, Symbol, Use, near_miss};
use crate::ctype::{CType, Kind as TypeKind, Name};
use crate::library::string_argument;
use crate::lua::{Error, Frame, Kind, Lua, Portable, Result, upvalue};

// The upvalues of the metamethods, after the handle.
const CACHE: c_int = upvalue(3);
/// From a name to a pointer to its variable, or to its [`Macro`] as a light userdata.
const VARIABLES: c_int = upvalue(4);

/// `[-0, +1]` Pushes the metatable for a cache, which is on top. *Raises.*
///
/// # Safety
/// The value at the absolute index `handle` is a handle.
pub unsafe fn push_metatable(lua: Lua, state: &'static State, handle: c_int) {
    let (cache, variables) = (lua.top(), lua.top() + 2);
    lua.push_table(0, 4);
    lua.push_table(0, 0);
    for (event, function) in
        [(c"__index", lua_function!(Portable, index)), (c"__newindex", lua_function!(Portable, assign))]
    {
        [handle, cache, variables].into_iter().for_each(|index| lua.push_copy(index));
        state.push_closure(lua, function, 3);
        lua.set_field(-3, event);
    }
    lua.pop(1);
    lua.push_string("ffi");
    lua.set_field(-2, c"__metatable");
}

/// `[-0, +1]` Pushes the value of a name in the import at `import`. It is nil if it has none, or if finding it would run
/// the header's code. *Raises.*
pub fn push_without_running(lua: Lua, import: c_int, name: c_int) {
    lua.push_copy(name);
    lua.raw_get(import);
    if lua.is_absent(-1) && lua.push_metatable(import) {
        lua.push_field(-1, c"__index");
        [import, name].into_iter().for_each(|index| lua.push_copy(index));
        lua.push_boolean(true);
        if lua.protected_call(3, 1).is_ok() {
            lua.insert(-3);
        }
        lua.pop(2);
    }
}

/// `namespace[name]`, for a name that is not in the cache. A third argument forbids running a macro.
fn index(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let (lua, may_run) = (frame.lua(), frame.count() < 3);
    lua.set_top(2);
    match bind(lua, state, may_run)? {
        Binding::Variable(descriptor, address) => {
            lua.push_copy(HANDLE);
            // SAFETY: the program vouches for its declaration of the variable.
            unsafe { descriptor.target_place()?.read(lua, address, Some(lua.top())) };
        }
        Binding::Macro(definition) => {
            lua.set_top(0);
            return definition.invoke(lua, Use::Value);
        }
        Binding::Value => {}
    }
    Ok(1)
}

/// `namespace[name] = value`
fn assign(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let lua = frame.lua();
    lua.set_top(3);
    match bind(lua, state, true)? {
        Binding::Variable(descriptor, address) => {
            // SAFETY: the program vouches for its declaration of the variable.
            let variable = unsafe { Span::unbounded(address) };
            let outcome = Writer::implicit(lua, state).assign(3, &descriptor.target_place()?, variable);
            outcome.map_err(|error| {
                state.noting_ignored(error, &String::from_utf8_lossy(lua.string(2).unwrap_or_default()))
            })?;
        }
        Binding::Macro(definition) => {
            lua.set_top(3);
            lua.insert(1);
            lua.set_top(1);
            definition.invoke(lua, Use::Assignment)?;
        }
        Binding::Value => fail!("attempt to write to constant location"),
    }
    Ok(0)
}

enum Binding {
    /// The type of a pointer to it, and its address.
    Variable(&'static Descriptor, Address),
    /// An object-like macro.
    Macro(&'static Macro),
    /// Anything else, which is on top of the stack.
    Value,
}

/// What a name stands for, with nothing left to drop.
#[derive(Clone, Copy)]
enum Found {
    Function(&'static Descriptor, Address),
    Inline(Prepared),
    Variable {
        ctype: CType,
        address: Address,
        is_thread_local: bool,
    },
    Type(&'static Descriptor),
    ObjectMacro {
        definition: &'static Macro,
        runs: bool,
    },
    /// On top of the stack. It lasts if it is the same in both profiles.
    Constant {
        is_lasting: bool,
    },
}

/// Finds what the name at index 2 stands for. *Raises.*
fn bind(lua: Lua, state: &'static State, may_run: bool) -> Result<Binding> {
    // SAFETY: `push_metatable` made the running function, whose upvalue is a handle.
    let (frame, namespace) = (Portable::of(lua), unsafe { Namespace::at(lua, state, HANDLE) }?);
    let name = string_argument(&lua, 2, "__index")?;
    let Ok(name) = str::from_utf8(name) else { fail!("missing declaration for symbol '{}'", name.escape_ascii()) };
    lua.push_copy(2);
    lua.raw_get(VARIABLES);
    if let Some(pointer) = state.cdata_at(lua, -1) {
        return Ok(Binding::Variable(pointer.descriptor, pointer.address));
    } else if lua.kind(-1) == Kind::LightUserdata {
        // SAFETY: only this function stores in the table, and the namespace keeps the macro.
        return Ok(if may_run { Binding::Macro(unsafe { &*lua.userdata(-1).cast() }) } else { push_nil(lua) });
    }
    let remember = |table| {
        lua.push_copy(2);
        lua.push_copy(-2);
        lua.raw_set(table);
    };
    let (found, hiding_macro) = look_up(lua, namespace, name)?;
    match found {
        Some(Found::Function(descriptor, address)) if namespace.is_import() => {
            // SAFETY: the program vouches for its declaration of the function, and an import's libraries stay loaded.
            unsafe { push_c_function(lua, descriptor, address, name) }
        }
        Some(Found::Function(descriptor, address)) => {
            lua.push_copy(HANDLE);
            descriptor.push_owned(frame, address, Some(lua.top()));
        }
        Some(Found::Inline(function)) => function.push(lua),
        Some(Found::Variable { ctype, address, is_thread_local }) => {
            let descriptor = state.describe(ctype).pointer()?;
            if !is_thread_local {
                descriptor.push_header(frame, address);
                remember(VARIABLES);
            }
            return Ok(Binding::Variable(descriptor, address));
        }
        Some(Found::Type(descriptor)) => descriptor.push_type_object(frame),
        Some(Found::ObjectMacro { definition, runs }) => {
            lua.push_light(std::ptr::from_ref(definition).cast());
            remember(VARIABLES);
            return Ok(if may_run || !runs { Binding::Macro(definition) } else { push_nil(lua) });
        }
        Some(Found::Constant { is_lasting: false }) => return Ok(Binding::Value),
        Some(Found::Constant { is_lasting: true }) => {}
        None => lua.push_nil(),
    }
    hiding_macro.into_iter().for_each(|definition| definition.push_function(lua));
    remember(CACHE);
    Ok(Binding::Value)
}

fn push_nil(lua: Lua) -> Binding {
    lua.push_nil();
    Binding::Value
}

/// Also gives the function-like macro that a call goes through. Only then may nothing else be found.
fn look_up(lua: Lua, namespace: &'static Namespace, name: &str) -> Result<(Option<Found>, Option<&'static Macro>)> {
    let (state, unit) = (namespace.state, namespace.unit);
    let meaning = namespace.compile(|_, all| {
        let tagged = || all.tagged_type(unit, name).filter(|_| namespace.is_import());
        tagged().map(|ctype| Meaning::Symbol(Symbol::Typedef(ctype))).or_else(|| all.lookup(unit, name))
    })?;
    let found = match meaning.ok_or_else(|| undeclared(namespace, name))? {
        Meaning::Symbol(symbol) => find_symbol(lua, namespace, name, symbol)?,
        Meaning::ObjectMacro(hidden) => match (Macro::object_like(lua, namespace, name), hidden) {
            (Ok(ObjectMacro::Value { definition, runs }), _) => Found::ObjectMacro { definition, runs },
            (Ok(ObjectMacro::Type(descriptor)), _) if namespace.is_import() => Found::Type(descriptor),
            (_, Some(hidden)) => find_symbol(lua, namespace, name, hidden)?,
            (Ok(ObjectMacro::Type(_)), None) => fail!("macro '{name}' has no value: it stands for a type"),
            (Err(error), None) => return Err(error),
        },
        Meaning::FunctionMacro(hidden) => {
            let is_function = matches!(hidden, Some(Symbol::Function { .. }));
            let hidden = hidden.filter(|_| is_function || !namespace.is_import());
            match hidden.and_then(|hidden| find_symbol(lua, namespace, name, hidden).ok()) {
                Some(found) if !namespace.is_import() => found,
                hidden => return Ok((hidden, Some(namespace.keep(Macro::new(namespace, name, Use::Call))))),
            }
        }
    };
    state.forget_stale_type_strings(lua);
    Ok((Some(found), None))
}

fn find_symbol(lua: Lua, namespace: &'static Namespace, name: &str, symbol: Symbol) -> Result<Found> {
    let state = namespace.state;
    match symbol {
        Symbol::Function { ctype, link_name, definition, format } => {
            let at = |address| {
                state.function_names.borrow_mut().insert(address, Name::from(name));
                let descriptor = state.describe(ctype).for_function(&link_name, address, format, namespace.is_import());
                Found::Function(descriptor, address)
            };
            locate(namespace, &link_name, definition.as_deref(), |own| own_function(namespace, own, ctype, at), at)
        }
        Symbol::Variable { ctype, link_name, definition, is_thread_local } => {
            let own = |definition: &Definition| {
                let variable = namespace.compile(|program, all| program.variable(all, definition, ctype))?;
                let (address, ctype) =
                    variable.map_err(|reason| Error::new(format_args!("cannot initialize '{name}': {reason}")))?;
                Ok(Found::Variable { ctype, address: Address::from_integer(address as u64), is_thread_local: false })
            };
            locate(namespace, &link_name, definition.as_deref(), own, |address| Found::Variable {
                ctype,
                address,
                is_thread_local,
            })
        }
        Symbol::Constant(constant) => {
            let mut is_lasting = false;
            lua.protect(0, 1, &mut |lua| {
                push_constant(lua, state, &constant).map(|lasts| is_lasting = lasts).map(|()| 1)
            })?;
            Ok(Found::Constant { is_lasting })
        }
        Symbol::Typedef(ctype) if namespace.is_import() => Ok(Found::Type(state.describe(ctype))),
        Symbol::Typedef(_) | Symbol::Local(_) => fail!("missing declaration for symbol '{name}' (it is a type)"),
    }
}

/// Chooses between what a header defines and what a library exports. If the one cannot be had, the other is used.
fn locate(
    namespace: &Namespace,
    link_name: &str,
    definition: Option<&Definition>,
    own: impl FnOnce(&Definition) -> Result<Found>,
    exported: impl FnOnce(Address) -> Found,
) -> Result<Found> {
    let compiled = definition.and_then(|definition| namespace.program.borrow().compiled(&definition.name));
    let export =
        compiled.map_or_else(|| namespace.program.borrow().library().symbol(link_name), Ok).map(|it| Address::new(it));
    let is_own = |definition: &&Definition| compiled.is_none() && (definition.hides_export || export.is_err());
    match (definition.filter(is_own).map(own), export) {
        (Some(Ok(found)), _) => Ok(found),
        (_, Ok(address)) => Ok(exported(address)),
        (Some(Err(refusal)), _) => Err(refusal),
        (None, Err(missing)) if namespace.is_import() => fail!("{missing}; name its library with 'pkg' or 'lib'"),
        (None, Err(missing)) => fail!("{missing}; if another library has it, use the namespace that ffi.load gives"),
    }
}

/// A variadic function is called `at` its address, so that its arguments follow the rules of a compiled one's.
fn own_function(
    namespace: &'static Namespace,
    definition: &Definition,
    ctype: CType,
    at: impl FnOnce(Address) -> Found,
) -> Result<Found> {
    let refusal = |reason: String| {
        let is_for_compilers = ["intrinsic", "assembly", "returns twice"].iter().any(|cause| reason.contains(cause));
        let hint = if is_for_compilers { "; an import with compile = true can build it" } else { "" };
        Error::new(format_args!("cannot run '{}': {reason}{hint}", definition.name))
    };
    let routine = namespace.compile(|program, all| program.function(all, definition, ctype))?.map_err(refusal)?;
    let types = namespace.state.types();
    let is_variadic = matches!(types.kind(ctype), TypeKind::Function(id) if types.function(id).is_variadic);
    drop(types);
    if !is_variadic {
        return Prepared::new(namespace, routine, ctype).map(Found::Inline);
    }
    let address =
        namespace.compile(|program, all| program.address_of(&all.types, &routine, ctype))?.map_err(refusal)?;
    Ok(at(Address::from_integer(address as u64)))
}

#[cold]
fn undeclared(namespace: &Namespace, name: &str) -> Error {
    let names = namespace.state.declarations.borrow().names(namespace.unit);
    let is_value =
        |kind| matches!(kind, NameKind::Constant | NameKind::Function | NameKind::Variable | NameKind::Macro);
    let names: Vec<_> = names
        .iter()
        .filter(|&&(_, kind)| is_value(kind) || namespace.is_import())
        .map(|(name, kind)| kind.spell(name))
        .collect();
    let tag = names.iter().find(|other| other.split_once(' ').is_some_and(|(_, tag)| tag == name));
    match tag.map(|tag| &**tag).or_else(|| near_miss(name, names.iter().map(|name| &**name))) {
        Some(near) => Error::new(format_args!("missing declaration for symbol '{name}' (did you mean '{near}'?)")),
        None => Error::new(format_args!("missing declaration for symbol '{name}'")),
    }
}
