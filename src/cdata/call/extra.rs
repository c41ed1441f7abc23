//! The extra arguments of variadic functions. Each list of their types has a plan of its own.

use std::ffi::c_int;

use super::plan::CallPlan;
use super::value::Value;
use crate::cdata::convert::{Source, double_in};
use crate::cdata::model::{Header, Op, Role, Shape, State};
use crate::cdata::raw::Address;
use crate::ctype::{CType, FloatFormat};
use crate::lua::{Error, Lua, Result, Slot};

/// How many plans a function type keeps. A call beyond them makes and drops its own.
const MOST_VARIANTS: usize = 256;

#[derive(Clone, Copy)]
pub enum Class {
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
pub fn extra_word(parameter: &Value, slot: impl Slot) -> Option<u64> {
    let (class, word) = classify(parameter.scalar.state, slot)?;
    (class.op() == parameter.op()).then_some(word)
}

#[inline(always)]
pub fn classify(state: &State, slot: impl Slot) -> Option<(Class, u64)> {
    match double_in(slot) {
        Some(number) => Some((Class::Double, number.to_bits())),
        None => classify_non_number(state, slot),
    }
}

#[inline(never)]
fn classify_non_number(state: &State, slot: impl Slot) -> Option<(Class, u64)> {
    let Some(cdata) = state.cdata_in(slot) else {
        let address = slot.string().map(Address::new).or_else(|| slot.is_nil().then_some(Address::NULL))?;
        return Some((Class::Pointer, address.to_integer()));
    };
    let Header { descriptor, address } = *cdata;
    match descriptor.op() {
        _ if descriptor.pointee.exists() && descriptor.role == Role::Value => {
            Some((Class::Pointer, address.to_integer()))
        }
        Op::I64 | Op::U64 => Some((Class::Int64, cdata.load_integer()? as u64)),
        _ => Some((Class::Int, cdata.load_integer()? as i32 as u64)),
    }
}

/// The plan for the extra arguments that a key of `by_classes` describes.
#[inline(never)]
pub fn find_by_classes(plan: &'static CallPlan, classes: u64) -> Option<&'static CallPlan> {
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
        variants.insert(extra.into(), plan.state.keep(CallPlan::new(plan.function, extra, plan.path)?));
    }
    Ok(variants.get(extra).copied())
}

/// Runs `body`, with the stack as it is, under the plan for the arguments that are there. *Raises.*
pub fn with_variant(
    lua: Lua,
    plan: &'static CallPlan,
    first_extra: c_int,
    blame: impl Fn(Error, c_int) -> Error,
    body: impl Fn(&CallPlan) -> Result<c_int>,
) -> Result<c_int> {
    let (state, indices) = (plan.state, first_extra..lua.top() + 1);
    // A first pass meets whatever can raise, while nothing needs dropping.
    for index in indices.clone() {
        promoted_type(lua, state, index).map_err(|error| blame(error, index))?;
    }
    let extra = indices.map(|index| promoted_type(lua, state, index)).collect::<Result<Vec<_>>>()?;
    if let Some(variant) = kept_variant(plan, &extra)? {
        drop(extra);
        return body(variant);
    }
    let variant = Box::new(CallPlan::new(plan.function, &extra, plan.path)?);
    lua.protect(lua.top(), crate::lua::MULTIPLE_RESULTS, &mut |_| body(&variant))?;
    Ok(lua.top())
}

/// The type that the value at `index` is cast to. Signedness makes no difference to how it travels. *Raises.*
fn promoted_type(lua: Lua, state: &'static State, index: c_int) -> Result<CType> {
    let pointer = state.void_pointer(false).ctype;
    let descriptor = match Source::at(&lua, state, index)? {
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
