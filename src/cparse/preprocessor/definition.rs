//! `#define`.

use std::rc::Rc;

use super::*;

impl Preprocessor<'_> {
    /// define = name ("(" macro-parameters)? replacement
    pub(super) fn define(&mut self) -> Result<()> {
        let name = self.macro_name()?;
        let origin = self.origin(self.file.lexer.position);
        let mut definition = Macro { is_internal: self.is_predefining, origin, ..Macro::default() };
        let mut parameters = Vec::new();
        let first = self.file_token()?;
        if first.is(Punct::OpenParen) && !first.has(Token::FOLLOWS_SPACE) {
            definition.is_variadic = self.macro_parameters(&mut parameters)?;
            definition.parameter_count = Some(parameters.len());
        } else {
            self.put_back(first);
        }
        definition.body = self.replacement(&definition, &parameters, false)?;
        definition.parameter_names = parameters.into();
        self.scope.set_macro(name, Some(Rc::new(definition)));
        Ok(())
    }

    pub(super) fn macro_name(&mut self) -> Result<Atom> {
        let token = self.file_token()?;
        token.identifier().ok_or_else(|| self.expected(token, "macro name"))
    }

    /// macro-parameters = ((name ",")* (name | name? "..."))? ")"
    ///
    /// Returns whether the macro is variadic.
    fn macro_parameters(&mut self, parameters: &mut Vec<Atom>) -> Result<bool> {
        loop {
            let mut token = self.file_token()?;
            if token.is(Punct::CloseParen) && parameters.is_empty() {
                return Ok(false);
            } else if token.is(Punct::Ellipsis) {
                parameters.push(self.scope.intern(b"__VA_ARGS__"));
            } else if parameters.len() == limits::MACRO_PARAMETERS {
                return Err(self.past_limit(token.position, "the macro is too wide", parameters.len(), "parameters"));
            } else {
                parameters.push(self.require_identifier(token)?);
                token = self.file_token()?;
            }
            if !token.is(Punct::Comma) {
                let closer = if token.is(Punct::Ellipsis) { self.file_token()? } else { token };
                self.require(closer, Punct::CloseParen)?;
                return Ok(token.is(Punct::Ellipsis));
            }
        }
    }

    /// replacement = ("##"? "#"? (token | parameter | "__VA_OPT__" "(" replacement ")"))*
    fn replacement(&mut self, definition: &Macro, parameters: &[Atom], is_optional: bool) -> Result<Box<[Piece]>> {
        let mut pieces = Vec::new();
        let mut open_parentheses = 0usize;
        loop {
            let mut token = self.file_token()?;
            let is_pasted = token.is(Punct::HashHash);
            while token.is(Punct::HashHash) {
                token = self.file_token()?;
            }
            let ends = token.is_end() || (is_optional && open_parentheses == 0 && token.is(Punct::CloseParen));
            if is_pasted && (ends || pieces.is_empty()) {
                return Err(self.error_at(token.position, "'##' cannot be at either end of a macro"));
            } else if ends {
                return if is_optional { self.require(token, Punct::CloseParen) } else { Ok(()) }
                    .map(|()| pieces.into());
            }
            self.charge(1 + parameters.len() / 32, token.position)?;
            let follows_space = token.has(Token::FOLLOWS_SPACE) && !pieces.is_empty() && !is_pasted;
            let is_stringified = token.is(Punct::Hash) && definition.is_function_like();
            if is_stringified {
                token = self.file_token()?;
            }
            let kind = match token.identifier().and_then(|name| parameters.iter().position(|&own| own == name)) {
                Some(index) => PieceKind::Parameter(index),
                None if definition.is_variadic && !is_optional && self.spelling(token) == "__VA_OPT__" => {
                    let opener = self.file_token()?;
                    self.require(opener, Punct::OpenParen)?;
                    PieceKind::Optional(self.replacement(definition, parameters, true)?)
                }
                None if is_stringified => return Err(self.expected(token, "macro parameter")),
                None => PieceKind::Token(token.kind, token.atom, token.flags & Token::DIGRAPH),
            };
            open_parentheses += usize::from(token.is(Punct::OpenParen));
            open_parentheses = open_parentheses.saturating_sub(token.is(Punct::CloseParen).into());
            pieces.push(Piece { kind, follows_space, is_stringified, is_pasted });
        }
    }
}
