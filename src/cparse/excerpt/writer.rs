//! Spells an excerpt as C. The declarations come first, already expanded, so that no macro expands in them again.
//!
//! Line markers keep the place of each line for error messages, by the header's name without its folder.

use std::fmt::Write;

use super::Excerpt;
use crate::cparse::lex::{Atom, Position, Punct, Spellings, Token, TokenKind};
use crate::cparse::parser::transcript::{Pragmas, Word};
use crate::cparse::preprocessor::escaped;
use crate::cparse::scope::{Macro, Piece, PieceKind, Scope};

/// A longer gap takes a line marker.
const MOST_EMPTY_LINES: u32 = 3;

struct Writer<'a> {
    scope: &'a Scope,
    text: String,
    /// The place that a reader would give to the end of the text.
    file: Option<&'a str>,
    line: u32,
    pragmas: Pragmas,
}

impl Excerpt<'_> {
    /// Where the headers lay makes no difference to the text. It holds no control character but newlines and tabs.
    pub fn to_c(&self) -> String {
        let (scope, transcript) = (self.scope, self.transcript);
        let mut writer = Writer { scope, text: String::new(), file: None, line: 1, pragmas: Pragmas::default() };
        for &name in self.predefined {
            if scope.entry(name).definition.as_ref().is_none_or(|definition| !definition.is_internal) {
                writer.directive(format_args!("undef {}", scope.name(name)));
            }
        }
        for (declaration, _) in transcript.declarations.iter().zip(&self.keeps_declaration).filter(|(_, kept)| **kept) {
            let words = &transcript.words[declaration.words.clone()];
            // Only what is run later can fail later, and a source file's own definitions hide exports.
            let is_placed = words.iter().any(|word| word.token.is(Punct::OpenBrace) || word.token.is(Punct::Assign));
            for (position, word) in words.iter().enumerate() {
                let Position { file, line } = word.token.position;
                let file = transcript.files[file as usize].as_deref();
                writer.set_pragmas(word.pragmas);
                if (is_placed || position == 0) && !word.token.is(Punct::Hash) {
                    let is_anywhere = !is_placed && file.is_some() == writer.file.is_some();
                    if is_anywhere { writer.end_line() } else { writer.move_to(file, line) }
                }
                writer.word(word, file);
            }
            // The last semicolon of a text may be left out.
            if words.last().is_some_and(|last| last.token.kind != TokenKind::Punct(Punct::Semicolon)) {
                writer.text.push(';');
            }
        }
        let kept = self.atoms().filter(|atom| self.keeps_macro[atom.0 as usize]);
        let mut macros: Vec<_> = kept.filter_map(|name| Some((name, self.own_macro(name)?))).collect();
        macros.sort_by_key(|(_, it)| (it.origin.file.as_deref().map(without_folder), it.origin.line));
        for (name, definition) in macros {
            writer.end_line();
            writer.move_to(definition.origin.file.as_deref(), definition.origin.line);
            writer.definition(name, definition);
        }
        writer.end_line();
        writer.text
    }
}

fn without_folder(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().filter(|name| !name.is_empty()).unwrap_or("header")
}

impl<'a> Writer<'a> {
    /// An octal escape means the same inside a literal, and no other token has a use for a control character.
    fn push(&mut self, spelling: &str) {
        for character in spelling.chars() {
            if character.is_ascii_control() && character != '\t' {
                let _ = write!(self.text, "\\{:03o}", character as u8);
            } else {
                self.text.push(character);
            }
        }
    }

    fn new_line(&mut self) {
        // The comment keeps a stray backslash from joining two lines.
        self.text += if self.text.ends_with('\\') { "/**/\n" } else { "\n" };
        self.line = self.line.wrapping_add(1);
    }

    fn end_line(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with('\n') {
            self.new_line();
        }
    }

    fn directive(&mut self, text: std::fmt::Arguments) {
        self.end_line();
        self.push(&format!("#{text}"));
        self.new_line();
    }

    fn move_to(&mut self, path: Option<&'a str>, line: u32) {
        let file = path.map(without_folder);
        if file != self.file {
            self.directive(format_args!(" {line} \"{}\"", escaped(file.unwrap_or_default())));
        } else if line.wrapping_sub(self.line) > MOST_EMPTY_LINES {
            self.directive(format_args!(" {line}"));
        } else {
            (self.line..line).for_each(|_| self.new_line());
        }
        (self.file, self.line) = (file, line);
    }

    fn set_pragmas(&mut self, pragmas: Pragmas) {
        if pragmas.pack != self.pragmas.pack {
            self.directive(format_args!("pragma pack({})", pragmas.pack.unwrap_or(0)));
        }
        if pragmas.is_big_endian != self.pragmas.is_big_endian {
            let order = if pragmas.is_big_endian { "big-endian" } else { "default" };
            self.directive(format_args!("pragma scalar_storage_order {order}"));
        }
        self.pragmas = pragmas;
    }

    /// `path` is that of the word's header, which `__FILE__` may have put into a string.
    fn word(&mut self, &Word { token, .. }: &Word, path: Option<&str>) {
        let spelling = token.spelling(self.scope);
        let stands_alone = matches!(spelling, "(" | ")" | "]" | "," | ";" | "{" | "}");
        if !stands_alone && !self.text.is_empty() && !self.text.ends_with(['\n', '(', '[', '{', ';', ',']) {
            self.text.push(' ');
        }
        match path.filter(|_| token.kind == TokenKind::String) {
            Some(path) => self.push(&spelling.replace(&escaped(path), &escaped(without_folder(path)))),
            None => self.push(spelling),
        }
        // A quote that is never closed takes the rest of its line.
        if token.kind == TokenKind::Stray {
            self.new_line();
        }
    }

    fn definition(&mut self, name: Atom, definition: &Macro) {
        let scope = self.scope;
        let _ = write!(self.text, "#define {}", scope.name(name));
        if definition.is_function_like() {
            let list = Vec::from_iter(definition.parameter_names.iter().map(|&name| &**scope.name(name))).join(",");
            let list = if definition.is_variadic { list.strip_suffix("__VA_ARGS__").unwrap_or(&list) } else { &list };
            let _ = write!(self.text, "({list}{})", if definition.is_variadic { "..." } else { "" });
        }
        if !definition.body.is_empty() {
            self.text.push(' ');
        }
        self.pieces(&definition.body, definition);
    }

    fn pieces(&mut self, pieces: &[Piece], definition: &Macro) {
        for piece in pieces {
            let marks = [(piece.is_pasted, " ## "), (piece.follows_space, " "), (piece.is_stringified, "#")];
            self.text.extend(marks.into_iter().filter(|(is_there, _)| *is_there).map(|(_, mark)| mark));
            match &piece.kind {
                &PieceKind::Token(kind, atom, flags) => {
                    self.push(Token { flags, ..Token::new(kind, atom, Position::default()) }.spelling(self.scope));
                }
                &PieceKind::Parameter(index) => self.text += self.scope.name(definition.parameter_names[index]),
                PieceKind::Optional(inner) => {
                    self.text += "__VA_OPT__(";
                    self.pieces(inner, definition);
                    self.text.push(')');
                }
            }
        }
    }
}
