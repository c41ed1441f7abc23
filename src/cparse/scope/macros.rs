//! Macros as they are stored.

use std::cell::Cell;

use super::symbol::Origin;
use crate::cparse::lex::{Atom, Punct, TokenKind};

/// A macro whose replacement is computed, such as `__LINE__`.
#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    File,
    Line,
    Counter,
    IncludeLevel,
    HasInclude,
    HasIncludeNext,
    HasAttribute,
    HasStandardAttribute,
    HasBuiltin,
}

#[derive(Default)]
pub struct Macro {
    /// Absent for an object-like macro. `...` counts as one.
    pub parameter_count: Option<usize>,
    pub is_variadic: bool,
    /// Only for showing the macro. That of a bare `...` is `__VA_ARGS__`.
    pub parameter_names: Box<[Atom]>,
    pub body: Box<[Piece]>,
    /// Computes the replacement, in place of a body.
    pub operator: Option<Operator>,
    /// Not from the user or a header.
    pub is_internal: bool,
    /// Its replacement is being rescanned.
    pub is_active: Cell<bool>,
    pub origin: Origin,
}

/// Wherever they were defined.
impl PartialEq for Macro {
    fn eq(&self, other: &Macro) -> bool {
        let outline = |it: &Macro| (it.parameter_count, it.is_variadic, it.operator, it.is_internal);
        outline(self) == outline(other) && self.body == other.body
    }
}

#[derive(PartialEq)]
pub struct Piece {
    pub kind: PieceKind,
    pub follows_space: bool,
    /// It comes after `#`.
    pub is_stringified: bool,
    /// It comes after `##`.
    pub is_pasted: bool,
}

#[derive(PartialEq)]
pub enum PieceKind {
    Token(TokenKind, Atom, u8),
    Parameter(usize),
    /// `__VA_OPT__(...)`
    Optional(Box<[Piece]>),
}

impl Macro {
    pub fn is_function_like(&self) -> bool {
        self.parameter_count.is_some()
    }

    /// The names in an object-like macro of the form `a.b.c`.
    pub fn member_path(&self) -> Option<Vec<Atom>> {
        let is_dot = |piece: &Piece| matches!(piece.kind, PieceKind::Token(TokenKind::Punct(Punct::Dot), ..));
        let name = |between_dots: &[Piece]| match between_dots {
            &[Piece { kind: PieceKind::Token(TokenKind::Identifier, name, _), .. }] => Some(name),
            _ => None,
        };
        if self.is_function_like() { None } else { self.body.split(is_dot).map(name).collect() }
    }

    /// The `g` of a macro such as `#define f(a, b) g(a, (b))`, which only gives `g` another name.
    pub fn forwarded_function(&self) -> Option<Atom> {
        let is =
            |piece: &Piece, punct| matches!(piece.kind, PieceKind::Token(TokenKind::Punct(own), ..) if own == punct);
        let is_parenthesis = |piece: &&Piece| is(piece, Punct::OpenParen) || is(piece, Punct::CloseParen);
        let start = self.body.iter().position(|piece| !is(piece, Punct::OpenParen))?;
        let (PieceKind::Token(TokenKind::Identifier, function, _), call) =
            (&self.body[start].kind, &self.body[start + 1..])
        else {
            return None;
        };
        let arguments: Vec<&Piece> = call.iter().filter(|piece| !is_parenthesis(piece)).collect();
        let passes_all = arguments.len() == (2 * self.parameter_count?).saturating_sub(1)
            && arguments.iter().enumerate().all(|(place, piece)| match place % 2 {
                0 => piece.kind == PieceKind::Parameter(place / 2),
                _ => is(piece, Punct::Comma),
            });
        let is_plain = call.iter().all(|piece| !piece.is_pasted && !piece.is_stringified)
            && !call.windows(2).any(|pair| is(&pair[0], Punct::CloseParen) && is(&pair[1], Punct::OpenParen));
        (passes_all && is_plain && is(call.first()?, Punct::OpenParen)).then_some(*function)
    }
}
