//! The grammar of expressions, from the comma down to postfix operators. Binary operators are read by precedence
//! climbing. What each operator means is for the [`Typer`] to say.

use super::*;
use crate::ctree::{BinaryOp, ExprKind, Integer};
use crate::ctype::{Arch, BIG_ENDIAN_REFUSAL, FloatKind, Kind};

impl Parser<'_> {
    /// constant-expression = conditional
    pub(super) fn constant_expression(&mut self) -> Result<Integer> {
        let operand = self.conditional()?;
        self.integer_constant(&operand)
    }

    pub(super) fn integer_constant(&mut self, operand: &Expr) -> Result<Integer> {
        if let Some(integer) = self.typer().integer(operand) {
            return Ok(integer);
        }
        self.typed(|typer| typer.constant_of(operand))?;
        Err(self.error_near("integer constant expected"))
    }

    /// expression = assignment ("," assignment)*
    pub(super) fn expression(&mut self) -> Result<Expr> {
        let first = self.assignment()?;
        if self.is(Punct::Comma) { self.rest_of_sequence(first) } else { Ok(first) }
    }

    #[inline(never)]
    pub(super) fn rest_of_sequence(&mut self, first: Expr) -> Result<Expr> {
        let mut items = vec![first];
        while self.accept(Punct::Comma)? {
            items.push(self.assignment()?);
        }
        self.typed(|typer| typer.sequence(items))
    }

    /// assignment = conditional (("=" | "+=" | ...) assignment)?
    pub(super) fn assignment(&mut self) -> Result<Expr> {
        let object = self.conditional()?;
        match self.token.kind {
            TokenKind::Punct(punct) if punct == Punct::Assign || punct.compound_operator().is_some() => {
                self.nested(|parser| parser.assigned_value(object, punct.compound_operator()))
            }
            _ => Ok(object),
        }
    }

    #[inline(never)]
    fn assigned_value(&mut self, object: Expr, operator: Option<BinaryOp>) -> Result<Expr> {
        self.advance()?;
        let mut value = self.assignment()?;
        let Some(operator) = operator else {
            self.fit_argument(&mut value, object.ctype)?;
            return self.typed(|typer| typer.assign(object, value));
        };
        self.change(object, operator, value, false)
    }

    #[inline(never)]
    fn change(&mut self, object: Expr, operator: BinaryOp, operand: Expr, gives_old: bool) -> Result<Expr> {
        self.typed(|typer| typer.update(object, operand, gives_old, |typer, old, by| typer.binary(operator, old, by)))
    }

    fn step(&mut self, object: Expr, punct: Punct, gives_old: bool) -> Result<Expr> {
        let operator = if punct == Punct::Increment { BinaryOp::Add } else { BinaryOp::Subtract };
        self.change(object, operator, Integer::int(1).into(), gives_old)
    }

    /// conditional = binary ("?" expression? ":" conditional)?
    pub(super) fn conditional(&mut self) -> Result<Expr> {
        let condition = self.binary(1)?;
        if self.is(Punct::Question) { self.nested(|parser| parser.branches(condition)) } else { Ok(condition) }
    }

    #[inline(never)]
    fn branches(&mut self, condition: Expr) -> Result<Expr> {
        self.advance()?;
        let yes = if self.is(Punct::Colon) { None } else { Some(self.expression()?) };
        self.expect(Punct::Colon)?;
        let no = self.conditional()?;
        self.typed(|typer| match yes {
            Some(yes) => typer.conditional(condition, yes, no),
            None => {
                let (first, saved) = typer.saved(condition)?;
                let choice = typer.conditional(saved.clone(), saved, no)?;
                typer.sequence([first, choice])
            }
        })
    }

    /// binary = unary (operator binary)*, with operators that bind at least as tightly as `precedence`
    fn binary(&mut self, precedence: u8) -> Result<Expr> {
        let mut left = self.unary()?;
        while let Some(operator) = self.token.binary_operator().filter(|operator| operator.precedence() >= precedence) {
            left = self.nested(|parser| parser.right_operand(left, operator))?;
        }
        Ok(left)
    }

    #[inline(never)]
    fn right_operand(&mut self, left: Expr, operator: BinaryOp) -> Result<Expr> {
        self.advance()?;
        let right = self.binary(operator.precedence() + 1)?;
        self.typed(|typer| typer.binary(operator, left, right))
    }

    /// unary = prefixed | measure | parenthesized | primary postfix
    pub(super) fn unary(&mut self) -> Result<Expr> {
        use Punct::*;
        self.expand_if_unknown()?;
        while self.keyword == Some(Keyword::Extension) {
            self.advance()?;
        }
        let rule = match (self.token.kind, self.keyword) {
            (TokenKind::Punct(Plus | Minus | Tilde | Not | Star | Ampersand | Increment | Decrement), _) => {
                Self::prefixed
            }
            (_, Some(Keyword::Real | Keyword::Imaginary)) => Self::prefixed,
            (TokenKind::Punct(And), _) => Self::label_address,
            (TokenKind::Punct(OpenParen), _) => Self::parenthesized,
            (_, Some(Keyword::Sizeof | Keyword::Alignof | Keyword::GnuAlignof)) => Self::measure,
            _ => return self.primary().and_then(|operand| self.postfix(operand)),
        };
        self.nested(rule)
    }

    /// prefixed = ("+" | "-" | "~" | "!" | "*" | "&" | "++" | "--" | "__real__" | "__imag__") unary
    #[inline(never)]
    fn prefixed(&mut self) -> Result<Expr> {
        let (operator, keyword) = (self.token, self.keyword);
        self.advance()?;
        let is_named_constant = matches!(self.symbol_of(self.token), Some(Symbol::Constant(_)));
        let mut operand = self.unary()?;
        if let (Some(bits), true) = (operand.bits(), is_named_constant && operator.is(Punct::Ampersand)) {
            // A `static const` is a constant here, but an object to C.
            operand.kind = ExprKind::Data(bits.to_le_bytes().into());
        }
        match (operator.kind, operator.unary_operator()) {
            (_, Some(operator)) => self.typed(|typer| typer.unary(operator, operand)),
            (TokenKind::Punct(Punct::Star), _) if self.is_untyped_null(&operand) => self.behind_null(),
            (TokenKind::Punct(Punct::Star), _) => self.typed(|typer| typer.dereference(operand)),
            (TokenKind::Punct(Punct::Ampersand), _) => self.typed(|typer| typer.address_of(operand)),
            (TokenKind::Punct(punct), _) => self.step(operand, punct, false),
            _ => self.typed(|typer| typer.complex_part(operand, keyword == Some(Keyword::Imaginary))),
        }
    }

    /// parenthesized = "(" (type-name ")" (unary | compound-literal) | group)
    #[inline(never)]
    fn parenthesized(&mut self) -> Result<Expr> {
        self.advance()?;
        if self.starts_type_name()? { self.cast() } else { self.group() }
    }

    #[inline(never)]
    fn cast(&mut self) -> Result<Expr> {
        let (lengths, ctype) = self.enclosed_type_name()?;
        if self.is(Punct::OpenBrace) {
            return self.compound_literal(ctype).and_then(|literal| self.postfix(literal));
        }
        let mut operand = self.unary()?;
        self.give_type(&mut operand, ctype);
        self.typed(|typer| {
            typer.cast(operand, ctype).and_then(|cast| typer.sequence(lengths.into_iter().chain([cast])))
        })
    }

    /// Reads `type-name ")"`. Also gives what evaluates the variable lengths in the type.
    fn enclosed_type_name(&mut self) -> Result<(Vec<Expr>, CType)> {
        let first = self.block.lengths.len();
        let ctype = self.type_name()?;
        self.expect(Punct::CloseParen)?;
        Ok((self.block.lengths.split_off(first.min(self.block.lengths.len())), ctype))
    }

    /// group = (expression | statement-expression) ")" postfix
    #[inline]
    fn group(&mut self) -> Result<Expr> {
        let operand = if self.is(Punct::OpenBrace) { self.statement_expression() } else { self.expression() }?;
        self.expect(Punct::CloseParen)?;
        self.postfix(operand)
    }

    /// measure = ("sizeof" | "_Alignof" | "__alignof__") ("(" type-name ")" | unary)
    #[inline(never)]
    fn measure(&mut self) -> Result<Expr> {
        let keyword = self.keyword;
        self.advance()?;
        let (lengths, ctype) = self.unevaluated(Self::measured_type)?;
        let ctype = if let Kind::Reference(target) = self.types.kind(ctype) { target } else { ctype };
        let alignment = match (keyword, self.types.kind(ctype)) {
            (Some(Keyword::Sizeof), _) => {
                let ctype = self.unsized_argument_behind(ctype).unwrap_or(ctype);
                return self.typed(|typer| {
                    typer.size_of(ctype).and_then(|size| typer.sequence(lengths.into_iter().chain([size])))
                });
            }
            // GCC reports the alignment that it prefers, which on x86 is above the one that structs get.
            (Some(Keyword::GnuAlignof), Kind::Integer { size: 8, .. } | Kind::Float(FloatKind::Double))
                if self.types.target().arch == Arch::X86 && ctype.declared_alignment().is_none() =>
            {
                8
            }
            _ => self.types.alignment(ctype),
        };
        Ok(Expr::constant(self.typer().size_type(), alignment.into()))
    }

    fn measured_type(&mut self) -> Result<(Vec<Expr>, CType)> {
        if !self.accept(Punct::OpenParen)? {
            return Ok((Vec::new(), self.unary()?.ctype));
        }
        if !self.starts_type_name()? {
            return Ok((Vec::new(), self.group()?.ctype));
        }
        let (lengths, ctype) = self.enclosed_type_name()?;
        if !self.is(Punct::OpenBrace) {
            return Ok((lengths, ctype));
        }
        let literal = self.compound_literal(ctype)?;
        Ok((lengths, self.postfix(literal)?.ctype))
    }

    /// postfix = ("[" expression "]" | arguments | "." name | "->" name | "++" | "--")*
    #[inline(never)]
    pub(super) fn postfix(&mut self, mut operand: Expr) -> Result<Expr> {
        loop {
            let TokenKind::Punct(punct) = self.token.kind else { return Ok(operand) };
            operand = match punct {
                Punct::OpenBracket => self.nested(|parser| parser.subscript(operand)),
                Punct::OpenParen => self.nested(|parser| parser.call(operand)),
                Punct::Dot | Punct::Arrow => self.member_access(operand),
                Punct::Increment | Punct::Decrement => self.advance().and_then(|()| self.step(operand, punct, true)),
                _ => return Ok(operand),
            }?;
        }
    }

    #[inline(never)]
    fn subscript(&mut self, array: Expr) -> Result<Expr> {
        self.advance()?;
        let index = self.expression()?;
        let element = match self.is_untyped_null(&array) {
            true => self.behind_null()?,
            false => self.typed(|typer| typer.index(array, index))?,
        };
        self.expect(Punct::CloseBracket).map(|()| element)
    }

    /// arguments = "(" (assignment ("," assignment)*)? ")"
    pub(super) fn arguments(&mut self) -> Result<Vec<Expr>> {
        let mut arguments = Vec::new();
        self.expect(Punct::OpenParen)?;
        while !self.is(Punct::CloseParen) && (arguments.is_empty() || self.accept(Punct::Comma)?) {
            // The frames on the way here are large, so an argument counts as a level of its own.
            arguments.push(self.nested(Self::assignment)?);
        }
        self.expect(Punct::CloseParen).map(|()| arguments)
    }

    #[inline(never)]
    fn call(&mut self, callee: Expr) -> Result<Expr> {
        if !self.block.is_body {
            // Only the type can matter, as in `sizeof f(x)`.
            let result = self.typed(|typer| Ok(typer.prototype(&callee)?.result))?;
            return self.skip_group().map(|()| self.unknown(result));
        }
        let arguments = self.arguments()?;
        if self.is_untyped_null(&callee) { self.behind_null() } else { self.apply(callee, arguments) }
    }

    #[inline(never)]
    pub(super) fn apply(&mut self, callee: Expr, given: Vec<Expr>) -> Result<Expr> {
        let parameters = self.typed(|typer| Ok(typer.prototype(&callee)?.parameters.clone()))?;
        let mut arguments = Vec::with_capacity(given.len() + 1);
        for (position, mut argument) in given.into_iter().enumerate() {
            let Some(&parameter) = parameters.get(position) else {
                arguments.push(self.typed(|typer| typer.variadic_argument(argument))?);
                continue;
            };
            if argument.ctype.plain() == self.va_list && self.typer().pointee(parameter).is_some() {
                argument = self.va_list_argument(argument)?;
            }
            self.fit_argument(&mut argument, parameter)?;
            arguments.push(self.typed(|typer| typer.argument(argument, parameter))?);
        }
        self.typed(|typer| typer.call(callee, arguments))
    }

    #[inline(never)]
    fn member_access(&mut self, mut whole: Expr) -> Result<Expr> {
        if self.is_untyped_null(&whole) {
            return self.advance().and_then(|()| self.identifier()).and_then(|_| self.behind_null());
        }
        if self.is(Punct::Arrow) {
            whole = self.typed(|typer| typer.dereference(whole))?;
        }
        self.advance()?;
        let name = self.identifier()?;
        self.member_of(whole, name)
    }

    /// As in LuaJIT, a struct's scoped constants are among its members.
    pub(super) fn member_of(&mut self, whole: Expr, name: Atom) -> Result<Expr> {
        self.visit_fields(whole.ctype)?;
        let (name, body) = (self.name(name), self.types.record_body(whole.ctype));
        if self.block.is_body && body.is_some_and(|body| body.is_big_endian) {
            return Err(self.error_about_type(&format!("'{{}}' {BIG_ENDIAN_REFUSAL}"), whole.ctype));
        }
        if let Some(field) = self.types.find_field(whole.ctype, &name) {
            return self.typed(|typer| typer.member(whole, &field));
        }
        let Some((_, constant)) = body.and_then(|body| body.constants.iter().find(|(own, _)| *own == name)).cloned()
        else {
            return Err(self.no_member(whole.ctype, &name));
        };
        self.typed(|typer| typer.expression_of(&constant))
    }
}
