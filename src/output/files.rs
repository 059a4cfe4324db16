//! Output files appear whole or not at all, and never in place of an input.

use crate::error::{Code, Error, Result};
use crate::interrupt::DraftFolder;
use std::path::{Path, PathBuf};

/// The files that a command reads, which it must not overwrite.
#[derive(Default)]
pub struct Guard(Vec<PathBuf>);

/// A path by which two names for one file compare equal, whether or not it exists yet.
fn identity(path: &Path) -> PathBuf {
    let by_folder = || Some(std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(by_folder).unwrap_or_else(|| path.to_owned())
}

impl Guard {
    pub fn protect(&mut self, path: &Path) {
        self.0.push(identity(path));
    }

    /// Checks that a file may be written, and protects it from the command's other outputs.
    pub fn claim(&mut self, target: &Path) -> Result<()> {
        if self.0.contains(&identity(target)) {
            let cause = format!("{} is an input, the store or another output of this command", target.display());
            return Err(Error::new(Code::CannotWrite, cause, "Write to another file."));
        }
        if target.is_dir() && target.extension().is_none_or(|extension| extension != "gdb") {
            return Err(Error::new(Code::CannotWrite, format!("{} is a folder", target.display()), "Name a file."));
        }
        DraftFolder::beside(target)?;
        self.protect(target);
        Ok(())
    }
}

/// Finished files that wait in a hidden folder beside their destination.
pub struct Draft {
    folder: DraftFolder,
    destination: PathBuf,
}

impl Draft {
    pub fn beside(target: &Path) -> Result<Draft> {
        Ok(Draft { folder: DraftFolder::beside(target)?, destination: target.with_file_name("") })
    }

    pub fn of_text(target: &Path, text: &str) -> Result<Draft> {
        let draft = Draft::beside(target)?;
        std::fs::write(draft.path_of(target), text).map_err(|error| Error::cannot_write(target, error))?;
        Ok(draft)
    }

    /// Where to write a file for now.
    pub fn path_of(&self, target: &Path) -> PathBuf {
        self.folder.path().join(target.file_name().unwrap_or_default())
    }

    /// Moves every file into place, and returns their paths.
    pub fn publish(self) -> Result<Vec<PathBuf>> {
        let failed = |error| Error::cannot_write(&self.destination, error);
        let entries =
            std::fs::read_dir(self.folder.path()).and_then(|entries| entries.collect::<std::io::Result<Vec<_>>>());
        let mut published = Vec::new();
        for entry in entries.map_err(failed)? {
            let target = self.destination.join(entry.file_name());
            if entry.path().is_dir() && target.is_dir() {
                std::fs::rename(&target, self.folder.path().join(".replaced")).map_err(failed)?;
            }
            std::fs::rename(entry.path(), &target).map_err(|error| Error::cannot_write(&target, error))?;
            // SQLite would apply the old file's log to the new one.
            for suffix in ["-wal", "-shm", "-journal"] {
                let mut log = target.clone().into_os_string();
                log.push(suffix);
                let _ = std::fs::remove_file(log);
            }
            published.push(target);
        }
        published.sort();
        Ok(published)
    }
}
