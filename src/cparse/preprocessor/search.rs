//! Where headers are found: in the user's folders, then among those built in, then in the system's folders.

use std::borrow::Cow;
use std::io::Read;
use std::path::{Component, Path, PathBuf};
use std::{env, fs, io};

use crate::ctype::{Arch, Os, Target};

/// The choices of the user.
#[derive(Clone, Default)]
pub struct Folders {
    pub added: Vec<PathBuf>,
    /// Only the added folders and the built-in headers may be read.
    pub is_confined: bool,
    /// They are an import's, which has other ways to add one.
    pub are_an_imports: bool,
}

pub struct Header {
    pub path: PathBuf,
    /// What all paths to one file share. It is no identifier.
    pub identity: String,
    /// Its place in the search path, after which `#include_next` goes on.
    pub folder_index: Option<usize>,
    built_in: Option<&'static str>,
}

impl Header {
    fn at(path: PathBuf, folder_index: Option<usize>) -> Option<Header> {
        // A device or a pipe might never end.
        let metadata = fs::metadata(&path).ok().filter(fs::Metadata::is_file)?;
        Some(Header { identity: identity(&path, &metadata), path, folder_index, built_in: None })
    }

    pub fn read(&self, most_bytes: usize) -> io::Result<Cow<'static, [u8]>> {
        if let Some(text) = self.built_in {
            return Ok(Cow::Borrowed(text.as_bytes()));
        }
        let mut text = Vec::with_capacity(16 << 10);
        fs::File::open(&self.path)?.take(most_bytes as u64).read_to_end(&mut text)?;
        Ok(Cow::Owned(text))
    }
}

/// With the time of its last change, since the number of a deleted file is given out again.
#[cfg(unix)]
fn identity(_: &Path, metadata: &fs::Metadata) -> String {
    use std::os::unix::fs::MetadataExt;
    format!("file {} {} {} {}", metadata.dev(), metadata.ino(), metadata.mtime(), metadata.mtime_nsec())
}

#[cfg(not(unix))]
fn identity(path: &Path, _: &fs::Metadata) -> String {
    format!("file {}", fs::canonicalize(path).as_deref().unwrap_or(path).display())
}

pub struct SearchPath {
    /// `None` stands for the built-in headers.
    folders: Vec<Option<PathBuf>>,
    is_confined: bool,
}

impl SearchPath {
    pub fn new(choices: &Folders, target: Target) -> SearchPath {
        let (mut first, mut last) = (choices.added.clone(), Vec::new());
        if !choices.is_confined {
            first.extend(listed_in("CPATH").into_iter().chain(listed_in("C_INCLUDE_PATH")));
            last = system_folders(target);
        }
        // As in GCC, naming a system folder does not move it, or `#include_next` would miss what it is meant to find.
        first.retain(|folder| !last.contains(folder));
        let mut folders = Vec::new();
        for folder in first.into_iter().map(Some).chain([None]).chain(last.into_iter().map(Some)) {
            if folder.as_deref().is_none_or(Path::is_dir) && !folders.contains(&folder) {
                folders.push(folder);
            }
        }
        SearchPath { folders, is_confined: choices.is_confined }
    }

    /// Searches the folders from the one at `first_index` on.
    pub fn find(&self, name: &str, first_index: usize) -> Option<Header> {
        let relative = self.permitted(name)?;
        if relative.is_absolute() {
            return Header::at(relative.into(), None);
        }
        self.folders.iter().enumerate().skip(first_index).find_map(|(index, folder)| match folder {
            Some(folder) => Header::at(folder.join(relative), Some(index)),
            None => built_in(name).map(|text| {
                let identity = format!("<built-in>/{name}");
                Header { path: identity.clone().into(), identity, folder_index: Some(index), built_in: Some(text) }
            }),
        })
    }

    /// Looks in the includer's own folder. That of the caller's text is the current directory.
    pub fn find_beside(&self, name: &str, includer: Option<&Header>) -> Option<Header> {
        let folder = match includer {
            Some(includer) if includer.built_in.is_none() => includer.path.parent()?,
            None if !self.is_confined => Path::new(""),
            _ => return None,
        };
        Header::at(folder.join(self.permitted(name)?), includer.and_then(|includer| includer.folder_index))
    }

    fn permitted<'a>(&self, name: &'a str) -> Option<&'a Path> {
        let stays_inside = |path: &&Path| path.components().all(|part| matches!(part, Component::Normal(_)));
        Some(Path::new(name)).filter(|path| !self.is_confined || stays_inside(path))
    }

    pub fn describe(&self) -> String {
        let names =
            self.folders.iter().map(|folder| folder.as_deref().map_or("<built-in>".into(), Path::to_string_lossy));
        names.collect::<Vec<_>>().join(", ")
    }
}

/// The headers that come with a compiler rather than with a C library.
fn built_in(name: &str) -> Option<&'static str> {
    Some(match name {
        "float.h" => include_str!("../headers/float.h"),
        "iso646.h" => include_str!("../headers/iso646.h"),
        "limits.h" => include_str!("../headers/limits.h"),
        "stdalign.h" => include_str!("../headers/stdalign.h"),
        "stdarg.h" => include_str!("../headers/stdarg.h"),
        "stdatomic.h" => include_str!("../headers/stdatomic.h"),
        "stdbool.h" => include_str!("../headers/stdbool.h"),
        "stddef.h" => include_str!("../headers/stddef.h"),
        "stdint.h" => include_str!("../headers/stdint.h"),
        "stdnoreturn.h" => "#define noreturn _Noreturn\n",
        "arm_neon.h" => include_str!("../headers/arm_neon.h"),
        // These hold only inline functions, which no library exports.
        "cpuid.h" | "mm_malloc.h" | "mm3dnow.h" => "",
        _ if name == "x86intrin.h" || (name.ends_with("mmintrin.h") && name.len() <= "immintrin.h".len()) => {
            include_str!("../headers/immintrin.h")
        }
        _ => return None,
    })
}

/// As for GCC, an empty item is the current directory.
fn listed_in(variable: &str) -> Vec<PathBuf> {
    let Some(list) = env::var_os(variable).filter(|list| !list.is_empty()) else { return Vec::new() };
    env::split_paths(&list).map(|folder| if folder.as_os_str().is_empty() { ".".into() } else { folder }).collect()
}

fn system_folders(target: Target) -> Vec<PathBuf> {
    let (toolchain, multiarch) = triplets(target);
    let first_existing = |variable: &str, usual: &[&str]| {
        let usual = usual.iter().map(PathBuf::from);
        env::var_os(variable).map(PathBuf::from).into_iter().chain(usual).find(|folder| folder.is_dir())
    };
    let sysroot = env::var_os("FERRULE_SYSROOT").filter(|root| !root.is_empty()).map(PathBuf::from);
    match target.os {
        Os::Linux => {
            let root = sysroot.unwrap_or("/".into());
            let folders = [
                &format!("usr/local/include/{multiarch}"),
                "usr/local/include",
                &format!("usr/{toolchain}/include"),
                &format!("usr/include/{multiarch}"),
                "usr/include",
            ];
            folders.iter().map(|folder| root.join(folder)).collect()
        }
        Os::Apple => {
            let usual = [
                "/Library/Developer/CommandLineTools/SDKs/MacOSX.sdk",
                "/Applications/Xcode.app/Contents/Developer/Platforms/MacOSX.platform/Developer/SDKs/MacOSX.sdk",
            ];
            let sdk = sysroot.or_else(|| first_existing("SDKROOT", &usual)).map(|sdk| sdk.join("usr/include"));
            ["/usr/local/include".into(), "/opt/homebrew/include".into()].into_iter().chain(sdk).collect()
        }
        Os::Windows => {
            let usual = ["C:/msys64/ucrt64", "C:/msys64/mingw64", &format!("/usr/{toolchain}")];
            let prefix = sysroot.or_else(|| first_existing("MINGW_PREFIX", &usual));
            prefix.iter().flat_map(|prefix| [prefix.join("include"), prefix.join(&toolchain).join("include")]).collect()
        }
    }
}

/// The target as a cross toolchain names its folder, and as Debian's multiarch does.
fn triplets(target: Target) -> (String, String) {
    let (processor, abi) = match (target.arch, env::consts::ARCH) {
        (Arch::X86_64, _) => ("x86_64", ""),
        (Arch::Aarch64, _) => ("aarch64", ""),
        (Arch::X86, _) => ("i686", ""),
        (Arch::Other, "arm") => ("arm", if cfg!(target_abi = "eabihf") { "eabihf" } else { "eabi" }),
        (Arch::Other, "powerpc64") => ("powerpc64le", ""),
        (Arch::Other, host) => (host, ""),
    };
    let system = match target.os {
        Os::Windows => "w64-mingw32",
        _ if cfg!(target_env = "musl") => "linux-musl",
        _ => "linux-gnu",
    };
    let family = if target.arch == Arch::X86 { "i386" } else { processor };
    (format!("{processor}-{system}{abi}"), format!("{family}-{system}{abi}"))
}
