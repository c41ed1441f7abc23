//! Refuses a Lua that this build does not serve, using only the functions that every Lua has.

use std::ffi::{c_int, c_void};

use super::api::{Lua, api};
use super::dialect::VERSION;
use super::sys;

// So that the wrong Lua can load the module at all, and be told. The list is that of `weak_imports` in build.rs.
#[cfg(weak_imports)]
std::arch::global_asm!(env!("FERRULE_WEAK_IMPORTS"));

/// The start of a precompiled chunk, which in every Lua names the version.
type Header = [u8; 5];

impl Lua {
    /// *Raises*, if this Lua is of another version or has other number types. It must come before any other call.
    pub fn check_version(self) {
        let built = VERSION % 100;
        match self.chunk_header() {
            [0x1b, b'L', b'u', b'a', version] if c_int::from(version) != 0x50 + built => {
                let message = c"this ffi module was built for Lua 5.%d, but Lua %d.%d loaded it";
                api!(self, luaL_error, message.as_ptr(), built, c_int::from(version >> 4), c_int::from(version & 15));
            }
            [0x1b, b'L', b'J', ..] => {
                let message = c"this ffi module was built for Lua 5.%d, but LuaJIT loaded it";
                api!(self, luaL_error, message.as_ptr(), built);
            }
            _ => {}
        }
        #[cfg(since_lua53)]
        {
            const NUMBER_SIZES: usize = 16 * size_of::<sys::lua_Integer>() + size_of::<sys::lua_Number>();
            api!(self, luaL_checkversion_, VERSION as sys::lua_Number, NUMBER_SIZES);
        }
    }

    /// Zeros, for a Lua that was built without its compiler. *Raises.*
    fn chunk_header(self) -> Header {
        type Dump = unsafe extern "C-unwind" fn(*mut sys::lua_State, sys::lua_Writer, *mut c_void, c_int) -> c_int;
        let (top, mut progress) = (self.top(), Progress::default());
        match api!(self, luaL_loadstring, c"".as_ptr()) {
            // SAFETY: Luas before 5.3 take one argument fewer, and C's conventions let them ignore it.
            0 => unsafe {
                let dump = std::mem::transmute::<*const (), Dump>(sys::lua_dump as *const ());
                dump(self.raw(), Some(keep_header), (&raw mut progress).cast(), 0);
            },
            sys::LUA_ERRMEM => _ = api!(self, lua_error),
            _ => {}
        }
        self.set_top(top);
        progress.header
    }
}

#[derive(Default)]
struct Progress {
    header: Header,
    length: usize,
}

unsafe extern "C-unwind" fn keep_header(
    _: *mut sys::lua_State,
    piece: *const c_void,
    size: usize,
    progress: *mut c_void,
) -> c_int {
    // SAFETY: `chunk_header` passed its `Progress`, and Lua passes `size` bytes.
    unsafe {
        let Progress { header, length } = &mut *progress.cast();
        for (offset, byte) in header[*length..].iter_mut().take(size).enumerate() {
            *byte = piece.cast::<u8>().add(offset).read();
            *length += 1;
        }
    }
    0
}
