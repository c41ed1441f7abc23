//! What the module says about the platform, and `errno`.

use std::env::consts;
use std::ffi::c_int;

use super::bytes::Arguments;
use super::string_argument;
use crate::cdata::State;
use crate::lua::{Frame, Result};

pub const OS: &str = match consts::OS.as_bytes() {
    b"linux" | b"android" => "Linux",
    b"macos" | b"ios" => "OSX",
    b"windows" => "Windows",
    b"freebsd" | b"netbsd" | b"openbsd" | b"dragonfly" => "BSD",
    _ if cfg!(unix) => "POSIX",
    _ => "Other",
};

pub const ARCH: &str = match consts::ARCH.as_bytes() {
    b"x86_64" => "x64",
    b"aarch64" => "arm64",
    b"powerpc64" => "ppc64le",
    _ => consts::ARCH,
};

/// `ffi.abi(property)`
pub fn abi(frame: impl Frame, state: &State) -> Result<c_int> {
    let is_soft_float = cfg!(all(target_arch = "arm", not(target_abi = "eabihf")));
    frame.push_boolean(match string_argument(&frame.lua(), 1, "abi")? {
        b"32bit" => usize::BITS == 32,
        b"64bit" | b"gc64" => usize::BITS == 64,
        b"le" => cfg!(target_endian = "little"),
        b"be" => cfg!(target_endian = "big"),
        b"fpu" | b"hardfp" => !is_soft_float,
        b"softfp" => is_soft_float,
        b"eabi" => cfg!(target_arch = "arm"),
        b"win" => cfg!(windows),
        b"direct" => state.is_direct,
        _ => false,
    });
    Ok(1)
}

/// `ffi.errno([new])`
#[inline(always)]
pub fn errno(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let (arguments, codes) = (Arguments { frame, state, function: "errno" }, state.error_codes(frame.lua()).get());
    if arguments.has(1) {
        state.error_codes(frame.lua()).set(codes.with_errno(arguments.integer(1)? as c_int));
    }
    frame.push_integer(codes.errno.into());
    Ok(1)
}
