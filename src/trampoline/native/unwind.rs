//! Wraps a trampoline in the unwind information that makes it catch C++ exceptions, where they can be caught.

/// The body of a naked function that continues at the `caught` lines, with the exception in the first result register,
/// if a call in it throws. The personality routine finds those lines as the function's language-specific data.
#[cfg(target_os = "linux")]
macro_rules! catching_asm {
    ($name:ident, $($rest:tt)*) => {
        catching_asm!($name by exception, $($rest)*)
    };
    ($name:ident by $module:ident, [$($body:expr,)*], caught [$($caught:literal,)*], $($operands:tt)*) => {
        std::arch::naked_asm!(
            ".cfi_startproc",
            // 0x1b: a 32-bit offset from here.
            ".cfi_personality 0x1b, {personality}",
            concat!(".cfi_lsda 0x1b, .Lferrule_caught_in_", stringify!($name)),
            $($body,)*
            concat!(".Lferrule_caught_in_", stringify!($name), ":"),
            $($caught,)*
            ".cfi_endproc",
            personality = sym crate::trampoline::$module::personality,
            $($operands)*
        )
    };
}

#[cfg(all(unix, not(target_os = "linux")))]
macro_rules! catching_asm {
    ($name:ident, [$($body:expr,)*], caught [$($caught:literal,)*], $($operands:tt)*) => {
        std::arch::naked_asm!(".cfi_startproc", $($body,)* ".cfi_endproc", $($operands)*)
    };
}
