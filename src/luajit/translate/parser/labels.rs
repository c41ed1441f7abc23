//! The rules for `goto` and labels. As in LuaJIT, a `goto` takes the label of the innermost block that has one.
//!
//! Lua 5.1 has neither, so there they become marks for [`jumps`](crate::luajit::translate::jumps). Since 5.4 a label may
//! not hide another, so there one that does is renamed.

use std::ops::Range;

use super::{Change, Parsed, Parser};
use crate::luajit::translate::Problem;
use crate::luajit::translate::lexer::Token;

/// The name in a label or a `goto`.
pub(super) struct Mention {
    span: Range<usize>,
    /// How many locals are in scope. For a `goto`, outside the blocks that it has been found to leave.
    pub locals: usize,
}

impl Parser<'_> {
    fn mention(&mut self) -> Parsed<Mention> {
        let span = self.lexer.start..self.lexer.end;
        self.name().map(|_| Mention { span, locals: self.survey.flow.open_scope() })
    }

    /// Passes a token of a label or a `goto`, which on 5.1 gives way to `text`.
    fn pass(&mut self, token: Token, text: &'static str) -> Parsed {
        if self.lexer.version < 502 {
            self.survey.changes.push((self.lexer.start..self.lexer.end, Change::Text(text)));
        }
        self.expect(token)
    }

    #[inline(never)]
    pub(super) fn label(&mut self) -> Parsed {
        self.pass(Token::DoubleColon, " do local ")?;
        let label = self.mention()?;
        self.labels.push(label);
        self.pass(Token::DoubleColon, "=true end ")
    }

    #[inline(never)]
    pub(super) fn goto_statement(&mut self) -> Parsed {
        self.pass(Token::Name, "do local")?;
        let goto = self.mention()?;
        self.gotos.push(goto);
        Ok(())
    }

    /// Fails, in LuaJIT's words about the name at `span`.
    fn refuse(&mut self, span: &Range<usize>, cause: impl FnOnce(&str) -> String) -> Parsed {
        self.lexer.start = span.start;
        self.jump_fault = cause(&String::from_utf8_lossy(&self.lexer.source[span.clone()]));
        Err(Problem::Jump)
    }

    /// Pops the labels of a block, and the `goto`s that they answer. The scope of its locals reaches no label
    /// past `end_of_scope`.
    #[inline(never)]
    pub(super) fn resolve_gotos(&mut self, first_label: usize, first_goto: usize, end_of_scope: usize) -> Parsed {
        let (source, version) = (self.lexer.source, self.lexer.version);
        let mut gotos = self.gotos.split_off(first_goto);
        while self.labels.len() > first_label
            && let Some(label) = self.labels.pop()
        {
            let is_namesake = |other: &Mention| source[other.span.clone()] == source[label.span.clone()];
            let hidden = self.labels.iter().rposition(is_namesake);
            if hidden.is_some_and(|position| position >= first_label) {
                self.refuse(&label.span, |name| format!("duplicate label '{name}'"))?;
            }
            let number = label.span.start as u32;
            let is_renamed = version < 502 || version >= 504 && hidden.is_some();
            if is_renamed {
                self.survey.changes.push((label.span.clone(), Change::Label(number)));
            }
            for goto in gotos.extract_if(.., |goto| is_namesake(goto)) {
                let skipped_locals = label.locals.saturating_sub(goto.locals);
                if skipped_locals > 0 && label.span.start < end_of_scope {
                    let local = String::from_utf8_lossy(self.survey.flow.name_in_scope(goto.locals));
                    self.refuse(&goto.span, |name| format!("<goto {name}> jumps into the scope of local '{local}'"))?;
                }
                if version < 502 {
                    self.survey.changes.push((goto.span, Change::Goto { label: number, skipped_locals }));
                } else if is_renamed {
                    self.survey.changes.push((goto.span, Change::Label(number)));
                }
            }
        }
        self.gotos.append(&mut gotos);
        Ok(())
    }

    /// The statements of a function or of the chunk, which no `goto` may leave.
    pub(super) fn function_statements(&mut self) -> Parsed {
        let first_goto = self.gotos.len();
        self.statements()?;
        let stray = self.gotos.drain(first_goto..).next();
        stray.map_or(Ok(()), |goto| self.refuse(&goto.span, |name| format!("undefined label '{name}'")))
    }
}
