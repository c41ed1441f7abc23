//! The operators that reach an object or a function: `&`, `*`, `.`, `[]` and calls.

use super::*;
use crate::ctype::{Bits, Field};

impl Typer<'_> {
    /// `&object`
    pub fn address_of(&mut self, operand: Expr) -> Result<Expr> {
        if !operand.is_object() {
            return Err(TypeError("invalid value: '&' needs an lvalue".into()));
        }
        self.address(operand)
    }

    /// The address of an object, or of a temporary copy of a value.
    pub fn address(&mut self, operand: Expr) -> Result<Expr> {
        if let ExprKind::Member { bits: Some(_), .. } = operand.kind {
            return Err(TypeError("invalid value: a bitfield has no address".into()));
        }
        let pointer = self.types.pointer_to(operand.ctype)?;
        let (mut root, mut total) = (&operand, 0u128);
        while let ExprKind::Member { whole, offset, .. } = &root.kind {
            (root, total) = (whole, total + u128::from(*offset));
        }
        match &root.kind {
            // As in `&((struct s *)0)->member`.
            ExprKind::Dereference(base) => {
                if let Some((base, scalar)) = base.bits().zip(self.scalar(pointer)) {
                    return Ok(Expr::constant(pointer, scalar.extended(base.wrapping_add(total))));
                }
            }
            ExprKind::Local(index) => self.body.locals[*index].is_addressed = true,
            _ => {}
        }
        self.node(pointer, ExprKind::Address(Box::new(operand)))
    }

    /// `*pointer`
    pub fn dereference(&mut self, operand: Expr) -> Result<Expr> {
        let pointer = self.value(operand)?;
        let Some(target) = self.pointee(pointer.ctype) else {
            return Err(self.about("invalid value: '{}' is not a pointer", pointer.ctype));
        };
        self.node(target, ExprKind::Dereference(Box::new(pointer)))
    }

    /// `whole.field`. A C++ reference stands for what it refers to.
    pub fn member(&mut self, whole: Expr, field: &Field) -> Result<Expr> {
        let ctype = self.types.qualified(field.ctype, self.types.effective_qualifiers(whole.ctype));
        let member = self.part(whole, ctype, field.offset, field.bits)?;
        self.referent(member)
    }

    /// What a C++ reference refers to; anything else itself.
    pub fn referent(&mut self, operand: Expr) -> Result<Expr> {
        let Kind::Reference(target) = self.types.kind(operand.ctype) else { return Ok(operand) };
        let pointer = self.types.pointer_to(target)?;
        self.dereference(Expr { ctype: pointer, ..operand })
    }

    fn part(&mut self, whole: Expr, ctype: CType, offset: u64, bits: Option<Bits>) -> Result<Expr> {
        self.node(ctype, ExprKind::Member { whole: Box::new(whole), offset, bits })
    }

    /// `__real__` and `__imag__`
    pub fn complex_part(&mut self, whole: Expr, is_imaginary: bool) -> Result<Expr> {
        let Kind::Complex(kind) = self.types.kind(whole.ctype) else {
            let real = self.value(whole)?;
            self.common_type(self.promoted_type(&real), CType::INT)
                .ok_or_else(|| self.mismatch(&real, CType::DOUBLE))?;
            let zero = Expr::constant(real.ctype, 0);
            return if is_imaginary { self.sequence([real, zero]) } else { Ok(real) };
        };
        let size = self.types.target().float_size(kind);
        let part = self.types.qualified(CType::float(kind), whole.ctype.qualifiers());
        self.part(whole, part, if is_imaginary { size.into() } else { 0 }, None)
    }

    /// `array[index]`
    pub fn index(&mut self, mut array: Expr, index: Expr) -> Result<Expr> {
        if let Kind::Vector { element, .. } = self.types.kind(array.ctype) {
            let lane = self.types.qualified(element, array.ctype.qualifiers());
            array = Expr { ctype: self.types.pointer_to(lane)?, ..self.address(array)? };
        }
        let element = self.binary(BinaryOp::Add, array, index)?;
        self.dereference(element)
    }

    /// The parameters of what is called.
    pub fn prototype(&self, callee: &Expr) -> Result<&crate::ctype::Function> {
        match self.types.kind(self.pointee(callee.ctype).unwrap_or(callee.ctype)) {
            Kind::Function(id) => Ok(self.types.function(id)),
            _ => Err(self.about("invalid value: '{}' is not a function", callee.ctype)),
        }
    }

    /// The arguments have been converted, by [`Typer::argument`] and [`Typer::variadic_argument`].
    pub fn call(&mut self, callee: Expr, mut arguments: Vec<Expr>) -> Result<Expr> {
        let prototype = self.prototype(&callee)?;
        let (wanted, given, result) = (prototype.parameters.len(), arguments.len(), prototype.result);
        if given < wanted || (given > wanted && !prototype.is_variadic) {
            return Err(TypeError(format!("wrong number of arguments for function call: {given} instead of {wanted}")));
        }
        let result = result.plain().twin_if(callee.ctype.is_twin());
        arguments.insert(0, self.value(callee)?);
        let call = self.node(result, ExprKind::Call(arguments))?;
        self.referent(call)
    }
}
