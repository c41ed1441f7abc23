//! Translates the input for every Lua. The compiler of Lua 5.4 judges the translations that are meant for it.
#![no_main]

use std::ffi::{c_char, c_int, c_void};

use ferrule::luajit::{Linkage, Problem, translate, without_literals};

#[link(name = "lua5.4")]
unsafe extern "C" {
    fn luaL_newstate() -> *mut c_void;
    fn luaL_loadbufferx(
        state: *mut c_void,
        text: *const u8,
        size: usize,
        name: *const c_char,
        mode: *const c_char,
    ) -> c_int;
    fn lua_tolstring(state: *mut c_void, index: c_int, size: *mut usize) -> *const c_char;
    fn lua_close(state: *mut c_void);
}

fn compile(source: &[u8]) -> Result<(), String> {
    // SAFETY: the state is this function's own, loading is protected, and a failure leaves a string on the stack.
    unsafe {
        let state = luaL_newstate();
        let result = match luaL_loadbufferx(state, source.as_ptr(), source.len(), c"=input".as_ptr(), c"t".as_ptr()) {
            0 => Ok(()),
            _ => Err(std::ffi::CStr::from_ptr(lua_tolstring(state, -1, std::ptr::null_mut())).to_string_lossy().into()),
        };
        lua_close(state);
        result
    }
}

/// A translation needs a few more levels, registers and locals than its source.
fn is_a_limit(message: &str) -> bool {
    ["overflow", "too many", "limit"].iter().any(|word| message.contains(word))
}

libfuzzer_sys::fuzz_target!(|source: &[u8]| {
    let linkage = if source.len().is_multiple_of(2) { Linkage::Locals } else { Linkage::Lookup };
    let other_version = [501, 502, 503, 505][source.len() / 2 % 4];
    if translate(source, other_version, linkage).is_err() {
        without_literals(source, other_version);
    }
    match translate(source, 504, linkage).map(|translation| compile(&translation.text)) {
        Ok(Ok(())) => {
            // A label may hide another, as in LuaJIT.
            let refusal = compile(&without_literals(source, 504)).err().filter(|it| !it.contains("already defined"));
            assert_eq!(refusal, None, "only the translation compiles");
        }
        Ok(Err(message)) => assert!(is_a_limit(&message) || compile(source).is_err(), "translation: {message}"),
        Err(error) => assert!(error.problem == Problem::TooDeep || compile(source).is_err(), "valid Lua: {error}"),
    }
});
