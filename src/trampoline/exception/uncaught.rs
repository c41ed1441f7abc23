//! Where C++ exceptions are not caught, they pass through the trampolines and no call returns one.

/// A C++ exception that a call has caught. There are none on this platform.
#[derive(Debug)]
pub enum Thrown {}

impl Thrown {
    #[cfg(not(libffi_backend))]
    #[inline]
    pub(super) fn check(_exception: *mut std::ffi::c_void) -> Result<(), Thrown> {
        Ok(())
    }

    pub fn into_message(self) -> String {
        match self {}
    }
}
