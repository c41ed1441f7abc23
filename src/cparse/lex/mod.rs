//! From bytes to tokens, and from a token's spelling to its value. Nothing here knows what a name means.

pub mod encoding;
pub mod keyword;
mod lexer;
pub mod literal;
mod token;

pub use lexer::Lexer;
pub use token::{Atom, Position, Punct, Spellings, Token, TokenKind};
