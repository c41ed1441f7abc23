//! Macros that are no constants. Each is expanded once for each list of argument kinds that it meets.

use std::cell::{Cell, RefCell};
use std::ffi::c_int;

use super::entry::{Entry, Outcome, protected};
use super::inline::declared;
use super::parameter::Parameter;
use super::registry::{HANDLE, Namespace};
use crate::cdata::{Descriptor, INITIALIZER_METAFIELD, State, bare_function, fail, push_constant};
use crate::cparse::{Argument, Expansion, Invocation, MAX_ARGUMENTS, Origin, Use};
use crate::ctype::{CType, Constant, Name};
use crate::lua::{Direct, Error, Frame, Lua, Portable, Result, upvalue};

/// Of a macro's Lua function: the function that the macro hides, or nil.
const HIDDEN_FUNCTION: c_int = upvalue(3);
/// Of an initializer's function: a list of the macro's arguments, with their count at 0.
const SAVED_ARGUMENTS: c_int = upvalue(3);

/// How many expansions a macro keeps, and how many of those may be for particular values. Any more are made for one call.
const MOST_INSTANCES: usize = 256;
const MOST_SPELLED_INSTANCES: usize = 128;

pub struct Macro {
    namespace: &'static Namespace,
    name: Name,
    /// How its Lua function uses it.
    usage: Use,
    instances: RefCell<Vec<&'static Instance>>,
    latest: Cell<Option<&'static Instance>>,
}

#[derive(Clone, Copy)]
pub enum ObjectMacro {
    Type(&'static Descriptor),
    /// `runs` says that reading it runs code.
    Value {
        definition: &'static Macro,
        runs: bool,
    },
}

/// What a call asks for, apart from its arguments.
#[derive(Clone, Copy, PartialEq)]
struct Request {
    usage: Use,
    initializes: Option<CType>,
}

struct Instance {
    request: Request,
    parameters: Box<[Parameter]>,
    action: Action,
}

enum Action {
    Run(Entry),
    Constant(Constant),
    Type(&'static Descriptor),
    /// Gives a value for `ffi.new`.
    Initializer,
    /// The macro makes no sense with such arguments, so the function that it hides is called.
    CallHidden,
}

impl AsRef<State> for Macro {
    fn as_ref(&self) -> &State {
        self.namespace.state
    }
}

impl Macro {
    pub fn new(namespace: &'static Namespace, name: &str, usage: Use) -> Macro {
        Macro { namespace, name: name.into(), usage, instances: RefCell::default(), latest: Cell::new(None) }
    }

    /// `[-1, +1]` Replaces the function that it hides, or nil, with its Lua function. The running function has the
    /// namespace's handle. *Raises.*
    pub fn push_function(&'static self, lua: Lua) {
        let state = self.namespace.state;
        let call =
            if state.is_direct { bare_function!(Direct, Macro, call) } else { bare_function!(Portable, Macro, call) };
        lua.push_copy(HANDLE);
        lua.push_copy(-2);
        call.push(lua, self, 2);
        if !lua.is_absent(-2) {
            lua.push_copy(HANDLE);
            lua.push_copy(-3);
            bare_function!(Portable, Macro, |frame, this| frame.lua().run_or_raise(|| this.push_hidden(frame)))
                .push(lua, self, 2);
            state.set_stand_in(lua);
        }
        lua.remove(-2);
    }

    /// Gives the hidden function as cdata, for C to call. *Raises.*
    fn push_hidden(&self, frame: impl Frame) -> Result<c_int> {
        frame.lua().push_copy(HIDDEN_FUNCTION);
        let Some(function) = self.namespace.state.function_behind(frame.lua(), frame.count())? else {
            fail!("'{}' has no address", self.name);
        };
        function.descriptor.push_header(frame, function.address);
        Ok(1)
    }

    /// Expands an object-like macro without running it, or says why it has no value.
    pub fn object_like(lua: Lua, namespace: &'static Namespace, name: &str) -> Result<ObjectMacro> {
        let this = Macro::new(namespace, name, Use::Value);
        let instance = this.instantiate(lua, Request { usage: Use::Value, initializes: None }, 0)?;
        if let Action::Type(descriptor) = instance.action {
            return Ok(ObjectMacro::Type(descriptor));
        }
        let runs = matches!(this.keep(instance).action, Action::Run(_));
        Ok(ObjectMacro::Value { definition: namespace.keep(this), runs })
    }

    /// Uses it with all the values on the stack as arguments. The running function has the namespace's handle. *Raises.*
    pub fn invoke(&'static self, lua: Lua, usage: Use) -> Result<c_int> {
        self.expand_and_run(lua, Request { usage, initializes: None })
    }

    fn expand_and_run(&'static self, lua: Lua, request: Request) -> Result<c_int> {
        let count = lua.top();
        // The list is not borrowed meanwhile, since a look at a function can run Lua.
        for position in 0.. {
            let Some(instance) = self.instances.borrow().get(position).copied() else { break };
            if instance.request == request && instance.takes(lua, self.namespace.state, count)? {
                self.latest
                    .set(Some(instance).filter(|_| request.usage == self.usage && request.initializes.is_none()));
                return self.perform(lua, instance);
            }
        }
        // A first pass meets whatever can raise, while nothing needs dropping.
        for index in 1..=count {
            Parameter::classify(&lua, self.namespace.state, index)
                .map_err(|error| error.in_argument(index, &self.name))?;
        }
        let instance = self.instantiate(lua, request, count)?;
        let is_spelled = instance.parameters.iter().any(|parameter| matches!(parameter, Parameter::Spelled(..)));
        if self.instances.borrow().len() < if is_spelled { MOST_SPELLED_INSTANCES } else { MOST_INSTANCES } {
            return self.perform(lua, self.keep(instance));
        }
        match instance.action {
            Action::Initializer | Action::CallHidden => {
                let is_initializer = matches!(instance.action, Action::Initializer);
                drop(instance);
                Ok(if is_initializer { self.push_initializer(lua) } else { call_hidden(lua) })
            }
            _ => protected(lua, |lua| self.perform(lua, &instance)),
        }
    }

    fn keep(&self, instance: Instance) -> &'static Instance {
        let instance = self.namespace.keep(instance);
        self.instances.borrow_mut().push(instance);
        instance
    }

    /// For the first `count` values on the stack.
    fn instantiate(&self, lua: Lua, request: Request, count: c_int) -> Result<Instance> {
        let (state, Request { usage, initializes }) = (self.namespace.state, request);
        if count as usize > MAX_ARGUMENTS {
            fail!("too many arguments for '{}' (the limit is {MAX_ARGUMENTS})", self.name);
        }
        // The value that is assigned converts as an argument of a function does.
        let declared_count = usize::from(usage == Use::Assignment);
        let (mut parameters, mut arguments): (Vec<_>, Vec<_>) =
            (1..=count).map(|index| Parameter::classify(&lua, state, index)).collect::<Result<_>>()?;
        arguments.iter_mut().take(declared_count).for_each(|argument| *argument = Argument::Untyped);

        let invocation = Invocation { name: &self.name, usage, arguments: &arguments, initializes };
        let expanded = self.namespace.compile(|_, all| all.instantiate(self.namespace.unit, invocation))?;
        state.forget_stale_type_strings(lua);
        let (mut is_spelled, mut ctypes) = (Vec::new(), Vec::new());
        let action = expanded.map_err(|error| error.reason()).and_then(|instance| {
            if let Expansion::Code { body, .. } = &instance.expansion {
                ctypes.extend(body.locals.iter().map(|local| local.ctype).take(count as usize));
            }
            is_spelled = instance.is_spelled;
            self.action(instance.expansion, instance.origin)
        });
        let action = match (action, usage) {
            (Ok(action), _) => action,
            (Err(_), Use::Call) if initializes.is_none() && !lua.is_absent(HIDDEN_FUNCTION) => {
                // Other values of the same kinds might have made sense.
                is_spelled = arguments
                    .iter()
                    .map(|argument| matches!(argument, Argument::Integer(_) | Argument::Text(_)))
                    .collect();
                Action::CallHidden
            }
            (Err(reason), _) if initializes.is_some() => {
                fail!("macro '{}' does not initialize this type: {reason}", self.name)
            }
            (Err(reason), Use::Value) => fail!("macro '{}' has no value: {reason}", self.name),
            (Err(reason), Use::Assignment) => fail!("cannot assign to macro '{}': {reason}", self.name),
            (Err(reason), Use::Call) => fail!("cannot expand macro '{}': {reason}", self.name),
        };
        for (position, parameter) in parameters.iter_mut().enumerate() {
            let conversion =
                ctypes.get(position).filter(|&&ctype| ctype != CType::VOID && arguments[position] == Argument::Untyped);
            *parameter = match (std::mem::replace(parameter, Parameter::Nil), conversion) {
                (_, Some(&ctype)) if position < declared_count => Parameter::Declared(declared(state, ctype)?),
                (_, Some(&ctype)) => Parameter::Untyped(Some(declared(state, ctype)?)),
                (kind, _) if is_spelled.get(position) == Some(&true) => kind.spelled(lua, state, position as c_int + 1),
                (kind, _) => kind,
            };
        }
        Ok(Instance { request, parameters: parameters.into(), action })
    }

    fn action(&self, expansion: Expansion, origin: Origin) -> std::result::Result<Action, String> {
        let (namespace, state) = (self.namespace, self.namespace.state);
        Ok(match expansion {
            Expansion::Constant(constant) => Action::Constant(constant),
            Expansion::Type(ctype) => Action::Type(state.describe(ctype)),
            Expansion::Braces => Action::Initializer,
            Expansion::Code { body, result, is_reference, survivors } => {
                let outcome = Outcome { descriptor: state.describe(result), is_reference, survivors };
                let routine = namespace.compile(|program, all| program.instance(all, &self.name, body, origin));
                Action::Run(Entry::new(namespace, routine.map_err(reason_of)??, outcome).map_err(reason_of)?)
            }
        })
    }

    /// *Raises.*
    fn perform(&'static self, lua: Lua, instance: &Instance) -> Result<c_int> {
        match &instance.action {
            // SAFETY: the parameters were made with the routine, and have been asked whether they take the values.
            Action::Run(entry) => unsafe { entry.call(lua, &instance.parameters) },
            Action::Constant(constant) => push_constant(lua, self.namespace.state, constant).map(|_| 1),
            Action::Type(descriptor) => {
                descriptor.push_type_object(Portable::of(lua));
                Ok(1)
            }
            Action::Initializer => Ok(self.push_initializer(lua)),
            Action::CallHidden => Ok(call_hidden(lua)),
        }
    }

    /// Pushes an empty table, whose metatable can make an object of any type from the macro and these arguments. *Raises.*
    fn push_initializer(&'static self, lua: Lua) -> c_int {
        let count = lua.top();
        lua.push_table(0, 0);
        lua.push_table(0, 1);
        lua.push_copy(HANDLE);
        lua.push_table(count, 1);
        for index in 1..=count {
            lua.push_copy(index);
            lua.raw_set_element(-2, index);
        }
        lua.push_integer(count.into());
        lua.raw_set_element(-2, 0);
        bare_function!(Portable, Macro, |frame, this| frame.lua().run_or_raise(|| this.initialize(frame)))
            .push(lua, self, 2);
        lua.set_field(-2, INITIALIZER_METAFIELD);
        lua.set_metatable(-2);
        1
    }

    /// The function of an initializer: from a ctype to a reference to an object of that type. *Raises.*
    fn initialize(&'static self, frame: impl Frame) -> Result<c_int> {
        let lua = frame.lua();
        let initializes = Some(self.namespace.state.type_argument(frame, 1, "new")?.ctype);
        lua.raw_get_element(SAVED_ARGUMENTS, 0);
        let count = lua.number(-1).unwrap_or(0.0) as c_int;
        lua.set_top(0);
        if !lua.has_room(count + 20) {
            fail!("stack overflow");
        }
        (1..=count).for_each(|position| lua.raw_get_element(SAVED_ARGUMENTS, position));
        self.expand_and_run(lua, Request { usage: self.usage, initializes })
    }
}

impl Instance {
    /// Whether it is for the first `count` values on the stack. *Raises.*
    fn takes(&self, lua: Lua, state: &'static State, count: c_int) -> Result<bool> {
        let mut parameters = self.parameters.iter().zip(1..);
        let is_as_long = self.parameters.len() == count as usize;
        parameters.try_fold(is_as_long, |takes, (parameter, index)| Ok(takes && parameter.takes(lua, state, index)?))
    }
}

#[inline(always)]
fn call(frame: impl Frame, this: &'static Macro) -> c_int {
    if let Some(Instance { parameters, action: Action::Run(entry), .. }) = this.latest.get()
        // SAFETY: the parameters were made with the routine.
        && let Some(count) = unsafe { entry.call_fast(frame, parameters) }
    {
        return count;
    }
    call_general(frame.lua(), this)
}

#[inline(never)]
fn call_general(lua: Lua, this: &'static Macro) -> c_int {
    lua.run_or_raise(|| this.invoke(lua, this.usage))
}

/// Of an error from code that does not call Lua.
fn reason_of(error: Error) -> String {
    if let Error::Message(message) = error { *message } else { String::new() }
}

/// *Raises.*
fn call_hidden(lua: Lua) -> c_int {
    lua.push_copy(HIDDEN_FUNCTION);
    lua.insert(1);
    lua.tail_call()
}
