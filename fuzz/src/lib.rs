//! What the two targets that read C check.

use ferrule::cparse::{Declarations, NameKind, Symbol};
use ferrule::ctype::{Arch, CType, Os, Target};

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
    let before = (declarations.types.mark(), declarations.names());
    let result = declarations.declare(text, &[]);
    if let Err(error) = &result {
        assert!(error.to_string().contains(" at line "), "no place in: {error}");
        assert_eq!((declarations.types.mark(), declarations.names()), before);
    }
    result.is_ok()
}

/// Asks for the meaning of the newest names, as a namespace would.
pub fn look_up_names(declarations: &mut Declarations) {
    // Each macro may use up the whole limit on expansion.
    const MOST_NAMES: usize = 12;
    for (name, kind) in declarations.names().into_iter().rev().take(MOST_NAMES) {
        match declarations.lookup(&name) {
            Ok(Symbol::Constant(constant)) => check_type(declarations, constant.ctype),
            Ok(Symbol::Typedef(ctype) | Symbol::Function { ctype, .. } | Symbol::Variable { ctype, .. }) => {
                check_type(declarations, ctype);
            }
            Err(error) => assert!(
                matches!(kind, NameKind::Macro | NameKind::Struct | NameKind::Union | NameKind::Enum),
                "{name} is listed, but {error:?}"
            ),
        }
    }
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
