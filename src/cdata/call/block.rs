//! The memory in which the general paths keep the values of a call or a callback.

use std::mem::MaybeUninit;

use crate::cdata::raw::{Address, Span};
use crate::lua::Lua;
use crate::trampoline::Signature;

/// `[-0, +(0|1)]` Runs `body` with a block for `signature`. A large one is a userdata, which stays on the stack: an
/// error in a callback must not leak it, nor nested calls exhaust the C stack. *Raises.*
#[inline(always)]
pub fn with_block<T>(lua: Lua, signature: &Signature, body: impl FnOnce(Span) -> T) -> T {
    let mut small = MaybeUninit::<[u8; 400]>::uninit();
    let size = signature.block_size() + signature.block_alignment();
    let start = if size <= size_of_val(&small) {
        Address::new(small.as_mut_ptr())
    } else {
        Address::new(lua.push_userdata(size, false))
    };
    // SAFETY: either memory has room for an aligned block, and outlives `body`.
    body(unsafe { Span::new(start.aligned_up(signature.block_alignment()), signature.block_size()) })
}
