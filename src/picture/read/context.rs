//! What every decoder is given: an open file, the limit on its pixels, and a place for notices.

use std::io::{self, BufRead, ErrorKind, Seek};

use crate::memory;
use crate::picture::fault::damaged;
use crate::picture::notices::Notices;

/// An open file, at its start.
pub(super) trait Source: BufRead + Seek + Send {}
impl<T: BufRead + Seek + Send> Source for T {}

/// The most pixels that may be held at once.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limit {
    pub pixels: u64,
    /// Whether it holds for all the pages of a file together, even if they are read in turn.
    pub per_file: bool,
}

impl Limit {
    /// Fails if `pixels` are too many. The message calls them `subject`.
    pub fn check(self, pixels: u64, subject: std::fmt::Arguments) -> io::Result<()> {
        // Past this no memory would do, and sizes in bytes could overflow.
        let limit = self.pixels.min(isize::MAX as u64 >> 8);
        if pixels <= limit {
            return Ok(());
        }
        let message = format!("{subject} are over the limit of {limit} pixels");
        Err(io::Error::new(ErrorKind::FileTooLarge, message))
    }

    pub fn check_page(self, width: u64, height: u64) -> io::Result<()> {
        if width == 0 || height == 0 {
            return Err(damaged(format_args!("its size is {width}×{height}")));
        }
        self.check(
            width.saturating_mul(height),
            format_args!("its {width}×{height} pixels"),
        )
    }

    pub fn check_pages(self, pixels: u64) -> io::Result<()> {
        self.check(pixels, format_args!("its pages together"))
    }
}

pub(super) struct Reading {
    pub limit: Limit,
    pub notices: Notices,
}

impl Reading {
    pub fn new(limit: Limit) -> Self {
        let notices = Notices::default();
        Self { limit, notices }
    }

    /// Checks a picture against the limit and the memory. Every decoder asks before it allocates.
    pub fn admit(&self, width: u32, height: u32, pixel_bytes: usize) -> io::Result<()> {
        self.limit.check_page(width.into(), height.into())?;
        reserve(u64::from(width) * u64::from(height) * pixel_bytes as u64)
    }

    pub fn notice_animation(&mut self) {
        (self.notices)
            .add("only the first frame of the animation is read; split it to denoise all");
    }

    /// Tells that integers up to `full` have been stretched to fill a type of `bits`.
    pub fn notice_stretch(&mut self, full: u64, bits: u32) {
        let (own, whole) = (u64::BITS - full.leading_zeros(), u64::MAX >> (64 - bits));
        self.notices.add(format_args!(
            "{own}-bit samples are stretched to {bits} bits; multiply by {full}/{whole} to undo it"
        ));
    }
}

/// Fails unless there is memory to decode a picture of so many `bytes`.
pub(super) fn reserve(bytes: u64) -> io::Result<()> {
    /// A decoder's own buffers, the picture, and its copy that is turned or split into channels.
    const COPIES: u64 = 3;
    memory::ensure(bytes.saturating_mul(COPIES))
}
