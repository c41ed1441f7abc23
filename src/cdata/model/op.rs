//! The byte by which fast paths choose how to convert a value.

use crate::cdata::raw::{Address, Span};
use crate::ctype::{CType, FloatFormat, Kind, TypeTable};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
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
            Kind::Bool if types.size(ctype) == Some(1) => Op::Bool,
            Kind::Pointer { size, .. } if usize::from(size) == size_of::<Address>() => Op::Pointer,
            _ => Op::General,
        }
    }

    /// Whether there are fast conversions for it.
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
    pub fn load_integer(self, from: Span) -> Option<i64> {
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
