//! Finalizers. A metatype's is the `__gc` of the cdata itself. One from `ffi.gc` is in a [guard](crate::lua::guard),
//! which holds the cdata and is held by it. So they run in the reverse order of `ffi.gc`, and a finalizer does not keep
//! its own cdata alive. In the "luajit" profile a table keeps the finalizer reachable too, with all that it refers to.
//!
//! | The cdata holds its guard through | When |
//! |---|---|
//! | its user value | before 5.4, where every userdata has one |
//! | a table with weak keys | up to [`MOST_WEAK_FINALIZERS`] different Lua functions are there |
//! | a metatable of its own | beyond that |

use std::cell::{Cell, OnceCell, RefCell};
use std::ffi::{c_int, c_void};

use crate::HashMap;
use crate::cdata::model::{Descriptor, Event, Shape, State, lua_function, receiver};
use crate::lua::guard::{PAYLOAD, SUBJECT};
use crate::lua::{Error, Frame, Kind, Lua, Portable, Reference, Result, dialect};

/// The collector goes over a table with weak keys once for each finalizer that leads it to another key, which takes
/// quadratic time. A metatable has no such cost, but takes nearly a kilobyte.
const MOST_WEAK_FINALIZERS: usize = 1024;

/// About what a guard, its link and a small closure take.
const GUARD_SIZE: usize = 256;

// Positions in a guard. The finalizer is nil in one that has run or been replaced.
const FINALIZER: c_int = PAYLOAD[0];
const IS_COUNTED: c_int = PAYLOAD[1];

/// Where a cdata's own metatable has its guard.
const OWN_GUARD: c_int = 1;

#[derive(Default)]
struct Finalizers {
    tables: OnceCell<Tables>,
    /// How many guards in [`Tables::weak`] have each Lua function.
    weak_counts: RefCell<HashMap<*const c_void, usize>>,
}

#[derive(Clone, Copy)]
struct Tables {
    guard_metatable: Reference,
    /// The metatable of a cdata that has a guard: it says that even a pointer owns what it points to.
    guarded_metatable: Reference,
    /// From cdata to guard.
    weak: Reference,
    /// From the address of a guard to its finalizer.
    strong: Reference,
}

/// Gives the new cdata on top its type's `__gc`, if there is one. *Raises.*
#[inline(always)]
pub fn apply_metatype_finalizer(frame: impl Frame, descriptor: &Descriptor) {
    if descriptor.shape == Shape::Record && descriptor.push_metamethod(frame, Event::Gc) {
        frame.pop(1);
        frame.push_pinned(&descriptor.state.gc_metatable.table);
        frame.lua().set_metatable(-2);
        pace_collector(frame.lua(), descriptor.state, -1, 0);
    }
}

/// `[-1, +0]` Makes the top value, which may be nil, the finalizer of the cdata at index 1. *Raises.*
pub fn set_finalizer(frame: impl Frame, state: &'static State) {
    let (lua, all) = (frame.lua(), state.attachment::<Finalizers>());
    let (finalizer, guard, metatable) = (lua.top(), lua.top() + 1, lua.top() + 2);
    if lua.is_absent(finalizer) {
        all.push_guard_of(lua, 1);
        all.disarm(lua);
        set_plain_metatable(lua, state, 1);
        return lua.set_top(finalizer - 1);
    }
    let tables = all.tables(lua, state);
    let is_strong = state.boxes_everything();
    let may_lead_on = !dialect::USERDATA_ALWAYS_HAS_VALUE && !is_strong && is_lua_function(lua, finalizer);
    let is_weak = !may_lead_on || all.has_room_for(lua.identity(finalizer));

    // All that allocates comes before the earlier guard is touched, so that a failure leaves that one at work.
    lua.push_guard(tables.guard_metatable);
    if is_weak {
        lua.push_reference(tables.guarded_metatable)
    } else {
        state.push_cdata_metatable(lua)
    }
    if is_strong {
        lua.push_light(lua.identity(guard));
        lua.push_copy(finalizer);
        set_entry(lua, tables.strong);
    }
    all.push_guard_of(lua, 1);
    if dialect::USERDATA_ALWAYS_HAS_VALUE {
        lua.attach_guard(1, guard);
    } else if is_weak {
        lua.push_copy(1);
        lua.push_copy(guard);
        set_entry(lua, tables.weak);
    } else {
        lua.push_copy(guard);
        lua.raw_set_element(metatable, OWN_GUARD);
    }
    all.disarm(lua);

    lua.set_metatable(1);
    for (position, index) in [(SUBJECT, 1), (FINALIZER, finalizer)] {
        lua.push_copy(index);
        lua.raw_set_element(guard, position);
    }
    if may_lead_on && is_weak {
        *all.weak_counts.borrow_mut().entry(lua.identity(finalizer)).or_default() += 1;
        lua.push_boolean(true);
        lua.raw_set_element(guard, IS_COUNTED);
    }
    lua.set_top(finalizer - 1);
    pace_collector(lua, state, 1, if is_weak { GUARD_SIZE } else { 4 * GUARD_SIZE });
}

fn is_lua_function(lua: Lua, index: c_int) -> bool {
    match lua.kind(index) {
        Kind::Function => !lua.is_c_function(index),
        kind => kind == Kind::Table,
    }
}

impl Finalizers {
    /// *Raises.*
    fn tables(&self, lua: Lua, state: &'static State) -> Tables {
        self.tables.get().copied().unwrap_or_else(|| {
            state.push_function(lua, lua_function!(Portable, finalize_guard));
            let guard_metatable = lua.guard_metatable();
            lua.push_weak_table(c"k");
            let weak = lua.reference();
            lua.push_table(0, 0);
            let strong = lua.reference();
            let guarded_metatable = state.guarded_metatable.table.reference;
            *self.tables.get_or_init(|| Tables { guard_metatable, guarded_metatable, weak, strong })
        })
    }

    fn has_room_for(&self, function: *const c_void) -> bool {
        let counts = self.weak_counts.borrow();
        counts.len() < MOST_WEAK_FINALIZERS || counts.contains_key(&function)
    }

    /// `[-0, +1]` Pushes the guard of the cdata at the absolute `index`, or nil.
    fn push_guard_of(&self, lua: Lua, index: c_int) {
        if dialect::USERDATA_ALWAYS_HAS_VALUE {
            return lua.push_attached_guard(index);
        }
        lua.push_metatable(index);
        lua.raw_get_element(-1, OWN_GUARD);
        lua.remove(-2);
        if let Some(tables) = self.tables.get().filter(|_| lua.is_absent(-1)) {
            lua.pop(1);
            lua.push_reference(tables.weak);
            lua.push_copy(index);
            Portable::of(lua).raw_get();
        }
    }

    /// `[-1, +0]` Takes the finalizer from the guard on top, which may be nil. It allocates nothing.
    fn disarm(&self, lua: Lua) {
        let guard = lua.top();
        if let Some(tables) = self.tables.get().filter(|_| !lua.is_absent(guard)) {
            lua.raw_get_element(guard, FINALIZER);
            lua.raw_get_element(guard, IS_COUNTED);
            if lua.is_truthy(-1) && !lua.is_absent(-2) {
                let (mut counts, function) = (self.weak_counts.borrow_mut(), lua.identity(-2));
                match counts.get_mut(&function) {
                    Some(count @ 2..) => *count -= 1,
                    _ => drop(counts.remove(&function)),
                }
            }
            if !lua.is_absent(-2) {
                lua.push_nil();
                lua.raw_set_element(guard, FINALIZER);
            }
            lua.push_light(lua.identity(guard));
            remove_entry(lua, tables.strong);
        }
        lua.set_top(guard - 1);
    }
}

/// `[-2, +0]` Sets the key below the top to the value on top. *Raises.*
fn set_entry(lua: Lua, table: Reference) {
    lua.push_reference(table);
    lua.insert(-3);
    lua.raw_set(-3);
    lua.pop(1);
}

/// `[-1, +0]` Removes the key on top, if it is there: before 5.4 even a nil takes a new entry.
fn remove_entry(lua: Lua, table: Reference) {
    lua.push_reference(table);
    lua.push_copy(-2);
    lua.raw_get(-2);
    let is_there = !lua.is_absent(-1);
    lua.pop(if is_there { 2 } else { 3 });
    if is_there {
        lua.push_nil();
        set_entry(lua, table);
    }
}

fn set_plain_metatable(lua: Lua, state: &State, index: c_int) {
    lua.push_reference(state.metatable.table.reference);
    lua.set_metatable(index);
}

/// Garbage that has a finalizer lasts one more cycle, and Lua sets its next pause as if that garbage were alive. Each
/// cycle then has more of it than the last. Charging the collector for the cdata at `index` twice more stops that.
/// *Raises.*
#[inline(never)]
fn pace_collector(lua: Lua, state: &'static State, index: c_int, overhead: usize) {
    /// In kilobytes, like the next. 5.2 makes a whole generational collection at each step, so a larger heap gets fewer.
    const LEAST_STEP: usize = 8;
    const USERDATA_HEADER: usize = 48;

    #[derive(Default)]
    struct Debt {
        bytes: Cell<usize>,
        step: Cell<usize>,
    }

    if dialect::COUNTS_FINALIZED_AS_ALIVE {
        let debt = state.attachment::<Debt>();
        let size = lua.raw_length(index) + USERDATA_HEADER + overhead;
        debt.bytes.set(debt.bytes.get().saturating_add(size.saturating_mul(2)));
        if debt.bytes.get() >> 10 >= debt.step.get().max(LEAST_STEP) {
            let kilobytes = c_int::try_from(debt.bytes.take() >> 10).unwrap_or(c_int::MAX);
            debt.step.set(lua.hasten_collector(kilobytes) / 8);
        }
    }
}

/// The `__gc` of a guard.
fn finalize_guard(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let (lua, all) = (frame.lua(), state.attachment::<Finalizers>());
    if !lua.take_finalized_guard() {
        fail!("bad argument #1 to '__gc' (finalizer expected, got {})", lua.kind(1).name());
    }
    lua.raw_get_element(1, FINALIZER);
    lua.raw_get_element(1, SUBJECT);
    lua.push_copy(1);
    all.disarm(lua);
    if lua.is_absent(2) {
        return Ok(0);
    }
    set_plain_metatable(lua, state, 3);
    call_finalizer(lua, state)
}

/// The `__gc` of a cdata whose metatype has one.
pub fn finalize(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let lua = frame.lua();
    if !receiver(lua, state, Event::Gc)?.descriptor.push_metamethod(frame, Event::Gc) {
        return Ok(0);
    }
    set_plain_metatable(lua, state, 1);
    frame.push_copy(1);
    call_finalizer(lua, state)
}

/// `[-2, +0]` The program may be between a call and its `ffi.errno()`, and not every Lua tells that a finalizer runs.
fn call_finalizer(lua: Lua, state: &State) -> Result<c_int> {
    let error_codes = state.boundary.error_codes.get();
    let outcome = lua.protected_call(1, 0);
    state.boundary.error_codes.set(error_codes);
    outcome.map(|()| 0).map_err(|_| Error::Raised)
}
