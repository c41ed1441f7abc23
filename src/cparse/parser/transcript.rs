//! A record of a source file as the parser saw it: every token after preprocessing, and what each declaration declared.

use std::ops::Range;

use super::*;
use crate::HashMap;

/// What the pragmas in force say of the layout of structs.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Pragmas {
    pub pack: Option<u32>,
    pub is_big_endian: bool,
}

pub struct Word {
    pub token: Token,
    pub pragmas: Pragmas,
    /// It is the name in a declarator, and so refers to nothing.
    pub is_declarator: bool,
}

pub struct Declaration {
    pub words: Range<usize>,
    /// The ordinary identifiers that it declares or refines.
    pub symbols: Vec<Atom>,
}

#[derive(Default)]
pub struct Transcript {
    pub words: Vec<Word>,
    /// Without those that added nothing.
    pub declarations: Vec<Declaration>,
    /// By the `file` of a token's position.
    pub files: Vec<Option<Name>>,
    /// Of each function, from its first declaration that names any.
    pub parameter_names: HashMap<Atom, Vec<Option<Atom>>>,
}

impl Parser<'_> {
    /// As [`Parser::translation_unit`], and returns the record.
    pub fn transcribe(&mut self) -> Result<Transcript> {
        self.transcript = Some(Box::default());
        self.translation_unit()?;
        Ok(Transcript { files: self.source.file_names(), ..*self.transcript.take().unwrap_or_default() })
    }

    /// For the token that has just become the current one.
    #[cold]
    pub(super) fn record_token(&mut self) {
        let pragmas = Pragmas { pack: self.source.pack(), is_big_endian: self.source.is_big_endian() };
        if let Some(transcript) = &mut self.transcript {
            transcript.words.push(Word { token: self.token, pragmas, is_declarator: false });
        }
    }

    /// For the token before the current one.
    pub(super) fn record_declarator(&mut self) {
        if let Some([.., name, _]) = self.transcript.as_mut().map(|transcript| &mut transcript.words[..]) {
            name.is_declarator = true;
        }
    }

    /// The parameters of `function` are those of the prototype scope from `first` on.
    pub(super) fn record_parameters(&mut self, function: Atom, first: usize) {
        if let Some(transcript) = &mut self.transcript
            && self.prototype_scope[first..].iter().any(|(name, _)| name.is_some())
        {
            let names = self.prototype_scope[first..].iter().map(|(name, _)| *name);
            transcript.parameter_names.entry(function).or_insert_with(|| names.collect());
        }
    }

    /// For the declaration that has just been read, which began when the scope's journal had this length.
    pub(super) fn record_declaration(&mut self, journal_length: usize) {
        if let Some(transcript) = &mut self.transcript {
            let end = transcript.words.len() - 1;
            let symbols = self.source.scope.symbols_set_since(journal_length).collect();
            transcript.declarations.push(Declaration { words: end - self.tokens_read.len()..end, symbols });
        }
    }
}
