//! Which functions give Lua numbers among their `...` another meaning than `double`.

use crate::cdata::model::{Descriptor, Promotion, Role, Variadic};
use crate::cdata::raw::Address;
use crate::ctype::Kind;
use crate::os::Library;

/// The C library's functions that take a `printf` format, by its position.
const FORMATTING: [&[&str]; 5] = [
    &["printf", "wprintf", "printf_s", "scprintf", "cprintf", "warn", "warnx"],
    &["fprintf", "sprintf", "dprintf", "asprintf", "fwprintf", "fprintf_s", "obstack_printf", "syslog", "err", "errx"],
    &["snprintf", "swprintf", "snwprintf", "sprintf_s", "swprintf_s", "error"],
    &["snprintf_s"],
    &["error_at_line"],
];

/// Its variadic functions that never take a float.
const INTEGRAL: &str = "open openat wopen sopen fcntl ioctl prctl syscall ptrace mremap clone semctl ulimit sem_open \
    mq_open shm_open makecontext execl execle execlp";

impl Descriptor {
    /// The descriptor to give the function of this type that is linked by `link_name` at `address`. It has the same C
    /// type, and knows what numbers become among the `...`. `format` is the position, from 0, of a declared `printf`
    /// format.
    pub fn for_function(
        &'static self,
        link_name: &str,
        address: Address,
        format: Option<u8>,
        is_import: bool,
    ) -> &'static Descriptor {
        let Some(declared) = self.parameters_before_ellipsis() else { return self };
        let name = base_name(link_name);
        let known_format = FORMATTING.iter().position(|names| names.contains(&name)).filter(|at| at + 1 == declared);
        // Any library may have a `warn` or an `open` of its own.
        let is_standard = || name.contains("printf") || is_in_c_library(link_name, address);
        let promotion = match is_import {
            _ if INTEGRAL.split(' ').any(|known| known == name) && is_standard() => Promotion::ToInteger,
            true => Promotion::BySubtype,
            false => Promotion::ToDouble,
        };
        let format = format.filter(|&at| usize::from(at) < declared);
        let format = format.or_else(|| known_format.filter(|_| is_standard()).map(|at| at as u8));
        let variadic = Variadic { format, promotion };
        if variadic == Variadic::default() {
            self
        } else {
            self.state.describe_as(self.ctype, Role::Variadic(variadic))
        }
    }

    fn parameters_before_ellipsis(&self) -> Option<usize> {
        let types = self.state.types();
        let Kind::Function(id) = types.kind(self.ctype) else { return None };
        types.function(id).is_variadic.then(|| types.function(id).parameters.len())
    }
}

/// Without what marks a variant, as in `_open`, `open64`, `__fcntl_time64` and `open$NOCANCEL`.
fn base_name(link_name: &str) -> &str {
    let name = link_name.split('$').next().unwrap_or_default();
    name.trim_start_matches('_').trim_end_matches("_time64").trim_end_matches("64")
}

/// The program as a whole has another address for the name if something wraps the C library's function.
fn is_in_c_library(link_name: &str, address: Address) -> bool {
    let has_it = |library: Library| library.find(link_name) == Some(address.raw());
    #[cfg(unix)]
    if has_it(Library::containing(libc::fflush as *const _)) {
        return true;
    }
    has_it(Library::process())
}
