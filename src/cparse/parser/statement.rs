//! Statements. Their words are not keywords to the rest of the parser, since LuaJIT lets a declaration use them as names.

use super::attributes::Attributes;
use super::*;
use crate::ctree::{ExprKind, Integer, Label, Loop, Statement, Switch};

/// What the innermost `switch` has gathered.
pub(super) struct Cases {
    ctype: CType,
    ranges: Vec<(u128, u128, Label)>,
    default: Option<Label>,
}

impl Parser<'_> {
    /// compound-statement = "{" block-item* "}"
    pub(super) fn compound_statement(&mut self) -> Result<Vec<Statement>> {
        self.expect(Punct::OpenBrace)?;
        let items = self.in_block(Self::block_items)?;
        self.expect(Punct::CloseBrace).map(|()| items)
    }

    /// block-item = labels (local-declaration | statement)
    ///
    /// Reads to the end of the block. What follows a variable that has a `cleanup` goes inside that.
    pub(super) fn block_items(&mut self) -> Result<Vec<Statement>> {
        let (mut items, mut outer) = (Vec::new(), Vec::new());
        loop {
            let attributes = self.labels(&mut items)?;
            if self.is(Punct::CloseBrace) || self.token.is_end() {
                return Ok(self.close_cleanups(items, outer));
            } else if self.starts_local_declaration()? {
                self.local_declaration(attributes, &mut items, &mut outer)?;
            } else {
                items.push(self.nested(Self::unlabelled_statement)?);
            }
        }
    }

    /// statement-expression = compound-statement
    #[inline(never)]
    pub(super) fn statement_expression(&mut self) -> Result<Expr> {
        let was_unevaluated = std::mem::take(&mut self.block.is_unevaluated);
        let mut statements = self.compound_statement()?;
        self.block.is_unevaluated = was_unevaluated;
        self.typed(|typer| {
            let value = typer.take_last_value(&mut statements)?;
            match statements[..] {
                [] if value.bits().is_some() => Ok(value),
                _ => typer.node(value.ctype, ExprKind::Statements(statements, Box::new(value))),
            }
        })
    }

    /// statement = labels unlabelled-statement
    fn statement(&mut self) -> Result<Statement> {
        let mut items = Vec::new();
        self.labels(&mut items)?;
        if self.token.is_end() {
            return Err(self.error("it is half a statement: the rest is for its user to write"));
        }
        let statement = self.nested(Self::unlabelled_statement)?;
        Ok(if items.is_empty() { statement } else { Statement::Block(items.into_iter().chain([statement]).collect()) })
    }

    /// labels = (attributes | "__extension__" | (name | "default" | "case" case-range) ":")*
    ///
    /// Returns the attributes, which a declaration may need.
    #[inline(never)]
    fn labels(&mut self, items: &mut Vec<Statement>) -> Result<Attributes> {
        let mut attributes = Attributes::default();
        loop {
            self.attributes(&mut attributes)?;
            let label = if self.keyword == Some(Keyword::Extension) {
                self.advance()?;
                continue;
            } else if self.accept_word("case")? {
                self.case_range()?
            } else if self.accept_word("default")? {
                let label = self.new_label();
                self.cases()?.default = Some(label);
                label
            } else if self.token.identifier().is_some() && self.keyword.is_none() && self.peek()?.is(Punct::Colon) {
                let name = self.identifier()?;
                self.define_label(name)?
            } else {
                return Ok(attributes);
            };
            self.expect(Punct::Colon)?;
            items.push(Statement::Label(label));
        }
    }

    /// case-range = constant-expression ("..." constant-expression)?
    fn case_range(&mut self) -> Result<Label> {
        let first = self.constant_expression()?;
        let last = if self.accept(Punct::Ellipsis)? { self.constant_expression()? } else { first };
        let (label, ctype) = (self.new_label(), self.cases()?.ctype);
        let mut bits = |bound: Integer| self.typed(|typer| Ok(typer.cast(bound.into(), ctype)?.bits().unwrap_or(0)));
        let range = (bits(first)?, bits(last)?, label);
        self.cases()?.ranges.push(range);
        Ok(label)
    }

    fn cases(&mut self) -> Result<&mut Cases> {
        let position = self.token.position;
        let Parser { block, source, .. } = self;
        block.cases.as_mut().ok_or_else(|| source.error_at(position, "it is half a statement: a case outside a switch"))
    }

    #[inline(never)]
    fn unlabelled_statement(&mut self) -> Result<Statement> {
        let rule = match self.token.spelling(self.scope()) {
            "{" | "<%" => return self.compound_statement().map(Statement::Block),
            ";" => return self.advance().map(|()| Statement::NOTHING),
            "if" => Self::if_statement,
            "switch" => Self::switch_statement,
            "while" => Self::while_statement,
            "do" => Self::do_statement,
            "for" => |parser: &mut Self| parser.in_block(Self::for_statement),
            "goto" | "break" | "continue" => Self::jump_statement,
            "return" => Self::return_statement,
            _ if self.keyword == Some(Keyword::Asm) => Self::asm_statement,
            _ => Self::expression_statement,
        };
        rule(self)
    }

    /// expression-statement = expression ";"
    fn expression_statement(&mut self) -> Result<Statement> {
        let expression = self.expression()?;
        let value = self.typed(|typer| typer.value(expression))?;
        self.semicolon().map(|()| Statement::Expression(value))
    }

    /// condition = "(" expression ")"
    #[inline(never)]
    fn condition(&mut self) -> Result<Expr> {
        self.expect(Punct::OpenParen)?;
        let operand = self.expression()?;
        let condition = self.typed(|typer| typer.condition(operand))?;
        self.expect(Punct::CloseParen).map(|()| condition)
    }

    /// if-statement = "if" condition statement ("else" "if" condition statement)* ("else" statement)?
    fn if_statement(&mut self) -> Result<Statement> {
        let mut branches = Vec::new();
        while self.accept_word("if")? {
            branches.push((self.condition()?, self.statement()?));
            // A macro may end in `else`, to take its user's semicolon.
            if !self.accept_word("else")? || self.token.is_end() {
                return Ok(Statement::If(branches, Box::new(Statement::NOTHING)));
            }
        }
        Ok(Statement::If(branches, Box::new(self.statement()?)))
    }

    /// switch-statement = "switch" condition statement
    fn switch_statement(&mut self) -> Result<Statement> {
        self.advance()?;
        let value = self.condition()?;
        let value = self.typed(|typer| typer.promoted(value))?;
        if !self.typer().is_integer(value.ctype) {
            return Err(self.error_about_type("invalid value: a switch on a '{}'", value.ctype));
        }
        let (end, cases) = (self.new_label(), Cases { ctype: value.ctype, ranges: Vec::new(), default: None });
        let outer = (self.block.cases.replace(cases), self.block.break_label.replace(end));
        let body = self.statement()?;
        let cases = self.cases()?;
        let switch =
            Switch { value, cases: std::mem::take(&mut cases.ranges), default: cases.default.unwrap_or(end), body };
        (self.block.cases, self.block.break_label) = outer;
        Ok(Statement::Block(vec![Statement::Switch(Box::new(switch)), Statement::Label(end)]))
    }

    /// while-statement = "while" condition statement
    fn while_statement(&mut self) -> Result<Statement> {
        self.advance()?;
        let condition = self.condition()?;
        let (body, end) = self.loop_body()?;
        Ok(looping(Loop { condition, tests_last: false, body, step: Expr::NOTHING }, end))
    }

    /// do-statement = "do" statement "while" condition ";"
    fn do_statement(&mut self) -> Result<Statement> {
        self.advance()?;
        let (body, end) = self.loop_body()?;
        if !self.accept_word("while")? {
            return Err(self.expected("'while'"));
        }
        let condition = self.condition()?;
        self.semicolon().map(|()| looping(Loop { condition, tests_last: true, body, step: Expr::NOTHING }, end))
    }

    /// for-statement = "for" "(" (local-declaration | expression? ";") expression? ";" expression? ")" statement
    fn for_statement(&mut self) -> Result<Statement> {
        self.advance()?;
        self.expect(Punct::OpenParen)?;
        let (mut items, mut outer) = (Vec::new(), Vec::new());
        if self.starts_local_declaration()? {
            self.local_declaration(Attributes::default(), &mut items, &mut outer)?;
        } else {
            items.push(Statement::Expression(self.expression_before(Punct::Semicolon)?));
        }
        let condition = self.expression_before(Punct::Semicolon)?;
        let condition = self.typed(|typer| typer.condition(condition))?;
        let step = self.expression_before(Punct::CloseParen)?;
        let (body, end) = self.loop_body()?;
        items.push(looping(Loop { condition, tests_last: false, body, step }, end));
        Ok(Statement::Block(self.close_cleanups(items, outer)))
    }

    /// One that is left out is true.
    #[inline(never)]
    fn expression_before(&mut self, end: Punct) -> Result<Expr> {
        let expression = if self.is(end) { Integer::int(1).into() } else { self.expression()? };
        self.expect(end)?;
        self.typed(|typer| typer.value(expression))
    }

    /// Also gives the label that `break` jumps to.
    fn loop_body(&mut self) -> Result<(Statement, Label)> {
        let (next, end) = (self.new_label(), self.new_label());
        let outer = (self.block.continue_label.replace(next), self.block.break_label.replace(end));
        let body = self.statement()?;
        (self.block.continue_label, self.block.break_label) = outer;
        Ok((Statement::Block(vec![body, Statement::Label(next)]), end))
    }

    /// jump-statement = ("break" | "continue" | "goto" (name | "*" expression)) ";"
    fn jump_statement(&mut self) -> Result<Statement> {
        let word = self.name(self.token.atom);
        self.advance()?;
        let label = match &*word {
            "break" => self.block.break_label,
            "continue" => self.block.continue_label,
            _ if self.accept(Punct::Star)? => {
                let (address, pointer) = (self.expression()?, self.pointer_to(CType::VOID)?);
                let address = self.typed(|typer| typer.assignable(address, pointer))?;
                return self.semicolon().map(|()| Statement::ComputedGoto(address));
            }
            _ => Some(self.identifier().map(|name| self.named_label(name))?),
        };
        let label = label.ok_or_else(|| self.error_about("it is half a statement: '{}' is outside a loop", &word))?;
        self.semicolon().map(|()| Statement::Goto(label))
    }

    /// label-address = "&&" name
    pub(super) fn label_address(&mut self) -> Result<Expr> {
        self.advance()?;
        let label = self.identifier().map(|name| self.named_label(name))?;
        self.typed(|typer| typer.void_pointer().and_then(|pointer| typer.node(pointer, ExprKind::LabelAddress(label))))
    }

    /// return-statement = "return" expression? ";"
    fn return_statement(&mut self) -> Result<Statement> {
        let result = self.block.result.ok_or_else(|| self.error("it returns from the function that uses it"))?;
        self.advance()?;
        let value = if self.is(Punct::Semicolon) { Expr::NOTHING } else { self.expression()? };
        let value = self.typed(|typer| match result {
            _ if result == CType::VOID || value.ctype == CType::VOID => typer.cast(value, CType::VOID),
            _ => typer.assignable(value, result),
        })?;
        self.semicolon().map(|()| Statement::Return(Box::new(value)))
    }

    /// asm-statement = "asm" qualifier* "(" string (":" ...)? ")" ";"
    ///
    /// An empty template only stops a compiler from optimizing, unless an output is tied to an input by its number.
    fn asm_statement(&mut self) -> Result<Statement> {
        let line = self.token.position.line;
        while !self.is(Punct::OpenParen) && !self.token.is_end() {
            self.advance()?;
        }
        let start = self.tokens_read.len();
        self.skip_group()?;
        let mut sections = self.tokens_read[start..].split(|token| token.is(Punct::Colon)).map(|section| {
            let strings = section.iter().filter(|token| token.kind == TokenKind::String);
            strings.flat_map(|string| string.spelling(self.scope()).trim_matches('"').chars()).collect::<String>()
        });
        let is_barrier = sections.next().is_some_and(|template| template.trim().is_empty())
            && sections.next().is_none_or(|outputs| !outputs.contains('='));
        let refusal = Expr { line, kind: ExprKind::Refused("it holds assembly"), ..Expr::NOTHING };
        self.semicolon().map(|()| if is_barrier { Statement::NOTHING } else { Statement::Expression(refusal) })
    }
}

fn looping(parts: Loop, end: Label) -> Statement {
    Statement::Block(vec![Statement::Loop(Box::new(parts)), Statement::Label(end)])
}
