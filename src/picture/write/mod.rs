//! Pictures to image files.

mod carried;
mod fitted;
mod jpeg;
mod png;
mod tiff;
mod tiff_fields;
mod webp;

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::Path;

use super::stack::Shape;
use super::{ImageFormat, Picture, Stack};
use crate::{Error, Result, Store};
use carried::Carried;
use fitted::Fitted;

/// Writes image files, with their alpha and their metadata.
///
/// A picture keeps its depth and its channels where the format can hold them, and is converted
/// where it cannot. [`ImageWriter::losses`] tells how.
#[derive(Clone, Debug)]
pub struct ImageWriter {
    format: ImageFormat,
    quality: u8,
}

impl ImageWriter {
    /// The default quality of a JPEG.
    pub const DEFAULT_QUALITY: u8 = 95;

    /// A writer of `format`.
    pub fn new(format: ImageFormat) -> Self {
        Self {
            format,
            quality: Self::DEFAULT_QUALITY,
        }
    }

    /// Sets the quality of a JPEG, which is held to the range 1 to 100. Other formats are lossless.
    #[must_use]
    pub fn quality(mut self, quality: u8) -> Self {
        self.quality = quality.clamp(1, 100);
        self
    }

    /// Finds out whether the format can hold `pages`, which errors call `name`.
    ///
    /// # Errors
    /// If they are too many or too large for it.
    pub fn check(&self, name: impl AsRef<Path>, pages: &[Picture]) -> Result<()> {
        let shapes: Vec<_> = pages.iter().map(Shape::of).collect();
        self.admit(&shapes)
            .map_err(|cause| Error::write(name, cause))
    }

    /// The same for pages like those of `stack`.
    ///
    /// # Errors
    /// As for [`ImageWriter::check`].
    pub fn check_stack(&self, name: impl AsRef<Path>, stack: &Stack) -> Result<()> {
        self.admit(&stack.shapes)
            .map_err(|cause| Error::write(name, cause))
    }

    /// What the format cannot keep of `picture`, one line each.
    pub fn losses(&self, picture: &Picture) -> Vec<String> {
        carried::losses(picture, self.format)
    }

    /// Writes `pages` to the file `path`, atomically. Only TIFF holds more than one.
    ///
    /// # Errors
    /// As for [`ImageWriter::check`] and [`Store::write`].
    pub fn save(&self, store: &Store, path: impl AsRef<Path>, pages: &[Picture]) -> Result<()> {
        self.check(&path, pages)?;
        store.write(path, |out| self.encode(pages, out))
    }

    /// Writes `pages` to `out`.
    ///
    /// # Errors
    /// If the format cannot hold their number or size, or `out` fails.
    pub fn encode(&self, pages: &[Picture], mut out: impl Write) -> io::Result<()> {
        let shapes: Vec<_> = pages.iter().map(Shape::of).collect();
        let mut pages = pages.iter().map(|page| Ok(Cow::Borrowed(page)));
        self.encode_pages(&shapes, &mut pages, &mut out)
    }

    /// Writes `pages` to the file `path` as they come, and atomically. There must be one for each
    /// page of the stack that they are made from, `like`, and of its size.
    ///
    /// # Errors
    /// The first error among the pages, and otherwise as for [`ImageWriter::save`].
    pub fn save_stack(
        &self,
        store: &Store,
        path: impl AsRef<Path>,
        like: &Stack,
        pages: impl IntoIterator<Item = Result<Picture>>,
    ) -> Result<()> {
        let path = path.as_ref();
        self.check_stack(path, like)?;
        let mut pages = pages.into_iter();
        // No folder is made for a result that fails at once.
        let first = pages.next().transpose()?;
        let mut failure = None;
        let written = store.write(path, |out| {
            self.encode_results(
                like,
                &mut first.map(Ok).into_iter().chain(pages),
                &mut failure,
                out,
            )
        });
        failure.map_or(written, Err)
    }

    /// The same for `out`, which errors call `name`.
    ///
    /// # Errors
    /// As for [`ImageWriter::save_stack`].
    pub fn encode_stack(
        &self,
        mut out: impl Write,
        name: impl AsRef<Path>,
        like: &Stack,
        pages: impl IntoIterator<Item = Result<Picture>>,
    ) -> Result<()> {
        let mut failure = None;
        let written = self.encode_results(like, &mut pages.into_iter(), &mut failure, &mut out);
        failure.map_or(written.map_err(|cause| Error::write(name, cause)), Err)
    }

    fn admit(&self, shapes: &[Shape]) -> io::Result<()> {
        let longest = shapes.iter().flat_map(|shape| shape.size).max();
        self.format.admit(shapes.len(), longest.unwrap_or(0))
    }

    /// Stops at an error among the `pages`, and leaves that in `failure`.
    fn encode_results(
        &self,
        like: &Stack,
        pages: &mut dyn Iterator<Item = Result<Picture>>,
        failure: &mut Option<Error>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let mut pages = pages.map(|page| {
            let stop = |error| io::Error::other(failure.insert(error).to_string());
            page.map(Cow::Owned).map_err(stop)
        });
        self.encode_pages(&like.shapes, &mut pages, out)
    }

    fn encode_pages(
        &self,
        shapes: &[Shape],
        pages: &mut dyn Iterator<Item = io::Result<Cow<Picture>>>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        self.admit(shapes)?;
        let mut next = |shape: &Shape| match pages.next().transpose()? {
            Some(page) if Shape::of(&page).size == shape.size => Ok(page),
            _ => Err(io::Error::other(
                "the pages differ from the stack's in number or size",
            )),
        };
        let first = next(&shapes[0])?;
        let write: fn(&Fitted, &Carried, u8, &mut dyn Write) -> _ = match self.format {
            ImageFormat::Png => |page, carried, _, out| png::write(page, carried, out),
            ImageFormat::Jpeg => jpeg::write,
            ImageFormat::WebP => |page, carried, _, out| webp::write(page, carried, out),
            ImageFormat::Tiff => {
                let mut file = tiff::Writer::new(out, shapes, &first);
                file.add(&first)?;
                drop(first);
                shapes[1..]
                    .iter()
                    .try_for_each(|shape| file.add(&*next(shape)?))?;
                return file.finish();
            }
        };
        let (page, carried) = (
            Fitted::new(&first, self.format),
            Carried::new(&first, self.format),
        );
        write(&page, &carried, self.quality, out)?;
        out.flush()
    }
}
