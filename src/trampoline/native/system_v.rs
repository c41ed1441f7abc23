//! The trampolines for x86-64 System V. Those that call return the exception that they caught, or null.

use std::arch::naked_asm;
use std::ffi::c_void;
use std::mem::offset_of;

use super::thunks::Binding;
use super::words::Outcome;
use super::{INTEGERS, Incoming, Registers, STACK};
use crate::trampoline::Words;

const X87_COUNT: usize = offset_of!(Registers, x87_count);

/// The image of the stack arguments follows `registers`.
#[unsafe(naked)]
pub(super) unsafe extern "C-unwind" fn call(
    registers: *mut Registers,
    function: *const c_void,
    stack_size: usize,
    stack_alignment: usize,
    vector_count: usize,
) -> *mut c_void {
    catching_asm!(
        call,
        [
            "push rbp",
            ".cfi_def_cfa_offset 16",
            ".cfi_offset rbp, -16",
            "mov rbp, rsp",
            ".cfi_def_cfa_register rbp",
            "push rdi",
            "mov r10, rdi",
            "mov r11, rsi",
            "mov eax, r8d",
            "neg rcx",
            "and rsp, rcx",
            // Pushing touches each page in turn, so the stack grows or faults as it should.
            "test rdx, rdx",
            "jz 3f",
            "2:",
            "push qword ptr [r10 + rdx + {image} - 8]",
            "sub rdx, 8",
            "jnz 2b",
            "3:",
            ".irp n, 0, 1, 2, 3, 4, 5, 6, 7",
            "movaps xmm\\n, [r10 + 16 * \\n]",
            ".endr",
            "mov rdi, [r10 + {integers}]",
            "mov rsi, [r10 + {integers} + 8]",
            "mov rdx, [r10 + {integers} + 16]",
            "mov rcx, [r10 + {integers} + 24]",
            "mov r8, [r10 + {integers} + 32]",
            "mov r9, [r10 + {integers} + 40]",
            "call r11",
            "mov rcx, [rbp - 8]",
            "mov [rcx + {integers}], rax",
            "mov [rcx + {integers} + 8], rdx",
            "movaps [rcx], xmm0",
            "movaps [rcx + 16], xmm1",
            "cmp qword ptr [rcx + {x87_count}], 1",
            "jb 4f",
            "fstp tbyte ptr [rcx]",
            "je 4f",
            "fstp tbyte ptr [rcx + 16]",
            "4:",
            "xor eax, eax",
            "5:",
            ".cfi_remember_state",
            "leave",
            ".cfi_def_cfa rsp, 8",
            "ret",
            ".cfi_restore_state",
        ],
        caught ["endbr64", "jmp 5b",],
        image = const size_of::<Registers>(),
        integers = const INTEGERS,
        x87_count = const X87_COUNT,
    )
}

#[unsafe(naked)]
pub(super) unsafe extern "C-unwind" fn call_words(
    words: *mut Words,
    function: *const c_void,
    stack_words: usize,
    vector_count: usize,
) -> *mut c_void {
    catching_asm!(
        call_words,
        [
            "push rbp",
            ".cfi_def_cfa_offset 16",
            ".cfi_offset rbp, -16",
            "mov rbp, rsp",
            ".cfi_def_cfa_register rbp",
            "push rdi",
            "push rsi",
            "test edx, edx",
            "jz 3f",
            "2:",
            "push qword ptr [rdi + 8 * rdx + 120]",
            "push qword ptr [rdi + 8 * rdx + 112]",
            "sub edx, 2",
            "jnz 2b",
            "3:",
            "mov eax, ecx",
            ".irp n, 0, 1, 2, 3, 4, 5, 6, 7",
            "movq xmm\\n, qword ptr [rdi + 64 + 8 * \\n]",
            ".endr",
            "mov rsi, [rdi + 8]",
            "mov rdx, [rdi + 16]",
            "mov rcx, [rdi + 24]",
            "mov r8, [rdi + 32]",
            "mov r9, [rdi + 40]",
            "mov rdi, [rdi]",
            "call qword ptr [rbp - 16]",
            "mov rcx, [rbp - 8]",
            "mov [rcx], rax",
            "mov [rcx + 8], rdx",
            "movq qword ptr [rcx + 64], xmm0",
            "movq qword ptr [rcx + 72], xmm1",
            "xor eax, eax",
            "5:",
            ".cfi_remember_state",
            "leave",
            ".cfi_def_cfa rsp, 8",
            "ret",
            ".cfi_restore_state",
        ],
        caught ["endbr64", "jmp 5b",],
    )
}

/// Defines a trampoline for up to four arguments of one type, which leaves the result in rax.
macro_rules! short_call {
    ($name:ident, $argument:ty, $($call:expr),*) => {
        #[unsafe(naked)]
        pub(super) unsafe extern "C-unwind" fn $name(
            a: $argument,
            b: $argument,
            c: $argument,
            d: $argument,
            function: *const c_void,
        ) -> Outcome {
            catching_asm!(
                $name,
                [
                    "push rax",
                    ".cfi_def_cfa_offset 16",
                    $($call,)*
                    "xor edx, edx",
                    "2:",
                    "pop rcx",
                    ".cfi_def_cfa_offset 8",
                    "ret",
                    ".cfi_def_cfa_offset 16",
                ],
                caught ["endbr64", "mov rdx, rax", "jmp 2b",],
            )
        }
    };
}

/// Calls the function in r11, after clearing these integer registers and the vector registers with these numbers.
macro_rules! clear_and_call {
    ($integers:literal, $vectors:literal) => {
        concat!(
            ".irp r, ",
            $integers,
            "\n xor \\r, \\r\n .endr\n",
            ".irp n, ",
            $vectors,
            "\n xorps xmm\\n, xmm\\n\n .endr\n",
            "call r11"
        )
    };
}

short_call!(call_integers, u64, "mov r11, r8", clear_and_call!("r8d, r9d", "0, 1, 2, 3, 4, 5, 6, 7"));
short_call!(
    call_integers_for_float,
    u64,
    "mov r11, r8",
    clear_and_call!("r8d, r9d", "0, 1, 2, 3, 4, 5, 6, 7"),
    "movq rax, xmm0"
);
short_call!(
    call_floats,
    f64,
    "mov r11, rdi",
    clear_and_call!("edi, esi, edx, ecx, r8d, r9d", "4, 5, 6, 7"),
    "movq rax, xmm0"
);

/// Calls `function` with `argument`, and catches a panic.
#[cfg(target_os = "linux")]
#[unsafe(naked)]
pub(in crate::trampoline) unsafe extern "C-unwind" fn call_catching_panic(
    argument: *mut c_void,
    function: unsafe extern "C-unwind" fn(*mut c_void) -> std::ffi::c_int,
) -> Outcome {
    catching_asm!(
        call_catching_panic by panic,
        [
            "push rax",
            ".cfi_def_cfa_offset 16",
            "call rsi",
            "xor edx, edx",
            "2:",
            "pop rcx",
            ".cfi_def_cfa_offset 8",
            "ret",
            ".cfi_def_cfa_offset 16",
        ],
        caught ["endbr64", "mov rdx, rax", "jmp 2b",],
    )
}

/// Where every thunk jumps, with its [`Binding`] in r10. Builds an [`Incoming`] on the stack.
#[unsafe(naked)]
pub(super) unsafe extern "C-unwind" fn receive() {
    naked_asm!(
        ".cfi_startproc",
        "endbr64",
        "push rbp",
        ".cfi_def_cfa_offset 16",
        ".cfi_offset rbp, -16",
        "mov rbp, rsp",
        ".cfi_def_cfa_register rbp",
        "sub rsp, {size}",
        ".irp n, 0, 1, 2, 3, 4, 5, 6, 7",
        "movaps [rsp + 16 * \\n], xmm\\n",
        ".endr",
        "mov [rsp + {integers}], rdi",
        "mov [rsp + {integers} + 8], rsi",
        "mov [rsp + {integers} + 16], rdx",
        "mov [rsp + {integers} + 24], rcx",
        "mov [rsp + {integers} + 32], r8",
        "mov [rsp + {integers} + 40], r9",
        "mov qword ptr [rsp + {x87_count}], 0",
        "lea rax, [rbp + 16]",
        "mov [rsp + {stack}], rax",
        "mov rdi, [r10 + {context}]",
        "mov rsi, rsp",
        "call qword ptr [r10 + {handler}]",
        "mov rax, [rsp + {integers}]",
        "mov rdx, [rsp + {integers} + 8]",
        "movaps xmm0, [rsp]",
        "movaps xmm1, [rsp + 16]",
        "cmp qword ptr [rsp + {x87_count}], 1",
        "jb 3f",
        "je 2f",
        "fld tbyte ptr [rsp + 16]",
        "2:",
        "fld tbyte ptr [rsp]",
        "3:",
        "leave",
        ".cfi_def_cfa rsp, 8",
        "ret",
        ".cfi_endproc",
        size = const size_of::<Incoming>(),
        integers = const INTEGERS,
        x87_count = const X87_COUNT,
        stack = const STACK,
        handler = const offset_of!(Binding, handler),
        context = const offset_of!(Binding, context),
    )
}
