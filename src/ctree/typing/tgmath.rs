//! `__builtin_tgmath`, which `<tgmath.h>` makes its type-generic macros of.

use super::*;

impl Typer<'_> {
    /// The arguments are the variants of a function, and then what to call one with. Takes away the variants, and
    /// returns the one for the common type of the arguments in which they differ. An integer counts as a `double`.
    pub fn choose_by_type(&mut self, arguments: &mut Vec<Expr>) -> Result<Expr> {
        let invalid = || TypeError("the arguments do not suit this type-generic function".into());
        let count = self.prototype(arguments.first().ok_or_else(invalid)?)?.parameters.len();
        let mut variants: Vec<Expr> = arguments.drain(..arguments.len().saturating_sub(count)).collect();
        let lists = variants.iter().map(|variant| Ok(self.prototype(variant)?.parameters.clone()));
        let lists: Vec<Vec<CType>> = lists.collect::<Result<_>>()?;
        let varies = |&position: &usize| lists.iter().any(|list| list.get(position) != lists[0].get(position));
        let generic: Vec<usize> = (0..count).filter(varies).collect();
        let floating = |&position: &usize| match arguments[position].ctype.plain() {
            ctype if self.is_integer(ctype) => Some(CType::DOUBLE),
            ctype => Some(ctype),
        };
        let common = generic.iter().map(floating).reduce(|left, right| self.common_type(left?, right?));
        let (wanted, &position) = common.flatten().zip(generic.first()).ok_or_else(invalid)?;
        // Some functions have only complex variants, and those that narrow have none for the narrowest types.
        let taken = |list: &Vec<CType>| list.get(position).copied();
        let holds_wanted = |list: &Vec<CType>| taken(list).is_some_and(|it| self.common_type(it, wanted) == Some(it));
        let exact = lists.iter().position(|list| taken(list) == Some(wanted));
        Ok(variants.swap_remove(exact.or_else(|| lists.iter().position(holds_wanted)).ok_or_else(invalid)?))
    }
}
