//! The operands that a compiler provides and that headers use in constants.

use super::operand::{Operand, Value};
use super::*;
use crate::cparse::integer::Integer;
use crate::cparse::lex::literal::float_suffix;

impl Parser<'_> {
    /// builtin = "true" | "false" | "nullptr" | "__builtin_..." "(" arguments ")"
    ///
    /// The name has been read. Returns `None` if it is no builtin.
    #[inline(never)]
    pub(super) fn builtin(&mut self, name: Atom) -> Result<Option<Operand>> {
        let name = self.name(name);
        let function = match (&*name, name.strip_prefix("__builtin_")) {
            ("true" | "false", _) => {
                return Ok(Some(Operand { ctype: CType::BOOL, value: Value::Integer((&*name == "true").into()) }));
            }
            ("nullptr", _) => {
                return Ok(Some(Operand { ctype: self.pointer_to(CType::VOID)?, value: Value::Integer(0) }));
            }
            (_, Some(function)) if self.is(Punct::OpenParen) => function,
            _ => return Ok(None),
        };
        let rule = match function {
            "offsetof" => Self::offset_of,
            "types_compatible_p" => Self::types_compatible,
            "constant_p" => Self::is_constant,
            "choose_expr" => Self::choice,
            "expect" => Self::expectation,
            "bswap16" => |parser: &mut Self| parser.swapped_bytes(2),
            "bswap32" => |parser: &mut Self| parser.swapped_bytes(4),
            "bswap64" => |parser: &mut Self| parser.swapped_bytes(8),
            _ => {
                self.skip_group()?;
                return Ok(Some(self.special_float(function).unwrap_or(Operand::unknown(CType::INT))));
            }
        };
        self.advance()?;
        let operand = self.nested(rule)?;
        self.expect(Punct::CloseParen)?;
        Ok(Some(operand))
    }

    fn special_float(&self, function: &str) -> Option<Operand> {
        let specials = [("huge_val", f64::INFINITY), ("inf", f64::INFINITY), ("nans", f64::NAN), ("nan", f64::NAN)];
        specials.into_iter().find_map(|(stem, value)| {
            Some(Operand::float(value, float_suffix(function.strip_prefix(stem)?, self.types.target())?))
        })
    }

    /// offset-of = type-name "," name postfix
    fn offset_of(&mut self) -> Result<Operand> {
        let record = Operand { ctype: self.type_name()?, value: Value::Object(Some(0)) };
        self.expect(Punct::Comma)?;
        let name = self.identifier()?;
        let member = self.apply_member(&record, name)?;
        Ok(match self.postfix(member)?.value {
            Value::Object(Some(offset)) => self.size_value(offset as u64),
            _ => Operand::unknown(self.size_value(0).ctype),
        })
    }

    /// types-compatible = type-name "," type-name
    fn types_compatible(&mut self) -> Result<Operand> {
        let first = self.type_name()?;
        self.expect(Punct::Comma)?;
        Ok(Integer::int(first.plain() == self.type_name()?.plain()).into())
    }

    fn is_constant(&mut self) -> Result<Operand> {
        Ok(Integer::int(self.conditional()?.truth().is_some()).into())
    }

    /// choice = constant-expression "," conditional "," conditional
    fn choice(&mut self) -> Result<Operand> {
        let takes_first = self.constant_expression()?.value != 0;
        self.expect(Punct::Comma)?;
        let first = self.conditional()?;
        self.expect(Punct::Comma)?;
        let second = self.conditional()?;
        Ok(if takes_first { first } else { second })
    }

    /// expectation = conditional "," conditional
    fn expectation(&mut self) -> Result<Operand> {
        let operand = self.conditional()?;
        self.expect(Punct::Comma)?;
        self.conditional()?;
        self.cast(operand, CType::integer(self.types.target().long_size(), true))
    }

    fn swapped_bytes(&mut self, size: u8) -> Result<Operand> {
        let operand = self.conditional()?;
        let mut operand = self.cast(operand, CType::integer(size, false))?;
        if let Value::Integer(value) = &mut operand.value {
            *value = ((*value as u64).swap_bytes() >> (64 - 8 * size)).into();
        }
        Ok(operand)
    }

    /// generic-selection = "_Generic" "(" conditional ("," (type-name | "default") ":" conditional)+ ")"
    #[inline(never)]
    pub(super) fn generic_selection(&mut self) -> Result<Operand> {
        self.advance()?;
        self.expect(Punct::OpenParen)?;
        let controlling = self.nested(Self::conditional)?;
        let controlling = self.loaded(controlling)?.ctype;
        let (mut chosen, mut default) = (None, None);
        while self.accept(Punct::Comma)? {
            let is_default = self.token.spelling(self.scope()) == "default";
            let ctype = if is_default { self.advance().map(|()| None)? } else { Some(self.type_name()?) };
            self.expect(Punct::Colon)?;
            let operand = self.nested(Self::conditional)?;
            if is_default {
                default = Some(operand);
            } else if ctype == Some(controlling) {
                chosen.get_or_insert(operand);
            }
        }
        self.expect(Punct::CloseParen)?;
        chosen.or(default).ok_or_else(|| self.error_about_type("_Generic has no case for '{}'", controlling))
    }
}
