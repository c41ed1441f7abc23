//! `ffi.describe`.

use std::ffi::{CStr, c_int};

use crate::cdata::{State, push_constant};
use crate::ctype::{CType, Constant, ConstantValue, Field, Kind, Length, Name, Qualifiers, TypeTable};
use crate::lua::{Frame, Lua, Portable, Result};

/// A Lua value, built apart from Lua so that the type table is not borrowed while Lua allocates.
enum Value {
    Boolean(bool),
    Integer(u64),
    Text(Name),
    Type(CType),
    Constant(Constant),
    List(Vec<Value>),
    Table(Entries),
}

type Entries = Vec<(&'static CStr, Value)>;

impl Value {
    fn push(&self, lua: Lua, state: &'static State) -> Result<()> {
        match self {
            Value::Boolean(value) => lua.push_boolean(*value),
            Value::Integer(value) => lua.push_integer(*value as i64),
            Value::Text(text) => lua.push_string(&**text),
            Value::Type(ctype) => state.describe(*ctype).push_type_object(Portable::of(lua)),
            Value::Constant(constant) => drop(push_constant(lua, state, constant)?),
            Value::List(items) => {
                lua.push_table(items.len() as c_int, 0);
                for (item, position) in items.iter().zip(1..) {
                    item.push(lua, state)?;
                    lua.raw_set_element(-2, position);
                }
            }
            Value::Table(entries) => {
                lua.push_table(0, entries.len() as c_int);
                for (key, value) in entries {
                    value.push(lua, state)?;
                    lua.set_field(-2, key);
                }
            }
        }
        Ok(())
    }

    fn into_result(self, lua: Lua, state: &'static State) -> Result<c_int> {
        lua.protect(0, 1, &mut |lua| self.push(lua, state).map(|()| 1)).map(|()| 1)
    }
}

/// `ffi.describe(type)`
pub fn describe(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let ctype = state.type_argument(frame, 1, "describe")?.ctype;
    let description = description(&state.types(), ctype);
    Value::Table(description).into_result(frame.lua(), state)
}

fn description(types: &TypeTable, ctype: CType) -> Entries {
    let (kind, mut entries) = details(types, ctype);
    let has = |qualifier| Value::Boolean(types.effective_qualifiers(ctype).contains(qualifier));
    entries.extend([
        (c"kind", Value::Text(kind.into())),
        (c"name", Value::Text(types.name(ctype).into())),
        (c"alignment", Value::Integer(types.alignment(ctype).into())),
        (c"const", has(Qualifiers::CONST)),
        (c"volatile", has(Qualifiers::VOLATILE)),
    ]);
    entries.extend(types.size(ctype).map(|size| (c"size", Value::Integer(size))));
    entries
}

fn details(types: &TypeTable, ctype: CType) -> (&'static str, Entries) {
    let tagged = |tag: &Option<Name>| Vec::from_iter(tag.clone().map(|tag| (c"tag", Value::Text(tag))));
    let lanes = |element, count| vec![(c"element", Value::Type(element)), (c"length", Value::Integer(count))];
    match types.kind(ctype) {
        Kind::Void => ("void", vec![]),
        Kind::Bool => ("bool", vec![]),
        Kind::Integer { signed, .. } => ("integer", vec![(c"signed", Value::Boolean(signed))]),
        Kind::Float(_) => ("float", vec![]),
        Kind::Complex(part) => ("complex", lanes(CType::float(part), 2)),
        Kind::Vector { element, count } => ("vector", lanes(element, count.into())),
        Kind::Pointer { target, .. } => ("pointer", vec![(c"target", Value::Type(target))]),
        Kind::Reference(target) => ("reference", vec![(c"target", Value::Type(target))]),
        Kind::Array { element, length: Length::Fixed(count) } => ("array", lanes(element, count)),
        Kind::Array { element, .. } => ("array", vec![(c"element", Value::Type(element))]),
        Kind::Record(id) => {
            let record = types.record(id);
            let mut entries = tagged(&record.tag);
            if let Some(body) = &record.body {
                entries.push((c"fields", Value::List(body.fields.iter().map(field).collect())));
                entries.push((c"constants", constants(body.constants.iter().cloned())));
            }
            (if record.is_union { "union" } else { "struct" }, entries)
        }
        Kind::Enum(id) => {
            let mut entries = tagged(&types.enumeration(id).tag);
            if let Some(body) = &types.enumeration(id).body {
                let constant = |value| Constant { ctype: body.base, value: ConstantValue::Integer(value) };
                entries.push((c"base", Value::Type(body.base)));
                entries.push((
                    c"values",
                    constants(body.constants.iter().map(|(name, value)| (name.clone(), constant(*value)))),
                ));
            }
            ("enum", entries)
        }
        Kind::Function(id) => {
            let function = types.function(id);
            let entries = vec![
                (c"result", Value::Type(function.result)),
                (c"parameters", Value::List(function.parameters.iter().copied().map(Value::Type).collect())),
                (c"variadic", Value::Boolean(function.is_variadic)),
            ];
            ("function", entries)
        }
    }
}

fn field(field: &Field) -> Value {
    let mut entries = vec![(c"type", Value::Type(field.ctype)), (c"offset", Value::Integer(field.offset))];
    entries.extend(field.name.clone().map(|name| (c"name", Value::Text(name))));
    if let Some(bits) = field.bits {
        entries.extend([(c"bit", Value::Integer(bits.start.into())), (c"width", Value::Integer(bits.width.into()))]);
    }
    Value::Table(entries)
}

fn constants(constants: impl Iterator<Item = (Name, Constant)>) -> Value {
    let pair =
        |(name, constant)| Value::Table(vec![(c"name", Value::Text(name)), (c"value", Value::Constant(constant))]);
    Value::List(constants.map(pair).collect())
}
