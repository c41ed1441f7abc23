//! Declarators: the pointers, arrays and parameter lists around a name.
//!
//! C reads a declarator from the name outward, but a type is built from the base inward. So the steps are pushed on a
//! stack in reading order, and popped onto the base type. `int *(*f)[3]` pushes pointer, array, pointer.

use super::attributes::Attributes;
use super::specifiers::Specifiers;
use super::*;
use crate::ctype::{Convention, Function, Kind, Length, MAX_DEPTH, Qualifiers};

pub enum Derivation {
    Pointer {
        qualifiers: Qualifiers,
        size: Option<u8>,
        alignment: Option<u32>,
    },
    Reference,
    Array(Length),
    /// In a prototype, an array whose length depends on another parameter.
    RuntimeArray,
    Function {
        parameters: Vec<CType>,
        is_variadic: bool,
        convention: Option<Convention>,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    Required,
    /// In a parameter.
    Optional,
    /// In a type name.
    Absent,
}

pub struct Declarator {
    pub name: Option<Atom>,
    pub ctype: CType,
    /// With those of the specifiers.
    pub attributes: Attributes,
    pub link_name: Option<Name>,
}

impl Parser<'_> {
    /// type-name = specifiers declarator
    pub(super) fn type_name(&mut self) -> Result<CType> {
        self.nested(|parser| {
            let specifiers = parser.specifiers(false)?;
            let declarator = parser.declarator(&specifiers, Naming::Absent)?;
            Ok(parser.realigned(declarator.ctype, declarator.attributes.alignment))
        })
    }

    /// declarator = derivations (attribute | asm-label)*
    pub(super) fn declarator(&mut self, specifiers: &Specifiers, naming: Naming) -> Result<Declarator> {
        let start = self.derivations.len();
        let mut declarator =
            Declarator { name: None, ctype: specifiers.ctype, attributes: specifiers.attributes, link_name: None };
        declarator.attributes.convention = None;
        self.derivations(naming, &mut declarator)?;
        if self.keyword == Some(Keyword::Asm) {
            declarator.link_name = Some(self.asm_label()?);
            self.attributes(&mut declarator.attributes)?;
        }
        declarator.attributes.convention = declarator.attributes.convention.or(specifiers.attributes.convention);
        declarator.ctype = self.derive(start, &declarator)?;
        Ok(declarator)
    }

    /// asm-label = "asm" "(" string ")"
    #[inline(never)]
    fn asm_label(&mut self) -> Result<Name> {
        self.advance()?;
        self.expect(Punct::OpenParen)?;
        let label = self.text()?;
        self.expect(Punct::CloseParen)?;
        // Apple's assembler names carry an underscore that dlsym adds for itself.
        let prefix = if self.types.target().os == crate::ctype::Os::Apple { "_" } else { "" };
        Ok(label.strip_prefix(prefix).unwrap_or(&label).into())
    }

    /// derivations = pointer* (name | "(" derivations ")")? ("[" array-length | "(" parameters)*
    fn derivations(&mut self, naming: Naming, declarator: &mut Declarator) -> Result<()> {
        let start = self.derivations.len();
        self.attributes(&mut declarator.attributes)?;
        while self.is(Punct::Star) || self.is(Punct::Ampersand) || self.is(Punct::Caret) {
            self.pointer(start, &mut declarator.attributes)?;
        }
        let pointers = self.derivations.len() - start;
        if self.accept(Punct::OpenParen)? {
            let mut inner = declarator.attributes;
            self.attributes(&mut inner)?;
            if naming != Naming::Required && self.starts_parameters()? {
                self.parameters(start, None, &mut declarator.attributes)?;
            } else {
                declarator.attributes = inner;
                self.nested(|parser| parser.derivations(naming, declarator))?;
                self.expect(Punct::CloseParen)?;
            }
        } else if naming != Naming::Absent {
            declarator.name = self.accept_identifier()?;
            if declarator.name.is_some() {
                self.record_declarator();
            }
        }
        loop {
            self.attributes(&mut declarator.attributes)?;
            if self.accept(Punct::OpenBracket)? {
                let array = self.array_length(naming)?;
                self.push_derivation(start, array)?;
            } else if self.accept(Punct::OpenParen)? {
                let function = declarator.name.filter(|_| naming == Naming::Required);
                self.parameters(start, function, &mut declarator.attributes)?;
            } else {
                break;
            }
        }
        // The pointers were met first but are read last, and from right to left.
        if pointers > 0 && self.derivations.len() > start + 1 {
            self.derivations[start..start + pointers].reverse();
            self.derivations[start..].rotate_left(pointers);
        }
        Ok(())
    }

    fn push_derivation(&mut self, start: usize, derivation: Derivation) -> Result<()> {
        if self.derivations.len() - start > MAX_DEPTH.into() {
            return Err(self.source.past_limit(
                self.token.position,
                "C type is nested too deeply",
                MAX_DEPTH.into(),
                "levels",
            ));
        }
        self.derivations.push(derivation);
        Ok(())
    }

    /// pointer = ("*" | "&" | "^") (qualifier | attribute)*
    ///
    /// Apple's `^` is a pointer to a block.
    #[inline(never)]
    fn pointer(&mut self, start: usize, attributes: &mut Attributes) -> Result<()> {
        let is_reference = self.is(Punct::Ampersand);
        let outer_alignment = attributes.alignment.take();
        let mut qualifiers = Qualifiers::NONE;
        loop {
            self.advance()?;
            self.attributes(attributes)?;
            match self.keyword {
                Some(Keyword::Const) => qualifiers = qualifiers | Qualifiers::CONST,
                Some(Keyword::Volatile) => qualifiers = qualifiers | Qualifiers::VOLATILE,
                Some(Keyword::Atomic) => qualifiers = qualifiers | Qualifiers::ATOMIC,
                Some(Keyword::IdleQualifier | Keyword::Extension) => {}
                _ => break,
            }
        }
        let alignment = std::mem::replace(&mut attributes.alignment, outer_alignment);
        let pointer = Derivation::Pointer { qualifiers, size: attributes.pointer_size.take(), alignment };
        self.push_derivation(start, if is_reference { Derivation::Reference } else { pointer })
    }

    /// array-length = (qualifier | "static")* ("?" | "*" | assignment)? "]"
    #[inline(never)]
    fn array_length(&mut self, naming: Naming) -> Result<Derivation> {
        use Keyword::{Atomic, Const, IdleQualifier, Static, Volatile};
        while let Some(Const | Volatile | IdleQualifier | Atomic | Static) = self.keyword {
            self.advance()?;
        }
        let in_prototype = naming == Naming::Optional;
        let derivation = if self.is(Punct::CloseBracket) {
            Derivation::Array(Length::Unknown)
        } else if self.accept(Punct::Question)? {
            Derivation::Array(Length::Variable)
        } else if in_prototype && self.is(Punct::Star) && self.peek()?.is(Punct::CloseBracket) {
            self.advance()?;
            Derivation::RuntimeArray
        } else {
            let length = self.nested(Self::assignment)?;
            let is_variable = length.bits().is_none() && self.typer().is_integer(length.ctype);
            if is_variable && in_prototype && !self.block.is_in_parameters {
                Derivation::RuntimeArray
            } else if is_variable && self.block.start.is_some() {
                Derivation::Array(self.variable_length(length)?)
            } else {
                let length = u64::try_from(self.integer_constant(&length)?.value);
                let length = length.map_err(|_| self.error("size of C type is unknown or too large"))?;
                Derivation::Array(Length::Fixed(length))
            }
        };
        self.expect(Punct::CloseBracket)?;
        Ok(derivation)
    }

    /// After a `(` where no name is needed: whether parameters follow, rather than an inner declarator.
    fn starts_parameters(&mut self) -> Result<bool> {
        Ok(self.is(Punct::CloseParen) || self.is(Punct::Ellipsis) || self.starts_type_name()?)
    }

    /// parameters = ("void" | (parameter ",")* (parameter | "..."))? ")"
    fn parameters(&mut self, start: usize, function: Option<Atom>, attributes: &mut Attributes) -> Result<()> {
        let first = self.prototype_scope.len();
        let mut is_variadic = false;
        let is_defining = std::mem::take(&mut self.block.awaits_parameters);
        let was_in_parameters = std::mem::replace(&mut self.block.is_in_parameters, is_defining);
        let mut has_more = !self.is(Punct::CloseParen);
        while has_more {
            is_variadic = self.accept(Punct::Ellipsis)?;
            if is_variadic {
                break;
            }
            let position = self.prototype_scope.len() - first;
            let (name, ctype) = self.nested(|parser| parser.parameter(position))?;
            has_more = self.accept(Punct::Comma)?;
            if ctype != CType::VOID {
                self.prototype_scope.push((name, ctype));
            } else if has_more || self.prototype_scope.len() > first {
                return Err(self.error("invalid C type: 'void' must be the only parameter"));
            }
        }
        self.block.is_in_parameters = was_in_parameters;
        self.expect(Punct::CloseParen)?;
        function.into_iter().for_each(|function| self.record_parameters(function, first));
        let parameters = self.prototype_scope.drain(first..).map(|(_, ctype)| ctype).collect();
        let convention = attributes.convention.take();
        self.push_derivation(start, Derivation::Function { parameters, is_variadic, convention })
    }

    /// parameter = specifiers declarator
    fn parameter(&mut self, position: usize) -> Result<(Option<Atom>, CType)> {
        let specifiers = self.specifiers(false)?;
        let declarator @ Declarator { mut name, ctype, .. } = self.declarator(&specifiers, Naming::Optional)?;
        if self.block.is_in_parameters {
            self.declare_parameter(position, &declarator)?;
            name = None;
        }
        // Wherever a va_list is more than a pointer, it is passed by its address. LuaJIT takes any pointer for it.
        let adjusted = if ctype.plain() == self.va_list { self.pointer_to(CType::VOID)? } else { self.decayed(ctype)? };
        Ok((name, adjusted.unqualified()))
    }

    pub(super) fn pointer_to(&mut self, target: CType) -> Result<CType> {
        let pointer = self.types.pointer_to(target);
        self.checked(pointer)
    }

    /// Arrays and functions as pointers.
    pub(super) fn decayed(&mut self, ctype: CType) -> Result<CType> {
        match self.types.kind(ctype) {
            Kind::Array { element, .. } => self.pointer_to(element),
            Kind::Function(_) => self.pointer_to(ctype),
            _ => Ok(ctype),
        }
    }

    /// Pops the derivations above `start` onto the base type.
    #[inline(never)]
    fn derive(&mut self, start: usize, declarator: &Declarator) -> Result<CType> {
        let mut ctype = self.resized(declarator.ctype, &declarator.attributes)?;
        let target = self.types.target();
        if let Some(declared) = declarator.attributes.convention {
            // A convention that no parameter list followed belongs to the one nearest the name.
            let nearest = self.derivations[start..].iter_mut().find(|step| matches!(step, Derivation::Function { .. }));
            if let Some(Derivation::Function { convention, .. }) = nearest {
                *convention = Some(declared);
            }
        }
        while self.derivations.len() > start
            && let Some(derivation) = self.derivations.pop()
        {
            let derived = match derivation {
                Derivation::Pointer { qualifiers, size, alignment } => {
                    let size = size.unwrap_or(u8::MAX).min(target.pointer_size());
                    let pointer = self.types.sized_pointer_to(ctype, size);
                    pointer.map(|pointer| self.types.qualified(self.realigned(pointer, alignment), qualifiers))
                }
                Derivation::Reference => self.types.reference_to(ctype),
                Derivation::Array(length) => self.types.array_of(ctype, length),
                Derivation::RuntimeArray if self.derivations.len() == start => self.types.pointer_to(ctype),
                Derivation::RuntimeArray => {
                    // No type describes rows whose length is known only in the call.
                    self.derivations.truncate(start);
                    let rows = self.types.qualified(CType::VOID, self.types.effective_qualifiers(ctype));
                    self.types.pointer_to(rows)
                }
                Derivation::Function { parameters, is_variadic, convention } => {
                    let convention = convention.filter(|convention| convention.applies_to(target)).unwrap_or_default();
                    self.types.function_of(Function {
                        result: ctype.unqualified(),
                        parameters,
                        is_variadic,
                        convention,
                    })
                }
            };
            ctype = self.checked(derived)?;
        }
        Ok(ctype)
    }
}
