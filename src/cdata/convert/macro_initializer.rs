//! The values of macros in braces, such as `PTHREAD_MUTEX_INITIALIZER`, which mean nothing until they have a type.

use std::ffi::{CStr, c_int};

use super::write::Writer;
use crate::cdata::model::{Descriptor, Shape};
use crate::cdata::raw::Span;
use crate::ctype::Length;
use crate::lua::{Portable, Result};

/// Such a value is a table whose metatable has, under this name, a function from a ctype to an object of that type.
pub const INITIALIZER_METAFIELD: &CStr = c"__cinitializer";

impl Writer {
    /// Does nothing, and says so, if the table at `index` is an ordinary one.
    #[inline]
    pub(super) fn write_macro_initializer(&self, index: c_int, target: &'static Descriptor, to: Span) -> Result<bool> {
        if !self.lua.has_room(4) || !self.lua.has_metamethod(index, INITIALIZER_METAFIELD) {
            return Ok(false);
        }
        let target = match target.shape {
            Shape::Array(Length::Variable | Length::Unknown) if to.is_bounded() => {
                let length = Length::Fixed((to.size() / target.inner().known_size()?.max(1)) as u64);
                self.state.derive(|types| types.array_of(target.inner().ctype, length))?
            }
            _ => target,
        };
        let (lua, size) = (self.lua, target.known_size()?);
        lua.push_metatable(index);
        lua.push_field(-1, INITIALIZER_METAFIELD);
        target.push_type_object(Portable::of(lua));
        lua.call(1, 1);
        let object = self.state.expect_cdata(lua, lua.top())?.dereferenced();
        if object.descriptor.is_same(target) && target.shape != Shape::Pointer {
            to.copy_from(object.value(), size);
        } else {
            self.write(lua.top(), target, to)?;
        }
        lua.pop(2);
        Ok(true)
    }
}
