//! Tests through the module's own interface. The C compiler judges the same code in `make test-headers`.

mod declarations;
mod expressions;
mod includes;
mod limits;
mod macros;

use super::*;
use crate::ctype::{Arch, ConstantValue, Os};

const X86_64: Target = Target { arch: Arch::X86_64, os: Os::Linux };

#[track_caller]
fn declared_for(target: Target, text: &str) -> Declarations {
    let mut declarations = Declarations::new(target);
    declarations.accepts(text);
    declarations
}

#[track_caller]
fn declared(text: &str) -> Declarations {
    declared_for(X86_64, text)
}

impl Declarations {
    #[track_caller]
    fn accepts(&mut self, text: &str) {
        if let Err(error) = self.declare(text.as_bytes(), &[]) {
            panic!("{error}\nin: {}", error::abridged(text));
        }
    }

    #[track_caller]
    fn refuses(&mut self, text: &str, expected: &str) {
        let Err(error) = self.declare(text.as_bytes(), &[]) else { panic!("accepted: {}", error::abridged(text)) };
        assert!(error.to_string().contains(expected), "{error}\nlacks: {expected}\nin: {}", error::abridged(text));
    }

    #[track_caller]
    fn ctype(&mut self, text: &str) -> CType {
        match self.parse_type(text.as_bytes(), None) {
            Ok(parsed) => parsed.ctype,
            Err(error) => panic!("{error}\nin: {text}"),
        }
    }

    #[track_caller]
    fn spelled(&mut self, text: &str) -> String {
        let ctype = self.ctype(text);
        self.types.name(ctype)
    }

    /// The size and the alignment.
    #[track_caller]
    fn layout(&mut self, text: &str) -> (u64, u32) {
        let ctype = self.ctype(text);
        (self.types.size(ctype).unwrap(), self.types.alignment(ctype))
    }

    fn declared_as(&mut self, name: &str) -> Option<Symbol> {
        if let Meaning::Symbol(symbol) = self.lookup(UnitId::GLOBAL, name)? { Some(symbol) } else { None }
    }

    /// Why an object-like macro cannot be used.
    #[track_caller]
    fn refusal(&mut self, name: &str) -> String {
        assert!(matches!(self.lookup(UnitId::GLOBAL, name), Some(Meaning::ObjectMacro(_))), "{name} is a constant");
        let invocation = Invocation { name, usage: Use::Value, arguments: &[], initializes: None };
        let Err(error) = self.instantiate(UnitId::GLOBAL, invocation) else { panic!("{name} can be used") };
        error.reason()
    }

    #[track_caller]
    fn value(&mut self, name: &str) -> ConstantValue {
        match self.declared_as(name) {
            Some(Symbol::Constant(constant)) => constant.value,
            other => panic!("{name} is {other:?}"),
        }
    }

    #[track_caller]
    fn integer(&mut self, name: &str) -> i128 {
        let ConstantValue::Integer(value) = self.value(name) else { panic!("{name} is no integer") };
        value
    }

    /// The type and the link name of a function or variable.
    #[track_caller]
    fn external(&mut self, name: &str) -> (CType, String) {
        match self.declared_as(name) {
            Some(Symbol::Function { ctype, link_name, .. } | Symbol::Variable { ctype, link_name, .. }) => {
                (ctype, link_name.to_string())
            }
            other => panic!("{name} is {other:?}"),
        }
    }

    /// What a call that leaves nothing behind must not change.
    fn footprint(&mut self) -> (crate::ctype::Mark, usize, usize) {
        self.reader(UnitId::GLOBAL).predefine().unwrap();
        (self.types.mark(), self.units[0].scope.entries().len(), self.names(UnitId::GLOBAL).len())
    }
}

/// A folder of headers, which lasts as long as the value.
struct Folder(PathBuf);

impl Folder {
    fn with(files: &[(&str, impl AsRef<[u8]>)]) -> Folder {
        let folder = Folder(std::env::temp_dir().join(format!("ferrule-headers-{:x}", fastrand::u64(..))));
        for (name, text) in files {
            let path = folder.0.join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        folder
    }

    /// Declarations that find these headers and the built-in ones, and no others.
    fn declarations(&self) -> Declarations {
        let mut declarations = Declarations::new(X86_64);
        declarations.add_include_folder(self.0.clone());
        declarations.confine_includes();
        declarations
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        let _ = std::fs::remove_dir_all(&self.0);
    }
}

fn text(bytes: &str) -> ConstantValue {
    ConstantValue::Text(bytes.as_bytes().into())
}
