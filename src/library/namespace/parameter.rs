//! How a Lua value becomes an argument of a routine.
//!
//! A function's parameter converts whatever it can. A macro is expanded for arguments of certain kinds, so each of its
//! parameters also tells whether a value is of the kind.

use std::ffi::c_int;

use crate::cdata::{Address, Descriptor, Shape, Span, State, Value, Writer, fail};
use crate::cparse::Argument;
use crate::lua::{Frame, Kind, Lua, Portable, Result, Slot, dialect};

pub enum Parameter {
    /// Takes any value, and converts it to the type.
    Declared(Value),
    /// Takes a table or a Lua function. It has a type if the macro converts it to one.
    Untyped(Option<Value>),
    Int,
    LongLong,
    Double,
    Boolean,
    Nil,
    Text,
    /// Takes a userdata that is not cdata, as a `void *`.
    Userdata,
    /// Takes cdata of this very type, and passes the address of its value.
    Object(&'static Descriptor),
    /// Takes a C function of this type.
    Function(&'static Descriptor),
    /// Takes a ctype object, which is not passed.
    Type(&'static Descriptor),
    /// Takes only the value that is part of the macro's text.
    Spelled(Box<Parameter>, Literal),
}

#[derive(PartialEq)]
pub enum Literal {
    Word(u64),
    Text(Box<[u8]>),
}

/// An integer, which on Lua 5.1 and 5.2 is any whole number.
#[inline(always)]
fn whole_number(slot: impl Slot) -> Option<i64> {
    if dialect::HAS_INTEGERS {
        return slot.integer();
    }
    slot.fast_integer().filter(|&whole| Some(whole as f64) == slot.float())
}

impl Parameter {
    /// The kind of the value at `index`, and what a macro takes it for. *Raises.*
    pub fn classify<'stack>(
        stack: &'stack Lua,
        state: &'static State,
        index: c_int,
    ) -> Result<(Parameter, Argument<'stack>)> {
        let (lua, slot) = (*stack, Portable::of(*stack).slot(index));
        if let Some(cdata) =
            state.cdata_at(lua, index).map_or_else(|| state.function_behind(lua, index), |it| Ok(Some(it)))?
        {
            let (descriptor, referent) = (cdata.descriptor, cdata.descriptor.referent());
            return Ok(match referent.shape {
                Shape::Type => (Parameter::Type(descriptor), Argument::Type(descriptor.inner().ctype)),
                Shape::Function => (Parameter::Function(descriptor), Argument::Pointer(referent.pointer()?.ctype)),
                _ => (Parameter::Object(descriptor), Argument::Object(referent.ctype)),
            });
        }
        Ok(match (lua.kind(index), whole_number(slot)) {
            (_, Some(value)) if i32::try_from(value).is_ok() => (Parameter::Int, Argument::Integer(value)),
            (_, Some(value)) => (Parameter::LongLong, Argument::Integer(value)),
            (Kind::Number, _) => (Parameter::Double, Argument::Float(slot.float().unwrap_or(0.0))),
            (Kind::Boolean, _) => (Parameter::Boolean, Argument::Boolean(lua.is_truthy(index))),
            (Kind::Nil, _) => (Parameter::Nil, Argument::Null),
            (Kind::String, _) => (Parameter::Text, Argument::Text(stack.string(index).unwrap_or_default())),
            (Kind::Userdata | Kind::LightUserdata, _) => {
                (Parameter::Userdata, Argument::Pointer(state.void_pointer(false).ctype))
            }
            (Kind::Table | Kind::Function, _) => (Parameter::Untyped(None), Argument::Untyped),
            (kind, _) => fail!("cannot convert '{}' to an argument of a macro", kind.name()),
        })
    }

    /// The value in `slot` as a word of a frame, if this takes it and that needs no call.
    #[inline(always)]
    pub fn word(&self, state: &State, slot: impl Slot) -> Option<u64> {
        match self {
            Parameter::Int => {
                whole_number(slot).filter(|&value| i32::try_from(value).is_ok()).map(|value| value as u64)
            }
            Parameter::Declared(value) => value.scalar.word(slot),
            Parameter::Object(descriptor) => {
                let is_same = std::ptr::eq(state.cdata_in(slot)?.descriptor, *descriptor);
                state.storage_in(slot).filter(|_| is_same).map(Address::to_integer)
            }
            _ => self.rare_word(state, slot),
        }
    }

    #[inline(never)]
    fn rare_word(&self, state: &State, slot: impl Slot) -> Option<u64> {
        match self {
            Parameter::LongLong => {
                whole_number(slot).filter(|&value| i32::try_from(value).is_err()).map(|value| value as u64)
            }
            Parameter::Double => slot.float().filter(|_| whole_number(slot).is_none()).map(f64::to_bits),
            Parameter::Boolean => slot.boolean().map(u64::from),
            Parameter::Nil => slot.is_nil().then_some(0),
            Parameter::Text => slot.string().map(|text| Address::new(text).to_integer()),
            Parameter::Function(descriptor) | Parameter::Type(descriptor) => state
                .cdata_in(slot)
                .filter(|cdata| std::ptr::eq(cdata.descriptor, *descriptor))
                .map(|it| it.address.to_integer()),
            Parameter::Spelled(kind, Literal::Word(word)) => kind.word(state, slot).filter(|own| own == word),
            _ => None,
        }
    }

    /// Makes this take only the value at `index`.
    pub fn spelled(self, lua: Lua, state: &State, index: c_int) -> Parameter {
        let literal = match (lua.string(index), &self) {
            (Some(text), _) => Literal::Text(text.into()),
            (_, Parameter::Type(_) | Parameter::Nil) => return self,
            _ => Literal::Word(self.word(state, Portable::of(lua).slot(index)).unwrap_or(0)),
        };
        Parameter::Spelled(Box::new(self), literal)
    }

    /// *Raises.*
    pub fn takes(&self, lua: Lua, state: &'static State, index: c_int) -> Result<bool> {
        Ok(match self {
            Parameter::Declared(_) => true,
            Parameter::Untyped(_) => matches!(Parameter::classify(&lua, state, index)?.0, Parameter::Untyped(_)),
            Parameter::Userdata => matches!(Parameter::classify(&lua, state, index)?.0, Parameter::Userdata),
            Parameter::Spelled(_, Literal::Text(text)) => lua.string(index) == Some(text),
            _ => self.general_word(lua, state, index)?.is_some(),
        })
    }

    /// As [`Parameter::word`], also for a Lua function that stands for a C function. *Raises.*
    fn general_word(&self, lua: Lua, state: &'static State, index: c_int) -> Result<Option<u64>> {
        let (Parameter::Function(descriptor) | Parameter::Object(descriptor), Kind::Function) = (self, lua.kind(index))
        else {
            return Ok(self.word(state, Portable::of(lua).slot(index)));
        };
        let function =
            state.function_behind(lua, index)?.filter(|function| std::ptr::eq(function.descriptor, *descriptor));
        Ok(function.filter(|_| matches!(self, Parameter::Function(_))).map(|function| function.address.to_integer()))
    }

    /// Writes the value at `index`, which this takes. *Raises.*
    ///
    /// # Safety
    /// `to` is this parameter's place in a frame.
    pub unsafe fn write(&self, lua: Lua, state: &'static State, index: c_int, to: *mut u8) -> Result<()> {
        let (writer, slot) = (Writer::implicit(lua, state), Portable::of(lua).slot(index));
        // SAFETY: the place has room for a word, and for a value of the parameter's type.
        let place = |size: usize| unsafe { Span::new(Address::new(to), size.max(8)) };
        let word = match self {
            Parameter::Declared(value) | Parameter::Untyped(Some(value)) => match value.scalar.word(slot) {
                Some(word) => word,
                None => {
                    let to = place(value.descriptor.known_size()?);
                    to.clear();
                    value.descriptor.widen_argument(lua, index)?;
                    writer.write(index, value.descriptor, to.take(value.size))?;
                    value.op().load_integer(to).map_or(to.read(), |extended| extended as u64)
                }
            },
            Parameter::Userdata => writer.address(index, state.void_pointer(false))?.to_integer(),
            Parameter::Spelled(kind, _) => kind.word(state, slot).unwrap_or(0),
            _ => self.general_word(lua, state, index)?.unwrap_or(0),
        };
        place(0).write(word);
        Ok(())
    }
}
