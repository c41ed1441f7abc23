//! Explains an error by a declaration that was ignored, as a repeated one is.

use super::descriptor::Descriptor;
use super::state::State;
use crate::lua::Error;

impl State {
    /// For a failed use of the function or variable `name`.
    #[cold]
    pub fn noting_ignored(&self, error: Error, name: &str) -> Error {
        if self.declarations.borrow().has_ignored_declaration(name) { with_note(error, name) } else { error }
    }

    /// For a failed conversion that involves these types.
    #[cold]
    pub fn noting_ignored_typedef(&self, error: Error, types: [Option<&Descriptor>; 2]) -> Error {
        let declarations = self.declarations.borrow();
        match types.into_iter().flatten().find_map(|descriptor| declarations.ignored_typedef(descriptor.ctype)) {
            Some(name) => with_note(error, name),
            None => error,
        }
    }
}

fn with_note(error: Error, name: &str) -> Error {
    match error {
        Error::Message(message) => Error::new(format_args!(
            "{message}; a later, different declaration of '{name}' was ignored: the first stands"
        )),
        raised => raised,
    }
}
