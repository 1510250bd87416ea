//! Properties of the path, judged by dense algebra that shares nothing with the engine.

use std::ops::ControlFlow;
use std::sync::Mutex;

use faer::linalg::solvers::Solve;
use faer::{Col, Mat};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;
use crate::grid::Plane;
use crate::grid::blur::Kernel;
use crate::path::{KnotEvent, Loss, Model, Noise};

const SIZES: [(usize, usize); 8] = [
    (1, 1),
    (1, 9),
    (12, 1),
    (2, 2),
    (3, 2),
    (4, 5),
    (6, 6),
    (9, 7),
];

/// Images with every kind of tie: none, eight bits, two levels, checkerboards, symmetry, constants.
fn images(seeds: u64) -> Vec<Plane> {
    let mut images = Vec::new();
    for (width, height) in SIZES {
        let mut add = |pixel: &mut dyn FnMut(usize, usize) -> f64| {
            images.push(Plane::from_fn(width, height, pixel));
        };
        add(&mut |_, _| 0.3);
        add(&mut |x, y| ((x + y) % 2) as f64);
        add(&mut |x, y| ((x / 2 + y / 2) % 2) as f64);
        add(&mut |x, y| (x + y) as f64 / 16.0);
        add(&mut |x, y| f64::from(x.min(width - 1 - x).min(y.min(height - 1 - y)) > 0));
        for seed in 0..seeds {
            let mut rng = Pcg64::seed_from_u64(seed);
            add(&mut |_, _| rng.random());
            add(&mut |_, _| f64::from(rng.random::<bool>()));
            add(&mut |x, _| (rng.random_range(0..4) + 9 * x) as f64 / 255.0);
        }
    }
    images
}

fn lasso(observed: &Plane, loss: &Loss, max_knots: usize, start: Option<f64>) -> Lasso {
    Lasso::new(Problem {
        max_knots: Some(max_knots),
        start,
        ..Problem::new(Box::new(observed), Model::Lasso, loss.clone())
    })
}

/// An image, and what the solver says of it.
struct Found {
    image: Plane,
    objective: f64,
    error_bound: Option<f64>,
    method: Method,
}

fn at(lasso: &mut Lasso, rho: f64, tolerance: f64) -> Found {
    let estimate = lasso.descend(rho, tolerance, Monitor::SILENT).unwrap();
    assert!(estimate.converged, "at ρ = {rho} of {:?}", lasso.problem);
    Found {
        image: Plane::of_rows(lasso.image()),
        objective: estimate.objective,
        error_bound: estimate.error_bound,
        method: estimate.method,
    }
}

fn distance(a: &Plane, b: &Plane) -> f64 {
    let squares = a
        .values()
        .iter()
        .zip(b.values())
        .map(|(a, b)| (a - b).powi(2));
    (squares.sum::<f64>() / a.pixels() as f64).sqrt()
}

/// The paper's `B = (VᵀV)⁻¹Vᵀ`, formed, with the slot of each column but the last.
fn dense_design(width: usize, height: usize) -> (Mat<f64>, Vec<usize>) {
    let inside =
        |&slot: &usize| matches!(edges::ends(slot, width), [_, (x, y)] if x < width && y < height);
    let slots: Vec<usize> = (0..2 * width * height).filter(inside).collect();
    let mut v = Mat::<f64>::zeros(slots.len() + 1, width * height);
    for (row, &slot) in slots.iter().enumerate() {
        let [from, to] = edges::ends(slot, width).map(|(x, y)| y * width + x);
        (v[(row, from)], v[(row, to)]) = (-1.0, 1.0);
    }
    v[(slots.len(), width * height - 1)] = 1.0;
    (
        (v.transpose() * &v).partial_piv_lu().solve(v.transpose()),
        slots,
    )
}

/// Checks the lasso's optimality conditions where the tracer stands.
fn assert_optimal(lasso: &Lasso, (b, slots): &(Mat<f64>, Vec<usize>), rho: f64, image: &Plane) {
    let Mode::Tracing(tracer) = &lasso.mode else {
        panic!("the tracer gave up above ρ = {rho} of {:?}", lasso.problem);
    };
    let (coefficients, last) = (tracer.coefficients(), image.values()[image.pixels() - 1]);
    let x = Col::from_fn(b.ncols(), |j| {
        slots.get(j).map_or(last, |&s| coefficients.values()[s])
    });
    assert!((b * &x - Col::from_fn(b.nrows(), |p| image.values()[p])).norm_max() < 1e-9);
    let gradient = lasso.problem.loss.gradient(&lasso.problem.observed, image);
    let slopes = b.transpose() * Col::from_fn(b.nrows(), |p| gradient.values()[p]);
    assert!(slopes[slots.len()].abs() < 1e-9);
    for j in 0..slots.len() {
        assert!(slopes[j].abs() < rho + 1e-9);
        assert!(x[j].abs() < 1e-8 || (slopes[j] + rho * x[j].signum()).abs() < 1e-9);
    }
}

/// Traces down to `share` of `ρ_max`, then again with a check at and between all knots.
fn check_path(observed: &Plane, loss: &Loss, share: f64) -> Vec<Knot> {
    let mut scout = lasso(observed, loss, usize::MAX, None);
    let end = share * scout.rho_max;
    assert_eq!(
        at(&mut scout, end, 1e-7).method,
        Method::Knots,
        "{:?}",
        scout.problem
    );
    assert!(scout.knots.is_sorted_by(|a, b| a.rho >= b.rho));

    let mut weights: Vec<f64> = scout
        .knots
        .iter()
        .map(|knot| knot.rho)
        .chain([end])
        .collect();
    weights.dedup();
    let design = dense_design(observed.width(), observed.height());
    let mut walker = lasso(observed, loss, usize::MAX, None);
    for rho in weights
        .windows(2)
        .flat_map(|pair| [pair[0].midpoint(pair[1]), pair[1]])
    {
        let image = at(&mut walker, rho, 1e-7).image;
        if rho > 0.0 && rho < walker.rho_max {
            assert_optimal(&walker, &design, rho, &image);
        }
    }
    scout.knots
}

#[test]
fn the_path_is_optimal_at_and_between_knots_down_to_zero() {
    for observed in images(6) {
        let knots = check_path(&observed, &Loss::default(), 0.0);
        // A forest has fewer edges than pixels.
        assert!(knots.iter().all(|knot| knot.support < observed.pixels()));
    }
}

#[test]
fn differences_leave_the_support_and_the_knots_tell_its_story() {
    let mut rng = Pcg64::seed_from_u64(5);
    let knots = check_path(
        &Plane::from_fn(12, 10, |_, _| rng.random()),
        &Loss::default(),
        0.0,
    );
    let mut support = std::collections::HashSet::new();
    for knot in &knots {
        assert!(match knot.event {
            KnotEvent::Enter => support.insert((knot.from, knot.to)),
            KnotEvent::Leave => support.remove(&(knot.from, knot.to)),
        });
        assert_eq!(knot.support, support.len());
    }
    assert!(
        knots
            .iter()
            .filter(|knot| knot.event == KnotEvent::Leave)
            .count()
            > 10
    );
    assert_eq!(support.len(), 12 * 10 - 1);
}

fn skewed() -> Option<Kernel> {
    Kernel::new(2, 2, vec![0.1, 0.2, 0.05, 0.65]).ok()
}

/// The images that a 2×2 kernel fits, lifted so far that no deblurred pixel reaches zero.
fn bright_images(seeds: u64) -> impl Iterator<Item = Plane> {
    let wide = images(seeds)
        .into_iter()
        .filter(|w| w.width().min(w.height()) > 1);
    wide.map(|image| image.map(|w| w + 3.0))
}

#[test]
fn the_path_is_optimal_with_a_blur() {
    for observed in bright_images(2) {
        check_path(&observed, &Loss::new(Noise::Gaussian, skewed()), 1e-3);
    }
}

#[test]
fn the_curved_path_is_optimal_with_and_without_a_blur() {
    for observed in bright_images(1) {
        check_path(&observed, &Loss::new(Noise::Poisson, None), 1e-3);
        check_path(&observed, &Loss::new(Noise::Poisson, skewed()), 0.1);
    }
}

#[test]
fn the_solver_is_within_its_bound_of_the_traced_path() {
    let loss = Loss::default();
    for (observed, tolerance) in images(2)
        .iter()
        .zip([1e-2, 1e-3, 1e-5, 1e-7].iter().cycle())
    {
        let [mut tracer, mut solver] =
            [usize::MAX, 0].map(|knots| lasso(observed, &loss, knots, None));
        for share in [1.5, 0.999, 0.5, 0.1, 0.002, 0.0] {
            let rho = share * tracer.rho_max;
            let (exact, found) = (at(&mut tracer, rho, 1e-7), at(&mut solver, rho, *tolerance));
            let bound = found.error_bound.unwrap();
            assert!(distance(&exact.image, &found.image) <= bound + 1e-12 && bound <= *tolerance);
            assert!(found.objective >= exact.objective - 1e-12);
            assert_eq!(found.method, Method::Iterative);
        }
    }
}

#[test]
fn the_solver_meets_the_tracer_under_every_loss() {
    for (noise, blur) in [
        (Noise::Gaussian, skewed()),
        (Noise::Poisson, None),
        (Noise::Poisson, skewed()),
    ] {
        let loss = Loss::new(noise, blur);
        for observed in bright_images(1) {
            let [mut tracer, mut solver] =
                [usize::MAX, 0].map(|knots| lasso(&observed, &loss, knots, None));
            let rho = 0.2 * tracer.rho_max;
            let (exact, found) = (at(&mut tracer, rho, 1e-7), at(&mut solver, rho, 1e-7));
            assert!(distance(&exact.image, &found.image) < 1e-5);
            assert!((exact.objective - found.objective).abs() < 1e-7);
            assert_eq!((exact.method, found.error_bound), (Method::Knots, None));
        }
    }
}

#[test]
fn a_start_in_mid_path_joins_the_same_path() {
    let counts = Loss::new(Noise::Poisson, None);
    let plain = images(3)
        .into_iter()
        .map(|observed| (observed, Loss::default()));
    for (observed, loss) in plain.chain(bright_images(1).map(|w| (w, counts.clone()))) {
        let mut whole = lasso(&observed, &loss, usize::MAX, None);
        for share in [0.4, 0.03] {
            let start = share * whole.rho_max;
            let mut late = lasso(&observed, &loss, usize::MAX, Some(start));
            let (exact, found) = (
                at(&mut whole, 0.7 * start, 1e-7),
                at(&mut late, 0.7 * start, 1e-7),
            );
            assert_eq!(found.method, Method::Knots, "{:?}", late.problem);
            assert!(distance(&exact.image, &found.image) < 1e-9);
            assert!(late.knots.iter().all(|knot| knot.rho <= start));
        }
    }
}

/// A disc in noise, rounded to eight bits.
fn scene(width: usize, height: usize) -> Plane {
    let mut rng = Pcg64::seed_from_u64(7);
    Plane::from_fn(width, height, |x, y| {
        let inside = (x as f64 / width as f64 - 0.4).hypot(y as f64 / height as f64 - 0.5) < 0.3;
        f64::from(rng.random_range(40..90) + if inside { 120 } else { 0 }) / 255.0
    })
}

#[test]
fn thousands_of_knots_leave_no_drift() {
    let (observed, loss) = (scene(54, 42), Loss::default());
    let mut tracer = lasso(&observed, &loss, usize::MAX, None);
    let estimate = at(&mut tracer, 1e-3, 1e-7);
    assert!(tracer.knots.len() > 2000);
    assert_optimal(&tracer, &dense_design(54, 42), 1e-3, &estimate.image);
}

#[test]
fn a_plane_too_large_to_factor_is_traced_and_then_handed_over() {
    let (observed, loss) = (scene(160, 120), Loss::default());
    let [mut tracer, mut solver] = [60, 0].map(|knots| lasso(&observed, &loss, knots, None));
    for (share, method) in [(0.95, Method::Knots), (0.05, Method::Iterative)] {
        let rho = share * tracer.rho_max;
        let (found, other) = (at(&mut tracer, rho, 1e-3), at(&mut solver, rho, 1e-3));
        assert_eq!(found.method, method);
        assert!(
            distance(&found.image, &other.image)
                <= found.error_bound.unwrap() + other.error_bound.unwrap()
        );
    }
    assert_eq!(tracer.knots.len(), 60);
}

#[test]
fn zero_counts_hand_over_and_stay_exact() {
    let mut rng = Pcg64::seed_from_u64(11);
    let mut handed_over = 0;
    for blur in [None, None, None, skewed(), skewed()] {
        let observed = Plane::from_fn(6, 5, |_, _| f64::from(rng.random_range(-2..4).max(0)));
        let loss = Loss::new(Noise::Poisson, blur);
        let [mut tracer, mut solver] =
            [usize::MAX, 0].map(|knots| lasso(&observed, &loss, knots, None));
        for share in [0.9, 0.5, 0.2, 0.05] {
            let rho = share * tracer.rho_max;
            let (found, other) = (at(&mut tracer, rho, 1e-7), at(&mut solver, rho, 1e-7));
            assert!((found.objective - other.objective).abs() < 1e-5);
            assert!(found.image.values().iter().all(|&u| u >= 0.0));
        }
        handed_over +=
            usize::from(!tracer.knots.is_empty() && matches!(tracer.mode, Mode::Iterating));
    }
    assert_eq!(handed_over, 5);
}

#[test]
fn the_scale_and_offset_of_the_values_do_not_matter() {
    let (observed, loss) = (scene(14, 11), Loss::default());
    let exact = at(&mut lasso(&observed, &loss, usize::MAX, None), 0.05, 1e-7).image;
    for (scale, offset) in [(1e-30, 0.0), (1e30, 0.0), (1e-3, 5.0), (65535.0, -3e4)] {
        for (knots, method) in [(usize::MAX, Method::Knots), (0, Method::Iterative)] {
            let mut moved = lasso(&observed.map(|w| scale * w + offset), &loss, knots, None);
            let found = at(&mut moved, 0.05 * scale, 1e-4 * scale);
            assert_eq!(found.method, method);
            assert!(distance(&found.image.map(|u| (u - offset) / scale), &exact) < 1e-4);
        }
    }
}

#[test]
fn a_tolerance_below_rounding_is_reported_as_missed() {
    let mut path = lasso(&scene(9, 8), &Loss::default(), usize::MAX, None);
    let estimate = path.descend(0.05, 1e-20, Monitor::SILENT).unwrap();
    assert!(!estimate.converged && estimate.error_bound.unwrap() < 1e-7);
}

#[test]
fn the_number_of_threads_changes_no_bit() {
    let observed = scene(330, 210);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        let mut path = lasso(&observed, &Loss::default(), 10, None);
        let estimate = pool.install(|| at(&mut path, 0.05, 2e-3));
        (
            estimate.image,
            estimate.objective,
            estimate.error_bound,
            path.knots,
        )
    });
    assert!(one == three);
}

#[test]
fn progress_rises_through_a_hand_over_and_can_cancel() {
    let reports = Mutex::new(Vec::new());
    let listener = |progress| {
        reports.lock().unwrap().push(progress);
        ControlFlow::Continue(())
    };
    let mut path = lasso(&scene(20, 20), &Loss::default(), 30, None);
    path.descend(0.05, 1e-5, Monitor(&listener)).unwrap();
    let reports = reports.into_inner().unwrap();
    assert!(reports.is_sorted_by(|a, b| a.fraction <= b.fraction && a.rho >= b.rho));
    let last = reports[reports.len() - 1];
    assert!(last.knots == 30 && last.fraction > 0.9 && last.fraction <= 1.0);

    for (knots, start) in [(0, None), (30, None), (30, Some(0.5))] {
        let mut path = lasso(&scene(20, 20), &Loss::default(), knots, start);
        let outcome = path.descend(0.05, 1e-5, Monitor(&|_| ControlFlow::Break(())));
        assert!(matches!(outcome, Err(crate::Error::Cancelled)));
    }
}
