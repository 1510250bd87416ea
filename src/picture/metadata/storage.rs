//! How a TIFF stored its pixels, so that the result can be stored alike.

#[derive(Clone, Copy, Debug, Default)]
pub struct Storage {
    /// Instruments' fields hold numbers in the file's byte order, so that order must stay.
    pub big_endian: bool,
    /// Whether the channels lay one after the other.
    pub planar: bool,
    pub compressed: bool,
    /// Whether differences of neighbouring samples are compressed. Not every reader can undo that.
    pub predicted: bool,
    pub polarity: Polarity,
    /// Whether the absent pixels came from a page with a mask.
    pub mask_page: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Polarity {
    #[default]
    BlackIsZero,
    /// White was 0, and the samples have been inverted: a scan.
    Inverted,
    /// The samples are as stored, and only their display is inverted: a measurement.
    ShownInverted,
}

/// Pictures are equal however they were stored.
impl PartialEq for Storage {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
