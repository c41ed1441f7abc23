//! What the operating system provides: shared libraries, the thread's error codes, memory for code, and `printf`.

#[cfg(unix)]
mod linker_script;
#[cfg(not(libffi_backend))]
#[cfg_attr(unix, path = "unix_pages.rs")]
#[cfg_attr(windows, path = "windows_pages.rs")]
mod pages;
mod printf;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod services;

use std::ffi::CString;

#[cfg(not(libffi_backend))]
pub use pages::Pages;
pub use printf::{Printable, print_number};
pub use services::{ErrorCodes, ErrorLocator, ErrorSlot, Library};

/// Keeps Ferrule's code mapped for the life of the process, whoever unloads the module.
pub fn pin_own_module() {
    static ONCE: std::sync::Once = std::sync::Once::new();
    ONCE.call_once(|| services::pin_module_of(pin_own_module as *const _));
}

fn c_string(name: &[u8]) -> Result<CString, String> {
    CString::new(name).map_err(|_| format!("name '{}' contains a zero byte", name.escape_ascii()))
}
