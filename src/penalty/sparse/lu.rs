//! Triangular factors: sparse at first, and dense once elimination has filled them.

use faer::Mat;

use crate::linalg::blas::add_scaled;

/// The factors of a square matrix, as [`Elimination`](super::Elimination) leaves them.
#[derive(Default)]
pub(crate) struct Lu {
    pivots: Vec<Pivot>,
    /// Most columns of `L` are empty. These are the others, and the rows of their pivots.
    lower: Columns,
    lower_rows: Vec<u32>,
    /// A column for each pivot, and then the part of each column of the tail that lies above it.
    upper: Columns,
    tail: Option<Tail>,
}

struct Pivot {
    row: u32,
    column: u32,
    inverse: f64,
}

#[derive(Default)]
struct Columns {
    starts: Vec<usize>,
    entries: Vec<(u32, f64)>,
}

impl Columns {
    fn clear(&mut self) {
        self.starts.clear();
        self.starts.push(0);
        self.entries.clear();
    }

    fn push(&mut self, entries: &[(u32, f64)]) {
        self.entries.extend_from_slice(entries);
        self.starts.push(self.entries.len());
    }

    #[inline]
    fn subtract(&self, column: usize, factor: f64, from: &mut [f64]) {
        if factor != 0.0 {
            for &(row, value) in &self.entries[self.starts[column]..self.starts[column + 1]] {
                from[row as usize] -= factor * value;
            }
        }
    }
}

impl Lu {
    pub(super) fn clear(&mut self) {
        self.pivots.clear();
        self.lower.clear();
        self.lower_rows.clear();
        self.upper.clear();
        self.tail = None;
    }

    pub(super) fn push_pivot(
        &mut self,
        row: usize,
        column: usize,
        value: f64,
        lower: &[(u32, f64)],
    ) {
        self.pivots.push(Pivot {
            row: row as u32,
            column: column as u32,
            inverse: value.recip(),
        });
        if !lower.is_empty() {
            self.lower.push(lower);
            self.lower_rows.push(row as u32);
        }
    }

    pub(super) fn push_upper(&mut self, upper: &[(u32, f64)]) {
        self.upper.push(upper);
    }

    pub(super) fn set_tail(&mut self, tail: Tail) {
        self.tail = Some(tail);
    }

    /// Solves for the side `right`, which is used up. Unknowns that the matrix lacks become 0.
    pub fn solve(&self, right: &mut [f64], solution: &mut [f64]) {
        solution.fill(0.0);
        for (column, &row) in self.lower_rows.iter().enumerate() {
            self.lower.subtract(column, right[row as usize], right);
        }
        if let Some(tail) = &self.tail {
            for (place, value) in tail.solve(right).into_iter().enumerate() {
                solution[tail.columns[place]] = value;
                self.upper.subtract(self.pivots.len() + place, value, right);
            }
        }
        for (step, pivot) in self.pivots.iter().enumerate().rev() {
            // A knot's column is sparse, so most unknowns stay 0.
            if right[pivot.row as usize] != 0.0 {
                let value = right[pivot.row as usize] * pivot.inverse;
                solution[pivot.column as usize] = value;
                self.upper.subtract(step, value, right);
            }
        }
    }
}

/// The dense factors of what sparse elimination left.
pub(super) struct Tail {
    /// In the order of their pivots.
    rows: Vec<usize>,
    columns: Vec<usize>,
    /// `L` below the diagonal, and `U` on and above it.
    factors: Mat<f64>,
}

impl Tail {
    pub fn new(rows: &[usize], columns: Vec<usize>, matrix: &Mat<f64>) -> Self {
        let lu = matrix.partial_piv_lu();
        let mut factors = lu.U().to_owned();
        factors.copy_from_strict_triangular_lower(lu.L());
        Self {
            rows: lu.P().arrays().0.iter().map(|&place| rows[place]).collect(),
            columns,
            factors,
        }
    }

    fn solve(&self, right: &[f64]) -> Vec<f64> {
        let mut x: Vec<f64> = self.rows.iter().map(|&row| right[row]).collect();
        for j in 0..x.len() {
            let (value, column) = (x[j], self.factors.col_as_slice(j));
            if value != 0.0 {
                add_scaled(&mut x[j + 1..], -value, &column[j + 1..]);
            }
        }
        for j in (0..x.len()).rev() {
            let column = self.factors.col_as_slice(j);
            let value = x[j] / column[j];
            x[j] = value;
            add_scaled(&mut x[..j], -value, &column[..j]);
        }
        x
    }
}
