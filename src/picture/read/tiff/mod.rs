//! TIFF and BigTIFF files.
//!
//! The `tiff` crate (0.11) refuses palettes, most odd sample widths and Group 3 fax, and ignores the
//! fill order, so it could serve only beside this code. In the common cases it is also slower: on two
//! cores, 12 megapixels of RGB take it 1.2 times as long uncompressed, and 1.4 to 1.5 times with LZW or
//! Deflate. So the container is read here, and crates do the decompression.

mod codec;
mod colour;
mod contents;
mod encoding;
mod layout;
mod old_jpeg;
mod page;
mod raster;
mod series;
mod widen;

use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex};

use super::context::{Reading, Source};
use crate::Error;
use crate::picture::fault::plainly;
use crate::picture::ifd::Parser;
use crate::picture::stack::Pages;
use crate::picture::{ImageFormat, Stack};
use contents::Contents;

/// Reads the directories, and leaves the pixels of a stack in `source` until they are asked for.
pub(super) fn open(
    source: Box<dyn Source>,
    name: &Path,
    mut reading: Reading,
) -> io::Result<Stack> {
    let (mut parser, first) = Parser::new(source)?;
    let contents = Contents::read(&mut parser, first.target, name, &mut reading)?;
    let (Contents { pages, axes }, file) = (contents, Mutex::new(parser));
    let shapes = pages.iter().map(|page| page.shape()).collect();

    let pages = if let [only] = &pages[..] {
        Pages::InMemory(vec![only.read(&file)?])
    } else {
        let (limit, names) = (reading.limit, [name.to_owned(), name.to_owned()]);
        let [for_page, for_limit] = names.map(|name| move |cause| Error::read(&name, cause));
        let read = move |index: usize| {
            pages[index].read(&file).map_err(|cause| {
                let (kind, number) = (cause.kind(), index + 1);
                for_page(io::Error::new(
                    kind,
                    format!("page {number}: {}", plainly(cause)),
                ))
            })
        };
        Pages::InFile {
            read: Arc::new(read),
            admit: Arc::new(move |pixels| limit.check_pages(pixels).map_err(&for_limit)),
        }
    };
    Ok(Stack {
        pages,
        shapes,
        axes,
        notices: reading.notices.0,
        lossless_format: ImageFormat::Tiff,
    })
}
