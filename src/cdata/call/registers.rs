//! Calls whose few arguments go straight from the Lua stack to registers of one file.

use std::ffi::c_int;

use super::boundary::in_c;
use super::closure::Callee;
use super::plan::{CallPlan, Path};
use super::value::{Reading, Value};
use super::words;
use crate::cdata::model::{Invocation, StateFunction};
use crate::cdata::raw::Address;
use crate::lua::{Frame, Lua, Position, Slot};
use crate::trampoline::{call_floats, call_integers, call_integers_for_float};
use crate::util::rarely;

// The first word of each register file.
const INTEGERS: u8 = 0;
const FLOATS: u8 = 8;

// The kinds of result. The first three take no further choice.
const NOTHING: u8 = 0;
const INT: u8 = 1;
const DOUBLE: u8 = 2;
const ANY_INTEGER: u8 = 3;
const ANY_FLOAT: u8 = 4;

/// The path for the shape of a plan, if it has one, and the same code as a Lua function.
pub(super) fn choose<F: Frame>(plan: &CallPlan) -> Option<(Path, StateFunction<Callee>)> {
    // Through the API, reading the arguments costs so much that the shapes would only add size.
    if !F::IS_DIRECT || !plan.is_fast || plan.is_variadic {
        return None;
    }
    let is_in = |value: &Value, word| value.op().is_scalar() && value.word == word;
    let takes = |first: u8| plan.parameters.iter().zip(first..=u8::MAX).all(|(value, word)| is_in(value, word));
    let result = match plan.result.reading {
        Reading::Nothing => NOTHING,
        Reading::Int if is_in(&plan.result, INTEGERS) => INT,
        Reading::Double if is_in(&plan.result, FLOATS) => DOUBLE,
        _ if is_in(&plan.result, INTEGERS) => ANY_INTEGER,
        _ if is_in(&plan.result, FLOATS) => ANY_FLOAT,
        _ => return None,
    };
    macro_rules! shapes {
        ($($arguments:ident -> $result:ident: $($count:literal)*;)*) => {
            match plan.parameters.len() {
                $($($count if takes($arguments) && result == $result => Some((
                    call::<F, $count, $arguments, $result> as Path,
                    StateFunction::new(enter::<F, $count, $arguments, $result>),
                )),)*)*
                _ => None,
            }
        };
    }
    shapes! {
        INTEGERS -> NOTHING: 0 1 2 3 4;
        INTEGERS -> INT: 0 1 2 3 4;
        INTEGERS -> ANY_INTEGER: 0 1 2 3 4;
        INTEGERS -> DOUBLE: 0 1 2;
        INTEGERS -> ANY_FLOAT: 0 1 2;
        FLOATS -> NOTHING: 1 2 3 4;
        FLOATS -> DOUBLE: 1 2 3;
        FLOATS -> ANY_FLOAT: 1 2 3;
    }
}

/// *Raises.*
extern "C-unwind" fn enter<F: Frame, const N: usize, const ARGUMENTS: u8, const RESULT: u8>(
    invocation: Invocation<F, Callee>,
) -> c_int {
    let (frame, callee) = (invocation.frame(), invocation.context());
    // SAFETY: the function is of the plan's type, and this entry was chosen for the plan.
    unsafe { call::<F, N, ARGUMENTS, RESULT>(frame.lua(), callee.plan, callee.address, frame.slot(1).position()) }
}

/// For `N` arguments in the words from `ARGUMENTS` on, and one kind of result. *Raises.*
///
/// # Safety
/// As for [`CallPlan::call`].
#[inline(always)]
unsafe fn call<F: Frame, const N: usize, const ARGUMENTS: u8, const RESULT: u8>(
    lua: Lua,
    plan: &'static CallPlan,
    function: Address,
    first: Position,
) -> c_int {
    // SAFETY: `F` is the state's kind of frame, and the position one of its slots.
    let (frame, slot) = unsafe { (F::of(lua), F::of(lua).slot_at(first)) };
    let arguments = if frame.has_count_from(slot, N) { convert::<N, ARGUMENTS>(plan, slot) } else { None };
    let Some(arguments) = arguments else {
        rarely();
        // SAFETY: the arguments are passed on unchanged.
        return unsafe { words::call::<F>(lua, plan, function, first) };
    };
    let function = function.raw();
    // SAFETY: `choose` matched the plan to this shape, and the function is of the plan's type.
    let result = in_c(lua, plan.state, move || unsafe {
        match (ARGUMENTS, RESULT) {
            (FLOATS, _) => call_floats(function, arguments),
            (_, DOUBLE | ANY_FLOAT) => call_integers_for_float(function, arguments),
            _ => call_integers(function, arguments),
        }
    });
    match RESULT {
        NOTHING => return 0,
        INT => frame.push_integer((result as i32).into()),
        DOUBLE => frame.push_float(f64::from_bits(result)),
        // SAFETY: the result is a scalar, at the start of its word.
        _ => return unsafe { plan.result.place.push(lua, Address::new(&raw const result)) },
    }
    1
}

#[inline(always)]
fn convert<const N: usize, const ARGUMENTS: u8>(plan: &CallPlan, first: impl Slot) -> Option<[u64; N]> {
    let (parameters, mut arguments) = (plan.parameters.first_chunk::<N>()?, [0; N]);
    for (position, (Value { scalar, .. }, argument)) in parameters.iter().zip(&mut arguments).enumerate() {
        let slot = first.above(position);
        *argument = if ARGUMENTS == FLOATS { scalar.float_word(slot) } else { scalar.inline_word(slot) }?;
    }
    Some(arguments)
}
