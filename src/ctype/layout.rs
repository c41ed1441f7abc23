//! Places the members of a struct or union.
//!
//! A cursor moves through the record, counted in bits. An ordinary member rounds it up to its alignment. For bitfields
//! there are two schools. System V puts one at the cursor unless it would straddle a boundary of its type. Microsoft
//! opens a whole unit of the type, and shares it only among neighbours whose types have the same size.

use super::*;

/// A member as declared.
#[derive(Clone, Debug)]
pub struct Member {
    pub name: Option<Name>,
    pub ctype: CType,
    pub bit_width: Option<u64>,
    /// From `aligned`, `_Alignas` or `__declspec(align)`.
    pub alignment: Option<u32>,
    pub is_packed: bool,
}

#[derive(Clone, Debug, Default)]
pub struct RecordAttributes {
    pub is_packed: bool,
    pub alignment: Option<u32>,
    /// The `#pragma pack` in force.
    pub pack: Option<u32>,
    pub is_transparent: bool,
    pub is_big_endian: bool,
    /// Which school `ms_struct` or `gcc_struct` chooses, in place of the target's.
    pub is_microsoft: Option<bool>,
}

struct Cursor<'a> {
    target: Target,
    attributes: &'a RecordAttributes,
    next_bit: u64,
    alignment: u32,
    unit: Option<Unit>,
}

/// Microsoft's open unit, which ends at the cursor.
#[derive(Clone, Copy)]
struct Unit {
    size: u64,
    free_bit: u64,
}

pub(super) fn lay_out(
    types: &TypeTable,
    is_union: bool,
    members: &[Member],
    attributes: &RecordAttributes,
) -> Result<RecordBody, TypeError> {
    let mut cursor = Cursor { target: types.target(), attributes, next_bit: 0, alignment: 1, unit: None };
    let mut fields = Vec::with_capacity(members.len());
    let mut end_bit = 0;
    let has_choice = matches!(cursor.target.arch, Arch::X86 | Arch::X86_64) || cursor.target.os == Os::Apple;
    let is_microsoft = attributes.is_microsoft.filter(|_| has_choice).unwrap_or(cursor.target.os == Os::Windows);
    for (position, member) in members.iter().enumerate() {
        let size = member_size(types, member, !is_union && position + 1 == members.len())?;
        let natural = natural_alignment(types, member.ctype, is_microsoft);
        if is_union {
            (cursor.next_bit, cursor.unit) = (0, None);
        }
        let bit = match member.bit_width {
            _ if is_microsoft => cursor.place_microsoft(member, size, natural),
            None => cursor.place_whole(member, size, natural),
            Some(width) => cursor.place_system_v(member, size, natural, width),
        };
        end_bit = end_bit.max(member.bit_width.filter(|_| is_union).unwrap_or(cursor.next_bit));
        if end_bit / 8 > MAX_OBJECT_SIZE {
            return Err(TypeError::too_large());
        }
        let bits = member.bit_width.map(|width| {
            let is_whole = width >= 8 && width.is_power_of_two() && bit % width == 0 && !cursor.is_packed(member);
            Bits { start: (bit % 8) as u8, width: width as u8, is_whole }
        });
        fields.push(Field { name: member.name.clone(), ctype: member.ctype, offset: bit / 8, bits });
    }
    let alignment = cursor.alignment.max(attributes.alignment.unwrap_or(1));
    Ok(RecordBody {
        fields,
        constants: Vec::new(),
        size: end_bit.div_ceil(8).next_multiple_of(alignment.into()),
        alignment,
        member_alignment: cursor.alignment,
        is_variable: members.last().is_some_and(|last| types.variable_size(last.ctype).is_some()),
        is_transparent: is_union && attributes.is_transparent,
        is_big_endian: attributes.is_big_endian,
    })
}

/// Microsoft aligns a number of 8 bytes to its size, which on 32-bit x86 System V does not.
fn natural_alignment(types: &TypeTable, ctype: CType, is_microsoft: bool) -> u32 {
    match types.kind(types.stored_as(ctype)) {
        _ if !is_microsoft || ctype.declared_alignment().is_some() => types.alignment(ctype),
        Kind::Array { element, .. } => natural_alignment(types, element, true),
        Kind::Integer { size: 8, .. } | Kind::Float(FloatKind::Double) | Kind::Complex(FloatKind::Double) => 8,
        _ => types.alignment(ctype),
    }
}

/// The size of a member's type, once the member is known to be legal.
fn member_size(types: &TypeTable, member: &Member, ends_struct: bool) -> Result<u64, TypeError> {
    let invalid = |fault: &str| {
        let name = member.name.as_deref().unwrap_or("(unnamed)");
        Err(TypeError(format!("field '{name}' of type '{}' {fault}", types.name(member.ctype))))
    };
    let kind = types.kind(member.ctype);
    let size = match (types.size(member.ctype), kind) {
        (Some(size), _) => size,
        (None, Kind::Array { length: Length::Unknown, .. }) => 0,
        (None, Kind::Array { .. }) if ends_struct => 0,
        (None, Kind::Array { .. }) => return invalid("must be the last of a struct"),
        (None, _) => return invalid("has an unknown size"),
    };
    match (member.bit_width, kind) {
        (None, _) => Ok(size),
        (Some(0), _) if member.name.is_some() => invalid("has a width of zero"),
        (Some(width), _) if width > 8 * size => invalid("is wider than its type"),
        (Some(2..), Kind::Bool) => invalid("is wider than its type"),
        (Some(_), Kind::Bool | Kind::Integer { .. } | Kind::Enum(_)) => Ok(size),
        (Some(_), _) => invalid("cannot be a bitfield"),
    }
}

impl Cursor<'_> {
    fn is_packed(&self, member: &Member) -> bool {
        member.is_packed || self.attributes.is_packed
    }

    fn capped(&self, alignment: u32) -> u32 {
        self.attributes.pack.map_or(alignment, |pack| alignment.min(pack))
    }

    fn member_alignment(&self, member: &Member, natural: u32) -> u32 {
        let of_type = if self.is_packed(member) { 1 } else { natural };
        self.capped(of_type.max(member.alignment.unwrap_or(1)))
    }

    fn round_up(&mut self, alignment: u32) {
        self.next_bit = self.next_bit.next_multiple_of(8 * u64::from(alignment));
    }

    fn take(&mut self, bits: u64) -> u64 {
        self.next_bit += bits;
        self.next_bit - bits
    }

    fn place_whole(&mut self, member: &Member, size: u64, natural: u32) -> u64 {
        let alignment = self.member_alignment(member, natural);
        self.alignment = self.alignment.max(alignment);
        self.round_up(alignment);
        self.take(8 * size)
    }

    fn place_system_v(&mut self, member: &Member, size: u64, natural: u32, width: u64) -> u64 {
        let declared = member.alignment.unwrap_or(1);
        let contribution = if width == 0 {
            // Packing of either kind leaves a zero-width bitfield alone.
            self.round_up(natural.max(declared));
            natural.max(declared)
        } else {
            // Clang aligns after it has looked for a straddle, and not at all beyond a `#pragma pack`.
            let is_clang = self.target.os == Os::Apple;
            if member.alignment.is_some() && !is_clang {
                self.round_up(self.capped(declared));
            }
            let unit = 8 * u64::from(natural);
            let straddles = (self.next_bit % unit + width).div_ceil(unit) > 8 * size / unit;
            if straddles && !self.is_packed(member) && self.attributes.pack.is_none() {
                self.round_up(natural);
            }
            if member.alignment.is_some() && is_clang && self.capped(declared) == declared {
                self.round_up(declared);
            }
            match self.attributes.pack {
                Some(_) => self.capped(natural.max(declared)),
                None => self.member_alignment(member, natural),
            }
        };
        if member.name.is_some() || self.target.unnamed_bitfields_align() {
            self.alignment = self.alignment.max(contribution);
        }
        self.take(width)
    }

    /// Where MSVC has no such attribute, or differs in a union, this follows MinGW's GCC.
    fn place_microsoft(&mut self, member: &Member, size: u64, natural: u32) -> u64 {
        let (width, open) = (member.bit_width, self.unit.take());
        let (is_packed, declared) = (self.is_packed(member), member.alignment.unwrap_or(1));
        let contribution = match width {
            None => self.member_alignment(member, natural),
            Some(0) if open.is_none() => 1,
            Some(1..) if is_packed => 1,
            Some(_) => self.capped(natural.max(declared)),
        };
        self.alignment = self.alignment.max(contribution);

        let continued = open.filter(|unit| width.is_some() && unit.size == size);
        if let (Some(unit), Some(width @ 1..)) = (continued, width)
            && unit.free_bit + width <= self.next_bit
        {
            self.unit = Some(Unit { size, free_bit: unit.free_bit + width });
            return unit.free_bit;
        }
        // GCC asks whether a member is aligned already before it skips the rest of the open unit.
        let wanted = if width.is_some() { self.capped(declared) } else { contribution };
        if open.is_none_or(|unit| !unit.free_bit.is_multiple_of(8 * u64::from(wanted))) {
            self.round_up(wanted);
        }
        if !is_packed && continued.is_none() && (width != Some(0) || open.is_some()) {
            self.round_up(self.capped(natural));
        }
        self.unit = width.filter(|&width| width > 0).map(|width| Unit { size, free_bit: self.next_bit + width });
        self.take(if width == Some(0) { 0 } else { 8 * size })
    }
}
