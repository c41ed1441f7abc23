//! The leaves of expressions: literals and names.

use std::rc::Rc;

use super::*;
use crate::cparse::lex::literal::{self, Number};
use crate::ctree::{Builtin, ExprKind, Global, Integer};
use crate::ctype::ConstantValue;

impl Parser<'_> {
    /// primary = number | character | string | name | generic-selection | builtin | macro-argument
    #[inline(never)]
    pub(super) fn primary(&mut self) -> Result<Expr> {
        let operand = match (self.token.kind, self.parameter) {
            _ if self.starts_string()? => return self.string(),
            (TokenKind::Number | TokenKind::Character, _) => self.literal()?,
            (TokenKind::Argument(index), _) => self.macro_argument(index.into())?,
            (_, Some(&Parameter::Number(number))) => Integer::of_least_type(number).into(),
            _ if self.keyword == Some(Keyword::Generic) => {
                return self.nested(|parser| parser.nested(Self::generic_selection));
            }
            _ => return self.nested(Self::named_value),
        };
        self.advance()?;
        Ok(operand)
    }

    #[inline(never)]
    fn literal(&mut self) -> Result<Expr> {
        let (spelling, target) = (self.token.spelling(self.scope()), self.types.target());
        if self.token.kind == TokenKind::Character {
            let code = literal::character(spelling, target).ok_or_else(|| self.error_near("malformed character"))?;
            return Ok(if code.size == 1 { code.promoted() } else { code }.into());
        }
        match literal::number(spelling, target).ok_or_else(|| self.error_near("malformed number"))? {
            Number::Integer(integer, longs) => {
                let is_twin = longs > 0 && self.types.long(longs, true).is_twin();
                let has_grown = integer.size > target.long_size();
                Ok(Expr { ctype: integer.ctype().twin_if(is_twin && !has_grown), ..integer.into() })
            }
            Number::Float(bits, kind) => {
                // Any other format takes long arithmetic, in proportion to the exponent.
                self.charge_visit(if target.float_size(kind) != 4 && target.float_size(kind) != 8 { 4096 } else { 0 })?;
                Ok(Expr::constant(CType::float(kind), bits))
            }
            Number::Imaginary(bits, kind) => {
                let parts = [0, bits].map(|bits| Expr::constant(CType::float(kind), bits));
                self.typed(|typer| typer.node(CType::complex(kind), ExprKind::Builtin(Builtin::Complex, parts.into())))
            }
        }
    }

    #[inline(never)]
    fn named_value(&mut self) -> Result<Expr> {
        // Bounded, so that a huge prototype is still read in linear time.
        const PARAMETERS_SEARCHED: usize = 256;
        if self.expand_builtin()? {
            return self.unary();
        }
        let token = self.token;
        let name = self.accept_identifier()?.ok_or_else(|| self.error_near("unexpected symbol"))?;
        let mut parameters = self.prototype_scope.iter().rev().take(PARAMETERS_SEARCHED);
        if let Some(&(_, ctype)) = parameters.find(|parameter| parameter.0 == Some(name)) {
            return Ok(self.unknown(ctype));
        }
        match self.value_of(name)? {
            Some(value) => Ok(value),
            None => self.builtin(name)?.ok_or_else(|| self.unknown_name(token, name)),
        }
    }

    /// What a declared name stands for in an expression.
    #[inline(never)]
    pub(super) fn value_of(&mut self, name: Atom) -> Result<Option<Expr>> {
        let (ctype, link_name, is_thread_local) = match self.scope().entry(name).symbol.clone() {
            Some(Symbol::Constant(constant)) => {
                self.charge_visit(if let ConstantValue::Text(text) = &constant.value { text.len() / 16 } else { 0 })?;
                return self.typed(|typer| typer.expression_of(&constant)).map(Some);
            }
            Some(Symbol::Local(index)) => return self.typed(|typer| typer.referent(typer.local(index))).map(Some),
            Some(Symbol::Function { ctype, link_name, .. }) => (ctype, link_name, false),
            Some(Symbol::Variable { ctype, link_name, is_thread_local, .. }) => (ctype, link_name, is_thread_local),
            Some(Symbol::Typedef(_)) | None => return Ok(None),
        };
        let global = ExprKind::Global(Rc::new(Global { name: self.name(name), link_name, is_thread_local }));
        self.typed(|typer| typer.node(ctype, global).and_then(|global| typer.referent(global))).map(Some)
    }

    /// A value of which only the type is known.
    pub(super) fn unknown(&self, ctype: CType) -> Expr {
        Expr { ctype, line: self.token.position.line, height: 0, kind: ExprKind::Refused("it is not a value") }
    }

    #[cold]
    fn unknown_name(&self, token: Token, name: Atom) -> ParseError {
        let spelling = self.scope().name(name);
        if self.block.is_body {
            let cause = match spelling {
                _ if is_intrinsic(spelling) => "it uses the processor's intrinsic '{}'",
                _ if spelling.starts_with("__builtin_") => "it uses the compiler's '{}', which is not supported",
                _ if self.typedef_of(token).is_some() => "the type '{}' stands where a value must",
                _ => "'{}' is not declared",
            };
            return self.source.error_at(token.position, &cause.replace("{}", &abridged(spelling)));
        }
        let entries = self.scope().entries().iter();
        let constants =
            entries.filter(|entry| matches!(entry.symbol, Some(Symbol::Constant(_))) || entry.definition.is_some());
        let error = self.source.error_near(token, "unexpected symbol").with_hint("no constant has this name".into());
        error.suggesting(spelling, constants.map(|entry| &*entry.name))
    }

    /// A macro's string argument is a literal where its length matters, or where it is joined to another.
    fn starts_string(&mut self) -> Result<bool> {
        if self.text_argument(self.token).is_none() {
            return Ok(self.token.kind == TokenKind::String);
        }
        let next = self.peek()?;
        Ok(self.block.is_unevaluated || next.kind == TokenKind::String || self.text_argument(next).is_some())
    }

    /// string = string-literal+
    #[inline(never)]
    pub(super) fn string(&mut self) -> Result<Expr> {
        let target = self.types.target();
        let (mut pieces, mut element) = (Vec::new(), literal::element_type("", target));
        while self.token.kind == TokenKind::String || self.text_argument(self.token).is_some() {
            let spelling = self.source.literal_spelling(self.token);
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
        self.typed(|typer| typer.string(element.ctype(), &units))
    }

    /// A string that names or explains something.
    pub(super) fn text(&mut self) -> Result<String> {
        self.expand_if_unknown()?;
        if self.token.kind == TokenKind::String
            && let string = self.string()?
            && let ConstantValue::Text(text) = self.typed(|typer| typer.constant_of(&string))?.value
        {
            return Ok(String::from_utf8_lossy(&text).into_owned());
        }
        Err(self.expected("'<string>'"))
    }
}

/// The names of x86's intrinsics start alike, and those of Arm's end in the type of a lane.
fn is_intrinsic(name: &str) -> bool {
    let is_lane = |suffix: &str| matches!(suffix.strip_prefix(['f', 's', 'u', 'p']), Some("8" | "16" | "32" | "64"));
    ["_mm", "_MM_", "_m_", "__rdtsc", "__cpuid", "__builtin_ia32_", "__builtin_aarch64_", "__builtin_neon_"]
        .iter()
        .any(|prefix| name.starts_with(prefix))
        || (name.starts_with('v') && name.rsplit_once('_').is_some_and(|(_, suffix)| is_lane(suffix)))
}
