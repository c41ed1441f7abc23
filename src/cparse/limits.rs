//! Bounds on the time, memory and stack that one call may take. docs/headers.md lists them.

/// Declarators, expressions, struct bodies and macro arguments inside one another, counted together.
pub const NESTING: u32 = 200;
/// The members of a struct or union, with those of its unnamed members.
pub const MEMBERS: usize = 1 << 20;
/// The largest alignment that GCC accepts.
pub const ALIGNMENT: i128 = 1 << 28;
