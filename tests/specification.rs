//! Builds the module for the Lua that the features choose, with assertions, and runs `lua_tests/spec` against it.

#![cfg(target_os = "linux")]

use std::process::Command;

#[test]
fn the_module_keeps_the_specification() {
    let root = env!("CARGO_MANIFEST_DIR");
    let minor =
        [cfg!(lua51), cfg!(lua52), cfg!(lua53), cfg!(lua54), cfg!(lua55)].iter().position(|&is| is).unwrap() + 1;
    let features = [(cfg!(feature = "portable"), "portable"), (cfg!(feature = "libffi"), "libffi")];
    let features: Vec<_> = features.into_iter().filter_map(|(is_on, name)| is_on.then_some(name)).collect();
    let files = std::fs::read_dir(format!("{root}/lua_tests/spec")).unwrap();
    let output = Command::new(format!("{root}/scripts/test-lua"))
        .arg(format!("5.{minor}"))
        .args(files.map(|file| format!("lua_tests/spec/{}", file.unwrap().file_name().display())))
        .env("FERRULE_BUILD", "debug")
        .env("FERRULE_FEATURES", features.join(","))
        .output()
        .unwrap();
    let [report, errors] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    assert!(output.status.success(), "{report}{errors}");
}
