//! Memory for thunks on Unix. No page is ever writable and executable at once.

use std::{io, ptr};

/// Private pages that start out zeroed and writable.
pub struct Pages {
    start: *mut u8,
    size: usize,
}

impl Pages {
    pub fn new(size: usize) -> io::Result<Pages> {
        let (protection, flags) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANON);
        // SAFETY: a new anonymous mapping disturbs nothing.
        match unsafe { libc::mmap(ptr::null_mut(), size, protection, flags, -1, 0) } {
            libc::MAP_FAILED => Err(io::Error::last_os_error()),
            start => Ok(Pages { start: start.cast(), size }),
        }
    }

    pub fn start(&self) -> *mut u8 {
        self.start
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        // SAFETY: this value owns the mapping.
        unsafe { libc::munmap(self.start.cast(), self.size) };
    }
}

#[cfg(not(target_vendor = "apple"))]
impl Pages {
    /// Where the processor can check, a branch may enter the code only at a landing pad.
    fn executable() -> libc::c_int {
        #[cfg(all(target_arch = "aarch64", target_os = "linux"))]
        {
            const HWCAP2_BTI: libc::c_ulong = 1 << 17;
            const PROT_BTI: libc::c_int = 0x10;
            // SAFETY: it has no preconditions.
            if unsafe { libc::getauxval(libc::AT_HWCAP2) } & HWCAP2_BTI != 0 {
                return libc::PROT_READ | libc::PROT_EXEC | PROT_BTI;
            }
        }
        libc::PROT_READ | libc::PROT_EXEC
    }

    pub fn page_size() -> usize {
        // SAFETY: it has no preconditions.
        unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
    }

    /// Turns the first pages, once, into an executable copy of `code`, which is a whole number of them.
    pub fn place_code(&mut self, code: &[u8]) -> io::Result<()> {
        assert!(code.len() <= self.size);
        // SAFETY: the pages are this value's, and still writable.
        unsafe {
            ptr::copy_nonoverlapping(code.as_ptr(), self.start, code.len());
            if libc::mprotect(self.start.cast(), code.len(), Pages::executable()) != 0 {
                return self.map_code_from_file(code);
            }
            #[cfg(target_arch = "aarch64")]
            synchronize_caches(self.start, code.len());
        }
        Ok(())
    }

    /// A process that may not make memory executable (`PR_SET_MDWE`, SELinux) may still map a file that way.
    #[cfg(target_os = "linux")]
    fn map_code_from_file(&mut self, code: &[u8]) -> io::Result<()> {
        use std::io::Write;
        use std::os::fd::{AsRawFd, FromRawFd};
        // SAFETY: the new descriptor has no other owner. The C library's wrapper is newer than the system call.
        let mut file = unsafe {
            match libc::syscall(libc::SYS_memfd_create, c"ferrule-callbacks".as_ptr(), libc::MFD_CLOEXEC) {
                -1 => return Err(io::Error::last_os_error()),
                descriptor => std::fs::File::from_raw_fd(descriptor as libc::c_int),
            }
        };
        file.write_all(code)?;
        let flags = libc::MAP_PRIVATE | libc::MAP_FIXED;
        // SAFETY: it replaces only this value's own pages.
        match unsafe { libc::mmap(self.start.cast(), code.len(), Pages::executable(), flags, file.as_raw_fd(), 0) } {
            libc::MAP_FAILED => Err(io::Error::last_os_error()),
            _ => Ok(()),
        }
    }

    #[cfg(not(target_os = "linux"))]
    fn map_code_from_file(&mut self, _code: &[u8]) -> io::Result<()> {
        Err(io::Error::last_os_error())
    }
}

/// Makes the instruction cache see the readable bytes at `start`, which were written as data.
#[cfg(all(target_arch = "aarch64", not(target_vendor = "apple")))]
unsafe fn synchronize_caches(start: *const u8, size: usize) {
    use std::arch::asm;
    // SAFETY: cache maintenance changes no memory, and user code may read the cache type register.
    unsafe {
        let cache_type: usize;
        asm!("mrs {}, ctr_el0", out(reg) cache_type, options(nomem, nostack));
        let lines = |log_of_words: usize| (0..size).step_by(4 << (log_of_words & 15)).map(|offset| start.add(offset));
        lines(cache_type >> 16).for_each(|line| asm!("dc cvau, {}", in(reg) line, options(nostack)));
        asm!("dsb ish", options(nostack));
        lines(cache_type).for_each(|line| asm!("ic ivau, {}", in(reg) line, options(nostack)));
        asm!("dsb ish", "isb", options(nostack));
    }
}

#[cfg(target_vendor = "apple")]
impl Pages {
    /// Replaces the first pages with another view of `code`, which is a whole number of the module's executable pages.
    pub fn alias_code(&mut self, code: &'static [u8]) -> io::Result<()> {
        use libc::{c_int, c_uint};
        const FIXED_AND_OVERWRITE: c_int = 0x4000;
        const INHERIT_SHARE: c_uint = 0;
        unsafe extern "C" {
            static mach_task_self_: c_uint;
            fn vm_remap(
                task: c_uint,
                address: &mut usize,
                size: usize,
                mask: usize,
                flags: c_int,
                source_task: c_uint,
                source: usize,
                copy: c_int,
                protection: &mut c_int,
                most_protection: &mut c_int,
                inheritance: c_uint,
            ) -> c_int;
        }
        assert!(code.len() <= self.size);
        let (mut start, source, mut protection) = (self.start as usize, code.as_ptr() as usize, 0);
        // SAFETY: it replaces only this value's own pages.
        let status = unsafe {
            let (task, size, flags) = (mach_task_self_, code.len(), FIXED_AND_OVERWRITE);
            vm_remap(task, &mut start, size, 0, flags, task, source, 0, &mut protection, &mut 0, INHERIT_SHARE)
        };
        match status {
            0 if protection & libc::PROT_EXEC != 0 => Ok(()),
            0 => Err(io::Error::other("vm_remap gave pages that are not executable")),
            _ => Err(io::Error::other(format!("vm_remap failed with code {status}"))),
        }
    }
}
