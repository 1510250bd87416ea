//! The program as its users meet it: arguments, files, pipes, messages and exit statuses.
#![cfg(feature = "cli")]

mod batches;
mod denoise;
mod holes;
mod manual;
mod refusals;
mod released;
#[cfg(unix)]
mod system;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use tvpath::{Degradation, Picture};

/// An empty folder that the program is run in.
struct Desk(tempfile::TempDir);

impl Desk {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    /// The program with the arguments in `line`, which are separated by spaces.
    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_tvpath"));
        command
            .current_dir(self.0.path())
            .args(line.split_whitespace());
        command
    }

    fn run(&self, line: &str) -> Output {
        self.command(line).output().unwrap()
    }

    /// The report of a command that succeeds.
    fn report(&self, line: &str) -> Value {
        let run = self.run(&format!("{line} --json"));
        assert!(run.status.success(), "{line}: {}", text(&run.stderr));
        serde_json::from_slice(&run.stdout).unwrap()
    }

    fn put(&self, name: impl AsRef<Path>, picture: &Picture) {
        picture.save(self.path(name)).unwrap();
    }

    /// Copies one of the sample files here.
    fn fetch(&self, name: &str) {
        let samples = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files/samples");
        fs::copy(samples.join(name), self.path(name)).unwrap();
    }

    fn open(&self, name: impl AsRef<Path>) -> Picture {
        Picture::open(self.path(name)).unwrap()
    }

    /// The names in a folder, hidden ones too.
    fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).into_iter().flatten();
        let mut names: Vec<_> = entries
            .map(|entry| entry.unwrap().file_name().to_string_lossy().into())
            .collect();
        names.sort();
        names
    }
}

fn text(bytes: &[u8]) -> &str {
    std::str::from_utf8(bytes).unwrap()
}

/// Coloured blocks, 64 by 48.
fn clean() -> Picture {
    let level = |i: usize| 60 + 30 * ((i / 3 % 64 / 16 + i / 3 / 64 / 12 * (i % 3 + 1)) % 5) as u8;
    Picture::new(64, 48, 3, Vec::from_iter((0..64 * 48 * 3).map(level))).unwrap()
}

fn noisy(seed: u64) -> Picture {
    let mut degradation = Degradation::default();
    (degradation.sigma, degradation.seed) = (0.06, seed);
    clean().degraded(&degradation).unwrap()
}
