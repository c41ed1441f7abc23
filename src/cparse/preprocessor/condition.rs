//! The expression of an `#if`: 64-bit integers alone, and every name that is no macro counts as 0.

use super::*;
use crate::cparse::lex::literal::{self, Number};
use crate::ctree::{BinaryOp, Integer};

struct Condition<'p, 'a> {
    source: &'p mut Preprocessor<'a>,
    token: Token,
}

fn widened(integer: Integer) -> Integer {
    Integer::new(integer.value, 8, integer.signed)
}

impl Preprocessor<'_> {
    /// condition = expression end-of-line
    pub(super) fn condition(&mut self) -> Result<bool> {
        let mut condition = Condition { token: self.expanded_token()?, source: self };
        let value = condition.expression(true)?.value;
        let last = condition.token;
        if last.is_end() { Ok(value != 0) } else { Err(self.expected(last, "operator")) }
    }
}

/// `is_live` is false in an operand that `&&`, `||` or `?:` passes over, where dividing by zero is no error.
impl Condition<'_, '_> {
    fn advance(&mut self) -> Result<()> {
        self.token = self.source.expanded_token()?;
        Ok(())
    }

    fn expect(&mut self, punct: Punct) -> Result<()> {
        self.source.require(self.token, punct)?;
        self.advance()
    }

    fn nested(&mut self, rule: impl FnOnce(&mut Self) -> Result<Integer>) -> Result<Integer> {
        self.source.descend(self.token.position)?;
        let result = rule(self);
        self.source.ascend();
        result
    }

    /// expression = conditional ("," conditional)*
    fn expression(&mut self, is_live: bool) -> Result<Integer> {
        loop {
            let value = self.conditional(is_live)?;
            if !self.token.is(Punct::Comma) {
                return Ok(value);
            }
            self.advance()?;
        }
    }

    /// conditional = binary ("?" expression ":" conditional)?
    fn conditional(&mut self, is_live: bool) -> Result<Integer> {
        let condition = self.binary(1, is_live)?;
        if !self.token.is(Punct::Question) {
            return Ok(condition);
        }
        let holds = condition.value != 0;
        self.advance()?;
        let yes = self.nested(|this| this.expression(is_live && holds))?;
        self.expect(Punct::Colon)?;
        let (yes, no) = yes.in_common_type(self.nested(|this| this.conditional(is_live && !holds))?);
        Ok(if holds { yes } else { no })
    }

    /// binary = unary (operator binary)*, with operators that bind at least as tightly as `precedence`
    fn binary(&mut self, precedence: u8, is_live: bool) -> Result<Integer> {
        let mut left = self.unary(is_live)?;
        while let Some(operator) = self.token.binary_operator()
            && operator.precedence() >= precedence
        {
            self.advance()?;
            let is_decided = operator == if left.value == 0 { BinaryOp::And } else { BinaryOp::Or };
            let right = self.nested(|this| this.binary(operator.precedence() + 1, is_live && !is_decided))?;
            left = match left.binary(operator, right) {
                Some(result) => widened(result),
                None if is_live => return Err(self.source.error_at(self.token.position, "division by zero in #if")),
                None => left.in_common_type(right).0,
            };
        }
        Ok(left)
    }

    /// unary = ("+" | "-" | "~" | "!") unary | "(" expression ")" | primary
    fn unary(&mut self, is_live: bool) -> Result<Integer> {
        match self.token.unary_operator() {
            Some(operator) => {
                self.advance()?;
                Ok(widened(self.nested(|this| this.unary(is_live))?.unary(operator)))
            }
            None if self.token.is(Punct::OpenParen) => {
                self.advance()?;
                let value = self.nested(|this| this.expression(is_live))?;
                self.expect(Punct::CloseParen)?;
                Ok(value)
            }
            _ => self.primary(),
        }
    }

    /// primary = number | character | "defined" defined | name
    #[inline(never)]
    fn primary(&mut self) -> Result<Integer> {
        let (token, target) = (self.token, self.source.target);
        let spelling = self.source.spelling(token);
        let value = match token.kind {
            TokenKind::Number => match literal::number(spelling, target) {
                // Here every type has 64 bits, so only a suffix or the top bit makes a number unsigned.
                Some(Number::Integer(Integer { value, .. }, _)) => {
                    Some(Integer::new(value, 8, !spelling.contains(['u', 'U']) && value >> 63 == 0))
                }
                _ => None,
            },
            TokenKind::Character => literal::character(spelling, target),
            TokenKind::Identifier if spelling == "defined" => Some(Integer::int(self.defined()?)),
            TokenKind::Identifier => Some(Integer::int(0)),
            _ => None,
        };
        let value = value.ok_or_else(|| self.source.expected(token, "integer"))?;
        self.advance()?;
        if token.kind == TokenKind::Identifier && self.token.is(Punct::OpenParen) {
            return Err(self.source.error_near(token, "unknown function-like macro in #if"));
        }
        Ok(widened(value))
    }

    /// defined = name | "(" name ")"
    fn defined(&mut self) -> Result<bool> {
        let first = self.source.raw_token()?;
        let name = if first.is(Punct::OpenParen) { self.source.raw_token()? } else { first };
        let name = self.source.require_identifier(name)?;
        if first.is(Punct::OpenParen) {
            let closer = self.source.raw_token()?;
            self.source.require(closer, Punct::CloseParen)?;
        }
        Ok(self.source.is_defined(name))
    }
}
