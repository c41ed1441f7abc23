//! What a compiler provides without a declaration.
//!
//! | A built-in that | Is in |
//! |---|---|
//! | takes a type, or leaves an operand unevaluated | this file |
//! | takes ordinary arguments | the [`Typer`] |
//! | C can define, or that names a function of the C library | `headers/builtins.h`, under a hidden name |

use std::rc::Rc;

use super::*;
use crate::cparse::lex::literal::float_suffix;
use crate::cparse::scope::HIDDEN_PREFIX;
use crate::ctree::{Builtin, ExprKind, Global, Integer, float};
use crate::ctype::{Kind, Length};

impl Parser<'_> {
    /// Expands the name at hand, if `builtins.h` has a macro for it.
    pub(super) fn expand_builtin(&mut self) -> Result<bool> {
        let name = self.token.identifier().filter(|_| self.block.is_body && self.symbol_of(self.token).is_none());
        let Some(atom) = name.and_then(|name| self.hidden(name)) else { return Ok(false) };
        let is_expanded = self.source.expand_on_demand(Token { atom, flags: 0, ..self.token }, &mut self.peeked)?;
        if is_expanded {
            self.advance()?;
        }
        Ok(is_expanded)
    }

    fn hidden(&self, name: Atom) -> Option<Atom> {
        self.scope().find([HIDDEN_PREFIX, self.scope().name(name).strip_prefix("__builtin_")?].concat().as_bytes())
    }

    /// builtin = "true" | "false" | "nullptr" | "__func__" | ("__builtin_..." | "__atomic_..." | "__sync_...") arguments
    ///
    /// The name has been read. Returns `None` if it is no builtin.
    #[inline(never)]
    pub(super) fn builtin(&mut self, atom: Atom) -> Result<Option<Expr>> {
        let name = self.name(atom);
        match &*name {
            "true" | "false" => Ok(Some(Expr::constant(CType::BOOL, (&*name == "true").into()))),
            "nullptr" => Ok(Some(Expr::constant(self.pointer_to(CType::VOID)?, 0))),
            "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__" if self.block.is_body => {
                let units: Vec<u32> = self.block.name.bytes().map(u32::from).collect();
                self.typed(|typer| typer.string(typer.types.char(), &units)).map(Some)
            }
            _ if !self.is(Punct::OpenParen) => Ok(None),
            _ => {
                match (name.strip_prefix("__builtin_"), name.strip_prefix("__atomic_").or(name.strip_prefix("__sync_")))
                {
                    (Some(function), _) => self.builtin_call(atom, function),
                    (_, Some(function)) => {
                        let arguments = self.arguments()?;
                        self.typed(|typer| typer.atomic_builtin(function, &arguments))
                    }
                    _ => Ok(None),
                }
            }
        }
    }

    fn builtin_call(&mut self, atom: Atom, function: &str) -> Result<Option<Expr>> {
        let rule = match function {
            "offsetof" => Self::offset_of,
            "types_compatible_p" => Self::types_compatible,
            "choose_expr" => Self::choice,
            "va_start" | "c23_va_start" => Self::va_start,
            "va_arg" => Self::va_arg,
            "va_copy" => Self::va_copy,
            _ => return self.builtin_function(atom, function),
        };
        self.advance()?;
        let operand = rule(self)?;
        self.expect(Punct::CloseParen).map(|()| Some(operand))
    }

    fn builtin_function(&mut self, atom: Atom, function: &str) -> Result<Option<Expr>> {
        let is_folded = ["constant_p", "expect", "bswap", "clz", "ctz", "popcount", "classify_type", "signbit"]
            .iter()
            .any(|stem| function.starts_with(stem));
        let special = self.special_float(function);
        if special.is_some() || !(self.block.is_body || is_folded) {
            return self.skip_group().map(|()| special.or(Some(self.unknown(CType::INT))));
        }
        let mut arguments = self.arguments()?;
        self.block.has_alloca |= function == "alloca";
        if function == "tgmath" {
            let callee = self.typed(|typer| typer.choose_by_type(&mut arguments))?;
            return self.apply(callee, arguments).map(Some);
        }
        if let Some(result) = self.typed(|typer| typer.builtin(function, &arguments))? {
            return Ok(Some(result));
        }
        // The rest name functions of the C library, whether or not a header has declared them.
        let declarations = [self.scope().find(function.as_bytes()), self.hidden(atom)];
        let callee =
            declarations.into_iter().flatten().find_map(|declared| match &self.scope().entry(declared).symbol {
                Some(Symbol::Function { ctype, link_name, .. }) => {
                    let link_name = link_name.strip_prefix(HIDDEN_PREFIX).map_or(link_name.clone(), Name::from);
                    Some((*ctype, Global { name: self.name(atom), link_name, is_thread_local: false }))
                }
                _ => None,
            });
        let Some((ctype, global)) = callee else { return Ok(None) };
        let callee = self.typed(|typer| typer.node(ctype, ExprKind::Global(Rc::new(global))))?;
        self.apply(callee, arguments).map(Some)
    }

    fn special_float(&self, function: &str) -> Option<Expr> {
        let specials = [("huge_val", f64::INFINITY), ("inf", f64::INFINITY), ("nans", f64::NAN), ("nan", f64::NAN)];
        let target = self.types.target();
        specials.into_iter().find_map(|(stem, value)| {
            let kind = float_suffix(function.strip_prefix(stem)?, target)?;
            Some(Expr::constant(CType::float(kind), float::encode(target.float_format(kind), value)))
        })
    }

    /// offset-of = type-name "," name postfix
    fn offset_of(&mut self) -> Result<Expr> {
        let record = self.type_name()?;
        let null = Expr::constant(self.pointer_to(record)?, 0);
        let record = self.typed(|typer| typer.dereference(null))?;
        self.expect(Punct::Comma)?;
        let name = self.identifier()?;
        let member = self.member_of(record, name)?;
        let member = self.postfix(member)?;
        self.typed(|typer| typer.address_of(member).and_then(|address| typer.cast(address, typer.size_type())))
    }

    /// types-compatible = type-name "," type-name
    fn types_compatible(&mut self) -> Result<Expr> {
        let first = self.type_name()?;
        self.expect(Punct::Comma)?;
        let second = self.type_name()?;
        Ok(Integer::int(self.are_compatible(first.plain(), second.plain())).into())
    }

    /// C's own rule, under which an enum is its integer type, and an array's length may be left out.
    fn are_compatible(&self, first: CType, second: CType) -> bool {
        match (self.types.kind(first), self.types.kind(second)) {
            _ if first.is_twin() != second.is_twin() => false,
            (Kind::Array { element, length }, Kind::Array { element: other, length: other_length }) => {
                let differ = matches!((length, other_length), (Length::Fixed(a), Length::Fixed(b)) if a != b);
                !differ && self.are_compatible(element.plain(), other.plain())
            }
            (Kind::Enum(_), Kind::Enum(_)) => first == second,
            _ => {
                self.types.are_equal(first, second)
                    || self.types.are_equal(self.types.stored_as(first), self.types.stored_as(second))
            }
        }
    }

    /// choice = constant-expression "," assignment "," assignment
    fn choice(&mut self) -> Result<Expr> {
        let takes_first = self.constant_expression()?.value != 0;
        self.expect(Punct::Comma)?;
        let first = self.assignment()?;
        self.expect(Punct::Comma)?;
        let second = self.assignment()?;
        Ok(if takes_first { first } else { second })
    }

    /// generic-selection = "_Generic" "(" assignment ("," (type-name | "default") ":" assignment)+ ")"
    #[inline(never)]
    pub(super) fn generic_selection(&mut self) -> Result<Expr> {
        self.advance()?;
        self.expect(Punct::OpenParen)?;
        let controlling = self.assignment()?;
        let controlling = self.typed(|typer| typer.value(controlling))?.ctype;
        let (mut chosen, mut default) = (None, None);
        while self.accept(Punct::Comma)? {
            let ctype = if self.accept_word("default")? { None } else { Some(self.type_name()?) };
            self.expect(Punct::Colon)?;
            let operand = self.assignment()?;
            match ctype {
                None => default = Some(operand),
                Some(ctype) if self.are_compatible(ctype, controlling) => _ = chosen.get_or_insert(operand),
                Some(_) => {}
            }
        }
        self.expect(Punct::CloseParen)?;
        chosen.or(default).ok_or_else(|| self.error_about_type("_Generic has no case for '{}'", controlling))
    }

    /// va-start = va-list ("," assignment)?
    fn va_start(&mut self) -> Result<Expr> {
        if !self.body.is_variadic {
            return Err(self.error("va_start stands outside a variadic function"));
        }
        let list = self.va_list_address()?;
        if self.accept(Punct::Comma)? {
            self.assignment()?;
        }
        self.typed(|typer| typer.node(CType::VOID, ExprKind::Builtin(Builtin::VaStart, vec![list])))
    }

    /// va-arg = va-list "," type-name
    fn va_arg(&mut self) -> Result<Expr> {
        let list = self.va_list_address()?;
        self.expect(Punct::Comma)?;
        let ctype = self.type_name()?;
        self.typed(|typer| typer.node(ctype.plain(), ExprKind::Builtin(Builtin::VaArg, vec![list])))
    }

    /// va-copy = va-list "," va-list
    fn va_copy(&mut self) -> Result<Expr> {
        let to = self.va_list_address()?;
        self.expect(Punct::Comma)?;
        let from = self.va_list_address()?;
        self.typed(|typer| {
            let (to, from) = (typer.dereference(to)?, typer.dereference(from)?);
            typer.assign(to, from).and_then(|copy| typer.cast(copy, CType::VOID))
        })
    }

    /// va-list = assignment
    ///
    /// Gives a pointer to the list's state, whether the target keeps that in an array, a struct or a pointer.
    fn va_list_address(&mut self) -> Result<Expr> {
        let (list, va_list) = (self.assignment()?, self.va_list);
        let state = if let Kind::Array { element, .. } = self.types.kind(va_list) { element } else { va_list };
        let is_state = list.ctype.plain() == state;
        self.typed(|typer| {
            let (address, pointer) =
                (if is_state { typer.address_of(list)? } else { list }, typer.types.pointer_to(state)?);
            typer.assignable(address, pointer)
        })
    }

    /// Prototypes take a `va_list` as a `void *`: where it is a struct, the address of a copy.
    pub(super) fn va_list_argument(&mut self, list: Expr) -> Result<Expr> {
        if self.types.record_body(list.ctype).is_none() {
            return Ok(list);
        }
        self.typed(|typer| {
            let copy = typer.new_local(list.ctype.plain());
            let steps = [typer.store(typer.local(copy), list)?, typer.address(typer.local(copy))?];
            typer.sequence(steps)
        })
    }
}
