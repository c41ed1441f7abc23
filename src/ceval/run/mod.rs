//! The machine. It trusts lowering for its slots and jumps, and the C for its pointers, of which it checks only for NULL.

mod fault;
mod frame;
mod machine;
mod operation;
mod stack;
mod variadic;

pub use fault::Fault;
pub use machine::Activation;
pub use stack::{Allocation, SmallStack, Stack, StackPool};
pub(super) use variadic::SaveArea;
