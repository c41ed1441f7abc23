//! Lua strings as wide text: UTF-16 or UTF-32, by the size of `wchar_t`, `char16_t` or `char32_t`.
//!
//! A pointer needs a converted copy, and Lua cannot tie one to the life of a string.
//!
//! | The copy is for | It lasts |
//! |---|---|
//! | an argument | through the call, and until [`RECENT_ARGUMENTS`] more are made, as a result may point into it |
//! | any other pointer | as long as the state, once for each text |

use std::cell::{Cell, OnceCell, RefCell};
use std::ffi::c_int;

use crate::HashSet;
use crate::cdata::model::{Descriptor, Shape, State};
use crate::cdata::raw::{Address, Span};
use crate::ctype::Qualifiers;
use crate::lua::{Error, Lua, Reference, Result};

const RECENT_ARGUMENTS: c_int = 16;

#[derive(Default)]
struct Copies {
    recent: OnceCell<Reference>,
    latest: Cell<c_int>,
    lasting: RefCell<HashSet<Box<[u32]>>>,
}

/// Text, and the size of its units in C.
#[derive(Clone, Copy)]
pub(super) struct WideText<'text> {
    text: &'text str,
    unit: usize,
}

impl Descriptor {
    /// Whether this is an array of wide characters, or a pointer to constant ones.
    pub(in crate::cdata) fn takes_wide_text(&'static self) -> bool {
        let character = self.inner().ctype;
        character.is_wide_character()
            && match self.shape {
                Shape::Pointer => character.qualifiers().contains(Qualifiers::CONST),
                shape => matches!(shape, Shape::Array(_)),
            }
    }
}

impl<'text> WideText<'text> {
    /// `target` takes wide text.
    pub fn new(bytes: &'text [u8], target: &'static Descriptor) -> Result<Self> {
        let text = str::from_utf8(bytes).map_err(|error| {
            let position = error.valid_up_to() + 1;
            Error::new(format_args!("cannot convert 'string' to wide text: invalid UTF-8 at byte {position}"))
        })?;
        Ok(WideText { text, unit: target.inner().known_size()? })
    }

    /// In bytes, with the terminator.
    fn size(self) -> usize {
        let count = if self.unit == 2 { self.text.encode_utf16().count() } else { self.text.chars().count() };
        (count + 1) * self.unit
    }

    /// Writes as many units as fit, the terminator among them.
    pub fn write(self, to: Span) {
        let places = (0..to.size() / self.unit).map(|index| to.skip(index * self.unit));
        if self.unit == 2 {
            places.zip(self.text.encode_utf16().chain([0])).for_each(|(place, unit)| place.write(unit));
        } else {
            places.zip(self.text.chars().chain(['\0'])).for_each(|(place, unit)| place.write(u32::from(unit)));
        }
    }
}

impl Descriptor {
    /// Replaces the argument at `index` with a converted copy, if it is a string and this parameter points to wide text.
    /// Needs three free slots. *Raises.*
    pub fn widen_argument(&'static self, lua: Lua, index: c_int) -> Result<()> {
        let Some(bytes) = self.takes_wide_text().then(|| lua.string(index)).flatten() else { return Ok(()) };
        let (text, copies) = (WideText::new(bytes, self)?, self.state.attachment::<Copies>());
        if copies.recent.get().is_none() {
            lua.push_table(RECENT_ARGUMENTS, 0);
            let _ = copies.recent.set(lua.reference());
        }
        let size = text.size();
        // SAFETY: the new userdata has that size, and the stack keeps it.
        text.write(unsafe { Span::new(Address::new(lua.push_userdata(size, false)), size) });
        copies.latest.set(copies.latest.get() % RECENT_ARGUMENTS + 1);
        copies.recent.get().into_iter().for_each(|&recent| lua.push_reference(recent));
        lua.push_copy(-2);
        lua.raw_set_element(-2, copies.latest.get());
        lua.pop(1);
        lua.insert(index);
        lua.remove(index + 1);
        Ok(())
    }
}

impl WideText<'_> {
    /// The address of a copy that lasts as long as the state.
    pub fn lasting_copy(self, state: &'static State) -> Address {
        let mut copy = vec![0u32; self.size().div_ceil(size_of::<u32>())];
        // SAFETY: the vector has at least that size, and is not touched meanwhile.
        self.write(unsafe { Span::new(Address::new(copy.as_mut_ptr()), self.size()) });
        let mut lasting = state.attachment::<Copies>().lasting.borrow_mut();
        lasting.get(&copy[..]).map(|known| Address::new(known.as_ptr())).unwrap_or_else(|| {
            let copy = copy.into_boxed_slice();
            let address = Address::new(copy.as_ptr());
            lasting.insert(copy);
            address
        })
    }
}
