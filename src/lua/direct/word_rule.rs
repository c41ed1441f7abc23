//! Turns the kind of Lua value that best suits a C type into a register's contents, with one test and no other branch.

use super::layout::{FLOAT, INTEGER, SHORT_STRING, STRING_CONTENTS, Tag};
use crate::lua::sys::{lua_Integer, lua_Number};

/// A value with this tag becomes `(payload & mask ^ flip) + bias`.
#[derive(Clone, Copy)]
pub struct WordRule {
    pub(super) tag: Tag,
    /// Before 5.3 an integer arrives as a float.
    pub(super) truncates: bool,
    mask: u64,
    flip: u64,
    bias: u64,
}

/// Whether each member of a payload fills a register.
pub(super) const HAS_WHOLE_WORDS: bool =
    size_of::<lua_Integer>() == 8 && size_of::<lua_Number>() == 8 && size_of::<usize>() == 8;

impl WordRule {
    pub const DOUBLE: WordRule = WordRule { tag: FLOAT, truncates: false, mask: u64::MAX, flip: 0, bias: 0 };
    pub const STRING: WordRule = WordRule { tag: SHORT_STRING, bias: STRING_CONTENTS as u64, ..WordRule::DOUBLE };
    /// No value has its tag.
    pub const NOTHING: WordRule = WordRule { tag: !0, ..WordRule::DOUBLE };

    /// Narrows to `width` bits, and extends again.
    pub fn integer(width: u32, is_signed: bool) -> WordRule {
        let (mask, flip) = (u64::MAX >> (64 - width), u64::from(is_signed) << (width - 1));
        let tag = if cfg!(since_lua53) { INTEGER } else { FLOAT };
        WordRule { tag, truncates: tag == FLOAT, mask, flip, bias: flip.wrapping_neg() }
    }

    #[inline(always)]
    pub fn apply(&self, payload: u64) -> u64 {
        (payload & self.mask ^ self.flip).wrapping_add(self.bias)
    }
}
