//! Every spelling seen so far, and what it means.
//!
//! The lexer hashes a spelling once, to an [`Atom`]. That indexes one entry with all its meanings: keyword, macro,
//! ordinary symbol and tag. Each change is journalled, so that a call that fails can be undone.

pub mod builtin_types;
mod macros;
mod symbol;

use std::rc::Rc;

pub use macros::{Macro, Operator, Piece, PieceKind};
pub use symbol::{Definition, Origin, Symbol};

use super::lex::keyword::Keyword;
use super::lex::{Atom, Spellings};
use crate::ctype::{CType, Name, Renumbering};
use crate::util::HashIndex;

/// Starts the names that stand for built-ins, which no listing shows.
pub const HIDDEN_PREFIX: &str = "__ferrule_";

#[derive(Clone)]
pub struct Entry {
    pub name: Name,
    pub keyword: Option<Keyword>,
    pub is_soft_keyword: bool,
    /// The symbol comes from text without directives, so no macro hides it.
    pub is_shielded: bool,
    /// The symbol, or the tag, comes from an import, and gives way to a declaration.
    pub is_symbol_published: bool,
    pub is_tag_published: bool,
    /// A later declaration differed from the symbol.
    pub has_ignored_declaration: bool,
    pub symbol: Option<Symbol>,
    pub tag: Option<CType>,
    pub definition: Option<Rc<Macro>>,
}

impl Entry {
    /// Where the macro or the body was defined.
    pub fn origin(&self) -> Origin {
        let of_body = || Some(self.symbol.as_ref()?.definition()?.origin.clone());
        self.definition.as_ref().map(|definition| definition.origin.clone()).or_else(of_body).unwrap_or_default()
    }
}

/// What an entry held before a change.
#[derive(Clone)]
enum Change {
    NoSymbol,
    /// And whether it was published.
    Symbol(Box<Symbol>, bool),
    Tag(Option<CType>, bool),
    NoIgnoredDeclaration,
    Macro(Option<Rc<Macro>>),
}

#[derive(Clone, Default)]
pub struct Scope {
    atoms: HashIndex,
    entries: Vec<Entry>,
    journal: Vec<(Atom, Change)>,
    /// How many entries there were at the last commit.
    committed: usize,
    epoch: u64,
}

impl Spellings for Scope {
    #[inline]
    fn intern(&mut self, spelling: &[u8]) -> Atom {
        self.find(spelling).unwrap_or_else(|| self.add(spelling))
    }

    fn name(&self, atom: Atom) -> &Name {
        &self.entry(atom).name
    }
}

impl Scope {
    #[inline]
    pub fn find(&self, spelling: &[u8]) -> Option<Atom> {
        let is_it = |position: usize| self.entries[position].name.as_bytes() == spelling;
        self.atoms.find(self.atoms.hash(spelling), is_it).map(|position| Atom(position as u32))
    }

    #[inline(never)]
    fn add(&mut self, spelling: &[u8]) -> Atom {
        let Ok(name) = std::str::from_utf8(spelling) else {
            return self.intern(escape_invalid(spelling).as_bytes());
        };
        let (atom, name) = (Atom(self.entries.len() as u32), Name::from(name));
        let keyword = Keyword::named(&name);
        let is_soft_keyword = keyword.is_some() && Keyword::is_soft(&name);
        self.atoms.push(self.atoms.hash(spelling));
        self.entries.push(Entry {
            name,
            keyword,
            is_soft_keyword,
            is_shielded: false,
            is_symbol_published: false,
            is_tag_published: false,
            has_ignored_declaration: false,
            symbol: None,
            tag: None,
            definition: None,
        });
        atom
    }

    pub fn entry(&self, atom: Atom) -> &Entry {
        &self.entries[atom.0 as usize]
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub fn symbol(&self, name: &str) -> Option<&Symbol> {
        self.entry(self.find(name.as_bytes())?).symbol.as_ref()
    }

    pub fn set_symbol(&mut self, atom: Atom, symbol: Symbol, is_shielded: bool) {
        let entry = &mut self.entries[atom.0 as usize];
        if entry.symbol.is_none() || entry.is_symbol_published {
            entry.is_shielded = is_shielded;
        }
        self.epoch += u64::from(entry.definition.is_some() || entry.is_soft_keyword || entry.is_symbol_published);
        self.set_local_symbol(atom, symbol);
    }

    /// For a symbol of a block, which [`Scope::undo_to`] takes back before any type string can see it.
    pub fn set_local_symbol(&mut self, atom: Atom, symbol: Symbol) {
        let entry = &mut self.entries[atom.0 as usize];
        let was_published = std::mem::take(&mut entry.is_symbol_published);
        let change =
            entry.symbol.replace(symbol).map_or(Change::NoSymbol, |old| Change::Symbol(Box::new(old), was_published));
        self.journal.push((atom, change));
    }

    pub fn note_ignored_declaration(&mut self, atom: Atom) {
        if !std::mem::replace(&mut self.entries[atom.0 as usize].has_ignored_declaration, true) {
            self.journal.push((atom, Change::NoIgnoredDeclaration));
        }
    }

    pub fn set_tag(&mut self, atom: Atom, ctype: CType) {
        self.replace_tag(atom, Some(ctype));
    }

    /// Frees a tag that an import has published.
    pub fn withdraw_tag(&mut self, atom: Atom) {
        self.replace_tag(atom, None);
    }

    /// Makes a tag that an import has published this scope's own.
    pub fn adopt_tag(&mut self, atom: Atom) {
        self.entries[atom.0 as usize].is_tag_published = false;
    }

    fn replace_tag(&mut self, atom: Atom, tag: Option<CType>) {
        let entry = &mut self.entries[atom.0 as usize];
        self.epoch += u64::from(entry.definition.is_some() || entry.is_tag_published);
        let change = Change::Tag(std::mem::replace(&mut entry.tag, tag), std::mem::take(&mut entry.is_tag_published));
        self.journal.push((atom, change));
    }

    /// Whether the tag has been set since the journal had this length.
    pub fn has_new_tag(&self, atom: Atom, start: usize) -> bool {
        self.journal[start..].iter().any(|(changed, change)| *changed == atom && matches!(change, Change::Tag(..)))
    }

    /// The names that have got a symbol since the journal had this length.
    pub fn symbols_set_since(&self, start: usize) -> impl Iterator<Item = Atom> {
        let changes = self.journal[start..].iter();
        changes.filter(|(_, change)| matches!(change, Change::NoSymbol | Change::Symbol(..))).map(|(atom, _)| *atom)
    }

    /// Follows the types to the table that they have been merged into.
    pub fn renumber(&mut self, numbers: &Renumbering) {
        for entry in &mut self.entries {
            let ctypes = entry.symbol.as_mut().and_then(Symbol::ctype_mut).into_iter().chain(&mut entry.tag);
            ctypes.for_each(|ctype| *ctype = numbers.apply(*ctype));
        }
    }

    /// Takes the typedefs and the tags of an import, where their names are free.
    pub fn publish(&mut self, import: &Scope) {
        for Entry { name, symbol, tag, .. } in &import.entries {
            let typedef = symbol.as_ref().filter(|symbol| matches!(symbol, Symbol::Typedef(_)));
            if typedef.is_none() && tag.is_none() {
                continue;
            }
            let atom = self.intern(name.as_bytes());
            let entry = &mut self.entries[atom.0 as usize];
            if typedef.is_some() && entry.symbol.is_none() && entry.definition.is_none() && entry.keyword.is_none() {
                (entry.symbol, entry.is_symbol_published, entry.is_shielded) = (typedef.cloned(), true, false);
            }
            if tag.is_some() && entry.tag.is_none() {
                (entry.tag, entry.is_tag_published) = (*tag, true);
            }
        }
        self.committed = self.entries.len();
    }

    pub fn set_macro(&mut self, atom: Atom, definition: Option<Rc<Macro>>) {
        let entry = &mut self.entries[atom.0 as usize];
        if entry.definition != definition {
            self.journal.push((atom, Change::Macro(std::mem::replace(&mut entry.definition, definition))));
            self.epoch += 1;
        }
    }

    /// Grows whenever a type string may have changed its meaning.
    pub fn epoch(&self) -> u64 {
        self.epoch
    }

    pub fn commit(&mut self) {
        if self.journal.is_empty() {
            // Nothing refers to the new spellings.
            self.roll_back();
        }
        self.journal = Vec::new();
        self.committed = self.entries.len();
    }

    pub fn journal_length(&self) -> usize {
        self.journal.len()
    }

    /// Takes back the changes since the journal had this length.
    pub fn undo_to(&mut self, length: usize) {
        for (atom, change) in self.journal.drain(length..).rev() {
            let entry = &mut self.entries[atom.0 as usize];
            match change {
                Change::NoSymbol => entry.symbol = None,
                Change::Symbol(old, was_published) => {
                    (entry.symbol, entry.is_symbol_published) = (Some(*old), was_published)
                }
                Change::Tag(old, was_published) => (entry.tag, entry.is_tag_published) = (old, was_published),
                Change::NoIgnoredDeclaration => entry.has_ignored_declaration = false,
                Change::Macro(old) => entry.definition = old,
            }
        }
    }

    /// Returns to the last commit.
    pub fn roll_back(&mut self) {
        self.undo_to(0);
        self.journal = Vec::new();
        self.entries.drain(self.committed..).for_each(|_| self.atoms.pop());
        if self.entries.capacity() > 4 * self.committed + 1024 {
            self.entries.shrink_to_fit();
            self.atoms.shrink_to_fit();
        }
    }
}

/// Spells bytes that are not UTF-8 as octal escapes, which mean the same inside a literal.
fn escape_invalid(spelling: &[u8]) -> String {
    let mut escaped = String::new();
    for chunk in spelling.utf8_chunks() {
        escaped += chunk.valid();
        escaped.extend(chunk.invalid().iter().map(|byte| format!("\\{byte:o}")));
    }
    escaped
}
