//! Many jobs at once: their threads, their memory and their one progress bar.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError, mpsc};
use std::thread;

use tvpath::Progress;

use crate::cli::Failure;
use crate::cli::console::{Bar, Rounded};

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Does the jobs `0..count` side by side, and hands their results to `tell` in order.
/// Once that fails, no more are begun.
pub(super) fn in_order<T: Send>(
    count: usize,
    work: impl Fn(usize) -> T + Sync,
    mut tell: impl FnMut(T) -> Result<(), Failure>,
) -> Result<(), Failure> {
    if count == 1 {
        // Inside the pool, a parallel loop starts without a hand-over between threads.
        return tell(rayon::scope(|_| work(0)));
    }
    // These threads are not the pool's, because they wait for memory while the pool must work.
    let next = AtomicUsize::new(0);
    thread::scope(|scope| {
        let (sender, results) = mpsc::channel();
        for sender in vec![sender; rayon::current_num_threads().min(count)] {
            let (next, work) = (&next, &work);
            scope.spawn(move || {
                let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                let mut mine = indices.take_while(|&index| index < count);
                mine.try_for_each(|index| sender.send((index, work(index))).ok())
            });
        }
        let (mut early, mut due) = (BTreeMap::new(), 0);
        for (index, result) in results {
            early.insert(index, result);
            while let Some(result) = early.remove(&due) {
                tell(result)?;
                due += 1;
            }
        }
        Ok(())
    })
}

/// The memory that the jobs share. A job that needs more than all of it runs alone.
pub(super) struct Budget {
    limit: u64,
    used: Mutex<u64>,
    freed: Condvar,
    /// Held while a job reads its input and waits, so that only one input waits in memory.
    turn: Mutex<()>,
}

/// A job's turn to read its input, and to ask for memory.
pub(super) struct Turn<'a> {
    budget: &'a Budget,
    _guard: MutexGuard<'a, ()>,
}

/// A job's part of the budget, which returns when dropped.
pub(super) struct Share<'a> {
    budget: &'a Budget,
    bytes: u64,
}

impl Budget {
    pub fn new(limit: u64) -> Self {
        Self {
            limit,
            used: Mutex::new(0),
            freed: Condvar::new(),
            turn: Mutex::new(()),
        }
    }

    /// Waits until no other job is reading its input or waiting for memory.
    pub fn turn(&self) -> Turn<'_> {
        Turn {
            budget: self,
            _guard: lock(&self.turn),
        }
    }
}

impl<'a> Turn<'a> {
    /// Waits until the job is alone, or its `bytes` are within the budget and it `fits` in the
    /// system's memory beside the bytes that are in use.
    pub fn take(self, bytes: u64, fits: impl Fn(u64) -> bool) -> Share<'a> {
        let budget = self.budget;
        let crowded = |&mut used: &mut u64| {
            used > 0 && (used.saturating_add(bytes) > budget.limit || !fits(used))
        };
        let waited = budget.freed.wait_while(lock(&budget.used), crowded);
        *waited.unwrap_or_else(PoisonError::into_inner) += bytes;
        Share { budget, bytes }
    }
}

impl Drop for Share<'_> {
    fn drop(&mut self) {
        *lock(&self.budget.used) -= self.bytes;
        self.budget.freed.notify_all();
    }
}

/// The progress of all jobs, on one bar.
pub(super) struct BatchProgress {
    bar: Bar,
    count: usize,
    /// The number of finished jobs, and the fraction done of each that runs.
    state: Mutex<(usize, BTreeMap<usize, f64>)>,
}

impl BatchProgress {
    pub fn new(bar: Bar, count: usize) -> Self {
        Self {
            bar,
            count,
            state: Mutex::default(),
        }
    }

    pub fn advance(&self, job: usize, progress: Progress) -> ControlFlow<()> {
        let (finished, running) = &mut *lock(&self.state);
        running.insert(job, progress.fraction);
        let fraction = (*finished as f64 + running.values().sum::<f64>()) / self.count as f64;
        match self.count {
            1 => self.bar.show_solve(fraction, progress),
            count => {
                let rho = Rounded(progress.rho);
                self.bar.show(
                    fraction,
                    format_args!("{finished} of {count} images, ρ {rho}"),
                );
            }
        }
        ControlFlow::Continue(())
    }

    pub fn finish(&self, job: usize) {
        let (finished, running) = &mut *lock(&self.state);
        running.remove(&job);
        *finished += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn jobs_keep_their_order_and_their_budget() {
        let (budget, held) = (Budget::new(10), Mutex::new(Vec::new()));
        let needs = |job: usize| [3, 25, 6, 4, 9][job % 5];
        let work = |job| {
            let _share = budget.turn().take(needs(job), |_| true);
            lock(&held).push(job);
            thread::sleep(std::time::Duration::from_millis(job as u64 % 3));
            let mut held = lock(&held);
            assert!(held.len() == 1 || held.iter().map(|&job| needs(job)).sum::<u64>() <= 10);
            held.retain(|&other| other != job);
            job
        };
        let mut told = Vec::new();
        let tell = |job| {
            told.push(job);
            Ok(())
        };
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(4)
            .build()
            .unwrap();
        pool.install(|| in_order(40, work, tell)).unwrap();
        assert_eq!(told, Vec::from_iter(0..40));
    }
}
