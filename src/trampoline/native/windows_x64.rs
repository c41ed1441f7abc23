//! The trampolines for Windows x64. They catch nothing, but `longjmp` unwinds here and needs their `.seh` directives.

use std::arch::naked_asm;
use std::ffi::c_void;
use std::mem::{MaybeUninit, offset_of, transmute, transmute_copy};
use std::ptr::null_mut;

use super::thunks::Binding;
use super::words::Outcome;
use super::{INTEGERS, Incoming, Registers, STACK};
use crate::trampoline::Words;

/// What a caller leaves below the stack arguments, for the callee to save the four registers in.
const HOME_AREA: usize = 32;

/// Pushes a frame, which has the trampoline's own home area at `rbp + 16`.
macro_rules! enter {
    () => {
        ".seh_proc {this}
        push rbp
        .seh_pushreg rbp
        mov rbp, rsp
        .seh_setframe rbp, 0
        .seh_endprologue"
    };
}

/// The unwinder recognizes an epilogue by these very instructions.
macro_rules! leave {
    () => {
        "lea rsp, [rbp]
        pop rbp
        ret
        .seh_endproc"
    };
}

/// The image of the stack arguments follows `registers`. No argument aligns the stack to more than 16 bytes.
#[unsafe(naked)]
pub(super) unsafe extern "C-unwind" fn call(
    registers: *mut Registers,
    function: *const c_void,
    stack_size: usize,
    _stack_alignment: usize,
    _vector_count: usize,
) -> *mut c_void {
    naked_asm!(
        enter!(),
        "mov [rbp + 16], rcx",
        "mov rax, rdx",
        // Pushing touches each page in turn, so the stack grows or faults as it should.
        "test r8, r8",
        "jz 3f",
        "2:",
        "push qword ptr [rcx + r8 + {image} - 8]",
        "sub r8, 8",
        "jnz 2b",
        "3:",
        "sub rsp, {home_area}",
        ".irp n, 0, 1, 2, 3",
        "movaps xmm\\n, [rcx + 16 * \\n]",
        ".endr",
        "mov r9, [rcx + {integers} + 24]",
        "mov r8, [rcx + {integers} + 16]",
        "mov rdx, [rcx + {integers} + 8]",
        "mov rcx, [rcx + {integers}]",
        "call rax",
        "mov rcx, [rbp + 16]",
        "mov [rcx + {integers}], rax",
        "movaps [rcx], xmm0",
        "xor eax, eax",
        leave!(),
        this = sym call,
        image = const size_of::<Registers>(),
        home_area = const HOME_AREA,
        integers = const INTEGERS,
    )
}

#[unsafe(naked)]
pub(super) unsafe extern "C-unwind" fn call_words(
    words: *mut Words,
    function: *const c_void,
    stack_words: usize,
    _vector_count: usize,
) -> *mut c_void {
    naked_asm!(
        enter!(),
        "mov [rbp + 16], rcx",
        "mov rax, rdx",
        "test r8, r8",
        "jz 3f",
        "2:",
        "push qword ptr [rcx + 8 * r8 + 120]",
        "push qword ptr [rcx + 8 * r8 + 112]",
        "sub r8, 2",
        "jnz 2b",
        "3:",
        "sub rsp, {home_area}",
        ".irp n, 0, 1, 2, 3",
        "movq xmm\\n, qword ptr [rcx + 64 + 8 * \\n]",
        ".endr",
        "mov r9, [rcx + 24]",
        "mov r8, [rcx + 16]",
        "mov rdx, [rcx + 8]",
        "mov rcx, [rcx]",
        "call rax",
        "mov rcx, [rbp + 16]",
        "mov [rcx], rax",
        "movq qword ptr [rcx + 64], xmm0",
        "xor eax, eax",
        leave!(),
        this = sym call_words,
        home_area = const HOME_AREA,
    )
}

/// A function that takes four registers of one file and returns one. With nothing to catch, it needs no trampoline.
type Short<T, R> = unsafe extern "C-unwind" fn(T, T, T, T) -> R;

/// Defines a call with up to four arguments of one type.
macro_rules! short_call {
    ($name:ident, $argument:ty, $result:ty) => {
        #[inline]
        pub(super) unsafe fn $name(
            a: $argument,
            b: $argument,
            c: $argument,
            d: $argument,
            function: *const c_void,
        ) -> Outcome {
            // SAFETY: the function ignores the registers that it has no parameter for, and any bytes make a `MaybeUninit`.
            let word = unsafe {
                let function = transmute::<*const c_void, Short<$argument, MaybeUninit<$result>>>(function);
                transmute_copy(&function(a, b, c, d))
            };
            Outcome { word, exception: null_mut() }
        }
    };
}

short_call!(call_integers, u64, u64);
short_call!(call_integers_for_float, u64, f64);
short_call!(call_floats, f64, f64);

/// Where every thunk jumps, with its [`Binding`] in r10. Builds an [`Incoming`] on the stack.
#[unsafe(naked)]
pub(super) unsafe extern "C-unwind" fn receive() {
    naked_asm!(
        enter!(),
        "sub rsp, {size}",
        ".irp n, 0, 1, 2, 3",
        "movaps [rsp + 16 * \\n], xmm\\n",
        ".endr",
        "mov [rsp + {integers}], rcx",
        "mov [rsp + {integers} + 8], rdx",
        "mov [rsp + {integers} + 16], r8",
        "mov [rsp + {integers} + 24], r9",
        "lea rax, [rbp + 16 + {home_area}]",
        "mov [rsp + {stack}], rax",
        "mov rcx, [r10 + {context}]",
        "mov rdx, rsp",
        "sub rsp, {home_area}",
        "call qword ptr [r10 + {handler}]",
        "mov rax, [rsp + {home_area} + {integers}]",
        "movaps xmm0, [rsp + {home_area}]",
        leave!(),
        this = sym receive,
        size = const size_of::<Incoming>(),
        home_area = const HOME_AREA,
        integers = const INTEGERS,
        stack = const STACK,
        handler = const offset_of!(Binding, handler),
        context = const offset_of!(Binding, context),
    )
}
