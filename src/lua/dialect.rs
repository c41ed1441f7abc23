//! What differs between Lua versions, by name. Code outside `lua` asks these, and never compares version numbers.

use super::sys::LUA_VERSION_NUM;

/// 501 for Lua 5.1, and so on: for code that can serve any version, and must be told which.
pub const VERSION: i32 = LUA_VERSION_NUM;

// The language.

/// Numbers have an integer subtype, and library functions refuse a fraction where an integer is due.
pub const HAS_INTEGERS: bool = VERSION >= 503;
/// The VM calls `__eq` only if both operands have the very same one.
pub const EQ_NEEDS_SHARED_HANDLER: bool = VERSION < 503;
/// The VM calls `__lt` and `__le` only if both operands have the same type and the very same handler.
pub const ORDER_NEEDS_SHARED_HANDLER: bool = VERSION == 501;
pub const HAS_GOTO: bool = VERSION >= 502;
/// `[[ ]]` may have `[[` inside.
pub const NESTS_LONG_BRACKETS: bool = VERSION >= 502;
/// Functions have environments, with `setfenv` and `module`, and the library lacks what 5.2 added.
pub const HAS_FUNCTION_ENVIRONMENTS: bool = VERSION == 501;

// The runtime.

/// Every userdata can hold a Lua value, and not only one that was made with room for it.
pub const USERDATA_ALWAYS_HAS_VALUE: bool = VERSION < 504;
/// The collector sets its pause as if the garbage that it has just finalized were alive.
pub const COUNTS_FINALIZED_AS_ALIVE: bool = VERSION >= 502;
/// A host can push a short string that is not the one copy of its contents.
pub const HAS_EXTERNAL_STRINGS: bool = VERSION >= 505;

// The standard library.

/// `tostring` and error messages use `__name`.
pub const HAS_NAME_METAFIELD: bool = VERSION >= 503;
pub const PAIRS_USES_METAMETHOD: bool = VERSION >= 502;
pub const IPAIRS_USES_METAMETHOD: bool = VERSION == 502;
/// An argument error finds a function's name in `package.loaded` when the call site does not give it.
pub const FINDS_NAMES_OF_LIBRARY_FUNCTIONS: bool = VERSION >= 502;
pub const PRINT_CALLS_TOSTRING: bool = VERSION < 504;
pub const PRINTS_EMBEDDED_ZEROS: bool = VERSION >= 502;
pub const GMATCH_TAKES_START: bool = VERSION >= 504;
/// `read` and `lines` take "L" and the other formats without a star.
pub const READS_BARE_FORMATS: bool = VERSION >= 503;
/// `require` also returns where it found the module.
pub const REQUIRE_HAS_SECOND_RESULT: bool = VERSION >= 504;
/// A file offset must be whole, and a position must be inside the list.
pub const CHECKS_ARGUMENTS_STRICTLY: bool = VERSION >= 502;
pub const DUMP_CAN_STRIP: bool = VERSION >= 503;
/// `math.ldexp`, `math.cosh` and their kin are there in every build.
pub const HAS_OLD_MATH_FUNCTIONS: bool = VERSION < 503;

// `string.format`.

/// `%a` and `%A` are there in every build.
pub const FORMATS_HEXADECIMAL_FLOATS: bool = VERSION >= 503;
/// `%s` applies `tostring`.
pub const FORMATS_ANY_VALUE: bool = VERSION >= 502;
/// `%s` without modifiers keeps zero bytes.
pub const FORMATS_EMBEDDED_ZEROS: bool = VERSION >= 503;
/// `%q` takes nil and booleans.
pub const QUOTES_LITERALS: bool = VERSION >= 503;
/// `%q` escapes every control character.
pub const QUOTES_CONTROL_CHARACTERS: bool = VERSION >= 502;
/// `%p` exists.
pub const FORMATS_POINTERS: bool = VERSION >= 504;
