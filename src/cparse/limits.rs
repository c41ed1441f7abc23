//! Bounds on the time, memory and stack that one call may take. docs/headers.md lists them.

/// Declarators, expressions, struct bodies and macro arguments inside one another, counted together.
pub const NESTING: u32 = 256;
/// Past this many levels, each also checks the stack: frames vary with the compiler, and a caller may have used much.
pub const SHALLOW_NESTING: u32 = 24;
/// What must then be left, in bytes, for the work at the innermost level.
pub const STACK_RESERVE: usize = 48 << 10;
/// The members of a struct or union, with those of its unnamed members.
pub const MEMBERS: usize = 1 << 20;
/// The largest alignment that GCC accepts.
pub const ALIGNMENT: i128 = 1 << 28;

/// The work that the length of a text does not bound, in tokens copied. One more is granted for each byte of the text.
pub const EXPANSION: usize = 1 << 22;
pub const MACRO_PARAMETERS: usize = 1024;

pub const INCLUDE_DEPTH: usize = 200;
/// Searches for a header, by `#include` or `__has_include`.
pub const INCLUDES: usize = 20_000;
/// A header that is read twice counts twice.
pub const HEADER_BYTES: usize = 16 << 20;
