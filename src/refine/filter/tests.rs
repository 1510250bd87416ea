//! Each kernel against a plain twin in double precision, with each instruction set at hand.

use std::f64::consts::PI;

use faer::Mat;
use faer::linalg::solvers::Solve;
use pulp::{Arch, Simd, WithSimd};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::batch::TAPER;
use super::matching::Matching;
use super::pass::{Estimator, Group};
use super::tile::{BACK, Place, SEARCH, STRIDE, Tile, Window, blank_window};
use super::*;

/// A patch in each column.
type Patches = Mat<f64>;

/// A constant, a ramp, an impulse, stripes and noise.
fn scenes(width: usize, height: usize) -> [Plane<f32>; 5] {
    let mut random = Pcg64::seed_from_u64(1);
    [
        Plane::filled(width, height, 0.4),
        Plane::from_fn(width, height, |x, y| (x + 2 * y) as f32 / 200.0),
        Plane::from_fn(width, height, |x, y| f32::from((x, y) == (3, 4))),
        Plane::from_fn(width, height, |x, y| {
            0.5 + 0.3 * (x as f32 + 0.3 * y as f32).sin()
        }),
        Plane::from_fn(width, height, |_, _| random.random()),
    ]
}

fn noisy(plane: &Plane<f32>, amplitude: f32) -> Plane<f32> {
    let mut random = Pcg64::seed_from_u64(2);
    plane.map(|value| value + random.random_range(-amplitude..amplitude))
}

fn window(plane: &Plane<f32>) -> Box<Window> {
    let mut window = blank_window();
    Tile::covering(plane)[0].read(plane, &mut window);
    window
}

/// The outputs of `kernel` with the widest instructions, with AVX2, and with none.
fn with_each_set<K: WithSimd>(kernel: impl Fn() -> K) -> Vec<K::Output> {
    let mut sets = vec![Arch::new(), Arch::Scalar];
    #[cfg(target_arch = "x86_64")]
    sets.extend(pulp::x86::V3::try_new().map(Arch::V3));
    sets.into_iter().map(|set| set.dispatch(kernel())).collect()
}

fn patches(window: &Window, places: &[Place]) -> Patches {
    let pixel = |i: usize, j: usize| window[places[j] as usize + i / SIDE * STRIDE + i % SIDE];
    Mat::from_fn(PIXELS, places.len(), |i, j| pixel(i, j).into())
}

/// A frequency in each row.
fn cosines() -> Mat<f64> {
    let wave = |k: usize, i: usize| {
        let norm: f64 = if k == 0 { 0.125 } else { 0.25 };
        norm.sqrt() * (PI * k as f64 * (i as f64 + 0.5) / 8.0).cos()
    };
    Mat::from_fn(PIXELS, PIXELS, |k, i| {
        wave(k / 8, i / 8) * wave(k % 8, i % 8)
    })
}

fn plain_shrinkage(noisy: &Patches, guide: &Patches, variances: &[f64]) -> Patches {
    // Column `k` is a step over the `2^j` patches around patch `k`, where `2^(j−1)` divides `k`.
    let haar = Mat::from_fn(16, 16, |patch, k| match 1 << k.trailing_zeros().min(4) {
        16 => 0.25,
        half if (k - half..k).contains(&patch) => (0.5 / half as f64).sqrt(),
        half if (k..k + half).contains(&patch) => -(0.5 / half as f64).sqrt(),
        _ => 0.0,
    });
    let [y, g] = [noisy, guide].map(|patches| cosines() * patches * &haar);
    let shrunk = Mat::from_fn(PIXELS, 16, |i, j| {
        let (y, g, v) = (y[(i, j)], g[(i, j)], variances[i]);
        let hard = f64::from(y.abs() > f64::from(shrinkage::THRESHOLD) * v.sqrt());
        if i + j == 0 {
            y
        } else {
            y * hard.midpoint(g * g / (g * g + v))
        }
    });
    cosines().transpose() * shrunk * haar.transpose()
}

fn plain_regression(noisy: &Patches, guide: &Patches, variances: &[f64]) -> Patches {
    let [y, x] = [noisy, guide].map(|patches| cosines() * patches);
    let mean = |all: &Patches, i| all.row(i).sum() / 64.0;
    let white = |all: &Patches| {
        Mat::from_fn(PIXELS, 64, |i, j| {
            (all[(i, j)] - mean(all, i)) / variances[i].sqrt()
        })
    };
    let mut kept = white(&x);
    for mut row in kept.row_iter_mut() {
        if row.squared_norm_l2() <= 64.0 * f64::from(regression::NEGLIGIBLE) {
            row.fill(0.0);
        }
    }
    let mut gram = &kept * kept.transpose();
    (0..PIXELS).for_each(|i| gram[(i, i)] *= 1.0 + f64::from(cholesky::JITTER));
    let system = &gram + Mat::<f64>::identity(PIXELS, PIXELS) * f64::from(regression::RIDGE);
    let filtered = &gram * system.llt(faer::Side::Lower).unwrap().solve(white(&y));
    let estimate = Mat::from_fn(PIXELS, 64, |i, j| {
        let signal = mean(&x, i).powi(2);
        let factor = if i == 0 {
            1.0
        } else {
            signal / (signal + variances[i] / 64.0)
        };
        factor * mean(&y, i) + filtered[(i, j)] * variances[i].sqrt()
    });
    cosines().transpose() * estimate
}

struct OneGroup<'a, E>(Box<E>, &'a Group<'a>);

impl<E: Estimator> WithSimd for OneGroup<'_, E> {
    type Output = Box<Window>;

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) -> Box<Window> {
        let mut sums = blank_window();
        self.0.estimate(simd, self.1, &mut sums);
        sums
    }
}

fn compare<E: Estimator>(plain: fn(&Patches, &Patches, &[f64]) -> Patches) {
    // Patches that do not overlap, so that each can be read back.
    let place = |n: usize| (n / 8 * 9 * STRIDE + n % 8 * 9) as Place;
    let places: Vec<_> = (0..E::MEMBERS).map(place).collect();
    for (number, scene) in scenes(70, 70).iter().enumerate() {
        // From no frequency above the noise to all of them.
        for level in [1e-4, 3e-3, 0.1] {
            let (input, guide) = (window(&noisy(scene, 0.1)), window(&noisy(scene, 0.01)));
            let variances = std::array::from_fn(|index| level / (1.0 + index as f32 / 16.0));
            let wide = variances.map(f64::from);
            let expected = plain(&patches(&input, &places), &patches(&guide, &places), &wide);
            let group = Group {
                noisy: &input,
                guide: &guide,
                places: &places,
                variances,
            };
            for sums in with_each_set(|| OneGroup(E::new(), &group)) {
                let sums = patches(&sums, &places);
                let taper = |i: usize| f64::from(TAPER[i / SIDE] * TAPER[i % SIDE]);
                let found = Mat::from_fn(PIXELS, E::MEMBERS, |i, j| sums[(i, j)] / taper(i));
                let error = (found - &expected).norm_max();
                assert!(error < 5e-4, "scene {number} at {level}: {error}");
            }
        }
    }
}

#[test]
fn shrinkage_equals_its_plain_twin() {
    compare::<Shrinkage>(plain_shrinkage);
}

#[test]
fn regression_equals_its_plain_twin() {
    compare::<Regression>(plain_regression);
}

#[test]
fn matching_finds_the_nearest_patches() {
    for scene in scenes(13, 9).iter().chain(&scenes(40, 30)) {
        let (window, tile) = (window(scene), Tile::covering(scene)[0]);
        for (members, sorted) in [(16, true), (64, false)] {
            let matching = || Matching {
                window: &window,
                tile,
                whole: tile.whole_patches(scene),
                members,
                sorted,
            };
            for places in with_each_set(matching) {
                for (reference, group) in tile.references().zip(places.chunks(members)) {
                    // Patches that reach out of the plane rank after all others.
                    let distance = |place: usize| {
                        let pixels = (0..PIXELS).map(|i| i / SIDE * STRIDE + i % SIDE);
                        let square =
                            |i| f64::from(window[place + i] - window[reference + i]).powi(2);
                        let [x, y] = [place % STRIDE, place / STRIDE];
                        let is_whole = (17..=9 + scene.width()).contains(&x)
                            && (13..=5 + scene.height()).contains(&y);
                        (
                            !is_whole && place != reference,
                            pixels.map(square).sum::<f64>(),
                        )
                    };
                    let order = |a: &(bool, f64), b: &(bool, f64)| a.partial_cmp(b).unwrap();
                    let place =
                        |n: usize| reference - BACK + n / SEARCH[0] * STRIDE + n % SEARCH[0];
                    let mut all: Vec<_> = (0..SEARCH[0] * SEARCH[1])
                        .map(place)
                        .map(distance)
                        .collect();
                    let mut found: Vec<_> =
                        group.iter().map(|&place| distance(place.into())).collect();
                    all.sort_by(order);
                    if !sorted {
                        found.sort_by(order);
                    }
                    // A key keeps 13 bits of its distance.
                    assert!(
                        found
                            .iter()
                            .zip(all)
                            .all(|(a, b)| a.0 == b.0 && (a.1 - b.1).abs() <= 3e-4 * b.1)
                    );
                    let distinct = std::collections::BTreeSet::from_iter(group);
                    assert!(distinct.len() == members && distinct.contains(&(reference as Place)));
                }
            }
        }
    }
}

#[test]
fn without_noise_every_pixel_of_every_tile_comes_back() {
    for (width, height) in [(1, 1), (3, 100), (97, 8), (200, 103)] {
        for (number, scene) in scenes(width, height).into_iter().enumerate() {
            let filter = Filter::new(vec![scene.clone()], &|_| Ok(())).unwrap();
            let noise = Variances {
                spectra: vec![[1e-12; PIXELS]],
                at_brightness: &|_| 1.0,
            };
            let mut result = [scene.clone()];
            filter.apply(&mut result, &noise, &|_| Ok(())).unwrap();
            for (pixel, (a, b)) in result[0].values().iter().zip(scene.values()).enumerate() {
                assert!(
                    (a - b).abs() < 1e-4,
                    "scene {number} in {width}×{height}: {a} for {b} at {pixel}"
                );
            }
        }
    }
}
