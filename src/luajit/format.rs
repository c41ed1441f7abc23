//! `string.format`, with what LuaJIT's accepts: 64-bit cdata, fractions and negative numbers for the integer
//! directives, any value and embedded zeros for `%s`, and `%p`, `%a` and `%F`. Numbers are written as LuaJIT's are.
//!
//! Such a directive is rendered here and written into the format. Lua's own function then does the rest.

use std::ffi::c_int;

use super::arguments::convert_to_text;
use super::{numeral, replace_standard, run_original};
use crate::cdata::{Number, Shape, State, lua_function};
use crate::lua::{Frame, Kind, Lua, Portable, Result, dialect, upvalue};
use crate::os::{Printable, print_number};

/// *Raises.*
pub fn install(lua: Lua, state: &'static State) {
    replace_standard(lua, c"string", c"format", &|| {
        if lua.light_function(-1).is_some() {
            lua.push_globals();
            lua.push_field(-1, c"tostring");
            lua.remove(-2);
            state.push_closure(lua, lua_function!(Portable, format), 2);
        }
    });
}

struct Directive<'format> {
    /// The offset of its `%`.
    start: usize,
    /// Flags, width and precision.
    modifiers: &'format [u8],
    conversion: u8,
    argument: c_int,
}

impl Directive<'_> {
    fn width_and_precision(&self) -> (usize, Option<usize>) {
        let value_of = |part: &[u8]| {
            let digits = part.iter().filter(|byte| byte.is_ascii_digit());
            digits.fold(0, |value, digit| 10 * value + usize::from(digit - b'0'))
        };
        let mut parts = self.modifiers.split(|&byte| byte == b'.').map(value_of);
        (parts.next().unwrap_or(0), parts.next())
    }
}

/// The directives that take an argument, up to the first malformed one, which is for Lua to report.
fn directives(format: &[u8]) -> impl Iterator<Item = Directive<'_>> {
    let (mut position, mut argument) = (0, 1);
    std::iter::from_fn(move || {
        let skip = |start: usize, most: usize, set: &[u8]| {
            start + format[start..].iter().take(most).take_while(|byte| set.contains(byte)).count()
        };
        loop {
            let start = position + format[position..].iter().position(|&byte| byte == b'%')?;
            let mut end = start + 1;
            if !format.get(end)?.is_ascii_alphabetic() {
                end = skip(skip(end, 5, b"-+ #0"), 2, b"0123456789");
                end = if format.get(end) == Some(&b'.') { skip(end + 1, 2, b"0123456789") } else { end };
            }
            let conversion = *format.get(end)?;
            position = end + 1;
            if conversion != b'%' {
                argument += 1;
                let directive = Directive { start, modifiers: &format[start + 1..end], conversion, argument };
                return conversion.is_ascii_alphabetic().then_some(directive);
            }
        }
    })
}

/// An argument that this Lua would refuse or get wrong.
enum Special<'stack> {
    Number(Printable),
    /// A float that C would round down to an even digit.
    Tie {
        value: f64,
        has_point: bool,
    },
    Bytes(&'stack [u8]),
    Quoted(&'stack [u8]),
    Character(u8),
    Address(usize),
}

fn special<'stack>(lua: &'stack Lua, state: &State, directive: &Directive) -> Option<Special<'stack>> {
    let index = directive.argument;
    // Lua would print a negative integer of its own only as wide as it is.
    let is_left_to_lua = |integer: i64| integer >= 0 || Lua::holds_integer(i64::MIN);
    let number =
        || (!lua.integer(index).is_some_and(is_left_to_lua) && lua.is_numeric(index)).then(|| lua.check_number(index));
    match directive.conversion {
        b'd' | b'i' | b'u' | b'o' | b'x' | b'X' => match number() {
            // Every Lua agrees on small whole numbers.
            Some(value) if f64::from((value as i32).max(0)) == value => None,
            Some(value) => {
                Some(Special::Number(Printable::Integer(lua.integer(index).unwrap_or(Number::Float(value).to_bits()))))
            }
            None => {
                let cdata = state.cdata_at(*lua, index)?;
                let is_64_bits =
                    matches!(cdata.descriptor.shape, Shape::Integer { .. }) && cdata.descriptor.size() == Some(8);
                Some(Special::Number(Printable::Integer(cdata.as_integer().filter(|_| is_64_bits)?.0)))
            }
        },
        b'c' => Some(Special::Character(number()? as i64 as u8)),
        b'a' | b'A' | b'e' | b'E' | b'f' | b'F' | b'g' | b'G' if lua.is_numeric(index) => {
            special_float(directive, lua.check_number(index))
        }
        b'q' if !dialect::QUOTES_CONTROL_CHARACTERS => {
            lua.string(index).filter(|bytes| bytes.iter().any(u8::is_ascii_control)).map(Special::Quoted)
        }
        b's' if dialect::FORMATS_EMBEDDED_ZEROS && directive.modifiers.is_empty() => None,
        b's' => lua.string(index).filter(|bytes| bytes.contains(&0)).map(Special::Bytes),
        b'p' if !dialect::FORMATS_POINTERS => {
            Some(Special::Address(lua.string(index).map_or(lua.identity(index).addr(), |bytes| bytes.as_ptr().addr())))
        }
        _ => None,
    }
}

fn special_float(directive: &Directive, value: f64) -> Option<Special<'static>> {
    if value.is_nan() {
        return Some(Special::Bytes(if directive.conversion.is_ascii_uppercase() { b"NAN" } else { b"nan" }));
    }
    let precision = directive.width_and_precision().1.unwrap_or(6) as i32;
    let exponent = || value.abs().log10().floor() as i16 as i32;
    let (decimals, has_point) = match directive.conversion.to_ascii_lowercase() {
        b'a' => return (!dialect::FORMATS_HEXADECIMAL_FLOATS).then_some(Special::Number(Printable::Float(value))),
        b'f' => (precision, precision > 0),
        b'e' => (precision - exponent(), precision > 0),
        _ => (precision.max(1) - 1 - exponent(), precision > 1 && precision - 1 != exponent()),
    };
    if numeral::is_tie_after_even(value, decimals) {
        return Some(Special::Tie { value, has_point });
    }
    (directive.conversion == b'F').then_some(Special::Number(Printable::Float(value)))
}

fn round_outwards(directive: &Directive, value: f64, has_point: bool) -> Vec<u8> {
    // `#` keeps a last digit that is 0.
    let modifiers = [&b"#"[..has_point.into()], directive.modifiers].concat();
    let mut text = print_number(&modifiers, directive.conversion, Printable::Float(value));
    let mantissa = text.split_mut(|byte| byte.eq_ignore_ascii_case(&b'e')).next().unwrap_or_default();
    if let Some(last) = mantissa.iter_mut().rfind(|byte| byte.is_ascii_digit()) {
        // The digit is even, unless this C library has already rounded outwards.
        *last |= 1;
    }
    text
}

fn quote(bytes: &[u8]) -> Vec<u8> {
    let mut quoted = vec![b'"'];
    for (index, &byte) in bytes.iter().enumerate() {
        let width = if bytes.get(index + 1).is_some_and(u8::is_ascii_digit) { 3 } else { 1 };
        match byte {
            b'"' | b'\\' | b'\n' => quoted.extend([b'\\', byte]),
            _ if byte.is_ascii_control() => quoted.extend(format!("\\{byte:0width$}").bytes()),
            _ => quoted.push(byte),
        }
    }
    quoted.push(b'"');
    quoted
}

fn pad(directive: &Directive, bytes: &[u8]) -> Vec<u8> {
    let (width, precision) = directive.width_and_precision();
    let precision = precision.filter(|_| directive.conversion == b's').unwrap_or(usize::MAX);
    let bytes = &bytes[..bytes.len().min(precision)];
    let padding = vec![b' '; width.saturating_sub(bytes.len())];
    if directive.modifiers.contains(&b'-') { [bytes, &padding].concat() } else { [&padding, bytes].concat() }
}

fn render(directive: &Directive, value: &Special) -> Vec<u8> {
    match *value {
        Special::Number(number) => print_number(directive.modifiers, directive.conversion, number),
        Special::Tie { value, has_point } => round_outwards(directive, value, has_point),
        Special::Bytes(bytes) => pad(directive, bytes),
        Special::Quoted(bytes) => quote(bytes),
        Special::Character(byte) => pad(directive, &[byte]),
        Special::Address(0) => pad(directive, b"NULL"),
        Special::Address(address) => pad(directive, format!("{address:#010x}").as_bytes()),
    }
}

/// Applies `tostring` where LuaJIT does and this Lua does not. *Raises.*
fn convert_to_string(lua: Lua, directive: &Directive) {
    let is_due = match (directive.conversion, lua.kind(directive.argument)) {
        (_, Kind::String) => false,
        (b'q', Kind::Nil | Kind::Boolean | Kind::Number) if dialect::QUOTES_LITERALS => false,
        (_, Kind::Number) => return convert_to_text(lua, directive.argument),
        (b's', Kind::Nil | Kind::Boolean) => !dialect::FORMATS_ANY_VALUE,
        _ => true,
    };
    // Twice, if `__tostring` gives something else.
    for _ in 0..2 {
        if is_due && lua.kind(directive.argument) != Kind::String {
            lua.push_copy(upvalue(3));
            lua.push_copy(directive.argument);
            lua.call(1, 1);
            lua.replace(directive.argument);
        }
    }
}

/// Its upvalues, after the state, are the original function and `tostring`.
fn format(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let (lua, count) = (frame.lua(), frame.count());
    let format = lua.string(1).unwrap_or_default();
    let supplied = || directives(format).take_while(|directive| directive.argument <= count);
    let mut has_special = false;
    for directive in supplied() {
        if matches!(directive.conversion, b's' | b'q') {
            convert_to_string(lua, &directive);
        }
        has_special |= special(&lua, state, &directive).is_some();
    }
    if has_special {
        lua.push_string("");
        let (mut rewritten, mut copied) = (Vec::new(), 0);
        for directive in supplied() {
            let Some(value) = special(&lua, state, &directive) else { continue };
            rewritten.extend_from_slice(&format[copied..directive.start]);
            for byte in render(&directive, &value) {
                rewritten.extend(std::iter::repeat_n(byte, if byte == b'%' { 2 } else { 1 }));
            }
            // An empty string takes the argument's place, so that later ones keep their numbers.
            rewritten.extend_from_slice(b"%s");
            lua.push_copy(-1);
            lua.replace(directive.argument);
            copied = directive.start + directive.modifiers.len() + 2;
        }
        rewritten.extend_from_slice(&format[copied..]);
        lua.push_owned(rewritten)?;
        lua.replace(1);
        lua.set_top(count);
    }
    Ok(run_original(lua, upvalue(2)))
}
