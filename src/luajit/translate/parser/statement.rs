//! The rules for statements.

use super::bit_calls::role_of_name;
use super::{Change, Expression, Parsed, Parser, Shape};
use crate::luajit::translate::Problem;
use crate::luajit::translate::flow::{Node, Role};
use crate::luajit::translate::lexer::{Operator, STAR, Token};

impl Parser<'_> {
    fn is_at_end_of_block(&self) -> bool {
        matches!(self.lexer.token, Token::End | Token::Else | Token::Elseif | Token::Until | Token::EndOfSource)
    }

    pub(super) fn statements(&mut self) -> Parsed {
        self.descend()?;
        let (first_label, first_goto) = (self.labels.len(), self.gotos.len());
        let mut last_statement = 0;
        while !self.is_at_end_of_block() {
            if !matches!(self.lexer.token, Token::DoubleColon | Token::Mark(b';')) {
                last_statement = self.lexer.start;
            }
            let (earlier_gotos, locals) = (self.gotos.len(), self.survey.flow.open_scope());
            self.statement()?;
            self.gotos.iter_mut().skip(earlier_gotos).for_each(|goto| goto.locals = locals);
        }
        if self.labels.len() > first_label {
            // The condition of `repeat` sees the locals of its block.
            let end_of_scope = if self.lexer.token == Token::Until { self.lexer.start } else { last_statement };
            self.resolve_gotos(first_label, first_goto, end_of_scope)?;
        }
        self.depth -= 1;
        Ok(())
    }

    fn block(&mut self) -> Parsed {
        let scope = self.survey.flow.open_scope();
        self.statements()?;
        self.survey.flow.close_scope(scope);
        Ok(())
    }

    fn do_block(&mut self) -> Parsed {
        self.expect(Token::Do)?;
        self.block()?;
        self.expect(Token::End)
    }

    fn statement(&mut self) -> Parsed {
        let token = self.lexer.token;
        match token {
            Token::Name => return self.statement_with_name(),
            Token::Mark(b'(') => {
                // It must not call the translated expression before it.
                if self.lexer.previous_end == self.end_of_translated {
                    self.survey.changes.push((self.lexer.start..self.lexer.start, Change::Text(";")));
                }
                return self.call_or_assignment();
            }
            Token::Do => return self.do_block(),
            Token::DoubleColon => return self.label(),
            Token::Invalid => return Err(Problem::Syntax),
            _ => self.lexer.advance(),
        }
        match token {
            Token::Mark(b';') | Token::Break => Ok(()),
            Token::If => self.if_statement(),
            Token::While => self.expression().and_then(|_| self.do_block()),
            Token::For => self.for_statement(),
            Token::Repeat => self.repeat_statement(),
            Token::Function => self.function_statement(),
            Token::Local => self.declaration(true),
            Token::Return if self.is_at_end_of_block() || self.lexer.token == Token::Mark(b';') => Ok(()),
            Token::Return => self.discarded_expressions(),
            _ => Err(Problem::Syntax),
        }
    }

    fn statement_with_name(&mut self) -> Parsed {
        const ATTRIBUTE: Token = Token::Comparison(Operator::Less);
        match self.lexer.text() {
            b"goto" if self.lexer.peek() == Token::Name => self.goto_statement(),
            b"global" if matches!(self.lexer.peek(), Token::Name | Token::Function | ATTRIBUTE | STAR) => {
                self.lexer.advance();
                self.declaration(false)
            }
            _ => self.call_or_assignment(),
        }
    }

    fn if_statement(&mut self) -> Parsed {
        loop {
            self.expression()?;
            self.expect(Token::Then)?;
            self.block()?;
            if !self.accept(Token::Elseif) {
                break;
            }
        }
        if self.accept(Token::Else) {
            self.block()?;
        }
        self.expect(Token::End)
    }

    fn for_statement(&mut self) -> Parsed {
        let (first_name, control_name) = (self.names.len(), self.lexer.start);
        self.name_list()?;
        let is_numeric = self.accept_mark(b'=');
        if !is_numeric {
            self.expect(Token::In)?;
        }
        self.discarded_expressions()?;
        let scope = self.survey.flow.open_scope();
        let mut control = None;
        for name in self.names.drain(first_name..) {
            control.get_or_insert(self.survey.flow.declare(name, if is_numeric { Node::PLAIN } else { Node::UNKNOWN }));
        }
        let keyword = self.lexer.start..self.lexer.end;
        self.do_block()?;
        // 5.5 makes the control variable a constant.
        if self.lexer.version >= 505 && control.is_some_and(|variable| self.survey.flow.is_assigned(variable)) {
            self.survey.changes.push((keyword, Change::DoWithCopy(control_name)));
        }
        self.survey.flow.close_scope(scope);
        Ok(())
    }

    fn repeat_statement(&mut self) -> Parsed {
        let scope = self.survey.flow.open_scope();
        self.statements()?;
        self.expect(Token::Until)?;
        self.expression()?;
        self.survey.flow.close_scope(scope);
        Ok(())
    }

    fn function_statement(&mut self) -> Parsed {
        let name = self.name()?;
        let flow = &mut self.survey.flow;
        let variable = flow.resolve(name);
        flow.overwrite(variable.map_or_else(|| role_of_name(None, name), |variable| flow.role(variable)));
        if let (Some(variable), Token::Mark(b'(')) = (variable, self.lexer.token) {
            flow.assign(variable, Node::PLAIN);
            flow.set_role(variable, Role::None);
        }
        while self.accept_mark(b'.') {
            self.name()?;
        }
        let is_method = self.accept_mark(b':');
        if is_method {
            self.name()?;
        }
        self.function_body(is_method)
    }

    fn attribute(&mut self) -> Parsed {
        if self.accept(Token::Comparison(Operator::Less)) {
            self.name()?;
            self.expect(Token::Comparison(Operator::Greater))?;
        }
        Ok(())
    }

    fn name_list(&mut self) -> Parsed {
        loop {
            let name = self.name()?;
            self.names.push(name);
            self.attribute()?;
            if !self.accept_mark(b',') {
                return Ok(());
            }
        }
    }

    /// What follows `local` or `global`.
    fn declaration(&mut self, is_local: bool) -> Parsed {
        let (first_name, first_value) = (self.names.len(), self.values.len());
        if self.accept(Token::Function) {
            let name = self.name()?;
            self.names.push(name);
            self.declare(is_local, first_name, first_value);
            return self.function_body(false);
        }
        self.attribute()?;
        if !is_local && self.accept(STAR) {
            return Ok(());
        }
        self.name_list()?;
        if self.accept_mark(b'=') {
            self.expression_list()?;
        }
        self.declare(is_local, first_name, first_value);
        Ok(())
    }

    /// Pops names and their values, and brings them into scope.
    #[inline(never)]
    fn declare(&mut self, is_local: bool, first_name: usize, first_value: usize) {
        for (position, name) in self.names.drain(first_name..).enumerate() {
            let value = nth_value(&self.values[first_value..], position);
            if is_local {
                let variable = self.survey.flow.declare(name, value.node);
                self.survey.flow.set_role(variable, value.lasting_role());
                if value.shape == Shape::TypeFunction {
                    self.survey.flow.mark_as_type_function(variable);
                }
            } else {
                self.survey.flow.declare_global(name);
            }
        }
        self.values.truncate(first_value);
    }

    fn call_or_assignment(&mut self) -> Parsed {
        let first_target = self.values.len();
        self.statement_start = self.lexer.start;
        let mut target = self.suffixed_expression()?;
        if matches!(target.shape, Shape::Call(_)) {
            return Ok(());
        }
        loop {
            if !matches!(target.shape, Shape::Variable(_) | Shape::TypeFunction | Shape::Place) {
                return Err(Problem::Syntax);
            }
            self.values.push(target);
            if !self.accept_mark(b',') {
                break;
            }
            target = self.suffixed_expression()?;
        }
        self.expect_mark(b'=')?;
        let first_value = self.values.len();
        self.expression_list()?;
        for (position, target) in self.values[first_target..first_value].iter().enumerate() {
            self.survey.flow.overwrite(target.role);
            if let Shape::Variable(_) = target.shape {
                let value = nth_value(&self.values[first_value..], position);
                self.survey.flow.assign(target.node, value.node);
                if value.lasting_role() != Role::Result {
                    self.survey.flow.set_role(target.node, Role::None);
                }
            }
        }
        self.values.truncate(first_target);
        Ok(())
    }
}

/// What an expression list gives to the variable at `position`.
fn nth_value(values: &[Expression], position: usize) -> Expression {
    let is_open = values.last().is_some_and(|last| last.has_many_values());
    values.get(position).copied().unwrap_or(Expression::of(if is_open { Node::UNKNOWN } else { Node::PLAIN }))
}
