//! Calls whose arguments go straight from the Lua stack to registers.

use std::ffi::c_int;
use std::mem::MaybeUninit;

use super::{CallPlan, Entry, Value, general, in_c};
use crate::cdata::quick::Op;
use crate::cdata::{Address, Cdata};
use crate::lua::{Frame, Lua, Slot};
use crate::trampoline::{WORD_COUNT, Words, call_floats, call_integers, call_words};

const FIRST_FLOAT_WORD: u8 = 8;

pub(super) fn entry<F: Frame>(plan: &CallPlan) -> Entry {
    let fits_from = |first: u8| {
        let is_in = |value: &Value, word| value.op().is_scalar() && value.word == word;
        plan.parameters.iter().zip(first..=u8::MAX).all(|(parameter, word)| is_in(parameter, word))
            && (plan.result.op() == Op::Void || is_in(&plan.result, first))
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
    let mut arguments = [0; N];
    let Some(plan) = plan_of(frame, cdata, N).filter(|plan| fill_short(frame, plan, &mut arguments).is_some()) else {
        return general::call(lua, cdata);
    };
    let function = cdata.address.raw();
    // SAFETY: `entry` matched the plan to this shape, and the program vouches for the function.
    let mut result = in_c(lua, cdata.descriptor.state, || unsafe {
        if FLOATS { call_floats(function, arguments) } else { call_integers(function, arguments) }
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

#[inline(always)]
fn put(words: &mut Words, index: u8, word: u64) {
    words.0[usize::from(index) % WORD_COUNT].write(word);
}

/// Converts the arguments from `slot` on, which exist.
#[inline(always)]
pub(super) fn fill(mut slot: impl Slot, parameters: &[Value], words: &mut Words) -> Option<()> {
    for parameter in parameters {
        match parameter.word_from(slot) {
            Some(word) => put(words, parameter.word, word),
            None => fill_aggregate(slot, parameter, words)?,
        }
        slot = slot.next();
    }
    Some(())
}

#[inline(never)]
fn fill_aggregate(slot: impl Slot, parameter: &Value, words: &mut Words) -> Option<()> {
    let Cdata { descriptor, address } = parameter.descriptor.state.cdata_in(slot)?;
    let is_copy = parameter.op() == Op::Aggregate && descriptor.referent().is_same(parameter.descriptor);
    is_copy.then(|| parameter.scatter(address, |index, word| put(words, index, word)))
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
    if result.op() == Op::Void { 0 } else { push_aggregate(frame, result, words) }
}

#[inline(always)]
fn word_at(words: Address, index: u8) -> Address {
    words.plus(size_of::<u64>() * usize::from(index))
}

#[inline(never)]
fn push_aggregate(frame: impl Frame, result: &Value, words: Address) -> c_int {
    let size = result.descriptor.size().unwrap_or(0);
    result.gather(result.descriptor.push_object(frame, size), size, |index| word_at(words, index).read());
    1
}
