//! Every floating-point format, as bits. Results are rounded to nearest, ties to even.
//!
//! Rust has no `long double`, `_Float128` or `_Float16`, so a number is unpacked into a sign and a [`Magnitude`], worked
//! on exactly, and packed again.

mod arithmetic;
mod literal;

pub use arithmetic::{add, compare, divide, multiply};
pub use literal::from_digits;

use crate::ctype::FloatFormat;

#[derive(Clone, Copy)]
struct Layout {
    exponent_bits: u32,
    /// Without the leading bit.
    fraction_bits: u32,
    /// x87 stores the leading bit.
    is_explicit: bool,
}

impl Layout {
    fn of(format: FloatFormat) -> Layout {
        let (exponent_bits, fraction_bits) = match format {
            FloatFormat::Binary16 => (5, 10),
            FloatFormat::Binary32 => (8, 23),
            FloatFormat::Binary64 => (11, 52),
            FloatFormat::X87 => (15, 63),
            FloatFormat::Binary128 => (15, 112),
        };
        Layout { exponent_bits, fraction_bits, is_explicit: format == FloatFormat::X87 }
    }

    fn exponent_shift(self) -> u32 {
        self.fraction_bits + u32::from(self.is_explicit)
    }

    /// The exponent field of infinity and NaN.
    fn special(self) -> i32 {
        (1 << self.exponent_bits) - 1
    }

    /// The power of two of the lowest bit of the smallest numbers.
    fn least_exponent(self) -> i32 {
        1 - self.special() / 2 - self.fraction_bits as i32
    }

    fn unpack(self, bits: u128) -> (bool, Magnitude) {
        let is_negative = bits >> (self.exponent_shift() + self.exponent_bits) & 1 != 0;
        let field = (bits >> self.exponent_shift()) as i32 & self.special();
        let fraction = bits & ((1 << self.fraction_bits) - 1);
        let magnitude = match field {
            0 => Magnitude::Finite { mantissa: fraction, exponent: self.least_exponent() },
            _ if field < self.special() => Magnitude::Finite {
                mantissa: fraction | 1 << self.fraction_bits,
                exponent: self.least_exponent() + field - 1,
            },
            _ if fraction == 0 => Magnitude::Infinite,
            _ => Magnitude::NotANumber,
        };
        (is_negative, magnitude)
    }

    fn pack(self, (is_negative, magnitude): (bool, Magnitude)) -> u128 {
        let leading = 1 << self.fraction_bits;
        let (field, mantissa) = match magnitude {
            Magnitude::Finite { mantissa: 0, .. } => (0, 0),
            Magnitude::Finite { mantissa, exponent } => match self.round(mantissa, exponent) {
                (field, _) if field >= self.special() => (self.special(), leading),
                rounded => rounded,
            },
            Magnitude::Infinite => (self.special(), leading),
            Magnitude::NotANumber => (self.special(), leading | leading >> 1),
        };
        let sign_and_exponent = u128::from(is_negative) << self.exponent_bits | field as u128;
        sign_and_exponent << self.exponent_shift() | if self.is_explicit { mantissa } else { mantissa & !leading }
    }

    /// The exponent field, and the mantissa with its leading bit.
    fn round(self, mantissa: u128, exponent: i32) -> (i32, u128) {
        let lowest = (exponent + mantissa.ilog2() as i32 - self.fraction_bits as i32).max(self.least_exponent());
        let rounded = match lowest - exponent {
            shift @ ..=0 => mantissa << -shift,
            shift @ 1..127 => (mantissa + (1 << (shift - 1)) - 1 + (mantissa >> shift & 1)) >> shift,
            _ => 0,
        };
        // 0 for a subnormal number, 2 if rounding carried.
        let leading = (rounded >> self.fraction_bits) as i32;
        (lowest - self.least_exponent() + leading, rounded >> (leading / 2))
    }
}

#[derive(Clone, Copy)]
enum Magnitude {
    /// `mantissa * 2^exponent`
    Finite {
        mantissa: u128,
        exponent: i32,
    },
    Infinite,
    NotANumber,
}

impl Magnitude {
    const ZERO: Magnitude = Magnitude::Finite { mantissa: 0, exponent: 0 };
}

pub fn reformat(from: FloatFormat, bits: u128, to: FloatFormat) -> u128 {
    if from == to { bits } else { Layout::of(to).pack(Layout::of(from).unpack(bits)) }
}

/// What turns the exponent field of a `double` into that of an x87 number.
const X87_REBIAS: u64 = 16383 - 1023;

#[inline]
pub fn decode(format: FloatFormat, bits: u128) -> f64 {
    let (mantissa, top) = (bits as u64, (bits >> 64) as u64);
    let exponent = (top & 0x7fff).wrapping_sub(X87_REBIAS);
    if format == FloatFormat::X87 && (1..0x7ff).contains(&exponent) {
        // A carry out of the rounded fraction belongs in the exponent.
        let fraction = (mantissa & u64::MAX >> 1) + 0x3ff + (mantissa >> 11 & 1);
        return f64::from_bits(top >> 15 << 63 | ((exponent << 52) + (fraction >> 11)));
    }
    f64::from_bits(reformat(format, bits, FloatFormat::Binary64) as u64)
}

#[inline]
pub fn encode(format: FloatFormat, value: f64) -> u128 {
    let bits = value.to_bits();
    if format == FloatFormat::X87 && value.is_normal() {
        let top = bits >> 63 << 15 | ((bits >> 52 & 0x7ff) + X87_REBIAS);
        return u128::from(top) << 64 | u128::from(bits << 11 | 1 << 63);
    }
    reformat(FloatFormat::Binary64, bits.into(), format)
}

/// Rounds once, where going through a `double` could round twice.
pub fn encode_integer(format: FloatFormat, is_negative: bool, magnitude: u128) -> u128 {
    let spare = if magnitude >> 120 == 0 { 0 } else { 3 };
    Layout::of(format).pack((is_negative, Magnitude::Finite { mantissa: shift_out(magnitude, spare), exponent: spare }))
}

/// Shifts right. The lowest bit remembers whether any that were set are lost, which is all that rounding needs.
fn shift_out(mantissa: u128, count: i32) -> u128 {
    let kept = mantissa.unbounded_shr(count as u32);
    kept | u128::from(kept.unbounded_shl(count as u32) != mantissa)
}

/// Rounds toward zero, and gives the magnitude. Absent if that takes more than 128 bits.
pub fn whole_part(format: FloatFormat, bits: u128) -> Option<u128> {
    let Magnitude::Finite { mantissa, exponent } = Layout::of(format).unpack(bits).1 else { return None };
    match exponent {
        ..=0 => Some(mantissa.unbounded_shr(exponent.unsigned_abs())),
        _ => (mantissa.leading_zeros() >= exponent as u32).then(|| mantissa << exponent),
    }
}

pub fn sign_mask(format: FloatFormat) -> u128 {
    Layout::of(format).pack((true, Magnitude::ZERO))
}

/// In the order of the arguments of `__builtin_fpclassify`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    NotANumber,
    Infinite,
    Normal,
    Subnormal,
    Zero,
}

pub fn classify(format: FloatFormat, bits: u128) -> Class {
    let layout = Layout::of(format);
    match layout.unpack(bits).1 {
        Magnitude::NotANumber => Class::NotANumber,
        Magnitude::Infinite => Class::Infinite,
        Magnitude::Finite { mantissa: 0, .. } => Class::Zero,
        Magnitude::Finite { mantissa, .. } if mantissa >> layout.fraction_bits == 0 => Class::Subnormal,
        Magnitude::Finite { .. } => Class::Normal,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_agrees_with_the_processor() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200_000 {
            // Near the range of a float, with many ties.
            let fraction = random.u64(..1 << 52) >> random.u32(0..40) << random.u32(0..40) & ((1 << 52) - 1);
            let value = f64::from_bits(random.u64(0..2) << 63 | random.u64(860..1160) << 52 | fraction);
            assert_eq!(encode(FloatFormat::Binary32, value), (value as f32).to_bits().into(), "{value:e}");
            assert_eq!(decode(FloatFormat::Binary32, (value as f32).to_bits().into()), f64::from(value as f32));
            let integer = random.i128(..) >> random.u32(0..128);
            let encoded = |format| encode_integer(format, integer < 0, integer.unsigned_abs());
            assert_eq!(encoded(FloatFormat::Binary32), (integer as f32).to_bits().into());
            assert_eq!(encoded(FloatFormat::Binary64), (integer as f64).to_bits().into());
        }
    }

    #[test]
    fn the_fast_paths_for_x87_agree_with_the_general_one() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..50_000 {
            let mantissa = [random.u64(..), u64::MAX, random.u64(..) << 10][random.usize(..3)] | 1 << 63;
            let top = random.u128(..1 << 48) << 16 | random.u128(0..2) << 15 | random.u128(15300..17500);
            let bits = top << 64 | u128::from(mantissa);
            let value = decode(FloatFormat::X87, bits);
            assert_eq!(u128::from(value.to_bits()), reformat(FloatFormat::X87, bits, FloatFormat::Binary64));
            let general = reformat(FloatFormat::Binary64, value.to_bits().into(), FloatFormat::X87);
            assert_eq!(encode(FloatFormat::X87, value), general);
        }
    }

    #[test]
    fn wider_formats_hold_every_double() {
        let mut random = fastrand::Rng::with_seed(2);
        let edges = [0.0, -0.0, f64::INFINITY, f64::MAX, f64::MIN_POSITIVE, 5e-324];
        let values = (0..50_000).map(|_| f64::from_bits(random.u64(..))).filter(|value| !value.is_nan());
        for value in values.chain(edges) {
            for format in [FloatFormat::X87, FloatFormat::Binary128] {
                assert_eq!(decode(format, encode(format, value)).to_bits(), value.to_bits());
                let near_the_integers = value % 2f64.powi(128);
                let expected = value.is_finite().then(|| near_the_integers.abs() as u128);
                assert_eq!(whole_part(format, encode(format, near_the_integers)), expected);
            }
        }
        assert!(decode(FloatFormat::X87, encode(FloatFormat::X87, f64::NAN)).is_nan());
    }

    #[test]
    fn encodings_are_the_standard_ones() {
        assert_eq!(encode(FloatFormat::X87, -1.5), 0xbfff_c000_0000_0000_0000);
        assert_eq!(encode(FloatFormat::Binary128, 1.5), 0x3fff_8000 << 96);
        assert_eq!(encode(FloatFormat::Binary16, 65504.0), 0x7bff);
        assert_eq!(encode(FloatFormat::Binary16, 65520.0), 0x7c00);
    }
}
