//! Rewrites Lua source so that comparisons, `..`, literals and `goto` mean on stock Lua what they mean on LuaJIT.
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
//! | `x .. k` | `(join(x, k) or x .. k)` |
//! | `x .. f() .. t.y` | `(cat(x, f(), t.y) or x .. cat(2) .. ({y = cat(-3)}).y)` |
//! | `1LL` | `literals["1LL"]` |
//!
//! `eq` answers 1 or 0. If the operands have a metamethod of their own, it answers nil and hands them back one by one,
//! so that the VM calls it, or raises its error, from the place where it always did. On 5.1 `<`, `<=`, `>` and `>=`
//! follow the forms of `eq`.
//!
//! `join` takes strings and numbers, and writes the numbers as LuaJIT does. Given anything else it too answers nil.
//! `cat` then also keeps the operands. It hands them back by position, and forgets them at a negative one. Each comes
//! back under its old name, for the sake of the VM's error messages.
//!
//! A chunk gets its helpers by negating their names, `-"_ferrule_is"`, which the metatable of strings answers. That
//! needs no global, so it works in any environment.

#![forbid(unsafe_code)]

mod characters;
mod flow;
mod jumps;
mod lexer;
mod literal;
mod parser;
#[cfg(test)]
mod tests;
mod writer;

use std::borrow::Cow;
use std::fmt;

use characters::is_newline;
pub use jumps::link_jumps;
use lexer::{Lexer, Token};
pub use literal::Literal;
use parser::Change;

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
    Concatenate,
    /// A concatenation whose operands can all be read again, and so need not be kept.
    Join,
    /// A new table, from the text of a literal to its value.
    Literals,
    /// One such table for all the chunks that have nowhere to keep their own.
    SharedLiterals,
}

impl Helper {
    pub const ALL: [Helper; 12] = {
        use Helper::*;
        [
            Probe,
            Is,
            IsReversed,
            Equal,
            Less,
            LessOrEqual,
            Greater,
            GreaterOrEqual,
            Concatenate,
            Join,
            Literals,
            SharedLiterals,
        ]
    };

    /// What follows [`HELPER_PREFIX`] in its name.
    pub fn name(self) -> &'static str {
        ["probe", "is", "si", "eq", "lt", "le", "gt", "ge", "cat", "join", "literals", "shared"][self as usize]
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
    /// A `goto` or a label that breaks the rules.
    Jump,
    TooDeep,
    TooLarge,
}

/// Why a source has no translation. For a syntax error Lua has better words: see [`without_literals`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Untranslatable {
    pub problem: Problem,
    pub line: usize,
    /// LuaJIT's words for a [`Problem::Jump`].
    pub jump_fault: String,
}

impl fmt::Display for Untranslatable {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let cause = match self.problem {
            Problem::Syntax => "syntax that stock Lua does not have",
            Problem::Jump => &self.jump_fault,
            Problem::TooDeep => "too many nested levels",
            Problem::TooLarge => "more than 512 MB of source",
        };
        write!(formatter, "{cause} at line {}", self.line)
    }
}

#[derive(Debug, PartialEq, Eq)]
pub struct Translation<'source> {
    /// What needs no change is borrowed.
    pub text: Cow<'source, [u8]>,
    /// Whether its dump must go through [`link_jumps`].
    pub has_jumps: bool,
}

/// Translates a chunk for the Lua whose `LUA_VERSION_NUM` is `version`.
///
/// If Lua would refuse the source for any cause but LuaJIT's syntax, it refuses the translation too.
pub fn translate(source: &[u8], version: i32, linkage: Linkage) -> Result<Translation<'_>, Untranslatable> {
    if source.len() > LARGEST_SOURCE {
        return Err(Untranslatable { problem: Problem::TooLarge, line: 1, jump_fault: String::new() });
    }
    let survey = parser::survey(source, version)?;
    let text = writer::write(source, &survey, linkage).map_or(Cow::Borrowed(source), Cow::Owned);
    Ok(Translation { text, has_jumps: survey.changes.iter().any(|change| matches!(change.1, Change::Goto { .. })) })
}

/// The source with ordinary literals in the place of LuaJIT's, and on 5.1 with empty blocks for jumps and labels, so
/// that Lua can say what else is wrong with it.
pub fn without_literals(source: &[u8], version: i32) -> Vec<u8> {
    let (mut lexer, mut output) = (Lexer::new(source, version), Vec::new());
    let mut rest_of_jump = [].iter();
    while !matches!(lexer.token, Token::EndOfSource | Token::Invalid) {
        if version < 502 && rest_of_jump.len() == 0 && lexer.peek() == Token::Name {
            rest_of_jump = match lexer.text() {
                b"goto" => ["do", "end"].iter(),
                b"::" => [" do ", "", " end "].iter(),
                _ => rest_of_jump,
            };
        }
        output.extend_from_slice(&source[lexer.previous_end..lexer.start]);
        match (rest_of_jump.next(), lexer.token) {
            (Some(text), Token::Name | Token::DoubleColon) => output.extend_from_slice(text.as_bytes()),
            (_, Token::ForeignString) => literal::write_portable_string(lexer.text(), &mut output),
            (_, Token::ForeignNumber) => {
                output.extend(lexer.text().iter().take_while(|byte| !byte.is_ascii_alphabetic()))
            }
            _ => output.extend_from_slice(lexer.text()),
        }
        lexer.advance();
    }
    output.extend_from_slice(&source[lexer.previous_end..]);
    output
}

/// The source with `[=[ ]=]` for each `[[ ]]` that has another `[[` inside, which 5.1 alone refuses.
pub fn without_nested_brackets(source: &[u8]) -> Vec<u8> {
    let (mut lexer, mut output, mut copied) = (Lexer::new(source, 501), Vec::new(), 0);
    while lexer.token != Token::Invalid {
        for span in lexer.long_brackets() {
            let [b'[', b'[', inside @ .., _, _] = &source[span.clone()] else { continue };
            if inside.windows(2).any(|pair| pair == b"[[") {
                let longest_run = inside.split(|&byte| byte != b'=').map(<[u8]>::len).max().unwrap_or(0);
                let level = b"=".repeat(longest_run + 1);
                output.extend([&source[copied..=span.start], &level, b"[", inside, b"]", &level, b"]"].concat());
                copied = span.end;
            }
        }
        if lexer.token == Token::EndOfSource {
            break;
        }
        lexer.advance();
    }
    output.extend_from_slice(&source[copied..]);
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
