//! What [`Lua::set_owner`](crate::lua::Lua::set_owner) does, wherever that takes no allocation.

use std::ffi::c_void;

use super::layout::*;
use super::{Direct, DirectSlot};
use crate::lua::frame::Frame;

#[cfg(since_lua53)]
pub(super) const USERDATA_BYTE: u8 = USERDATA.to_le_bytes()[0];

/// # Safety
/// `header` is that of a new userdata with room for a user value, and `link` that of an owner that is below it on the stack.
#[inline(always)]
pub(super) unsafe fn set_link(header: *mut UserdataHeader, link: *mut c_void) {
    // SAFETY: the layout has passed the self-test. The store needs no barrier: only a walk of this stack can have marked the new
    // userdata, and that marked the owner too.
    unsafe {
        user_value(header).write(link);
        #[cfg(since_lua53)]
        user_value_tag(header).write(USERDATA_BYTE);
    }
}

impl Direct {
    /// As [`Lua::replace_by_owner`](crate::lua::Lua::replace_by_owner).
    #[inline(always)]
    pub(super) fn replace_by_known_owner(self) -> bool {
        #[cfg(since_lua53)]
        if let Some(header) = self.last().payload_if::<*mut UserdataHeader>(USERDATA) {
            #[cfg(since_lua54)]
            // SAFETY: the userdata is on the stack.
            if unsafe { (*header).user_values } == 0 {
                return false;
            }
            // SAFETY: the userdata has a user value.
            let (tag, object) = unsafe { (user_value_tag(header).read(), user_value(header).read()) };
            if tag == USERDATA_BYTE {
                self.put(self.top().wrapping_sub(1), RawValue { payload: Payload { object }, tag: USERDATA });
                return true;
            }
        }
        self.lua().replace_by_owner()
    }
}

impl DirectSlot {
    /// Whether this userdata keeps `owner` alive, just as a new one would.
    ///
    /// # Safety
    /// It was made by [`Frame::push_owned_userdata`].
    #[inline(always)]
    pub unsafe fn is_owned_by(self, owner: DirectSlot) -> bool {
        // SAFETY: such a userdata has a user value.
        let link = self.payload_if(USERDATA).map(|header| unsafe { user_value(header).read() });
        link.is_some() && link == owner.as_link()
    }

    /// The user value that keeps this userdata alive: itself, or before 5.3 its anchor if it has one yet.
    #[inline(always)]
    pub(super) fn as_link(self) -> Option<*mut c_void> {
        #[cfg(since_lua53)]
        return self.payload_if(USERDATA);
        #[cfg(not(since_lua53))]
        // SAFETY: the user value is null or a table, whose array is null or has an element.
        unsafe {
            let table = user_value(self.payload_if(USERDATA)?).read();
            let first = DirectSlot(table.cast::<Table>().as_ref()?.array.as_ref()?);
            (first.payload_if(LIGHT_USERDATA) == Some(crate::lua::owner::anchor_mark())).then_some(table)
        }
    }
}

#[inline(always)]
pub(super) fn user_value(header: *mut UserdataHeader) -> *mut *mut c_void {
    #[cfg(since_lua54)]
    let offset = UserdataHeader::payload_offset(1) - size_of::<RawValue>();
    #[cfg(not(since_lua54))]
    let offset = std::mem::offset_of!(UserdataHeader, user_value);
    header.wrapping_byte_add(offset).cast()
}

#[cfg(since_lua53)]
#[inline(always)]
pub(super) fn user_value_tag(header: *mut UserdataHeader) -> *mut u8 {
    #[cfg(since_lua54)]
    return user_value(header).wrapping_byte_add(std::mem::offset_of!(RawValue, tag)).cast();
    #[cfg(lua53)]
    return header.wrapping_byte_add(std::mem::offset_of!(UserdataHeader, user_value_tag)).cast();
}
