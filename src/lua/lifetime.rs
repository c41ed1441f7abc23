//! Gives a Rust value to a Lua state, to be dropped only after the last finalizer that `lua_close` runs.
//!
//! A `__gc` of our own cannot do that: objects older than ours are finalized later, and may still use the FFI. So our
//! `__gc` merely wraps the allocator. Lua frees memory only when all finalizers are done, and when it frees our
//! userdata, the wrapper drops the value and steps aside.

use std::any::Any;
use std::ffi::{c_int, c_void};
use std::ptr;

use super::api::{Lua, api};
use super::sys;

struct Adoption {
    _value: Box<dyn Any>,
    /// The payload of the userdata that stands for the value.
    anchor: usize,
    main_thread: Lua,
    inner: sys::lua_Alloc,
    inner_data: *mut c_void,
}

impl Lua {
    /// Makes a value that lives until this state is gone: for code that runs in the state, for ever. *Raises.*
    pub fn adopt<T: 'static>(self, make: impl FnOnce() -> T) -> &'static T {
        let anchor = self.push_userdata(size_of::<*mut Adoption>(), false).cast::<*mut Adoption>();
        // SAFETY: the payload has room for a pointer.
        unsafe { anchor.write(ptr::null_mut()) };
        self.push_table(0, 1);
        self.push_closure(hook_allocator, 0);
        self.set_field(-2, c"__gc");
        self.set_metatable(-2);
        self.reference();

        let value = Box::new(make());
        let address = &raw const *value;
        let adoption = Adoption {
            _value: value,
            anchor: anchor.addr(),
            main_thread: self,
            inner: None,
            inner_data: ptr::null_mut(),
        };
        // SAFETY: the registry keeps the anchor, and the box is freed only after all Lua code has run.
        unsafe {
            anchor.write(Box::into_raw(Box::new(adoption)));
            &*address
        }
    }
}

extern "C-unwind" fn hook_allocator(lua: Lua) -> c_int {
    // SAFETY: only the anchor has this finalizer; it holds null or its adoption, which is taken once.
    if let Some(adoption) = unsafe { lua.userdata(1).cast::<*mut Adoption>().replace(ptr::null_mut()).as_mut() } {
        // The registry lets go of the anchor only in `lua_close`, which finalizes on the main thread.
        adoption.main_thread = lua;
        adoption.inner = api!(lua, lua_getallocf, &mut adoption.inner_data);
        api!(lua, lua_setallocf, Some(HOOK), ptr::from_mut(adoption).cast());
    }
    0
}

type Allocator = unsafe extern "C-unwind" fn(*mut c_void, *mut c_void, usize, usize) -> *mut c_void;

/// One address for [`allocate`], to recognize it by.
static HOOK: Allocator = allocate;

unsafe extern "C-unwind" fn allocate(data: *mut c_void, block: *mut c_void, old: usize, new: usize) -> *mut c_void {
    let adoption = data.cast::<Adoption>();
    // SAFETY: `data` is the adoption that was installed with this function, and Lua's arguments are passed on unchanged.
    unsafe {
        let Adoption { anchor, inner, inner_data, .. } = *adoption;
        if new == 0 && !block.is_null() && anchor.wrapping_sub(block.addr()) < old {
            unhook(adoption);
        }
        inner.map_or(ptr::null_mut(), |inner| inner(inner_data, block, old, new))
    }
}

/// Takes `adoption` out of the chain of allocators, and drops it.
///
/// # Safety
/// It is in that chain, and no Lua code will run again.
unsafe fn unhook(adoption: *mut Adoption) {
    // SAFETY: the main thread is freed last, and each link that uses our function is a live adoption.
    unsafe {
        let Adoption { main_thread, inner, inner_data, .. } = *adoption;
        let mut data = ptr::null_mut();
        let mut outer = sys::lua_getallocf(main_thread.raw(), &mut data);
        if data == adoption.cast() {
            sys::lua_setallocf(main_thread.raw(), inner, inner_data);
            return drop(Box::from_raw(adoption));
        }
        while outer.is_some_and(|outer| ptr::fn_addr_eq(outer, HOOK)) {
            let link = &mut *data.cast::<Adoption>();
            if link.inner_data == adoption.cast() {
                (link.inner, link.inner_data) = (inner, inner_data);
                return drop(Box::from_raw(adoption));
            }
            (outer, data) = (link.inner, link.inner_data);
        }
        // Someone else has wrapped us, and will go on calling: only the value can go.
        ((*adoption)._value, (*adoption).anchor) = (Box::new(()), 0);
    }
}
