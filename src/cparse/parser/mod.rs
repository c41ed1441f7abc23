//! A recursive-descent parser for C.
//!
//! A function reads one grammar rule and is named for it. A declaration leaves no syntax tree: a type goes straight into
//! the type table, and a name into the scope. An expression or a statement becomes a typed [`ctree`](crate::ctree) as it
//! is read. One token of lookahead is enough. This file holds the cursor that the rules share.

mod attributes;
mod block;
mod body;
mod builtins;
mod comparison;
mod declaration;
mod declarator;
mod enumeration;
mod expression;
mod initializer;
mod macro_argument;
mod primary;
mod record;
mod specifiers;
mod statement;
pub mod transcript;

pub use body::{Expansion, Survivors};
pub use macro_argument::{Argument, Binding, Sense};

use super::error::{ParseError, Result, abridged};
use super::lex::keyword::Keyword;
use super::lex::{Atom, Punct, Spellings, Token, TokenKind};
use super::preprocessor::Preprocessor;
use super::scope::{Scope, Symbol};
use crate::ctree::{Body, Expr, Typer};
use crate::ctype::{CType, Name, TypeError, TypeTable};

#[derive(Clone, Copy, Default)]
pub struct Options {
    /// `_Bool int` is a type, as it is to LuaJIT.
    pub allows_wide_bool: bool,
    /// `int x;` defines a variable, as it does to a compiler. To LuaJIT it declares a library's.
    pub is_source_file: bool,
}

/// What a transaction must know of a reading, besides what is in the scope's journal.
#[derive(Default)]
pub struct Outcome {
    /// Each `enum e : T;` that has been given its constants, and its `T`. Undoing that must leave it its size.
    pub filled_enums: Vec<(CType, CType)>,
    /// The tags from imports that declarations have come to rely on.
    pub adopted_tags: Vec<Atom>,
    /// The tags from imports that the text defines otherwise.
    pub contested_tags: Vec<Atom>,
}

/// What a `$` stands for.
#[derive(Clone, Debug, PartialEq)]
pub enum Parameter {
    Type(CType),
    Name(Name),
    Number(i64),
}

pub struct Parser<'a> {
    pub source: Preprocessor<'a>,
    types: &'a mut TypeTable,
    va_list: CType,
    token: Token,
    /// What `token` is as a keyword.
    keyword: Option<Keyword>,
    /// What `token` stands for, if it is a `$`.
    parameter: Option<&'a Parameter>,
    peeked: Option<Token>,
    parameters: std::slice::Iter<'a, Parameter>,
    /// The steps of the declarators being read. See [`declarator`].
    derivations: Vec<declarator::Derivation>,
    /// The parameters of the prototypes being read, to which a later array length may refer.
    prototype_scope: Vec<(Option<Atom>, CType)>,
    /// Whether `struct s` may introduce its tag. In a type string that would only hide a slip.
    allows_implicit_tags: bool,
    /// Whether the declaration being read has added anything that refers to its types.
    has_declared: bool,
    pub defines_anonymous: bool,
    options: Options,
    outcome: Outcome,
    /// Since the start of the declaration, in case it turns out to have a body.
    tokens_read: Vec<Token>,
    body: Body,
    block: block::Block,
    /// The arguments of the macro being read.
    bindings: &'a [Binding<'a>],
    transcript: Option<Box<transcript::Transcript>>,
}

impl<'a> Parser<'a> {
    pub fn new(
        source: Preprocessor<'a>,
        types: &'a mut TypeTable,
        va_list: CType,
        parameters: &'a [Parameter],
        options: Options,
    ) -> Parser<'a> {
        Parser {
            source,
            types,
            va_list,
            token: Token::new(TokenKind::End, Atom::default(), Default::default()),
            keyword: None,
            parameter: None,
            peeked: None,
            parameters: parameters.iter(),
            derivations: Vec::new(),
            prototype_scope: Vec::new(),
            allows_implicit_tags: true,
            has_declared: false,
            defines_anonymous: false,
            options,
            outcome: Outcome::default(),
            tokens_read: Vec::new(),
            body: Body::default(),
            block: block::Block::default(),
            bindings: &[],
            transcript: None,
        }
    }

    pub fn finish(self) -> Outcome {
        self.outcome
    }

    pub fn tokens_read(&self) -> usize {
        self.tokens_read.len()
    }

    /// type-string = type-name end
    pub fn type_string(&mut self) -> Result<CType> {
        self.allows_implicit_tags = false;
        self.advance()?;
        let ctype = self.type_name()?;
        self.end()?;
        Ok(ctype)
    }

    /// prototype = specifiers declarator ";"? end, where a name is allowed and ignored
    pub fn prototype(&mut self) -> Result<CType> {
        self.advance()?;
        let specifiers = self.specifiers(false)?;
        let ctype = self.declarator(&specifiers, declarator::Naming::Optional)?.ctype;
        self.accept(Punct::Semicolon)?;
        self.end()?;
        Ok(ctype)
    }

    fn end(&self) -> Result<()> {
        if !self.token.is_end() {
            return Err(self.expected("'<eof>'"));
        }
        if self.parameters.len() > 0 { Err(self.error(WRONG_PARAMETER_COUNT)) } else { Ok(()) }
    }

    fn scope(&self) -> &Scope {
        self.source.scope
    }

    fn name(&self, atom: Atom) -> Name {
        self.scope().name(atom).clone()
    }

    fn advance(&mut self) -> Result<()> {
        self.tokens_read.push(self.token);
        self.token = match self.peeked.take() {
            Some(token) => token,
            None => self.source.next()?,
        };
        (self.keyword, self.parameter) = (self.keyword_of(self.token), None);
        if self.transcript.is_some() {
            self.record_token();
        }
        if self.token.is(Punct::Dollar) {
            self.parameter = Some(self.parameters.next().ok_or_else(|| self.error(WRONG_PARAMETER_COUNT))?);
        }
        Ok(())
    }

    fn keyword_of(&self, token: Token) -> Option<Keyword> {
        let entry = self.scope().entry(token.identifier()?);
        entry.keyword.filter(|_| entry.symbol.is_none())
    }

    fn peek(&mut self) -> Result<Token> {
        let token = match self.peeked {
            Some(token) => token,
            None => self.source.next()?,
        };
        Ok(*self.peeked.insert(token))
    }

    /// In text without directives, a name is expanded as a macro only here, where it would otherwise be unknown.
    fn expand_if_unknown(&mut self) -> Result<()> {
        while let Some(entry) = self.token.identifier().map(|atom| self.scope().entry(atom))
            && (entry.definition.is_some() && entry.symbol.is_none() && entry.keyword.is_none())
            && self.source.expand_on_demand(self.token, &mut self.peeked)?
        {
            self.advance()?;
        }
        Ok(())
    }

    fn is(&self, punct: Punct) -> bool {
        self.token.is(punct)
    }

    fn accept(&mut self, punct: Punct) -> Result<bool> {
        let is_there = self.is(punct);
        if is_there {
            self.advance()?;
        }
        Ok(is_there)
    }

    /// Takes a word that is a keyword only in a body.
    fn accept_word(&mut self, word: &str) -> Result<bool> {
        let is_there = self.token.identifier().is_some_and(|atom| **self.scope().name(atom) == *word);
        if is_there {
            self.advance()?;
        }
        Ok(is_there)
    }

    fn expect(&mut self, punct: Punct) -> Result<()> {
        if self.is(punct) { self.advance() } else { Err(self.expected_punct(punct)) }
    }

    /// Takes the token if it can be a name.
    fn accept_identifier(&mut self) -> Result<Option<Atom>> {
        let atom = match (self.token.identifier(), self.parameter) {
            (Some(atom), _) if self.keyword.is_none() || self.scope().entry(atom).is_soft_keyword => atom,
            (_, Some(Parameter::Name(name))) => self.source.scope.intern(name.as_bytes()),
            _ => match self.name_argument() {
                Some(atom) => atom,
                None => return Ok(None),
            },
        };
        self.advance()?;
        Ok(Some(atom))
    }

    fn identifier(&mut self) -> Result<Atom> {
        self.accept_identifier()?.ok_or_else(|| self.expected("'<identifier>'"))
    }

    fn symbol_of(&self, token: Token) -> Option<&Symbol> {
        self.scope().entry(token.identifier()?).symbol.as_ref()
    }

    fn typedef_of(&self, token: Token) -> Option<CType> {
        match self.symbol_of(token) {
            Some(&Symbol::Typedef(ctype)) => Some(ctype),
            _ => self.type_argument(token),
        }
    }

    /// What a new declaration of `name` would repeat. A block hides any symbol, and a published one gives way.
    fn declared(&self, name: Atom) -> Option<&Symbol> {
        let entry = self.scope().entry(name);
        entry.symbol.as_ref().filter(|_| self.block.start.is_none() && !entry.is_symbol_published)
    }

    fn typer(&mut self) -> Typer<'_> {
        let line = self.tokens_read.last().map_or(0, |token| token.position.line);
        Typer { types: self.types, body: &mut self.body, line }
    }

    /// Applies C's rules, and places their error.
    #[inline(never)]
    fn typed<T>(&mut self, rule: impl FnOnce(&mut Typer) -> std::result::Result<T, TypeError>) -> Result<T> {
        let result = rule(&mut self.typer());
        self.checked(result)
    }

    /// Passes one token, or a whole group if it opens one.
    fn skip_group(&mut self) -> Result<()> {
        let closer = match self.token.kind {
            TokenKind::Punct(Punct::OpenParen) => Punct::CloseParen,
            TokenKind::Punct(Punct::OpenBracket) => Punct::CloseBracket,
            TokenKind::Punct(Punct::OpenBrace) => Punct::CloseBrace,
            _ => return self.advance(),
        };
        let (opener, mut depth) = (self.token.kind, 1usize);
        while depth > 0 {
            self.advance()?;
            if self.token.is_end() {
                return Err(self.expected_punct(closer));
            }
            depth = depth + usize::from(self.token.kind == opener) - usize::from(self.is(closer));
        }
        self.advance()
    }

    /// Runs a rule that may recur.
    #[inline]
    fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.source.descend(self.token.position)?;
        let result = rule(self);
        self.source.ascend();
        result
    }

    /// Counts a visit to the members of a type declared earlier, which a short text can ask for again and again.
    fn charge_visit(&mut self, members: usize) -> Result<()> {
        self.source.charge(members / 4, self.token.position)
    }

    fn define(&mut self, name: Atom, symbol: Symbol) {
        if self.block.start.is_some() {
            return self.source.scope.set_local_symbol(name, symbol);
        }
        self.has_declared = true;
        let is_shielded = !self.source.expands_macros();
        self.source.scope.set_symbol(name, symbol, is_shielded);
    }

    #[cold]
    fn error(&self, cause: &str) -> ParseError {
        self.source.error_at(self.token.position, cause)
    }

    #[cold]
    fn error_near(&self, cause: &str) -> ParseError {
        self.source.error_near(self.token, cause)
    }

    /// `cause` has a `{}` where the name goes.
    #[cold]
    fn error_about(&self, cause: &str, name: &str) -> ParseError {
        self.error(&cause.replacen("{}", &abridged(name), 1))
    }

    #[cold]
    fn error_about_type(&self, cause: &str, ctype: CType) -> ParseError {
        self.error_about(cause, &self.types.name(ctype))
    }

    #[cold]
    fn no_member(&self, record: CType, name: &str) -> ParseError {
        self.error_about(&format!("'{}' has no member named '{{}}'", self.types.name(record)), name)
    }

    #[cold]
    fn redefinition(&self, name: Atom) -> ParseError {
        self.error_about("attempt to redefine '{}'", self.scope().name(name))
    }

    #[cold]
    fn expected(&self, what: &str) -> ParseError {
        self.source.expected(self.token, what)
    }

    #[cold]
    fn expected_punct(&self, punct: Punct) -> ParseError {
        self.expected(&format!("'{}'", punct.spelling()))
    }

    /// Places an error of the type table.
    fn checked<T>(&self, result: std::result::Result<T, TypeError>) -> Result<T> {
        result.map_err(|error| self.error(&error.0))
    }
}

const WRONG_PARAMETER_COUNT: &str = "wrong number of type parameters";
