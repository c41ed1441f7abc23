//! What calls and callbacks need to know of a function type, worked out once.

use std::cell::RefCell;
use std::ffi::c_int;

use super::variadic::Variants;
use crate::cdata::callback::Callback;
use crate::cdata::quick::{Op, Scalar};
use crate::cdata::{Address, Descriptor, Place, Shape, State};
use crate::ctype::{CType, Kind};
use crate::lua::{Error, Frame, Result};
use crate::trampoline::{Chunk, Signature};

/// An argument or a result.
pub(in crate::cdata) struct Value {
    /// For the way to C.
    pub scalar: Scalar,
    /// For the way to Lua.
    pub place: Place,
    pub(super) reading: Reading,
    /// It is among the `...` of a variadic function.
    pub is_extra: bool,
    /// Where a scalar travels, if the signature has a word plan.
    pub word: u8,
    /// Where a struct, complex number or vector does.
    chunks: Box<[Chunk]>,
    /// The same for one that is one or two whole words: its first, and its last.
    whole_words: Option<[u8; 2]>,
    pub size: usize,
    pub descriptor: &'static Descriptor,
}

/// The commonest types reach Lua without the call that a [`Place`] takes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reading {
    Int,
    Double,
    Nothing,
    ByPlace,
}

impl Value {
    fn new(descriptor: &'static Descriptor, chunks: Option<&[Chunk]>, is_extra: bool) -> Result<Value> {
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
        Ok(Value {
            scalar: if is_extra { scalar.promoted() } else { scalar },
            place: Place::new(descriptor)?,
            reading,
            is_extra,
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
    pub fn push(&self, frame: impl Frame, from: Address) -> c_int {
        if self.reading == Reading::Int {
            frame.push_integer(from.read::<i32>().into());
        } else if self.op() == Op::F64 {
            frame.push_float(from.read());
        } else if self.op() == Op::Void {
            return 0;
        } else {
            return self.place.push(frame.lua(), from);
        }
        1
    }

    /// Copies the aggregate at `from` to its `words`.
    #[inline(always)]
    pub fn scatter(&self, from: Address, words: Address) {
        let Some([first, last]) = self.whole_words else { return self.scatter_pieces(from, words) };
        word_at(words, first).write(from.read::<u64>());
        word_at(words, last).write(from.plus(self.size - 8).read::<u64>());
    }

    #[inline(never)]
    fn scatter_pieces(&self, from: Address, words: Address) {
        for &Chunk { offset, size, word } in &self.chunks {
            word_at(words, word).write(from.plus(offset.into()).load_word(size.into()));
        }
    }

    /// The reverse of [`Value::scatter`]. Padding is zeroed.
    #[inline(always)]
    pub fn gather(&self, to: Address, words: Address) {
        let Some([first, last]) = self.whole_words else { return self.gather_pieces(to, words) };
        to.write(word_at(words, first).read::<u64>());
        to.plus(self.size - 8).write(word_at(words, last).read::<u64>());
    }

    #[inline(never)]
    fn gather_pieces(&self, to: Address, words: Address) {
        to.clear(self.size);
        for &Chunk { offset, size, word } in &self.chunks {
            to.plus(offset.into()).store_word(size.into(), word_at(words, word).read());
        }
    }
}

/// In a [`Words`](crate::trampoline::Words).
#[inline(always)]
pub(super) fn word_at(words: Address, index: u8) -> Address {
    words.plus(size_of::<u64>() * usize::from(index))
}

pub(in crate::cdata) struct CallPlan {
    pub state: &'static State,
    pub function: &'static Descriptor,
    pub signature: Signature,
    /// The declared parameters, and then those of the extra arguments that this plan is for.
    pub parameters: Box<[Value]>,
    pub result: Value,
    pub is_variadic: bool,
    /// Every value has an `Op` and travels in words.
    pub is_quick: bool,
    pub(super) variants: Variants,
    /// Freed callbacks of this type, ready for another function.
    pub idle_callbacks: RefCell<Vec<&'static Callback>>,
}

impl CallPlan {
    pub(super) fn new(function: &'static Descriptor, extra: &[CType]) -> Result<CallPlan> {
        let (state, types) = (function.state, function.state.types());
        let Kind::Function(id) = types.kind(function.ctype) else { fail!("'{function}' is not callable") };
        let prototype = types.function(id);
        let signature = Signature::new(&types, prototype, extra).map_err(Error::new)?;
        let (declared, result) = (prototype.parameters.to_vec(), prototype.result.unqualified());
        let (is_variadic, words) = (prototype.is_variadic, signature.words());
        drop(types);
        let mut parameters = Vec::new();
        for (index, &ctype) in declared.iter().chain(extra).enumerate() {
            let chunks = words.map(|words| &words.arguments[index][..]);
            parameters.push(Value::new(state.describe(ctype), chunks, index >= declared.len())?);
        }
        let result = Value::new(state.describe(result), words.map(|words| &words.result[..]), false)?;
        Ok(CallPlan {
            state,
            function,
            is_variadic,
            is_quick: words.is_some() && parameters.iter().chain([&result]).all(|value| value.op() != Op::General),
            signature,
            parameters: parameters.into(),
            result,
            variants: Variants::default(),
            idle_callbacks: RefCell::default(),
        })
    }
}

impl Descriptor {
    /// Of a function type. It fails while a parameter or the result is incomplete.
    pub(in crate::cdata) fn call_plan(&'static self) -> Result<&'static CallPlan> {
        if let Some(known) = self.call_plan.get() {
            return Ok(known);
        }
        let plan = self.state.keep(CallPlan::new(self, &[])?);
        Ok(self.call_plan.get_or_init(|| plan))
    }
}
