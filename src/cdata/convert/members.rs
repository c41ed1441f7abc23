//! Works out the members of a struct or union, on first use.

use std::cell::OnceCell;

use crate::cdata::model::{Declared, Descriptor, Member, Names, Place, Record, Shape};
use crate::cdata::raw::BitRange;
use crate::ctype::{Field, Kind, Qualifiers};
use crate::lua::Result;

impl Descriptor {
    /// Absent unless this is a complete struct or union.
    #[inline]
    pub(in crate::cdata) fn record(&'static self) -> Result<Option<&'static Record>> {
        match self.record.get() {
            Some(known) => Ok(Some(known)),
            None if self.shape == Shape::Record => self.build_record(),
            None => Ok(None),
        }
    }

    #[cold]
    fn build_record(&'static self) -> Result<Option<&'static Record>> {
        let types = self.state.types();
        let (Kind::Record(id), Some(body)) = (types.kind(self.ctype), types.record_body(self.ctype)) else {
            return Ok(None);
        };
        if body.is_big_endian {
            fail!("'{self}' {}", crate::ctype::BIG_ENDIAN_REFUSAL);
        }
        let (is_union, is_transparent, size) = (types.record(id).is_union, body.is_transparent, body.size as usize);
        let (fields, mut constants) = (body.fields.clone(), body.constants.clone());
        drop(types);

        let (mut declared, mut positional, mut named) = (Vec::new(), Vec::new(), Vec::new());
        for field in fields.into_iter().filter(|field| field.name.is_some() || field.bits.is_none()) {
            let member = self.member(&field, size)?;
            let is_positional = !is_union || declared.is_empty();
            if let Some(name) = &field.name {
                named.push((name.clone(), member));
                positional.extend(is_positional.then_some(member));
            } else if let Some(inner) = member.place.descriptor.record()? {
                let moved = |inner: &Member| Member { offset: member.offset + inner.offset, ..*inner };
                named.extend(inner.named.entries().iter().map(|(name, inner)| (name.clone(), moved(inner))));
                positional.extend(inner.positional.iter().filter(|_| is_positional).map(moved));
                constants.extend_from_slice(inner.constants.entries());
            }
            declared.push(Declared { name: field.name, member, key: OnceCell::new() });
        }
        let (named, constants, has_const_member) = (Names::new(named), Names::new(constants), OnceCell::new());
        let record = Record { is_union, is_transparent, declared, positional, named, constants, has_const_member };
        Ok(Some(self.record.get_or_init(|| self.state.keep(record))))
    }

    /// The member that the macro `name` stands for.
    pub(in crate::cdata) fn aliased_member(&self, name: &[u8]) -> Option<Result<Member>> {
        let field = self.state.declarations.borrow_mut().aliased_field(self.ctype, name)?;
        Some(self.member(&field, self.size().unwrap_or(0)))
    }

    fn member(&self, field: &Field, record_size: usize) -> Result<Member> {
        let ctype = self.state.declarations.borrow_mut().types.qualified(field.ctype, self.ctype.qualifiers());
        let descriptor = self.state.describe(ctype);
        let (mut offset, mut bits) = (field.offset as usize, field.bits.map(BitRange::new));
        // Hardware registers want a volatile bitfield accessed at the width of its type.
        if ctype.qualifiers().contains(Qualifiers::VOLATILE)
            && let Some(size @ ..=8) = descriptor.size().filter(|_| bits.is_some())
            && let Some(unit) = bits.and_then(|bits| bits.in_unit(offset % size, size))
            && offset - offset % size + size <= record_size
        {
            (offset, bits) = (offset - offset % size, Some(unit));
        }
        Ok(Member { place: Place::with_bits(descriptor, bits)?, offset })
    }

    /// Whether assigning a whole value of this type would write to a constant.
    pub(in crate::cdata) fn has_const_member(&'static self) -> Result<bool> {
        if let Shape::Array(_) = self.shape {
            return self.inner().has_const_member();
        }
        let Some(record) = self.record()? else { return Ok(false) };
        if let Some(&known) = record.has_const_member.get() {
            return Ok(known);
        }
        let mut found = false;
        for Declared { member: Member { place, .. }, .. } in &record.declared {
            found = found || place.is_const || place.descriptor.has_const_member()?;
        }
        Ok(*record.has_const_member.get_or_init(|| found))
    }
}
