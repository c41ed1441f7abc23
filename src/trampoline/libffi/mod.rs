//! The back end for processors that have no trampolines here. It has only the general path.

mod descriptions;

use std::ffi::{c_uint, c_void};
use std::mem::transmute;
use std::ptr;

use libffi_sys::{self as sys, ffi_abi, ffi_cif, ffi_closure, ffi_type};

use super::block::Block;
use super::{Extras, Handler, Thrown, WordPlan, Words};
use crate::abi::Prototype;
use crate::ctype::{CType, Convention, Function, Kind, Target, TypeTable};
use descriptions::Descriptions;

// Declared here because an error in a callback unwinds through it.
unsafe extern "C-unwind" {
    fn ffi_call(cif: *const ffi_cif, function: *const c_void, result: *mut u8, arguments: *mut *mut u8);
}

/// A function type, prepared for calls and callbacks.
pub struct Signature {
    pub(super) block: Block,
    cif: ffi_cif,
    /// What `cif` points to.
    _descriptions: (Descriptions, Vec<*mut ffi_type>),
    argument_sizes: Vec<usize>,
    result: Returned,
    /// Where a block has the addresses of the arguments.
    scratch: usize,
}

/// How a callback hands libffi its result.
#[derive(Clone, Copy)]
enum Returned {
    Bytes(usize),
    /// An integer that is narrower than a register must fill one.
    Extended {
        size: u8,
        signed: bool,
    },
}

impl Signature {
    /// `extra` has the promoted types of the variadic arguments.
    pub fn new(types: &TypeTable, function: &Function, extra: &[CType]) -> Result<Signature, String> {
        let prototype = Prototype::new(types, function, extra)?;
        if types.target() != Target::HOST {
            return Err("cannot call a function of another platform".into());
        }
        // Compilers ignore the convention of a variadic function.
        let convention = if function.is_variadic { Convention::Cdecl } else { function.convention };
        let mut descriptions = Descriptions::default();
        let mut describe = |ctype, role: &str| {
            let description =
                check_convention(types, convention, ctype).and_then(|()| descriptions.value(types, ctype));
            description.map_err(|what| format!("{role} of type '{}': libffi cannot pass {what}", types.name(ctype)))
        };
        let arguments =
            prototype.arguments.iter().zip(1..).map(|(&ctype, n)| describe(ctype, &format!("argument #{n}")));
        let mut arguments = arguments.collect::<Result<Vec<_>, _>>()?;
        let result = describe(prototype.result, "result")?;

        let mut cif = ffi_cif::default();
        let (abi, count, list) = (abi(convention), arguments.len() as c_uint, arguments.as_mut_ptr());
        // SAFETY: the descriptions are complete, and the signature keeps them.
        let status = unsafe {
            match prototype.named {
                Some(named) => sys::ffi_prep_cif_var(&mut cif, abi, named as c_uint, count, result, list),
                None => sys::ffi_prep_cif(&mut cif, abi, count, result, list),
            }
        };
        if status != sys::ffi_status_FFI_OK {
            return Err(format!("libffi cannot pass these arguments (its status is {status})"));
        }

        let mut block = Block::new(types, function, extra);
        let scratch = block.reserve(arguments.len() * size_of::<usize>(), 8);
        let size = |&ctype: &CType| types.size(ctype).unwrap_or(0) as usize;
        let result = match types.kind(prototype.result) {
            Kind::Bool => Returned::Extended { size: 1, signed: false },
            Kind::Integer { size, signed } if usize::from(size) < size_of::<usize>() => {
                Returned::Extended { size, signed }
            }
            _ => Returned::Bytes(size(&prototype.result)),
        };
        let argument_sizes = prototype.arguments.iter().map(size).collect();
        Ok(Signature { block, cif, _descriptions: (descriptions, arguments), argument_sizes, result, scratch })
    }

    /// Never present: libffi does not tell where values travel.
    #[inline]
    pub fn words(&self) -> Option<&WordPlan> {
        None
    }

    /// Calls `function` with the arguments in `block`, which it may overwrite, and leaves the result there.
    ///
    /// # Safety
    /// `function` has this signature, and `block` has the size and alignment that the signature asks for.
    pub unsafe fn call(&self, function: *const c_void, block: *mut u8) -> Result<(), Thrown> {
        // SAFETY: all offsets were laid out for such a block, and the caller vouches for the function.
        unsafe {
            let addresses = block.add(self.scratch).cast::<*mut u8>();
            for (index, &offset) in self.block.arguments.iter().enumerate() {
                addresses.add(index).write(block.add(offset));
            }
            ffi_call(&self.cif, function, block.add(self.block.result), addresses);
        }
        Ok(())
    }
}

#[cfg(target_arch = "x86")]
fn abi(convention: Convention) -> ffi_abi {
    match convention {
        // `Prototype::new` refuses the last three.
        Convention::Cdecl | Convention::Regparm | Convention::MsAbi | Convention::SysvAbi => {
            sys::ffi_abi_FFI_DEFAULT_ABI
        }
        Convention::Stdcall => sys::ffi_abi_FFI_STDCALL,
        Convention::Fastcall => sys::ffi_abi_FFI_FASTCALL,
        Convention::Thiscall => sys::ffi_abi_FFI_THISCALL,
    }
}

#[cfg(not(target_arch = "x86"))]
fn abi(_: Convention) -> ffi_abi {
    sys::ffi_abi_FFI_DEFAULT_ABI
}

/// libffi and the compilers differ on how many registers such values use up.
fn check_convention(types: &TypeTable, convention: Convention, ctype: CType) -> Result<(), &'static str> {
    let has_registers = cfg!(target_arch = "x86") && matches!(convention, Convention::Fastcall | Convention::Thiscall);
    match types.kind(ctype) {
        Kind::Record(_) | Kind::Complex(_) if has_registers => Err("an aggregate by fastcall or thiscall"),
        _ => Ok(()),
    }
}

/// A call that has arrived at a thunk.
pub struct Incoming {
    arguments: *const *const u8,
    result: *mut u8,
}

/// Where the arguments for `...` start: after the last named one, which has this position and this size.
pub struct ExtrasPlan(usize, usize);

impl ExtrasPlan {
    /// libffi shows only the named arguments. That is enough where all lie in a row on the stack.
    pub fn new(types: &TypeTable, function: &Function) -> Result<ExtrasPlan, String> {
        let last = function.parameters.last().and_then(|&last| types.size(last)).filter(|_| cfg!(target_arch = "x86"));
        let plan = last.map(|size| ExtrasPlan(function.parameters.len() - 1, size as usize));
        plan.ok_or_else(|| "on this processor only the header's own code can call its variadic function".into())
    }
}

impl Incoming {
    /// # Safety
    /// The thunk was bound with the signature of the plan's function.
    pub unsafe fn extras(&self, &ExtrasPlan(position, size): &ExtrasPlan) -> Extras<'_> {
        // SAFETY: libffi gives the address of each argument.
        let last = unsafe { self.arguments.add(position).read() };
        Extras { integers: &[], vectors: &[], stack: last.cast_mut().wrapping_add(size.next_multiple_of(4)) }
    }

    /// Copies the arguments to their places in `block`.
    ///
    /// # Safety
    /// The thunk was bound with `signature`, which `block` suits, and no result has been written.
    pub unsafe fn read_arguments(&self, signature: &Signature, block: *mut u8) {
        for (index, (&offset, &size)) in signature.block.arguments.iter().zip(&signature.argument_sizes).enumerate() {
            // SAFETY: libffi gives the address of each argument.
            unsafe { ptr::copy_nonoverlapping(self.arguments.add(index).read(), block.add(offset), size) };
        }
    }

    /// Returns the result that is in `block`.
    ///
    /// # Safety
    /// The thunk was bound with `signature`, which `block` suits.
    pub unsafe fn write_result(&mut self, signature: &Signature, block: *const u8) {
        // SAFETY: libffi has room for the result, and for a register at least. So has the block.
        unsafe {
            let value = block.add(signature.block.result);
            match signature.result {
                Returned::Bytes(size) => ptr::copy_nonoverlapping(value, self.result, size),
                Returned::Extended { size, signed } => {
                    let mut bytes = [0; size_of::<usize>()];
                    ptr::copy_nonoverlapping(value, bytes.as_mut_ptr(), size.into());
                    if signed && bytes[usize::from(size) - 1] >= 0x80 {
                        bytes[size.into()..].fill(0xff);
                    }
                    self.result.cast::<[u8; size_of::<usize>()]>().write(bytes);
                }
            }
        }
    }
}

/// A closure of libffi's, which lets its user put more after it.
#[repr(C)]
struct Binding {
    closure: ffi_closure,
    handler: Handler,
    context: *const c_void,
}

type Receiver = unsafe extern "C-unwind" fn(*mut ffi_cif, *mut u8, *const *const u8, *const Binding);

unsafe extern "C-unwind" fn receive(_: *mut ffi_cif, result: *mut u8, arguments: *const *const u8, to: *const Binding) {
    // SAFETY: libffi passes the binding that `bind` gave it.
    unsafe { ((*to).handler)((*to).context, &mut Incoming { arguments, result }) }
}

/// The callback addresses of one Lua state. They are valid until it is dropped.
#[derive(Default)]
pub struct ThunkPool {
    bindings: Vec<*mut Binding>,
}

impl ThunkPool {
    pub fn new() -> ThunkPool {
        ThunkPool::default()
    }

    /// A new C function that calls `handler` with `context`.
    ///
    /// # Safety
    /// The signature outlives the pool and does not move.
    pub unsafe fn bind(
        &mut self,
        signature: &Signature,
        handler: Handler,
        context: *const c_void,
    ) -> Result<*const c_void, String> {
        type Declared = unsafe extern "C" fn(*mut ffi_cif, *mut c_void, *mut *mut c_void, *mut c_void);
        let mut code = ptr::null_mut();
        // SAFETY: the allocation has room for a binding. libffi only reads the `cif`, and only C calls the receiver.
        unsafe {
            let binding = sys::ffi_closure_alloc(size_of::<Binding>(), &mut code).cast::<Binding>();
            if binding.is_null() {
                return Err("cannot map memory for a callback".into());
            }
            self.bindings.push(binding);
            (&raw mut (*binding).handler).write(handler);
            (&raw mut (*binding).context).write(context);
            let (cif, receiver) = ((&raw const signature.cif).cast_mut(), transmute::<Receiver, Declared>(receive));
            match sys::ffi_prep_closure_loc(binding.cast(), cif, Some(receiver), binding.cast(), code) {
                sys::ffi_status_FFI_OK => Ok(code),
                status => Err(format!("libffi cannot make this callback (its status is {status})")),
            }
        }
    }
}

impl Drop for ThunkPool {
    fn drop(&mut self) {
        for &binding in &self.bindings {
            // SAFETY: it came from `ffi_closure_alloc`, and the pool is its only owner.
            unsafe { sys::ffi_closure_free(binding.cast()) };
        }
    }
}

/// The word paths, so that callers need no `cfg`. Each needs a [`WordPlan`] first, and this back end makes none.
mod without_words {
    use super::*;

    const NO_WORDS: &str = "libffi has no word path";

    pub unsafe fn call_words(_: &WordPlan, _: *const c_void, _: &mut Words) -> Result<(), Thrown> {
        unreachable!("{NO_WORDS}")
    }

    pub unsafe fn call_integers<const N: usize>(_: *const c_void, _: [u64; N]) -> Result<u64, Thrown> {
        unreachable!("{NO_WORDS}")
    }

    pub use {call_integers as call_floats, call_integers as call_integers_for_float};

    impl Incoming {
        pub fn word(&mut self, _: u8) -> *mut u64 {
            unreachable!("{NO_WORDS}")
        }
    }
}

pub use without_words::{call_floats, call_integers, call_integers_for_float, call_words};
