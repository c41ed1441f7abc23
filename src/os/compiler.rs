//! Builds C source into a library with the machine's compiler, and loads it.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::ffi::OsString;
use std::fs;
use std::path::{MAIN_SEPARATOR, PathBuf};

use super::scratch::ScratchFolder;
use super::tool::{Tool, complaint, os_string};
use super::{Flags, Library};

const COMPILER: Tool =
    Tool { variable: "CC", defaults: &["cc", "gcc", "clang"], remedy: "compiling needs a C compiler, so install one" };

/// `#include "name"` starts from the current folder, as in `ffi.cdef`.
const OPTIONS: [&str; 6] =
    ["-O2", "-funroll-loops", "-shared", "-iquote", ".", "-Werror=implicit-function-declaration"];

/// The source's own functions call each other, even where a library has others of the same names.
const SYSTEM_OPTIONS: &[&str] = if cfg!(windows) {
    &["-Wl,--export-all-symbols"]
} else if cfg!(target_vendor = "apple") {
    &["-undefined", "dynamic_lookup"]
} else {
    &["-fPIC", "-fno-semantic-interposition", "-Wl,-Bsymbolic", "-lm"]
};

/// Compiles `source` with the folders, definitions and forced headers of `flags`, and links it with the files of
/// `libraries`. The error holds the compiler's diagnostics, which call the text `source.c`.
pub fn compile(source: &[u8], flags: &Flags, libraries: &Library) -> Result<Library, String> {
    let unwritable = |error| format!("cannot compile in {}: {error}", std::env::temp_dir().display());
    let folder = ScratchFolder::new().map_err(unwritable)?;
    // Windows tells DLLs apart by the names of their files alone.
    let name = format!("{DLL_PREFIX}{}{DLL_SUFFIX}", folder.path().file_name().unwrap_or_default().display());
    let (input, output) = (folder.path().join("source.c"), folder.path().join(name));
    fs::write(&input, source).map_err(unwritable)?;

    let outcome = COMPILER.run(|command| {
        command.args(OPTIONS).args(flags.definitions.iter().map(|definition| os_string(&definition.option())));
        for (option, paths) in [("-I", &flags.include_folders), ("-include", &flags.forced_headers)] {
            command.args(paths.iter().flat_map(|path| [option.as_ref(), path.as_os_str()]));
        }
        command.arg("-o").arg(&output).arg(&input).args(SYSTEM_OPTIONS).args(libraries.paths().map(linker_input));
        // The compiler's own files go there too, in case it is killed.
        command.envs(["TMPDIR", "TMP"].map(|variable| (variable, folder.path())));
    })?;
    let without_folder = |text: String| text.replace(&format!("{}{MAIN_SEPARATOR}", folder.path().display()), "");
    if !outcome.status.success() {
        return Err(format!("the C compiler failed:\n{}", without_folder(complaint(&outcome))));
    }
    let mut library = Library::open_eagerly(output.as_os_str().as_encoded_bytes()).map_err(|problem| {
        format!("cannot load the compiled source: {}", problem.trim_start_matches(&format!("{}: ", output.display())))
    })?;
    if cfg!(windows) {
        library.folders.push(folder);
    }
    Ok(library)
}

/// Apple's own libraries have no files, and its linker knows them by name.
fn linker_input(path: PathBuf) -> OsString {
    match path.file_stem().and_then(|stem| stem.to_str()?.strip_prefix("lib")) {
        Some(name) if !path.exists() => format!("-l{name}").into(),
        _ => path.into(),
    }
}
