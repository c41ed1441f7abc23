//! Declarations at file scope, and what repeating one means.
//!
//! As in LuaJIT, the first typedef, function or variable of a name stands, and later ones are ignored. A constant may
//! be repeated only with its value. A declaration that adds nothing gives back the types that it made.

use super::declarator::{Declarator, Naming};
use super::operand::Value;
use super::specifiers::{Specifiers, Storage};
use super::*;
use crate::ctype::{Constant, ConstantValue, Kind, Length, Qualifiers};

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
                let mark = self.types.mark();
                self.has_declared = false;
                self.declaration()?;
                if !self.has_declared {
                    self.types.roll_back(mark);
                }
            }
        }
        if open_linkages > 0 { Err(self.expected_punct(Punct::CloseBrace)) } else { self.end() }
    }

    /// declaration = empty-declaration
    ///             | specifiers declarator function-body
    ///             | specifiers (init-declarator ("," init-declarator)*)? ";"
    fn declaration(&mut self) -> Result<()> {
        if self.empty_declaration()? {
            return Ok(());
        }
        let specifiers = self.specifiers(true)?;
        if !self.is(Punct::Semicolon) && !self.token.is_end() {
            loop {
                let is_function = self.init_declarator(&specifiers)?;
                if is_function && self.is(Punct::OpenBrace) {
                    return self.skip_group();
                }
                if !self.accept(Punct::Comma)? {
                    break;
                }
            }
        }
        self.semicolon()
    }

    /// The last one of the text may be left out.
    fn semicolon(&mut self) -> Result<()> {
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

    /// init-declarator = declarator ("=" initializer)?
    ///
    /// Returns whether it declared a function.
    fn init_declarator(&mut self, specifiers: &Specifiers) -> Result<bool> {
        let declarator = self.declarator(specifiers, Naming::Required)?;
        let Declarator { name: Some(name), ctype, .. } = declarator else {
            return Err(self.expected("'<identifier>'"));
        };
        if specifiers.storage == Storage::Typedef {
            self.declare_typedef(name, &declarator)?;
            return Ok(false);
        }
        let is_function = matches!(self.types.kind(ctype), Kind::Function(_));
        if !is_function
            && self.accept(Punct::Assign)?
            && let Some(constant) = self.initializer(ctype)?
        {
            self.declare_constant(name, constant)?;
            return Ok(false);
        }
        let link_name = declarator.link_name.unwrap_or_else(|| self.name(name));
        let symbol = match is_function {
            true => Symbol::Function { ctype: ctype.plain(), link_name },
            false => Symbol::Variable { ctype, link_name, is_thread_local: specifiers.is_thread_local },
        };
        let entry = self.scope().entry(name);
        if entry.symbol.as_ref().is_none_or(|old| self.is_refinement(&entry.name, old, &symbol)) {
            self.define(name, symbol);
        }
        Ok(is_function)
    }

    /// Whether `new` only adds what C lets a later declaration add: an `asm` name, or the length of an array.
    fn is_refinement(&self, name: &Name, old: &Symbol, new: &Symbol) -> bool {
        use Symbol::{Function, Variable};
        let ((Function { ctype: old_type, link_name: old_link }, Function { ctype, link_name })
        | (Variable { ctype: old_type, link_name: old_link, .. }, Variable { ctype, link_name, .. })) = (old, new)
        else {
            return false;
        };
        match (self.types.kind(*old_type), self.types.kind(*ctype)) {
            (
                Kind::Array { element: old_element, length: Length::Unknown },
                Kind::Array { element, length: Length::Fixed(_) },
            ) => old_element == element && old_link == link_name,
            _ => old_type == ctype && old_link == name && link_name != name,
        }
    }

    fn declare_typedef(&mut self, name: Atom, declarator: &Declarator) -> Result<()> {
        let mut ctype = self.realigned(declarator.ctype, declarator.attributes.alignment);
        let entry = self.scope().entry(name);
        if entry.symbol.is_none() {
            if declarator.attributes.is_transparent {
                ctype = self.transparent_copy(ctype)?;
            }
            self.define(name, Symbol::Typedef(ctype));
        } else if &*entry.name == "bool" && self.types.size(ctype) != Some(1) {
            // Ignoring it would silently misplace every field after a bool.
            let hint = "it is predefined with one byte; rename this one with '#define bool other_bool'";
            return Err(self.redefinition(name).with_hint(hint.into()));
        }
        Ok(())
    }

    pub(super) fn declare_constant(&mut self, name: Atom, constant: Constant) -> Result<()> {
        match &self.scope().entry(name).symbol {
            None => self.define(name, Symbol::Constant(constant)),
            Some(Symbol::Constant(old)) if is_same_value(&old.value, &constant.value) => {}
            Some(_) => return Err(self.redefinition(name)),
        }
        Ok(())
    }

    /// initializer = constant-expression | "{" ... "}"
    ///
    /// Returns the value if it makes a constant. Any other initializer is skipped.
    #[inline(never)]
    pub(super) fn initializer(&mut self, ctype: CType) -> Result<Option<Constant>> {
        let is_const = |ctype| self.types.effective_qualifiers(ctype).contains(Qualifiers::CONST);
        let can_be_constant = match self.types.kind(ctype) {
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
        let operand = self.conditional()?;
        if let (Kind::Array { element, length }, Value::Text(text)) = (self.types.kind(ctype), &operand.value) {
            let ctype = match (length, self.types.kind(operand.ctype)) {
                (Length::Unknown, Kind::Array { length, .. }) => {
                    let array = self.types.array_of(element, length);
                    self.checked(array)?
                }
                _ => ctype,
            };
            return Ok(Some(Constant { ctype, value: ConstantValue::Text(text.clone()) }));
        }
        match self.cast(operand, ctype)?.into_constant() {
            Ok(constant) => Ok(Some(constant)),
            // The address of a variable, say.
            Err(_) if matches!(self.types.kind(ctype), Kind::Pointer { .. }) => Ok(None),
            Err(reason) => Err(self.error(reason.message())),
        }
    }
}

pub(super) fn is_same_value(first: &ConstantValue, second: &ConstantValue) -> bool {
    match (first, second) {
        (ConstantValue::Float(first), ConstantValue::Float(second)) => first.to_bits() == second.to_bits(),
        _ => first == second,
    }
}
