//! The macros whose replacement is computed: `__LINE__`, `__has_include` and their kin.

use super::expansion::escaped;
use super::*;
use crate::cparse::scope::HIDDEN_PREFIX;

/// Each name, and whether it takes an argument.
pub const OPERATORS: [(&str, Operator, bool); 10] = [
    ("__FILE__", Operator::File, false),
    ("__LINE__", Operator::Line, false),
    ("__COUNTER__", Operator::Counter, false),
    ("__INCLUDE_LEVEL__", Operator::IncludeLevel, false),
    ("__has_include", Operator::HasInclude, true),
    ("__has_include_next", Operator::HasIncludeNext, true),
    ("__has_attribute", Operator::HasAttribute, true),
    ("__has_c_attribute", Operator::HasStandardAttribute, true),
    ("__has_cpp_attribute", Operator::HasAttribute, true),
    ("__has_builtin", Operator::HasBuiltin, true),
];

/// Headers must take the branches that they took for the compiler that built the library, so these are GCC's.
const ATTRIBUTES: &str = "access alias aligned alloc_align alloc_size always_inline artificial assume_aligned cdecl \
    cleanup cold const constructor copy deprecated designated_init destructor error externally_visible fallthrough \
    fastcall flatten format format_arg gnu_inline hot ifunc leaf malloc may_alias mode no_instrument_function \
    no_sanitize no_sanitize_address no_sanitize_thread no_sanitize_undefined noclone noinline noipa nonnull nonstring \
    noplt noreturn nothrow optimize packed pure returns_nonnull returns_twice section sentinel stdcall symver target \
    thiscall tls_model transparent_union unavailable unused used vector_size visibility warn_unused_result warning \
    weak weakref";
const STANDARD_ATTRIBUTES: &str = "deprecated fallthrough maybe_unused nodiscard";
/// Those that the parser and the typing rules know. [`BUILTINS_HEADER`] has the rest.
const BUILTINS: &str = "add_overflow add_overflow_p alloca bswap16 bswap32 bswap64 choose_expr classify_type clz clzl \
    clzll complex constant_p ctz ctzl ctzll expect expect_with_probability huge_val huge_valf huge_vall inf inff infl \
    mul_overflow mul_overflow_p nan nanf nanl offsetof popcount popcountl popcountll signbit sub_overflow \
    sub_overflow_p trap types_compatible_p unreachable va_arg va_copy va_start";

pub const BUILTINS_HEADER: &str = include_str!("../headers/builtins.h");

impl Preprocessor<'_> {
    /// The replacement of `operator`. If it takes an argument, the `(` has been read.
    #[inline(never)]
    pub(super) fn operate(&mut self, operator: Operator, position: Position) -> Result<Token> {
        let is_among = |names: &str, name: &str| names.split(' ').any(|known| known == name);
        let number = match operator {
            Operator::File => {
                let name = self.inclusions[position.file as usize].name.as_deref().unwrap_or("<cdef>");
                let literal = format!("\"{}\"", escaped(name));
                return Ok(Token::new(TokenKind::String, self.scope.intern(literal.as_bytes()), position));
            }
            Operator::Line => position.line,
            Operator::Counter => {
                self.counter += 1;
                self.counter - 1
            }
            Operator::IncludeLevel => self.outer_files.len() as u32,
            Operator::HasInclude | Operator::HasIncludeNext => {
                let found = self.has_include(operator == Operator::HasIncludeNext, position)?;
                let closer = self.expanded_token()?;
                self.require(closer, Punct::CloseParen)?;
                found.into()
            }
            Operator::HasAttribute => is_among(ATTRIBUTES, self.feature()?.trim_matches('_')).into(),
            Operator::HasStandardAttribute => {
                201_904 * u32::from(is_among(STANDARD_ATTRIBUTES, self.feature()?.trim_matches('_')))
            }
            Operator::HasBuiltin => {
                let is_defined = |name: &str| BUILTINS_HEADER.contains(&format!("{HIDDEN_PREFIX}{name}("));
                self.feature()?
                    .strip_prefix("__builtin_")
                    .is_some_and(|name| is_among(BUILTINS, name) || is_defined(name))
                    .into()
            }
        };
        self.charge(16, position)?;
        Ok(Token::new(TokenKind::Number, self.scope.intern(number.to_string().as_bytes()), position))
    }

    /// feature = (name "::")? name ")"
    fn feature(&mut self) -> Result<Name> {
        loop {
            let token = self.raw_token()?;
            if !token.is(Punct::Colon) {
                let (name, next) = (self.require_identifier(token)?, self.raw_token()?);
                if !next.is(Punct::Colon) {
                    return self.require(next, Punct::CloseParen).map(|()| self.scope.name(name).clone());
                }
            }
        }
    }
}
