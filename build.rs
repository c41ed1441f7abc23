//! Chooses the Lua version and the call back end, and makes sure that the Lua bindings fit the real `lua.h`.
//!
//! | Variable | Meaning |
//! |---|---|
//! | `FERRULE_LUA_INCLUDE` | The folder of `lua.h`. Unset, pkg-config is asked, and then `/usr/include/luaX.Y` is tried. |
//! | `FERRULE_LUA_LIB_NAME` | A Lua library to link. Windows needs one, and defaults to `luaXY`. |
//! | `FERRULE_LUA_LIB` | The folder of that library. |

use std::collections::BTreeSet;
use std::env;
use std::path::{Path, PathBuf};

fn feature(name: &str) -> bool {
    env::var_os(format!("CARGO_FEATURE_{}", name.to_uppercase())).is_some()
}

fn target(key: &str) -> String {
    env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default()
}

fn setting(name: &str) -> Option<String> {
    println!("cargo::rerun-if-env-changed={name}");
    env::var(name).ok().filter(|value| !value.is_empty())
}

fn set_cfg(name: &str, is_on: bool) {
    println!("cargo::rustc-check-cfg=cfg({name})");
    if is_on {
        println!("cargo::rustc-cfg={name}");
    }
}

fn fail(message: &str) -> ! {
    eprintln!("{message}");
    std::process::exit(1)
}

/// The Y of Lua 5.Y.
fn minor_version() -> u32 {
    match (1..=5).filter(|minor| feature(&format!("lua5{minor}"))).collect::<Vec<_>>()[..] {
        [] => 4,
        [minor] => minor,
        _ => fail("One build serves one Lua: enable only one of the features lua51 to lua55."),
    }
}

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if target("ENDIAN") != "little" {
        fail("Ferrule supports only little-endian processors.");
    }
    let minor = minor_version();
    for other in 1..=5 {
        set_cfg(&format!("lua5{other}"), minor == other);
    }
    for other in 2..=4 {
        set_cfg(&format!("since_lua5{other}"), minor >= other);
    }
    let has_trampolines = target("ARCH") == "x86_64" || (target("ARCH") == "aarch64" && target("OS") != "windows");
    // Set by scripts/target alone, to try Apple's AArch64 convention on Linux.
    set_cfg("apple_convention", setting("FERRULE_APPLE_CONVENTION").is_some());
    set_cfg("libffi_backend", feature("libffi") || !has_trampolines);

    let is_native = env::var("HOST") == env::var("TARGET");
    let include = setting("FERRULE_LUA_INCLUDE").map(PathBuf::from);
    let include = include.or_else(|| is_native.then(|| installed_headers(minor)).flatten());
    let bindings = bindings(minor, include.as_deref());
    println!("cargo::rustc-env=FERRULE_LUA_BINDINGS={}", bindings.display());
    link(minor);

    let is_elf = target("FAMILY") == "unix" && target("VENDOR") != "apple";
    let has_weak_imports = feature("module") && is_elf && ["x86_64", "x86", "aarch64"].contains(&&*target("ARCH"));
    set_cfg("lazy_unwinder", feature("module") && target("OS") == "linux" && has_trampolines);
    set_cfg("weak_imports", has_weak_imports);
    if has_weak_imports {
        println!("cargo::rustc-env=FERRULE_WEAK_IMPORTS={}", weak_imports(minor));
    }
}

/// The folder of this Lua's `lua.h`: where pkg-config says, under any system's name for the package, or else Debian's.
fn installed_headers(minor: u32) -> Option<PathBuf> {
    let program = setting("PKG_CONFIG").unwrap_or("pkg-config".into());
    let ask = |option: &str, package: &str| {
        let output = std::process::Command::new(&program).args([option, package]).output().ok();
        output.filter(|it| it.status.success()).map(|it| String::from_utf8_lossy(&it.stdout).trim().to_owned())
    };
    let packages = [format!("lua5.{minor}"), format!("lua-5.{minor}"), format!("lua5{minor}"), "lua".into()];
    let is_ours =
        |package: &&String| ask("--modversion", package).is_some_and(|it| it.starts_with(&format!("5.{minor}")));
    let mut folders = Vec::new();
    if let Some(package) = packages.iter().find(is_ours) {
        let flags = ask("--cflags-only-I", package).unwrap_or_default();
        folders.extend(flags.split_whitespace().filter_map(|flag| flag.strip_prefix("-I")).map(PathBuf::from));
        folders.extend(ask("--variable=includedir", package).map(PathBuf::from));
    }
    folders.into_iter().chain([format!("/usr/include/lua5.{minor}").into()]).find(|it| it.join("lua.h").is_file())
}

/// Assembly that makes weak each function of this Lua that some other lacks.
fn weak_imports(minor: u32) -> String {
    let functions = |minor: u32| -> BTreeSet<String> {
        let bindings = std::fs::read_to_string(format!("src/lua/bindings/lua5{minor}.rs")).unwrap_or_default();
        bindings.split("pub fn ").skip(1).filter_map(|rest| Some(rest.split_once('(')?.0.into())).collect()
    };
    let (own, all): (_, Vec<_>) = (functions(minor), (1..=5).map(functions).collect());
    let is_special = |name: &&String| !all.iter().all(|functions| functions.contains(*name));
    own.iter().filter(is_special).fold(String::new(), |text, name| text + ".weak " + name + ";")
}

fn link(minor: u32) {
    let windows_default = (target("OS") == "windows").then(|| format!("lua5{minor}"));
    if let Some(name) = setting("FERRULE_LUA_LIB_NAME").or(windows_default) {
        println!("cargo::rustc-link-lib={name}");
        println!("cargo::rustc-env=FERRULE_LUA_DLL={name}.dll");
    }
    if let Some(folder) = setting("FERRULE_LUA_LIB") {
        println!("cargo::rustc-link-search=native={folder}");
    }
    if target("VENDOR") == "apple" {
        // The interpreter that loads the module supplies Lua.
        println!("cargo::rustc-cdylib-link-arg=-Wl,-undefined,dynamic_lookup");
    }
}

#[cfg(not(feature = "bindgen"))]
fn bindings(minor: u32, include: Option<&Path>) -> PathBuf {
    const CHECK: &str = "src/lua/bindings/check.c";
    if let Some(include) = include {
        println!("cargo::rerun-if-changed={CHECK}");
        println!("cargo::rerun-if-changed={}", include.join("luaconf.h").display());
        let version = (500 + minor).to_string();
        let mut build = cc::Build::new();
        build.file(CHECK).include(include).define("EXPECTED_VERSION", &*version).cargo_metadata(false);
        if let Err(error) = build.try_compile_intermediates() {
            fail(&format!(
                "The headers in {} are not those of a stock Lua 5.{minor}. \
                 For a custom luaconf.h, build with the feature \"bindgen\".\n{error}",
                include.display()
            ));
        }
    }
    // Relative to src/lua, so that cargo's files stay good when the sources move.
    format!("bindings/lua5{minor}.rs").into()
}

#[cfg(feature = "bindgen")]
fn bindings(minor: u32, include: Option<&Path>) -> PathBuf {
    let Some(include) = include else { fail("The feature \"bindgen\" needs FERRULE_LUA_INCLUDE.") };
    println!("cargo::rerun-if-changed={}", include.join("luaconf.h").display());
    let header = format!(
        "#include \"lua.h\"\n#include \"lauxlib.h\"\n#include \"lualib.h\"\n\
         _Static_assert(LUA_VERSION_NUM == 50{minor}, \"these are the headers of another Lua\");\n\
         static const int REGISTRY_INDEX = LUA_REGISTRYINDEX, FIRST_UPVALUE_INDEX = lua_upvalueindex(1);"
    );
    let output = Path::new(&env::var("OUT_DIR").unwrap_or_default()).join("bindings.rs");
    let generated = bindgen::builder()
        .header_contents("ferrule_lua.h", &header)
        .clang_arg(format!("-I{}", include.display()))
        .allowlist_function("(lua|luaL)_.*")
        .allowlist_var("LUA_(T[A-Z]+|ERR[A-Z]+|VERSION_NUM|MULTRET|MINSTACK)|REGISTRY_INDEX|FIRST_UPVALUE_INDEX")
        // What is left out would tie the output to one platform or one point release.
        .blocklist_item("lua_pushvfstring|.*va_list.*|luaL_Buffer.*|luaL_(buff|add|prep|pushresult).*")
        .blocklist_item("lua_closethread|lua_setlevel|luaL_.*seed")
        .override_abi(bindgen::Abi::CUnwind, ".*")
        .default_macro_constant_type(bindgen::MacroTypeVariation::Signed)
        .merge_extern_blocks(true)
        .layout_tests(false)
        .use_core()
        .generate();
    match generated.map(|bindings| bindings.write_to_file(&output)) {
        Ok(Ok(())) => output,
        _ => fail(&format!("bindgen could not read the headers in {}.", include.display())),
    }
}
