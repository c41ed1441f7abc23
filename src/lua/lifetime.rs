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

struct Tenancy {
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
        let anchor = self.push_userdata(size_of::<*mut Tenancy>(), false).cast::<*mut Tenancy>();
        // SAFETY: the payload has room for a pointer.
        unsafe { anchor.write(ptr::null_mut()) };
        self.push_table(0, 1);
        self.push_closure(watch_for_the_end, 0);
        self.set_field(-2, c"__gc");
        self.set_metatable(-2);
        self.reference();

        let value = Box::new(make());
        let address = &raw const *value;
        let tenancy = Tenancy {
            _value: value,
            anchor: anchor.addr(),
            main_thread: self,
            inner: None,
            inner_data: ptr::null_mut(),
        };
        // SAFETY: the registry keeps the anchor, and the box is freed only after all Lua code has run.
        unsafe {
            anchor.write(Box::into_raw(Box::new(tenancy)));
            &*address
        }
    }
}

extern "C-unwind" fn watch_for_the_end(lua: Lua) -> c_int {
    // SAFETY: only the anchor has this finalizer; it holds null or its tenancy, which is taken once.
    if let Some(tenancy) = unsafe { lua.userdata(1).cast::<*mut Tenancy>().replace(ptr::null_mut()).as_mut() } {
        // The registry lets go of the anchor only in `lua_close`, which finalizes on the main thread.
        tenancy.main_thread = lua;
        tenancy.inner = api!(lua, lua_getallocf, &mut tenancy.inner_data);
        api!(lua, lua_setallocf, Some(WATCHER), ptr::from_mut(tenancy).cast());
    }
    0
}

type Allocator = unsafe extern "C-unwind" fn(*mut c_void, *mut c_void, usize, usize) -> *mut c_void;

/// One address for [`allocate`], to recognize it by.
static WATCHER: Allocator = allocate;

unsafe extern "C-unwind" fn allocate(data: *mut c_void, block: *mut c_void, old: usize, new: usize) -> *mut c_void {
    let tenancy = data.cast::<Tenancy>();
    // SAFETY: `data` is the tenancy that was installed with this function, and Lua's arguments are passed on unchanged.
    unsafe {
        let Tenancy { anchor, inner, inner_data, .. } = *tenancy;
        if new == 0 && !block.is_null() && anchor.wrapping_sub(block.addr()) < old {
            step_aside(tenancy);
        }
        inner.map_or(ptr::null_mut(), |inner| inner(inner_data, block, old, new))
    }
}

/// Takes `tenancy` out of the chain of allocators, and drops it.
unsafe fn step_aside(tenancy: *mut Tenancy) {
    // SAFETY: the main thread is freed last, and each link that uses our function is a live tenancy.
    unsafe {
        let Tenancy { main_thread, inner, inner_data, .. } = *tenancy;
        let mut data = ptr::null_mut();
        let mut outer = sys::lua_getallocf(main_thread.raw(), &mut data);
        if data == tenancy.cast() {
            sys::lua_setallocf(main_thread.raw(), inner, inner_data);
            return drop(Box::from_raw(tenancy));
        }
        while outer.is_some_and(|outer| ptr::fn_addr_eq(outer, WATCHER)) {
            let link = &mut *data.cast::<Tenancy>();
            if link.inner_data == tenancy.cast() {
                (link.inner, link.inner_data) = (inner, inner_data);
                return drop(Box::from_raw(tenancy));
            }
            (outer, data) = (link.inner, link.inner_data);
        }
        // Someone else has wrapped us, and will go on calling: only the value can go.
        ((*tenancy)._value, (*tenancy).anchor) = (Box::new(()), 0);
    }
}
