//! Finds things by Lua string. Lua keeps one copy of each short string, so its address serves as the key, and no
//! contents are hashed or compared.

use std::cell::{OnceCell, RefCell};
use std::ffi::c_int;
use std::iter::repeat_n;
use std::ptr;

use crate::ctype::Name;
use crate::lua::{Lua, dialect};
use crate::{HashMap, HashSet};

/// An empty one has a null key, and a value that means nothing.
type Bucket<T> = (*const u8, &'static T);

/// An open-addressed table. A search starts in one of the `homes`, and has room beyond them to end without wrapping.
pub struct KeyTable<T: 'static> {
    buckets: &'static [Bucket<T>],
    homes: u32,
    multiplier: u32,
    /// Every name has an address, so a string that is not found is no name.
    pub is_complete: bool,
}

const HOMES_PER_NAME: usize = 8;

impl<T> KeyTable<T> {
    pub const UNKNOWN: KeyTable<T> = KeyTable { buckets: &[], homes: 0, multiplier: 0, is_complete: false };

    #[inline(always)]
    fn home(self, key: *const u8) -> usize {
        home(key, self.multiplier, self.homes)
    }

    /// Looks only where a search starts, which settles nearly all of them.
    #[inline(always)]
    pub fn probe_once(self, key: *const u8) -> Probe<T> {
        match self.buckets.get(self.home(key)).copied() {
            Some((found, value)) if found == key => Probe::Found(value),
            Some((found, _)) if !found.is_null() => Probe::Undecided,
            _ => Probe::Absent,
        }
    }

    #[inline(always)]
    pub fn get(self, key: *const u8) -> Option<&'static T> {
        let buckets = self.buckets.get(self.home(key)..)?;
        let &(found, value) = buckets.iter().find(|(found, _)| *found == key || found.is_null())?;
        (found == key).then_some(value)
    }
}

/// The top bits of the product spread the evenly spaced addresses that an allocator gives.
#[inline(always)]
fn home(key: *const u8, multiplier: u32, homes: u32) -> usize {
    ((u64::from((key.addr() as u32).wrapping_mul(multiplier)) * u64::from(homes)) >> 32) as usize
}

/// One that gives each key a home of its own, if a few tries find it. Otherwise the speed of a field would depend on
/// where its name happens to lie.
fn choose_multiplier(keys: &[*const u8], homes: u32) -> u32 {
    const GOLDEN: u32 = 0x9e37_79b9;
    const MOST_SEPARATED: usize = 64;
    let separates = |&multiplier: &u32| {
        let mut taken = HashSet::default();
        keys.iter().all(|&key| key.is_null() || taken.insert(home(key, multiplier, homes)))
    };
    let tries = if keys.len() <= MOST_SEPARATED { 32 } else { 0 };
    (1..=tries).map(|power| GOLDEN.wrapping_pow(power)).find(separates).unwrap_or(GOLDEN)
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
    /// The addresses of the names so far, and null for a long one. Running out of memory only pauses the list.
    keys: RefCell<Vec<*const u8>>,
    /// With their multiplier.
    buckets: OnceCell<(Vec<Bucket<T>>, u32)>,
    /// The positions of the names that are too long for Lua to keep one copy.
    long_names: RefCell<HashMap<Name, usize>>,
}

impl<T> Names<T> {
    /// Of two entries with one name, the first wins.
    pub fn new(entries: Vec<(Name, T)>) -> Names<T> {
        Names { entries, buckets: OnceCell::new(), keys: RefCell::default(), long_names: RefCell::default() }
    }

    /// *Raises.*
    pub fn table(&'static self, lua: Lua) -> KeyTable<T> {
        let count = || self.keys.borrow().len();
        while let position = count()
            && let Some((name, _)) = self.entries.get(position)
        {
            let key = pin_short_name(lua, name);
            if key.is_none() {
                self.long_names.borrow_mut().entry(name.clone()).or_insert(position);
            }
            // A finalizer may have gone ahead meanwhile.
            if count() == position {
                self.keys.borrow_mut().push(key.unwrap_or(ptr::null()));
            }
        }
        let homes = (HOMES_PER_NAME * self.entries.len()) as u32;
        let (buckets, multiplier) = self.buckets.get_or_init(|| self.fill_buckets(homes));
        KeyTable { buckets, homes, multiplier: *multiplier, is_complete: self.long_names.borrow().is_empty() }
    }

    fn fill_buckets(&'static self, homes: u32) -> (Vec<Bucket<T>>, u32) {
        let (keys, values) = (self.keys.borrow(), self.entries.iter().map(|(_, value)| value));
        let mut buckets = Vec::from_iter(values.clone().flat_map(|it| repeat_n((ptr::null(), it), HOMES_PER_NAME + 1)));
        let multiplier = choose_multiplier(&keys, homes);
        for (&key, value) in keys.iter().zip(values).filter(|(key, _)| !key.is_null()) {
            let mut searched = buckets[home(key, multiplier, homes)..].iter_mut();
            if let Some(bucket) = searched.find(|it| it.0 == key || it.0.is_null()).filter(|it| it.0.is_null()) {
                *bucket = (key, value);
            }
        }
        (buckets, multiplier)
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
