//! `compile = true`: builds an import's source, and the header functions that cannot be interpreted.
//!
//! What is `static` has no symbol, so the text that is compiled ends with a pointer to each thing that is wanted.

use std::ffi::c_void;

use crate::ceval::Program;
use crate::cparse::{Declarations, NameKind, Symbol, UnitId};
use crate::ctype::{Name, Qualifiers};
use crate::lua::{Error, Result};
use crate::os::{self, Flags, Library};

const POINTER_PREFIX: &str = "ferrule_address_of_";

pub struct Compiled {
    pub library: Library,
    pub addresses: Vec<(Name, *mut c_void)>,
}

/// `declarations` are those of `text` alone.
pub fn compile(declarations: &mut Declarations, text: &[u8], flags: &Flags, libraries: &Library) -> Result<Compiled> {
    let (needed, optional) = wanted_names(declarations, libraries);
    // A header's function may be beyond this compiler too. It then stays refused, and the rest is still built.
    let all = [&needed[..], &optional[..]].concat();
    build(text, &all, flags, libraries)
        .or_else(|error| if optional.is_empty() { Err(error) } else { build(text, &needed, flags, libraries) })
        .map_err(Error::new)
}

/// What the source defines, and then what the headers do. Compiled and interpreted code must share their variables.
fn wanted_names(declarations: &mut Declarations, libraries: &Library) -> (Vec<Name>, Vec<Name>) {
    let mut trial = Program::new(UnitId::GLOBAL, Library::default(), Box::new(|_| {}));
    let (mut needed, mut optional) = (Vec::new(), Vec::new());
    for (name, kind) in declarations.names(UnitId::GLOBAL) {
        let symbol = declarations
            .symbol(UnitId::GLOBAL, &name)
            .filter(|_| matches!(kind, NameKind::Function | NameKind::Variable));
        let Some((definition, ctype)) = symbol.and_then(|symbol| Some((symbol.definition()?.clone(), symbol.ctype()?)))
        else {
            continue;
        };
        let is_thread_local = matches!(symbol, Some(Symbol::Variable { is_thread_local: true, .. }));
        let is_const = declarations.types.effective_qualifiers(ctype).contains(Qualifiers::CONST);
        if is_thread_local || (!definition.hides_export && libraries.find(&name).is_some()) {
            continue;
        } else if definition.origin.file.is_none() {
            needed.push(name);
        } else if if kind == NameKind::Function {
            trial.function(declarations, &definition, ctype).is_err()
        } else {
            !is_const
        } {
            optional.push(name);
        }
    }
    (needed, optional)
}

fn build(text: &[u8], names: &[Name], flags: &Flags, libraries: &Library) -> std::result::Result<Compiled, String> {
    let mut text = text.to_vec();
    for name in names {
        // The `extern` gives a C99 inline function a definition of its own.
        let pointer = format!("void *const {POINTER_PREFIX}{name} = (void *)&{name};");
        text.extend(format!("#undef {name}\nextern __typeof__({name}) {name};\n{pointer}\n").bytes());
    }
    let library = os::compile(&text, flags, libraries)?;
    let address = |name: &Name| {
        let pointer = library.symbol(&format!("{POINTER_PREFIX}{name}"))?;
        // SAFETY: the text defines this symbol as a pointer, and the library is loaded.
        Ok((name.clone(), unsafe { pointer.cast::<*mut c_void>().read() }))
    };
    let addresses = names.iter().map(address).collect::<std::result::Result<_, String>>()?;
    Ok(Compiled { library, addresses })
}
