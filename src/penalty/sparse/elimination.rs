//! Sparse Gaussian elimination, with pivots chosen by Markowitz's rule.

use faer::{Mat, Side};

use super::lu::{Lu, Tail};
use super::queue::Queue;
use crate::penalty::error::{Error, ensure_memory};

/// A pivot is at least this fraction of its column's largest entry, which bounds the growth of
/// rounding errors and leaves freedom to avoid fill.
const THRESHOLD: f64 = 0.1;
/// Looking through more rows and columns than this hardly finds a sparser pivot.
const CANDIDATES: usize = 4;
/// Once this share of what remains is filled, dense kernels are faster.
const DENSE_SHARE: f64 = 0.4;
/// Below this size, they are not worth starting.
const DENSE_SIZE: usize = 24;

/// An entry in the lists, and its share of the dense matrices that follow them.
const BYTES_PER_ENTRY: u64 = 64;
/// A step of sparse elimination takes as long as this many in the cube of a dense factorisation.
const DENSE_SPEEDUP: usize = 100;

/// A square matrix under elimination. Its storage is kept from one matrix to the next.
#[derive(Default)]
pub(crate) struct Elimination {
    columns: Vec<Column>,
    /// For each row, the remaining columns in which it has an entry.
    rows: Vec<Vec<u32>>,
    column_queue: Queue,
    row_queue: Queue,
    /// The number of rows, and of entries, that remain.
    remaining: usize,
    entries: usize,
    /// For each row, its place in the pivot's column counted from 1, or else 0.
    places: Vec<u32>,
    multipliers: Vec<(u32, f64)>,
    updated: Vec<bool>,
    work: usize,
    /// The number of entries that there is known to be memory for.
    granted: usize,
    /// Why elimination stopped, if the fill outgrew the memory.
    pub shortage: Option<Error>,
}

#[derive(Default)]
struct Column {
    /// The entries in eliminated rows, which belong to `U`.
    upper: Vec<(u32, f64)>,
    /// The others. Elimination and fill both favour the last, so searches begin there.
    remaining: Vec<(u32, f64)>,
}

impl Column {
    fn get(&self, row: usize) -> f64 {
        let found = self.remaining.iter().rfind(|entry| entry.0 == row as u32);
        found.map_or(0.0, |entry| entry.1)
    }

    fn least_pivot(&self) -> f64 {
        let sizes = self.remaining.iter().map(|entry| entry.1.abs());
        (THRESHOLD * sizes.fold(0.0, f64::max)).max(f64::MIN_POSITIVE)
    }
}

impl Elimination {
    /// Starts on a zero matrix.
    pub fn reset(&mut self, size: usize) {
        self.columns.resize_with(size, Column::default);
        self.rows.resize_with(size, Vec::new);
        for (column, row) in self.columns.iter_mut().zip(&mut self.rows) {
            column.upper.clear();
            column.remaining.clear();
            row.clear();
        }
        self.places.resize(size, 0);
        self.column_queue.reset(size);
        self.row_queue.reset(size);
        (self.entries, self.remaining, self.work) = (0, 0, 0);
    }

    /// Sets a column, and with it the pattern of its row: the matrix is to be symmetric. Indices
    /// whose column is never set are left out of the matrix.
    pub fn set(&mut self, index: usize, entries: impl Iterator<Item = (usize, f64)>) {
        let column = &mut self.columns[index].remaining;
        column.extend(entries.map(|(row, value)| (row as u32, value)));
        self.rows[index].extend(column.iter().map(|entry| entry.0));
        self.column_queue.file(index, column.len());
        self.row_queue.file(index, column.len());
        self.entries += column.len();
        self.remaining += 1;
    }

    /// Whether elimination down the diagonal meets only positive pivots.
    pub fn is_positive_definite(&mut self) -> bool {
        while self.remaining > 0 && self.has_memory() && !self.is_dense() {
            let sparsest =
                (0..=self.remaining).find_map(|c| self.column_queue.with_count(c).next());
            match sparsest.filter(|&index| self.columns[index].get(index) > 0.0) {
                Some(index) => self.eliminate(index, index),
                None => return false,
            };
        }
        self.remaining == 0 || self.shortage.is_none() && self.rest().2.llt(Side::Lower).is_ok()
    }

    /// Factorises the matrix into `lu`, and returns a measure of the work that it took.
    pub fn factorize(&mut self, lu: &mut Lu) -> usize {
        lu.clear();
        self.work += self.entries + 4 * self.remaining;
        while self.has_memory()
            && let Some((row, column)) = self.choose_pivot()
        {
            let pivot = self.eliminate(row, column);
            lu.push_pivot(row, column, pivot, &self.multipliers);
            lu.push_upper(&self.columns[column].upper);
        }
        if self.remaining > 0 && self.shortage.is_none() {
            let (rows, columns, rest) = self.rest();
            for column in columns.iter().map(|&column| &self.columns[column]) {
                lu.push_upper(&column.upper);
            }
            lu.set_tail(Tail::new(&rows, columns, &rest));
        }
        self.work + self.remaining.pow(3) / DENSE_SPEEDUP
    }

    /// Asks again whenever the fill has doubled.
    fn has_memory(&mut self) -> bool {
        if self.entries > self.granted {
            self.granted = 2 * self.entries;
            self.shortage = ensure_memory(self.granted, BYTES_PER_ENTRY).err();
        }
        self.shortage.is_none()
    }

    fn is_dense(&self) -> bool {
        self.remaining >= DENSE_SIZE
            && self.entries as f64 >= DENSE_SHARE * (self.remaining as f64).powi(2)
    }

    /// The stable pivot that can cause least fill, among the sparsest rows and columns.
    fn choose_pivot(&self) -> Option<(usize, usize)> {
        if self.is_dense() {
            return None;
        }
        let (mut best, mut least_fill, mut seen) = (None, usize::MAX, 0);
        for count in 1..=self.remaining {
            let unbeatable = (count - 1) * (count - 1);
            for column in self.column_queue.with_count(count) {
                let least = self.columns[column].least_pivot();
                for &(row, value) in &self.columns[column].remaining {
                    let fill = (count - 1) * (self.rows[row as usize].len() - 1);
                    if fill < least_fill && value.abs() >= least {
                        (best, least_fill) = (Some((row as usize, column)), fill);
                    }
                }
                seen += 1;
                if best.is_some() && (least_fill <= unbeatable || seen >= CANDIDATES) {
                    return best;
                }
            }
            for row in self.row_queue.with_count(count) {
                for &index in &self.rows[row] {
                    let column = &self.columns[index as usize];
                    let fill = (count - 1) * (column.remaining.len() - 1);
                    // A row's only entry changes no other column, so it is stable at any size.
                    let least = || match count {
                        1 => f64::MIN_POSITIVE,
                        _ => column.least_pivot(),
                    };
                    if fill < least_fill && column.get(row).abs() >= least() {
                        (best, least_fill) = (Some((row, index as usize)), fill);
                    }
                }
                seen += 1;
                if best.is_some() && (least_fill <= unbeatable || seen >= CANDIDATES) {
                    return best;
                }
            }
        }
        best
    }

    /// Eliminates with one pivot, which it returns. Leaves the column of `L` in `multipliers`.
    fn eliminate(&mut self, row: usize, column: usize) -> f64 {
        let pivot = self.columns[column].get(row);
        self.multipliers.clear();
        for &(other, value) in &self.columns[column].remaining {
            let pattern = &mut self.rows[other as usize];
            if let Some(at) = pattern.iter().rposition(|&j| j == column as u32) {
                pattern.swap_remove(at);
            }
            if other != row as u32 && value != 0.0 {
                self.multipliers.push((other, value / pivot));
                self.places[other as usize] = self.multipliers.len() as u32;
            }
        }
        self.entries -= self.columns[column].remaining.len();
        for at in 0..self.rows[row].len() {
            self.update(self.rows[row][at] as usize, row);
        }
        for &(other, _) in &self.columns[column].remaining {
            self.places[other as usize] = 0;
            let count = self.rows[other as usize].len();
            self.row_queue.file(other as usize, count);
        }
        self.row_queue.remove(row);
        self.column_queue.remove(column);
        self.remaining -= 1;
        pivot
    }

    /// Hands a column's entry in the pivot's row to `U`, and subtracts its share of the multipliers.
    fn update(&mut self, index: usize, pivot_row: usize) {
        let column = &mut self.columns[index];
        let length = column.remaining.len();
        let at = column
            .remaining
            .iter()
            .rposition(|entry| entry.0 == pivot_row as u32)
            .unwrap_or(0);
        let (row, share) = column.remaining.swap_remove(at);
        column.upper.push((row, share));
        self.entries -= 1;
        self.work += (length - at) / 2 + self.multipliers.len();

        if share != 0.0 && !self.multipliers.is_empty() {
            self.updated.clear();
            self.updated.resize(self.multipliers.len(), false);
            let shared = column
                .remaining
                .iter_mut()
                .rev()
                .filter_map(|(row, value)| {
                    Some(((self.places[*row as usize] as usize).checked_sub(1)?, value))
                });
            for (place, value) in shared.take(self.multipliers.len()) {
                *value -= share * self.multipliers[place].1;
                self.updated[place] = true;
            }
            for (&(row, multiplier), updated) in self.multipliers.iter().zip(&self.updated) {
                if !updated {
                    column.remaining.push((row, -share * multiplier));
                    self.rows[row as usize].push(index as u32);
                    self.entries += 1;
                }
            }
        }
        self.column_queue.file(index, column.remaining.len());
    }

    /// The remaining rows and columns, and their dense matrix.
    fn rest(&self) -> (Vec<usize>, Vec<usize>, Mat<f64>) {
        let size = self.rows.len();
        let left = |queue: &Queue| (0..size).filter(|&i| queue.contains(i)).collect::<Vec<_>>();
        let (rows, columns) = (left(&self.row_queue), left(&self.column_queue));
        let mut places = vec![0; size];
        for (place, &row) in rows.iter().enumerate() {
            places[row] = place;
        }
        let mut rest = Mat::zeros(rows.len(), rows.len());
        for (place, &column) in columns.iter().enumerate() {
            let dense = rest.col_as_slice_mut(place);
            for &(row, value) in &self.columns[column].remaining {
                dense[places[row as usize]] = value;
            }
        }
        (rows, columns, rest)
    }
}
