//! The command `denoise`.

use std::path::PathBuf;
use std::time::Instant;

use tvpath::{Denoiser, ImageFormat, ImageWriter};

use super::{Console, Failure, Options, Outcome, names, values};

/// Denoise an image
#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The image
    input: PathBuf,

    /// The result
    #[arg(short, long)]
    output: Option<PathBuf>,

    /// The weight; a larger one smooths more
    #[arg(long, value_parser = values::not_negative, allow_hyphen_values = true)]
    rho: f64,

    #[command(flatten)]
    options: Options,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Outcome, Failure> {
        let settings = self.options.settings()?;
        let output = self.output.unwrap_or_else(|| {
            PathBuf::from("out")
                .join(names::stem(&self.input))
                .with_added_extension("png")
        });
        let writer = ImageWriter::new(ImageFormat::from_path(&output)?);
        let store = self.options.store(&[&self.input]);
        store.check(&output)?;
        let pages = self.options.open(&self.input, console)?;
        let reference = self.options.reference()?;

        let bar = console.bar("denoise");
        let listener = bar.listener();
        let start = Instant::now();
        let denoiser = Denoiser::new(&pages[0], &settings)?.on_progress(&listener);
        let result = denoiser.at(self.rho)?;
        let seconds = start.elapsed().as_secs_f64();

        let mut record = serde_json::json!({
            "input": self.input.to_string_lossy(), "output": output.to_string_lossy(),
            "model": settings.model, "rho": result.rho, "chroma": denoiser.chroma(), "sigma": settings.sigma,
            "objective": result.objective, "error_bound": result.error_bound,
            "converged": result.converged, "solve_seconds": seconds,
        });
        if let Some(clean) = reference {
            record["psnr"] = result.picture.psnr(&clean[0])?.into();
            record["ssim"] = result.picture.ssim(&clean[0]).ok().into();
        }
        writer.save(&store, &output, &[result.picture])?;
        console.report(&record, || format!("{}: {seconds:.3} s", output.display()))?;
        Ok(Outcome::converged(result.converged))
    }
}
