//! Output files appear whole or not at all, and never in place of an input.

use crate::error::{Code, Error, Result};
use crate::interrupt::DraftFolder;
use std::fs::File;
use std::io::Read;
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
    /// Protects a file with its companions, or a folder that is one dataset with what is in it.
    pub fn protect(&mut self, path: &Path) {
        // A table's path may be followed by its sheet.
        let text = path.to_string_lossy();
        let path = text.split_once('|').filter(|_| !path.exists()).map_or(path, |(file, _)| Path::new(file));
        let mut files = vec![path.to_owned()];
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("shp")) {
            files.extend(["dbf", "shx", "prj", "cpg"].map(|extension| path.with_extension(extension)));
        }
        files.extend(std::fs::read_dir(path).into_iter().flatten().flatten().map(|entry| entry.path()));
        self.0.extend(files.iter().map(|file| identity(file)));
    }

    /// Checks that a file may be written, and protects it from the command's other outputs.
    pub fn claim(&mut self, target: &Path) -> Result<()> {
        if self.0.contains(&identity(target)) {
            let cause = format!(
                "{} is an input of this command or of its store, the store itself, or another output",
                target.display()
            );
            return Err(Error::new(Code::CannotWrite, cause, "Write to another file."));
        }
        if target.is_dir() && target.extension().is_none_or(|extension| extension != "gdb") {
            return Err(Error::new(Code::CannotWrite, format!("{} is a folder", target.display()), "Name a file."));
        }
        DraftFolder::beside(target)?;
        self.0.push(identity(target));
        Ok(())
    }
}

fn is_page(start: &[u8]) -> bool {
    start.starts_with(b"<!")
}

/// A slip of the shell's completion must not put a report in place of someone's data or settings.
fn may_hold_page(target: &Path) -> bool {
    let is_named_so =
        target.extension().is_some_and(|extension| extension.to_string_lossy().to_lowercase().starts_with("htm"));
    let mut start = [0; 2];
    is_named_so
        || !target.is_file()
        || File::open(target).and_then(|mut file| file.read_exact(&mut start)).is_err()
        || is_page(&start)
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
        if is_page(text.as_bytes()) && !may_hold_page(target) {
            let cause = format!("{} exists, and is no web page", target.display());
            return Err(Error::new(Code::CannotWrite, cause, "End the report's name in .html."));
        }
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
            // Otherwise a power cut could leave an empty file under the old one's name.
            if entry.path().is_file() {
                File::options().write(true).open(entry.path()).and_then(|file| file.sync_all()).map_err(failed)?;
            } else if target.is_dir() {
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
