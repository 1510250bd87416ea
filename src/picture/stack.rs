//! Many pictures that belong together.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use super::axes::{Axes, Axis, page_count};
use super::geometry::check_crop;
use super::{ImageFormat, Picture};
use crate::{Error, Result};

/// Pages, and the axes along which they are arranged. A single picture is a stack of one page.
///
/// The pages of a TIFF stay in their file until they are asked for, so a stack may be larger than
/// the memory. Its axes come from ImageJ's, OME's, tifffile's or MetaMorph's metadata.
///
/// ```
/// use tvpath::{Axis, Picture, Stack};
///
/// let pages = vec![Picture::new(2, 1, 1, vec![0u16, 9])?; 6];
/// let stack = Stack::new(pages)?.with_axes(&[(Axis::Z, 3), (Axis::Channel, 2)])?;
/// assert_eq!(stack.position(3, Axis::Channel), 1);
/// assert_eq!(stack.volumes(), [[0, 2, 4], [1, 3, 5]]);
/// # Ok::<(), tvpath::Error>(())
/// ```
#[derive(Clone)]
pub struct Stack {
    pub(super) pages: Pages,
    pub(super) shapes: Vec<Shape>,
    pub(super) axes: Axes,
    pub(super) notices: Vec<String>,
    pub(super) lossless_format: ImageFormat,
}

#[derive(Clone)]
pub(super) enum Pages {
    InMemory(Vec<Picture>),
    InFile {
        read: Arc<dyn Fn(usize) -> Result<Picture> + Send + Sync>,
        /// Fails if so many pixels may not be held at once.
        admit: Arc<dyn Fn(u64) -> Result<()> + Send + Sync>,
    },
}

/// What is known of a page before it is read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Shape {
    pub size: [usize; 2],
    pub colours: usize,
    /// Colour, alpha and further channels.
    pub channels: usize,
    /// The bytes of one sample.
    pub sample_size: usize,
    /// Whether a page with a mask follows it in a TIFF.
    pub masked: bool,
}

impl Shape {
    pub fn of(page: &Picture) -> Self {
        Self {
            size: [page.width, page.height],
            colours: page.channels,
            channels: page.stored_channels(),
            sample_size: page.samples.size(),
            masked: page.metadata.storage.mask_page,
        }
    }

    pub fn pixels(&self) -> u64 {
        self.size[0] as u64 * self.size[1] as u64
    }

    pub fn bytes(&self) -> u64 {
        self.pixels() * (self.channels * self.sample_size) as u64
    }
}

impl From<Picture> for Stack {
    fn from(picture: Picture) -> Self {
        Self::of(vec![picture])
    }
}

impl Stack {
    /// A stack of `pages`, with no axes.
    ///
    /// # Errors
    /// If there are none.
    pub fn new(pages: Vec<Picture>) -> Result<Self> {
        if pages.is_empty() {
            return Err(Error::Picture("a stack has at least one page".into()));
        }
        Ok(Self::of(pages))
    }

    fn of(pages: Vec<Picture>) -> Self {
        Self {
            shapes: pages.iter().map(Shape::of).collect(),
            axes: Axes::unnamed(pages.len()),
            pages: Pages::InMemory(pages),
            notices: Vec::new(),
            lossless_format: ImageFormat::Tiff,
        }
    }

    /// This stack as an array with the given axes and lengths. The last axis runs fastest.
    /// They guide the denoiser, and are not written to a file.
    ///
    /// # Errors
    /// If the lengths do not multiply to the number of pages.
    pub fn with_axes(mut self, shape: &[(Axis, usize)]) -> Result<Self> {
        if page_count(shape) != Some(self.page_count()) {
            let pages = self.page_count();
            return Err(Error::Picture(format!(
                "{pages} pages do not form {shape:?}"
            )));
        }
        self.axes = Axes::of_array(shape);
        Ok(self)
    }

    /// The number of pages, which is at least 1. Overviews, thumbnails and masks do not count.
    pub fn page_count(&self) -> usize {
        self.shapes.len()
    }

    /// The width and the height of a page.
    ///
    /// # Panics
    /// If there is no such page.
    pub fn size(&self, page: usize) -> (usize, usize) {
        self.shapes[page].size.into()
    }

    /// [`Picture::channels`] of a page: 1 for grey and 3 for RGB.
    ///
    /// # Panics
    /// If there is no such page.
    pub fn colours(&self, page: usize) -> usize {
        self.shapes[page].colours
    }

    /// The bytes that a page's samples take in memory.
    pub(crate) fn bytes(&self, page: usize) -> u64 {
        self.shapes[page].bytes()
    }

    /// The index of a page along `axis`.
    ///
    /// # Panics
    /// If there is no such page.
    pub fn position(&self, page: usize, axis: Axis) -> usize {
        self.axes.positions[page][axis as usize]
    }

    /// The number of channels, slices or times. It is 1 for an axis that the stack lacks.
    pub fn length(&self, axis: Axis) -> usize {
        self.axes.length(axis)
    }

    /// The pages of each volume, in order: along Z if there is that axis, and otherwise along time
    /// or the pages. Each page is in one volume, and channels stay apart.
    pub fn volumes(&self) -> Vec<Vec<usize>> {
        self.axes.volumes()
    }

    /// The width and the height of a pixel and the distance between the pages of a volume, in one
    /// unit, if the file gives them.
    pub fn voxel_size(&self) -> Option<[f64; 3]> {
        let in_space = self.axes.third() != Axis::Time;
        self.axes.voxel_size.filter(|_| in_space)
    }

    /// What was converted or left out of the file, one line each.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// The format that keeps all of it: TIFF for a TIFF, and PNG for any other file.
    pub fn lossless_format(&self) -> ImageFormat {
        self.lossless_format
    }

    /// A page, counted from 0.
    ///
    /// # Errors
    /// If there is no such page, or it cannot be read.
    pub fn page(&self, page: usize) -> Result<Cow<'_, Picture>> {
        self.check_page(page)?;
        match &self.pages {
            Pages::InMemory(pages) => Ok(Cow::Borrowed(&pages[page])),
            Pages::InFile { read, .. } => read(page).map(Cow::Owned),
        }
    }

    /// Several pages at once.
    ///
    /// # Errors
    /// As for [`Stack::page`], and if together they are over the reader's limit.
    pub fn load(&self, pages: &[usize]) -> Result<Vec<Cow<'_, Picture>>> {
        pages.iter().try_for_each(|&page| self.check_page(page))?;
        if let Pages::InFile { admit, .. } = &self.pages {
            admit(pages.iter().map(|&page| self.shapes[page].pixels()).sum())?;
        }
        pages.iter().map(|&page| self.page(page)).collect()
    }

    /// One page, without a copy.
    ///
    /// # Errors
    /// As for [`Stack::page`].
    pub fn into_page(self, page: usize) -> Result<Picture> {
        self.check_page(page)?;
        match self.pages {
            Pages::InMemory(mut pages) => Ok(pages.swap_remove(page)),
            Pages::InFile { read, .. } => read(page),
        }
    }

    /// All the pages, without a copy.
    ///
    /// # Errors
    /// As for [`Stack::load`].
    pub fn into_pages(self) -> Result<Vec<Picture>> {
        if let Pages::InMemory(pages) = self.pages {
            return Ok(pages);
        }
        let pages = self.load(&Vec::from_iter(0..self.page_count()))?;
        Ok(pages.into_iter().map(Cow::into_owned).collect())
    }

    /// The same part of each page: see [`Picture::crop`].
    ///
    /// # Errors
    /// If that part is empty, or does not lie within every page.
    pub fn crop(mut self, x: usize, y: usize, width: usize, height: usize) -> Result<Self> {
        for shape in &mut self.shapes {
            check_crop(shape.size, [x, y], [width, height])?;
            shape.size = [width, height];
        }
        Ok(self.map(Arc::new(move |page| page.part([x, y], [width, height]))))
    }

    /// This stack without personal metadata: see [`Picture::stripped`].
    #[must_use]
    pub fn stripped(self) -> Self {
        self.map(Arc::new(Picture::stripped))
    }

    fn map(self, change: Arc<dyn Fn(Picture) -> Picture + Send + Sync>) -> Self {
        let pages = match self.pages {
            Pages::InMemory(pages) => Pages::InMemory(pages.into_iter().map(&*change).collect()),
            Pages::InFile { read, admit } => Pages::InFile {
                read: Arc::new(move |page| read(page).map(&*change)),
                admit,
            },
        };
        Self { pages, ..self }
    }

    fn check_page(&self, page: usize) -> Result<()> {
        match self.page_count() {
            count if page < count => Ok(()),
            count => Err(Error::Picture(format!(
                "a stack of {count} pages has none of index {page}"
            ))),
        }
    }
}

impl fmt::Debug for Stack {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut fields = out.debug_struct("Stack");
        fields.field("shapes", &self.shapes);
        fields.field("axes", &self.axes).finish_non_exhaustive()
    }
}
