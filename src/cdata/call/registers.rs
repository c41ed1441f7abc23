//! Calls whose arguments go straight from the Lua stack to registers.

use std::ffi::c_int;
use std::mem::MaybeUninit;

use super::plan::word_at;
use super::{CallPlan, Entry, Value, general, in_c};
use crate::cdata::quick::Op;
use crate::cdata::{Address, Cdata};
use crate::lua::{Frame, Lua, Slot};
use crate::trampoline::{WORD_COUNT, Words, call_floats, call_integers, call_integers_for_float, call_words};

const FIRST_INTEGER: u8 = 0;
const FIRST_FLOAT: u8 = 8;

pub(super) fn entry<F: Frame>(plan: &CallPlan) -> Entry {
    let is_in = |value: &Value, word| value.op().is_scalar() && value.word == word;
    let takes = |first: u8| plan.parameters.iter().zip(first..=u8::MAX).all(|(value, word)| is_in(value, word));
    let gives = |word| plan.result.op() == Op::Void || is_in(&plan.result, word);
    macro_rules! short {
        ($($arguments:ident -> $result:ident: $($count:literal)*;)*) => {
            match plan.parameters.len() {
                $($($count if takes($arguments) && gives($result) => call_short::<F, $count, $arguments, $result>,)*)*
                _ => call_any::<F>,
            }
        };
    }
    if !plan.is_quick {
        general::call
    } else if F::IS_DIRECT {
        short! {
            FIRST_INTEGER -> FIRST_INTEGER: 0 1 2 3 4;
            FIRST_INTEGER -> FIRST_FLOAT: 0 1 2;
            FIRST_FLOAT -> FIRST_FLOAT: 1 2 3;
        }
    } else {
        // Through the API, reading the arguments costs so much that the shapes would only add size.
        call_any::<F>
    }
}

/// For `N` arguments in the words from `ARGUMENTS` on, and no result or one in the word `RESULT`.
fn call_short<F: Frame, const N: usize, const ARGUMENTS: u8, const RESULT: u8>(lua: Lua, cdata: Cdata) -> c_int {
    let frame = F::of(lua);
    let mut arguments = [0; N];
    let Some(plan) = plan_of(frame, cdata, N).filter(|plan| fill_short(frame, plan, &mut arguments).is_some()) else {
        return general::call(lua, cdata);
    };
    let function = cdata.address.raw();
    // SAFETY: `entry` matched the plan to this shape, and the program vouches for the function.
    let mut result = in_c(lua, cdata.descriptor.state, || unsafe {
        match (ARGUMENTS, RESULT) {
            (FIRST_FLOAT, _) => call_floats(function, arguments),
            (_, FIRST_FLOAT) => call_integers_for_float(function, arguments),
            _ => call_integers(function, arguments),
        }
    });
    if plan.result.op() == Op::Void { 0 } else { plan.result.place.push(lua, Address::of(&mut result)) }
}

#[inline(always)]
fn fill_short<const N: usize>(frame: impl Frame, plan: &CallPlan, arguments: &mut [u64; N]) -> Option<()> {
    let (parameters, first) = (plan.parameters.first_chunk::<N>()?, frame.slot(2));
    // Not a loop, which a build for size would leave as one.
    macro_rules! convert {
        ($($position:literal: $slot:expr),*) => {$(
            if let Some((parameter, argument)) = parameters.get($position).zip(arguments.get_mut($position)) {
                *argument = parameter.word_from($slot)?;
            }
        )*};
    }
    convert!(0: first, 1: first.next(), 2: first.next().next(), 3: first.next().next().next());
    Some(())
}

fn call_any<F: Frame>(lua: Lua, cdata: Cdata) -> c_int {
    let frame = F::of(lua);
    let mut words = Words([MaybeUninit::uninit(); WORD_COUNT]);
    match cdata.descriptor.call_plan.get() {
        Some(plan)
            if plan_of(frame, cdata, plan.parameters.len()).is_some()
                && fill(frame.slot(2), &plan.parameters, &mut words).is_some() =>
        {
            finish(frame, cdata, plan, &mut words)
        }
        _ => general::call(lua, cdata),
    }
}

/// The plan, if the function can be called and has been given `count` arguments.
#[inline(always)]
fn plan_of(frame: impl Frame, cdata: Cdata, count: usize) -> Option<&'static CallPlan> {
    cdata.descriptor.call_plan.get().copied().filter(|_| frame.has_count(count + 1) && !cdata.address.is_null())
}

/// Converts the arguments from `slot` on, which exist.
#[inline(always)]
pub(super) fn fill(mut slot: impl Slot, parameters: &[Value], words: &mut Words) -> Option<()> {
    let words = Address::of(words);
    for parameter in parameters {
        if let Some(word) = parameter.scalar.usual_word(slot) {
            word_at(words, parameter.word).write(word);
        } else if parameter.op() == Op::Aggregate {
            let Cdata { descriptor, address } = parameter.descriptor.state.cdata_in(slot)?;
            descriptor.referent().is_same(parameter.descriptor).then(|| parameter.scatter(address, words))?;
        } else {
            word_at(words, parameter.word).write(parameter.word_from(slot)?);
        }
        slot = slot.next();
    }
    Some(())
}

/// Makes the call, all of whose arguments are in `words`, and pushes the result. *Raises.*
#[inline(always)]
pub(super) fn finish(frame: impl Frame, cdata: Cdata, plan: &CallPlan, words: &mut Words) -> c_int {
    let Some(layout) = plan.signature.words() else { return general::call(frame.lua(), cdata) };
    // SAFETY: the words are those of this plan, and the program vouches for the function.
    in_c(frame.lua(), cdata.descriptor.state, || unsafe { call_words(layout, cdata.address.raw(), words) });
    let (result, words) = (&plan.result, Address::of(words));
    if result.op().is_scalar() {
        return result.place.push(frame.lua(), word_at(words, result.word));
    }
    if result.op() == Op::Void {
        return 0;
    }
    let size = result.descriptor.size().unwrap_or(0);
    result.gather(result.descriptor.push_object(frame, size), size, words);
    1
}
