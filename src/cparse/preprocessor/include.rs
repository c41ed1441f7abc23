//! `#include`: opening and closing headers, and not opening those that would add nothing.

use std::rc::Rc;

use super::search::{Header, SearchPath};
use super::*;
use crate::HashMap;

/// How far a file has shown itself to lie wholly inside one `#ifndef`.
#[derive(Clone, Copy)]
pub enum Guard {
    Absent,
    Open(Atom),
    /// With the count of the file's tokens up to the `#endif`.
    Closed(Atom, usize),
}

pub struct Includes<'a> {
    pub folders: &'a Folders,
    /// Made at the first search.
    path: Option<SearchPath>,
    /// The macro that guards each header read so far, by the atom of the header's identity.
    guards: HashMap<Atom, Atom>,
    searches: usize,
    bytes_read: usize,
}

impl<'a> Includes<'a> {
    pub fn new(folders: &'a Folders) -> Includes<'a> {
        Includes { folders, path: None, guards: HashMap::default(), searches: 0, bytes_read: 0 }
    }
}

impl Preprocessor<'_> {
    /// include = header-name
    pub(super) fn include(&mut self, is_next: bool, is_once: bool, position: Position) -> Result<()> {
        let name = self.header_name(position)?;
        self.end_directive();
        let header = self.search(&name, is_next, position)?.ok_or_else(|| self.not_found(&name, position))?;
        let identity = self.scope.intern(header.identity.as_bytes());
        if self.is_defined(identity) || self.includes.guards.get(&identity).is_some_and(|&guard| self.is_defined(guard))
        {
            return Ok(());
        }
        if self.outer_files.len() == limits::INCLUDE_DEPTH {
            return Err(self.past_limit(position, "#include is nested too deeply", limits::INCLUDE_DEPTH, "levels"));
        }
        let shown = header.path.to_string_lossy();
        let allowance = limits::HEADER_BYTES - self.includes.bytes_read;
        let text = header.read(allowance + 1);
        let text = text.map_err(|error| self.error_at(position, &format!("cannot read {shown}: {error}")))?;
        if text.len() > allowance {
            return Err(self.past_limit(position, "the headers are too long", limits::HEADER_BYTES, "bytes"));
        }
        self.includes.bytes_read += text.len();
        self.inclusions.push(Inclusion { name: Some(shown.into()), included_at: Some(position) });
        let file = File::new(text, self.inclusions.len() as u32 - 1, Some(header));
        self.outer_files.push(std::mem::replace(&mut self.file, file));
        if is_once {
            self.include_once();
        }
        Ok(())
    }

    /// Ends the current file, and returns whether an outer one goes on.
    #[inline(never)]
    pub(super) fn close_file(&mut self) -> Result<bool> {
        self.check_conditionals_closed()?;
        let Some(outer) = self.outer_files.pop() else { return Ok(false) };
        let File { lexer, header, guard, .. } = std::mem::replace(&mut self.file, outer);
        if let (Some(header), Guard::Closed(guard, token_count)) = (header, guard)
            && token_count == lexer.token_count()
        {
            self.includes.guards.insert(self.scope.intern(header.identity.as_bytes()), guard);
        }
        Ok(true)
    }

    /// The mark is a macro with a name that no text can spell, so a call that fails takes it back with the rest.
    pub(super) fn include_once(&mut self) {
        if let Some(header) = &self.file.header {
            let identity = self.scope.intern(header.identity.as_bytes());
            self.scope.set_macro(identity, Some(Rc::new(Macro { is_internal: true, ..Macro::default() })));
        }
    }

    pub(super) fn has_include(&mut self, is_next: bool, position: Position) -> Result<bool> {
        let name = self.header_name(position)?;
        Ok(self.search(&name, is_next, position)?.is_some())
    }

    /// header-name = "<" ... ">" | '"' ... '"', or macros that expand to either
    ///
    /// The name keeps its delimiters.
    fn header_name(&mut self, position: Position) -> Result<String> {
        if self.expansions.is_empty()
            && let Some(name) = self.file.lexer.header_name()
        {
            return Ok(name);
        }
        let mut tokens = vec![self.expanded_token()?];
        let is_quoted = tokens[0].kind == TokenKind::String && self.spelling(tokens[0]).starts_with('"');
        if !is_quoted && !tokens[0].is(Punct::Less) {
            return Err(self.expected(tokens[0], "\"file\" or <file>"));
        }
        while let Some(&last) = tokens.last().filter(|last| !is_quoted && !last.is(Punct::Greater)) {
            if last.is_end() {
                return Err(self.expected(last, "'>'"));
            }
            tokens.push(self.expanded_token()?);
        }
        self.joined(&tokens, position, false)
    }

    fn search(&mut self, delimited: &str, is_next: bool, position: Position) -> Result<Option<Header>> {
        self.includes.searches += 1;
        if self.includes.searches > limits::INCLUDES {
            return Err(self.past_limit(position, "too many headers", limits::INCLUDES, "searches"));
        }
        let path = self.includes.path.get_or_insert_with(|| SearchPath::new(self.includes.folders, self.target));
        let (name, includer) = (&delimited[1..delimited.len() - 1], self.file.header.as_ref());
        Ok(match includer.and_then(|includer| includer.folder_index) {
            Some(index) if is_next => path.find(name, index + 1),
            _ if !is_next && delimited.starts_with('"') => {
                path.find_beside(name, includer).or_else(|| path.find(name, 0))
            }
            _ => path.find(name, 0),
        })
    }

    #[cold]
    fn not_found(&self, delimited: &str, position: Position) -> ParseError {
        let searched = self.includes.path.as_ref().map(SearchPath::describe).unwrap_or_default();
        let ways = if self.includes.folders.are_an_imports {
            "install the library's development package, and give its 'pkg' or a 'path'"
        } else {
            "add a folder with ffi.includepath or CPATH"
        };
        self.error_at(position, &format!("cannot find header {}", abridged(delimited)))
            .with_hint(format!("searched {searched}; {ways}"))
    }
}
