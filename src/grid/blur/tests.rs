use std::f64::consts::PI;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;
use crate::grid::cosine::Cosine;

fn random(width: usize, height: usize, rng: &mut Pcg64) -> Plane {
    Plane::from_fn(width, height, |_, _| rng.random())
}

fn dot(a: &Plane, b: &Plane) -> f64 {
    a.values().iter().zip(b.values()).map(|(a, b)| a * b).sum()
}

fn blurred<T: Real>(kernel: &Kernel, plane: &Plane) -> Plane {
    let (plane, mut out) = (plane.map(T::of), plane.map(T::of));
    Blur::new(kernel).apply(&plane).write(&mut out);
    out.map(T::wide)
}

fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (a, b) in found.iter().zip(expected) {
        assert!((a - b).abs() < tolerance, "{a} is not {b}");
    }
}

/// The convolution by its definition.
fn plain(kernel: &Kernel, plane: &Plane) -> Plane {
    let source = |pixel: usize, tap: usize, taps: usize, length: usize| {
        let place = (pixel + taps / 2) as isize - tap as isize;
        (place.max(-1 - place)).min(2 * length as isize - 1 - place) as usize
    };
    Plane::from_fn(plane.width(), plane.height(), |x, y| {
        let term = |(index, weight): (usize, &f64)| {
            let (i, j) = (index % kernel.width(), index / kernel.width());
            let x = source(x, i, kernel.width(), plane.width());
            weight * plane[(x, source(y, j, kernel.height(), plane.height()))]
        };
        kernel.values().iter().enumerate().map(term).sum()
    })
}

/// Kernels of every method, parity and symmetry, each with planes from its own size up.
fn cases() -> Vec<(Kernel, Plane)> {
    let mut rng = Pcg64::seed_from_u64(8);
    let mut kernels = vec![
        Kernel::gaussian(1.6).unwrap(),
        Kernel::motion(9.0, 30.0).unwrap(),
        Kernel::new(4, 2, vec![1.0, 2.0, 3.0, 5.0, 2.0, 4.0, 6.0, 10.0]).unwrap(),
    ];
    // The margins of the last reach over more than one band.
    for (width, height) in [
        (1, 1),
        (2, 1),
        (1, 4),
        (3, 3),
        (4, 5),
        (17, 16),
        (30, 9),
        (1, 90),
    ] {
        let values = random(width, height, &mut rng).values().to_vec();
        kernels.push(Kernel::new(width, height, values).unwrap());
    }
    let mut cases = Vec::new();
    for kernel in kernels {
        for (wider, taller) in [(0, 0), (1, 2), (11, 0), (200, 61), (2, 300)] {
            let plane = random(kernel.width() + wider, kernel.height() + taller, &mut rng);
            cases.push((kernel.clone(), plane));
        }
    }
    cases
}

#[test]
fn every_method_matches_the_definition() {
    let mut methods = std::collections::HashSet::new();
    for (kernel, plane) in cases() {
        methods.insert(std::mem::discriminant(&Blur::<f64>::new(&kernel).reversed));
        let expected = plain(&kernel, &plane);
        let [double, single] = [blurred::<f64>, blurred::<f32>].map(|blur| blur(&kernel, &plane));
        assert_close(double.values(), expected.values(), 1e-13);
        assert_close(single.values(), expected.values(), 1e-5);
    }
    assert_eq!(methods.len(), 3);
}

#[test]
fn the_adjoint_is_the_adjoint_at_the_borders_too() {
    let mut rng = Pcg64::seed_from_u64(9);
    for (kernel, u) in cases() {
        let v = random(u.width(), u.height(), &mut rng).map(|v| v - 0.5);
        let mut back = v.clone();
        Blur::new(&kernel).adjoint(&v).write(&mut back);
        assert!((dot(&blurred::<f64>(&kernel, &u), &v) - dot(&u, &back)).abs() < 1e-11);
    }
}

#[test]
fn a_bright_pixel_becomes_the_kernel_about_its_centre() {
    let kernel = Kernel::new(4, 1, vec![1.0, 2.0, 3.0, 4.0]).unwrap();
    let pixel = Plane::from_fn(7, 1, |x, _| f64::from(x == 3));
    let expected = [0.0, 0.1, 0.2, 0.3, 0.4, 0.0, 0.0];
    assert_close(blurred::<f64>(&kernel, &pixel).values(), &expected, 1e-15);
}

#[test]
fn the_power_of_a_symmetric_kernel_is_the_spectrum_of_two_blurs() {
    let plane = random(23, 14, &mut Pcg64::seed_from_u64(3));
    let padded = Kernel::new(4, 1, vec![0.0, 1.0, 3.0, 1.0]);
    for kernel in [Kernel::gaussian(1.2), Kernel::motion(6.0, 90.0), padded] {
        let (kernel, cosine, mut filtered) = (kernel.unwrap(), Cosine::new(23, 14), plane.clone());
        let spectrum = kernel.power(23, 14);
        assert!(kernel.is_symmetric());
        cosine.filter(&mut filtered, &cosine.spectrum(|x, y, _| spectrum[(x, y)]));
        assert_close(
            filtered.values(),
            plain(&kernel, &plain(&kernel, &plane)).values(),
            1e-13,
        );
    }
    for kernel in [Kernel::motion(5.0, 45.0), Kernel::new(2, 1, vec![1.0; 2])] {
        assert!(!kernel.unwrap().is_symmetric());
    }
}

#[test]
fn the_power_is_the_energy_that_a_wave_keeps() {
    let kernel = Kernel::new(3, 2, vec![1.0, 0.0, 2.0, 5.0, 1.0, 0.0]).unwrap();
    let power = kernel.power(200, 150);
    let cosine = |k: usize, i: usize, n: f64| (PI * k as f64 * (i as f64 + 0.5) / n).cos();
    for frequency in [(0, 0), (30, 70), (120, 15), (160, 140)] {
        let wave = Plane::from_fn(200, 150, |x, y| {
            cosine(frequency.0, x, 200.0) * cosine(frequency.1, y, 150.0)
        });
        let kept = blurred::<f64>(&kernel, &wave);
        assert!((dot(&kept, &kept) / dot(&wave, &wave) - power[frequency]).abs() < 0.01);
    }
}

#[test]
fn formulas_give_the_expected_weights() {
    let level = Kernel::motion(4.0, 0.0).unwrap();
    assert_close(level.values(), &[0.125, 0.25, 0.25, 0.25, 0.125], 1e-15);
    let upright = Kernel::motion(3.0, 90.0).unwrap();
    assert_eq!((upright.width(), upright.height()), (1, 3));
    let rising = Kernel::motion(18f64.sqrt(), 45.0).unwrap();
    let diagonal = [0.0, 0.0, 1.0, 0.0, 1.0, 0.0, 1.0, 0.0, 0.0].map(|v| v / 3.0);
    assert_close(rising.values(), &diagonal, 1e-14);
    let bell = Kernel::gaussian(1.6).unwrap();
    assert_eq!((bell.width(), bell.height()), (13, 13));
    let fall = bell.weights[(8, 6)] / bell.weights[(6, 6)];
    assert!((fall - (-2.0f64 / 2.56).exp()).abs() < 1e-15);
    for tiny in [Kernel::gaussian(1e-300), Kernel::motion(1e-300, 10.0)] {
        assert_eq!(tiny.unwrap().values(), [1.0]);
    }
}

#[test]
fn bad_kernels_are_refused_by_name() {
    let too_large = Kernel::gaussian(2.0).and_then(|k| k.check_fits(40, 16).map(|()| k));
    for (result, cause) in [
        (Kernel::new(0, 0, vec![]), "is empty"),
        (Kernel::new(2, 2, vec![1.0; 3]), "has 3 values"),
        (Kernel::new(3, 1, vec![0.1, 0.2, -0.3]), "sums to zero"),
        (Kernel::new(1, 1, vec![0.0]), "sums to zero"),
        (Kernel::new(1, 2, vec![1.0, f64::NAN]), "NaN in row 2"),
        (Kernel::gaussian(0.0), "above 0"),
        (Kernel::gaussian(1e9), "at most 512"),
        (Kernel::motion(f64::NAN, 0.0), "length"),
        (Kernel::motion(3.0, f64::INFINITY), "angle"),
        (too_large, "(17×17) is larger than the image (40×16)"),
    ] {
        let message = result.unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
