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
    /// Reads an enum, as the profile has it.
    Enum,
    /// Reads a reference, or passes a copy.
    Aggregate,
    Bitfield,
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

    /// Whether [`store`] and [`push`] know it.
    pub fn is_scalar(self) -> bool {
        self as u8 <= Op::Enum as u8
    }

    #[inline(always)]
    pub fn is_integer(self) -> bool {
        self as u8 <= Op::U64 as u8
    }

    /// Reads an integer, extended to 64 bits.
    #[inline(always)]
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

/// A Lua number or an integer cdata, as C would convert it to 64 bits.
#[inline(always)]
pub fn integer_in(state: &State, slot: impl Slot) -> Option<i64> {
    slot.integer().or_else(|| slot.float().map(truncate)).or_else(|| boxed_integer_in(state, slot))
}

#[inline(never)]
fn boxed_integer_in(state: &State, slot: impl Slot) -> Option<i64> {
    let Cdata { descriptor, address } = state.cdata_in(slot)?;
    descriptor.op().load_integer(address)
}

#[inline(always)]
fn double_in(slot: impl Slot) -> Option<f64> {
    match slot.integer() {
        Some(integer) => Some(integer as f64),
        None => slot.float(),
    }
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

/// Converts the value in `slot` to `descriptor`'s type, which has this `op`. `WIDE` extends integers to 64 bits.
#[inline(always)]
fn convert<const WIDE: bool>(op: Op, descriptor: &Descriptor, slot: impl Slot, to: Address) -> Option<()> {
    macro_rules! integer {
        ($narrow:ty) => {{
            let value = integer_in(descriptor.state, slot)? as $narrow;
            if WIDE { to.write(value as i64) } else { to.write(value) }
        }};
    }
    match op {
        Op::I8 => integer!(i8),
        Op::U8 => integer!(u8),
        Op::I16 => integer!(i16),
        Op::U16 => integer!(u16),
        Op::I32 => integer!(i32),
        Op::U32 => integer!(u32),
        Op::I64 | Op::U64 => to.write(integer_in(descriptor.state, slot)?),
        Op::F32 => to.write(match slot.integer() {
            Some(integer) => integer as f32,
            None => slot.float()? as f32,
        }),
        Op::F64 => to.write(double_in(slot)?),
        Op::Bool => to.write(slot.boolean()?),
        Op::Pointer => to.write(address_in(descriptor, slot)?),
        _ => return None,
    }
    Some(())
}

#[inline(always)]
pub(super) fn store(op: Op, descriptor: &Descriptor, slot: impl Slot, to: Address) -> Option<()> {
    convert::<false>(op, descriptor, slot, to)
}

/// The value as it travels in a register.
#[inline(always)]
pub(super) fn word(op: Op, descriptor: &Descriptor, slot: impl Slot) -> Option<u64> {
    let mut word = 0;
    convert::<true>(op, descriptor, slot, Address::of(&mut word))?;
    Some(word)
}

/// `[-0, +1]` Pushes the scalar at `from`, in a cdata of type `boxed` if it needs one. *Raises.*
#[inline(always)]
pub(super) fn push(frame: impl Frame, op: Op, boxed: &'static Descriptor, from: Address) -> Option<()> {
    match op {
        Op::I8 => frame.push_integer(from.read::<i8>().into()),
        Op::U8 => frame.push_integer(from.read::<u8>().into()),
        Op::I16 => frame.push_integer(from.read::<i16>().into()),
        Op::U16 => frame.push_integer(from.read::<u16>().into()),
        Op::I32 => frame.push_integer(from.read::<i32>().into()),
        Op::U32 => frame.push_integer(from.read::<u32>().into()),
        Op::I64 | Op::U64 => push_wide(frame, boxed, from.read(), op == Op::U64),
        Op::F32 => frame.push_float(from.read::<f32>().into()),
        Op::F64 => frame.push_float(from.read()),
        Op::Bool => frame.push_boolean(from.read::<u8>() != 0),
        Op::Pointer => push_pointer(frame, boxed, from.read()),
        Op::Enum => push_wide(frame, boxed, boxed.op().load_integer(from)?, boxed.op() == Op::U64),
        _ => return None,
    }
    Some(())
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

#[inline(never)]
fn push_pointer(frame: impl Frame, pointer: &'static Descriptor, address: Address) {
    pointer.push_pointer(frame, address);
}
