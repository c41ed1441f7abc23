//! Memory for frames, and for static data.

use std::alloc::{self, Layout};
use std::mem::MaybeUninit;
use std::ptr::NonNull;
use std::sync::{Mutex, PoisonError};

use crate::ceval::code::{SMALL_STACK_SIZE, STACK_SIZE};

/// Zeroed bytes that C may point to for as long as this lasts.
pub struct Allocation {
    start: NonNull<u8>,
    layout: Layout,
}

impl Allocation {
    pub fn new(size: usize, alignment: usize) -> Option<Allocation> {
        let layout = Layout::from_size_align(size.max(1), alignment).ok()?;
        // SAFETY: the size is not zero.
        NonNull::new(unsafe { alloc::alloc_zeroed(layout) }).map(|start| Allocation { start, layout })
    }

    pub fn holding(bytes: &[u8], size: usize, alignment: usize) -> Option<Allocation> {
        let allocation = Allocation::new(size.max(bytes.len()), alignment)?;
        // SAFETY: the memory is new, and at least as long as the bytes.
        unsafe { allocation.start().copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
        Some(allocation)
    }

    pub fn start(&self) -> *mut u8 {
        self.start.as_ptr()
    }
}

impl Drop for Allocation {
    fn drop(&mut self) {
        // SAFETY: `new` allocated it with this layout.
        unsafe { alloc::dealloc(self.start(), self.layout) }
    }
}

/// The memory that one call from outside runs in.
pub type Stack = [MaybeUninit<u8>];

pub type SmallStack = [MaybeUninit<u8>; SMALL_STACK_SIZE];

/// Stacks of the full size. The system gives them memory only as they are used. Any thread may take one.
#[derive(Default)]
pub struct StackPool(Mutex<Vec<(Allocation, bool)>>);

impl StackPool {
    /// Runs `body` with a stack, unless there is no memory for one. If `body` does not return, the stack stays taken
    /// until the pool is dropped.
    pub fn with_stack<T>(&self, body: impl FnOnce(&mut Stack) -> T) -> Option<T> {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let (position, start) = {
            let mut stacks = lock();
            let position = stacks.iter().position(|(_, is_taken)| !is_taken).unwrap_or(stacks.len());
            if position == stacks.len() {
                stacks.push((Allocation::new(STACK_SIZE, 1)?, true));
            }
            stacks[position].1 = true;
            (position, stacks[position].0.start())
        };
        // SAFETY: the pool keeps the memory, and gives it to no one else while it is marked as taken.
        let result = body(unsafe { std::slice::from_raw_parts_mut(start.cast(), STACK_SIZE) });
        lock()[position].1 = false;
        Some(result)
    }
}
