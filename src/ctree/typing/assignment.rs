//! The operators that change an object: `=`, its compound forms, `++` and `--`.

use super::*;
use crate::ctype::Qualifiers;

impl Typer<'_> {
    /// `object = value`
    pub fn assign(&mut self, object: Expr, value: Expr) -> Result<Expr> {
        self.check_modifiable(&object)?;
        self.store(object, value)
    }

    /// Assigns even to a constant object, as its initializer does.
    pub fn store(&mut self, object: Expr, value: Expr) -> Result<Expr> {
        let value = self.assignable(value, object.ctype)?;
        self.node(object.ctype.plain(), ExprKind::Assign(Box::new([object, value])))
    }

    /// Stores `compute(old value, operand)` in `object`. Both are evaluated once, and an atomic object changes at once.
    pub fn update(
        &mut self,
        object: Expr,
        operand: Expr,
        gives_old: bool,
        compute: impl FnOnce(&mut Self, Expr, Expr) -> Result<Expr>,
    ) -> Result<Expr> {
        self.check_modifiable(&object)?;
        let (ctype, operand) = (object.ctype.plain(), self.promoted(operand)?);
        let (old, promoted) = (self.node(ctype, ExprKind::OldValue)?, self.promoted_type(&object));
        let old = self.converted(old, promoted)?;
        let stand_in =
            if operand.bits().is_some() { operand.clone() } else { self.node(operand.ctype, ExprKind::Operand)? };
        let new = compute(self, old, stand_in)?;
        let new = self.assignable(new, ctype)?;
        self.node(ctype, ExprKind::Update { parts: Box::new([object, operand, new]), gives_old })
    }

    fn check_modifiable(&self, object: &Expr) -> Result<()> {
        if !object.is_object() {
            Err(TypeError("invalid value: an assignment needs an lvalue".into()))
        } else if self.types.effective_qualifiers(object.ctype).contains(Qualifiers::CONST) {
            Err(TypeError("attempt to write to constant location".into()))
        } else if self.types.size(object.ctype).is_none() || matches!(self.types.kind(object.ctype), Kind::Array { .. })
        {
            Err(self.about("invalid value: cannot assign to a '{}'", object.ctype))
        } else {
            Ok(())
        }
    }
}
