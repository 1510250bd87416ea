//! The options for writing a whole path to a folder.

use std::ffi::OsString;
use std::ops::ControlFlow;
use std::path::PathBuf;

use crate::path::Monitor;
use crate::{Error, Picture, Progress, Result, Schedule, Settings, Store};

/// Writes a picture's path to a folder: the frames, `path.json`, `sheet.png` and `index.html`,
/// and for the lasso `knots.csv`.
///
/// Each frame is written while the next is solved, so memory does not grow with their number.
/// The files of an earlier path in the folder are replaced, and all others are left alone.
///
/// ```
/// use tvpath::{PathWriter, Picture, Schedule, Settings};
///
/// let picture = Picture::open("assets/lighthouse-small-noisy.png")?;
/// # let folder = tempfile::tempdir()?;
/// let manifest = PathWriter::new(&picture, &Settings::default())
///     .schedule(Schedule::at([0.2, 0.1, 0.05]))
///     .write(&folder)?;
/// assert_eq!(manifest.frames[2].file, "frame-002-rho-0.05.png");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct PathWriter<'a> {
    pub(super) picture: &'a Picture,
    /// The pages that are solved together, and the index of `picture` among them.
    pub(super) volume: (&'a [Picture], usize),
    pub(super) settings: Settings,
    pub(super) schedule: Schedule,
    pub(super) name: String,
    pub(super) command: Vec<OsString>,
    pub(super) reference: Option<&'a Picture>,
    pub(super) monitor: Monitor<'a>,
    pub(super) animation: Option<PathBuf>,
    pub(super) store: Store,
}

impl<'a> PathWriter<'a> {
    /// A writer of the default [`Schedule`]. Frames are PNG files, so floats become 16 bits.
    pub fn new(picture: &'a Picture, settings: &Settings) -> Self {
        Self {
            picture,
            volume: (std::slice::from_ref(picture), 0),
            settings: settings.clone(),
            schedule: Schedule::default(),
            name: "picture".into(),
            command: Vec::new(),
            reference: None,
            monitor: Monitor::SILENT,
            animation: None,
            store: Store::default(),
        }
    }

    /// The same for the path of a volume of `pages`, of which the frames show the one numbered
    /// `shown`, from 0. See [`Denoiser::volume`](crate::Denoiser::volume).
    ///
    /// # Errors
    /// If there is no such page.
    pub fn of_volume(pages: &'a [Picture], shown: usize, settings: &Settings) -> Result<Self> {
        let absent = || Error::Setting(format!("the volume has no page with the index {shown}"));
        Ok(Self {
            volume: (pages, shown),
            ..Self::new(pages.get(shown).ok_or_else(absent)?, settings)
        })
    }

    /// Sets the weights that get a frame.
    pub fn schedule(self, schedule: Schedule) -> Self {
        Self { schedule, ..self }
    }

    /// Sets the input's name, which heads the sheet and the page.
    pub fn name(self, name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            ..self
        }
    }

    /// Lets the page offer a command for each frame: these `words`, then `--rho` and `--chroma`.
    pub fn command(self, words: impl IntoIterator<Item = impl Into<OsString>>) -> Self {
        Self {
            command: words.into_iter().map(Into::into).collect(),
            ..self
        }
    }

    /// Also measures each frame's PSNR and SSIM against `clean`.
    pub fn reference(self, clean: &'a Picture) -> Self {
        Self {
            reference: Some(clean),
            ..self
        }
    }

    /// Also writes an animation to `file`, which ends in `.gif`, or in `.png` or `.apng`.
    /// It has 8 bits and no alpha, and is reduced to at most 1,536 pixels on its longer side.
    pub fn animation(self, file: impl Into<PathBuf>) -> Self {
        Self {
            animation: Some(file.into()),
            ..self
        }
    }

    /// Writes through `store`, and so never over the inputs that it protects.
    pub fn store(self, store: Store) -> Self {
        Self { store, ..self }
    }

    /// Calls `listener` now and then, with the fraction of the whole path that is done.
    /// It may cancel by returning `Break`.
    pub fn on_progress(self, listener: &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync)) -> Self {
        Self {
            monitor: Monitor(listener),
            ..self
        }
    }
}
