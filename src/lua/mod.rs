//! The Lua C API: the only place that knows the Lua version, or raises an error.
//!
//! A raised error is a `longjmp`, or an exception in a Lua built as C++. So code above this layer returns [`Result`],
//! and [`Lua::run_or_raise`] raises once everything is dropped. Methods marked *Raises* may leave by themselves, mostly for
//! lack of memory, and may run finalizers: call them with no destructor pending and nothing borrowed, or inside
//! [`Lua::protect`].
//!
//! Making a [`Lua`] is the unsafe step, and promises the rules of the C API: valid indices, and room for what is
//! pushed. Debug builds check them. [`dialect`] names what differs between versions for the code above.

mod api;
mod builder;
pub mod chunk;
pub mod dialect;
mod direct;
mod error;
mod frame;
pub mod guard;
mod host;
mod library;
mod lifetime;
mod owner;
#[cfg_attr(all(not(libffi_backend), target_os = "linux"), path = "panic/linux.rs")]
#[cfg_attr(not(all(not(libffi_backend), target_os = "linux")), path = "panic/general.rs")]
mod panic;
pub mod pattern;
#[cfg(lua51)]
mod resumable;
mod tables;
mod thread;
mod truncation;
mod version;

pub use api::{Function, Kind, Lua, MULTIPLE_RESULTS, upvalue};
pub use builder::Builder;
pub use direct::{Direct, DirectSlot, DirectTable, WordRule};
pub use error::{Error, Result};
pub use frame::{Frame, Pinned, Portable, Position, Slot};
pub use sys::lua_State;
pub use tables::Reference;
pub use truncation::truncate;

#[allow(non_camel_case_types, non_snake_case, dead_code)]
mod sys {
    include!(env!("FERRULE_LUA_BINDINGS"));
}
