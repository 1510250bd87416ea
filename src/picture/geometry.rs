//! Cropping and turning.

use std::sync::Arc;

use super::alpha::Alpha;
use super::placement::Placement;
use super::runs::for_each_run;
use super::{Picture, Samples};
use crate::{Error, Result};

impl Picture {
    /// The part of `width` by `height` pixels whose top left corner is at `(x, y)`.
    /// A map keeps its place on the ground, and other metadata is amended likewise.
    ///
    /// # Errors
    /// If that part is empty, or does not lie within the picture.
    pub fn crop(&self, x: usize, y: usize, width: usize, height: usize) -> Result<Self> {
        check_crop([self.width, self.height], [x, y], [width, height])?;
        Ok(self.part([x, y], [width, height]))
    }

    /// A crop that has been checked.
    pub(super) fn part(&self, corner: [usize; 2], size: [usize; 2]) -> Self {
        match [self.width, self.height] {
            whole if whole == size => self.clone(),
            whole => self.placed(Placement::crop(whole, corner, size)),
        }
    }

    /// The picture as it is meant to be seen, given its EXIF or TIFF `orientation`.
    pub(super) fn upright(self, orientation: u64) -> Self {
        match Placement::upright([self.width, self.height], orientation) {
            Some(placement) => self.placed(placement),
            None => self,
        }
    }

    fn placed(&self, placement: Placement) -> Self {
        let single = |samples: &Samples| gather(samples, 1, placement);
        let shared = |samples: &Arc<Samples>| Arc::new(single(samples));
        Self {
            width: placement.size[0],
            height: placement.size[1],
            channels: self.channels,
            samples: gather(&self.samples, self.channels, placement),
            alpha: self.alpha().map(|alpha| Alpha::new(single(alpha))),
            bands: self.bands.iter().map(shared).collect(),
            absent: self.absent.as_ref().map(shared),
            metadata: Arc::new(self.metadata.placed(placement)),
        }
    }
}

pub(super) fn check_crop(whole: [usize; 2], corner: [usize; 2], size: [usize; 2]) -> Result<()> {
    if (0..2).all(|i| size[i] > 0 && corner[i].saturating_add(size[i]) <= whole[i]) {
        return Ok(());
    }
    let ([x, y], [width, height]) = (corner, size);
    Err(Error::Picture(format!(
        "the crop {width}x{height}+{x}+{y} does not lie within the {}×{} picture",
        whole[0], whole[1]
    )))
}

/// The pixels that `placement` takes. They are moved as bytes, whatever their type.
fn gather(samples: &Samples, channels: usize, placement: Placement) -> Samples {
    /// Rows in one task. In a quarter turn, neighbouring rows read the same cache lines.
    const ROWS: usize = 32;

    #[inline(always)]
    fn copy(from: &[u8], to: &mut [u8], pixel_bytes: usize, start: isize, step: isize) {
        for (x, pixel) in (0..).zip(to.chunks_exact_mut(pixel_bytes)) {
            let first = (start + x * step) as usize * pixel_bytes;
            pixel.copy_from_slice(&from[first..][..pixel_bytes]);
        }
    }

    let index = |[x, y]: [isize; 2]| y * placement.old_size[0] as isize + x;
    let origin = index(placement.to_old([0.5, 0.5]).map(|centre| centre as isize));
    let (across, down) = (index(placement.across), index(placement.down));
    let ([width, height], pixel_bytes) = (placement.size, channels * samples.size());
    let (from, row_bytes) = (samples.bytes(), width * pixel_bytes);

    let mut result = samples.zeros(width * height * channels, None);
    for_each_run(result.bytes_mut(), ROWS * row_bytes, |first, rows| {
        for (y, row) in (first / row_bytes..).zip(rows.chunks_exact_mut(row_bytes)) {
            let start = origin + y as isize * down;
            match (across, pixel_bytes) {
                (1, _) => row.copy_from_slice(&from[start as usize * pixel_bytes..][..row_bytes]),
                // With a constant size, the pixels of photos are moved without a call.
                (_, 1) => copy(from, row, 1, start, across),
                (_, 3) => copy(from, row, 3, start, across),
                _ => copy(from, row, pixel_bytes, start, across),
            }
        }
    });
    result
}
