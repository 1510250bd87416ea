//! A folder that holds one path, and perhaps the user's own files.
//!
//! Only files that an earlier run has put on record are ever removed. A finished run lists them in
//! its manifest. Until then they stand in a hidden ledger, so an interrupted run is cleared up too.

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::{Manifest, names};
use crate::{Error, ImageFormat, ImageWriter, Picture, Result, Store};

const LEDGER: &str = ".unfinished-path.json";

pub(super) struct Folder<'a> {
    root: &'a Path,
    pub store: &'a Store,
}

impl<'a> Folder<'a> {
    /// Checks that a path can be written to `root`, and writes nothing yet.
    pub fn check(root: &'a Path, store: &'a Store) -> Result<Self> {
        store.check_folder(root)?;
        let folder = Self { root, store };
        let index = folder.path(names::PAGE);
        if index.is_file() && fs::read(&index).is_ok_and(|html| !is_our_page(&html)) {
            let cause = "it is a page that tvpath did not write; choose another folder";
            return Err(Error::write(
                index,
                io::Error::new(io::ErrorKind::AlreadyExists, cause),
            ));
        }
        Ok(folder)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    /// Puts `names` on record before they are written, and returns the stale files of earlier runs.
    pub fn record(&self, names: &[String]) -> Result<Vec<String>> {
        names
            .iter()
            .try_for_each(|name| self.store.check(self.path(name)))?;
        let mut all = self.recorded();
        let wanted: BTreeSet<_> = names.iter().cloned().collect();
        let stale = all.difference(&wanted).cloned().collect();
        all.extend(wanted);
        self.write_json(LEDGER, &serde_json::json!({ "files": all }))?;
        Ok(stale)
    }

    /// Removes the `stale` files, and writes the manifest in place of the ledger.
    pub fn finish(&self, manifest: &Manifest, stale: &[String]) -> Result<()> {
        self.write_json(names::MANIFEST, manifest)?;
        let stale = stale.iter().map(String::as_str).chain([LEDGER]);
        let mut files = stale
            .map(|name| self.path(name))
            .filter(|path| !path.is_dir());
        files.try_for_each(|path| self.store.remove(path))
    }

    pub fn write_png(&self, name: &str, picture: &Picture) -> Result<()> {
        let pages = std::slice::from_ref(picture);
        ImageWriter::new(ImageFormat::Png).save(self.store, self.path(name), pages)
    }

    fn write_json(&self, name: &str, value: &impl serde::Serialize) -> Result<()> {
        self.store.write(self.path(name), |out| {
            serde_json::to_writer_pretty(&mut *out, value)?;
            writeln!(out)
        })
    }

    /// The files that the manifest and the ledger name. One that cannot be read names none.
    fn recorded(&self) -> BTreeSet<String> {
        let read = |name| serde_json::from_slice::<Value>(&fs::read(self.path(name)).ok()?).ok();
        let mut names = BTreeSet::new();
        for record in [names::MANIFEST, LEDGER].into_iter().filter_map(read) {
            let list = |key: &str| record[key].as_array().into_iter().flatten();
            let files = list("frames")
                .map(|frame| &frame["file"])
                .chain(list("files"));
            let files = files
                .filter_map(Value::as_str)
                .filter(|name| could_be_ours(name));
            names.extend(files.map(String::from));
        }
        names
    }
}

fn is_our_page(html: &[u8]) -> bool {
    const SIGNATURE: &[u8] = br#"<meta name="generator" content="tvpath">"#;
    html.windows(SIGNATURE.len()).any(|part| part == SIGNATURE)
}

/// Whether a run could have written `name`. An edited record must not reach any other file.
fn could_be_ours(name: &str) -> bool {
    let is_plain_png = |name: &str| name.ends_with(".png") && !name.contains(['/', '\\', ':']);
    match name.split_once('/') {
        Some((folder, file)) => folder == names::PAGE_FOLDER && is_plain_png(file),
        None if name.starts_with("frame-") => is_plain_png(name),
        None => [names::SHEET, names::PAGE, names::KNOTS].contains(&name),
    }
}
