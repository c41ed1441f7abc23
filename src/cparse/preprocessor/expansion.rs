//! Macro expansion.
//!
//! A macro's replacement is built whole, with its arguments expanded and its `#` and `##` applied, and pushed on a
//! stack to be read again. While it is there the macro is active. Its own name, read meanwhile, is painted and never
//! expands, which ends all recursion. An argument is expanded on the same stack, behind a barrier.

use std::rc::Rc;

use super::*;

pub struct Expansion {
    pub(super) tokens: Vec<Token>,
    next: usize,
    /// Absent for an argument, whose end is a barrier.
    definition: Option<Rc<Macro>>,
}

impl Expansion {
    pub(super) fn ending_in_barrier(tokens: Vec<Token>) -> Expansion {
        Expansion { tokens, next: 0, definition: None }
    }
}

impl Drop for Expansion {
    fn drop(&mut self) {
        if let Some(definition) = &self.definition {
            definition.is_active.set(false);
        }
    }
}

#[derive(Default)]
struct Argument {
    tokens: Vec<Token>,
    /// Whether it has been searched for macros. `expanded` is there if it had any.
    is_examined: bool,
    expanded: Option<Vec<Token>>,
}

struct Invocation<'a> {
    definition: &'a Macro,
    arguments: Vec<Argument>,
    /// Nothing at all stood for `...`, not even an empty argument after a comma.
    omits_variadic: bool,
    /// Errors in a replacement are reported where the macro was used.
    position: Position,
}

impl Preprocessor<'_> {
    pub(super) fn close_finished_expansions(&mut self) {
        while self.expansions.last().is_some_and(|last| last.next == last.tokens.len() && last.definition.is_some()) {
            self.expansions.pop();
        }
    }

    /// The next token, not expanded.
    pub(super) fn raw_token(&mut self) -> Result<Token> {
        self.close_finished_expansions();
        let Some(expansion) = self.expansions.last_mut() else { return self.file_token() };
        let Some(&(mut token)) = expansion.tokens.get(expansion.next) else {
            return Ok(Token::new(TokenKind::EndOfLine, Atom::default(), self.file.lexer.position));
        };
        expansion.next += 1;
        if !matches!(token.kind, TokenKind::Punct(_)) {
            let entry = self.scope.entry(token.atom);
            if entry.definition.as_ref().is_some_and(|definition| definition.is_active.get()) {
                token.flags |= Token::PAINTED;
            }
            // Whoever reads a long token pays for its length.
            self.charge(entry.name.len() / 16, token.position)?;
        }
        Ok(token)
    }

    /// Undoes the last [`Self::raw_token`].
    pub(super) fn put_back(&mut self, token: Token) {
        match self.expansions.last_mut() {
            _ if token.is_end() => {}
            Some(expansion) => expansion.next -= 1,
            None => self.unread = Some(token),
        }
    }

    pub(super) fn expanded_token(&mut self) -> Result<Token> {
        loop {
            let token = self.raw_token()?;
            if !self.expand(token)? {
                return Ok(token);
            }
        }
    }

    /// Expands a name that plain mode has passed on. `peeked` is the token after it, if the parser has that too.
    pub fn expand_on_demand(&mut self, name: Token, peeked: &mut Option<Token>) -> Result<bool> {
        if name.has(Token::PAINTED) {
            return Ok(false);
        }
        if let Some(token) = peeked.take() {
            self.put_back(token);
        }
        self.expand(name)
    }

    /// If `name` invokes a macro, reads its arguments and makes its replacement the next thing to be read.
    #[inline]
    pub(super) fn expand(&mut self, name: Token) -> Result<bool> {
        match name.identifier().and_then(|atom| self.scope.entry(atom).definition.as_ref()) {
            Some(definition) if !name.has(Token::PAINTED) => self.invoke(name, Rc::clone(definition)),
            _ => Ok(false),
        }
    }

    fn invoke(&mut self, name: Token, definition: Rc<Macro>) -> Result<bool> {
        let position = name.position;
        let mut invocation =
            Invocation { definition: &definition, arguments: Vec::new(), omits_variadic: false, position };
        if definition.is_function_like() {
            let next = self.raw_token()?;
            if !next.is(Punct::OpenParen) {
                self.put_back(next);
                return Ok(false);
            }
        }
        let mut tokens = Vec::with_capacity(definition.body.len());
        self.descend(position)?;
        if let Some(operator) = definition.operator {
            tokens.push(self.operate(operator, position)?);
        } else {
            self.arguments(name, &mut invocation)?;
            self.substitute(&definition.body, &mut invocation, &mut tokens)?;
        }
        self.ascend();
        self.charge(2, position)?;
        if let Some(first) = tokens.first_mut() {
            first.set_space(name.has(Token::FOLLOWS_SPACE));
            definition.is_active.set(true);
            self.expansions.push(Expansion { tokens, next: 0, definition: Some(definition) });
        }
        Ok(true)
    }

    /// arguments = argument ("," argument)* ")"
    #[inline(never)]
    fn arguments(&mut self, name: Token, invocation: &mut Invocation) -> Result<()> {
        let &Macro { parameter_count: Some(wanted), is_variadic, .. } = invocation.definition else { return Ok(()) };
        let arguments = &mut invocation.arguments;
        let (mut tokens, mut open_parentheses, mut given) = (Vec::new(), 0usize, 0);
        loop {
            let token = self.raw_token()?;
            self.charge(1, name.position)?;
            let separates = token.is(Punct::Comma) && !(is_variadic && given + 1 == wanted);
            if token.is_end() {
                return Err(self.error_near(name, "unfinished macro arguments"));
            } else if open_parentheses == 0 && (separates || token.is(Punct::CloseParen)) {
                given += usize::from(separates || given > 0 || !tokens.is_empty() || (wanted > 0 && !is_variadic));
                if arguments.len() < wanted {
                    arguments.push(Argument { tokens: std::mem::take(&mut tokens), ..Argument::default() });
                }
                if !separates {
                    break;
                }
            } else {
                open_parentheses += usize::from(token.is(Punct::OpenParen));
                open_parentheses -= usize::from(token.is(Punct::CloseParen));
                tokens.push(token);
            }
        }
        invocation.omits_variadic = is_variadic && given < wanted;
        if given > wanted || arguments.len() + usize::from(is_variadic) < wanted {
            let name = abridged(self.spelling(name));
            let cause = format!("wrong number of arguments for macro '{name}': {given} instead of {wanted}");
            return Err(self.error_at(invocation.position, &cause));
        }
        arguments.resize_with(wanted, Argument::default);
        Ok(())
    }

    /// Appends `pieces` to `output`, with the arguments in place of the parameters.
    fn substitute(&mut self, pieces: &[Piece], invocation: &mut Invocation, output: &mut Vec<Token>) -> Result<()> {
        let position = invocation.position;
        // Where the left operand of a `##` would start. If nothing is there, it is the standard's placemarker.
        let mut operand = output.len();
        for (index, piece) in pieces.iter().enumerate() {
            let start = output.len();
            let is_raw =
                piece.is_pasted || piece.is_stringified || pieces.get(index + 1).is_some_and(|next| next.is_pasted);
            match piece.kind {
                PieceKind::Token(kind, atom, flags) => output.push(Token { kind, flags, atom, position }),
                PieceKind::Parameter(number) if is_raw => output.extend(&invocation.arguments[number].tokens),
                PieceKind::Parameter(number) => output.extend(self.expanded(&mut invocation.arguments[number])?),
                PieceKind::Optional(ref inner) => {
                    if let Some(variadic) = invocation.arguments.last_mut()
                        && !self.expanded(variadic)?.is_empty()
                    {
                        self.substitute(inner, invocation, output)?;
                    }
                }
            }
            self.charge((output.len() - start).max(1), position)?;
            if piece.is_stringified {
                let string = self.stringified(&output[start..], position)?;
                output.truncate(start);
                output.push(string);
            }
            if !piece.is_pasted {
                operand = start;
                output[start..].iter_mut().take(1).for_each(|first| first.set_space(piece.follows_space));
            } else if operand < start {
                self.paste(piece, invocation, output, start)?;
            }
        }
        Ok(())
    }

    fn expanded<'b>(&mut self, argument: &'b mut Argument) -> Result<&'b [Token]> {
        if !std::mem::replace(&mut argument.is_examined, true)
            && argument.tokens.iter().any(|token| token.identifier().is_some_and(|name| self.is_defined(name)))
        {
            self.expansions.push(Expansion::ending_in_barrier(argument.tokens.clone()));
            argument.expanded = Some(self.tokens_to_end(Self::expanded_token)?);
            self.expansions.pop();
        }
        Ok(argument.expanded.as_ref().unwrap_or(&argument.tokens))
    }

    /// Reads to the end of the directive or the argument.
    pub(super) fn tokens_to_end(&mut self, read: fn(&mut Self) -> Result<Token>) -> Result<Vec<Token>> {
        let mut tokens = Vec::new();
        loop {
            let token = read(self)?;
            if token.is_end() {
                return Ok(tokens);
            }
            self.charge(1, token.position)?;
            tokens.push(token);
        }
    }

    /// Joins the tokens on both sides of `seam`.
    #[inline(never)]
    fn paste(&mut self, piece: &Piece, invocation: &Invocation, output: &mut Vec<Token>, seam: usize) -> Result<()> {
        let left = output[seam - 1];
        // GCC's `, ## __VA_ARGS__` pastes nothing, but drops the comma if the arguments are omitted.
        let last_parameter = PieceKind::Parameter(invocation.arguments.len().wrapping_sub(1));
        if left.is(Punct::Comma) && invocation.definition.is_variadic && piece.kind == last_parameter {
            if invocation.omits_variadic {
                output.remove(seam - 1);
            }
            return Ok(());
        }
        let Some(&right) = output.get(seam) else { return Ok(()) };
        let joined = self.pasted_spelling(left, right);
        self.charge(4 + joined.len() / 4, invocation.position)?;
        let mut lexer = Lexer::new(Cow::Borrowed(joined.as_bytes()), 1);
        let mut token = lexer.next(self.scope);
        // A negative number from Lua is one argument, but two tokens.
        let mut sign = None;
        if matches!(left.kind, TokenKind::Argument(_)) && token.is(Punct::Minus) {
            sign =
                Some(Token { position: invocation.position, ..std::mem::replace(&mut token, lexer.next(self.scope)) });
        }
        if token.is_end() || token.kind == TokenKind::Stray || lexer.offset() < joined.len() {
            let cause = format!("'##' makes '{}', which is not one token", abridged(&joined));
            return Err(self.error_at(invocation.position, &cause));
        }
        token.flags = token.flags & Token::DIGRAPH | left.flags & Token::FOLLOWS_SPACE;
        output.splice(seam - 1..=seam, sign.into_iter().chain([Token { position: invocation.position, ..token }]));
        Ok(())
    }

    #[inline(never)]
    fn stringified(&mut self, tokens: &[Token], position: Position) -> Result<Token> {
        let text = self.joined(tokens, position, true)?;
        Ok(Token::new(TokenKind::String, self.scope.intern(format!("\"{text}\"").as_bytes()), position))
    }

    /// The tokens as text, with one space wherever there was any.
    pub(super) fn joined(&mut self, tokens: &[Token], position: Position, escapes_literals: bool) -> Result<String> {
        let mut text = String::new();
        for &token in tokens {
            self.charge(1 + self.spelling(token).len() / 4, position)?;
            if token.has(Token::FOLLOWS_SPACE) && !text.is_empty() {
                text.push(' ');
            }
            match token.kind {
                TokenKind::String | TokenKind::Character if escapes_literals => text += &escaped(self.spelling(token)),
                TokenKind::Argument(_) => text += &escaped(&self.literal_spelling(token)),
                _ => text += self.spelling(token),
            }
        }
        Ok(text)
    }
}

/// `text` as it is written inside a string literal.
pub fn escaped(text: &str) -> String {
    text.chars().flat_map(|c| matches!(c, '\\' | '"').then_some('\\').into_iter().chain([c])).collect()
}
