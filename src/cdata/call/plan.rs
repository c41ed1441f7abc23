//! What calls and callbacks need to know of a function type, worked out once.

use std::cell::{Cell, RefCell};
use std::ffi::c_int;

use super::value::Value;
use crate::HashMap;
use crate::cdata::model::{Descriptor, Op, Role, State, Variadic};
use crate::cdata::raw::Address;
use crate::ctype::{CType, Kind};
use crate::lua::{Error, Frame, Lua, Position, Result, Slot};
use crate::trampoline::Signature;

/// The function behind [`CallPlan::call`], under its contract: it takes the plan, the C function and the first argument.
pub type Path = unsafe fn(Lua, &'static CallPlan, Address, Position) -> c_int;

/// The plans of a variadic function, one for each list of the types of extra arguments.
#[derive(Default)]
pub struct Variants {
    pub by_types: RefCell<HashMap<Box<[CType]>, &'static CallPlan>>,
    /// The fast ones again, by a number that has two bits for the class of each argument, under a leading 1.
    pub by_classes: RefCell<HashMap<u64, &'static CallPlan>>,
    /// That of the last fast call.
    pub latest: Cell<Option<&'static CallPlan>>,
    /// Its key in `by_classes`, where a format chose it.
    pub latest_classes: Cell<u64>,
}

pub struct CallPlan {
    pub(super) path: Path,
    pub state: &'static State,
    pub function: &'static Descriptor,
    pub signature: Signature,
    /// The declared parameters, and then those of the extra arguments that this plan is for.
    pub(super) parameters: Box<[Value]>,
    pub(super) result: Value,
    pub is_variadic: bool,
    pub(super) variadic: Variadic,
    /// Every value has an `Op` and travels in words.
    pub is_fast: bool,
    pub(super) variants: Variants,
}

impl CallPlan {
    pub(super) fn new(function: &'static Descriptor, extra: &[CType], path: Path) -> Result<CallPlan> {
        let (state, types) = (function.state, function.state.types());
        let Kind::Function(id) = types.kind(function.ctype) else { fail!("'{function}' is not callable") };
        let prototype = types.function(id);
        let signature = Signature::new(&types, prototype, extra).map_err(Error::new)?;
        let (declared, result) = (prototype.parameters.to_vec(), prototype.result.unqualified());
        let (is_variadic, words) = (prototype.is_variadic, signature.words());
        drop(types);
        let variadic = if let Role::Variadic(variadic) = function.role { variadic } else { Variadic::default() };
        let mut parameters = Vec::new();
        for (index, &ctype) in declared.iter().chain(extra).enumerate() {
            let chunks = words.map(|words| &words.arguments[index][..]);
            parameters.push(Value::new(state.describe(ctype), chunks, (index >= declared.len()).then_some(variadic))?);
        }
        let result = Value::new(state.describe(result), words.map(|words| &words.result[..]), None)?;
        Ok(CallPlan {
            path,
            state,
            function,
            is_variadic,
            variadic,
            is_fast: words.is_some() && parameters.iter().chain([&result]).all(|value| value.op() != Op::General),
            signature,
            parameters: parameters.into(),
            result,
            variants: Variants::default(),
        })
    }

    /// Calls `function` with the values from `first` to the top of the stack, and returns the count of results. The
    /// running function returns that at once. *Raises.*
    ///
    /// # Safety
    /// `function` is a C function of this type, and `F` is the kind of frame that the state uses.
    #[inline(always)]
    pub unsafe fn call<F: Frame>(&'static self, frame: F, function: Address, first: F::Slot) -> c_int {
        debug_assert!(F::IS_DIRECT == self.state.is_direct && !function.is_null());
        // SAFETY: the path was chosen for this plan and this kind of frame.
        unsafe { (self.path)(frame.lua(), self, function, first.position()) }
    }

    /// What messages call `function`: by its name, or else by its type.
    #[cold]
    pub(super) fn name_of(&self, function: Address) -> String {
        let name = self.state.function_names.borrow().get(&function).map(|name| name.to_string());
        name.unwrap_or_else(|| self.function.pointer().unwrap_or(self.function).to_string())
    }
}
