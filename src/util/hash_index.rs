//! A hash index over a list that grows and shrinks at its end.
//!
//! It keeps the hashes, so that growing reads no item. With a map of keys, those cache misses made long texts slower
//! by the byte than short ones.

use std::hash::{BuildHasher, Hash};

#[derive(Clone, Default)]
pub struct HashIndex {
    hasher: foldhash::fast::RandomState,
    /// Of each item, in the order of the list.
    hashes: Vec<u32>,
    /// Positions in the list, probed linearly. A power of two of them, and at least half vacant.
    slots: Vec<u32>,
}

const VACANT: u32 = u32::MAX;

impl HashIndex {
    #[inline]
    pub fn hash(&self, item: impl Hash) -> u32 {
        self.hasher.hash_one(item) as u32
    }

    /// The position of the item that has this hash and satisfies `is_it`.
    #[inline]
    pub fn find(&self, hash: u32, is_it: impl Fn(usize) -> bool) -> Option<usize> {
        if self.slots.is_empty() {
            return None;
        }
        let is_match = |position: u32| self.hashes[position as usize] == hash && is_it(position as usize);
        let position = self.slots[self.probe(hash, is_match)];
        (position != VACANT).then_some(position as usize)
    }

    /// Notes an item that is added to the end of the list.
    pub fn push(&mut self, hash: u32) {
        self.hashes.push(hash);
        if 2 * self.hashes.len() > self.slots.len() { self.rebuild() } else { self.place(self.hashes.len() - 1) }
    }

    /// Forgets the last item. No other was placed after it, so no search relies on its slot being taken.
    pub fn pop(&mut self) {
        let Some(hash) = self.hashes.pop() else { return };
        let slot = self.probe(hash, |position| position as usize == self.hashes.len());
        self.slots[slot] = VACANT;
    }

    pub fn shrink_to_fit(&mut self) {
        self.hashes.shrink_to_fit();
        self.rebuild();
    }

    /// The first slot for `hash` that is vacant or satisfies `stops`.
    #[inline]
    fn probe(&self, hash: u32, stops: impl Fn(u32) -> bool) -> usize {
        let mask = self.slots.len() - 1;
        let mut slot = hash as usize & mask;
        while self.slots[slot] != VACANT && !stops(self.slots[slot]) {
            slot = (slot + 1) & mask;
        }
        slot
    }

    fn place(&mut self, position: usize) {
        let slot = self.probe(self.hashes[position], |_| false);
        self.slots[slot] = position as u32;
    }

    #[cold]
    fn rebuild(&mut self) {
        self.slots = vec![VACANT; (2 * self.hashes.len()).next_power_of_two().max(128)];
        (0..self.hashes.len()).for_each(|position| self.place(position));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_what_a_search_of_the_list_finds() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut index, mut list) = (HashIndex::default(), Vec::new());
        for _ in 0..20_000 {
            let item = random.u32(..1000);
            // Few hashes, which wrap around the end of the slots.
            let hash = (item % 50).wrapping_sub(25);
            let found = index.find(hash, |position| list[position] == item);
            assert_eq!(found, list.iter().position(|&other| other == item));
            match random.u8(..100) {
                0 => index.shrink_to_fit(),
                1..30 if list.pop().is_some() => index.pop(),
                _ if found.is_none() => {
                    list.push(item);
                    index.push(hash);
                }
                _ => {}
            }
        }
    }
}
