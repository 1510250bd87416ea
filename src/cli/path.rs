//! The command `path`.

use std::borrow::Cow;
use std::ffi::OsString;
use std::fmt::Write;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use tvpath::{Depth, Manifest, PathWriter, Schedule, Stack};

use super::console::Rounded;
use super::values::{self, Rho};
use super::{Console, Failure, Options, Outcome, names};

const EXAMPLES: &str = "\
Examples:
  tvpath path photo.jpg                      16 frames; then open out/photo/index.html
  tvpath path photo.jpg --rho 0.2,0.1,0.05   three frames
  tvpath path photo.jpg --frames 60 --to 0.02 --animate out/photo.gif";

/// Write the frames of an image's path, with a contact sheet and a page to choose ρ by eye
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// The image, or - for standard input
    input: PathBuf,

    /// The folder for the frames, path.json, sheet.png and index.html [default: out/NAME]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,

    /// Make one frame at each of these weights [default: auto, most of them near the suggested ρ]
    #[arg(long, value_name = "R,R,...", value_delimiter = ',', value_parser = values::rho)]
    #[arg(allow_hyphen_values = true)]
    rho: Vec<Rho>,

    /// Make N frames [default: 16]
    #[arg(long, value_name = "N")]
    frames: Option<usize>,

    /// Space the frames in equal ratios from this weight down [default: the blank image's]
    #[arg(long, value_name = "R", value_parser = values::not_negative, allow_hyphen_values = true)]
    from: Option<f64>,

    /// Space them in equal ratios down to this weight [default: a third of the suggested ρ]
    #[arg(long, value_name = "R", value_parser = values::not_negative, allow_hyphen_values = true)]
    to: Option<f64>,

    /// Also write an animation: a .gif, or an animated .png or .apng
    #[arg(long, value_name = "FILE")]
    animate: Option<PathBuf>,

    /// Of a stack or a volume, show this page, counted from 1 [default: 1]
    #[arg(long, value_name = "N")]
    page: Option<NonZeroUsize>,

    #[command(flatten)]
    options: Options,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Outcome, Failure> {
        let (mut settings, schedule) = (self.options.settings()?, self.schedule()?);
        let folder = self
            .output
            .clone()
            .unwrap_or_else(|| Path::new("out").join(names::stem(&self.input)));
        let store = self.options.store(&[&self.input]);
        store.check_folder(&folder)?;

        let pages = self.options.open(&self.input, console)?;
        if pages.page_count() > 1 && self.page.is_none() {
            console.notice(format_args!(
                "taking page 1 of {}; --page chooses another",
                pages.page_count()
            ));
        }
        let page = self.page_index(&pages, &self.input)?;
        let mut volumes = pages.volumes().into_iter().filter(|_| settings.volume);
        let volume = volumes.find(|volume| volume.contains(&page));
        let volume = volume.unwrap_or_else(|| vec![page]);
        let shown = volume.iter().take_while(|&&other| other != page).count();
        settings.z_weight = settings.volume.then(|| settings.z_weight_for(&pages));
        let pictures = match volume.len() {
            1 => vec![pages.into_page(page)?],
            _ => Vec::from_iter(pages.load(&volume)?.into_iter().map(Cow::into_owned)),
        };
        let clean = match self.options.reference()? {
            Some(pages) if pages.page_count() == 1 => Some(pages.into_page(0)?),
            Some(pages) => {
                let page = self.page_index(&pages, Path::new("the reference"))?;
                Some(pages.into_page(page)?)
            }
            None => None,
        };
        if settings.depth == Some(Depth::Float) {
            console.notice("frames are PNG files, so they have 16 bits; `denoise` writes floats");
        }

        let bar = console.bar("path");
        let listener = bar.listener();
        let mut writer = PathWriter::of_volume(&pictures, shown, &settings)?
            .schedule(schedule)
            .name(names::shown(&self.input))
            .command(self.denoise_command())
            .store(store)
            .on_progress(&listener);
        if let Some(clean) = &clean {
            writer = writer.reference(clean);
        }
        if let Some(file) = &self.animate {
            writer = writer.animation(file);
        }
        let manifest = writer.write(&folder).map_err(|error| match error {
            tvpath::Error::Picture(_) => Failure::from(error).about(&self.input),
            _ => error.into(),
        })?;

        console.report(&manifest, || self.summary(&manifest, &folder))?;
        if (manifest.offset, manifest.scale) != (0.0, 1.0) {
            let (low, high) = (
                Rounded(manifest.offset),
                Rounded(manifest.offset + manifest.scale),
            );
            console.notice(format_args!(
                "the frames are stretched from {low} … {high} to 0 … 1; `denoise` keeps the values"
            ));
        }
        for frame in manifest.frames.iter().filter(|frame| !frame.converged) {
            console.notice(format_args!("{} did not reach the tolerance", frame.file));
        }
        Ok(Outcome::converged(manifest.converged))
    }

    fn schedule(&self) -> Result<Schedule, Failure> {
        let given = |rho: &Rho| match *rho {
            Rho::Given(rho) => Ok(rho),
            Rho::Auto => Err(Failure::usage(
                "--rho takes either auto or a list of weights",
            )),
        };
        let schedule = match self.rho[..] {
            [] | [Rho::Auto] => {
                Schedule::span(self.frames.unwrap_or(Schedule::FRAMES), self.from, self.to)
            }
            _ if self.frames.is_some() || self.from.or(self.to).is_some() => {
                let message =
                    "--rho lists the frames, so it cannot be used with --frames, --from or --to";
                return Err(Failure::usage(message));
            }
            _ => Schedule::at(self.rho.iter().map(given).collect::<Result<Vec<_>, _>>()?),
        };
        schedule.validate()?;
        Ok(schedule)
    }

    /// The page that `--page` picks, counted from 0.
    fn page_index(&self, pages: &Stack, file: &Path) -> Result<usize, Failure> {
        let (page, count) = (self.page.map_or(1, NonZeroUsize::get), pages.page_count());
        if page > count {
            let file = names::shown(file);
            return Err(Failure::failed(format!(
                "{file} has no page {page}: its last is {count}"
            )));
        }
        Ok(page - 1)
    }

    /// The command that gives a frame's picture, once its weights are added.
    fn denoise_command(&self) -> Vec<OsString> {
        let bytes = self.input.as_os_str().as_encoded_bytes();
        let input = match bytes {
            [b'-', _, ..] => Path::new(".").join(&self.input),
            _ => self.input.clone(),
        };
        [
            vec!["tvpath".into(), "denoise".into(), input.into()],
            self.options
                .flags()
                .into_iter()
                .map(OsString::from)
                .collect(),
        ]
        .concat()
    }

    fn summary(&self, manifest: &Manifest, folder: &Path) -> String {
        let Manifest {
            frames,
            knots,
            chroma,
            ..
        } = manifest;
        let mut text = match &frames[..] {
            [first, .., last] => format!(
                "{} frames from ρ {} to {}",
                frames.len(),
                Rounded(first.rho),
                Rounded(last.rho)
            ),
            _ => format!("1 frame at ρ {}", Rounded(frames[0].rho)),
        };
        if *knots > 0 {
            let _ = write!(text, ", {knots} knots");
        }
        let _ = write!(text, ", {} s", Rounded(manifest.solve_seconds));
        let _ = write!(text, "\n  suggested  --rho {}", manifest.suggested_rho);
        if *chroma != 1.0 {
            let _ = write!(text, " --chroma {chroma}");
        }
        if manifest.refined {
            text += " --refine";
        }
        let measured = frames
            .iter()
            .filter_map(|frame| Some((frame.psnr?, frame.rho)));
        if let Some((psnr, rho)) = measured.max_by(|a, b| a.0.total_cmp(&b.0)) {
            let _ = write!(text, "\n  best PSNR  {psnr:.2} dB at ρ {}", Rounded(rho));
        }
        let files = [
            ("sheet", Some(folder.join("sheet.png"))),
            ("page", Some(folder.join("index.html"))),
            ("animation", self.animate.clone()),
        ];
        for (label, file) in files
            .iter()
            .filter_map(|(label, file)| Some((label, file.as_ref()?)))
        {
            let _ = write!(text, "\n  {label:<9}  {}", file.display());
        }
        format!("{}: {text}", names::shown(&self.input))
    }
}
