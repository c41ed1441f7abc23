//! Reads C: declarations, type strings and the values of macros.
#![forbid(unsafe_code)]

mod builtin_types;
mod encoding;
mod error;
mod integer;
mod keyword;
mod lexer;
mod limits;
mod literal;
mod parser;
mod preprocessor;
mod scope;
#[cfg(test)]
mod tests;
mod token;

use std::path::PathBuf;

pub use error::{ParseError, near_miss};
use parser::Parser;
use preprocessor::Preprocessor;
use scope::Scope;

use crate::ctype::{CType, Constant, EnumBody, Kind, Name, Target, TypeTable};

/// What a `$` stands for.
#[derive(Clone, Debug, PartialEq)]
pub enum Parameter {
    Type(CType),
    Name(Name),
    Number(i64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ParsedType {
    pub ctype: CType,
    /// The text defined a struct, union or enum without a tag, so parsing it again gives another type.
    pub defines_anonymous: bool,
}

/// What an ordinary identifier was declared as.
#[derive(Clone, Debug, PartialEq)]
pub enum Symbol {
    Typedef(CType),
    Constant(Constant),
    Function { ctype: CType, link_name: Name },
    Variable { ctype: CType, link_name: Name, is_thread_local: bool },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LookupError {
    Undeclared,
    /// A whole message that says why a macro has no value.
    NoValue(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NameKind {
    Typedef,
    Struct,
    Union,
    Enum,
    Constant,
    Function,
    Variable,
    Macro,
}

/// All that has been declared.
pub struct Declarations {
    pub types: TypeTable,
    scope: Scope,
    va_list: CType,
    folders: Vec<PathBuf>,
}

impl Declarations {
    pub fn new(target: Target) -> Declarations {
        let (mut types, mut scope) = (TypeTable::new(target), Scope::default());
        let va_list = builtin_types::declare(&mut scope, &mut types);
        Declarations { types, scope, va_list, folders: Vec::new() }
    }

    /// Declares everything in `text`, or nothing.
    pub fn declare(&mut self, text: &[u8], parameters: &[Parameter]) -> Result<(), ParseError> {
        self.attempt(text, parameters, |parser| parser.translation_unit())
    }

    /// Without `parameters`, `$` is an error.
    pub fn parse_type(&mut self, text: &[u8], parameters: Option<&[Parameter]>) -> Result<ParsedType, ParseError> {
        self.attempt(text, parameters.unwrap_or_default(), |parser| {
            Ok(ParsedType { ctype: parser.type_string()?, defines_anonymous: parser.defines_anonymous })
        })
    }

    pub fn lookup(&mut self, name: &str) -> Result<Symbol, LookupError> {
        let atom = self.scope.find(name.as_bytes()).ok_or(LookupError::Undeclared)?;
        self.scope.entry(atom).symbol.clone().ok_or(LookupError::Undeclared)
    }

    pub fn names(&self) -> Vec<(Name, NameKind)> {
        let mut names = Vec::new();
        for entry in self.scope.entries() {
            let symbol = entry.symbol.as_ref().map(|symbol| match symbol {
                Symbol::Typedef(_) => NameKind::Typedef,
                Symbol::Constant(_) => NameKind::Constant,
                Symbol::Function { .. } => NameKind::Function,
                Symbol::Variable { .. } => NameKind::Variable,
            });
            let tag = entry.tag.map(|ctype| match self.types.kind(ctype) {
                Kind::Record(id) if self.types.record(id).is_union => NameKind::Union,
                Kind::Record(_) => NameKind::Struct,
                _ => NameKind::Enum,
            });
            names.extend([symbol, tag].into_iter().flatten().map(|kind| (entry.name.clone(), kind)));
        }
        names
    }

    pub fn add_include_folder(&mut self, folder: PathBuf) {
        self.folders.push(folder);
    }

    /// Changes whenever a type string that parsed before may have come to mean something else.
    pub fn macro_epoch(&self) -> u64 {
        self.scope.epoch()
    }

    fn attempt<T>(
        &mut self,
        text: &[u8],
        parameters: &[Parameter],
        rule: impl Fn(&mut Parser) -> error::Result<T>,
    ) -> error::Result<T> {
        let mark = self.types.mark();
        let mut parser =
            Parser::new(Preprocessor::new(&mut self.scope, text), &mut self.types, self.va_list, parameters);
        let result = rule(&mut parser);
        let filled_enums = std::mem::take(&mut parser.filled_enums);
        drop(parser);
        if result.is_ok() {
            self.scope.commit();
            return result;
        }
        self.scope.roll_back();
        let filled_enums: Vec<_> =
            filled_enums.into_iter().map(|(ctype, base)| (self.types.kind(ctype), ctype, base)).collect();
        self.types.roll_back(mark);
        for (kind, ctype, base) in filled_enums {
            if let Kind::Enum(id) = kind
                && mark.contains(ctype)
            {
                self.types.complete_enum(id, ctype, EnumBody { base, constants: Vec::new() });
            }
        }
        result
    }
}
