//! The `R` of a QR factorisation, kept up to date while columns come and go.
//!
//! Neither `A` nor `Q` is stored: a new column is known only by its products with the others. `R`
//! is stored by rows, so that rotations and both substitutions run along contiguous memory.

#[cfg(test)]
mod tests;

use rayon::prelude::*;

use super::vector::{add_scaled, dot};
use super::vectorised;

/// A column is dependent if the others leave less than this share of its squared norm. The share
/// is found by subtraction, so it is uncertain by some thousand roundings.
const DEPENDENT: f64 = 1e-11;
/// A substitution takes this many rows at a time, and shares out what lies to their right.
const BLOCK: usize = 256;
/// The columns of a block that make one task: about 20 µs of reading.
const TASK: usize = 384;

/// The triangle `R` with `RᵀR = AᵀA`, and a right-hand side `s` that has an entry for each column.
#[derive(Clone, Default)]
pub(crate) struct Qr {
    /// Each from its diagonal entry on.
    rows: Vec<Vec<f64>>,
    /// `R⁻ᵀs`. Carrying it along halves the cost of [`Qr::solution`].
    reduced: Vec<f64>,
}

/// The column is a combination of the present ones, with these coefficients.
#[derive(Debug)]
pub(crate) struct Dependent(pub Vec<f64>);

impl Qr {
    /// Appends a column `a` and its entry of `s`, given `products = Aᵀa` and `square = aᵀa`.
    pub fn append(
        &mut self,
        mut products: Vec<f64>,
        square: f64,
        entry: f64,
    ) -> Result<(), Dependent> {
        self.forward(&mut products);
        let remainder = square - dot(&products, &products);
        if remainder.is_nan() || remainder <= DEPENDENT * square.abs() {
            self.backward(&mut products);
            return Err(Dependent(products));
        }
        let diagonal = remainder.sqrt();
        let reduced = (entry - dot(&products, &self.reduced)) / diagonal;
        self.reduced.push(reduced);
        for (row, product) in self.rows.iter_mut().zip(products) {
            row.push(product);
        }
        self.rows.push(vec![diagonal]);
        Ok(())
    }

    /// Removes a column, and restores the triangle by Givens rotations.
    pub fn remove(&mut self, column: usize) {
        for (index, row) in self.rows[..column].iter_mut().enumerate() {
            row.remove(column - index);
        }
        // Each later row absorbs the first entry of the row that has lost its diagonal.
        let mut spare = self.rows.remove(column);
        let mut spare_entry = self.reduced.remove(column);
        let later = self.rows[column..]
            .iter_mut()
            .zip(&mut self.reduced[column..]);
        vectorised(
            #[inline(always)]
            || {
                for (passed, (row, entry)) in later.enumerate() {
                    let spare = &mut spare[passed + 1..];
                    let length = row[0].hypot(spare[0]);
                    let (cosine, sine) = (row[0] / length, spare[0] / length);
                    let rotate = |a: &mut f64, b: &mut f64| {
                        (*a, *b) = (cosine * *a + sine * *b, cosine * *b - sine * *a);
                    };
                    for (a, b) in row.iter_mut().zip(spare) {
                        rotate(a, b);
                    }
                    rotate(entry, &mut spare_entry);
                }
            },
        );
    }

    /// `(AᵀA)⁻¹s`.
    pub fn solution(&self) -> Vec<f64> {
        let mut solution = self.reduced.clone();
        self.backward(&mut solution);
        solution
    }

    /// `(AᵀA)⁻¹ values`.
    pub fn solve(&self, mut values: Vec<f64>) -> Vec<f64> {
        self.forward(&mut values);
        self.backward(&mut values);
        values
    }

    /// Applies `R⁻ᵀ`.
    fn forward(&self, values: &mut [f64]) {
        for (first, rows) in (0..).step_by(BLOCK).zip(self.rows.chunks(BLOCK)) {
            let (block, right) = values[first..].split_at_mut(rows.len());
            vectorised(
                #[inline(always)]
                || {
                    for (index, row) in rows.iter().enumerate() {
                        block[index] /= row[0];
                        let factor = -block[index];
                        add_scaled(&mut block[index + 1..], factor, &row[1..]);
                    }
                },
            );
            let span = right.len().div_ceil(tasks(right.len())).max(1);
            let parts = right.par_chunks_mut(span).enumerate();
            parts.for_each(|(part, values)| {
                vectorised(
                    #[inline(always)]
                    || {
                        let piece = |index: usize| &rows[index][BLOCK - index + part * span..];
                        for index in (0..BLOCK).step_by(4) {
                            let factors = [0, 1, 2, 3].map(|k| block[index + k]);
                            subtract_four(values, factors, [0, 1, 2, 3].map(|k| piece(index + k)));
                        }
                    },
                );
            });
        }
    }

    /// Applies `R⁻¹`.
    fn backward(&self, values: &mut [f64]) {
        for (number, rows) in self.rows.chunks(BLOCK).enumerate().rev() {
            let (block, right) = values[number * BLOCK..].split_at_mut(rows.len());
            let span = rows.len().div_ceil(tasks(right.len()));
            let parts = block.par_chunks_mut(span).zip(rows.par_chunks(span));
            parts.for_each(|(values, rows)| {
                vectorised(
                    #[inline(always)]
                    || {
                        for (value, row) in values.iter_mut().zip(rows) {
                            *value -= dot(&row[row.len() - right.len()..], right);
                        }
                    },
                );
            });
            vectorised(
                #[inline(always)]
                || {
                    for (index, row) in rows.iter().enumerate().rev() {
                        let known = &block[index + 1..];
                        block[index] = (block[index] - dot(&row[1..=known.len()], known)) / row[0];
                    }
                },
            );
        }
    }
}

/// Subtracts multiples of four rows. Reading them side by side hides the memory's latency.
#[inline(always)]
fn subtract_four(values: &mut [f64], factors: [f64; 4], [a, b, c, d]: [&[f64]; 4]) {
    for (value, ((a, b), (c, d))) in values.iter_mut().zip(a.iter().zip(b).zip(c.iter().zip(d))) {
        *value -= (factors[0] * a + factors[1] * b) + (factors[2] * c + factors[3] * d);
    }
}

/// Into how many tasks a block with so many columns is split. No sum is split, so no result changes.
fn tasks(columns: usize) -> usize {
    (columns / TASK).clamp(1, rayon::current_num_threads())
}
