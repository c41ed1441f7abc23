//! The `bit` library of LuaJIT 2.1.
//!
//! On Lua numbers it works in 32 bits and gives signed results. If an operand is cdata it works in 64 bits, and gives
//! `uint64_t` if an operand is one, or else `int64_t`. The count of a shift has no say in that.

use std::ffi::{CStr, c_int};

use crate::cdata::{Number, State, StateFunction, lua_function};
use crate::lua::{Direct, Error, Frame, Lua, Portable, Result, Slot};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Width {
    Narrow,
    Signed,
    Unsigned,
}

/// An argument, converted for an operation of either width.
#[derive(Clone, Copy)]
struct Operand {
    narrow: i32,
    wide: i64,
    width: Width,
}

impl Operand {
    #[inline(always)]
    fn of_integer(wide: i64, width: Width) -> Operand {
        Operand { narrow: wide as i32, wide, width }
    }

    #[inline(always)]
    fn of_float(value: f64) -> Operand {
        /// Adding 2^52 + 2^51 rounds to the nearest integer, and leaves that in the low bits.
        const BIAS: f64 = 6_755_399_441_055_744.0;
        Operand { narrow: (value + BIAS).to_bits() as i32, wide: Number::Float(value).to_bits(), width: Width::Narrow }
    }
}

/// A call of one of the library's functions.
#[derive(Clone, Copy)]
struct Call<F> {
    frame: F,
    state: &'static State,
    name: &'static str,
}

impl<F: Frame> Call<F> {
    #[inline(always)]
    fn operand(self, index: c_int) -> Result<Operand> {
        let slot = self.frame.argument(index);
        if let Some(integer) = slot.and_then(Slot::integer) {
            Ok(Operand::of_integer(integer, Width::Narrow))
        } else if let Some(float) = slot.and_then(Slot::float) {
            Ok(Operand::of_float(float))
        } else {
            other_operand(self.frame.lua(), self.state, index, self.name)
        }
    }

    #[inline(always)]
    fn finish(self, width: Width, narrow: i32, wide: i64) -> Result<c_int> {
        match width {
            Width::Narrow => self.frame.push_integer(narrow.into()),
            _ => self.state.push_int64(self.frame.lua(), wide, width == Width::Unsigned),
        }
        Ok(1)
    }

    #[inline(always)]
    fn map(self, narrow: fn(i32) -> i32, wide: fn(i64) -> i64) -> Result<c_int> {
        let value = self.operand(1)?;
        self.finish(value.width, narrow(value.narrow), wide(value.wide))
    }

    #[inline(always)]
    fn shift(self, narrow: fn(u32, u32) -> u32, wide: fn(u64, u32) -> u64) -> Result<c_int> {
        let (value, count) = (self.operand(1)?, self.operand(2)?.narrow as u32);
        self.finish(value.width, narrow(value.narrow as u32, count) as i32, wide(value.wide as u64, count) as i64)
    }

    #[inline(always)]
    fn fold(self, combine: fn(i64, i64) -> i64) -> Result<c_int> {
        let Operand { mut narrow, mut wide, mut width } = self.operand(1)?;
        for index in 2..self.frame.count() + 1 {
            let next = self.operand(index)?;
            narrow = combine(narrow.into(), next.narrow.into()) as i32;
            (wide, width) = (combine(wide, next.wide), width.max(next.width));
        }
        self.finish(width, narrow, wide)
    }

    fn in_hexadecimal(self) -> Result<c_int> {
        const LONGEST: usize = 254;
        let value = self.operand(1)?;
        let (mut bits, all_digits) =
            if value.width == Width::Narrow { (u64::from(value.narrow as u32), 8) } else { (value.wide as u64, 16) };
        let count = if self.frame.count() < 2 { all_digits } else { self.operand(2)?.narrow };
        let alphabet = if count < 0 { b"0123456789ABCDEF" } else { b"0123456789abcdef" };
        let mut buffer = [0; LONGEST];
        let digits = &mut buffer[..LONGEST.min(count.unsigned_abs() as usize)];
        for digit in digits.iter_mut().rev() {
            *digit = alphabet[bits as usize % 16];
            bits /= 16;
        }
        self.frame.lua().push_string(&*digits);
        Ok(1)
    }
}

/// Cdata, a string that reads as a number, or an error.
#[inline(never)]
fn other_operand(lua: Lua, state: &State, index: c_int, function: &str) -> Result<Operand> {
    let Some(cdata) = state.cdata_at(lua, index) else { return Ok(Operand::of_float(lua.check_number(index))) };
    let real_part = || cdata.dereferenced().real_part().map(|real| (real.to_bits(), false));
    match cdata.as_integer().or_else(real_part) {
        Some((bits, is_unsigned)) => {
            Ok(Operand::of_integer(bits, if is_unsigned { Width::Unsigned } else { Width::Signed }))
        }
        None => {
            Err(Error::new(format_args!("cannot convert '{}' to 'int64_t'", cdata.descriptor))
                .in_argument(index, function))
        }
    }
}

fn functions<F: Frame>() -> [(&'static CStr, StateFunction); 12] {
    macro_rules! function {
        ($name:literal, |$call:ident| $body:expr) => {{
            const NAME: &str = match $name.to_str() {
                Ok(name) => name,
                Err(_) => unreachable!(),
            };
            #[inline(always)]
            fn run<F: Frame>(frame: F, state: &'static State) -> Result<c_int> {
                let $call = Call { frame, state, name: NAME };
                $body
            }
            ($name, lua_function!(F, run))
        }};
    }

    [
        function!(c"tobit", |call| call.finish(Width::Narrow, call.operand(1)?.narrow, 0)),
        function!(c"tohex", |call| call.in_hexadecimal()),
        function!(c"bnot", |call| call.map(|value| !value, |value| !value)),
        function!(c"bswap", |call| call.map(i32::swap_bytes, i64::swap_bytes)),
        function!(c"band", |call| call.fold(|left, right| left & right)),
        function!(c"bor", |call| call.fold(|left, right| left | right)),
        function!(c"bxor", |call| call.fold(|left, right| left ^ right)),
        function!(c"lshift", |call| call.shift(u32::wrapping_shl, u64::wrapping_shl)),
        function!(c"rshift", |call| call.shift(u32::wrapping_shr, u64::wrapping_shr)),
        function!(c"arshift", |call| call.shift(
            |value, count| (value as i32).wrapping_shr(count) as u32,
            |value, count| (value as i64).wrapping_shr(count) as u64
        )),
        function!(c"rol", |call| call.shift(u32::rotate_left, u64::rotate_left)),
        function!(c"ror", |call| call.shift(u32::rotate_right, u64::rotate_right)),
    ]
}

/// `[-0, +1]` *Raises.*
pub fn push_library(lua: Lua, state: &'static State) {
    let functions = if state.is_direct { functions::<Direct>() } else { functions::<Portable>() };
    lua.push_table(0, functions.len() as c_int);
    for (name, function) in functions {
        state.push_function(lua, function);
        lua.set_field(-2, name);
    }
}
