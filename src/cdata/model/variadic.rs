//! What Lua numbers become among the `...` of a function, whose type does not say.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Promotion {
    /// LuaJIT's rule.
    #[default]
    ToDouble,
    /// An integer stays one. Before Lua 5.3, a whole number is an integer.
    BySubtype,
    ToInteger,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Variadic {
    /// The position, from 0, of a `printf` format.
    pub format: Option<u8>,
    /// For the numbers of which no format speaks.
    pub promotion: Promotion,
}
