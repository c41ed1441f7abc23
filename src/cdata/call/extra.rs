//! The extra arguments of variadic functions. Each list of their types has a plan of its own.

use std::ffi::c_int;

use super::class::{Class, classify};
use super::format::{self, Wanted};
use super::plan::CallPlan;
use crate::cdata::convert::Source;
use crate::cdata::model::{Descriptor, Role, Shape, State};
use crate::cdata::raw::Span;
use crate::ctype::{CType, FloatFormat, FloatKind, Qualifiers};
use crate::lua::{Error, Frame, Lua, Portable, Result};

/// How many plans a function type keeps. A call beyond them makes and drops its own.
const MOST_VARIANTS: usize = 256;

/// The plan for the extra arguments that a key of `by_classes` describes.
#[inline(never)]
pub fn find_by_classes(plan: &'static CallPlan, classes: u64) -> Option<&'static CallPlan> {
    let known = plan.variants.by_classes.borrow().get(&classes).copied();
    known.or_else(|| {
        let class = |index: u32| Class::ALL[(classes >> (2 * index) & 3) as usize];
        let extra: Vec<_> = (0..classes.ilog2() / 2).rev().map(|index| class(index).ctype(plan.state)).collect();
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

/// Runs `body` under the plan for the arguments that are there, from the index `first` on. `blame` takes the index of
/// an argument. *Raises.*
pub fn with_variant(
    lua: Lua,
    plan: &'static CallPlan,
    first: c_int,
    blame: impl Fn(Error, c_int) -> Error,
    body: impl Fn(&CallPlan) -> Result<c_int>,
) -> Result<c_int> {
    let indices = first + plan.parameters.len() as c_int..lua.top() + 1;
    // A first pass meets whatever can raise, while nothing needs dropping.
    for index in first..indices.end {
        Source::at(&lua, plan.state, index).map_err(|error| blame(error, index))?;
    }
    let wanted = wanted_by_format(lua, plan, first, indices.len()).map_err(|error| blame(error, indices.end))?;
    let type_of = |(index, wanted)| extra_type(lua, plan, index, wanted).map_err(|error| blame(error, index));
    let extra = indices.zip(wanted).map(type_of).collect::<Result<Vec<_>>>()?;
    if let Some(variant) = kept_variant(plan, &extra)? {
        drop(extra);
        return body(variant);
    }
    let variant = Box::new(CallPlan::new(plan.function, &extra, plan.path)?);
    lua.protect(lua.top(), crate::lua::MULTIPLE_RESULTS, &mut |_| body(&variant))?;
    Ok(lua.top())
}

/// For each of the `count` extra arguments.
fn wanted_by_format(lua: Lua, plan: &CallPlan, first: c_int, count: usize) -> Result<Vec<Option<Wanted>>> {
    let (mut all, mut needed) = (vec![None; count], 0);
    let Some(position) = plan.variadic.format else { return Ok(all) };
    let pointer = plan.parameters[usize::from(position)].descriptor;
    let unit = pointer.inner().size().unwrap_or(1);
    let format = match Source::at(&lua, plan.state, first + c_int::from(position))? {
        Source::String(text) => text.iter().copied().take_while(|&byte| byte != 0).collect(),
        Source::Cdata(cdata) if pointer.surely_accepts(cdata) && !cdata.address.is_null() && unit <= 4 => {
            // SAFETY: the function is about to read the same text.
            let text = unsafe { Span::unbounded(cdata.address) };
            let units = (0..).map(|index| text.skip(index * unit).load_word(unit));
            units.take_while(|&unit| unit != 0).map(|unit| unit.min(0xff) as u8).collect()
        }
        _ => Vec::new(),
    };
    format::read(&format, unit > 1, |position, wanted| {
        needed = needed.max(position + 1);
        all.get_mut(position).into_iter().for_each(|known| *known = Some(wanted));
    });
    if needed > count {
        fail!("value expected: the format takes {needed}, got {count}");
    }
    Ok(all)
}

/// The type that the value at `index` is cast to.
fn extra_type(lua: Lua, plan: &CallPlan, index: c_int, wanted: Option<Wanted>) -> Result<CType> {
    let (state, source) = (plan.state, Source::at(&lua, plan.state, index)?);
    let Some(wanted) = wanted else { return promoted_type(lua, plan, index, source) };
    let is_number = match source {
        Source::Cdata(cdata) => cdata.descriptor.shape.is_number(),
        _ => matches!(source, Source::Number(_) | Source::Boolean(_)),
    };
    let is_string = matches!(source, Source::String(_));
    let expected = match wanted {
        Wanted::Int if !is_string => return Ok(CType::INT),
        Wanted::Int64 if !is_string => return Ok(CType::INT64),
        Wanted::Double if is_number => return Ok(CType::DOUBLE),
        Wanted::LongDouble if is_number => return Ok(CType::float(FloatKind::LongDouble)),
        Wanted::Int | Wanted::Int64 | Wanted::Double | Wanted::LongDouble => "a number",
        Wanted::Text | Wanted::WideText if is_number => "a string",
        Wanted::WideText if is_string => return Ok(wide_text_pointer(state)?.ctype),
        Wanted::Counter if is_string || source.address().is_none_or(|address| address.is_null()) => {
            "a pointer to an integer"
        }
        _ => return Ok(Class::Pointer.ctype(state)),
    };
    fail!("the format takes {expected}, got '{}'", state.type_name_at(lua, index))
}

fn wide_text_pointer(state: &'static State) -> Result<&'static Descriptor> {
    state.derive(|types| {
        let (size, is_signed) = types.target().wchar();
        let character = types.qualified(CType::integer(size, is_signed).wide_character(), Qualifiers::CONST);
        types.pointer_to(character)
    })
}

/// Signedness makes no difference to how a value travels.
fn promoted_type(lua: Lua, plan: &CallPlan, index: c_int, source: Source) -> Result<CType> {
    let state = plan.state;
    if let Some((class, _)) = classify(state, plan.variadic.promotion, Portable::of(lua).slot(index)) {
        return Ok(class.ctype(state));
    }
    let descriptor = match source {
        Source::Boolean(_) => return Ok(CType::INT),
        Source::Untyped(_) => return Ok(Class::Pointer.ctype(state)),
        Source::Cdata(cdata) if cdata.descriptor.shape != Shape::Type => cdata.descriptor,
        _ => fail!("cannot convert '{}' to a variadic argument", state.type_name_at(lua, index)),
    };
    let is_by_value = state.cdata_at(lua, index).is_some_and(|cdata| cdata.descriptor.role == Role::ByValue);
    Ok(match (descriptor.shape, descriptor.size()) {
        (Shape::Pointer | Shape::Array(_) | Shape::Function | Shape::Record, _) if !is_by_value => {
            Class::Pointer.ctype(state)
        }
        (Shape::Float(FloatFormat::Binary32), _) => CType::DOUBLE,
        (Shape::Bool | Shape::Integer { .. } | Shape::Enum, Some(..=4)) => CType::INT,
        (Shape::Integer { .. } | Shape::Enum, Some(8)) => CType::INT64,
        _ => descriptor.ctype.plain(),
    })
}
