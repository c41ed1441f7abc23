//! What the two targets that read C check.

use ferrule::cparse::{Argument, Declarations, Invocation, Meaning, NameKind, Symbol, UnitId, Use};
use ferrule::ctype::{Arch, CType, Os, Target};

const UNIT: UnitId = UnitId::GLOBAL;

const PLATFORMS: [(Arch, Os); 4] =
    [(Arch::X86_64, Os::Linux), (Arch::Aarch64, Os::Linux), (Arch::X86, Os::Windows), (Arch::Aarch64, Os::Apple)];

thread_local! {
    /// Copying the predefined macros is far quicker than defining them.
    static PRISTINE: [Declarations; 4] = PLATFORMS.map(|(arch, os)| {
        let mut declarations = Declarations::new(Target { arch, os });
        declarations.confine_includes();
        assert!(declare(&mut declarations, b"#undef nothing"));
        declarations
    });
}

/// Declarations that can read no file. The length of the input picks the platform.
pub fn declarations_for(input: &[u8]) -> Declarations {
    PRISTINE.with(|pristine| pristine[input.len() % pristine.len()].clone())
}

/// Returns whether `text` was accepted. If not, it must have left nothing behind.
pub fn declare(declarations: &mut Declarations, text: &[u8]) -> bool {
    let before = (declarations.types.mark(), declarations.names(UNIT));
    let result = declarations.declare(text, &[]);
    if let Err(error) = &result {
        assert!(error.to_string().contains(" at line "), "no place in: {error}");
        assert_eq!((declarations.types.mark(), declarations.names(UNIT)), before);
    }
    result.is_ok()
}

/// Asks for the meaning of the newest names, reads their bodies and calls their macros, as a namespace would. Nothing is
/// run: a body may rightly crash or never end.
pub fn look_up_names(declarations: &mut Declarations) {
    // Each macro may use up the whole limit on expansion.
    const MOST_NAMES: usize = 12;
    for (name, kind) in declarations.names(UNIT).into_iter().rev().take(MOST_NAMES) {
        match declarations.lookup(UNIT, &name) {
            Some(Meaning::Symbol(symbol)) => read_symbol(declarations, &symbol),
            Some(Meaning::ObjectMacro(_)) => {
                expand(declarations, &name, Use::Value, &[]);
                expand(declarations, &name, Use::Assignment, &[Argument::Untyped]);
            }
            Some(Meaning::FunctionMacro(_)) => {
                let samples = [
                    Argument::Integer(3),
                    Argument::Text(b"a"),
                    Argument::Object(CType::INT),
                    Argument::Type(CType::INT),
                ];
                for count in 0..samples.len() {
                    expand(declarations, &name, Use::Call, &samples[..count]);
                    expand(declarations, &name, Use::Call, &samples[samples.len() - count..]);
                }
            }
            None => {
                assert!(matches!(kind, NameKind::Struct | NameKind::Union | NameKind::Enum), "{name} is only listed")
            }
        }
    }
}

fn read_symbol(declarations: &mut Declarations, symbol: &Symbol) {
    let Some(ctype) = symbol.ctype() else { return };
    check_type(declarations, ctype);
    if let Some(definition) = symbol.definition() {
        leaves_no_names(declarations, |declarations| drop(declarations.body(UNIT, definition, ctype)));
    }
}

fn expand(declarations: &mut Declarations, name: &str, usage: Use, arguments: &[Argument]) {
    let invocation = Invocation { name, usage, arguments, initializes: None };
    leaves_no_names(declarations, |declarations| drop(declarations.instantiate(UNIT, invocation)));
}

/// What a body declares is its own.
fn leaves_no_names(declarations: &mut Declarations, read: impl FnOnce(&mut Declarations)) {
    let before = declarations.names(UNIT);
    read(declarations);
    assert_eq!(declarations.names(UNIT), before);
}

/// If `text` is a source file, its frozen form declares the same names.
pub fn check_freezing(text: &[u8]) {
    let (mut original, mut thawed) = (declarations_for(text), declarations_for(text));
    let Ok(reading) = original.record_source_file(text) else { return };
    let frozen = original.excerpt(&reading, true).to_c();
    if let Err(error) = thawed.read_source_file(frozen.as_bytes()) {
        // `ffi.freeze` refuses a name that is not UTF-8.
        return assert!(str::from_utf8(text).is_err(), "{error} in:\n{frozen}");
    }
    let sorted = |declarations: &Declarations| {
        let mut names = Vec::from_iter(declarations.names(UNIT).iter().map(|(name, kind)| (name.clone(), kind.word())));
        names.sort();
        names
    };
    assert!(sorted(&original) == sorted(&thawed) || str::from_utf8(text).is_err(), "other names in:\n{frozen}");
}

/// The type has a name, and each of its fields lies inside it.
pub fn check_type(declarations: &Declarations, ctype: CType) {
    let types = &declarations.types;
    assert!(!types.name(ctype).is_empty() && types.alignment(ctype).is_power_of_two());
    let Some(body) = types.record_body(ctype) else { return };
    for field in &body.fields {
        let bytes = field.bits.map(|bits| (u64::from(bits.start) + u64::from(bits.width)).div_ceil(8));
        let end = field.offset + bytes.or(types.size(field.ctype)).unwrap_or(0);
        assert!(end <= body.size, "{field:?} ends outside {} bytes", body.size);
    }
}
