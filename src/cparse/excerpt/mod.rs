//! A source file without its headers: the declarations and macros that it ended up with, or some of them.
//!
//! `selection` finds what a set of names needs, and `writer` spells that as C which needs no `#include`.

mod selection;
mod writer;

use std::rc::Rc;

use super::lex::{Atom, Spellings};
use super::parser::transcript::Transcript;
use super::scope::{Macro, Scope};
use crate::ctype::Name;

pub struct Excerpt<'a> {
    scope: &'a Scope,
    transcript: &'a Transcript,
    /// The macros that were predefined before the file was read.
    predefined: &'a [Atom],
    /// For each declaration of the transcript.
    keeps_declaration: Vec<bool>,
    /// For each atom.
    keeps_macro: Vec<bool>,
    keeps_symbol: Vec<bool>,
    keeps_tag: Vec<bool>,
}

/// What reading a source file leaves for an [`Excerpt`].
pub struct Reading {
    pub(super) transcript: Transcript,
    pub(super) predefined: Vec<Atom>,
}

impl<'a> Excerpt<'a> {
    /// All of the file, or without `is_whole` nothing yet.
    pub(super) fn new(scope: &'a Scope, reading: &'a Reading, is_whole: bool) -> Excerpt<'a> {
        let (Reading { transcript, predefined }, each_atom) = (reading, vec![is_whole; scope.entries().len()]);
        Excerpt {
            scope,
            transcript,
            predefined,
            keeps_declaration: vec![is_whole; transcript.declarations.len()],
            keeps_macro: each_atom.clone(),
            keeps_symbol: each_atom.clone(),
            keeps_tag: each_atom,
        }
    }

    /// Whether it has the tag, or else the macro or the symbol, of this name.
    pub fn has(&self, name: &str, is_tag: bool) -> bool {
        self.scope.find(name.as_bytes()).is_some_and(|Atom(atom)| match atom as usize {
            atom if is_tag => self.keeps_tag[atom],
            atom => self.keeps_symbol[atom] || self.keeps_macro[atom],
        })
    }

    /// The names that a declaration gave to the parameters of a function.
    pub fn function_parameters(&self, function: &str) -> Vec<Option<Name>> {
        let names = self.scope.find(function.as_bytes()).and_then(|atom| self.transcript.parameter_names.get(&atom));
        names.into_iter().flatten().map(|name| name.map(|name| self.scope.name(name).clone())).collect()
    }

    /// The parameters of a function-like macro, the last of them `...` if it is variadic.
    pub fn macro_parameters(&self, name: &str) -> Option<Vec<Name>> {
        let definition = self.own_macro(self.scope.find(name.as_bytes())?).filter(|it| it.is_function_like())?;
        let mut names: Vec<_> = definition.parameter_names.iter().map(|&name| self.scope.name(name).clone()).collect();
        if let Some(last) = names.last_mut().filter(|_| definition.is_variadic) {
            *last = "...".into();
        }
        Some(names)
    }

    /// A macro that is not predefined.
    fn own_macro(&self, name: Atom) -> Option<&'a Rc<Macro>> {
        self.scope.entry(name).definition.as_ref().filter(|definition| !definition.is_internal)
    }

    fn atoms(&self) -> impl Iterator<Item = Atom> + use<> {
        (0..self.scope.entries().len() as u32).map(Atom)
    }
}
