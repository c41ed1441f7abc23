//! What calls and callbacks need to know of a function type, worked out once.

use std::cell::RefCell;

use super::variadic::Variants;
use crate::cdata::callback::Callback;
use crate::cdata::quick::{Op, Scalar};
use crate::cdata::{Address, Descriptor, Place, Shape};
use crate::ctype::{CType, Kind};
use crate::lua::{Error, Result, Slot};
use crate::trampoline::{Chunk, Signature};

/// An argument or a result.
pub(in crate::cdata) struct Value {
    /// For the way to C.
    pub scalar: Scalar,
    /// For the way to Lua.
    pub place: Place,
    /// Where a scalar travels, if the signature has a word plan.
    pub word: u8,
    /// Where a struct, complex number or vector does.
    chunks: Box<[Chunk]>,
    /// The chunks are the value's words, whole and in order.
    is_whole_words: bool,
    pub descriptor: &'static Descriptor,
}

impl Value {
    fn new(descriptor: &'static Descriptor, chunks: Option<&[Chunk]>) -> Result<Value> {
        let (op, word) = match (descriptor.shape, descriptor.size(), chunks) {
            (Shape::Void, ..) => (Op::Void, 0),
            (Shape::Record | Shape::Complex | Shape::Vector, Some(_), _) => (Op::Aggregate, 0),
            (_, _, Some([only])) => (descriptor.op(), only.word),
            (_, _, Some(_)) => (Op::General, 0),
            (_, _, None) => (descriptor.op(), 0),
        };
        let chunks: Box<[Chunk]> = chunks.unwrap_or_default().into();
        let is_whole_words = descriptor.size() == Some(8 * chunks.len())
            && chunks.iter().enumerate().all(|(index, chunk)| (chunk.offset.into(), chunk.size) == (8 * index, 8));
        Ok(Value {
            scalar: Scalar::new(op, descriptor),
            place: Place::new(descriptor)?,
            word,
            chunks,
            is_whole_words,
            descriptor,
        })
    }

    #[inline(always)]
    pub fn op(&self) -> Op {
        self.scalar.op
    }

    /// The scalar in `slot`, as it travels in a register.
    #[inline(always)]
    pub fn word_from(&self, slot: impl Slot) -> Option<u64> {
        self.scalar.word(self.descriptor, slot)
    }

    /// Copies the aggregate at `from` to its `words`.
    #[inline(always)]
    pub fn scatter(&self, from: Address, words: Address) {
        if !self.is_whole_words {
            return self.scatter_pieces(from, words);
        }
        for (index, chunk) in self.chunks.iter().enumerate() {
            word_at(words, chunk.word).write(from.plus(8 * index).read::<u64>());
        }
    }

    #[inline(never)]
    fn scatter_pieces(&self, from: Address, words: Address) {
        for &Chunk { offset, size, word } in &self.chunks {
            word_at(words, word).write(from.plus(offset.into()).load_word(size.into()));
        }
    }

    /// The reverse of [`Value::scatter`]. Padding is zeroed.
    #[inline(always)]
    pub fn gather(&self, to: Address, size: usize, words: Address) {
        if !self.is_whole_words {
            return self.gather_pieces(to, size, words);
        }
        for (index, chunk) in self.chunks.iter().enumerate() {
            to.plus(8 * index).write(word_at(words, chunk.word).read::<u64>());
        }
    }

    #[inline(never)]
    fn gather_pieces(&self, to: Address, size: usize, words: Address) {
        to.clear(size);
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
            parameters.push(Value::new(state.describe(ctype), words.map(|words| &words.arguments[index][..]))?);
        }
        let result = Value::new(state.describe(result), words.map(|words| &words.result[..]))?;
        Ok(CallPlan {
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
