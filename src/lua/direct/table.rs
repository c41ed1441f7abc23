//! Reads and writes the array part of a table, and reads its short keys.

use std::ffi::c_int;

use super::layout::*;
use super::{Direct, DirectSlot, look_up};
use crate::lua::frame::{Frame, Pinned, Slot};

/// A table, for as long as something keeps it alive.
#[derive(Clone, Copy)]
pub struct DirectTable(*const Table);

impl DirectSlot {
    #[inline(always)]
    pub fn table(self) -> Option<DirectTable> {
        self.payload_if(TABLE).map(DirectTable)
    }
}

impl Direct {
    #[inline(always)]
    pub fn pinned_table(self, table: &Pinned) -> DirectTable {
        DirectTable(table.table())
    }

    /// `[-0, +1]`
    #[inline(always)]
    pub fn push_slot(self, slot: DirectSlot) {
        self.put(self.top(), Direct::read(slot));
    }

    /// `[-0, +0]` Copies the top value to a `place` of the array part, counted from 0. Needs two free slots. *Raises*
    /// if the array part does not have that place.
    #[inline(always)]
    pub fn store_element(self, table: DirectTable, place: usize) {
        // Only a table that the collector has finished with needs its barrier.
        if place >= table.array_size() || table.header().colour & BLACK != 0 {
            return self.store_through_api(table, place);
        }
        let ((payload, tag), value) = (table.header().element(place), Direct::read(self.last()));
        // SAFETY: the array part has the place.
        unsafe { (payload.write(value.payload), tag.write(value.tag)) };
    }

    #[cold]
    #[inline(never)]
    fn store_through_api(self, table: DirectTable, place: usize) {
        self.push(Payload { object: table.0.cast_mut().cast() }, TABLE);
        self.0.push_copy(-2);
        self.0.raw_set_element(-2, place as c_int + 1);
        self.pop(1);
    }

    pub(super) fn agrees_on_arrays(self) -> bool {
        const SIZE: c_int = 5;
        let lua = self.0;
        lua.set_top(0);
        lua.push_table(SIZE, 0);
        lua.push_table(0, 0);
        lua.set_metatable(1);
        lua.push_metatable(1);
        let (Some(table), Some(metatable)) = (self.slot(1).table(), self.slot(2).table()) else { return false };
        table.array_size() == SIZE as usize
            && table.header().metatable == metatable.0
            && metatable.header().metatable.is_null()
            && (1..=SIZE).all(|position| {
                lua.set_top(1);
                if position % 2 == 0 {
                    lua.push_boolean(true)
                } else {
                    lua.push_float(position.into())
                }
                lua.push_copy(2);
                lua.raw_set_element(1, position);
                table.with_element(position as usize - 1, |slot| self.push_slot(slot));
                lua.top() == 3 && lua.raw_equal(2, 3)
            })
    }
}

impl DirectTable {
    /// The most nodes that [`DirectTable::is_simple`] looks through.
    const MOST_NODES: usize = 128;

    #[inline(always)]
    fn header(&self) -> &Table {
        // SAFETY: the table is live, and Lua does not run while it is borrowed.
        unsafe { &*self.0 }
    }

    /// On 5.4 the array part may go on beyond this.
    #[inline(always)]
    pub fn array_size(self) -> usize {
        self.header().array_size as usize
    }

    /// Reads a `place` of the array part, counted from 0, if there is one.
    #[inline(always)]
    pub fn with_element<T>(self, place: usize, read: impl FnOnce(DirectSlot) -> T) -> Option<T> {
        (place < self.array_size()).then(|| {
            let (payload, tag) = self.header().element(place);
            if cfg!(lua55) {
                // SAFETY: the array part has the place. The payload of a nil is only copied.
                read(DirectSlot(&unsafe { RawValue { payload: payload.read(), tag: tag.read() } }))
            } else {
                read(DirectSlot(payload.cast()))
            }
        })
    }

    /// The value under `name`, unless it is nil. The outer answer is absent for a name that is no short string.
    #[inline(always)]
    pub fn field(self, name: &Pinned) -> Option<Option<DirectSlot>> {
        Some(look_up((self.0, DirectSlot(&name.raw).payload_if(SHORT_STRING)?)))
    }

    /// Whether it surely has no metatable, and no number as a key outside [`DirectTable::array_size`].
    #[inline]
    pub fn is_simple(self) -> bool {
        let (header, count) = (self.header(), 1 << self.header().size_logarithm);
        let may_go_on = cfg!(lua54) && (header.colour | header.flags) & HIDES_ARRAY_SIZE != 0;
        let has_number = |index| {
            // SAFETY: the hash part has `count` nodes.
            let node = unsafe { &*header.nodes.add(index) };
            node.key_tag & 0x0f == FLOAT & 0x0f && !DirectSlot(std::ptr::from_ref(node).cast()).is_nil()
        };
        header.metatable.is_null() && !may_go_on && count <= DirectTable::MOST_NODES && !(0..count).any(has_number)
    }
}
