//! Tests the layout against the API. Each step follows only pointers that the steps before it have vouched for.

use std::mem::MaybeUninit;

use super::*;
use crate::lua::Portable;
use crate::lua::api::api;
use crate::lua::sys::LUA_MINSTACK;

impl Direct {
    /// Whether direct access is allowed, and agrees with the API in this interpreter. *Raises.*
    pub fn passes_self_test(lua: Lua) -> bool {
        if cfg!(feature = "portable") || std::env::var_os("FERRULE_PORTABLE").is_some_and(|value| value == "1") {
            return false;
        }
        lua.push_light(lua.raw().cast());
        lua.push_closure(Direct::self_test, 1);
        lua.push_boolean(true);
        lua.call(1, 1);
        let is_sound = lua.is_truthy(-1);
        lua.pop(1);
        is_sound
    }

    extern "C-unwind" fn self_test(lua: Lua) -> c_int {
        let frame = Direct(lua);
        let is_sound = frame.finds_the_stack()
            && frame.agrees_on_scalars()
            && frame.measures_userdata()
            && frame.agrees_on_objects()
            && frame.agrees_on_tables()
            && frame.agrees_on_arrays()
            && frame.agrees_on_owners();
        lua.push_boolean(is_sound);
        1
    }

    fn finds_the_stack(self) -> bool {
        let before = self.top();
        self.0.push_nil();
        if self.top() != before.wrapping_add(1) {
            return false;
        }
        let mut activation = MaybeUninit::zeroed();
        api!(self.0, lua_getstack, 0, activation.as_mut_ptr());
        #[cfg(since_lua52)]
        // SAFETY: the record was zeroed, and the thread's field lies within any `lua_State`.
        if unsafe { activation.assume_init_ref().i_ci.addr() != (*self.thread()).call_info.addr() } {
            return false;
        }
        self.function() == before.wrapping_sub(2)
            && self.count() == 2
            // SAFETY: this function is a closure with one upvalue.
            && unsafe { self.context() == Portable::of(self.0).context() }
            && self.limit() == before.wrapping_add(LUA_MINSTACK as usize)
    }

    fn agrees_on_scalars(self) -> bool {
        fn push_samples(frame: impl Frame) {
            frame.push_nil();
            frame.push_boolean(false);
            frame.push_boolean(true);
            frame.push_integer(-1_234_567);
            frame.push_float(-0.375);
        }

        self.0.set_top(0);
        push_samples(Portable::of(self.0));
        let count = self.0.top();
        (1..=count).all(|index| self.reads_alike(index)) && {
            push_samples(self);
            self.0.top() == 2 * count && (1..=count).all(|index| self.0.raw_equal(index, count + index))
        }
    }

    #[cfg(not(lua55))]
    fn measures_userdata(self) -> bool {
        true
    }

    #[cfg(lua55)]
    fn measures_userdata(self) -> bool {
        self.0.set_top(0);
        let payload = self.0.push_userdata(1, true).addr();
        let Some(header) = self.slot(1).payload_if::<usize>(USERDATA) else { return false };
        let link = payload.wrapping_sub(header).wrapping_sub(size_of::<UserdataHeader>() + size_of::<RawValue>());
        LINK_SIZE.store(link, std::sync::atomic::Ordering::Relaxed);
        [size_of::<usize>(), 16].contains(&link)
    }

    fn agrees_on_objects(self) -> bool {
        let lua = self.0;
        lua.set_top(0);
        lua.push_table(0, 0);
        lua.push_table(0, 0);
        lua.set_metatable(1);
        lua.push_light(lua.raw().cast());
        lua.push_string([b'x'; 3]);
        lua.push_string([b'x'; 300]);
        for can_have_owner in [false, true] {
            lua.push_userdata(1, can_have_owner);
            lua.push_copy(1);
            lua.set_metatable(-2);
        }
        (1..=lua.top()).all(|index| self.reads_alike(index))
            && self.slot(1).payload_if::<*const c_void>(TABLE) == Some(lua.identity(1))
    }

    fn agrees_on_owners(self) -> bool {
        let lua = self.0;
        lua.set_top(0);
        lua.push_userdata(1, true);
        lua.push_userdata(1, true);
        lua.set_owner(1);
        let Some(header) = self.slot(2).payload_if(USERDATA) else { return false };
        // SAFETY: both lie before the payload, whose place is known.
        let link = unsafe {
            #[cfg(since_lua53)]
            if ownership::user_value_tag(header).read() != ownership::USERDATA_BYTE {
                return false;
            }
            ownership::user_value(header).read()
        };
        #[cfg(not(since_lua53))]
        {
            lua.push_anchor(1);
            if link.cast_const() != lua.identity(-1) {
                return false;
            }
        }
        self.slot(1).as_link() == Some(link)
    }

    fn agrees_on_tables(self) -> bool {
        const SIZE: u8 = 16;
        let lua = self.0;
        lua.set_top(0);
        lua.push_table(0, SIZE.into());
        // SAFETY: the header lies within any table, and only this table's own nodes are read.
        let is_chained = unsafe {
            let table = lua.identity(1).cast::<Table>();
            let nodes = (*table).nodes..(*table).nodes.wrapping_add(SIZE.into());
            if (*table).size_logarithm != SIZE.ilog2() as u8 || self.last_free_node(table) != Some(nodes.end) {
                return false;
            }
            for letter in 0..SIZE {
                lua.push_string([b'a' + letter, letter]);
                lua.push_integer(letter.into());
                lua.raw_set(1);
            }
            (0..SIZE.into()).all(|index| Node::next(nodes.start.add(index)).is_none_or(|next| nodes.contains(&next)))
        };
        is_chained
            && (0..=SIZE).all(|letter| {
                lua.set_top(1);
                lua.push_string([b'a' + letter, letter]);
                self.push_copy(1);
                self.push_copy(2);
                self.raw_get();
                lua.insert(2);
                lua.raw_get(1);
                lua.raw_equal(2, 3)
            })
    }

    /// Of the new table at index 1, which has a hash part of at least 8 nodes and nothing else.
    #[cfg(not(lua55))]
    fn last_free_node(self, table: *const Table) -> Option<*const Node> {
        // SAFETY: the header lies within any table.
        Some(unsafe { (*table).last_free })
    }

    /// 5.5 keeps it before the nodes, so their address needs vouching for first: it is the field before the metatable,
    /// which all empty tables share.
    #[cfg(lua55)]
    fn last_free_node(self, table: *const Table) -> Option<*const Node> {
        let lua = self.0;
        lua.push_table(0, 0);
        lua.push_table(0, 0);
        lua.push_copy(2);
        lua.set_metatable(3);
        // SAFETY: the header lies within any table.
        let [table, empty, other] = [table, lua.identity(2).cast(), lua.identity(3).cast()].map(|it| unsafe { &*it });
        let has_nodes = other.metatable == lua.identity(2).cast()
            && empty.nodes == other.nodes
            && ![empty.nodes, std::ptr::null()].contains(&table.nodes);
        // SAFETY: one aligned word precedes the nodes in their allocation.
        has_nodes.then(|| unsafe { table.nodes.byte_sub(align_of::<Node>()).cast::<*const Node>().read() })
    }

    fn reads_alike(self, index: c_int) -> bool {
        type Addresses = (Option<*const [u8]>, Option<(*mut c_void, [*const c_void; 2], usize)>);
        fn describe(slot: impl Slot) -> ([bool; 2], Option<bool>, Option<i64>, Option<f64>, Addresses) {
            let userdata =
                slot.userdata().map(|it| (it.payload, [it.metatable, slot.second_metatable()], slot.userdata_size()));
            let float = if slot.integer().is_none() { slot.float() } else { None };
            ([slot.is_nil(), slot.is_table()], slot.boolean(), slot.integer(), float, (slot.text(), userdata))
        }
        describe(self.slot(index)) == describe(Portable::of(self.0).slot(index))
    }
}
