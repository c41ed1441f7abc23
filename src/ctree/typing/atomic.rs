//! GCC's `__atomic_*` and `__sync_*` functions, as operations on `_Atomic` objects.
//!
//! Every operation is sequentially consistent, which satisfies whatever order a caller asks for.

use super::*;
use crate::ctree::{Builtin, UnaryOp};
use crate::ctype::Qualifiers;

impl Typer<'_> {
    /// `name` lacks its prefix. Absent if there is no such function, or none with so many arguments.
    pub fn atomic_builtin(&mut self, name: &str, arguments: &[Expr]) -> Result<Option<Expr>> {
        let (pointer, rest) = match (name, arguments) {
            ("thread_fence" | "signal_fence" | "synchronize", _) => {
                return self.node(CType::VOID, ExprKind::Builtin(Builtin::Fence, vec![])).map(Some);
            }
            ("always_lock_free" | "is_lock_free", [size, _]) => {
                return Ok(size.bits().map(|size| Expr::constant(CType::BOOL, matches!(size, 1 | 2 | 4 | 8).into())));
            }
            ("test_and_set" | "clear", [pointer, rest @ ..]) => {
                let flag = self.types.pointer_to(CType::BOOL)?;
                (self.assignable(pointer.clone(), flag)?, rest)
            }
            (_, [pointer, rest @ ..]) => (pointer.clone(), rest),
            _ => return Ok(None),
        };
        let mut object = self.dereference(pointer)?;
        object.ctype = self.types.qualified(object.ctype.unqualified(), Qualifiers::ATOMIC);
        Ok(Some(match (name, rest) {
            ("load_n", [_]) => self.value(object)?,
            ("store_n", [value, _]) => self.store_atomically(object, value.clone())?,
            ("clear", [_]) | ("lock_release", _) => self.store_atomically(object, Integer::int(0).into())?,
            ("exchange_n", [value, _]) | ("lock_test_and_set", [value, ..]) => self.exchange(object, value.clone())?,
            ("test_and_set", [_]) => self.exchange(object, Integer::int(1).into())?,
            ("load", [result, _]) => self.store_through(result, object)?,
            ("store", [source, _]) => {
                let value = self.dereference(source.clone())?;
                self.store_atomically(object, value)?
            }
            ("exchange", [source, result, _]) => {
                let value = self.dereference(source.clone())?;
                let old = self.exchange(object, value)?;
                self.store_through(result, old)?
            }
            ("compare_exchange_n", [expected, desired, _, _, _]) => {
                self.compare_exchange(object, expected.clone(), desired.clone())?
            }
            ("compare_exchange", [expected, desired, _, _, _]) => {
                let desired = self.dereference(desired.clone())?;
                self.compare_exchange(object, expected.clone(), desired)?
            }
            ("bool_compare_and_swap" | "val_compare_and_swap", [expected, desired, ..]) => {
                let (seen, expected) =
                    (self.new_local(object.ctype.plain()), self.cast(expected.clone(), object.ctype)?);
                let (first, address) = (self.assign(self.local(seen), expected)?, self.address(self.local(seen))?);
                let swap = self.compare_exchange(object, address, desired.clone())?;
                self.sequence([first, swap].into_iter().chain(name.starts_with("val").then(|| self.local(seen))))?
            }
            (_, [operand, ..]) => return self.fetch_and_change(name, object, operand.clone()),
            _ => return Ok(None),
        }))
    }

    fn store_atomically(&mut self, object: Expr, value: Expr) -> Result<Expr> {
        let value = self.cast(value, object.ctype)?;
        let store = self.assign(object, value)?;
        self.cast(store, CType::VOID)
    }

    fn store_through(&mut self, pointer: &Expr, value: Expr) -> Result<Expr> {
        let object = self.dereference(pointer.clone())?;
        self.store_atomically(object, value)
    }

    fn exchange(&mut self, object: Expr, value: Expr) -> Result<Expr> {
        let value = self.cast(value, object.ctype)?;
        self.update(object, value, true, |_, _, new| Ok(new))
    }

    fn compare_exchange(&mut self, object: Expr, expected: Expr, desired: Expr) -> Result<Expr> {
        let Some(size @ (1 | 2 | 4 | 8)) = self.types.size(object.ctype) else {
            return Err(self.about("an atomic '{}' is not supported: it must have 1, 2, 4 or 8 bytes", object.ctype));
        };
        let (desired, pointer) = (self.cast(desired, object.ctype)?, self.void_pointer()?);
        let desired = self.node(CType::integer(size as u8, false), ExprKind::Reinterpret(Box::new(desired)))?;
        let arguments = vec![self.address(object)?, self.assignable(expected, pointer)?, desired];
        self.node(CType::BOOL, ExprKind::Builtin(Builtin::CompareExchange, arguments))
    }

    /// `fetch_add`, `add_fetch`, `fetch_and_add`, `add_and_fetch` and their kin. A pointer counts in bytes.
    fn fetch_and_change(&mut self, name: &str, object: Expr, operand: Expr) -> Result<Option<Expr>> {
        let (word, gives_old) = match (name.strip_prefix("fetch_"), name.strip_suffix("_fetch")) {
            (Some(rest), _) => (rest.strip_prefix("and_").unwrap_or(rest), true),
            (_, Some(rest)) => (rest.strip_suffix("_and").unwrap_or(rest), false),
            _ => return Ok(None),
        };
        let operator = match word {
            "add" => BinaryOp::Add,
            "sub" => BinaryOp::Subtract,
            "and" | "nand" => BinaryOp::BitAnd,
            "or" => BinaryOp::BitOr,
            "xor" => BinaryOp::BitXor,
            _ => return Ok(None),
        };
        let (ctype, unsigned) = (object.ctype.plain(), self.size_type());
        let number = if self.pointee(ctype).is_some() { unsigned } else { ctype };
        let operand = self.cast(operand, number)?;
        let change = self.update(object, operand, gives_old, |typer, old, operand| {
            let old = typer.cast(old, number)?;
            let new = typer.binary(operator, old, operand)?;
            let new = if word == "nand" { typer.unary(UnaryOp::Complement, new)? } else { new };
            typer.cast(new, ctype)
        });
        change.map(Some)
    }
}
