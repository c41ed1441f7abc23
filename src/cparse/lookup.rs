//! What a name means to a namespace.

use super::limits;
use super::preprocessor::Mode;
use super::scope::Symbol;
use super::unit::Reader;

#[derive(Clone, Debug)]
pub enum Meaning {
    Symbol(Symbol),
    /// An object-like macro that is no constant, and the symbol that it hides.
    ObjectMacro(Option<Symbol>),
    /// A function-like macro or another name for one, and the symbol that it hides.
    FunctionMacro(Option<Symbol>),
}

impl Reader<'_> {
    /// A macro is evaluated now, with the declarations as they now are.
    pub fn lookup(&mut self, name: &str) -> Option<Meaning> {
        let entry = self.unit.scope.entry(self.unit.scope.find(name.as_bytes())?);
        let symbol = entry.symbol.clone();
        let Some(definition) = entry.definition.clone().filter(|_| symbol.is_none() || !entry.is_shielded) else {
            return symbol.map(Meaning::Symbol);
        };
        if definition.is_function_like() {
            return Some(self.function_macro(name, symbol));
        }
        let value = self.attempt(name.as_bytes(), &[], Mode::Full, |parser| parser.macro_value()).ok();
        Some(match (self.names_function_macro(name), value) {
            (true, value) => Meaning::FunctionMacro(value.or(symbol)),
            (false, Some(value)) => Meaning::Symbol(value),
            (false, None) => Meaning::ObjectMacro(symbol),
        })
    }

    /// A macro that only passes its arguments on to a function is that function.
    fn function_macro(&mut self, name: &str, hidden: Option<Symbol>) -> Meaning {
        let scope = &self.unit.scope;
        let forwarded =
            |&atom: &_| scope.entry(atom).definition.as_ref()?.forwarded_function().filter(|&next| next != atom);
        let chain = std::iter::successors(scope.find(name.as_bytes()), forwarded).take(limits::NESTING as usize);
        let Some(last) = chain.last() else { return Meaning::FunctionMacro(hidden) };
        let entry = scope.entry(last);
        let target = match &entry.definition {
            _ if hidden.is_some() && *entry.name != *name => None,
            Some(definition) if !definition.is_function_like() => {
                let name = entry.name.clone();
                self.attempt(name.as_bytes(), &[], Mode::Full, |parser| parser.macro_value()).ok()
            }
            Some(definition) if definition.forwarded_function() != Some(last) && *entry.name == *name => None,
            _ => entry.symbol.clone(),
        };
        match target {
            Some(function @ Symbol::Function { .. }) => Meaning::Symbol(function),
            _ => Meaning::FunctionMacro(hidden),
        }
    }

    /// Whether an object-like macro is another name for a function-like one.
    fn names_function_macro(&self, name: &str) -> bool {
        let scope = &self.unit.scope;
        let renamed = |&atom: &_| match scope.entry(atom).definition.as_ref()?.member_path()?[..] {
            [other] if other != atom => Some(other),
            _ => None,
        };
        let last = std::iter::successors(scope.find(name.as_bytes()), renamed).take(limits::NESTING as usize).last();
        last.and_then(|atom| scope.entry(atom).definition.as_ref())
            .is_some_and(|definition| definition.is_function_like())
    }
}
