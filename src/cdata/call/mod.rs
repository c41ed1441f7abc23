//! Calls of C functions, and callbacks from them.
//!
//! Each function type has a [`CallPlan`], which has the path that suits it. A fast path that cannot take a call's
//! arguments leaves the call to the next one down.
//!
//! | Path | Takes |
//! |---|---|
//! | `registers` | a few scalars of one register file, which never leave the registers |
//! | `words` | scalars and small structs, converted straight into the words that the processor gets |
//! | `variadic` | what `words` takes, under a plan for the extra arguments |
//! | `formatted` | the same, where a `printf` format chooses that plan |
//! | `general` | every call, through a block of memory; and all errors |

mod block;
mod boundary;
mod callback;
mod class;
mod closure;
mod errno;
mod extra;
mod format;
mod formatted;
mod general;
mod offer;
mod plan;
mod prepare;
mod registers;
mod scalar;
mod style;
mod value;
mod variadic;
mod words;

pub use boundary::in_c;
pub use callback::{make_callback, make_threadsafe, poll, push_callback_method, watch_for_close};
pub use prepare::push_c_function;
pub use value::Value;
