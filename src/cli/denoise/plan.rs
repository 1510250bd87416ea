//! Which files are read, and where their results go.

use std::collections::{HashMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf, is_separator};
use std::{fs, io};

use tvpath::{ImageFormat, ImageReader};

use crate::cli::{Console, Failure, names};

const DEFAULT_FOLDER: &str = "out";

pub(super) struct Job {
    pub input: PathBuf,
    pub place: Place,
}

/// Where a result goes.
pub(super) enum Place {
    File(PathBuf),
    /// The extension depends on what the input turns out to hold.
    InFolder {
        folder: PathBuf,
        stem: OsString,
    },
}

impl Place {
    pub fn path(&self, format: ImageFormat) -> PathBuf {
        match self {
            Self::File(path) => path.clone(),
            Self::InFolder { folder, stem } => {
                let mut name = stem.clone();
                name.extend([".", format.extension()].map(OsStr::new));
                folder.join(name)
            }
        }
    }
}

/// At least one job. No two have the same result.
pub(super) fn jobs(
    arguments: &[PathBuf],
    output: Option<&Path>,
    console: &Console,
) -> Result<Vec<Job>, Failure> {
    let is_folder = |path: &Path| !names::is_standard_stream(path) && path.is_dir();
    let mut inputs = Vec::new();
    for argument in arguments {
        if is_folder(argument) {
            inputs.extend(images_in(argument, console)?);
        } else {
            inputs.push(argument.clone());
        }
    }
    if inputs.is_empty() {
        return Err(Failure::failed("the folder holds no images").about(&arguments[0]));
    }

    if let Some(file) = output.filter(|&output| !is_folder(output) && names_a_file(output)) {
        let [input] = <[_; 1]>::try_from(inputs).map_err(|inputs| {
            let (count, file) = (inputs.len(), file.display());
            Failure::usage(format!(
                "{count} images cannot all go to {file}: give -o a folder"
            ))
        })?;
        return Ok(vec![Job {
            input,
            place: Place::File(file.into()),
        }]);
    }
    let folder = output.unwrap_or(Path::new(DEFAULT_FOLDER));
    let stem = |input: &PathBuf| {
        let mut stem = names::stem(input);
        // The user did not choose this folder, so an input that lies in it must not be in the way.
        if output.is_none() && lies_in(input, folder) {
            stem.push("-denoised");
        }
        stem
    };
    let stems = distinct(inputs.iter().map(stem).collect(), &inputs);
    let job = |(input, stem)| Job {
        input,
        place: Place::InFolder {
            folder: folder.into(),
            stem,
        },
    };
    Ok(inputs.into_iter().zip(stems).map(job).collect())
}

/// Whether `output`, which is no folder now, is meant as a file. `run-0.05` is a folder.
fn names_a_file(output: &Path) -> bool {
    let is_word = |extension: &OsStr| {
        extension
            .as_encoded_bytes()
            .first()
            .is_some_and(u8::is_ascii_alphabetic)
    };
    !output.to_string_lossy().ends_with(is_separator)
        && (names::is_standard_stream(output)
            || output.exists()
            || output.extension().is_some_and(is_word))
}

fn lies_in(file: &Path, folder: &Path) -> bool {
    match (fs::canonicalize(file), fs::canonicalize(folder)) {
        (Ok(file), Ok(folder)) => file.parent() == Some(&folder),
        _ => false,
    }
}

/// The images directly in `folder`, by name. Hidden files are left out.
fn images_in(folder: &Path, console: &Console) -> Result<Vec<PathBuf>, Failure> {
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>);
    let entries = entries
        .map_err(|cause| Failure::failed(format!("cannot read {}: {cause}", folder.display())))?;
    let visible = entries
        .iter()
        .filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    // A broken link counts as a file, so that it is reported. A pipe would never open.
    let is_image =
        |path: &PathBuf| (path.is_file() || !path.exists()) && ImageReader::recognises(path);
    let (mut images, others): (Vec<_>, Vec<_>) =
        visible.map(fs::DirEntry::path).partition(is_image);
    if !others.is_empty() && !images.is_empty() {
        let (folder, count) = (folder.display(), others.len());
        console.notice(format_args!(
            "{folder}: skipped {count} of its entries, as folders or not images"
        ));
    }
    images.sort();
    Ok(images)
}

/// Makes `stems` differ, even on a disk that ignores letter case. A shared stem gains its input's
/// extension where that tells them apart, and otherwise a number.
fn distinct(stems: Vec<OsString>, inputs: &[PathBuf]) -> Vec<OsString> {
    let key = |name: &OsStr| name.to_string_lossy().to_lowercase();
    let extensions = || {
        inputs
            .iter()
            .map(|input| input.extension().unwrap_or_default())
    };
    let mut sharers: HashMap<_, Vec<_>> = HashMap::new();
    for (stem, extension) in stems.iter().zip(extensions()) {
        sharers.entry(key(stem)).or_default().push(key(extension));
    }

    let mut taken = HashSet::new();
    let mut rename = |(stem, extension): (&OsString, &OsStr)| {
        let mut base = stem.clone();
        if !extension.is_empty()
            && sharers[&key(stem)]
                .iter()
                .any(|other| *other != key(extension))
        {
            base.extend([OsStr::new("-"), extension]);
        }
        let mut name = base.clone();
        for number in 2.. {
            let belongs_to_another = name != *stem && sharers.contains_key(&key(&name));
            if !belongs_to_another && taken.insert(key(&name)) {
                break;
            }
            name = base.clone();
            name.push(format!("-{number}"));
        }
        name
    };
    stems.iter().zip(extensions()).map(&mut rename).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shared_stems_are_told_apart_without_taking_another_input_s_name() {
        let inputs = [
            "x/a.png",
            "y/A.png",
            "a-2.png",
            "b.jpg",
            "b.png",
            "b-png.png",
            "c.tif",
        ]
        .map(PathBuf::from);
        let stems = distinct(
            inputs.iter().map(|input| names::stem(input)).collect(),
            &inputs,
        );
        assert_eq!(stems, ["a", "A-3", "a-2", "b-jpg", "b-png-2", "b-png", "c"]);
    }
}
