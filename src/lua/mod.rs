//! The Lua C API: the only place that knows the Lua version, or raises an error.
//!
//! A raised error is a `longjmp`, or an exception in a Lua built as C++. So code above this layer returns [`Result`],
//! and [`Lua::serve`] raises once everything is dropped. Methods marked *Raises* may leave by themselves, mostly for
//! lack of memory, and may run finalizers: call them with no destructor pending and nothing borrowed, or inside
//! [`Lua::protect`].
//!
//! The methods are safe to call under the rules of the C API: valid indices, and room for what is pushed.

mod api;
pub mod chunk;
mod direct;
mod error;
mod frame;
mod host;
mod lifetime;
mod owner;
mod truncation;
mod version;

pub use api::{Function, Kind, Lua, MULTIPLE_RESULTS, upvalue};
pub use direct::{Direct, Usual};
pub use error::{Error, Result};
pub use frame::{Frame, Pinned, Portable, Position, Slot};
pub use sys::lua_State;
pub use truncation::truncate_in_range;

#[allow(non_camel_case_types, non_snake_case, dead_code)]
mod sys {
    include!(env!("FERRULE_LUA_BINDINGS"));
}

/// 501 for Lua 5.1, and so on.
pub const VERSION: i32 = sys::LUA_VERSION_NUM;
