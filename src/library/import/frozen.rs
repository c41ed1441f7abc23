//! `ffi.freeze`, and the format of what it makes. docs/shipping.md describes that, and every release must read it.

use std::env::consts::{ARCH, OS};
use std::ffi::c_int;

use super::selection::{Selection, spec_argument};
use super::unit::{Unit, declare};
use crate::cdata::{State, fail};
use crate::cparse::Declarations;
use crate::lua::{Error, Frame, Result};
use crate::os::{Flags, Library};
use crate::util::abbreviation::{abbreviate, expand, quote};

const SIGNATURE: &str = "ferrule frozen binding ";
const VERSION: u32 = 1;
/// More C than this is abbreviated, or Lua would take a third of the time to load just to read the string.
const LONGEST_PLAIN: usize = 256 << 10;

/// `ffi.freeze(spec)`
pub fn freeze(frame: impl Frame, _: &'static State) -> Result<c_int> {
    let spec = spec_argument(frame.lua(), "freeze")?;
    if spec.compiles {
        fail!("'compile' cannot be frozen: build the source into a shared library, and name that in 'lib'");
    }
    let module = Error::contain(|| {
        let selection = Selection::read(spec)?;
        let libraries = selection.spec.open_libraries(&selection.flags)?.versioned_names();
        if let Some(odd) = libraries.iter().find(|name| name.contains(char::is_control)) {
            fail!("the library '{}' cannot be frozen: its name has a control character", odd.escape_debug());
        }
        let source = selection.excerpt()?.to_c();
        // What would not load, such as a name that is not UTF-8, must fail here and not on a user's machine.
        declare(&Flags::default(), source.as_bytes(), Declarations::read_source_file)
            .map_err(|error| error.in_context("these headers cannot be frozen"))?;
        Ok(lua_module(&frozen_text(&libraries, &source)))
    })?;
    frame.lua().push_owned(module).map(|()| 1)
}

fn frozen_text(libraries: &[String], source: &str) -> String {
    let source = if source.len() > LONGEST_PLAIN { abbreviate(source) } else { quote(source) };
    let body = libraries.iter().map(|name| format!("library {name}\n")).collect::<String>() + "\n" + &source;
    format!("{SIGNATURE}{VERSION}\ntarget {}\nchecksum {:016x}\n{body}", target(), checksum(body.as_bytes()))
}

fn lua_module(frozen: &str) -> String {
    let longest_run = frozen.split(']').skip(1).map(|rest| rest.bytes().take_while(|&byte| byte == b'=').count()).max();
    let level = "=".repeat(longest_run.unwrap_or(0) + 1);
    format!(
        "-- A binding that ffi.freeze made. Freeze it again to change it: an edit fails its checksum.\n\
         local found, ffi = pcall(require, \"ffi\")\n\
         if not (found and ffi.thaw) then ffi = require \"ferrule\" end\n\
         return ffi.thaw [{level}[\n{frozen}]{level}]\n"
    )
}

/// Headers differ by all of these.
fn target() -> String {
    let variants = [
        (cfg!(target_env = "gnu"), "-gnu"),
        (cfg!(target_env = "musl"), "-musl"),
        (cfg!(target_env = "msvc"), "-msvc"),
        (cfg!(target_abi = "eabihf"), "-hf"),
        (cfg!(target_abi = "x32"), "-x32"),
    ];
    format!("{ARCH}-{OS}{}", String::from_iter(variants.iter().filter(|it| it.0).map(|it| it.1)))
}

/// FNV-1a.
fn checksum(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0xcbf2_9ce4_8422_2325, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}

/// A frozen binding that is whole, and is for this release and this target.
#[derive(Clone, Copy)]
pub struct Contents<'text> {
    /// The first lines, through the checksum, which tell it from any other.
    pub heading: &'text str,
    /// The lines that name them.
    libraries: &'text str,
    source: &'text str,
}

impl Contents<'_> {
    pub fn read(frozen: &[u8]) -> Result<Contents<'_>> {
        // A later version may hold other bytes after its first line.
        let valid = str::from_utf8(frozen).unwrap_or_else(|_| frozen.utf8_chunks().next().map_or("", |it| it.valid()));
        let (version, rest) = field(valid, SIGNATURE).ok_or_else(|| damaged("it has no signature"))?;
        match version.parse() {
            Ok(VERSION) => {}
            Ok(newer @ 2..) => {
                fail!("the frozen binding has version {newer}, and this Ferrule reads up to {VERSION}: upgrade Ferrule")
            }
            _ => return Err(damaged("it has no version")),
        }
        let (made_for, rest) = field(rest, "target ").ok_or_else(|| damaged("it names no target"))?;
        if made_for != target() {
            let made_for = made_for.escape_debug();
            fail!("the binding was frozen for the target {made_for}, and this is {}: freeze it here", target());
        }
        let (sum, body) = field(rest, "checksum ").ok_or_else(|| damaged("it has no checksum"))?;
        if valid.len() != frozen.len() || sum != format!("{:016x}", checksum(body.as_bytes())) {
            return Err(damaged("its checksum is wrong"));
        }
        let parts = body.strip_prefix('\n').map(|source| ("", source)).or_else(|| body.split_once("\n\n"));
        let (libraries, source) = parts.ok_or_else(|| damaged("it has no source"))?;
        Ok(Contents { heading: &valid[..valid.len() - body.len()], libraries, source })
    }

    pub fn unit(self) -> Result<Unit> {
        let names = Vec::from_iter(self.libraries.lines().filter_map(|line| line.strip_prefix("library ")));
        // As in a link, a library may need those after it to be loaded.
        let library = names.iter().try_rfold(Library::process(), |later, name| {
            let library = Library::open(name.as_bytes(), false).map_err(Error::new);
            library.map(|it| it.then(later)).map_err(|error| error.in_context("a frozen binding needs a library"))
        })?;
        let source = expand(self.source.as_bytes()).ok_or_else(|| damaged("a reference in it is wrong"))?;
        let (declarations, ()) = declare(&Flags::default(), &source, Declarations::read_source_file)?;
        Ok(Unit { declarations, library, addresses: Vec::new() })
    }
}

fn damaged(cause: &str) -> Error {
    Error::new(format_args!("the frozen binding is damaged ({cause}): freeze it again"))
}

/// The rest of a first line that starts with `name`, and the text after that line.
fn field<'text>(text: &'text str, name: &str) -> Option<(&'text str, &'text str)> {
    text.strip_prefix(name)?.split_once('\n')
}
