//! What a block declares: variables, types and labels.
//!
//! A local name replaces the meaning in the scope's entry, and the journal brings the old one back when the block ends.

use super::attributes::Attributes;
use super::declarator::{Declarator, Naming};
use super::specifiers::{Specifiers, Storage};
use super::statement::Cases;
use super::*;
use crate::HashMap;
use crate::ctree::{Label, Statement};
use crate::ctype::{Kind, Length};

/// Where the parser is inside a body.
#[derive(Default)]
pub(super) struct Block {
    /// The text is to be run. Elsewhere an expression counts only for its type, or as a constant.
    pub is_body: bool,
    /// For `__func__`.
    pub name: Name,
    /// Of the function. A macro has none to return from.
    pub result: Option<CType>,
    /// Where the innermost block starts in the scope's journal.
    pub start: Option<usize>,
    /// The next parameter list is that of the function being defined.
    pub awaits_parameters: bool,
    pub is_in_parameters: bool,
    /// Inside `sizeof` or `typeof`.
    pub is_unevaluated: bool,
    pub is_static_initializer: bool,
    pub has_compound_literal: bool,
    pub has_alloca: bool,
    /// What must run before the type being read is used: it stores the lengths of variable-length arrays.
    pub lengths: Vec<Expr>,
    pub break_label: Option<Label>,
    pub continue_label: Option<Label>,
    pub cases: Option<Cases>,
    labels: HashMap<Atom, Label>,
    /// From `__label__`, innermost last.
    local_labels: Vec<(Atom, Label)>,
    undefined_labels: HashMap<usize, Atom>,
    /// How many variables with a `cleanup` are in scope.
    cleanups: usize,
}

/// The items before a variable that has a `cleanup`, and the call that cleans it up.
pub(super) type OpenCleanup = (Vec<Statement>, Expr);

impl Parser<'_> {
    pub(super) fn in_block<T>(&mut self, rule: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let (start, labels) = (self.scope().journal_length(), self.block.local_labels.len());
        let outer = self.block.start.replace(start);
        let result = rule(self)?;
        self.block.start = outer;
        self.block.local_labels.truncate(labels);
        self.source.scope.undo_to(start);
        self.keyword = self.keyword_of(self.token);
        Ok(result)
    }

    pub(super) fn unevaluated<T>(&mut self, rule: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = std::mem::replace(&mut self.block.is_unevaluated, true);
        let result = rule(self);
        self.block.is_unevaluated = outer;
        result
    }

    pub(super) fn starts_local_declaration(&mut self) -> Result<bool> {
        Ok(matches!(self.keyword, Some(Keyword::StaticAssert | Keyword::LocalLabel)) || self.starts_type_name()?)
    }

    /// local-declaration = "__label__" name ("," name)* ";" | empty-declaration
    ///                   | specifiers (local-declarator ("," local-declarator)*)? ";"
    #[inline(never)]
    pub(super) fn local_declaration(
        &mut self,
        attributes: Attributes,
        items: &mut Vec<Statement>,
        outer: &mut Vec<OpenCleanup>,
    ) -> Result<()> {
        if self.keyword == Some(Keyword::LocalLabel) {
            while !self.is(Punct::Semicolon) {
                self.advance()?;
                let entry = (self.identifier()?, self.new_label());
                self.block.local_labels.push(entry);
                self.block.undefined_labels.insert(entry.1.0, entry.0);
            }
        }
        if self.empty_declaration()? {
            return Ok(());
        }
        let specifiers = self.specifiers_after(attributes, true)?;
        let mut has_more = !self.is(Punct::Semicolon);
        while has_more {
            if let Some(cleanup) = self.local_declarator(&specifiers, items)? {
                outer.push((std::mem::take(items), cleanup));
                self.source.descend(self.token.position)?;
                self.block.cleanups += 1;
            }
            has_more = self.accept(Punct::Comma)?;
        }
        self.semicolon()
    }

    pub(super) fn close_cleanups(&mut self, items: Vec<Statement>, outer: Vec<OpenCleanup>) -> Vec<Statement> {
        outer.into_iter().rev().fold(items, |inner, (mut before, cleanup)| {
            self.source.ascend();
            self.block.cleanups -= 1;
            before.push(Statement::Cleanup(inner, Box::new(cleanup)));
            before
        })
    }

    /// local-declarator = declarator ("=" initializer)?
    ///
    /// Returns the call that the variable's `cleanup` attribute asks for.
    fn local_declarator(&mut self, specifiers: &Specifiers, items: &mut Vec<Statement>) -> Result<Option<Expr>> {
        let first_length = self.block.lengths.len();
        let declarator = self.declarator(specifiers, Naming::Required)?;
        items.extend(self.block.lengths.drain(first_length..).map(Statement::Expression));
        let name = declarator.name.ok_or_else(|| self.expected("'<identifier>'"))?;
        let ctype = self.realigned(declarator.ctype, declarator.attributes.alignment);
        if specifiers.storage == Storage::Typedef {
            self.define(name, Symbol::Typedef(ctype));
        } else if specifiers.storage == Storage::Extern || matches!(self.types.kind(ctype), Kind::Function(_)) {
            if self.is(Punct::OpenBrace) {
                return Err(self.error("it defines a function"));
            }
            if !matches!(self.scope().entry(name).symbol, Some(Symbol::Function { .. } | Symbol::Variable { .. })) {
                self.define(name, self.external(name, specifiers, &declarator));
            }
        } else {
            let index = self.local_variable(name, ctype, specifiers, items)?;
            return declarator.attributes.cleanup.map(|function| self.cleanup_call(function, index)).transpose();
        }
        Ok(None)
    }

    fn local_variable(
        &mut self,
        name: Atom,
        ctype: CType,
        specifiers: &Specifiers,
        items: &mut Vec<Statement>,
    ) -> Result<usize> {
        let (is_static, has_initializer) = (specifiers.storage == Storage::Static, self.accept(Punct::Assign)?);
        if specifiers.is_inferred {
            let value = self.nested(Self::assignment)?;
            let value = self.typed(|typer| typer.value(value))?;
            let ctype = self.types.qualified(value.ctype, ctype.qualifiers());
            let index = self.new_local(ctype, false)?;
            items.push(Statement::Expression(self.typed(|typer| typer.store(typer.local(index), value))?));
            self.define(name, Symbol::Local(index));
            return Ok(index);
        }
        let index = self.typer().new_local(ctype);
        self.body.locals[index].is_static = is_static;
        self.define(name, Symbol::Local(index));
        if self.types.is_sized_at_run_time(ctype) && !is_static && !has_initializer {
            items.push(Statement::Allocate(index, Box::new(self.typed(|typer| typer.size_of(ctype))?)));
            return Ok(index);
        }
        if has_initializer {
            let outer = std::mem::replace(&mut self.block.is_static_initializer, is_static);
            let initialization = Statement::Expression(self.nested(|parser| parser.initialization(index))?);
            self.block.is_static_initializer = outer;
            if is_static { &mut self.body.setup } else { items }.push(initialization);
        }
        self.require_size(self.body.locals[index].ctype).map(|()| index)
    }

    /// Reads the initializer of a local, which may give its array a length.
    pub(super) fn initialization(&mut self, index: usize) -> Result<Expr> {
        let ctype = self.body.locals[index].ctype;
        if !self.is(Punct::OpenBrace) && !matches!(self.types.kind(ctype), Kind::Array { .. }) {
            let mut value = self.assignment()?;
            self.fit_argument(&mut value, ctype)?;
            return self.typed(|typer| typer.store(typer.local(index), value));
        }
        let (ctype, initializer) = self.initializer(ctype)?;
        self.body.locals[index].ctype = ctype;
        self.typed(|typer| typer.initialize(typer.local(index), initializer))
    }

    pub(super) fn new_local(&mut self, ctype: CType, is_static: bool) -> Result<usize> {
        self.require_size(ctype)?;
        let index = self.typer().new_local(ctype);
        self.body.locals[index].is_static = is_static;
        Ok(index)
    }

    pub(super) fn require_size(&self, ctype: CType) -> Result<()> {
        self.types
            .size(ctype)
            .map(drop)
            .ok_or_else(|| self.error_about_type("a variable of type '{}' has no size", ctype))
    }

    fn cleanup_call(&mut self, function: Atom, index: usize) -> Result<Expr> {
        let callee =
            self.value_of(function)?.ok_or_else(|| self.error_about("'{}' is not declared", &self.name(function)))?;
        let address = self.typed(|typer| typer.address(typer.local(index)))?;
        self.apply(callee, vec![address])
    }

    /// The length of an array in a body, which a hidden local keeps.
    pub(super) fn variable_length(&mut self, length: Expr) -> Result<Length> {
        let size_type = self.typer().size_type();
        let index = self.new_local(size_type, false)?;
        let store = self.typed(|typer| typer.store(typer.local(index), length))?;
        self.block.lengths.push(store);
        Ok(Length::Local(index as u32))
    }

    /// Makes the parameter at `position` of the function being defined a local. The first locals are kept for them.
    pub(super) fn declare_parameter(
        &mut self,
        position: usize,
        Declarator { name, ctype, .. }: &Declarator,
    ) -> Result<()> {
        let Some(name) = name.filter(|_| position < self.body.parameter_count) else { return Ok(()) };
        if ctype.plain() == self.va_list && self.types.record_body(*ctype).is_some() {
            // What arrives is the address of the list.
            let (copy, pointer) = (self.new_local(*ctype, false)?, self.pointer_to(*ctype)?);
            let store = self.typed(|typer| {
                let address = typer.cast(typer.local(position), pointer)?;
                let list = typer.dereference(address)?;
                typer.store(typer.local(copy), list)
            })?;
            self.block.lengths.push(store);
            self.define(name, Symbol::Local(copy));
        } else {
            self.body.locals[position].ctype = self.decayed(*ctype)?;
            self.define(name, Symbol::Local(position));
        }
        Ok(())
    }

    pub(super) fn new_label(&mut self) -> Label {
        self.body.labels.push(self.block.cleanups);
        Label(self.body.labels.len() - 1)
    }

    pub(super) fn named_label(&mut self, name: Atom) -> Label {
        let local = self.block.local_labels.iter().rev().find(|(own, _)| *own == name).map(|(_, label)| label);
        local.or(self.block.labels.get(&name)).copied().unwrap_or_else(|| {
            let label = self.new_label();
            self.block.labels.insert(name, label);
            self.block.undefined_labels.insert(label.0, name);
            label
        })
    }

    pub(super) fn define_label(&mut self, name: Atom) -> Result<Label> {
        let label = self.named_label(name);
        self.block.undefined_labels.remove(&label.0).ok_or_else(|| self.redefinition(name))?;
        self.body.labels[label.0] = self.block.cleanups;
        Ok(label)
    }

    pub(super) fn check_labels_defined(&self) -> Result<()> {
        match self.block.undefined_labels.iter().min_by_key(|(label, _)| **label) {
            Some((_, &name)) => {
                Err(self.error_about("it jumps to the label '{}', which is outside it", &self.name(name)))
            }
            None => Ok(()),
        }
    }
}
