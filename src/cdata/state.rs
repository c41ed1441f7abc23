//! All that the FFI keeps for one Lua state.

use std::any::Any;
use std::cell::{Cell, Ref, RefCell};
use std::ffi::c_void;

use super::callback::Callbacks;
use super::descriptor::{Descriptor, Role};
use super::memory::Address;
use super::metatype::Event;
use super::type_string::TypeStrings;
use crate::HashMap;
use crate::cparse::Declarations;
use crate::ctype::{CType, Name, Qualifiers, Target, TypeTable};
use crate::lua::{Direct, Frame, Function, Lua, Pinned};
use crate::os::{ErrorCodes, ErrorLocator, ErrorSlot, Library};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Profile {
    /// NULL is nil, and integers and enums are read as Lua numbers.
    Lua,
    /// They are cdata.
    LuaJit,
}

/// A metatable that marks a userdata as cdata.
pub(super) struct Metatable {
    pub table: Pinned,
    pub identity: *const c_void,
}

/// A C call in progress, whose Lua thread a callback can borrow.
#[derive(Clone, Copy)]
pub(super) struct Caller {
    pub lua: Lua,
    /// Tells the system thread that made the call.
    pub errors: ErrorSlot,
}

/// The types that hot paths need at hand.
#[derive(Clone, Copy)]
enum Common {
    Int64,
    Uint64,
    VoidPointer,
    ConstVoidPointer,
    TextPointer,
}

/// It outlives all code that runs in its Lua state, so that code may hold it, and what it keeps, as `'static`.
/// No `RefCell` here stays borrowed across a call into Lua or C.
pub struct State {
    pub is_direct: bool,
    pub profile: Cell<Profile>,
    /// What the last C call left.
    pub error_codes: Cell<ErrorCodes>,
    pub(super) error_locator: ErrorLocator,
    pub declarations: RefCell<Declarations>,
    /// For error messages.
    pub function_names: RefCell<HashMap<Address, Name>>,
    /// By the number of their namespace. An unloaded one leaves its place to the next.
    pub libraries: RefCell<Vec<Option<Library>>>,
    /// The original `type` and `tonumber`, if they can run in the frame of their replacement.
    pub plain_originals: [Cell<Option<Function>>; 2],
    pub plain_ipairs: Cell<Option<Function>>,
    pub extends_globals: Cell<bool>,
    /// For `pairs` and `ipairs`.
    pub wraps_iterators: [Cell<bool>; 2],
    pub cdata_name: Pinned,
    pub(super) plain: Metatable,
    /// The same with `__gc`, which nearly doubles the cost of an object.
    pub(super) finalized: Metatable,
    pub(super) caller: Cell<Option<Caller>>,
    pub(super) events: [Pinned; Event::NAMES.len()],
    /// A weak table from cdata to what `ffi.gc` gave it.
    pub(super) finalizers: Pinned,
    pub(super) callbacks: Callbacks,
    pub(super) type_strings: TypeStrings,
    pub(super) descriptors: RefCell<HashMap<(CType, Role), &'static Descriptor>>,
    common: [Cell<Option<&'static Descriptor>>; Common::TextPointer as usize + 1],
    kept: RefCell<Vec<Box<dyn Any>>>,
}

impl State {
    /// Makes a state whose metatables are still empty. *Raises.*
    pub fn new(lua: Lua) -> &'static State {
        let is_direct = Direct::is_sound_in(lua);
        let pin_string = |text: &str| {
            lua.push_string(text);
            lua.pin(is_direct)
        };
        let new_metatable = || {
            // So roomy that it is never rehashed, which would move the first keys from the heads of their chains.
            lua.push_table(0, 32);
            Metatable { identity: lua.identity(-1), table: lua.pin(is_direct) }
        };
        let (plain, finalized) = (new_metatable(), new_metatable());
        let (events, cdata_name) = (Event::NAMES.map(pin_string), pin_string("cdata"));
        lua.push_weak_keyed_table();
        let finalizers = lua.pin(is_direct);
        let type_strings = TypeStrings::new(lua, is_direct);
        let host_thread = lua.push_new_thread();
        lua.reference();
        lua.adopt(|| State {
            is_direct,
            profile: Cell::new(Profile::Lua),
            error_codes: Cell::default(),
            error_locator: ErrorLocator::default(),
            declarations: RefCell::new(Declarations::new(Target::HOST)),
            function_names: RefCell::default(),
            libraries: RefCell::default(),
            plain_originals: Default::default(),
            plain_ipairs: Cell::new(None),
            extends_globals: Cell::new(false),
            wraps_iterators: Default::default(),
            cdata_name,
            plain,
            finalized,
            caller: Cell::new(None),
            events,
            finalizers,
            callbacks: Callbacks::new(host_thread),
            type_strings,
            descriptors: RefCell::default(),
            common: Default::default(),
            kept: RefCell::default(),
        })
    }

    /// The state of the running function, which [`State::push_function`] made.
    #[inline(always)]
    pub fn of(frame: impl Frame) -> &'static State {
        // SAFETY: the function's first upvalue is the address of its state.
        unsafe { &*frame.context().cast() }
    }

    /// `[-0, +1]` *Raises.*
    pub fn push_function(&'static self, lua: Lua, function: Function) {
        self.push_closure(lua, function, 0);
    }

    /// `[-upvalues, +1]` The given upvalues are numbered from 2. *Raises.*
    pub fn push_closure(&'static self, lua: Lua, function: Function, upvalues: i32) {
        lua.push_light(std::ptr::from_ref(self).cast());
        lua.insert(-upvalues - 1);
        lua.push_closure(function, upvalues + 1);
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

    pub fn types(&self) -> Ref<'_, TypeTable> {
        Ref::map(self.declarations.borrow(), |declarations| &declarations.types)
    }

    /// Gives `value` the life of the state.
    pub(super) fn keep<T: 'static>(&'static self, value: T) -> &'static T {
        let mut kept = self.kept.borrow_mut();
        kept.push(Box::new(value));
        // SAFETY: the box holds a `T`, and is neither opened nor dropped before the state.
        unsafe { &*std::ptr::from_ref(&*kept[kept.len() - 1]).cast() }
    }

    #[inline(always)]
    pub fn boxes_everything(&self) -> bool {
        self.profile.get() == Profile::LuaJit
    }

    #[inline(always)]
    pub fn int64(&'static self, is_unsigned: bool) -> &'static Descriptor {
        self.common(if is_unsigned { Common::Uint64 } else { Common::Int64 })
    }

    #[inline(always)]
    pub fn void_pointer(&'static self, is_const: bool) -> &'static Descriptor {
        self.common(if is_const { Common::ConstVoidPointer } else { Common::VoidPointer })
    }

    #[inline(always)]
    pub fn text_pointer(&'static self) -> &'static Descriptor {
        self.common(Common::TextPointer)
    }

    #[inline(always)]
    fn common(&'static self, which: Common) -> &'static Descriptor {
        self.common[which as usize].get().unwrap_or_else(|| self.make_common(which))
    }

    #[cold]
    #[inline(never)]
    fn make_common(&'static self, which: Common) -> &'static Descriptor {
        let pointer = |target, qualifiers| {
            let pointer = self.derive(|types| {
                let target = types.qualified(target, qualifiers);
                types.pointer_to(target)
            });
            pointer.expect("a scalar is not nested")
        };
        let descriptor = match which {
            Common::Int64 | Common::Uint64 => self.describe(CType::integer(8, matches!(which, Common::Int64))),
            Common::VoidPointer => pointer(CType::VOID, Qualifiers::NONE),
            Common::ConstVoidPointer => pointer(CType::VOID, Qualifiers::CONST),
            Common::TextPointer => pointer(CType::integer(1, Target::HOST.char_is_signed()), Qualifiers::CONST),
        };
        self.common[which as usize].set(Some(descriptor));
        descriptor
    }
}

/// Its address is the key, so that two copies of Ferrule in one process keep apart.
static REGISTRY_KEY: u8 = 0;
