//! Reads tokens that were kept or made up, in place of a text, and spells out the macro arguments among them.

use super::*;

/// What `#` and `##` make of an argument that came from Lua.
#[derive(Clone)]
pub struct Spelling {
    pub literal: String,
    /// For pasting, where a string stands for a bare name.
    pub name: String,
}

impl Preprocessor<'_> {
    /// Makes `tokens` all that is left to read. Errors are placed in the file of `origin`.
    pub fn replay(&mut self, tokens: &[Token], origin: &Origin) {
        self.inclusions[0].name = origin.file.clone();
        self.file.lexer.position.line = tokens.last().map_or(origin.line, |last| last.position.line);
        let tokens = tokens.iter().map(|&token| Token { position: Position { file: 0, ..token.position }, ..token });
        self.expansions.clear();
        self.expansions.push(expansion::Expansion::ending_in_barrier(tokens.collect()));
    }

    /// Expands all that is left to read.
    pub fn expand_all(&mut self) -> Result<Vec<Token>> {
        self.tokens_to_end(Self::next)
    }

    /// Whether the tokens being replayed hold a `;`.
    pub fn has_semicolon(&self) -> bool {
        self.expansions.iter().any(|expansion| expansion.tokens.iter().any(|token| token.is(Punct::Semicolon)))
    }

    pub fn set_arguments(&mut self, spellings: Vec<Option<Spelling>>) {
        self.spelled_arguments = vec![false; spellings.len()];
        self.argument_spellings = spellings;
    }

    /// For each argument, whether its value has become part of the text.
    pub fn spelled_arguments(&self) -> &[bool] {
        &self.spelled_arguments
    }

    fn spell_argument(&mut self, token: Token) -> Option<&Spelling> {
        let TokenKind::Argument(index) = token.kind else { return None };
        let spelling = self.argument_spellings.get(usize::from(index))?.as_ref()?;
        self.spelled_arguments[usize::from(index)] = true;
        Some(spelling)
    }

    /// The spelling of a token, with an argument as a literal.
    pub fn literal_spelling(&mut self, token: Token) -> Name {
        match (self.spell_argument(token), token.kind) {
            (Some(spelling), _) => spelling.literal.as_str().into(),
            (None, TokenKind::String) => self.scope.name(token.atom).clone(),
            (None, _) => self.spelling(token).into(),
        }
    }

    /// What `left ## right` reads as. A string argument is a bare name, except after an encoding prefix.
    pub(super) fn pasted_spelling(&mut self, left: Token, right: Token) -> String {
        let mut joined = String::new();
        for token in [left, right] {
            let is_literal = matches!(&*joined, "L" | "u" | "U" | "u8");
            match self.spell_argument(token) {
                Some(spelling) => joined += if is_literal { &spelling.literal } else { &spelling.name },
                None => joined += self.spelling(token),
            }
        }
        joined
    }

    /// Where a token of the text being read comes from.
    pub fn origin(&self, position: Position) -> Origin {
        Origin { file: self.inclusions[position.file as usize].name.clone(), line: position.line }
    }
}
