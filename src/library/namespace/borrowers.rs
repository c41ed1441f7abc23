//! Keeps a macro's stack alive for the arguments that point into it, as after `snd_pcm_hw_params_alloca(&params)`.

use std::ffi::c_int;
use std::ops::Range;

use crate::cdata::{Address, Span, State};
use crate::lua::{Kind, Lua};

/// Its address is the registry's key for a weak table. That gives each cdata a table from its words' addresses to stacks.
static BORROWERS: u8 = 0;

/// Makes the value at `index` keep the userdata at `stack`, whose memory is `extent`, if it is a cdata that holds a
/// pointer into that. A word keeps only the last stack that it pointed into. *Raises.*
pub fn lend_stack(lua: Lua, state: &State, index: c_int, stack: c_int, extent: &Range<usize>) {
    const WORD: usize = size_of::<Address>();
    let Some((start, size)) = state.storage_at(lua, index).zip(state.size_at(lua, index)) else { return };
    // SAFETY: these are the bytes of a cdata that is on the stack, and that the macro was free to read.
    let value = unsafe { Span::new(start, size) };
    for word in (0..size / WORD).map(|position| value.skip(position * WORD)) {
        if extent.contains(&word.read::<Address>().raw::<u8>().addr()) {
            push_loans(lua, index);
            lua.push_light(word.address().raw());
            lua.push_copy(stack);
            lua.raw_set(-3);
            lua.pop(1);
        }
    }
}

/// `[-0, +1]` Pushes the table of the cdata at `index`, or of the object that it is a part of. *Raises.*
fn push_loans(lua: Lua, index: c_int) {
    lua.push_registry_entry(&BORROWERS);
    if lua.kind(-1) != Kind::Table {
        lua.pop(1);
        lua.push_weak_table(c"k");
        lua.push_copy(-1);
        lua.set_registry_entry(&BORROWERS);
    }
    let (borrowers, borrower) = (lua.top(), lua.top() + 1);
    lua.push_copy(index);
    lua.push_copy(index);
    while lua.replace_by_owner() {
        lua.remove(borrower);
        lua.push_copy(-1);
    }
    lua.set_top(borrower);
    lua.push_copy(borrower);
    lua.raw_get(borrowers);
    if lua.kind(-1) != Kind::Table {
        lua.pop(1);
        lua.push_table(0, 1);
        lua.push_copy(borrower);
        lua.push_copy(-2);
        lua.raw_set(borrowers);
    }
    lua.insert(borrowers);
    lua.set_top(borrowers);
}
