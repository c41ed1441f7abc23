//! Where the running thread's stack lies.

use std::cell::OnceCell;
use std::ops::Range;

/// The addresses that the thread's stack may take, if the system tells.
pub fn stack_bounds() -> Option<Range<usize>> {
    thread_local! {
        static BOUNDS: OnceCell<Option<Range<usize>>> = const { OnceCell::new() };
    }
    BOUNDS.with(|bounds| bounds.get_or_init(ask_system).clone())
}

/// Whether fewer than `bytes` are known to be left below the caller.
pub fn is_stack_low(bytes: usize) -> bool {
    let here = std::hint::black_box(&raw const bytes).addr();
    stack_bounds().is_some_and(|bounds| (bounds.start..bounds.start + bytes).contains(&here))
}

#[cfg(target_os = "linux")]
fn ask_system() -> Option<Range<usize>> {
    let (mut attributes, mut start, mut size) = (std::mem::MaybeUninit::uninit(), std::ptr::null_mut(), 0);
    // SAFETY: the attributes are used only after they are filled, and are destroyed once.
    unsafe {
        // Of the main thread's stack, musl reports only what has been used so far.
        #[allow(clippy::unnecessary_cast, reason = "a long has the width of a pid on 32-bit systems")]
        let is_growing = cfg!(target_env = "musl") && libc::syscall(libc::SYS_gettid) as libc::pid_t == libc::getpid();
        if is_growing || libc::pthread_getattr_np(libc::pthread_self(), attributes.as_mut_ptr()) != 0 {
            return None;
        }
        libc::pthread_attr_getstack(attributes.as_ptr(), &mut start, &mut size);
        libc::pthread_attr_destroy(attributes.as_mut_ptr());
    }
    Some(start.addr()..start.addr() + size)
}

#[cfg(target_vendor = "apple")]
fn ask_system() -> Option<Range<usize>> {
    // SAFETY: the running thread is alive.
    let (end, size) = unsafe {
        (libc::pthread_get_stackaddr_np(libc::pthread_self()), libc::pthread_get_stacksize_np(libc::pthread_self()))
    };
    Some(end.addr() - size..end.addr())
}

#[cfg(windows)]
fn ask_system() -> Option<Range<usize>> {
    #[link(name = "kernel32")]
    unsafe extern "system" {
        safe fn GetCurrentThreadStackLimits(start: &mut usize, end: &mut usize);
    }
    let mut bounds = 0..0;
    GetCurrentThreadStackLimits(&mut bounds.start, &mut bounds.end);
    Some(bounds)
}

#[cfg(not(any(target_os = "linux", target_vendor = "apple", windows)))]
fn ask_system() -> Option<Range<usize>> {
    None
}
