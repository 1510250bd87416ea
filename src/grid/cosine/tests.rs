use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;
use crate::grid::InverseLaplacian;

const SIZES: [(usize, usize); 8] = [
    (1, 1),
    (1, 6),
    (7, 1),
    (2, 2),
    (5, 3),
    (16, 9),
    (37, 22),
    (301, 230),
];

fn random(width: usize, height: usize) -> Plane {
    let mut rng = Pcg64::seed_from_u64(1);
    Plane::from_fn(width, height, |_, _| rng.random())
}

fn assert_close<T: Real>(found: &Plane<T>, expected: &Plane, tolerance: f64) {
    for (a, b) in found.values().iter().zip(expected.values()) {
        assert!((a.wide() - b).abs() < tolerance, "{a:?} is not {b}");
    }
}

/// The transform or its inverse, by the definition.
fn plain(plane: &Plane, to: Domain) -> Plane {
    let waves = |n: usize| {
        Plane::from_fn(n, n, |i, k| {
            let (i, k) = if to == Domain::Coefficients {
                (i, k)
            } else {
                (k, i)
            };
            let scale = if k == 0 { 1.0 } else { 2.0 } / n as f64;
            scale.sqrt() * (PI * (i as f64 + 0.5) * k as f64 / n as f64).cos()
        })
    };
    let (width, height) = (plane.width(), plane.height());
    let (across, down) = (waves(width), waves(height));
    let rows: Plane = Plane::from_fn(width, height, |k, y| {
        (0..width).map(|x| across[(x, k)] * plane[(x, y)]).sum()
    });
    Plane::from_fn(width, height, |x, k| {
        (0..height).map(|y| down[(y, k)] * rows[(x, y)]).sum()
    })
}

fn laplacian(u: &Plane) -> Plane {
    let (right, bottom) = (u.width() - 1, u.height() - 1);
    Plane::from_fn(u.width(), u.height(), |x, y| {
        let across = u[(x.saturating_sub(1), y)] + u[(right.min(x + 1), y)];
        let down = u[(x, y.saturating_sub(1))] + u[(x, bottom.min(y + 1))];
        4.0 * u[(x, y)] - across - down
    })
}

#[test]
fn filtering_matches_its_definition_in_both_precisions() {
    fn filtered<T: Real>(input: &Plane, factors: &Plane) -> Plane<T> {
        let (cosine, mut plane) = (Cosine::new(input.width(), input.height()), input.map(T::of));
        cosine.filter(&mut plane, &cosine.spectrum(|x, y, _| factors[(x, y)]));
        plane
    }
    for (width, height) in SIZES {
        let input = random(width, height);
        let factors = input.map(|value| (100.0 * value).sin());
        let coefficients = plain(&input, Domain::Coefficients);
        let product = Plane::from_fn(width, height, |x, y| coefficients[(x, y)] * factors[(x, y)]);
        let expected = plain(&product, Domain::Samples);
        assert_close(&filtered::<f64>(&input, &factors), &expected, 1e-12);
        assert_close(&filtered::<f32>(&input, &factors), &expected, 1e-5);
    }
}

#[test]
fn filtering_by_the_eigenvalues_is_the_laplacian() {
    for (width, height) in SIZES {
        let (cosine, input) = (Cosine::new(width, height), random(width, height));
        let mut plane = input.clone();
        cosine.filter(&mut plane, &cosine.spectrum(|_, _, eigenvalue| eigenvalue));
        assert_close(&plane, &laplacian(&input), 1e-12);
    }
}

#[test]
fn the_pseudoinverse_undoes_the_laplacian_up_to_the_mean() {
    for (width, height) in SIZES {
        let input = random(width, height);
        let (mut plane, mean) = (input.clone(), input.mean());
        InverseLaplacian::new(width, height, &[0.0]).solve(&mut plane);
        assert!(plane.mean().abs() < 1e-12);
        assert_close(&laplacian(&plane), &input.map(|v| v - mean), 1e-11);
    }
}
