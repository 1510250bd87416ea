//! Work that runs beside the interpreter.
//!
//! The calling thread only waits, without the interpreter's lock, and wakes now and then to handle
//! signals and to report progress. So no solver's thread ever touches Python, and Ctrl-C need not
//! wait for a solver to notice it.
//!
//! Each job starts its own threads, which takes some tens of microseconds for each. The threads of
//! a shared pool would be gone after a fork, and would make one caller wait for another's tasks.

use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use rayon::ThreadPoolBuilder;

use crate::failure::{Failure, Result};
use crate::keywords::Keywords;

/// The time between two looks at the signals and the progress. It is too short to be felt.
const TICK: Duration = Duration::from_millis(50);
/// As for the program's `--threads`.
const MOST_THREADS: usize = 1024;

/// What a solver and its caller tell each other.
#[derive(Default)]
pub struct Channel {
    /// The weight, the fraction that is done, and the knots or sweeps so far.
    progress: Mutex<(f64, f64, usize)>,
    cancelled: AtomicBool,
}

impl Channel {
    /// Notes the solver's progress, and tells it whether to go on.
    pub fn report(&self, rho: f64, fraction: f64, steps: usize) -> ControlFlow<()> {
        *self.progress() = (rho, fraction, steps);
        match self.cancelled.load(Relaxed) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }

    /// Notes that the work has ended at the weight `rho`, and after so many `steps` if those are known.
    pub fn finish(&self, rho: f64, steps: Option<usize>) {
        let mut progress = self.progress();
        *progress = (rho, 1.0, steps.unwrap_or(progress.2));
    }

    fn progress(&self) -> MutexGuard<'_, (f64, f64, usize)> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// How one call is to run.
pub struct Job<'py> {
    py: Python<'py>,
    pub channel: Arc<Channel>,
    callback: Option<Bound<'py, PyAny>>,
    threads: Option<usize>,
}

impl<'py> Job<'py> {
    /// Takes the keywords `progress` and `threads`, which must be the last.
    pub fn new(keywords: Keywords<'py>) -> Result<Self> {
        let job = Self {
            py: keywords.0.py(),
            channel: Arc::default(),
            callback: keywords.take("progress")?,
            threads: keywords.take("threads")?,
        };
        keywords.finish()?;
        match job.threads {
            Some(threads) if !(1..=MOST_THREADS).contains(&threads) => Err(Failure::value(
                format!("threads must be from 1 to {MOST_THREADS}, not {threads}"),
            )),
            _ => Ok(job),
        }
    }

    /// Waits for `work`. If a signal's handler or the callback raises, that exception is returned at
    /// once, and the work stops by itself at its next report.
    pub fn run<T: Send + 'static>(
        self,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let pool = ThreadPoolBuilder::new()
            .num_threads(self.threads.unwrap_or(0))
            .build()
            .map_err(|cause| PyOSError::new_err(format!("cannot start the threads: {cause}")))?;
        let (sender, mut receiver) = mpsc::channel();
        pool.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(work)))));
        loop {
            let receiver = &mut receiver;
            if let Ok(outcome) = self.py.detach(move || receiver.recv_timeout(TICK)) {
                let value = outcome.unwrap_or_else(|panic| resume_unwind(panic))?;
                self.attend()?;
                return Ok(value);
            }
            self.attend()
                .inspect_err(|_| self.channel.cancelled.store(true, Relaxed))?;
        }
    }

    fn attend(&self) -> PyResult<()> {
        self.py.check_signals()?;
        if let Some(callback) = &self.callback {
            let progress = *self.channel.progress();
            callback.call1(progress)?;
        }
        Ok(())
    }
}
