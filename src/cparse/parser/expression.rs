//! The grammar of constant expressions. Binary operators are read by precedence climbing.

use super::operand::{Operand, Reason, Value};
use super::*;
use crate::cparse::integer::Integer;
use crate::cparse::lex::literal::{self, Number};
use crate::ctype::{Arch, Constant, FloatKind, Kind, Length};

impl Parser<'_> {
    /// macro-value = (function-name | variable-name | expression) end
    pub fn macro_value(&mut self) -> Result<Symbol> {
        self.advance()?;
        let mut parentheses = 0;
        while self.is(Punct::OpenParen) && self.will_name_external()? {
            self.advance()?;
            parentheses += 1;
        }
        let external = self.external_of(self.token).cloned();
        let next = self.peek()?;
        let symbol = match external {
            Some(symbol) if next.is_end() || parentheses > 0 => {
                self.advance()?;
                (0..parentheses).try_for_each(|_| self.expect(Punct::CloseParen))?;
                symbol
            }
            _ if self.token.is_end() => return Err(self.error("it is empty")),
            _ if self.starts_type_name()? => return Err(self.error("it stands for a type or a specifier")),
            _ => Symbol::Constant(self.constant()?),
        };
        self.end()?;
        Ok(symbol)
    }

    fn will_name_external(&mut self) -> Result<bool> {
        let next = self.peek()?;
        Ok(self.external_of(next).is_some())
    }

    fn external_of(&self, token: Token) -> Option<&Symbol> {
        let symbol = self.scope().entry(token.identifier()?).symbol.as_ref();
        symbol.filter(|symbol| matches!(symbol, Symbol::Function { .. } | Symbol::Variable { .. }))
    }

    fn constant(&mut self) -> Result<Constant> {
        self.conditional()?.into_constant().map_err(|reason| self.error(reason.message()))
    }

    /// constant-expression = conditional
    pub(super) fn constant_expression(&mut self) -> Result<Integer> {
        let operand = self.conditional()?;
        self.integer_constant(&operand)
    }

    /// expression = conditional ("," conditional)*
    pub(super) fn expression(&mut self) -> Result<Operand> {
        loop {
            let operand = self.conditional()?;
            if !self.accept(Punct::Comma)? {
                return Ok(operand);
            }
        }
    }

    /// conditional = binary ("?" expression? ":" conditional)?
    pub(super) fn conditional(&mut self) -> Result<Operand> {
        let condition = self.binary(1)?;
        if self.is(Punct::Question) { self.nested(|parser| parser.branches(condition)) } else { Ok(condition) }
    }

    #[inline(never)]
    fn branches(&mut self, condition: Operand) -> Result<Operand> {
        self.advance()?;
        let yes = if self.is(Punct::Colon) { condition.clone() } else { self.expression()? };
        self.expect(Punct::Colon)?;
        let no = self.conditional()?;
        self.apply_conditional(condition, yes, no)
    }

    /// binary = unary (operator binary)*, with operators that bind at least as tightly as `precedence`
    fn binary(&mut self, precedence: u8) -> Result<Operand> {
        let mut left = self.unary()?;
        while let TokenKind::Punct(operator) = self.token.kind
            && operator.precedence() >= precedence
        {
            self.advance()?;
            let right = self.nested(|parser| parser.binary(operator.precedence() + 1))?;
            left = self.apply_binary(operator, left, right)?;
        }
        Ok(left)
    }

    /// unary = ("+" | "-" | "~" | "!" | "*" | "&") unary | measure | parenthesized | primary postfix
    fn unary(&mut self) -> Result<Operand> {
        use Punct::*;
        self.expand_if_unknown()?;
        while self.keyword == Some(Keyword::Extension) {
            self.advance()?;
        }
        match (self.token.kind, self.keyword) {
            (TokenKind::Punct(operator @ (Plus | Minus | Tilde | Not | Star | Ampersand)), _) => {
                self.advance()?;
                let operand = self.nested(Self::unary)?;
                self.apply_unary(operator, operand)
            }
            (TokenKind::Punct(OpenParen), _) => self.nested(Self::parenthesized),
            (_, Some(Keyword::Sizeof | Keyword::Alignof | Keyword::GnuAlignof)) => self.nested(Self::measure),
            _ => {
                let operand = self.primary()?;
                self.postfix(operand)
            }
        }
    }

    /// parenthesized = "(" type-name ")" (unary | "{" ... "}") | "(" group
    #[inline(never)]
    fn parenthesized(&mut self) -> Result<Operand> {
        self.advance()?;
        if !self.starts_type_name()? {
            return self.group();
        }
        let ctype = self.type_name()?;
        self.expect(Punct::CloseParen)?;
        if self.is(Punct::OpenBrace) {
            self.skip_group()?;
            return self.postfix(Operand { ctype, value: Value::Object(None) });
        }
        let operand = self.unary()?;
        self.cast(operand, ctype)
    }

    /// group = expression ")" postfix
    #[inline]
    fn group(&mut self) -> Result<Operand> {
        let operand = self.expression()?;
        self.expect(Punct::CloseParen)?;
        self.postfix(operand)
    }

    /// measure = ("sizeof" | "_Alignof" | "__alignof__") ("(" type-name ")" | unary)
    #[inline(never)]
    fn measure(&mut self) -> Result<Operand> {
        let keyword = self.keyword;
        self.advance()?;
        let ctype = if !self.accept(Punct::OpenParen)? {
            self.unary()?.ctype
        } else if self.starts_type_name()? {
            let ctype = self.type_name()?;
            self.expect(Punct::CloseParen)?;
            if self.is(Punct::OpenBrace) {
                self.skip_group()?;
            }
            ctype
        } else {
            self.group()?.ctype
        };
        let ctype = if let Kind::Reference(target) = self.types.kind(ctype) { target } else { ctype };
        let measure = match (keyword, self.types.kind(ctype)) {
            (_, Kind::Void | Kind::Function(_)) => Some(1),
            (Some(Keyword::Sizeof), _) => self.types.size(ctype),
            // GCC reports the alignment that it prefers, which on x86 is above the one that structs get.
            (Some(Keyword::GnuAlignof), Kind::Integer { size: 8, .. } | Kind::Float(FloatKind::Double))
                if self.types.target().arch == Arch::X86 && ctype.declared_alignment().is_none() =>
            {
                Some(8)
            }
            _ => Some(self.types.alignment(ctype).into()),
        };
        let unknown = || self.error_about_type("size of C type is unknown or too large: '{}'", ctype);
        Ok(self.size_value(measure.ok_or_else(unknown)?))
    }

    /// postfix = ("[" expression "]" | "(" ... ")" | "." name | "->" name)*
    #[inline(never)]
    pub(super) fn postfix(&mut self, mut operand: Operand) -> Result<Operand> {
        loop {
            operand = match self.token.kind {
                TokenKind::Punct(Punct::OpenBracket) => {
                    self.advance()?;
                    let index = self.nested(Self::expression)?;
                    self.expect(Punct::CloseBracket)?;
                    self.apply_index(operand, index)?
                }
                TokenKind::Punct(Punct::OpenParen) => self.call(operand.ctype)?,
                TokenKind::Punct(operator @ (Punct::Dot | Punct::Arrow)) => {
                    if operator == Punct::Arrow {
                        operand = self.apply_unary(Punct::Star, operand)?;
                    }
                    self.advance()?;
                    let name = self.identifier()?;
                    self.apply_member(&operand, name)?
                }
                _ => return Ok(operand),
            };
        }
    }

    fn call(&mut self, callee: CType) -> Result<Operand> {
        let Kind::Function(id) = self.types.kind(self.pointee(callee).unwrap_or(callee)) else {
            return Err(self.error_about_type("invalid value: '{}' is not a function", callee));
        };
        self.skip_group()?;
        Ok(Operand::unknown(self.types.function(id).result))
    }

    /// primary = number | character | string | name | generic-selection | builtin
    #[inline(never)]
    fn primary(&mut self) -> Result<Operand> {
        let operand = match (self.token.kind, self.parameter) {
            (TokenKind::Number | TokenKind::Character, _) => self.literal()?,
            (TokenKind::String, _) => return self.string(),
            (_, Some(&Parameter::Number(number))) => {
                Integer::new(number.into(), if i32::try_from(number).is_ok() { 4 } else { 8 }, true).into()
            }
            _ if self.keyword == Some(Keyword::Generic) => return self.nested(Self::generic_selection),
            _ => {
                let token = self.token;
                let name = self.accept_identifier()?.ok_or_else(|| self.error_near("unexpected symbol"))?;
                return match self.named_value(name) {
                    Some(operand) => {
                        let length = if let Value::Text(text) = &operand.value { text.len() } else { 0 };
                        self.source.charge(length / 64, token.position).map(|()| operand)
                    }
                    None => self.nested(|parser| parser.builtin(name))?.ok_or_else(|| self.unknown_value(token, name)),
                };
            }
        };
        self.advance()?;
        Ok(operand)
    }

    #[inline(never)]
    fn literal(&self) -> Result<Operand> {
        let (spelling, target) = (self.token.spelling(self.scope()), self.types.target());
        if self.token.kind == TokenKind::Character {
            let code = literal::character(spelling, target).ok_or_else(|| self.error_near("malformed character"))?;
            return Ok(if code.size == 1 { code.promoted() } else { code }.into());
        }
        Ok(match literal::number(spelling, target).ok_or_else(|| self.error_near("malformed number"))? {
            Number::Integer(integer) => integer.into(),
            Number::Float(value, kind) => Operand::float(value, kind),
            Number::Imaginary(kind) => Operand { ctype: CType::complex(kind), value: Value::Unknown(Reason::Complex) },
        })
    }

    fn named_value(&self, name: Atom) -> Option<Operand> {
        // Bounded, so that a huge prototype is still read in linear time.
        const PARAMETERS_SEARCHED: usize = 256;
        let mut parameters = self.prototype_scope.iter().rev().take(PARAMETERS_SEARCHED);
        let parameter = parameters.find(|parameter| parameter.0 == Some(name));
        let ctype = match (parameter, &self.scope().entry(name).symbol) {
            (Some((_, ctype)), _) | (_, Some(Symbol::Function { ctype, .. } | Symbol::Variable { ctype, .. })) => {
                *ctype
            }
            (_, Some(Symbol::Constant(constant))) => return Some(constant.into()),
            _ => return None,
        };
        Some(Operand { ctype, value: Value::Object(None) })
    }

    #[cold]
    fn unknown_value(&self, token: Token, name: Atom) -> ParseError {
        let entries = self.scope().entries().iter();
        let constants =
            entries.filter(|entry| matches!(entry.symbol, Some(Symbol::Constant(_))) || entry.definition.is_some());
        let error = self.source.error_near(token, "unexpected symbol").with_hint("no constant has this name".into());
        error.suggesting(self.scope().name(name), constants.map(|entry| &*entry.name))
    }

    /// string = string-literal+
    #[inline(never)]
    fn string(&mut self) -> Result<Operand> {
        let target = self.types.target();
        let (mut pieces, mut element) = (Vec::new(), literal::element_type("", target));
        while self.token.kind == TokenKind::String {
            let spelling = self.name(self.token.atom);
            element = std::cmp::max_by_key(element, literal::element_type(&spelling, target), |element| element.size);
            pieces.push(spelling);
            self.advance()?;
            self.expand_if_unknown()?;
        }
        let mut units = Vec::new();
        for piece in &pieces {
            literal::decode(piece, element.size, &mut units)
                .ok_or_else(|| self.error_about("malformed escape in {}", piece))?;
        }
        let array = self.types.array_of(element.ctype(), Length::Fixed(units.len() as u64 + 1));
        Ok(Operand { ctype: self.checked(array)?, value: Value::Text(literal::text_of(&units, element.size).into()) })
    }

    /// A string that names or explains something.
    pub(super) fn text(&mut self) -> Result<String> {
        self.expand_if_unknown()?;
        if self.token.kind == TokenKind::String
            && let Value::Text(text) = self.string()?.value
        {
            return Ok(String::from_utf8_lossy(&text).into_owned());
        }
        Err(self.expected("'<string>'"))
    }
}
