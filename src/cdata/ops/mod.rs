//! What Lua's operators do to cdata. `metatable` lists them.

mod arithmetic;
mod comparison;
mod construct;
mod display;
mod finalizer;
mod index;
mod integer;
mod invoke;
mod lanes;
mod metatable;
mod operand;

pub use comparison::{Comparison, compare_in};
pub use construct::{cast, construct, construct_from_bytes, possible_size};
pub use finalizer::set_finalizer;
pub use metatable::new_state;
