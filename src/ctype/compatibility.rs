//! When one type may stand for another. The rules are LuaJIT's, which are looser than C's: signedness does not matter
//! behind a pointer, and functions need only as many parameters.

use super::*;

impl TypeTable {
    /// Whether a pointer to `from` converts to a pointer to `to` without a cast.
    pub fn points_compatibly(&self, to: CType, from: CType) -> bool {
        self.effective_qualifiers(to).contains(self.effective_qualifiers(from))
            && (self.kind(to) == Kind::Void || self.kind(from) == Kind::Void || self.are_alike(to, from))
    }

    /// Whether both types have one representation. Qualifiers count only behind a pointer.
    pub fn are_alike(&self, first: CType, second: CType) -> bool {
        match (self.kind(self.stored_as(first)), self.kind(self.stored_as(second))) {
            (Kind::Integer { size, .. }, Kind::Integer { size: other, .. }) => size == other,
            (Kind::Pointer { target, size }, Kind::Pointer { target: other, size: other_size }) => {
                size == other_size
                    && self.effective_qualifiers(target) == self.effective_qualifiers(other)
                    && self.are_alike(target, other)
            }
            (Kind::Array { element, .. }, Kind::Array { element: other, .. })
            | (Kind::Vector { element, .. }, Kind::Vector { element: other, .. }) => {
                self.size(first) == self.size(second) && self.are_alike(element, other)
            }
            (Kind::Function(id), Kind::Function(other)) => {
                self.function(id).parameters.len() == self.function(other).parameters.len()
            }
            (Kind::Record(id), Kind::Record(other)) => id == other || self.have_one_layout(first, second),
            (kind, other) => kind == other && self.size(first) == self.size(second),
        }
    }

    /// Whether both are one type to C, where `wchar_t` is only another name for an integer.
    pub fn are_equal(&self, first: CType, second: CType) -> bool {
        (first.qualifiers, first.alignment) == (second.qualifiers, second.alignment)
            && (first.index == second.index
                || match (self.kind(first), self.kind(second)) {
                    (Kind::Pointer { target: a, size }, Kind::Pointer { target: b, size: other }) => {
                        size == other && self.are_equal(a, b)
                    }
                    (Kind::Array { element: a, length }, Kind::Array { element: b, length: other }) => {
                        length == other && self.are_equal(a, b)
                    }
                    (integer @ Kind::Integer { .. }, other) => integer == other,
                    (Kind::Reference(a), Kind::Reference(b)) => self.are_equal(a, b),
                    (Kind::Function(a), Kind::Function(b)) => {
                        let (a, b) = (self.function(a), self.function(b));
                        a.outline() == b.outline() && a.parts().zip(b.parts()).all(|(a, b)| self.are_equal(a, b))
                    }
                    _ => false,
                })
    }

    /// Two translation units may each have a struct of one name, whose members a feature macro has renamed.
    fn have_one_layout(&self, first: CType, second: CType) -> bool {
        let place = |field: &Field| {
            let is_float = matches!(self.kind(field.ctype), Kind::Float(_));
            (field.offset, field.bits, self.size(field.ctype), is_float)
        };
        let bodies = self.record_body(first).zip(self.record_body(second));
        self.given_name(first).is_some_and(|name| self.given_name(second) == Some(name))
            && bodies.is_none_or(|(a, b)| a.size == b.size && a.fields.iter().map(place).eq(b.fields.iter().map(place)))
    }

    /// The integer type of a complete enum; any other type itself.
    pub fn stored_as(&self, ctype: CType) -> CType {
        self.enum_body(ctype).map_or(ctype, |body| body.base)
    }
}
