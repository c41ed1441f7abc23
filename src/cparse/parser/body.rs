//! The rules that make a [`Body`]: of a function, of a variable's initializer, and of a macro with its arguments.

use super::declarator::Naming;
use super::specifiers::Specifiers;
use super::*;
use crate::ctree::{ExprKind, Statement};
use crate::ctype::{Constant, Kind};

/// What a macro has turned out to be.
pub enum Expansion {
    Constant(Constant),
    Type(CType),
    /// An initializer, which means nothing until it has a type to initialize.
    Braces,
    Code {
        body: Body,
        result: CType,
        /// The result is the address of a struct or an array, which the macro gave as an lvalue.
        is_reference: bool,
        survivors: Survivors,
    },
}

/// What C would keep after a macro has run, as part of its user's function.
#[derive(Clone, Copy, PartialEq)]
pub enum Survivors {
    None,
    /// The result may point to a compound literal.
    Locals,
    /// The result and the arguments may point to memory from `alloca`.
    Alloca,
}

impl Parser<'_> {
    /// Starts on text that is to be run.
    pub fn begin_body(&mut self, name: Name) -> Result<()> {
        (self.block.is_body, self.block.name) = (true, name);
        self.block.start = Some(self.scope().journal_length());
        self.advance()
    }

    /// function-definition = declarator compound-statement
    ///
    /// The declarator is read again for its parameters alone.
    pub fn function_definition(&mut self, ctype: CType) -> Result<Body> {
        let Kind::Function(id) = self.types.kind(ctype) else { return Err(self.error("it is not a function")) };
        let function = self.types.function(id).clone();
        function.parameters.iter().try_for_each(|&parameter| self.new_local(parameter, false).map(drop))?;
        (self.body.parameter_count, self.body.is_variadic) = (function.parameters.len(), function.is_variadic);
        (self.block.result, self.block.awaits_parameters) = (Some(function.result), true);
        self.declarator(&Specifiers { ctype: CType::INT, ..Specifiers::new() }, Naming::Required)?;
        let mut statements: Vec<_> = self.block.lengths.drain(..).map(Statement::Expression).collect();
        statements.push(Statement::Block(self.compound_statement()?));
        self.finish_body(statements)
    }

    /// variable-definition = initializer?
    ///
    /// The variable is the first local of the body, whose setup initializes it.
    pub fn variable_definition(&mut self, ctype: CType) -> Result<Body> {
        let index = self.typer().new_local(ctype);
        (self.body.locals[index].is_static, self.block.is_static_initializer) = (true, true);
        if !self.token.is_end() {
            let initialization = self.initialization(index)?;
            self.body.setup.push(Statement::Expression(initialization));
        }
        self.require_size(self.body.locals[index].ctype)?;
        self.finish_body(Vec::new())
    }

    fn finish_body(&mut self, statements: Vec<Statement>) -> Result<Body> {
        self.end()?;
        self.check_labels_defined()?;
        Ok(Body { statements, ..std::mem::take(&mut self.body) })
    }

    /// macro-body = type-name | expression ";"? | block-item*
    pub fn macro_body(&mut self) -> Result<Expansion> {
        const STATEMENT_WORDS: [&str; 13] =
            ["{", ";", "if", "switch", "while", "do", "for", "goto", "break", "continue", "return", "case", "default"];
        if self.starts_type_name()? && !self.source.has_semicolon() {
            let ctype = self.type_name().and_then(|ctype| self.end().map(|()| ctype));
            return ctype.map(Expansion::Type).map_err(|_| self.error("it is part of a declaration"));
        }
        let is_statement = STATEMENT_WORDS.contains(&self.token.spelling(self.scope())) || self.token.is_end();
        let mut statements = Vec::new();
        if !is_statement && self.keyword != Some(Keyword::Asm) && !self.starts_local_declaration()? {
            let value = self.expression_alone()?;
            self.semicolon()?;
            if self.token.is_end() {
                return self.giving(value);
            }
            statements.push(Statement::Expression(self.typed(|typer| typer.value(value))?));
        }
        let declared = self.scope().journal_length();
        statements.extend(self.block_items()?);
        if self.scope().journal_length() > declared {
            return Err(self.error("it declares a name for its user's block"));
        }
        let body = self.finish_body(statements)?;
        Ok(Expansion::Code { body, result: CType::VOID, is_reference: false, survivors: self.survivors(false) })
    }

    /// macro-initializer = initializer
    pub fn macro_initializer(&mut self, ctype: CType) -> Result<Expansion> {
        let literal = self.compound_literal(ctype)?;
        let (result, address) = (literal.ctype, self.typed(|typer| typer.address(literal))?);
        let body = self.finish_body(vec![Statement::Return(Box::new(address))])?;
        Ok(Expansion::Code { body, result, is_reference: true, survivors: self.survivors(true) })
    }

    /// An expression, unless its commas make it a list for its user to put in a call.
    fn expression_alone(&mut self) -> Result<Expr> {
        use ExprKind::{Assign, Builtin, Call, Conditional, Sequence, Statements, Update};
        let first = self.assignment()?;
        let may_act = first.ctype == CType::VOID
            || matches!(
                first.kind,
                Assign(_) | Update { .. } | Call(_) | Builtin(..) | Conditional(_) | Sequence(_) | Statements(..)
            );
        match self.is(Punct::Comma) {
            true if may_act => self.rest_of_sequence(first),
            true => Err(self.error("it is a list of values")),
            false => Ok(first),
        }
    }

    fn giving(&mut self, value: Expr) -> Result<Expansion> {
        if let Ok(constant) = self.typer().constant_of(&value)
            && constant.ctype != CType::VOID
        {
            return Ok(Expansion::Constant(constant));
        }
        let (declared, kind) = (value.ctype, self.types.kind(value.ctype));
        let is_array = matches!(kind, Kind::Array { .. });
        let is_temporary = !value.is_object() || matches!(value.root().kind, ExprKind::Initialize(..));
        let is_reference = is_array || (matches!(kind, Kind::Record(_)) && !is_temporary);
        let value = self.typed(|typer| if is_reference { typer.address(value) } else { typer.value(value) })?;
        let result = if is_reference { declared } else { value.ctype };
        let can_point = matches!(self.types.kind(value.ctype), Kind::Pointer { .. } | Kind::Record(_));
        let needs_its_locals = (is_array && is_temporary) || (can_point && self.block.has_compound_literal);
        let body = self.finish_body(vec![Statement::Return(Box::new(value))])?;
        Ok(Expansion::Code { body, result, is_reference, survivors: self.survivors(needs_its_locals) })
    }

    fn survivors(&self, needs_its_locals: bool) -> Survivors {
        match (self.block.has_alloca, needs_its_locals) {
            (true, _) => Survivors::Alloca,
            (_, true) => Survivors::Locals,
            _ => Survivors::None,
        }
    }

    /// macro-value = (function-name | variable-name | constant) end
    pub fn macro_value(&mut self) -> Result<Symbol> {
        self.advance()?;
        if self.token.is_end() {
            return Err(self.error("it is empty"));
        }
        let value = self.conditional()?;
        self.end()?;
        match &value.kind {
            ExprKind::Global(global) => {
                self.scope().symbol(&global.name).cloned().ok_or_else(|| self.error("it is local"))
            }
            _ => self.typed(|typer| typer.constant_of(&value)).map(Symbol::Constant),
        }
    }
}
