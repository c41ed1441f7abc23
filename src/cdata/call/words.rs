//! Calls whose arguments go straight from the Lua stack to an image of the registers.

use std::ffi::c_int;

use super::boundary::in_c;
use super::class::classify;
use super::general;
use super::plan::CallPlan;
use super::value::{Value, word_at};
use crate::cdata::model::{Header, Op, Role};
use crate::cdata::raw::{Address, Span};
use crate::lua::{Frame, Lua, Position, Slot};
use crate::trampoline::{Words, call_words};

/// *Raises.*
///
/// # Safety
/// As for [`CallPlan::call`].
#[inline(never)]
pub unsafe fn call<F: Frame>(lua: Lua, plan: &'static CallPlan, function: Address, first: Position) -> c_int {
    // SAFETY: the arguments are passed on unchanged, and an attempt that gives up leaves the stack alone.
    unsafe {
        try_call::<F>(lua, plan, function, first).unwrap_or_else(|| general::call::<F>(lua, plan, function, first))
    }
}

/// For a fast plan. Gives nothing, having done nothing, if an argument has no fast conversion. *Raises.*
///
/// # Safety
/// As for [`CallPlan::call`].
#[inline(always)]
pub unsafe fn try_call<F: Frame>(lua: Lua, plan: &CallPlan, function: Address, first: Position) -> Option<c_int> {
    let mut image = Words::default();
    let image = &raw mut image;
    // SAFETY: `F` is the state's kind of frame, and the position one of its slots. The image outlives its span.
    let (frame, mut slot, words) =
        unsafe { (F::of(lua), F::of(lua).slot_at(first), Span::new(Address::new(image), size_of::<Words>())) };
    if !frame.has_count_from(slot, plan.parameters.len()) {
        return None;
    }
    for parameter in &plan.parameters {
        fill(parameter, slot, words)?;
        slot = slot.above(1);
    }
    let layout = plan.signature.words()?;
    // SAFETY: the words are those of this plan, and so is the function.
    in_c(lua, plan.state, move || unsafe { call_words(layout, function.raw(), &mut *image) });
    let result = &plan.result;
    if result.op() != Op::Aggregate {
        return Some(result.push(frame, word_at(words, result.word)));
    }
    result.gather(result.descriptor.push_object(&frame, result.size), words);
    Some(1)
}

#[inline(always)]
fn fill(parameter: &Value, slot: impl Slot, words: Span) -> Option<()> {
    let word = if let Some(word) = parameter.scalar.fast_word(slot) {
        word
    } else if parameter.op() == Op::Aggregate {
        let Header { descriptor, address } = *parameter.scalar.state.cdata_in(slot)?;
        let is_same = std::ptr::eq(descriptor, parameter.descriptor)
            || descriptor.role != Role::PastEnd && descriptor.referent().is_same(parameter.descriptor);
        // SAFETY: the cdata is, or refers to, a value of the parameter's type, and no more than that is read.
        return is_same.then(|| parameter.scatter(unsafe { Span::unbounded(address) }, words));
    } else if let Some(promotion) = parameter.promotion {
        classify(parameter.scalar.state, promotion, slot).filter(|(class, _)| class.op() == parameter.op())?.1
    } else {
        parameter.scalar.word(slot)?
    };
    word_at(words, parameter.word).write(word);
    Some(())
}
