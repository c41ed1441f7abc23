//! The extra arguments of variadic functions. Each list of their types has a plan of its own.

use std::cell::{Cell, RefCell};
use std::ffi::c_int;
use std::mem::MaybeUninit;

use super::plan::word_at;
use super::{CallPlan, Entry, general, registers};
use crate::HashMap;
use crate::cdata::convert::Source;
use crate::cdata::descriptor::Role;
use crate::cdata::quick::{Op, double_in};
use crate::cdata::{Address, Cdata, Shape, State};
use crate::ctype::{CType, FloatFormat};
use crate::lua::{Frame, Lua, Result, Slot};
use crate::trampoline::{WORD_COUNT, Words};

/// How many plans a function type keeps. A call beyond them makes and drops its own.
const MOST_VARIANTS: usize = 256;

#[derive(Default)]
pub(super) struct Variants {
    by_types: RefCell<HashMap<Box<[CType]>, &'static CallPlan>>,
    /// The quick ones again, by a number that has two bits for the [`Class`] of each argument, under a leading 1.
    by_classes: RefCell<HashMap<u64, &'static CallPlan>>,
    latest: Cell<Option<(u64, &'static CallPlan)>>,
}

#[derive(Clone, Copy)]
enum Class {
    Double,
    Int,
    Int64,
    Pointer,
}

pub(super) fn entry<F: Frame>(plan: &CallPlan) -> Entry {
    if plan.is_quick { call::<F> } else { general::call }
}

fn call<F: Frame>(lua: Lua, cdata: Cdata) -> c_int {
    let frame = F::of(lua);
    let mut words = Words([MaybeUninit::uninit(); WORD_COUNT]);
    match fill(frame, cdata, &mut words) {
        Some(plan) => registers::finish(frame, cdata, plan, &mut words),
        None => general::call(lua, cdata),
    }
}

#[inline(always)]
fn fill(frame: impl Frame, cdata: Cdata, words: &mut Words) -> Option<&'static CallPlan> {
    let (state, plan) = (cdata.descriptor.state, *cdata.descriptor.call_plan.get()?);
    let (fixed, count) = (plan.parameters.len(), frame.count() as usize - 1);
    if !(fixed..WORD_COUNT).contains(&count) || cdata.address.is_null() {
        return None;
    }
    let (mut slot, mut classes) = (frame.slot(fixed as c_int + 2), 1);
    let mut extra = [MaybeUninit::<u64>::uninit(); WORD_COUNT];
    for word in &mut extra[fixed..count] {
        let (class, value) = classify(state, slot)?;
        word.write(value);
        (slot, classes) = (slot.next(), classes << 2 | class as u64);
    }
    let variant = match plan.variants.latest.get() {
        Some((latest, variant)) if latest == classes => variant,
        _ => find_by_classes(plan, classes)?,
    };
    registers::fill(frame.slot(2), &plan.parameters, words)?;
    for position in fixed..count {
        word_at(Address::of(words), variant.parameters.get(position)?.word).write(extra[position % WORD_COUNT]);
    }
    Some(variant)
}

#[inline(always)]
fn classify(state: &State, slot: impl Slot) -> Option<(Class, u64)> {
    match double_in(slot) {
        Some(number) => Some((Class::Double, number.to_bits())),
        None => classify_other(state, slot),
    }
}

#[inline(never)]
fn classify_other(state: &State, slot: impl Slot) -> Option<(Class, u64)> {
    let Some(Cdata { descriptor, address }) = state.cdata_in(slot) else {
        let address = slot.string().map(Address::new).or_else(|| slot.is_nil().then_some(Address::NULL))?;
        return Some((Class::Pointer, address.to_integer()));
    };
    match descriptor.op() {
        _ if descriptor.pointee.exists() && descriptor.role == Role::Value => {
            Some((Class::Pointer, address.to_integer()))
        }
        Op::I64 | Op::U64 => Some((Class::Int64, address.read())),
        op => Some((Class::Int, op.load_integer(address)? as i32 as u64)),
    }
}

#[inline(never)]
fn find_by_classes(plan: &'static CallPlan, classes: u64) -> Option<&'static CallPlan> {
    let known = plan.variants.by_classes.borrow().get(&classes).copied();
    let variant = known.or_else(|| {
        let types = [CType::DOUBLE, CType::INT, CType::INT64, plan.function.state.void_pointer(false).ctype];
        let extra: Vec<_> =
            (0..classes.ilog2() / 2).rev().map(|index| types[(classes >> (2 * index) & 3) as usize]).collect();
        let variant = kept_variant(plan, &extra).ok()??;
        plan.variants.by_classes.borrow_mut().insert(classes, variant);
        Some(variant)
    });
    let variant = variant.filter(|variant| variant.is_quick)?;
    plan.variants.latest.set(Some((classes, variant)));
    Some(variant)
}

/// Gives nothing if the plan is new and there is no room for it.
fn kept_variant(plan: &CallPlan, extra: &[CType]) -> Result<Option<&'static CallPlan>> {
    let mut variants = plan.variants.by_types.borrow_mut();
    if !variants.contains_key(extra) && variants.len() < MOST_VARIANTS {
        variants.insert(extra.into(), plan.function.state.keep(CallPlan::new(plan.function, extra)?));
    }
    Ok(variants.get(extra).copied())
}

/// Runs `body`, with the stack as it is, under the plan for the arguments that are there. *Raises.*
pub(super) fn with_variant(
    lua: Lua,
    cdata: Cdata,
    plan: &'static CallPlan,
    body: impl Fn(&CallPlan) -> Result<c_int>,
) -> Result<c_int> {
    let (state, indices) = (cdata.descriptor.state, plan.parameters.len() as c_int + 2..lua.top() + 1);
    // A first pass meets whatever can raise, while nothing needs dropping.
    for index in indices.clone() {
        promoted_type(lua, state, index).map_err(|error| general::blame(error, index, cdata))?;
    }
    let extra = indices.map(|index| promoted_type(lua, state, index)).collect::<Result<Vec<_>>>()?;
    if let Some(variant) = kept_variant(plan, &extra)? {
        drop(extra);
        return body(variant);
    }
    let variant = Box::new(CallPlan::new(plan.function, &extra)?);
    lua.protect(lua.top(), crate::lua::MULTIPLE_RESULTS, &mut |_| body(&variant))?;
    Ok(lua.top())
}

/// The type that the value at `index` is cast to. Signedness makes no difference to how it travels.
fn promoted_type(lua: Lua, state: &'static State, index: c_int) -> Result<CType> {
    let pointer = state.void_pointer(false).ctype;
    let descriptor = match Source::at(lua, state, index)? {
        Source::Number(_) => return Ok(CType::DOUBLE),
        Source::Boolean(_) => return Ok(CType::INT),
        Source::String(_) | Source::Untyped(_) => return Ok(pointer),
        Source::Cdata(cdata) if cdata.descriptor.shape != Shape::Type => cdata.descriptor,
        _ => fail!("cannot convert '{}' to a variadic argument", state.type_name_at(lua, index)),
    };
    let is_by_value = state.cdata_at(lua, index).is_some_and(|cdata| cdata.descriptor.role == Role::ByValue);
    Ok(match (descriptor.shape, descriptor.size()) {
        (Shape::Pointer | Shape::Array(_) | Shape::Function | Shape::Record, _) if !is_by_value => pointer,
        (Shape::Float(FloatFormat::Binary32), _) => CType::DOUBLE,
        (Shape::Bool | Shape::Integer { .. } | Shape::Enum, Some(..=4)) => CType::INT,
        (Shape::Integer { .. } | Shape::Enum, Some(8)) => CType::INT64,
        _ => descriptor.ctype.plain(),
    })
}
