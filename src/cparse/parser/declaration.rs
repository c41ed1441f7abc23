//! Declarations at file scope, and what repeating one means.
//!
//! As in LuaJIT, the first typedef, function or variable of a name stands, and later ones are ignored. A constant may
//! be repeated only with its value. A declaration that adds nothing gives back the types that it made.

use std::rc::Rc;

use super::comparison::Comparison;
use super::declarator::{Declarator, Naming};
use super::specifiers::{Specifiers, Storage};
use super::*;
use crate::cparse::scope::Definition;
use crate::ctree::ExprKind;
use crate::ctype::{Constant, Kind, Length, Qualifiers};

impl Parser<'_> {
    /// translation-unit = (declaration | "extern" string "{"? | "}")* end
    pub fn translation_unit(&mut self) -> Result<()> {
        let mut open_linkages = 0usize;
        self.advance()?;
        while !self.token.is_end() {
            if self.keyword == Some(Keyword::Extern) && self.peek()?.kind == TokenKind::String {
                self.advance()?;
                self.advance()?;
                open_linkages += usize::from(self.accept(Punct::OpenBrace)?);
            } else if open_linkages > 0 && self.accept(Punct::CloseBrace)? {
                open_linkages -= 1;
            } else {
                let (mark, journal_length) = (self.types.mark(), self.scope().journal_length());
                self.has_declared = false;
                self.tokens_read.clear();
                self.declaration()?;
                if self.has_declared {
                    self.record_declaration(journal_length);
                } else {
                    self.types.roll_back(mark);
                }
            }
        }
        if open_linkages > 0 { Err(self.expected_punct(Punct::CloseBrace)) } else { self.end() }
    }

    /// declaration = empty-declaration
    ///             | specifiers (init-declarator ("," init-declarator)*)? ";"
    fn declaration(&mut self) -> Result<()> {
        if self.empty_declaration()? {
            return Ok(());
        }
        let specifiers = self.specifiers(true)?;
        if !self.is(Punct::Semicolon) && !self.token.is_end() {
            loop {
                if self.init_declarator(&specifiers)? {
                    return Ok(());
                }
                if !self.accept(Punct::Comma)? {
                    break;
                }
            }
        }
        self.semicolon()
    }

    /// The last one of the text may be left out.
    pub(super) fn semicolon(&mut self) -> Result<()> {
        if self.token.is_end() { Ok(()) } else { self.expect(Punct::Semicolon) }
    }

    /// empty-declaration = "__extension__"* (";" | static-assertion ";" | "asm" "(" ... ")" ";")
    pub(super) fn empty_declaration(&mut self) -> Result<bool> {
        while self.keyword == Some(Keyword::Extension) {
            self.advance()?;
        }
        match self.keyword {
            Some(Keyword::StaticAssert) => self.static_assertion()?,
            Some(Keyword::Asm) => {
                self.advance()?;
                self.skip_group()?;
            }
            _ => return self.accept(Punct::Semicolon),
        }
        self.semicolon()?;
        Ok(true)
    }

    /// static-assertion = "_Static_assert" "(" constant-expression ("," string)? ")"
    #[inline(never)]
    fn static_assertion(&mut self) -> Result<()> {
        let position = self.token.position;
        self.advance()?;
        self.expect(Punct::OpenParen)?;
        let holds = self.constant_expression()?.value != 0;
        let message = if self.accept(Punct::Comma)? { format!(": \"{}\"", self.text()?) } else { String::new() };
        if !holds {
            return Err(self.source.error_at(position, &format!("static assertion failed{}", abridged(&message))));
        }
        self.expect(Punct::CloseParen)
    }

    /// init-declarator = declarator ("=" initializer | function-body)?
    ///
    /// Returns whether it read a function's body, which ends the declaration.
    fn init_declarator(&mut self, specifiers: &Specifiers) -> Result<bool> {
        let mut start = self.tokens_read.len();
        let declarator = self.declarator(specifiers, Naming::Required)?;
        let Declarator { name: Some(name), ctype, .. } = declarator else {
            return Err(self.expected("'<identifier>'"));
        };
        if specifiers.storage == Storage::Typedef {
            return self.declare_typedef(name, &declarator, specifiers.is_anonymous).map(|()| false);
        }
        let mut symbol = self.external(name, specifiers, &declarator);
        let is_function = matches!(symbol, Symbol::Function { .. });
        let has_body = is_function && self.is(Punct::OpenBrace);
        let has_initializer = !is_function && self.accept(Punct::Assign)?;
        if has_body {
            self.skip_group()?;
        } else {
            start = self.tokens_read.len();
        }
        if has_initializer && let Some(constant) = self.constant_initializer(ctype)? {
            return self.declare_constant(name, constant).map(|()| false);
        }
        let is_tentative = match specifiers.storage {
            Storage::Static => !is_function,
            Storage::Other => !is_function && self.options.is_source_file,
            _ => false,
        };
        if let Symbol::Function { definition, .. } | Symbol::Variable { definition, .. } = &mut symbol
            && (has_body || has_initializer || is_tentative)
        {
            *definition = Some(self.definition(name, start, specifiers));
        }
        if let Symbol::Variable { ctype, definition: Some(definition), .. } = &mut symbol {
            *ctype = self.completed(*ctype, definition);
            *ctype = self.realigned(*ctype, declarator.attributes.alignment);
        }
        self.declare_external(name, symbol).map(|()| has_body)
    }

    /// A function or a variable, as yet without a definition.
    pub(super) fn external(&self, name: Atom, specifiers: &Specifiers, declarator: &Declarator) -> Symbol {
        let (ctype, link_name) = (declarator.ctype, declarator.link_name.clone().unwrap_or_else(|| self.name(name)));
        match self.types.kind(ctype) {
            Kind::Function(_) => Symbol::Function {
                ctype: ctype.plain(),
                link_name,
                definition: None,
                format: declarator.attributes.format,
            },
            _ => Symbol::Variable { ctype, link_name, definition: None, is_thread_local: specifiers.is_thread_local },
        }
    }

    /// Keeps the tokens read from `start` on. In text without directives they are expanded when they are used, except
    /// for the names that such text has declared.
    #[inline(never)]
    fn definition(&self, name: Atom, start: usize, specifiers: &Specifiers) -> Rc<Definition> {
        let mut tokens: Box<[Token]> = self.tokens_read[start..].into();
        if !self.source.expands_macros() {
            let is_shielded = |atom| atom == name || self.scope().entry(atom).is_shielded;
            tokens
                .iter_mut()
                .filter(|token| token.identifier().is_some_and(is_shielded))
                .for_each(|token| token.flags |= Token::PAINTED);
        }
        let origin = self.source.origin(tokens.first().unwrap_or(&self.token).position);
        // What a source file defines is the program's own, unless it is only an inline copy.
        let is_own = self.options.is_source_file && origin.file.is_none() && !specifiers.is_inline;
        let hides_export = is_own || specifiers.storage == Storage::Static;
        Rc::new(Definition { name: self.name(name), hides_export, origin, tokens, pack: self.source.pack() })
    }

    /// Gives an array the length that its initializer has, so that `sizeof` works from here on. If the initializer
    /// cannot be read, the length stays unknown, and the reason is given when the variable is used.
    #[inline(never)]
    fn completed(&mut self, ctype: CType, definition: &Definition) -> CType {
        if !matches!(self.types.kind(ctype), Kind::Array { length: Length::Unknown, .. })
            || definition.tokens.is_empty()
        {
            return ctype;
        }
        let journal = self.scope().journal_length();
        let mut parser = Parser::new(self.source.aside(), self.types, self.va_list, &[], self.options);
        parser.source.replay(&definition.tokens, &definition.origin);
        let completed = parser.begin_body(definition.name.clone()).and_then(|()| parser.initializer(ctype));
        let budget = parser.source.budget;
        drop(parser);
        self.source.scope.undo_to(journal);
        self.source.budget = budget;
        completed.map_or(ctype, |(ctype, _)| ctype)
    }

    fn declare_external(&mut self, name: Atom, new: Symbol) -> Result<()> {
        match self.declared(name).map(|old| (old.ctype(), self.refined(name, old, &new))) {
            None => self.define(name, new),
            Some((_, Some(refined))) => self.define(name, refined),
            Some((old, None)) => self.note_if_different(name, old, new.ctype())?,
        }
        Ok(())
    }

    /// `old` with what C lets a later declaration add: an `asm` name, the length of an array, or a definition.
    fn refined(&self, name: Atom, old: &Symbol, new: &Symbol) -> Option<Symbol> {
        use Symbol::{Function, Variable};
        let mut refined = old.clone();
        let ((Function { ctype, link_name, definition, .. }, Function { ctype: new_type, link_name: new_link, .. })
        | (Variable { ctype, link_name, definition, .. }, Variable { ctype: new_type, link_name: new_link, .. })) =
            (&mut refined, new)
        else {
            return None;
        };
        let adds_length = match (self.types.kind(*ctype), self.types.kind(*new_type)) {
            (
                Kind::Array { element, length: Length::Unknown },
                Kind::Array { element: same, length: Length::Fixed(_) },
            ) => element == same && link_name == new_link,
            _ => false,
        };
        let adds_name = link_name == self.scope().name(name) && new_link != link_name;
        let length = |definition: Option<&Rc<Definition>>| definition.map(|definition| definition.tokens.len().min(1));
        let adds_definition = length(new.definition()) > length(definition.as_ref());
        if !adds_length && (ctype != new_type || !(adds_name || adds_definition)) {
            return None;
        }
        *ctype = *new_type;
        *link_name = if adds_name { new_link } else { &*link_name }.clone();
        *definition = if adds_definition { new.definition() } else { definition.as_ref() }.cloned();
        Some(refined)
    }

    /// Remembers that an ignored declaration differed, so that a later error can say so.
    fn note_if_different(&mut self, name: Atom, old: Option<CType>, new: Option<CType>) -> Result<()> {
        if !self.is_same_type(old, new)? {
            self.source.scope.note_ignored_declaration(name);
        }
        Ok(())
    }

    fn is_same_type(&mut self, old: Option<CType>, new: Option<CType>) -> Result<bool> {
        let mut comparison = Comparison::new(self.types);
        let is_same = old.zip(new).is_some_and(|(old, new)| comparison.types(old, new));
        self.charge_visit(comparison.fields_seen).map(|()| is_same)
    }

    fn declare_typedef(&mut self, name: Atom, declarator: &Declarator, is_anonymous: bool) -> Result<()> {
        let mut ctype = self.realigned(declarator.ctype, declarator.attributes.alignment);
        let old = self.scope().entry(name).symbol.as_ref().and_then(Symbol::ctype);
        if self.declared(name).is_some() {
            if &**self.scope().name(name) == "bool" && self.types.size(ctype) != Some(1) {
                // Ignoring it would silently misplace every field after a bool.
                let hint = "it is predefined with one byte; rename this one with '#define bool other_bool'";
                return Err(self.redefinition(name).with_hint(hint.into()));
            }
            return self.note_if_different(name, old, Some(ctype));
        }
        if declarator.attributes.is_transparent {
            ctype = self.transparent_copy(ctype)?;
        }
        if is_anonymous {
            self.types.with_alias(ctype, Some(self.name(name)));
        }
        // What an import has published stays one type with its repetition.
        let ctype = if self.is_same_type(old, Some(ctype))? { old.unwrap_or(ctype) } else { ctype };
        let is_character = matches!(&**self.scope().name(name), "wchar_t" | "char16_t" | "char32_t")
            && matches!(self.types.kind(ctype), Kind::Integer { size: 2 | 4, .. });
        self.define(name, Symbol::Typedef(if is_character { ctype.wide_character() } else { ctype }));
        Ok(())
    }

    pub(super) fn declare_constant(&mut self, name: Atom, constant: Constant) -> Result<()> {
        match self.declared(name) {
            None => self.define(name, Symbol::Constant(constant)),
            Some(Symbol::Constant(old)) if old.value.is_same(&constant.value) => {}
            Some(_) => return Err(self.redefinition(name)),
        }
        Ok(())
    }

    /// constant-initializer = constant-expression | initializer
    ///
    /// Returns the value if it makes a constant. Any other initializer is only passed over.
    #[inline(never)]
    pub(super) fn constant_initializer(&mut self, ctype: CType) -> Result<Option<Constant>> {
        let is_const = |ctype| self.types.effective_qualifiers(ctype).contains(Qualifiers::CONST);
        let kind = self.types.kind(ctype);
        let can_be_constant = match kind {
            Kind::Pointer { target, .. } => is_const(ctype) || is_const(target),
            Kind::Record(_) | Kind::Vector { .. } | Kind::Complex(_) => false,
            _ => is_const(ctype),
        };
        if !can_be_constant || self.is(Punct::OpenBrace) {
            while !self.is(Punct::Comma) && !self.is(Punct::Semicolon) && !self.token.is_end() {
                self.skip_group()?;
            }
            return Ok(None);
        }
        let mut value = self.conditional()?;
        match (kind, self.types.kind(value.ctype), &value.kind) {
            (Kind::Array { element, length }, Kind::Array { length: own, .. }, ExprKind::Data(_)) => {
                let array = self.types.array_of(element, if length == Length::Unknown { own } else { length });
                let ctype = self.checked(array)?;
                return self.typed(|typer| typer.constant_of(&value)).map(|text| Some(Constant { ctype, ..text }));
            }
            _ => value = self.typed(|typer| typer.cast(value, ctype))?,
        }
        match self.typed(|typer| typer.constant_of(&value)) {
            // The address of a variable, say, or an element of a constant table.
            Err(_) if matches!(kind, Kind::Pointer { .. }) || self.source.is_in_header() => Ok(None),
            constant => constant.map(Some),
        }
    }
}
