//! `errno` on Unix.

use std::ffi::c_int;

/// What a C function leaves behind to say why it failed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ErrorCodes {
    pub errno: c_int,
}

impl ErrorCodes {
    #[inline]
    pub fn with_errno(self, errno: c_int) -> ErrorCodes {
        ErrorCodes { errno }
    }
}

/// Where a thread keeps its [`ErrorCodes`]. It must not outlive the thread.
#[derive(Clone, Copy, PartialEq)]
pub struct ErrorSlot(*mut c_int);

impl ErrorSlot {
    #[inline]
    pub fn of_this_thread() -> ErrorSlot {
        #[cfg(any(target_os = "android", target_os = "netbsd", target_os = "openbsd"))]
        use libc::__errno as location;
        #[cfg(any(target_os = "linux", target_os = "dragonfly"))]
        use libc::__errno_location as location;
        #[cfg(any(target_vendor = "apple", target_os = "freebsd"))]
        use libc::__error as location;
        // SAFETY: it has no preconditions.
        ErrorSlot(unsafe { location() })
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
        ErrorCodes { errno: unsafe { self.0.read() } }
    }

    #[inline]
    pub fn write(self, codes: ErrorCodes) {
        // SAFETY: the slot cannot leave its thread, whose `errno` it points to.
        unsafe { self.0.write(codes.errno) }
    }
}

/// Finds the running thread's [`ErrorSlot`]. glibc keeps `errno` at one distance from every thread's pointer, so there
/// it takes no call.
#[derive(Clone, Copy)]
pub struct ErrorLocator {
    distance: usize,
}

impl Default for ErrorLocator {
    fn default() -> ErrorLocator {
        let slot = ErrorSlot::of_this_thread().0.expose_provenance();
        ErrorLocator { distance: slot.wrapping_sub(past_thread_pointer(0).unwrap_or(0)) }
    }
}

impl ErrorLocator {
    #[inline(always)]
    pub fn slot(self) -> ErrorSlot {
        match past_thread_pointer(self.distance) {
            Some(slot) => ErrorSlot(std::ptr::with_exposed_provenance_mut(slot)),
            None => ErrorSlot::of_this_thread(),
        }
    }
}

/// The sum is made in assembly, or the compiler would keep both its terms across a call.
#[inline(always)]
#[allow(unused, reason = "each platform takes one of the two ways")]
fn past_thread_pointer(mut distance: usize) -> Option<usize> {
    #[cfg(all(target_os = "linux", target_env = "gnu", any(target_arch = "x86_64", target_arch = "aarch64")))]
    // SAFETY: it only reads what the ELF ABI gives every thread.
    return unsafe {
        #[cfg(target_arch = "x86_64")]
        std::arch::asm!("add {}, qword ptr fs:[0]", inout(reg) distance, options(nostack, readonly));
        #[cfg(target_arch = "aarch64")]
        std::arch::asm!("mrs {1}, tpidr_el0", "add {0}, {0}, {1}", inout(reg) distance, out(reg) _, options(nostack, readonly));
        Some(distance)
    };
    None
}
