//! Asks `pkg-config` how to use a library.

use super::Flags;
use super::tool::{Tool, complaint, os_string};

const PKG_CONFIG: Tool =
    Tool { variable: "PKG_CONFIG", defaults: &["pkg-config", "pkgconf"], remedy: "install pkg-config or pkgconf" };

/// The flags of these packages together. Each is a name, which may ask for a version: `zlib >= 1.2`.
pub fn pkg_config(packages: &[impl AsRef<[u8]>]) -> Result<Flags, String> {
    let packages: Vec<_> = packages.iter().map(AsRef::as_ref).collect();
    // It would take the first for no package, and the second for an option.
    let is_no_name = |name: &[u8]| matches!(name.trim_ascii(), [] | [b'-', ..]) || name.contains(&0);
    if let Some(name) = packages.iter().find(|name| is_no_name(name)) {
        return Err(format!("'{}' is not the name of a pkg-config package", name.escape_ascii()));
    }
    if packages.is_empty() {
        return Ok(Flags::default());
    }
    let output = ask(&packages)?;
    if !output.status.success() {
        let fails = |name: &&&[u8]| ask(&[name]).is_ok_and(|output| !output.status.success());
        let name = String::from_utf8_lossy(packages.iter().find(fails).unwrap_or(&packages[0]));
        return Err(format!(
            "pkg-config cannot find package '{name}': install its development package, \
             or add the folder of its .pc file to PKG_CONFIG_PATH\n{}",
            complaint(&output)
        ));
    }
    let words = shlex::bytes::split(output.stdout.trim_ascii());
    let words = words.ok_or_else(|| format!("pkg-config gave flags that are badly quoted: {}", complaint(&output)))?;
    Ok(Flags::parse(words.iter().map(|word| &word[..])))
}

fn ask(packages: &[&[u8]]) -> Result<std::process::Output, String> {
    PKG_CONFIG.run(|command| {
        command.args(["--print-errors", "--short-errors", "--cflags", "--libs"]);
        command.args(packages.iter().map(|name| os_string(name)));
    })
}
