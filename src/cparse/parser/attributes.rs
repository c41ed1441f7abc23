//! Attributes in their GCC, MSVC and C23 spellings. Those that change a layout or a call are kept, the rest skipped.

use super::*;
use crate::cparse::lex::keyword::convention_named;
use crate::cparse::lex::literal;
use crate::cparse::limits;
use crate::ctype::{Convention, FloatKind, Kind};

#[derive(Clone, Copy, Default)]
pub struct Attributes {
    pub alignment: Option<u32>,
    /// The alignment came from `__declspec`, which before `struct` belongs to the struct.
    pub is_declspec: bool,
    pub is_packed: bool,
    pub is_transparent: bool,
    pub convention: Option<Convention>,
    pub pointer_size: Option<u8>,
    pub mode: Option<Mode>,
    pub vector_size: Option<u32>,
    /// From `ms_struct` and `gcc_struct`.
    pub is_microsoft: Option<bool>,
    /// From `scalar_storage_order`.
    pub is_big_endian: Option<bool>,
    /// The position, from 0, of a parameter that is a format of `printf` for the `...`.
    pub format: Option<u8>,
    /// The function that `cleanup` names.
    pub cleanup: Option<Atom>,
}

/// A GCC machine mode.
#[derive(Clone, Copy)]
pub enum Mode {
    Integer(u8),
    Float(FloatKind),
    Complex(FloatKind),
}

/// What `aligned` without a number means.
const BIGGEST_ALIGNMENT: u32 = 16;

impl Parser<'_> {
    /// attributes = attribute*
    #[inline]
    pub(super) fn attributes(&mut self, attributes: &mut Attributes) -> Result<()> {
        while (self.keyword.is_some() || self.is(Punct::OpenBracket)) && self.attribute(attributes)? {}
        Ok(())
    }

    /// attribute = "__attribute__" "(" "(" attribute-list ")" ")" | "[" "[" attribute-list "]" "]"
    ///           | "__declspec" "(" attribute-list ")" | alignas | convention | "__ptr32" | "__ptr64"
    pub(super) fn attribute(&mut self, attributes: &mut Attributes) -> Result<bool> {
        use Punct::{CloseBracket, CloseParen, OpenBracket, OpenParen};
        let keyword = self.keyword;
        match keyword {
            Some(Keyword::Attribute) => {
                self.advance()?;
                self.attribute_list(OpenParen, CloseParen, 2, attributes)?;
            }
            Some(Keyword::Declspec) => {
                self.advance()?;
                self.attribute_list(OpenParen, CloseParen, 1, attributes)?;
            }
            None if self.is(OpenBracket) && self.peek()?.is(OpenBracket) => {
                self.attribute_list(OpenBracket, CloseBracket, 2, attributes)?;
            }
            Some(Keyword::Alignas) if self.peek()?.is(OpenParen) => self.alignas(attributes)?,
            Some(Keyword::Convention(convention)) => {
                attributes.convention = Some(convention);
                self.advance()?;
            }
            Some(Keyword::PointerSize(size)) => {
                attributes.pointer_size = Some(size);
                self.advance()?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// attribute-list = ((name "::")? name ("(" ... ")")? | ",")*
    fn attribute_list(&mut self, opener: Punct, closer: Punct, count: u8, attributes: &mut Attributes) -> Result<()> {
        for _ in 0..count {
            self.expect(opener)?;
        }
        while !self.is(closer) {
            if let Some(name) = self.token.identifier() {
                self.advance()?;
                self.attribute_arguments(name, attributes)?;
            } else if !self.accept(Punct::Comma)? && !self.accept(Punct::Colon)? {
                return Err(self.expected_punct(closer));
            }
        }
        (0..count).try_for_each(|_| self.expect(closer))
    }

    fn attribute_arguments(&mut self, name: Atom, attributes: &mut Attributes) -> Result<()> {
        let name = self.name(name);
        match name.trim_matches('_') {
            word @ ("aligned" | "align") if self.is(Punct::OpenParen) => {
                let alignment = self.attribute_number()?;
                attributes.alignment = attributes.alignment.max(self.alignment(alignment)?);
                attributes.is_declspec = word == "align";
            }
            "aligned" => attributes.alignment = attributes.alignment.max(Some(BIGGEST_ALIGNMENT)),
            "packed" => attributes.is_packed = true,
            "transparent_union" => attributes.is_transparent = true,
            "vector_size" => attributes.vector_size = Some(self.attribute_number()?.try_into().unwrap_or(u32::MAX)),
            "mode" => self.mode(attributes)?,
            word @ ("ms_struct" | "gcc_struct") => attributes.is_microsoft = Some(word == "ms_struct"),
            "ms_abi" => attributes.convention = Some(Convention::MsAbi),
            "sysv_abi" => attributes.convention = Some(Convention::SysvAbi),
            word @ ("regparm" | "scalar_storage_order" | "format" | "cleanup") if self.is(Punct::OpenParen) => {
                return self.attribute_words(word, attributes);
            }
            word => attributes.convention = convention_named(word).or(attributes.convention),
        }
        if self.is(Punct::OpenParen) { self.skip_group() } else { Ok(()) }
    }

    /// Reads an attribute whose arguments are single words. In any other form it is skipped, as an unknown one is.
    #[inline(never)]
    fn attribute_words(&mut self, name: &str, attributes: &mut Attributes) -> Result<()> {
        let start = self.tokens_read.len();
        self.skip_group()?;
        let mut words = self.tokens_read[start..].iter().filter(|token| !matches!(token.kind, TokenKind::Punct(_)));
        let atom = words.clone().next().map(|token| token.atom);
        let [first, second, third] = [(); 3].map(|()| words.next().map_or("", |token| token.spelling(self.scope())));
        match name {
            "regparm" if first != "0" => attributes.convention = Some(Convention::Regparm),
            "scalar_storage_order" => attributes.is_big_endian = Some(first.contains("big")),
            "cleanup" => attributes.cleanup = atom,
            // With a 0 in the last place, the arguments come in a `va_list`.
            "format" if first.trim_matches('_').ends_with("printf") && third != "0" => {
                attributes.format = second.parse::<u8>().ok().and_then(|number| number.checked_sub(1));
            }
            _ => {}
        }
        Ok(())
    }

    fn attribute_number(&mut self) -> Result<i128> {
        self.expect(Punct::OpenParen)?;
        let number = self.nested(Self::constant_expression)?.value;
        self.expect(Punct::CloseParen)?;
        Ok(number)
    }

    /// alignas = "_Alignas" "(" (type-name | constant-expression) ")"
    fn alignas(&mut self, attributes: &mut Attributes) -> Result<()> {
        self.advance()?;
        self.expect(Punct::OpenParen)?;
        let alignment = if self.starts_type_name()? {
            let ctype = self.type_name()?;
            self.types.alignment(ctype).into()
        } else {
            self.nested(Self::constant_expression)?.value
        };
        attributes.alignment = attributes.alignment.max(self.alignment(alignment)?);
        self.expect(Punct::CloseParen)
    }

    fn alignment(&self, requested: i128) -> Result<Option<u32>> {
        match requested {
            0 => Ok(None),
            1..=limits::ALIGNMENT if requested.count_ones() == 1 => Ok(Some(requested as u32)),
            _ => Err(self.error("invalid alignment: it must be a power of two, up to 2^28")),
        }
    }

    /// mode = "(" ("V" count)? ("QI" | "SF" | ...) ")", as one word
    #[inline(never)]
    fn mode(&mut self, attributes: &mut Attributes) -> Result<()> {
        self.expect(Punct::OpenParen)?;
        let target = self.types.target();
        let word = self.token.spelling(self.scope()).trim_matches('_');
        let (count, scalar) = match word.strip_prefix('V') {
            Some(rest) => rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count()),
            None => ("", word),
        };
        let float = |letter: &str| match letter {
            "H" => Some(FloatKind::Half),
            "S" => Some(FloatKind::Float),
            "D" => Some(FloatKind::Double),
            "X" => Some(FloatKind::LongDouble),
            "T" => Some(literal::quad(target)),
            _ => None,
        };
        let mode = match scalar {
            "QI" | "byte" => Some(Mode::Integer(1)),
            "HI" => Some(Mode::Integer(2)),
            "SI" => Some(Mode::Integer(4)),
            "DI" => Some(Mode::Integer(8)),
            "TI" => Some(Mode::Integer(16)),
            "word" | "pointer" | "unwind_word" => Some(Mode::Integer(target.pointer_size())),
            _ => (scalar.strip_suffix('F').and_then(float).map(Mode::Float))
                .or(scalar.strip_suffix('C').and_then(float).map(Mode::Complex)),
        };
        let mode = mode.ok_or_else(|| self.error_near("unknown machine mode"))?;
        attributes.mode = Some(mode);
        if let Ok(count) = count.parse::<u16>() {
            let size = self.types.size(self.with_mode(CType::INT, mode)).unwrap_or(0);
            attributes.vector_size = Some(u32::from(count) * size as u32);
        }
        self.advance()?;
        self.expect(Punct::CloseParen)
    }

    pub(super) fn with_mode(&self, ctype: CType, mode: Mode) -> CType {
        let is_unsigned = matches!(self.types.kind(self.types.stored_as(ctype)), Kind::Integer { signed: false, .. });
        match mode {
            Mode::Integer(size) => CType::integer(size, !is_unsigned),
            Mode::Float(kind) => CType::float(kind),
            Mode::Complex(kind) => CType::complex(kind),
        }
    }

    /// The base type of a declaration, after `mode` and `vector_size`.
    pub(super) fn resized(&mut self, mut ctype: CType, attributes: &Attributes) -> Result<CType> {
        if let Some(mode) = attributes.mode {
            let resized = self.with_mode(ctype, mode);
            ctype = self.types.qualified(resized, ctype.qualifiers());
        }
        let Some(size) = attributes.vector_size else { return Ok(ctype) };
        let vector = self.types.vector_of(ctype, size.into());
        self.checked(vector)
    }

    /// An alignment that the type has anyway leaves it the same type.
    pub(super) fn realigned(&self, ctype: CType, alignment: Option<u32>) -> CType {
        match alignment {
            Some(alignment) if alignment != self.types.alignment(ctype) => ctype.aligned(alignment),
            _ => ctype,
        }
    }
}
