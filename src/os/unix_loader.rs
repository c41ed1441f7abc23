//! Loads shared libraries on Unix.

use std::ffi::{CStr, OsStr, c_int, c_void};
use std::mem::MaybeUninit;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::{c_string, installed, linker_script};

/// What [`Module::process`] searches.
pub const PROCESS: &str = "the program and its global libraries";

/// Linker scripts can name each other, even in a circle.
const MAX_SCRIPTS: usize = 8;

const EXTENSION: &[u8] = if cfg!(target_vendor = "apple") { b".dylib" } else { b".so" };

#[derive(Clone, Copy)]
#[repr(i32)]
pub enum Binding {
    Local = libc::RTLD_LAZY | libc::RTLD_LOCAL,
    Global = libc::RTLD_LAZY | libc::RTLD_GLOBAL,
    Eager = libc::RTLD_NOW | libc::RTLD_LOCAL,
}

/// Loads a library by a path, a file name or a bare name. A linker script can stand for several modules.
pub fn open(name: &[u8], binding: Binding) -> Result<Vec<Module>, String> {
    let mut search = Search { binding, folders: Vec::new(), scripts_left: MAX_SCRIPTS };
    if name.contains(&b'/') {
        return search.by_path(name);
    }
    let stem = name.strip_prefix(b"lib").unwrap_or(name);
    if !stem.contains(&b'.') {
        return search.by_stem(stem);
    }
    // A dot is part of a file's name in `z.so.1`, and of the library's own in `glib-2.0`.
    let has_extension = stem.split(|&byte| byte == b'.').skip(1).any(|part| part == &EXTENSION[1..]);
    let as_file = search.by_path(&[b"lib", stem].concat());
    if as_file.is_ok() || has_extension { as_file } else { search.by_stem(stem) }
}

/// Loads what a linker would take for `-lNAME`, or else for the path `name`.
pub fn link(name: &[u8], folders: &[PathBuf]) -> Result<Vec<Module>, String> {
    let mut search = Search { binding: Binding::Local, folders: folders.into(), scripts_left: MAX_SCRIPTS };
    if name.contains(&b'/') { search.by_path(name) } else { search.by_option(name) }
}

pub fn is_only_static(name: &[u8], folders: &[PathBuf]) -> bool {
    let installed = installed::Files::named(&[b"lib", name].concat(), folders);
    installed.has(b".a") && !installed.has(EXTENSION) && installed.versions().is_empty()
}

struct Search {
    binding: Binding,
    /// Searched before the loader's own.
    folders: Vec<PathBuf>,
    scripts_left: usize,
}

impl Search {
    fn by_option(&mut self, name: &[u8]) -> Result<Vec<Module>, String> {
        match name.strip_prefix(b":") {
            Some(file) => self.by_file(file),
            None => self.by_stem(name),
        }
    }

    /// `z` is `libz.so`, or where only a development package would have that, `libz.so.1`.
    fn by_stem(&mut self, stem: &[u8]) -> Result<Vec<Module>, String> {
        let file = [b"lib", stem, EXTENSION].concat();
        self.by_file(&file).or_else(|problem| {
            let installed = installed::Files::named(&[b"lib", stem].concat(), &self.folders);
            match &installed.versions()[..] {
                _ if installed.has(EXTENSION) => Err(problem),
                [] if installed.has(b".a") => Err(format!("{problem} (there is only a static library of that name)")),
                [] => Err(problem),
                [only] => self.by_path(only.as_os_str().as_bytes()),
                several => {
                    let names: Vec<_> = several.iter().filter_map(|path| path.file_name()?.to_str()).collect();
                    let file = String::from_utf8_lossy(&file);
                    Err(format!("there is no {file}, and more than one version: name one of {}", names.join(", ")))
                }
            }
        })
    }

    fn by_file(&mut self, file: &[u8]) -> Result<Vec<Module>, String> {
        let found = self.folders.iter().map(|folder| folder.join(OsStr::from_bytes(file))).find(|path| path.is_file());
        self.by_path(found.as_ref().map_or(file, |path| path.as_os_str().as_bytes()))
    }

    /// The loader searches its own folders for a path without a slash.
    fn by_path(&mut self, path: &[u8]) -> Result<Vec<Module>, String> {
        // SAFETY: the name is a C string. What the library's initializers do is the user's to answer for.
        let handle = unsafe { libc::dlopen(c_string(path)?.as_ptr(), self.binding as c_int) };
        if !handle.is_null() {
            return Ok(vec![Module { handle, opened_as: Some(OsStr::from_bytes(path).into()) }]);
        }
        let message = loader_message().unwrap_or_else(|| b"dlopen failed".into());
        let script = if path.contains(&b'/') { Some(path) } else { linker_script::path_in(&message) };
        let script = script.map(|script| Path::new(OsStr::from_bytes(script)));
        match script.and_then(|script| Some((script, linker_script::inputs(script)?))) {
            Some((script, inputs)) => self.by_script(script, &inputs),
            None => Err(String::from_utf8_lossy(&message).into()),
        }
    }

    /// The first input must load. The others may be static libraries.
    fn by_script(&mut self, script: &Path, inputs: &[String]) -> Result<Vec<Module>, String> {
        let too_many = || format!("{}: too many levels of linker scripts", script.display());
        self.scripts_left = self.scripts_left.checked_sub(1).ok_or_else(too_many)?;
        self.folders.splice(..0, script.parent().map(Path::to_owned));
        let mut loaded: Vec<_> = (inputs.iter().rev())
            .map(|input| match input.strip_prefix("-l") {
                Some(name) => self.by_option(name.as_bytes()),
                None => self.by_file(input.as_bytes()),
            })
            .collect();
        let first = loaded.pop().unwrap_or(Ok(Vec::new()))?;
        Ok(first.into_iter().chain(loaded.into_iter().rev().flatten().flatten()).collect())
    }
}

/// A loaded library, or the process. Dropping it releases the library.
#[derive(Debug)]
pub struct Module {
    handle: *mut c_void,
    /// The process has no name.
    opened_as: Option<PathBuf>,
}

// SAFETY: any thread may give the loader a handle.
unsafe impl Send for Module {}
// SAFETY: the same.
unsafe impl Sync for Module {}

impl Module {
    pub fn process() -> Module {
        Module { handle: libc::RTLD_DEFAULT, opened_as: None }
    }

    pub fn c_library() -> Option<&'static Module> {
        static C_LIBRARY: OnceLock<Option<Module>> = OnceLock::new();
        // Sanitizers and allocators replace many functions, but not this one.
        C_LIBRARY.get_or_init(|| Module::containing(libc::getppid as *const c_void)).as_ref()
    }

    /// The library that `address` lies in. The program itself may not count as one.
    pub fn containing(address: *const c_void) -> Option<Module> {
        Module::reopen(address, 0)
    }

    fn reopen(address: *const c_void, flags: c_int) -> Option<Module> {
        let mut info = MaybeUninit::<libc::Dl_info>::uninit();
        // SAFETY: `dladdr` takes any address, and if it succeeds gives a C string. RTLD_NOLOAD runs no code.
        let (handle, path) = unsafe {
            if libc::dladdr(address, info.as_mut_ptr()) == 0 {
                return None;
            }
            let path = info.assume_init().dli_fname;
            (libc::dlopen(path, libc::RTLD_LAZY | libc::RTLD_NOLOAD | flags), CStr::from_ptr(path))
        };
        Some(Module { handle: found(handle)?, opened_as: Some(OsStr::from_bytes(path.to_bytes()).into()) })
    }

    /// Lets go of it without closing it.
    pub fn keep_loaded(mut self) {
        self.opened_as = None;
    }

    pub fn find(&self, name: &CStr) -> Option<*mut c_void> {
        // SAFETY: the handle is open and the name is a C string.
        found(unsafe { libc::dlsym(self.handle, name.as_ptr()) })
    }

    pub fn path(&self) -> Option<PathBuf> {
        self.opened_as.as_ref().map(|opened_as| self.found_path().unwrap_or_else(|| opened_as.clone()))
    }

    /// Where the loader found it.
    #[cfg(any(target_os = "linux", target_os = "freebsd"))]
    fn found_path(&self) -> Option<PathBuf> {
        const RTLD_DI_LINKMAP: c_int = 2;
        /// The start of `struct link_map`.
        #[repr(C)]
        struct LinkMap {
            base: usize,
            path: *const std::ffi::c_char,
        }
        unsafe extern "C" {
            fn dlinfo(handle: *mut c_void, request: c_int, map: &mut *const LinkMap) -> c_int;
        }
        let mut map = std::ptr::null();
        // SAFETY: the handle is open, and on success `map` is its link map, whose path is a C string.
        let path =
            unsafe { (dlinfo(self.handle, RTLD_DI_LINKMAP, &mut map) == 0).then(|| CStr::from_ptr((*map).path)) };
        path.map(|path| OsStr::from_bytes(path.to_bytes()).into())
    }

    #[cfg(not(any(target_os = "linux", target_os = "freebsd")))]
    fn found_path(&self) -> Option<PathBuf> {
        None
    }

    /// Its soname, or else its file's name.
    pub fn versioned_name(&self) -> Option<String> {
        let path = self.path()?;
        super::elf::soname(&path).or_else(|| Some(path.file_name()?.to_string_lossy().into()))
    }
}

impl Drop for Module {
    fn drop(&mut self) {
        if self.opened_as.is_some() {
            // SAFETY: the handle came from `dlopen`, and this is its only owner.
            unsafe { libc::dlclose(self.handle) };
        }
    }
}

/// Keeps the library that `address` lies in loaded for the life of the process.
pub fn pin_module_of(address: *const c_void) {
    // The handle is kept too: glibc 2.17 ignores the flag for a library that is loaded already.
    Module::reopen(address, libc::RTLD_NODELETE).into_iter().for_each(Module::keep_loaded);
}

/// What glibc before 2.33 links into each program in place of exporting it. Ferrule has a copy like any other.
pub fn unexported(name: &str) -> Option<*mut c_void> {
    macro_rules! copies {
        ($($function:ident)*) => {
            match name {
                $(#[cfg(all(target_os = "linux", target_env = "gnu"))]
                stringify!($function) => Some(libc::$function as *mut c_void),)*
                _ => None,
            }
        };
    }
    copies!(stat fstat lstat fstatat stat64 fstat64 lstat64 fstatat64 mknod mknodat)
}

/// A failure leaves no message behind for the application's next `dlerror`.
fn found(result: *mut c_void) -> Option<*mut c_void> {
    if result.is_null() {
        loader_message();
        return None;
    }
    Some(result)
}

fn loader_message() -> Option<Vec<u8>> {
    // SAFETY: `dlerror` returns null, or a C string that lasts until this thread next calls the loader.
    unsafe { libc::dlerror().as_ref().map(|first| CStr::from_ptr(first).to_bytes().into()) }
}
