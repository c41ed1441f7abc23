//! One API over Lua 5.1 to 5.5. Stack effects are written `[-popped, +pushed]`.

use std::ffi::{CStr, c_int, c_void};
use std::ptr::{self, NonNull};

use super::sys::{self, REGISTRY_INDEX, lua_Integer, lua_Number};

/// A Lua thread.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct Lua(NonNull<sys::lua_State>);

pub type Function = extern "C-unwind" fn(Lua) -> c_int;

pub const MULTIPLE_RESULTS: c_int = sys::LUA_MULTRET;

/// The pseudo-index of the running function's upvalue `number`, counted from 1.
pub const fn upvalue(number: c_int) -> c_int {
    sys::FIRST_UPVALUE_INDEX + 1 - number
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    None,
    Nil,
    Boolean,
    LightUserdata,
    Number,
    String,
    Table,
    Function,
    Userdata,
    Thread,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Kind::None => "no value",
            Kind::Nil => "nil",
            Kind::Boolean => "boolean",
            Kind::LightUserdata | Kind::Userdata => "userdata",
            Kind::Number => "number",
            Kind::String => "string",
            Kind::Table => "table",
            Kind::Function => "function",
            Kind::Thread => "thread",
        }
    }
}

/// Calls a function of the C API on a [`Lua`].
macro_rules! api {
    ($lua:expr, $function:ident $(, $argument:expr)*) => {{
        // SAFETY: a `Lua` is a live thread, and callers keep the rules of the C API.
        unsafe { $crate::lua::sys::$function($lua.raw() $(, $argument)*) }
    }};
}
pub(super) use api;

/// Calls a function that later Luas give a result we do not need.
macro_rules! api_void {
    ($($call:tt)*) => {{
        api!($($call)*);
    }};
}
pub(super) use api_void;

/// The stack.
impl Lua {
    /// # Safety
    /// `raw` is null or a thread that outlives the result. Whoever gets the result keeps the rules of the C API, which
    /// debug builds check: indices are valid, and there is room for what is pushed.
    pub unsafe fn from_raw(raw: *mut sys::lua_State) -> Option<Lua> {
        NonNull::new(raw).map(Lua)
    }

    #[inline(always)]
    pub fn raw(self) -> *mut sys::lua_State {
        self.0.as_ptr()
    }

    #[inline]
    pub fn top(self) -> c_int {
        api!(self, lua_gettop)
    }

    #[inline]
    pub fn set_top(self, index: c_int) {
        debug_assert!(-index <= self.top() + 1, "top {index} of {}", self.top());
        api!(self, lua_settop, index)
    }

    #[inline]
    pub fn pop(self, count: c_int) {
        self.set_top(-count - 1)
    }

    #[inline(always)]
    #[track_caller]
    pub(super) fn debug_assert_holds(self, index: c_int) {
        debug_assert!((1..=self.top()).contains(&index.abs()), "slot {index} of {}", self.top());
    }

    /// Whether there is, or now is, room for `count` more values. *Raises* on 5.1.
    pub fn has_room(self, count: c_int) -> bool {
        api!(self, lua_checkstack, count) != 0
    }

    /// `[-0, +1]`
    #[inline]
    pub fn push_copy(self, index: c_int) {
        api!(self, lua_pushvalue, index)
    }

    /// Moves the top value down to `index`.
    pub fn insert(self, index: c_int) {
        self.debug_assert_holds(index);
        #[cfg(since_lua53)]
        api!(self, lua_rotate, index, 1);
        #[cfg(not(since_lua53))]
        api!(self, lua_insert, index);
    }

    /// `[-1, +0]`
    pub fn remove(self, index: c_int) {
        self.debug_assert_holds(index);
        #[cfg(since_lua53)]
        {
            api!(self, lua_rotate, index, -1);
            self.pop(1);
        }
        #[cfg(not(since_lua53))]
        api!(self, lua_remove, index);
    }

    /// `[-(arguments + 1), +results]` *Raises.*
    #[inline]
    pub fn call(self, arguments: c_int, results: c_int) {
        self.debug_assert_holds(-arguments - 1);
        #[cfg(since_lua52)]
        api!(self, lua_callk, arguments, results, 0, None);
        #[cfg(lua51)]
        api!(self, lua_call, arguments, results);
    }

    /// Calls with the whole stack, function first, and returns all results. The callee may yield where Lua allows a C
    /// function to be resumed, so return the count at once. *Raises.*
    pub fn tail_call(self) -> c_int {
        #[cfg(since_lua53)]
        unsafe extern "C-unwind" fn resumed(raw: *mut sys::lua_State, _: c_int, _: sys::lua_KContext) -> c_int {
            // SAFETY: Lua passes the running thread.
            unsafe { sys::lua_gettop(raw) }
        }
        #[cfg(lua52)]
        use sys::lua_gettop as resumed;

        #[cfg(since_lua52)]
        api!(self, lua_callk, self.top() - 1, MULTIPLE_RESULTS, 0, Some(resumed));
        #[cfg(lua51)]
        self.call(self.top() - 1, MULTIPLE_RESULTS);
        self.top()
    }

    /// As [`Lua::call`], but a failure leaves its error value and returns Lua's status code.
    pub fn protected_call(self, arguments: c_int, results: c_int) -> Result<(), c_int> {
        self.debug_assert_holds(-arguments - 1);
        #[cfg(since_lua52)]
        let status = api!(self, lua_pcallk, arguments, results, 0, 0, None);
        #[cfg(lua51)]
        let status = api!(self, lua_pcall, arguments, results, 0);
        if status == 0 { Ok(()) } else { Err(status) }
    }
}

/// Reading values. None of these converts between strings and numbers.
impl Lua {
    #[inline]
    pub fn kind(self, index: c_int) -> Kind {
        match api!(self, lua_type, index) {
            sys::LUA_TNIL => Kind::Nil,
            sys::LUA_TBOOLEAN => Kind::Boolean,
            sys::LUA_TLIGHTUSERDATA => Kind::LightUserdata,
            sys::LUA_TNUMBER => Kind::Number,
            sys::LUA_TSTRING => Kind::String,
            sys::LUA_TTABLE => Kind::Table,
            sys::LUA_TFUNCTION => Kind::Function,
            sys::LUA_TUSERDATA => Kind::Userdata,
            sys::LUA_TTHREAD => Kind::Thread,
            _ => Kind::None,
        }
    }

    pub fn is_absent(self, index: c_int) -> bool {
        matches!(self.kind(index), Kind::None | Kind::Nil)
    }

    #[inline]
    pub fn is_truthy(self, index: c_int) -> bool {
        api!(self, lua_toboolean, index) != 0
    }

    /// A number of the integer subtype, which 5.1 and 5.2 lack.
    #[inline]
    #[allow(clippy::unnecessary_cast, reason = "lua_Integer depends on luaconf.h")]
    pub fn integer(self, index: c_int) -> Option<i64> {
        #[cfg(since_lua53)]
        return (api!(self, lua_isinteger, index) != 0)
            .then(|| api!(self, lua_tointegerx, index, ptr::null_mut()) as i64);
        #[cfg(not(since_lua53))]
        {
            let _ = index;
            None
        }
    }

    /// Any number.
    #[inline]
    #[allow(clippy::unnecessary_cast, reason = "lua_Number depends on luaconf.h")]
    pub fn number(self, index: c_int) -> Option<f64> {
        (self.kind(index) == Kind::Number).then(|| {
            #[cfg(since_lua52)]
            return api!(self, lua_tonumberx, index, ptr::null_mut()) as f64;
            #[cfg(lua51)]
            return api!(self, lua_tonumber, index) as f64;
        })
    }

    /// The bytes of a string, followed in memory by a zero. Leave the string on the stack while you use them.
    #[inline]
    pub fn string(&self, index: c_int) -> Option<&[u8]> {
        (self.kind(index) == Kind::String).then(|| {
            let mut length = 0;
            let start = api!(self, lua_tolstring, index, &mut length);
            // SAFETY: Lua has just said that a string of this length starts here.
            unsafe { std::slice::from_raw_parts(start.cast(), length) }
        })
    }

    /// The payload of a full userdata, the address in a light one, or null.
    #[inline]
    pub fn userdata(self, index: c_int) -> *mut c_void {
        api!(self, lua_touserdata, index)
    }

    #[allow(clippy::unnecessary_cast, reason = "the result's type depends on the Lua version")]
    pub fn raw_length(self, index: c_int) -> usize {
        #[cfg(since_lua52)]
        return api!(self, lua_rawlen, index) as usize;
        #[cfg(lua51)]
        return api!(self, lua_objlen, index);
    }

    /// What tells this table or function from all others.
    #[inline]
    pub fn identity(self, index: c_int) -> *const c_void {
        api!(self, lua_topointer, index)
    }

    pub fn raw_equal(self, first: c_int, second: c_int) -> bool {
        api!(self, lua_rawequal, first, second) != 0
    }

    pub fn is_c_function(self, index: c_int) -> bool {
        api!(self, lua_tocfunction, index).is_some()
    }

    /// A C function that has no upvalues, and so can run in the frame of another.
    pub fn light_function(self, index: c_int) -> Option<Function> {
        let function = api!(self, lua_tocfunction, index)?;
        if !api!(self, lua_getupvalue, index, 1).is_null() {
            self.pop(1);
            return None;
        }
        // SAFETY: `Lua` is a transparent, non-null `*mut lua_State`.
        Some(unsafe { std::mem::transmute::<unsafe extern "C-unwind" fn(_) -> _, Function>(function) })
    }

    /// The `FILE *` of a file of the io library, or null if it is closed. `index` is absolute. *Raises.*
    pub fn file(self, index: c_int) -> Option<*mut c_void> {
        if self.kind(index) != Kind::Userdata || !self.push_metatable(index) {
            return None;
        }
        self.push_field(REGISTRY_INDEX, c"FILE*");
        let is_file = self.raw_equal(-1, -2);
        self.pop(2);
        is_file.then(|| {
            let stream = self.userdata(index).cast::<*mut c_void>();
            // SAFETY: a file starts with its `FILE *`. Since 5.2 a function follows, which closing sets to null.
            unsafe { if cfg!(since_lua52) && stream.add(1).read().is_null() { ptr::null_mut() } else { stream.read() } }
        })
    }
}

/// Pushing values: each is `[-0, +1]`.
impl Lua {
    /// Whether a Lua number holds `value` exactly: as an integer, where there are integers.
    #[inline(always)]
    #[allow(clippy::unnecessary_cast, reason = "lua_Integer depends on luaconf.h")]
    pub fn holds_integer(value: i64) -> bool {
        if cfg!(since_lua53) {
            value as lua_Integer as i64 == value
        } else {
            value.unsigned_abs() <= 1 << lua_Number::MANTISSA_DIGITS
        }
    }

    #[inline]
    pub fn push_nil(self) {
        api!(self, lua_pushnil)
    }

    #[inline]
    pub fn push_boolean(self, value: bool) {
        api!(self, lua_pushboolean, value.into())
    }

    /// As an integer if Lua has one that holds it, else as the nearest float.
    #[inline]
    pub fn push_integer(self, value: i64) {
        if cfg!(since_lua53) && Lua::holds_integer(value) {
            api!(self, lua_pushinteger, value as lua_Integer)
        } else {
            self.push_float(value as f64)
        }
    }

    #[inline]
    pub fn push_float(self, value: f64) {
        api!(self, lua_pushnumber, value as lua_Number)
    }

    #[inline]
    pub fn push_light(self, address: *const c_void) {
        api!(self, lua_pushlightuserdata, address.cast_mut())
    }

    /// *Raises.*
    #[inline]
    pub fn push_string(self, bytes: impl AsRef<[u8]> + Copy) {
        api_void!(self, lua_pushlstring, bytes.as_ref().as_ptr().cast(), bytes.as_ref().len())
    }

    /// *Raises.*
    pub fn push_table(self, elements: c_int, fields: c_int) {
        api!(self, lua_createtable, elements, fields)
    }

    /// A table whose keys do not keep their objects alive. *Raises.*
    pub fn push_weak_keyed_table(self) {
        self.push_weak_table(c"k");
    }

    /// *Raises.*
    pub fn push_weak_table(self, mode: &CStr) {
        self.push_table(0, 0);
        self.make_weak(mode);
    }

    /// `[-0, +0]` Gives the table on top this `__mode`. *Raises.*
    pub fn make_weak(self, mode: &CStr) {
        self.push_table(0, 1);
        self.push_string(mode.to_bytes());
        self.set_field(-2, c"__mode");
        self.set_metatable(-2);
    }

    /// `[-upvalues, +1]` *Raises.*
    pub fn push_closure(self, function: Function, upvalues: c_int) {
        // SAFETY: `Lua` is a transparent `*mut lua_State`, and Lua never passes a null one.
        let function = unsafe { std::mem::transmute::<Function, unsafe extern "C-unwind" fn(_) -> _>(function) };
        api!(self, lua_pushcclosure, Some(function), upvalues)
    }

    /// Returns the uninitialized payload, which is aligned for a pointer. *Raises.*
    #[inline(always)]
    pub fn push_userdata(self, size: usize, can_have_owner: bool) -> *mut c_void {
        #[cfg(since_lua54)]
        return api!(self, lua_newuserdatauv, size, can_have_owner.into());
        #[cfg(not(since_lua54))]
        {
            let _ = can_have_owner;
            api!(self, lua_newuserdata, size)
        }
    }

    /// *Raises.*
    pub fn push_new_thread(self) -> Lua {
        NonNull::new(api!(self, lua_newthread)).map_or(self, Lua)
    }

    pub fn push_globals(self) {
        #[cfg(since_lua52)]
        self.raw_get_element(REGISTRY_INDEX, 2);
        #[cfg(lua51)]
        self.push_copy(upvalue(0));
    }
}
