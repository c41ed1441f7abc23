//! Shared libraries and `errno` on Unix.

use std::ffi::{CStr, c_int, c_void};
use std::mem::MaybeUninit;

use super::{c_string, linker_script};

/// Linker scripts can name each other, even in a circle.
const MAX_REDIRECTIONS: usize = 8;

const EXTENSION: &[u8] = if cfg!(target_vendor = "apple") { b".dylib" } else { b".so" };

/// A namespace of symbols. Dropping it releases the library.
#[derive(Debug)]
pub struct Library(*mut c_void);

impl Library {
    /// The program and every library that was loaded globally.
    pub fn process() -> Library {
        Library(libc::RTLD_DEFAULT)
    }

    /// Loads a library by a path, a file name or a bare name such as `z`.
    pub fn open(name: &[u8], global: bool) -> Result<Library, String> {
        let flags = libc::RTLD_LAZY | if global { libc::RTLD_GLOBAL } else { libc::RTLD_LOCAL };
        let mut file = file_name(name);
        for _ in 0..=MAX_REDIRECTIONS {
            // SAFETY: the name is a C string. What the library's initializers do is the user's to answer for.
            let handle = unsafe { libc::dlopen(c_string(&file)?.as_ptr(), flags) };
            if !handle.is_null() {
                return Ok(Library(handle));
            }
            let message = loader_message().unwrap_or_else(|| b"dlopen failed".into());
            file = linker_script::redirection(&message).ok_or_else(|| String::from_utf8_lossy(&message))?;
        }
        Err(format!("{}: too many levels of linker scripts", String::from_utf8_lossy(name)))
    }

    pub fn symbol(&self, name: &str) -> Result<*mut c_void, String> {
        // SAFETY: the handle is open and the name is a C string.
        let address = unsafe { libc::dlsym(self.0, c_string(name.as_bytes())?.as_ptr()) };
        if address.is_null() {
            let message = loader_message().unwrap_or_else(|| b"its address is NULL".into());
            return Err(String::from_utf8_lossy(&message).into());
        }
        Ok(address)
    }

    /// The loaded library that `address` lies in, or else the process.
    #[cfg(all(target_os = "linux", not(libffi_backend)))]
    pub fn containing(address: *const c_void) -> Library {
        reopen(address, 0).unwrap_or_else(Library::process)
    }
}

impl Drop for Library {
    fn drop(&mut self) {
        if self.0 != libc::RTLD_DEFAULT {
            // SAFETY: the handle came from `dlopen`, and this is its only owner.
            unsafe { libc::dlclose(self.0) };
        }
    }
}

/// A name without a slash gets the extension if it has no dot, and the prefix if it lacks it.
fn file_name(name: &[u8]) -> Vec<u8> {
    if name.contains(&b'/') {
        return name.into();
    }
    let prefix: &[u8] = if name.starts_with(b"lib") { b"" } else { b"lib" };
    [prefix, name, if name.contains(&b'.') { b"" } else { EXTENSION }].concat()
}

fn loader_message() -> Option<Vec<u8>> {
    // SAFETY: `dlerror` returns null, or a C string that lasts until this thread next calls the loader.
    unsafe { libc::dlerror().as_ref().map(|first| CStr::from_ptr(first).to_bytes().into()) }
}

/// Another handle to the library that `address` lies in. The program itself may have none.
fn reopen(address: *const c_void, flags: c_int) -> Option<Library> {
    let mut info = MaybeUninit::<libc::Dl_info>::uninit();
    // SAFETY: `dladdr` takes any address, and fills `info` if it succeeds. RTLD_NOLOAD runs no code.
    let handle = unsafe {
        if libc::dladdr(address, info.as_mut_ptr()) == 0 {
            return None;
        }
        libc::dlopen(info.assume_init().dli_fname, libc::RTLD_LAZY | libc::RTLD_NOLOAD | flags)
    };
    if handle.is_null() {
        // Leave no message behind for the application's next `dlerror`.
        loader_message();
        return None;
    }
    Some(Library(handle))
}

pub(super) fn pin_module_of(address: *const c_void) {
    std::mem::forget(reopen(address, libc::RTLD_NODELETE));
}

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
    fn of_this_thread() -> ErrorSlot {
        #[cfg(any(target_os = "android", target_os = "netbsd", target_os = "openbsd"))]
        use libc::__errno as location;
        #[cfg(any(target_os = "linux", target_os = "dragonfly"))]
        use libc::__errno_location as location;
        #[cfg(any(target_vendor = "apple", target_os = "freebsd"))]
        use libc::__error as location;
        // SAFETY: it has no preconditions.
        ErrorSlot(unsafe { location() })
    }

    #[inline]
    pub fn read(self) -> ErrorCodes {
        // SAFETY: the slot cannot leave its thread, whose `errno` it points to.
        ErrorCodes { errno: unsafe { self.0.read() } }
    }

    #[inline]
    pub fn write(self, codes: ErrorCodes) {
        // SAFETY: as in `read`.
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
