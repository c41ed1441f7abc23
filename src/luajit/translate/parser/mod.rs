//! Reads a chunk by recursive descent, a function for each rule of Lua's grammar. It builds no tree: it only notes the
//! operations and tokens that may need to change, and tells [`Flow`] what is assigned to what.
//!
//! It reads the union of the grammars of 5.1 to 5.5. What the running Lua lacks is copied, for Lua itself to refuse.

mod bit_calls;
mod expression;
mod labels;
mod statement;

use std::ops::Range;

use super::flow::{Flow, Node, Role};
use super::lexer::{Lexer, Operator, Token};
use super::{HELPER_PREFIX, Problem, Untranslatable};
use bit_calls::BitCall;
use labels::Mention;

/// How deep blocks and expressions may nest, together: a little more than the 200 levels that Lua allows. A test holds
/// this depth to a stack of 256 KB.
const DEEPEST: u8 = 210;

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
    /// For a variable, as far as the chunk has been read.
    pub role: Role,
}

impl Expression {
    const UNKNOWN: Expression = Expression::of(Node::UNKNOWN);

    const fn of(node: Node) -> Expression {
        Expression::new(node, Shape::Other)
    }

    const fn new(node: Node, shape: Shape) -> Expression {
        Expression { node, shape, role: Role::None }
    }

    /// What a variable that is given this value becomes.
    fn lasting_role(self) -> Role {
        // Another variable may yet lose its role.
        if self.role == Role::Result && matches!(self.shape, Shape::Variable(_)) { Role::None } else { self.role }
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

pub enum Operation {
    Comparison(Comparison),
    /// The operands of `a .. b .. c`, whose operators are among the changes.
    Concatenation(Vec<Operand>),
}

/// What to put in the place of a stretch of source.
#[derive(Clone, Copy)]
pub enum Change {
    Cdata {
        is_negated: bool,
    },
    Integer(u64),
    Float(f64),
    String,
    Text(&'static str),
    /// A name for the label with this number.
    Label(u32),
    /// The rest of the mark for a jump to it.
    Goto {
        label: u32,
        skipped_locals: usize,
    },
    /// `do`, and a local that hides the constant whose name is at this offset.
    DoWithCopy(usize),
}

pub struct Survey<'source> {
    /// Inner ones come before those that contain them.
    pub operations: Vec<Operation>,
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
    /// Where the newest operation or literal ends.
    end_of_translated: usize,
    statement_start: usize,
    bit_calls: Vec<BitCall>,
    /// Stacks, shared by nested lists.
    names: Vec<&'source [u8]>,
    values: Vec<Expression>,
    labels: Vec<Mention>,
    /// Those that have not found their label yet.
    gotos: Vec<Mention>,
    /// The words for a [`Problem::Jump`].
    jump_fault: String,
}

pub fn survey(source: &[u8], version: i32) -> Result<Survey<'_>, Untranslatable> {
    let lexer = Lexer::new(source, version);
    let (operations, changes, flow) = (Vec::new(), Vec::new(), Flow::new());
    let survey = Survey { operations, changes, flow, first_token: lexer.start, uses_helper_names: false };
    let (names, values, labels, gotos, jump_fault, bit_calls) = Default::default();
    let mut parser = Parser {
        lexer,
        survey,
        depth: 0,
        end_of_translated: usize::MAX,
        statement_start: 0,
        bit_calls,
        names,
        values,
        labels,
        gotos,
        jump_fault,
    };
    if let Err(problem) = parser.function_statements().and_then(|()| parser.expect(Token::EndOfSource)) {
        let line = 1 + source[..parser.lexer.start].iter().filter(|&&byte| byte == b'\n').count();
        return Err(Untranslatable { problem, line, jump_fault: parser.jump_fault });
    }
    parser.survey.flow.solve();
    parser.replace_bit_calls();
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
