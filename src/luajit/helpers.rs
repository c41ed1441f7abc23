//! What translated code calls. [`super::translate`] shows how.

use std::ffi::{c_int, c_void};

use super::translate::{HELPER_PREFIX, Helper, Literal};
use super::{run_original, text};
use crate::cdata::{Comparison, State, StateFunction, bare_function, compare_in, fail, lua_function};
use crate::lua::{Direct, Frame, Kind, Lua, Portable, Result, Slot, dialect, upvalue};

/// Its address is the registry's key for the table of helpers by name.
static HELPERS: u8 = 0;

/// The table in which a comparison keeps operands for the VM: a count, then the values.
const DEFERRED: c_int = upvalue(2);

/// *Raises.*
pub fn install(lua: Lua, state: &'static State) {
    lua.push_table(0, Helper::ALL.len() as c_int);
    for helper in Helper::ALL {
        lua.push_string(HELPER_PREFIX);
        lua.push_string(helper.name());
        lua.concatenate(2);
        match helper {
            Helper::Probe => push_probe(lua, state),
            Helper::Literals => push_literals_metatable(lua, state),
            Helper::SharedLiterals => {
                lua.push_table(0, 0);
                push_literals_metatable(lua, state);
                lua.push_string("v");
                lua.set_field(-2, c"__mode");
                lua.set_metatable(-2);
            }
            _ => {
                lua.push_table(3, 0);
                let function =
                    if state.is_direct { function_of::<Direct>(helper) } else { function_of::<Portable>(helper) };
                state.push_closure(lua, function, 1);
            }
        }
        lua.raw_set(-3);
    }
    lua.set_registry_entry(&HELPERS);
    answer_negation(lua);
}

/// `[-0, +0]` Sees that `-"name"` gives a helper, whatever the program has done to the metatable of strings. *Raises.*
pub fn answer_negation(lua: Lua) {
    let top = lua.top();
    lua.push_string("");
    if !lua.push_metatable(-1) {
        lua.push_table(0, 1);
    }
    lua.push_string("__unm");
    lua.push_copy(-1);
    lua.raw_get(-3);
    if lua.c_function_address(-1) != Some(negate_string as *const c_void) {
        lua.push_closure(negate_string, 1);
        lua.raw_set(-3);
        lua.set_metatable(-2);
    }
    lua.set_top(top);
}

/// `[-0, +(1|0)]` *Raises.*
pub fn push_by_name(lua: Lua, name: &[u8]) -> bool {
    let Some(suffix) = name.strip_prefix(HELPER_PREFIX.as_bytes()) else { return false };
    lua.push_registry_entry(&HELPERS);
    lua.push_string(name);
    lua.raw_get(-2);
    lua.remove(-2);
    if lua.is_absent(-1) {
        lua.pop(1);
        return false;
    }
    if suffix == Helper::Literals.name().as_bytes() {
        lua.push_table(0, 0);
        lua.insert(-2);
        lua.set_metatable(-2);
    }
    true
}

/// `__unm` of strings. Its upvalue is the one that they had before.
extern "C-unwind" fn negate_string(lua: Lua) -> c_int {
    lua.run_or_raise(|| {
        if lua.string(1).is_some_and(|name| push_by_name(lua, name)) {
            Ok(1)
        } else if lua.light_function(upvalue(1)).is_some() {
            Ok(run_original(lua, upvalue(1)))
        } else if lua.is_absent(upvalue(1)) {
            fail!("attempt to perform arithmetic on a string value")
        } else {
            lua.push_copy(upvalue(1));
            lua.insert(1);
            Ok(lua.tail_call())
        }
    })
}

/// `[-0, +1]` Pushes the userdata that equals every cdata. *Raises.*
fn push_probe(lua: Lua, state: &'static State) {
    lua.push_userdata(0, false);
    lua.push_table(0, 1);
    state.push_function(
        lua,
        if state.is_direct { lua_function!(Direct, probe) } else { lua_function!(Portable, probe) },
    );
    if dialect::EQ_NEEDS_SHARED_HANDLER {
        state.replace_equality(lua);
    }
    lua.set_field(-2, c"__eq");
    lua.set_metatable(-2);
}

/// `__eq` of the probe, which is always the left operand.
#[inline(always)]
fn probe(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let is_cdata = |index| state.cdata_argument(frame, index).is_some();
    let holds = if dialect::EQ_NEEDS_SHARED_HANDLER && is_cdata(1) {
        compare_in(frame, state, Comparison::Equal)?
    } else {
        is_cdata(2)
    };
    frame.push_boolean(holds);
    Ok(1)
}

fn push_literals_metatable(lua: Lua, state: &'static State) {
    lua.push_table(0, 2);
    state.push_function(lua, lua_function!(Portable, make_literal));
    lua.set_field(-2, c"__index");
}

/// `__index` of a table of literals.
fn make_literal(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let lua = frame.lua();
    lua.set_top(2);
    match lua.string(2).and_then(Literal::parse).filter(|_| lua.kind(1) == Kind::Table) {
        Some(Literal::Integer { bits, is_unsigned }) => state.push_int64(lua, bits, is_unsigned),
        Some(Literal::Imaginary(value)) => state.push_complex(lua, 0.0, value),
        _ => return Ok(0),
    }
    lua.push_copy(2);
    lua.push_copy(3);
    lua.raw_set(1);
    Ok(1)
}

fn function_of<F: Frame>(helper: Helper) -> StateFunction {
    match helper {
        Helper::Concatenate => bare_function!(F, |frame, _| text::concatenate::<true>(frame)),
        Helper::Join => bare_function!(F, |frame, _| text::concatenate::<false>(frame)),
        Helper::Is => lua_function!(F, is::<F, false>),
        Helper::IsReversed => lua_function!(F, is::<F, true>),
        Helper::Less if dialect::ORDER_NEEDS_SHARED_HANDLER => lua_function!(F, order::<F, false, false>),
        Helper::LessOrEqual if dialect::ORDER_NEEDS_SHARED_HANDLER => lua_function!(F, order::<F, true, false>),
        Helper::Greater if dialect::ORDER_NEEDS_SHARED_HANDLER => lua_function!(F, order::<F, false, true>),
        Helper::GreaterOrEqual if dialect::ORDER_NEEDS_SHARED_HANDLER => lua_function!(F, order::<F, true, true>),
        _ => lua_function!(F, equal),
    }
}

/// Leaves the two operands on the stack, and returns whether either is cdata. A third argument is the left operand,
/// read again after the right one.
#[inline(always)]
fn take_operands(frame: impl Frame, state: &State) -> bool {
    #[cold]
    fn adjust(lua: Lua) {
        if lua.top() == 3 { lua.replace(1) } else { lua.set_top(2) }
    }

    if frame.count() != 2 {
        adjust(frame.lua());
    }
    state.cdata_in(frame.slot(1)).is_some() || state.cdata_in(frame.slot(2)).is_some()
}

/// Equality where one operand has no metamethods.
#[inline(always)]
fn is<F: Frame, const IS_REVERSED: bool>(frame: F, state: &'static State) -> Result<c_int> {
    let holds = if take_operands(frame, state) {
        if IS_REVERSED {
            frame.lua().insert(1);
        }
        compare_in(frame, state, Comparison::Equal)?
    } else {
        frame.raw_equal(1, 2)
    };
    frame.push_boolean(holds);
    Ok(1)
}

#[inline(always)]
fn equal(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let lua = frame.lua();
    if frame.count() == 0 {
        return Ok(resume_operand(lua));
    }
    let holds =
        if take_operands(frame, state) { compare_in(frame, state, Comparison::Equal)? } else { frame.raw_equal(1, 2) };
    let is_object = |index| frame.slot(index).is_table() || frame.slot(index).userdata().is_some();
    if !holds && is_object(1) && is_object(2) && has_own_equality(lua, state) {
        return Ok(defer_operands(lua));
    }
    frame.push_integer(holds.into());
    Ok(1)
}

fn has_own_equality(lua: Lua, state: &State) -> bool {
    [1, 2].iter().all(|&index| state.cdata_at(lua, index).is_none())
        && [1, 2].iter().any(|&index| lua.has_metamethod(index, c"__eq"))
}

#[inline(always)]
fn order<F: Frame, const OR_EQUAL: bool, const IS_REVERSED: bool>(frame: F, state: &'static State) -> Result<c_int> {
    let lua = frame.lua();
    if frame.count() == 0 {
        return Ok(resume_operand(lua));
    }
    let has_cdata = take_operands(frame, state);
    let (low, high) = if IS_REVERSED { (2, 1) } else { (1, 2) };
    let holds = if let (Some(low), Some(high)) = (frame.slot(low).float(), frame.slot(high).float()) {
        if OR_EQUAL { low <= high } else { low < high }
    } else if has_cdata {
        lua.insert(if IS_REVERSED { 1 } else { 2 });
        compare_in(frame, state, if OR_EQUAL { Comparison::LessOrEqual } else { Comparison::Less })?
    } else if frame.slot(1).string().is_some() && frame.slot(2).string().is_some() {
        if OR_EQUAL { !lua.sorts_before(high, low) } else { lua.sorts_before(low, high) }
    } else {
        return Ok(defer_operands(lua));
    };
    frame.push_integer(holds.into());
    Ok(1)
}

/// Adds `change` to the count of deferred operands, and returns the position of the last one before that.
fn count_deferred(lua: Lua, change: c_int) -> c_int {
    lua.raw_get_element(DEFERRED, 1);
    let count = lua.number(-1).unwrap_or(0.0) as c_int;
    lua.push_integer((count + change).max(0).into());
    lua.raw_set_element(DEFERRED, 1);
    lua.pop(1);
    count + 1
}

/// Keeps the operands on a stack, since a hook may compare others before the VM has taken these. *Raises.*
#[cold]
fn defer_operands(lua: Lua) -> c_int {
    let last = count_deferred(lua, 2);
    lua.raw_set_element(DEFERRED, last + 1);
    lua.raw_set_element(DEFERRED, last + 2);
    0
}

#[cold]
fn resume_operand(lua: Lua) -> c_int {
    let last = count_deferred(lua, -1);
    lua.raw_get_element(DEFERRED, last);
    lua.push_nil();
    lua.raw_set_element(DEFERRED, last);
    1
}
