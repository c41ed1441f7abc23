//! A translation unit that has been read, and its libraries.

use std::ffi::c_void;

use super::compile::compile;
use super::spec::{Spec, preamble};
use crate::cparse::{Declarations, ParseError};
use crate::ctype::{Name, Target};
use crate::lua::{Error, Result};
use crate::os::{Flags, Library};

pub struct Unit {
    pub declarations: Declarations,
    pub library: Library,
    /// What a compiler has built.
    pub addresses: Vec<(Name, *mut c_void)>,
}

impl Unit {
    pub fn read(spec: &Spec) -> Result<Unit> {
        let (flags, text) = (spec.flags()?, spec.text());
        let (mut declarations, ()) = declare(&flags, &text, Declarations::read_source_file)?;
        let library = spec.open_libraries(&flags)?;
        if !spec.compiles {
            return Ok(Unit { declarations, library, addresses: Vec::new() });
        }
        let compiled = Error::contain(|| compile(&mut declarations, &text, &flags, &library))?;
        Ok(Unit { declarations, library: compiled.library.then(library), addresses: compiled.addresses })
    }
}

/// Has `read` read `text` as a compiler with these flags would.
pub fn declare<T>(
    flags: &Flags,
    text: &[u8],
    read: fn(&mut Declarations, &[u8]) -> std::result::Result<T, ParseError>,
) -> Result<(Declarations, T)> {
    let mut declarations = Declarations::new(Target::HOST);
    flags.include_folders.iter().for_each(|folder| declarations.add_include_folder(folder.clone()));
    let outcome = Error::contain(|| read(&mut declarations, &[&preamble(flags), text].concat()).map_err(Error::new))?;
    Ok((declarations, outcome))
}
