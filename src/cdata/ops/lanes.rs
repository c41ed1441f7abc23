//! Arithmetic on complex numbers and vectors. LuaJIT has none, and its programs supply their own through a metatype,
//! which therefore goes first.

use std::ffi::c_int;

use super::integer::integer_result;
use crate::cdata::model::{Cdata, Descriptor, Event, Number, Shape, State};
use crate::cdata::raw::Span;
use crate::lua::{Frame, Lua, Portable, Result};

/// Applies the operator to the first two values, if it has a meaning for them. *Raises.*
pub fn operate(lua: Lua, state: &'static State, event: Event) -> Result<Option<c_int>> {
    let Some(pair) = Pair::on_stack(lua, state) else { return Ok(None) };
    let (lane, size) = (pair.descriptor.inner(), pair.descriptor.known_size()?);
    let store = |to: Span, index: usize, value: Number| value.store(lane, to.skip(index * lane.size()?));
    let frame = Portable::of(lua);
    let push_result = || {
        let result = pair.descriptor.push_object(&frame, size);
        result.fill(0, size);
        result
    };
    if pair.descriptor.shape == Shape::Complex {
        let Some(parts) = pair.complex_result(event) else { return Ok(None) };
        let result = push_result();
        return Ok((0..2).try_for_each(|index| store(result, index, Number::Float(parts[index]))).map(|()| 1));
    }
    let result = push_result();
    for index in 0..pair.descriptor.lane_count() {
        let Some(value) = pair.vector_result(event, index) else {
            lua.pop(1);
            return Ok(None);
        };
        if matches!((event, pair.lane(1, index)), (Event::Div | Event::Idiv | Event::Mod, Some(Number::Integer(0)))) {
            fail!("attempt to divide '{}' by zero", pair.descriptor);
        }
        store(result, index, value);
    }
    Ok(Some(1))
}

/// Whether the first two values are equal, if one is a complex number or a vector and the other suits it.
pub fn are_equal(lua: Lua, state: &'static State) -> Option<bool> {
    let pair = Pair::on_stack(lua, state)?;
    (0..pair.descriptor.lane_count())
        .try_fold(true, |all, index| Some(all && pair.lane(0, index)? == pair.lane(1, index)?))
}

#[derive(Clone, Copy)]
enum Side {
    Lanes(Cdata),
    Scalar(Number),
}

struct Pair {
    /// Of the result.
    descriptor: &'static Descriptor,
    sides: [Side; 2],
}

impl Pair {
    fn on_stack(lua: Lua, state: &'static State) -> Option<Pair> {
        let side = |index| match state.cdata_at(lua, index).map(Cdata::dereferenced) {
            Some(cdata) if matches!(cdata.descriptor.shape, Shape::Complex | Shape::Vector) => Some(Side::Lanes(cdata)),
            Some(cdata) => cdata.real_part().map(Side::Scalar),
            None => Number::in_slot(Portable::of(lua).slot(index)).map(Side::Scalar),
        };
        let sides = [side(1)?, side(2)?];
        let descriptor = match sides {
            [Side::Lanes(first), Side::Lanes(second)] => match (first.descriptor, second.descriptor) {
                (first, second) if first.is_same(second) => first,
                (first, second) if [first.shape, second.shape] == [Shape::Complex; 2] => {
                    std::cmp::max_by_key(first, second, |complex| complex.size())
                }
                _ => return None,
            },
            [Side::Lanes(cdata), _] | [_, Side::Lanes(cdata)] => cdata.descriptor,
            _ => return None,
        };
        Some(Pair { descriptor: state.describe(descriptor.ctype.plain()), sides })
    }

    /// A scalar is a complex number without an imaginary part, or is converted and put in every lane of a vector.
    fn lane(&self, side: usize, index: usize) -> Option<Number> {
        match self.sides[side] {
            Side::Lanes(cdata) => cdata.lane(index),
            Side::Scalar(number) if self.descriptor.shape == Shape::Complex => {
                Some(Number::Float(if index == 0 { number.to_float() } else { 0.0 }))
            }
            Side::Scalar(number) => {
                let mut converted = 0u128;
                number.store(self.descriptor.inner(), Span::of(&mut converted))?;
                Number::load(self.descriptor.inner(), Span::of(&mut converted))
            }
        }
    }

    fn vector_result(&self, event: Event, index: usize) -> Option<Number> {
        Some(match (self.lane(0, index)?, self.lane(1, index)?) {
            (Number::Integer(left), Number::Integer(right)) => {
                let is_unsigned = !self.descriptor.inner().is_signed();
                Number::Integer(match event {
                    // As in C, a signed lane keeps its sign.
                    Event::Shr if right >= 0 => left >> right.min(127),
                    _ => integer_result(event, left as i64, right as i64, is_unsigned).into(),
                })
            }
            (left, right) => {
                let (left, right) = (left.to_float(), right.to_float());
                Number::Float(match event {
                    Event::Add => left + right,
                    Event::Sub => left - right,
                    Event::Mul => left * right,
                    Event::Div => left / right,
                    Event::Pow => left.powf(right),
                    Event::Unm => -left,
                    _ => return None,
                })
            }
        })
    }

    fn complex_result(&self, event: Event) -> Option<[f64; 2]> {
        let parts = |side| Some([self.lane(side, 0)?.to_float(), self.lane(side, 1)?.to_float()]);
        let (left @ [a, b], right @ [c, d]) = (parts(0)?, parts(1)?);
        // A real factor has no imaginary zero to turn an infinity into NaN.
        Some(match (event, self.sides) {
            (Event::Add, _) => [a + c, b + d],
            (Event::Sub, _) => [a - c, b - d],
            (Event::Unm, _) => [-a, -b],
            (Event::Mul, [_, Side::Scalar(_)]) => [a * c, b * c],
            (Event::Mul, [Side::Scalar(_), _]) => [a * c, a * d],
            (Event::Mul, _) => product(left, right),
            (Event::Div, _) => quotient(left, right),
            (Event::Pow, _) => power(left, right),
            _ => return None,
        })
    }
}

fn product([a, b]: [f64; 2], [c, d]: [f64; 2]) -> [f64; 2] {
    [a * c - b * d, a * d + b * c]
}

/// Smith's method, which does not overflow where the result does not.
fn quotient([a, b]: [f64; 2], [c, d]: [f64; 2]) -> [f64; 2] {
    if d == 0.0 {
        [a / c, b / c]
    } else if c.abs() >= d.abs() {
        let (ratio, divisor) = (d / c, c + d * (d / c));
        [(a + b * ratio) / divisor, (b - a * ratio) / divisor]
    } else {
        let (ratio, divisor) = (c / d, c * (c / d) + d);
        [(a * ratio + b) / divisor, (b * ratio - a) / divisor]
    }
}

fn power(base @ [a, b]: [f64; 2], [c, d]: [f64; 2]) -> [f64; 2] {
    const ONE: [f64; 2] = [1.0, 0.0];
    // Small whole powers are multiplied out, so that i^2 is exactly -1.
    if d == 0.0 && c.fract() == 0.0 && c.abs() <= 64.0 {
        let raised = (0..c.abs() as u32).fold(ONE, |result, _| product(result, base));
        return if c < 0.0 { quotient(ONE, raised) } else { raised };
    }
    if base == [0.0; 2] && c > 0.0 {
        return base;
    }
    let [logarithm, angle] = product([a.hypot(b).ln(), b.atan2(a)], [c, d]);
    [logarithm.exp() * angle.cos(), logarithm.exp() * angle.sin()]
}
