//! GCC's built-in functions whose arguments are ordinary expressions.

use super::*;
use crate::ctree::{Builtin, UnaryOp};

impl Typer<'_> {
    /// A call of `__builtin_` and then `name`. Absent if there is no such function, or none with so many arguments.
    pub fn builtin(&mut self, name: &str, arguments: &[Expr]) -> Result<Option<Expr>> {
        let long = self.types.long(1, true);
        Ok(Some(match (name, arguments) {
            ("constant_p", [operand]) => Integer::int(self.truth(operand).is_some()).into(),
            ("expect", [operand, _]) | ("expect_with_probability", [operand, _, _]) => {
                self.cast(operand.clone(), long)?
            }
            ("unreachable" | "trap", []) => self.node(CType::VOID, ExprKind::Builtin(Builtin::Unreachable, vec![]))?,
            ("alloca", [size]) => {
                let (size, pointer) = (self.assignable(size.clone(), self.size_type())?, self.void_pointer()?);
                self.node(pointer, ExprKind::Builtin(Builtin::Alloca, vec![size]))?
            }
            ("complex", [real, imaginary]) => {
                let real = self.value(real.clone())?;
                let Kind::Float(kind) = self.types.kind(real.ctype) else { return Ok(None) };
                let imaginary = self.assignable(imaginary.clone(), real.ctype)?;
                self.node(CType::complex(kind), ExprKind::Builtin(Builtin::Complex, vec![real, imaginary]))?
            }
            ("classify_type", [operand]) => {
                let operand = self.variadic_argument(operand.clone())?;
                Integer::int(self.type_class(operand.ctype)).into()
            }
            ("signbit" | "signbitf" | "signbitl", [operand]) => self.unary(UnaryOp::SignBit, operand.clone())?,
            ("float_class", [operand]) => self.unary(UnaryOp::Classify, operand.clone())?,
            (_, [operand]) => return self.bit_builtin(name, operand.clone()),
            (_, [left, right, result]) => return self.overflow_builtin(name, [left, right, result].map(Expr::clone)),
            _ => return Ok(None),
        }))
    }

    pub fn void_pointer(&mut self) -> Result<CType> {
        self.types.pointer_to(CType::VOID)
    }

    /// The numbers are those of GCC's `enum type_class`.
    fn type_class(&self, ctype: CType) -> u8 {
        match self.types.kind(ctype) {
            Kind::Pointer { .. } => 5,
            Kind::Float(_) => 8,
            Kind::Complex(_) => 9,
            Kind::Record(id) => 12 + u8::from(self.types.record(id).is_union),
            _ => 1,
        }
    }

    /// The size of the integer that a name's suffix stands for.
    fn suffix_size(&self, suffix: &str) -> Option<u8> {
        match suffix {
            "16" => Some(2),
            "" | "32" => Some(4),
            "l" => Some(self.types.target().long_size()),
            "ll" | "64" => Some(8),
            "128" => Some(16),
            _ => None,
        }
    }

    fn bit_builtin(&mut self, name: &str, operand: Expr) -> Result<Option<Expr>> {
        use UnaryOp::{CountOnes, LeadingZeros, SwapBytes, TrailingZeros};
        let stems = [("clz", LeadingZeros), ("ctz", TrailingZeros), ("popcount", CountOnes), ("bswap", SwapBytes)];
        let found =
            stems.iter().find_map(|&(stem, operator)| Some((operator, self.suffix_size(name.strip_prefix(stem)?)?)));
        let Some((operator, size)) = found else { return Ok(None) };
        let operand = self.assignable(operand, CType::integer(size, false))?;
        self.unary(operator, operand).map(Some)
    }

    /// `add_overflow`, `add_overflow_p`, `uaddll_overflow` and their kin.
    fn overflow_builtin(&mut self, name: &str, [left, right, result]: [Expr; 3]) -> Result<Option<Expr>> {
        let Some((stem, variant @ ("" | "_p"))) = name.split_once("_overflow") else { return Ok(None) };
        let operators = [("add", BinaryOp::Add), ("sub", BinaryOp::Subtract), ("mul", BinaryOp::Multiply)];
        let found = operators.iter().find_map(|&(word, operator)| Some((operator, stem.split_once(word)?)));
        let Some((operator, (sign, suffix))) = found else { return Ok(None) };
        let (mut left, mut right, mut result) = (self.promoted(left)?, self.promoted(right)?, self.value(result)?);
        if let ("s" | "u", Some(size)) = (sign, self.suffix_size(suffix)) {
            let ctype = CType::integer(size, sign == "s");
            (left, right) = (self.assignable(left, ctype)?, self.assignable(right, ctype)?);
        }
        if variant == "_p" {
            if let (Some(left), Some(right), Some(scalar)) =
                (self.integer(&left), self.integer(&right), self.scalar(result.ctype))
            {
                let (_, overflows) = left.overflowing(operator, right, scalar.integer(0));
                return Ok(Some(Expr::constant(CType::BOOL, overflows.into())));
            }
            let unused = self.new_local(result.ctype);
            result = self.address(self.local(unused))?;
        }
        let target = self.pointee(result.ctype).unwrap_or(CType::VOID);
        if let Some(&wrong) = [left.ctype, right.ctype, target].iter().find(|&&ctype| !self.is_integer(ctype)) {
            return Err(self.about("invalid value: a test for overflow needs integers, not '{}'", wrong));
        }
        self.node(CType::BOOL, ExprKind::Builtin(Builtin::Overflow(operator), vec![left, right, result])).map(Some)
    }
}
