//! Chooses the Lua version and the call back end.

use std::env;

fn feature(name: &str) -> bool {
    env::var_os(format!("CARGO_FEATURE_{}", name.to_uppercase())).is_some()
}

fn target(key: &str) -> String {
    env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default()
}

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(libffi_backend)");
    let has_trampolines = target("ARCH") == "x86_64" || (target("ARCH") == "aarch64" && target("OS") != "windows");
    if feature("libffi") || !has_trampolines {
        println!("cargo::rustc-cfg=libffi_backend");
    }
}
