//! A sparse matrix laid out for many products with its transpose.

use super::{LEAST_RUN, Sparse};
use crate::linalg::blas::wide;
use crate::linalg::vector::{add_scaled, dot};

/// The columns that are summed side by side, enough to hide the latency of an addition.
const LANES: usize = 4;

/// Long runs without gaps are kept as dense vectors. The other entries are kept by columns, most
/// so short that a loop over each would be all overhead. So columns of like length are interleaved
/// in groups, as in the sliced ELLPACK format.
#[derive(Default)]
pub(crate) struct Product {
    /// The columns of each group, and how many of the `layers` it has.
    groups: Vec<([u32; LANES], usize)>,
    /// A row and a value from each column of a group. A column that has run out has zeros.
    layers: Vec<([u32; LANES], [f64; LANES])>,
    /// The course, the first entry and the length of each run. Their values follow each other.
    runs: Vec<(Course, Entry, usize)>,
    values: Vec<f64>,
}

#[derive(Clone, Copy)]
struct Entry {
    row: u32,
    column: u32,
    value: f64,
}

/// The direction of a run. The bounds on the variables lie on diagonals.
#[derive(Clone, Copy)]
enum Course {
    Row,
    Column,
    Diagonal,
}

impl Course {
    /// A key that rises by 1 from each entry of a run to the next.
    fn key(self, &Entry { row, column, .. }: &Entry) -> u64 {
        let (line, place) = match self {
            Self::Row => (row, column),
            Self::Column => (column, row),
            Self::Diagonal => (column.wrapping_sub(row), row),
        };
        u64::from(line) << 32 | u64::from(place)
    }
}

impl Product {
    /// Lays out a matrix with `width` columns.
    pub fn new(matrix: &Sparse, width: usize) -> Self {
        let mut entries = Vec::with_capacity(matrix.entries());
        for row in 0..matrix.rows() {
            entries.extend(matrix.row(row).map(|(column, value)| Entry {
                row: row as u32,
                column: column as u32,
                value,
            }));
        }
        let mut product = Self::default();
        if matrix.rows().max(width) >= LEAST_RUN {
            for course in [Course::Row, Course::Column, Course::Diagonal] {
                entries = product.take_runs(entries, course);
            }
        }
        product.interleave(&entries, width);
        product
    }

    /// Keeps the long runs on one course, and returns the other entries.
    fn take_runs(&mut self, mut entries: Vec<Entry>, course: Course) -> Vec<Entry> {
        entries.sort_unstable_by_key(|entry| course.key(entry));
        let mut rest = Vec::new();
        for run in entries.chunk_by(|a, b| course.key(a) + 1 == course.key(b)) {
            if run.len() >= LEAST_RUN {
                self.runs.push((course, run[0], run.len()));
                self.values.extend(run.iter().map(|entry| entry.value));
            } else {
                rest.extend_from_slice(run);
            }
        }
        rest
    }

    fn interleave(&mut self, entries: &[Entry], width: usize) {
        // For each column, its number of entries, and then its next layer and its lane.
        let mut places = vec![(0, 0); width];
        for entry in entries {
            places[entry.column as usize].0 += 1;
        }
        let mut order: Vec<u32> = (0..width as u32).collect();
        order.retain(|&column| places[column as usize].0 > 0);
        order.sort_unstable_by_key(|&column| (places[column as usize].0, column));
        let mut first = 0;
        let group = |group: &[u32]| {
            let (mut members, depth) = ([0; LANES], places[group[group.len() - 1] as usize].0);
            for (lane, &column) in group.iter().enumerate() {
                (members[lane], places[column as usize]) = (column, (first, lane));
            }
            first += depth;
            (members, depth)
        };
        self.groups = order.rchunks(LANES).map(group).collect();
        self.layers = vec![([0; LANES], [0.0; LANES]); first];
        for entry in entries {
            let (layer, lane) = &mut places[entry.column as usize];
            let (rows, values) = &mut self.layers[*layer];
            (rows[*lane], values[*lane]) = (entry.row, entry.value);
            *layer += 1;
        }
    }

    /// Adds to `sum` the rows, each multiplied by its factor.
    pub fn add_rows(&self, factors: &[f64], sum: &mut [f64]) {
        let mut layers = &self.layers[..];
        for &(columns, depth) in &self.groups {
            let (own, mut totals);
            ((own, layers), totals) = (layers.split_at(depth), [0.0; LANES]);
            for (rows, values) in own {
                for lane in 0..LANES {
                    totals[lane] += factors[rows[lane] as usize] * values[lane];
                }
            }
            for (column, total) in columns.into_iter().zip(totals) {
                sum[column as usize] += total;
            }
        }
        wide(
            self.values.len(),
            #[inline(always)]
            move || {
                let mut values = &self.values[..];
                for &(course, first, length) in &self.runs {
                    let run;
                    (run, values) = values.split_at(length);
                    let factors = &factors[first.row as usize..];
                    let sum = &mut sum[first.column as usize..];
                    match course {
                        Course::Row if factors[0] == 0.0 => {}
                        Course::Row => add_scaled(sum, factors[0], run),
                        Course::Column => sum[0] += dot(run, &factors[..length]),
                        Course::Diagonal => {
                            for ((sum, factor), value) in sum.iter_mut().zip(factors).zip(run) {
                                *sum += factor * value;
                            }
                        }
                    }
                }
            },
        );
    }
}
