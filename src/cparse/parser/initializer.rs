//! Initializers, with their designators and the braces that they may leave out.
//!
//! Inside one pair of braces, a stack of cursors leads from the object to the element that the next value is for. A
//! designator rebuilds the stack. A value that does not suit an aggregate pushes a cursor, and a full aggregate pops one.

use super::*;
use crate::ctree::{ExprKind, Initializer};
use crate::ctype::{BIG_ENDIAN_REFUSAL, Bits, Kind, Length};

/// An object, or a part of one.
#[derive(Clone, Copy)]
struct Element {
    ctype: CType,
    offset: u64,
    bits: Option<Bits>,
}

struct Cursor {
    aggregate: Element,
    index: u64,
}

struct Contents {
    initializer: Initializer,
    /// How far from its own place each value goes. Only a designator such as `[1 ... 3]` makes more than one.
    shifts: Vec<u64>,
}

impl Parser<'_> {
    /// compound-literal = braced-initializer
    #[inline(never)]
    pub(super) fn compound_literal(&mut self, ctype: CType) -> Result<Expr> {
        let (ctype, initializer) = self.initializer(ctype)?;
        self.block.has_compound_literal = true;
        let local = self.new_local(ctype, self.block.is_static_initializer)?;
        self.typed(|typer| typer.initialize(typer.local(local), initializer))
    }

    /// initializer = assignment | braced-initializer
    ///
    /// Also gives the type, in which an array of unknown length has got one.
    pub(super) fn initializer(&mut self, ctype: CType) -> Result<(CType, Initializer)> {
        let mut contents = Contents { initializer: Initializer::default(), shifts: vec![0] };
        let whole = Element { ctype, offset: 0, bits: None };
        let length = if self.is(Punct::OpenBrace) {
            self.braced_initializer(whole, &mut contents)?
        } else {
            let value = self.assignment()?;
            self.put(whole, value, &mut contents)?
        };
        let Kind::Array { element, length: Length::Unknown } = self.types.kind(ctype) else {
            return Ok((ctype, contents.initializer));
        };
        let array = self.types.array_of(element, Length::Fixed(length));
        Ok((self.realigned(self.checked(array)?, ctype.declared_alignment()), contents.initializer))
    }

    /// braced-initializer = "{" (designation? initializer ",")* (designation? initializer)? "}"
    ///
    /// Returns how many elements it reached.
    fn braced_initializer(&mut self, whole: Element, contents: &mut Contents) -> Result<u64> {
        self.advance()?;
        let (mut cursors, mut length) = (vec![self.cursor(whole)?], 0);
        while !self.is(Punct::CloseBrace) {
            let outer_shifts = contents.shifts.len();
            let is_designated = self.designation(&mut cursors, contents)?;
            if self.is(Punct::OpenBrace) {
                let element = self.next_element(&mut cursors)?;
                self.clear(element, contents)?;
                self.nested(|parser| parser.braced_initializer(element, contents))?;
            } else {
                let value = self.nested(Self::assignment)?;
                if length == 0 && !is_designated && self.is_string_for(whole.ctype, &value) {
                    length = self.put(whole, value, contents)?;
                    self.accept(Punct::Comma)?;
                    break;
                }
                self.place(value, &mut cursors, contents)?;
            }
            contents.shifts.truncate(outer_shifts);
            length = length.max(cursors[0].index + 1);
            self.pass_element(&mut cursors);
            if !self.accept(Punct::Comma)? {
                break;
            }
        }
        self.expect(Punct::CloseBrace).map(|()| length)
    }

    /// designation = ("." name | "[" constant-expression ("..." constant-expression)? "]")+ "="
    #[inline(never)]
    fn designation(&mut self, cursors: &mut Vec<Cursor>, contents: &mut Contents) -> Result<bool> {
        let mut is_first = true;
        while self.is(Punct::Dot) || self.is(Punct::OpenBracket) {
            let aggregate = if is_first { cursors[0].aggregate } else { self.next_element(cursors)? };
            cursors.truncate(if std::mem::take(&mut is_first) { 0 } else { cursors.len() });
            if self.accept(Punct::Dot)? {
                let name = self.identifier()?;
                self.designate_member(aggregate, name, cursors)?;
            } else {
                cursors.push(Cursor { aggregate, index: self.designated_index(aggregate.ctype, contents)? });
            }
        }
        Ok(!is_first && self.expect(Punct::Assign).map(|()| true)?)
    }

    /// Goes through the unnamed members on the way to `name`.
    fn designate_member(&mut self, mut aggregate: Element, name: Atom, cursors: &mut Vec<Cursor>) -> Result<()> {
        self.visit_fields(aggregate.ctype)?;
        let name = self.name(name);
        loop {
            let fields = self.types.record_body(aggregate.ctype).map_or(&[][..], |body| &body.fields);
            let found = fields.iter().position(|field| match &field.name {
                Some(own) => *own == name,
                None => self.types.find_field(field.ctype, &name).is_some(),
            });
            let Some(index) = found else { return Err(self.no_member(aggregate.ctype, &name)) };
            let is_named = fields[index].name.is_some();
            cursors.push(Cursor { index: index as u64, ..self.cursor(aggregate)? });
            if is_named {
                return Ok(());
            }
            aggregate = self.next_element(cursors)?;
        }
    }

    /// Of a range it returns the last index, and makes the value go to the earlier ones too.
    fn designated_index(&mut self, array: CType, contents: &mut Contents) -> Result<u64> {
        self.advance()?;
        let first = self.constant_expression()?.value;
        let last = if self.accept(Punct::Ellipsis)? { self.constant_expression()?.value } else { first };
        self.expect(Punct::CloseBracket)?;
        let Some((element, length)) =
            self.elements_of(array).filter(|&(_, length)| 0 <= first && first <= last && last < length.into())
        else {
            return Err(self.error_about_type("invalid value: the designator is outside '{}'", array));
        };
        let (size, outer) = (self.types.size(element).unwrap_or(0), contents.shifts.len());
        self.charge_visit(usize::try_from(last - first).unwrap_or(usize::MAX).saturating_mul(4 * outer))?;
        for earlier in 1..=(last - first) as u64 {
            contents.shifts.extend_from_within(..outer);
            contents.shifts.iter_mut().rev().take(outer).for_each(|shift| *shift = shift.wrapping_sub(earlier * size));
        }
        Ok((last as u64).min(length))
    }

    /// The type and the number of the elements of an array or a vector.
    fn elements_of(&self, ctype: CType) -> Option<(CType, u64)> {
        match self.types.kind(ctype) {
            Kind::Array { element, length: Length::Fixed(length) } => Some((element, length)),
            Kind::Array { element, .. } => Some((element, (1 << 48) / self.types.size(element)?.max(1))),
            Kind::Vector { element, count } => Some((element, count.into())),
            _ => None,
        }
    }

    fn cursor(&self, aggregate: Element) -> Result<Cursor> {
        match self.types.record_body(aggregate.ctype) {
            Some(body) if body.is_big_endian => {
                Err(self.error_about_type(&format!("'{{}}' {BIG_ENDIAN_REFUSAL}"), aggregate.ctype))
            }
            _ => Ok(Cursor { aggregate, index: 0 }),
        }
    }

    /// The element that the cursors have come to. A scalar in braces is its own only element.
    fn next_element(&mut self, cursors: &mut Vec<Cursor>) -> Result<Element> {
        while let Some(Cursor { aggregate, index }) = cursors.last_mut() {
            self.source.charge(1, self.token.position)?;
            let part = |ctype, offset: u64, bits| Element { ctype, offset: aggregate.offset + offset, bits };
            let element = match (self.types.record_body(aggregate.ctype), self.elements_of(aggregate.ctype)) {
                (Some(body), _) => {
                    let rest = body.fields.get(*index as usize..).unwrap_or_default();
                    let padding = rest.iter().take_while(|field| field.name.is_none() && field.bits.is_some()).count();
                    *index += padding as u64;
                    rest.get(padding).map(|field| part(field.ctype, field.offset, field.bits))
                }
                (_, Some((element, length))) => {
                    (*index < length).then(|| part(element, *index * self.types.size(element).unwrap_or(0), None))
                }
                _ => (*index == 0).then_some(*aggregate),
            };
            match (element, cursors.len()) {
                (Some(element), _) => return Ok(element),
                (None, 1) => break,
                (None, depth) => cursors.truncate(depth - 1),
            }
            self.pass_element(cursors);
        }
        Err(self.error_about_type("too many initializers for '{}'", cursors[0].aggregate.ctype))
    }

    /// A union is full after any one member.
    fn pass_element(&self, cursors: &mut [Cursor]) {
        if let Some(Cursor { aggregate, index }) = cursors.last_mut() {
            let is_union =
                matches!(self.types.kind(aggregate.ctype), Kind::Record(id) if self.types.record(id).is_union);
            *index = if is_union { u32::MAX.into() } else { *index + 1 };
        }
    }

    /// Gives `value` to the first element, from the cursors on, that it suits.
    #[inline(never)]
    fn place(&mut self, value: Expr, cursors: &mut Vec<Cursor>, contents: &mut Contents) -> Result<()> {
        loop {
            let element = self.next_element(cursors)?;
            let suits = match self.types.kind(element.ctype) {
                Kind::Array { .. } => self.is_string_for(element.ctype, &value),
                Kind::Record(_) | Kind::Vector { .. } => self.types.are_alike(element.ctype, value.ctype),
                _ => true,
            };
            if suits {
                return self.put(element, value, contents).map(drop);
            }
            cursors.push(self.cursor(element)?);
        }
    }

    fn is_string_for(&self, array: CType, value: &Expr) -> bool {
        let (Kind::Array { element, .. }, Kind::Array { element: unit, .. }, ExprKind::Data(_)) =
            (self.types.kind(array), self.types.kind(value.ctype), &value.kind)
        else {
            return false;
        };
        self.types.are_alike(element, unit)
    }

    /// Returns the length of the value, if it is a string for an array.
    fn put(&mut self, element: Element, mut value: Expr, contents: &mut Contents) -> Result<u64> {
        let Contents { initializer, shifts } = contents;
        let offsets = shifts.iter().map(|shift| element.offset.wrapping_add(*shift));
        if let (ExprKind::Data(bytes), true) = (&value.kind, self.is_string_for(element.ctype, &value)) {
            let size = self.types.size(element.ctype).or(self.types.size(value.ctype)).unwrap_or(0);
            self.charge_filling(shifts.len(), size, initializer)?;
            self.typed(|typer| {
                offsets.into_iter().try_for_each(|offset| typer.put_bytes(initializer, offset, size, bytes))
            })?;
            return Ok(self.elements_of(value.ctype).map_or(0, |(_, length)| length));
        }
        self.fit_argument(&mut value, element.ctype)?;
        self.charge_filling(shifts.len(), 0, initializer)?;
        self.typed(|typer| {
            let mut value = typer.assignable(value, element.ctype)?;
            let mut again = Expr::NOTHING;
            if shifts.len() > 1 {
                let (first, saved) = typer.saved(value)?;
                (value, again) = (typer.sequence([first, saved.clone()])?, saved);
            }
            let values = std::iter::once(value).chain(std::iter::repeat_with(|| again.clone()));
            offsets.zip(values).try_for_each(|(offset, value)| typer.put(initializer, offset, element.bits, value))
        })?;
        Ok(0)
    }

    fn clear(&mut self, element: Element, Contents { initializer, shifts }: &mut Contents) -> Result<()> {
        let size = self.types.size(element.ctype).filter(|_| element.bits.is_none()).unwrap_or(0);
        let mut offsets = shifts.iter().map(|shift| element.offset.wrapping_add(*shift));
        self.charge_filling(shifts.len(), size, initializer)?;
        self.typed(|typer| offsets.try_for_each(|offset| typer.clear(initializer, offset, size)))
    }

    /// Replacing what an initializer has takes time in proportion to its size, and to the number of its parts.
    fn charge_filling(&mut self, count: usize, size: u64, initializer: &Initializer) -> Result<()> {
        let each = 1 + size.min(initializer.bytes.len() as u64) as usize / 64 + initializer.parts.len() / 256;
        self.charge_visit(count.saturating_mul(each))
    }
}
