//! What a file says about its picture, beside the pixels.

/// What passes from an input to its result.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Metadata {
    pub exif: Option<Vec<u8>>,
    pub resolution: Option<Resolution>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Resolution {
    pub density: [f64; 2],
}
