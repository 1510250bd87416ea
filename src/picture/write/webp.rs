//! WebP files, lossless.

use std::io::{self, Write};

use image::codecs::webp::WebPEncoder;

use super::{Fitted, encode_with};

pub(super) fn write(page: &Fitted, out: &mut dyn Write) -> io::Result<()> {
    let mut file = Vec::new();
    encode_with(WebPEncoder::new_lossless(&mut file), page)?;
    out.write_all(&file)
}
