//! The macros that a compiler defines before it reads a line. Ferrule presents itself as GCC 12 in its default mode.

use std::fmt::Write;
use std::rc::Rc;

use super::operators::OPERATORS;
use super::*;
use crate::ctype::{Arch, FloatFormat, FloatKind, Os};

const EVERYWHERE: &str = "__FERRULE__ __STDC__ __STDC_HOSTED__ __STDC_VERSION__=201710L __STDC_UTF_16__ \
    __STDC_UTF_32__ __GNUC__=12 __GNUC_MINOR__=2 __GNUC_PATCHLEVEL__=0 __VERSION__=\"12.2.0\" __GNUC_STDC_INLINE__ \
    __NO_INLINE__ __CHAR_BIT__=8 __ORDER_LITTLE_ENDIAN__=1234 __ORDER_BIG_ENDIAN__=4321 __ORDER_PDP_ENDIAN__=3412 \
    __BYTE_ORDER__=1234 __FLOAT_WORD_ORDER__=1234 __BIGGEST_ALIGNMENT__=16 __FINITE_MATH_ONLY__=0 __FLT_RADIX__=2 \
    __GCC_IEC_559=2 __GCC_IEC_559_COMPLEX=2 __REGISTER_PREFIX__= __SIZEOF_FLOAT__=4 __SIZEOF_DOUBLE__=8 \
    __DECIMAL_DIG__=__LDBL_DECIMAL_DIG__ __FLT_EVAL_METHOD_TS_18661_3__=__FLT_EVAL_METHOD__ __ATOMIC_RELAXED=0 \
    __ATOMIC_CONSUME=1 __ATOMIC_ACQUIRE=2 __ATOMIC_RELEASE=3 __ATOMIC_ACQ_REL=4 __ATOMIC_SEQ_CST=5 \
    __GCC_HAVE_SYNC_COMPARE_AND_SWAP_1 __GCC_HAVE_SYNC_COMPARE_AND_SWAP_2 __GCC_HAVE_SYNC_COMPARE_AND_SWAP_4 \
    __GCC_HAVE_SYNC_COMPARE_AND_SWAP_8 __BASE_FILE__=\"<cdef>\" __TIME__=\"00:00:00\" __has_feature(x)=0 \
    __has_extension(x)=0";

pub fn predefine(scope: &mut Scope, target: Target) -> Result<()> {
    for (name, operator, takes_argument) in OPERATORS {
        let (parameter_count, name) = (takes_argument.then_some(1), scope.intern(name.as_bytes()));
        let definition = Macro { parameter_count, operator: Some(operator), is_internal: true, ..Macro::default() };
        scope.set_macro(name, Some(Rc::new(definition)));
    }
    let mut text = Definitions(String::new());
    [EVERYWHERE, processor(target), system(target)].into_iter().for_each(|list| text.flags(list));
    // A fixed date, so that one text always declares the same.
    text.define("__DATE__", "\"Jan  1 1970\"");
    text.data_model(target);
    text.integers(target);
    text.floats(target);
    let folders = Folders::default();
    let mut source = Preprocessor::new(scope, target, &folders, text.0.as_bytes(), Mode::Full);
    source.is_predefining = true;
    source.next().map(drop)
}

fn processor(target: Target) -> &'static str {
    match (target.arch, std::env::consts::ARCH) {
        (Arch::X86_64, _) => {
            "__x86_64__ __x86_64 __amd64__ __amd64 __MMX__ __SSE__ __SSE2__ __SSE_MATH__ __SSE2_MATH__ \
            __SIZEOF_FLOAT80__=16 __SIZEOF_FLOAT128__=16"
        }
        (Arch::X86, _) => "__i386__ __i386 __i686__ __i686 __ILP32__ __SIZEOF_FLOAT80__=12 __SIZEOF_FLOAT128__=16",
        (Arch::Aarch64, _) => {
            "__aarch64__ __AARCH64EL__ __ARM_64BIT_STATE __ARM_ARCH=8 __ARM_ARCH_ISA_A64 __ARM_NEON __ARM_FP=14 \
            __ARM_PCS_AAPCS64 __FP_FAST_FMA __FP_FAST_FMAF"
        }
        (Arch::Other, "arm") if cfg!(target_abi = "eabihf") => {
            "__arm__ __ARMEL__ __ARM_EABI__ __ARM_ARCH=7 __VFP_FP__ __ARM_PCS_VFP"
        }
        (Arch::Other, "arm") => "__arm__ __ARMEL__ __ARM_EABI__ __ARM_ARCH=5 __VFP_FP__ __SOFTFP__",
        (Arch::Other, "riscv64") => "__riscv __riscv_xlen=64 __riscv_flen=64 __riscv_float_abi_double",
        (Arch::Other, "powerpc64") => "__powerpc__ __powerpc64__ __PPC__ __PPC64__ __LITTLE_ENDIAN__ _CALL_ELF=2",
        (Arch::Other, "loongarch64") => {
            "__loongarch__ __loongarch64 __loongarch_lp64 __loongarch_grlen=64 __loongarch_double_float"
        }
        (Arch::Other, _) => "",
    }
}

fn system(target: Target) -> &'static str {
    match target.os {
        Os::Linux if cfg!(target_os = "freebsd") => "__FreeBSD__=14 __unix__ __unix unix __ELF__",
        Os::Linux if cfg!(target_os = "netbsd") => "__NetBSD__ __unix__ __ELF__",
        Os::Linux if cfg!(target_os = "openbsd") => "__OpenBSD__ __unix__ __ELF__",
        Os::Linux => "__linux__ __linux linux __gnu_linux__ __unix__ __unix unix __ELF__",
        Os::Apple => {
            "__APPLE__ __MACH__ __APPLE_CC__=6000 __LITTLE_ENDIAN__ __DYNAMIC__ \
            __ENVIRONMENT_MAC_OS_X_VERSION_MIN_REQUIRED__=110000 __ENVIRONMENT_OS_VERSION_MIN_REQUIRED__=110000"
        }
        Os::Windows => {
            "_WIN32 __WIN32 __WIN32__ WIN32 __WINNT __WINNT__ WINNT __MINGW32__ __MSVCRT__ _INTEGRAL_MAX_BITS=64 \
            __declspec(x)=__attribute__((x)) _cdecl=__cdecl _stdcall=__stdcall _fastcall=__fastcall"
        }
    }
}

/// A text of `#define` lines.
struct Definitions(String);

impl Definitions {
    fn define(&mut self, name: &str, value: &str) {
        self.0.extend(["#define ", name, " ", value, "\n"]);
    }

    /// Words as a compiler's `-D` takes them.
    fn flags(&mut self, list: &str) {
        for flag in list.split_ascii_whitespace() {
            let (name, value) = flag.split_once('=').unwrap_or((flag, "1"));
            self.define(name, value);
        }
    }

    fn data_model(&mut self, target: Target) {
        let (is_wide, is_windows) = (target.pointer_size() == 8, target.os == Os::Windows);
        let has_underscore = target.os == Os::Apple || (is_windows && !is_wide);
        self.define("__USER_LABEL_PREFIX__", if has_underscore { "_" } else { "" });
        self.define("__FLT_EVAL_METHOD__", if target.arch == Arch::X86 { "2" } else { "0" });
        self.define("__SIZEOF_POINTER__", &target.pointer_size().to_string());
        self.define("__SIZEOF_LONG_DOUBLE__", &target.float_size(FloatKind::LongDouble).to_string());
        let conditional = [
            (target.long_size() == 8, "__LP64__ _LP64"),
            (is_wide, "__SIZEOF_INT128__=16"),
            (!target.char_is_signed(), "__CHAR_UNSIGNED__"),
            (is_windows && is_wide, "_WIN64 __WIN64 __WIN64__ WIN64 __MINGW64__ __SEH__"),
            (is_windows && target.arch == Arch::X86, "_X86_"),
            (target.os == Os::Apple && target.arch == Arch::Aarch64, "__arm64__ __arm64"),
        ];
        conditional.iter().filter(|(applies, _)| *applies).for_each(|(_, list)| self.flags(list));
    }

    fn integers(&mut self, target: Target) {
        let (word, long, (wchar_size, wchar_signed)) = (target.pointer_size(), target.long_size(), target.wchar());
        let (wint_size, wint_signed) = if target.os == Os::Windows { (2, false) } else { (4, target.os == Os::Apple) };
        let mut types = [
            ("SCHAR", 1, true),
            ("SHRT", 2, true),
            ("INT", 4, true),
            ("LONG", long, true),
            ("LONG_LONG", 8, true),
            ("SIZE", word, false),
            ("PTRDIFF", word, true),
            ("WCHAR", wchar_size, wchar_signed),
            ("WINT", wint_size, wint_signed),
            ("SIG_ATOMIC", 4, true),
            ("CHAR16", 2, false),
            ("CHAR32", 4, false),
        ]
        .map(|(name, size, signed)| (name.to_owned(), size, signed))
        .to_vec();
        for (prefix, signed) in [("INT", true), ("UINT", false)] {
            types.extend([(format!("{prefix}PTR"), word, signed), (format!("{prefix}MAX"), 8, signed)]);
            for size in [1, 2, 4, 8] {
                let fast = if target.os == Os::Linux && size > 1 { size.max(word) } else { size };
                let families = [("", size), ("_LEAST", size), ("_FAST", fast)];
                types.extend(families.map(|(family, own)| (format!("{prefix}{family}{}", 8 * size), own, signed)));
            }
        }
        for (name, size, signed) in types {
            let is_long = size == long && (size == 8 || name == "LONG") && name != "LONG_LONG";
            let (base, length) = match size {
                _ if is_long => ("long", "L"),
                1 => ("char", ""),
                2 => ("short", ""),
                4 => ("int", ""),
                _ => ("long long", "LL"),
            };
            let suffix = [if signed || size < 4 { "" } else { "U" }, length].concat();
            let (sign, width) = (if signed { "signed" } else { "unsigned" }, 8 * size);
            let largest = u64::MAX >> (64 - width + u8::from(signed));
            let least = if signed { format!("(-__{name}_MAX__ - 1)") } else { format!("0{suffix}") };
            let pasted = if suffix.is_empty() { "" } else { " ## " };
            let _ = writeln!(
                self.0,
                "#define __{name}_TYPE__ {sign} {base}\n#define __{name}_MAX__ {largest:#x}{suffix}\n\
                #define __{name}_MIN__ {least}\n#define __{name}_WIDTH__ {width}\n#define __{name}_C(c) c{pasted}{suffix}"
            );
        }
        self.flags(&format!(
            "__SIZEOF_SHORT__=2 __SIZEOF_INT__=4 __SIZEOF_LONG__={long} __SIZEOF_LONG_LONG__=8 __SIZEOF_SIZE_T__={word} \
            __SIZEOF_PTRDIFF_T__={word} __SIZEOF_WCHAR_T__={wchar_size} __SIZEOF_WINT_T__={wint_size}"
        ));
    }

    fn floats(&mut self, target: Target) {
        use FloatKind::{Double, Float, LongDouble, Quad};
        let types = [("FLT", Float, "F"), ("DBL", Double, ""), ("LDBL", LongDouble, "L"), ("FLT128", Quad, "F128")];
        for (name, kind, suffix) in types {
            // The bits of the significand, the largest exponent, and the significand of the largest number.
            let (bits, top, largest): (i32, i32, _) = match target.float_format(kind) {
                FloatFormat::Binary16 | FloatFormat::Binary32 => (24, 128, "fffffe"),
                FloatFormat::Binary64 => (53, 1024, "fffffffffffff"),
                FloatFormat::X87 => (64, 16384, "fffffffffffffffe"),
                FloatFormat::Binary128 => (113, 16384, "ffffffffffffffffffffffffffff"),
            };
            let digits = |bits: i32| bits * 30103 / 100_000;
            let counts = [
                ("MANT_DIG", bits),
                ("DIG", digits(bits - 1)),
                ("DECIMAL_DIG", digits(bits) + 2),
                ("MAX_EXP", top),
                ("MIN_EXP", 3 - top),
                ("MAX_10_EXP", digits(top)),
                ("MIN_10_EXP", digits(2 - top)),
                ("HAS_DENORM", 1),
                ("HAS_INFINITY", 1),
                ("HAS_QUIET_NAN", 1),
            ];
            for (property, count) in counts {
                let value = if count < 0 { format!("({count})") } else { count.to_string() };
                self.define(&format!("__{name}_{property}__"), &value);
            }
            let values = [("MAX", largest, top - 1), ("MIN", "", 2 - top), ("EPSILON", "", 1 - bits)];
            for (property, fraction, exponent) in values.into_iter().chain([("DENORM_MIN", "", 3 - top - bits)]) {
                self.define(&format!("__{name}_{property}__"), &format!("0x1.{fraction}p{exponent}{suffix}"));
            }
        }
    }
}
