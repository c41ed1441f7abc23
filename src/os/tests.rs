use super::{Definition, Flags, Library};

#[test]
fn flags_are_sorted_by_kind_and_keep_their_order() {
    let line = "-isystem /late -I/a -I /b -I/a -DX -UX -D F(a)=a=1 -O2 -pthread -include x.h \
        -L/l -Wl,-rpath,/r -lz -l:libq.so.1 /p/libw.so.2 /p/libs.a -framework Cocoa -lz -I";
    let definition = |name: &str, value: Option<&str>| Definition { name: name.into(), value: value.map(Vec::from) };
    let expected = Flags {
        include_folders: ["/a", "/b", "/late"].map(Into::into).into(),
        definitions: vec![
            definition("X", Some("1")),
            definition("X", None),
            definition("F(a)", Some("a=1")),
            definition("_REENTRANT", Some("1")),
        ],
        forced_headers: vec!["x.h".into()],
        library_folders: ["/l", "/r"].map(Into::into).into(),
        libraries: ["pthread", "z", ":libq.so.1", "/p/libw.so.2", "Cocoa.framework/Cocoa"].map(Vec::from).into(),
    };
    assert_eq!(Flags::parse(line.split(' ').map(str::as_bytes)), expected);
}

#[test]
fn the_parts_of_the_c_library_open_everywhere() {
    for name in ["c", "m", "pthread", "libpthread", "dl", "rt"] {
        assert!(Library::open(name.as_bytes(), false).unwrap().find("strlen").is_some(), "{name}");
    }
}

#[test]
fn a_missing_symbol_names_the_places_searched() {
    let problem = Library::process().symbol("nowhere").unwrap_err();
    assert!(problem.starts_with("undefined symbol: nowhere (not in the program and"), "{problem}");
    assert!(Library::process().find("strlen\0").is_none());
}

#[cfg(target_os = "linux")]
mod with_tools {
    use std::ffi::{OsStr, c_int};
    use std::fs;
    use std::os::unix::fs::symlink;
    use std::process::Command;

    use super::super::scratch::ScratchFolder;
    use super::super::{compile, pkg_config};
    use super::*;

    /// Builds the file `name`, whose soname is its name up to the first number.
    fn build(folder: &ScratchFolder, name: &str, source: &str, inputs: &[&str]) {
        fs::write(folder.path().join("made.c"), source).unwrap();
        let soname = format!("-Wl,-soname,{}", &name[..name.find(".so").unwrap() + 5]);
        let mut cc = Command::new("cc");
        cc.current_dir(folder.path()).args(["-shared", "-fPIC", "made.c", &soname, "-o", name]).args(inputs);
        assert!(cc.status().unwrap().success());
    }

    fn link(folder: &ScratchFolder, names: &[&str]) -> Result<Library, String> {
        Library::link(names, &[folder.path().into()])
    }

    fn call(library: &Library, name: &str) -> c_int {
        // SAFETY: the tests call only functions of this type.
        unsafe { std::mem::transmute::<*mut _, extern "C" fn() -> c_int>(library.symbol(name).unwrap())() }
    }

    /// Runs the calling test again in a process with these variables. Returns whether this is that process.
    fn is_rerun_with(variables: &[(&str, &OsStr)]) -> bool {
        if std::env::var_os("FERRULE_RERUN").is_some() {
            return true;
        }
        let mut test = Command::new(std::env::current_exe().unwrap());
        test.args(["--exact", std::thread::current().name().unwrap()]).env("FERRULE_RERUN", "1");
        let output = test.envs(variables.iter().copied()).output().unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        assert!(report.contains(" 1 passed"), "{report}");
        false
    }

    #[test]
    fn the_only_version_stands_in_for_the_plain_name() {
        let folder = ScratchFolder::new().unwrap();
        build(&folder, "libsolo-2.0.so.1.2.3", "int version(void) { return 1; }", &[]);
        symlink("libsolo-2.0.so.1.2.3", folder.path().join("libsolo-2.0.so.1")).unwrap();
        fs::write(folder.path().join("libsolo-2.0.so.7"), "not for this machine").unwrap();
        for name in ["solo-2.0", "solo", ":libsolo-2.0.so.1.2.3"] {
            let library = link(&folder, &[name]).unwrap();
            assert_eq!((call(&library, "version"), library.versioned_names()), (1, vec!["libsolo-2.0.so.1".into()]));
        }
        build(&folder, "libsolo-2.0.so.2", "int version(void) { return 2; }", &[]);
        assert!(link(&folder, &["solo-2.0"]).unwrap_err().ends_with("name one of libsolo-2.0.so.1, libsolo-2.0.so.2"));
        symlink("libsolo-2.0.so.2", folder.path().join("libsolo-2.0.so")).unwrap();
        assert_eq!(call(&link(&folder, &["solo-2.0"]).unwrap(), "version"), 2);
    }

    #[test]
    fn a_library_that_cannot_load_says_why() {
        let folder = ScratchFolder::new().unwrap();
        fs::write(folder.path().join("libfixed.a"), "").unwrap();
        assert!(link(&folder, &["fixed", "m"]).unwrap_err().contains("only a static library"));
        build(&folder, "libbroken.so.1", "", &[]);
        fs::write(folder.path().join("libbroken.so"), "short").unwrap();
        assert!(link(&folder, &["broken"]).unwrap_err().contains("libbroken.so: file too short"));
        fs::write(folder.path().join("libcircle.so"), "INPUT(-lcircle -lcircle)").unwrap();
        assert!(link(&folder, &["circle"]).unwrap_err().contains("too many levels"));
    }

    #[test]
    fn a_static_library_beside_a_shared_one_is_left_out() {
        let folder = ScratchFolder::new().unwrap();
        fs::write(folder.path().join("libstubs.a"), "").unwrap();
        build(&folder, "libwhole.so.1", "int version(void) { return 3; }", &[]);
        for names in [["whole", "stubs"], ["stubs", "whole"]] {
            assert_eq!(call(&link(&folder, &names).unwrap(), "version"), 3);
        }
    }

    #[test]
    fn a_script_gives_all_its_libraries_from_its_own_folder() {
        let folder = ScratchFolder::new().unwrap();
        build(&folder, "libleft.so.1", "int left(void) { return 1; }", &[]);
        build(&folder, "libright.so.1", "int right(void) { return 2; }", &[]);
        let script = folder.path().join("libboth.so");
        fs::write(&script, "GROUP(libleft.so.1 -labsent -lright)").unwrap();
        let library = Library::open(script.as_os_str().as_encoded_bytes(), false).unwrap();
        assert_eq!((call(&library, "left"), call(&library, "right")), (1, 2));
        assert_eq!(library.symbol("x").unwrap_err(), "undefined symbol: x (not in libleft.so.1 or libright.so.1)");
    }

    #[test]
    fn linked_libraries_find_each_other_and_come_before_the_c_library() {
        let folder = ScratchFolder::new().unwrap();
        build(&folder, "liblow.so.1", "int low(void) { return 5; }", &[]);
        build(
            &folder,
            "libhigh.so.1",
            "int low(), getpid(); int high() { return low() + !getpid(); }",
            &["liblow.so.1"],
        );
        build(&folder, "librival.so.1", "int getuid(void) { return -9; }", &[]);
        let library = link(&folder, &["high", "rival", "low"]).unwrap().then(Library::process());
        assert_eq!((call(&library, "high"), call(&library, "getuid")), (5, -9));
        assert_eq!(library.find("environ"), Library::process().find("environ"));
        assert_eq!(library.versioned_names(), ["libhigh.so.1", "librival.so.1", "liblow.so.1"]);
    }

    #[test]
    fn pkg_config_gives_quoted_paths_and_names_what_is_missing() {
        let folder = ScratchFolder::new().unwrap();
        let head = "Name: n\nDescription: d\nVersion: 1.5\n";
        let (compiling, linking) = (r#"-I"/a b/é" -DTEXT=\"x\ y\""#, r"-L/c\ d -lq");
        fs::write(folder.path().join("spaced.pc"), format!("{head}Cflags: {compiling}\nLibs: {linking}\n")).unwrap();
        fs::write(folder.path().join("needy.pc"), format!("{head}Requires: lost\n")).unwrap();
        if is_rerun_with(&[("PKG_CONFIG_PATH", folder.path().as_os_str())]) {
            let words = ["-I/a b/é", "-DTEXT=\"x y\"", "-L/c d", "-lq"];
            assert_eq!(pkg_config(&["spaced >= 1"]), Ok(Flags::parse(words.map(str::as_bytes))));
            let problem = |name| pkg_config(&["spaced", name]).unwrap_err();
            assert!(problem("absent;x").starts_with("pkg-config cannot find package 'absent;x'"));
            assert!(problem("needy").contains("'lost'") && problem("spaced >= 2").contains("1.5"));
            assert!(problem("--version").contains("is not the name") && problem(" ").contains("is not the name"));
        }
    }

    #[test]
    fn a_missing_tool_is_named() {
        if is_rerun_with(&[("PATH", "/nowhere".as_ref()), ("PKG_CONFIG", "".as_ref()), ("CC", "my-cc -g".as_ref())]) {
            assert!(pkg_config(&["z"]).unwrap_err().starts_with("'pkg-config' is not on the PATH"));
            let problem = compile(b"", &Flags::default(), &Library::default()).unwrap_err();
            assert!(problem.starts_with("cannot start 'my-cc', which CC names"), "{problem}");
        }
    }

    #[test]
    fn compiling_uses_the_flags_and_leaves_nothing_behind() {
        let temporary = ScratchFolder::new().unwrap();
        if !is_rerun_with(&[("TMPDIR", temporary.path().as_os_str()), ("CC", "cc '-DFROM_CC=(1 + 1)'".as_ref())]) {
            return assert_eq!(fs::read_dir(temporary.path()).unwrap().count(), 0);
        }
        build(&temporary, "libbase.so.1", "int base(void) { return 100; }", &[]);
        fs::write(temporary.path().join("base.h"), "int base(void);").unwrap();
        let flags = Flags::parse([b"-I", temporary.path().as_os_str().as_encoded_bytes(), b"-DGIVEN=30"]);
        let libraries = link(&temporary, &["base", "m"]).unwrap().then(Library::process());
        let source = "#include <base.h>\nint getuid(void) { return GIVEN; }\n\
            int sum(void) { return base() + getuid() + FROM_CC + __OPTIMIZE__; }";
        assert_eq!(call(&compile(source.as_bytes(), &flags, &libraries).unwrap(), "sum"), 133);

        let problem = |source: &str| compile(source.as_bytes(), &flags, &libraries).unwrap_err();
        assert!(problem("\nint x = ;").starts_with("the C compiler failed:\nsource.c:2:"));
        let unresolved = problem("int lost(void); int f(void) { return lost(); }");
        assert_eq!(unresolved, "cannot load the compiled source: undefined symbol: lost");
    }
}
