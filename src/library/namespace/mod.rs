//! Namespaces: what `ffi.C`, `ffi.load` and `ffi.import` give, and the headers' own C that they run.
//!
//! ```text
//! userdata --__index--> cache --__index--> resolve(), which fills the cache with functions and constants
//! ```
//!
//! So the VM finds a known function without running any of our code. An import is the cache itself. Variables and macros
//! such as `errno` must be read each time: for those `resolve` keeps a second table.
//!
//! | File | Its job |
//! |---|---|
//! | `registry` | What a namespace owns, and how its Lua functions find that |
//! | `parameter`, `borrowers`, `entry` | Calls a routine with Lua's values |
//! | `inline`, `macros` | Lua functions for a header's functions and macros |
//! | `resolve` | From a name to its value |
//! | `loaded` | `ffi.C` and `ffi.load`, and unloading |

mod borrowers;
mod entry;
mod inline;
mod loaded;
mod macros;
mod parameter;
mod registry;
mod resolve;

pub use loaded::{load, push_default};
pub use registry::{Namespace, push_handle};
pub use resolve::{push_metatable, push_without_running};
