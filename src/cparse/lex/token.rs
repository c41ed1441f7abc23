//! The tokens that the lexer makes, the preprocessor rewrites and the parser reads.

use crate::ctree::{BinaryOp, UnaryOp};
use crate::ctype::Name;

/// The number of a spelling.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Atom(pub u32);

/// Keeps one copy of each spelling.
pub trait Spellings {
    fn intern(&mut self, spelling: &[u8]) -> Atom;
    fn name(&self, atom: Atom) -> &Name;
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub flags: u8,
    /// The spelling of every kind but `Punct` and the two ends.
    pub atom: Atom,
    pub position: Position,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Position {
    /// An index into the preprocessor's list of inclusions. 0 is the text that the caller passed.
    pub file: u32,
    pub line: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    /// Keywords too.
    Identifier,
    Number,
    Character,
    String,
    Punct(Punct),
    /// Stands for the argument of this number, which a Lua program has given to a macro.
    Argument(u8),
    /// A byte that C has no use for, or a quote that is never closed. Only the parser objects to it.
    Stray,
    /// Of a directive, or of a macro argument.
    EndOfLine,
    End,
}

impl Token {
    pub const STARTS_LINE: u8 = 1;
    pub const FOLLOWS_SPACE: u8 = 2;
    /// A macro's name met inside its own expansion, which is never expanded again.
    pub const PAINTED: u8 = 4;
    pub const DIGRAPH: u8 = 8;

    pub fn new(kind: TokenKind, atom: Atom, position: Position) -> Token {
        Token { kind, flags: 0, atom, position }
    }

    pub fn has(self, flag: u8) -> bool {
        self.flags & flag != 0
    }

    pub fn set_space(&mut self, follows_space: bool) {
        self.flags = self.flags & !Token::FOLLOWS_SPACE | if follows_space { Token::FOLLOWS_SPACE } else { 0 };
    }

    pub fn is(self, punct: Punct) -> bool {
        self.kind == TokenKind::Punct(punct)
    }

    pub fn is_end(self) -> bool {
        matches!(self.kind, TokenKind::End | TokenKind::EndOfLine)
    }

    pub fn identifier(self) -> Option<Atom> {
        (self.kind == TokenKind::Identifier).then_some(self.atom)
    }

    pub fn unary_operator(self) -> Option<UnaryOp> {
        match self.kind {
            TokenKind::Punct(Punct::Plus) => Some(UnaryOp::Plus),
            TokenKind::Punct(Punct::Minus) => Some(UnaryOp::Negate),
            TokenKind::Punct(Punct::Tilde) => Some(UnaryOp::Complement),
            TokenKind::Punct(Punct::Not) => Some(UnaryOp::Not),
            _ => None,
        }
    }

    pub fn binary_operator(self) -> Option<BinaryOp> {
        let TokenKind::Punct(punct) = self.kind else { return None };
        Some(match punct {
            Punct::Plus => BinaryOp::Add,
            Punct::Minus => BinaryOp::Subtract,
            Punct::Star => BinaryOp::Multiply,
            Punct::Slash => BinaryOp::Divide,
            Punct::Percent => BinaryOp::Remainder,
            Punct::ShiftLeft => BinaryOp::ShiftLeft,
            Punct::ShiftRight => BinaryOp::ShiftRight,
            Punct::Ampersand => BinaryOp::BitAnd,
            Punct::Bar => BinaryOp::BitOr,
            Punct::Caret => BinaryOp::BitXor,
            Punct::Less => BinaryOp::Less,
            Punct::Greater => BinaryOp::Greater,
            Punct::LessEqual => BinaryOp::LessEqual,
            Punct::GreaterEqual => BinaryOp::GreaterEqual,
            Punct::Equal => BinaryOp::Equal,
            Punct::NotEqual => BinaryOp::NotEqual,
            Punct::And => BinaryOp::And,
            Punct::Or => BinaryOp::Or,
            _ => return None,
        })
    }

    pub fn spelling(self, spellings: &impl Spellings) -> &str {
        match self.kind {
            TokenKind::Punct(punct) if self.has(Token::DIGRAPH) => {
                DIGRAPHS.iter().find(|digraph| digraph.1 == punct).map_or("", |digraph| digraph.0)
            }
            TokenKind::Punct(punct) => punct.spelling(),
            TokenKind::EndOfLine => "<eol>",
            TokenKind::End => "<eof>",
            _ => spellings.name(self.atom),
        }
    }
}

pub const DIGRAPHS: [(&str, Punct); 6] = [
    ("%:%:", Punct::HashHash),
    ("%:", Punct::Hash),
    ("<:", Punct::OpenBracket),
    (":>", Punct::CloseBracket),
    ("<%", Punct::OpenBrace),
    ("%>", Punct::CloseBrace),
];

macro_rules! punctuators {
    ($($name:ident $spelling:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Punct {
            $($name),*
        }

        impl Punct {
            pub fn spelling(self) -> &'static str {
                [$($spelling),*][self as usize]
            }
        }
    };
}

punctuators! {
    OpenParen "(" CloseParen ")" OpenBracket "[" CloseBracket "]" OpenBrace "{" CloseBrace "}"
    Comma "," Semicolon ";" Colon ":" Question "?" Dot "." Arrow "->" Ellipsis "..." Hash "#" HashHash "##" Dollar "$"
    Plus "+" Minus "-" Star "*" Slash "/" Percent "%" ShiftLeft "<<" ShiftRight ">>"
    Ampersand "&" Bar "|" Caret "^" Tilde "~" Not "!" And "&&" Or "||"
    Less "<" Greater ">" LessEqual "<=" GreaterEqual ">=" Equal "==" NotEqual "!="
    Increment "++" Decrement "--" Assign "=" PlusAssign "+=" MinusAssign "-=" StarAssign "*=" SlashAssign "/="
    PercentAssign "%=" ShiftLeftAssign "<<=" ShiftRightAssign ">>=" AmpersandAssign "&=" BarAssign "|=" CaretAssign "^="
}

impl Punct {
    /// The `+` of `+=`.
    pub fn compound_operator(self) -> Option<BinaryOp> {
        Some(match self {
            Punct::PlusAssign => BinaryOp::Add,
            Punct::MinusAssign => BinaryOp::Subtract,
            Punct::StarAssign => BinaryOp::Multiply,
            Punct::SlashAssign => BinaryOp::Divide,
            Punct::PercentAssign => BinaryOp::Remainder,
            Punct::ShiftLeftAssign => BinaryOp::ShiftLeft,
            Punct::ShiftRightAssign => BinaryOp::ShiftRight,
            Punct::AmpersandAssign => BinaryOp::BitAnd,
            Punct::BarAssign => BinaryOp::BitOr,
            Punct::CaretAssign => BinaryOp::BitXor,
            _ => return None,
        })
    }
}
