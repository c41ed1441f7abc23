//! The table that owns all types: it interns them, knows their sizes, and can forget the newest ones.

use std::fmt;

use super::layout::{self, Member, RecordAttributes};
use super::*;
use crate::HashMap;
use crate::util::HashIndex;

/// How deeply a type may nest. It bounds every recursion over types; a pointer to a struct starts afresh.
pub const MAX_DEPTH: u16 = 128;

/// The size of the largest type or object: 128 TiB, or half the address space if that is less.
pub const MAX_OBJECT_SIZE: u64 = if usize::BITS > 32 { (1 << 47) - 1 } else { i32::MAX as u64 };

/// Why a type cannot exist.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TypeError(pub String);

impl fmt::Display for TypeError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl TypeError {
    pub(super) fn too_large() -> TypeError {
        TypeError(format!("size of C type is too large (the limit is {MAX_OBJECT_SIZE} bytes)"))
    }
}

#[derive(Clone)]
struct Node {
    kind: Kind,
    /// Absent for void, functions, incomplete types and variable-length types.
    size: Option<u64>,
    alignment: u32,
    depth: u16,
}

/// A point in a table's history. See [`TypeTable::roll_back`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mark {
    nodes: usize,
    completions: usize,
}

impl Mark {
    /// Whether `ctype` existed at this point.
    pub fn contains(self, ctype: CType) -> bool {
        (ctype.index as usize) < self.nodes
    }
}

#[derive(Clone)]
pub struct TypeTable {
    target: Target,
    nodes: Vec<Node>,
    interned: HashMap<Kind, u32>,
    records: Vec<Record>,
    enums: Vec<Enum>,
    functions: Vec<(Function, CType)>,
    interned_functions: HashIndex,
    /// The structs, unions and enums that have a body, in the order that they got it.
    completions: Vec<CType>,
}

const FLOAT_KINDS: [FloatKind; 5] =
    [FloatKind::Half, FloatKind::Float, FloatKind::Double, FloatKind::LongDouble, FloatKind::Quad];

const FIRST_WIDE_CHARACTER: u32 = 23;

const fn handle(index: u32) -> CType {
    CType { index, qualifiers: Qualifiers::NONE, alignment: 0, is_twin: Uncompared(false) }
}

/// Every table starts with the arithmetic types, in the order that these handles assume.
impl CType {
    pub const VOID: CType = handle(0);
    pub const BOOL: CType = handle(1);
    pub const INT: CType = CType::integer(4, true);
    pub const INT64: CType = CType::integer(8, true);
    pub const UINT64: CType = CType::integer(8, false);
    /// LuaJIT's `_Bool int`.
    pub const WIDE_BOOL: CType = handle(22);
    pub const DOUBLE: CType = CType::float(FloatKind::Double);

    /// `size` is 1, 2, 4, 8 or 16.
    pub const fn integer(size: u8, signed: bool) -> CType {
        handle(2 + 2 * size.trailing_zeros() + signed as u32)
    }

    /// The type of `wchar_t`, `char16_t` or `char32_t`, for an integer of 2 or 4 bytes. To C it is that integer, but Lua
    /// strings convert to arrays of it. Any other type gives itself.
    pub const fn wide_character(self) -> CType {
        match self.index {
            4..8 => CType { index: self.index - 4 + FIRST_WIDE_CHARACTER, ..self },
            _ => self,
        }
    }

    pub fn is_wide_character(self) -> bool {
        (FIRST_WIDE_CHARACTER..FIRST_WIDE_CHARACTER + 4).contains(&self.index)
    }

    pub const fn float(kind: FloatKind) -> CType {
        handle(12 + 2 * kind as u32)
    }

    pub const fn complex(kind: FloatKind) -> CType {
        handle(13 + 2 * kind as u32)
    }
}

impl TypeTable {
    pub fn new(target: Target) -> TypeTable {
        let mut table = TypeTable {
            target,
            nodes: Vec::with_capacity(64),
            interned: HashMap::default(),
            records: Vec::new(),
            enums: Vec::new(),
            functions: Vec::new(),
            interned_functions: HashIndex::default(),
            completions: Vec::new(),
        };
        table.add(Kind::Void, None, 1, 0);
        table.add(Kind::Bool, Some(1), 1, 0);
        for size in [1, 2, 4, 8, 16] {
            for signed in [false, true] {
                table.add(Kind::Integer { size, signed }, Some(size.into()), target.scalar_alignment(size.into()), 0);
            }
        }
        for kind in FLOAT_KINDS {
            let size = target.float_size(kind);
            table.add(Kind::Float(kind), Some(size.into()), target.scalar_alignment(size), 0);
            table.add(Kind::Complex(kind), Some(2 * u64::from(size)), target.scalar_alignment(size), 0);
        }
        table.add(Kind::Bool, Some(4), 4, 0);
        for (size, signed) in [(2, false), (2, true), (4, false), (4, true)] {
            table.add(Kind::Integer { size, signed }, Some(size.into()), size.into(), 0);
        }
        table
    }

    pub fn target(&self) -> Target {
        self.target
    }

    pub fn kind(&self, ctype: CType) -> Kind {
        let mut kind = self.node(ctype).kind;
        kind.inner_mut().into_iter().for_each(|inner| inner.is_twin = ctype.is_twin);
        kind
    }

    /// Absent for void, functions, incomplete types and variable-length types.
    pub fn size(&self, ctype: CType) -> Option<u64> {
        self.node(ctype).size
    }

    pub fn alignment(&self, ctype: CType) -> u32 {
        ctype.declared_alignment().unwrap_or(self.node(ctype).alignment)
    }

    pub fn record(&self, id: RecordId) -> &Record {
        &self.records[id.0 as usize]
    }

    pub fn enumeration(&self, id: EnumId) -> &Enum {
        &self.enums[id.0 as usize]
    }

    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.0 as usize].0
    }

    /// The body of `ctype`, if it is a complete struct or union.
    pub fn record_body(&self, ctype: CType) -> Option<&RecordBody> {
        match self.kind(ctype) {
            Kind::Record(id) => self.record(id).body.as_ref(),
            _ => None,
        }
    }

    /// The body of `ctype`, if it is a complete enum.
    pub fn enum_body(&self, ctype: CType) -> Option<&EnumBody> {
        match self.kind(ctype) {
            Kind::Enum(id) => self.enumeration(id).body.as_ref(),
            _ => None,
        }
    }

    /// For a `[?]` array, or a struct that ends in one: the size of the fixed part and of each element.
    pub fn variable_size(&self, ctype: CType) -> Option<(u64, u64)> {
        if let Kind::Array { element, length: Length::Variable } = self.kind(ctype) {
            return Some((0, self.size(element)?));
        }
        let body = self.record_body(ctype).filter(|body| body.is_variable)?;
        Some((body.size, self.variable_size(body.fields.last()?.ctype)?.1))
    }

    /// The field called `name`, looked for inside unnamed members too, with its offset from the start of `record`.
    pub fn find_field(&self, record: CType, name: &str) -> Option<Field> {
        self.record_body(record)?.fields.iter().find_map(|field| match &field.name {
            Some(own) => (**own == *name).then(|| field.clone()),
            None => {
                let inner = self.find_field(field.ctype, name)?;
                Some(Field { offset: field.offset + inner.offset, ..inner })
            }
        })
    }

    /// The tag of a struct, union or enum, or else its first typedef.
    pub fn given_name(&self, ctype: CType) -> Option<&Name> {
        match self.kind(ctype) {
            Kind::Record(id) => self.record(id).tag.as_ref().or(self.record(id).alias.as_ref()),
            Kind::Enum(id) => self.enumeration(id).tag.as_ref().or(self.enumeration(id).alias.as_ref()),
            _ => None,
        }
    }

    /// Names a struct, union or enum that has no name yet, and returns it.
    pub fn with_alias(&mut self, ctype: CType, alias: Option<Name>) -> CType {
        match self.kind(ctype) {
            _ if self.given_name(ctype).is_some() => {}
            Kind::Record(id) => self.records[id.0 as usize].alias = alias,
            Kind::Enum(id) => self.enums[id.0 as usize].alias = alias,
            _ => {}
        }
        ctype
    }

    /// Whether it is an array whose size only a running body knows.
    pub fn is_sized_at_run_time(&self, ctype: CType) -> bool {
        match self.kind(ctype) {
            Kind::Array { length: Length::Local(_), .. } => true,
            Kind::Array { element, length: Length::Fixed(_) } => self.is_sized_at_run_time(element),
            _ => false,
        }
    }

    /// The `const` and `volatile` of `ctype`, or of its innermost elements if it is an array.
    pub fn effective_qualifiers(&self, ctype: CType) -> Qualifiers {
        match self.kind(ctype) {
            Kind::Array { element, .. } => self.effective_qualifiers(element),
            _ => Qualifiers(ctype.qualifiers.0 & !Qualifiers::ATOMIC.0),
        }
    }

    pub fn char(&self) -> CType {
        CType::integer(1, self.target.char_is_signed())
    }

    /// `long`, or with a `count` of 2 `long long`.
    pub fn long(&self, count: u8, signed: bool) -> CType {
        let size = if count == 2 { 8 } else { self.target.long_size() };
        CType::integer(size, signed).twin_if((count == 2) == (self.target.long_size() == 8))
    }

    /// `ctype` with `qualifiers` added. As in C, those of an array go to its elements.
    pub fn qualified(&mut self, ctype: CType, qualifiers: Qualifiers) -> CType {
        match self.kind(ctype) {
            _ if qualifiers == Qualifiers::NONE => ctype,
            Kind::Array { element, length } => {
                let element = self.qualified(element, qualifiers);
                let &Node { size, alignment, depth, .. } = self.node(ctype);
                CType { index: self.intern(Kind::Array { element, length }, size, alignment, depth).index, ..ctype }
            }
            Kind::Function(_) | Kind::Reference(_) => ctype,
            _ => CType { qualifiers: ctype.qualifiers | qualifiers, ..ctype },
        }
    }

    pub fn pointer_to(&mut self, target: CType) -> Result<CType, TypeError> {
        self.sized_pointer_to(target, self.target.pointer_size())
    }

    /// A pointer of 4 or 8 bytes, whatever the target's own.
    pub fn sized_pointer_to(&mut self, target: CType, size: u8) -> Result<CType, TypeError> {
        if let Kind::Reference(_) = self.kind(target) {
            return Err(TypeError("invalid C type: pointer to a reference".into()));
        }
        let depth = deeper(self.depth_behind_pointer(target))?;
        Ok(self.intern(Kind::Pointer { target, size }, Some(size.into()), size.into(), depth))
    }

    pub fn reference_to(&mut self, target: CType) -> Result<CType, TypeError> {
        if let Kind::Reference(_) = self.kind(target) {
            return Err(TypeError("invalid C type: reference to a reference".into()));
        }
        // A reference is no deeper than its target, so that every field and element can have one.
        let (size, depth) = (self.target.pointer_size(), self.depth_behind_pointer(target));
        Ok(self.intern(Kind::Reference(target), Some(size.into()), size.into(), depth))
    }

    pub fn array_of(&mut self, element: CType, length: Length) -> Result<CType, TypeError> {
        if self.is_sized_at_run_time(element) {
            let depth = deeper(self.node(element).depth)?;
            return Ok(self.intern(Kind::Array { element, length }, None, self.alignment(element), depth));
        }
        let Some(element_size) = self.size(element).filter(|_| !matches!(self.kind(element), Kind::Reference(_)))
        else {
            return Err(TypeError(format!("invalid C type: array of '{}'", self.name(element))));
        };
        let size = match length {
            Length::Fixed(count) => {
                let size = count.checked_mul(element_size).filter(|&size| size.max(count) <= MAX_OBJECT_SIZE);
                Some(size.ok_or_else(TypeError::too_large)?)
            }
            Length::Unknown | Length::Variable | Length::Local(_) => None,
        };
        let depth = deeper(self.node(element).depth)?;
        Ok(self.intern(Kind::Array { element, length }, size, self.alignment(element), depth))
    }

    /// A vector of `size` bytes.
    pub fn vector_of(&mut self, element: CType, size: u64) -> Result<CType, TypeError> {
        const MAX_VECTOR_SIZE: u64 = 1 << 16;
        let (Kind::Integer { .. } | Kind::Float(_), Some(element_size)) = (self.kind(element), self.size(element))
        else {
            return Err(TypeError(format!("invalid C type: vector of '{}'", self.name(element))));
        };
        if !size.is_power_of_two() || !size.is_multiple_of(element_size) || size > MAX_VECTOR_SIZE {
            return Err(TypeError(format!("invalid C type: vector of '{}' in {size} bytes", self.name(element))));
        }
        let kind = Kind::Vector { element: element.plain(), count: (size / element_size) as u32 };
        let vector = self.intern(kind, Some(size), self.target.vector_alignment(size as u32), 1);
        Ok(CType { qualifiers: element.qualifiers, ..vector })
    }

    pub fn function_of(&mut self, function: Function) -> Result<CType, TypeError> {
        if let Kind::Array { .. } | Kind::Function(_) = self.kind(function.result) {
            return Err(TypeError(format!("invalid C type: function returning '{}'", self.name(function.result))));
        }
        let depth = deeper(function.parts().map(|part| self.depth_behind_pointer(part)).max().unwrap_or(0))?;
        let is_twin = function.result.is_twin();
        Ok(self.intern_function(function, depth).twin_if(is_twin))
    }

    pub(super) fn intern_function(&mut self, function: Function, depth: u16) -> CType {
        let hash = self.interned_functions.hash(&function);
        if let Some(known) = self.interned_functions.find(hash, |position| self.functions[position].0 == function) {
            return self.functions[known].1;
        }
        let ctype = self.add(Kind::Function(FunctionId(self.functions.len() as u32)), None, 1, depth);
        self.functions.push((function, ctype));
        self.interned_functions.push(hash);
        ctype
    }

    /// A new, incomplete struct or union.
    pub fn new_record(&mut self, tag: Option<Name>, is_union: bool) -> CType {
        self.records.push(Record { tag, alias: None, is_union, body: None });
        self.add(Kind::Record(RecordId(self.records.len() as u32 - 1)), None, 1, 0)
    }

    /// A new, incomplete enum.
    pub fn new_enum(&mut self, tag: Option<Name>) -> CType {
        self.enums.push(Enum { tag, alias: None, body: None });
        self.add(Kind::Enum(EnumId(self.enums.len() as u32 - 1)), None, 4, 0)
    }

    /// Places `members` as the C compiler would. The body's `constants` are left for the caller.
    pub fn lay_out(
        &self,
        is_union: bool,
        members: &[Member],
        attributes: &RecordAttributes,
    ) -> Result<RecordBody, TypeError> {
        layout::lay_out(self, is_union, members, attributes)
    }

    /// Gives an incomplete struct or union its body.
    pub fn complete_record(&mut self, id: RecordId, ctype: CType, body: RecordBody) -> Result<(), TypeError> {
        let depth = deeper(body.fields.iter().map(|field| self.node(field.ctype).depth).max().unwrap_or(0))?;
        self.set_record_body(id, ctype, body, depth);
        Ok(())
    }

    pub(super) fn set_record_body(&mut self, id: RecordId, ctype: CType, body: RecordBody, depth: u16) {
        let size = (!body.is_variable).then_some(body.size);
        self.nodes[ctype.index as usize] = Node { kind: Kind::Record(id), size, alignment: body.alignment, depth };
        self.records[id.0 as usize].body = Some(body);
        self.completions.push(ctype);
    }

    /// Gives an incomplete enum its body.
    pub fn complete_enum(&mut self, id: EnumId, ctype: CType, body: EnumBody) {
        let (size, alignment) = (self.size(body.base), self.alignment(body.base));
        self.nodes[ctype.index as usize] = Node { kind: Kind::Enum(id), size, alignment, depth: 0 };
        self.enums[id.0 as usize].body = Some(body);
        self.completions.push(ctype);
    }

    pub fn mark(&self) -> Mark {
        Mark { nodes: self.nodes.len(), completions: self.completions.len() }
    }

    /// Forgets every type made, and every body given, since `mark`. Handles to those types become invalid.
    pub fn roll_back(&mut self, mark: Mark) {
        for ctype in self.completions.drain(mark.completions..) {
            let node = &mut self.nodes[ctype.index as usize];
            (node.size, node.depth) = (None, 0);
            match node.kind {
                Kind::Record(id) => (self.records[id.0 as usize].body, node.alignment) = (None, 1),
                Kind::Enum(id) => (self.enums[id.0 as usize].body, node.alignment) = (None, 4),
                _ => {}
            }
        }
        for node in self.nodes.drain(mark.nodes..).rev() {
            match node.kind {
                Kind::Record(_) => drop(self.records.pop()),
                Kind::Enum(_) => drop(self.enums.pop()),
                Kind::Function(_) => {
                    self.functions.pop();
                    self.interned_functions.pop();
                }
                kind => drop(self.interned.remove(&kind)),
            }
        }
    }

    /// Every type, in order of creation.
    pub(super) fn all(&self) -> impl Iterator<Item = CType> + use<> {
        (0..self.nodes.len() as u32).map(handle)
    }

    pub(super) fn completions(&self) -> &[CType] {
        &self.completions
    }

    pub(super) fn depth(&self, ctype: CType) -> u16 {
        self.node(ctype).depth
    }

    fn node(&self, ctype: CType) -> &Node {
        &self.nodes[ctype.index as usize]
    }

    fn depth_behind_pointer(&self, ctype: CType) -> u16 {
        if let Kind::Record(_) = self.kind(ctype) { 0 } else { self.node(ctype).depth }
    }

    fn add(&mut self, kind: Kind, size: Option<u64>, alignment: u32, depth: u16) -> CType {
        self.nodes.push(Node { kind, size, alignment, depth });
        handle(self.nodes.len() as u32 - 1)
    }

    pub(super) fn intern(&mut self, mut kind: Kind, size: Option<u64>, alignment: u32, depth: u16) -> CType {
        let (next, is_twin) = (self.nodes.len() as u32, kind.inner_mut().is_some_and(|inner| inner.is_twin()));
        let ctype = match *self.interned.entry(kind).or_insert(next) {
            index if index == next => self.add(kind, size, alignment, depth),
            index => handle(index),
        };
        ctype.twin_if(is_twin)
    }
}

fn deeper(depth: u16) -> Result<u16, TypeError> {
    if depth < MAX_DEPTH {
        Ok(depth + 1)
    } else {
        Err(TypeError(format!("C type is nested too deeply (the limit is {MAX_DEPTH} levels)")))
    }
}
