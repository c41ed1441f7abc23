//! Declaration specifiers: the storage class, qualifiers and type words before the declarators, in any order.
//!
//! The words are counted as they come, and the counts then choose the type.

use super::attributes::Attributes;
use super::*;
use crate::ctype::{FloatKind, Kind, MAX_DEPTH, Qualifiers};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Storage {
    Other,
    Typedef,
    Static,
    Extern,
}

pub struct Specifiers {
    pub ctype: CType,
    pub storage: Storage,
    pub is_thread_local: bool,
    pub is_inline: bool,
    pub attributes: Attributes,
    /// The type is a struct, union or enum that these specifiers define without a tag.
    pub is_anonymous: bool,
    /// `__auto_type`: the initializer gives the type.
    pub is_inferred: bool,
}

impl Specifiers {
    pub fn new() -> Specifiers {
        Specifiers {
            ctype: CType::VOID,
            storage: Storage::Other,
            is_thread_local: false,
            is_inline: false,
            attributes: Attributes::default(),
            is_anonymous: false,
            is_inferred: false,
        }
    }
}

#[derive(Default)]
struct TypeWords {
    /// A type that is complete in itself, such as a typedef name.
    whole: Option<CType>,
    /// `char`, `float`, `__int64` and the like.
    base: Option<Keyword>,
    signed: Option<bool>,
    has_int: bool,
    has_short: bool,
    longs: u8,
    is_complex: bool,
    is_atomic: bool,
    qualifiers: Qualifiers,
}

impl TypeWords {
    fn has_integer_word(&self) -> bool {
        self.signed.is_some() || self.has_int || self.has_short
    }

    fn has_real_type(&self) -> bool {
        self.whole.is_some() || self.base.is_some() || self.has_integer_word() || self.longs > 0
    }

    fn has_type(&self) -> bool {
        self.has_real_type() || self.is_complex
    }

    /// Counts a word, unless it is no type word or a repeated one.
    fn add(&mut self, keyword: Keyword) -> bool {
        use Keyword::*;
        match keyword {
            Void | Bool | Char | Float | Double | SizedInt(_) if self.base.is_none() => self.base = Some(keyword),
            Signed | Unsigned if self.signed.is_none() => self.signed = Some(keyword == Signed),
            Int if !self.has_int => self.has_int = true,
            Short if !self.has_short => self.has_short = true,
            Long if self.longs < 2 => self.longs += 1,
            Complex => self.is_complex = true,
            Const => self.qualifiers = self.qualifiers | Qualifiers::CONST,
            Volatile => self.qualifiers = self.qualifiers | Qualifiers::VOLATILE,
            IdleQualifier | Extension => {}
            _ => return false,
        }
        true
    }

    fn resolve(&self, types: &TypeTable) -> Option<CType> {
        let integer = |size| CType::integer(size, self.signed.unwrap_or(true));
        let is_integer = self.has_integer_word();
        let real = match (self.whole, self.base, self.has_short, self.longs) {
            (Some(whole), None, _, 0) if !is_integer => whole,
            (Some(_), ..) => return None,
            (_, None, _, 0) if !is_integer => CType::DOUBLE,
            (_, None, true, 0) => integer(2),
            (_, None, false, 0) => integer(4),
            (_, None, false, count) => types.long(count, self.signed.unwrap_or(true)),
            (_, Some(Keyword::Char), false, 0) if !is_integer => types.char(),
            (_, Some(Keyword::Char), false, 0) if !self.has_int => integer(1).twin_if(integer(1) == types.char()),
            (_, Some(Keyword::SizedInt(size)), false, 0) => integer(size),
            _ if is_integer => return None,
            (_, Some(Keyword::Void), _, 0) => CType::VOID,
            (_, Some(Keyword::Bool), _, 0) => CType::BOOL,
            (_, Some(Keyword::Float), _, 0) => CType::float(FloatKind::Float),
            (_, Some(Keyword::Double), _, 0) => CType::DOUBLE,
            (_, Some(Keyword::Double), _, 1) => CType::float(FloatKind::LongDouble),
            _ => return None,
        };
        match types.kind(real) {
            _ if !self.is_complex => Some(real),
            Kind::Float(kind) => Some(CType::complex(kind)),
            _ => None,
        }
    }
}

impl Parser<'_> {
    /// specifiers = (storage-class | qualifier | attribute | type-word | typedef-name | record | enumeration | typeof)+
    pub(super) fn specifiers(&mut self, allows_storage: bool) -> Result<Specifiers> {
        self.specifiers_after(Attributes::default(), allows_storage)
    }

    pub(super) fn specifiers_after(&mut self, attributes: Attributes, allows_storage: bool) -> Result<Specifiers> {
        let (mut words, mut specifiers) = (TypeWords::default(), Specifiers { attributes, ..Specifiers::new() });
        loop {
            if !words.has_type() {
                self.expand_if_unknown()?;
            }
            let Some(keyword) = self.keyword else {
                if let Some(named) = self.typedef_name(&words) {
                    words.whole = Some(named);
                    self.advance()?;
                } else if !self.is(Punct::OpenBracket) || !self.attribute(&mut specifiers.attributes)? {
                    break;
                }
                continue;
            };
            match keyword {
                _ if words.has_type() && self.is_soft_keyword_a_name(&words)? => break,
                _ if words.add(keyword) => self.advance()?,
                Keyword::Struct | Keyword::Union if !words.has_type() => {
                    words.whole = Some(self.nested(|parser| parser.record(&mut specifiers))?);
                }
                Keyword::Enum if !words.has_type() => {
                    let ctype = self.nested(Self::enumeration)?;
                    (words.whole, specifiers.is_anonymous) = (Some(ctype), self.types.given_name(ctype).is_none());
                }
                Keyword::AutoType if !words.has_type() && self.block.start.is_some() => {
                    (words.whole, specifiers.is_inferred) = (Some(CType::INT), true);
                    self.advance()?;
                }
                Keyword::Typeof | Keyword::TypeofUnqual if !words.has_type() => {
                    words.whole = Some(self.nested(Self::type_of)?);
                }
                Keyword::Atomic => self.atomic(&mut words)?,
                _ if self.storage_class(keyword, allows_storage, &mut specifiers, &mut words)? => {}
                _ if self.attribute(&mut specifiers.attributes)? => {}
                _ => break,
            }
        }
        specifiers.ctype = self.specified_type(&words)?;
        Ok(specifiers)
    }

    fn typedef_name(&self, words: &TypeWords) -> Option<CType> {
        if words.has_real_type() {
            return None;
        }
        match self.parameter {
            Some(&Parameter::Type(ctype)) => Some(ctype),
            // `_Float32` and its kin are keywords to GCC, and so combine with `_Complex`.
            _ => self
                .typedef_of(self.token)
                .filter(|_| !words.is_complex || self.scope().name(self.token.atom).starts_with('_')),
        }
    }

    /// Whether a word such as `complex`, after a type, is the name being declared.
    fn is_soft_keyword_a_name(&mut self, words: &TypeWords) -> Result<bool> {
        if !self.scope().entry(self.token.atom).is_soft_keyword {
            return Ok(false);
        }
        Ok(match self.keyword {
            Some(Keyword::Complex) => {
                let is_floating = words.whole.is_none_or(|whole| matches!(self.types.kind(whole), Kind::Float(_)))
                    && matches!(words.base, None | Some(Keyword::Float | Keyword::Double));
                !is_floating || words.has_integer_word() || self.peek()?.is(Punct::Semicolon)
            }
            Some(Keyword::Alignas) => !self.peek()?.is(Punct::OpenParen),
            _ => true,
        })
    }

    fn storage_class(
        &mut self,
        keyword: Keyword,
        is_allowed: bool,
        specifiers: &mut Specifiers,
        words: &mut TypeWords,
    ) -> Result<bool> {
        match keyword {
            Keyword::Typedef => specifiers.storage = Storage::Typedef,
            Keyword::Static => specifiers.storage = Storage::Static,
            Keyword::Constexpr => words.qualifiers = words.qualifiers | Qualifiers::CONST,
            Keyword::ThreadLocal => specifiers.is_thread_local = true,
            Keyword::Extern => specifiers.storage = Storage::Extern,
            Keyword::Inline => specifiers.is_inline = true,
            Keyword::IdleStorage => {}
            _ => return Ok(false),
        }
        if !is_allowed && !matches!(keyword, Keyword::Inline | Keyword::IdleStorage) {
            return Err(self.error_near("bad storage class"));
        }
        self.advance()?;
        Ok(true)
    }

    /// atomic = "_Atomic" ("(" type-name ")")?
    fn atomic(&mut self, words: &mut TypeWords) -> Result<()> {
        words.is_atomic = true;
        self.advance()?;
        if !words.has_type() && self.accept(Punct::OpenParen)? {
            words.whole = Some(self.type_name()?);
            self.expect(Punct::CloseParen)?;
        }
        Ok(())
    }

    /// typeof = ("typeof" | "typeof_unqual") "(" (type-name | expression) ")"
    fn type_of(&mut self) -> Result<CType> {
        let keeps_qualifiers = self.keyword == Some(Keyword::Typeof);
        self.advance()?;
        self.expect(Punct::OpenParen)?;
        let ctype =
            if self.starts_type_name()? { self.type_name()? } else { self.unevaluated(Self::expression)?.ctype };
        self.expect(Punct::CloseParen)?;
        Ok(if keeps_qualifiers { ctype } else { ctype.unqualified() })
    }

    fn specified_type(&mut self, words: &TypeWords) -> Result<CType> {
        if !words.has_type() {
            return Err(self.missing_type());
        }
        let is_bool = words.base == Some(Keyword::Bool) || words.whole == Some(CType::BOOL);
        let is_wide_bool = self.options.allows_wide_bool && is_bool && words.has_int;
        let ctype = if is_wide_bool { Some(CType::WIDE_BOOL) } else { words.resolve(self.types) };
        let mut ctype = ctype.ok_or_else(|| self.error_near("invalid C type"))?;
        if words.is_atomic
            && let Some(size @ (2 | 4 | 8 | 16)) = self.types.size(ctype)
        {
            ctype = self.realigned(ctype, Some(self.types.alignment(ctype).max(size as u32)));
        }
        if words.qualifiers != Qualifiers::NONE && matches!(self.types.kind(ctype), Kind::Array { .. }) {
            // The qualifiers sink through every dimension.
            self.charge_visit(MAX_DEPTH.into())?;
        }
        let atomic = if words.is_atomic { Qualifiers::ATOMIC } else { Qualifiers::NONE };
        Ok(self.types.qualified(ctype, words.qualifiers | atomic))
    }

    #[cold]
    fn missing_type(&self) -> ParseError {
        if let TokenKind::Argument(index) = self.token.kind {
            return self.error(&format!("argument #{} must be a ctype", index + 1));
        }
        let error = self.expected("declaration specifier");
        let Some(entry) = self.token.identifier().map(|atom| self.scope().entry(atom)) else { return error };
        if let Some(tagged) = entry.tag {
            return error.with_hint(format!("did you mean '{}'?", abridged(&self.types.name(tagged))));
        }
        let words = ["void", "char", "short", "int", "long", "float", "double", "signed", "unsigned", "const"];
        let words = words.into_iter().chain(["struct", "union", "enum", "typedef", "static", "extern"]);
        let typedefs = self.scope().entries().iter().filter(|entry| matches!(entry.symbol, Some(Symbol::Typedef(_))));
        error.suggesting(&entry.name, typedefs.map(|entry| &*entry.name).chain(words))
    }

    pub(super) fn starts_type_name(&mut self) -> Result<bool> {
        self.expand_if_unknown()?;
        Ok(match self.parameter {
            Some(parameter) => matches!(parameter, Parameter::Type(_)),
            None => self.is_specifier(self.token),
        })
    }

    /// Whether a token that has only been peeked at starts a type name.
    pub(super) fn will_start_type_name(&self, token: Token) -> bool {
        match self.parameters.as_slice() {
            [Parameter::Type(_), ..] if token.is(Punct::Dollar) => true,
            _ => self.is_specifier(token),
        }
    }

    fn is_specifier(&self, token: Token) -> bool {
        use Keyword::*;
        match self.keyword_of(token) {
            Some(keyword) => !matches!(
                keyword,
                Extension
                    | Asm
                    | StaticAssert
                    | Sizeof
                    | Alignof
                    | GnuAlignof
                    | Generic
                    | Real
                    | Imaginary
                    | LocalLabel
            ),
            None => self.typedef_of(token).is_some(),
        }
    }
}
