//! Calls whose few arguments go straight from the Lua stack to registers of one file.

use std::ffi::c_int;

use super::{CallPlan, Entry, Value, give_up, in_c, plan_for};
use crate::cdata::Cdata;
use crate::cdata::quick::Op;
use crate::lua::{Frame, Lua, Position, Slot};
use crate::trampoline::{call_floats, call_integers, call_integers_for_float};

const FIRST_INTEGER: u8 = 0;
const FIRST_FLOAT: u8 = 8;

/// The entry for the shape of a quick plan, if it has one.
pub(super) fn entry<F: Frame>(plan: &CallPlan) -> Option<Entry> {
    // Through the API, reading the arguments costs so much that the shapes would only add size.
    if !F::IS_DIRECT || plan.is_variadic {
        return None;
    }
    let is_in = |value: &Value, word| value.op().is_scalar() && value.word == word;
    let takes = |first: u8| plan.parameters.iter().zip(first..=u8::MAX).all(|(value, word)| is_in(value, word));
    let gives = |word| plan.result.op() == Op::Void || is_in(&plan.result, word);
    macro_rules! shapes {
        ($($arguments:ident -> $result:ident: $($count:literal)*;)*) => {
            match plan.parameters.len() {
                $($($count if takes($arguments) && gives($result) => Some(call::<F, $count, $arguments, $result>),)*)*
                _ => None,
            }
        };
    }
    shapes! {
        FIRST_INTEGER -> FIRST_INTEGER: 0 1 2 3 4;
        FIRST_INTEGER -> FIRST_FLOAT: 0 1 2;
        FIRST_FLOAT -> FIRST_FLOAT: 1 2 3 4;
    }
}

/// For `N` arguments in the words from `ARGUMENTS` on, and no result or one in the word `RESULT`.
fn call<F: Frame, const N: usize, const ARGUMENTS: u8, const RESULT: u8>(
    lua: Lua,
    cdata: Cdata,
    callee: Position,
) -> c_int {
    let frame = F::of(lua);
    let callee = frame.slot_at(callee);
    let Some(plan) = plan_for(frame, cdata, callee, |_| N) else { return give_up(frame) };
    let Some(arguments) = convert::<N, ARGUMENTS>(plan, callee) else { return give_up(frame) };
    let function = cdata.address.raw();
    // SAFETY: `entry` matched the plan to this shape, and the program vouches for the function.
    let result = in_c(lua, plan.state, || unsafe {
        match (ARGUMENTS, RESULT) {
            (FIRST_FLOAT, _) => call_floats(function, arguments),
            (_, FIRST_FLOAT) => call_integers_for_float(function, arguments),
            _ => call_integers(function, arguments),
        }
    });
    if RESULT == FIRST_FLOAT {
        plan.result.push_float_word(frame, result)
    } else {
        plan.result.push_word(frame, result)
    }
}

#[inline(always)]
fn convert<const N: usize, const ARGUMENTS: u8>(plan: &CallPlan, callee: impl Slot) -> Option<[u64; N]> {
    let (parameters, mut arguments) = (plan.parameters.first_chunk::<N>()?, [0; N]);
    // Not a loop, which a build for size would leave as one.
    macro_rules! convert {
        ($($position:literal)*) => {$(
            if let Some((Value { scalar, .. }, argument)) = parameters.get($position).zip(arguments.get_mut($position)) {
                let slot = callee.above($position + 1);
                *argument = if ARGUMENTS == FIRST_FLOAT { scalar.float_word(slot) } else { scalar.word(slot) }?;
            }
        )*};
    }
    convert!(0 1 2 3);
    Some(arguments)
}
