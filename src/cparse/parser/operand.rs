//! The values of expressions, and C's operators on them.
//!
//! An operand always has a type, but may have no value. That is no error until a value is needed, so `sizeof f(x)` and
//! `0 && 1 / 0` need no special mode.

use std::rc::Rc;

use super::*;
use crate::cparse::integer::{Integer, comparison_holds};
use crate::ctype::{Constant, ConstantValue, FloatKind, Kind};

#[derive(Clone)]
pub struct Operand {
    pub ctype: CType,
    pub value: Value,
}

#[derive(Clone)]
pub enum Value {
    /// Or an address.
    Integer(i128),
    Float(f64),
    Text(Rc<[u8]>),
    /// Something in memory, with its address if that is known, as in `&((struct s *)0)->field`.
    Object(Option<i128>),
    Unknown(Reason),
}

#[derive(Clone, Copy)]
pub enum Reason {
    NotConstant,
    DivisionByZero,
    Complex,
}

impl Reason {
    pub fn message(self) -> &'static str {
        match self {
            Reason::NotConstant => "invalid value: the expression is not constant",
            Reason::DivisionByZero => "invalid value: division by zero",
            Reason::Complex => "invalid value: complex constants are not evaluated",
        }
    }
}

impl From<Integer> for Operand {
    fn from(integer: Integer) -> Operand {
        Operand { ctype: integer.ctype(), value: Value::Integer(integer.value) }
    }
}

impl From<&Constant> for Operand {
    fn from(constant: &Constant) -> Operand {
        let value = match &constant.value {
            ConstantValue::Integer(value) => Value::Integer(*value),
            ConstantValue::Float(value) => Value::Float(*value),
            ConstantValue::Text(text) => Value::Text(text.clone()),
        };
        Operand { ctype: constant.ctype, value }
    }
}

impl Operand {
    pub fn unknown(ctype: CType) -> Operand {
        Operand { ctype, value: Value::Unknown(Reason::NotConstant) }
    }

    pub fn float(value: f64, kind: FloatKind) -> Operand {
        let rounded = if kind == FloatKind::Float { f64::from(value as f32) } else { value };
        Operand { ctype: CType::float(kind), value: Value::Float(rounded) }
    }

    pub fn into_constant(self) -> std::result::Result<Constant, Reason> {
        let value = match self.value {
            Value::Integer(value) => ConstantValue::Integer(value),
            Value::Float(value) => ConstantValue::Float(value),
            Value::Text(text) => ConstantValue::Text(text),
            _ => return Err(self.reason()),
        };
        Ok(Constant { ctype: self.ctype.plain(), value })
    }

    pub fn truth(&self) -> Option<bool> {
        match self.value {
            Value::Integer(value) => Some(value != 0),
            Value::Float(value) => Some(value != 0.0),
            Value::Text(_) => Some(true),
            Value::Object(_) | Value::Unknown(_) => None,
        }
    }

    fn reason(&self) -> Reason {
        if let Value::Unknown(reason) = self.value { reason } else { Reason::NotConstant }
    }

    /// The result, of type `ctype`, of an operator that needed this operand's value.
    fn spoils(&self, ctype: CType) -> Operand {
        Operand { ctype, value: Value::Unknown(self.reason()) }
    }
}

impl Parser<'_> {
    /// A zero of the integer type that represents `ctype`, if one does.
    fn integer_type(&self, ctype: CType) -> Option<Integer> {
        match self.types.kind(self.types.stored_as(ctype)) {
            Kind::Bool => Some(Integer::new(0, 1, false)),
            Kind::Integer { size, signed } => Some(Integer::new(0, size, signed)),
            Kind::Pointer { size, .. } => Some(Integer::new(0, size, false)),
            _ => None,
        }
    }

    fn integer(&self, operand: &Operand) -> Option<Integer> {
        let Value::Integer(value) = operand.value else { return None };
        Some(Integer { value, ..self.integer_type(operand.ctype)? })
    }

    pub(super) fn integer_constant(&self, operand: &Operand) -> Result<Integer> {
        self.integer(operand).ok_or_else(|| match operand.value {
            Value::Float(_) | Value::Text(_) => self.error_near("integer constant expected"),
            _ => self.error(operand.reason().message()),
        })
    }

    pub(super) fn pointee(&self, ctype: CType) -> Option<CType> {
        if let Kind::Pointer { target, .. } = self.types.kind(ctype) { Some(target) } else { None }
    }

    /// An operand as a value: an array or function becomes its address, and any other object is unknown.
    pub(super) fn loaded(&mut self, operand: Operand) -> Result<Operand> {
        let ctype = self.decayed(operand.ctype)?;
        let value = match operand.value {
            Value::Object(Some(address)) if ctype != operand.ctype => Value::Integer(address),
            Value::Object(_) => Value::Unknown(Reason::NotConstant),
            value => value,
        };
        Ok(Operand { ctype: ctype.plain(), value })
    }

    #[inline(never)]
    pub(super) fn cast(&mut self, operand: Operand, ctype: CType) -> Result<Operand> {
        let operand = self.loaded(operand)?;
        let value = match (self.types.kind(ctype), self.integer_type(ctype), &operand.value) {
            (Kind::Bool, ..) => operand.truth().map(|truth| Value::Integer(truth.into())),
            (Kind::Pointer { .. }, _, Value::Text(text)) => Some(Value::Text(text.clone())),
            (Kind::Float(kind), _, &Value::Integer(value)) => Some(Operand::float(value as f64, kind).value),
            (Kind::Float(kind), _, &Value::Float(value)) => Some(Operand::float(value, kind).value),
            (Kind::Complex(_), ..) => Some(Value::Unknown(Reason::Complex)),
            (_, Some(integer), &Value::Integer(value)) => Some(Value::Integer(integer.with(value).value)),
            (_, Some(integer), &Value::Float(value)) => Some(Value::Integer(integer.with(value as i128).value)),
            _ => None,
        };
        Ok(value.map_or(operand.spoils(ctype), |value| Operand { ctype, value }))
    }

    /// The type that the usual arithmetic conversions give two loaded operands.
    fn common_type(&self, left: CType, right: CType) -> CType {
        let rank = |ctype| match self.types.kind(ctype) {
            Kind::Float(kind) => 1 + kind as u8,
            Kind::Complex(kind) => 10 + kind as u8,
            Kind::Bool | Kind::Integer { .. } | Kind::Enum(_) => 0,
            _ => 20,
        };
        match (self.integer_type(left), self.integer_type(right)) {
            (Some(a), Some(b)) if rank(left) + rank(right) == 0 => a.balanced(b).0.ctype(),
            _ if rank(left) >= rank(right) => left,
            _ => right,
        }
    }

    #[inline(never)]
    pub(super) fn apply_unary(&mut self, operator: Punct, operand: Operand) -> Result<Operand> {
        if operator == Punct::Ampersand {
            let ctype = self.pointer_to(operand.ctype)?;
            let Value::Object(Some(address)) = operand.value else { return Ok(Operand::unknown(ctype)) };
            return self.cast(Integer::new(address, 8, false).into(), ctype);
        }
        let operand = self.loaded(operand)?;
        Ok(match (operator, &operand.value, self.integer(&operand)) {
            (Punct::Star, _, address) => {
                let error = || self.error_about_type("invalid value: '{}' is not a pointer", operand.ctype);
                let ctype = self.pointee(operand.ctype).ok_or_else(error)?;
                Operand { ctype, value: Value::Object(address.map(|address| address.value)) }
            }
            (Punct::Not, ..) => operand.truth().map_or(operand.spoils(CType::INT), |truth| Integer::int(!truth).into()),
            (_, _, Some(integer)) => integer.unary(operator).into(),
            (Punct::Minus, &Value::Float(value), _) => Operand { value: Value::Float(-value), ..operand },
            (Punct::Plus, Value::Float(_), _) => operand,
            _ => operand.spoils(self.common_type(operand.ctype, CType::INT)),
        })
    }

    #[inline(never)]
    pub(super) fn apply_binary(&mut self, operator: Punct, left: Operand, right: Operand) -> Result<Operand> {
        use Punct::*;
        let (left, right) = (self.loaded(left)?, self.loaded(right)?);
        let is_comparison = matches!(operator, Less | Greater | LessEqual | GreaterEqual | Equal | NotEqual);
        match (operator, self.pointee(left.ctype), self.pointee(right.ctype)) {
            (And | Or, ..) => {
                let decisive = if left.truth() == Some(operator == And) { right } else { left };
                return Ok(decisive.truth().map_or(decisive.spoils(CType::INT), |truth| Integer::int(truth).into()));
            }
            (Plus | Minus, Some(element), _) => return Ok(self.pointer_arithmetic(operator, element, &left, &right)),
            (Plus, _, Some(element)) => return Ok(self.pointer_arithmetic(operator, element, &right, &left)),
            _ => {}
        }
        let is_shift = matches!(operator, ShiftLeft | ShiftRight);
        let common = self.common_type(left.ctype, if is_shift { CType::INT } else { right.ctype });
        let ctype = if is_comparison { CType::INT } else { common };
        if let (Some(a), Some(b)) = (self.integer(&left), self.integer(&right)) {
            let undefined = Operand { ctype, value: Value::Unknown(Reason::DivisionByZero) };
            return Ok(a.binary(operator, b).map_or(undefined, Operand::from));
        }
        let (left, right) = (self.cast(left, common)?, self.cast(right, common)?);
        let (&Value::Float(a), &Value::Float(b), Kind::Float(kind)) =
            (&left.value, &right.value, self.types.kind(common))
        else {
            return Ok(if left.truth().is_none() { left.spoils(ctype) } else { right.spoils(ctype) });
        };
        Ok(match operator {
            Plus => Operand::float(a + b, kind),
            Minus => Operand::float(a - b, kind),
            Star => Operand::float(a * b, kind),
            Slash => Operand::float(a / b, kind),
            _ if is_comparison => Integer::int(comparison_holds(operator, a.partial_cmp(&b))).into(),
            _ => return Err(self.error_about("invalid value: '{}' needs integers", operator.spelling())),
        })
    }

    fn pointer_arithmetic(&self, operator: Punct, element: CType, pointer: &Operand, other: &Operand) -> Operand {
        let step = i128::from(self.types.size(element).unwrap_or(1).max(1));
        let difference = self.pointee(other.ctype).map(|_| Integer::new(0, self.types.target().pointer_size(), true));
        let ctype = difference.map_or(pointer.ctype, Integer::ctype);
        let (Some(address), Some(other)) = (self.integer(pointer), self.integer(other)) else {
            return Operand::unknown(ctype);
        };
        let result = match difference {
            Some(ptrdiff) => ptrdiff.with(ptrdiff.with(address.value - other.value).value / step),
            None if operator == Punct::Minus => {
                address.with(address.value.wrapping_sub(other.value.wrapping_mul(step)))
            }
            None => address.with(address.value.wrapping_add(other.value.wrapping_mul(step))),
        };
        Operand { ctype, value: Value::Integer(result.value) }
    }

    #[inline(never)]
    pub(super) fn apply_conditional(&mut self, condition: Operand, yes: Operand, no: Operand) -> Result<Operand> {
        let (condition, yes, no) = (self.loaded(condition)?, self.loaded(yes)?, self.loaded(no)?);
        let ctype = self.common_type(yes.ctype, no.ctype);
        match condition.truth() {
            Some(truth) => self.cast(if truth { yes } else { no }, ctype),
            None => Ok(condition.spoils(ctype)),
        }
    }

    #[inline(never)]
    pub(super) fn apply_member(&mut self, record: &Operand, name: Atom) -> Result<Operand> {
        self.visit_fields(record.ctype)?;
        let name = self.scope().name(name);
        let Some(field) = self.types.find_field(record.ctype, name) else {
            let cause = format!("'{}' has no member named '{{}}'", self.types.name(record.ctype));
            return Err(self.error_about(&cause, name));
        };
        let address = match record.value {
            Value::Object(Some(address)) if field.bits.is_none() => Some(address + i128::from(field.offset)),
            _ => None,
        };
        Ok(Operand { ctype: field.ctype, value: Value::Object(address) })
    }

    #[inline(never)]
    pub(super) fn apply_index(&mut self, array: Operand, index: Operand) -> Result<Operand> {
        let element = self.apply_binary(Punct::Plus, array, index)?;
        self.apply_unary(Punct::Star, element)
    }

    pub(super) fn size_value(&self, size: u64) -> Operand {
        Integer::new(size.into(), self.types.target().pointer_size(), false).into()
    }
}
