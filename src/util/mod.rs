//! Small containers and helpers that know nothing of C or Lua.

pub mod abbreviation;
mod gate;
mod hash_index;

pub use gate::{Gate, ThreadId};
pub use hash_index::HashIndex;

pub type HashMap<K, V> = std::collections::HashMap<K, V, foldhash::fast::RandomState>;
pub type HashSet<T> = std::collections::HashSet<T, foldhash::fast::RandomState>;

/// Marks a branch of a hot path, so that the compiler tests for the others first and gives them the registers.
#[cold]
#[inline(never)]
pub fn rarely() {}
