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

use super::{Signature, assembly};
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
        _: &Signature,
        handler: Handler,
        context: *const c_void,
    ) -> Result<*const c_void, String> {
        if self.free.is_empty() {
            self.grow().map_err(|error| format!("cannot map memory for a callback: {error}"))?;
        }
        let thunk = self.slabs[self.slabs.len() - 1].start().wrapping_add(self.free.start);
        self.free.start += THUNK_SIZE;
        // SAFETY: the second half of the slab is writable, and this place in it belongs to this thunk.
        unsafe {
            thunk.add(DISTANCE).cast::<Binding>().write(Binding { receive: assembly::receive, handler, context })
        };
        Ok(thunk.cast())
    }

    fn grow(&mut self) -> std::io::Result<()> {
        let mut slab = Pages::new(2 * DISTANCE)?;
        self.free = 0..fill(&mut slab, self.slabs.len())?;
        self.slabs.push(slab);
        Ok(())
    }
}
