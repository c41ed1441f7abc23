//! The keywords of C, GCC and MSVC that can occur in a declaration or an expression.

use crate::ctype::Convention;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    Void,
    Bool,
    Char,
    Short,
    Int,
    Long,
    /// `__int8` to `__int128`, by size.
    SizedInt(u8),
    Signed,
    Unsigned,
    Float,
    Double,
    Complex,
    Struct,
    Union,
    Enum,
    Typeof,
    TypeofUnqual,
    Const,
    Volatile,
    Atomic,
    /// A qualifier that changes nothing for a caller, such as `restrict`.
    IdleQualifier,
    Typedef,
    Static,
    Constexpr,
    ThreadLocal,
    Extern,
    Inline,
    /// A storage class or function specifier that changes nothing for a caller, such as `register`.
    IdleStorage,
    Extension,
    Attribute,
    Declspec,
    Alignas,
    Convention(Convention),
    /// `__ptr32` and `__ptr64`, by size.
    PointerSize(u8),
    Asm,
    StaticAssert,
    Sizeof,
    Alignof,
    GnuAlignof,
    Generic,
    AutoType,
    Real,
    Imaginary,
    LocalLabel,
}

impl Keyword {
    pub fn named(name: &str) -> Option<Keyword> {
        use Keyword::*;
        if let Some(rest) = name.strip_prefix("__") {
            // Headers have members called `__real` and `__label`.
            match rest {
                "real__" => return Some(Real),
                "imag__" => return Some(Imaginary),
                "label__" => return Some(LocalLabel),
                _ => {}
            }
            return Keyword::reserved(rest.strip_suffix("__").unwrap_or(rest));
        }
        Some(match name {
            "void" => Void,
            "_Bool" => Bool,
            "char" => Char,
            "short" => Short,
            "int" => Int,
            "long" => Long,
            "signed" => Signed,
            "unsigned" => Unsigned,
            "float" => Float,
            "double" => Double,
            "_Complex" | "complex" => Complex,
            "struct" => Struct,
            "union" => Union,
            "enum" => Enum,
            "typeof" => Typeof,
            "typeof_unqual" => TypeofUnqual,
            "const" => Const,
            "volatile" => Volatile,
            "_Atomic" => Atomic,
            "restrict" | "_Nullable" | "_Nonnull" | "_Null_unspecified" => IdleQualifier,
            "typedef" => Typedef,
            "static" => Static,
            "constexpr" => Constexpr,
            "_Thread_local" | "thread_local" => ThreadLocal,
            "extern" => Extern,
            "inline" => Inline,
            "register" | "auto" | "_Noreturn" => IdleStorage,
            "_Alignas" | "alignas" => Alignas,
            "asm" => Asm,
            "_Static_assert" | "static_assert" => StaticAssert,
            "sizeof" => Sizeof,
            "_Alignof" | "alignof" => Alignof,
            "_Generic" => Generic,
            _ => return None,
        })
    }

    /// The keyword spelled `__word` or `__word__`.
    fn reserved(word: &str) -> Option<Keyword> {
        use Keyword::*;
        Some(match word {
            "int8" => SizedInt(1),
            "int16" => SizedInt(2),
            "int32" => SizedInt(4),
            "int64" => SizedInt(8),
            "int128" => SizedInt(16),
            "signed" => Signed,
            "complex" => Complex,
            "typeof" => Typeof,
            "typeof_unqual" => TypeofUnqual,
            "const" => Const,
            "volatile" => Volatile,
            "restrict" | "unaligned" => IdleQualifier,
            "thread" => ThreadLocal,
            "inline" | "forceinline" => Inline,
            "extension" => Extension,
            "attribute" => Attribute,
            "declspec" => Declspec,
            "ptr32" => PointerSize(4),
            "ptr64" => PointerSize(8),
            "asm" => Asm,
            "auto_type" => AutoType,
            "alignof" => GnuAlignof,
            _ => Convention(convention_named(word)?),
        })
    }

    /// Whether C99 programs may use this spelling of a keyword as a name. The context then decides which it is.
    pub fn is_soft(name: &str) -> bool {
        matches!(
            name,
            "complex"
                | "typeof"
                | "typeof_unqual"
                | "constexpr"
                | "thread_local"
                | "alignas"
                | "alignof"
                | "asm"
                | "static_assert"
        )
    }
}

pub fn convention_named(word: &str) -> Option<Convention> {
    match word {
        "cdecl" => Some(Convention::Cdecl),
        "stdcall" => Some(Convention::Stdcall),
        "fastcall" => Some(Convention::Fastcall),
        "thiscall" => Some(Convention::Thiscall),
        _ => None,
    }
}
