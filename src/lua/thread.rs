//! What a Lua thread is doing, and the pace of the collector.

use std::ffi::{CStr, c_int, c_void};
use std::mem::MaybeUninit;

use super::api::{Lua, api};
use super::sys;

const LUA_GCCOUNT: c_int = 3;
const LUA_GCSTEP: c_int = 5;
const LUA_GCISRUNNING: c_int = if cfg!(lua55) { 6 } else { 9 };

impl Lua {
    /// On 5.1 it is known only to itself.
    pub fn main_thread(self) -> Option<Lua> {
        #[cfg(since_lua52)]
        self.raw_get_element(sys::REGISTRY_INDEX, if cfg!(lua55) { 3 } else { 1 });
        #[cfg(lua51)]
        if api!(self, lua_pushthread) == 0 {
            self.pop(1);
            return None;
        }
        let main = api!(self, lua_tothread, -1);
        self.pop(1);
        // SAFETY: the main thread lives as long as the state.
        unsafe { Lua::from_raw(main) }
    }

    /// `[-0, +1]`
    pub fn push_itself(self) {
        api!(self, lua_pushthread);
    }

    /// Whether it has yielded, or has died of an error.
    #[inline(always)]
    pub fn has_stopped(self) -> bool {
        api!(self, lua_status) != 0
    }

    /// The address of the C function that this thread is in. Needs a free slot.
    pub fn running_c_function(self) -> Option<*const c_void> {
        let mut activation = MaybeUninit::zeroed();
        if api!(self, lua_getstack, 0, activation.as_mut_ptr()) == 0 {
            return None;
        }
        api!(self, lua_getinfo, c"f".as_ptr(), activation.as_mut_ptr());
        let function = self.c_function_address(-1);
        self.pop(1);
        function
    }

    /// `[-1, +0]` The `file:line:` of the end of the value on top, if that is a Lua function.
    pub fn end_of_function(self) -> Option<String> {
        if self.kind(-1) != super::Kind::Function {
            self.pop(1);
            return None;
        }
        let mut activation = MaybeUninit::<sys::lua_Debug>::zeroed();
        api!(self, lua_getinfo, c">S".as_ptr(), activation.as_mut_ptr());
        // SAFETY: the record was zeroed, and Lua has ended the name with a zero.
        let (file, line) = unsafe {
            let activation = activation.assume_init_ref();
            (CStr::from_ptr(activation.short_src.as_ptr()), activation.lastlinedefined)
        };
        (line > 0).then(|| format!("{}:{line}:", file.to_string_lossy()))
    }

    /// Gives this thread the debug hook of `model`, or none.
    pub fn copy_hook(self, model: Option<Lua>) {
        let hook = model.map(|it| (api!(it, lua_gethook), api!(it, lua_gethookmask), api!(it, lua_gethookcount)));
        let (function, mask, count) = hook.unwrap_or((None, 0, 0));
        api!(self, lua_sethook, function, mask, count);
    }

    /// Whether a finalizer is running. The API tells only since 5.4.4.
    pub fn is_finalizing(self) -> bool {
        cfg!(since_lua54) && api!(self, lua_gc, LUA_GCISRUNNING, 0) < 0
    }

    /// Hastens a running collector as much as allocating `kilobytes` would, and returns the heap's size in kilobytes.
    /// 5.1 would also restart a stopped one. *Raises.*
    pub fn hasten_collector(self, kilobytes: c_int) -> usize {
        if api!(self, lua_gc, LUA_GCISRUNNING, 0) > 0 {
            #[cfg(lua55)]
            api!(self, lua_gc, LUA_GCSTEP, (kilobytes as usize).saturating_mul(1024));
            #[cfg(not(lua55))]
            api!(self, lua_gc, LUA_GCSTEP, kilobytes);
        }
        api!(self, lua_gc, LUA_GCCOUNT, 0).max(0) as usize
    }
}
