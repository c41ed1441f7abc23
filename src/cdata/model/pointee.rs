//! What a pointer points to, or what a cdata would if it were converted to one, reduced to bits. One masked comparison
//! then tells that a conversion is allowed.

use crate::ctype::{CType, Kind, Qualifiers, TypeTable};

const CONST: u64 = 1;
const VOLATILE: u64 = 2;
const ABSENT: u64 = 4;
const IMPOSSIBLE: u64 = 8;
/// Equal for the same type, signedness aside.
const TYPE: u64 = u64::MAX << 4;

#[derive(Clone, Copy)]
pub struct Pointee {
    /// Its bits when it is converted from, and those of them that count.
    source_bits: u64,
    source_mask: u64,
    /// Its bits when it is converted to, and those of them that count.
    target_bits: u64,
    target_mask: u64,
}

impl Pointee {
    /// It neither accepts anything nor is accepted.
    pub const NONE: Pointee =
        Pointee { source_bits: ABSENT, source_mask: u64::MAX, target_bits: IMPOSSIBLE, target_mask: u64::MAX };

    pub fn new(types: &TypeTable, ctype: CType) -> Pointee {
        let signless = match types.kind(ctype) {
            Kind::Integer { size, .. } => CType::integer(size, true),
            _ => ctype,
        };
        Pointee::with(signless, types.effective_qualifiers(ctype))
    }

    #[inline(always)]
    fn with(ctype: CType, qualifiers: Qualifiers) -> Pointee {
        let flag = |qualifier, bit| if qualifiers.contains(qualifier) { bit } else { 0 };
        let qualifiers = flag(Qualifiers::CONST, CONST) | flag(Qualifiers::VOLATILE, VOLATILE);
        let source_mask = if ctype.index() == CType::VOID.index() { !TYPE } else { u64::MAX };
        let bits = u64::from(ctype.index()) << TYPE.trailing_zeros() | qualifiers;
        Pointee { source_bits: bits, source_mask, target_bits: bits, target_mask: source_mask & !qualifiers }
    }

    #[inline(always)]
    pub fn exists(self) -> bool {
        self.source_bits & ABSENT == 0
    }

    /// Never wrong when true. When false, the type table has the last word.
    #[inline(always)]
    pub fn surely_accepts(self, source: Pointee) -> bool {
        (self.target_bits ^ source.source_bits) & self.target_mask & source.source_mask == 0
    }

    /// Whether `const void *` accepts it.
    #[inline(always)]
    pub fn is_readable(self) -> bool {
        self.source_bits & (ABSENT | VOLATILE) == 0
    }

    #[inline(always)]
    pub fn accepts_strings(self) -> bool {
        self.surely_accepts(Pointee::with(CType::integer(1, true), Qualifiers::CONST))
    }
}

#[test]
fn accepts_the_same_type_or_void_and_never_drops_a_qualifier() {
    let qualifiers =
        [Qualifiers::NONE, Qualifiers::CONST, Qualifiers::VOLATILE, Qualifiers::CONST | Qualifiers::VOLATILE];
    let all = [CType::VOID, CType::INT, CType::DOUBLE].map(|ctype| qualifiers.map(|qualifiers| (ctype, qualifiers)));
    assert!(!Pointee::NONE.surely_accepts(Pointee::NONE));
    for &(to, allowed) in all.as_flattened() {
        let target = Pointee::with(to, allowed);
        assert!(!target.surely_accepts(Pointee::NONE) && !Pointee::NONE.surely_accepts(target));
        assert_eq!(target.is_readable(), Qualifiers::CONST.contains(allowed));
        for &(from, given) in all.as_flattened() {
            let is_allowed = (to == from || to == CType::VOID || from == CType::VOID) && allowed.contains(given);
            assert_eq!(target.surely_accepts(Pointee::with(from, given)), is_allowed);
        }
    }
}
