//! Finds what a set of names needs, by following every identifier that could refer to something.

use super::Excerpt;
use crate::cparse::lex::keyword::Keyword;
use crate::cparse::lex::{Atom, Punct, Spellings, Token, TokenKind};
use crate::cparse::parser::transcript::Word;
use crate::cparse::scope::{Piece, PieceKind};
use crate::{HashMap, HashSet};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Need {
    Macro(Atom),
    Symbol(Atom),
    Tag(Atom),
}

impl Need {
    /// What an identifier in a macro could mean.
    fn every_meaning(name: Atom) -> [Need; 3] {
        [Need::Macro(name), Need::Symbol(name), Need::Tag(name)]
    }
}

impl Excerpt<'_> {
    /// Adds every name that `is_wanted`, and all that those need. A tag is offered with `true`.
    pub fn keep(&mut self, mut is_wanted: impl FnMut(&str, bool) -> bool) {
        let mut needs = Vec::new();
        for (atom, entry) in self.atoms().zip(self.scope.entries()) {
            if (entry.symbol.is_some() || self.own_macro(atom).is_some()) && is_wanted(&entry.name, false) {
                needs.extend([Need::Macro(atom), Need::Symbol(atom)]);
            }
            needs.extend((entry.tag.is_some() && is_wanted(&entry.name, true)).then_some(Need::Tag(atom)));
        }
        let (providers, aliases, mut met) = (self.providers(), self.member_aliases(), HashSet::default());
        while let Some(need) = needs.pop() {
            if !met.insert(need) {
                continue;
            }
            match need {
                Need::Macro(name) => self.keep_macro(name, &mut needs),
                Need::Symbol(Atom(name)) => self.keeps_symbol[name as usize] = true,
                Need::Tag(Atom(name)) => self.keeps_tag[name as usize] = true,
            }
            for &number in providers.get(&need).into_iter().flatten() {
                if !std::mem::replace(&mut self.keeps_declaration[number], true) {
                    let declaration = &self.transcript.declarations[number];
                    needs.extend(declaration.symbols.iter().copied().map(Need::Symbol));
                    self.follow_words(&self.transcript.words[declaration.words.clone()], &aliases, &mut needs);
                }
            }
        }
    }

    /// The numbers of the declarations that declare each symbol, and that define each tag or declare it alone.
    fn providers(&self) -> HashMap<Need, Vec<usize>> {
        let mut providers = HashMap::<_, Vec<_>>::default();
        for (number, declaration) in self.transcript.declarations.iter().enumerate() {
            let words = &self.transcript.words[declaration.words.clone()];
            let tags = words.windows(3).filter_map(|three| {
                let is_alone = words.len() == 3 && three[2].token.is(Punct::Semicolon);
                let is_defined = is_alone || three[2].token.is(Punct::OpenBrace) || three[2].token.is(Punct::Colon);
                three[1].token.identifier().filter(|_| is_defined && self.may_precede_tag(three[0].token))
            });
            for need in declaration.symbols.iter().copied().map(Need::Symbol).chain(tags.map(Need::Tag)) {
                providers.entry(need).or_default().push(number);
            }
        }
        providers
    }

    /// The macros such as `#define st_mtime st_mtim.tv_sec`, by the member that they start with.
    fn member_aliases(&self) -> HashMap<Atom, Vec<Atom>> {
        let mut aliases = HashMap::<_, Vec<_>>::default();
        for atom in self.atoms() {
            let member = self.own_macro(atom).and_then(|definition| definition.member_path()).map(|path| path[0]);
            if let Some(member) = member.filter(|&it| self.scope.entry(it).symbol.is_none() && it != atom) {
                aliases.entry(member).or_default().push(atom);
            }
        }
        aliases
    }

    fn is_tag_keyword(&self, token: Token) -> bool {
        let keyword = token.identifier().and_then(|atom| self.scope.entry(atom).keyword);
        matches!(keyword, Some(Keyword::Struct | Keyword::Union | Keyword::Enum))
    }

    /// An attribute may stand between the keyword and the tag.
    fn may_precede_tag(&self, token: Token) -> bool {
        self.is_tag_keyword(token) || token.is(Punct::CloseParen) || token.is(Punct::CloseBracket)
    }

    fn follow_words(&self, words: &[Word], aliases: &HashMap<Atom, Vec<Atom>>, needs: &mut Vec<Need>) {
        for (position, word) in words.iter().enumerate() {
            let Some(name) = word.token.identifier() else { continue };
            let previous = position.checked_sub(1).map(|before| words[before].token);
            if word.is_declarator {
                needs.extend(aliases.get(&name).into_iter().flatten().copied().map(Need::Macro));
            } else if !previous.is_some_and(|it| it.is(Punct::Dot) || it.is(Punct::Arrow)) {
                needs.extend(previous.filter(|&it| self.may_precede_tag(it)).map(|_| Need::Tag(name)));
                needs.extend((!previous.is_some_and(|it| self.is_tag_keyword(it))).then_some(Need::Symbol(name)));
            }
        }
    }

    fn keep_macro(&mut self, name: Atom, needs: &mut Vec<Need>) {
        if let Some(definition) = self.own_macro(name) {
            self.keeps_macro[name.0 as usize] = true;
            self.follow_pieces(&definition.body, needs);
        }
    }

    fn follow_pieces(&self, pieces: &[Piece], needs: &mut Vec<Need>) {
        for (position, piece) in pieces.iter().enumerate() {
            let name = match &piece.kind {
                PieceKind::Token(TokenKind::Identifier, name, _) => *name,
                PieceKind::Optional(inner) => {
                    self.follow_pieces(inner, needs);
                    continue;
                }
                _ => continue,
            };
            needs.extend(Need::every_meaning(name));
            // Pasting can make any name with this start or end. A part that goes to another macro usually ends in `_`.
            let (entry, starts) = (self.scope.entry(name), pieces.get(position + 1).is_some_and(|it| it.is_pasted));
            let is_unknown = entry.symbol.is_none() && entry.definition.is_none() && entry.keyword.is_none();
            let is_stem =
                is_unknown && entry.name.ends_with('_') && !entry.name.ends_with("__") && entry.name.len() > 1;
            let is_of_literal = entry.name.bytes().all(|byte| b"uUlLfF8".contains(&byte));
            if (starts || piece.is_pasted || is_stem) && !is_of_literal {
                let could_be_made = |&other: &Atom| match (&**self.scope.name(other), piece.is_pasted) {
                    (other, false) => other.starts_with(&*entry.name),
                    (other, true) if starts => other.contains(&*entry.name),
                    (other, true) => other.ends_with(&*entry.name),
                };
                needs.extend(self.atoms().filter(could_be_made).flat_map(Need::every_meaning));
            }
        }
    }
}
