//! The conversions that nearly all programs make, chosen by one byte. A conversion to C that is not among them does
//! nothing, and leaves the matter to [`Writer`](super::Writer).

use super::memory::truncate;
use super::{Address, Cdata, Descriptor, State};
use crate::ctype::{CType, FloatFormat, Kind, TypeTable};
use crate::lua::{Frame, Lua, Slot};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Op {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
    Bool,
    Pointer,
    /// Passes a copy.
    Aggregate,
    Void,
    General,
}

impl Op {
    pub fn of(types: &TypeTable, ctype: CType) -> Op {
        match types.kind(types.stored_as(ctype)) {
            Kind::Integer { size: size @ ..=8, signed } => {
                [[Op::U8, Op::I8], [Op::U16, Op::I16], [Op::U32, Op::I32], [Op::U64, Op::I64]][size.ilog2() as usize]
                    [usize::from(signed)]
            }
            Kind::Float(kind) => match types.target().float_format(kind) {
                FloatFormat::Binary32 => Op::F32,
                FloatFormat::Binary64 => Op::F64,
                _ => Op::General,
            },
            Kind::Bool => Op::Bool,
            Kind::Pointer { size, .. } if usize::from(size) == size_of::<Address>() => Op::Pointer,
            _ => Op::General,
        }
    }

    /// Whether there are quick conversions for it.
    pub fn is_scalar(self) -> bool {
        self as u8 <= Op::Pointer as u8
    }

    #[inline(always)]
    pub fn is_integer(self) -> bool {
        self as u8 <= Op::U64 as u8
    }

    pub fn is_signed(self) -> bool {
        matches!(self, Op::I8 | Op::I16 | Op::I32 | Op::I64)
    }

    /// Reads an integer, extended to 64 bits.
    #[inline]
    pub fn load_integer(self, from: Address) -> Option<i64> {
        Some(match self {
            Op::I64 | Op::U64 => from.read(),
            Op::I32 => from.read::<i32>().into(),
            Op::U32 => from.read::<u32>().into(),
            Op::I16 => from.read::<i16>().into(),
            Op::U16 => from.read::<u16>().into(),
            Op::I8 => from.read::<i8>().into(),
            Op::U8 => from.read::<u8>().into(),
            _ => return None,
        })
    }
}

/// A scalar type, in the form that converts a value to a register's contents soonest.
#[derive(Clone, Copy)]
pub(super) struct Scalar {
    pub op: Op,
    /// The bits of an integer, and the one that is its sign. They narrow it without a branch.
    mask: u64,
    sign: u64,
}

impl Scalar {
    pub fn new(op: Op) -> Scalar {
        let width = match op {
            Op::I8 | Op::U8 => 8,
            Op::I16 | Op::U16 => 16,
            Op::I32 | Op::U32 => 32,
            _ => 64,
        };
        Scalar { op, mask: u64::MAX >> (64 - width), sign: u64::from(op.is_signed()) << (width - 1) }
    }

    /// The value in `slot` as it travels in a register: an integer is extended to 64 bits.
    #[inline(always)]
    pub fn word(&self, descriptor: &Descriptor, slot: impl Slot) -> Option<u64> {
        if self.op.is_integer() {
            let narrow = |value: i64| (value as u64 & self.mask ^ self.sign).wrapping_sub(self.sign);
            match plain_integer_in(slot) {
                Some(value) => Some(narrow(value)),
                None => other_integer_in(descriptor.state, slot).map(narrow),
            }
        } else if self.op == Op::F64 {
            double_in(slot).map(f64::to_bits)
        } else if self.op == Op::Pointer {
            address_in(descriptor, slot).map(Address::to_integer)
        } else if self.op == Op::F32 {
            single_in(slot).map(|value| value.to_bits().into())
        } else {
            slot.boolean().filter(|_| self.op == Op::Bool).map(u64::from)
        }
    }
}

/// A Lua number or an integer cdata, as C would convert it to 64 bits.
#[inline(always)]
pub fn integer_in(state: &State, slot: impl Slot) -> Option<i64> {
    plain_integer_in(slot).or_else(|| other_integer_in(state, slot))
}

/// The same, but of cdata only those of 64 bits. It calls nothing, so its caller needs no stack frame.
#[inline(always)]
pub(super) fn wide_integer_in(state: &State, slot: impl Slot) -> Option<i64> {
    plain_integer_in(slot).or_else(|| slot.float().map(truncate)).or_else(|| {
        let Cdata { descriptor, address } = state.cdata_in(slot)?;
        matches!(descriptor.op(), Op::I64 | Op::U64).then(|| address.read())
    })
}

/// An integer in the form that is usual for this Lua.
#[inline(always)]
fn plain_integer_in(slot: impl Slot) -> Option<i64> {
    if cfg!(since_lua53) { slot.integer() } else { slot.float().map(truncate) }
}

#[cold]
#[inline(never)]
fn other_integer_in(state: &State, slot: impl Slot) -> Option<i64> {
    slot.float().map(truncate).or_else(|| {
        let Cdata { descriptor, address } = state.cdata_in(slot)?;
        descriptor.op().load_integer(address)
    })
}

#[inline(always)]
pub(super) fn double_in(slot: impl Slot) -> Option<f64> {
    slot.float().or_else(|| slot.integer().map(|integer| integer as f64))
}

#[inline(always)]
pub(super) fn single_in(slot: impl Slot) -> Option<f32> {
    slot.integer().map(|integer| integer as f32).or_else(|| slot.float().map(|float| float as f32))
}

/// The address that the value in `slot` gives a pointer of type `pointer`.
#[inline(always)]
pub fn address_in(pointer: &Descriptor, slot: impl Slot) -> Option<Address> {
    if let Some(cdata) = pointer.state.cdata_in(slot) {
        pointer.pointee.surely_accepts(cdata.descriptor.pointee).then_some(cdata.address)
    } else if let Some(text) = slot.string() {
        pointer.pointee.accepts_strings().then_some(Address::new(text))
    } else {
        slot.is_nil().then_some(Address::NULL)
    }
}

/// `[-0, +1]` Pushes a 64-bit integer or an enum, as the profile has it. *Raises.*
#[inline(always)]
pub(super) fn push_wide(frame: impl Frame, boxed: &'static Descriptor, bits: i64, is_uint64: bool) {
    if !boxed.state.boxes_everything() && Lua::holds_integer(bits) && !(is_uint64 && bits < 0) {
        frame.push_integer(bits);
    } else {
        push_boxed_integer(frame, boxed, bits);
    }
}

#[inline(never)]
pub(super) fn push_boxed_integer(frame: impl Frame, boxed: &'static Descriptor, bits: i64) {
    // A narrower type uses the first bytes. The allocator would round it up in any case.
    boxed.push_object(frame, size_of::<i64>()).write(bits);
}
