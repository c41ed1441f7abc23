//! Makes standard functions accept what LuaJIT's accept.

use std::ffi::{CStr, c_int};

use super::FILE_METHODS;
use super::arguments::convert_to_text;
use super::wrapper::{Wrapped, WrappedClosure, Wrapper, wrap, wrap_closure};
use crate::lua::{Frame, Kind, Lua, Portable, Slot, dialect};

/// For the last of a range of arguments: however many there are.
const ALL: c_int = c_int::MAX;

/// *Raises.*
pub fn install<F: Frame>(frame: F) {
    let lua = frame.lua();
    if dialect::CHECKS_ARGUMENTS_STRICTLY {
        wrap(frame, FILE_METHODS, c"seek", truncating::<F, 3, 3>);
        wrap(frame, c"table", c"insert", insert::<F>);
        wrap(frame, c"table", c"remove", remove::<F>);
    }
    if !dialect::HAS_INTEGERS {
        return;
    }
    let wrappers: [(&CStr, &CStr, Wrapper<F>); _] = [
        (c"_G", c"error", truncating::<F, 2, 2>),
        (c"_G", c"select", truncating::<F, 1, 1>),
        (c"io", c"lines", truncating::<F, 2, ALL>),
        (FILE_METHODS, c"lines", truncating::<F, 2, ALL>),
        (c"io", c"read", truncating::<F, 1, ALL>),
        (FILE_METHODS, c"read", truncating::<F, 1, ALL>),
        (c"math", c"ldexp", truncating::<F, 2, 2>),
        (c"os", c"date", truncating::<F, 2, 2>),
        (c"os", c"difftime", truncating::<F, 1, ALL>),
        (c"string", c"byte", on_text::<F, 2>),
        (c"string", c"char", truncating::<F, 1, ALL>),
        (c"string", c"len", on_text::<F, 0>),
        (c"string", c"lower", on_text::<F, 0>),
        (c"string", c"rep", on_text::<F, 1>),
        (c"string", c"reverse", on_text::<F, 0>),
        (c"string", c"sub", on_text::<F, 2>),
        (c"string", c"upper", on_text::<F, 0>),
        (c"table", c"move", truncating::<F, 2, 4>),
        (c"table", c"unpack", truncating::<F, 2, 3>),
    ];
    for (library, name, wrapper) in wrappers {
        wrap(frame, library, name, wrapper);
    }
    for name in [c"random", c"randomseed"] {
        wrap_closure(lua, c"math", name, random);
    }
    if dialect::REQUIRE_HAS_SECOND_RESULT {
        wrap_closure(lua, c"_G", c"require", require);
    }
}

#[inline(always)]
fn truncate_arguments(frame: impl Frame, first: c_int, last: c_int) {
    #[inline(never)]
    fn truncate(lua: Lua, index: c_int) {
        // `select("#", ...)` is too common to be parsed as a number.
        if lua.string(index).is_none_or(|text| text.contains(&b'.')) && lua.is_numeric(index) {
            lua.push_integer(lua.check_number(index) as i64);
            lua.replace(index);
        }
    }

    for index in first..last.min(frame.count()) + 1 {
        if frame.slot(index).integer().is_none() {
            truncate(frame.lua(), index);
        }
    }
}

extern "C-unwind" fn truncating<F: Frame, const FIRST: c_int, const LAST: c_int>(call: Wrapped<F>) -> c_int {
    truncate_arguments(call.frame(), FIRST, LAST);
    call.run_original()
}

/// A function whose first argument is a string, for which a float may stand, and whose next `COUNT` are integers.
extern "C-unwind" fn on_text<F: Frame, const COUNT: c_int>(call: Wrapped<F>) -> c_int {
    if call.frame().argument(1).is_some_and(|slot| slot.float().is_some()) {
        convert_to_text(call.frame().lua(), 1);
    }
    truncate_arguments(call.frame(), 2, 1 + COUNT);
    call.run_original()
}

extern "C-unwind" fn random(call: WrappedClosure) -> c_int {
    truncate_arguments(Portable::of(call.lua()), 1, ALL);
    call.run_original()
}

extern "C-unwind" fn require(call: WrappedClosure) -> c_int {
    let count = call.run_original();
    if count > 1 {
        call.lua().pop(count - 1);
    }
    count.min(1)
}

/// The second argument and the length of the first, if that is a table without `__len`. *Raises.*
fn position_in_list(frame: impl Frame) -> Option<(c_int, c_int)> {
    let lua = frame.lua();
    truncate_arguments(frame, 2, 2);
    let is_list = lua.kind(1) == Kind::Table && !lua.has_metamethod(1, c"__len");
    Some((
        lua.number(2).filter(|position| is_list && position.abs() < ALL.into())? as c_int,
        lua.raw_length(1) as c_int,
    ))
}

extern "C-unwind" fn insert<F: Frame>(call: Wrapped<F>) -> c_int {
    let (frame, lua) = (call.frame(), call.frame().lua());
    if frame.count() == 3
        && let Some((position, length)) = position_in_list(frame)
        && (position == 0 || position - 1 > length)
    {
        for index in (position..length + 1).rev() {
            lua.raw_get_element(1, index);
            lua.raw_set_element(1, index + 1);
        }
        lua.raw_set_element(1, position);
        return 0;
    }
    call.run_original()
}

extern "C-unwind" fn remove<F: Frame>(call: Wrapped<F>) -> c_int {
    let frame = call.frame();
    if frame.count() >= 2
        && let Some((position, length)) = position_in_list(frame)
        && position != length
        && (position < 1 || position - 1 > length)
    {
        return 0;
    }
    call.run_original()
}
