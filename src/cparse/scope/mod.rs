//! Every spelling seen so far, and what it means.
//!
//! The lexer hashes a spelling once, to an [`Atom`]. That indexes one entry with all its meanings: keyword, macro,
//! ordinary symbol and tag. Each change is journalled, so that a call that fails can be undone.

pub mod builtin_types;
mod macros;
mod symbol;

use std::rc::Rc;

pub use macros::{Macro, Operator, Piece, PieceKind};
pub use symbol::Symbol;

use super::lex::keyword::Keyword;
use super::lex::{Atom, Spellings};
use crate::ctype::{CType, HashIndex, Name};

#[derive(Clone)]
pub struct Entry {
    pub name: Name,
    pub keyword: Option<Keyword>,
    pub is_soft_keyword: bool,
    /// The symbol comes from text without directives, so no macro hides it.
    pub is_shielded: bool,
    pub symbol: Option<Symbol>,
    pub tag: Option<CType>,
    pub definition: Option<Rc<Macro>>,
}

/// What an entry held before a change.
#[derive(Clone)]
enum Change {
    NoSymbol,
    Symbol(Box<Symbol>),
    NoTag,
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
        let (symbol, tag, definition) = (None, None, None);
        self.entries.push(Entry { name, keyword, is_soft_keyword, is_shielded: false, symbol, tag, definition });
        atom
    }

    pub fn entry(&self, atom: Atom) -> &Entry {
        &self.entries[atom.0 as usize]
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub fn set_symbol(&mut self, atom: Atom, symbol: Symbol, is_shielded: bool) {
        let entry = &mut self.entries[atom.0 as usize];
        let change = match entry.symbol.replace(symbol) {
            Some(old) => Change::Symbol(Box::new(old)),
            None => {
                entry.is_shielded = is_shielded;
                Change::NoSymbol
            }
        };
        self.epoch += u64::from(entry.definition.is_some() || entry.is_soft_keyword);
        self.journal.push((atom, change));
    }

    pub fn set_tag(&mut self, atom: Atom, ctype: CType) {
        let entry = &mut self.entries[atom.0 as usize];
        entry.tag = Some(ctype);
        self.epoch += u64::from(entry.definition.is_some());
        self.journal.push((atom, Change::NoTag));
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

    /// Returns to the last commit.
    pub fn roll_back(&mut self) {
        for (atom, change) in std::mem::take(&mut self.journal).into_iter().rev() {
            let entry = &mut self.entries[atom.0 as usize];
            match change {
                Change::NoSymbol => entry.symbol = None,
                Change::Symbol(old) => entry.symbol = Some(*old),
                Change::NoTag => entry.tag = None,
                Change::Macro(old) => entry.definition = old,
            }
        }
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
