//! The argument of `ffi.import`.

use std::ffi::c_int;
use std::path::{Path, PathBuf};

use crate::cdata::fail;
use crate::cparse::near_miss;
use crate::lua::{Error, Kind, Lua, Result};
use crate::os::{self, Definition, Flags, Library};

#[derive(Debug, Default)]
pub struct Spec {
    pub headers: Vec<Vec<u8>>,
    pub packages: Vec<Vec<u8>>,
    pub libraries: Vec<Vec<u8>>,
    pub folders: Vec<Vec<u8>>,
    /// In the order of their names, or of the list that gave them. One without a value is undefined.
    pub definitions: Vec<(String, Option<Vec<u8>>)>,
    pub source: Vec<u8>,
    pub compiles: bool,
    /// The names and patterns to keep, where that key is allowed.
    pub only: Option<Vec<Vec<u8>>>,
    /// The name of the binding, where that key is allowed.
    pub module: Option<Vec<u8>>,
}

const KEYS: [&str; 6] = ["pkg", "lib", "path", "define", "source", "compile"];

impl Spec {
    /// Reads the header's name or the table at `index`. Of `only` and `module`, it may have the `other_keys`.
    pub fn read(lua: Lua, index: c_int, other_keys: &[&str]) -> Result<Spec> {
        let mut spec = Spec::default();
        match lua.kind(index) {
            Kind::String => spec.headers = strings(lua, index, "a header")?,
            Kind::Table => {
                let top = lua.top();
                let outcome = spec.read_table(lua, index, other_keys);
                lua.set_top(top);
                outcome?;
            }
            kind => fail!("header name or table expected, got {}", kind.name()),
        }
        if let Some(header) =
            spec.headers.iter().find(|name| bare_header(name).iter().any(|byte| b"<>\"\n\r".contains(byte)))
        {
            fail!("'{}' is not the name of a header", header.escape_ascii());
        }
        if spec.headers.is_empty() && spec.source.is_empty() {
            fail!("there is nothing to import: give a header, or 'source'");
        }
        Ok(spec)
    }

    fn read_table(&mut self, lua: Lua, table: c_int, other_keys: &[&str]) -> Result<()> {
        self.headers = list(lua, table, "a header")?;
        lua.push_nil();
        while lua.next(table) {
            let value = lua.top();
            match lua.string(-2).map(String::from_utf8_lossy).as_deref() {
                Some("pkg") => self.packages = strings(lua, value, "'pkg'")?,
                Some("lib") => self.libraries = strings(lua, value, "'lib'")?,
                Some("path") => self.folders = strings(lua, value, "'path'")?,
                Some("define") => self.definitions = definitions(lua, value)?,
                Some("source") => {
                    self.source = lua.string(value).ok_or_else(|| wrong(lua, value, "'source'", "a string"))?.into()
                }
                Some("compile") if lua.kind(value) == Kind::Boolean => self.compiles = lua.is_truthy(value),
                Some("compile") => return Err(wrong(lua, value, "'compile'", "a boolean")),
                Some("only") if other_keys.contains(&"only") => self.only = Some(strings(lua, value, "'only'")?),
                Some("module") if other_keys.contains(&"module") => self.module = Some(string(lua, value, "'module'")?),
                Some(key) => {
                    let keys = KEYS.iter().chain(other_keys).copied();
                    let hint = near_miss(key, keys.clone()).map(|meant| format!("did you mean '{meant}'?"));
                    fail!(
                        "unknown key '{key}': {}",
                        hint.unwrap_or_else(|| format!("the keys are {}", Vec::from_iter(keys).join(", ")))
                    );
                }
                None => check_position(lua, self.headers.len(), "the headers")?,
            }
            lua.pop(1);
        }
        Ok(())
    }

    /// Asks pkg-config. The spec's own folders come before the packages', and its definitions after theirs.
    pub fn flags(&self) -> Result<Flags> {
        let mut flags = os::pkg_config(&self.packages).map_err(Error::new)?;
        flags.include_folders.splice(..0, self.folders.iter().map(|folder| PathBuf::from(os::os_string(folder))));
        flags.definitions.extend(self.definitions.iter().cloned().map(|(name, value)| Definition { name, value }));
        Ok(flags)
    }

    /// The packages' libraries, then its own, and last the C library.
    pub fn open_libraries(&self, flags: &Flags) -> Result<Library> {
        let mut all = Library::link(&flags.libraries, &flags.library_folders).map_err(|problem| {
            Error::new(format_args!("{problem}; pkg-config names it, so install its shared library"))
        })?;
        for name in &self.libraries {
            all = all.then(Library::open(name, false).map_err(Error::new)?);
        }
        Ok(all.then(Library::process()))
    }

    /// The C that includes the headers and then holds the source, whose lines count from 1.
    ///
    /// A header in the current folder comes first, unless its name is in angle brackets.
    pub fn text(&self) -> Vec<u8> {
        let mut text = Vec::new();
        for header in &self.headers {
            let own =
                Some(os::os_string(bare_header(header))).filter(|path| header[0] != b'<' && Path::new(path).is_file());
            let own = own
                .and_then(|path| std::path::absolute(path).ok())
                .map(|path| path.into_os_string().into_encoded_bytes());
            match own.filter(|path| !path.iter().any(|byte| b"\"\n\r".contains(byte))) {
                Some(path) => text.extend([b"#include \"", &path[..], b"\"\n"].concat()),
                None => text.extend([b"#include <", bare_header(header), b">\n"].concat()),
            }
        }
        [&text, &b"#line 1\n"[..], &self.source, b"\n\n"].concat()
    }
}

/// The directives that do what a compiler's `-D`, `-U` and `-include` do.
pub fn preamble(flags: &Flags) -> Vec<u8> {
    let mut text = Vec::new();
    for Definition { name, value } in &flags.definitions {
        text.extend(match value {
            // The comment keeps a final backslash from joining the next line.
            Some(value) => [b"#define ", name.as_bytes(), b" ", value, b" /**/\n"].concat(),
            None => [b"#undef ", name.as_bytes(), b"\n"].concat(),
        });
    }
    for header in &flags.forced_headers {
        text.extend([b"#include \"", header.as_os_str().as_encoded_bytes(), b"\"\n"].concat());
    }
    text
}

fn bare_header(name: &[u8]) -> &[u8] {
    if let [b'<', bare @ .., b'>'] | [b'"', bare @ .., b'"'] = name { bare } else { name }
}

/// One string, or a list of them.
fn strings(lua: Lua, index: c_int, what: &str) -> Result<Vec<Vec<u8>>> {
    if lua.kind(index) != Kind::Table {
        return string(lua, index, what).map(|only| vec![only]);
    }
    let items = list(lua, index, what)?;
    lua.push_nil();
    while lua.next(index) {
        check_position(lua, items.len(), what)?;
        lua.pop(1);
    }
    Ok(items)
}

/// The list part of a table.
fn list(lua: Lua, table: c_int, what: &str) -> Result<Vec<Vec<u8>>> {
    let item = |position| {
        lua.raw_get_element(table, position as c_int);
        let item = string(lua, -1, what);
        lua.pop(1);
        item
    };
    (1..=lua.raw_length(table)).map(item).collect()
}

fn string(lua: Lua, index: c_int, what: &str) -> Result<Vec<u8>> {
    match lua.string(index) {
        Some(text) if text.is_empty() || text.contains(&0) => fail!("{what} cannot be '{}'", text.escape_ascii()),
        Some(text) => Ok(text.into()),
        None => Err(wrong(lua, index, what, "a string")),
    }
}

/// The key below the top is one of the first `length` positions.
fn check_position(lua: Lua, length: usize, what: &str) -> Result<()> {
    match lua.number(-2) {
        Some(position) if position.fract() == 0.0 && (1.0..=length as f64).contains(&position) => Ok(()),
        _ => fail!("{what} must be a list, with no holes and no other keys"),
    }
}

/// `"NAME=value"`, a list of those, or a table from names to values.
fn definitions(lua: Lua, index: c_int) -> Result<Vec<(String, Option<Vec<u8>>)>> {
    let is_table = lua.kind(index) == Kind::Table;
    let words = if is_table { list(lua, index, "'define'") } else { strings(lua, index, "'define'") }?;
    let mut named = Vec::new();
    lua.push_nil();
    while is_table && lua.next(index) {
        let value = match (lua.kind(-1), lua.integer(-1), lua.number(-1)) {
            (Kind::Boolean, ..) => lua.is_truthy(-1).then(|| b"1".into()),
            (_, Some(integer), _) => Some(integer.to_string().into()),
            (_, _, Some(number)) if number.fract() == 0.0 && !crate::lua::dialect::HAS_INTEGERS => {
                Some(format!("{number:.0}").into())
            }
            (_, _, Some(number)) if number.is_finite() => Some(format!("{number:?}").into()),
            _ => Some(
                lua.string(-1)
                    .ok_or_else(|| wrong(lua, -1, "a definition", "a string, a finite number or a boolean"))?
                    .into(),
            ),
        };
        match lua.string(-2) {
            Some(name) => named.push((name.to_vec(), value)),
            None => check_position(lua, words.len(), "the definitions without names")?,
        }
        lua.pop(1);
    }
    lua.set_top(index);
    named.sort();
    let split = |word: Vec<u8>| match word.iter().position(|&byte| byte == b'=') {
        Some(equals) => (word[..equals].into(), Some(word[equals + 1..].into())),
        None => (word, Some(b"1".into())),
    };
    words.into_iter().map(split).chain(named).map(checked_definition).collect()
}

/// Neither part may reach beyond its own `#define`.
fn checked_definition((name, value): (Vec<u8>, Option<Vec<u8>>)) -> Result<(String, Option<Vec<u8>>)> {
    let is_name_byte = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    let (identifier, parameters) = name.split_at(name.iter().take_while(|byte| is_name_byte(byte)).count());
    let has_parameters = matches!(parameters, [b'(', inner @ .., b')'] if inner.iter().all(|it| is_name_byte(it) || b", .".contains(it)));
    if identifier.first().is_none_or(u8::is_ascii_digit) || !(parameters.is_empty() || has_parameters) {
        fail!("'{}' is not the name of a macro", name.escape_ascii());
    }
    if value.as_ref().is_some_and(|value| value.iter().any(|byte| b"\n\r\0".contains(byte))) {
        fail!("the definition of '{}' must be one line", name.escape_ascii());
    }
    Ok((String::from_utf8_lossy(&name).into(), value))
}

#[cold]
fn wrong(lua: Lua, index: c_int, what: &str, expected: &str) -> Error {
    Error::new(format_args!("{what} must be {expected}, not a {}", lua.kind(index).name()))
}
