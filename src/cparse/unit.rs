//! A translation unit, and the transactions that change it.

use super::error::ParseError;
use super::parser::{Outcome, Parameter, Parser};
use super::preprocessor::{self, Folders, Mode, Preprocessor};
use super::scope::Scope;
use crate::ctype::{CType, EnumBody, Kind, TypeTable};

/// The names, macros and folders of one translation unit. Its types are in a table that all units share.
#[derive(Clone, Default)]
pub(super) struct Unit {
    pub scope: Scope,
    pub folders: Folders,
    pub options: super::parser::Options,
    /// The predefined macros wait for the first text that may need them, and the built-ins for the first body.
    is_predefined: bool,
    has_builtins: bool,
}

pub(super) struct Failure {
    pub error: ParseError,
    /// How much had been read.
    pub progress: usize,
}

pub(super) type Rule<T> = fn(&mut Parser) -> Result<T, ParseError>;

/// A unit together with the type table.
pub(super) struct Reader<'a> {
    pub unit: &'a mut Unit,
    pub types: &'a mut TypeTable,
    pub va_list: CType,
}

impl Reader<'_> {
    /// Reads `text` as LuaJIT would, and as a C compiler would if it has directives or the first reading fails.
    pub fn read<T>(&mut self, text: &[u8], parameters: &[Parameter], rule: Rule<T>) -> Result<T, ParseError> {
        self.attempt(text, parameters, Mode::Plain, rule).or_else(|plain| {
            self.predefine()?;
            // The reading that got further is more likely the one that was meant.
            let error = |full: Failure| if full.progress < plain.progress { plain.error } else { full.error };
            self.attempt(text, parameters, Mode::Full, rule).map_err(error)
        })
    }

    pub fn predefine(&mut self) -> Result<(), ParseError> {
        if !std::mem::replace(&mut self.unit.is_predefined, true) {
            preprocessor::predefine(&mut self.unit.scope, self.types.target())?;
            self.unit.scope.commit();
        }
        Ok(())
    }

    pub fn define_builtins(&mut self) -> Result<(), ParseError> {
        self.predefine()?;
        if !std::mem::replace(&mut self.unit.has_builtins, true) {
            // Should the program's own macros make nonsense of it, a body that needs one of these is refused.
            let _ = self
                .attempt(preprocessor::BUILTINS_HEADER.as_bytes(), &[], Mode::Full, |parser| parser.translation_unit());
        }
        Ok(())
    }

    pub fn parser<'p>(&'p mut self, text: &'p [u8], parameters: &'p [Parameter], mode: Mode) -> Parser<'p> {
        let Unit { scope, folders, options, .. } = self.unit;
        let source = Preprocessor::new(scope, self.types.target(), folders, text, mode);
        Parser::new(source, self.types, self.va_list, parameters, *options)
    }

    /// Keeps all that `rule` declares, or nothing.
    ///
    /// If the text defines a tag otherwise than the import that published it, the tag is withdrawn and the text is read
    /// again, since what came before the definition has taken the import's type.
    pub fn attempt<T>(
        &mut self,
        text: &[u8],
        parameters: &[Parameter],
        mode: Mode,
        rule: Rule<T>,
    ) -> Result<T, Failure> {
        let (mark, mut withdrawn) = (self.types.mark(), Vec::new());
        loop {
            withdrawn.iter().for_each(|&tag| self.unit.scope.withdraw_tag(tag));
            let mut parser = self.parser(text, parameters, mode);
            let result = rule(&mut parser).map_err(|error| Failure { error, progress: parser.source.progress() });
            let Outcome { filled_enums, adopted_tags, contested_tags } = parser.finish();
            if result.is_ok() && contested_tags.is_empty() {
                adopted_tags.into_iter().for_each(|tag| self.unit.scope.adopt_tag(tag));
                self.unit.scope.commit();
                return result;
            }
            self.unit.scope.roll_back();
            self.types.roll_back(mark);
            for (ctype, base) in filled_enums.into_iter().filter(|(ctype, _)| mark.contains(*ctype)) {
                if let Kind::Enum(id) = self.types.kind(ctype) {
                    self.types.complete_enum(id, ctype, EnumBody { base, constants: Vec::new() });
                }
            }
            if contested_tags.is_empty() {
                return result;
            }
            withdrawn.extend(contested_tags);
        }
    }

    /// Runs a rule that declares nothing outside its own blocks. The types that it makes stay if it succeeds.
    pub fn read_body<T, E>(&mut self, rule: impl FnOnce(Parser) -> Result<T, E>) -> Result<T, E> {
        let mark = self.types.mark();
        let result = rule(self.parser(b"", &[], Mode::Full));
        self.unit.scope.roll_back();
        if result.is_err() {
            self.types.roll_back(mark);
        }
        result
    }
}
