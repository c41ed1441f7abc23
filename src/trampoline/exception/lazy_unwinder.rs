//! Loads libgcc_s only when something unwinds, as glibc does. Linking it would nearly double the time of `require`.
//!
//! Hidden definitions take the place of its functions, and pass each call on. A second, static copy of the unwinder
//! would not do: a C++ exception arrives with a context that only the copy that made it can read.

use std::arch::global_asm;
use std::ffi::{CStr, c_void};
use std::sync::atomic::{AtomicPtr, Ordering};

/// None takes more than three words, or returns more than one.
type Function = unsafe extern "C-unwind" fn(usize, usize, usize) -> usize;

fn find(name: &CStr, known: &AtomicPtr<c_void>) -> Function {
    let mut address = known.load(Ordering::Acquire);
    // SAFETY: the names end with zeros, and the symbol is a function of the unwinder.
    unsafe {
        // An unwinder that the program has comes first, as it would for the linker.
        if address.is_null() {
            address = libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr());
        }
        if address.is_null() {
            address = libc::dlsym(libc::dlopen(c"libgcc_s.so.1".as_ptr(), libc::RTLD_LAZY), name.as_ptr());
        }
        known.store(address, Ordering::Release);
        // Without an unwinder, only a panic gets here, and it has nowhere to go.
        std::mem::transmute::<*mut c_void, Option<Function>>(address).unwrap_or_else(|| libc::abort())
    }
}

#[cfg(target_arch = "x86_64")]
macro_rules! jump {
    () => {
        "jmp {}"
    };
}

#[cfg(target_arch = "aarch64")]
macro_rules! jump {
    () => {
        "b {}"
    };
}

macro_rules! forward {
    ($($name:ident)*) => {$(
        #[allow(non_snake_case)]
        unsafe extern "C-unwind" fn $name(first: usize, second: usize, third: usize) -> usize {
            static KNOWN: AtomicPtr<c_void> = AtomicPtr::new(std::ptr::null_mut());
            let name = CStr::from_bytes_until_nul(concat!(stringify!($name), "\0").as_bytes()).unwrap_or_default();
            // SAFETY: the caller's arguments are passed on unchanged.
            unsafe { find(name, &KNOWN)(first, second, third) }
        }

        global_asm!(
            ".pushsection .text",
            ".balign 4",
            concat!(".globl ", stringify!($name)),
            concat!(".hidden ", stringify!($name)),
            concat!(stringify!($name), ":"),
            jump!(),
            ".popsection",
            sym $name,
        );
    )*};
}

forward! {
    _Unwind_Backtrace _Unwind_DeleteException _Unwind_GetDataRelBase _Unwind_GetIP _Unwind_GetIPInfo
    _Unwind_GetLanguageSpecificData _Unwind_GetRegionStart _Unwind_GetTextRelBase _Unwind_RaiseException
    _Unwind_Resume _Unwind_SetGR _Unwind_SetIP
}
