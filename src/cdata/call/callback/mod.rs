//! C function pointers that run Lua functions.
//!
//! | File | Job |
//! |---|---|
//! | `registry` | the callbacks of a state: their addresses, their reuse and their end |
//! | `run` | converts the arguments, runs the function, and converts its result |
//! | `receive` | decides on which Lua thread a callback runs, and when |
//! | `functions` | what Lua sees: making, `set` and `free`, `ffi.threadsafe` and `ffi.poll` |

mod functions;
mod receive;
mod registry;
mod run;

pub use functions::{make_callback, make_threadsafe, poll, push_callback_method};
pub use registry::watch_for_close;
