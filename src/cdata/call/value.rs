//! An argument or the result in the plan of a call.

use std::ffi::c_int;

use super::scalar::Scalar;
use crate::cdata::model::{Descriptor, Op, Place, Promotion, Shape, Variadic};
use crate::cdata::raw::Span;
use crate::lua::{Frame, Result};
use crate::trampoline::{Chunk, WORD_COUNT};

pub struct Value {
    /// For the way to C.
    pub scalar: Scalar,
    /// For the way to Lua.
    pub place: Place,
    pub reading: Reading,
    /// It is among the `...` of a variadic function.
    pub is_extra: bool,
    /// It is, and the value itself chose its type, by this rule.
    pub promotion: Option<Promotion>,
    /// Where a scalar travels, if the signature has a word plan.
    pub word: u8,
    /// Where a struct, complex number or vector does.
    chunks: Box<[Chunk]>,
    /// The first word and the last, of one that is one or two whole words.
    whole_words: Option<[u8; 2]>,
    pub size: usize,
    pub descriptor: &'static Descriptor,
}

/// The most frequent types reach Lua without the call that a [`Place`] takes.
#[derive(Clone, Copy, PartialEq)]
pub enum Reading {
    Int,
    Double,
    Nothing,
    ByPlace,
}

impl Value {
    /// `extra` is the rule of the `...` that it is among.
    pub fn new(descriptor: &'static Descriptor, chunks: Option<&[Chunk]>, extra: Option<Variadic>) -> Result<Value> {
        let (op, word) = match (descriptor.shape, descriptor.size(), chunks) {
            (Shape::Void, ..) => (Op::Void, 0),
            (Shape::Record | Shape::Complex | Shape::Vector, Some(_), _) => (Op::Aggregate, 0),
            (_, _, Some([only])) => (descriptor.op(), only.word),
            (_, _, Some(_)) => (Op::General, 0),
            (_, _, None) => (descriptor.op(), 0),
        };
        let reading = match op {
            Op::I32 if descriptor.shape != Shape::Enum => Reading::Int,
            Op::F64 => Reading::Double,
            Op::Void => Reading::Nothing,
            _ => Reading::ByPlace,
        };
        let (size, chunks) = (descriptor.size().unwrap_or(0), chunks.unwrap_or_default());
        let whole_words = match (size, chunks) {
            (8, [only @ Chunk { size: 8, .. }]) => Some([only.word; 2]),
            (16, [first @ Chunk { offset: 0, size: 8, .. }, last @ Chunk { size: 8, .. }]) => {
                Some([first.word, last.word])
            }
            _ => None,
        };
        let scalar = Scalar::new(op, descriptor);
        let promotion = extra.filter(|extra| extra.format.is_none()).map(|extra| extra.promotion);
        Ok(Value {
            scalar: promotion.map_or(scalar, |promotion| scalar.promoted(promotion)),
            place: Place::new(descriptor)?,
            reading,
            is_extra: extra.is_some(),
            promotion,
            word,
            chunks: chunks.into(),
            whole_words,
            size,
            descriptor,
        })
    }

    #[inline(always)]
    pub fn op(&self) -> Op {
        self.scalar.op
    }

    /// `[-0, +(1|0)]` Pushes the scalar at `from`, or nothing for void, and returns the count. *Raises.*
    #[inline(always)]
    pub fn push(&self, frame: impl Frame, from: Span) -> c_int {
        if self.reading == Reading::Int {
            frame.push_integer(from.read::<i32>().into());
        } else if self.op() == Op::F64 {
            frame.push_float(from.read());
        } else if self.op() == Op::Void {
            return 0;
        } else {
            // SAFETY: the span has room for the value.
            return unsafe { self.place.push(frame.lua(), from.take(self.size).address()) };
        }
        1
    }

    /// Copies the aggregate at `from` to its `words`.
    #[inline(always)]
    pub fn scatter(&self, from: Span, words: Span) {
        let Some([first, last]) = self.whole_words else { return self.scatter_pieces(from, words) };
        word_at(words, first).write(from.read::<u64>());
        word_at(words, last).write(from.skip(self.size - 8).read::<u64>());
    }

    #[inline(never)]
    fn scatter_pieces(&self, from: Span, words: Span) {
        for &Chunk { offset, size, word } in &self.chunks {
            word_at(words, word).write(from.skip(offset.into()).load_word(size.into()));
        }
    }

    /// The reverse of [`Value::scatter`]. Padding is zeroed.
    #[inline(always)]
    pub fn gather(&self, to: Span, words: Span) {
        let Some([first, last]) = self.whole_words else { return self.gather_pieces(to, words) };
        to.write(word_at(words, first).read::<u64>());
        to.skip(self.size - 8).write(word_at(words, last).read::<u64>());
    }

    #[inline(never)]
    fn gather_pieces(&self, to: Span, words: Span) {
        to.take(self.size).clear();
        for &Chunk { offset, size, word } in &self.chunks {
            to.skip(offset.into()).store_word(size.into(), word_at(words, word).read());
        }
    }
}

/// In a [`Words`](crate::trampoline::Words).
#[inline(always)]
pub fn word_at(words: Span, index: u8) -> Span {
    // The remainder changes no index of a plan, and spares the check.
    words.skip(size_of::<u64>() * (usize::from(index) % WORD_COUNT)).take(size_of::<u64>())
}
