//! Lua functions for the functions that headers define.

use std::ffi::c_int;
use std::rc::Rc;

use super::entry::{Entry, Outcome};
use super::parameter::Parameter;
use super::registry::{HANDLE, Namespace};
use crate::cdata::{Address, Descriptor, State, StateFunction, Value, bare_function, fail};
use crate::ceval::Routine;
use crate::cparse::Survivors;
use crate::ctype::{CType, Kind};
use crate::lua::{Direct, Error, Frame, Lua, Portable, Result};

struct Inline {
    namespace: &'static Namespace,
    descriptor: &'static Descriptor,
    routine: Rc<Routine>,
    parameters: Box<[Parameter]>,
    entry: Entry,
}

impl AsRef<State> for Inline {
    fn as_ref(&self) -> &State {
        self.namespace.state
    }
}

/// A parameter that converts any value to `ctype`.
pub fn declared(state: &'static State, ctype: CType) -> Result<Value> {
    Value::new(state.describe(ctype), None, None)
}

/// A function that is ready for [`Prepared::push`]. It holds nothing that needs dropping.
#[derive(Clone, Copy)]
pub struct Prepared(&'static Inline);

impl Prepared {
    /// `routine` is that of a function of type `ctype`, which is not variadic.
    pub fn new(namespace: &'static Namespace, routine: Rc<Routine>, ctype: CType) -> Result<Prepared> {
        let state = namespace.state;
        let Kind::Function(id) = state.types().kind(ctype) else { fail!("'{}' is not a function", routine.name) };
        let function = state.types().function(id).clone();
        let parameters = function.parameters.iter().map(|&ctype| declared(state, ctype).map(Parameter::Declared));
        let outcome =
            Outcome { descriptor: state.describe(function.result), is_reference: false, survivors: Survivors::None };
        let (parameters, entry) =
            (parameters.collect::<Result<_>>()?, Entry::new(namespace, routine.clone(), outcome)?);
        Ok(Prepared(namespace.keep(Inline {
            namespace,
            descriptor: state.describe(ctype),
            routine,
            parameters,
            entry,
        })))
    }

    /// `[-0, +1]` The running function has the namespace's handle. *Raises.*
    pub fn push(self, lua: Lua) {
        let state = self.0.namespace.state;
        let call =
            if state.is_direct { bare_function!(Direct, Inline, call) } else { bare_function!(Portable, Inline, call) };
        let push = |function: StateFunction<Inline>| {
            lua.push_copy(HANDLE);
            function.push(lua, self.0, 1);
        };
        push(call);
        push(bare_function!(Portable, Inline, |frame, inline| frame
            .lua()
            .run_or_raise(|| push_address(frame, inline))));
        state.set_stand_in(lua);
    }
}

#[inline(always)]
fn call(frame: impl Frame, inline: &'static Inline) -> c_int {
    // SAFETY: the parameters were made for the routine's type.
    unsafe { inline.entry.call_fast(frame, &inline.parameters) }.unwrap_or_else(|| call_general(frame.lua(), inline))
}

#[inline(never)]
fn call_general(lua: Lua, Inline { routine, parameters, entry, .. }: &Inline) -> c_int {
    lua.run_or_raise(|| {
        let (declared, given) = (parameters.len(), lua.top() as usize);
        if given != declared {
            fail!("wrong number of arguments for function call: '{}' takes {declared}, got {given}", routine.name);
        }
        // SAFETY: the parameters were made for the routine's type, and take any value.
        unsafe { entry.call(lua, parameters) }
    })
}

/// Gives the function as cdata, for C to call. *Raises.*
fn push_address(frame: impl Frame, Inline { namespace, descriptor, routine, .. }: &Inline) -> Result<c_int> {
    let address = namespace
        .compile(|program, all| program.address_of(&all.types, routine, descriptor.ctype))?
        .map_err(Error::new)?;
    frame.lua().push_copy(HANDLE);
    descriptor.push_owned(frame, Address::from_integer(address as u64), Some(frame.count()));
    Ok(1)
}
