//! The conversions that nearly all programs make, chosen by one byte. A conversion to C that is not among them does
//! nothing, and leaves the matter to [`Writer`](super::Writer).

use super::memory::truncate;
use super::pointee::Pointee;
use super::{Address, Cdata, Descriptor, State};
use crate::ctype::{CType, FloatFormat, Kind, TypeTable};
use crate::lua::{Frame, Lua, Slot, Usual};
use crate::util::rarely;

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
    usual: Usual,
    pointee: Pointee,
    pub state: &'static State,
}

impl Scalar {
    pub fn new(op: Op, descriptor: &Descriptor) -> Scalar {
        let usual = match (op, descriptor.size()) {
            (Op::F64, _) => Usual::DOUBLE,
            (Op::Pointer, _) if descriptor.pointee.accepts_strings() => Usual::STRING,
            (_, Some(size)) if op.is_integer() => Usual::integer(8 * size as u32, op.is_signed()),
            _ => Usual::NOTHING,
        };
        let pointee = if op == Op::Pointer { descriptor.pointee } else { Pointee::NONE };
        Scalar { op, usual, pointee, state: descriptor.state }
    }

    /// For an extra argument of a variadic function, where every Lua number is a `double`.
    pub fn promoted(self) -> Scalar {
        let usual = match self.op {
            Op::F64 => Usual::DOUBLE,
            Op::Pointer => Usual::STRING,
            _ => Usual::NOTHING,
        };
        Scalar { usual, ..self }
    }

    /// The value in `slot` as it travels in a register: an integer is extended to 64 bits.
    #[inline(always)]
    pub fn word(&self, slot: impl Slot) -> Option<u64> {
        self.common_word(slot).or_else(|| {
            rarely();
            self.unusual_word(slot)
        })
    }

    /// The same, for the values that take no call to convert.
    #[inline(always)]
    pub fn common_word(&self, slot: impl Slot) -> Option<u64> {
        if let Some(word) = self.usual_word(slot) {
            return Some(word);
        }
        if let Some(Cdata { descriptor, address }) = self.state.cdata_in(slot) {
            return self.pointee.surely_accepts(descriptor.pointee).then_some(address.to_integer());
        }
        rarely();
        (self.op == Op::Pointer && slot.is_nil()).then_some(0)
    }

    /// The same for a `float` or a `double`.
    #[inline(always)]
    pub fn float_word(&self, slot: impl Slot) -> Option<u64> {
        if self.op == Op::F64 {
            double_in(slot).map(f64::to_bits)
        } else {
            single_in(slot).map(|value| value.to_bits().into())
        }
    }

    #[inline(always)]
    pub fn usual_word(&self, slot: impl Slot) -> Option<u64> {
        slot.usual_word(&self.usual)
    }

    #[inline(never)]
    fn unusual_word(&self, slot: impl Slot) -> Option<u64> {
        match self.op {
            Op::F32 | Op::F64 => self.float_word(slot),
            Op::Bool => slot.boolean().map(u64::from),
            Op::Pointer => address_for(self.pointee, self.state, slot).map(Address::to_integer),
            op if op.is_integer() => integer_in(self.state, slot).map(|value| self.usual.apply(value as u64)),
            _ => None,
        }
    }
}

/// A Lua number or an integer cdata, as C would convert it to 64 bits.
#[inline(always)]
pub fn integer_in(state: &State, slot: impl Slot) -> Option<i64> {
    slot.plain_integer().or_else(|| other_integer_in(state, slot))
}

/// The same, but of cdata only those of 64 bits. It calls nothing, so its caller needs no stack frame.
#[inline(always)]
pub fn wide_integer_in(state: &State, slot: impl Slot) -> Option<i64> {
    if let Some(integer) = slot.plain_integer() {
        return Some(integer);
    }
    if let Some(float) = slot.float() {
        return Some(truncate(float));
    }
    state.cdata_in(slot)?.as_wide_integer().map(|(bits, _)| bits)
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

impl Descriptor {
    /// Whether `cdata` converts to this pointer type, as far as a quick comparison can tell.
    #[inline(always)]
    pub fn surely_accepts(&self, cdata: Cdata) -> bool {
        self.pointee.surely_accepts(cdata.descriptor.pointee)
    }
}

impl Cdata {
    /// The same for `const void *`.
    #[inline(always)]
    pub fn is_readable(self) -> bool {
        self.descriptor.pointee.is_readable()
    }
}

/// The address that the value in `slot` gives a pointer of type `pointer`.
#[inline(always)]
pub fn address_in(pointer: &Descriptor, slot: impl Slot) -> Option<Address> {
    address_for(pointer.pointee, pointer.state, slot)
}

#[inline(always)]
fn address_for(target: Pointee, state: &State, slot: impl Slot) -> Option<Address> {
    if let Some(cdata) = state.cdata_in(slot) {
        target.surely_accepts(cdata.descriptor.pointee).then_some(cdata.address)
    } else if let Some(text) = slot.string() {
        target.accepts_strings().then_some(Address::new(text))
    } else {
        slot.is_nil().then_some(Address::NULL)
    }
}

/// `[-0, +1]` Pushes an integer of up to 32 bits. Only a Lua built with `LUA_32BITS` may need a box for it. *Raises.*
#[inline(always)]
pub(super) fn push_narrow(frame: impl Frame, boxed: &'static Descriptor, value: i64) {
    if Lua::holds_integer(u32::MAX.into()) || Lua::holds_integer(value) {
        frame.push_integer(value)
    } else {
        push_boxed_integer(frame, boxed, value)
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
