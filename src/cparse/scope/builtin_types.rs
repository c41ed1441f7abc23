//! The types that exist before anything is declared.

use super::{Scope, Symbol};
use crate::cparse::lex::{Spellings, literal};
use crate::ctype::{Arch, CType, FloatKind, Kind, Length, Member, Os, RecordAttributes, TypeTable};

/// Declares the predefined typedefs, and returns `va_list`.
pub fn declare(scope: &mut Scope, types: &mut TypeTable) -> CType {
    let target = types.target();
    let (word, (wchar_size, wchar_signed)) = (target.pointer_size(), target.wchar());
    let va_list = va_list(types).unwrap_or(CType::VOID);
    let byte = |signed| CType::integer(1, signed).twin_if(signed == target.char_is_signed());
    let typedefs: [(&[&str], CType); _] = [
        (&["bool"], CType::BOOL),
        (&["int8_t"], byte(true)),
        (&["int16_t"], CType::integer(2, true)),
        (&["int32_t"], CType::integer(4, true)),
        (&["int64_t"], CType::integer(8, true)),
        (&["__int128_t"], CType::integer(16, true)),
        (&["uint8_t"], byte(false)),
        (&["uint16_t"], CType::integer(2, false)),
        (&["uint32_t"], CType::integer(4, false)),
        (&["uint64_t"], CType::integer(8, false)),
        (&["__uint128_t"], CType::integer(16, false)),
        (&["ptrdiff_t", "intptr_t", "ssize_t"], CType::integer(word, true)),
        (&["size_t", "uintptr_t"], CType::integer(word, false)),
        (&["wchar_t"], CType::integer(wchar_size, wchar_signed).wide_character()),
        (&["va_list", "__builtin_va_list", "__gnuc_va_list"], va_list),
        (&["_Float16", "__fp16"], CType::float(FloatKind::Half)),
        (&["_Float32"], CType::float(FloatKind::Float)),
        (&["_Float64", "_Float32x"], CType::DOUBLE),
        (&["_Float64x", "__float80"], CType::float(FloatKind::LongDouble)),
        (&["_Float128", "__float128"], CType::float(literal::quad(target))),
    ];
    for (names, ctype) in typedefs {
        for name in names {
            let atom = scope.intern(name.as_bytes());
            scope.set_symbol(atom, Symbol::Typedef(ctype), true);
        }
    }
    // A header declares these, so a program may have given the names another meaning.
    for (name, size) in [("char16_t", 2), ("char32_t", 4)] {
        let atom = scope.intern(name.as_bytes());
        scope.set_symbol(atom, Symbol::Typedef(CType::integer(size, false).wide_character()), true);
        scope.entries[atom.0 as usize].is_symbol_published = true;
    }
    scope.commit();
    va_list
}

/// To a compiler `bool` is a name like any other, which a header may define as it likes.
pub fn make_bool_replaceable(scope: &mut Scope) {
    let atom = scope.intern(b"bool");
    scope.entries[atom.0 as usize].is_symbol_published = true;
}

/// `va_list` as the target's ABI defines it, so that a struct that holds one has the compiler's layout.
fn va_list(types: &mut TypeTable) -> Option<CType> {
    let target = types.target();
    let (pointer, unsigned) = (types.pointer_to(CType::VOID).ok()?, CType::integer(4, false));
    let fields: &[(&str, CType)] = match (target.arch, target.os) {
        (Arch::X86_64, Os::Linux | Os::Apple) => &[
            ("gp_offset", unsigned),
            ("fp_offset", unsigned),
            ("overflow_arg_area", pointer),
            ("reg_save_area", pointer),
        ],
        (Arch::Aarch64, Os::Linux) => &[
            ("__stack", pointer),
            ("__gr_top", pointer),
            ("__vr_top", pointer),
            ("__gr_offs", CType::INT),
            ("__vr_offs", CType::INT),
        ],
        _ => return Some(pointer),
    };
    let member = |&(name, ctype): &(&str, CType)| Member {
        name: Some(name.into()),
        ctype,
        bit_width: None,
        alignment: None,
        is_packed: false,
    };
    let members: Vec<Member> = fields.iter().map(member).collect();
    let record = types.new_record(Some("__va_list_tag".into()), false);
    let Kind::Record(id) = types.kind(record) else { return None };
    types.complete_record(id, record, types.lay_out(false, &members, &RecordAttributes::default()).ok()?).ok()?;
    if target.arch == Arch::X86_64 { types.array_of(record, Length::Fixed(1)).ok() } else { Some(record) }
}
