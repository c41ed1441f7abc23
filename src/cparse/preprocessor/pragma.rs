//! `#pragma` and `_Pragma`. Like a compiler's, their state ends with the text. Unknown ones are ignored.

use std::rc::Rc;

use super::*;
use crate::HashMap;
use crate::cparse::lex::literal::{self, Number};

#[derive(Default)]
pub struct Pragmas {
    pack: Option<u32>,
    is_big_endian: bool,
    /// Each with the label that it was pushed under.
    saved_packs: Vec<(Option<u32>, Option<Atom>)>,
    saved_macros: HashMap<Atom, Vec<Option<Rc<Macro>>>>,
}

impl Preprocessor<'_> {
    pub fn pack(&self) -> Option<u32> {
        self.pragmas.pack
    }

    pub fn set_pack(&mut self, pack: Option<u32>) {
        self.pragmas.pack = pack;
    }

    /// What `#pragma scalar_storage_order` has set.
    pub fn is_big_endian(&self) -> bool {
        self.pragmas.is_big_endian
    }

    /// pragma-operator = "_Pragma" "(" string ")"
    ///
    /// It is obeyed as it reaches the parser, so that one inside a macro's argument acts in its place.
    pub(super) fn pragma_operator(&mut self, name: Token) -> Result<bool> {
        if name.identifier().is_none_or(|atom| &**self.scope.name(atom) != "_Pragma") {
            return Ok(false);
        }
        let [opener, string, closer] = [self.expanded_token()?, self.expanded_token()?, self.expanded_token()?];
        self.require(opener, Punct::OpenParen)?;
        let text = (string.kind == TokenKind::String).then(|| literal::bytes(self.spelling(string))).flatten();
        let mut lexer = Lexer::new(Cow::Owned(text.ok_or_else(|| self.expected(string, "'<string>'"))?), 1);
        self.require(closer, Punct::CloseParen)?;
        let tokens: Vec<Token> =
            std::iter::repeat_with(|| lexer.next(self.scope)).take_while(|t| !t.is_end()).collect();
        self.charge(8 + tokens.len(), name.position)?;
        self.pragma(&tokens, name.position)?;
        Ok(true)
    }

    pub(super) fn pragma(&mut self, tokens: &[Token], position: Position) -> Result<()> {
        let words: Vec<&str> = tokens.iter().map(|&token| self.spelling(token)).collect();
        match words[..] {
            ["once"] => self.include_once(),
            ["pack", "(", ..] => return self.pack_pragma(&tokens[2..], position),
            [action @ ("push_macro" | "pop_macro"), "(", quoted, ")"] => {
                let (is_push, name) = (action == "push_macro", quoted.trim_matches('"').to_owned());
                let name = self.scope.intern(name.as_bytes());
                let saved = self.pragmas.saved_macros.entry(name).or_default();
                if is_push {
                    saved.push(self.scope.entry(name).definition.clone());
                } else if let Some(definition) = saved.pop() {
                    self.scope.set_macro(name, definition);
                }
            }
            ["scalar_storage_order", order, ..] => self.pragmas.is_big_endian = order == "big",
            ["GCC", "error", message] => return Err(self.error_at(position, &format!("#error {}", abridged(message)))),
            _ => {}
        }
        Ok(())
    }

    /// pack = (number | ("push" | "pop") ("," label)? ("," number)?)? ")"
    fn pack_pragma(&mut self, tokens: &[Token], position: Position) -> Result<()> {
        let arguments = &tokens[..tokens.iter().position(|token| token.is(Punct::CloseParen)).unwrap_or(tokens.len())];
        let label = arguments.iter().skip(1).find_map(|token| token.identifier());
        let Pragmas { pack, saved_packs, .. } = &mut self.pragmas;
        match arguments.first().map(|first| first.spelling(self.scope)) {
            None => *pack = None,
            Some("push") => saved_packs.push((*pack, label)),
            Some("pop") => {
                while let Some((saved, saved_label)) = saved_packs.pop() {
                    *pack = saved;
                    if label.is_none() || label == saved_label {
                        break;
                    }
                }
            }
            _ => {}
        }
        if let Some(&number) = arguments.iter().find(|token| token.kind == TokenKind::Number) {
            self.pragmas.pack = match literal::number(self.spelling(number), self.target) {
                Some(Number::Integer(size, _)) if size.value == 0 => None,
                Some(Number::Integer(size, _)) if size.value.count_ones() == 1 && size.value <= limits::ALIGNMENT => {
                    Some(size.value as u32)
                }
                _ => return Err(self.error_at(position, "invalid alignment: #pragma pack needs a power of two")),
            };
        }
        Ok(())
    }
}
