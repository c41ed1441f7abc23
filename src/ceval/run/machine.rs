//! The loop that runs instructions.

use std::marker::PhantomData;
use std::sync::atomic::{Ordering, compiler_fence};

use super::fault::{Cause, DIVISION_BY_ZERO, Fault};
use super::frame::{Frame, checked, pointer, word_of};
use super::operation::operate;
use super::stack::Stack;
use crate::ceval::code::{Code, Instruction, Opcode, Routine, header};
use crate::trampoline::call_words;

/// A call of a routine that awaits its arguments.
pub struct Activation<'program, 'stack> {
    code: &'program Code,
    frame: Frame,
    stack: PhantomData<&'stack mut Stack>,
}

impl Routine {
    /// Fails if the stack is too small for its frame.
    #[inline(always)]
    pub fn activate<'stack>(&self, stack: &'stack mut Stack) -> Result<Activation<'_, 'stack>, Fault<'_>> {
        let (code, room) = (self.code.get().expect("a program hands out lowered routines"), stack.as_mut_ptr_range());
        // SAFETY: the stack is borrowed for as long as the frame is used.
        match unsafe { Frame::open(code, word_of(room.start), word_of(room.end)) } {
            Some(frame) => Ok(Activation { code, frame, stack: PhantomData }),
            None => Err(Fault { cause: Cause::StackOverflow, code, instruction: None }),
        }
    }
}

impl<'program> Activation<'program, '_> {
    /// Where each argument goes: a word if it is a scalar that fits one, and else its bytes.
    #[inline(always)]
    pub fn parameters(&self) -> impl Iterator<Item = *mut u8> {
        self.code.parameters.iter().map(|&slot| self.frame.address(slot))
    }

    /// Gives a variadic routine the address of a `va_list` that has been started.
    pub(in crate::ceval) fn set_extras(&self, list: *mut u8) {
        // SAFETY: every frame has a header.
        unsafe { self.frame.set(header::EXTRAS, word_of(list)) }
    }

    /// Runs it. It may leave by an error that a callback raises.
    ///
    /// # Safety
    /// The routine's program is alive, the arguments are written, and `result` has room for the result and for a word.
    /// The C is sound for these arguments.
    #[inline(always)]
    pub unsafe fn run(self, result: *mut u8) -> Result<(), Fault<'program>> {
        // SAFETY: the frame is the code's, and the caller vouches for the rest.
        unsafe { execute(self.code, self.code.instructions.as_ptr(), self.frame, result) }
    }

    /// For a routine that the processor's own stack has no room to run.
    pub(in crate::ceval) fn too_deep(self) -> Fault<'program> {
        Fault { cause: Cause::Message("C stack overflow"), code: self.code, instruction: None }
    }

    /// Initializes the static locals, if there are any.
    ///
    /// # Safety
    /// The routine's program is alive.
    pub(in crate::ceval) unsafe fn set_up(self) -> Result<(), Fault<'program>> {
        let Some(start) = self.code.setup else { return Ok(()) };
        let mut unused = 0u64;
        // SAFETY: the setup takes no arguments and gives no result.
        unsafe { execute(self.code, &self.code.instructions[start], self.frame, (&raw mut unused).cast()) }
    }
}

/// # Safety
/// As for [`Activation::run`]. `next` is an instruction of `code`, and `frame` was opened for it.
#[inline(never)]
unsafe fn execute(
    mut code: &Code,
    mut next: *const Instruction,
    mut frame: Frame,
    result: *mut u8,
) -> Result<(), Fault<'_>> {
    use Opcode::*;
    // SAFETY: lowering keeps every slot inside the frame, every index inside its table and every jump inside the code,
    // which ends in a return. An address comes from the C, for which the caller vouches.
    unsafe {
        frame.set(header::RESUME, 0);
        frame.set(header::RESULT, word_of(result));
        loop {
            let this = &*next;
            next = next.add(1);
            macro_rules! check {
                ($outcome:expr) => {
                    match $outcome {
                        Ok(value) => value,
                        Err(cause) => return Err(fault(cause, code, this)),
                    }
                };
            }
            // Sets a to a function of b and c, as `$type`s.
            macro_rules! compute {
                ($type:ty, |$b:ident $(, $c:ident)?| $result:expr) => {{
                    let $b = <$type>::from_word(frame.get(this.b));
                    $(let $c = <$type>::from_word(frame.get(this.c));)?
                    frame.set(this.a, Word::to_word($result))
                }};
            }
            macro_rules! divide {
                ($type:ty, $method:ident) => {
                    compute!($type, |b, c| check!(if c == 0 { Err(DIVISION_BY_ZERO) } else { Ok(b.$method(c)) }))
                };
            }
            macro_rules! jump_if {
                ($type:ty, $operator:tt) => {
                    if (frame.get(this.b) as $type) $operator frame.get(this.c) as $type {
                        next = taken(next, this.d);
                    }
                };
            }
            macro_rules! place {
                ($type:ty) => {
                    check!(checked(frame.get(this.b))).wrapping_offset(displacement(frame, this)).cast::<$type>()
                };
            }
            match this.opcode {
                Add => compute!(u64, |b, c| b.wrapping_add(c)),
                AddI32 => compute!(i32, |b, c| b.wrapping_add(c)),
                AddU32 => compute!(u32, |b, c| b.wrapping_add(c)),
                Subtract => compute!(u64, |b, c| b.wrapping_sub(c)),
                SubtractI32 => compute!(i32, |b, c| b.wrapping_sub(c)),
                SubtractU32 => compute!(u32, |b, c| b.wrapping_sub(c)),
                Multiply => compute!(u64, |b, c| b.wrapping_mul(c)),
                MultiplyI32 => compute!(i32, |b, c| b.wrapping_mul(c)),
                MultiplyU32 => compute!(u32, |b, c| b.wrapping_mul(c)),
                ShiftLeft => compute!(u64, |b, c| b.wrapping_shl(c as u32)),
                ShiftLeftI32 => compute!(i32, |b, c| b.wrapping_shl(c as u32)),
                ShiftLeftU32 => compute!(u32, |b, c| b.wrapping_shl(c)),
                ShiftRightSigned => compute!(i64, |b, c| b.wrapping_shr(c as u32)),
                ShiftRightUnsigned => compute!(u64, |b, c| b.wrapping_shr(c as u32)),
                And => compute!(u64, |b, c| b & c),
                Or => compute!(u64, |b, c| b | c),
                Xor => compute!(u64, |b, c| b ^ c),
                DivideSigned => divide!(i64, wrapping_div),
                DivideUnsigned => divide!(u64, wrapping_div),
                RemainderSigned => divide!(i64, wrapping_rem),
                RemainderUnsigned => divide!(u64, wrapping_rem),
                Equal => compute!(u64, |b, c| b == c),
                NotEqual => compute!(u64, |b, c| b != c),
                LessSigned => compute!(i64, |b, c| b < c),
                LessEqualSigned => compute!(i64, |b, c| b <= c),
                LessUnsigned => compute!(u64, |b, c| b < c),
                LessEqualUnsigned => compute!(u64, |b, c| b <= c),

                AddF32 => compute!(f32, |b, c| b + c),
                SubtractF32 => compute!(f32, |b, c| b - c),
                MultiplyF32 => compute!(f32, |b, c| b * c),
                DivideF32 => compute!(f32, |b, c| b / c),
                EqualF32 => compute!(f32, |b, c| b == c),
                LessF32 => compute!(f32, |b, c| b < c),
                LessEqualF32 => compute!(f32, |b, c| b <= c),
                AddF64 => compute!(f64, |b, c| b + c),
                SubtractF64 => compute!(f64, |b, c| b - c),
                MultiplyF64 => compute!(f64, |b, c| b * c),
                DivideF64 => compute!(f64, |b, c| b / c),
                EqualF64 => compute!(f64, |b, c| b == c),
                LessF64 => compute!(f64, |b, c| b < c),
                LessEqualF64 => compute!(f64, |b, c| b <= c),

                Move => compute!(u64, |b| b),
                ToI8 => compute!(i8, |b| b),
                ToU8 => compute!(u8, |b| b),
                ToI16 => compute!(i16, |b| b),
                ToU16 => compute!(u16, |b| b),
                ToI32 => compute!(i32, |b| b),
                ToU32 => compute!(u32, |b| b),
                I64ToF32 => compute!(i64, |b| b as f32),
                I64ToF64 => compute!(i64, |b| b as f64),
                F32ToI64 => compute!(f32, |b| b as i64),
                F64ToI64 => compute!(f64, |b| b as i64),
                F32ToF64 => compute!(f32, |b| f64::from(b)),
                F64ToF32 => compute!(f64, |b| b as f32),

                LoadI8 => frame.set(this.a, place!(i8).read().to_word()),
                LoadU8 => frame.set(this.a, place!(u8).read().to_word()),
                LoadI16 => frame.set(this.a, place!(i16).read_unaligned().to_word()),
                LoadU16 => frame.set(this.a, place!(u16).read_unaligned().to_word()),
                LoadI32 => frame.set(this.a, place!(i32).read_unaligned().to_word()),
                LoadU32 => frame.set(this.a, place!(u32).read_unaligned().to_word()),
                Load64 => frame.set(this.a, place!(u64).read_unaligned()),
                Store8 => place!(u8).write(frame.get(this.a) as u8),
                Store16 => place!(u16).write_unaligned(frame.get(this.a) as u16),
                Store32 => place!(u32).write_unaligned(frame.get(this.a) as u32),
                Store64 => place!(u64).write_unaligned(frame.get(this.a)),
                Address => {
                    frame.set(this.a, word_of(pointer(frame.get(this.b)).wrapping_offset(displacement(frame, this))))
                }
                CheckedAddress => frame.set(this.a, word_of(place!(u8))),

                MoveBytes => frame.address(this.a).copy_from(frame.address(this.b), this.d as usize),
                CopyBytes => pointer(frame.get(this.a)).copy_from(pointer(frame.get(this.b)), this.d as usize),
                ClearBytes => pointer(frame.get(this.a)).write_bytes(0, this.d as usize),

                Jump => next = next.offset(this.d as isize),
                JumpIfEqual => jump_if!(u64, ==),
                JumpIfNotEqual => jump_if!(u64, !=),
                JumpIfLessSigned => jump_if!(i64, <),
                JumpIfLessEqualSigned => jump_if!(i64, <=),
                JumpIfLessUnsigned => jump_if!(u64, <),
                JumpIfLessEqualUnsigned => jump_if!(u64, <=),
                CountUpSigned => {
                    frame.set(this.b, frame.get(this.b).wrapping_add(1));
                    jump_if!(i64, <);
                }
                CountUpUnsigned => {
                    frame.set(this.b, frame.get(this.b).wrapping_add(1));
                    jump_if!(u64, <);
                }

                Call => (code, frame, next) = check!(call(code, frame, this)),
                CallForeign | CallWords => check!(call_foreign(code, frame, this)),
                Return => {
                    let result = pointer(frame.get(header::RESULT));
                    match this.d {
                        8 => result.cast::<u64>().write_unaligned(frame.get(this.b)),
                        0 => {}
                        size => result.copy_from(frame.address(this.b), size as usize),
                    }
                    next = pointer(frame.get(header::RESUME)).cast();
                    if next.is_null() {
                        return Ok(());
                    }
                    code = &*pointer(frame.get(header::CALLER_CODE)).cast();
                    frame = Frame(pointer(frame.get(header::CALLER_FRAME)));
                }
                General => {
                    if let Some(target) = check!(operate(code, frame, this)) {
                        next = code.instructions.as_ptr().add(target);
                    }
                }
            }
        }
    }
}

#[cold]
fn fault<'program>(cause: Cause, code: &'program Code, instruction: &'program Instruction) -> Fault<'program> {
    Fault { cause, code, instruction: Some(instruction) }
}

/// The target of a conditional jump. It must stay a branch, which the processor predicts, and not become a select.
#[inline(always)]
fn taken(next: *const Instruction, distance: i32) -> *const Instruction {
    compiler_fence(Ordering::SeqCst);
    next.wrapping_offset(distance as isize)
}

/// # Safety
/// Slot c of the instruction is a word of the frame.
#[inline(always)]
unsafe fn displacement(frame: Frame, instruction: &Instruction) -> isize {
    // SAFETY: it is a word of the frame.
    let index = unsafe { frame.get(instruction.c) } as isize;
    index.wrapping_mul(instruction.scale as isize).wrapping_add(instruction.d as isize)
}

/// Opens the callee's frame, and returns where to go on.
///
/// # Safety
/// `this` is a `Call` of `code`, and `caller` is a frame of that.
#[inline(never)]
unsafe fn call<'program>(
    code: &'program Code,
    caller: Frame,
    this: &Instruction,
) -> Result<(&'program Code, Frame, *const Instruction), Cause> {
    let site = &code.calls[this.d as usize];
    // SAFETY: the program keeps the callee. The stack is free between the caller's top and its limit, and the transfers
    // were made for the parameters of the callee's type.
    unsafe {
        let callee = site.callee.as_ref().code.get().ok_or(Cause::UndefinedSymbol)?;
        let frame =
            Frame::open(callee, caller.get(header::TOP), caller.get(header::LIMIT)).ok_or(Cause::StackOverflow)?;
        for argument in &site.arguments {
            match argument.size {
                8 => frame.set(argument.to, caller.get(argument.from)),
                size => frame.address(argument.to).copy_from(caller.address(argument.from), size),
            }
        }
        frame.set(header::RESUME, word_of((&raw const *this).wrapping_add(1)));
        frame.set(header::CALLER_FRAME, word_of(caller.0));
        frame.set(header::CALLER_CODE, word_of(code));
        frame.set(header::RESULT, word_of(caller.address(this.a)));
        frame.set(header::EXTRAS, caller.get(this.b));
        Ok((callee, frame, callee.instructions.as_ptr()))
    }
}

/// # Safety
/// `this` is a `CallForeign` or a `CallWords` of `code`, `frame` is a frame of that, and the function has the signature.
#[inline(never)]
unsafe fn call_foreign(code: &Code, frame: Frame, this: &Instruction) -> Result<(), Cause> {
    let signature = &code.signatures[this.d as usize];
    // SAFETY: lowering made the block or the words for this signature, and has filled in the arguments.
    unsafe {
        let function = checked(frame.get(this.b)).map_err(|_| Cause::Message("attempt to call a NULL pointer"))?.cast();
        match signature.words().filter(|_| this.opcode == Opcode::CallWords) {
            Some(plan) => call_words(plan, function, &mut *frame.address(this.a).cast()),
            None => signature.call(function, frame.address(this.a)),
        }
        .map_err(Cause::Thrown)
    }
}

/// A scalar in the form that it has in a slot.
trait Word {
    fn from_word(word: u64) -> Self;
    fn to_word(self) -> u64;
}

macro_rules! words {
    ($($type:ty: |$word:ident| $from:expr, |$value:ident| $to:expr;)*) => {$(
        impl Word for $type {
            #[inline(always)]
            fn from_word($word: u64) -> Self {
                $from
            }

            #[inline(always)]
            fn to_word(self) -> u64 {
                let $value = self;
                $to
            }
        }
    )*};
    ($($integer:ty)*) => {
        words! { $($integer: |word| word as $integer, |value| value as u64;)* }
    };
}

words!(i8 u8 i16 u16 i32 u32 i64 u64);
words! {
    bool: |word| word != 0, |value| value.into();
    f32: |word| f32::from_bits(word as u32), |value| value.to_bits().into();
    f64: |word| f64::from_bits(word), |value| value.to_bits();
}
