//! The value of a floating constant, rounded once to its own format.

use super::{Layout, Magnitude};
use crate::ctype::FloatFormat;

/// Digits past these count only for being zero or not.
const MOST_DIGITS: usize = 800;

/// Beyond this exponent, in either base, every format has overflowed or underflowed.
const MOST_EXPONENT: i64 = 20_000;

/// A natural number of any size, with its lowest 32 bits first.
struct Natural {
    limbs: Vec<u32>,
    /// A remainder has been dropped.
    is_inexact: bool,
}

impl Natural {
    fn multiply_add(&mut self, factor: u32, mut carry: u32) {
        for limb in &mut self.limbs {
            let product = u64::from(*limb) * u64::from(factor) + u64::from(carry);
            (*limb, carry) = (product as u32, (product >> 32) as u32);
        }
        self.limbs.extend((carry != 0).then_some(carry));
    }

    fn divide(&mut self, divisor: u32) {
        let mut remainder = 0;
        for limb in self.limbs.iter_mut().rev() {
            let part = remainder << 32 | u64::from(*limb);
            (*limb, remainder) = ((part / u64::from(divisor)) as u32, part % u64::from(divisor));
        }
        self.is_inexact |= remainder != 0;
        self.limbs.pop_if(|top| *top == 0);
    }

    /// This number times `2^exponent`.
    fn magnitude(&self, exponent: i64) -> Magnitude {
        let bit = |position: usize| u128::from(self.limbs[position / 32] >> (position % 32) & 1);
        let length = self.limbs.last().map_or(0, |top| 32 * self.limbs.len() - top.leading_zeros() as usize);
        let dropped = length.saturating_sub(120);
        let mantissa = (dropped..length).rev().fold(0, |mantissa, position| mantissa << 1 | bit(position));
        let is_inexact = self.is_inexact || (0..dropped).any(|position| bit(position) != 0);
        Magnitude::Finite { mantissa: mantissa | u128::from(is_inexact), exponent: (exponent + dropped as i64) as i32 }
    }
}

/// The number `whole.fraction` times a power: of 10 if the digits are decimal, and of 2 if they are hexadecimal.
pub fn from_digits(format: FloatFormat, radix: u32, whole: &str, fraction: &str, exponent: i64) -> u128 {
    let mut number = Natural { limbs: Vec::new(), is_inexact: false };
    let mut digits = whole.chars().chain(fraction.chars()).filter_map(|c| c.to_digit(radix)).skip_while(|&it| it == 0);
    digits.by_ref().take(MOST_DIGITS).for_each(|digit| number.multiply_add(radix, digit));
    let dropped = digits.inspect(|&digit| number.is_inexact |= digit != 0).count();
    let places = (dropped as i64 - fraction.len() as i64) * if radix == 16 { 4 } else { 1 };
    let exponent = exponent.saturating_add(places).clamp(-MOST_EXPONENT, MOST_EXPONENT);
    if radix == 16 || number.limbs.is_empty() {
        return Layout::of(format).pack((false, number.magnitude(exponent)));
    }
    // A power of 10 is one of 2, which is free, and one of 5. The zeros give a quotient enough bits.
    let zeros = if exponent < 0 { 5 + exponent.unsigned_abs() as usize / 13 } else { 0 };
    number.limbs.splice(..0, vec![0; zeros]);
    for done in (0..exponent.unsigned_abs()).step_by(13) {
        let power = 5u32.pow((exponent.unsigned_abs() - done).min(13) as u32);
        if exponent < 0 { number.divide(power) } else { number.multiply_add(power, 0) }
    }
    Layout::of(format).pack((false, number.magnitude(exponent - 32 * zeros as i64)))
}

#[test]
fn agrees_with_the_standard_library() {
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..20_000 {
        let (whole, fraction) = ((random.u64(..) >> random.u8(..64)).to_string(), random.u32(..).to_string());
        let exponent = random.i64(-350..320) >> random.u8(..5);
        let text = format!("{whole}.{fraction}e{exponent}");
        let bits = |format| from_digits(format, 10, &whole, &fraction, exponent);
        assert_eq!(bits(FloatFormat::Binary64), text.parse::<f64>().unwrap().to_bits().into(), "{text}");
        assert_eq!(bits(FloatFormat::Binary32), text.parse::<f32>().unwrap().to_bits().into(), "{text}");
    }
    assert_eq!(from_digits(FloatFormat::X87, 10, "0", "1", 0), 0x3ffb_cccc_cccc_cccc_cccd);
}
