//! Reads C: declarations, type strings, and the macros and bodies that headers hold.
//!
//! Text flows through `lex`, `preprocessor` and `parser`, a token at a time. The parser puts types in the type table and
//! names in the `scope`. Each call is a transaction over both. A body is kept as tokens, and becomes a
//! [`ctree`](crate::ctree) when it is first used.
#![forbid(unsafe_code)]

mod bodies;
mod error;
mod excerpt;
mod lex;
mod limits;
mod lookup;
mod parser;
mod preprocessor;
mod scope;
#[cfg(test)]
mod tests;
mod unit;

use std::path::PathBuf;

pub use bodies::{Instance, Invocation, MAX_ARGUMENTS, Use};
pub use error::{ParseError, near_miss};
pub use excerpt::{Excerpt, Reading};
use lex::{Atom, Spellings};
pub use lookup::Meaning;
pub use parser::{Argument, Expansion, Parameter, Survivors};
use preprocessor::Mode;
pub use scope::{Definition, Origin, Symbol};
use scope::{HIDDEN_PREFIX, builtin_types};
use unit::{Reader, Rule, Unit};

use crate::ctree::Body;
use crate::ctype::{CType, Field, Kind, Name, Target, TypeTable};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ParsedType {
    pub ctype: CType,
    /// The text defined a struct, union or enum without a tag, so parsing it again gives another type.
    pub defines_anonymous: bool,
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

impl NameKind {
    pub const ALL: [NameKind; 8] = {
        use NameKind::*;
        [Typedef, Struct, Union, Enum, Constant, Function, Variable, Macro]
    };

    pub fn word(self) -> &'static str {
        ["typedef", "struct", "union", "enum", "constant", "function", "variable", "macro"][self as usize]
    }

    /// A tag comes with its keyword, as a type string needs it.
    pub fn spell(self, name: &Name) -> Name {
        let is_tag = matches!(self, NameKind::Struct | NameKind::Union | NameKind::Enum);
        if is_tag { format!("{} {name}", self.word()).into() } else { name.clone() }
    }
}

/// One translation unit among the [`Declarations`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UnitId(usize);

impl UnitId {
    /// That of `ffi.cdef` and of type strings. Each import has its own.
    pub const GLOBAL: UnitId = UnitId(0);
}

/// All that has been declared.
#[derive(Clone)]
pub struct Declarations {
    pub types: TypeTable,
    va_list: CType,
    units: Vec<Unit>,
}

/// The global unit.
impl Declarations {
    pub fn new(target: Target) -> Declarations {
        let (mut types, mut unit) = (TypeTable::new(target), Unit::default());
        let va_list = builtin_types::declare(&mut unit.scope, &mut types);
        Declarations { types, va_list, units: vec![unit] }
    }

    /// Declares everything in `text`, or nothing.
    pub fn declare(&mut self, text: &[u8], parameters: &[Parameter]) -> Result<(), ParseError> {
        self.reader(UnitId::GLOBAL).read(text, parameters, |parser| parser.translation_unit())
    }

    /// Without `parameters`, `$` is an error.
    pub fn parse_type(&mut self, text: &[u8], parameters: Option<&[Parameter]>) -> Result<ParsedType, ParseError> {
        self.reader(UnitId::GLOBAL).read(text, parameters.unwrap_or_default(), |parser| {
            Ok(ParsedType { ctype: parser.type_string()?, defines_anonymous: parser.defines_anonymous })
        })
    }

    /// The type of one declaration, which need not have a name, and declares none.
    pub fn parse_prototype(&mut self, text: &[u8]) -> Result<CType, ParseError> {
        self.reader(UnitId::GLOBAL).read(text, &[], |parser| parser.prototype())
    }

    /// Headers are looked for in the added folders first, in the order of adding.
    pub fn add_include_folder(&mut self, folder: PathBuf) {
        let folders = &mut self.units[0].folders.added;
        if !folders.contains(&folder) {
            folders.push(folder);
        }
    }

    /// From now on `#include` reads only the built-in headers and what lies below the added folders.
    pub fn confine_includes(&mut self) {
        self.units[0].folders.is_confined = true;
    }

    /// Whether `_Bool int` is a type, as it is to LuaJIT.
    pub fn allow_wide_bool(&mut self, is_allowed: bool) {
        self.units[0].options.allows_wide_bool = is_allowed;
    }

    /// Changes whenever a type string that parsed before may have come to mean something else.
    pub fn macro_epoch(&self) -> u64 {
        self.units[0].scope.epoch()
    }

    /// Whether a later declaration of `name` was ignored, though it differed from the first.
    pub fn has_ignored_declaration(&self, name: &str) -> bool {
        let scope = &self.units[0].scope;
        scope.find(name.as_bytes()).is_some_and(|atom| scope.entry(atom).has_ignored_declaration)
    }

    /// A typedef of which that is true, and that stands for `ctype` or for what it points to.
    pub fn ignored_typedef(&self, ctype: CType) -> Option<&Name> {
        let inner = |ctype: &CType| match self.types.kind(*ctype) {
            Kind::Pointer { target: inner, .. } | Kind::Reference(inner) | Kind::Array { element: inner, .. } => {
                Some(inner)
            }
            _ => None,
        };
        let is_meant = |own: CType| {
            let is_specific = !matches!(self.types.kind(own), Kind::Integer { .. } | Kind::Float(_) | Kind::Void);
            is_specific && std::iter::successors(Some(ctype), inner).any(|part| part.plain() == own.plain())
        };
        let mut redeclared = self.units[0].scope.entries().iter().filter(|entry| entry.has_ignored_declaration);
        redeclared
            .find(|entry| matches!(entry.symbol, Some(Symbol::Typedef(own)) if is_meant(own)))
            .map(|entry| &entry.name)
    }
}

/// Imports. Each is read into [`Declarations`] of its own, which join the others only when all has succeeded.
impl Declarations {
    /// Reads `text` as a compiler reads a source file. Nothing is declared yet.
    pub fn read_source_file(&mut self, text: &[u8]) -> Result<(), ParseError> {
        self.begin_source_file()?;
        self.read_in_full(text, |parser| parser.translation_unit())
    }

    /// As [`Declarations::read_source_file`], and keeps what an excerpt needs.
    pub fn record_source_file(&mut self, text: &[u8]) -> Result<Reading, ParseError> {
        self.begin_source_file()?;
        let entries = (0..).map(Atom).zip(self.units[0].scope.entries());
        let predefined = entries.filter(|(_, entry)| entry.definition.is_some()).map(|(atom, _)| atom).collect();
        Ok(Reading { transcript: self.read_in_full(text, |parser| parser.transcribe())?, predefined })
    }

    /// Of the source file that gave `reading`: all of it, or without `is_whole` nothing yet.
    pub fn excerpt<'a>(&'a self, reading: &'a Reading, is_whole: bool) -> Excerpt<'a> {
        Excerpt::new(&self.units[0].scope, reading, is_whole)
    }

    fn begin_source_file(&mut self) -> Result<(), ParseError> {
        let mut reader = self.reader(UnitId::GLOBAL);
        (reader.unit.options.is_source_file, reader.unit.folders.are_an_imports) = (true, true);
        builtin_types::make_bool_replaceable(&mut reader.unit.scope);
        reader.predefine()
    }

    fn read_in_full<T>(&mut self, text: &[u8], rule: Rule<T>) -> Result<T, ParseError> {
        self.reader(UnitId::GLOBAL).attempt(text, &[], Mode::Full, rule).map_err(|failure| failure.error)
    }

    /// Takes over the global unit of `other` as a unit of its own, and publishes its type names where they are free.
    pub fn merge(&mut self, mut other: Declarations) -> UnitId {
        let (numbers, mut unit) = (self.types.merge(&other.types), other.units.swap_remove(0));
        unit.scope.renumber(&numbers);
        self.units[0].scope.publish(&unit.scope);
        self.units.push(unit);
        UnitId(self.units.len() - 1)
    }
}

/// Any unit.
impl Declarations {
    fn reader(&mut self, unit: UnitId) -> Reader<'_> {
        Reader { unit: &mut self.units[unit.0], types: &mut self.types, va_list: self.va_list }
    }

    /// What `name` means in a namespace.
    pub fn lookup(&mut self, unit: UnitId, name: &str) -> Option<Meaning> {
        self.reader(unit).lookup(name)
    }

    /// What `name` is declared as, whatever macro hides it.
    pub fn symbol(&self, unit: UnitId, name: &str) -> Option<&Symbol> {
        self.units[unit.0].scope.symbol(name)
    }

    /// The type that a text such as `struct tm` names. It declares nothing.
    pub fn tagged_type(&self, unit: UnitId, text: &str) -> Option<CType> {
        let ((keyword, tag), scope) = (text.split_once(' ')?, &self.units[unit.0].scope);
        let ctype = scope.entry(scope.find(tag.trim_start().as_bytes())?).tag?;
        (self.tag_kind(ctype).word() == keyword).then_some(ctype)
    }

    /// The tree of a function of type `ctype`, or of the initializer of such a variable, which is its first local.
    pub fn body(&mut self, unit: UnitId, definition: &Definition, ctype: CType) -> Result<Body, ParseError> {
        self.reader(unit).definition_body(definition, ctype)
    }

    /// Expands a macro, and types the result. There are at most [`MAX_ARGUMENTS`].
    pub fn instantiate(&mut self, unit: UnitId, invocation: Invocation) -> Result<Instance, ParseError> {
        self.reader(unit).instantiate(invocation)
    }

    /// The field of `record` that a macro such as `#define st_mtime st_mtim.tv_sec` stands for, in any unit.
    pub fn aliased_field(&mut self, record: CType, name: &[u8]) -> Option<Field> {
        self.units.iter().find_map(|Unit { scope, .. }| {
            let path = scope.entry(scope.find(name)?).definition.as_ref()?.member_path()?;
            path.into_iter().try_fold(Field { name: None, ctype: record, offset: 0, bits: None }, |outer, name| {
                let inner = self.types.find_field(outer.ctype, scope.name(name))?;
                let ctype = self.types.qualified(inner.ctype, outer.ctype.qualifiers());
                Some(Field { ctype, offset: outer.offset + inner.offset, ..inner })
            })
        })
    }

    /// Every declared name but the predefined macros, and in an import the predefined types. A name appears once for each of its meanings.
    pub fn names(&self, unit: UnitId) -> Vec<(Name, NameKind)> {
        let (mut names, Unit { scope, options, .. }) = (Vec::new(), &self.units[unit.0]);
        for entry in scope.entries().iter().filter(|entry| !entry.name.starts_with(HIDDEN_PREFIX)) {
            let is_predefined = options.is_source_file && entry.is_shielded;
            let symbol = entry.symbol.as_ref().filter(|_| !is_predefined).map(|symbol| match symbol {
                Symbol::Typedef(_) => NameKind::Typedef,
                Symbol::Constant(_) => NameKind::Constant,
                Symbol::Function { .. } => NameKind::Function,
                Symbol::Variable { .. } | Symbol::Local(_) => NameKind::Variable,
            });
            let tag = entry.tag.map(|ctype| self.tag_kind(ctype));
            let definition =
                entry.definition.as_ref().filter(|definition| !definition.is_internal).map(|_| NameKind::Macro);
            names.extend([symbol, tag, definition].into_iter().flatten().map(|kind| (entry.name.clone(), kind)));
        }
        names
    }

    fn tag_kind(&self, ctype: CType) -> NameKind {
        match self.types.kind(ctype) {
            Kind::Record(id) if self.types.record(id).is_union => NameKind::Union,
            Kind::Record(_) => NameKind::Struct,
            _ => NameKind::Enum,
        }
    }
}
