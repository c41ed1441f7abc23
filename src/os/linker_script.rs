//! Reads the GNU ld scripts that stand in for some libraries, such as `libc.so` and `libncurses.so`.

use std::ffi::OsStr;
use std::fs::File;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;

/// Such scripts are a few lines long.
const MAX_SIZE: u64 = 4096;

/// The library that a script names first, if the loader's `message` complains of a script.
pub(super) fn redirection(message: &[u8]) -> Option<Vec<u8>> {
    // The message starts with the path where the loader found the file.
    let path = &message[..message.windows(2).position(|pair| pair == b": ")?];
    if !path.contains(&b'/') {
        return None;
    }
    let mut script = Vec::new();
    File::open(OsStr::from_bytes(path)).ok()?.take(MAX_SIZE).read_to_end(&mut script).ok()?;
    first_library(&String::from_utf8_lossy(&script)).map(String::into_bytes)
}

fn first_library(script: &str) -> Option<String> {
    let mut parts = script.split("/*");
    let before_comments = parts.next().into_iter();
    let code = before_comments.chain(parts.filter_map(|part| Some(part.split_once("*/")?.1)));
    let words = code.flat_map(|code| code.split(|c: char| c.is_ascii_whitespace() || "(),\"".contains(c)));
    let mut inputs = words.skip_while(|word| !matches!(*word, "GROUP" | "INPUT"));
    inputs.find_map(|word| match word.strip_prefix("-l") {
        Some(name) => Some(format!("lib{name}.so")),
        None => word.contains(".so").then(|| word.into()),
    })
}

#[test]
fn finds_the_first_shared_library() {
    let glibc = "/* GNU ld script\n INPUT(no.so) */\nOUTPUT_FORMAT(elf64)\nGROUP ( /lib/libc.so.6 /lib/libc.a )";
    assert_eq!(first_library(glibc).as_deref(), Some("/lib/libc.so.6"));
    assert_eq!(first_library("INPUT(libncurses.so.6 -ltinfo)").as_deref(), Some("libncurses.so.6"));
    assert_eq!(first_library("GROUP(first.a, AS_NEEDED(-ltinfo))").as_deref(), Some("libtinfo.so"));
    assert_eq!(first_library("not a script, though it names libc.so"), None);
}
