//! Directives: which one a line holds, conditional groups, line markers and `#error`.

use super::include::Guard;
use super::*;
use crate::cparse::lex::literal;

/// An `#if` whose `#endif` is still to come.
pub struct Conditional {
    position: Position,
    has_taken_branch: bool,
    has_else: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Test {
    Expression,
    Defined,
    Undefined,
    /// `#else`
    Always,
}

#[derive(Clone, Copy, PartialEq)]
enum Directive {
    If(Test),
    Else(Test),
    Endif,
    Define,
    Undef,
    Include,
    IncludeNext,
    Import,
    Error,
    Pragma,
    Line,
    /// `# 12 "file"`, as `cc -E` writes it.
    LineMarker,
    /// `#warning`, `#ident`, and `#` alone.
    Ignored,
    Unknown,
}

impl Preprocessor<'_> {
    /// Obeys the directive whose `#` has been read.
    #[inline(never)]
    pub(super) fn directive(&mut self) -> Result<()> {
        let is_first = self.file.lexer.token_count() == 1;
        let (directive, name) = self.directive_name();
        let is_plain =
            matches!(directive, Directive::Pragma | Directive::Line | Directive::LineMarker | Directive::Ignored);
        if self.mode == Mode::Plain && !is_plain {
            return Err(self.error_near(name, "unexpected symbol"));
        }
        match directive {
            Directive::If(test) => {
                let holds = self.test(test, is_first)?;
                self.file.conditionals.push(Conditional {
                    position: name.position,
                    has_taken_branch: holds,
                    has_else: false,
                });
                if !holds {
                    self.skip_groups()?;
                }
            }
            Directive::Else(test) => {
                self.branch(test, name)?;
                self.skip_groups()?;
            }
            Directive::Endif => self.end_conditional(name)?,
            Directive::Define => self.define()?,
            Directive::Undef => {
                let name = self.macro_name()?;
                self.scope.set_macro(name, None);
            }
            Directive::Include | Directive::IncludeNext | Directive::Import => {
                return self.include(
                    directive == Directive::IncludeNext,
                    directive == Directive::Import,
                    name.position,
                );
            }
            Directive::Error => {
                let words = self.tokens_to_end(Self::file_token)?;
                let message = self.joined(&words, name.position, false)?;
                return Err(self.error_at(name.position, format!("#error {}", abridged(&message)).trim_end()));
            }
            Directive::Pragma => {
                let tokens = self.tokens_to_end(Self::file_token)?;
                self.pragma(&tokens, name.position)?;
            }
            Directive::Line => {
                let number = self.expanded_token()?;
                self.line(number)?;
            }
            Directive::LineMarker => self.line(name)?,
            Directive::Ignored => {}
            Directive::Unknown => return Err(self.error_near(name, "unknown directive")),
        }
        self.end_directive();
        Ok(())
    }

    fn directive_name(&mut self) -> (Directive, Token) {
        self.file.lexer.in_directive = true;
        let name = self.file.lexer.next(self.scope);
        let directive = match self.spelling(name) {
            "define" => Directive::Define,
            "if" => Directive::If(Test::Expression),
            "ifdef" => Directive::If(Test::Defined),
            "ifndef" => Directive::If(Test::Undefined),
            "elif" => Directive::Else(Test::Expression),
            "elifdef" => Directive::Else(Test::Defined),
            "elifndef" => Directive::Else(Test::Undefined),
            "else" => Directive::Else(Test::Always),
            "endif" => Directive::Endif,
            "undef" => Directive::Undef,
            "include" => Directive::Include,
            "include_next" => Directive::IncludeNext,
            "import" => Directive::Import,
            "error" => Directive::Error,
            "pragma" => Directive::Pragma,
            "line" => Directive::Line,
            "warning" | "ident" | "sccs" => Directive::Ignored,
            _ if name.is_end() => Directive::Ignored,
            _ if name.kind == TokenKind::Number => Directive::LineMarker,
            _ => Directive::Unknown,
        };
        (directive, name)
    }

    /// Drops what is left of the line.
    pub(super) fn end_directive(&mut self) {
        self.expansions.clear();
        self.unread = None;
        self.file.lexer.skip_line();
        self.file.lexer.in_directive = false;
    }

    fn test(&mut self, test: Test, opens_file: bool) -> Result<bool> {
        match test {
            Test::Expression => self.condition(),
            Test::Always => Ok(true),
            Test::Defined | Test::Undefined => {
                let name = self.macro_name()?;
                if opens_file && test == Test::Undefined {
                    self.file.guard = Guard::Open(name);
                }
                Ok(self.is_defined(name) == (test == Test::Defined))
            }
        }
    }

    /// Obeys an `#elif` or `#else`, and returns whether its group is taken.
    fn branch(&mut self, test: Test, name: Token) -> Result<bool> {
        let Some(mut conditional) = self.file.conditionals.pop().filter(|conditional| !conditional.has_else) else {
            return Err(self.error_at(name.position, &format!("#{} without #if", self.spelling(name))));
        };
        if self.file.conditionals.is_empty() {
            self.file.guard = Guard::Absent;
        }
        let is_taken = !conditional.has_taken_branch && self.test(test, false)?;
        conditional.has_taken_branch |= is_taken;
        conditional.has_else = test == Test::Always;
        self.file.conditionals.push(conditional);
        Ok(is_taken)
    }

    fn end_conditional(&mut self, name: Token) -> Result<()> {
        self.file.conditionals.pop().ok_or_else(|| self.error_at(name.position, "#endif without #if"))?;
        if let (Guard::Open(guard), []) = (self.file.guard, &self.file.conditionals[..]) {
            self.file.guard = Guard::Closed(guard, self.file.lexer.token_count());
        }
        Ok(())
    }

    /// Passes the groups of the innermost conditional until one is taken or the conditional ends.
    fn skip_groups(&mut self) -> Result<()> {
        let mut depth = 0usize;
        loop {
            self.end_directive();
            if !self.file.lexer.skip_to_directive(self.scope) {
                return self.check_conditionals_closed();
            }
            match self.directive_name() {
                (Directive::If(_), _) => depth += 1,
                (Directive::Endif, name) if depth == 0 => return self.end_conditional(name),
                (Directive::Endif, _) => depth -= 1,
                (Directive::Else(test), name) if depth == 0 && self.branch(test, name)? => return Ok(()),
                _ => {}
            }
        }
    }

    pub(super) fn check_conditionals_closed(&self) -> Result<()> {
        self.file.conditionals.last().map_or(Ok(()), |open| Err(self.error_at(open.position, "#if without #endif")))
    }

    /// line = number string?
    ///
    /// An empty name stands for the caller's own text.
    fn line(&mut self, number: Token) -> Result<()> {
        let line: u32 = self.spelling(number).parse().map_err(|_| self.expected(number, "line number"))?;
        let name = self.expanded_token()?;
        if name.kind == TokenKind::String {
            let name: Name = String::from_utf8_lossy(&literal::bytes(self.spelling(name)).unwrap_or_default()).into();
            let included_at = self.inclusions[self.file.lexer.position.file as usize].included_at;
            self.file.lexer.position.file = self.inclusions.len() as u32;
            self.inclusions.push(Inclusion { name: Some(name).filter(|name| !name.is_empty()), included_at });
        }
        // The end of this line adds one.
        self.file.lexer.position.line = line.wrapping_sub(1);
        Ok(())
    }
}
