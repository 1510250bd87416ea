//! The program in standard form: minimise `tr(CX)` with `tr(AᵢX) = bᵢ` or `≤ bᵢ`.
//!
//! A block-diagonal matrix is one vector that holds each block in full, so that the dot product of
//! two is the trace of their product. Scalars and the entries of a diagonal are blocks of order 1.

use std::collections::BTreeMap;
use std::rc::Rc;

use faer::{Mat, MatRef};

use super::deadline::Deadline;
use super::dense::{Factor, combine, dot, eigenvalues, norm};
use super::model::{Entry, Semidefinite, Shape};
use crate::penalty::Relation;

#[derive(Clone)]
pub(super) struct Data {
    pub blocks: Vec<Block>,
    /// `C`.
    pub cost: Vec<f64>,
    /// `b`.
    pub bounds: Vec<f64>,
    pub is_equality: Vec<bool>,
    /// `tr(AᵢAⱼ)`.
    pub gram: Mat<f64>,
    /// `‖Aᵢ‖`, or 1 for an empty constraint.
    pub norms: Vec<f64>,
    /// The scale of `X`: about the least norm that meets the linear constraints, or else 1.
    pub size: f64,
    /// The scale of `S`: `‖C‖`, or else 1.
    pub dual_scale: f64,
    pub deadline: Rc<Deadline>,
    /// The first block of each of the user's variables.
    first_blocks: Vec<(usize, Shape)>,
}

#[derive(Clone)]
pub(super) struct Block {
    pub start: usize,
    pub order: usize,
    /// A scalar of either sign, which has no part in `ν₁`.
    pub is_free: bool,
    pub parts: Vec<Part>,
}

/// What one `Aᵢ` has in one block.
#[derive(Clone)]
pub(super) struct Part {
    pub constraint: usize,
    /// Row, column and value, in both triangles, row by row.
    pub entries: Vec<(usize, usize, f64)>,
}

impl Block {
    pub fn of<'a>(&self, matrix: &'a [f64]) -> MatRef<'a, f64> {
        MatRef::from_column_major_slice(
            &matrix[self.start..][..self.order.pow(2)],
            self.order,
            self.order,
        )
    }

    fn position(&self, row: usize, column: usize) -> usize {
        self.start + column * self.order + row
    }
}

impl Data {
    pub fn new(program: &Semidefinite, deadline: Deadline) -> Self {
        let (mut blocks, mut first_blocks, mut length) = (Vec::new(), Vec::new(), 0);
        for variable in &program.variables {
            first_blocks.push((blocks.len(), variable.shape));
            let (count, order) = if variable.shape == Shape::Matrix {
                (1, variable.order)
            } else {
                (variable.order, 1)
            };
            for _ in 0..count {
                blocks.push(Block {
                    start: length,
                    order,
                    is_free: variable.shape == Shape::Free,
                    parts: Vec::new(),
                });
                length += order * order;
            }
        }
        let mut data = Self {
            blocks,
            first_blocks,
            cost: vec![0.0; length],
            bounds: Vec::new(),
            is_equality: program
                .constraints
                .iter()
                .map(|row| row.relation == Relation::Equal)
                .collect(),
            gram: Mat::new(),
            norms: Vec::new(),
            size: 1.0,
            dual_scale: 1.0,
            deadline: Rc::new(deadline),
        };
        let sense = if program.maximizes { -1.0 } else { 1.0 };
        for ((block, row, column), value) in data.spread(&program.objective, sense) {
            data.cost[data.blocks[block].position(row, column)] = value;
        }
        for (constraint, row) in program.constraints.iter().enumerate() {
            let sense = row.relation.sign();
            data.bounds.push(sense * row.bound);
            for ((block, row, column), value) in data.spread(&row.terms, sense) {
                let (parts, entry) = (&mut data.blocks[block].parts, (row, column, value));
                match parts.last_mut() {
                    Some(part) if part.constraint == constraint => part.entries.push(entry),
                    _ => parts.push(Part {
                        constraint,
                        entries: vec![entry],
                    }),
                }
            }
        }
        data.measure();
        data
    }

    /// The same program with `b = 0`.
    pub fn homogeneous(&self) -> Self {
        Self {
            bounds: vec![0.0; self.constraints()],
            size: 1.0,
            ..self.clone()
        }
    }

    /// The program with other `bounds`, in these `units` for the entries of `X`, and with each
    /// constraint and last the objective multiplied by its factor.
    pub fn rescaled(&self, units: &[f64], factors: &[f64], bounds: &[f64]) -> Self {
        let mut data = self.clone();
        for (block, old) in data.blocks.iter_mut().zip(&self.blocks) {
            for part in &mut block.parts {
                for (row, column, value) in &mut part.entries {
                    *value *= factors[part.constraint] * units[old.position(*row, *column)];
                }
            }
        }
        data.cost
            .iter_mut()
            .zip(units)
            .for_each(|(cost, unit)| *cost *= factors[bounds.len()] * unit);
        data.bounds = bounds
            .iter()
            .zip(factors)
            .map(|(bound, factor)| bound * factor)
            .collect();
        data.measure();
        data
    }

    /// The symmetric matrix of a linear function, by block, row and column.
    fn spread(&self, terms: &[(Entry, f64)], sense: f64) -> BTreeMap<(usize, usize, usize), f64> {
        let mut matrix = BTreeMap::new();
        for &(entry, coefficient) in terms {
            let (block, row, column) = self.locate(entry);
            for place in [(block, row, column), (block, column, row)] {
                *matrix.entry(place).or_default() += 0.5 * sense * coefficient;
            }
        }
        matrix
    }

    fn locate(&self, entry: Entry) -> (usize, usize, usize) {
        match self.first_blocks[entry.variable] {
            (block, Shape::Matrix) => (block, entry.row, entry.column),
            (first, _) => (first + entry.row, 0, 0),
        }
    }

    /// Where an unknown lies in a block-diagonal matrix.
    pub fn position(&self, entry: Entry) -> usize {
        let (block, row, column) = self.locate(entry);
        self.blocks[block].position(row, column)
    }

    /// Finds the Gram matrix and the scales.
    fn measure(&mut self) {
        /// Keeps constraints that repeat or contradict each other from swamping the size.
        const RIDGE: f64 = 1e-8;
        let count = self.bounds.len();
        let mut shared: Vec<_> = self.entries().collect();
        shared.sort_by_key(|&(_, position, _)| position);
        self.gram = Mat::zeros(count, count);
        for group in shared
            .chunk_by(|a, b| a.1 == b.1)
            .take_while(|_| !self.deadline.is_due())
        {
            for &(j, _, b) in group {
                let column = self.gram.col_as_slice_mut(j);
                group.iter().for_each(|&(i, _, a)| column[i] += a * b);
            }
        }
        let or_one = |scale: f64| if scale > 0.0 { scale } else { 1.0 };
        self.norms = (0..count)
            .map(|i| or_one(self.gram[(i, i)].sqrt()))
            .collect();
        self.dual_scale = or_one(norm(&self.cost));
        let mut ridged = self.gram.clone();
        (0..count).for_each(|i| ridged[(i, i)] += RIDGE * self.norms[i].powi(2));
        let needed = (0..count).map(|i| {
            if self.is_equality[i] {
                self.bounds[i]
            } else {
                self.bounds[i].min(0.0)
            }
        });
        let factor = self.deadline.check().and_then(|()| Factor::new(ridged));
        let least = factor.map(|factor| self.adjoint(&factor.solve(needed.collect())));
        self.size = or_one(least.map_or(0.0, |least| norm(&least)));
    }

    /// The constraint, the position and the value of every entry of every `Aᵢ`.
    fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.blocks.iter().flat_map(|block| {
            block.parts.iter().flat_map(move |part| {
                part.entries.iter().map(move |&(row, column, value)| {
                    (part.constraint, block.position(row, column), value)
                })
            })
        })
    }

    pub fn constraints(&self) -> usize {
        self.bounds.len()
    }

    /// The blocks that must be positive semidefinite.
    pub fn cones(&self) -> impl Iterator<Item = &Block> {
        self.blocks.iter().filter(|block| !block.is_free)
    }

    /// The least that a constraint's multiplier may be. The most is ρ.
    pub fn floor(&self, constraint: usize, rho: f64) -> f64 {
        if self.is_equality.get(constraint) == Some(&true) {
            -rho
        } else {
            0.0
        }
    }

    /// `tr(AᵢX)` for each constraint.
    pub fn apply(&self, matrix: &[f64]) -> Vec<f64> {
        let mut traces = vec![0.0; self.constraints()];
        self.entries().for_each(|(constraint, position, value)| {
            traces[constraint] += value * matrix[position]
        });
        traces
    }

    /// `Σ λᵢAᵢ`.
    pub fn adjoint(&self, multipliers: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.cost.len()];
        self.entries().for_each(|(constraint, position, value)| {
            sum[position] += value * multipliers[constraint]
        });
        sum
    }

    /// `tr(AᵢX) − bᵢ` for each constraint.
    pub fn excess(&self, x: &[f64]) -> Vec<f64> {
        combine([(1.0, &self.apply(x)), (-1.0, &self.bounds)])
    }

    /// `C + Σ λᵢAᵢ`.
    pub fn dual_matrix(&self, multipliers: &[f64]) -> Vec<f64> {
        combine([(1.0, &self.cost), (1.0, &self.adjoint(multipliers))])
    }

    /// The scale against which errors in the objective are measured, near these values of it. Below
    /// 1 they count absolutely, unless the whole program is that small.
    pub fn objective_scale(&self, x: &[f64], multipliers: &[f64]) -> f64 {
        let larger = dot(&self.cost, x)
            .abs()
            .max(dot(&self.bounds, multipliers).abs());
        larger.max((self.dual_scale * self.size).min(1.0))
    }

    /// The matrix with these blocks, made exactly symmetric.
    pub fn assemble(&self, mut block: impl FnMut(usize, &Block) -> Mat<f64>) -> Vec<f64> {
        let mut matrix = Vec::with_capacity(self.cost.len());
        for (index, each) in self.blocks.iter().enumerate() {
            let values = block(index, each);
            for column in 0..each.order {
                matrix.extend(
                    (0..each.order)
                        .map(|row| 0.5 * (values[(row, column)] + values[(column, row)])),
                );
            }
        }
        matrix
    }

    /// `ν₁`.
    pub fn smallest_eigenvalue(&self, matrix: &[f64]) -> Option<f64> {
        self.cones().try_fold(f64::INFINITY, |least, block| {
            Some(least.min(eigenvalues(block.of(matrix))?[0]))
        })
    }

    /// The identity on the cones, and zero on the free scalars.
    pub fn identity(&self) -> Vec<f64> {
        let mut identity = vec![0.0; self.cost.len()];
        for block in self.cones() {
            (0..block.order).for_each(|i| identity[block.position(i, i)] = 1.0);
        }
        identity
    }
}
