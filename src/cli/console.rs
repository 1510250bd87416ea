//! Reports on standard output; notices and progress bars on standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::time::Duration;

use indicatif::{MultiProgress, ProgressBar, ProgressDrawTarget, ProgressStyle};
use serde::Serialize;
use tvpath::Progress;

use super::{Failure, names};

/// Everything that the program prints goes through here.
pub(super) struct Console {
    json: bool,
    quiet: bool,
    bars: MultiProgress,
}

impl Console {
    pub fn new(json: bool, quiet: bool) -> Self {
        // A bar on standard error hides itself where that is no terminal.
        let target = if quiet {
            ProgressDrawTarget::hidden()
        } else {
            ProgressDrawTarget::stderr()
        };
        Self {
            json,
            quiet,
            bars: MultiProgress::with_draw_target(target),
        }
    }

    pub fn is_json(&self) -> bool {
        self.json
    }

    /// Prints `record` as one line of JSON, or else the `summary` for people.
    pub fn report(
        &self,
        record: &impl Serialize,
        summary: impl FnOnce() -> String,
    ) -> Result<(), Failure> {
        let text = match (self.json, self.quiet) {
            (true, _) => json(record)?,
            (false, false) => Vec::from_iter(summary().lines().map(names::escaped)).join("\n"),
            (false, true) => return Ok(()),
        };
        let print = || writeln!(io::stdout(), "{}", text.trim_end());
        self.bars
            .suspend(print)
            .map_err(Failure::of_standard_output)
    }

    /// Tells something that the user should know, unless asked to be quiet.
    pub fn notice(&self, text: impl Display) {
        self.aside(format_args!("note: {text}"));
    }

    /// Prints on standard error, unless asked to be quiet.
    pub fn aside(&self, text: impl Display) {
        if !self.quiet {
            let text = names::escaped(&text.to_string());
            let _ = self.bars.suspend(|| writeln!(io::stderr(), "{text}"));
        }
    }

    /// Tells of a failure after which the command goes on.
    pub fn error(&self, failure: &Failure) {
        let _ = self
            .bars
            .suspend(|| writeln!(io::stderr(), "error: {failure}"));
    }

    /// A progress bar, which disappears when dropped.
    pub fn bar(&self, label: impl Display) -> Bar {
        self.indicator(
            label,
            "{prefix} [{bar:24}] {percent:>3}%  {eta} left  {wide_msg}",
        )
    }

    /// A sign of life for work of unknown length, which disappears when dropped.
    pub fn spinner(&self, label: impl Display) -> Bar {
        self.indicator(label, "{prefix} {spinner} {elapsed}  {wide_msg}")
    }

    fn indicator(&self, label: impl Display, template: &str) -> Bar {
        let style = ProgressStyle::with_template(template).expect("the template is valid");
        let bar = self.bars.add(ProgressBar::new(Bar::STEPS));
        bar.set_style(style.progress_chars("=> "));
        bar.set_prefix(names::escaped(&label.to_string()));
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        Bar(bar)
    }
}

/// One line. JSON's own rules leave some control characters as they are.
fn json(record: &impl Serialize) -> Result<String, Failure> {
    let text = serde_json::to_string(record).map_err(Failure::failed)?;
    let escape = |letter: char| match names::is_control(letter) {
        true => format!("\\u{:04x}", u32::from(letter)),
        false => letter.to_string(),
    };
    Ok(text.chars().map(escape).collect())
}

/// A bar that shows the work done and the time left.
pub(super) struct Bar(ProgressBar);

impl Bar {
    const STEPS: u64 = 10_000;

    /// Shows that `fraction` of the work is done.
    pub fn show(&self, fraction: f64, message: impl Display) {
        if !self.0.is_hidden() {
            self.0
                .set_position((fraction.clamp(0.0, 1.0) * Self::STEPS as f64) as u64);
            self.0.set_message(message.to_string());
        }
    }

    /// Shows a solver's ρ and knots, with `fraction` of the whole work done.
    pub fn show_solve(&self, fraction: f64, progress: Progress) {
        let rho = Rounded(progress.rho);
        match progress.knots {
            0 => self.show(fraction, format_args!("ρ {rho}")),
            knots => self.show(fraction, format_args!("ρ {rho}, {knots} knots")),
        }
    }

    /// A listener for a bar that stands for one solve.
    pub fn listener(&self) -> impl Fn(Progress) -> ControlFlow<()> + Sync {
        |progress| {
            self.show_solve(progress.fraction, progress);
            ControlFlow::Continue(())
        }
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

/// A number shown to three significant digits.
pub(super) struct Rounded(pub f64);

impl Display for Rounded {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let rounded: f64 = format!("{:.2e}", self.0).parse().unwrap_or(self.0);
        if rounded == 0.0 || (1e-4..1e6).contains(&rounded.abs()) {
            write!(out, "{rounded}")
        } else {
            write!(out, "{rounded:e}")
        }
    }
}
