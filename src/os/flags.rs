//! The options of a C compiler that say how to use a library.

use std::path::PathBuf;

use super::tool::os_string;

/// A `-D` or a `-U`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Definition {
    /// With its parameters, if it has any: `MAX(a,b)`.
    pub name: String,
    /// `None` undefines the name.
    pub value: Option<Vec<u8>>,
}

/// Each list is in the order in which it applies.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Flags {
    pub include_folders: Vec<PathBuf>,
    pub definitions: Vec<Definition>,
    /// Headers to read before any other, from `-include`.
    pub forced_headers: Vec<PathBuf>,
    pub library_folders: Vec<PathBuf>,
    /// For [`Library::link`](super::Library::link): each is what followed a `-l`, or a path.
    pub libraries: Vec<Vec<u8>>,
}

/// The options that take a value, in the same word or the next.
const OPTIONS: [&str; 10] =
    ["-isystem", "-idirafter", "-include", "-framework", "-Wl,-rpath,", "-I", "-D", "-U", "-L", "-l"];

impl Flags {
    /// Reads a command line. Options of other kinds are left out.
    pub fn parse<'a>(words: impl IntoIterator<Item = &'a [u8]>) -> Flags {
        let (mut flags, mut system_folders, mut words) = (Flags::default(), Vec::new(), words.into_iter());
        while let Some(word) = words.next() {
            let option = OPTIONS.iter().find_map(|&option| Some((option, word.strip_prefix(option.as_bytes())?)));
            let (option, value) = match option {
                Some((option, b"")) => (option, words.next().unwrap_or_default()),
                Some(joined) => joined,
                None if word == b"-pthread" => ("-D", &b"_REENTRANT"[..]),
                None if is_shared_library(word) => ("-l", word),
                None => continue,
            };
            let path = || PathBuf::from(os_string(value));
            match option {
                _ if value.is_empty() => {}
                "-I" => add(&mut flags.include_folders, path()),
                "-isystem" | "-idirafter" => system_folders.push(path()),
                "-include" => add(&mut flags.forced_headers, path()),
                "-D" | "-U" => flags.definitions.push(Definition::parse(value, option == "-D")),
                "-L" | "-Wl,-rpath," => add(&mut flags.library_folders, path()),
                "-framework" => add(&mut flags.libraries, [value, b".framework/", value].concat()),
                _ => add(&mut flags.libraries, value.into()),
            }
            if word == b"-pthread" {
                add(&mut flags.libraries, b"pthread".into());
            }
        }
        // A compiler searches these after every `-I`.
        system_folders.into_iter().for_each(|folder| add(&mut flags.include_folders, folder));
        flags
    }
}

impl Definition {
    fn parse(text: &[u8], is_defined: bool) -> Definition {
        let mut parts = text.splitn(2, |&byte| byte == b'=');
        let name = String::from_utf8_lossy(parts.next().unwrap_or_default()).into();
        Definition { name, value: is_defined.then(|| parts.next().unwrap_or(b"1").into()) }
    }

    /// As one argument of a compiler.
    pub(super) fn option(&self) -> Vec<u8> {
        match &self.value {
            Some(value) => [b"-D", self.name.as_bytes(), b"=", value].concat(),
            None => [b"-U", self.name.as_bytes()].concat(),
        }
    }
}

fn is_shared_library(word: &[u8]) -> bool {
    let mut extensions = word.split(|&byte| byte == b'.').skip(1);
    !word.starts_with(b"-") && word.contains(&b'/') && extensions.any(|part| matches!(part, b"so" | b"dylib" | b"dll"))
}

fn add<T: PartialEq>(list: &mut Vec<T>, item: T) {
    if !list.contains(&item) {
        list.push(item);
    }
}
