//! Between trees and the constants that namespaces hand out.

use std::rc::Rc;

use super::*;
use crate::ctree::float;
use crate::ctype::{Constant, ConstantValue, FloatFormat};

impl Typer<'_> {
    /// The value of an integer constant expression. As in LuaJIT, an address will do.
    pub fn integer(&self, value: &Expr) -> Option<Integer> {
        Some(self.scalar(value.ctype).filter(|scalar| !matches!(scalar, Scalar::Float(_)))?.integer(value.bits()?))
    }

    /// Whether a value is other than zero, if that is known.
    pub fn truth(&self, value: &Expr) -> Option<bool> {
        if string_in(value).is_some() { Some(true) } else { Some(self.scalar(value.ctype)?.is_true(value.bits()?)) }
    }

    /// A string literal of these code units.
    pub fn string(&mut self, element: CType, units: &[u32]) -> Result<Expr> {
        let ctype = self.types.array_of(element, Length::Fixed(units.len() as u64 + 1))?;
        let size = self.types.size(element).unwrap_or(1) as usize;
        self.node(
            ctype,
            ExprKind::Data(units.iter().flat_map(|unit| unit.to_le_bytes().into_iter().take(size)).collect()),
        )
    }

    pub fn constant_of(&self, value: &Expr) -> Result<Constant> {
        let constant = match (value.bits().zip(self.scalar(value.ctype)), string_in(value)) {
            (Some((bits, Scalar::Float(format @ (FloatFormat::X87 | FloatFormat::Binary128)))), _) => {
                ConstantValue::WideFloat(format, bits)
            }
            (Some((bits, Scalar::Float(format))), _) => ConstantValue::Float(float::decode(format, bits)),
            (Some((bits, _)), _) => ConstantValue::Integer(bits as i128),
            (None, Some((array, bytes))) if self.element_size(array) > 0 => {
                ConstantValue::Text(to_utf8(bytes, self.element_size(array)))
            }
            _ if divides_by_zero(value) => return Err(TypeError("invalid value: division by zero".into())),
            _ => return Err(TypeError("invalid value: the expression is not constant".into())),
        };
        Ok(Constant { ctype: value.ctype.plain(), value: constant })
    }

    pub fn expression_of(&mut self, Constant { ctype, value }: &Constant) -> Result<Expr> {
        let bits = match (value, self.scalar(*ctype)) {
            (ConstantValue::Text(text), scalar) => {
                let bytes = from_utf8(text, self.element_size(*ctype));
                if scalar.is_none() {
                    return self.node(*ctype, ExprKind::Data(bytes));
                }
                let array = self.types.array_of(self.types.char(), Length::Fixed(bytes.len() as u64 + 4))?;
                let string = self.node(array, ExprKind::Data(bytes))?;
                return self.cast(string, *ctype);
            }
            (&ConstantValue::Float(value), Some(Scalar::Float(format))) => float::encode(format, value),
            (&ConstantValue::Float(value), _) => value.to_bits().into(),
            (&ConstantValue::WideFloat(_, bits), _) => bits,
            (&ConstantValue::Integer(value), _) => value as u128,
        };
        Ok(Expr::constant(*ctype, bits))
    }

    /// Of an array or a pointer that holds a string. It is 0 for any other object.
    fn element_size(&self, ctype: CType) -> u64 {
        match self.types.kind(ctype) {
            Kind::Array { element, .. } => self.types.size(element).unwrap_or(1),
            Kind::Pointer { target, .. } => self.types.size(target).unwrap_or(1),
            _ => 0,
        }
    }
}

/// The type and the bytes of the string literal that `value` is, or points to.
fn string_in(value: &Expr) -> Option<(CType, &Rc<[u8]>)> {
    match &value.kind {
        ExprKind::Data(bytes) => Some((value.ctype, bytes)),
        ExprKind::Address(object) => string_in(object),
        _ => None,
    }
}

fn divides_by_zero(value: &Expr) -> bool {
    matches!(&value.kind, ExprKind::Binary(BinaryOp::Divide | BinaryOp::Remainder, pair) if pair[1].bits() == Some(0))
        || value.kind.operands().iter().any(divides_by_zero)
}

/// A narrow string stays as it is.
fn to_utf8(bytes: &Rc<[u8]>, unit_size: u64) -> Rc<[u8]> {
    let characters: Vec<Option<char>> = match unit_size {
        2 => char::decode_utf16(bytes.as_chunks().0.iter().map(|&unit| u16::from_le_bytes(unit)))
            .map(|it| it.ok())
            .collect(),
        4 => bytes.as_chunks().0.iter().map(|&unit| char::from_u32(u32::from_le_bytes(unit))).collect(),
        _ => return bytes.clone(),
    };
    characters.iter().map(|it| it.unwrap_or(char::REPLACEMENT_CHARACTER)).collect::<String>().into_bytes().into()
}

fn from_utf8(text: &Rc<[u8]>, unit_size: u64) -> Rc<[u8]> {
    match unit_size {
        2 => String::from_utf8_lossy(text).encode_utf16().flat_map(u16::to_le_bytes).collect(),
        4 => String::from_utf8_lossy(text).chars().flat_map(|it| u32::from(it).to_le_bytes()).collect(),
        _ => text.clone(),
    }
}
