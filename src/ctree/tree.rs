//! The tree itself. Every conversion is a node, so whoever runs it needs none of C's rules.

use std::rc::Rc;

use super::operator::{BinaryOp, UnaryOp};
use crate::ctype::{Bits, CType, Name};

#[derive(Clone, Debug)]
pub struct Expr {
    pub ctype: CType,
    pub line: u32,
    /// Of the tree from here down. It bounds every recursion over trees.
    pub height: u16,
    pub kind: ExprKind,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    // Objects. None is read unless it stands under `Read`.
    /// An index in [`Body::locals`].
    Local(usize),
    Global(Rc<Global>),
    /// Constant bytes that last for ever, such as a string literal. Zeros follow them.
    Data(Rc<[u8]>),
    Dereference(Box<Expr>),
    /// Of a struct, a union or a complex number, which need not be an object.
    Member {
        whole: Box<Expr>,
        offset: u64,
        bits: Option<Bits>,
    },
    /// The object, once it has been given its contents.
    Initialize(Box<Expr>, Box<Initializer>),

    // Values.
    /// The bits of a [`Scalar`](super::Scalar).
    Constant(u128),
    Read(Box<Expr>),
    /// Of an object, or of a copy of a value.
    Address(Box<Expr>),
    LabelAddress(Label),
    /// Between real and complex numbers and pointers, or to `void`.
    Convert(Box<Expr>),
    /// Its operand's bytes, read as another type.
    Reinterpret(Box<Expr>),
    /// A vector with this value in every lane.
    Splat(Box<Expr>),
    Unary(UnaryOp, Box<Expr>),
    /// The operands have one type, except those of `&&` and `||`, and a real number beside a complex one.
    Binary(BinaryOp, Box<[Expr; 2]>),
    /// A pointer, plus an integer of its width times this many bytes.
    Offset(Box<[Expr; 2]>, i64),
    Conditional(Box<[Expr; 3]>),
    /// Gives the last.
    Sequence(Vec<Expr>),
    /// Statements, and then the value.
    Statements(Vec<Statement>, Box<Expr>),
    /// An object and a value.
    Assign(Box<[Expr; 2]>),
    /// An object, an operand, and the object's new value in terms of `OldValue` and `Operand`.
    Update {
        parts: Box<[Expr; 3]>,
        gives_old: bool,
    },
    OldValue,
    Operand,
    /// A pointer to the function, and then the arguments.
    Call(Vec<Expr>),
    Builtin(Builtin, Vec<Expr>),
    /// Why this cannot be run, which matters only if it can be reached.
    Refused(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    /// `(size)`
    Alloca,
    /// `(pointer, pointer to the expected value, desired value)`, on unsigned integers
    CompareExchange,
    /// `(real part, imaginary part)`
    Complex,
    Fence,
    /// `(left, right, pointer to the result)`
    Overflow(BinaryOp),
    Unreachable,
    /// `(pointer to a va_list)`
    VaArg,
    /// `(pointer to a va_list)`
    VaStart,
}

/// A function or a variable that is declared outside the body.
#[derive(Debug)]
pub struct Global {
    pub name: Name,
    pub link_name: Name,
    pub is_thread_local: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Initializer {
    /// What is constant. Zeros follow it.
    pub bytes: Vec<u8>,
    /// The rest, which is stored afterwards.
    pub parts: Vec<Part>,
    /// Where the last initialized element ends, which for a flexible array is past the type's size.
    pub end: u64,
}

#[derive(Clone, Debug)]
pub struct Part {
    pub offset: u64,
    pub bits: Option<Bits>,
    pub value: Expr,
}

/// An index in [`Body::labels`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(pub usize);

/// `break` and `continue` are jumps to labels.
#[derive(Clone, Debug)]
pub enum Statement {
    Expression(Expr),
    Block(Vec<Statement>),
    /// The first branch whose condition holds, or else the last statement.
    If(Vec<(Expr, Statement)>, Box<Statement>),
    Loop(Box<Loop>),
    Switch(Box<Switch>),
    Label(Label),
    Goto(Label),
    ComputedGoto(Expr),
    Return(Box<Expr>),
    /// Makes room for a local array of this many bytes, until the block ends.
    Allocate(usize, Box<Expr>),
    /// Runs the expression however the statements are left: GCC's `cleanup` attribute.
    Cleanup(Vec<Statement>, Box<Expr>),
}

#[derive(Clone, Debug)]
pub struct Loop {
    pub condition: Expr,
    /// It is a `do`.
    pub tests_last: bool,
    pub body: Statement,
    pub step: Expr,
}

#[derive(Clone, Debug)]
pub struct Switch {
    pub value: Expr,
    /// The bits of the first and last value of each case.
    pub cases: Vec<(u128, u128, Label)>,
    pub default: Label,
    pub body: Statement,
}

#[derive(Clone, Debug)]
pub struct Local {
    pub ctype: CType,
    pub is_static: bool,
    /// Its address is taken, so it must lie in memory.
    pub is_addressed: bool,
    /// The bytes that it needs, if they are more than its type says.
    pub least_size: u64,
}

/// A function, a macro with its arguments, or the initializer of a variable.
#[derive(Clone, Debug, Default)]
pub struct Body {
    /// The parameters come first.
    pub locals: Vec<Local>,
    pub parameter_count: usize,
    pub is_variadic: bool,
    /// For each label, how many `Cleanup` statements it lies in.
    pub labels: Vec<usize>,
    /// What initializes the static locals, once.
    pub setup: Vec<Statement>,
    pub statements: Vec<Statement>,
}

impl Expr {
    pub const NOTHING: Expr = Expr::constant(CType::VOID, 0);

    pub const fn constant(ctype: CType, bits: u128) -> Expr {
        Expr { ctype, line: 0, height: 0, kind: ExprKind::Constant(bits) }
    }

    pub fn bits(&self) -> Option<u128> {
        if let ExprKind::Constant(bits) = self.kind { Some(bits) } else { None }
    }

    /// What this is a member of, through any number of members; or else itself.
    pub fn root(&self) -> &Expr {
        if let ExprKind::Member { whole, .. } = &self.kind { whole.root() } else { self }
    }

    /// Whether it is an lvalue, or designates a function.
    pub fn is_object(&self) -> bool {
        use ExprKind::*;
        matches!(self.root().kind, Local(_) | Global(_) | Data(_) | Dereference(_) | Initialize(..))
    }

    /// Whether it is `*(int *)0`, or the value of that.
    pub fn is_behind_null(&self) -> bool {
        match &self.kind {
            ExprKind::Read(object) => object.is_behind_null(),
            ExprKind::Dereference(pointer) => self.ctype == CType::INT && pointer.bits() == Some(0),
            _ => false,
        }
    }

    /// The bitfield whose value this is.
    pub fn bitfield(&self) -> Option<Bits> {
        match &self.kind {
            ExprKind::Member { bits, .. } => *bits,
            ExprKind::Read(object) => object.bitfield(),
            ExprKind::Assign(parts) => parts[0].bitfield(),
            ExprKind::Update { parts, .. } => parts[0].bitfield(),
            ExprKind::Sequence(items) => items.last()?.bitfield(),
            _ => None,
        }
    }
}

impl ExprKind {
    /// All the expressions directly below, but those in statements and initializers.
    pub fn operands(&self) -> &[Expr] {
        use ExprKind::*;
        match self {
            Dereference(only) | Read(only) | Address(only) | Convert(only) | Reinterpret(only) | Splat(only) => {
                std::slice::from_ref(only)
            }
            Member { whole: only, .. } | Initialize(only, _) | Unary(_, only) | Statements(_, only) => {
                std::slice::from_ref(only)
            }
            Binary(_, pair) | Offset(pair, _) | Assign(pair) => &pair[..],
            Conditional(parts) | Update { parts, .. } => &parts[..],
            Sequence(items) | Call(items) | Builtin(_, items) => items,
            Local(_) | Global(_) | Data(_) | Constant(_) | LabelAddress(_) | OldValue | Operand | Refused(_) => &[],
        }
    }

    pub(super) fn height(&self) -> u16 {
        let nested = match self {
            ExprKind::Statements(statements, _) => statements.iter().map(Statement::height).max(),
            ExprKind::Initialize(_, initializer) => initializer.parts.iter().map(|part| part.value.height).max(),
            _ => None,
        };
        1 + self.operands().iter().map(|operand| operand.height).chain(nested).max().unwrap_or(0)
    }
}

impl Statement {
    pub const NOTHING: Statement = Statement::Block(Vec::new());

    /// Visits the expressions and the statements directly below.
    fn visit(&self, mut expression: impl FnMut(&Expr), mut statement: impl FnMut(&Statement)) {
        match self {
            Statement::Expression(only) | Statement::ComputedGoto(only) => expression(only),
            Statement::Return(only) | Statement::Allocate(_, only) => expression(only),
            Statement::Block(items) => items.iter().for_each(statement),
            Statement::If(branches, otherwise) => {
                for (condition, branch) in branches {
                    expression(condition);
                    statement(branch);
                }
                statement(otherwise);
            }
            Statement::Loop(parts) => {
                [&parts.condition, &parts.step].into_iter().for_each(expression);
                statement(&parts.body);
            }
            Statement::Switch(parts) => {
                expression(&parts.value);
                statement(&parts.body);
            }
            Statement::Cleanup(items, action) => {
                items.iter().for_each(statement);
                expression(action);
            }
            Statement::Label(_) | Statement::Goto(_) => {}
        }
    }

    fn height(&self) -> u16 {
        let (mut expressions, mut statements) = (0, 0);
        self.visit(|it| expressions = it.height.max(expressions), |it| statements = it.height().max(statements));
        1 + expressions.max(statements)
    }

    /// Whether a jump from outside can enter it.
    pub fn has_label(&self) -> bool {
        let mut has_label = matches!(self, Statement::Label(_));
        self.visit(|_| {}, |inner| has_label = has_label || inner.has_label());
        has_label
    }
}
