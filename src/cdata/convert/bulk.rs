//! The fast path of table initializers. It reads tables in place, and so runs no Lua and touches no stack.
//!
//! It takes scalars, and tables of those to any depth, for types that the general path has already met. The general
//! path repeats what it leaves half done.

use crate::cdata::model::{Descriptor, Elements, Member, Place, Record, Shape};
use crate::cdata::raw::{Address, Span};
use crate::ctype::Length;
use crate::lua::{Direct, DirectSlot, DirectTable, Slot};

/// Returns whether it has written the value.
///
/// # Safety
/// Such a place lies at `address`.
#[inline(always)]
pub unsafe fn write_value(frame: Direct, slot: DirectSlot, place: &Place, address: Address) -> bool {
    // SAFETY: the place lies at the address, and a direct frame exists only in a state that uses those.
    unsafe {
        match slot.table() {
            None => place.initialize_from(frame, slot, address),
            Some(table) => place.descriptor.measured_size().is_some_and(|size| {
                place.bits.is_none() && write_table(frame, table, place.descriptor, Span::new(address, size)).is_some()
            }),
        }
    }
}

/// Writes the places of the table's array part from `start` on, as long as they convert and fit. Returns their count.
pub fn write_run(frame: Direct, table: DirectTable, start: usize, elements: &Elements, to: Span) -> usize {
    let Elements { place, size } = elements;
    let (most, mut address) = (table.array_size().saturating_sub(start), to.address());
    let most = if most.saturating_mul(*size) <= to.size() { most } else { to.size() / size };
    for count in 0..most {
        // SAFETY: the span has room for `most` elements.
        let write = |slot: DirectSlot| !slot.is_nil() && unsafe { write_value(frame, slot, place, address) };
        if table.with_element(start + count, write) != Some(true) {
            return count;
        }
        address = address.plus(*size);
    }
    most
}

/// Fills all of an array or a struct of fixed size.
#[inline(never)]
pub fn write_table(frame: Direct, table: DirectTable, target: &'static Descriptor, to: Span) -> Option<()> {
    let to = to.take(target.measured_size().filter(|_| table.is_simple())?);
    let has = |place| table.with_element(place, |slot| !slot.is_nil()) == Some(true);
    if let Shape::Array(Length::Fixed(length @ 1..)) = target.shape {
        let elements = target.elements.get()?;
        let count = write_run(frame, table, 0, elements, to);
        // A single item is repeated.
        return (!has(count) && (count != 1 || length == 1)).then(|| to.skip(count * elements.size).clear());
    }
    let record = target.record.get()?;
    to.clear();
    if !has(0) {
        return write_by_name(frame, table, record, to).map(drop);
    }
    for (position, member) in record.positional.iter().enumerate().take_while(|&(position, _)| has(position)) {
        table.with_element(position, |slot| write_member(frame, slot, member, to))??;
    }
    Some(())
}

/// Says whether the table named any member.
fn write_by_name(frame: Direct, table: DirectTable, record: &Record, to: Span) -> Option<bool> {
    let mut has_any = false;
    for declared in &record.declared {
        let member = &declared.member;
        if declared.name.is_none() {
            has_any |= write_by_name(frame, table, member.place.descriptor.record.get()?, to.skip(member.offset))?;
        } else if let Some(slot) = table.field(declared.key.get()?)? {
            write_member(frame, slot, member, to)?;
            has_any = true;
        }
        if has_any && record.is_union {
            break;
        }
    }
    Some(has_any)
}

#[inline(always)]
fn write_member(frame: Direct, slot: DirectSlot, member: &Member, record: Span) -> Option<()> {
    // SAFETY: the span is that of a whole record, which has the member.
    unsafe { write_value(frame, slot, &member.place, record.address().plus(member.offset)) }.then_some(())
}
