//! Gives a Rust value to a Lua state, to be dropped only after the last finalizer that `lua_close` runs.
//!
//! A `__gc` of our own cannot do that: objects older than ours are finalized later, and may still use the FFI. So our
//! `__gc` merely wraps the allocator. Lua frees memory only when all finalizers are done, and when it frees our
//! userdata, the wrapper drops the value.
//!
//! The allocator's data stays the host's, who may ask for it meanwhile. So each allocator function has a wrapper of its
//! own, which stays good for whoever keeps a copy.

use std::any::Any;
use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::ptr;
use std::sync::OnceLock;

use super::api::{Lua, api};

struct Adoption {
    _value: Box<dyn Any>,
    /// The payload of the userdata that stands for the value.
    anchor: usize,
    /// The next in [`CLOSING`].
    outer: *mut Adoption,
}

thread_local! {
    /// The values of the states that this thread is closing, innermost first.
    static CLOSING: Cell<*mut Adoption> = const { Cell::new(ptr::null_mut()) };
}

impl Lua {
    /// Makes a value that lives until this state is gone: for code that runs in the state, for ever. *Raises.*
    pub fn adopt<T: 'static>(self, make: impl FnOnce() -> T) -> &'static T {
        let anchor = self.push_userdata(size_of::<*mut Adoption>(), false).cast::<*mut Adoption>();
        // SAFETY: the payload has room for a pointer.
        unsafe { anchor.write(ptr::null_mut()) };
        self.push_table(0, 1);
        self.push_closure(wrap_allocator, 0);
        self.set_field(-2, c"__gc");
        self.set_metatable(-2);
        self.reference();

        let value = Box::new(make());
        let address = &raw const *value;
        let adoption = Adoption { _value: value, anchor: anchor.addr(), outer: ptr::null_mut() };
        // SAFETY: the registry keeps the anchor, and the box is freed only after all Lua code has run.
        unsafe {
            anchor.write(Box::into_raw(Box::new(adoption)));
            &*address
        }
    }
}

type Allocator = unsafe extern "C-unwind" fn(*mut c_void, *mut c_void, usize, usize) -> *mut c_void;

/// A process with more allocator functions than this never drops the values of the others' states.
static WRAPPERS: [Allocator; 8] = [
    allocate::<0>,
    allocate::<1>,
    allocate::<2>,
    allocate::<3>,
    allocate::<4>,
    allocate::<5>,
    allocate::<6>,
    allocate::<7>,
];

static WRAPPED: [OnceLock<Allocator>; WRAPPERS.len()] = [const { OnceLock::new() }; WRAPPERS.len()];

/// The registry lets go of the anchor only in `lua_close`.
extern "C-unwind" fn wrap_allocator(lua: Lua) -> c_int {
    let mut data = ptr::null_mut();
    let wrapper = api!(lua, lua_getallocf, &mut data).and_then(|current| {
        let is_current = |other: Allocator| ptr::fn_addr_eq(other, current);
        let mut pairs = WRAPPERS.into_iter().zip(&WRAPPED);
        pairs.find(|(wrapper, wrapped)| is_current(*wrapper) || is_current(*wrapped.get_or_init(|| current)))
    });
    // SAFETY: only the anchor has this finalizer; it holds null or its adoption, which is taken once.
    let adoption = unsafe { lua.userdata(1).cast::<*mut Adoption>().replace(ptr::null_mut()).as_mut() };
    if let Some((adoption, (wrapper, _))) = adoption.zip(wrapper) {
        adoption.outer = CLOSING.get();
        CLOSING.set(adoption);
        api!(lua, lua_setallocf, Some(wrapper), data);
    }
    0
}

/// # Safety
/// The arguments suit the allocator that this one wraps.
unsafe extern "C-unwind" fn allocate<const N: usize>(
    data: *mut c_void,
    block: *mut c_void,
    old_size: usize,
    new_size: usize,
) -> *mut c_void {
    if new_size == 0 && !block.is_null() {
        drop(take_adoption(|anchor| anchor.wrapping_sub(block.addr()) < old_size));
    }
    // SAFETY: the arguments are passed on unchanged.
    WRAPPED[N].get().map_or(ptr::null_mut(), |wrapped| unsafe { wrapped(data, block, old_size, new_size) })
}

/// Takes out of [`CLOSING`] the adoption whose anchor `is_freed`.
fn take_adoption(is_freed: impl Fn(usize) -> bool) -> Option<Box<Adoption>> {
    let mut link = CLOSING.with(Cell::as_ptr);
    // SAFETY: the list is this thread's alone, and holds boxes that nothing else owns.
    unsafe {
        while !is_freed((*link).as_ref()?.anchor) {
            link = &raw mut (**link).outer;
        }
        Some(Box::from_raw(link.replace((**link).outer)))
    }
}
