//! The token stream between the lexer and the parser. It obeys `#pragma pack`.

use std::borrow::Cow;

use super::error::{ParseError, Report, Result, abridged};
use super::lexer::Lexer;
use super::scope::Scope;
use super::token::{Position, Punct, Token, TokenKind};
use super::{encoding, limits};

#[derive(PartialEq)]
pub struct Macro;

pub struct Preprocessor<'a> {
    pub scope: &'a mut Scope,
    lexer: Lexer<'a>,
    depth: u32,
    pack: Option<u32>,
    saved_packs: Vec<Option<u32>>,
}

impl<'a> Preprocessor<'a> {
    pub fn new(scope: &'a mut Scope, text: &'a [u8]) -> Preprocessor<'a> {
        let lexer = Lexer::new(encoding::normalized(Cow::Borrowed(text)), 0);
        Preprocessor { scope, lexer, depth: 0, pack: None, saved_packs: Vec::new() }
    }

    pub fn next(&mut self) -> Result<Token> {
        loop {
            let token = self.lexer.next(self.scope);
            if !token.is(Punct::Hash) || !token.has(Token::STARTS_LINE) {
                return Ok(token);
            }
            self.lexer.in_directive = true;
            let line: Vec<Token> =
                std::iter::repeat_with(|| self.lexer.next(self.scope)).take_while(|token| !token.is_end()).collect();
            self.lexer.in_directive = false;
            let words: Vec<&str> = line.iter().map(|token| token.spelling(self.scope)).collect();
            match words[..] {
                ["pragma", "pack", "(", ref arguments @ .., ")"] => {
                    match arguments.first() {
                        Some(&"push") => self.saved_packs.push(self.pack),
                        Some(&"pop") => self.pack = self.saved_packs.pop().flatten(),
                        _ => self.pack = None,
                    }
                    let number = arguments.last().and_then(|last| last.parse::<u32>().ok());
                    self.pack = number.filter(|number| number.is_power_of_two()).or(self.pack);
                }
                ["pragma" | "line", ..] | [] => {}
                _ if line[0].kind == TokenKind::Number => {}
                _ => return Err(self.error_near(line[0], "unexpected symbol")),
            }
        }
    }

    pub fn expand_on_demand(&mut self, _: Token, _: &mut Option<Token>) -> Result<bool> {
        Ok(false)
    }

    pub fn expands_macros(&self) -> bool {
        false
    }

    pub fn is_in_header(&self) -> bool {
        false
    }

    pub fn charge(&mut self, _: usize, _: Position) -> Result<()> {
        Ok(())
    }

    pub fn pack(&self) -> Option<u32> {
        self.pack
    }

    pub fn descend(&mut self, position: Position) -> Result<()> {
        self.depth += 1;
        if self.depth > limits::NESTING { Err(self.error_at(position, "nested too deeply")) } else { Ok(()) }
    }

    pub fn ascend(&mut self) {
        self.depth -= 1;
    }

    pub fn error_at(&self, position: Position, cause: &str) -> ParseError {
        let place = format!(" at line {}", position.line);
        ParseError(Box::new(Report { cause: cause.into(), place, hint: String::new(), outer_line: position.line }))
    }

    pub fn error_near(&self, token: Token, cause: &str) -> ParseError {
        self.error_at(token.position, &format!("{cause} near '{}'", abridged(token.spelling(self.scope))))
    }

    pub fn expected(&self, token: Token, what: &str) -> ParseError {
        self.error_near(token, &format!("{what} expected"))
    }
}
