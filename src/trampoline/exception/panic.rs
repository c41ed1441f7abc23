//! Catches Rust's panics, and nothing else that unwinds.
//!
//! `catch_unwind` aborts the process on a thread's cancellation, and on the error of a Lua built as C++. So a frame of
//! our own stops panics alone, and only then is one thrown again into `catch_unwind`, for Rust to finish with it.

use std::any::Any;
use std::ffi::{c_int, c_void};
use std::mem::ManuallyDrop;

use super::back_end::call_catching_panic;
use super::exception::{Exception, handle_if};

unsafe extern "C-unwind" {
    fn _Unwind_RaiseException(exception: *mut c_void) -> c_int;
}

/// Runs `body`, and gives its result or the payload of its panic.
#[inline(always)]
pub fn catch_panic<B: FnOnce() -> c_int>(body: B) -> Result<c_int, Box<dyn Any + Send>> {
    unsafe extern "C-unwind" fn run<B: FnOnce() -> c_int>(body: *mut c_void) -> c_int {
        // SAFETY: `catch_panic` has given up its body, and passes it once.
        unsafe { body.cast::<B>().read()() }
    }
    let mut body = ManuallyDrop::new(body);
    // SAFETY: the function takes that argument.
    let outcome = unsafe { call_catching_panic((&raw mut body).cast(), run::<B>) };
    if !outcome.exception.is_null() {
        return Err(payload_of(outcome.exception));
    }
    // SAFETY: the function has returned, and its result is the low half of the word.
    Ok(unsafe { outcome.word.assume_init() } as c_int)
}

#[cold]
#[inline(never)]
fn payload_of(panic: *mut c_void) -> Box<dyn Any + Send> {
    // SAFETY: the personality routine has caught this panic, which nothing else owns.
    let outcome = std::panic::catch_unwind(|| unsafe { _Unwind_RaiseException(panic) });
    outcome.err().unwrap_or_else(|| Box::new("a panic could not be caught"))
}

/// # Safety
/// Only the unwinder calls it, for a frame made by `catching_asm!`.
pub(super) unsafe extern "C" fn personality(
    _version: c_int,
    actions: c_int,
    class: u64,
    exception: *mut Exception,
    context: *mut c_void,
) -> c_int {
    // Rust has had its name in both orders.
    let is_panic = [class.to_be_bytes(), class.to_le_bytes()].contains(b"MOZ\0RUST");
    // SAFETY: the unwinder's arguments are passed on unchanged.
    unsafe { handle_if(is_panic, actions, exception, context) }
}

#[test]
fn gives_the_result_or_the_payload() {
    assert_eq!(catch_panic(|| -7).ok(), Some(-7));
    let payload = catch_panic(|| std::panic::resume_unwind(Box::new(5u8))).unwrap_err();
    assert_eq!(payload.downcast_ref(), Some(&5u8));
    assert!(!std::thread::panicking());
}
