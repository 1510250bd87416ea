//! Unfinished files, which are removed on a failure or an interruption.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The drafts that exist. They are made and renamed under this lock, so none can be missed.
static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn drafts() -> MutexGuard<'static, Vec<PathBuf>> {
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every draft. No other is begun or published while the guard lives.
pub(super) fn discard_all() -> MutexGuard<'static, Vec<PathBuf>> {
    let mut drafts = drafts();
    for path in drafts.drain(..) {
        let _ = fs::remove_file(path);
    }
    drafts
}

/// A hidden file that is removed when dropped, unless it has been published.
pub(super) struct Draft(PathBuf);

impl Draft {
    pub fn begin(folder: &Path) -> io::Result<(Self, File)> {
        static SERIAL: AtomicU64 = AtomicU64::new(0);
        let mut drafts = drafts();
        loop {
            let serial = SERIAL.fetch_add(1, Ordering::Relaxed);
            let path = folder.join(format!(".tvpath-{}-{serial}.part", std::process::id()));
            match File::create_new(&path) {
                Ok(file) => {
                    drafts.push(path.clone());
                    return Ok((Self(path), file));
                }
                Err(cause) if cause.kind() == ErrorKind::AlreadyExists => {}
                Err(cause) => return Err(cause),
            }
        }
    }

    /// Gives the finished `file` the name `target`, and the permissions of the file it replaces.
    pub fn publish(self, file: File, target: &Path) -> io::Result<()> {
        // Some file systems tell of a full disk only now.
        file.sync_data()?;
        if let Ok(old) = fs::metadata(target) {
            // Not every file system has permissions.
            let _ = file.set_permissions(old.permissions());
        }
        drop(file);
        let _uninterrupted = drafts();
        fs::rename(&self.0, target)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        let mut drafts = drafts();
        drafts.retain(|path| *path != self.0);
        let _ = fs::remove_file(&self.0);
    }
}
