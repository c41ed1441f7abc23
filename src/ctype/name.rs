//! Spells types as LuaJIT does: C's abstract declarators, without parameter lists.

use super::*;

impl TypeTable {
    pub fn name(&self, ctype: CType) -> String {
        // The declarator grows outward from the missing identifier until only the base type is left.
        let mut declarator = String::new();
        let mut current = ctype;
        loop {
            current = match self.kind(current) {
                Kind::Pointer { target, size } => {
                    let width = match size {
                        _ if size == self.target().pointer_size() => "",
                        4 => "__ptr32",
                        _ => "__ptr64",
                    };
                    declarator = format!("*{}", words(&[width, qualifier_words(current), &declarator]));
                    target
                }
                Kind::Reference(target) => {
                    declarator.insert(0, '&');
                    target
                }
                Kind::Array { element, length } => {
                    parenthesize(&mut declarator);
                    match length {
                        Length::Fixed(count) => declarator += &format!("[{count}]"),
                        Length::Unknown => declarator += "[]",
                        Length::Variable => declarator += "[?]",
                        Length::Local(_) => declarator += "[*]",
                    }
                    element
                }
                Kind::Function(id) => {
                    parenthesize(&mut declarator);
                    declarator += "()";
                    self.function(id).result
                }
                _ => return words(&[qualifier_words(current), &self.base_name(current), &declarator]),
            };
        }
    }

    fn base_name(&self, ctype: CType) -> String {
        let tagged = |keyword: &str, tag: &Option<Name>| match tag {
            Some(tag) => format!("{keyword} {tag}"),
            None => self.given_name(ctype).map_or_else(|| format!("{keyword} {}", ctype.index()), Name::to_string),
        };
        match self.kind(ctype) {
            Kind::Bool => "bool".into(),
            Kind::Integer { .. } if ctype.plain() == self.char() => "char".into(),
            Kind::Integer { size, signed } => integer_name(size, signed).into(),
            Kind::Float(kind) => float_name(kind).into(),
            Kind::Complex(FloatKind::Double) => "complex".into(),
            Kind::Complex(kind) => format!("complex {}", float_name(kind)),
            Kind::Vector { element, .. } => {
                let size = self.size(ctype).unwrap_or(0);
                format!("{} __attribute__((vector_size({size})))", self.base_name(element))
            }
            Kind::Record(id) => tagged(if self.record(id).is_union { "union" } else { "struct" }, &self.record(id).tag),
            Kind::Enum(id) => tagged("enum", &self.enumeration(id).tag),
            _ => "void".into(),
        }
    }
}

fn words(parts: &[&str]) -> String {
    parts.iter().copied().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ")
}

/// `[]` and `()` bind tighter than `*` and `&`.
fn parenthesize(declarator: &mut String) {
    if declarator.starts_with(['*', '&']) {
        *declarator = format!("({declarator})");
    }
}

fn qualifier_words(ctype: CType) -> &'static str {
    match (ctype.qualifiers().contains(Qualifiers::CONST), ctype.qualifiers().contains(Qualifiers::VOLATILE)) {
        (true, true) => "const volatile",
        (true, false) => "const",
        (false, true) => "volatile",
        (false, false) => "",
    }
}

fn integer_name(size: u8, signed: bool) -> &'static str {
    match (size, signed) {
        (1, true) => "signed char",
        (1, false) => "unsigned char",
        (2, true) => "short",
        (2, false) => "unsigned short",
        (4, true) => "int",
        (4, false) => "unsigned int",
        (8, true) => "int64_t",
        (8, false) => "uint64_t",
        (_, true) => "__int128",
        (_, false) => "unsigned __int128",
    }
}

fn float_name(kind: FloatKind) -> &'static str {
    match kind {
        FloatKind::Half => "_Float16",
        FloatKind::Float => "float",
        FloatKind::Double => "double",
        FloatKind::LongDouble => "long double",
        FloatKind::Quad => "_Float128",
    }
}
