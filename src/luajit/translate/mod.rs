//! Rewrites Lua source so that comparisons and number literals mean on stock Lua what they mean on LuaJIT.
//!
//! The VM asks `__eq` only when both operands are userdata. The *probe* turns that to account: it is a userdata that
//! equals every cdata and nothing else, so `probe == x` is a type test of one instruction. Operands that can be read
//! twice are tested in line; others go through a helper. With `k` known not to be cdata:
//!
//! | Source | Translation |
//! |---|---|
//! | `x == k` | `(x == k or probe == x and is(x, k))` |
//! | `f() == k` | `(is(f(), k))` |
//! | `x == y` | `((probe == x or probe == y) and eq(x, y) or x == y and 1) == 1` |
//! | `f() == y` | `(eq(f(), y) or eq() == eq() and 1) == 1` |
//! | `1LL` | `literals["1LL"]` |
//!
//! `eq` answers 1 or 0. If the operands have a metamethod of their own, it answers nil and hands them back one by one,
//! so that the VM calls it, or raises its error, from the place where it always did. On 5.1 `<`, `<=`, `>` and `>=`
//! follow the forms of `eq`.
//!
//! A chunk gets its helpers by negating their names, `-"_ferrule_is"`, which the metatable of strings answers. That
//! needs no global, so it works in any environment.

#![forbid(unsafe_code)]

mod flow;
mod lexer;
mod literal;
mod parser;
#[cfg(test)]
mod tests;
mod writer;

use std::borrow::Cow;
use std::fmt;

use lexer::{Lexer, Token, is_newline};
pub use literal::Literal;

pub const HELPER_PREFIX: &str = "_ferrule_";

/// Keeps offsets, and counts of tokens, within the bits that the translator gives them.
const LARGEST_SOURCE: usize = 1 << 29;

/// What translated code needs at run time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Helper {
    Probe,
    Is,
    /// For a constant on the left, which LuaJIT gives to `__eq` as the second operand.
    IsReversed,
    Equal,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    /// A new table, from the text of a literal to its value.
    Literals,
    /// One such table for all the chunks that have nowhere to keep their own.
    SharedLiterals,
}

impl Helper {
    pub const ALL: [Helper; 10] = {
        use Helper::*;
        [Probe, Is, IsReversed, Equal, Less, LessOrEqual, Greater, GreaterOrEqual, Literals, SharedLiterals]
    };

    /// What follows [`HELPER_PREFIX`] in its name.
    pub fn name(self) -> &'static str {
        ["probe", "is", "si", "eq", "lt", "le", "gt", "ge", "literals", "shared"][self as usize]
    }
}

/// How translated code reaches its helpers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Linkage {
    /// Through locals of the main chunk.
    Locals,
    /// By asking for one at each use: slower, but it takes no local and no upvalue.
    Lookup,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Problem {
    Syntax,
    TooDeep,
    TooLarge,
}

/// Why a source has no translation. For a syntax error Lua has better words: see [`without_literals`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Untranslatable {
    pub problem: Problem,
    pub line: usize,
}

impl fmt::Display for Untranslatable {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let cause = match self.problem {
            Problem::Syntax => "syntax that stock Lua does not have",
            Problem::TooDeep => "too many nested levels",
            Problem::TooLarge => "more than 512 MB of source",
        };
        write!(formatter, "{cause} at line {}", self.line)
    }
}

/// Translates a chunk for the Lua whose `LUA_VERSION_NUM` is `version`. What needs no change is borrowed.
///
/// If Lua would refuse the source for any cause but LuaJIT's literals, it refuses the translation too.
pub fn translate(source: &[u8], version: i32, linkage: Linkage) -> Result<Cow<'_, [u8]>, Untranslatable> {
    if source.len() > LARGEST_SOURCE {
        return Err(Untranslatable { problem: Problem::TooLarge, line: 1 });
    }
    let survey = parser::survey(source, version).map_err(|(problem, offset)| Untranslatable {
        problem,
        line: 1 + source[..offset].iter().filter(|&&byte| byte == b'\n').count(),
    })?;
    Ok(writer::write(source, &survey, version, linkage).map_or(Cow::Borrowed(source), Cow::Owned))
}

/// The source with ordinary literals in the place of LuaJIT's, so that Lua can say what else is wrong with it.
pub fn without_literals(source: &[u8], version: i32) -> Vec<u8> {
    let (mut lexer, mut output) = (Lexer::new(source, version), Vec::new());
    while !matches!(lexer.token, Token::EndOfSource | Token::Invalid) {
        output.extend_from_slice(&source[lexer.previous_end..lexer.start]);
        match lexer.token {
            Token::ForeignString => literal::write_portable_string(lexer.text(), &mut output),
            Token::ForeignNumber => output.extend(lexer.text().iter().take_while(|byte| !byte.is_ascii_alphabetic())),
            _ => output.extend_from_slice(lexer.text()),
        }
        lexer.advance();
    }
    output.extend_from_slice(&source[lexer.previous_end..]);
    output
}

/// Skips a byte order mark, and then a first line that starts with `comment`. That line's end is kept.
pub fn without_preamble<'source>(source: &'source [u8], comment: &[u8]) -> &'source [u8] {
    let source = source.strip_prefix(b"\xef\xbb\xbf").unwrap_or(source);
    if !source.starts_with(comment) {
        return source;
    }
    &source[source.iter().position(|&byte| is_newline(byte)).unwrap_or(source.len())..]
}
