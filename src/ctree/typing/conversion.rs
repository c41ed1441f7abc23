//! Conversions: of an object to its value, the promotions, the usual arithmetic conversions, casts and assignment's.

use super::*;
use crate::ctree::tree::{Initializer, Part};
use crate::ctype::FloatKind;

impl Typer<'_> {
    /// An operand as a value: an array or a function becomes its address, and any other object is read.
    pub fn value(&mut self, operand: Expr) -> Result<Expr> {
        match self.types.kind(operand.ctype) {
            Kind::Array { element, .. } => {
                let pointer = self.types.pointer_to(element)?;
                Ok(Expr { ctype: pointer, ..self.address(operand)? })
            }
            Kind::Function(_) => self.address(operand),
            _ if operand.is_object() || matches!(operand.kind, ExprKind::Member { .. }) => {
                self.node(operand.ctype.plain(), ExprKind::Read(Box::new(operand)))
            }
            _ => Ok(Expr { ctype: operand.ctype.plain(), ..operand }),
        }
    }

    /// The value, after the integer promotions.
    pub fn promoted(&mut self, operand: Expr) -> Result<Expr> {
        let value = self.value(operand)?;
        let ctype = self.promoted_type(&value);
        self.converted(value, ctype)
    }

    /// As in GCC, a bitfield goes by its width, whatever its type.
    pub(super) fn promoted_type(&self, value: &Expr) -> CType {
        let Some(scalar) = self.scalar(value.ctype).filter(|_| self.is_integer(value.ctype)) else {
            return value.ctype.plain();
        };
        match value.bitfield().map(|bits| bits.width) {
            Some(..32) => CType::INT,
            Some(32) => CType::integer(4, scalar.is_signed()),
            _ => scalar.integer(0).promoted().ctype().twin_if(value.ctype.is_twin() && scalar.size() >= 4),
        }
    }

    /// An argument that no parameter stands for.
    pub fn variadic_argument(&mut self, operand: Expr) -> Result<Expr> {
        let value = self.promoted(operand)?;
        match self.types.kind(value.ctype) {
            Kind::Float(FloatKind::Float) => self.converted(value, CType::DOUBLE),
            _ if self.types.size(value.ctype).is_none() => Err(self.about("cannot pass a '{}'", value.ctype)),
            _ => Ok(value),
        }
    }

    /// The type that the usual arithmetic conversions give two promoted values. Absent unless both are numbers.
    pub(super) fn common_type(&self, left: CType, right: CType) -> Option<CType> {
        let parts = |ctype| match self.types.kind(ctype) {
            Kind::Integer { .. } => Some((false, None)),
            Kind::Float(kind) => Some((false, Some(kind))),
            Kind::Complex(kind) => Some((true, Some(kind))),
            _ => None,
        };
        let ((left_is_complex, left_kind), (right_is_complex, right_kind)) = (parts(left)?, parts(right)?);
        Some(match left_kind.into_iter().chain(right_kind).max_by_key(|&kind| kind as u8) {
            Some(kind) if left_is_complex || right_is_complex => CType::complex(kind),
            Some(kind) => CType::float(kind),
            None => {
                let common = self.scalar(left)?.integer(0).in_common_type(self.scalar(right)?.integer(0)).0.ctype();
                let is_higher = |own: CType| own.is_twin() && self.types.size(own) == self.types.size(common);
                common.twin_if(is_higher(left) || is_higher(right))
            }
        })
    }

    /// A conversion that is known to be allowed.
    pub(super) fn converted(&mut self, value: Expr, ctype: CType) -> Result<Expr> {
        let ctype = ctype.plain();
        match (value.bits(), self.scalar(value.ctype), self.scalar(ctype)) {
            (Some(bits), Some(from), Some(to)) => Ok(Expr::constant(ctype, from.convert(bits, to))),
            _ if value.ctype == ctype && value.bitfield().is_none() => Ok(Expr { ctype, ..value }),
            // A chain of casts between pointers costs no height.
            _ if self.pointee(value.ctype).and(self.pointee(ctype)).is_some()
                && self.types.size(value.ctype) == self.types.size(ctype) =>
            {
                Ok(Expr { ctype, ..value })
            }
            _ => self.node(ctype, ExprKind::Convert(Box::new(value))),
        }
    }

    pub fn cast(&mut self, operand: Expr, ctype: CType) -> Result<Expr> {
        let value = self.value(operand)?;
        let (from, to) = (self.types.kind(value.ctype), self.types.kind(ctype));
        let is_number = |ctype, kind| self.scalar(ctype).is_some() || matches!(kind, Kind::Complex(_));
        let is_bits = |kind| matches!(kind, Kind::Vector { .. } | Kind::Integer { .. });
        match (from, to) {
            (_, Kind::Void) => self.node(CType::VOID, ExprKind::Convert(Box::new(value))),
            (Kind::Pointer { .. }, Kind::Float(_) | Kind::Complex(_)) | (Kind::Complex(_), Kind::Pointer { .. }) => {
                Err(self.mismatch(&value, ctype))
            }
            _ if is_number(value.ctype, from) && is_number(ctype, to) => self.converted(value, ctype),
            _ if value.ctype == ctype.plain() => Ok(value),
            _ if is_bits(from) && is_bits(to) && self.types.size(value.ctype) == self.types.size(ctype) => {
                self.node(ctype.plain(), ExprKind::Reinterpret(Box::new(value)))
            }
            (_, Kind::Record(id))
                if self.types.record(id).is_union && self.member_types(ctype).contains(&value.ctype) =>
            {
                self.union_holding(value, ctype)
            }
            _ => Err(self.mismatch(&value, ctype)),
        }
    }

    /// Converts as if by assignment. Like GCC 12, it lets one pointer stand for another.
    pub fn assignable(&mut self, operand: Expr, ctype: CType) -> Result<Expr> {
        let value = self.value(operand)?;
        let is_allowed = match (self.types.kind(value.ctype), self.types.kind(ctype)) {
            (Kind::Void, _) | (_, Kind::Void) => false,
            (Kind::Pointer { .. }, to) => matches!(to, Kind::Pointer { .. } | Kind::Bool),
            (_, Kind::Pointer { .. }) => self.is_null_constant(&value) || value.is_behind_null(),
            (Kind::Record(_), Kind::Record(_)) if value.ctype != ctype.plain() => {
                if !self.types.are_alike(value.ctype, ctype) {
                    return Err(self.mismatch(&value, ctype));
                }
                return self.node(ctype.plain(), ExprKind::Reinterpret(Box::new(value)));
            }
            (from @ (Kind::Record(_) | Kind::Vector { .. }), to)
            | (from, to @ (Kind::Record(_) | Kind::Vector { .. })) => {
                std::mem::discriminant(&from) == std::mem::discriminant(&to)
            }
            _ => true,
        };
        if is_allowed { self.cast(value, ctype) } else { Err(self.mismatch(&value, ctype)) }
    }

    /// Converts an argument for a parameter. A transparent union takes whatever one of its members takes.
    pub fn argument(&mut self, operand: Expr, parameter: CType) -> Result<Expr> {
        let value = self.value(operand)?;
        if self.types.record_body(parameter).is_some_and(|body| body.is_transparent) {
            for member in self.member_types(parameter) {
                if let Ok(member) = self.assignable(value.clone(), member) {
                    return self.union_holding(member, parameter);
                }
            }
        }
        self.assignable(value, parameter)
    }

    pub(super) fn is_null_constant(&self, value: &Expr) -> bool {
        value.bits() == Some(0) && (self.is_integer(value.ctype) || self.pointee(value.ctype) == Some(CType::VOID))
    }

    /// A value to test, as in `if`.
    pub fn condition(&mut self, operand: Expr) -> Result<Expr> {
        let value = self.value(operand)?;
        match self.types.kind(value.ctype) {
            Kind::Complex(_) => self.converted(value, CType::BOOL),
            _ if self.scalar(value.ctype).is_some() => Ok(value),
            _ => Err(self.about("invalid value: a '{}' is neither true nor false", value.ctype)),
        }
    }

    fn member_types(&self, record: CType) -> Vec<CType> {
        self.types.record_body(record).iter().flat_map(|body| &body.fields).map(|field| field.ctype.plain()).collect()
    }

    fn union_holding(&mut self, value: Expr, union: CType) -> Result<Expr> {
        let initializer = Initializer { parts: vec![Part { offset: 0, bits: None, value }], ..Initializer::default() };
        let temporary = self.new_local(union.plain());
        let object = self.initialize(self.local(temporary), initializer)?;
        self.value(object)
    }

    #[cold]
    pub fn mismatch(&self, value: &Expr, ctype: CType) -> TypeError {
        TypeError(format!("cannot convert '{}' to '{}'", self.types.name(value.ctype), self.types.name(ctype)))
    }
}
