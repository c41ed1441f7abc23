//! The trampolines for AArch64. Those that call return the exception that they caught, or null.
//!
//! `hint #34` and `hint #36` are the landing pads `bti c` and `bti j`, in a form that every assembler takes.

use std::arch::naked_asm;
use std::ffi::c_void;
use std::mem::offset_of;

use super::thunks::Binding;
use super::words::Outcome;
use super::{INTEGERS, Incoming, Registers, STACK};
use crate::trampoline::Words;

/// Pushes a frame record, with 16 bytes of locals at `x29 + 16`.
macro_rules! enter {
    () => {
        "hint #34
        stp x29, x30, [sp, #-32]!
        .cfi_def_cfa_offset 32
        .cfi_offset x29, -32
        .cfi_offset x30, -24
        mov x29, sp
        .cfi_def_cfa_register x29"
    };
}

/// Returns, and leaves the unwind information as it was for any lines that follow.
macro_rules! leave {
    () => {
        ".cfi_remember_state
        mov sp, x29
        .cfi_def_cfa_register sp
        ldp x29, x30, [sp], #32
        .cfi_def_cfa_offset 0
        .cfi_restore x29
        .cfi_restore x30
        ret
        .cfi_restore_state"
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
    catching_asm!(
        call,
        [
            enter!(),
            "str x0, [x29, #16]",
            "mov x9, x1",
            // Pushing touches each page in turn, so the stack grows or faults as it should.
            "cbz x2, 3f",
            "add x10, x0, #{image} - 16",
            "2:",
            "ldr q0, [x10, x2]",
            "str q0, [sp, #-16]!",
            "subs x2, x2, #16",
            "b.ne 2b",
            "3:",
            "ldp q0, q1, [x0]",
            "ldp q2, q3, [x0, #32]",
            "ldp q4, q5, [x0, #64]",
            "ldp q6, q7, [x0, #96]",
            "ldr x8, [x0, #{integers} + 64]",
            "ldp x6, x7, [x0, #{integers} + 48]",
            "ldp x4, x5, [x0, #{integers} + 32]",
            "ldp x2, x3, [x0, #{integers} + 16]",
            "ldp x0, x1, [x0, #{integers}]",
            "blr x9",
            "ldr x9, [x29, #16]",
            "stp x0, x1, [x9, #{integers}]",
            "stp q0, q1, [x9]",
            "stp q2, q3, [x9, #32]",
            "mov x0, #0",
            "4:",
            leave!(),
        ],
        caught ["hint #36", "b 4b",],
        image = const size_of::<Registers>(),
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
    catching_asm!(
        call_words,
        [
            enter!(),
            "str x0, [x29, #16]",
            "mov x9, x1",
            "cbz x2, 3f",
            "2:",
            "add x10, x0, x2, lsl #3",
            "ldp x10, x11, [x10, #112]",
            "stp x10, x11, [sp, #-16]!",
            "subs x2, x2, #2",
            "b.ne 2b",
            "3:",
            "ldp d0, d1, [x0, #64]",
            "ldp d2, d3, [x0, #80]",
            "ldp d4, d5, [x0, #96]",
            "ldp d6, d7, [x0, #112]",
            "ldp x6, x7, [x0, #48]",
            "ldp x4, x5, [x0, #32]",
            "ldp x2, x3, [x0, #16]",
            "ldp x0, x1, [x0]",
            "blr x9",
            "ldr x9, [x29, #16]",
            "stp x0, x1, [x9]",
            "stp d0, d1, [x9, #64]",
            "stp d2, d3, [x9, #80]",
            "mov x0, #0",
            "4:",
            leave!(),
        ],
        caught ["hint #36", "b 4b",],
    )
}

/// Defines a trampoline for up to four arguments of one type, which leaves the result in x0.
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
                [enter!(), $($call,)* "mov x1, #0", "2:", leave!(),],
                caught ["hint #36", "mov x1, x0", "b 2b",],
            )
        }
    };
}

/// Calls the function in x9, after clearing the integer and the vector registers with these numbers.
macro_rules! clear_and_call {
    ($integers:literal, $vectors:literal) => {
        concat!(
            ".irp n, ",
            $integers,
            "\n mov x\\n, #0\n .endr\n",
            ".irp n, ",
            $vectors,
            "\n movi d\\n, #0\n .endr\n",
            "blr x9"
        )
    };
}

short_call!(call_integers, u64, "mov x9, x4", clear_and_call!("4, 5, 6, 7", "0, 1, 2, 3, 4, 5, 6, 7"));
short_call!(
    call_integers_for_float,
    u64,
    "mov x9, x4",
    clear_and_call!("4, 5, 6, 7", "0, 1, 2, 3, 4, 5, 6, 7"),
    "fmov x0, d0"
);
short_call!(call_floats, f64, "mov x9, x0", clear_and_call!("0, 1, 2, 3, 4, 5, 6, 7", "4, 5, 6, 7"), "fmov x0, d0");

/// Calls `function` with `argument`, and catches a panic.
#[cfg(target_os = "linux")]
#[unsafe(naked)]
pub(in crate::trampoline) unsafe extern "C-unwind" fn call_catching_panic(
    argument: *mut c_void,
    function: unsafe extern "C-unwind" fn(*mut c_void) -> std::ffi::c_int,
) -> Outcome {
    catching_asm!(
        call_catching_panic by panic,
        [enter!(), "blr x1", "mov x1, #0", "2:", leave!(),],
        caught ["hint #36", "mov x1, x0", "b 2b",],
    )
}

/// Where every thunk jumps, with its [`Binding`] in x16. Builds an [`Incoming`] on the stack.
#[unsafe(naked)]
pub(super) unsafe extern "C-unwind" fn receive() {
    naked_asm!(
        ".cfi_startproc",
        enter!(),
        "sub sp, sp, #{size}",
        "stp q0, q1, [sp]",
        "stp q2, q3, [sp, #32]",
        "stp q4, q5, [sp, #64]",
        "stp q6, q7, [sp, #96]",
        "stp x0, x1, [sp, #{integers}]",
        "stp x2, x3, [sp, #{integers} + 16]",
        "stp x4, x5, [sp, #{integers} + 32]",
        "stp x6, x7, [sp, #{integers} + 48]",
        "str x8, [sp, #{integers} + 64]",
        "add x9, x29, #32",
        "str x9, [sp, #{stack}]",
        "ldr x9, [x16, #{handler}]",
        "ldr x0, [x16, #{context}]",
        "mov x1, sp",
        "blr x9",
        "ldp x0, x1, [sp, #{integers}]",
        "ldp q0, q1, [sp]",
        "ldp q2, q3, [sp, #32]",
        leave!(),
        ".cfi_endproc",
        size = const size_of::<Incoming>(),
        integers = const INTEGERS,
        stack = const STACK,
        handler = const offset_of!(Binding, handler),
        context = const offset_of!(Binding, context),
    )
}

#[test]
fn every_entry_is_a_landing_pad() {
    const BTI_C: u32 = 0xd503_245f;
    for entry in [call as *const u32, call_words as _, call_integers as _, call_floats as _, receive as _] {
        // SAFETY: code is readable.
        assert_eq!(unsafe { entry.read() }, BTI_C);
    }
}
