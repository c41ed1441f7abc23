//! The `bit` library of LuaJIT 2.1.
//!
//! On Lua numbers it works in 32 bits and gives signed results. If an operand is cdata it works in 64 bits, and gives
//! `uint64_t` if an operand is one, or else `int64_t`. The count of a shift has no say in that.

use std::ffi::{CStr, c_int};
use std::ops::{BitAnd, BitOr, BitXor, Not};

use crate::cdata::{Invocation, Number, State, StateFunction};
use crate::lua::{Direct, Error, Frame, Lua, Portable, Result, Slot};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Width {
    Narrow,
    Signed,
    Unsigned,
}

#[inline(always)]
fn round(value: f64) -> i32 {
    /// Adding 2^52 + 2^51 rounds to the nearest integer, and leaves that in the low bits.
    const BIAS: f64 = 6_755_399_441_055_744.0;
    (value + BIAS).to_bits() as i32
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
        Operand { narrow: round(value), wide: Number::Float(value).to_bits(), width: Width::Narrow }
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
    fn shift(self, narrow: fn(i32, u32) -> i32, wide: fn(i64, u32) -> i64) -> Result<c_int> {
        let (value, count) = (self.operand(1)?, self.operand(2)?.narrow as u32);
        self.finish(value.width, narrow(value.narrow, count), wide(value.wide, count))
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

    fn in_32_bits(self) -> Result<c_int> {
        self.finish(Width::Narrow, self.operand(1)?.narrow, 0)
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

/// A Lua number in 32 bits.
#[inline(always)]
fn narrow(slot: impl Slot) -> Option<i32> {
    slot.integer().map(|integer| integer as i32).or_else(|| slot.float().map(round))
}

/// The fast path for one number.
#[inline(always)]
fn unary(frame: impl Frame, operation: impl Fn(i32) -> i32) -> Option<i32> {
    frame.argument(1).and_then(narrow).map(operation)
}

/// The fast path for two numbers.
#[inline(always)]
fn binary(frame: impl Frame, operation: impl Fn(i32, i32) -> i32) -> Option<i32> {
    let first = frame.has_count(2).then(|| frame.slot(1))?;
    Some(operation(narrow(first)?, narrow(first.above(1))?))
}

/// The fast path for any count of numbers.
#[inline(always)]
fn variadic(frame: impl Frame, operation: impl Fn(i32, i32) -> i32) -> Option<i32> {
    if frame.has_count(2) {
        return binary(frame, operation);
    }
    let mut slot = frame.argument(1)?;
    let mut result = narrow(slot)?;
    while !frame.has_count_from(slot, 1) {
        slot = slot.above(1);
        result = operation(result, narrow(slot)?);
    }
    Some(result)
}

fn functions<F: Frame>() -> [(&'static CStr, StateFunction); 12] {
    /// A name, a fast path, and the general one.
    macro_rules! function {
        ($name:literal, |$frame:ident| $fast:expr, |$call:ident| $general:expr) => {{
            const NAME: &str = match $name.to_str() {
                Ok(name) => name,
                Err(_) => unreachable!(),
            };
            #[inline(never)]
            extern "C-unwind" fn general<F: Frame>(invocation: Invocation<F>) -> c_int {
                let $call = Call { frame: invocation.frame(), state: invocation.context(), name: NAME };
                invocation.frame().lua().run_or_raise(|| $general)
            }
            extern "C-unwind" fn fast<F: Frame>(invocation: Invocation<F>) -> c_int {
                let $frame = invocation.frame();
                let Some::<i32>(result) = $fast else { return general(invocation) };
                $frame.push_integer(result.into());
                1
            }
            ($name, StateFunction::new(fast::<F>))
        }};
    }
    macro_rules! map {
        ($name:literal, $method:ident) => {
            function!($name, |frame| unary(frame, i32::$method), |call| call.map(i32::$method, i64::$method))
        };
    }
    macro_rules! fold {
        ($name:literal, $method:ident) => {
            function!($name, |frame| variadic(frame, i32::$method), |call| call.fold(i64::$method))
        };
    }
    macro_rules! shift {
        ($name:literal, $narrow:ty, $wide:ty, $method:ident) => {
            function!(
                $name,
                |frame| binary(frame, |value, count| (value as $narrow).$method(count as u32) as i32),
                |call| call.shift(
                    |value, count| (value as $narrow).$method(count) as i32,
                    |value, count| (value as $wide).$method(count) as i64
                )
            )
        };
    }

    [
        function!(c"tobit", |frame| unary(frame, |value| value), |call| call.in_32_bits()),
        function!(c"tohex", |frame| None, |call| call.in_hexadecimal()),
        map!(c"bnot", not),
        map!(c"bswap", swap_bytes),
        fold!(c"band", bitand),
        fold!(c"bor", bitor),
        fold!(c"bxor", bitxor),
        shift!(c"lshift", u32, u64, wrapping_shl),
        shift!(c"rshift", u32, u64, wrapping_shr),
        shift!(c"arshift", i32, i64, wrapping_shr),
        shift!(c"rol", u32, u64, rotate_left),
        shift!(c"ror", u32, u64, rotate_right),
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
