//! Calls: of another routine, and of compiled code through the plan that the ABI gives its type.

use super::place::Memory;
use super::*;
use crate::ceval::code::{CallSite, Extra, Transfer};
use crate::ctree::ExprKind;
use crate::ctype::Function;
use crate::trampoline::{Chunk, Signature, Words};

/// Their second return would be to a frame of the trampoline, which is gone by then. GCC knows them by name too.
const RETURNING_TWICE: [&str; 6] = ["setjmp", "setjmpex", "sigsetjmp", "vfork", "getcontext", "savectx"];

impl<'a> Lowering<'a> {
    /// `parts` has the callee, and then the arguments.
    #[inline(never)]
    pub(super) fn call(&mut self, parts: &'a [Expr], line: u32, wanted: Option<Slot>) -> Result<Slot> {
        let (callee, arguments) = (&parts[0], &parts[1..]);
        let Kind::Pointer { target: ctype, .. } = self.types().kind(callee.ctype) else { return Ok(0) };
        let Kind::Function(id) = self.types().kind(ctype) else { return Ok(0) };
        let function = self.types().function(id).clone();
        if self.code.setup.is_some() {
            return Err(self.refusal("the initializer of a static variable makes a call"));
        }
        if let ExprKind::Address(object) = &callee.kind
            && let ExprKind::Global(global) = &object.kind
        {
            if RETURNING_TWICE.contains(&global.link_name.trim_start_matches('_')) {
                self.line = line;
                return Err(self.refusal(&format!("it calls '{}', which returns twice,", global.name)));
            }
            if object.ctype.plain() == ctype.plain()
                && let Link::Routine(routine) = self.link(global)?
            {
                return self.call_routine(routine, &function, arguments, line, wanted);
            }
        }
        self.call_foreign(callee, &function, arguments, line, wanted)
    }

    fn call_routine(
        &mut self,
        callee: NonNull<Routine>,
        function: &Function,
        arguments: &'a [Expr],
        line: u32,
        wanted: Option<Slot>,
    ) -> Result<Slot> {
        let (declared, extras) = arguments.split_at(function.parameters.len());
        let mut transfers = Vec::new();
        for (argument, to) in declared.iter().zip(parameter_slots(self.types(), function.parameters.iter().copied()).0)
        {
            let size = if let Class::Bytes(size) = self.class(argument.ctype) { size as usize } else { 8 };
            transfers.push(Transfer { from: self.value(argument)?, to, size });
        }
        let extras = if function.is_variadic { self.pack_extras(extras)? } else { header::FRAME };
        let result = wanted.unwrap_or_else(|| self.temporary(function.result));
        self.line = line;
        self.emit(Opcode::Call, [result, extras, 0], self.code.calls.len() as i32);
        self.code.calls.push(CallSite { callee, arguments: transfers });
        Ok(result)
    }

    /// Lays the arguments for `...` out as a `va_list` expects them in memory, and gives the address of such a list.
    fn pack_extras(&mut self, arguments: &'a [Expr]) -> Result<Slot> {
        let extras: Vec<Extra> = arguments.iter().map(|argument| Extra::new(self.types(), argument.ctype)).collect();
        let room = extras.iter().map(|extra| (extra.stride + extra.alignment) as u64).sum();
        let start = self.reserve(room, extras.iter().map(|extra| extra.alignment as u64).fold(16, u64::max));
        let mut offset = 0usize;
        for (argument, extra) in arguments.iter().zip(&extras) {
            let (mut value, mut size) = (self.value(argument)?, extra.size);
            if extra.is_indirect {
                value = self.address(Memory::in_frame(value), None);
            }
            // A whole word of an `int` lets a callee read it as a `long`.
            if extra.is_indirect || matches!(self.class(argument.ctype), Class::Word(_)) {
                size = extra.stride;
            }
            offset = offset.next_multiple_of(extra.alignment);
            self.emit(Opcode::MoveBytes, [start.wrapping_add(offset as Slot), value, 0], size as i32);
            offset = offset.wrapping_add(extra.stride);
        }
        let (memory, list) = (self.address(Memory::in_frame(start), None), self.reserve(Extra::LIST_SIZE as u64, 8));
        self.operate(Operation::ListExtras, [list, memory, 0]);
        Ok(self.address(Memory::in_frame(list), None))
    }

    fn call_foreign(
        &mut self,
        callee: &'a Expr,
        function: &Function,
        arguments: &'a [Expr],
        line: u32,
        wanted: Option<Slot>,
    ) -> Result<Slot> {
        let extra: Vec<CType> = arguments[function.parameters.len()..].iter().map(|argument| argument.ctype).collect();
        let signature =
            Box::new(Signature::new(self.types(), function, &extra).map_err(|reason| self.refusal(&reason))?);
        let (address, index) = (self.value(callee)?, self.code.signatures.len());
        let (opcode, block, offsets) = match self.word_offsets(&signature, function, arguments) {
            Some(offsets) => {
                let words = self.reserve(size_of::<Words>() as u64, align_of::<Words>() as u64);
                // A callee may read a register that it was not given.
                self.clear(Memory::in_frame(words), size_of::<Words>() as u64 / 2);
                (Opcode::CallWords, words, offsets)
            }
            None => {
                let offsets = (0..arguments.len()).map(|position| signature.argument_offset(position));
                let block = self.reserve(signature.block_size() as u64, signature.block_alignment() as u64);
                (Opcode::CallForeign, block, offsets.chain([signature.result_offset()]).collect())
            }
        };
        self.code.signatures.push(*signature);
        for (argument, &offset) in arguments.iter().zip(&offsets) {
            self.value_into(argument, block.wrapping_add(offset as Slot))?;
        }
        self.line = line;
        self.emit(opcode, [block, address, 0], index as i32);
        Ok(self.load_from(
            Memory::in_frame(block.wrapping_add(offsets[arguments.len()] as Slot)),
            function.result,
            wanted,
        ))
    }

    /// Where each argument and then the result lie in the signature's words, if all are scalars in one word each.
    fn word_offsets(&self, signature: &Signature, function: &Function, arguments: &[Expr]) -> Option<Vec<usize>> {
        let words = signature.words()?;
        let ctypes = arguments.iter().map(|argument| argument.ctype).chain([function.result]);
        let offset = |(ctype, chunks): (CType, &Vec<Chunk>)| match (self.class(ctype), &chunks[..]) {
            (Class::Word(_), [only]) => Some(8 * usize::from(only.word)),
            (Class::Nothing, []) => Some(0),
            _ => None,
        };
        ctypes.zip(words.arguments.iter().chain([&words.result])).map(offset).collect()
    }
}
