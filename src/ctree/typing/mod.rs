//! C's typing rules. Each method takes operands as they were parsed, and gives the node for the result.

mod access;
mod assignment;
mod atomic;
mod builtin;
mod constant;
mod conversion;
mod initializer;
mod operators;
mod tgmath;

pub use initializer::MAX_INITIALIZED_SIZE;

use super::integer::Integer;
use super::operator::BinaryOp;
use super::scalar::Scalar;
use super::tree::{Body, Expr, ExprKind, Local, Statement};
use crate::ctype::{CType, Kind, Length, TypeError, TypeTable};

/// How many operators an expression may have between its root and a leaf, with the conversions that C inserts.
pub const MAX_HEIGHT: u16 = 256;

type Result<T> = std::result::Result<T, TypeError>;

pub struct Typer<'a> {
    pub types: &'a mut TypeTable,
    /// Where the locals are, and where temporaries go.
    pub body: &'a mut Body,
    pub line: u32,
}

impl From<Integer> for Expr {
    fn from(integer: Integer) -> Expr {
        Expr::constant(integer.ctype(), integer.value as u128)
    }
}

impl Typer<'_> {
    pub fn node(&self, ctype: CType, kind: ExprKind) -> Result<Expr> {
        let height = kind.height();
        if height > MAX_HEIGHT {
            return Err(TypeError(format!("the expression is nested too deeply (the limit is {MAX_HEIGHT} levels)")));
        }
        Ok(Expr { ctype, line: self.line, height, kind })
    }

    pub fn new_local(&mut self, ctype: CType) -> usize {
        self.body.locals.push(Local { ctype, is_static: false, is_addressed: false, least_size: 0 });
        self.body.locals.len() - 1
    }

    pub fn local(&self, index: usize) -> Expr {
        Expr { ctype: self.body.locals[index].ctype, line: self.line, height: 0, kind: ExprKind::Local(index) }
    }

    /// Gives an expression that evaluates `value`, and one that reads the result any number of times afterwards.
    pub fn saved(&mut self, value: Expr) -> Result<(Expr, Expr)> {
        let value = self.value(value)?;
        if value.bits().is_some() {
            return Ok((Expr::NOTHING, value));
        }
        let temporary = self.new_local(value.ctype);
        let store = self.store(self.local(temporary), value)?;
        Ok((store, self.value(self.local(temporary))?))
    }

    /// The comma operator, between all the items. There is at least one.
    pub fn sequence(&mut self, items: impl IntoIterator<Item = Expr>) -> Result<Expr> {
        let mut values: Vec<Expr> = Vec::new();
        for item in items {
            values.pop_if(|previous| previous.bits().is_some());
            values.push(self.value(item)?);
        }
        match &values[..] {
            [_, .., last] => self.node(last.ctype, ExprKind::Sequence(values)),
            _ => Ok(values.pop().unwrap_or(Expr::NOTHING)),
        }
    }

    /// Takes from the statements of a statement expression what gives its value. One that must be cleaned up after
    /// leaves its value in a temporary.
    pub fn take_last_value(&mut self, statements: &mut Vec<Statement>) -> Result<Expr> {
        match statements.last_mut() {
            Some(Statement::Expression(last)) => {
                let value = std::mem::replace(last, Expr::NOTHING);
                statements.pop();
                Ok(value)
            }
            Some(Statement::Cleanup(inner, _)) => {
                let value = self.take_last_value(inner)?;
                let (first, saved) =
                    if value.ctype == CType::VOID { (value, Expr::NOTHING) } else { self.saved(value)? };
                inner.push(Statement::Expression(first));
                Ok(saved)
            }
            _ => Ok(Expr::NOTHING),
        }
    }

    pub fn size_type(&self) -> CType {
        CType::integer(self.types.target().pointer_size(), false)
    }

    fn difference_type(&self) -> CType {
        CType::integer(self.types.target().pointer_size(), true)
    }

    /// `sizeof`
    pub fn size_of(&mut self, ctype: CType) -> Result<Expr> {
        let size = match self.types.kind(ctype) {
            Kind::Void | Kind::Function(_) => Some(1),
            Kind::Array { element, length } if self.types.is_sized_at_run_time(ctype) => {
                let count = match length {
                    Length::Local(count) if (count as usize) < self.body.locals.len() => self.local(count as usize),
                    Length::Fixed(count) => Expr::constant(self.size_type(), count.into()),
                    _ => return Err(self.about("the length of '{}' is not known here", ctype)),
                };
                let element = self.size_of(element)?;
                return self.binary(BinaryOp::Multiply, count, element);
            }
            _ => self.types.size(ctype),
        };
        let size = size.ok_or_else(|| self.about("size of C type is unknown or too large: '{}'", ctype))?;
        Ok(Expr::constant(self.size_type(), size.into()))
    }

    pub fn scalar(&self, ctype: CType) -> Option<Scalar> {
        Scalar::of(self.types, ctype)
    }

    pub fn pointee(&self, ctype: CType) -> Option<CType> {
        if let Kind::Pointer { target, .. } = self.types.kind(ctype) { Some(target) } else { None }
    }

    pub fn is_integer(&self, ctype: CType) -> bool {
        matches!(self.types.kind(self.types.stored_as(ctype)), Kind::Bool | Kind::Integer { .. })
    }

    /// `cause` has a `{}` where the type's name goes.
    #[cold]
    fn about(&self, cause: &str, ctype: CType) -> TypeError {
        TypeError(cause.replacen("{}", &self.types.name(ctype), 1))
    }
}
