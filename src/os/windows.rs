//! DLLs, `errno` and `GetLastError` on Windows.

use std::ffi::{c_char, c_int, c_void};
use std::{io, ptr};

use super::c_string;

type Module = *mut c_void;

const LOAD_WITH_ALTERED_SEARCH_PATH: u32 = 0x8;
const LOAD_LIBRARY_SEARCH_SYSTEM32: u32 = 0x800;
const GET_MODULE_HANDLE_PIN: u32 = 0x1;
const GET_MODULE_HANDLE_FROM_ADDRESS: u32 = 0x4;
const CP_ACP: u32 = 0;

#[link(name = "kernel32")]
unsafe extern "system" {
    fn LoadLibraryExW(name: *const u16, reserved: *mut c_void, flags: u32) -> Module;
    fn FreeLibrary(module: Module) -> i32;
    fn GetModuleHandleW(name: *const u16) -> Module;
    fn GetModuleHandleExW(flags: u32, address: *const c_void, module: &mut Module) -> i32;
    fn GetProcAddress(module: Module, name: *const c_char) -> *mut c_void;
    fn MultiByteToWideChar(page: u32, flags: u32, text: *const u8, size: c_int, wide: *mut u16, room: c_int) -> c_int;
    safe fn GetLastError() -> u32;
    safe fn SetLastError(code: u32);
}

unsafe extern "C" {
    safe fn _errno() -> *mut c_int;
}

/// The one that Ferrule is linked with, so that `ffi.errno` sees what its functions set.
const C_RUNTIME: &str = if cfg!(any(target_env = "msvc", target_abi = "llvm")) { "ucrtbase.dll" } else { "msvcrt.dll" };

const SYSTEM_LIBRARIES: [&str; 4] = [C_RUNTIME, "kernel32.dll", "user32.dll", "gdi32.dll"];

/// A namespace of symbols. Dropping it releases the library.
#[derive(Debug)]
pub struct Library(Option<Module>);

impl Library {
    /// The program, Lua's DLL, the C runtime, kernel32, user32 and gdi32.
    pub fn process() -> Library {
        Library(None)
    }

    /// Loads a DLL by a path or a name, to which Windows adds `.dll` if it has no extension. There is no global scope.
    pub fn open(name: &[u8], _global: bool) -> Result<Library, String> {
        c_string(name)?;
        let file: Vec<u8> = name.iter().map(|&byte| if byte == b'/' { b'\\' } else { byte }).collect();
        // A DLL that is named by its full path finds those that it needs beside it.
        let is_absolute = matches!(file[..], [_, b':', b'\\', ..] | [b'\\', b'\\', ..]);
        let module = load(&file, if is_absolute { LOAD_WITH_ALTERED_SEARCH_PATH } else { 0 });
        if module.is_null() {
            let error = io::Error::last_os_error();
            return Err(format!("cannot load module '{}': {error}", String::from_utf8_lossy(name)));
        }
        Ok(Library(Some(module)))
    }

    pub fn symbol(&self, name: &str) -> Result<*mut c_void, String> {
        let c_name = c_string(name.as_bytes())?;
        // SAFETY: the module is loaded and the name is a C string.
        let find =
            |module| Some(unsafe { GetProcAddress(module, c_name.as_ptr()) }).filter(|address| !address.is_null());
        let address = match self.0 {
            Some(module) => find(module),
            None => default_modules().find_map(find),
        };
        address.ok_or_else(|| format!("cannot resolve symbol '{name}': {}", io::Error::last_os_error()))
    }
}

impl Drop for Library {
    fn drop(&mut self) {
        if let Some(module) = self.0 {
            // SAFETY: the handle came from `LoadLibraryExW`, and this is its only owner.
            unsafe { FreeLibrary(module) };
        }
    }
}

/// A system library is loaded when the search first reaches it, and then stays.
fn default_modules() -> impl Iterator<Item = Module> {
    // SAFETY: the name is null, for the program, or a wide string.
    let loaded = |name: Option<&str>| unsafe {
        GetModuleHandleW(name.map(|name| wide(name.as_bytes())).as_ref().map_or(ptr::null(), |name| name.as_ptr()))
    };
    let system = SYSTEM_LIBRARIES.into_iter().map(move |name| match loaded(Some(name)) {
        module if module.is_null() => load(name.as_bytes(), LOAD_LIBRARY_SEARCH_SYSTEM32),
        module => module,
    });
    [None, option_env!("FERRULE_LUA_DLL")].into_iter().map(loaded).chain(system).filter(|module| !module.is_null())
}

fn load(file: &[u8], flags: u32) -> Module {
    // SAFETY: the name is a wide string. What the library's initializers do is the user's to answer for.
    unsafe { LoadLibraryExW(wide(file).as_ptr(), ptr::null_mut(), flags) }
}

/// Reads UTF-8, or else the system's code page, which is what Lua's own `arg` and `os.getenv` give.
fn wide(text: &[u8]) -> Vec<u16> {
    if let Ok(text) = str::from_utf8(text) {
        return text.encode_utf16().chain([0]).collect();
    }
    let mut wide = vec![0; text.len() + 1];
    let size = c_int::try_from(text.len()).unwrap_or(c_int::MAX);
    // SAFETY: both buffers have at least `size` items, and the last of `wide` stays zero.
    unsafe { MultiByteToWideChar(CP_ACP, 0, text.as_ptr(), size, wide.as_mut_ptr(), size) };
    wide
}

pub(super) fn pin_module_of(address: *const c_void) {
    // SAFETY: it takes any address.
    unsafe {
        GetModuleHandleExW(GET_MODULE_HANDLE_PIN | GET_MODULE_HANDLE_FROM_ADDRESS, address, &mut ptr::null_mut())
    };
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
    fn of_this_thread() -> ErrorSlot {
        ErrorSlot(_errno())
    }

    #[inline]
    pub fn read(self) -> ErrorCodes {
        // SAFETY: the slot cannot leave its thread, whose `errno` it points to.
        ErrorCodes { errno: unsafe { self.0.read() }, last_error: GetLastError() }
    }

    #[inline]
    pub fn write(self, codes: ErrorCodes) {
        // SAFETY: as in `read`.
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
