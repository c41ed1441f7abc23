//! Splits Lua source into tokens. It finds where each one ends, and leaves it to Lua to complain of what is inside.

use std::ops::Range;

use super::characters::{is_name_byte, is_newline, is_space};
use super::literal::Literal;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    Name,
    /// A number, `nil`, `true` or `false`.
    Constant,
    String,
    /// A string with an escape that LuaJIT reads and this Lua does not.
    ForeignString,
    /// A number that LuaJIT reads and this Lua does not: a [`Literal`].
    ForeignNumber,
    Comparison(Operator),
    /// An arithmetic or bitwise operator that is always binary, with its priorities.
    Arithmetic(u8, u8),
    Concatenate,
    Minus,
    Tilde,
    Hash,
    Ellipsis,
    DoubleColon,
    /// One of `(){}[];:,.=`
    Mark(u8),
    And,
    Break,
    Do,
    Else,
    Elseif,
    End,
    For,
    Function,
    If,
    In,
    Local,
    Not,
    Or,
    Repeat,
    Return,
    Then,
    Until,
    While,
    Invalid,
    EndOfSource,
}

pub const STAR: Token = Token::Arithmetic(11, 11);

#[derive(Clone)]
pub struct Lexer<'source> {
    pub source: &'source [u8],
    pub version: i32,
    pub token: Token,
    pub start: usize,
    pub end: usize,
    /// Where the token before this one ended.
    pub previous_end: usize,
}

/// `goto` and `global` are left as names: the parser knows them by what follows.
fn keyword(name: &[u8]) -> Token {
    match name {
        b"and" => Token::And,
        b"break" => Token::Break,
        b"do" => Token::Do,
        b"else" => Token::Else,
        b"elseif" => Token::Elseif,
        b"end" => Token::End,
        b"false" | b"nil" | b"true" => Token::Constant,
        b"for" => Token::For,
        b"function" => Token::Function,
        b"if" => Token::If,
        b"in" => Token::In,
        b"local" => Token::Local,
        b"not" => Token::Not,
        b"or" => Token::Or,
        b"repeat" => Token::Repeat,
        b"return" => Token::Return,
        b"then" => Token::Then,
        b"until" => Token::Until,
        b"while" => Token::While,
        _ => Token::Name,
    }
}

impl<'source> Lexer<'source> {
    /// A lexer that stands on the first token.
    pub fn new(source: &'source [u8], version: i32) -> Lexer<'source> {
        let mut lexer = Lexer { source, version, token: Token::Invalid, start: 0, end: 0, previous_end: 0 };
        lexer.advance();
        lexer
    }

    pub fn text(&self) -> &'source [u8] {
        &self.source[self.start..self.end]
    }

    pub fn peek(&self) -> Token {
        let mut ahead = self.clone();
        ahead.advance();
        ahead.token
    }

    pub fn advance(&mut self) {
        self.previous_end = self.end;
        let mut start = self.end;
        loop {
            start = self.skip(start, is_space);
            if self.at(start) != b'-' || self.at(start + 1) != b'-' {
                (self.token, self.end) = self.token_at(start);
                break;
            }
            start = match self.long_bracket(start + 2) {
                None => self.skip(start, |byte| !is_newline(byte)),
                Some((Token::String, end)) => end,
                Some(unfinished) => break (self.token, self.end) = unfinished,
            };
        }
        self.start = start;
    }

    /// The long strings and comments, brackets included, from the end of the last token to the end of this one.
    pub fn long_brackets(&self) -> Vec<Range<usize>> {
        let (mut found, mut position) = (Vec::new(), self.skip(self.previous_end, is_space));
        while position <= self.start {
            let start = if position < self.start { position + 2 } else { position };
            let bracket = self.long_bracket(start).filter(|(token, _)| *token == Token::String);
            found.extend(bracket.map(|(_, end)| start..end));
            let end = bracket.map_or_else(|| self.skip(start, |byte| !is_newline(byte)), |(_, end)| end);
            position = self.skip(end, is_space).max(position + 1);
        }
        found
    }

    /// The byte at `position`, or zero past the end.
    fn at(&self, position: usize) -> u8 {
        self.source.get(position).copied().unwrap_or(0)
    }

    fn skip(&self, mut position: usize, is_skipped: impl Fn(u8) -> bool) -> usize {
        while self.source.get(position).is_some_and(|&byte| is_skipped(byte)) {
            position += 1;
        }
        position
    }

    /// The token that starts at `start`, and its end.
    fn token_at(&self, start: usize) -> (Token, usize) {
        let Some(&first) = self.source.get(start) else { return (Token::EndOfSource, start) };
        if is_name_byte(first) && !first.is_ascii_digit() {
            let end = self.skip(start + 1, is_name_byte);
            return (keyword(&self.source[start..end]), end);
        }
        let (token, length) = match (first, self.at(start + 1)) {
            (b'0'..=b'9', _) | (b'.', b'0'..=b'9') => return self.number(start),
            (b'"' | b'\'', _) => return self.quoted_string(start),
            (b'[', b'[' | b'=') => return self.long_bracket(start).unwrap_or((Token::Invalid, start + 1)),
            (b'=', b'=') => (Token::Comparison(Operator::Equal), 2),
            (b'~', b'=') => (Token::Comparison(Operator::NotEqual), 2),
            (b'<', b'=') => (Token::Comparison(Operator::LessOrEqual), 2),
            (b'>', b'=') => (Token::Comparison(Operator::GreaterOrEqual), 2),
            (b'<', b'<') | (b'>', b'>') => (Token::Arithmetic(7, 7), 2),
            (b'<', _) => (Token::Comparison(Operator::Less), 1),
            (b'>', _) => (Token::Comparison(Operator::Greater), 1),
            (b'.', b'.') if self.at(start + 2) == b'.' => (Token::Ellipsis, 3),
            (b'.', b'.') => (Token::Concatenate, 2),
            (b':', b':') => (Token::DoubleColon, 2),
            (b'/', b'/') => (STAR, 2),
            (b'*' | b'/' | b'%', _) => (STAR, 1),
            (b'|', _) => (Token::Arithmetic(4, 4), 1),
            (b'&', _) => (Token::Arithmetic(6, 6), 1),
            (b'+', _) => (Token::Arithmetic(10, 10), 1),
            (b'^', _) => (Token::Arithmetic(14, 13), 1),
            (b'-', _) => (Token::Minus, 1),
            (b'~', _) => (Token::Tilde, 1),
            (b'#', _) => (Token::Hash, 1),
            (b'(' | b')' | b'{' | b'}' | b'[' | b']' | b';' | b':' | b',' | b'.' | b'=', _) => (Token::Mark(first), 1),
            _ => (Token::Invalid, 1),
        };
        (token, start + length)
    }

    /// `[==[ ... ]==]`, if one opens at `start`.
    fn long_bracket(&self, start: usize) -> Option<(Token, usize)> {
        if self.at(start) != b'[' {
            return None;
        }
        let mut position = self.skip(start + 1, |byte| byte == b'=');
        if self.at(position) != b'[' {
            return None;
        }
        let width = position - start;
        loop {
            let bracket = self.skip(position, |byte| byte != b']');
            if bracket == self.source.len() {
                return Some((Token::Invalid, bracket));
            }
            position = self.skip(bracket + 1, |byte| byte == b'=');
            if position - bracket == width && self.at(position) == b']' {
                return Some((Token::String, position + 1));
            }
        }
    }

    fn quoted_string(&self, start: usize) -> (Token, usize) {
        let quote = self.at(start);
        let (mut token, mut position) = (Token::String, start + 1);
        loop {
            position = self.skip(position, |byte| byte != quote && byte != b'\\' && !is_newline(byte));
            match self.at(position) {
                b'\\' => {}
                byte if byte == quote => return (token, position + 1),
                _ => return (Token::Invalid, position.min(self.source.len())),
            }
            let escape = self.at(position + 1);
            position += 2;
            if (escape == b'u' && self.version < 503) || (matches!(escape, b'x' | b'z') && self.version < 502) {
                token = Token::ForeignString;
            }
            if escape == b'z' {
                position = self.skip(position, is_space);
            } else if is_newline(escape) && is_newline(self.at(position)) && self.at(position) != escape {
                position += 1;
            }
        }
    }

    fn number(&self, start: usize) -> (Token, usize) {
        let is_hexadecimal = self.at(start) == b'0' && self.at(start + 1) | 0x20 == b'x';
        let exponent = if is_hexadecimal { b'p' } else { b'e' };
        let skip_digits = |mut position, is_digit: fn(u8) -> bool| loop {
            match self.at(position) {
                byte if byte | 0x20 == exponent && matches!(self.at(position + 1), b'+' | b'-') => position += 2,
                byte if is_digit(byte) || byte == b'.' || byte | 0x20 == exponent => position += 1,
                _ => break position,
            }
        };
        let longest = skip_digits(start, is_name_byte);
        match Literal::parse(&self.source[start..longest]) {
            Some(Literal::HexadecimalFloat(_)) if self.version >= 502 => {}
            Some(_) => return (Token::ForeignNumber, longest),
            None => {}
        }
        // The versions disagree on where a numeral stops: only 5.1 reads `1e1..x`, and only 5.2 and 5.3 read `1or x`.
        let end = match self.version {
            ..=501 => {
                let end = self.skip(start, |byte| byte.is_ascii_digit() || byte == b'.');
                let has_sign = self.at(end) | 0x20 == b'e' && matches!(self.at(end + 1), b'+' | b'-');
                self.skip(if has_sign { end + 2 } else { end }, is_name_byte)
            }
            502 | 503 => skip_digits(if is_hexadecimal { start + 2 } else { start }, |byte| byte.is_ascii_hexdigit()),
            _ => longest,
        };
        (Token::Constant, end)
    }
}
