//! Finds things by Lua string. Lua keeps one copy of each short string, so its address serves as the key, and no
//! contents are hashed or compared.

use std::cell::{Cell, OnceCell, RefCell};
use std::ffi::c_int;
use std::iter::repeat_n;
use std::ptr;

use crate::HashMap;
use crate::ctype::Name;
use crate::lua::{Lua, dialect};

/// An empty one has a null key, and a value that means nothing.
type Bucket<T> = Cell<(*const u8, &'static T)>;

/// An open-addressed table. A search starts in one of the `homes`, and has room beyond them to end without wrapping.
pub struct KeyTable<T: 'static> {
    buckets: &'static [Bucket<T>],
    homes: u32,
    /// Every name has an address, so a string that is not found is no name.
    pub is_complete: bool,
}

const HOMES_PER_NAME: usize = 8;

impl<T> KeyTable<T> {
    pub const UNKNOWN: KeyTable<T> = KeyTable { buckets: &[], homes: 0, is_complete: false };

    #[inline(always)]
    fn home(self, key: *const u8) -> usize {
        // The top bits of this product spread the evenly spaced addresses that an allocator gives.
        let hash = (key.addr() as u32).wrapping_mul(0x9e37_79b9);
        ((u64::from(hash) * u64::from(self.homes)) >> 32) as usize
    }

    /// Looks only where a search starts, which settles nearly all of them.
    #[inline(always)]
    pub fn probe_once(self, key: *const u8) -> Probe<T> {
        match self.buckets.get(self.home(key)).map(Cell::get) {
            Some((found, value)) if found == key => Probe::Found(value),
            Some((found, _)) if !found.is_null() => Probe::Undecided,
            _ => Probe::Absent,
        }
    }

    #[inline(always)]
    pub fn get(self, key: *const u8) -> Option<&'static T> {
        let (found, value) = self.bucket(key)?.get();
        (found == key).then_some(value)
    }

    /// The bucket that has `key`, or that would.
    #[inline(always)]
    fn bucket(self, key: *const u8) -> Option<&'static Bucket<T>> {
        self.buckets.get(self.home(key)..)?.iter().find(|bucket| bucket.get().0 == key || bucket.get().0.is_null())
    }
}

/// What the first bucket of a search tells.
pub enum Probe<T: 'static> {
    Found(&'static T),
    Absent,
    Undecided,
}

impl<T> Clone for KeyTable<T> {
    fn clone(&self) -> KeyTable<T> {
        *self
    }
}

impl<T> Copy for KeyTable<T> {}

pub struct Names<T: 'static> {
    entries: Vec<(Name, T)>,
    buckets: OnceCell<Vec<Bucket<T>>>,
    /// How many names have been offered to the buckets. Running out of memory only pauses that.
    entered: Cell<usize>,
    /// The positions of the names that are too long for Lua to keep one copy.
    long_names: RefCell<HashMap<Name, usize>>,
}

impl<T> Names<T> {
    /// Of two entries with one name, the first wins.
    pub fn new(entries: Vec<(Name, T)>) -> Names<T> {
        Names { entries, buckets: OnceCell::new(), entered: Cell::new(0), long_names: RefCell::default() }
    }

    /// *Raises.*
    pub fn table(&'static self, lua: Lua) -> KeyTable<T> {
        let buckets = self.buckets.get_or_init(|| {
            self.entries
                .iter()
                .flat_map(|(_, value)| repeat_n(Cell::new((ptr::null(), value)), HOMES_PER_NAME + 1))
                .collect()
        });
        let table = KeyTable { buckets, homes: (HOMES_PER_NAME * self.entries.len()) as u32, is_complete: false };
        while let position = self.entered.get()
            && let Some((name, value)) = self.entries.get(position)
        {
            match pin_short_name(lua, name) {
                Some(key) => {
                    if let Some(bucket) = table.bucket(key).filter(|bucket| bucket.get().0.is_null()) {
                        bucket.set((key, value));
                    }
                }
                None => _ = self.long_names.borrow_mut().entry(name.clone()).or_insert(position),
            }
            self.entered.set(self.entered.get().max(position + 1));
        }
        KeyTable { is_complete: self.long_names.borrow().is_empty(), ..table }
    }

    /// Finds the string at `index`, however long. *Raises.*
    pub fn find(&'static self, lua: Lua, index: c_int) -> Option<&'static T> {
        let name = lua.string(index)?;
        let table = self.table(lua);
        let by_copy = || {
            lua.push_string(name);
            let found = lua.string(-1).and_then(|interned| table.get(interned.as_ptr()));
            lua.pop(1);
            found
        };
        table.get(name.as_ptr()).or_else(|| dialect::HAS_EXTERNAL_STRINGS.then(by_copy)?).or_else(|| {
            let position = *self.long_names.borrow().get(str::from_utf8(name).ok()?)?;
            Some(&self.entries[position].1)
        })
    }

    pub fn entries(&self) -> &[(Name, T)] {
        &self.entries
    }
}

/// The lasting address of `name` as a Lua string, if all its copies have that one. *Raises.*
fn pin_short_name(lua: Lua, name: &str) -> Option<*const u8> {
    lua.push_string(name);
    lua.push_string(name);
    let [key, again] = [-2, -1].map(|index| lua.string(index).map(<[u8]>::as_ptr));
    lua.pop(1);
    lua.reference();
    key.filter(|_| key == again)
}
