//! Calls whose arguments go straight from the Lua stack to an image of the registers.

use std::ffi::c_int;
use std::mem::MaybeUninit;

use super::plan::word_at;
use super::{Value, give_up, in_c, plan_for, variadic};
use crate::cdata::quick::Op;
use crate::cdata::{Address, Cdata};
use crate::lua::{Frame, Lua, Position, Slot};
use crate::trampoline::{WORD_COUNT, Words, call_words};

pub(super) fn call<F: Frame>(lua: Lua, cdata: Cdata, callee: Position) -> c_int {
    let frame = F::of(lua);
    let mut slot = frame.slot_at(callee);
    let mut words = Words([MaybeUninit::uninit(); WORD_COUNT]);
    let Some(plan) = plan_for(frame, cdata, slot, |plan| plan.parameters.len()) else { return give_up(frame) };
    for parameter in &plan.parameters {
        slot = slot.above(1);
        if fill(parameter, slot, Address::of(&mut words)).is_none() {
            return give_up(frame);
        }
    }
    let Some(layout) = plan.signature.words() else { return give_up(frame) };
    // SAFETY: the words are those of this plan, and the program vouches for the function.
    in_c(lua, plan.state, || unsafe { call_words(layout, cdata.address.raw(), &mut words) });
    let (result, words) = (&plan.result, Address::of(&mut words));
    if result.op() != Op::Aggregate {
        return result.push(frame, word_at(words, result.word));
    }
    result.gather(result.descriptor.push_object(frame, result.size), words);
    1
}

#[inline(always)]
fn fill(parameter: &Value, slot: impl Slot, words: Address) -> Option<()> {
    let word = if let Some(word) = parameter.scalar.usual_word(slot) {
        word
    } else if parameter.op() == Op::Aggregate {
        let Cdata { descriptor, address } = parameter.scalar.state.cdata_in(slot)?;
        let is_same =
            std::ptr::eq(descriptor, parameter.descriptor) || descriptor.referent().is_same(parameter.descriptor);
        return is_same.then(|| parameter.scatter(address, words));
    } else if parameter.is_extra {
        variadic::word(parameter, slot)?
    } else {
        parameter.scalar.word(slot)?
    };
    word_at(words, parameter.word).write(word);
    Some(())
}
