//! LuaJIT's FFI for stock PUC Lua.
//!
//! Lua loads this crate as `ffi.so`. A host that embeds Lua gives [`luaopen_ffi`] to `luaL_requiref`, or puts it in
//! `package.preload`. One build serves one Lua, which a feature from `lua51` to `lua55` chooses.
//!
//! A module imports only from those above it, as `tests/layers.rs` checks:
//!
//! | Module | Its job |
//! |---|---|
//! | `util` | Small containers and helpers that know nothing of C or Lua |
//! | `os` | Shared libraries, pages for code, `errno`; `pkg-config` and `cc` |
//! | `ctype` | The type table, layout and type names |
//! | `ctree` | Typed expressions and statements; C's rules for them |
//! | `cparse` | The preprocessor and the parser |
//! | `abi` | Where a function type's values travel, a file per convention |
//! | `trampoline` | Calls and thunks in assembly or through libffi |
//! | `ceval` | Runs the functions and macros of headers |
//! | `lua` | The Lua C API, the same for every version; errors |
//! | `cdata` | C data as Lua values: conversions, operators, calls, callbacks |
//! | `library` | The `ffi.*` functions, namespaces and imports |
//! | `luajit` | The "luajit" profile: source translation, `bit` and `jit` |
//! | `embed` | The C API of `ferrule.h` |

// These are public only for the fuzz targets and the tests.
#[doc(hidden)]
pub mod abi;
#[doc(hidden)]
pub mod ceval;
#[doc(hidden)]
pub mod cparse;
#[doc(hidden)]
pub mod ctree;
#[doc(hidden)]
pub mod ctype;
#[doc(hidden)]
pub mod luajit;
#[doc(hidden)]
pub mod os;
#[doc(hidden)]
pub mod trampoline;

mod cdata;
mod embed;
mod library;
mod lua;
mod util;

pub use embed::*;
pub use lua::lua_State;

use util::{HashMap, HashSet};
