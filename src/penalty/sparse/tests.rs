use faer::{Mat, Side};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;

/// A symmetric matrix whose diagonal is mostly zero, as a saddle-point matrix's is.
fn random(size: usize, per_row: usize, seed: u64) -> Sparse {
    let mut rng = Pcg64::seed_from_u64(seed);
    let mut products = vec![(size - 1, size - 1, 1.0)];
    for i in 0..size {
        products.push((i, (i + 1) % size, rng.random_range(1.0..2.0)));
        for _ in 0..per_row {
            products.push((i, rng.random_range(0..size), rng.random_range(-1.0..1.0)));
        }
    }
    Sparse::hessian(size, products.into_iter())
}

fn load(matrix: &Sparse, shift: f64, elimination: &mut Elimination) {
    elimination.reset(matrix.rows());
    for i in 0..matrix.rows() {
        let column = merged(matrix.row(i).chain([(i, shift)]).collect());
        elimination.set(i, column.into_iter());
    }
}

const SHAPES: [(usize, usize); 6] = [(1, 0), (7, 1), (200, 0), (200, 1), (90, 4), (40, 200)];

#[test]
fn the_factors_solve_the_system() {
    let (mut elimination, mut lu) = (Elimination::default(), Lu::default());
    for (seed, (size, per_row)) in (0..).zip(SHAPES) {
        let matrix = random(size, per_row, seed);
        load(&matrix, 0.0, &mut elimination);
        elimination.factorize(&mut lu);
        let right: Vec<f64> = (0..size).map(|i| (i as f64).cos()).collect();
        let mut x = vec![0.0; size];
        lu.solve(&mut right.clone(), &mut x);
        for (row, expected) in right.iter().enumerate() {
            assert!((matrix.dot(row, &x) - expected).abs() < 1e-9, "size {size}");
        }
    }
}

#[test]
fn definiteness_changes_at_the_least_eigenvalue() {
    let mut elimination = Elimination::default();
    for (seed, (size, per_row)) in (0..).zip(SHAPES) {
        let matrix = random(size, per_row, seed);
        let mut dense = Mat::zeros(size, size);
        (0..size).for_each(|i| matrix.add_to(i, 1.0, dense.col_as_slice_mut(i)));
        let least = dense.self_adjoint_eigenvalues(Side::Lower).unwrap()[0];
        for margin in [-1e-8, 1e-8] {
            load(&matrix, margin - least, &mut elimination);
            assert_eq!(elimination.is_positive_definite(), margin > 0.0);
        }
    }
}

#[test]
fn the_flat_product_agrees_with_the_rows() {
    // An arrow has a long run on each course.
    let arrow = (0..50).flat_map(|i| [(i, i, 1.0), (i, 49, i as f64)]);
    let shapes = (0..).zip(SHAPES);
    let randoms = shapes.map(|(seed, (size, per_row))| random(size, per_row, seed));
    for matrix in randoms.chain([Sparse::hessian(50, arrow)]) {
        let size = matrix.rows();
        let x: Vec<f64> = (0..size).map(|i| (i as f64).sin()).collect();
        let mut product = vec![0.0; size];
        Product::new(&matrix.transpose(size), size).add_rows(&x, &mut product);
        for (row, found) in product.iter().enumerate() {
            let plain: f64 = matrix.row(row).map(|(j, value)| value * x[j]).sum();
            assert!((found - plain).abs() < 1e-12);
        }
    }
}
