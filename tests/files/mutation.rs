//! Damaged files must give a picture or an error: no panic, and no hang.
//!
//! A plain run tries some thousands. `TVPATH_FUZZ_SECONDS` sets a length of time instead, and
//! `TVPATH_FUZZ_SEED` the first round. A file that fails is left in `target/tmp`.

use std::time::{Duration, Instant};
use std::{env, fs, panic};

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;

const QUICK_ROUNDS: u64 = 6000;

/// In a timed run, a file of a kilobyte that takes this long has made its reader hang.
const HANG: Duration = Duration::from_secs(20);

/// Numbers at the edges of types, and those that select a compression or a colour model.
const TELLING: &[u32] = &[
    0,
    1,
    2,
    3,
    4,
    5,
    6,
    7,
    8,
    9,
    12,
    16,
    24,
    32,
    64,
    127,
    128,
    255,
    256,
    0x7FFF,
    0x8000,
    0xFFFF,
    32773,
    0x7FFF_FFFF,
    0x8000_0000,
    0xFFFF_FFFF,
];

/// Reads `file`, and writes what it holds in one of the formats.
fn exercise(file: &[u8]) {
    let Ok(decoded) = ImageReader::new().max_pixels(1 << 16).read(file, "mutant") else {
        return;
    };
    let format = FORMATS[file.iter().map(|&byte| usize::from(byte)).sum::<usize>() % FORMATS.len()];
    let (writer, first) = (ImageWriter::new(format), &decoded.pages[..1]);
    writer.losses(&first[0]);
    if writer.check("result", first).is_ok() {
        assert_eq!(through(&first[0], format).width(), first[0].width());
    }
}

fn mutant(samples: &[Vec<u8>], random: &mut Pcg64) -> Vec<u8> {
    let mut file = samples.choose(random).unwrap().clone();
    for _ in 0..1 << random.random_range(0..4) {
        let at = random.random_range(0..file.len());
        let number = *TELLING.choose(random).unwrap();
        let (size, donor) = (
            1 << random.random_range(0..3),
            samples.choose(random).unwrap(),
        );
        let patch = match random.random_range(0..12) {
            0..=2 => vec![random.random()],
            3..=4 => vec![file[at] ^ 1 << random.random_range(0..8)],
            5..=7 => number.to_le_bytes()[..size].to_vec(),
            8..=9 => number.to_be_bytes()[4 - size..].to_vec(),
            _ => donor[random.random_range(0..donor.len())..]
                .iter()
                .take(12)
                .copied()
                .collect(),
        };
        let replaced = if random.random_ratio(1, 12) {
            random.random_range(0..patch.len() + 8)
        } else {
            patch.len()
        };
        file.splice(at..file.len().min(at + replaced), patch);
    }
    if file.starts_with(b"\x89PNG") {
        mend_checksums(&mut file);
    }
    file
}

/// Lets the damage to a PNG's chunks reach the code that reads them.
fn mend_checksums(file: &mut [u8]) {
    let mut start = 8;
    while let Some(length) = file.get(start..).and_then(<[u8]>::first_chunk)
        && let end = start + 8 + u32::from_be_bytes(*length) as usize
        && end + 4 <= file.len()
    {
        let mut checksum = flate2::Crc::new();
        checksum.update(&file[start + 4..end]);
        file[end..end + 4].copy_from_slice(&checksum.sum().to_be_bytes());
        start = end + 4;
    }
}

#[test]
fn mutants_of_the_samples_are_survived() {
    let setting = |name| env::var(name).ok().map(|text| text.parse::<u64>().unwrap());
    let length = setting("TVPATH_FUZZ_SECONDS").map(Duration::from_secs);
    let samples: Vec<_> = images_in(&sample(""))
        .iter()
        .map(|file| fs::read(file).unwrap())
        .collect();
    let (start, first) = (Instant::now(), setting("TVPATH_FUZZ_SEED").unwrap_or(0));
    let (mut rounds, mut failures) = (0, Vec::new());
    while length.map_or(rounds < QUICK_ROUNDS, |length| start.elapsed() < length)
        && failures.len() < 30
    {
        let file = mutant(&samples, &mut Pcg64::seed_from_u64(first + rounds));
        let began = Instant::now();
        if panic::catch_unwind(|| exercise(&file)).is_err()
            || length.is_some() && began.elapsed() > HANG
        {
            failures.push(first + rounds);
            let name = format!("mutant-{}", first + rounds);
            fs::write(Path::new(env!("CARGO_TARGET_TMPDIR")).join(name), file).unwrap();
        }
        rounds += 1;
    }
    println!("{rounds} files in {:.0?}", start.elapsed());
    assert!(failures.is_empty(), "rounds {failures:?}");
}
