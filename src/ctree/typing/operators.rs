//! The operators that compute: unary, binary and conditional.

use super::*;
use crate::ctree::UnaryOp;
use crate::ctype::Qualifiers;

impl Typer<'_> {
    pub fn unary(&mut self, operator: UnaryOp, operand: Expr) -> Result<Expr> {
        let value = match operator {
            UnaryOp::Not => self.condition(operand),
            UnaryOp::Plus | UnaryOp::Negate | UnaryOp::Complement => self.promoted(operand),
            _ => self.value(operand),
        }?;
        let is_valid = match (operator, self.lane_kind(value.ctype)) {
            (UnaryOp::Not, _) => true,
            (UnaryOp::Plus | UnaryOp::Negate, Kind::Float(_) | Kind::Complex(_)) => true,
            // GCC's conjugate.
            (UnaryOp::Complement, Kind::Complex(_)) => true,
            (UnaryOp::Plus | UnaryOp::Negate | UnaryOp::Complement, kind) => matches!(kind, Kind::Integer { .. }),
            (UnaryOp::Classify | UnaryOp::SignBit, _) => matches!(self.types.kind(value.ctype), Kind::Float(_)),
            _ => self.is_integer(value.ctype),
        };
        let ctype = if operator.gives_int() { CType::INT } else { value.ctype };
        match value.bits().zip(self.scalar(value.ctype)) {
            _ if !is_valid => Err(self.about("invalid value: the operator does not take a '{}'", value.ctype)),
            Some((bits, scalar)) => Ok(Expr::constant(ctype, scalar.unary(operator, bits))),
            None if operator == UnaryOp::Plus => Ok(value),
            None => self.node(ctype, ExprKind::Unary(operator, Box::new(value))),
        }
    }

    /// The kind of a vector's lanes, or of any other type itself.
    fn lane_kind(&self, ctype: CType) -> Kind {
        match self.types.kind(ctype) {
            Kind::Vector { element, .. } => self.types.kind(element),
            kind => kind,
        }
    }

    #[inline(never)]
    pub fn binary(&mut self, operator: BinaryOp, left: Expr, right: Expr) -> Result<Expr> {
        if let BinaryOp::And | BinaryOp::Or = operator {
            return self.logical(operator, left, right);
        }
        let (left, right) = (self.promoted(left)?, self.promoted(right)?);
        let common = match (self.types.kind(left.ctype), self.types.kind(right.ctype)) {
            (Kind::Vector { .. }, _) | (_, Kind::Vector { .. }) => return self.on_vectors(operator, left, right),
            (Kind::Pointer { .. }, _) | (_, Kind::Pointer { .. }) => return self.on_pointers(operator, left, right),
            _ => self.common_type(left.ctype, right.ctype).ok_or_else(|| self.unsuited(operator, &left, &right))?,
        };
        if operator.needs_integers() && !self.is_integer(common) {
            return Err(TypeError(format!("invalid value: '{}' needs integers", operator.spelling())));
        }
        let mut types = [if operator.is_shift() { left.ctype } else { common }; 2];
        if let Kind::Complex(part) = self.types.kind(common) {
            if operator.is_comparison() && !matches!(operator, BinaryOp::Equal | BinaryOp::NotEqual) {
                return Err(self.unsuited(operator, &left, &right));
            }
            // A real operand has no imaginary zero, which would turn an infinity into NaN.
            let is_real = |operand: &Expr| self.scalar(operand.ctype).is_some();
            types = [&left, &right].map(|operand| if is_real(operand) { CType::float(part) } else { common });
        }
        // A constant count is not converted, so that one that is too large shifts every bit out.
        if let (true, Some(value), Some(count)) = (operator.is_shift(), self.integer(&left), self.integer(&right)) {
            return Ok(Expr { ctype: left.ctype, ..value.binary(operator, count).unwrap_or(value).into() });
        }
        let ctype = if operator.is_shift() { left.ctype } else { common };
        let (left, right) = (self.converted(left, types[0])?, self.converted(right, types[1])?);
        self.folded(operator, left, right, if operator.is_comparison() { CType::INT } else { ctype })
    }

    fn folded(&mut self, operator: BinaryOp, left: Expr, right: Expr, ctype: CType) -> Result<Expr> {
        let fold = || self.scalar(left.ctype)?.binary(operator, left.bits()?, right.bits()?);
        match fold() {
            Some(bits) => Ok(Expr::constant(ctype, bits)),
            None => self.node(ctype, ExprKind::Binary(operator, Box::new([left, right]))),
        }
    }

    fn logical(&mut self, operator: BinaryOp, left: Expr, right: Expr) -> Result<Expr> {
        let (left, right) = (self.condition(left)?, self.condition(right)?);
        let decisive = operator == BinaryOp::Or;
        match (self.truth(&left), self.truth(&right)) {
            (Some(truth), _) if truth == decisive => Ok(Integer::int(truth).into()),
            (Some(_), Some(truth)) => Ok(Integer::int(truth).into()),
            _ => self.node(CType::INT, ExprKind::Binary(operator, Box::new([left, right]))),
        }
    }

    fn on_pointers(&mut self, operator: BinaryOp, left: Expr, right: Expr) -> Result<Expr> {
        let has_integer = self.is_integer(left.ctype) || self.is_integer(right.ctype);
        match (operator, self.pointee(left.ctype), self.pointee(right.ctype)) {
            (BinaryOp::Add | BinaryOp::Subtract, Some(element), None) if has_integer => {
                self.moved(left, element, right, operator == BinaryOp::Subtract)
            }
            (BinaryOp::Add, None, Some(element)) if has_integer => self.moved(right, element, left, false),
            (BinaryOp::Subtract, Some(element), Some(_)) => {
                let ctype = self.difference_type();
                let size = self.size_of(element)?;
                let size = if size.bits() == Some(0) { Integer::int(1).into() } else { size };
                let [left, right, size] = [left, right, size].map(|operand| self.converted(operand, ctype));
                let bytes = self.folded(BinaryOp::Subtract, left?, right?, ctype)?;
                self.folded(BinaryOp::Divide, bytes, size?, ctype)
            }
            (_, first, second) if operator.is_comparison() && (has_integer || first.and(second).is_some()) => {
                let ctype = self.size_type();
                let (left, right) = (self.converted(left, ctype)?, self.converted(right, ctype)?);
                self.folded(operator, left, right, CType::INT)
            }
            _ => Err(self.unsuited(operator, &left, &right)),
        }
    }

    fn moved(&mut self, pointer: Expr, element: CType, count: Expr, is_backward: bool) -> Result<Expr> {
        let (ctype, size) = (self.difference_type(), self.size_of(element)?);
        let mut count = self.converted(count, ctype)?;
        let step = size.bits().unwrap_or(1) as i64 * if is_backward { -1 } else { 1 };
        if size.bits().is_none() {
            let size = self.converted(size, ctype)?;
            count = self.folded(BinaryOp::Multiply, count, size, ctype)?;
        }
        if let (Some(base), Some(count), Some(scalar)) = (pointer.bits(), count.bits(), self.scalar(pointer.ctype)) {
            let address = base.wrapping_add(count.wrapping_mul(step as u128));
            return Ok(Expr::constant(pointer.ctype, scalar.extended(address)));
        }
        self.node(pointer.ctype, ExprKind::Offset(Box::new([pointer, count]), step))
    }

    /// GCC's rules: a scalar goes in every lane, and a comparison gives signed lanes of all ones or all zeros.
    fn on_vectors(&mut self, operator: BinaryOp, left: Expr, right: Expr) -> Result<Expr> {
        let vector = if let Kind::Vector { .. } = self.types.kind(left.ctype) { left.ctype } else { right.ctype };
        let Kind::Vector { element, count } = self.types.kind(vector) else { return Ok(left) };
        if operator.needs_integers() && !self.is_integer(element) {
            return Err(self.unsuited(operator, &left, &right));
        }
        let [left, right] = [left, right].map(|operand| match self.types.kind(operand.ctype) {
            Kind::Vector { count: own, .. } if own == count => self.cast(operand, vector),
            _ => {
                let lane = self.assignable(operand, element)?;
                self.node(vector, ExprKind::Splat(Box::new(lane)))
            }
        });
        let lane_size = self.types.size(element).unwrap_or(1);
        let ctype = match operator.is_comparison() {
            true => self.types.vector_of(CType::integer(lane_size as u8, true), lane_size * u64::from(count))?,
            false => vector,
        };
        self.node(ctype, ExprKind::Binary(operator, Box::new([left?, right?])))
    }

    /// `condition ? yes : no`
    #[inline(never)]
    pub fn conditional(&mut self, condition: Expr, yes: Expr, no: Expr) -> Result<Expr> {
        let (condition, yes, no) = (self.condition(condition)?, self.promoted(yes)?, self.promoted(no)?);
        let ctype = match (self.pointee(yes.ctype), self.pointee(no.ctype)) {
            _ if yes.ctype == no.ctype => yes.ctype.twin_if(yes.ctype.is_twin() || no.ctype.is_twin()),
            _ if yes.ctype == CType::VOID || no.ctype == CType::VOID => CType::VOID,
            (Some(_), _) if self.is_null_constant(&no) || self.is_integer(no.ctype) => yes.ctype,
            (_, Some(_)) if self.is_null_constant(&yes) || self.is_integer(yes.ctype) => no.ctype,
            (Some(first), Some(second)) => {
                let qualifiers: Qualifiers = first.qualifiers() | second.qualifiers();
                let target = if first.plain() == second.plain() { first } else { CType::VOID };
                let target = self.types.qualified(target, qualifiers);
                self.types.pointer_to(target)?
            }
            _ => self.common_type(yes.ctype, no.ctype).ok_or_else(|| self.mismatch(&no, yes.ctype))?,
        };
        let (yes, no) = (self.cast(yes, ctype)?, self.cast(no, ctype)?);
        match self.truth(&condition) {
            Some(truth) => Ok(if truth { yes } else { no }),
            None => self.node(ctype, ExprKind::Conditional(Box::new([condition, yes, no]))),
        }
    }

    #[cold]
    fn unsuited(&self, operator: BinaryOp, left: &Expr, right: &Expr) -> TypeError {
        let (left, right) = (self.types.name(left.ctype), self.types.name(right.ctype));
        TypeError(format!("invalid value: '{}' does not take '{left}' and '{right}'", operator.spelling()))
    }
}
