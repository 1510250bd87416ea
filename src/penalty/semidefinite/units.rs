//! Units in which the entries of `X` are comparable, so that a large one hides no error in the rest.
//!
//! The residuals are relative to whole matrices. Where the program's numbers call for units far
//! apart, the verdict is therefore that of the same program in `X = D·X'·D + origin`, for a diagonal
//! `D`. The path stays the one in the user's units, on which the penalty depends.

use super::data::Data;
use super::dense::{combine, dot};
use super::follow::{Outcome, follow};
use super::sample::{ConstraintState, Sample};
use super::verdict::{ACCEPTABLE, Residuals};
use crate::linalg::blas::largest;
use crate::penalty::{Result, Settings, Status};

/// Diagonal entries whose units are within this many powers of two keep the user's.
const SIMILAR: f64 = 6.0;
/// Each pass carries a unit one constraint further.
const PASSES: usize = 64;
/// The costs say less of the size of `X` than the constraints do, and count by this share.
const COST_WEIGHT: f64 = 1e-2;
/// The free scalars are measured from the end if that leaves less than this share of a bound.
const CANCELLED: f64 = 1e-3;
/// If the balanced program has no verdict, an optimum stands with residuals up to this in its units.
const TOLERABLE: f64 = 1e-4;

const UNDECIDED: &str = "the entries differ so much in size that rounding leaves the verdict open";

/// Confirms the outcome of the path in balanced units, or replaces its end with the one found in
/// them. In that case it also returns the balanced program.
pub(super) fn confirm(
    data: &Data,
    outcome: &mut Outcome,
    settings: &Settings,
) -> Result<Option<Data>> {
    let Some(units) = Units::balancing(data, outcome) else {
        return Ok(None);
    };
    let balanced = units.apply(data);
    let (x, multipliers) = units.to_balanced(&outcome.end);
    let error = Residuals::of(&balanced, &x, &multipliers)
        .map_or(f64::INFINITY, |residuals| residuals.worst());
    let stands_within = |tolerance| outcome.status == Status::Optimal && error <= tolerance;
    if stands_within(ACCEPTABLE) {
        return Ok(None);
    }
    let settings = Settings {
        at: Vec::new(),
        ..settings.clone()
    };
    let second = follow(&balanced, None, &settings, &mut drop)?;
    if second.status != Status::Limit {
        outcome.end = units.to_user(data, &second.end, outcome.end.rho);
        (outcome.status, outcome.reason, outcome.residuals) =
            (second.status, second.reason, second.residuals);
        return Ok(Some(balanced));
    }
    if !stands_within(TOLERABLE) && second.was_stopped {
        (outcome.status, outcome.reason) = (Status::Limit, second.reason);
    } else if !stands_within(TOLERABLE) && outcome.status != Status::Limit {
        (outcome.status, outcome.reason) = (Status::Failed, Some(UNDECIDED));
    }
    Ok(None)
}

/// Every unit is a power of two.
struct Units {
    /// `dⱼ·dₖ` for each entry of `X`.
    entries: Vec<f64>,
    origin: Vec<f64>,
    /// The factor of each constraint, and last that of the objective.
    factors: Vec<f64>,
}

/// The wish that `exponent`, with those of `dⱼ`, `dₖ` and the row's factor, add up to zero.
struct Equation {
    row: usize,
    /// `j` and `k`, counted through all blocks. A bound has none.
    indices: Option<[usize; 2]>,
    exponent: f64,
    weight: f64,
}

impl Units {
    /// The units that bring the exponents of the data nearest to zero in least squares, as Curtis
    /// and Reid do for a linear program. There are none if the user's are as good.
    fn balancing(data: &Data, outcome: &Outcome) -> Option<Self> {
        let mut origin = vec![0.0; data.cost.len()];
        for block in data
            .blocks
            .iter()
            .filter(|block| block.is_free && outcome.status != Status::Unbounded)
        {
            origin[block.start] = outcome.end.x[block.start];
        }
        let shifted = combine([(1.0, &data.bounds), (-1.0, &data.apply(&origin))]);
        let cancels = |i: usize| shifted[i].abs() < CANCELLED * data.bounds[i].abs();
        let is_moved = (0..shifted.len()).any(cancels);
        if !is_moved {
            origin.fill(0.0);
        }
        // A bound tells the size of its terms unless it is far from binding, or has cancelled.
        let values = &outcome.end.state.values;
        let binds = |i: usize| data.is_equality[i] || values[i] > -0.5 * data.bounds[i].abs();
        let telling = (0..shifted.len()).filter(|&i| binds(i) && !cancels(i));
        let bounds = telling.map(|i| (i, if is_moved { shifted[i] } else { data.bounds[i] }));

        let (exponents, factors) = solve(&equations(data, bounds), data);
        let extreme =
            |pick: fn(f64, f64) -> f64| exponents.iter().copied().reduce(pick).unwrap_or(0.0);
        if !is_moved && 2.0 * (extreme(f64::max) - extreme(f64::min)) <= SIMILAR {
            return None;
        }
        let mut entries = Vec::with_capacity(origin.len());
        let mut rest = &exponents[..];
        for block in &data.blocks {
            let own;
            (own, rest) = rest.split_at(block.order);
            entries.extend(
                own.iter()
                    .flat_map(|j| own.iter().map(move |k| (j.round() + k.round()).exp2())),
            );
        }
        let factors = factors
            .iter()
            .map(|exponent| exponent.round().exp2())
            .collect();
        Some(Self {
            entries,
            origin,
            factors,
        })
    }

    fn apply(&self, data: &Data) -> Data {
        let bounds = combine([(1.0, &data.bounds), (-1.0, &data.apply(&self.origin))]);
        data.rescaled(&self.entries, &self.factors, &bounds)
    }

    fn multiplier_units(&self) -> impl Iterator<Item = f64> {
        let (rows, objective) = self.factors.split_at(self.factors.len() - 1);
        rows.iter().map(|factor| factor / objective[0])
    }

    fn to_balanced(&self, sample: &Sample) -> (Vec<f64>, Vec<f64>) {
        let x = (0..sample.x.len()).map(|at| (sample.x[at] - self.origin[at]) / self.entries[at]);
        let multipliers = sample.state.linear().iter().zip(self.multiplier_units());
        (
            x.collect(),
            multipliers
                .map(|(multiplier, unit)| multiplier / unit)
                .collect(),
        )
    }

    /// The end of the balanced path as a point of the user's, at a weight of at least `rho`.
    fn to_user(&self, data: &Data, end: &Sample, rho: f64) -> Sample {
        let x: Vec<f64> = (0..end.x.len())
            .map(|at| end.x[at] * self.entries[at] + self.origin[at])
            .collect();
        let multipliers = end.state.linear().iter().zip(self.multiplier_units());
        let mut multipliers: Vec<f64> = multipliers
            .map(|(multiplier, unit)| multiplier * unit)
            .collect();
        multipliers.push(dot(&data.dual_matrix(&multipliers), &data.identity()).max(0.0));
        let mut values = data.excess(&x);
        values.push(-data.smallest_eigenvalue(&x).unwrap_or(f64::NAN));
        Sample {
            rho: rho.max(largest(&multipliers)),
            x,
            state: ConstraintState {
                multipliers,
                values,
            },
        }
    }
}

/// One for each number of the program. A long row counts for less, as it says less of each entry.
fn equations(data: &Data, bounds: impl Iterator<Item = (usize, f64)>) -> Vec<Equation> {
    let (objective, mut first) = (data.constraints(), 0);
    let mut numbers = Vec::new();
    for block in &data.blocks {
        let cost = block.of(&data.cost);
        let costs = (0..block.order)
            .flat_map(|j| (0..block.order).map(move |k| (objective, (j, k, cost[(j, k)]))));
        let entries = block
            .parts
            .iter()
            .flat_map(|part| part.entries.iter().map(|&entry| (part.constraint, entry)));
        let upper = costs
            .chain(entries)
            .filter(|&(_, (j, k, value))| j <= k && value != 0.0);
        numbers
            .extend(upper.map(|(row, (j, k, value))| (row, Some([first + j, first + k]), value)));
        first += block.order;
    }
    let mut lengths = vec![0.0f64; objective + 1];
    numbers.iter().for_each(|number| lengths[number.0] += 1.0);
    numbers.extend(
        bounds
            .filter(|bound| bound.1 != 0.0)
            .map(|(row, bound)| (row, None, bound)),
    );
    let equation = |(row, indices, value): (usize, Option<[usize; 2]>, f64)| Equation {
        row,
        indices,
        exponent: value.abs().log2(),
        weight: if row == objective { COST_WEIGHT } else { 1.0 }
            / lengths[row]
                .max(1.0)
                .powi(if indices.is_some() { 2 } else { 1 }),
    };
    numbers.into_iter().map(equation).collect()
}

/// The exponents of `D` and of the rows' factors, by fitting each set in turn.
fn solve(equations: &[Equation], data: &Data) -> (Vec<f64>, Vec<f64>) {
    let mut units = vec![0.0; data.blocks.iter().map(|block| block.order).sum()];
    let mut factors = vec![0.0; data.constraints() + 1];
    for pass in 0..=2 * PASSES {
        let fits_rows = pass.is_multiple_of(2);
        let mut sums = vec![
            (0.0, f64::MIN_POSITIVE);
            if fits_rows {
                factors.len()
            } else {
                units.len()
            }
        ];
        for &Equation {
            row,
            indices,
            exponent,
            weight,
        } in equations
        {
            let residual =
                exponent + factors[row] + indices.map_or(0.0, |[j, k]| units[j] + units[k]);
            let mut add = |at: usize, share: f64| {
                sums[at] = (sums[at].0 + share * weight * residual, sums[at].1 + weight)
            };
            if fits_rows {
                add(row, 1.0);
            } else {
                indices.into_iter().flatten().for_each(|j| add(j, 0.5));
            }
        }
        let fitted = if fits_rows { &mut factors } else { &mut units };
        fitted
            .iter_mut()
            .zip(sums)
            .for_each(|(exponent, (sum, weight))| *exponent -= sum / weight);
    }
    (units, factors)
}
