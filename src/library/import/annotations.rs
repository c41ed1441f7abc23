//! `ffi.annotations`: an import as a definition file for the Lua language server.
//!
//! The import is a class named after the module, and each struct or union is the class `module.name`.

use std::collections::BTreeMap;
use std::ffi::c_int;
use std::fmt::Write;

use super::selection::{Selection, spec_argument};
use super::spec::Spec;
use crate::cdata::{State, fail};
use crate::cparse::{Declarations, Excerpt, Meaning, NameKind, Symbol, UnitId};
use crate::ctype::{CType, Constant, ConstantValue, Function, Kind, Name, Qualifiers, TypeTable};
use crate::lua::{Error, Frame, Result};

const KEYWORDS: &str = "and break do else elseif end false for function global goto if in local nil not or repeat \
    return then true until while";

/// `ffi.annotations(spec)`
pub fn annotations(frame: impl Frame, _: &'static State) -> Result<c_int> {
    let spec = spec_argument(frame.lua(), "annotations")?;
    let text = Error::contain(|| {
        let module = module_name(&spec)?;
        let selection = Selection::read(spec)?;
        // Looking up a macro may add types, and the excerpt borrows the original.
        let (excerpt, declarations) = (selection.excerpt()?, selection.declarations.clone());
        let lists_reserved = selection.spec.only.is_some();
        Ok(Annotator { module, excerpt, declarations, classes: BTreeMap::new(), text: String::new() }
            .file(lists_reserved))
    })?;
    frame.lua().push_owned(text).map(|()| 1)
}

/// By default, that of the first header.
fn module_name(spec: &Spec) -> Result<String> {
    let is_allowed = |character: char| character.is_ascii_alphanumeric() || "_.-".contains(character);
    if let Some(given) = spec.module.as_deref().map(String::from_utf8_lossy) {
        if !given.chars().all(is_allowed) || !given.starts_with(|first: char| first.is_alphabetic() || first == '_') {
            fail!("bad argument #1 to 'annotations' ('{}' is not the name of a module)", given.escape_debug());
        }
        return Ok(given.into());
    }
    let header = String::from_utf8_lossy(spec.headers.first().map_or(b"", Vec::as_slice));
    let stem = header.rsplit(['/', '\\']).next().and_then(|file| file.split('.').next()).unwrap_or_default();
    let name: String = stem.chars().filter(|&character| is_allowed(character)).collect();
    // The language server has types of these names, or cannot read them.
    let is_taken =
        ["string", "math", "io", "os", "table", "debug", "thread", "number", "integer", "any"].contains(&&*name);
    Ok(if is_taken || !name.starts_with(char::is_alphabetic) { format!("c_{name}") } else { name })
}

fn is_lua_name(name: &str) -> bool {
    name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') && !KEYWORDS.split(' ').any(|it| it == name)
}

/// As a Lua string literal on one line.
fn quoted(bytes: &[u8]) -> String {
    let spell = |&byte: &u8| match byte {
        b' '..=b'~' if !b"\"\\".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03}"),
    };
    format!("\"{}\"", bytes.iter().map(spell).collect::<String>())
}

/// The header's names without the underscores that reserve them, and made valid and distinct.
fn parameter_names(given: impl Iterator<Item = Option<Name>>) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for (name, position) in given.zip(1..) {
        let mut name = match name.as_deref().map(|name| name.strip_prefix("__").unwrap_or(name)) {
            Some("...") => "...".into(),
            Some(name) if is_lua_name(&format!("{name}_")) && name.starts_with(|it: char| !it.is_numeric()) => {
                name.into()
            }
            _ => format!("arg{position}"),
        };
        while name != "..." && (!is_lua_name(&name) || names.contains(&name)) {
            name.push('_');
        }
        names.push(name);
    }
    names
}

struct Annotator<'a> {
    module: String,
    excerpt: Excerpt<'a>,
    declarations: Declarations,
    /// The structs and unions that have been mentioned, by the numbers of their types.
    classes: BTreeMap<u32, (CType, String)>,
    text: String,
}

macro_rules! line {
    ($annotator:ident, $($format:tt)*) => {{
        let line = format!($($format)*);
        let _ = writeln!($annotator.text, "{line}");
    }};
}

impl Annotator<'_> {
    fn types(&self) -> &TypeTable {
        &self.declarations.types
    }

    /// Names that start with two underscores are the implementation's, and are many.
    fn file(mut self, lists_reserved: bool) -> String {
        line!(self, "---@meta {}\n-- Made by ffi.annotations.\n", self.module);
        line!(self, "---@class ferrule.cdata\n\n---@class ferrule.ctype\n\n---@class {}\nlocal M = {{}}", self.module);
        let mut names = self.declarations.names(UnitId::GLOBAL);
        let is_tag = |kind| matches!(kind, NameKind::Struct | NameKind::Union | NameKind::Enum);
        names.retain(|(name, kind)| {
            self.excerpt.has(name, is_tag(*kind)) && (lists_reserved || !name.starts_with("__"))
        });
        let mut keys: Vec<Name> = names.iter().map(|(name, kind)| kind.spell(name)).collect();
        keys.sort_unstable();
        keys.dedup();
        keys.iter().for_each(|key| self.entry(key));
        let mut written = 0;
        while written < self.classes.len() {
            written = self.classes.len();
            Vec::from_iter(self.classes.values().cloned()).iter().for_each(|(ctype, _)| drop(self.fields(*ctype)));
        }
        for (ctype, name) in self.classes.clone().into_values() {
            let fields = self.fields(ctype);
            line!(self, "\n---`{}`\n---@class {name}: ferrule.cdata\n{fields}", self.types().name(ctype));
            line!(self, "---@class {name}.type: ferrule.ctype\n---@overload fun(...: any): {name}");
        }
        self.text + "\nreturn M\n"
    }

    fn entry(&mut self, name: &str) {
        let tagged = self.declarations.tagged_type(UnitId::GLOBAL, name).map(Symbol::Typedef);
        match tagged.map(Meaning::Symbol).or_else(|| self.declarations.lookup(UnitId::GLOBAL, name)) {
            Some(Meaning::Symbol(Symbol::Function { ctype, link_name, .. }))
            | Some(Meaning::FunctionMacro(Some(Symbol::Function { ctype, link_name, .. }))) => {
                if let Kind::Function(id) = self.types().kind(ctype) {
                    self.function(name, &link_name, self.types().function(id).clone());
                }
            }
            Some(Meaning::FunctionMacro(_)) => self.function_macro(name),
            Some(Meaning::Symbol(Symbol::Typedef(ctype))) => {
                let class = self.class(ctype).map_or("ferrule.ctype".into(), |class| class + ".type");
                self.value(name, &self.types().name(ctype), &class);
            }
            Some(Meaning::Symbol(Symbol::Variable { ctype, .. })) => {
                let read = self.read_as(ctype);
                self.value(name, &self.types().name(ctype), &read);
            }
            Some(Meaning::Symbol(Symbol::Constant(constant))) => self.constant(name, &constant),
            _ => self.value(name, "macro", "any"),
        }
    }

    fn key(name: &str) -> String {
        if is_lua_name(name) { format!("M.{name}") } else { format!("M[{}]", quoted(name.as_bytes())) }
    }

    fn value(&mut self, name: &str, remark: &str, lua_type: &str) {
        line!(self, "\n---`{remark}`\n---@type {lua_type}\n{} = nil", Self::key(name));
    }

    fn constant(&mut self, name: &str, Constant { ctype, value }: &Constant) {
        let literal = match (value, self.types().kind(self.types().stored_as(*ctype))) {
            (ConstantValue::Integer(value), Kind::Integer { .. }) => {
                i64::try_from(*value).ok().map(|it| it.to_string())
            }
            (ConstantValue::Float(value), _) if value.is_finite() => Some(format!("{value:?}")),
            (ConstantValue::Text(text), _) => Some(quoted(text.strip_suffix(b"\0").unwrap_or(text))),
            _ => None,
        };
        match literal {
            Some(literal) => line!(self, "\n{} = {literal}", Self::key(name)),
            None => {
                let read = self.read_as(*ctype);
                self.value(name, &self.types().name(*ctype), &read);
            }
        }
    }

    fn function(&mut self, name: &str, link_name: &str, function: Function) {
        let candidates = [name, link_name].map(|name| self.excerpt.function_parameters(name));
        let given = candidates.into_iter().find(|names| names.len() == function.parameters.len());
        let given = given.unwrap_or_else(|| vec![None; function.parameters.len()]);
        let names = parameter_names(given.into_iter().chain(function.is_variadic.then(|| Some("...".into()))));
        self.text.push('\n');
        for (name, &ctype) in names.iter().zip(&function.parameters) {
            let accepted = self.written_as(ctype);
            line!(self, "---@param {name} {accepted} `{}`", self.types().name(ctype));
        }
        if function.is_variadic {
            line!(self, "---@param ... any");
        }
        if self.types().kind(function.result) != Kind::Void {
            let read = self.read_as(function.result);
            line!(self, "---@return {read} # `{}`", self.types().name(function.result));
        }
        self.signature(name, &names);
    }

    fn function_macro(&mut self, name: &str) {
        let given = self.excerpt.macro_parameters(name).unwrap_or_else(|| vec!["...".into()]);
        let names = parameter_names(given.into_iter().map(Some));
        line!(self, "\n---A macro.");
        names.iter().for_each(|name| line!(self, "---@param {name} any"));
        line!(self, "---@return any");
        self.signature(name, &names);
    }

    fn signature(&mut self, name: &str, parameters: &[String]) {
        match is_lua_name(name) {
            true => line!(self, "function M.{name}({}) end", parameters.join(", ")),
            false => line!(self, "{} = function({}) end", Self::key(name), parameters.join(", ")),
        }
    }

    /// The lines for the members of a struct or union, with those of its unnamed members.
    fn fields(&mut self, record: CType) -> String {
        let mut lines = String::new();
        for field in self.types().record_body(record).map(|body| body.fields.clone()).unwrap_or_default() {
            let Some(name) = &field.name else {
                lines += &self.fields(field.ctype);
                continue;
            };
            // `private` and its kin would be taken for the field's scope.
            let is_bare = is_lua_name(name) && !["private", "protected", "public", "package"].contains(&&**name);
            let key = if is_bare { name.to_string() } else { format!("[{}]", quoted(name.as_bytes())) };
            // A field has one type for reading and for assigning, so it is exact only where the two agree.
            let lua_type = match self.types().kind(field.ctype) {
                Kind::Integer { size: ..=8, .. } | Kind::Float(_) => self.read_as(field.ctype),
                Kind::Record(_) => self.read_as(field.ctype) + "|table",
                _ => self.class_behind(field.ctype).map_or("any".into(), |class| class + "|any"),
            };
            let _ = writeln!(lines, "---@field {key} {lua_type} `{}`", self.types().name(field.ctype));
        }
        lines
    }

    /// The class of a struct or union.
    fn class(&mut self, ctype: CType) -> Option<String> {
        let Kind::Record(_) = self.types().kind(ctype) else { return None };
        if !self.classes.contains_key(&ctype.index()) {
            let given = self.types().given_name(ctype).filter(|name| is_lua_name(&format!("{name}_")));
            let mut name = format!("{}.{}", self.module, given.map_or("unnamed", |name| name));
            if given.is_none() || self.classes.values().any(|(_, other)| *other == name) {
                let _ = write!(name, "_{}", self.classes.len());
            }
            self.classes.insert(ctype.index(), (ctype.plain(), name));
        }
        Some(self.classes[&ctype.index()].1.clone())
    }

    fn class_behind(&mut self, pointer: CType) -> Option<String> {
        let (Kind::Pointer { target, .. } | Kind::Reference(target)) = self.types().kind(pointer) else { return None };
        self.class(target)
    }

    /// What Lua gets for a C value. A NULL pointer is nil, but saying so would put a warning on every use.
    fn read_as(&mut self, ctype: CType) -> String {
        match self.types().kind(ctype) {
            Kind::Bool => "boolean".into(),
            Kind::Integer { size: ..=8, .. } | Kind::Enum(_) => "integer".into(),
            Kind::Float(_) => "number".into(),
            _ => self.class(ctype).or_else(|| self.class_behind(ctype)).unwrap_or("ferrule.cdata".into()),
        }
    }

    /// What converts to a C value.
    fn written_as(&mut self, ctype: CType) -> String {
        let class = self.class(ctype).or_else(|| self.class_behind(ctype)).map(|class| class + "|").unwrap_or_default();
        let others = match self.types().kind(ctype) {
            Kind::Bool => "boolean|number",
            Kind::Integer { .. } | Kind::Float(_) => "number|boolean",
            Kind::Enum(_) => "number|string",
            Kind::Pointer { target, .. } => match self.types().kind(target) {
                Kind::Function(_) => "function|nil",
                Kind::Void | Kind::Integer { size: 1, .. } if target.qualifiers().contains(Qualifiers::CONST) => {
                    "string|userdata|lightuserdata|nil"
                }
                _ if target.is_wide_character() && target.qualifiers().contains(Qualifiers::CONST) => "string|nil",
                _ => "userdata|lightuserdata|nil",
            },
            _ => "table",
        };
        format!("{class}ferrule.cdata|{others}")
    }
}
