//! Loads DLLs on Windows.

use std::ffi::{CStr, OsString, c_char, c_int, c_void};
use std::os::windows::ffi::OsStringExt;
use std::path::PathBuf;
use std::{fs, io, ptr};

type Handle = *mut c_void;

const LOAD_WITH_ALTERED_SEARCH_PATH: u32 = 0x8;
const LOAD_LIBRARY_SEARCH_SYSTEM32: u32 = 0x800;
const GET_MODULE_HANDLE_PIN: u32 = 0x1;
const GET_MODULE_HANDLE_FROM_ADDRESS: u32 = 0x4;
const CP_ACP: u32 = 0;
const LONGEST_PATH: u32 = 1 << 15;

#[link(name = "kernel32")]
unsafe extern "system" {
    fn LoadLibraryExW(name: *const u16, reserved: *mut c_void, flags: u32) -> Handle;
    fn FreeLibrary(module: Handle) -> i32;
    fn GetModuleFileNameW(module: Handle, path: *mut u16, room: u32) -> u32;
    fn GetModuleHandleW(name: *const u16) -> Handle;
    fn GetModuleHandleExW(flags: u32, address: *const c_void, module: &mut Handle) -> i32;
    fn GetProcAddress(module: Handle, name: *const c_char) -> *mut c_void;
    fn MultiByteToWideChar(page: u32, flags: u32, text: *const u8, size: c_int, wide: *mut u16, room: c_int) -> c_int;
}

/// What [`Module::process`] searches.
pub const PROCESS: &str = "the program and the system's libraries";

/// The one that Ferrule is linked with, so that `ffi.errno` sees what its functions set.
const C_RUNTIME: &str = if cfg!(any(target_env = "msvc", target_abi = "llvm")) { "ucrtbase.dll" } else { "msvcrt.dll" };

const SYSTEM_LIBRARIES: [&str; 4] = [C_RUNTIME, "kernel32.dll", "user32.dll", "gdi32.dll"];

/// All are alike here: there is no global scope, and every symbol is bound at once.
pub enum Binding {
    Local,
    Global,
    Eager,
}

/// Loads a DLL by a path or a name. Windows adds `.dll` to one without a dot.
pub fn open(name: &[u8], _: Binding) -> Result<Vec<Module>, String> {
    let file: Vec<u8> = name.iter().map(|&byte| if byte == b'/' { b'\\' } else { byte }).collect();
    // A DLL that is named by its full path finds those that it needs beside it.
    let is_absolute = matches!(file[..], [_, b':', b'\\', ..] | [b'\\', b'\\', ..]);
    let flags = if is_absolute { LOAD_WITH_ALTERED_SEARCH_PATH } else { 0 };
    let handle = load(&file, flags).or_else(|error| load(&[&file[..], b".dll"].concat(), flags).map_err(|_| error));
    let handle = handle.map_err(|error| format!("cannot load module '{}': {error}", String::from_utf8_lossy(name)))?;
    Ok(vec![Module(Some(handle))])
}

/// Loads the DLL that a program linked with `-lNAME` would, or else the path `name`.
pub fn link(name: &[u8], folders: &[PathBuf]) -> Result<Vec<Module>, String> {
    let stem = String::from_utf8_lossy(name);
    let import_libraries = [format!("lib{stem}.dll.a"), format!("{stem}.lib")];
    let imported = folders.iter().flat_map(|folder| import_libraries.iter().map(|file| folder.join(file)));
    let imported = imported.filter_map(|path| dll_of(&fs::read(path).ok()?));
    let files: Vec<_> = imported.take(1).chain([format!("lib{stem}.dll"), format!("{stem}.dll")]).collect();
    let homes = folders.iter().flat_map(|folder| [folder.clone(), folder.join("../bin")]);
    let mut paths = homes.flat_map(|home| files.iter().map(move |file| home.join(file)));
    match paths.find(|path| path.is_file()).and_then(|path| std::path::absolute(path).ok()) {
        Some(path) => open(path.to_string_lossy().as_bytes(), Binding::Local),
        None => open(files[0].as_bytes(), Binding::Local).or_else(|_| open(name, Binding::Local)),
    }
}

pub fn is_only_static(name: &[u8], folders: &[PathBuf]) -> bool {
    let has =
        |ending| folders.iter().any(|it| it.join(format!("lib{}{ending}", String::from_utf8_lossy(name))).is_file());
    has(".a") && !has(".dll.a")
}

/// An import library spells out the name of its DLL: `zlib1.dll` in `libz.dll.a`.
fn dll_of(import_library: &[u8]) -> Option<String> {
    let mut words = import_library.split(|byte| !byte.is_ascii_alphanumeric() && !b"._+-".contains(byte));
    words.find(|word| word.len() > 4 && word.ends_with(b".dll")).map(|word| String::from_utf8_lossy(word).into())
}

/// A loaded DLL, or the process. Dropping it releases the DLL.
#[derive(Debug)]
pub struct Module(Option<Handle>);

impl Module {
    /// The program, Lua's DLL, the C runtime, kernel32, user32 and gdi32.
    pub fn process() -> Module {
        Module(None)
    }

    pub fn c_library() -> Option<Module> {
        load(C_RUNTIME.as_bytes(), LOAD_LIBRARY_SEARCH_SYSTEM32).ok().map(|handle| Module(Some(handle)))
    }

    /// Lets go of it without freeing it.
    pub fn keep_loaded(mut self) {
        self.0 = None;
    }

    pub fn find(&self, name: &CStr) -> Option<*mut c_void> {
        // SAFETY: the module is loaded and the name is a C string.
        let find = |handle| Some(unsafe { GetProcAddress(handle, name.as_ptr()) }).filter(|address| !address.is_null());
        self.0.map_or_else(|| default_modules().find_map(find), find)
    }

    pub fn path(&self) -> Option<PathBuf> {
        let mut path = vec![0; LONGEST_PATH as usize];
        // SAFETY: the module is loaded, and the buffer has that room.
        let length = unsafe { GetModuleFileNameW(self.0?, path.as_mut_ptr(), LONGEST_PATH) };
        Some(OsString::from_wide(&path[..length as usize]).into())
    }

    /// A DLL's version, if it has one, is part of its file's name.
    pub fn versioned_name(&self) -> Option<String> {
        Some(self.path()?.file_name()?.to_string_lossy().into())
    }
}

impl Drop for Module {
    fn drop(&mut self) {
        if let Some(handle) = self.0 {
            // SAFETY: the handle came from `LoadLibraryExW`, and this is its only owner.
            unsafe { FreeLibrary(handle) };
        }
    }
}

/// A system library is loaded when the search first reaches it, and then stays.
fn default_modules() -> impl Iterator<Item = Handle> {
    let loaded = |name: Option<&str>| {
        let name = name.map(|name| wide(name.as_bytes()));
        // SAFETY: the name is null, for the program, or a wide string.
        let handle = unsafe { GetModuleHandleW(name.as_ref().map_or(ptr::null(), |name| name.as_ptr())) };
        (!handle.is_null()).then_some(handle)
    };
    let system = (SYSTEM_LIBRARIES.into_iter())
        .map(move |name| loaded(Some(name)).or_else(|| load(name.as_bytes(), LOAD_LIBRARY_SEARCH_SYSTEM32).ok()));
    [None, option_env!("FERRULE_LUA_DLL")].into_iter().map(loaded).chain(system).flatten()
}

fn load(file: &[u8], flags: u32) -> io::Result<Handle> {
    let file = wide(file);
    // SAFETY: the name is a wide string. What the library's initializers do is the user's to answer for.
    let handle = unsafe { LoadLibraryExW(file.as_ptr(), ptr::null_mut(), flags) };
    if handle.is_null() { Err(io::Error::last_os_error()) } else { Ok(handle) }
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

/// Keeps the DLL that `address` lies in loaded for the life of the process.
pub fn pin_module_of(address: *const c_void) {
    // SAFETY: it takes any address.
    unsafe {
        GetModuleHandleExW(GET_MODULE_HANDLE_PIN | GET_MODULE_HANDLE_FROM_ADDRESS, address, &mut ptr::null_mut())
    };
}

/// Ferrule stands in for none of the C runtime's own functions.
pub fn unexported(_: &str) -> Option<*mut c_void> {
    None
}
