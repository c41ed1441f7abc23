//! The meanings of ordinary identifiers.

use crate::ctype::{CType, Constant, Name};

/// What an ordinary identifier was declared as.
#[derive(Clone, Debug, PartialEq)]
pub enum Symbol {
    Typedef(CType),
    Constant(Constant),
    Function { ctype: CType, link_name: Name },
    Variable { ctype: CType, link_name: Name, is_thread_local: bool },
}
