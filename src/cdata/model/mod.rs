//! What a cdata is: the object, the [`Descriptor`] of its type, and the [`State`] that keeps those.
//!
//! These types refer to each other. A descriptor has room for what the layers above learn of it, and they fill it in.

mod boundary;
mod bounds;
mod descriptor;
mod function;
mod metatype;
mod names;
mod number;
mod object;
mod op;
mod place;
mod pointee;
mod record;
mod redeclaration;
mod stand_in;
mod state;
mod type_string;
mod variadic;

pub use bounds::{SafeIndices, outside, push_past_end};
pub use descriptor::{Descriptor, Elements, Role, Shape};
pub use function::{Invocation, StateFunction};
pub(crate) use function::{bare_function, lua_function};
pub use metatype::{Event, forward, receiver};
pub use names::{Names, Probe};
pub use number::Number;
pub use object::{Cdata, Header};
pub use op::Op;
pub use place::{Fallback, Place, Push, Store};
pub use pointee::Pointee;
pub use record::{Declared, Member, Record};
pub use state::{Profile, RECENT_REFERENCES, State};
pub use variadic::{Promotion, Variadic};
