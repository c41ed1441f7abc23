//! Moves the types of another translation unit into a table, so that what both define alike is one type.
//!
//! Two structs are one if they have the same name and members, or if either is opaque. Members may lead back to the
//! struct, so a pair is assumed to match while its members are compared, and the assumptions stand or fall together.

use super::*;
use crate::{HashMap, HashSet};

/// Where each type of the other table has gone.
pub struct Renumbering(Vec<u32>);

impl Renumbering {
    pub fn apply(&self, ctype: CType) -> CType {
        CType { index: self.0[ctype.index as usize], ..ctype }
    }
}

struct Matcher<'a> {
    own: &'a TypeTable,
    other: &'a TypeTable,
    /// From the structs, unions and enums of `other` to those of `own`.
    matches: HashMap<u32, u32>,
    mismatches: HashSet<(u32, u32)>,
}

impl TypeTable {
    pub fn merge(&mut self, other: &TypeTable) -> Renumbering {
        let matches = Matcher { own: self, other, matches: HashMap::default(), mismatches: HashSet::default() }.run();
        let mut numbers = Renumbering(Vec::new());
        for ctype in other.all() {
            let copy = matches.get(&ctype.index).copied().unwrap_or_else(|| self.copy(other, ctype, &numbers).index);
            numbers.0.push(copy);
        }
        for &ctype in other.completions() {
            self.copy_body(other, ctype, &numbers);
        }
        numbers
    }

    /// The parts of a type come before it in its table, and so have their numbers already.
    fn copy(&mut self, other: &TypeTable, ctype: CType, numbers: &Renumbering) -> CType {
        let kind = match other.kind(ctype) {
            Kind::Pointer { target, size } => Kind::Pointer { target: numbers.apply(target), size },
            Kind::Reference(target) => Kind::Reference(numbers.apply(target)),
            Kind::Array { element, length } => Kind::Array { element: numbers.apply(element), length },
            kind @ Kind::Vector { .. } => kind,
            Kind::Function(id) => {
                let function = other.function(id);
                let parameters = function.parameters.iter().map(|&parameter| numbers.apply(parameter)).collect();
                let function = Function { result: numbers.apply(function.result), parameters, ..*function };
                return self.intern_function(function, other.depth(ctype));
            }
            Kind::Record(id) => {
                let copy = self.new_record(other.record(id).tag.clone(), other.record(id).is_union);
                return self.with_alias(copy, other.record(id).alias.clone());
            }
            Kind::Enum(id) => {
                let copy = self.new_enum(other.enumeration(id).tag.clone());
                return self.with_alias(copy, other.enumeration(id).alias.clone());
            }
            // Every table starts with the same arithmetic types.
            _ => return ctype,
        };
        self.intern(kind, other.size(ctype), other.alignment(ctype), other.depth(ctype))
    }

    fn copy_body(&mut self, other: &TypeTable, ctype: CType, numbers: &Renumbering) {
        let copy = numbers.apply(ctype);
        match (self.kind(copy), other.record_body(ctype), other.enum_body(ctype)) {
            (Kind::Record(id), Some(body), _) if self.record_body(copy).is_none() => {
                let mut body = body.clone();
                body.fields.iter_mut().for_each(|field| field.ctype = numbers.apply(field.ctype));
                body.constants.iter_mut().for_each(|(_, constant)| constant.ctype = numbers.apply(constant.ctype));
                self.set_record_body(id, copy, body, other.depth(ctype));
            }
            (Kind::Enum(id), _, Some(body)) if self.enum_body(copy).is_none() => {
                self.complete_enum(id, copy, body.clone())
            }
            _ => {}
        }
    }
}

impl Matcher<'_> {
    fn run(mut self) -> HashMap<u32, u32> {
        let mut candidates: HashMap<&Name, Vec<CType>> = HashMap::default();
        for ctype in self.own.all() {
            self.own.given_name(ctype).into_iter().for_each(|name| candidates.entry(name).or_default().push(ctype));
        }
        // The complete types go first: their members say which of several types an opaque tag means.
        let other = self.other;
        for ctype in other.completions().iter().copied().chain(other.all()) {
            for &candidate in other.given_name(ctype).and_then(|name| candidates.get(name)).into_iter().flatten() {
                if self.matches.contains_key(&ctype.index) || self.try_to_match(ctype, candidate) {
                    break;
                }
            }
        }
        self.matches
    }

    fn try_to_match(&mut self, new: CType, old: CType) -> bool {
        let (mut pending, mut seen, mut assumed) = (vec![(new, old)], HashSet::default(), Vec::new());
        while let Some((first, second)) = pending.pop() {
            let pair = (first.index, second.index);
            let is_possible = (first.qualifiers, first.alignment) == (second.qualifiers, second.alignment)
                && !self.mismatches.contains(&pair)
                && (!seen.insert(pair) || self.agree(first, second, &mut pending, &mut assumed));
            if !is_possible {
                assumed.iter().for_each(|index| _ = self.matches.remove(index));
                self.mismatches.insert((new.index, old.index));
                return false;
            }
        }
        true
    }

    /// Whether two types agree as far as their own nodes say. Their parts are added to `pending`.
    fn agree(&mut self, new: CType, old: CType, pending: &mut Vec<(CType, CType)>, assumed: &mut Vec<u32>) -> bool {
        let (other, own) = (self.other, self.own);
        if let Kind::Record(_) | Kind::Enum(_) = other.kind(new) {
            if let Some(&known) = self.matches.get(&new.index) {
                return known == old.index;
            }
            self.matches.insert(new.index, old.index);
            assumed.push(new.index);
        }
        let mut later = |new, old| pending.push((new, old));
        match (other.kind(new), own.kind(old)) {
            (Kind::Pointer { target: a, size }, Kind::Pointer { target: b, size: own_size }) if size == own_size => {
                later(a, b)
            }
            (Kind::Array { element: a, length }, Kind::Array { element: b, length: own }) if length == own => {
                later(a, b)
            }
            (Kind::Reference(a), Kind::Reference(b)) => later(a, b),
            (Kind::Function(a), Kind::Function(b)) if other.function(a).outline() == own.function(b).outline() => {
                other.function(a).parts().zip(own.function(b).parts()).for_each(|(a, b)| later(a, b));
            }
            (Kind::Record(a), Kind::Record(b)) => {
                let (a, b) = (other.record(a), own.record(b));
                let bodies = a.body.as_ref().zip(b.body.as_ref());
                bodies
                    .iter()
                    .flat_map(|(a, b)| a.fields.iter().zip(&b.fields))
                    .for_each(|(a, b)| later(a.ctype, b.ctype));
                return (&a.tag, &a.alias, a.is_union) == (&b.tag, &b.alias, b.is_union)
                    && bodies.is_none_or(|(a, b)| a.has_members_of(b));
            }
            (Kind::Enum(a), Kind::Enum(b)) => {
                let (a, b) = (other.enumeration(a), own.enumeration(b));
                return a.tag == b.tag && a.body.as_ref().zip(b.body.as_ref()).is_none_or(|(a, b)| a == b);
            }
            (Kind::Pointer { .. } | Kind::Array { .. } | Kind::Function(_) | Kind::Record(_) | Kind::Enum(_), _) => {
                return false;
            }
            (a, b) => return a == b && other.size(new) == own.size(old),
        }
        true
    }
}
