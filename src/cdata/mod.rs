//! C data as Lua values: the object, and all that Lua's operators do to it.
//!
//! Every cdata has a [`Descriptor`], which remembers what its type needs at run time. Each operation has a quick path,
//! generic over [`Frame`](crate::lua::Frame), that serves the common cases from the descriptor alone and otherwise
//! gives up having done nothing. The general path behind it states the whole rule, reports errors, and teaches the
//! descriptor for next time.

/// Returns a formatted error.
macro_rules! fail {
    ($($format:tt)*) => {
        return Err($crate::lua::Error::new(format_args!($($format)*)))
    };
}
pub(crate) use fail;

/// The Lua function that evaluates `$body`, a count of results, with a frame of type `$frame`.
macro_rules! entry {
    ($frame:ty, |$lua:pat_param, $name:ident| $body:expr) => {{
        extern "C-unwind" fn entry<F: $crate::lua::Frame>(lua: $crate::lua::Lua) -> std::ffi::c_int {
            let ($lua, $name) = (lua, F::of(lua));
            $body
        }
        entry::<$frame> as $crate::lua::Function
    }};
}
pub(crate) use entry;

/// The Lua function that runs `fn(frame, state) -> Result<c_int>` with frames of type `$frame`.
macro_rules! served {
    ($frame:ty, $body:expr) => {
        $crate::cdata::entry!($frame, |lua, frame| lua.serve(|| $body(frame, $crate::cdata::State::of(frame))))
    };
}
pub(crate) use served;

mod accessor;
mod arithmetic;
mod bitfield;
mod call;
mod callback;
mod comparison;
mod construct;
mod convert;
mod descriptor;
mod display;
mod finalizer;
mod float;
mod index;
mod initialize;
mod lanes;
mod memory;
mod metatable;
mod metatype;
mod names;
mod number;
mod object;
mod operand;
mod place;
mod pointee;
mod quick;
mod read;
mod record;
mod state;
mod type_string;

pub use comparison::{Comparison, compare_in};
pub use construct::{cast, construct, construct_from_bytes, variable_size};
pub use convert::Writer;
pub use descriptor::{Descriptor, Shape};
pub use finalizer::set_finalizer;
pub use memory::Address;
pub use metatable::install_metamethods;
pub use metatype::Event;
pub use number::Number;
pub use object::Cdata;
use place::Place;
pub use quick::{address_in, integer_in, wide_integer_in};
pub use read::push_constant;
pub use state::{Profile, State};
