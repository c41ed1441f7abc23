//! The C preprocessor, as a stream of tokens that the parser pulls.
//!
//! A token comes from the innermost macro expansion, or else from the innermost open file. Reading a file obeys the
//! directives on the way, so the parser always sees the macros and the `#pragma pack` of its own place in the text.
//!
//! There are two modes. [`Mode::Full`] is C's. [`Mode::Plain`] is LuaJIT's: it expands nothing unless the parser asks,
//! and gives up at the first directive other than a pragma or a line marker.

mod condition;
mod definition;
mod directive;
mod expansion;
mod include;
mod operators;
mod pragma;
mod predefined;
mod replay;
mod search;

use std::borrow::Cow;

pub use expansion::escaped;
pub use operators::BUILTINS_HEADER;
pub use predefined::predefine;
pub use replay::Spelling;
pub use search::Folders;

use super::error::{ParseError, Report, Result, abridged};
use super::lex::{Atom, Lexer, Position, Punct, Spellings, Token, TokenKind, encoding};
use super::limits;
use super::scope::{Macro, Operator, Origin, Piece, PieceKind, Scope};
use crate::ctype::{Name, Target};
use crate::os::is_stack_low;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Plain,
    Full,
}

/// A text being read.
struct File<'a> {
    lexer: Lexer<'a>,
    /// Absent for the caller's text.
    header: Option<search::Header>,
    conditionals: Vec<directive::Conditional>,
    guard: include::Guard,
}

/// What the `file` of a [`Position`] stands for.
struct Inclusion {
    /// Absent for the caller's text.
    name: Option<Name>,
    included_at: Option<Position>,
}

pub struct Preprocessor<'a> {
    pub scope: &'a mut Scope,
    target: Target,
    mode: Mode,
    file: File<'a>,
    /// The files that include `file`, outermost first.
    outer_files: Vec<File<'a>>,
    inclusions: Vec<Inclusion>,
    includes: include::Includes<'a>,
    expansions: Vec<expansion::Expansion>,
    /// A token of the file that was read too early.
    unread: Option<Token>,
    pragmas: pragma::Pragmas,
    counter: u32,
    depth: u32,
    /// What is left of [`limits::EXPANSION`].
    pub budget: usize,
    is_predefining: bool,
    argument_spellings: Vec<Option<Spelling>>,
    spelled_arguments: Vec<bool>,
}

impl<'a> File<'a> {
    fn new(text: Cow<'a, [u8]>, number: u32, header: Option<search::Header>) -> File<'a> {
        let lexer = Lexer::new(encoding::normalized(text), number);
        File { lexer, header, conditionals: Vec::new(), guard: include::Guard::Absent }
    }
}

impl<'a> Preprocessor<'a> {
    pub fn new(scope: &'a mut Scope, target: Target, folders: &'a Folders, text: &'a [u8], mode: Mode) -> Self {
        Preprocessor {
            scope,
            target,
            mode,
            file: File::new(Cow::Borrowed(text), 0, None),
            outer_files: Vec::new(),
            inclusions: vec![Inclusion { name: None, included_at: None }],
            includes: include::Includes::new(folders),
            expansions: Vec::new(),
            unread: None,
            pragmas: pragma::Pragmas::default(),
            counter: 0,
            depth: 0,
            budget: limits::EXPANSION.saturating_add(text.len()),
            is_predefining: false,
            argument_spellings: Vec::new(),
            spelled_arguments: Vec::new(),
        }
    }

    /// Another preprocessor on the same scope and within the same limits, to replay tokens in the middle of a text.
    pub fn aside(&mut self) -> Preprocessor<'_> {
        let other = Preprocessor::new(self.scope, self.target, self.includes.folders, b"", Mode::Full);
        Preprocessor { depth: self.depth, budget: self.budget, ..other }
    }

    /// The next token for the parser.
    #[inline]
    pub fn next(&mut self) -> Result<Token> {
        if self.mode == Mode::Plain && self.expansions.is_empty() { self.file_token() } else { self.next_expanded() }
    }

    fn next_expanded(&mut self) -> Result<Token> {
        loop {
            self.close_finished_expansions();
            if self.mode == Mode::Plain && self.expansions.is_empty() {
                return self.file_token();
            }
            let mut token = self.raw_token()?;
            if !self.expand(token)? && !self.pragma_operator(token)? {
                // The parser must not ask for its expansion again.
                token.flags |= Token::PAINTED;
                return Ok(token);
            }
        }
    }

    /// The next token of the files, past any directives.
    #[inline]
    fn file_token(&mut self) -> Result<Token> {
        if let Some(token) = self.unread.take() {
            return Ok(token);
        }
        loop {
            let token = self.file.lexer.next(self.scope);
            match token.kind {
                TokenKind::Punct(Punct::Hash) if token.has(Token::STARTS_LINE) => self.directive()?,
                TokenKind::End if self.close_file()? => {}
                TokenKind::Stray if &**self.scope.name(token.atom) == "/*" => {
                    return Err(self.error_at(token.position, "unfinished comment"));
                }
                _ => return Ok(token),
            }
        }
    }

    pub fn expands_macros(&self) -> bool {
        self.mode == Mode::Full
    }

    /// In an import, text that a line marker has given to a file counts too: that is how a frozen header comes back.
    pub fn is_in_header(&self) -> bool {
        let is_named = || self.inclusions[self.file.lexer.position.file as usize].name.is_some();
        self.file.header.is_some() || self.includes.folders.are_an_imports && is_named()
    }

    /// What each `file` of a [`Position`] stands for.
    pub fn file_names(&self) -> Vec<Option<Name>> {
        self.inclusions.iter().map(|inclusion| inclusion.name.clone()).collect()
    }

    /// How much of the caller's text has been read.
    pub fn progress(&self) -> usize {
        self.outer_files.first().unwrap_or(&self.file).lexer.offset()
    }

    /// Counts work against [`limits::EXPANSION`].
    #[inline]
    pub fn charge(&mut self, tokens: usize, position: Position) -> Result<()> {
        let exhausted = || self.past_limit(position, "the text expands too far", limits::EXPANSION, "tokens");
        self.budget = self.budget.checked_sub(tokens).ok_or_else(exhausted)?;
        Ok(())
    }

    /// Counts a level of recursion against [`limits::NESTING`]. The parser shares the count, as it shares the stack.
    #[inline]
    pub fn descend(&mut self, position: Position) -> Result<()> {
        if self.depth >= limits::SHALLOW_NESTING {
            self.check_depth(position)?;
        }
        self.depth += 1;
        Ok(())
    }

    #[cold]
    fn check_depth(&self, position: Position) -> Result<()> {
        if self.depth == limits::NESTING {
            Err(self.past_limit(position, "the text is nested too deeply", limits::NESTING as usize, "levels"))
        } else if is_stack_low(limits::STACK_RESERVE) {
            Err(self.error_at(position, "the text is nested too deeply for what is left of this thread's stack"))
        } else {
            Ok(())
        }
    }

    pub fn ascend(&mut self) {
        self.depth -= 1;
    }

    fn spelling(&self, token: Token) -> &str {
        token.spelling(self.scope)
    }

    #[cold]
    pub fn past_limit(&self, position: Position, cause: &str, limit: usize, unit: &str) -> ParseError {
        self.error_at(position, &format!("{cause} (the limit is {limit} {unit})"))
    }

    #[cold]
    pub fn error_at(&self, position: Position, cause: &str) -> ParseError {
        const LONGEST_CHAIN: usize = 12;
        let inclusion = |position: Position| &self.inclusions[position.file as usize];
        let chain: Vec<Position> =
            std::iter::successors(Some(position), |&inner| inclusion(inner).included_at).collect();
        let mut place = String::new();
        for (depth, &link) in chain.iter().enumerate() {
            if depth < LONGEST_CHAIN || depth + 1 == chain.len() {
                place += &format!("{} line {}", if depth == 0 { " at" } else { ", included from" }, link.line);
                place.extend(inclusion(link).name.iter().map(|name| format!(" of {}", abridged(name))));
            } else if depth == LONGEST_CHAIN {
                place += ", ...";
            }
        }
        ParseError(Box::new(Report { cause: cause.into(), place, hint: String::new() }))
    }

    #[cold]
    pub fn error_near(&self, token: Token, cause: &str) -> ParseError {
        let spelling = self.spelling(token);
        let cause = if token.kind == TokenKind::Stray && spelling.len() > 1 { "unfinished string" } else { cause };
        let error = self.error_at(token.position, &format!("{cause} near '{}'", abridged(spelling)));
        match spelling.chars().find(|c| !c.is_ascii() || c.is_control()) {
            Some(odd) if token.kind != TokenKind::String => {
                error.with_hint(format!("it contains U+{:04X}", odd as u32))
            }
            _ => error,
        }
    }

    #[cold]
    pub fn expected(&self, token: Token, what: &str) -> ParseError {
        self.error_near(token, &format!("{what} expected"))
    }

    fn require(&self, token: Token, punct: Punct) -> Result<()> {
        if token.is(punct) { Ok(()) } else { Err(self.expected(token, &format!("'{}'", punct.spelling()))) }
    }

    fn require_identifier(&self, token: Token) -> Result<Atom> {
        token.identifier().ok_or_else(|| self.expected(token, "'<identifier>'"))
    }

    fn is_defined(&self, name: Atom) -> bool {
        self.scope.entry(name).definition.is_some()
    }
}
