//! Enums. As in GCC, one is stored unsigned unless a constant is negative, and grows past `int` if it must.

use super::attributes::Attributes;
use super::*;
use crate::ctree::Integer;
use crate::ctype::{Constant, ConstantValue, EnumBody, Kind};

impl Parser<'_> {
    /// enumeration = "enum" attributes tag? (":" specifiers)? ("{" enumerators "}" attributes)?
    #[inline(never)]
    pub(super) fn enumeration(&mut self) -> Result<CType> {
        let mut attributes = Attributes::default();
        let tag = self.tag(&mut attributes)?;
        let fixed = self.fixed_base()?;
        let ctype = self.tagged_type(Keyword::Enum, tag, fixed.is_some() || self.is(Punct::OpenBrace))?;
        let mut enumerators = Vec::new();
        if self.accept(Punct::OpenBrace)? {
            self.enumerators(fixed, &mut enumerators)?;
            self.attributes(&mut attributes)?;
        } else if fixed.is_none() {
            return Ok(ctype);
        }
        let base = match fixed {
            Some(fixed) => fixed,
            None => self.chosen_base(&enumerators, &attributes)?,
        };
        self.define_enum(ctype, tag, base, &enumerators)?;
        Ok(ctype)
    }

    /// In a struct, the colon may start the width of a bitfield instead.
    fn fixed_base(&mut self) -> Result<Option<CType>> {
        if !self.is(Punct::Colon) {
            return Ok(None);
        }
        let next = self.peek()?;
        if !self.will_start_type_name(next) {
            return Ok(None);
        }
        self.advance()?;
        let base = self.specifiers(false)?.ctype.plain();
        match self.types.kind(base) {
            Kind::Integer { .. } => Ok(Some(base)),
            Kind::Bool => Ok(Some(CType::integer(1, false))),
            _ => Err(self.error_about_type("invalid C type: an enum stored as '{}'", base)),
        }
    }

    /// enumerators = enumerator ("," enumerator)* ","? "}"
    /// enumerator = name attributes ("=" constant-expression)?
    fn enumerators(&mut self, fixed: Option<CType>, enumerators: &mut Vec<(Atom, i128)>) -> Result<()> {
        let mut value = 0;
        loop {
            let name = self.identifier()?;
            self.attributes(&mut Attributes::default())?;
            let mut ctype = CType::integer(8, value < 0);
            if self.accept(Punct::Assign)? {
                let given = self.constant_expression()?;
                (value, ctype) = (given.value, given.ctype());
            }
            if !self.holds(fixed.unwrap_or(CType::integer(8, value < 0)), value) {
                return Err(self.error_about("invalid value: '{}' does not fit its enum", self.scope().name(name)));
            }
            let ctype = fixed.unwrap_or(if self.holds(CType::INT, value) { CType::INT } else { ctype });
            self.declare_constant(name, Constant { ctype, value: ConstantValue::Integer(value) })?;
            enumerators.push((name, value));
            value = value.wrapping_add(1);
            if !self.accept(Punct::Comma)? || self.is(Punct::CloseBrace) {
                return self.expect(Punct::CloseBrace);
            }
        }
    }

    fn holds(&self, integer: CType, value: i128) -> bool {
        matches!(self.types.kind(integer), Kind::Integer { size, signed } if Integer::fits(value, size, signed))
    }

    fn chosen_base(&self, enumerators: &[(Atom, i128)], attributes: &Attributes) -> Result<CType> {
        let signed = enumerators.iter().any(|&(_, value)| value < 0);
        let least_size = match attributes.mode {
            Some(super::attributes::Mode::Integer(size)) => size,
            _ if attributes.is_packed => 1,
            _ => 4,
        };
        let is_enough = |&size: &u8| enumerators.iter().all(|&(_, value)| Integer::fits(value, size, signed));
        let size = [1, 2, 4, 8].into_iter().filter(|&size| size >= least_size).find(is_enough);
        Ok(CType::integer(size.ok_or_else(|| self.error("invalid value: no integer type holds this enum"))?, signed))
    }

    pub(super) fn enumerator_of(&self, body: &EnumBody, value: i128) -> Constant {
        let ctype = if self.holds(CType::INT, value) { CType::INT } else { body.base };
        Constant { ctype, value: ConstantValue::Integer(value) }
    }

    #[inline(never)]
    fn define_enum(&mut self, ctype: CType, tag: Option<Atom>, base: CType, list: &[(Atom, i128)]) -> Result<()> {
        let Kind::Enum(id) = self.types.kind(ctype) else { return Ok(()) };
        let body = EnumBody { base, constants: list.iter().map(|&(name, value)| (self.name(name), value)).collect() };
        if let (Some(old), Some(tag)) = (self.types.enum_body(ctype), tag) {
            if *old == body || (old.base == base && list.is_empty()) {
                return Ok(());
            } else if old.base != base || !old.constants.is_empty() {
                return self.redefine_tag(tag);
            }
            self.outcome.filled_enums.push((ctype, base));
        }
        // Once the enum is complete, a constant beyond `int` takes its type.
        for &(name, value) in list {
            let constant = self.enumerator_of(&body, value);
            let is_so = matches!(self.declared(name), Some(Symbol::Constant(old)) if *old == constant);
            if !self.holds(CType::INT, value) && !is_so {
                self.define(name, Symbol::Constant(constant));
            }
        }
        self.has_declared |= tag.is_some();
        self.types.complete_enum(id, ctype, body);
        Ok(())
    }
}
