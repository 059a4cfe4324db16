//! Stopping at once, wherever the work is, with nothing left half-written.
//!
//! Work in memory needs no tidying, so an interrupt simply ends the process, even inside a library. Only writing
//! takes part: drafts are listed here so that they can be removed, and a store's transaction holds the exit off until
//! it has rolled back or committed.

use crate::error::{Code, Error, Result};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

static REQUESTED: AtomicBool = AtomicBool::new(false);
static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
static WRITING: Mutex<()> = Mutex::new(());
static PUBLISHED: AtomicBool = AtomicBool::new(false);

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Makes it safe to exit and then calls `exit`, unless the results are already published: the command has then
/// succeeded, and must say so.
pub fn shut_down(exit: impl FnOnce()) {
    REQUESTED.store(true, Ordering::SeqCst);
    let _writing = lock(&WRITING);
    if !PUBLISHED.load(Ordering::SeqCst) {
        let drafts = lock(&DRAFTS);
        for folder in drafts.iter() {
            let _ = std::fs::remove_dir_all(folder);
        }
        exit();
    }
}

/// Starts a command afresh.
pub fn reset() {
    REQUESTED.store(false, Ordering::SeqCst);
    PUBLISHED.store(false, Ordering::SeqCst);
}

/// Records that the command's results are in place.
pub fn published() {
    PUBLISHED.store(true, Ordering::SeqCst);
}

/// Holds an interrupt off. The holder must call [`check`] often.
pub fn defer() -> MutexGuard<'static, ()> {
    lock(&WRITING)
}

pub fn cancelled() -> Error {
    Error::new(Code::Cancelled, "cancelled", "Nothing was changed.")
}

pub fn check() -> Result<()> {
    if REQUESTED.load(Ordering::Relaxed) { Err(cancelled()) } else { Ok(()) }
}

/// A hidden folder for unfinished files, which goes when it is dropped or the process is interrupted.
pub struct DraftFolder(tempfile::TempDir);

impl DraftFolder {
    /// Makes the folder beside `target`, so that a finished file moves into place in one step.
    pub fn beside(target: &Path) -> Result<Self> {
        let parent = target.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let mut drafts = lock(&DRAFTS);
        let folder = tempfile::Builder::new().prefix(".firesite-").tempdir_in(parent);
        let folder = folder.map_err(|error| Error::cannot_write(target, error.kind()))?;
        drafts.push(folder.path().to_owned());
        Ok(DraftFolder(folder))
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }
}

impl Drop for DraftFolder {
    fn drop(&mut self) {
        lock(&DRAFTS).retain(|folder| folder != self.0.path());
    }
}
