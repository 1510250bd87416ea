//! The command `path`.

use super::{Console, Failure, Options, Outcome};

/// Write the frames of an image's path, from the blank image down
#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    options: Options,
}

impl Arguments {
    pub fn run(self, _console: &Console) -> Result<Outcome, Failure> {
        self.options.settings()?;
        Err(Failure::usage("this build has no command `path`"))
    }
}
