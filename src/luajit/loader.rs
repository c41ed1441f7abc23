//! `load`, `loadfile` and `dofile`, which translate source before Lua compiles it. On every version they take the
//! arguments of LuaJIT's, a mode and an environment among them.

use std::borrow::Cow;
use std::ffi::{CStr, c_int};

use super::translate::{HELPER_PREFIX, Linkage, Problem, Translation, Untranslatable, link_jumps, translate};
use super::translate::{without_literals, without_nested_brackets, without_preamble};
use super::{buffer, helpers, replace_standard, run_original};
use crate::lua::chunk::BINARY_MARK;
use crate::lua::{Error, Function, Kind, Lua, Result, dialect, upvalue};

/// *Raises.*
pub fn install(lua: Lua) {
    let loaders: [(&CStr, Function); 4] =
        [(c"load", load), (c"loadstring", load), (c"loadfile", load_file), (c"dofile", do_file)];
    for (name, function) in loaders {
        replace_standard(lua, c"_G", name, &|| lua.push_closure(function, 0));
    }
    if dialect::DUMP_CAN_STRIP {
        replace_standard(lua, c"string", c"dump", &|| {
            if lua.light_function(-1).is_some() {
                lua.push_closure(dump, 1);
            }
        });
    }
}

// In what follows, an error of a step towards a chunk is the message that `load` returns, not one to raise.

/// `[-1, +1]`
fn reload_with_jumps(lua: Lua, name: &CStr) -> Result<()> {
    let mut dump = lua.dump().ok_or_else(|| Error::new("not enough memory"))?;
    lua.pop(1);
    let unlinked = || Error::new("cannot translate this chunk: a 'goto' is too long, or this is not stock Lua 5.1");
    link_jumps(&mut dump).ok_or_else(unlinked)?;
    if lua.load(&dump, name) { Ok(()) } else { Err(Error::Raised) }
}

/// Words it as a syntax error. Only Lua knows the chunk's short name, so that is taken from an error of its own.
fn jump_error(lua: Lua, name: &CStr, fault: Untranslatable) -> Error {
    lua.load(b"=", name);
    let sample = String::from_utf8_lossy(lua.string(-1).unwrap_or_default()).into_owned();
    lua.pop(1);
    let short_name = sample.rsplit_once(":1: ").map_or("?", |parts| parts.0);
    Error::new(format_args!("{short_name}:{}: {}", fault.line, fault.jump_fault))
}

/// `[-0, +1]` Compiles source, translated.
fn compile_text(lua: Lua, source: &[u8], name: &CStr) -> Result<()> {
    let mut obstacle = Error::Raised;
    // A function at Lua's limit of locals or upvalues has no room for ours.
    for linkage in [Linkage::Locals, Linkage::Lookup] {
        match Error::contain(|| Ok(translate(source, dialect::VERSION, linkage)))? {
            Ok(Translation { text, has_jumps }) if lua.load(&text, name) => {
                return if has_jumps && !dialect::HAS_GOTO { reload_with_jumps(lua, name) } else { Ok(()) };
            }
            Ok(Translation { text: Cow::Borrowed(_), .. }) => return Err(Error::Raised),
            Err(fault @ Untranslatable { problem: Problem::Jump, .. }) if !dialect::HAS_GOTO => {
                return Err(jump_error(lua, name, fault));
            }
            Ok(_) => {
                obstacle = Error::new(String::from_utf8_lossy(lua.string(-1).unwrap_or_default()));
                lua.pop(1);
            }
            Err(untranslatable) => obstacle = Error::new(untranslatable),
        }
    }
    // What is wrong with the source is for Lua to say, in words that do not show the translation.
    if !lua.load(&without_literals(source, dialect::VERSION), name) {
        return Err(Error::Raised);
    }
    lua.pop(1);
    match obstacle {
        Error::Message(cause) => Err(Error::new(format_args!("cannot translate this chunk: {cause}"))),
        Error::Raised => Err(Error::Raised),
    }
}

/// `[-0, +1]` Compiles source or loads a precompiled chunk, as far as `mode` allows.
pub(super) fn compile(lua: Lua, source: &[u8], name: &CStr, mode: Option<&CStr>) -> Result<()> {
    let is_binary = source.first() == Some(&BINARY_MARK);
    let kind = if is_binary { "binary" } else { "text" };
    if let Some(mode) = mode.map(CStr::to_bytes).filter(|mode| !mode.contains(&kind.as_bytes()[0])) {
        return Err(Error::new(format_args!("attempt to load a {kind} chunk (mode is '{}')", mode.escape_ascii())));
    }
    match is_binary {
        true if lua.load(source, name) => Ok(()),
        true => Err(Error::Raised),
        false => {
            let source = without_preamble(source, b"#!");
            // This is too rare to look for in every chunk.
            let is_nested = || lua.string(-1).is_some_and(|error| error.ends_with(b"deprecated near '['"));
            match compile_text(lua, source, name) {
                Err(Error::Raised) if !dialect::NESTS_LONG_BRACKETS && is_nested() => {
                    lua.pop(1);
                    compile_text(lua, &without_nested_brackets(source), name)
                }
                outcome => outcome,
            }
        }
    }
}

/// Gives the chunk on top its environment, from that index if there is one. A dumped function of translated code also
/// gets its helpers back, and has its environment in the first upvalue that is not one of them. *Raises.*
pub(super) fn link(lua: Lua, environment: Option<c_int>) {
    helpers::answer_negation(lua);
    let chunk = lua.top();
    let (mut number, mut first_own) = (1, None);
    while let Some(name) = lua.upvalue_name(chunk, number) {
        if helpers::push_by_name(lua, name) {
            lua.set_upvalue(chunk, number);
        } else {
            first_own.get_or_insert(number);
        }
        number += 1;
    }
    match environment {
        Some(index) => lua.push_copy(index),
        None => lua.push_globals(),
    }
    lua.set_environment(chunk, first_own.unwrap_or(number));
}

/// Returns the chunk, or nil and the message.
fn finish(lua: Lua, outcome: Result<()>, environment: Option<c_int>) -> Result<c_int> {
    match outcome {
        Ok(()) => {
            link(lua, environment);
            return Ok(1);
        }
        Err(Error::Message(message)) => lua.push_owned(*message)?,
        Err(Error::Raised) => {}
    }
    lua.push_nil();
    lua.insert(-2);
    Ok(2)
}

/// All that the function at index 1 returns.
fn read_pieces(lua: Lua) -> Result<Vec<u8>> {
    let mut source = Vec::new();
    loop {
        lua.push_copy(1);
        lua.protected_call(0, 1).map_err(|_| Error::Raised)?;
        if lua.kind(-1) == Kind::Number {
            lua.protect(1, 1, &mut |lua| Ok(c_int::from(!lua.check_string(1).is_empty())))?;
        }
        match lua.string(-1) {
            Some(piece @ [_, ..]) if source.try_reserve(piece.len()).is_ok() => source.extend_from_slice(piece),
            Some([_, ..]) => return Err(Error::new("not enough memory")),
            None if !lua.is_absent(-1) => {
                drop(source);
                lua.push_position();
                lua.push_string("reader function must return a string");
                lua.concatenate(2);
                return Err(Error::Raised);
            }
            _ => return Ok(source),
        }
        lua.pop(1);
    }
}

extern "C-unwind" fn load(lua: Lua) -> c_int {
    lua.run_or_raise(|| {
        buffer::convert_to_text(lua, 1);
        let environment = (lua.top() >= 4).then_some(4);
        let (name, mode) = (lua.optional_c_string(2), lua.optional_c_string(3));
        let outcome = if matches!(lua.kind(1), Kind::String | Kind::Number) {
            compile(lua, lua.check_string(1), name.or(lua.optional_c_string(1)).unwrap_or_default(), mode)
        } else {
            lua.check_function(1);
            read_pieces(lua).and_then(|source| compile(lua, &source, name.unwrap_or(c"=(load)"), mode))
        };
        finish(lua, outcome, environment)
    })
}

fn file_error(action: &str, path: Option<&CStr>) -> Error {
    let code = std::io::Error::last_os_error().raw_os_error().unwrap_or(0);
    // SAFETY: `strerror` returns a C string for any code.
    let reason = unsafe { CStr::from_ptr(libc::strerror(code)) }.to_string_lossy();
    Error::new(format_args!("cannot {action} {}: {reason}", path.unwrap_or(c"stdin").to_string_lossy()))
}

/// Reads through C's streams as Lua does, so that paths, and what is buffered of standard input, mean the same.
fn read_file(path: Option<&CStr>) -> Result<Vec<u8>> {
    const BLOCK: usize = 64 << 10;
    let Some(path) = path else {
        // SAFETY: `getchar` asks nothing of its caller.
        return Ok(std::iter::from_fn(|| u8::try_from(unsafe { libc::getchar() }).ok()).collect());
    };
    let mut contents = Vec::<u8>::new();
    // SAFETY: the file is used only while it is open, and `fread` fills no more than the spare capacity.
    unsafe {
        let file = libc::fopen(path.as_ptr(), c"rb".as_ptr());
        if file.is_null() {
            return Err(file_error("open", Some(path)));
        }
        let outcome = loop {
            if contents.try_reserve(BLOCK).is_err() {
                break Err(Error::new("not enough memory"));
            }
            let count = libc::fread(contents.spare_capacity_mut().as_mut_ptr().cast(), 1, BLOCK, file);
            contents.set_len(contents.len() + count);
            if count < BLOCK {
                break if libc::ferror(file) == 0 { Ok(contents) } else { Err(file_error("read", Some(path))) };
            }
        };
        libc::fclose(file);
        outcome
    }
}

/// `[-0, +2]` Pushes the name of the file at index 1, then its chunk. *Raises.*
fn compile_file(lua: Lua, mode: Option<&CStr>) -> Result<()> {
    let path = lua.optional_c_string(1);
    lua.push_string(if path.is_some() { "@" } else { "=" });
    lua.push_string(path.unwrap_or(c"stdin").to_bytes());
    lua.concatenate(2);
    let name = lua.optional_c_string(-1).unwrap_or_default();
    let contents = read_file(path)?;
    match without_preamble(&contents, b"#") {
        [b'\n', chunk @ ..] if chunk.first() == Some(&BINARY_MARK) => compile(lua, chunk, name, mode),
        chunk => compile(lua, chunk, name, mode),
    }
}

extern "C-unwind" fn load_file(lua: Lua) -> c_int {
    lua.run_or_raise(|| {
        let environment = (lua.top() >= 3).then_some(3);
        finish(lua, compile_file(lua, lua.optional_c_string(2)), environment)
    })
}

extern "C-unwind" fn do_file(lua: Lua) -> c_int {
    lua.run_or_raise(|| {
        if finish(lua, compile_file(lua, None), None)? != 1 {
            return Err(Error::Raised);
        }
        lua.insert(1);
        lua.set_top(1);
        Ok(lua.tail_call())
    })
}

/// `string.dump`. It does not strip a function that has helpers for upvalues, since [`link`] knows them by name.
extern "C-unwind" fn dump(lua: Lua) -> c_int {
    let mut names = (1..).map_while(|number| lua.upvalue_name(1, number));
    if lua.kind(1) == Kind::Function && names.any(|name| name.starts_with(HELPER_PREFIX.as_bytes())) {
        lua.set_top(1);
    }
    run_original(lua, upvalue(1))
}
