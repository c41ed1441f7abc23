//! Cuts a text into preprocessing tokens, one at a time.
//!
//! The lexer never fails. What is no token becomes a `Stray`, which is harmless in a skipped group or an unused macro.

use std::borrow::Cow;

use super::encoding::{BYTE_ORDER_MARK, find_byte};
use super::token::{Atom, DIGRAPHS, Position, Punct, Spellings, Token, TokenKind};

pub struct Lexer<'a> {
    text: Cow<'a, [u8]>,
    offset: usize,
    pub position: Position,
    /// While set, the end of the line is a token, and the lexer stays before it.
    pub in_directive: bool,
    /// In a header `$` is a letter, as for GCC. In the caller's text it stands for a parameter.
    dollar_is_letter: bool,
    at_line_start: bool,
    token_count: usize,
}

const IS_WORD_BYTE: [bool; 256] = {
    let mut table = [true; 256];
    let mut byte = 0u8;
    while byte < 0x80 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
        byte += 1;
    }
    table
};

impl<'a> Lexer<'a> {
    /// `text` is normalized.
    pub fn new(text: Cow<'a, [u8]>, file: u32) -> Lexer<'a> {
        let position = Position { file, line: 1 };
        Lexer {
            text,
            offset: 0,
            position,
            in_directive: false,
            dollar_is_letter: file != 0,
            at_line_start: true,
            token_count: 0,
        }
    }

    pub fn next(&mut self, spellings: &mut impl Spellings) -> Token {
        let mut flags = self.skip_space();
        let rest = &self.text[self.offset..];
        let (kind, length) = match *rest {
            [] | [b'\n', ..] => {
                let kind = if self.in_directive { TokenKind::EndOfLine } else { TokenKind::End };
                return Token::new(kind, Atom::default(), self.position);
            }
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (TokenKind::Number, number_length(rest)),
            [b'"' | b'\'', ..] => quoted(rest, 0),
            [first, ..] if IS_WORD_BYTE[usize::from(first)] => self.word(rest),
            [b'$', ..] if self.dollar_is_letter => self.word(rest),
            [b'\\', b'u' | b'U', ..] if universal_character(rest).is_some() => self.word(rest),
            [b'<', b':' | b'%', ..] | [b'%', b':' | b'>', ..] | [b':', b'>', ..] => {
                flags |= Token::DIGRAPH;
                let digraph = DIGRAPHS.iter().find(|digraph| rest.starts_with(digraph.0.as_bytes()));
                digraph.map_or((TokenKind::Stray, 1), |&(spelling, punct)| (TokenKind::Punct(punct), spelling.len()))
            }
            [b'/', b'*', ..] => {
                // Only a comment that never ends is left for a token.
                self.offset = self.text.len();
                return Token::new(TokenKind::Stray, spellings.intern(b"/*"), self.position);
            }
            _ => punctuator(rest).map_or((TokenKind::Stray, 1), |(punct, length)| (TokenKind::Punct(punct), length)),
        };
        let atom = if let TokenKind::Punct(_) = kind { Atom::default() } else { spellings.intern(&rest[..length]) };
        self.offset += length;
        self.at_line_start = false;
        self.token_count += 1;
        Token { kind, flags, atom, position: self.position }
    }

    pub fn offset(&self) -> usize {
        self.offset
    }

    pub fn token_count(&self) -> usize {
        self.token_count
    }

    /// Takes a `<name>` or `"name"`, in which neither a backslash nor a comment means anything.
    pub fn header_name(&mut self) -> Option<String> {
        self.skip_space();
        let rest = &self.text[self.offset..];
        let closer = match rest.first()? {
            b'<' => b'>',
            b'"' => b'"',
            _ => return None,
        };
        let end = 1 + rest[1..].iter().take_while(|&&byte| byte != b'\n').position(|&byte| byte == closer)?;
        self.offset += end + 1;
        Some(String::from_utf8_lossy(&rest[..=end]).into_owned())
    }

    /// Goes to the end of the line without making tokens. A comment may carry the line on.
    pub fn skip_line(&mut self) {
        let was_in_directive = std::mem::replace(&mut self.in_directive, true);
        loop {
            let rest = &self.text[self.offset..];
            let plain = rest.iter().take_while(|byte| !matches!(byte, b'\n' | b'/' | b'"' | b'\'')).count();
            self.offset += plain;
            match rest[plain..] {
                [] | [b'\n', ..] => break,
                [b'/', b'/' | b'*', ..] => {
                    if self.skip_space() & Token::FOLLOWS_SPACE == 0 {
                        // The comment never ends.
                        break;
                    }
                }
                [b'/', ..] => self.offset += 1,
                _ => self.offset += quoted(&rest[plain..], 0).1,
            }
        }
        self.in_directive = was_in_directive;
    }

    /// Passes lines up to and with the `#` of the next directive. Returns false at the end of the text.
    pub fn skip_to_directive(&mut self, spellings: &mut impl Spellings) -> bool {
        loop {
            self.skip_space();
            let rest = &self.text[self.offset..];
            if rest.is_empty() || rest.starts_with(b"/*") {
                return false;
            }
            if matches!(rest[0], b'#' | b'%') && self.next(spellings).is(Punct::Hash) {
                return true;
            }
            self.skip_line();
        }
    }

    /// Passes white space and comments, and returns the flags of the token after them.
    #[inline(always)]
    fn skip_space(&mut self) -> u8 {
        const END_OF_DOS_FILE: u8 = 0x1A;
        let text = &*self.text;
        let mut offset = self.offset;
        loop {
            offset += match text[offset..] {
                [b' ' | b'\t' | 0x0B | 0x0C | END_OF_DOS_FILE, ..] => 1,
                [b'\n', ..] if !self.in_directive => {
                    self.position.line = self.position.line.wrapping_add(1);
                    self.at_line_start = true;
                    1
                }
                [b'/', b'/' | b'*', ..] => {
                    let Some((length, line_ends)) = comment(&text[offset..]) else { break };
                    self.position.line = self.position.line.wrapping_add(line_ends);
                    length
                }
                [0xEF, ..] if text[offset..].starts_with(BYTE_ORDER_MARK) => BYTE_ORDER_MARK.len(),
                _ => break,
            };
        }
        let space = if std::mem::replace(&mut self.offset, offset) == offset { 0 } else { Token::FOLLOWS_SPACE };
        space | if self.at_line_start { Token::STARTS_LINE } else { 0 }
    }

    /// An identifier, or a literal with an encoding prefix.
    #[inline(always)]
    fn word(&self, text: &[u8]) -> (TokenKind, usize) {
        let mut length = 0;
        loop {
            length += text[length..].iter().take_while(|&&byte| IS_WORD_BYTE[usize::from(byte)]).count();
            length += match text.get(length) {
                Some(b'"' | b'\'') if matches!(&text[..length], b"L" | b"u" | b"U" | b"u8") => {
                    return quoted(text, length);
                }
                Some(b'$') if self.dollar_is_letter => 1,
                Some(b'\\') => match universal_character(&text[length..]) {
                    Some(length) => length,
                    None => break,
                },
                _ => break,
            };
        }
        (TokenKind::Identifier, length)
    }
}

/// The length of the comment that `text` starts with, and the line ends inside it. `None` if it never ends.
#[inline(never)]
fn comment(text: &[u8]) -> Option<(usize, u32)> {
    if text.starts_with(b"//") {
        return Some((find_byte(text, b'\n').unwrap_or(text.len()), 0));
    }
    let mut length = "/**".len();
    loop {
        length += find_byte(text.get(length..)?, b'/')? + 1;
        if text[length - 2] == b'*' {
            return Some((
                length,
                text[..length].iter().fold(0, |sum, &byte| sum.wrapping_add((byte == b'\n').into())),
            ));
        }
    }
}

/// The length of the `\uXXXX` or `\UXXXXXXXX` that `text` starts with.
fn universal_character(text: &[u8]) -> Option<usize> {
    let length = match text.get(1)? {
        b'u' => 6,
        b'U' => 10,
        _ => return None,
    };
    text.get(2..length)?.iter().all(u8::is_ascii_hexdigit).then_some(length)
}

fn number_length(text: &[u8]) -> usize {
    let mut length = 1;
    loop {
        match text[length - 1..] {
            [b'e' | b'E' | b'p' | b'P', b'+' | b'-', ..] | [_, b'.', ..] => length += 1,
            [_, b'\'', next, ..] if next.is_ascii_hexdigit() => length += 2,
            [_, next, ..] if IS_WORD_BYTE[usize::from(next)] => length += 1,
            _ => return length,
        }
    }
}

/// The literal whose opening quote is at `start`.
fn quoted(text: &[u8], start: usize) -> (TokenKind, usize) {
    let quote = text[start];
    let mut length = start + 1;
    loop {
        match text[length..] {
            [] | [b'\n', ..] => return (TokenKind::Stray, length),
            [b'\\', next, ..] if next != b'\n' => length += 2,
            [b'"', ..] if quote == b'"' => return (TokenKind::String, length + 1),
            [b'\'', ..] if quote == b'\'' => return (TokenKind::Character, length + 1),
            _ => length += 1,
        }
    }
}

#[inline]
fn punctuator(text: &[u8]) -> Option<(Punct, usize)> {
    use Punct::*;
    let or_assign = |plain, assign, length| match text.get(length) {
        Some(b'=') => (assign, length + 1),
        _ => (plain, length),
    };
    Some(match text {
        [b'(', ..] => (OpenParen, 1),
        [b')', ..] => (CloseParen, 1),
        [b'[', ..] => (OpenBracket, 1),
        [b']', ..] => (CloseBracket, 1),
        [b'{', ..] => (OpenBrace, 1),
        [b'}', ..] => (CloseBrace, 1),
        [b',', ..] => (Comma, 1),
        [b';', ..] => (Semicolon, 1),
        [b':', ..] => (Colon, 1),
        [b'?', ..] => (Question, 1),
        [b'~', ..] => (Tilde, 1),
        [b'$', ..] => (Dollar, 1),
        [b'.', b'.', b'.', ..] => (Ellipsis, 3),
        [b'.', ..] => (Dot, 1),
        [b'#', b'#', ..] => (HashHash, 2),
        [b'#', ..] => (Hash, 1),
        [b'-', b'>', ..] => (Arrow, 2),
        [b'-', b'-', ..] => (Decrement, 2),
        [b'+', b'+', ..] => (Increment, 2),
        [b'&', b'&', ..] => (And, 2),
        [b'|', b'|', ..] => (Or, 2),
        [b'<', b'<', ..] => or_assign(ShiftLeft, ShiftLeftAssign, 2),
        [b'>', b'>', ..] => or_assign(ShiftRight, ShiftRightAssign, 2),
        [b'<', ..] => or_assign(Less, LessEqual, 1),
        [b'>', ..] => or_assign(Greater, GreaterEqual, 1),
        [b'=', ..] => or_assign(Assign, Equal, 1),
        [b'!', ..] => or_assign(Not, NotEqual, 1),
        [b'+', ..] => or_assign(Plus, PlusAssign, 1),
        [b'-', ..] => or_assign(Minus, MinusAssign, 1),
        [b'*', ..] => or_assign(Star, StarAssign, 1),
        [b'/', ..] => or_assign(Slash, SlashAssign, 1),
        [b'%', ..] => or_assign(Percent, PercentAssign, 1),
        [b'&', ..] => or_assign(Ampersand, AmpersandAssign, 1),
        [b'|', ..] => or_assign(Bar, BarAssign, 1),
        [b'^', ..] => or_assign(Caret, CaretAssign, 1),
        _ => return None,
    })
}
