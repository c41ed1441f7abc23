//! A private temporary folder.

use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// Dropping it removes the folder and all in it.
#[derive(Debug)]
pub struct ScratchFolder(PathBuf);

impl ScratchFolder {
    /// Its name cannot be guessed, and it is never one that exists.
    pub fn new() -> io::Result<ScratchFolder> {
        let name = format!("ferrule-{:016x}", RandomState::new().hash_one(std::process::id()));
        let path = std::path::absolute(env::temp_dir().join(name))?;
        let builder = &mut fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(builder, 0o700);
        builder.create(&path).map(|()| ScratchFolder(path))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }
}

impl Drop for ScratchFolder {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.0);
    }
}
