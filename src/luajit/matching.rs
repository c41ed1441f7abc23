//! `string.find`, `match`, `gmatch` and `gsub`. As in LuaJIT, a match may be empty right after another, and a search
//! that starts past the end starts at the end.

use std::ffi::c_int;

use super::arguments::{integer_or, text_at};
use super::text::add_text;
use super::{numeral, replace_standard};
use crate::cdata::{State, fail, lua_function};
use crate::lua::pattern::{Capture, Failure, Matcher};
use crate::lua::{Builder, Error, Frame, Kind, Lua, Result, Slot, dialect, upvalue};

/// *Raises.*
pub fn install<F: Frame>(frame: F, state: &'static State) {
    let lua = frame.lua();
    let replace = |name, make: fn() -> _| replace_standard(lua, c"string", name, &|| state.push_function(lua, make()));
    replace(c"find", || lua_function!(F, |frame, _| find(frame)));
    replace(c"match", || lua_function!(F, |frame, _| match_once(frame)));
    replace(c"gmatch", || lua_function!(F, iterate));
    replace(c"gsub", || lua_function!(F, |frame, _| substitute(frame)));
}

#[cold]
fn error_of(failure: Failure) -> Error {
    Error::new(failure.message())
}

/// Whether there was a match.
#[inline(always)]
fn has_matched(outcome: std::result::Result<(), Failure>) -> Result<bool> {
    match outcome {
        Ok(()) => Ok(true),
        Err(Failure::NoMatch) => Ok(false),
        Err(failure) => Err(error_of(failure)),
    }
}

/// The pattern without its `^`, and whether it had one.
#[inline(always)]
fn split_anchor(pattern: &[u8]) -> (&[u8], bool) {
    if let [b'^', rest @ ..] = pattern { (rest, true) } else { (pattern, false) }
}

/// The offset that the third argument stands for. *Raises.*
#[inline(always)]
fn start_in(frame: impl Frame, subject: &[u8]) -> usize {
    let (position, length) = (integer_or(frame, 3, 1), subject.len() as i64);
    (if position < 0 { position + length } else { position - 1 }).clamp(0, length) as usize
}

/// `[-0, +1]` *Raises.*
#[inline(always)]
fn push_capture(frame: impl Frame, matcher: &Matcher, index: usize) -> Result<()> {
    match matcher.capture(index).map_err(error_of)? {
        Capture::Text(text) => frame.lua().push_string(text),
        Capture::Position(offset) => frame.push_integer(offset as i64 + 1),
    }
    Ok(())
}

/// Pushes at least `fewest`, and returns how many. *Raises.*
#[inline(always)]
fn push_captures(frame: impl Frame, matcher: &Matcher, fewest: usize) -> Result<c_int> {
    /// Well within the room that every C function has.
    const FEW: usize = 10;
    let count = matcher.capture_count.max(fewest);
    if count > FEW && !frame.lua().has_room(count as c_int + 2) {
        return Err(error_of(Failure::TooManyCaptures));
    }
    for index in 0..count {
        push_capture(frame, matcher, index)?;
    }
    Ok(count as c_int)
}

#[inline(always)]
fn find_plain(text: &[u8], wanted: &[u8], mut start: usize) -> Option<usize> {
    let [first, others @ ..] = wanted else { return Some(start) };
    loop {
        let candidates = text.get(start..text.len().checked_sub(others.len())?)?;
        // SAFETY: `memchr` reads no more than the slice.
        let found = unsafe { libc::memchr(candidates.as_ptr().cast(), (*first).into(), candidates.len()) };
        start = found.addr().checked_sub(text.as_ptr().addr())? + 1;
        if others.is_empty() || text[start..].starts_with(others) {
            return Some(start - 1);
        }
    }
}

#[inline(always)]
fn find(frame: impl Frame) -> Result<c_int> {
    let (subject, pattern) = (text_at(&frame, 1), text_at(&frame, 2));
    let start = start_in(frame, subject);
    let push_span = |(start, end): (usize, usize)| {
        frame.push_integer(start as i64 + 1);
        frame.push_integer(end as i64);
    };
    let is_special = |byte: &u8| matches!(byte, b'^' | b'$' | b'*' | b'+' | b'?' | b'.' | b'(' | b'[' | b'%' | b'-');
    let is_plain = frame.argument(4).is_some_and(|slot| slot.boolean().unwrap_or(!slot.is_nil()));
    if is_plain || !pattern.iter().any(is_special) {
        if let Some(start) = find_plain(subject, pattern, start) {
            push_span((start, start + pattern.len()));
            return Ok(2);
        }
    } else {
        let ((pattern, is_anchored), mut matcher) = (split_anchor(pattern), Matcher::new(subject));
        if has_matched(matcher.find(pattern, start, is_anchored))? {
            push_span(matcher.span);
            return Ok(2 + push_captures(frame, &matcher, 0)?);
        }
    }
    frame.push_nil();
    Ok(1)
}

#[inline(always)]
fn match_once(frame: impl Frame) -> Result<c_int> {
    let (subject, (pattern, is_anchored)) = (text_at(&frame, 1), split_anchor(text_at(&frame, 2)));
    let mut matcher = Matcher::new(subject);
    if has_matched(matcher.find(pattern, start_in(frame, subject), is_anchored))? {
        return push_captures(frame, &matcher, 1);
    }
    frame.push_nil();
    Ok(1)
}

/// What an iterator of `gmatch` has in its last upvalue. The two before it keep the strings.
struct Iteration {
    subject: *const [u8],
    pattern: *const [u8],
    start: usize,
}

#[inline(always)]
fn iterate<F: Frame>(frame: F, state: &'static State) -> Result<c_int> {
    let (lua, subject, pattern) = (frame.lua(), text_at(&frame, 1), text_at(&frame, 2));
    let start = if dialect::GMATCH_TAKES_START { start_in(frame, subject) } else { 0 };
    frame.pop(frame.count() - 2);
    let iteration = lua.push_userdata(size_of::<Iteration>(), false).cast::<Iteration>();
    // SAFETY: the userdata is new, of that size, and aligned for a pointer.
    unsafe { iteration.write(Iteration { subject, pattern, start }) };
    state.push_closure(lua, lua_function!(F, |frame, _| next_match(frame)), 3);
    Ok(1)
}

#[inline(always)]
fn next_match(frame: impl Frame) -> Result<c_int> {
    // SAFETY: `iterate` made the upvalues, and the reference is not used once Lua can run again.
    let (iteration, subject, pattern) = unsafe {
        let iteration = &mut *frame.lua().userdata(upvalue(4)).cast::<Iteration>();
        (&mut iteration.start, &*iteration.subject, &*iteration.pattern)
    };
    let mut matcher = Matcher::new(subject);
    if !has_matched(matcher.find(pattern, *iteration, false))? {
        return Ok(0);
    }
    *iteration = matcher.span.1.max(matcher.span.0 + 1);
    push_captures(frame, &matcher, 1)
}

/// Adds a replacement string, in which `%` before anything but a digit stands for that byte. *Raises.*
#[inline(always)]
fn add_expansion(output: &mut Builder, matcher: &Matcher, mut template: &[u8]) -> Result<()> {
    while let Some(escape) = template.iter().position(|&byte| byte == b'%') {
        output.add(&template[..escape]);
        match template.get(escape + 1).copied().unwrap_or(0) {
            b'0' => output.add(matcher.matched()),
            digit @ b'1'..=b'9' => match matcher.capture(usize::from(digit - b'1')).map_err(error_of)? {
                Capture::Text(text) => output.add(text),
                Capture::Position(offset) => output.add(numeral::integer(offset as i64 + 1, &mut [0; _])),
            },
            byte => output.add(&[byte]),
        }
        template = template.get(escape + 2..).unwrap_or_default();
    }
    output.add(template);
    Ok(())
}

/// Adds what the function or the table at index 3 has for the match. *Raises.*
#[inline(always)]
fn add_answer(frame: impl Frame, output: &mut Builder, matcher: &Matcher) -> Result<()> {
    let lua = frame.lua();
    if frame.slot(3).is_table() {
        push_capture(frame, matcher, 0)?;
        lua.get(3);
    } else {
        frame.push_copy(3);
        lua.call(push_captures(frame, matcher, 1)?, 1);
    }
    if !add_text(output, frame.last()) {
        if lua.is_truthy(-1) {
            fail!("invalid replacement value (a {})", lua.kind(-1).name());
        }
        output.add(matcher.matched());
    }
    frame.pop(1);
    Ok(())
}

#[cold]
fn refuse_replacement(lua: Lua) -> ! {
    lua.push_string("string/function/table expected");
    lua.raise_in_argument(3)
}

#[inline(always)]
fn substitute(frame: impl Frame) -> Result<c_int> {
    let (lua, subject, (pattern, is_anchored)) = (frame.lua(), text_at(&frame, 1), split_anchor(text_at(&frame, 2)));
    let most = integer_or(frame, 4, i64::MAX).min(if is_anchored { 1 } else { i64::MAX });
    let template = match lua.kind(3) {
        Kind::String | Kind::Number => Some(text_at(&frame, 3)),
        Kind::Table | Kind::Function => None,
        _ => refuse_replacement(lua),
    };
    let (mut matcher, mut output) = (Matcher::new(subject), Builder::new(frame));
    let (mut count, mut copied, mut start) = (0, 0, 0);
    while count < most && has_matched(matcher.find(pattern, start, is_anchored))? {
        output.add(&subject[copied..matcher.span.0]);
        match template {
            Some(template) => add_expansion(&mut output, &matcher, template)?,
            None => add_answer(frame, &mut output, &matcher)?,
        }
        (count, copied, start) = (count + 1, matcher.span.1, matcher.span.1.max(matcher.span.0 + 1));
    }
    if count == 0 {
        frame.push_copy(1);
    } else {
        output.add(&subject[copied..]);
        output.push();
    }
    frame.push_integer(count);
    Ok(2)
}
