//! Turns calls of `bit.band`, `bor` and `bxor` into `&`, `|` and `~`, where Lua has those and they give the same.
//!
//! They do if each operand is a *result*: what a function of `bit` returns, an integer constant within ±2^31, or a local that
//! only ever holds those. A result is a signed integer of 32 bits or a cdata of 64, and the operators keep both as they
//! are. That covers the usual ways to pack and unpack, such as `band(rshift(x, 8), 255)`, and to mix a hash.
//!
//! The library is known by its name. A chunk that assigns to it, or to a local that has it or a function of it, is left alone.

use std::ops::Range;

use super::{Change, Expression, Parsed, Parser, Shape};
use crate::luajit::translate::characters::is_newline;
use crate::luajit::translate::flow::{Node, Role};
use crate::luajit::translate::lexer::Token;

/// A call that can become operators, if its variables turn out to hold only results.
pub(super) struct BitCall {
    callee: Range<usize>,
    operator: &'static str,
    commas: Vec<usize>,
    variables: Vec<Node>,
}

/// The role of a global, or of a field of a value that has the role `holder`.
pub(super) fn role_of_name(holder: Option<Role>, name: &[u8]) -> Role {
    match (holder, name) {
        (None, b"require") => Role::Require,
        (None, b"bit") => Role::Library,
        (Some(Role::Library), b"band") => Role::And,
        (Some(Role::Library), b"bor") => Role::Or,
        (Some(Role::Library), b"bxor") => Role::Xor,
        (Some(Role::Library), b"tobit" | b"bnot" | b"bswap" | b"lshift" | b"rshift" | b"arshift" | b"rol" | b"ror") => {
            Role::OtherFunction
        }
        _ => Role::None,
    }
}

pub(super) fn role_of_constant(text: &[u8]) -> Role {
    let is_small = match text {
        [b'0', b'x' | b'X', digits @ ..] => {
            digits.iter().all(u8::is_ascii_hexdigit) && (digits.len(), digits.first()) < (8, Some(&b'8'))
        }
        digits => digits.len() < 10 && digits.iter().all(u8::is_ascii_digit),
    };
    if is_small { Role::Result } else { Role::None }
}

impl Parser<'_> {
    /// The arguments of a function with a role, which starts at `start`. Gives the role of what it returns.
    #[inline(never)]
    pub(super) fn arguments_of(&mut self, callee: Role, start: usize) -> Parsed<Role> {
        let operator = match callee {
            Role::And => "&",
            Role::Or => "|",
            Role::Xor => "~",
            _ => {
                let first = self.lexer.start;
                self.arguments()?;
                let text = &self.lexer.source[first..self.lexer.previous_end];
                let is_library =
                    callee == Role::Require && matches!(text, b"'bit'" | b"\"bit\"" | b"('bit')" | b"(\"bit\")");
                let returned = if callee == Role::OtherFunction { Role::Result } else { Role::None };
                return Ok(if is_library { Role::Library } else { returned });
            }
        };
        if self.lexer.token != Token::Mark(b'(') || self.lexer.peek() == Token::Mark(b')') {
            return self.arguments().map(|()| Role::Result);
        }
        let mut call = BitCall { callee: start..self.lexer.start, operator, commas: Vec::new(), variables: Vec::new() };
        // A statement needs its call, and no line may go.
        let mut is_possible = start != self.statement_start
            && self.lexer.source[call.callee.clone()].iter().all(|&byte| !is_newline(byte) && byte != b'(');
        loop {
            self.lexer.advance();
            let Expression { node, shape, role } = self.expression()?;
            is_possible &= role == Role::Result;
            call.variables.extend(matches!(shape, Shape::Variable(_)).then_some(node));
            if self.lexer.token != Token::Mark(b',') {
                break;
            }
            call.commas.push(self.lexer.start);
        }
        if is_possible && self.lexer.version >= 503 {
            self.bit_calls.push(call);
        }
        self.expect_mark(b')').map(|()| Role::Result)
    }

    /// Call this once the chunk is read.
    pub(super) fn replace_bit_calls(&mut self) {
        let flow = &self.survey.flow;
        // An operator would read a local only after the other operand, which may assign to it.
        let is_result =
            |&variable: &Node| flow.role(variable) == Role::Result && !flow.is_assigned_by_closure(variable);
        for call in self.bit_calls.iter().filter(|call| flow.trusts_roles && call.variables.iter().all(is_result)) {
            self.survey.changes.push((call.callee.clone(), Change::Text(" ")));
            self.survey
                .changes
                .extend(call.commas.iter().map(|&comma| (comma..comma + 1, Change::Text(call.operator))));
        }
    }
}
