//! The tokens that the lexer makes, the preprocessor rewrites and the parser reads.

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
    /// How tightly a binary operator binds. 0 for any other punctuator.
    pub fn precedence(self) -> u8 {
        use Punct::*;
        match self {
            Or => 1,
            And => 2,
            Bar => 3,
            Caret => 4,
            Ampersand => 5,
            Equal | NotEqual => 6,
            Less | Greater | LessEqual | GreaterEqual => 7,
            ShiftLeft | ShiftRight => 8,
            Plus | Minus => 9,
            Star | Slash | Percent => 10,
            _ => 0,
        }
    }
}
