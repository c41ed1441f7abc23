//! Reads the GNU ld scripts that stand in for some libraries, such as `libc.so` and `libncurses.so`.

use std::fs::File;
use std::io::Read;
use std::path::Path;

/// Such scripts are a few lines long.
const MAX_SIZE: u64 = 4096;

/// The loader's complaint about a file starts with the path where it found that.
pub fn path_in(message: &[u8]) -> Option<&[u8]> {
    Some(&message[..message.windows(2).position(|pair| pair == b": ")?]).filter(|path| path.contains(&b'/'))
}

/// The shared libraries that a script names, as files or `-l` options, if it names any.
pub fn inputs(path: &Path) -> Option<Vec<String>> {
    let mut script = Vec::new();
    File::open(path).ok()?.take(MAX_SIZE).read_to_end(&mut script).ok()?;
    Some(parse(&String::from_utf8_lossy(&script))).filter(|inputs| !inputs.is_empty() && !script.contains(&0))
}

fn parse(script: &str) -> Vec<String> {
    let mut parts = script.split("/*");
    let before_comments = parts.next().into_iter();
    let code = before_comments.chain(parts.filter_map(|part| Some(part.split_once("*/")?.1)));
    let words = code.flat_map(|code| code.split(|c: char| c.is_ascii_whitespace() || "(),\"".contains(c)));
    let inputs = words.skip_while(|word| !matches!(*word, "GROUP" | "INPUT"));
    inputs.filter(|word| word.starts_with("-l") || word.contains(".so")).map(String::from).collect()
}

#[test]
fn finds_the_shared_libraries() {
    let glibc = "/* GNU ld script\n INPUT(no.so) */\nOUTPUT_FORMAT(elf64)\nGROUP ( /lib/libc.so.6 /lib/libc.a )";
    assert_eq!(parse(glibc), ["/lib/libc.so.6"]);
    assert_eq!(parse("INPUT(libncurses.so.6 -ltinfo)"), ["libncurses.so.6", "-ltinfo"]);
    assert_eq!(parse("GROUP(first.a, AS_NEEDED(-ltinfo))"), ["-ltinfo"]);
    assert!(parse("not a script, though it names libc.so").is_empty());
}
