//! Structs and unions, and the tags that they share with enums.
//!
//! A second definition of a tag is read like the first, and then compared with it.

use super::attributes::Attributes;
use super::comparison::Comparison;
use super::declarator::Naming;
use super::specifiers::{Specifiers, Storage};
use super::*;
use crate::cparse::limits;
use crate::ctype::{Constant, Kind, Member, Os, RecordAttributes, RecordBody};

#[derive(Default)]
struct Members {
    fields: Vec<Member>,
    constants: Vec<(Name, Constant)>,
    /// With the fields of the unnamed members.
    count: usize,
}

impl Parser<'_> {
    /// record = ("struct" | "union") attributes tag? ("{" member* "}" attributes)?
    pub(super) fn record(&mut self, specifiers: &mut Specifiers) -> Result<CType> {
        let keyword = if self.keyword == Some(Keyword::Union) { Keyword::Union } else { Keyword::Struct };
        let mut attributes = Attributes::default();
        let tag = self.tag(&mut attributes)?;
        let ctype = self.tagged_type(keyword, tag, self.is(Punct::OpenBrace))?;
        if !self.accept(Punct::OpenBrace)? {
            return Ok(ctype);
        }
        let mut members = Members::default();
        while !self.is(Punct::CloseBrace) {
            self.member(&mut members)?;
        }
        let (pack, is_big_endian) = (self.source.pack(), self.source.is_big_endian());
        self.advance()?;
        self.attributes(&mut attributes)?;
        if specifiers.attributes.is_declspec {
            attributes.alignment = attributes.alignment.max(specifiers.attributes.alignment);
        }
        specifiers.is_anonymous = tag.is_none();
        let Attributes { is_packed, alignment, is_transparent, is_microsoft, .. } = attributes;
        let is_big_endian = attributes.is_big_endian.unwrap_or(is_big_endian);
        let attributes = RecordAttributes { is_packed, alignment, pack, is_transparent, is_big_endian, is_microsoft };
        self.define_record(ctype, tag, members, &attributes)?;
        Ok(ctype)
    }

    /// Reads from `struct`, `union` or `enum` to the tag, if there is one.
    pub(super) fn tag(&mut self, attributes: &mut Attributes) -> Result<Option<Atom>> {
        self.advance()?;
        self.attributes(attributes)?;
        self.accept_identifier()
    }

    /// The type that a tag stands for, which is new if the tag is.
    #[inline(never)]
    pub(super) fn tagged_type(&mut self, keyword: Keyword, tag: Option<Atom>, is_definition: bool) -> Result<CType> {
        // A definition in a block makes a type of its own, whatever the tag means outside.
        let is_hidden =
            |tag| is_definition && self.block.start.is_some_and(|start| !self.scope().has_new_tag(tag, start));
        match tag.map(|tag| (tag, self.scope().entry(tag).tag.filter(|_| !is_hidden(tag)))) {
            Some((tag, Some(known))) => {
                if self.keyword_for(known) != keyword {
                    self.redefine_tag(tag)?;
                } else if self.allows_implicit_tags && self.scope().entry(tag).is_tag_published {
                    self.outcome.adopted_tags.push(tag);
                }
                return Ok(known);
            }
            Some((tag, None)) if !is_definition && !self.allows_implicit_tags => {
                let name = self.scope().name(tag);
                let tags = self.scope().entries().iter().filter(|entry| entry.tag.is_some());
                let error = self.error_about("undeclared or implicit tag '{}'", name);
                return Err(error.suggesting(name, tags.map(|entry| &*entry.name)));
            }
            None if !is_definition => return Err(self.expected_punct(Punct::OpenBrace)),
            _ => {}
        }
        let name = tag.map(|tag| self.name(tag));
        let ctype = match keyword {
            Keyword::Enum => self.types.new_enum(name),
            _ => self.types.new_record(name, keyword == Keyword::Union),
        };
        match tag {
            Some(tag) => self.source.scope.set_tag(tag, ctype),
            None => self.defines_anonymous = true,
        }
        self.has_declared |= tag.is_some();
        Ok(ctype)
    }

    /// A tag that an import has published gives way, and the text is then read again. Any other stands.
    pub(super) fn redefine_tag(&mut self, tag: Atom) -> Result<()> {
        if !self.scope().entry(tag).is_tag_published {
            return Err(self.redefinition(tag));
        }
        self.outcome.contested_tags.push(tag);
        Ok(())
    }

    fn keyword_for(&self, tagged: CType) -> Keyword {
        match self.types.kind(tagged) {
            Kind::Record(id) if self.types.record(id).is_union => Keyword::Union,
            Kind::Record(_) => Keyword::Struct,
            _ => Keyword::Enum,
        }
    }

    /// member = empty-declaration | specifiers (member-declarator ("," member-declarator)*)? ";"
    fn member(&mut self, members: &mut Members) -> Result<()> {
        if self.empty_declaration()? {
            return Ok(());
        }
        let specifiers = self.specifiers(true)?;
        if specifiers.storage == Storage::Typedef {
            return Err(self.error("bad storage class: a typedef inside a struct or union"));
        }
        if self.is(Punct::Semicolon) {
            self.unnamed_member(&specifiers, members)?;
        } else {
            self.member_declarator(&specifiers, members)?;
            while self.accept(Punct::Comma)? {
                self.member_declarator(&specifiers, members)?;
            }
        }
        self.expect(Punct::Semicolon)
    }

    #[inline(never)]
    fn unnamed_member(&mut self, specifiers: &Specifiers, members: &mut Members) -> Result<()> {
        let Specifiers { ctype, attributes, .. } = *specifiers;
        if let Some(body) = self.types.enum_body(ctype) {
            let constants = body.constants.iter().map(|(name, value)| (name.clone(), self.enumerator_of(body, *value)));
            members.constants.extend(constants);
            members.count += body.constants.len();
            self.charge_visit(4 * body.constants.len())?;
            return self.check_member_count(members);
        }
        let Kind::Record(_) = self.types.kind(ctype) else { return Err(self.expected("'<identifier>'")) };
        // To LuaJIT and MSVC `struct named;` is a member. To the compiler that built a Unix header it is nothing.
        if !specifiers.is_anonymous && self.source.is_in_header() && self.types.target().os != Os::Windows {
            return Ok(());
        }
        members.count += self.visit_fields(ctype)?;
        let (alignment, is_packed) = (attributes.alignment, attributes.is_packed);
        members.fields.push(Member { name: None, ctype, bit_width: None, alignment, is_packed });
        self.check_member_count(members)
    }

    /// Counts the fields that a search visits. Through unnamed members they can multiply from one typedef to the next.
    pub(super) fn visit_fields(&mut self, ctype: CType) -> Result<usize> {
        let mut count = 0;
        self.count_fields(ctype, &mut count);
        self.charge_visit(count)?;
        Ok(count)
    }

    fn count_fields(&self, ctype: CType, count: &mut usize) {
        for field in self.types.record_body(ctype).map_or(&[][..], |body| &body.fields) {
            *count += 1;
            if field.name.is_none() && *count <= limits::MEMBERS {
                self.count_fields(field.ctype, count);
            }
        }
    }

    fn check_member_count(&self, members: &Members) -> Result<()> {
        if members.count + members.fields.len() > limits::MEMBERS {
            return Err(self.source.past_limit(
                self.token.position,
                "the type is too wide",
                limits::MEMBERS,
                "members",
            ));
        }
        Ok(())
    }

    /// member-declarator = declarator ("=" initializer)? | declarator? ":" constant-expression attributes
    #[inline(never)]
    fn member_declarator(&mut self, specifiers: &Specifiers, members: &mut Members) -> Result<()> {
        let mut declarator = self.declarator(specifiers, Naming::Required)?;
        let (name, ctype) = (declarator.name.map(|name| self.name(name)), declarator.ctype);
        let mut bit_width = None;
        if specifiers.storage != Storage::Static && self.accept(Punct::Colon)? {
            let width = u64::try_from(self.constant_expression()?.value);
            bit_width = Some(width.map_err(|_| self.error("invalid value: a negative bitfield width"))?);
            self.attributes(&mut declarator.attributes)?;
        } else if name.is_none() {
            return Err(self.expected("'<identifier>'"));
        }
        if let (Storage::Static, Some(atom)) = (specifiers.storage, declarator.name) {
            self.expect(Punct::Assign)?;
            let constant =
                self.constant_initializer(ctype)?.ok_or_else(|| self.error("a static member must be a constant"))?;
            // As in LuaJIT, later members and declarations may use it too. Two structs may disagree about its value.
            if self.declared(atom).is_none() {
                self.define(atom, Symbol::Constant(constant.clone()));
            }
            members.constants.push((self.name(atom), constant));
            return Ok(());
        }
        let Attributes { alignment, is_packed, .. } = declarator.attributes;
        members.fields.push(Member { name, ctype, bit_width, alignment, is_packed });
        self.check_member_count(members)
    }

    #[inline(never)]
    fn define_record(
        &mut self,
        ctype: CType,
        tag: Option<Atom>,
        members: Members,
        attributes: &RecordAttributes,
    ) -> Result<()> {
        let Kind::Record(id) = self.types.kind(ctype) else { return Ok(()) };
        let mut body = self.checked(self.types.lay_out(self.types.record(id).is_union, &members.fields, attributes))?;
        body.constants = members.constants;
        if let (Some(old), Some(tag)) = (self.types.record_body(ctype), tag) {
            let mut comparison = Comparison::new(self.types);
            let is_same = comparison.bodies(old, &body);
            self.charge_visit(comparison.fields_seen)?;
            return if is_same { Ok(()) } else { self.redefine_tag(tag) };
        }
        self.has_declared |= tag.is_some();
        let completion = self.types.complete_record(id, ctype, body);
        self.checked(completion)
    }

    /// As in GCC, `transparent_union` on a typedef makes a union of its own.
    pub(super) fn transparent_copy(&mut self, ctype: CType) -> Result<CType> {
        let Some(body) = self.types.record_body(ctype).filter(|_| self.keyword_for(ctype) == Keyword::Union) else {
            return Ok(ctype);
        };
        let (fields, constants) = (body.fields.clone(), body.constants.clone());
        let body = RecordBody { fields, constants, is_transparent: true, ..*body };
        self.charge_visit(4 * (body.fields.len() + body.constants.len()))?;
        let copy = self.types.new_record(None, true);
        let Kind::Record(id) = self.types.kind(copy) else { return Ok(ctype) };
        let completion = self.types.complete_record(id, copy, body);
        self.checked(completion)?;
        Ok(self.types.qualified(copy, ctype.qualifiers()))
    }
}
