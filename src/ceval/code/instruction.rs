//! The instruction set. What a processor does in one step has an opcode; the rest is an [`Operation`].

use std::rc::Rc;

use super::{Extra, Slot};
use crate::ctree::{BinaryOp, Scalar, UnaryOp};
use crate::ctype::{Bits, FloatFormat, Name};
use crate::os::Library;

#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    pub opcode: Opcode,
    pub scale: u16,
    pub a: Slot,
    pub b: Slot,
    pub c: Slot,
    /// A number: an offset, a size, the distance of a jump, or an index in a table of the [`Code`](super::Code).
    pub d: i32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[rustfmt::skip]
pub enum Opcode {
    // a = b OP c, on 64 bits, and then narrowed as the suffix says.
    Add, AddI32, AddU32, Subtract, SubtractI32, SubtractU32, Multiply, MultiplyI32, MultiplyU32,
    ShiftLeft, ShiftLeftI32, ShiftLeftU32, ShiftRightSigned, ShiftRightUnsigned, And, Or, Xor,
    DivideSigned, DivideUnsigned, RemainderSigned, RemainderUnsigned,
    Equal, NotEqual, LessSigned, LessEqualSigned, LessUnsigned, LessEqualUnsigned,

    // a = b OP c, on floats.
    AddF32, SubtractF32, MultiplyF32, DivideF32, EqualF32, LessF32, LessEqualF32,
    AddF64, SubtractF64, MultiplyF64, DivideF64, EqualF64, LessF64, LessEqualF64,

    // a = b, converted.
    Move, ToI8, ToU8, ToI16, ToU16, ToI32, ToU32, I64ToF32, I64ToF64, F32ToI64, F64ToI64, F32ToF64, F64ToF32,

    // Between a and the memory at b + c * scale + d. All but `Address` refuse a b that is NULL.
    LoadI8, LoadU8, LoadI16, LoadU16, LoadI32, LoadU32, Load64, Store8, Store16, Store32, Store64,
    Address, CheckedAddress,

    // d bytes: from slot b to slot a; from the address in b to that in a; zeros to the address in a.
    MoveBytes, CopyBytes, ClearBytes,

    // By d instructions, if b OP c.
    Jump, JumpIfEqual, JumpIfNotEqual, JumpIfLessSigned, JumpIfLessEqualSigned, JumpIfLessUnsigned,
    JumpIfLessEqualUnsigned,

    // Adds 1 to b, and jumps by d if that is then less than c: the end of most loops.
    CountUpSigned, CountUpUnsigned,

    /// Call site d, with the result to a and the address of the arguments for `...` in b.
    Call,
    /// The function whose address is in b, with signature d and its block at a.
    CallForeign,
    /// As `CallForeign`, with the signature's words at a.
    CallWords,
    /// The d bytes at b, which are a word if d is 8.
    Return,
    /// Operation d.
    General,
}

/// The comments name the instruction's slots.
pub enum Operation {
    /// a = OP b
    Unary(UnaryOp, Scalar),
    /// a = b OP c
    Binary(BinaryOp, Scalar),
    /// a = b
    Convert(Scalar, Scalar),
    /// The parts at `quotient` are those at `dividend` divided by those at `divisor`.
    DivideComplex {
        format: FloatFormat,
        quotient: [Slot; 2],
        dividend: [Slot; 2],
        divisor: [Slot; 2],
    },
    /// `result` = b OP c, wrapped, and a = whether it overflowed. The types are those of b, c and `result`.
    Overflow {
        operator: BinaryOp,
        types: [Scalar; 3],
        result: Slot,
    },
    /// a = the bitfield at the address in b
    LoadBits(Bits, Scalar),
    /// The bitfield at the address in b = c, and a = what it then holds.
    StoreBits(Bits, Scalar),
    /// a = so many bytes at the address in b
    AtomicLoad(u8),
    /// So many bytes at the address in b = c.
    AtomicStore(u8),
    /// Stores c at the address in b if that holds what is at the address in `expected`, and else updates that.
    /// a = whether it stored.
    CompareExchange {
        size: u8,
        expected: Slot,
    },
    Fence,
    /// Jumps to the label for b. The ranges are in order.
    Switch {
        scalar: Scalar,
        cases: Vec<(u128, u128, usize)>,
        default: usize,
    },
    /// Jumps to the label whose number plus 1 is in b.
    ComputedGoto,
    /// a = room for c bytes from the address in b on, or past the frame if b is the frame pointer.
    /// `end` = where that room ends.
    Allocate {
        alignment: usize,
        end: Slot,
    },
    /// a = room for b bytes, until the routine returns.
    Alloca,
    /// a = a `va_list` of the arguments that lie in memory at the address in b
    ListExtras,
    /// Starts the `va_list` at the address in b, as a copy of the caller's.
    VaStart,
    /// a = the next argument of the `va_list` at the address in b
    VaArg(Extra),
    /// a = the address of a symbol that was not there at first, or that differs from thread to thread.
    LookUp(Rc<[Library; 2]>, Name),
    Fail(&'static str),
}
