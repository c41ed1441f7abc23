//! Reads C: declarations, type strings and the values of macros.
//!
//! Text flows through `lex`, `preprocessor` and `parser`, a token at a time. The parser puts types in the
//! type table and names in the `scope`. Each call is a transaction over both.
#![forbid(unsafe_code)]

mod error;
mod integer;
mod lex;
mod limits;
mod parser;
mod preprocessor;
mod scope;
#[cfg(test)]
mod tests;

use std::path::PathBuf;

pub use error::{ParseError, near_miss};
use lex::Spellings;
pub use parser::Parameter;
use parser::Parser;
use preprocessor::{Folders, Mode, Preprocessor};
pub use scope::Symbol;
use scope::{Scope, builtin_types};

use crate::ctype::{CType, EnumBody, Field, Kind, Mark, Name, Target, TypeTable};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ParsedType {
    pub ctype: CType,
    /// The text defined a struct, union or enum without a tag, so parsing it again gives another type.
    pub defines_anonymous: bool,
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
#[derive(Clone)]
pub struct Declarations {
    pub types: TypeTable,
    scope: Scope,
    va_list: CType,
    folders: Folders,
    /// The predefined macros wait for the first text that may need them.
    is_predefined: bool,
}

impl Declarations {
    pub fn new(target: Target) -> Declarations {
        let (mut types, mut scope) = (TypeTable::new(target), Scope::default());
        let va_list = builtin_types::declare(&mut scope, &mut types);
        Declarations { types, scope, va_list, folders: Folders::default(), is_predefined: false }
    }

    /// Declares everything in `text`, or nothing.
    pub fn declare(&mut self, text: &[u8], parameters: &[Parameter]) -> Result<(), ParseError> {
        self.read(text, parameters, |parser| parser.translation_unit())
    }

    /// Without `parameters`, `$` is an error.
    pub fn parse_type(&mut self, text: &[u8], parameters: Option<&[Parameter]>) -> Result<ParsedType, ParseError> {
        self.read(text, parameters.unwrap_or_default(), |parser| {
            Ok(ParsedType { ctype: parser.type_string()?, defines_anonymous: parser.defines_anonymous })
        })
    }

    /// The type of one declaration, which need not have a name, and declares none.
    pub fn parse_prototype(&mut self, text: &[u8]) -> Result<CType, ParseError> {
        self.read(text, &[], |parser| parser.prototype())
    }

    /// What `name` means in a namespace. A macro is evaluated now, with the declarations as they now are.
    pub fn lookup(&mut self, name: &str) -> Result<Symbol, LookupError> {
        let mut atom = self.scope.find(name.as_bytes()).ok_or(LookupError::Undeclared)?;
        let no_value = |reason: &str| LookupError::NoValue(format!("macro '{name}' has no value: {reason}"));
        for renamings in 0..limits::NESTING {
            let entry = self.scope.entry(atom);
            let (symbol, spelling) = (entry.symbol.clone(), entry.name.clone());
            let found = match &entry.definition {
                Some(definition) if !definition.is_function_like() && (symbol.is_none() || !entry.is_shielded) => {
                    let value = self.attempt(spelling.as_bytes(), &[], Mode::Full, |parser| parser.macro_value());
                    value.or_else(|failure| symbol.ok_or_else(|| no_value(&failure.error.unplaced())))
                }
                Some(definition) if symbol.is_none() => {
                    let Some(function) = definition.forwarded_function() else { break };
                    atom = function;
                    continue;
                }
                _ => symbol.ok_or(LookupError::Undeclared),
            };
            if renamings == 0 || matches!(found, Ok(Symbol::Function { .. })) {
                return found;
            }
            break;
        }
        Err(no_value("it takes arguments"))
    }

    /// The field of `record` that a macro such as `#define st_mtime st_mtim.tv_sec` stands for.
    pub fn aliased_field(&mut self, record: CType, name: &[u8]) -> Option<Field> {
        let path = self.scope.entry(self.scope.find(name)?).definition.as_ref()?.member_path()?;
        path.into_iter().try_fold(Field { name: None, ctype: record, offset: 0, bits: None }, |outer, name| {
            let inner = self.types.find_field(outer.ctype, self.scope.name(name))?;
            let ctype = self.types.qualified(inner.ctype, outer.ctype.qualifiers());
            Some(Field { ctype, offset: outer.offset + inner.offset, ..inner })
        })
    }

    /// Every declared name but the predefined macros. A name appears once for each of its meanings.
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
            let definition =
                entry.definition.as_ref().filter(|definition| !definition.is_internal).map(|_| NameKind::Macro);
            names.extend([symbol, tag, definition].into_iter().flatten().map(|kind| (entry.name.clone(), kind)));
        }
        names
    }

    /// Headers are looked for in the added folders first, in the order of adding.
    pub fn add_include_folder(&mut self, folder: PathBuf) {
        if !self.folders.added.contains(&folder) {
            self.folders.added.push(folder);
        }
    }

    /// From now on `#include` reads only the built-in headers and what lies below the added folders.
    pub fn confine_includes(&mut self) {
        self.folders.is_confined = true;
    }

    /// Changes whenever a type string that parsed before may have come to mean something else.
    pub fn macro_epoch(&self) -> u64 {
        self.scope.epoch()
    }

    /// Reads `text` as LuaJIT would, and as a C compiler would if it has directives or the first reading fails.
    fn read<T>(&mut self, text: &[u8], parameters: &[Parameter], rule: Rule<T>) -> Result<T, ParseError> {
        self.attempt(text, parameters, Mode::Plain, rule).or_else(|plain| {
            self.predefine()?;
            // The reading that got further is more likely the one that was meant.
            let error = |full: Failure| if full.progress < plain.progress { plain.error } else { full.error };
            self.attempt(text, parameters, Mode::Full, rule).map_err(error)
        })
    }

    fn predefine(&mut self) -> Result<(), ParseError> {
        if !std::mem::replace(&mut self.is_predefined, true) {
            preprocessor::predefine(&mut self.scope, self.types.target())?;
            self.scope.commit();
        }
        Ok(())
    }

    /// Keeps all that `rule` declares, or nothing.
    fn attempt<T>(&mut self, text: &[u8], parameters: &[Parameter], mode: Mode, rule: Rule<T>) -> Result<T, Failure> {
        let mark = self.types.mark();
        let source = Preprocessor::new(&mut self.scope, self.types.target(), &self.folders, text, mode);
        let mut parser = Parser::new(source, &mut self.types, self.va_list, parameters);
        let result = rule(&mut parser).map_err(|error| Failure { error, progress: parser.source.progress() });
        let filled_enums = parser.finish();
        if result.is_ok() {
            self.scope.commit();
        } else {
            self.roll_back(mark, &filled_enums);
        }
        result
    }

    fn roll_back(&mut self, mark: Mark, filled_enums: &[(CType, CType)]) {
        self.scope.roll_back();
        self.types.roll_back(mark);
        for &(ctype, base) in filled_enums.iter().filter(|(ctype, _)| mark.contains(*ctype)) {
            if let Kind::Enum(id) = self.types.kind(ctype) {
                self.types.complete_enum(id, ctype, EnumBody { base, constants: Vec::new() });
            }
        }
    }
}

type Rule<T> = fn(&mut Parser) -> Result<T, ParseError>;

struct Failure {
    error: ParseError,
    /// How many bytes of the text had been read.
    progress: usize,
}
