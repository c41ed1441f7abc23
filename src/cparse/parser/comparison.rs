//! Tells whether a repeated definition says the same as the first.

use crate::HashSet;
use crate::cparse::limits;
use crate::ctype::{CType, Kind, RecordBody, TypeTable};

/// Each definition has its own copy of the types that it defines without a tag.
pub(super) struct Comparison<'a> {
    types: &'a TypeTable,
    known_same: HashSet<(CType, CType)>,
    depth: u32,
    pub fields_seen: usize,
}

impl Comparison<'_> {
    pub fn new(types: &TypeTable) -> Comparison<'_> {
        Comparison { types, known_same: HashSet::default(), depth: 0, fields_seen: 0 }
    }

    pub fn bodies(&mut self, old: &RecordBody, new: &RecordBody) -> bool {
        self.fields_seen += new.fields.len() + new.constants.len();
        old.has_members_of(new) && old.fields.iter().zip(&new.fields).all(|(old, new)| self.types(old.ctype, new.ctype))
    }

    pub fn types(&mut self, old: CType, new: CType) -> bool {
        if old == new || self.known_same.contains(&(old, new)) {
            return true;
        }
        let outline = |ctype: CType| (ctype.qualifiers(), ctype.declared_alignment());
        self.depth += 1;
        let is_same = self.depth < limits::NESTING && outline(old) == outline(new) && self.kinds(old, new);
        self.depth -= 1;
        if is_same {
            self.known_same.insert((old, new));
        }
        is_same
    }

    fn kinds(&mut self, old: CType, new: CType) -> bool {
        let types = self.types;
        match (types.kind(old), types.kind(new)) {
            (Kind::Pointer { target: a, size }, Kind::Pointer { target: b, size: other }) => {
                size == other && self.types(a, b)
            }
            (Kind::Array { element: a, length }, Kind::Array { element: b, length: other }) => {
                length == other && self.types(a, b)
            }
            (first @ Kind::Integer { .. }, second) => first == second,
            (Kind::Reference(a), Kind::Reference(b)) => self.types(a, b),
            (Kind::Function(a), Kind::Function(b)) => {
                let (a, b) = (types.function(a), types.function(b));
                self.fields_seen += b.parameters.len();
                a.outline() == b.outline() && a.parts().zip(b.parts()).all(|(a, b)| self.types(a, b))
            }
            (Kind::Record(a), Kind::Record(b)) => {
                let (a, b) = (types.record(a), types.record(b));
                (&a.tag, &b.tag, a.is_union) == (&None, &None, b.is_union)
                    && a.body.as_ref().zip(b.body.as_ref()).is_some_and(|(a, b)| self.bodies(a, b))
            }
            (Kind::Enum(a), Kind::Enum(b)) => {
                let (a, b) = (types.enumeration(a), types.enumeration(b));
                self.fields_seen += b.body.as_ref().map_or(0, |body| body.constants.len());
                (&a.tag, &b.tag, &a.body) == (&None, &None, &b.body)
            }
            _ => false,
        }
    }
}
