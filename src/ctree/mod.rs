//! Typed expressions and statements, and C's rules for them. Nothing here knows of tokens, or of Lua.
//!
//! The parser asks a [`Typer`] for each node. That checks the operands, inserts the conversions, and folds what is
//! constant. So a constant expression is a tree that has folded to one leaf, and the rules stand once.
//!
//! | File | Holds |
//! |---|---|
//! | `tree` | the nodes |
//! | `typing` | which operands an operator takes, and what type it gives |
//! | `scalar`, `integer`, `float` | what it does to their values |
#![forbid(unsafe_code)]

pub mod float;
mod integer;
mod operator;
mod scalar;
mod tree;
mod typing;

pub use integer::Integer;
pub use operator::{BinaryOp, UnaryOp};
pub use scalar::{Scalar, complex_quotient};
pub use tree::{Body, Builtin, Expr, ExprKind, Global, Initializer, Label, Local, Loop, Part, Statement, Switch};
pub use typing::{MAX_HEIGHT, MAX_INITIALIZED_SIZE, Typer};
