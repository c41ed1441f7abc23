//! The meanings of ordinary identifiers.

use std::fmt;
use std::rc::Rc;

use crate::cparse::lex::Token;
use crate::ctype::{CType, Constant, Name};

/// What an ordinary identifier was declared as.
#[derive(Clone, Debug)]
pub enum Symbol {
    Typedef(CType),
    Constant(Constant),
    Function {
        ctype: CType,
        link_name: Name,
        definition: Option<Rc<Definition>>,
        /// The position, from 0, of the parameter that GCC's `format` attribute says is a format of `printf`.
        format: Option<u8>,
    },
    Variable {
        ctype: CType,
        link_name: Name,
        definition: Option<Rc<Definition>>,
        is_thread_local: bool,
    },
    /// An index among the locals of the body being read.
    Local(usize),
}

/// The body of a function or the initializer of a variable, which is kept as tokens until it is used.
#[derive(Debug)]
pub struct Definition {
    pub name: Name,
    /// It goes before whatever a library exports under its name.
    pub hides_export: bool,
    pub origin: Origin,
    /// Of a function, its declarator too.
    pub(in crate::cparse) tokens: Box<[Token]>,
    /// The `#pragma pack` in force.
    pub(in crate::cparse) pack: Option<u32>,
}

/// A line of a header, or of a text that a program declared.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    pub file: Option<Name>,
    pub line: u32,
}

impl fmt::Display for Origin {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "line {}", self.line)?;
        self.file.iter().try_for_each(|file| write!(formatter, " of {file}"))
    }
}

impl Symbol {
    pub fn ctype(&self) -> Option<CType> {
        match self {
            Symbol::Typedef(ctype) | Symbol::Function { ctype, .. } | Symbol::Variable { ctype, .. } => Some(*ctype),
            Symbol::Constant(constant) => Some(constant.ctype),
            Symbol::Local(_) => None,
        }
    }

    pub fn definition(&self) -> Option<&Rc<Definition>> {
        match self {
            Symbol::Function { definition, .. } | Symbol::Variable { definition, .. } => definition.as_ref(),
            _ => None,
        }
    }

    pub(super) fn ctype_mut(&mut self) -> Option<&mut CType> {
        match self {
            Symbol::Typedef(ctype) | Symbol::Function { ctype, .. } | Symbol::Variable { ctype, .. } => Some(ctype),
            Symbol::Constant(constant) => Some(&mut constant.ctype),
            Symbol::Local(_) => None,
        }
    }
}
