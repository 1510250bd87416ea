//! The sweep operator, on a stored tableau and in product form.
//!
//! Sweeping a symmetric matrix on an index exchanges the roles of the unknown and the right side
//! with that index. It is a change of rank one, `T − vvᵀ/σ`, where `v` is the index's column and
//! `σ` its diagonal entry.

use super::blas::{add_four, add_scaled};

/// Sweeps the symmetric `tableau` on `index`, or undoes that sweep. `column` is scratch space with
/// the length of a row.
///
/// Sweeping a positive definite matrix on every index gives minus its inverse. The diagonal is
/// negative at the indices swept so far, which is how a sweep knows its direction.
pub(crate) fn sweep(tableau: &mut [f64], index: usize, column: &mut [f64]) {
    let size = column.len();
    column.copy_from_slice(&tableau[index * size..][..size]);
    let inverse = column[index].recip();
    for (row, &entry) in tableau.chunks_exact_mut(size).zip(&*column) {
        add_scaled(row, -entry * inverse, column);
        row[index] = entry * inverse.abs();
    }
    let row = &mut tableau[index * size..][..size];
    for (entry, old) in row.iter_mut().zip(&*column) {
        *entry = old * inverse.abs();
    }
    row[index] = -inverse;
}

/// Sweeps of a matrix that is too large to store, kept as the sum of their changes `−vvᵀ/σ`.
#[derive(Default)]
pub(crate) struct Sweeps {
    columns: Vec<f64>,
    pivots: Vec<f64>,
}

impl Sweeps {
    pub fn is_empty(&self) -> bool {
        self.pivots.is_empty()
    }

    pub fn clear(&mut self) {
        self.columns.clear();
        self.pivots.clear();
    }

    pub fn push(&mut self, column: &[f64], pivot: f64) {
        self.columns.extend_from_slice(column);
        self.pivots.push(pivot);
    }

    /// Turns the unswept matrix's `product` with a vector into the swept matrix's, given the inner
    /// product with that vector. Returns the number of multiplications.
    pub fn apply(&self, inner: impl Fn(&[f64]) -> f64, product: &mut [f64]) -> usize {
        let (mut terms, mut count) = ([(0.0, &[][..]); 4], 0);
        for (column, pivot) in self.columns.chunks_exact(product.len()).zip(&self.pivots) {
            let share = inner(column);
            if share != 0.0 {
                terms[count % 4] = (-share / pivot, column);
                count += 1;
                if count % 4 == 0 {
                    add_four(product, terms);
                }
            }
        }
        for &(factor, column) in &terms[..count % 4] {
            add_scaled(product, factor, column);
        }
        count * product.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::blas::dot;

    const MATRIX: [f64; 9] = [4.0, 2.0, -1.0, 2.0, 5.0, 1.0, -1.0, 1.0, 3.0];

    fn swept(indices: &[usize]) -> [f64; 9] {
        let mut tableau = MATRIX;
        for &index in indices {
            sweep(&mut tableau, index, &mut [0.0; 3]);
        }
        tableau
    }

    #[test]
    fn sweeping_everything_gives_minus_the_inverse() {
        for (i, row) in swept(&[2, 0, 1]).chunks(3).enumerate() {
            for (j, column) in MATRIX.chunks(3).enumerate() {
                assert!((dot(row, column) + f64::from(i == j)).abs() < 1e-15);
            }
        }
    }

    #[test]
    fn a_second_sweep_undoes_the_first() {
        for (a, b) in swept(&[0, 1, 0]).iter().zip(swept(&[1])) {
            assert!((a - b).abs() < 1e-15);
        }
    }

    #[test]
    fn the_product_form_agrees_with_the_tableau() {
        let mut sweeps = Sweeps::default();
        sweeps.push(&MATRIX[..3], MATRIX[0]);
        let mut last = MATRIX[6..].to_vec();
        sweeps.apply(|column| column[2], &mut last);
        assert_eq!(last[1..], swept(&[0])[7..]);
    }
}
