//! The frames as a GIF or an animated PNG, made from their files one at a time.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::display::opaque;
use crate::{Error, Picture, Result, Store};

/// A whole path plays in about this many hundredths of a second.
const DURATION: usize = 480;
/// The shortest and the longest time for a frame. Browsers slow down anything faster.
const DELAYS: (usize, usize) = (4, 50);
/// The time for the frames that are to be looked at: the suggested one, and the last.
const PAUSE: u16 = 150;

/// An animation that is to be written.
#[derive(Clone, Copy)]
pub(super) struct Animation<'a> {
    pub file: &'a Path,
    is_gif: bool,
}

/// A picture, and how many hundredths of a second it is shown for.
type Shot = io::Result<(Picture, u16)>;

impl<'a> Animation<'a> {
    /// Checks that `file` names a format, and can be written.
    pub fn check(file: &'a Path, store: &Store) -> Result<Self> {
        let extension = file.extension().unwrap_or_default().to_ascii_lowercase();
        let is_gif = match extension.as_encoded_bytes() {
            b"gif" => true,
            b"png" | b"apng" => false,
            _ => {
                return Err(Error::Setting(format!(
                    "the animation {} must end in .gif, .png or .apng",
                    file.display()
                )));
            }
        };
        store.check(file).map(|()| Self { file, is_gif })
    }

    /// Plays `frames`, of which there is at least one, and pauses at the `suggested`.
    pub fn write(&self, store: &Store, frames: &[PathBuf], suggested: Option<usize>) -> Result<()> {
        let first = Picture::open(&frames[0])?;
        let delay = (DURATION / frames.len()).clamp(DELAYS.0, DELAYS.1) as u16;
        let shots = frames.iter().enumerate().map(|(index, frame)| {
            let pauses = Some(index) == suggested || index + 1 == frames.len();
            let picture = Picture::open(frame).map_err(io::Error::other)?;
            Ok((picture, if pauses { PAUSE } else { delay }))
        });
        store.write(self.file, |out| match self.is_gif {
            true => write_gif(&first, shots, out),
            false => write_png(&first, shots, out),
        })
    }
}

fn write_gif(
    first: &Picture,
    shots: impl Iterator<Item = Shot>,
    out: impl Write,
) -> io::Result<()> {
    /// The quantiser learns its 256 colours from one pixel in so many.
    const SAMPLING: i32 = 10;
    // A preview's sides are far below 2¹⁶.
    let (width, height) = (first.width() as u16, first.height() as u16);
    let greys: Vec<u8> = (0..=255).flat_map(|level| [level; 3]).collect();
    let mut gif = gif::Encoder::new(out, width, height, &greys).map_err(io::Error::other)?;
    gif.set_repeat(gif::Repeat::Infinite)
        .map_err(io::Error::other)?;
    for shot in shots {
        let (picture, delay) = shot?;
        let pixels = pixels(&picture, first)?;
        let frame = match picture.channels() {
            1 => gif::Frame::from_indexed_pixels(width, height, pixels, None),
            _ => gif::Frame::from_rgb_speed(width, height, &pixels, SAMPLING),
        };
        gif.write_frame(&gif::Frame { delay, ..frame })
            .map_err(io::Error::other)?;
    }
    gif.into_inner().map(drop).map_err(io::Error::other)
}

fn write_png(
    first: &Picture,
    shots: impl ExactSizeIterator<Item = Shot>,
    out: impl Write,
) -> io::Result<()> {
    let mut encoder = png::Encoder::new(out, first.width() as u32, first.height() as u32);
    encoder.set_color(match first.channels() {
        1 => png::ColorType::Grayscale,
        _ => png::ColorType::Rgb,
    });
    encoder.set_compression(png::Compression::Fast);
    encoder.set_animated(shots.len() as u32, 0)?;
    let mut png = encoder.write_header()?;
    for shot in shots {
        let (picture, delay) = shot?;
        png.set_frame_delay(delay, 100)?;
        png.write_image_data(&pixels(&picture, first)?)?;
    }
    Ok(png.finish()?)
}

/// The opaque 8-bit samples of `picture`, which must have the shape of the `first`.
fn pixels(picture: &Picture, first: &Picture) -> io::Result<Vec<u8>> {
    let shape = |picture: &Picture| (picture.width(), picture.height(), picture.channels());
    if shape(picture) != shape(first) {
        return Err(io::Error::other(
            "a frame was changed while the animation was made",
        ));
    }
    let samples = |pixel: [u8; 3]| pixel.into_iter().take(picture.channels());
    Ok(opaque(picture).into_iter().flat_map(samples).collect())
}
