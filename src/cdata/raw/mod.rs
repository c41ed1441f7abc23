//! Memory and the formats in it. Nothing here knows of cdata or of Lua.

mod address;
mod bitfield;
mod span;

pub use address::Address;
pub use bitfield::BitRange;
pub use span::Span;
