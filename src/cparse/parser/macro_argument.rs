//! What a macro's arguments stand for when they come from Lua.
//!
//! Each is one token, and becomes a parameter of the body, so that one expansion serves every value of its type. Only
//! where the text needs the value itself is an argument spelled out, and then the expansion serves that value alone.

use super::*;
use crate::cparse::preprocessor::Spelling;
use crate::ctree::{ExprKind, float};
use crate::ctype::{FloatFormat, Kind};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Argument<'a> {
    Integer(i64),
    Float(f64),
    Boolean(bool),
    Null,
    Text(&'a [u8]),
    Type(CType),
    /// An lvalue of this type. The body takes its address.
    Object(CType),
    /// A value of this pointer type.
    Pointer(CType),
    /// A value that takes the type that it is first converted to, as a Lua table or function does.
    Untyped,
}

/// An argument, and how this reading of the macro takes it.
#[derive(Clone, Copy)]
pub struct Binding<'a> {
    pub argument: Argument<'a>,
    pub sense: Sense,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Sense {
    AsItIs,
    /// Of a struct or an array.
    Address,
    /// Of a number or a string.
    Literal,
    /// Of an array of one pointer. It is the only lvalue that can start as NULL, which is `nil` by itself.
    Element,
    /// Of a string that spells a comparison, as for `timercmp(a, b, <)`.
    Operator,
}

impl Argument<'_> {
    pub fn comparison(self) -> Option<Punct> {
        use Punct::{Equal, Greater, GreaterEqual, Less, LessEqual, NotEqual};
        let comparisons = [Less, LessEqual, Greater, GreaterEqual, Equal, NotEqual];
        comparisons.into_iter().find(|punct| self == Argument::Text(punct.spelling().as_bytes()))
    }

    /// What `#` and `##` make of it.
    pub fn spelling(self, types: &TypeTable) -> Option<Spelling> {
        let same = |text: String| Some(Spelling { name: text.clone(), literal: text });
        match self {
            Argument::Integer(value) => same(value.to_string()),
            Argument::Float(value) => same(format!("{value:?}")),
            Argument::Boolean(value) => same(u8::from(value).to_string()),
            Argument::Null => same("0".into()),
            Argument::Type(ctype) => same(types.name(ctype)),
            Argument::Text(text) => {
                let escaped = text.iter().map(|&byte| match byte {
                    b'"' | b'\\' => format!("\\{}", char::from(byte)),
                    b' '..=b'~' => char::from(byte).to_string(),
                    _ => format!("\\{byte:03o}"),
                });
                let literal = format!("\"{}\"", escaped.collect::<String>());
                Some(Spelling { literal, name: String::from_utf8_lossy(text).into() })
            }
            Argument::Object(_) | Argument::Pointer(_) | Argument::Untyped => None,
        }
    }
}

impl<'a> Parser<'a> {
    /// Makes a parameter of each argument. One that is not passed has the type `void`.
    pub fn bind(&mut self, bindings: &'a [Binding<'a>]) -> Result<()> {
        for binding in bindings {
            let ctype = match binding.argument {
                Argument::Integer(value) if i32::try_from(value).is_ok() => CType::INT,
                Argument::Integer(_) => self.types.long(2, true),
                Argument::Float(_) => CType::DOUBLE,
                Argument::Boolean(_) => CType::BOOL,
                Argument::Text(_) => self.pointer_to(self.types.char())?,
                // Cdata does not know which of two twins it was declared as.
                Argument::Object(ctype) => self.pointer_to(ctype.twin_if(false))?,
                Argument::Pointer(ctype) => ctype.twin_if(false),
                Argument::Null | Argument::Type(_) | Argument::Untyped => CType::VOID,
            };
            self.typer().new_local(ctype);
        }
        (self.bindings, self.body.parameter_count) = (bindings, bindings.len());
        Ok(())
    }

    fn argument_of(&self, token: Token) -> Option<Argument<'a>> {
        let TokenKind::Argument(index) = token.kind else { return None };
        self.bindings.get(usize::from(index)).map(|binding| binding.argument)
    }

    pub(super) fn text_argument(&self, token: Token) -> Option<&'a [u8]> {
        if let Argument::Text(text) = self.argument_of(token)? { Some(text) } else { None }
    }

    pub(super) fn type_argument(&self, token: Token) -> Option<CType> {
        if let Argument::Type(ctype) = self.argument_of(token)? { Some(ctype.twin_if(false)) } else { None }
    }

    /// A string, where the grammar needs a name.
    pub(super) fn name_argument(&mut self) -> Option<Atom> {
        let name = self.text_argument(self.token)?;
        self.source.literal_spelling(self.token);
        Some(self.source.scope.intern(name))
    }

    /// macro-argument = the token that stands for one
    pub(super) fn macro_argument(&mut self, index: usize) -> Result<Expr> {
        let Binding { argument, sense } = self.bindings[index];
        if sense == Sense::Literal {
            self.source.literal_spelling(self.token);
        }
        let parameter = self.typer().local(index);
        self.typed(|typer| match (argument, sense) {
            (Argument::Type(_), _) => {
                Err(TypeError(format!("argument #{} is a type, where a value must be", index + 1)))
            }
            (Argument::Null, _) => Ok(Expr::constant(typer.void_pointer()?, 0)),
            (Argument::Untyped, _) => Ok(parameter),
            (Argument::Object(_), Sense::AsItIs) => typer.dereference(parameter),
            (Argument::Object(_), Sense::Element) => {
                let first = typer.dereference(parameter).and_then(|array| typer.value(array))?;
                typer.dereference(first)
            }
            (Argument::Object(ctype), Sense::Address) if matches!(typer.types.kind(ctype), Kind::Array { .. }) => {
                typer.dereference(parameter).and_then(|array| typer.value(array))
            }
            (Argument::Integer(value), Sense::Literal) => Ok(Expr::constant(parameter.ctype, value as u128)),
            (Argument::Float(value), Sense::Literal) => {
                Ok(Expr::constant(CType::DOUBLE, float::encode(FloatFormat::Binary64, value)))
            }
            (Argument::Text(text), Sense::Literal) => {
                typer.string(typer.types.char(), &text.iter().map(|&byte| byte.into()).collect::<Vec<_>>())
            }
            _ => typer.value(parameter),
        })
    }

    /// An argument that is an array of no known length, and that this reading takes for a `pointer`. `sizeof` must not
    /// measure the pointer in its place.
    pub(super) fn unsized_argument_behind(&self, pointer: CType) -> Option<CType> {
        let Kind::Pointer { target, .. } = self.types.kind(pointer) else { return None };
        self.bindings.iter().filter(|binding| binding.sense == Sense::Address).find_map(|binding| {
            let Argument::Object(array) = binding.argument else { return None };
            let Kind::Array { element, .. } = self.types.kind(array) else { return None };
            (element.plain() == target.plain() && self.types.size(array).is_none()).then_some(array)
        })
    }

    /// Whether `value` is a `nil` from Lua, or was reached through one. Lua gives a NULL of any type as `nil`, so a macro
    /// such as `p && p->kind == 1` must take it.
    pub(super) fn is_untyped_null(&mut self, value: &Expr) -> bool {
        let has_nil = || self.bindings.iter().any(|binding| binding.argument == Argument::Null);
        let is_pointer = value.bits() == Some(0)
            && matches!(self.types.kind(value.ctype), Kind::Pointer { target, .. } if target == CType::VOID);
        (is_pointer || value.is_behind_null()) && !self.block.is_unevaluated && has_nil()
    }

    /// What such a value leads to. It passes for a number or a pointer, and reading it is an error.
    #[inline(never)]
    pub(super) fn behind_null(&mut self) -> Result<Expr> {
        let null = Expr::constant(self.pointer_to(CType::INT)?, 0);
        self.typed(|typer| typer.dereference(null))
    }

    /// If `value` is an argument that has no type yet, it gets this one.
    pub(super) fn give_type(&mut self, value: &mut Expr, ctype: CType) {
        if let ExprKind::Local(index) = value.kind
            && index < self.bindings.len()
            && value.ctype == CType::VOID
        {
            value.ctype = ctype.plain();
            self.body.locals[index].ctype = value.ctype;
        }
    }

    /// Prepares `value` for a conversion to `ctype` without a cast. A header may mix its pointers, but an argument from
    /// Lua is held to what a call would take, qualifiers aside.
    pub(super) fn fit_argument(&mut self, value: &mut Expr, ctype: CType) -> Result<()> {
        self.give_type(value, ctype);
        let inner = if let ExprKind::Dereference(inner) = &value.kind { inner } else { &*value };
        let is_argument = matches!(&inner.kind, ExprKind::Read(object) if matches!(object.kind, ExprKind::Local(index) if index < self.bindings.len()));
        match (self.types.kind(value.ctype), self.types.kind(ctype)) {
            (
                Kind::Pointer { target: from, .. } | Kind::Array { element: from, .. },
                Kind::Pointer { target: to, .. },
            ) if is_argument
                && !self.types.points_compatibly(to.plain(), from.plain())
                && !self.types.are_alike(to, from) =>
            {
                self.typed(|typer| Err(typer.mismatch(value, ctype)))
            }
            _ => Ok(()),
        }
    }
}
