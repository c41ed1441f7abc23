//! Makes the trees of what headers define: functions, variables, and macros with their arguments.

use super::error::ParseError;
use super::lex::{Atom, Position, Punct, Spellings, Token, TokenKind};
use super::parser::{Argument, Binding, Expansion, Parser, Sense};
use super::scope::{Definition, Origin};
use super::unit::{Failure, Reader};
use crate::ctree::Body;
use crate::ctype::{CType, Kind, Length};

/// The text that a macro is expanded in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Use {
    /// `NAME`
    Value,
    /// `NAME = argument`
    Assignment,
    /// `NAME(arguments)`
    Call,
}

/// A name, where it is used with arguments from Lua.
#[derive(Clone, Copy)]
pub struct Invocation<'a> {
    pub name: &'a str,
    pub usage: Use,
    pub arguments: &'a [Argument<'a>],
    /// The type to initialize, if the macro is in braces.
    pub initializes: Option<CType>,
}

pub struct Instance {
    pub expansion: Expansion,
    /// For each argument, whether the expansion holds only for its value, and not for all of its type.
    pub is_spelled: Vec<bool>,
    pub origin: Origin,
}

/// As many as a token can number.
pub const MAX_ARGUMENTS: usize = 255;

impl Reader<'_> {
    pub fn definition_body(&mut self, definition: &Definition, ctype: CType) -> Result<Body, ParseError> {
        self.define_builtins()?;
        let is_function = matches!(self.types.kind(ctype), Kind::Function(_));
        self.read_body(|mut parser| {
            parser.source.replay(&definition.tokens, &definition.origin);
            parser.source.set_pack(definition.pack);
            parser.begin_body(definition.name.clone())?;
            if is_function { parser.function_definition(ctype) } else { parser.variable_definition(ctype) }
        })
    }

    /// Takes the first reading of the arguments that makes sense, or else the error of the one that got furthest.
    pub fn instantiate(&mut self, invocation: Invocation) -> Result<Instance, ParseError> {
        self.define_builtins()?;
        let mut readings = self.readings(invocation.arguments).into_iter();
        let mut outcome = self.try_reading(invocation, &readings.next().unwrap_or_default());
        for bindings in readings {
            let Err(best) = &outcome else { break };
            outcome = match self.try_reading(invocation, &bindings) {
                Err(failure) if failure.progress <= best.progress => continue,
                better => better,
            };
        }
        outcome.map_err(|failure| failure.error)
    }

    /// Any structs and arrays may stand for their addresses. If that is not enough, one literal may be needed, or all.
    /// Then one array of a single pointer may stand for that pointer, or all may; and last a string for an operator.
    fn readings<'a>(&self, arguments: &[Argument<'a>]) -> Vec<Vec<Binding<'a>>> {
        const MOST_COMBINED: usize = 4;
        let positions = |is_wanted: &dyn Fn(Argument) -> bool| -> Vec<usize> {
            (0..arguments.len()).filter(|&position| is_wanted(arguments[position])).collect()
        };
        let structs = positions(
            &|it| matches!(it, Argument::Object(ctype) if matches!(self.types.kind(ctype), Kind::Record(_) | Kind::Array { .. })),
        );
        let literals = positions(&|it| matches!(it, Argument::Integer(_) | Argument::Float(_) | Argument::Text(_)));
        let subset = |mask: usize| {
            structs
                .iter()
                .enumerate()
                .filter(|(bit, _)| mask >> bit.min(&(MOST_COMBINED - 1)) & 1 != 0)
                .map(|(_, &at)| at)
                .collect()
        };
        let mut addresses: Vec<Vec<usize>> = (0..1 << structs.len().min(MOST_COMBINED)).map(subset).collect();
        addresses.sort_by_key(Vec::len);
        let holders = positions(&|it| matches!(it, Argument::Object(ctype) if self.holds_one_pointer(ctype)));
        fn none_one_or_all(positions: &[usize]) -> impl Iterator<Item = &[usize]> {
            let singles = positions.chunks(1).take(2 * MOST_COMBINED);
            [&[][..]].into_iter().chain(singles).chain((positions.len() > 1).then_some(positions))
        }
        let operators = positions(&|it| it.comparison().is_some());
        let rare_senses = (none_one_or_all(&holders).map(|set| (set, Sense::Element)))
            .chain(none_one_or_all(&operators).skip(1).map(|set| (set, Sense::Operator)));
        let mut readings = Vec::new();
        for rare @ (taken, _) in rare_senses {
            for spelled in none_one_or_all(&literals) {
                for addresses in addresses.iter().filter(|set| !set.iter().any(|at| taken.contains(at))) {
                    let senses = [rare, (spelled, Sense::Literal), (addresses, Sense::Address)];
                    let sense = |at| senses.iter().find(|(set, _)| set.contains(&at)).map_or(Sense::AsItIs, |it| it.1);
                    let bind = |(at, &argument)| Binding { argument, sense: sense(at) };
                    readings.push(arguments.iter().enumerate().map(bind).collect());
                }
            }
        }
        readings
    }

    fn holds_one_pointer(&self, ctype: CType) -> bool {
        let Kind::Array { element, length: Length::Fixed(1) } = self.types.kind(ctype) else { return false };
        matches!(self.types.kind(element), Kind::Pointer { .. })
    }

    fn try_reading(&mut self, invocation: Invocation, bindings: &[Binding]) -> Result<Instance, Failure> {
        let spellings = bindings.iter().map(|binding| binding.argument.spelling(self.types)).collect();
        self.read_body(|parser| {
            let mut parser: Parser = parser;
            parser.source.set_arguments(spellings);
            let name = parser.source.scope.intern(invocation.name.as_bytes());
            let origin = parser.source.scope.entry(name).origin();
            match expand(&mut parser, invocation, bindings, name, &origin) {
                Ok(expansion) => {
                    Ok(Instance { expansion, is_spelled: parser.source.spelled_arguments().into(), origin })
                }
                Err(error) => Err(Failure { error, progress: parser.tokens_read() }),
            }
        })
    }
}

fn expand<'a>(
    parser: &mut Parser<'a>,
    invocation: Invocation,
    bindings: &'a [Binding<'a>],
    name: Atom,
    origin: &Origin,
) -> Result<Expansion, ParseError> {
    let position = Position { file: 0, line: origin.line };
    let punct = |punct| Token::new(TokenKind::Punct(punct), Atom::default(), position);
    let mut tokens = vec![Token::new(TokenKind::Identifier, name, position)];
    match invocation.usage {
        Use::Value => {}
        Use::Assignment => tokens.push(punct(Punct::Assign)),
        Use::Call => tokens.push(punct(Punct::OpenParen)),
    }
    for (index, binding) in bindings.iter().enumerate() {
        let atom = parser.source.scope.intern(format!("argument{}", index + 1).as_bytes());
        tokens.extend((index > 0).then(|| punct(Punct::Comma)));
        let mut token = Token::new(TokenKind::Argument(index as u8), atom, position);
        if let (Some(operator), Sense::Operator) = (binding.argument.comparison(), binding.sense) {
            // This marks the expansion as one for this string alone.
            parser.source.literal_spelling(token);
            token = punct(operator);
        }
        tokens.push(token);
    }
    tokens.extend((invocation.usage == Use::Call).then(|| punct(Punct::CloseParen)));

    // Expanding it all first shows what kind of text it is.
    parser.source.replay(&tokens, origin);
    let tokens = parser.source.expand_all()?;
    parser.source.replay(&tokens, origin);
    let count = |punct| tokens.iter().filter(|token| token.is(punct)).count();
    if count(Punct::OpenBrace) != count(Punct::CloseBrace) || count(Punct::OpenParen) != count(Punct::CloseParen) {
        return Err(parser.source.error_at(position, "it is half a statement: its brackets do not match"));
    }
    if awaits_statement(&tokens, parser.source.scope) {
        return Err(parser.source.error_at(position, "it is half a statement: the rest is for its user to write"));
    }
    parser.bind(bindings)?;
    parser.begin_body(invocation.name.into())?;
    match (invocation.initializes, tokens.first()) {
        (Some(ctype), _) => parser.macro_initializer(ctype),
        (_, None) if invocation.usage != Use::Call => Err(parser.source.error_at(position, "it is empty")),
        (_, Some(first)) if first.is(Punct::OpenBrace) && count(Punct::Semicolon) == 0 => Ok(Expansion::Braces),
        _ => parser.macro_body(),
    }
}

/// Whether the tokens end in the head of a loop or a branch, as those of a `FOREACH` macro do.
fn awaits_statement(tokens: &[Token], names: &impl Spellings) -> bool {
    let mut depth = 0;
    let mut before_group = tokens.iter().rev().skip_while(|token| {
        depth += i32::from(token.is(Punct::CloseParen)) - i32::from(token.is(Punct::OpenParen));
        depth > 0 || token.is(Punct::OpenParen)
    });
    before_group.next().is_some_and(|token| match token.spelling(names) {
        "while" => !tokens.iter().any(|token| token.spelling(names) == "do"),
        word => matches!(word, "for" | "if" | "else" | "switch" | "do"),
    })
}
