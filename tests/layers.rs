//! Imports go one way. This reads the paths that start with `crate::` or `super::` in `src`, tests aside.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

/// In each of these modules, a child may import only from those before it. One that is not listed comes first.
const ORDERS: [(&str, &str); 4] = [
    ("", "util os ctype ctree cparse abi trampoline ceval lua cdata library luajit embed"),
    ("cparse", "lex scope preprocessor parser unit lookup bodies excerpt"),
    ("ceval", "code run lower export program"),
    ("cdata", "raw model convert call ops"),
];

/// No other module's files import each other in a circle.
const CIRCLES: [(&str, &str); 2] = [
    ("cdata::model", "the state keeps descriptors, which point back to it"),
    ("lua", "the direct frame falls back on the portable one, whose values it also holds"),
];

/// What the crate's root lends to every module.
const SHARED: [&str; 2] = ["HashMap", "HashSet"];

type ModulePath = Vec<String>;

struct Import {
    from: ModulePath,
    to: ModulePath,
}

/// Adds the imports of the file or folder at `path`, which is the module `module`.
fn read_imports(path: &Path, module: &[String], imports: &mut Vec<Import>) {
    if path.is_file() {
        return imports.extend(imports_in(&fs::read_to_string(path).unwrap(), module));
    }
    for path in fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()) {
        match path.file_stem().unwrap().to_str().unwrap() {
            _ if path.is_file() && path.extension().is_none_or(|extension| extension != "rs") => {}
            "tests" => {}
            "mod" | "lib" => read_imports(&path, module, imports),
            name => read_imports(&path, &[module, &[name.into()]].concat(), imports),
        }
    }
}

fn imports_in(source: &str, module: &[String]) -> Vec<Import> {
    let source = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let code = source.lines().map(|line| line.split("//").next().unwrap()).collect::<Vec<_>>().join(" ");
    let is_word = |character: char| character.is_alphanumeric() || "_$".contains(character);
    let mut paths = Vec::new();
    for (start, _) in code.match_indices("crate::").chain(code.match_indices("super::")) {
        if !code[..start].ends_with(|before| is_word(before) || before == ':') && !code[..start].ends_with("(in ") {
            read_tree(&code[start..], module.to_vec(), &mut paths);
        }
    }
    paths.into_iter().map(|to| Import { from: module.to_vec(), to }).collect()
}

/// Reads a path, which may end in `{trees}`, and returns the text after it.
fn read_tree<'a>(mut text: &'a str, mut path: ModulePath, paths: &mut Vec<ModulePath>) -> &'a str {
    loop {
        if text.starts_with('{') {
            while !text.starts_with('}') {
                text = read_tree(text[1..].trim_start(), path.clone(), paths);
                text = &text[text.find([',', '}']).unwrap()..];
            }
            return &text[1..];
        }
        let (word, rest) =
            text.split_at(text.find(|it: char| !it.is_alphanumeric() && it != '_').unwrap_or(text.len()));
        match word {
            "" if !text.starts_with('*') && !text.starts_with('<') => return rest,
            "crate" => path.clear(),
            "super" => drop(path.pop()),
            _ => path.push(word.into()),
        }
        let Some(rest) = rest.strip_prefix("::") else {
            paths.push(path);
            return rest;
        };
        text = rest;
    }
}

/// The module in which two paths part, and the child of it that each goes on to.
fn edge(import: &Import) -> Option<(String, &str, &str)> {
    let depth = import.from.iter().zip(&import.to).position(|(from, to)| from != to)?;
    Some((import.from[..depth].join("::"), &import.from[depth], &import.to[depth]))
}

fn faults(imports: &[Import], is_module: impl Fn(&str, &str) -> bool) -> BTreeSet<String> {
    let edges: BTreeSet<_> = imports.iter().filter_map(edge).collect();
    let mut faults = BTreeSet::new();
    for (parent, from, to) in &edges {
        if let Some((_, order)) = ORDERS.iter().find(|(module, _)| module == parent) {
            let rank = |name| order.split(' ').position(|layer| layer == name);
            if rank(*to) > rank(*from) || !is_module(parent, to) && !SHARED.contains(to) {
                faults.insert(format!("in '{parent}', {from} imports from {to}, which comes after it"));
            }
            if parent.is_empty() && rank(*from).is_none() {
                faults.insert(format!("{from} has no place in the order of modules"));
            }
        }
        let mut reached = BTreeSet::from([*to]);
        while let Some((.., next)) =
            edges.iter().find(|(module, from, to)| module == parent && reached.contains(from) && !reached.contains(to))
        {
            reached.insert(next);
        }
        if reached.contains(from) && CIRCLES.iter().all(|(module, _)| module != parent) {
            faults.insert(format!("in '{parent}', {from} and {to} import each other, perhaps through others"));
        }
    }
    faults
}

#[test]
fn imports_go_one_way() {
    let (root, mut imports) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), Vec::new());
    read_imports(&root, &[], &mut imports);
    assert!(imports.iter().any(|import| edge(import) == Some(("cdata".into(), "ops", "model"))));
    let faults = faults(&imports, |parent, name| {
        let path = root.join(parent).join(name);
        path.is_dir() || path.with_extension("rs").is_file()
    });
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn each_kind_of_fault_is_found() {
    let count = |files: &[(&str, &str)]| {
        let path = |module: &str| module.split("::").map(String::from).collect::<Vec<_>>();
        let imports: Vec<_> = files.iter().flat_map(|(module, source)| imports_in(source, &path(module))).collect();
        faults(&imports, |_, name| name.starts_with(char::is_lowercase)).len()
    };
    assert_eq!(
        count(&[("cdata::call::plan", "use crate::{HashMap, cdata::{raw::Span, model::*}}; // crate::embed")]),
        0
    );
    assert_eq!(count(&[("ctype::table", "use crate::{\n    util::rarely,\n    lua::Lua,\n};")]), 1);
    assert_eq!(count(&[("cdata::model::state", "fn f() { super::super::ops::cast() }")]), 1);
    assert_eq!(count(&[("cdata::raw", "use super::State;")]), 1);
    assert_eq!(count(&[("novel", "use crate::HashMap;")]), 1);
    assert_eq!(count(&[("os::a", "use super::b;"), ("os::b", "use super::c::C;"), ("os::c", "use super::a;")]), 3);
}
