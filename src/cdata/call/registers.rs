//! Calls whose arguments go straight from the Lua stack to registers.

use std::ffi::c_int;
use std::mem::MaybeUninit;

use super::{CallPlan, Entry, Value, general, in_c};
use crate::cdata::quick::{self, Op};
use crate::cdata::{Address, Cdata};
use crate::lua::{Frame, Lua};
use crate::trampoline::{WORD_COUNT, Words, call_floats, call_integers, call_words};

const FIRST_FLOAT_WORD: u8 = 8;

pub(super) fn entry<F: Frame>(plan: &CallPlan) -> Entry {
    let fits_from = |first: u8| {
        let is_in = |value: &Value, word| value.store.is_scalar() && value.word == word;
        plan.parameters.iter().zip(first..=u8::MAX).all(|(parameter, word)| is_in(parameter, word))
            && (plan.result.store == Op::Void || is_in(&plan.result, first))
    };
    // Through the API, reading the arguments costs so much that the shapes would only add size.
    match (F::IS_DIRECT, plan.parameters.len()) {
        _ if !plan.is_quick => general::call,
        (true, 0) if fits_from(0) => call_short::<F, 0, false>,
        (true, 1) if fits_from(0) => call_short::<F, 1, false>,
        (true, 2) if fits_from(0) => call_short::<F, 2, false>,
        (true, 3) if fits_from(0) => call_short::<F, 3, false>,
        (true, 4) if fits_from(0) => call_short::<F, 4, false>,
        (true, 1) if fits_from(FIRST_FLOAT_WORD) => call_short::<F, 1, true>,
        (true, 2) if fits_from(FIRST_FLOAT_WORD) => call_short::<F, 2, true>,
        _ => call_any::<F>,
    }
}

/// For `N` arguments and a result that all use the integer registers, or all the floating-point ones.
fn call_short<F: Frame, const N: usize, const FLOATS: bool>(lua: Lua, cdata: Cdata) -> c_int {
    let frame = F::of(lua);
    let Some(plan) = plan_of(frame, cdata, N) else { return general::call(lua, cdata) };
    let Some(parameters) = plan.parameters.first_chunk::<N>() else { return general::call(lua, cdata) };
    let mut arguments = [0; N];
    for (index, parameter) in parameters.iter().enumerate() {
        match quick::word(parameter.store, parameter.descriptor, frame.slot(index as c_int + 2)) {
            Some(word) => arguments[index] = word,
            None => return general::call(lua, cdata),
        }
    }
    let function = cdata.address.raw();
    // SAFETY: `entry` matched the plan to this shape, and the program vouches for the function.
    let mut result = in_c(lua, cdata.descriptor.state, || unsafe {
        if FLOATS { call_floats(function, arguments) } else { call_integers(function, arguments) }
    });
    push_scalar(frame, &plan.result, Address::of(&mut result))
}

fn call_any<F: Frame>(lua: Lua, cdata: Cdata) -> c_int {
    let frame = F::of(lua);
    let mut words = Words([MaybeUninit::uninit(); WORD_COUNT]);
    match cdata.descriptor.call_plan.get() {
        Some(plan)
            if plan_of(frame, cdata, plan.parameters.len()).is_some()
                && fill(frame, &plan.parameters, &mut words).is_some() =>
        {
            finish(frame, cdata, plan, &mut words)
        }
        _ => general::call(lua, cdata),
    }
}

/// The plan, if the function can be called and has been given `count` arguments.
#[inline(always)]
fn plan_of(frame: impl Frame, cdata: Cdata, count: usize) -> Option<&'static CallPlan> {
    cdata
        .descriptor
        .call_plan
        .get()
        .copied()
        .filter(|_| frame.count() as usize == count + 1 && !cdata.address.is_null())
}

#[inline(always)]
pub(super) fn put(words: &mut Words, index: u8, word: u64) {
    words.0[usize::from(index) % WORD_COUNT].write(word);
}

/// Converts the first arguments, which exist.
#[inline(always)]
pub(super) fn fill(frame: impl Frame, parameters: &[Value], words: &mut Words) -> Option<()> {
    for (parameter, index) in parameters.iter().zip(2..) {
        let slot = frame.slot(index);
        if parameter.store == Op::Aggregate {
            let Cdata { descriptor, address } = parameter.descriptor.state.cdata_in(slot)?;
            descriptor.referent().is_same(parameter.descriptor).then_some(())?;
            parameter.scatter(address, |index, word| put(words, index, word));
        } else {
            put(words, parameter.word, quick::word(parameter.store, parameter.descriptor, slot)?);
        }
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
    let word_at = |index: u8| words.plus(size_of::<u64>() * usize::from(index));
    if result.push != Op::Aggregate {
        return push_scalar(frame, result, word_at(result.word));
    }
    let size = result.descriptor.size().unwrap_or(0);
    result.gather(result.descriptor.push_object(frame, size), size, |index| word_at(index).read());
    1
}

/// Returns the count of results, which is 0 for void.
#[inline(always)]
fn push_scalar(frame: impl Frame, result: &Value, from: Address) -> c_int {
    quick::push(frame, result.push, result.descriptor, from).is_some().into()
}
