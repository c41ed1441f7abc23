//! `ffi.handle` and `ffi.fromhandle`: Lua values that travel through C as `void *`.
//!
//! A handle's value is a serial number, so that a stale one never meets a newer object at its address. Its cdata holds
//! the *entry* `{ value }`, and two weak tables know all entries.

use std::cell::OnceCell;
use std::ffi::c_int;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::bytes::Arguments;
use super::require_argument;
use crate::cdata::{Address, State, fail};
use crate::lua::{Frame, Lua, Reference, Result};

/// Some libraries keep flags in the low bits of a pointer, or take a small number for an error.
const ALIGNMENT: usize = 16;
static NEXT_SERIAL: AtomicUsize = AtomicUsize::new(0x4841_0000);

#[derive(Clone, Copy)]
struct Tables {
    entries: Reference,
    /// The reverse. Lua clears a weak value before finalizers run, and a weak key only after they have let go of it.
    serials: Reference,
}

/// *Raises.*
fn tables(lua: Lua, state: &'static State) -> Tables {
    let tables = state.attachment::<OnceCell<Tables>>();
    tables.get().copied().unwrap_or_else(|| {
        let [entries, serials] = [c"v", c"k"].map(|mode| {
            lua.push_weak_table(mode);
            lua.reference()
        });
        *tables.get_or_init(|| Tables { entries, serials })
    })
}

/// `ffi.handle(value)`
pub fn handle(frame: impl Frame, state: &'static State) -> Result<c_int> {
    const ENTRIES: c_int = 2;
    const SERIALS: c_int = 3;
    const ENTRY: c_int = 4;
    require_argument(frame, 1, "handle")?;
    let (lua, tables) = (frame.lua(), tables(frame.lua(), state));
    lua.set_top(1);
    lua.push_reference(tables.entries);
    lua.push_reference(tables.serials);
    // With 32 bits the numbers come round again.
    let serial = loop {
        let serial = Address::from_integer(NEXT_SERIAL.fetch_add(ALIGNMENT, Ordering::Relaxed) as u64);
        if !push_entry(lua, ENTRIES, serial) && !serial.is_null() {
            break serial;
        }
        lua.set_top(SERIALS);
    };
    lua.push_table(1, 0);
    lua.push_copy(1);
    lua.raw_set_element(ENTRY, 1);
    lua.push_light(serial.raw());
    for (table, key, value) in [(ENTRIES, ENTRY + 1, ENTRY), (SERIALS, ENTRY, ENTRY + 1)] {
        lua.push_copy(key);
        lua.push_copy(value);
        lua.raw_set(table);
    }
    state.void_pointer(false).push_holder(lua, serial, ENTRY);
    Ok(1)
}

/// `ffi.fromhandle(pointer)`
pub fn from_handle(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let serial = Arguments { frame, state, function: "fromhandle" }.address(1, state.void_pointer(true), true)?;
    let (lua, tables) = (frame.lua(), tables(frame.lua(), state));
    let (entries, serials) = (lua.top() + 1, lua.top() + 2);
    lua.push_reference(tables.entries);
    if !push_entry(lua, entries, serial) {
        // Only a finalizer may still reach it. All such entries are restored at once, for the finalizers that follow.
        lua.push_reference(tables.serials);
        lua.push_nil();
        while lua.next(serials) {
            lua.push_copy(-2);
            lua.raw_set(entries);
        }
        if !push_entry(lua, entries, serial) {
            fail!("bad argument #1 to 'fromhandle' (stale handle: its cdata has been collected, or it never was one)");
        }
    }
    lua.raw_get_element(-1, 1);
    Ok(1)
}

/// `[-0, +(1|0)]`
fn push_entry(lua: Lua, entries: c_int, serial: Address) -> bool {
    lua.push_light(serial.raw());
    lua.raw_get(entries);
    let is_found = !lua.is_absent(-1);
    lua.pop((!is_found).into());
    is_found
}
