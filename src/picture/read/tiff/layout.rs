//! How the samples of one page are stored.

use std::io;

use super::encoding::{Codec, Number, Photometric, Predictor};
use crate::picture::fault::{damaged, unsupported};
use crate::picture::ifd::{Directory, Parser, tag};
use crate::picture::read::context::{Limit, Source};

/// An open TIFF.
pub(super) type File = Parser<Box<dyn Source>>;

/// A page's checked description. Its pixels lie in a grid of chunks, which are strips or tiles.
pub(super) struct Layout {
    pub directory: Directory,
    pub width: usize,
    pub height: usize,
    /// The samples of one pixel.
    pub channels: usize,
    /// The number of grids: 1, or one for each channel.
    pub planes: usize,
    pub bits: u32,
    pub number: Number,
    pub photometric: Photometric,
    pub codec: Codec,
    pub predictor: Predictor,
    /// Whether the bits of each stored byte are in reverse order.
    pub reversed: bool,
    /// The pixels across and down that share their chroma, unless the codec sees to that.
    pub subsampling: (usize, usize),
    pub chunk_width: usize,
    pub chunk_height: usize,
    pub offsets: Vec<u64>,
    /// The stored bytes of each chunk. Some writers leave them out.
    pub lengths: Vec<u64>,
}

/// The pixels by which tiles may overhang a small page. More would be a way around the limit.
const OVERHANG: u64 = 1 << 24;

/// Against the limit, each four channels count as one pixel.
const CHANNELS_IN_A_PIXEL: u64 = 4;

impl Layout {
    pub fn new(owned: Directory, limit: Limit) -> io::Result<Self> {
        let directory = &owned;
        let number_or = |tag, default| directory.number_or(tag, default);
        let codec = Codec::new(directory)?;
        let (width, height) = (number_or(tag::WIDTH, 0)?, number_or(tag::HEIGHT, 0)?);
        let channels = number_or(tag::SAMPLES_PER_PIXEL, codec.usual_channels(directory))?;
        limit.check_page(width, height)?;
        if !(1..=u64::from(u16::MAX)).contains(&channels) {
            return Err(damaged(format_args!(
                "it has {channels} samples in a pixel"
            )));
        }
        let cost = (width * height).saturating_mul(channels.div_ceil(CHANNELS_IN_A_PIXEL));
        limit.check(cost, format_args!("its {channels} channels"))?;
        if number_or(tag::IMAGE_DEPTH, 1)? != 1 {
            return Err(unsupported("a TIFF with volume tiles"));
        }

        let (chunk_width, chunk_height) = if directory.has(tag::TILE_WIDTH) {
            (
                number_or(tag::TILE_WIDTH, 0)?,
                number_or(tag::TILE_HEIGHT, 0)?,
            )
        } else {
            (width, number_or(tag::ROWS_PER_STRIP, height)?)
        };
        let chunk_height = chunk_height.min(height);
        if chunk_width == 0
            || chunk_height == 0
            || chunk_width.saturating_sub(2 * width) > OVERHANG / height
        {
            return Err(damaged(format_args!(
                "its chunks are {chunk_width}×{chunk_height}"
            )));
        }
        let either =
            |tiles, strips| directory.numbers(if directory.has(tiles) { tiles } else { strips });
        let planar = number_or(tag::PLANAR_CONFIGURATION, 1)? == 2 && codec != Codec::OldJpeg;
        let (bits, number) = sample_type(directory, channels as usize)?;
        let mut layout = Self {
            width: width as usize,
            height: height as usize,
            channels: channels as usize,
            planes: if planar { channels as usize } else { 1 },
            bits,
            number,
            photometric: Photometric::new(directory, channels, codec)?,
            codec,
            predictor: match number_or(tag::PREDICTOR, 1)? {
                _ if codec.is_for_pictures() => Predictor::None,
                0 | 1 => Predictor::None,
                2 => Predictor::Samples,
                3 if bits.is_multiple_of(8) => Predictor::Bytes,
                other => return Err(unsupported(format_args!("TIFF predictor {other}"))),
            },
            reversed: number_or(tag::FILL_ORDER, 1)? == 2,
            subsampling: (1, 1),
            chunk_width: chunk_width as usize,
            chunk_height: chunk_height as usize,
            offsets: either(tag::TILE_OFFSETS, tag::STRIP_OFFSETS),
            lengths: either(tag::TILE_BYTE_COUNTS, tag::STRIP_BYTE_COUNTS),
            directory: owned,
        };
        layout.subsampling = layout.shared_chroma()?;
        if codec != Codec::OldJpeg
            && layout.offsets.len() < layout.planes * layout.across() * layout.down()
        {
            return Err(damaged("it lists too few strips or tiles, or is truncated"));
        }
        Ok(layout)
    }

    /// The pixels that count against the limit.
    pub fn cost(&self) -> u64 {
        (self.width * self.height) as u64 * (self.channels as u64).div_ceil(CHANNELS_IN_A_PIXEL)
    }

    /// The bytes of the page in strips without compression.
    pub fn bytes(&self) -> u64 {
        self.row_bytes() as u64 * self.height as u64 * self.planes as u64
    }

    /// A length that the file must have, to hold the page.
    pub fn least_end(&self) -> u64 {
        let chunks = self
            .offsets
            .iter()
            .take(self.planes * self.across() * self.down());
        let last = chunks.max().filter(|_| self.codec != Codec::OldJpeg);
        last.map_or(0, |offset| offset.saturating_add(1))
    }

    /// Whether a sparse file has left out chunk number `index`.
    pub fn is_absent(&self, index: usize) -> bool {
        (self.offsets.get(index), self.lengths.get(index)) == (Some(&0), Some(&0))
    }

    /// The stored level that stands for 1.
    pub fn full_level(&self) -> f64 {
        match self.number {
            Number::Float => 1.0,
            Number::Unsigned => (u64::MAX >> (64 - self.bits)) as f64,
            Number::Signed => (u64::MAX >> (65 - self.bits)) as f64,
        }
    }

    /// The chunks in one row of the grid.
    pub fn across(&self) -> usize {
        self.width.div_ceil(self.chunk_width)
    }

    pub fn down(&self) -> usize {
        self.height.div_ceil(self.chunk_height)
    }

    /// The samples of one pixel in one chunk.
    pub fn chunk_channels(&self) -> usize {
        self.channels / self.planes
    }

    /// The bytes in one row of a decompressed chunk.
    pub fn row_bytes(&self) -> usize {
        (self.chunk_width * self.chunk_channels() * self.bits as usize).div_ceil(8)
    }

    /// Whether the codec delivers RGB in place of the stored YCbCr.
    pub fn codec_converts(&self) -> bool {
        self.photometric == Photometric::YCbCr
            && matches!(self.codec, Codec::Jpeg | Codec::OldJpeg)
            && self.chunk_channels() == 3
    }

    /// The subsampling as the directory states it.
    pub fn stated_subsampling(&self) -> io::Result<(usize, usize)> {
        match self.directory.numbers(tag::YCBCR_SUBSAMPLING)[..] {
            _ if self.photometric != Photometric::YCbCr => Ok((1, 1)),
            [] => Ok((2, 2)),
            [across @ (1 | 2 | 4), down @ (1 | 2 | 4)] => Ok((across as usize, down as usize)),
            _ => Err(damaged("its subsampling is not 1, 2 or 4")),
        }
    }

    fn shared_chroma(&self) -> io::Result<(usize, usize)> {
        if self.codec_converts() {
            return Ok((1, 1));
        }
        let plain =
            (self.chunk_channels(), self.bits) == (3, 8) && self.predictor == Predictor::None;
        match self.stated_subsampling()? {
            shared if shared == (1, 1) || plain && !self.codec.is_for_pictures() => Ok(shared),
            _ => Err(unsupported(
                "subsampled YCbCr that is planar, predicted or not of 8 bits",
            )),
        }
    }
}

fn sample_type(directory: &Directory, channels: usize) -> io::Result<(u32, Number)> {
    let common = |tag| {
        let first = directory.number_or(tag, 1)?;
        let alike = directory
            .numbers(tag)
            .iter()
            .take(channels)
            .all(|&other| other == first);
        alike
            .then_some(first)
            .ok_or_else(|| unsupported("a TIFF whose channels differ in type"))
    };
    match (common(tag::BITS_PER_SAMPLE)?, common(tag::SAMPLE_FORMAT)?) {
        (bits @ (1..=32 | 64), 1 | 4) => Ok((bits as u32, Number::Unsigned)),
        (bits @ (2..=32 | 64), 2) => Ok((bits as u32, Number::Signed)),
        (bits @ (16 | 24 | 32 | 64), 3) => Ok((bits as u32, Number::Float)),
        (_, 5 | 6) => Err(unsupported("a TIFF of complex numbers")),
        (bits, format) => Err(unsupported(format_args!(
            "{bits}-bit TIFF in sample format {format}"
        ))),
    }
}
