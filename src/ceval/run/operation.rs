//! The operations that are too rare or too long for an opcode.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicU8, AtomicU16, AtomicU32, AtomicU64, fence};

use super::fault::{Cause, DIVISION_BY_ZERO};
use super::frame::{Frame, checked, pointer, word_of};
use super::variadic;
use crate::ceval::code::{Code, Instruction, Operation, header};
use crate::ctree::{BinaryOp, Scalar, complex_quotient};
use crate::ctype::Bits;

/// Evaluates `$body` with the atomic of `$size` bytes at `$address`.
macro_rules! atomically {
    ($size:expr, $address:expr, |$atomic:ident| $body:expr) => {
        atomically!($size, $address, |$atomic| $body, 1 AtomicU8 2 AtomicU16 4 AtomicU32 8 AtomicU64)
    };
    ($size:expr, $address:expr, |$atomic:ident| $body:expr, $($bytes:literal $type:ident)*) => {
        match (checked($address)?, $size) {
            $((address, $bytes) if address.addr().is_multiple_of($bytes) => {
                let $atomic = $type::from_ptr(address.cast());
                $body
            })*
            _ => return Err(Cause::Message("attempt to access a misaligned atomic object")),
        }
    };
}

/// Returns the index of the instruction to jump to, if it jumps.
///
/// # Safety
/// `this` is a `General` of `code`, `frame` is a frame of that, and the C's pointers are NULL or valid.
#[inline(never)]
#[allow(clippy::useless_conversion, reason = "one expression serves atomics of every size")]
pub(super) unsafe fn operate(code: &Code, frame: Frame, this: &Instruction) -> Result<Option<usize>, Cause> {
    let &Instruction { a, b, c, .. } = this;
    // SAFETY: lowering gave each operation slots of the types that it names.
    unsafe {
        match code.operations[this.d as usize] {
            Operation::Unary(operator, scalar) => {
                let result = if operator.gives_int() { Scalar::INT } else { scalar };
                frame.set_scalar(a, result, scalar.unary(operator, frame.scalar(b, scalar)));
            }
            Operation::Binary(operator, scalar) => {
                let bits = scalar.binary(operator, frame.scalar(b, scalar), frame.scalar(c, scalar));
                frame.set_scalar(
                    a,
                    if operator.is_comparison() { Scalar::INT } else { scalar },
                    bits.ok_or(DIVISION_BY_ZERO)?,
                );
            }
            Operation::Convert(from, to) => frame.set_scalar(a, to, from.convert(frame.scalar(b, from), to)),
            Operation::DivideComplex { format, quotient, dividend, divisor } => {
                let part = Scalar::Float(format);
                let [dividend, divisor] = [dividend, divisor].map(|slots| slots.map(|slot| frame.scalar(slot, part)));
                let parts = quotient.into_iter().zip(complex_quotient(format, dividend, divisor));
                parts.for_each(|(slot, bits)| frame.set_scalar(slot, part, bits));
            }
            Operation::Overflow { operator, types: [left, right, wanted], result } => {
                let (left, right) = (left.integer(frame.scalar(b, left)), right.integer(frame.scalar(c, right)));
                let (wrapped, overflows) = left.overflowing(operator, right, wanted.integer(0));
                frame.set_scalar(result, wanted, wrapped.value as u128);
                frame.set(a, overflows.into());
            }
            Operation::LoadBits(bits, scalar) => {
                frame.set_scalar(a, scalar, load_bits(checked(frame.get(b))?, bits, scalar))
            }
            Operation::StoreBits(bits, scalar) => {
                let (address, value) = (checked(frame.get(b))?, frame.scalar(c, scalar));
                store_bits(address, bits, value);
                frame.set_scalar(a, scalar, narrowed(value, bits, scalar));
            }
            Operation::AtomicLoad(size) => {
                frame.set(a, atomically!(size, frame.get(b), |atomic| atomic.load(SeqCst).into()))
            }
            Operation::AtomicStore(size) => {
                atomically!(size, frame.get(b), |atomic| atomic.store(frame.get(c) as _, SeqCst))
            }
            Operation::CompareExchange { size, expected } => {
                let expected = checked(frame.get(expected))?;
                let has_stored = atomically!(size, frame.get(b), |atomic| {
                    let expected = expected.cast();
                    let outcome =
                        atomic.compare_exchange(std::ptr::read_unaligned(expected), frame.get(c) as _, SeqCst, SeqCst);
                    outcome.map_err(|seen| std::ptr::write_unaligned(expected, seen)).is_ok()
                });
                frame.set(a, has_stored.into());
            }
            Operation::Fence => fence(SeqCst),
            Operation::Switch { scalar, ref cases, default } => {
                let value = frame.scalar(b, scalar);
                let is_before = |first, second| scalar.binary(BinaryOp::Less, first, second) == Some(1);
                let case = cases.get(cases.partition_point(|&(_, last, _)| is_before(last, value)));
                let label = case.filter(|&&(first, ..)| !is_before(value, first)).map_or(default, |&(.., label)| label);
                return Ok(Some(code.labels[label]));
            }
            Operation::ComputedGoto => {
                let target = code.labels.get((frame.get(b) as usize).wrapping_sub(1));
                return target.copied().map(Some).ok_or(Cause::Message("attempt to jump to what is not a label"));
            }
            Operation::Allocate { alignment, end } => {
                let past_frame = if b == header::FRAME { code.frame_size as u64 } else { 0 };
                let start = (frame.get(b) + past_frame).next_multiple_of(alignment as u64);
                let top = start.checked_add(frame.get(c)).filter(|&top| top <= frame.get(header::LIMIT));
                frame.set(end, top.ok_or(Cause::StackOverflow)?);
                frame.set(header::TOP, frame.get(end));
                frame.set(a, start);
            }
            Operation::Alloca => {
                let start = frame.get(header::LIMIT).checked_sub(frame.get(b)).map(|start| start & !15);
                frame.set(a, start.filter(|&start| start >= frame.get(header::TOP)).ok_or(Cause::StackOverflow)?);
                frame.set(header::LIMIT, frame.get(a));
            }
            Operation::ListExtras => variadic::start(frame.address(a), pointer(frame.get(b))),
            Operation::VaStart => variadic::copy(pointer(frame.get(header::EXTRAS)), checked(frame.get(b))?),
            Operation::VaArg(ref extra) => variadic::take(checked(frame.get(b))?, extra, frame.address(a)),
            Operation::LookUp(ref libraries, ref name) => {
                let address = libraries.iter().find_map(|library| library.find(name));
                frame.set(a, word_of(address.ok_or(Cause::UndefinedSymbol)?));
            }
            Operation::Fail(message) => return Err(Cause::Message(message)),
        }
    }
    Ok(None)
}

/// The low bits of `value` that a bitfield holds, extended.
fn narrowed(value: u128, Bits { width, .. }: Bits, scalar: Scalar) -> u128 {
    let spare = 128 - width;
    if scalar.is_signed() { ((value << spare) as i128 >> spare) as u128 } else { value << spare >> spare }
}

/// For each byte that holds a part of a bitfield, its offset, and the position in the value of its lowest bit.
fn bytes_of(Bits { start, width, .. }: Bits) -> impl Iterator<Item = (usize, i32)> {
    (0..usize::from(start + width).div_ceil(8)).map(move |offset| (offset, 8 * offset as i32 - i32::from(start)))
}

/// # Safety
/// The bitfield's bytes are readable.
unsafe fn load_bits(address: *const u8, bits: Bits, scalar: Scalar) -> u128 {
    let value = bytes_of(bits).fold(0, |value, (offset, position)| {
        // SAFETY: this byte holds a part of the bitfield.
        let byte = u128::from(unsafe { address.add(offset).read() });
        value | if position < 0 { byte >> -position } else { byte << position }
    });
    narrowed(value, bits, scalar)
}

/// # Safety
/// The bitfield's bytes are writable.
unsafe fn store_bits(address: *mut u8, bits: Bits, value: u128) {
    for (offset, position) in bytes_of(bits) {
        let part = |whole: u128| (if position < 0 { whole << -position } else { whole >> position }) as u8;
        let mask = part(u128::MAX >> (128 - bits.width));
        // SAFETY: this byte holds a part of the bitfield.
        unsafe { address.add(offset).write(address.add(offset).read() & !mask | part(value) & mask) };
    }
}
