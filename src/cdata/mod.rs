//! C data as Lua values: the object, and all that Lua's operators do to it.
//!
//! Every cdata has a [`Descriptor`], which remembers what its type needs at run time. Each operation has a fast path,
//! generic over [`Frame`](crate::lua::Frame), that takes the frequent cases from the descriptor alone and otherwise
//! gives up having done nothing. The general path behind it states the whole rule, reports errors, and teaches the
//! descriptor for next time.
//!
//! A layer imports only from those above it:
//!
//! | Layer | Its job |
//! |---|---|
//! | `raw` | Addresses, checked access to memory, bitfields and floating-point formats |
//! | `model` | The object, descriptors and the state |
//! | `convert` | Values from Lua to C and back |
//! | `call` | Calls and callbacks |
//! | `ops` | The metamethods: indexing, construction, operators, finalizers |

/// Returns a formatted error.
macro_rules! fail {
    ($($format:tt)*) => {
        return Err($crate::lua::Error::new(format_args!($($format)*)))
    };
}
pub(crate) use fail;

mod call;
mod convert;
mod model;
mod ops;
mod raw;

pub use call::{Value, in_c, make_threadsafe, poll, push_c_function};
pub use convert::{
    BUFFER_METATABLE, INITIALIZER_METAFIELD, Writer, address_in, integer_in, push_constant, push_copy, push_table,
    wide_integer_in,
};
pub use model::{Cdata, Descriptor, Event, Header, Invocation, Number, Op, Profile, Shape, State, StateFunction};
pub(crate) use model::{bare_function, lua_function};
pub use ops::{Comparison, cast, compare_in, construct, construct_from_bytes, new_state, possible_size, set_finalizer};
pub use raw::{Address, Span};
