//! Objects: where one is, and reading and writing it.

use super::*;
use crate::ctree::{ExprKind, Initializer};
use crate::ctype::{Bits, Qualifiers};

/// `base + index * scale + offset`, of which the first two are slots.
#[derive(Clone, Copy)]
pub(super) struct Memory {
    base: Slot,
    index: Slot,
    scale: u16,
    offset: i32,
}

#[derive(Clone, Copy)]
pub(super) enum Place {
    Register(Slot),
    Memory(Memory),
    Bitfield(Memory, Bits),
    Atomic(Memory),
}

impl Memory {
    pub fn at(base: Slot) -> Memory {
        Memory { base, index: header::FRAME, scale: 0, offset: 0 }
    }

    pub fn in_frame(slot: Slot) -> Memory {
        Memory { offset: slot, ..Memory::at(header::FRAME) }
    }

    fn is_in_frame(self) -> bool {
        self.base == header::FRAME && self.scale == 0
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn place(&mut self, object: &'a Expr) -> Result<Place> {
        if let ExprKind::Local(index) = object.kind
            && let Home::Register(slot) = self.homes[index]
        {
            return Ok(Place::Register(slot));
        }
        let memory = self.memory(object)?;
        Ok(match object.kind {
            ExprKind::Member { bits: Some(bits), .. } => Place::Bitfield(memory, bits),
            _ if object.ctype.qualifiers().contains(Qualifiers::ATOMIC) => Place::Atomic(memory),
            _ => Place::Memory(memory),
        })
    }

    /// Of an object that is no register. A value is put in a temporary.
    pub(super) fn memory(&mut self, object: &'a Expr) -> Result<Memory> {
        let address = match &object.kind {
            ExprKind::Local(index) => match self.homes[*index] {
                Home::Register(slot) | Home::Frame(slot) => return Ok(Memory::in_frame(slot)),
                Home::Indirect(slot) => return Ok(Memory::at(slot)),
                Home::Static(address) => address,
            },
            ExprKind::Global(global) => match self.link(global)? {
                Link::Address(address) => address,
                Link::Routine(routine) => {
                    self.environment.export(routine, object.ctype).map_err(|it| self.refusal(&it))?
                }
                Link::Late(libraries) => {
                    let address = self.word();
                    return Ok(Memory::at(
                        self.operate(Operation::LookUp(libraries, global.link_name.clone()), [address, 0, 0]),
                    ));
                }
            },
            ExprKind::Data(bytes) => self.environment.literal(bytes, self.types().size(object.ctype).unwrap_or(0))?,
            ExprKind::Dereference(pointer) => return self.target(pointer),
            ExprKind::Member { whole, offset, .. } => {
                return self.memory(whole).map(|whole| self.plus(whole, *offset as i64));
            }
            ExprKind::Initialize(object, initializer) => return self.initialize(object, initializer),
            _ => return self.value(object).map(Memory::in_frame),
        };
        Ok(Memory::at(self.constant(address as u64)))
    }

    pub(super) fn link(&mut self, global: &Global) -> Result<Link> {
        self.environment.link(global).map_err(|reason| format!("it uses '{}': {reason}", global.name))
    }

    /// What a pointer points to. The arithmetic on it stays apart from its base, which is what is checked for NULL.
    pub(super) fn target(&mut self, pointer: &'a Expr) -> Result<Memory> {
        let (operands, step) = match &pointer.kind {
            ExprKind::Address(object) => return self.memory(object),
            ExprKind::Offset(operands, step) => (operands, *step),
            _ => return self.value(pointer).map(Memory::at),
        };
        let mut memory = self.target(&operands[0])?;
        if let Some(count) = operands[1].bits() {
            return Ok(self.plus(memory, (count as i64).wrapping_mul(step)));
        }
        let index = self.value(&operands[1])?;
        let Ok(scale @ 1..) = u16::try_from(step) else {
            let step = self.constant(step as u64);
            let bytes = self.compute(Opcode::Multiply, index, step, None);
            return Ok(self.plus_bytes(memory, bytes));
        };
        memory = self.with_scale_of_one(memory);
        if memory.scale != 0 {
            // The sum of two indices is an address computed from the first.
            let sum = self.word();
            self.push(Instruction { opcode: Opcode::Address, scale, a: sum, b: memory.index, c: index, d: 0 });
            return Ok(Memory { index: sum, ..memory });
        }
        Ok(Memory { index, scale, ..memory })
    }

    fn with_scale_of_one(&mut self, memory: Memory) -> Memory {
        if memory.scale <= 1 {
            return memory;
        }
        let scale = self.constant(memory.scale.into());
        Memory { index: self.compute(Opcode::Multiply, memory.index, scale, None), scale: 1, ..memory }
    }

    fn plus_bytes(&mut self, memory: Memory, bytes: Slot) -> Memory {
        let memory = self.with_scale_of_one(memory);
        let index = if memory.scale == 0 { bytes } else { self.compute(Opcode::Add, memory.index, bytes, None) };
        Memory { index, scale: 1, ..memory }
    }

    pub(super) fn plus(&mut self, memory: Memory, bytes: i64) -> Memory {
        match i32::try_from(bytes).ok().and_then(|bytes| memory.offset.checked_add(bytes)) {
            Some(offset) => Memory { offset, ..memory },
            None => {
                let bytes = self.constant(bytes as u64);
                self.plus_bytes(memory, bytes)
            }
        }
    }

    fn access(&mut self, opcode: Opcode, a: Slot, Memory { base, index, scale, offset }: Memory) -> Slot {
        self.push(Instruction { opcode, scale, a, b: base, c: index, d: offset });
        a
    }

    /// As a value, which may be NULL.
    pub(super) fn address(&mut self, memory: Memory, wanted: Option<Slot>) -> Slot {
        if (memory.scale, memory.offset) == (0, 0) {
            return memory.base;
        }
        let result = wanted.unwrap_or_else(|| self.word());
        self.access(Opcode::Address, result, memory)
    }

    /// In order to access it.
    pub(super) fn checked_address(&mut self, memory: Memory) -> Slot {
        let result = self.word();
        self.access(Opcode::CheckedAddress, result, memory)
    }

    pub(super) fn load(&mut self, place: Place, ctype: CType, wanted: Option<Slot>) -> Result<Slot> {
        match (place, self.scalar(ctype)) {
            (Place::Register(slot), _) => Ok(slot),
            (Place::Bitfield(memory, bits), Some(scalar)) => {
                let slots = [self.scalar_slot(scalar), self.checked_address(memory), 0];
                Ok(self.operate(Operation::LoadBits(bits, scalar), slots))
            }
            (Place::Atomic(memory), _) => {
                let (size, slots) = (self.atomic_size(ctype)?, [self.word(), self.checked_address(memory), 0]);
                let bytes = self.operate(Operation::AtomicLoad(size), slots);
                Ok(self.load_from(Memory::in_frame(bytes), ctype, wanted))
            }
            (Place::Memory(memory) | Place::Bitfield(memory, _), _) => Ok(self.load_from(memory, ctype, wanted)),
        }
    }

    pub(super) fn load_from(&mut self, memory: Memory, ctype: CType, wanted: Option<Slot>) -> Slot {
        use Opcode::*;
        let result = wanted.unwrap_or_else(|| self.temporary(ctype));
        match self.class(ctype) {
            Class::Word(scalar) => {
                let opcodes = [[LoadU8, LoadI8], [LoadU16, LoadI16], [LoadU32, LoadI32], [Load64; 2]];
                self.access(opcodes[scalar.size().ilog2() as usize][usize::from(scalar.is_signed())], result, memory);
            }
            Class::Bytes(size) => self.copy(Memory::in_frame(result), memory, size),
            Class::Nothing => {}
        }
        result
    }

    /// Returns the slot of the value that the object then has.
    pub(super) fn store(&mut self, place: Place, ctype: CType, value: Slot) -> Result<Slot> {
        match (place, self.scalar(ctype)) {
            (Place::Register(slot), _) => self.transfer(slot, value, ctype),
            (Place::Bitfield(memory, bits), Some(scalar)) => {
                let slots = [self.scalar_slot(scalar), self.checked_address(memory), value];
                return Ok(self.operate(Operation::StoreBits(bits, scalar), slots));
            }
            (Place::Atomic(memory), _) => {
                let (size, address) = (self.atomic_size(ctype)?, self.checked_address(memory));
                self.operate(Operation::AtomicStore(size), [0, address, value]);
            }
            (Place::Memory(memory) | Place::Bitfield(memory, _), _) => self.store_to(memory, ctype, value),
        }
        Ok(value)
    }

    pub(super) fn store_to(&mut self, memory: Memory, ctype: CType, value: Slot) {
        use Opcode::*;
        match self.class(ctype) {
            Class::Word(scalar) => {
                _ = self.access([Store8, Store16, Store32, Store64][scalar.size().ilog2() as usize], value, memory)
            }
            Class::Bytes(size) => self.copy(memory, Memory::in_frame(value), size),
            Class::Nothing => {}
        }
    }

    /// From one slot to another.
    pub(super) fn transfer(&mut self, to: Slot, from: Slot, ctype: CType) {
        match self.class(ctype) {
            Class::Word(_) if to != from => self.emit(Opcode::Move, [to, from, 0], 0),
            Class::Bytes(size) if to != from => self.copy(Memory::in_frame(to), Memory::in_frame(from), size),
            _ => {}
        }
    }

    /// One side is in the frame, or the size is that of an initializer, so that it fits an instruction if it is ever run.
    fn copy(&mut self, to: Memory, from: Memory, size: u64) {
        if to.is_in_frame() && from.is_in_frame() {
            return self.emit(Opcode::MoveBytes, [to.offset, from.offset, 0], size as i32);
        }
        let slots = [self.checked_address(to), self.checked_address(from), 0];
        self.emit(Opcode::CopyBytes, slots, size as i32);
    }

    pub(super) fn clear(&mut self, memory: Memory, size: u64) {
        let address = self.checked_address(memory);
        self.emit(Opcode::ClearBytes, [address, 0, 0], size as i32);
    }

    pub(super) fn atomic_size(&self, ctype: CType) -> Result<u8> {
        match self.types().size(ctype) {
            Some(size @ (1 | 2 | 4 | 8)) => Ok(size as u8),
            _ => Err(self.refusal(&format!(
                "an atomic '{}' is not supported: it must have 1, 2, 4 or 8 bytes",
                self.types().name(ctype)
            ))),
        }
    }

    fn initialize(&mut self, object: &'a Expr, initializer: &'a Initializer) -> Result<Memory> {
        let is_static = matches!(object.kind, ExprKind::Local(index) if self.body.locals[index].is_static);
        let (memory, known) = (self.memory(object)?, initializer.bytes.len() as u64);
        let size = self.types().size(object.ctype).unwrap_or(0).max(initializer.end);
        if !is_static && size > known {
            let rest = self.plus(memory, known as i64);
            self.clear(rest, size - known);
        }
        if known > 0 {
            let image: Box<[u8]> = initializer.bytes[..].into();
            let from = Memory::at(self.constant(image.as_ptr().expose_provenance() as u64));
            self.code.images.push(image);
            self.copy(memory, from, known);
        }
        for part in &initializer.parts {
            let (top, at) = (self.top, self.plus(memory, part.offset as i64));
            let value = self.value(&part.value)?;
            self.store(part.bits.map_or(Place::Memory(at), |bits| Place::Bitfield(at, bits)), part.value.ctype, value)?;
            self.top = top;
        }
        Ok(memory)
    }
}
