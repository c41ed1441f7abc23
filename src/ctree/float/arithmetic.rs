//! The four operations and comparison, in any format.

use std::cmp::Ordering;

use super::{Layout, Magnitude, shift_out};
use crate::ctype::FloatFormat;

use Magnitude::{Finite, Infinite, NotANumber};

/// Where a mantissa's leading bit is put: room for a carry above, and for rounding below the widest format.
const LEADING_BIT: u32 = 124;

fn normalized(format: FloatFormat, bits: u128) -> (bool, Magnitude) {
    match Layout::of(format).unpack(bits) {
        (is_negative, Finite { mantissa: mantissa @ 1.., exponent }) => {
            let shift = LEADING_BIT - mantissa.ilog2();
            (is_negative, Finite { mantissa: mantissa << shift, exponent: exponent - shift as i32 })
        }
        special => special,
    }
}

pub fn add(format: FloatFormat, left: u128, right: u128) -> u128 {
    let (left, right) = (normalized(format, left), normalized(format, right));
    let sum = match (left.1, right.1) {
        (Infinite, Infinite) if left.0 != right.0 => (false, NotANumber),
        (Finite { mantissa: 0, .. }, Finite { mantissa: 0, .. }) => (left.0 && right.0, Magnitude::ZERO),
        (NotANumber, _) | (Infinite, Infinite | Finite { .. }) | (_, Finite { mantissa: 0, .. }) => left,
        (_, NotANumber | Infinite) | (Finite { mantissa: 0, .. }, _) => right,
        (Finite { mantissa: a, exponent: a_exponent }, Finite { mantissa: b, exponent: b_exponent }) => {
            let exponent = a_exponent.max(b_exponent);
            let (a, b) = (shift_out(a, exponent - a_exponent), shift_out(b, exponent - b_exponent));
            if left.0 == right.0 {
                (left.0, Finite { mantissa: a + b, exponent })
            } else {
                (a != b && left.0 == (a > b), Finite { mantissa: a.abs_diff(b), exponent })
            }
        }
    };
    Layout::of(format).pack(sum)
}

pub fn multiply(format: FloatFormat, left: u128, right: u128) -> u128 {
    let (left, right) = (normalized(format, left), normalized(format, right));
    let product = match (left.1, right.1) {
        (NotANumber, _) | (_, NotANumber) => NotANumber,
        (Infinite, Finite { mantissa: 0, .. }) | (Finite { mantissa: 0, .. }, Infinite) => NotANumber,
        (Infinite, _) | (_, Infinite) => Infinite,
        (Finite { mantissa: a, exponent: a_exponent }, Finite { mantissa: b, exponent: b_exponent }) => {
            let halves = |whole: u128| (whole >> 64, u128::from(whole as u64));
            let ((a_high, a_low), (b_high, b_low)) = (halves(a), halves(b));
            let (carry, lowest) = halves(a_low * b_low);
            let (carry, low) = halves(a_high * b_low + a_low * b_high + carry);
            let mantissa = (a_high * b_high + carry) | u128::from(low | lowest != 0);
            Finite { mantissa, exponent: a_exponent + b_exponent + 128 }
        }
    };
    Layout::of(format).pack((left.0 != right.0, product))
}

pub fn divide(format: FloatFormat, left: u128, right: u128) -> u128 {
    const DIGITS: i32 = 120;
    let (left, right) = (normalized(format, left), normalized(format, right));
    let quotient = match (left.1, right.1) {
        (NotANumber, _) | (_, NotANumber) | (Infinite, Infinite) => NotANumber,
        (Finite { mantissa: 0, .. }, Finite { mantissa: 0, .. }) => NotANumber,
        (Infinite, _) | (_, Finite { mantissa: 0, .. }) => Infinite,
        (_, Infinite) => Magnitude::ZERO,
        (Finite { mantissa: mut rest, exponent }, Finite { mantissa: divisor, exponent: divisor_exponent }) => {
            let mut mantissa = 0;
            for _ in 0..=DIGITS {
                let fits = rest >= divisor;
                mantissa = mantissa << 1 | u128::from(fits);
                rest = if fits { rest - divisor } else { rest } << 1;
            }
            Finite { mantissa: mantissa | u128::from(rest != 0), exponent: exponent - divisor_exponent - DIGITS }
        }
    };
    Layout::of(format).pack((left.0 != right.0, quotient))
}

/// Absent if either is not a number.
pub fn compare(format: FloatFormat, left: u128, right: u128) -> Option<Ordering> {
    let rank = |bits| {
        let (is_negative, magnitude) = normalized(format, bits);
        let sign = if is_negative { -1 } else { 1 };
        match magnitude {
            NotANumber => None,
            Infinite => Some((2 * sign, 0, 0)),
            Finite { mantissa: 0, .. } => Some((0, 0, 0)),
            Finite { mantissa, exponent } => Some((sign, sign * exponent, i128::from(sign) * mantissa as i128)),
        }
    };
    Some(rank(left)?.cmp(&rank(right)?))
}

#[test]
fn agrees_with_the_processor() {
    let mut random = fastrand::Rng::with_seed(3);
    let edges = [0.0, -0.0, 1.0, -1.0, f64::INFINITY, f64::NEG_INFINITY, f64::NAN, f64::MAX, 5e-324, f64::MIN_POSITIVE];
    let mut sample = || match random.u8(..4) {
        0 => edges[random.usize(..edges.len())],
        1 => f64::from_bits(random.u64(..)),
        _ => (random.f64() - 0.5) * f64::from(1 << random.u8(..30)),
    };
    for _ in 0..100_000 {
        let (a, b, format) = (sample(), sample(), FloatFormat::Binary64);
        let (left, right) = (a.to_bits().into(), b.to_bits().into());
        for (operation, expected) in [(add as fn(_, _, _) -> u128, a + b), (multiply, a * b), (divide, a / b)] {
            let actual = f64::from_bits(operation(format, left, right) as u64);
            assert!(actual.to_bits() == expected.to_bits() || actual.is_nan() && expected.is_nan(), "{a:e} {b:e}");
        }
        assert_eq!(compare(format, left, right), a.partial_cmp(&b));
    }
}
