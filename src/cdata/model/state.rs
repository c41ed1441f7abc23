//! All that the FFI keeps for one Lua state.

use std::any::Any;
use std::cell::{Cell, Ref, RefCell};
use std::ffi::{c_int, c_void};

use super::boundary::Boundary;
use super::descriptor::{Descriptor, Role};
use super::metatype::Event;
use super::type_string::TypeStrings;
use crate::HashMap;
use crate::cdata::raw::Address;
use crate::cparse::Declarations;
use crate::ctype::{CType, Name, Qualifiers, Target, TypeTable};
use crate::lua::{Direct, Frame, Lua, Pinned, Result};
use crate::os::ErrorCodes;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Profile {
    /// NULL is nil, and integers and enums are read as Lua numbers.
    Lua,
    /// They are cdata.
    LuaJit,
}

/// How many references to parts of cdata are remembered for reuse. A power of two.
pub const RECENT_REFERENCES: usize = 64;

/// A metatable that marks a userdata as cdata.
pub struct Metatable {
    pub table: Pinned,
    pub identity: *const c_void,
}

/// Gives the address of a callback that runs the Lua function at a stack index. The descriptor is of a function type,
/// and the flag says that callbacks of one function may be shared. *Raises.*
///
/// Conversions make callbacks and callbacks convert, so this one call goes up the layers.
pub type MakeCallback = fn(Lua, c_int, &'static Descriptor, bool) -> Result<Address>;

/// The types that hot paths need at hand.
#[derive(Clone, Copy)]
enum WellKnown {
    Int64,
    Uint64,
    VoidPointer,
    ConstVoidPointer,
    TextPointer,
}

/// It outlives all code that runs in its Lua state, so that code may hold it, and what it keeps, as `'static`.
/// No `RefCell` here stays borrowed across a call into Lua or C.
pub struct State {
    /// Whether Lua has passed the self-test of [`Direct`].
    pub is_direct: bool,
    pub profile: Cell<Profile>,
    pub(in crate::cdata) boundary: Boundary,
    pub declarations: RefCell<Declarations>,
    /// For error messages.
    pub function_names: RefCell<HashMap<Address, Name>>,
    pub cdata_name: Pinned,
    pub(in crate::cdata) metatable: Metatable,
    /// A copy of it with `__gc`, which nearly doubles the cost of an object.
    pub(in crate::cdata) gc_metatable: Metatable,
    /// A copy of it for a cdata that `ffi.gc` has given a finalizer, and the metatable of any further copy.
    pub(in crate::cdata) guarded_metatable: Metatable,
    /// A table with weak values: see `convert::reference`.
    pub(in crate::cdata) recent_references: Pinned,
    pub(in crate::cdata) events: [Pinned; Event::NAMES.len()],
    pub(in crate::cdata) make_callback: MakeCallback,
    pub(in crate::cdata) type_strings: TypeStrings,
    pub(in crate::cdata) descriptors: RefCell<HashMap<(CType, Role), &'static Descriptor>>,
    well_known: [Cell<Option<&'static Descriptor>>; WellKnown::TextPointer as usize + 1],
    attachments: RefCell<Vec<&'static dyn Any>>,
    kept: RefCell<Vec<Box<dyn Any>>>,
    before_drop: Cell<Option<Box<dyn FnOnce()>>>,
}

impl Drop for State {
    /// The newest goes first, as it may use what is older.
    fn drop(&mut self) {
        self.before_drop.take().into_iter().for_each(|action| action());
        self.kept.take().into_iter().rev().for_each(drop);
    }
}

impl State {
    /// Makes a state whose metatables are still empty. *Raises.*
    pub(in crate::cdata) fn new(lua: Lua, make_callback: MakeCallback) -> &'static State {
        let is_direct = Direct::passes_self_test(lua);
        let pin_string = |text: &str| {
            lua.push_string(text);
            lua.pin(is_direct)
        };
        let new_metatable = || {
            // So roomy that it is never rehashed, which would move the first keys from the heads of their chains.
            lua.push_table(0, 32);
            Metatable { identity: lua.identity(-1), table: lua.pin(is_direct) }
        };
        let [metatable, gc_metatable, guarded_metatable] = [(); 3].map(|()| new_metatable());
        let (events, cdata_name) = (Event::NAMES.map(pin_string), pin_string("cdata"));
        lua.push_table(RECENT_REFERENCES as c_int, 0);
        lua.make_weak(c"v");
        let recent_references = lua.pin(is_direct);
        // SAFETY: the flag is the verdict of the self-test.
        let boundary = Boundary::new(lua, is_direct.then(|| unsafe { Direct::of(lua) }));
        let type_strings = TypeStrings::new(lua, is_direct);
        lua.adopt(|| State {
            is_direct,
            profile: Cell::new(Profile::Lua),
            boundary,
            declarations: RefCell::new(Declarations::new(Target::HOST)),
            function_names: RefCell::default(),
            cdata_name,
            metatable,
            gc_metatable,
            guarded_metatable,
            recent_references,
            events,
            make_callback,
            type_strings,
            descriptors: RefCell::default(),
            well_known: Default::default(),
            attachments: RefCell::default(),
            kept: RefCell::default(),
            before_drop: Cell::new(None),
        })
    }

    /// A direct frame, where those work.
    #[inline(always)]
    pub fn direct_frame(&self, lua: Lua) -> Option<Direct> {
        // SAFETY: the flag is the verdict of the self-test.
        self.is_direct.then(|| unsafe { Direct::of(lua) })
    }

    /// `[-0, +0]` Makes this the state that [`State::find`] finds. *Raises.*
    pub fn register(&'static self, lua: Lua) {
        lua.push_light(std::ptr::from_ref(self).cast());
        lua.set_registry_entry(&REGISTRY_KEY);
    }

    pub fn find(lua: Lua) -> Option<&'static State> {
        lua.push_registry_entry(&REGISTRY_KEY);
        let state = lua.userdata(-1).cast::<State>();
        lua.pop(1);
        // SAFETY: only `register` stores under this key.
        unsafe { state.as_ref() }
    }

    /// Sets what to do when Lua has run its last finalizer, before anything that the state keeps is dropped.
    pub(in crate::cdata) fn before_drop(&self, action: impl FnOnce() + 'static) {
        self.before_drop.set(Some(Box::new(action)));
    }

    /// What the last C call of the code that runs on this thread left.
    #[inline(always)]
    pub fn error_codes(&self, lua: Lua) -> &Cell<ErrorCodes> {
        self.boundary.error_codes(lua)
    }

    /// `[-0, +1]` Pushes a new metatable that makes a userdata a cdata, with room for one element. *Raises.*
    pub(in crate::cdata) fn push_cdata_metatable(&self, lua: Lua) {
        lua.push_table(1, 32);
        lua.push_reference(self.guarded_metatable.table.reference);
        lua.push_nil();
        while lua.next(-2) {
            lua.push_copy(-2);
            lua.insert(-2);
            lua.raw_set(-5);
        }
        lua.set_metatable(-2);
    }

    pub fn types(&self) -> Ref<'_, TypeTable> {
        Ref::map(self.declarations.borrow(), |declarations| &declarations.types)
    }

    /// Gives `value` the life of the state.
    pub fn keep<T: 'static>(&'static self, value: T) -> &'static T {
        let mut kept = self.kept.borrow_mut();
        kept.push(Box::new(value));
        // SAFETY: the box holds a `T`, and is neither opened nor dropped before the state.
        unsafe { &*std::ptr::from_ref(&*kept[kept.len() - 1]).cast() }
    }

    /// The state's one value of type `T`, made on first use: where the code above this layer keeps its own data.
    pub fn attachment<T: Default + 'static>(&'static self) -> &'static T {
        let known = self.attachments.borrow().iter().find_map(|&attachment| attachment.downcast_ref());
        known.unwrap_or_else(|| {
            let attachment = self.keep(T::default());
            self.attachments.borrow_mut().push(attachment);
            attachment
        })
    }

    #[inline(always)]
    pub fn boxes_everything(&self) -> bool {
        self.profile.get() == Profile::LuaJit
    }

    #[inline(always)]
    pub fn int64(&'static self, is_unsigned: bool) -> &'static Descriptor {
        self.well_known(if is_unsigned { WellKnown::Uint64 } else { WellKnown::Int64 })
    }

    #[inline(always)]
    pub fn void_pointer(&'static self, is_const: bool) -> &'static Descriptor {
        self.well_known(if is_const { WellKnown::ConstVoidPointer } else { WellKnown::VoidPointer })
    }

    #[inline(always)]
    pub fn text_pointer(&'static self) -> &'static Descriptor {
        self.well_known(WellKnown::TextPointer)
    }

    #[inline(always)]
    fn well_known(&'static self, which: WellKnown) -> &'static Descriptor {
        self.well_known[which as usize].get().unwrap_or_else(|| self.describe_well_known(which))
    }

    #[cold]
    #[inline(never)]
    fn describe_well_known(&'static self, which: WellKnown) -> &'static Descriptor {
        let pointer = |target, qualifiers| {
            let pointer = self.derive(|types| {
                let target = types.qualified(target, qualifiers);
                types.pointer_to(target)
            });
            pointer.expect("a scalar is not nested")
        };
        let descriptor = match which {
            WellKnown::Int64 | WellKnown::Uint64 => self.describe(CType::integer(8, matches!(which, WellKnown::Int64))),
            WellKnown::VoidPointer => pointer(CType::VOID, Qualifiers::NONE),
            WellKnown::ConstVoidPointer => pointer(CType::VOID, Qualifiers::CONST),
            WellKnown::TextPointer => pointer(CType::integer(1, Target::HOST.char_is_signed()), Qualifiers::CONST),
        };
        self.well_known[which as usize].set(Some(descriptor));
        descriptor
    }
}

/// Its address is the key, so that two copies of Ferrule in one process keep apart.
static REGISTRY_KEY: u8 = 0;
