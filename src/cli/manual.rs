//! Shell completions and manual pages, generated from the definitions that parse the arguments.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap_complete::Shell;
use clap_mangen::Man;
use tvpath::Store;

use super::{Console, Failure, Outcome};

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// Print the completions for a shell
    #[command(after_help = "Example:\n  source <(tvpath completions bash)")]
    Completions {
        /// The shell
        shell: Shell,
    },

    /// Print the manual page, or write one for each command
    #[command(after_help = "Examples:\n  tvpath man | man -l -\n  tvpath man -o out/man1")]
    Man {
        /// Write tvpath.1, tvpath-denoise.1 and the others into this folder
        #[arg(short, long, value_name = "DIR")]
        output: Option<PathBuf>,
    },
}

impl Command {
    pub fn run(self, mut program: clap::Command, console: &Console) -> Result<Outcome, Failure> {
        let mut text = Vec::new();
        match self {
            Self::Completions { shell } => {
                clap_complete::generate(shell, &mut program, "tvpath", &mut text)
            }
            Self::Man { output: None } => Man::new(program)
                .render(&mut text)
                .map_err(Failure::failed)?,
            Self::Man {
                output: Some(folder),
            } => write_pages(program, &folder, console)?,
        }
        io::stdout()
            .write_all(&text)
            .map_err(Failure::of_standard_output)?;
        Ok(Outcome::Done)
    }
}

fn write_pages(program: clap::Command, folder: &Path, console: &Console) -> Result<(), Failure> {
    let mut program = program.disable_help_subcommand(true);
    program.build();
    let mut files = Vec::new();
    for command in [&program].into_iter().chain(program.get_subcommands()) {
        let page = Man::new(command.clone());
        let file = folder.join(page.get_filename());
        Store::default().write(&file, |out| page.render(out))?;
        files.push(file.display().to_string());
    }
    console.report(&serde_json::json!({ "files": files }), || files.join("\n"))
}
