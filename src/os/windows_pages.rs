//! Memory for thunks on Windows. No page is ever writable and executable at once.

use std::{io, ptr};

const MEM_COMMIT_AND_RESERVE: u32 = 0x3000;
const MEM_RELEASE: u32 = 0x8000;
const PAGE_READWRITE: u32 = 0x04;
const PAGE_EXECUTE_READ: u32 = 0x20;

#[link(name = "kernel32")]
unsafe extern "system" {
    fn VirtualAlloc(start: *mut u8, size: usize, kind: u32, protection: u32) -> *mut u8;
    fn VirtualProtect(start: *mut u8, size: usize, protection: u32, old_protection: &mut u32) -> i32;
    fn VirtualFree(start: *mut u8, size: usize, kind: u32) -> i32;
    fn FlushInstructionCache(process: isize, start: *const u8, size: usize) -> i32;
    safe fn GetCurrentProcess() -> isize;
}

/// Private pages that start out zeroed and writable.
pub struct Pages {
    start: *mut u8,
    size: usize,
}

impl Pages {
    pub fn new(size: usize) -> io::Result<Pages> {
        // SAFETY: a new allocation disturbs nothing.
        let start = unsafe { VirtualAlloc(ptr::null_mut(), size, MEM_COMMIT_AND_RESERVE, PAGE_READWRITE) };
        if start.is_null() { Err(io::Error::last_os_error()) } else { Ok(Pages { start, size }) }
    }

    pub fn start(&self) -> *mut u8 {
        self.start
    }

    pub fn page_size() -> usize {
        4096
    }

    /// Turns the first pages, once, into an executable copy of `code`, which is a whole number of them.
    pub fn place_code(&mut self, code: &[u8]) -> io::Result<()> {
        assert!(code.len() <= self.size);
        // SAFETY: the pages are this value's, and still writable.
        let is_placed = unsafe {
            ptr::copy_nonoverlapping(code.as_ptr(), self.start, code.len());
            VirtualProtect(self.start, code.len(), PAGE_EXECUTE_READ, &mut 0) != 0
                && FlushInstructionCache(GetCurrentProcess(), self.start, code.len()) != 0
        };
        if is_placed { Ok(()) } else { Err(io::Error::last_os_error()) }
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        // SAFETY: this value owns the allocation.
        unsafe { VirtualFree(self.start, 0, MEM_RELEASE) };
    }
}
