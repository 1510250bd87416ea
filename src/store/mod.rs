//! Files that are written whole or not at all.

mod draft;
#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use crate::{Error, Result};
use draft::Draft;

/// Writes results atomically, and never over an input.
///
/// A file is drafted beside its destination and takes its name only when it is complete. So after
/// a failure each file is whole or absent, and an earlier result is intact.
#[derive(Clone, Debug, Default)]
pub struct Store {
    inputs: HashSet<Identity>,
}

/// What a path that may be written leads to.
enum Destination {
    /// A regular file, old or new, with the links to it resolved.
    File(PathBuf),
    /// A pipe or a device, which must be written in place.
    Stream,
}

impl Store {
    /// A store that refuses to touch `inputs`, also through a link or another spelling.
    pub fn protecting(inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        let known = |path: &Path| identity(path).ok();
        Self {
            inputs: inputs
                .into_iter()
                .filter_map(|path| known(path.as_ref()))
                .collect(),
        }
    }

    /// Finds out whether the file `path` can be written, and leaves nothing behind.
    ///
    /// # Errors
    /// If it is an input or a folder, or its folder cannot be made or written.
    pub fn check(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        self.destination(path)
            .and_then(|destination| match destination {
                Destination::File(file) => probe(folder_of(&file)),
                Destination::Stream => Ok(()),
            })
            .map_err(|cause| Error::write(path, cause))
    }

    /// Finds out whether files can be written in `folder`, and leaves nothing behind.
    ///
    /// # Errors
    /// If the folder cannot be made or written.
    pub fn check_folder(&self, folder: impl AsRef<Path>) -> Result<()> {
        let folder = folder.as_ref();
        probe(folder).map_err(|cause| Error::write(folder, cause))
    }

    /// Makes or replaces the file `path` with what `fill` writes. Missing folders are made.
    ///
    /// # Errors
    /// As for [`Store::check`], and if `fill` or the disk fails.
    pub fn write(
        &self,
        path: impl AsRef<Path>,
        fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<()> {
        let path = path.as_ref();
        let pour = |file: File| {
            let mut out = BufWriter::with_capacity(1 << 16, file);
            fill(&mut out)?;
            out.into_inner().map_err(io::IntoInnerError::into_error)
        };
        self.destination(path)
            .and_then(|destination| match destination {
                Destination::File(target) => {
                    let folder = folder_of(&target);
                    fs::create_dir_all(folder)?;
                    let (draft, file) = Draft::begin(folder)?;
                    draft.publish(pour(file)?, &target)
                }
                Destination::Stream => pour(File::create(path)?).map(drop),
            })
            .map_err(|cause| Error::write(path, cause))
    }

    /// Makes or replaces the file `path` with `bytes`.
    ///
    /// # Errors
    /// As for [`Store::write`].
    pub fn write_bytes(&self, path: impl AsRef<Path>, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.write(path, |out| out.write_all(bytes.as_ref()))
    }

    /// Removes an outdated result, unless it is an input or is gone already.
    ///
    /// # Errors
    /// If the system refuses.
    pub fn remove(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        if self.is_input(path) {
            return Ok(());
        }
        match fs::remove_file(path) {
            Err(cause) if cause.kind() != ErrorKind::NotFound => Err(Error::write(path, cause)),
            _ => Ok(()),
        }
    }

    /// Removes the unfinished files of every store, in a process that is about to end.
    ///
    /// This is for a handler of Ctrl-C that runs on a thread of its own. From now on every write
    /// waits for that end, so none can leave a file behind.
    pub fn abandon_all() {
        std::mem::forget(draft::discard_all());
    }

    fn is_input(&self, path: &Path) -> bool {
        identity(path).is_ok_and(|identity| self.inputs.contains(&identity))
    }

    fn destination(&self, path: &Path) -> io::Result<Destination> {
        let path = &without_detours(path);
        let refuse = |kind, reason| Err(io::Error::new(kind, reason));
        match fs::metadata(path) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(Destination::File(path.into())),
            Err(cause) => Err(cause),
            Ok(old) if old.is_dir() => refuse(ErrorKind::IsADirectory, "it is a folder"),
            Ok(old) if !old.is_file() => Ok(Destination::Stream),
            Ok(_) if self.is_input(path) => refuse(
                ErrorKind::AlreadyExists,
                "it is an input, and an input is never overwritten",
            ),
            Ok(old) if old.permissions().readonly() => {
                refuse(ErrorKind::PermissionDenied, "it is read-only")
            }
            Ok(_) => fs::canonicalize(path).map(Destination::File),
        }
    }
}

/// `path` without any `missing/..`, which leads nowhere now but may lead to an input once the
/// missing folder has been made.
fn without_detours(path: &Path) -> PathBuf {
    let mut direct = PathBuf::new();
    for part in path.components() {
        let missing = || fs::symlink_metadata(&direct).is_err();
        if part == std::path::Component::ParentDir && direct.file_name().is_some() && missing() {
            direct.pop();
        } else {
            direct.push(part);
        }
    }
    direct
}

fn folder_of(file: &Path) -> &Path {
    match file.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    }
}

/// Drafts an empty file in `folder`, or in the nearest folder above it that exists.
fn probe(folder: &Path) -> io::Result<()> {
    let nearest = folder
        .ancestors()
        .find(|above| fs::symlink_metadata(above).is_ok());
    match nearest.unwrap_or(Path::new(".")) {
        folder if folder.is_dir() => Draft::begin(folder).map(drop),
        file => Err(io::Error::new(
            ErrorKind::NotADirectory,
            format!("{} is not a folder", file.display()),
        )),
    }
}

/// What all the names of one file have in common.
#[cfg(unix)]
type Identity = (u64, u64);
#[cfg(not(unix))]
type Identity = PathBuf;

#[cfg(unix)]
fn identity(path: &Path) -> io::Result<Identity> {
    use std::os::unix::fs::MetadataExt;
    fs::metadata(path).map(|file| (file.dev(), file.ino()))
}

#[cfg(not(unix))]
fn identity(path: &Path) -> io::Result<Identity> {
    fs::canonicalize(path)
}
