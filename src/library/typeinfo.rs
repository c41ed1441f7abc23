//! `ffi.typeinfo`: a type in the terms of LuaJIT's own table of types, which reflection libraries read.
//!
//! An entry has a word `info`, a `size` whose meaning depends on its kind, a `name`, and in `sib` the number of its first
//! member or of the next. A type's number is that of its descriptor. Members are numbered when they are first asked for.
//!
//! ```text
//! info:  31    28 27      20 19      16 15         0
//!        | kind  |  flags   | alignment |  child    |
//! ```

use std::cell::RefCell;
use std::ffi::c_int;

use crate::HashMap;
use crate::cdata::{Descriptor, Shape, State, Writer, fail};
use crate::ctype::{CType, ConstantValue, Convention, Field, Kind, Length, Name, Qualifiers, TypeTable};
use crate::lua::{Frame, Result};

const NUMBER: u32 = 0;
const RECORD: u32 = 1 << 28;
const POINTER: u32 = 2 << 28;
const ARRAY: u32 = 3 << 28;
const VOID: u32 = 4 << 28;
const ENUM: u32 = 5 << 28;
const FUNCTION: u32 = 6 << 28;
const TYPEDEF: u32 = 7 << 28;
const ATTRIBUTE: u32 = 8 << 28;
const FIELD: u32 = 9 << 28;
const BITFIELD: u32 = 10 << 28;
const CONSTANT: u32 = 11 << 28;

// Kinds that cannot meet share a flag.
const BOOL: u32 = 1 << 27;
const VECTOR: u32 = BOOL;
const FLOAT: u32 = 1 << 26;
const COMPLEX: u32 = FLOAT;
const CONST: u32 = 1 << 25;
const VOLATILE: u32 = 1 << 24;
const UNSIGNED: u32 = 1 << 23;
const UNION: u32 = UNSIGNED;
const REFERENCE: u32 = UNSIGNED;
const VARIADIC: u32 = UNSIGNED;
const LONG: u32 = 1 << 22;
const VARIABLE_LENGTH: u32 = 1 << 20;

/// The logarithm of an alignment stands here, or an attribute's kind, a convention, or the size of a bitfield's type.
const DETAIL_SHIFT: u32 = 16;
const QUALIFIED: u32 = ATTRIBUTE | 1 << DETAIL_SHIFT;
const ALIGNED: u32 = ATTRIBUTE | 2 << DETAIL_SHIFT;
const UNNAMED_MEMBER: u32 = ATTRIBUTE | 3 << DETAIL_SHIFT;

/// Above the number of any type.
const FIRST_MEMBER: usize = 1 << 30;

#[derive(Clone, Default)]
struct Entry {
    info: u32,
    child: Option<CType>,
    size: Option<i64>,
    name: Option<Name>,
    sibling: Option<usize>,
}

impl Entry {
    fn new(info: u32, child: impl Into<Option<CType>>, size: impl Into<Option<u64>>) -> Entry {
        Entry { info, child: child.into(), size: size.into().map(|size| size as i64), ..Entry::default() }
    }

    fn named(self, name: impl Into<Option<Name>>) -> Entry {
        Entry { name: name.into(), ..self }
    }
}

#[derive(Default)]
struct Numbering {
    types: Vec<&'static Descriptor>,
    members: Vec<Entry>,
    first_member_of: HashMap<CType, usize>,
}

impl Numbering {
    fn entry(&mut self, state: &State, number: usize) -> Option<Entry> {
        if number >= FIRST_MEMBER {
            return self.members.get(number - FIRST_MEMBER).cloned();
        }
        if number > self.types.len() {
            self.types = state.descriptors_in_order();
        }
        let descriptor = *self.types.get(number.checked_sub(1)?)?;
        if descriptor.shape == Shape::Type {
            return Some(Entry::new(TYPEDEF, descriptor.ctype, 0));
        }
        let (types, ctype) = (state.types(), descriptor.ctype);
        let entry = attribute(&types, ctype)
            .unwrap_or_else(|| Entry { sibling: self.first_member(&types, ctype), ..type_entry(&types, ctype) });
        Some(entry)
    }

    fn first_member(&mut self, types: &TypeTable, ctype: CType) -> Option<usize> {
        if let Some(&first) = self.first_member_of.get(&ctype) {
            return Some(first);
        }
        let (first, mut members) = (FIRST_MEMBER + self.members.len(), members(types, ctype));
        let (_last, others) = members.split_last_mut()?;
        others.iter_mut().zip(first + 1..).for_each(|(member, next)| member.sibling = Some(next));
        self.members.append(&mut members);
        self.first_member_of.insert(ctype, first);
        Some(first)
    }
}

fn flag(is_set: bool, flag: u32) -> u32 {
    if is_set { flag } else { 0 }
}

fn qualifier_flags(qualifiers: Qualifiers) -> u32 {
    flag(qualifiers.contains(Qualifiers::CONST), CONST) | flag(qualifiers.contains(Qualifiers::VOLATILE), VOLATILE)
}

/// What wraps a type that has an alignment of its own, or a struct or an enum that has qualifiers.
fn attribute(types: &TypeTable, ctype: CType) -> Option<Entry> {
    let qualifiers = qualifier_flags(ctype.qualifiers());
    let is_tagged = matches!(types.kind(ctype), Kind::Record(_) | Kind::Enum(_));
    if qualifiers != 0 && (is_tagged || ctype.declared_alignment().is_some()) {
        return Some(Entry::new(QUALIFIED, ctype.unqualified(), u64::from(qualifiers)));
    }
    ctype.declared_alignment().map(|alignment| Entry::new(ALIGNED, ctype.plain(), u64::from(alignment.ilog2())))
}

fn type_entry(types: &TypeTable, ctype: CType) -> Entry {
    let common =
        qualifier_flags(types.effective_qualifiers(ctype)) | types.alignment(ctype).ilog2().min(15) << DETAIL_SHIFT;
    let sized = |info: u32, child: Option<CType>| Entry::new(info | common, child, types.size(ctype));
    match types.kind(ctype) {
        Kind::Void => Entry::new(VOID | common, None, None),
        Kind::Bool => sized(NUMBER | BOOL | UNSIGNED, None),
        Kind::Integer { size, signed } => {
            sized(NUMBER | flag(!signed, UNSIGNED) | flag(size == 8 && types.target().long_size() == 8, LONG), None)
        }
        Kind::Float(_) => sized(NUMBER | FLOAT, None),
        Kind::Complex(part) => sized(ARRAY | COMPLEX, Some(CType::float(part))),
        Kind::Vector { element, .. } => sized(ARRAY | VECTOR, Some(element)),
        Kind::Array { element, length } => {
            sized(ARRAY | flag(length == Length::Variable, VARIABLE_LENGTH), Some(element))
        }
        Kind::Pointer { target, .. } => sized(POINTER, Some(target)),
        Kind::Reference(target) => sized(POINTER | REFERENCE | CONST, Some(target)),
        Kind::Enum(id) => {
            sized(ENUM, types.enum_body(ctype).map(|body| body.base)).named(types.enumeration(id).tag.clone())
        }
        Kind::Record(id) => {
            let (record, body) = (types.record(id), types.record_body(ctype));
            let shape = flag(record.is_union, UNION) | flag(body.is_some_and(|body| body.is_variable), VARIABLE_LENGTH);
            Entry::new(RECORD | common | shape, None, body.map(|body| body.size)).named(record.tag.clone())
        }
        Kind::Function(id) => {
            let function = types.function(id);
            let convention = match function.convention {
                Convention::Cdecl | Convention::Regparm | Convention::MsAbi | Convention::SysvAbi => 0,
                Convention::Thiscall => 1,
                Convention::Fastcall => 2,
                Convention::Stdcall => 3,
            };
            let info = FUNCTION | flag(function.is_variadic, VARIADIC) | convention << DETAIL_SHIFT;
            Entry::new(info, function.result, function.parameters.len() as u64)
        }
    }
}

fn members(types: &TypeTable, ctype: CType) -> Vec<Entry> {
    let constant = |name: &Name, ctype, value: i128| {
        Entry { size: Some(value as i64), ..Entry::new(CONSTANT | CONST, ctype, None) }.named(name.clone())
    };
    if let Some(body) = types.enum_body(ctype) {
        let type_of = |value| if i32::try_from(value).is_ok() { CType::integer(4, true) } else { body.base };
        body.constants.iter().map(|(name, value)| constant(name, type_of(*value), *value)).collect()
    } else if let Some(body) = types.record_body(ctype) {
        let constants = body.constants.iter().filter_map(|(name, scoped)| match scoped.value {
            ConstantValue::Integer(value) => Some(constant(name, scoped.ctype, value)),
            _ => None,
        });
        let fields = body.fields.iter().filter(|field| field.bits.is_none_or(|bits| bits.width > 0));
        fields.map(|field| field_entry(types, field).named(field.name.clone())).chain(constants).collect()
    } else if let Kind::Function(id) = types.kind(ctype) {
        types.function(id).parameters.iter().zip(0..).map(|(&ctype, index)| Entry::new(FIELD, ctype, index)).collect()
    } else {
        Vec::new()
    }
}

fn field_entry(types: &TypeTable, field: &Field) -> Entry {
    let Some(bits) = field.bits else {
        return Entry::new(if field.name.is_some() { FIELD } else { UNNAMED_MEMBER }, field.ctype, field.offset);
    };
    // Its position is counted from the start of an aligned container, unless packing makes it cross one.
    let container = types.size(field.ctype).unwrap_or(1).max(1);
    let fits = |skipped: &u64| 8 * skipped + u64::from(bits.start) + u64::from(bits.width) <= 8 * container;
    let skipped = Some(field.offset % container).filter(fits).unwrap_or(0);
    let flags = type_entry(types, types.stored_as(field.ctype)).info & (BOOL | UNSIGNED);
    let place =
        (container as u32) << DETAIL_SHIFT | u32::from(bits.width) << 8 | (8 * skipped as u32 + u32::from(bits.start));
    Entry::new(BITFIELD | flags | qualifier_flags(field.ctype.qualifiers()) | place, None, field.offset - skipped)
}

/// `ffi.typeinfo(number)`
pub fn type_info(frame: impl Frame, state: &'static State) -> Result<c_int> {
    let lua = frame.lua();
    let number = match state.cdata_at(lua, 1) {
        Some(cdata) if cdata.descriptor.shape == Shape::Type => cdata.descriptor.inner().number.into(),
        _ => Writer::implicit(lua, state).integer(1).map_err(|error| error.in_argument(1, "typeinfo"))?,
    };
    let numbering = state.attachment::<RefCell<Numbering>>();
    let entry = usize::try_from(number).ok().and_then(|number| numbering.borrow_mut().entry(state, number));
    let Some(Entry { info, child, size, name, sibling }) = entry else { return Ok(0) };
    let Ok(child) = u16::try_from(child.map_or(0, |child| state.describe(child).number)) else {
        fail!("'typeinfo' cannot refer to more than {} types", u16::MAX)
    };
    let info = i64::from((info | u32::from(child)) as i32);
    lua.protect(0, 1, &mut |lua| {
        lua.push_table(0, 4);
        for (key, value) in [(c"info", Some(info)), (c"size", size), (c"sib", sibling.map(|number| number as i64))] {
            if let Some(value) = value {
                lua.push_integer(value);
                lua.set_field(-2, key);
            }
        }
        if let Some(name) = &name {
            lua.push_string(&**name);
            lua.set_field(-2, c"name");
        }
        Ok(1)
    })?;
    Ok(1)
}
