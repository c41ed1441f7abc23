//! The rules for expressions.

use super::bit_calls::{role_of_constant, role_of_name};
use super::{Change, Comparison, Expression, Operand, Operation, Parsed, Parser, Shape};
use crate::luajit::translate::Problem;
use crate::luajit::translate::flow::{Node, Role};
use crate::luajit::translate::lexer::{Operator, Token};
use crate::luajit::translate::literal::Literal;

const CONCATENATION_PRIORITY: u8 = 9;
const UNARY_PRIORITY: u8 = 12;

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<Expression> {
        self.subexpression(0)
    }

    /// Pushes each expression on `values`.
    pub(super) fn expression_list(&mut self) -> Parsed {
        loop {
            let value = self.expression()?;
            self.values.push(value);
            if !self.accept_mark(b',') {
                return Ok(());
            }
        }
    }

    pub(super) fn discarded_expressions(&mut self) -> Parsed {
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
                Token::Concatenate => (CONCATENATION_PRIORITY, CONCATENATION_PRIORITY),
                Token::Minus => (10, 10),
                Token::Arithmetic(left, right) => (left, right),
                _ => break,
            };
            if left_priority <= limit {
                break;
            }
            left = Expression::of(if let Token::Comparison(operator) = token {
                self.comparison(left, start, operator)?
            } else if token == Token::Concatenate {
                self.concatenation(left, start)?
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
        let right = self.right_operand(3)?;
        // Since 5.2 the VM asks `__lt` and `__le` about operands of different types.
        if matches!(operator, Operator::Equal | Operator::NotEqual) || self.lexer.version < 502 {
            self.end_of_translated = right.span.end;
            let comparison = Comparison { left, operator, operator_span, right, is_left_in_register };
            self.survey.operations.push(Operation::Comparison(comparison));
        }
        Ok(Node::PLAIN)
    }

    /// Passes an operator, and reads what follows it.
    #[inline(always)]
    fn right_operand(&mut self, limit: u8) -> Parsed<Operand> {
        self.lexer.advance();
        let start = self.lexer.start;
        Ok(Operand { expression: self.subexpression(limit)?, span: start..self.lexer.previous_end })
    }

    /// A whole chain, `a .. b .. c`.
    #[inline(never)]
    fn concatenation(&mut self, first: Expression, start: usize) -> Parsed<Node> {
        let (mut node, depth, first_change) = (first.node, self.depth, self.survey.changes.len());
        let mut operands = Vec::with_capacity(4);
        operands.push(Operand { expression: first, span: start..self.lexer.previous_end });
        while self.lexer.token == Token::Concatenate {
            // Lua nests them.
            self.descend()?;
            let operator = self.lexer.start..self.lexer.end;
            let operand = self.right_operand(CONCATENATION_PRIORITY)?;
            let is_truncated = self.lexer.token != Token::Concatenate && operand.expression.has_many_values();
            self.survey.changes.push((operator, Change::Text(if is_truncated { ",(" } else { "," })));
            node = self.survey.flow.merge(node, operand.expression.node);
            operands.push(operand);
        }
        self.depth = depth;
        let is_string = |operand: &Operand| {
            operand.expression.shape == Shape::Constant && b"'\"[".contains(&self.lexer.source[operand.span.start])
        };
        if operands.iter().all(is_string) {
            self.survey.changes.truncate(first_change);
        } else {
            self.end_of_translated = self.lexer.previous_end;
            self.survey.operations.push(Operation::Concatenation(operands));
        }
        Ok(node)
    }

    fn unary_expression(&mut self) -> Parsed<Expression> {
        let (token, start) = (self.lexer.token, self.lexer.start);
        self.lexer.advance();
        let operand = self.subexpression(UNARY_PRIORITY)?;
        Ok(match (token, operand.shape) {
            (Token::Not, _) => Expression::of(Node::PLAIN),
            (Token::Minus, Shape::Constant) if self.lexer.source[start + 1].is_ascii_digit() => operand,
            // As in LuaJIT, the sign is part of the constant: `-2i` has a real part of +0.
            (Token::Minus, Shape::Literal(change)) => {
                if let Change::Cdata { is_negated } = &mut self.survey.changes[change as usize].1 {
                    *is_negated ^= true;
                }
                self.survey.changes.push((start..start + 1, Change::Text(" ")));
                operand
            }
            _ => Expression::of(operand.node),
        })
    }

    fn simple_expression(&mut self) -> Parsed<Expression> {
        let (node, shape, role) = match self.lexer.token {
            Token::Constant => (Node::PLAIN, Shape::Constant, role_of_constant(self.lexer.text())),
            Token::String => (Node::PLAIN, Shape::Constant, Role::None),
            Token::Ellipsis => (Node::UNKNOWN, Shape::Ellipsis, Role::None),
            Token::ForeignString | Token::ForeignNumber => return Ok(self.foreign_literal()),
            Token::Mark(b'{') => return self.table().map(|()| Expression::UNKNOWN),
            Token::Function => {
                self.lexer.advance();
                return self.function_body(false).map(|()| Expression::of(Node::PLAIN));
            }
            _ => return self.suffixed_expression(),
        };
        self.lexer.advance();
        Ok(Expression { node, shape, role })
    }

    #[inline(never)]
    fn foreign_literal(&mut self) -> Expression {
        let (change, expression) = match Literal::parse(self.lexer.text()) {
            None => (Change::String, Expression::of(Node::PLAIN)),
            Some(Literal::Binary(value)) => (Change::Integer(value), Expression::of(Node::PLAIN)),
            Some(Literal::HexadecimalFloat(value)) => (Change::Float(value), Expression::of(Node::PLAIN)),
            Some(_) => {
                let shape = Shape::Literal(self.survey.changes.len() as u32);
                (Change::Cdata { is_negated: false }, Expression::new(Node::UNKNOWN, shape))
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
            Some(node) => Expression { node, shape: Shape::Variable(start), role: self.survey.flow.role(node) },
            None if name == b"type" => Expression::new(Node::UNKNOWN, Shape::TypeFunction),
            None => Expression { node: Node::UNKNOWN, shape: Shape::Place, role: role_of_name(None, name) },
        })
    }

    pub(super) fn suffixed_expression(&mut self) -> Parsed<Expression> {
        let start = self.lexer.start;
        let mut expression = self.primary_expression()?;
        loop {
            let mut role = Role::None;
            let shape = match self.lexer.token {
                Token::Mark(b'.') => {
                    self.lexer.advance();
                    if expression.role == Role::Library {
                        role = role_of_name(Some(Role::Library), self.lexer.text());
                    }
                    self.expect(Token::Name).map(|()| Shape::Place)?
                }
                Token::Mark(b'[') => {
                    // It may be assigned to, under any name.
                    self.survey.flow.overwrite(expression.role);
                    self.index().map(|()| Shape::Place)?
                }
                Token::Mark(b':') => {
                    self.lexer.advance();
                    self.expect(Token::Name)?;
                    self.arguments().map(|()| Shape::Call(Node::UNKNOWN))?
                }
                Token::Mark(b'(' | b'{') | Token::String | Token::ForeignString => {
                    match expression.role {
                        Role::None => self.arguments()?,
                        callee => role = self.arguments_of(callee, start)?,
                    }
                    Shape::Call(match expression.shape {
                        Shape::TypeFunction => Node::PLAIN,
                        Shape::Variable(_) => expression.node,
                        _ => Node::UNKNOWN,
                    })
                }
                _ => return Ok(expression),
            };
            expression = Expression { node: Node::UNKNOWN, shape, role };
        }
    }

    fn index(&mut self) -> Parsed {
        self.expect_mark(b'[')?;
        self.expression()?;
        self.expect_mark(b']')
    }

    pub(super) fn arguments(&mut self) -> Parsed {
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

    pub(super) fn function_body(&mut self, is_method: bool) -> Parsed {
        let scope = self.survey.flow.open_scope();
        self.survey.flow.level += 1;
        self.parameters(is_method)?;
        self.function_statements()?;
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
