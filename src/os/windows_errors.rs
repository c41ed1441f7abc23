//! `errno` and `GetLastError` on Windows.

use std::ffi::c_int;

#[link(name = "kernel32")]
unsafe extern "system" {
    safe fn GetLastError() -> u32;
    safe fn SetLastError(code: u32);
}

unsafe extern "C" {
    safe fn _errno() -> *mut c_int;
}

/// What a C function leaves behind to say why it failed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ErrorCodes {
    pub errno: c_int,
    last_error: u32,
}

impl ErrorCodes {
    #[inline]
    pub fn with_errno(self, errno: c_int) -> ErrorCodes {
        ErrorCodes { errno, ..self }
    }
}

/// Where a thread keeps its [`ErrorCodes`]. It must not outlive the thread.
#[derive(Clone, Copy, PartialEq)]
pub struct ErrorSlot(*mut c_int);

impl ErrorSlot {
    /// The C runtime preserves the last error while it finds `errno`.
    #[inline]
    pub fn of_this_thread() -> ErrorSlot {
        ErrorSlot(_errno())
    }

    pub fn errno(self) -> *mut c_int {
        self.0
    }

    /// Tells this thread from all others that are running. It is never 0.
    #[inline(always)]
    pub fn thread(self) -> usize {
        self.0.addr()
    }

    #[inline]
    pub fn read(self) -> ErrorCodes {
        // SAFETY: the slot cannot leave its thread, whose `errno` it points to.
        ErrorCodes { errno: unsafe { self.0.read() }, last_error: GetLastError() }
    }

    #[inline]
    pub fn write(self, codes: ErrorCodes) {
        // SAFETY: the slot cannot leave its thread, whose `errno` it points to.
        unsafe { self.0.write(codes.errno) };
        SetLastError(codes.last_error);
    }
}

/// Finds the running thread's [`ErrorSlot`].
#[derive(Clone, Copy, Default)]
pub struct ErrorLocator(());

impl ErrorLocator {
    #[inline]
    pub fn slot(self) -> ErrorSlot {
        ErrorSlot::of_this_thread()
    }
}
