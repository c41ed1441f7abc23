//! Adds the FFI to a Rust application that embeds Lua with mlua.

use mlua::{Lua, Table};

fn main() -> mlua::Result<()> {
    let lua = Lua::new();
    // SAFETY: both crates serve Lua 5.4, and `exec_raw` is a protected call. Scripts can now do whatever C can.
    let ffi: Table = unsafe { lua.exec_raw((), |state| ferrule::ferrule_require(state.cast(), 0)) }?;
    lua.globals().set("ffi", ffi)?;

    let length: usize = lua.load("ffi.cdef 'size_t strlen(const char *);' return ffi.C.strlen 'ferrule'").eval()?;
    println!("the length is {length}");
    Ok(())
}
