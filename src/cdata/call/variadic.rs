//! The extra arguments of variadic functions. Each list of their types has a plan of its own.

use std::cell::RefCell;
use std::ffi::c_int;

use super::{CallPlan, Value, general};
use crate::HashMap;
use crate::cdata::convert::Source;
use crate::cdata::descriptor::Role;
use crate::cdata::quick::{Op, double_in};
use crate::cdata::{Address, Cdata, Descriptor, Shape, State};
use crate::ctype::{CType, FloatFormat};
use crate::lua::{Frame, Lua, Result, Slot};
use crate::trampoline::WORD_COUNT;

/// How many plans a function type keeps. A call beyond them makes and drops its own.
const MOST_VARIANTS: usize = 256;

#[derive(Default)]
pub(super) struct Variants {
    by_types: RefCell<HashMap<Box<[CType]>, &'static CallPlan>>,
    /// The quick ones again, by a number that has two bits for the [`Class`] of each argument, under a leading 1.
    by_classes: RefCell<HashMap<u64, &'static CallPlan>>,
}

#[derive(Clone, Copy)]
enum Class {
    Double,
    Int,
    Int64,
    Pointer,
}

impl Class {
    fn op(self) -> Op {
        [Op::F64, Op::I32, Op::I64, Op::Pointer][self as usize]
    }
}

/// The value in `slot` as it travels in a register, if it is of the class that this extra parameter was planned for.
#[inline(always)]
pub(super) fn word(parameter: &Value, slot: impl Slot) -> Option<u64> {
    let (class, word) = classify(parameter.scalar.state, slot)?;
    (class.op() == parameter.op()).then_some(word)
}

/// Gives a variadic callee the quick plan for the arguments that are there, if that is not the one that it has.
#[inline(always)]
pub(super) fn switch_plan(frame: impl Frame, callee: &'static Descriptor) -> Option<()> {
    let latest = callee.quick_plan.get().filter(|plan| plan.is_variadic)?;
    let plan = *latest.function.call_plan.get()?;
    let (fixed, count) = (plan.parameters.len(), frame.count() as usize - 1);
    if !(fixed..WORD_COUNT).contains(&count) {
        return None;
    }
    let mut classes = 1;
    for position in fixed..count {
        classes = classes << 2 | classify(plan.state, frame.slot(2).above(position))?.0 as u64;
    }
    let variant =
        find_by_classes(plan, classes).filter(|&variant| variant.is_quick && !std::ptr::eq(variant, latest))?;
    callee.quick_plan.set(Some(variant));
    Some(())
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
    known.or_else(|| {
        let types = [CType::DOUBLE, CType::INT, CType::INT64, plan.state.void_pointer(false).ctype];
        let extra: Vec<_> =
            (0..classes.ilog2() / 2).rev().map(|index| types[(classes >> (2 * index) & 3) as usize]).collect();
        let variant = kept_variant(plan, &extra).ok()??;
        plan.variants.by_classes.borrow_mut().insert(classes, variant);
        Some(variant)
    })
}

/// Gives nothing if the plan is new and there is no room for it.
fn kept_variant(plan: &CallPlan, extra: &[CType]) -> Result<Option<&'static CallPlan>> {
    let mut variants = plan.variants.by_types.borrow_mut();
    if !variants.contains_key(extra) && variants.len() < MOST_VARIANTS {
        variants.insert(extra.into(), plan.state.keep(CallPlan::new(plan.function, extra)?));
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
