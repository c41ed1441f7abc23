//! Shared libraries, alone or joined as a linker joins them.

use std::ffi::c_void;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};

use super::loader::{self, Binding, Module};
use super::scratch::ScratchFolder;
use super::{c_string, handlers};

/// Libraries that some systems keep apart from the C library, and others do not.
const PARTS_OF_C_LIBRARY: [&[u8]; 7] = [b"c", b"m", b"pthread", b"dl", b"rt", b"util", b"anl"];

/// A namespace of symbols: loaded modules, searched in order. Dropping it releases them.
#[derive(Debug, Default)]
pub struct Library {
    modules: Vec<Module>,
    /// Where it was compiled, if the system cannot remove the file of a loaded module. Dropped after `modules`.
    pub(super) folders: Vec<ScratchFolder>,
}

static KEEPS_LIBRARIES: AtomicBool = AtomicBool::new(false);

/// From now on no library is unloaded: for a process in which threads that we cannot see may be running their code.
pub fn keep_libraries_loaded() {
    KEEPS_LIBRARIES.store(true, Ordering::Relaxed);
}

impl Drop for Library {
    fn drop(&mut self) {
        if KEEPS_LIBRARIES.load(Ordering::Relaxed) {
            self.modules.drain(..).for_each(Module::keep_loaded);
        }
    }
}

impl Library {
    fn of(modules: impl IntoIterator<Item = Module>) -> Library {
        Library { modules: modules.into_iter().collect(), folders: Vec::new() }
    }

    /// The program and every library that was loaded globally, the C library among them.
    pub fn process() -> Library {
        Library::of([Module::process()])
    }

    /// Loads a library by a path, a file name or a bare name such as `z` or `glib-2.0`.
    pub fn open(name: &[u8], global: bool) -> Result<Library, String> {
        c_string(name)?;
        Library::or_c_library(name, loader::open(name, if global { Binding::Global } else { Binding::Local }))
    }

    /// Loads what `-lNAME` stands for, for each name, given `-L` for each folder. A name may also be a path.
    ///
    /// A static library cannot be loaded. One that comes with a shared library, as Tcl's stubs do, is left out.
    pub fn link(names: &[impl AsRef<[u8]>], folders: &[PathBuf]) -> Result<Library, String> {
        let (mut all, mut static_problem, mut has_shared) = (Library::default(), None, false);
        // A library comes before those that it needs, which the loader may not find unless they are loaded already.
        for name in names.iter().map(AsRef::as_ref).rev() {
            c_string(name)?;
            match Library::or_c_library(name, loader::link(name, folders)) {
                Ok(library) => {
                    (all, has_shared) = (library.then(all), has_shared || !PARTS_OF_C_LIBRARY.contains(&name))
                }
                Err(problem) if loader::is_only_static(name, folders) => static_problem = Some(problem),
                Err(problem) => return Err(problem),
            }
        }
        static_problem.filter(|_| !has_shared).map_or(Ok(all), Err)
    }

    fn or_c_library(name: &[u8], modules: Result<Vec<Module>, String>) -> Result<Library, String> {
        match modules {
            Err(_) if PARTS_OF_C_LIBRARY.contains(&name.strip_prefix(b"lib").unwrap_or(name)) => Ok(Library::process()),
            modules => modules.map(Library::of),
        }
    }

    /// Loads one file, and fails at once if it needs a symbol that nothing defines.
    pub(super) fn open_eagerly(path: &[u8]) -> Result<Library, String> {
        loader::open(path, Binding::Eager).map(Library::of)
    }

    /// The loaded library that `address` lies in, or else the process.
    #[cfg(unix)]
    pub fn containing(address: *const c_void) -> Library {
        Library::of([Module::containing(address).unwrap_or_else(Module::process)])
    }

    /// A namespace that searches this one, then `later`.
    pub fn then(mut self, mut later: Library) -> Library {
        self.modules.append(&mut later.modules);
        self.folders.append(&mut later.folders);
        self
    }

    /// The address of a function or a variable.
    pub fn find(&self, name: &str) -> Option<*mut c_void> {
        let c_name = c_string(name.as_bytes()).ok()?;
        // Every module gives the C library's symbols too. They come last, and as the rest of the process sees them:
        // the program may have its own `malloc`, or its own copy of `environ`.
        let in_c_library = || Module::c_library()?.find(&c_name);
        let address = match &self.modules[..] {
            [module] => module.find(&c_name),
            modules => {
                let last_resort = in_c_library();
                let mut addresses = modules.iter().filter_map(|module| module.find(&c_name));
                addresses.find(|&address| Some(address) != last_resort).or(last_resort)
            }
        };
        match handlers::registrar(name) {
            Some(own) if address.is_none() || address == in_c_library() => Some(own),
            _ => address.or_else(|| loader::unexported(name)),
        }
    }

    /// As [`Library::find`], with a message that says where the symbol was looked for.
    pub fn symbol(&self, name: &str) -> Result<*mut c_void, String> {
        self.find(name).ok_or_else(|| {
            let place = |module: &Module| module.versioned_name().unwrap_or_else(|| loader::PROCESS.into());
            let places: Vec<_> = self.modules.iter().map(place).collect();
            format!("undefined symbol: {} (not in {})", name.escape_debug(), places.join(" or "))
        })
    }

    /// Names by which [`Library::open`] finds the same versions on another machine, such as `libz.so.1`. None holds a
    /// folder, and the process has none.
    pub fn versioned_names(&self) -> Vec<String> {
        let mut names = Vec::new();
        for name in self.modules.iter().filter_map(Module::versioned_name) {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }

    /// The files of the modules.
    pub(super) fn paths(&self) -> impl Iterator<Item = PathBuf> {
        self.modules.iter().filter_map(Module::path)
    }
}
