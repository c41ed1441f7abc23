//! The built-ins that are nodes of their own.

use super::place::Memory;
use super::*;
use crate::ceval::code::Extra;
use crate::ctree::Builtin;

impl<'a> Lowering<'a> {
    #[inline(never)]
    pub(super) fn builtin(&mut self, builtin: Builtin, arguments: &'a [Expr], ctype: CType) -> Result<Slot> {
        let line = self.line;
        let mut values = [0; 3];
        for (value, argument) in values.iter_mut().zip(arguments) {
            *value = self.value(argument)?;
        }
        let ([first, second, third], result) = (values, self.temporary(ctype));
        self.line = line;
        Ok(match builtin {
            Builtin::Alloca => {
                self.code.grows = true;
                self.operate(Operation::Alloca, [result, first, 0])
            }
            Builtin::CompareExchange => {
                let size = self.atomic_size(arguments[2].ctype)?;
                self.operate(Operation::CompareExchange { size, expected: second }, [result, first, third])
            }
            Builtin::Complex => self.with_lanes(ctype, |_, index| values[index as usize]),
            Builtin::Fence => self.operate(Operation::Fence, [result, 0, 0]),
            Builtin::Overflow(operator) => {
                let Kind::Pointer { target, .. } = self.types().kind(arguments[2].ctype) else { return Ok(result) };
                let types =
                    [arguments[0].ctype, arguments[1].ctype, target].map(|it| self.scalar(it).unwrap_or(Scalar::INT));
                let wrapped = self.temporary(target);
                self.operate(Operation::Overflow { operator, types, result: wrapped }, [result, first, second]);
                self.store_to(Memory::at(third), target, wrapped);
                result
            }
            Builtin::Unreachable => {
                self.operate(Operation::Fail("reached code that is marked as unreachable"), [result, 0, 0])
            }
            Builtin::VaStart => self.operate(Operation::VaStart, [result, first, 0]),
            Builtin::VaArg => {
                if self.types().size(ctype).is_none_or(|size| size > STACK_SIZE as u64) {
                    return Err(self.refusal(&format!("'{}' cannot be a variadic argument", self.types().name(ctype))));
                }
                self.operate(Operation::VaArg(Extra::new(self.types(), ctype)), [result, first, 0]);
                self.load_from(Memory::in_frame(result), ctype, None)
            }
        })
    }
}
