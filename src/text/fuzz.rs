//! A seeded mutation fuzzer for the readers of text.
//!
//! A plain test run tries a few thousand files. `TVPATH_FUZZ_SECONDS` sets a length of time instead.

use std::panic::{RefUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::Text;

const QUICK_ROUNDS: u64 = 3000;

/// In a timed run, a file of a few lines that takes this long has made its reader hang.
const HANG: Duration = Duration::from_secs(20);

/// Pieces that readers tend to trip over.
const SPLINTERS: &[&str] = &[
    "\n",
    "\r",
    " ",
    "\t",
    ",",
    ";",
    "\"",
    "'",
    "#",
    "*",
    "^",
    "/",
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    "=",
    "<=",
    "-",
    "+",
    ".",
    "0",
    "1",
    "-1",
    "2",
    "^2",
    "^-1",
    "^99",
    "1e308",
    "1e-320",
    "1e999",
    "nan",
    "inf",
    "4000",
    "4294967296",
    "18446744073709551615",
    "-9223372036854775808",
    "é",
    "−",
    "≤",
    "\u{a0}",
    "\u{feff}",
    "𝑥",
];

/// Feeds `read` with mutants of `samples`, and fails with the file if it panics.
pub(crate) fn fuzz(samples: &[&str], read: impl Fn(Text) + RefUnwindSafe) {
    let seconds = std::env::var("TVPATH_FUZZ_SECONDS").ok();
    let length =
        seconds.map(|seconds| Duration::from_secs(seconds.parse().expect("whole seconds")));
    let start = Instant::now();
    let mut round = 0;
    while length.map_or(round < QUICK_ROUNDS, |length| start.elapsed() < length) {
        let file = mutant(samples, &mut Pcg64::seed_from_u64(round));
        let began = Instant::now();
        let outcome = catch_unwind(|| Text::decode(&file).map(&read));
        let hung = length.is_some() && began.elapsed() > HANG;
        assert!(
            outcome.is_ok() && !hung,
            "round {round}: {:?}",
            String::from_utf8_lossy(&file)
        );
        round += 1;
    }
    println!("{round} files in {:.0?}", start.elapsed());
}

fn mutant(samples: &[&str], rng: &mut Pcg64) -> Vec<u8> {
    let pick =
        |from: &[&str], rng: &mut Pcg64| from[rng.random_range(0..from.len())].as_bytes().to_vec();
    let span = |length: usize, longest: usize, rng: &mut Pcg64| {
        let start = rng.random_range(0..=length);
        start..length.min(start + rng.random_range(0..=longest))
    };
    let mut file = pick(samples, rng);
    for _ in 0..1 << rng.random_range(0..4) {
        let donor = pick(samples, rng);
        let (longest, insert) = match rng.random_range(0..16) {
            0 => (file.len(), Vec::new()),
            1 => (1, vec![rng.random()]),
            2 => (0, pick(SPLINTERS, rng).repeat(rng.random_range(2..300))),
            3 => (
                0,
                donor[span(donor.len(), 8, rng)].repeat(rng.random_range(2..100)),
            ),
            4..=6 => (8, Vec::new()),
            7..=9 => (8, donor[span(donor.len(), 60, rng)].to_vec()),
            _ => (2, pick(SPLINTERS, rng)),
        };
        file.splice(span(file.len(), longest, rng), insert);
    }
    file
}
