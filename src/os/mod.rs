//! What the operating system provides: shared libraries, the thread's error codes, memory for code, `printf`, and the
//! tools `pkg-config` and `cc`.

mod compiler;
#[cfg(unix)]
mod elf;
#[cfg_attr(unix, path = "unix_errors.rs")]
#[cfg_attr(windows, path = "windows_errors.rs")]
mod errors;
mod flags;
mod handlers;
#[cfg(unix)]
mod installed;
mod library;
#[cfg(unix)]
mod linker_script;
#[cfg_attr(unix, path = "unix_loader.rs")]
#[cfg_attr(windows, path = "windows_loader.rs")]
mod loader;
#[cfg(not(libffi_backend))]
#[cfg_attr(unix, path = "unix_pages.rs")]
#[cfg_attr(windows, path = "windows_pages.rs")]
mod pages;
mod pkg_config;
mod printf;
mod scratch;
mod stack;
#[cfg(test)]
mod tests;
mod tool;

use std::ffi::CString;

pub use compiler::compile;
pub use errors::{ErrorCodes, ErrorLocator, ErrorSlot};
pub use flags::{Definition, Flags};
pub use handlers::retire_handlers;
pub use library::{Library, keep_libraries_loaded};
#[cfg(not(libffi_backend))]
pub use pages::Pages;
pub use pkg_config::pkg_config;
pub use printf::{Printable, print_number};
pub use stack::{is_stack_low, stack_bounds};
pub use tool::os_string;

/// Keeps Ferrule's code mapped for the life of the process, whoever unloads the module.
pub fn pin_own_module() {
    static ONCE: std::sync::Once = std::sync::Once::new();
    ONCE.call_once(|| loader::pin_module_of(pin_own_module as *const _));
}

fn c_string(name: &[u8]) -> Result<CString, String> {
    CString::new(name).map_err(|_| format!("name '{}' contains a zero byte", name.escape_ascii()))
}
