//! Where values become text: `..`, `tostring`, `print`, `io.write` and `table.concat`. Numbers get LuaJIT's form.

use std::ffi::c_int;

use super::arguments::{convert_to_text, integer_or, text_at};
use super::wrapper::{Wrapped, wrap};
use super::{FILE_METHODS, buffer, numeral};
use crate::lua::{Builder, Error, Frame, Kind, Lua, Slot, dialect, upvalue};

/// *Raises.*
pub fn install<F: Frame>(frame: F) {
    wrap(frame, c"_G", c"tostring", to_string::<F>);
    wrap(frame, c"table", c"concat", join_list::<F>);
    wrap(frame, c"io", c"write", write::<F, 1>);
    wrap(frame, FILE_METHODS, c"write", write::<F, 2>);
    if !dialect::PRINT_CALLS_TOSTRING {
        wrap(frame, c"_G", c"print", write::<F, 1>);
    } else if !dialect::PRINTS_EMBEDDED_ZEROS {
        wrap(frame, c"_G", c"print", print_with_zeros::<F>);
    }
}

/// Adds the value, if it is a string or a number. *Raises.*
#[inline(always)]
pub fn add_text(output: &mut Builder, slot: impl Slot) -> bool {
    #[inline(never)]
    fn add_number(output: &mut Builder, slot: impl Slot) -> bool {
        let space = &mut [0; _];
        let text = match (slot.integer(), slot.float()) {
            (Some(integer), _) => numeral::integer(integer, space),
            (None, Some(float)) => numeral::float(float, space),
            (None, None) => return false,
        };
        output.add(text);
        true
    }

    match slot.bytes() {
        Some(bytes) => output.add(bytes),
        None => return add_number(output, slot),
    }
    true
}

/// The helpers for `..` that [`super::translate`] describes. *Raises.*
#[inline(always)]
pub fn concatenate<const KEEPS_OPERANDS: bool>(frame: impl Frame) -> c_int {
    if Builder::join_strings(frame) { 1 } else { concatenate_others(frame, KEEPS_OPERANDS) }
}

#[inline(never)]
fn concatenate_others(frame: impl Frame, keeps_operands: bool) -> c_int {
    /// Past this, Lua's single copy is worth its slower start.
    const LONGEST: usize = 400;
    let count = frame.count();
    if count < 2 {
        return take_operand(frame.lua());
    }
    let mut output = Builder::new(frame);
    for index in 1..count + 1 {
        let slot = frame.slot(index);
        if output.bytes().len() + slot.bytes().map_or(0, <[u8]>::len) > LONGEST || !add_text(&mut output, slot) {
            return concatenate_in_place(frame, keeps_operands);
        }
    }
    output.push();
    1
}

#[inline(always)]
fn concatenate_in_place(frame: impl Frame, keeps_operands: bool) -> c_int {
    let (lua, count) = (frame.lua(), frame.count());
    let is_string = |index| frame.slot(index).string().is_some();
    let is_text = |index| is_string(index) || lua.kind(index) == Kind::Number;
    let join_from = |first| {
        (first..frame.count() + 1).filter(|&index| !is_string(index)).for_each(|index| convert_to_text(lua, index));
        lua.concatenate(frame.count() + 1 - first);
    };
    if (1..count + 1).all(is_text) {
        join_from(1);
        return 1;
    }
    // Beside a metamethod, the VM may still join a float to a string, and write it in its own way.
    let is_float = |index| match lua.number(index) {
        Some(number) if !dialect::HAS_INTEGERS => f64::from(number as i32) != number,
        number => number.is_some() && lua.integer(index).is_none(),
    };
    if count == 2 || !(1..=count).any(is_float) || !(1..=count).any(|index| lua.has_metamethod(index, c"__concat")) {
        return if keeps_operands { keep_operands(lua) } else { 0 };
    }
    for left in (1..count).rev() {
        if is_text(left) && is_text(left + 1) { join_from(left) } else { lua.concatenate(2) }
    }
    // A result that is nil or false would send the translated code on to operands that nobody has kept.
    if lua.is_truthy(1) { 1 } else { lua.raise(Error::new("a chain of '..' with a float in it gave nil or false")) }
}

/// A list of lists of operands, since a hook or a finalizer may run before the VM has taken them all.
const KEPT: c_int = upvalue(2);

#[cold]
fn keep_operands(lua: Lua) -> c_int {
    let count = lua.top();
    lua.push_table(count, 0);
    lua.insert(1);
    (1..=count).rev().for_each(|position| lua.raw_set_element(1, position));
    lua.raw_set_element(KEPT, lua.raw_length(KEPT) as c_int + 1);
    0
}

#[cold]
fn take_operand(lua: Lua) -> c_int {
    let (position, newest) = (lua.check_number(1) as c_int, lua.raw_length(KEPT) as c_int);
    lua.raw_get_element(KEPT, newest);
    if position < 0 {
        lua.push_nil();
        lua.raw_set_element(KEPT, newest);
    }
    if lua.kind(-1) == Kind::Table {
        lua.raw_get_element(-1, position.saturating_abs());
    }
    1
}

/// `tostring`, which passes on whatever `__tostring` returns.
extern "C-unwind" fn to_string<F: Frame>(call: Wrapped<F>) -> c_int {
    let (frame, lua) = (call.frame(), call.frame().lua());
    let Some(value) = frame.argument(1) else { return call.run_original() };
    frame.pop(frame.count() - 1);
    if value.string().is_some() {
        return 1;
    }
    if lua.push_metamethod(1, c"__tostring") {
        lua.insert(1);
        return lua.tail_call();
    }
    match lua.kind(1) {
        Kind::Number => convert_to_text(lua, 1),
        Kind::Nil => lua.push_string("nil"),
        Kind::Boolean => lua.push_string(if lua.is_truthy(1) { "true" } else { "false" }),
        _ => return call.run_original(),
    }
    1
}

/// `table.concat`
extern "C-unwind" fn join_list<F: Frame>(call: Wrapped<F>) -> c_int {
    let (frame, lua) = (call.frame(), call.frame().lua());
    if !frame.argument(1).is_some_and(Slot::is_table) {
        return call.run_original();
    }
    let is_given = |index| frame.argument(index).is_some_and(|slot| !slot.is_nil());
    let separator = if is_given(2) { text_at(&frame, 2) } else { b"" };
    let first = integer_or(frame, 3, 1);
    let last = if is_given(4) { integer_or(frame, 4, 0) } else { lua.list_length(1) };
    let mut output = Builder::new(frame);
    for position in first..=last {
        lua.push_list_element(1, position);
        if !add_text(&mut output, frame.last()) {
            let kind = lua.kind(-1).name();
            lua.raise(Error::new(format_args!("invalid value ({kind}) at index {position} in table for 'concat'")));
        }
        frame.pop(1);
        if !separator.is_empty() && position < last {
            output.add(separator);
        }
    }
    output.push();
    1
}

/// A function that writes its arguments from `FIRST` on.
extern "C-unwind" fn write<F: Frame, const FIRST: c_int>(call: Wrapped<F>) -> c_int {
    let (frame, lua) = (call.frame(), call.frame().lua());
    for index in FIRST..frame.count() + 1 {
        if frame.slot(index).string().is_none() {
            convert_to_text(lua, index);
            buffer::convert_to_text(lua, index);
        }
    }
    call.run_original()
}

/// `print`, where Lua's own stops at a zero byte.
extern "C-unwind" fn print_with_zeros<F: Frame>(call: Wrapped<F>) -> c_int {
    fn output(text: &[u8]) {
        for piece in text.split_inclusive(|&byte| byte == 0).flat_map(|piece| piece.chunks(c_int::MAX as usize)) {
            // SAFETY: the precision keeps `printf` within the piece.
            unsafe {
                libc::printf(c"%.*s".as_ptr(), piece.len() as c_int, piece.as_ptr());
                if piece.ends_with(b"\0") {
                    libc::putchar(0);
                }
            }
        }
    }

    let (frame, lua) = (call.frame(), call.frame().lua());
    let is_free_of_zeros = |index| match frame.bytes(index) {
        Some(text) => !text.contains(&0),
        None => matches!(lua.kind(index), Kind::Nil | Kind::Boolean | Kind::Number),
    };
    let count = frame.count();
    if (1..count + 1).all(is_free_of_zeros) {
        return call.run_original();
    }
    lua.push_globals();
    for index in 1..=count {
        lua.push_field(count + 1, c"tostring");
        lua.push_copy(index);
        lua.call(1, 1);
        convert_to_text(lua, count + 2);
        let Some(text) = lua.string(-1) else { lua.raise(Error::new("'tostring' must return a string to 'print'")) };
        output(if index > 1 { b"\t" } else { b"" });
        output(text);
        lua.pop(1);
    }
    output(b"\n");
    0
}
