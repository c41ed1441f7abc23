//! Conversions between Lua values and C's memory.
//!
//! | File | Job |
//! |---|---|
//! | `fast` | the conversions that nearly all programs make |
//! | `bulk` | the table initializers that nearly all programs use |
//! | `read`, `reference`, `table` | from C to Lua, in full |
//! | `accessor`, `place`, `members` | choose a function to read, and one to write, each field and element |
//! | `source`, `write`, `initialize`, `wide` | from Lua to C, in full |

mod accessor;
mod bulk;
mod fast;
mod initialize;
mod macro_initializer;
mod members;
mod place;
mod read;
mod reference;
mod source;
mod table;
mod wide;
mod write;

pub use bulk::write_table;
pub use fast::{address_for, address_in, double_in, integer_in, push_boxed_integer, single_in, wide_integer_in};
pub use initialize::{Blame, too_many};
pub use macro_initializer::INITIALIZER_METAFIELD;
pub use read::{push_constant, push_copy};
pub use source::{BUFFER_METATABLE, Source};
pub use table::push_table;
pub use write::Writer;
