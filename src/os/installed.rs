//! Finds the versioned files of a library whose development package, and so its plain `.so`, is not installed.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::{env, fs};

use super::elf;
use super::loader::Module;

/// Where glibc's loader lists the libraries of the folders in `/etc/ld.so.conf`. Its paths are C strings.
const LOADER_CACHE: &str = "/etc/ld.so.cache";

const USUAL_FOLDERS: [&str; 3] = ["/lib", "/usr/local/lib", "/usr/lib"];

/// The files whose names start alike, in the order of the search, each with the rest of its name.
pub struct Files {
    files: Vec<(String, PathBuf)>,
    /// A system can have libraries for several.
    machine: Option<(u64, u64)>,
}

impl Files {
    /// Searches `folders`, then where the loader does.
    pub fn named(prefix: &[u8], folders: &[PathBuf]) -> Files {
        let c_library = Module::c_library().and_then(Module::path);
        let chosen = env::var_os("LD_LIBRARY_PATH").unwrap_or_default();
        let chosen = folders.iter().cloned().chain(env::split_paths(&chosen));
        let usual = c_library.as_deref().and_then(Path::parent).into_iter().chain(USUAL_FOLDERS.map(Path::new));
        let cache = fs::read(LOADER_CACHE).unwrap_or_default();
        let cached = cache.split(|&byte| byte == 0).filter(|text| text.starts_with(b"/"));
        let paths = (chosen.flat_map(contents))
            .chain(cached.map(|path| OsStr::from_bytes(path).into()))
            .chain(usual.flat_map(contents));
        let files = paths.filter_map(|path| {
            let rest = str::from_utf8(path.file_name()?.as_bytes().strip_prefix(prefix)?).ok()?;
            Some((rest.into(), path.clone()))
        });
        Files { files: files.collect(), machine: c_library.and_then(|path| elf::machine(&path)) }
    }

    pub fn has(&self, extension: &[u8]) -> bool {
        self.files.iter().any(|(rest, path)| rest.as_bytes() == extension && path.exists())
    }

    /// A file for each version, such as `libz.so.1`. Failing those, ones like libtool's `libSDL2-2.0.so.0`.
    pub fn versions(&self) -> Vec<&Path> {
        let plain = self.distinct(|rest| rest.strip_prefix(".so.").is_some_and(is_version));
        if !plain.is_empty() {
            return plain;
        }
        self.distinct(|rest| {
            let parts = rest.strip_prefix('-').and_then(|rest| rest.split_once(".so."));
            parts.is_some_and(|(release, version)| is_version(release) && is_version(version))
        })
    }

    fn distinct(&self, is_wanted: fn(&str) -> bool) -> Vec<&Path> {
        let is_loadable = |path: &Path| elf::machine(path).is_some_and(|its| self.machine.is_none_or(|own| own == its));
        let mut files: Vec<_> = self.files.iter().filter(|(rest, path)| is_wanted(rest) && is_loadable(path)).collect();
        files.sort_by_key(|(rest, _)| rest);
        // `.so.1.2.13` is the version `.so.1` again, and sorts right after it.
        files.dedup_by(|(longer, _), (shorter, _)| {
            longer.strip_prefix(shorter).is_some_and(|more| more.is_empty() || more.starts_with('.'))
        });
        files.dedup_by_key(|(_, path)| path.canonicalize().ok());
        files.into_iter().map(|(_, path)| &**path).collect()
    }
}

fn contents(folder: impl AsRef<Path>) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}

fn is_version(text: &str) -> bool {
    text.split('.').all(|part| part.starts_with(|c: char| c.is_ascii_digit()))
}
