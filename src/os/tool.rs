//! Starts a build tool, with a list of arguments and no shell.

use std::ffi::OsString;
use std::io::ErrorKind;
use std::path::Path;
use std::process::{Command, Output, Stdio};

/// A program that an environment variable can replace.
pub struct Tool {
    pub variable: &'static str,
    /// The programs to try if the variable is not set.
    pub defaults: &'static [&'static str],
    /// What the user can do if none is there.
    pub remedy: &'static str,
}

impl Tool {
    /// Runs it to the end, with what `prepare` adds. It is no error here if it fails.
    pub fn run(&self, prepare: impl Fn(&mut Command)) -> Result<Output, String> {
        let Tool { variable, defaults, remedy } = self;
        let start = |words: &[OsString]| {
            let mut command = Command::new(&words[0]);
            prepare(command.args(&words[1..]).stdin(Stdio::null()));
            command.output()
        };
        if let Some(words) = self.chosen()? {
            let program = words[0].display();
            return start(&words)
                .map_err(|error| format!("cannot start '{program}', which {variable} names: {error}; {remedy}"));
        }
        for program in *defaults {
            match start(&[program.into()]) {
                Err(error) if error.kind() == ErrorKind::NotFound => {}
                outcome => return outcome.map_err(|error| format!("cannot start '{program}': {error}")),
            }
        }
        Err(format!("'{}' is not on the PATH: {remedy}, or set {variable}", defaults[0]))
    }

    /// The variable holds a path, or words that are quoted as for a shell: `ccache gcc -m64`.
    fn chosen(&self) -> Result<Option<Vec<OsString>>, String> {
        let Some(value) = std::env::var_os(self.variable) else { return Ok(None) };
        if Path::new(&value).is_file() {
            return Ok(Some(vec![value]));
        }
        let words = shlex::bytes::split(value.as_encoded_bytes());
        let words = words.ok_or_else(|| format!("{} has a quotation mark that is not closed", self.variable))?;
        Ok((!words.is_empty()).then(|| words.iter().map(|word| os_string(word)).collect()))
    }
}

/// A file's name or an argument, from the bytes of a Lua string or of a tool's output.
pub fn os_string(bytes: &[u8]) -> OsString {
    #[cfg(unix)]
    return std::os::unix::ffi::OsStringExt::from_vec(bytes.into());
    #[cfg(windows)]
    return String::from_utf8_lossy(bytes).into_owned().into();
}

/// What a tool that failed has said, or else how it ended.
pub fn complaint(output: &Output) -> String {
    let said = [&output.stdout[..], &output.stderr].concat();
    match String::from_utf8_lossy(&said).trim() {
        "" => output.status.to_string(),
        said => said.into(),
    }
}
