//! Runs the C that lives in headers. Nothing here knows of Lua, and no machine code is made.
//!
//! A [`ctree`](crate::ctree) is lowered to instructions for a register machine, whose frames lie in memory that the caller
//! provides. So `goto` is a jump, recursion takes none of the processor's stack, and an error that a callback raises can
//! pass through a running body, which holds nothing that needs dropping.
//!
//! A part imports only from those above it:
//!
//! | Part | Its job |
//! |---|---|
//! | `code` | The instructions, and the layout of a frame |
//! | `run` | The machine |
//! | `lower` | From a tree to instructions |
//! | `export` | An address by which C can call a routine |
//! | `program` | The routines and the static data of one namespace, and the links between them |

mod code;
mod export;
mod lower;
mod program;
mod run;

pub use code::{Routine, SMALL_STACK_SIZE};
pub use program::Program;
pub use run::{Activation, Fault, SmallStack, Stack, StackPool};
