//! `string.buffer`: a queue of bytes, which C can read and write in place.

mod serialization;
mod storage;

use std::ffi::{CStr, c_int};

use super::{arguments, numeral};
use crate::cdata::{Address, BUFFER_METATABLE, State, StateFunction, Writer, fail, lua_function};
use crate::ctype::CType;
use crate::lua::{Builder, Frame, Kind, Lua, Portable, Result, upvalue};
use serialization::Dictionaries;
use storage::{Buffer, LARGEST, bytes_of};

/// Of every function here: the metatable of buffers, and `string.format`.
const METATABLE: c_int = upvalue(2);
const FORMAT: c_int = upvalue(3);

/// A function of the module.
macro_rules! function {
    ($body:expr) => {
        lua_function!(Portable, |frame, state| $body(Frame::lua(frame), state))
    };
}

/// A method, of `|lua, state, buffer|`.
macro_rules! method {
    ($body:expr) => {
        function!(|lua: Lua, state| $body(lua, state, &receiver(lua)))
    };
}

/// A method that returns its buffer.
macro_rules! chained {
    ($body:expr) => {
        method!(|lua: Lua, state, buffer: &Buffer| {
            $body(lua, state, buffer)?;
            lua.set_top(1);
            Ok(1)
        })
    };
}

/// Makes the module, given `string.format`.
pub fn open(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let lua = frame.lua();
    let (format, metatable) = (1, 2);
    lua.set_top(format);
    lua.push_registry_entry(&BUFFER_METATABLE);
    if lua.is_absent(metatable) {
        lua.pop(1);
        lua.push_table(0, 0);
        lua.push_copy(metatable);
        lua.set_registry_entry(&BUFFER_METATABLE);
    }
    let set_function = |(name, function): (&CStr, StateFunction)| {
        lua.push_copy(metatable);
        lua.push_copy(format);
        state.push_closure(lua, function, 2);
        lua.set_field(-2, name);
    };
    lua.push_string("buffer");
    lua.set_field(metatable, c"__metatable");
    lua.push_copy(metatable);
    lua.set_field(metatable, c"__index");
    let methods = [
        (c"reset", chained!(reset)),
        (c"free", chained!(free)),
        (c"set", chained!(set)),
        (c"put", chained!(put)),
        (c"putf", chained!(put_formatted)),
        (c"putcdata", chained!(put_memory)),
        (c"commit", chained!(commit)),
        (c"skip", chained!(skip)),
        (c"encode", chained!(encode_into)),
        (c"decode", method!(decode_from)),
        (c"get", method!(get)),
        (c"reserve", method!(reserve)),
        (c"ref", method!(|lua, state, buffer: &Buffer| push_span(lua, state, buffer.contents()))),
        (c"tostring", method!(to_string)),
        (c"__tostring", method!(to_string)),
        (c"__len", method!(length)),
        (c"__concat", function!(concatenate)),
    ];
    methods.into_iter().for_each(set_function);
    lua.push_table(0, 3);
    let functions = [(c"new", function!(new)), (c"encode", function!(encode)), (c"decode", function!(decode))];
    functions.into_iter().for_each(set_function);
    Ok(1)
}

/// Puts its contents in the place of a buffer, at an absolute index. *Raises.*
pub fn convert_to_text(lua: Lua, index: c_int) {
    if let Some(buffer) = Buffer::at(lua, index, || lua.push_registry_entry(&BUFFER_METATABLE)) {
        buffer.push_string(usize::MAX);
        lua.replace(index);
    }
}

/// *Raises.*
#[cold]
fn refuse(lua: Lua, index: c_int, cause: &str) -> ! {
    lua.push_string(cause);
    lua.raise_in_argument(index)
}

/// *Raises.*
#[cold]
fn refuse_kind(lua: Lua, index: c_int, expected: &str) -> ! {
    let kind = lua.kind(index).name();
    [expected, " expected, got ", kind].into_iter().for_each(|part| lua.push_string(part));
    lua.concatenate(3);
    lua.raise_in_argument(index)
}

fn buffer_at(lua: Lua, index: c_int) -> Option<Buffer> {
    Buffer::at(lua, index, || lua.push_copy(METATABLE))
}

/// *Raises.*
fn receiver(lua: Lua) -> Buffer {
    buffer_at(lua, 1).unwrap_or_else(|| refuse_kind(lua, 1, "buffer"))
}

/// A count of bytes: a number, or an integer cdata. *Raises.*
fn size_at(lua: Lua, state: &State, index: c_int) -> usize {
    let of_cdata = || Some(state.cdata_at(lua, index)?.as_integer()?.0 as f64);
    let size = lua.number(index).or_else(of_cdata).unwrap_or_else(|| refuse_kind(lua, index, "number"));
    if !(0.0..=LARGEST as f64).contains(&size.trunc()) {
        refuse(lua, index, "number out of range");
    }
    size as usize
}

/// The memory that a cdata at index 2 and a length after it stand for. *Raises.*
fn memory_in_arguments<'stack>(lua: &'stack Lua, state: &'static State) -> Result<&'stack [u8]> {
    let lua = *lua;
    let address = Writer::implicit(lua, state).address(2, state.void_pointer(true))?;
    match size_at(lua, state, 3) {
        1.. if address.is_null() => refuse(lua, 2, "NULL pointer"),
        // SAFETY: the program vouches for its pointers.
        length => Ok(unsafe { bytes_of((address, length)) }),
    }
}

/// `[-0, +2]` *Raises.*
fn push_span(lua: Lua, state: &'static State, (address, length): (Address, usize)) -> Result<c_int> {
    state.derive(|types| types.pointer_to(CType::integer(1, false)))?.push_pointer(Portable::of(lua), address);
    lua.push_integer(length as i64);
    Ok(2)
}

fn new(lua: Lua, state: &'static State) -> Result<c_int> {
    let options = if lua.kind(1) == Kind::Table { 1 } else { 2 };
    let size = if options == 1 || lua.is_absent(1) { 0 } else { size_at(lua, state, 1) };
    lua.set_top(2);
    if !lua.is_absent(options) && lua.kind(options) != Kind::Table {
        refuse_kind(lua, options, "table");
    }
    let buffer = Buffer::push_new(lua, METATABLE);
    if !lua.is_absent(options) {
        lua.push_user_table(3);
        Dictionaries::store(lua, options, 4)?;
        lua.pop(1);
    }
    buffer.reserve(size).map(|_| 1)
}

fn reset(_: Lua, _: &State, buffer: &Buffer) -> Result<()> {
    buffer.reset();
    Ok(())
}

fn free(_: Lua, _: &State, buffer: &Buffer) -> Result<()> {
    buffer.free();
    Ok(())
}

fn skip(lua: Lua, state: &State, buffer: &Buffer) -> Result<()> {
    buffer.skip(size_at(lua, state, 2));
    Ok(())
}

fn length(lua: Lua, _: &State, buffer: &Buffer) -> Result<c_int> {
    lua.push_integer(buffer.contents().1 as i64);
    Ok(1)
}

fn set(lua: Lua, state: &'static State, buffer: &Buffer) -> Result<()> {
    let bytes = match lua.string(2) {
        Some(text) => text,
        None if state.cdata_at(lua, 2).is_some() => memory_in_arguments(&lua, state)?,
        None => refuse_kind(lua, 2, "string"),
    };
    lua.push_copy(2);
    // SAFETY: a string or an array holds its bytes, and the program vouches for a pointer.
    unsafe { buffer.borrow(bytes) };
    Ok(())
}

fn put(lua: Lua, _: &State, buffer: &Buffer) -> Result<()> {
    for index in 2..lua.top() + 1 {
        if !matches!(lua.kind(index), Kind::String | Kind::Number) && lua.push_metamethod(index, c"__tostring") {
            if lua.raw_equal(1, index) {
                refuse(lua, index, "cannot put buffer into itself");
            }
            lua.push_copy(index);
            lua.call(1, 1);
            lua.replace(index);
        }
        let space = &mut [0; _];
        buffer.append(if let Some(text) = lua.string(index) {
            text
        } else if let Some(integer) = lua.integer(index) {
            numeral::integer(integer, space)
        } else {
            numeral::float(
                lua.number(index).unwrap_or_else(|| refuse_kind(lua, index, "string/number/__tostring")),
                space,
            )
        })?;
    }
    Ok(())
}

fn put_formatted(lua: Lua, _: &State, buffer: &Buffer) -> Result<()> {
    lua.push_copy(FORMAT);
    lua.insert(2);
    lua.call(lua.top() - 2, 1);
    buffer.append(lua.check_string(2))
}

fn put_memory(lua: Lua, state: &'static State, buffer: &Buffer) -> Result<()> {
    if state.cdata_at(lua, 2).is_none() {
        refuse_kind(lua, 2, "cdata");
    }
    let bytes = memory_in_arguments(&lua, state)?;
    // The bytes may be the buffer's own, which growing must neither free nor move.
    buffer.push_storage();
    buffer.append(bytes)
}

fn reserve(lua: Lua, state: &'static State, buffer: &Buffer) -> Result<c_int> {
    push_span(lua, state, buffer.reserve(size_at(lua, state, 2))?)
}

fn commit(lua: Lua, state: &State, buffer: &Buffer) -> Result<()> {
    if buffer.commit(size_at(lua, state, 2)) { Ok(()) } else { refuse(lua, 2, "number out of range") }
}

fn get(lua: Lua, state: &State, buffer: &Buffer) -> Result<c_int> {
    let last = lua.top().max(2);
    lua.set_top(last);
    for index in 2..=last {
        let length = if lua.is_absent(index) { usize::MAX } else { size_at(lua, state, index) };
        buffer.skip(buffer.push_string(length));
        lua.replace(index);
    }
    Ok(last - 1)
}

fn to_string(_: Lua, _: &State, buffer: &Buffer) -> Result<c_int> {
    buffer.push_string(usize::MAX);
    Ok(1)
}

fn concatenate(lua: Lua, _: &State) -> Result<c_int> {
    lua.set_top(2);
    for index in 1..=2 {
        convert_to_text(lua, index);
        arguments::convert_to_text(lua, index);
    }
    lua.concatenate(2);
    Ok(1)
}

/// `[-0, +1]` Of the value at `index`. *Raises.*
fn push_encoding(lua: Lua, state: &'static State, index: c_int, dictionaries: Dictionaries) -> Result<c_int> {
    let mut output = Builder::new(Portable::of(lua));
    lua.push_copy(index);
    serialization::encode(lua, state, dictionaries, &mut output)?;
    output.push();
    Ok(1)
}

fn encode(lua: Lua, state: &'static State) -> Result<c_int> {
    if lua.top() < 1 {
        refuse(lua, 1, "value expected");
    }
    push_encoding(lua, state, 1, Dictionaries::NONE)
}

fn encode_into(lua: Lua, state: &'static State, buffer: &Buffer) -> Result<()> {
    if lua.top() < 2 {
        refuse(lua, 2, "value expected");
    }
    push_encoding(lua, state, 2, Dictionaries::push(lua, 1))?;
    buffer.append(lua.check_string(-1))
}

fn decode(lua: Lua, state: &'static State) -> Result<c_int> {
    let input = lua.string(1).unwrap_or_else(|| refuse_kind(lua, 1, "string"));
    if serialization::decode(lua, state, Dictionaries::NONE, input)? < input.len() {
        fail!("left-over data in buffer");
    }
    Ok(1)
}

fn decode_from(lua: Lua, state: &'static State, buffer: &Buffer) -> Result<c_int> {
    let dictionaries = Dictionaries::push(lua, 1);
    buffer.skip(serialization::decode(lua, state, dictionaries, buffer.push_storage())?);
    Ok(1)
}
