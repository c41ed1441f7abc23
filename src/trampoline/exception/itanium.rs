//! Catches C++ exceptions by the Itanium C++ ABI, as libstdc++ and libc++abi implement it, linking with neither.
//!
//! The unwinder asks each frame's personality routine whether it handles an exception. That of the call trampolines
//! takes every C++ exception but the one by which a Lua built as C++ raises errors. The exception's type and its
//! `what()` are then read from the run-time type information, whose layout the ABI fixes.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr::{self, NonNull};

use crate::os::Library;

/// `_Unwind_Exception`. The C++ runtime's own fields lie before it, and the thrown object after it.
#[repr(C, align(16))]
pub(super) struct Exception {
    class: u64,
    cleanup: *const c_void,
    private: [usize; 2],
}

/// `std::type_info`, which its subclasses follow with a description of the type's bases.
#[repr(C)]
struct TypeInfo {
    vtable: *const *const TypeInfo,
    name: *const c_char,
}

#[repr(C)]
struct BaseList {
    flags: u32,
    count: u32,
    bases: [Base; 0],
}

#[repr(C)]
struct Base {
    info: *const TypeInfo,
    /// Bit 0 marks a virtual base, and the offset starts at bit 8.
    offset_and_flags: isize,
}

unsafe extern "C" {
    fn _Unwind_GetLanguageSpecificData(context: *mut c_void) -> usize;
    fn _Unwind_SetGR(context: *mut c_void, register: c_int, value: usize);
    fn _Unwind_SetIP(context: *mut c_void, address: usize);
    fn _Unwind_Backtrace(visit: extern "C" fn(*mut c_void, *mut c_void) -> c_int, data: *mut c_void) -> c_int;
    fn _Unwind_DeleteException(exception: *mut Exception);
}

const SEARCH_PHASE: c_int = 1;
const HANDLER_FRAME: c_int = 4;
const FORCE_UNWIND: c_int = 8;

const END_OF_STACK: c_int = 5;
const HANDLER_FOUND: c_int = 6;
const INSTALL_CONTEXT: c_int = 7;
const CONTINUE_UNWIND: c_int = 8;

/// `lua_longjmp *`
const LUA_ERROR: &[u8] = b"P11lua_longjmp";

pub(super) unsafe extern "C" fn personality(
    _version: c_int,
    actions: c_int,
    _class: u64,
    exception: *mut Exception,
    context: *mut c_void,
) -> c_int {
    // SAFETY: the unwinder passes a live exception, and the context of a frame made by `catching_asm!`.
    unsafe {
        let is_wanted = thrown_object(exception).is_some_and(|(_, info)| info.name() != LUA_ERROR);
        handle_if(is_wanted, actions, exception, context)
    }
}

/// What a personality routine answers, for an exception that it catches or does not.
///
/// # Safety
/// The arguments are the unwinder's, for a frame made by `catching_asm!`.
pub(super) unsafe fn handle_if(
    is_wanted: bool,
    actions: c_int,
    exception: *mut Exception,
    context: *mut c_void,
) -> c_int {
    // SAFETY: the frame's language-specific data is where it goes on, with the exception in the first result register.
    unsafe {
        if actions & FORCE_UNWIND != 0 || !is_wanted {
            CONTINUE_UNWIND
        } else if actions & SEARCH_PHASE != 0 {
            HANDLER_FOUND
        } else if actions & HANDLER_FRAME != 0 {
            // A library with a copy of libgcc of its own throws without waking ours, which would then abort.
            extern "C" fn stop(_: *mut c_void, _: *mut c_void) -> c_int {
                END_OF_STACK
            }
            _Unwind_Backtrace(stop, ptr::null_mut());
            _Unwind_SetGR(context, 0, exception as usize);
            _Unwind_SetIP(context, _Unwind_GetLanguageSpecificData(context));
            INSTALL_CONTEXT
        } else {
            CONTINUE_UNWIND
        }
    }
}

/// The object and its type, if this live exception is one of C++.
unsafe fn thrown_object<'a>(exception: *mut Exception) -> Option<(*const u8, &'a TypeInfo)> {
    /// How many words before the unwinder's header `__cxa_exception` has the type.
    const TYPE: usize = 10;
    // SAFETY: the class tells which runtime's header is there.
    unsafe {
        let word_before = |header: *mut Exception, words| header.cast::<*mut c_void>().sub(words).read();
        let object = match &(*exception).class.to_be_bytes() {
            b"GNUCC++\0" | b"CLNGC++\0" => exception.add(1),
            // `std::rethrow_exception` throws a header that points to the original object.
            b"GNUCC++\x01" => word_before(exception, TYPE).cast(),
            b"CLNGC++\x01" => word_before(exception, TYPE + 1).cast(),
            _ => return None,
        };
        Some((object.cast(), word_before(object.sub(1), TYPE).cast::<TypeInfo>().as_ref()?))
    }
}

impl TypeInfo {
    /// Mangled.
    fn c_name(&self) -> &CStr {
        // SAFETY: every type has a name. GCC puts a star before that of a local one.
        unsafe { CStr::from_ptr(self.name.add(usize::from(*self.name.cast::<u8>() == b'*'))) }
    }

    fn name(&self) -> &[u8] {
        self.c_name().to_bytes()
    }

    /// The `std::exception` within `object`, which is of this type.
    unsafe fn standard_base(info: *const TypeInfo, object: *const u8) -> Option<*const u8> {
        // SAFETY: a vtable is preceded by its class's own type, which here tells what follows the `TypeInfo`.
        unsafe {
            if (*info).name() == b"St9exception" {
                return Some(object);
            }
            match (**(*info).vtable.sub(1)).name() {
                b"N10__cxxabiv120__si_class_type_infoE" => TypeInfo::standard_base(*info.add(1).cast(), object),
                b"N10__cxxabiv121__vmi_class_type_infoE" => {
                    let list = info.add(1).cast::<BaseList>();
                    let bases = std::slice::from_raw_parts(list.add(1).cast::<Base>(), (*list).count as usize);
                    bases.iter().find_map(|base| {
                        let mut offset = base.offset_and_flags >> 8;
                        if base.offset_and_flags & 1 != 0 {
                            offset = object.cast::<*const isize>().read().byte_offset(offset).read();
                        }
                        TypeInfo::standard_base(base.info, object.offset(offset))
                    })
                }
                _ => None,
            }
        }
    }
}

/// A C++ exception that a call has caught. [`Thrown::into_message`] destroys it.
#[derive(Debug)]
pub struct Thrown(NonNull<Exception>);

impl Thrown {
    /// Interprets what a call trampoline returned.
    #[inline]
    pub(super) fn check(exception: *mut c_void) -> Result<(), Thrown> {
        NonNull::new(exception.cast()).map_or(Ok(()), |exception| Err(Thrown(exception)))
    }

    #[cold]
    pub fn into_message(self) -> String {
        let exception = self.0.as_ptr();
        // SAFETY: the personality routine caught this exception, and it lives until `destroy`.
        unsafe {
            let runtime = Library::containing((*exception).cleanup);
            let mut message = String::from("C++ exception");
            if let Some((object, info)) = thrown_object(exception) {
                message += &format!(" of type '{}'", demangled(&runtime, info.c_name()));
                if let Some(text) = explanation(object, info) {
                    message += &format!(": {}", text.to_string_lossy());
                }
            }
            destroy(&runtime, exception);
            message
        }
    }
}

/// The `what()` of a standard exception, or a thrown C string.
unsafe fn explanation<'a>(object: *const u8, info: *const TypeInfo) -> Option<&'a CStr> {
    type Method = unsafe extern "C" fn(this: *const u8) -> *const c_char;
    // SAFETY: `object` is of the type, and `what` follows the two destructors in the vtable of `std::exception`.
    unsafe {
        let text = match (*info).name() {
            b"PKc" => object.cast::<*const c_char>().read(),
            _ => {
                let base = TypeInfo::standard_base(info, object)?;
                base.cast::<*const Method>().read().add(2).read()(base)
            }
        };
        (!text.is_null()).then(|| CStr::from_ptr(text))
    }
}

fn demangled(runtime: &Library, name: &CStr) -> String {
    type Demangle = unsafe extern "C" fn(*const c_char, *mut c_char, *mut usize, *mut c_int) -> *mut c_char;
    // SAFETY: that is the type of `__cxa_demangle`, which returns null or a string from `malloc`.
    unsafe {
        let text = runtime.symbol("__cxa_demangle").map_or(ptr::null_mut(), |demangle| {
            let demangle = std::mem::transmute::<*mut c_void, Demangle>(demangle);
            demangle(name.as_ptr(), ptr::null_mut(), ptr::null_mut(), &mut 0)
        });
        let owned = if text.is_null() { name } else { CStr::from_ptr(text) }.to_string_lossy().into_owned();
        libc::free(text.cast());
        owned
    }
}

/// Does what an empty `catch (...)` would, so that `std::uncaught_exceptions` stays right.
unsafe fn destroy(runtime: &Library, exception: *mut Exception) {
    // SAFETY: these are the types of the two functions, and the caller gives up the exception.
    unsafe {
        if let (Ok(begin), Ok(end)) = (runtime.symbol("__cxa_begin_catch"), runtime.symbol("__cxa_end_catch")) {
            std::mem::transmute::<*mut c_void, unsafe extern "C" fn(*mut Exception) -> *mut c_void>(begin)(exception);
            std::mem::transmute::<*mut c_void, unsafe extern "C" fn()>(end)();
        } else {
            // The runtime was linked statically and hidden.
            _Unwind_DeleteException(exception);
        }
    }
}
