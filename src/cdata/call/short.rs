//! Calls whose few arguments go straight from the Lua stack to registers of one file.

use std::ffi::c_int;

use super::plan::Reading;
use super::{CallPlan, Entry, Value, give_up, in_c, plan_for, with_callee, words};
use crate::cdata::{Address, Cdata};
use crate::lua::{Frame, Lua, Position, Slot};
use crate::trampoline::{call_floats, call_integers, call_integers_for_float};

// The first word of each register file.
const INTEGERS: u8 = 0;
const FLOATS: u8 = 8;

// The kinds of result. The first three take no further choice.
const NOTHING: u8 = 0;
const INT: u8 = 1;
const DOUBLE: u8 = 2;
const ANY_INTEGER: u8 = 3;
const ANY_FLOAT: u8 = 4;

/// The entry for the shape of a quick plan, if it has one.
pub(super) fn entry<F: Frame>(plan: &CallPlan) -> Option<Entry> {
    // Through the API, reading the arguments costs so much that the shapes would only add size.
    if !F::IS_DIRECT || plan.is_variadic {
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
                $($($count if takes($arguments) && result == $result => Some(call::<F, $count, $arguments, $result>),)*)*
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

/// For `N` arguments in the words from `ARGUMENTS` on, and one kind of result.
fn call<F: Frame, const N: usize, const ARGUMENTS: u8, const RESULT: u8>(
    lua: Lua,
    cdata: Cdata,
    callee: Position,
) -> c_int {
    let frame = F::of(lua);
    let callee = frame.slot_at(callee);
    let Some(plan) = plan_for(frame, cdata, callee, |_| N) else { return give_up(frame) };
    let Some(arguments) = convert::<N, ARGUMENTS>(plan, callee) else { return call_through_words(frame) };
    let function = cdata.address.raw();
    // SAFETY: `entry` matched the plan to this shape, and the program vouches for the function.
    let result = in_c(lua, plan.state, || unsafe {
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
        _ => return plan.result.place.push(lua, Address::of(&mut { result })),
    }
    1
}

#[cold]
#[inline(never)]
fn call_through_words<F: Frame>(frame: F) -> c_int {
    with_callee(frame, |_| words::call::<F>)
}

#[inline(always)]
fn convert<const N: usize, const ARGUMENTS: u8>(plan: &CallPlan, callee: impl Slot) -> Option<[u64; N]> {
    let (parameters, mut arguments) = (plan.parameters.first_chunk::<N>()?, [0; N]);
    // Not a loop, which a build for size would leave as one.
    macro_rules! convert {
        ($($position:literal)*) => {$(
            if let Some((Value { scalar, .. }, argument)) = parameters.get($position).zip(arguments.get_mut($position)) {
                let slot = callee.above($position + 1);
                *argument = if ARGUMENTS == FLOATS { scalar.float_word(slot) } else { scalar.common_word(slot) }?;
            }
        )*};
    }
    convert!(0 1 2 3);
    Some(arguments)
}
