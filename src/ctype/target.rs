//! What differs between platforms in the size and layout of C types.

use super::FloatKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arch {
    X86_64,
    Aarch64,
    X86,
    /// Any other little-endian processor. Only the host can be one.
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Os {
    /// And every other Unix that follows the System V ABIs.
    Linux,
    Apple,
    Windows,
}

/// How a floating-point type is encoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FloatFormat {
    Binary16,
    Binary32,
    Binary64,
    X87,
    Binary128,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Target {
    pub arch: Arch,
    pub os: Os,
}

impl Target {
    pub const HOST: Target = Target {
        arch: if cfg!(target_arch = "x86_64") {
            Arch::X86_64
        } else if cfg!(target_arch = "aarch64") {
            Arch::Aarch64
        } else if cfg!(target_arch = "x86") {
            Arch::X86
        } else {
            Arch::Other
        },
        os: if cfg!(windows) {
            Os::Windows
        } else if cfg!(any(target_vendor = "apple", apple_convention)) {
            Os::Apple
        } else {
            Os::Linux
        },
    };

    pub fn pointer_size(self) -> u8 {
        match self.arch {
            Arch::X86_64 | Arch::Aarch64 => 8,
            Arch::X86 => 4,
            Arch::Other => size_of::<usize>() as u8,
        }
    }

    pub fn long_size(self) -> u8 {
        if self.os == Os::Windows { 4 } else { self.pointer_size() }
    }

    pub fn char_is_signed(self) -> bool {
        match self.arch {
            Arch::X86_64 | Arch::X86 => true,
            Arch::Aarch64 => self.os != Os::Linux,
            Arch::Other => std::ffi::c_char::MIN != 0,
        }
    }

    /// The size and signedness of `wchar_t`.
    pub fn wchar(self) -> (u8, bool) {
        if self.os == Os::Windows { (2, false) } else { (4, self.char_is_signed()) }
    }

    /// On Windows `long double` is MinGW's, not MSVC's.
    pub fn float_format(self, kind: FloatKind) -> FloatFormat {
        match (kind, self.arch) {
            (FloatKind::Half, _) => FloatFormat::Binary16,
            (FloatKind::Float, _) => FloatFormat::Binary32,
            (FloatKind::Double, _) => FloatFormat::Binary64,
            (FloatKind::Quad, _) => FloatFormat::Binary128,
            (FloatKind::LongDouble, Arch::X86_64 | Arch::X86) => FloatFormat::X87,
            (FloatKind::LongDouble, _) if self.os == Os::Linux && self.pointer_size() == 8 => FloatFormat::Binary128,
            (FloatKind::LongDouble, _) => FloatFormat::Binary64,
        }
    }

    pub fn float_size(self, kind: FloatKind) -> u32 {
        match self.float_format(kind) {
            FloatFormat::Binary16 => 2,
            FloatFormat::Binary32 => 4,
            FloatFormat::Binary64 => 8,
            FloatFormat::X87 if self.arch == Arch::X86 => 12,
            FloatFormat::X87 | FloatFormat::Binary128 => 16,
        }
    }

    /// The alignment, as a struct member, of an integer or floating-point type of `size` bytes.
    pub fn scalar_alignment(self, size: u32) -> u32 {
        match size {
            8 if self.arch == Arch::X86 && self.os != Os::Windows => 4,
            12 => 4,
            _ => size,
        }
    }

    pub fn vector_alignment(self, size: u32) -> u32 {
        if self.arch == Arch::Aarch64 { size.min(16) } else { size }
    }

    /// Whether the type of an unnamed bitfield counts toward its struct's alignment.
    pub(super) fn unnamed_bitfields_align(self) -> bool {
        match self.arch {
            Arch::Aarch64 => self.os == Os::Linux,
            Arch::Other => cfg!(target_arch = "arm"),
            Arch::X86_64 | Arch::X86 => false,
        }
    }
}
