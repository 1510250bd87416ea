//! How the samples of a HEIF picture stand for colours.
//!
//! The container may say so. An iPhone's has a profile in that place, and then only the HEVC stream
//! tells the range and the matrix, at the far end of its sequence parameters. The numbers are the
//! code points of ITU-T H.273, and the syntax is that of section 7.3.2.2 of H.265.

use heic_rs::{MatrixCoefficients, Nclx, Range};

const UNSPECIFIED: u16 = 2;
const SRGB_PRIMARIES: u16 = 1;
const SRGB_TRANSFER: u16 = 13;
const BT601_MATRIX: u16 = 6;
/// The type of the unit that holds the sequence parameters.
const SEQUENCE_PARAMETERS: u8 = 33;

/// What the container has `stated`, or else the stream's `parameters`. The defaults are libheif's.
pub(super) fn resolve(stated: Option<Nclx>, parameters: &[&[u8]]) -> Nclx {
    let is_sequence =
        |unit: &&&[u8]| unit.first().map(|head| head >> 1) == Some(SEQUENCE_PARAMETERS);
    let (range, codes) = match stated {
        Some(own) => (own.range, [own.primaries, own.transfer, own.matrix_code]),
        None => (parameters.iter().find(is_sequence))
            .and_then(|unit| Bits::of(unit).video_signal())
            .unwrap_or((Range::Limited, [UNSPECIFIED; 3])),
    };
    let defaults = [SRGB_PRIMARIES, SRGB_TRANSFER, BT601_MATRIX];
    let [primaries, transfer, matrix_code] = [0, 1, 2].map(|i| {
        if codes[i] == UNSPECIFIED {
            defaults[i]
        } else {
            codes[i]
        }
    });
    Nclx {
        primaries,
        transfer,
        matrix: MatrixCoefficients::from_code(matrix_code),
        matrix_code,
        range,
    }
}

/// The chunk that states the same of RGB in its full range, unless that is sRGB.
pub(super) fn png_chunk(signal: Nclx) -> Option<([u8; 4], Vec<u8>)> {
    let is_srgb = (signal.primaries, signal.transfer) == (SRGB_PRIMARIES, SRGB_TRANSFER);
    (!is_srgb).then(|| {
        (
            *b"cICP",
            vec![signal.primaries as u8, signal.transfer as u8, 0, 1],
        )
    })
}

/// The bits of a unit, and how many have been read.
struct Bits(Vec<u8>, usize);

impl Bits {
    /// A 3 after two zeros only keeps them from looking like the start of a unit.
    fn of(unit: &[u8]) -> Self {
        let kept = (0..unit.len()).filter(|&i| !unit[..=i].ends_with(&[0, 0, 3]));
        Self(kept.map(|i| unit[i]).collect(), 0)
    }

    fn flag(&mut self) -> Option<bool> {
        let bit = self.0.get(self.1 / 8)? >> (7 - self.1 % 8) & 1;
        self.1 += 1;
        Some(bit == 1)
    }

    fn fixed(&mut self, bits: usize) -> Option<usize> {
        (0..bits).try_fold(0, |number, _| Some(number << 1 | usize::from(self.flag()?)))
    }

    /// An exponential Golomb code.
    fn number(&mut self) -> Option<usize> {
        let zeros = (0..31).find(|_| self.flag() != Some(false))?;
        Some((1 << zeros) - 1 + self.fixed(zeros)?).filter(|_| self.1 < 8 * self.0.len())
    }

    /// Skips so many `numbers`, and then so many `bits`.
    fn skip(&mut self, numbers: usize, bits: usize) -> Option<()> {
        (0..numbers).try_for_each(|_| self.number().map(drop))?;
        self.fixed(bits).map(drop)
    }

    /// The same, if the next bit says that they are there.
    fn skip_optional(&mut self, numbers: usize, bits: usize) -> Option<()> {
        if self.flag()? {
            self.skip(numbers, bits)
        } else {
            Some(())
        }
    }

    /// The range, and the primaries, the transfer and the matrix, if the parameters state them.
    fn video_signal(mut self) -> Option<(Range, [u16; 3])> {
        self.skip_to_usability()?;
        self.flag()?.then_some(())?;
        if self.flag()? && self.fixed(8)? == 255 {
            self.skip(0, 32)?; // the shape of a pixel
        }
        self.skip_optional(0, 1)?; // overscan
        self.flag()?.then_some(())?;
        self.skip(0, 3)?; // the video format
        let range = if self.flag()? {
            Range::Full
        } else {
            Range::Limited
        };
        if !self.flag()? {
            return Some((range, [UNSPECIFIED; 3]));
        }
        Some((
            range,
            [self.fixed(8)?, self.fixed(8)?, self.fixed(8)?].map(|code| code as u16),
        ))
    }

    fn skip_to_usability(&mut self) -> Option<()> {
        self.skip(0, 16 + 4)?; // the unit's header, and the name of the video's parameters
        let sub_layers = self.fixed(3)?;
        self.skip(0, 1 + 96)?; // nesting, and the profile, tier and level
        let present: Vec<_> = (0..sub_layers)
            .map(|_| self.fixed(2))
            .collect::<Option<_>>()?;
        self.skip(0, (8 - sub_layers) % 8 * 2)?;
        self.skip(
            0,
            present
                .iter()
                .map(|flags| 88 * (flags >> 1) + 8 * (flags & 1))
                .sum(),
        )?;
        self.skip(1, 0)?; // the name of these parameters
        if self.number()? == 3 {
            self.skip(0, 1)?; // whether 4:4:4 has separate planes
        }
        self.skip(2, 0)?; // the size
        self.skip_optional(4, 0)?; // the window within it
        self.skip(2, 0)?; // the depths
        let order_bits = self.number()? + 4;
        let buffers = if self.flag()? { sub_layers + 1 } else { 1 };
        self.skip(3 * buffers + 6, 0)?; // the buffers, and the sizes of blocks
        if self.flag()? && self.flag()? {
            self.skip_scaling_lists()?;
        }
        self.skip(0, 2)?; // asymmetric partitions, and adaptive offsets
        if self.flag()? {
            self.skip(0, 8)?; // the depths, sizes and filter of uncoded blocks
            self.skip(2, 1)?;
        }
        self.skip_reference_sets()?;
        if self.flag()? {
            (0..self.number()?).try_for_each(|_| self.skip(0, order_bits + 1))?; // long-term pictures
        }
        self.skip(0, 2) // temporal prediction, and strong smoothing
    }

    fn skip_scaling_lists(&mut self) -> Option<()> {
        // The lists and their numbers, for blocks of 4, 8, 16 and 32 pixels.
        for (lists, numbers) in [(6, 16), (6, 64), (6, 65), (2, 65)] {
            for _ in 0..lists {
                let is_explicit = self.flag()?;
                self.skip(if is_explicit { numbers } else { 1 }, 0)?;
            }
        }
        Some(())
    }

    fn skip_reference_sets(&mut self) -> Option<()> {
        let mut pictures = 0;
        for set in 0..self.number()? {
            if set > 0 && self.flag()? {
                self.skip(0, 1)?; // it is the set before, shifted by a signed number
                self.skip(1, 0)?;
                let mut is_kept = || Some(usize::from(self.flag()? || self.flag()?));
                pictures = (0..=pictures).map(|_| is_kept()).sum::<Option<_>>()?;
            } else {
                pictures = self.number()? + self.number()?;
                (0..pictures).try_for_each(|_| self.skip(1, 1))?;
            }
        }
        Some(())
    }
}
