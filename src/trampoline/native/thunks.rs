//! Gives each callback an address of its own, without ever writing to code that can run.
//!
//! Every thunk is the same few instructions: it finds the [`Binding`] that lies a fixed distance after it, and jumps
//! through that. So a slab's code is made once, before it becomes executable, and binding a thunk writes only data.
//! The data is private memory, so after `fork` each process binds on its own.
//!
//! ```text
//! | thunk 0 | thunk 1 | ...        | binding 0 | binding 1 | ...        |
//! |<-------- DISTANCE, r-x ------->|<---------- DISTANCE, rw- --------->|
//! ```

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::ptr;
use std::sync::{Mutex, PoisonError};

use super::{Incoming, Signature, assembly};
use crate::abi::{Location, Passing};
use crate::os::Pages;
use crate::trampoline::Handler;

/// The largest page size of any supported system.
const DISTANCE: usize = 64 << 10;

const THUNK_SIZE: usize = size_of::<Binding>();

#[repr(C, align(32))]
pub(super) struct Binding {
    receive: unsafe extern "C-unwind" fn(),
    pub handler: Handler,
    pub context: *const c_void,
    result: ResultShape,
}

/// What it takes to return zeros once the signature is gone.
#[derive(Clone, Copy)]
#[repr(C)]
struct ResultShape {
    /// Of a result that goes through memory, and the integer register that has its address.
    indirect_size: u32,
    register: u8,
    is_indirect: bool,
    x87_count: u8,
}

impl ResultShape {
    fn of(signature: &Signature) -> ResultShape {
        let (register, is_indirect) = match signature.plan.result {
            Passing::Indirect(Location::Integer(register)) => (register, true),
            _ => (0, false),
        };
        let indirect_size = signature.sizes[signature.plan.arguments.len()] as u32;
        ResultShape { indirect_size, register, is_indirect, x87_count: signature.x87_count as u8 }
    }
}

/// The handler of a thunk whose pool is gone.
///
/// # Safety
/// `context` is the [`ResultShape`] in that thunk's binding.
unsafe extern "C-unwind" fn return_zeros(context: *const c_void, incoming: &mut Incoming) {
    let registers = &mut incoming.registers;
    // SAFETY: the binding is still mapped, and the caller of a function with an indirect result gives an address for it.
    unsafe {
        let shape = context.cast::<ResultShape>().read();
        registers.x87_count = shape.x87_count.into();
        registers.vectors.fill(MaybeUninit::new([0; 2]));
        if !shape.is_indirect {
            registers.integers.fill(MaybeUninit::new(0));
        } else if shape.indirect_size != 0 {
            let address = registers.integers[usize::from(shape.register)].assume_init() as usize;
            ptr::with_exposed_provenance_mut::<u8>(address).write_bytes(0, shape.indirect_size as usize);
        }
    }
}

#[cfg(target_arch = "x86_64")]
const fn thunk() -> [u8; THUNK_SIZE] {
    const LEA_END: usize = 11;
    let [a, b, c, d] = ((DISTANCE - LEA_END) as u32).to_le_bytes();
    padded(
        &[
            0xf3, 0x0f, 0x1e, 0xfa, // endbr64
            0x4c, 0x8d, 0x15, a, b, c, d, // lea r10, [rip + ...]
            0x41, 0xff, 0x22, // jmp [r10]
        ],
        0xcc, // int3
    )
}

#[cfg(target_arch = "aarch64")]
const fn thunk() -> [u8; THUNK_SIZE] {
    const ADR_START: usize = 4;
    let instructions = [
        0xd503_245f_u32.to_le_bytes(),                                          // bti c
        (0x1000_0010 | ((DISTANCE - ADR_START) as u32 / 4) << 5).to_le_bytes(), // adr x16, ...
        0xf940_0211_u32.to_le_bytes(),                                          // ldr x17, [x16]
        0xd61f_0220_u32.to_le_bytes(),                                          // br x17
    ];
    padded(instructions.as_flattened(), 0) // udf
}

const fn padded(code: &[u8], trap: u8) -> [u8; THUNK_SIZE] {
    let mut thunk = [trap; THUNK_SIZE];
    thunk.split_at_mut(code.len()).0.copy_from_slice(code);
    thunk
}

/// Makes the code of a slab that follows `earlier` ones, and returns its size. Few states need more than a page.
#[cfg(not(target_vendor = "apple"))]
fn fill(slab: &mut Pages, earlier: usize) -> std::io::Result<usize> {
    let size = (Pages::page_size() << earlier.min(4)).min(DISTANCE);
    slab.place_code(&thunk().repeat(size / THUNK_SIZE))?;
    Ok(size)
}

/// Apple's hardened runtime runs only signed code, so a slab is another view of a page of the module itself.
#[cfg(target_vendor = "apple")]
fn fill(slab: &mut Pages, _earlier: usize) -> std::io::Result<usize> {
    const PAGE_SIZE: usize = 16 << 10;
    #[repr(C, align(16384))]
    struct Page([[u8; THUNK_SIZE]; PAGE_SIZE / THUNK_SIZE]);
    #[unsafe(link_section = "__TEXT,__ferrule_thunks,regular,pure_instructions")]
    static THUNKS: Page = Page([thunk(); PAGE_SIZE / THUNK_SIZE]);
    slab.alias_code(THUNKS.0.as_flattened())?;
    Ok(PAGE_SIZE)
}

/// The callback addresses of one Lua state. They are valid until it is dropped.
#[derive(Default)]
pub struct ThunkPool {
    slabs: Vec<Pages>,
    /// The offsets of the last slab's unbound thunks.
    free: std::ops::Range<usize>,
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
        if self.free.is_empty() {
            self.grow().map_err(|error| format!("cannot map memory for a callback: {error}"))?;
        }
        let thunk = self.slabs[self.slabs.len() - 1].start().wrapping_add(self.free.start);
        self.free.start += THUNK_SIZE;
        let binding = Binding { receive: assembly::receive, handler, context, result: ResultShape::of(signature) };
        // SAFETY: the second half of the slab is writable, and this place in it belongs to this thunk.
        unsafe { thunk.add(DISTANCE).cast::<Binding>().write(binding) };
        Ok(thunk.cast())
    }

    fn grow(&mut self) -> std::io::Result<()> {
        let mut slab = Pages::new(2 * DISTANCE)?;
        self.free = 0..fill(&mut slab, self.slabs.len())?;
        self.slabs.push(slab);
        Ok(())
    }
}

/// A library that stays loaded may call a callback from its destructor, as the process exits. So the slabs that were
/// dropped last stay mapped, and their thunks give zeros.
impl Drop for ThunkPool {
    fn drop(&mut self) {
        struct Retired([Option<Pages>; 32]);
        // SAFETY: pages belong to no thread.
        unsafe impl Send for Retired {}
        static RETIRED: Mutex<Retired> = Mutex::new(Retired([const { None }; _]));

        for slab in self.slabs.drain(..).rev() {
            let bindings = slab.start().wrapping_add(DISTANCE).cast::<Binding>();
            // SAFETY: the second half of the slab is writable, and holds bindings from its start, then zeros.
            unsafe {
                let is_bound = |binding: &*mut Binding| binding.cast::<usize>().read() != 0;
                for binding in (0..DISTANCE / THUNK_SIZE).map(|index| bindings.add(index)).take_while(is_bound) {
                    ((*binding).handler, (*binding).context) = (return_zeros, (&raw const (*binding).result).cast());
                }
            }
            let retired = &mut RETIRED.lock().unwrap_or_else(PoisonError::into_inner).0;
            retired.rotate_right(1);
            retired[0] = Some(slab);
        }
    }
}
