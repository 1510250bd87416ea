//! The sparse matrix `V`, and the Cholesky factor of `VᵀV`.
//!
//! `V` is the differences `D` with a last row that picks the last pixel, so `VᵀV` is the Laplacian
//! with one pixel tied down, and is positive definite. This is the only file that uses `sprs-ldl`.

mod dissection;
mod panel;

use std::sync::{Arc, Mutex, PoisonError};

use pulp::{Arch, Simd, WithSimd};
use sprs::{CsMat, PermOwned, SymmetryCheck, TriMat};
use sprs_ldl::LdlNumeric;

use panel::Panel;

/// How many sizes keep their factor: enough for a folder of landscapes and portraits.
const CACHED_SIZES: usize = 4;

/// The factor for planes of one size.
pub(crate) struct Factor {
    size: (usize, usize),
    panels: Vec<Panel>,
    tallest: usize,
}

impl Factor {
    /// The factor for a size, built on first use and shared by all channels and inputs.
    pub fn shared(width: usize, height: usize) -> Arc<Self> {
        static RECENT: Mutex<Vec<Arc<Factor>>> = Mutex::new(Vec::new());
        // The lock is held while building, so that channels wait for one factor and make no twins.
        let mut recent = RECENT.lock().unwrap_or_else(PoisonError::into_inner);
        let factor = match recent.iter().position(|f| f.size == (width, height)) {
            Some(index) => recent.remove(index),
            None => Arc::new(Self::new(width, height)),
        };
        recent.insert(0, Arc::clone(&factor));
        recent.truncate(CACHED_SIZES);
        factor
    }

    fn new(width: usize, height: usize) -> Self {
        let normal = gram(&amended_differences(width, height));
        let groups = dissection::dissect(width, height);
        let order = groups.concat();
        let permutation = PermOwned::new(order.clone());
        let ldl =
            LdlNumeric::new_perm(normal.view(), permutation, SymmetryCheck::DontCheckSymmetry)
                .expect("V has full column rank");

        let mut end = 0;
        let panel = |group: &Vec<usize>| {
            end += group.len();
            Panel::new(ldl.l(), ldl.d(), end - group.len()..end, &order)
        };
        let panels: Vec<Panel> = groups.iter().map(panel).collect();
        Self {
            size: (width, height),
            tallest: panels.iter().map(Panel::height).max().unwrap_or(0),
            panels,
        }
    }

    /// Applies `(VᵀV)⁻¹` to the pixels of a plane. Zeros in it save work.
    pub fn solve(&self, values: &mut [f64]) {
        Arch::new().dispatch(Substitution(self, values));
    }
}

/// A solve, for any instruction set. Left to itself, the compiler vectorises across the columns.
struct Substitution<'a>(&'a Factor, &'a mut [f64]);

impl WithSimd for Substitution<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(factor, values) = self;
        let mut room = vec![0.0; factor.tallest];
        for panel in &factor.panels {
            panel.forward(simd, values, &mut room);
        }
        for panel in factor.panels.iter().rev() {
            panel.backward(simd, values, &mut room);
        }
    }
}

/// The paper's `V`.
fn amended_differences(width: usize, height: usize) -> CsMat<f64> {
    let pixels = width * height;
    let across = (0..pixels)
        .filter(|p| (p + 1) % width != 0)
        .map(|p| (p, p + 1));
    let down = (0..pixels - width).map(|p| (p, p + width));
    let differences = 2 * pixels - width - height;
    let mut v = TriMat::with_capacity((differences + 1, pixels), 2 * differences + 1);
    for (row, (from, to)) in across.chain(down).enumerate() {
        v.add_triplet(row, from, -1.0);
        v.add_triplet(row, to, 1.0);
    }
    v.add_triplet(differences, pixels - 1, 1.0);
    v.to_csr()
}

/// `VᵀV`, summed over the rows of `v`.
///
/// The product of `sprs` waits on the thread pool. Under the cache's lock, the waiting thread could
/// take up another plane, which would then wait for that lock for ever.
fn gram(v: &CsMat<f64>) -> CsMat<f64> {
    let mut gram = TriMat::with_capacity((v.cols(), v.cols()), 2 * v.nnz());
    for row in v.outer_iterator() {
        for (i, a) in row.iter() {
            row.iter().for_each(|(j, b)| gram.add_triplet(i, j, a * b));
        }
    }
    gram.to_csr()
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;
    use sprs::prod::mul_acc_mat_vec_csr;

    use super::*;

    #[test]
    fn b_recovers_an_image_from_its_differences_and_last_pixel() {
        for (width, height) in [(2, 1), (1, 40), (53, 1), (2, 2), (5, 4), (2, 31), (37, 29)] {
            let image: Vec<f64> = (0..width * height).map(|p| (p as f64).sin()).collect();
            let v = amended_differences(width, height);
            let (mut x, mut found) = (vec![0.0; v.rows()], vec![0.0; v.cols()]);
            mul_acc_mat_vec_csr(v.view(), &image[..], &mut x[..]);
            mul_acc_mat_vec_csr(v.transpose_view().to_csr().view(), &x[..], &mut found[..]);
            Factor::new(width, height).solve(&mut found);
            assert!(found.iter().zip(&image).all(|(a, b)| (a - b).abs() < 1e-11));
        }
    }

    #[test]
    fn tasks_of_one_pool_get_their_factors_without_a_deadlock() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(4).build();
        let fetch = |task: usize| {
            let size = (48 + task / 3, 48);
            assert_eq!(Factor::shared(size.0, size.1).size, size);
        };
        let tasks = (0..48).into_par_iter().with_max_len(1);
        pool.unwrap().install(|| tasks.for_each(fetch));
    }
}
