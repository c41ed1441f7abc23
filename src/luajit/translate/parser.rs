//! Reads a chunk by recursive descent, a function for each rule of Lua's grammar. It builds no tree: it only notes the
//! comparisons and the literals, and tells [`Flow`] what is assigned to what.
//!
//! It reads the union of the grammars of 5.1 to 5.5. What the running Lua lacks is copied, for Lua itself to refuse.

use std::ops::Range;

use super::flow::{Flow, Node};
use super::lexer::{Lexer, Operator, STAR, Token};
use super::literal::Literal;
use super::{HELPER_PREFIX, Problem};

/// A little more than the 200 levels that Lua allows.
const DEEPEST: u8 = 210;
const UNARY_PRIORITY: u8 = 12;

type Parsed<T = ()> = Result<T, Problem>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// A number, a negated number, `nil`, a boolean or a string, not in parentheses.
    Constant,
    /// A local or an upvalue, which is the expression's node. Its name starts at this offset.
    Variable(u32),
    /// The global `type`.
    TypeFunction,
    /// A global, a field or an element.
    Place,
    /// A call with no parentheses around it. The callee is given if it is a variable, or as plain if it is `type`.
    Call(Node),
    Ellipsis,
    /// A cdata literal, by its place in [`Survey::changes`].
    Literal(u32),
    Other,
}

#[derive(Clone, Copy)]
pub struct Expression {
    pub node: Node,
    pub shape: Shape,
}

impl Expression {
    const UNKNOWN: Expression = Expression::of(Node::UNKNOWN);

    const fn of(node: Node) -> Expression {
        Expression { node, shape: Shape::Other }
    }

    pub fn has_many_values(self) -> bool {
        matches!(self.shape, Shape::Call(_) | Shape::Ellipsis)
    }
}

pub struct Operand {
    pub expression: Expression,
    pub span: Range<usize>,
}

pub struct Comparison {
    pub left: Operand,
    pub operator: Operator,
    pub operator_span: Range<usize>,
    pub right: Operand,
    /// Whether the left operand is a local of the same function, which Lua reads only after the right one.
    pub is_left_in_register: bool,
}

/// What to put in the place of a stretch of source.
#[derive(Clone, Copy)]
pub enum Change {
    Cdata {
        is_negated: bool,
    },
    Number(u64),
    String,
    /// For a minus sign that has gone into a literal.
    Space,
    /// Keeps a statement that starts with `(` from calling the translated expression before it.
    Semicolon,
}

pub struct Survey<'source> {
    /// Inner ones come before those that contain them.
    pub comparisons: Vec<Comparison>,
    pub changes: Vec<(Range<usize>, Change)>,
    pub flow: Flow<'source>,
    pub first_token: usize,
    /// Whether the source has a name of its own that one of ours could hide, or be hidden by.
    pub uses_helper_names: bool,
}

struct Parser<'source> {
    lexer: Lexer<'source>,
    survey: Survey<'source>,
    depth: u8,
    /// Where the newest comparison or literal ends.
    end_of_translated: usize,
    /// Stacks, shared by nested lists.
    names: Vec<&'source [u8]>,
    values: Vec<Expression>,
}

/// On failure, also gives the offset of the token at fault.
pub fn survey(source: &[u8], version: i32) -> Result<Survey<'_>, (Problem, usize)> {
    let lexer = Lexer::new(source, version);
    let (comparisons, changes, flow) = (Vec::new(), Vec::new(), Flow::new());
    let survey = Survey { comparisons, changes, flow, first_token: lexer.start, uses_helper_names: false };
    let (names, values) = (Vec::new(), Vec::new());
    let mut parser = Parser { lexer, survey, depth: 0, end_of_translated: usize::MAX, names, values };
    let outcome = parser.statements().and_then(|()| parser.expect(Token::EndOfSource));
    outcome.map_err(|problem| (problem, parser.lexer.start))?;
    parser.survey.flow.solve();
    Ok(parser.survey)
}

/// Tokens.
impl<'source> Parser<'source> {
    fn accept(&mut self, token: Token) -> bool {
        let is_there = self.lexer.token == token;
        if is_there {
            self.lexer.advance();
        }
        is_there
    }

    fn accept_mark(&mut self, mark: u8) -> bool {
        self.accept(Token::Mark(mark))
    }

    fn expect(&mut self, token: Token) -> Parsed {
        if self.accept(token) { Ok(()) } else { Err(Problem::Syntax) }
    }

    fn expect_mark(&mut self, mark: u8) -> Parsed {
        self.expect(Token::Mark(mark))
    }

    fn name(&mut self) -> Parsed<&'source [u8]> {
        let name = self.lexer.text();
        self.survey.uses_helper_names |= name.starts_with(HELPER_PREFIX.as_bytes());
        self.expect(Token::Name).map(|()| name)
    }

    fn descend(&mut self) -> Parsed {
        self.depth += 1;
        if self.depth > DEEPEST { Err(Problem::TooDeep) } else { Ok(()) }
    }

    fn change_token(&mut self, change: Change) {
        self.survey.changes.push((self.lexer.start..self.lexer.end, change));
        self.end_of_translated = self.lexer.end;
        self.lexer.advance();
    }
}

/// Statements.
impl Parser<'_> {
    fn is_at_end_of_block(&self) -> bool {
        matches!(self.lexer.token, Token::End | Token::Else | Token::Elseif | Token::Until | Token::EndOfSource)
    }

    fn statements(&mut self) -> Parsed {
        self.descend()?;
        while !self.is_at_end_of_block() {
            self.statement()?;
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
                if self.lexer.previous_end == self.end_of_translated {
                    self.survey.changes.push((self.lexer.start..self.lexer.start, Change::Semicolon));
                }
                return self.call_or_assignment();
            }
            Token::Do => return self.do_block(),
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
            Token::DoubleColon => self.name().and_then(|_| self.expect(Token::DoubleColon)),
            Token::Return if self.is_at_end_of_block() || self.lexer.token == Token::Mark(b';') => Ok(()),
            Token::Return => self.discarded_expressions(),
            _ => Err(Problem::Syntax),
        }
    }

    fn statement_with_name(&mut self) -> Parsed {
        const ATTRIBUTE: Token = Token::Comparison(Operator::Less);
        match self.lexer.text() {
            b"goto" if self.lexer.peek() == Token::Name => {
                self.lexer.advance();
                self.expect(Token::Name)
            }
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
        let first_name = self.names.len();
        self.name_list()?;
        let is_numeric = self.accept_mark(b'=');
        if !is_numeric {
            self.expect(Token::In)?;
        }
        self.discarded_expressions()?;
        let scope = self.survey.flow.open_scope();
        for name in self.names.drain(first_name..) {
            self.survey.flow.declare(name, if is_numeric { Node::PLAIN } else { Node::UNKNOWN });
        }
        self.do_block()?;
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
        if let (Some(variable), Token::Mark(b'(')) = (self.survey.flow.resolve(name), self.lexer.token) {
            self.survey.flow.assign(variable, Node::PLAIN);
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
            if let Shape::Variable(_) = target.shape {
                self.survey.flow.assign(target.node, nth_value(&self.values[first_value..], position).node);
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

/// Expressions.
impl Parser<'_> {
    fn expression(&mut self) -> Parsed<Expression> {
        self.subexpression(0)
    }

    /// Pushes each expression on `values`.
    fn expression_list(&mut self) -> Parsed {
        loop {
            let value = self.expression()?;
            self.values.push(value);
            if !self.accept_mark(b',') {
                return Ok(());
            }
        }
    }

    fn discarded_expressions(&mut self) -> Parsed {
        let first_value = self.values.len();
        self.expression_list().map(|()| self.values.truncate(first_value))
    }

    /// An expression whose operators all bind tighter than `limit`.
    fn subexpression(&mut self, limit: u8) -> Parsed<Expression> {
        self.descend()?;
        let start = self.lexer.start;
        let mut left = match self.lexer.token {
            Token::Not | Token::Minus | Token::Tilde | Token::Hash => self.unary_expression()?,
            _ => self.simple_expression()?,
        };
        loop {
            let token = self.lexer.token;
            let (left_priority, right_priority) = match token {
                Token::Or => (1, 1),
                Token::And => (2, 2),
                Token::Comparison(_) => (3, 3),
                Token::Tilde => (5, 5),
                Token::Minus => (10, 10),
                Token::Arithmetic(left, right) => (left, right),
                _ => break,
            };
            if left_priority <= limit {
                break;
            }
            left = Expression::of(if let Token::Comparison(operator) = token {
                self.comparison(left, start, operator)?
            } else {
                self.lexer.advance();
                let right = self.subexpression(right_priority)?;
                // `and` gives its left operand only if that is nil or false.
                if token == Token::And { right.node } else { self.survey.flow.merge(left.node, right.node) }
            });
        }
        self.depth -= 1;
        Ok(left)
    }

    #[inline(never)]
    fn comparison(&mut self, left: Expression, start: usize, operator: Operator) -> Parsed<Node> {
        let is_left_in_register = matches!(left.shape, Shape::Variable(_)) && self.survey.flow.is_register(left.node);
        let left = Operand { expression: left, span: start..self.lexer.previous_end };
        let operator_span = self.lexer.start..self.lexer.end;
        self.lexer.advance();
        let start = self.lexer.start;
        let right = Operand { expression: self.subexpression(3)?, span: start..self.lexer.previous_end };
        // Since 5.2 the VM asks `__lt` and `__le` about operands of different types.
        if matches!(operator, Operator::Equal | Operator::NotEqual) || self.lexer.version < 502 {
            self.end_of_translated = right.span.end;
            self.survey.comparisons.push(Comparison { left, operator, operator_span, right, is_left_in_register });
        }
        Ok(Node::PLAIN)
    }

    fn unary_expression(&mut self) -> Parsed<Expression> {
        let (token, start) = (self.lexer.token, self.lexer.start);
        self.lexer.advance();
        let operand = self.subexpression(UNARY_PRIORITY)?;
        Ok(match (token, operand.shape) {
            (Token::Not, _) => Expression::of(Node::PLAIN),
            (Token::Minus, Shape::Constant) if self.lexer.source[start + 1].is_ascii_digit() => operand,
            // As in LuaJIT, the sign is part of the constant: complex numbers have no arithmetic.
            (Token::Minus, Shape::Literal(change)) => {
                if let Change::Cdata { is_negated } = &mut self.survey.changes[change as usize].1 {
                    *is_negated ^= true;
                }
                self.survey.changes.push((start..start + 1, Change::Space));
                operand
            }
            _ => Expression::of(operand.node),
        })
    }

    fn simple_expression(&mut self) -> Parsed<Expression> {
        let (node, shape) = match self.lexer.token {
            Token::Constant | Token::String => (Node::PLAIN, Shape::Constant),
            Token::Ellipsis => (Node::UNKNOWN, Shape::Ellipsis),
            Token::ForeignString | Token::ForeignNumber => return Ok(self.foreign_literal()),
            Token::Mark(b'{') => return self.table().map(|()| Expression::UNKNOWN),
            Token::Function => {
                self.lexer.advance();
                return self.function_body(false).map(|()| Expression::of(Node::PLAIN));
            }
            _ => return self.suffixed_expression(),
        };
        self.lexer.advance();
        Ok(Expression { node, shape })
    }

    #[inline(never)]
    fn foreign_literal(&mut self) -> Expression {
        let (change, expression) = match Literal::parse(self.lexer.text()) {
            None => (Change::String, Expression::of(Node::PLAIN)),
            Some(Literal::Binary(value)) => (Change::Number(value), Expression::of(Node::PLAIN)),
            Some(_) => {
                let shape = Shape::Literal(self.survey.changes.len() as u32);
                (Change::Cdata { is_negated: false }, Expression { node: Node::UNKNOWN, shape })
            }
        };
        self.change_token(change);
        expression
    }

    fn primary_expression(&mut self) -> Parsed<Expression> {
        if self.accept_mark(b'(') {
            let inner = self.expression()?;
            self.expect_mark(b')')?;
            let keeps_shape = matches!(inner.shape, Shape::Variable(_) | Shape::Literal(_));
            return Ok(if keeps_shape { inner } else { Expression::of(inner.node) });
        }
        let start = self.lexer.start as u32;
        let name = self.name()?;
        Ok(match self.survey.flow.resolve(name) {
            Some(node) => Expression { node, shape: Shape::Variable(start) },
            None if name == b"type" => Expression { node: Node::UNKNOWN, shape: Shape::TypeFunction },
            None => Expression { node: Node::UNKNOWN, shape: Shape::Place },
        })
    }

    fn suffixed_expression(&mut self) -> Parsed<Expression> {
        let mut expression = self.primary_expression()?;
        loop {
            let shape = match self.lexer.token {
                Token::Mark(b'.') => {
                    self.lexer.advance();
                    self.expect(Token::Name).map(|()| Shape::Place)?
                }
                Token::Mark(b'[') => self.index().map(|()| Shape::Place)?,
                Token::Mark(b':') => {
                    self.lexer.advance();
                    self.expect(Token::Name)?;
                    self.arguments().map(|()| Shape::Call(Node::UNKNOWN))?
                }
                Token::Mark(b'(' | b'{') | Token::String | Token::ForeignString => {
                    self.arguments()?;
                    Shape::Call(match expression.shape {
                        Shape::TypeFunction => Node::PLAIN,
                        Shape::Variable(_) => expression.node,
                        _ => Node::UNKNOWN,
                    })
                }
                _ => return Ok(expression),
            };
            expression = Expression { node: Node::UNKNOWN, shape };
        }
    }

    fn index(&mut self) -> Parsed {
        self.expect_mark(b'[')?;
        self.expression()?;
        self.expect_mark(b']')
    }

    fn arguments(&mut self) -> Parsed {
        if self.accept_mark(b'(') {
            if self.lexer.token != Token::Mark(b')') {
                self.discarded_expressions()?;
            }
            return self.expect_mark(b')');
        }
        match self.lexer.token {
            Token::Mark(b'{') | Token::String | Token::ForeignString => self.simple_expression().map(drop),
            _ => Err(Problem::Syntax),
        }
    }

    fn table(&mut self) -> Parsed {
        self.expect_mark(b'{')?;
        while self.lexer.token != Token::Mark(b'}') {
            if self.lexer.token == Token::Mark(b'[') {
                self.index()?;
                self.expect_mark(b'=')?;
            } else if self.lexer.token == Token::Name && self.lexer.peek() == Token::Mark(b'=') {
                self.lexer.advance();
                self.lexer.advance();
            }
            self.expression()?;
            if !self.accept_mark(b',') && !self.accept_mark(b';') {
                break;
            }
        }
        self.expect_mark(b'}')
    }

    fn function_body(&mut self, is_method: bool) -> Parsed {
        let scope = self.survey.flow.open_scope();
        self.survey.flow.level += 1;
        self.parameters(is_method)?;
        self.statements()?;
        self.survey.flow.level -= 1;
        self.survey.flow.close_scope(scope);
        self.expect(Token::End)
    }

    #[inline(never)]
    fn parameters(&mut self, is_method: bool) -> Parsed {
        if is_method {
            self.survey.flow.declare(b"self", Node::UNKNOWN);
        }
        self.expect_mark(b'(')?;
        while self.lexer.token != Token::Mark(b')') {
            let is_variadic = self.accept(Token::Ellipsis);
            if !is_variadic || self.lexer.token == Token::Name {
                let name = self.name()?;
                self.survey.flow.declare(name, Node::UNKNOWN);
            } else if self.lexer.version < 502 {
                // Whether there is a hidden local `arg` depends on luaconf.h, so assume nothing of it.
                self.survey.flow.declare_global(b"arg");
            }
            if !self.accept_mark(b',') {
                break;
            }
        }
        self.expect_mark(b')')
    }
}
