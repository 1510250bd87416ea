//! The files of each frame: the frame itself, and the copies that the page shows.

use std::borrow::Cow;

use super::display::{Display, reduced};
use super::folder::Folder;
use super::names::{self, short};
use crate::{Depth, Picture, Result};

/// How values are fitted into a PNG file, which holds `(u − offset)/scale`.
#[derive(Clone, Copy)]
pub(super) struct Encoding {
    pub offset: f64,
    pub scale: f64,
    depth: Depth,
}

impl Encoding {
    /// The encoding for frames of `input` within `range`, at the `depth` asked for if a PNG file has it.
    pub fn of(input: &Picture, range: (f64, f64), depth: Option<Depth>) -> Self {
        let depth = match depth.unwrap_or(input.depth()) {
            Depth::Eight => Depth::Eight,
            _ => Depth::Sixteen,
        };
        let (offset, scale) = match range {
            (low, high) if 0.0 <= low && high <= 1.0 => (0.0, 1.0),
            (low, high) if low == high => (low, 1.0),
            (low, high) => (low, high - low),
        };
        Self {
            offset,
            scale,
            depth,
        }
    }

    /// The depth to ask of the denoiser, so that nothing is clipped before it is rescaled.
    pub fn solving_depth(&self) -> Option<Depth> {
        self.is_identity().then_some(self.depth)
    }

    pub fn encode<'a>(&self, picture: &'a Picture) -> Cow<'a, Picture> {
        if self.is_identity() && picture.depth() == self.depth {
            return Cow::Borrowed(picture);
        }
        Cow::Owned(picture.rescaled(self.offset, self.scale, self.depth))
    }

    fn is_identity(&self) -> bool {
        (self.offset, self.scale) == (0.0, 1.0)
    }
}

/// The files of one picture, relative to the folder.
#[derive(Clone, Debug, serde::Serialize)]
pub(super) struct Files {
    /// The frame. The input has none.
    #[serde(skip)]
    pub frame: Option<String>,
    /// What the page shows at full size. This is the frame itself, unless that is too dim.
    pub full: String,
    /// A reduced copy, if the picture is large.
    pub preview: Option<String>,
}

impl Files {
    pub fn of_input(display: Display) -> Self {
        Self::named("input", None, display)
    }

    /// The files of a frame at each of `weights`, with names that sort in that order.
    pub fn of_frames(weights: &[f64], display: Display) -> Vec<Self> {
        let width = weights.len().saturating_sub(1).to_string().len().max(3);
        let of_frame = |(index, &rho): (usize, &f64)| {
            let number = format!("{index:0width$}");
            let frame = format!("frame-{number}-rho-{}.png", short(rho, 6));
            Self::named(&number, Some(frame), display)
        };
        weights.iter().enumerate().map(of_frame).collect()
    }

    fn named(stem: &str, frame: Option<String>, display: Display) -> Self {
        let copy = |suffix| format!("{}/{stem}{suffix}.png", names::PAGE_FOLDER);
        let showable = frame.clone().filter(|_| display.stretch.is_none());
        Self {
            frame,
            full: showable.unwrap_or_else(|| copy("")),
            preview: (display.reduction > 1).then(|| copy("-small")),
        }
    }

    /// The files beside the frame.
    pub fn copies(&self) -> impl Iterator<Item = &String> {
        self.full_copy().into_iter().chain(&self.preview)
    }

    /// The smallest file that shows the whole picture.
    pub fn smallest(&self) -> &str {
        self.preview.as_ref().unwrap_or(&self.full)
    }

    /// Writes the files of `picture`, which is `shown` so.
    pub fn write(
        &self,
        folder: &Folder,
        picture: &Picture,
        shown: &Picture,
        display: Display,
    ) -> Result<()> {
        if let Some(name) = &self.frame {
            folder.write_png(name, picture)?;
        }
        if let Some(name) = self.full_copy() {
            folder.write_png(name, shown)?;
        }
        match &self.preview {
            Some(name) => folder.write_png(name, &reduced(shown, display.reduction)?),
            None => Ok(()),
        }
    }

    fn full_copy(&self) -> Option<&String> {
        Some(&self.full).filter(|&full| Some(full) != self.frame.as_ref())
    }
}
