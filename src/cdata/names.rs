//! Finds things by Lua string. Lua keeps one copy of each short string, so its address serves as the key, and no
//! contents are hashed or compared.

use std::cell::{Cell, RefCell};
use std::ffi::c_int;
use std::ptr;

use crate::HashMap;
use crate::ctype::Name;
use crate::lua::Lua;

/// An empty one has a null key.
type Bucket<T> = Cell<(*const u8, Option<&'static T>)>;

/// An open-addressed table, at most a quarter full.
pub(super) struct KeyTable<T: 'static> {
    buckets: &'static [Bucket<T>],
    shift: u32,
    /// Every name has an address, so a string that is not found is no name.
    pub is_complete: bool,
}

impl<T> KeyTable<T> {
    #[inline(always)]
    pub fn get(&self, key: *const u8) -> Option<&'static T> {
        self.bucket(key)?.get().1
    }

    /// The bucket that has `key`, or that would.
    #[inline(always)]
    fn bucket(&self, key: *const u8) -> Option<&Bucket<T>> {
        let mask = self.buckets.len().checked_sub(1)?;
        // The top bits of this product spread the evenly spaced addresses that an allocator gives.
        let mut index = ((key.addr() as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> self.shift) as usize;
        loop {
            let bucket = self.buckets.get(index & mask)?;
            if bucket.get().0 == key || bucket.get().0.is_null() {
                return Some(bucket);
            }
            index += 1;
        }
    }
}

pub(super) struct Names<T: 'static> {
    entries: Vec<(Name, T)>,
    buckets: Vec<Bucket<T>>,
    /// How many names have been offered to the buckets. Running out of memory only pauses that.
    entered: Cell<usize>,
    /// The positions of the names that are too long for Lua to keep one copy.
    long_names: RefCell<HashMap<Name, usize>>,
}

impl<T> Names<T> {
    /// Of two entries with one name, the first wins.
    pub fn new(entries: Vec<(Name, T)>) -> Names<T> {
        let buckets =
            (0..(4 * entries.len().max(1)).next_power_of_two()).map(|_| Cell::new((ptr::null(), None))).collect();
        Names { entries, buckets, entered: Cell::new(0), long_names: RefCell::default() }
    }

    /// *Raises.*
    pub fn table(&'static self, lua: Lua) -> KeyTable<T> {
        let table = KeyTable { buckets: &self.buckets, shift: 64 - self.buckets.len().ilog2(), is_complete: false };
        while let position = self.entered.get()
            && let Some((name, value)) = self.entries.get(position)
        {
            match pin_short_name(lua, name).and_then(|key| Some((key, table.bucket(key)?))) {
                Some((key, bucket)) => bucket.set((key, bucket.get().1.or(Some(value)))),
                None => _ = self.long_names.borrow_mut().entry(name.clone()).or_insert(position),
            }
            self.entered.set(self.entered.get().max(position + 1));
        }
        KeyTable { is_complete: self.long_names.borrow().is_empty(), ..table }
    }

    /// Finds the string at `index`, however long. *Raises.*
    pub fn find(&'static self, lua: Lua, index: c_int) -> Option<&'static T> {
        let name = lua.string(index)?;
        self.table(lua).get(name.as_ptr()).or_else(|| {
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
