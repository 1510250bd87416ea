//! How pictures are written.

use std::io::{self, BufWriter, IsTerminal};
use std::path::Path;

use tvpath::{Depth, Error, ImageFormat, ImageWriter, Picture, Stack, Store};

use super::{Console, Failure, names};

#[derive(clap::Args)]
pub(super) struct Output {
    /// The format, where no extension of -o names it
    /// [default: tiff for a TIFF or for floats, and otherwise png]
    #[arg(long, value_enum, ignore_case = true, hide_possible_values = true)]
    #[arg(value_name = "png|jpeg|tiff|webp", help_heading = "Files")]
    format: Option<ImageFormat>,

    /// The quality of a JPEG, from 1 to 100
    #[arg(long, value_name = "Q", default_value_t = ImageWriter::DEFAULT_QUALITY)]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=100), help_heading = "Files")]
    quality: u8,
}

impl Output {
    /// The format of a result whose name we choose, given the one that keeps all of its input.
    pub fn format_in_folder(&self, lossless: ImageFormat, depth: Option<Depth>) -> ImageFormat {
        let floats = (depth == Some(Depth::Float)).then_some(ImageFormat::Tiff);
        self.format.or(floats).unwrap_or(lossless)
    }

    /// The way to the file `path`, or to standard output, once it is known to be clear.
    pub fn target<'a>(
        &self,
        path: &'a Path,
        depth: Option<Depth>,
        store: &'a Store,
        console: &Console,
    ) -> Result<Target<'a>, Failure> {
        let format = match (path.extension(), self.format) {
            (None, format) => format.unwrap_or(ImageFormat::Png),
            (Some(_), None) => ImageFormat::from_path(path).map_err(Failure::usage)?,
            (Some(_), Some(format))
                if ImageFormat::from_path(path).is_ok_and(|named| named != format) =>
            {
                return Err(Failure::usage(format!(
                    "--format contradicts the name {}",
                    path.display()
                )));
            }
            (Some(_), Some(format)) => format,
        };
        if depth == Some(Depth::Float) && format != ImageFormat::Tiff {
            return Err(Failure::usage(format!(
                "{format} cannot hold --depth float: write a TIFF"
            )));
        }
        if !names::is_standard_stream(path) {
            store.check(path)?;
        } else if console.is_json() {
            return Err(Failure::usage(
                "--json and `-o -` cannot both have standard output",
            ));
        } else if io::stdout().is_terminal() {
            return Err(Failure::usage(
                "standard output is a terminal: redirect it, or name a file",
            ));
        }
        Ok(Target {
            path,
            store,
            writer: ImageWriter::new(format).quality(self.quality),
        })
    }
}

/// Where and how one result is written.
pub(super) struct Target<'a> {
    path: &'a Path,
    store: &'a Store,
    writer: ImageWriter,
}

impl Target<'_> {
    /// Fails if the format cannot hold as many or as large pages as `stack` has.
    pub fn check(&self, stack: &Stack) -> Result<(), Failure> {
        Ok(self.writer.check_stack(self.name(), stack)?)
    }

    /// Writes the `pages` that are made from `stack`, which is the file `input`. Gives the notices
    /// of what has been lost in reading and in writing.
    pub fn write(
        &self,
        (input, stack): (&Path, &Stack),
        pages: &mut dyn Iterator<Item = tvpath::Result<Picture>>,
    ) -> Result<Vec<String>, Failure> {
        let mut notices = stack.notices().to_vec();
        let pages = pages.inspect(|page| {
            for loss in page.iter().flat_map(|page| self.writer.losses(page)) {
                if !notices.contains(&loss) {
                    notices.push(loss);
                }
            }
        });
        let to_stream = names::is_standard_stream(self.path);
        let written = if to_stream {
            let out = BufWriter::new(io::stdout().lock());
            self.writer.encode_stack(out, self.name(), stack, pages)
        } else {
            self.writer.save_stack(self.store, self.path, stack, pages)
        };
        match written {
            Ok(()) => Ok(notices),
            Err(Error::Write { cause, .. }) if to_stream => Err(Failure::of_standard_output(cause)),
            Err(error) => Err(Failure::of_work(error, input)),
        }
    }

    fn name(&self) -> &Path {
        if names::is_standard_stream(self.path) {
            Path::new("standard output")
        } else {
            self.path
        }
    }
}

/// Tells of one written picture. The summary gives way if that went to standard output.
pub(super) fn announce(
    console: &Console,
    (input, output): (&Path, &Path),
    notices: &[String],
    record: &impl serde::Serialize,
    details: String,
) -> Result<(), Failure> {
    for notice in notices {
        console.notice(format_args!("{}: {notice}", names::shown(input)));
    }
    if names::is_standard_stream(output) {
        console.aside(format_args!("{}: {details}", names::shown(input)));
        return Ok(());
    }
    console.report(record, || {
        format!(
            "{} → {}: {details}",
            names::shown(input),
            names::shown(output)
        )
    })
}
