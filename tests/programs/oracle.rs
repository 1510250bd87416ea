//! A description of a program from which both solvers are set up, and Clarabel's answers to it.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};
use tvpath::penalty::{Function, Posynomial, Program, Proximal, Quadratic, Relation};

/// `aᵀx + b`.
#[derive(Clone, Debug)]
pub struct Affine(pub Vec<f64>, pub f64);

impl Affine {
    pub fn value(&self, x: &[f64]) -> f64 {
        self.0.iter().zip(x).map(|(a, x)| a * x).sum::<f64>() + self.1
    }

    /// `factor` times the variable at `index`.
    pub fn variable(index: usize, factor: f64) -> Self {
        Self(
            (0..=index)
                .map(|j| if j == index { factor } else { 0.0 })
                .collect(),
            0.0,
        )
    }

    pub fn constant(value: f64) -> Self {
        Self(Vec::new(), value)
    }

    /// `self + factor · other`.
    pub fn plus(&self, factor: f64, other: &Self) -> Self {
        let get = |of: &Self, j: usize| of.0.get(j).copied().unwrap_or(0.0);
        let sum =
            (0..self.0.len().max(other.0.len())).map(|j| get(self, j) + factor * get(other, j));
        Self(sum.collect(), self.1 + factor * other.1)
    }
}

#[derive(Clone, Debug)]
pub enum Convex {
    /// `½ Σ (fᵀx)² + affine`.
    Squares(Vec<Vec<f64>>, Affine),
    /// `ln Σ exp(affine)`, which is a posynomial in the exponentials of the variables.
    LogSum(Vec<Affine>),
}

impl Convex {
    pub fn value(&self, x: &[f64]) -> f64 {
        match self {
            Self::Squares(factors, affine) => {
                let squares = factors
                    .iter()
                    .map(|f| Affine(f.clone(), 0.0).value(x).powi(2));
                0.5 * squares.sum::<f64>() + affine.value(x)
            }
            Self::LogSum(terms) => terms
                .iter()
                .map(|term| term.value(x).exp())
                .sum::<f64>()
                .ln(),
        }
    }

    /// The function as a user would give it, and the bound that makes it `≤ 0`.
    fn function(&self) -> (Function, f64) {
        let pairs = |affine: &Affine| affine.0.clone().into_iter().enumerate();
        match self {
            Self::Squares(factors, affine) => {
                let start = Quadratic::affine(pairs(affine), affine.1);
                let products = products(factors).into_iter();
                (
                    products
                        .fold(start, |sum, (i, j, q)| sum.product(i, j, 0.5 * q))
                        .into(),
                    0.0,
                )
            }
            Self::LogSum(terms) => {
                let add = |sum: Posynomial, term: &Affine| sum.plus(term.1.exp(), pairs(term));
                (terms.iter().fold(Posynomial::default(), add).into(), 1.0)
            }
        }
    }
}

/// The entries of `Σ ffᵀ`, with repeats.
fn products(factors: &[Vec<f64>]) -> Vec<(usize, usize, f64)> {
    let outer = |f: &Vec<f64>| -> Vec<_> {
        let pairs = (0..f.len()).flat_map(|i| (0..f.len()).map(move |j| (i, j)));
        pairs
            .map(|(i, j)| (i, j, f[i] * f[j]))
            .filter(|entry| entry.2 != 0.0)
            .collect()
    };
    factors.iter().flat_map(outer).collect()
}

#[derive(Clone, Debug)]
pub struct Case {
    pub size: usize,
    pub objective: Convex,
    /// Functions that must be at most zero, or zero.
    pub rows: Vec<(Convex, Relation)>,
}

impl Case {
    pub fn program(&self) -> Program {
        let mut program = crate::program(self.size);
        program.minimize(self.objective.function().0);
        for (index, (row, relation)) in self.rows.iter().enumerate() {
            let (function, bound) = row.function();
            program.constrain(index.to_string(), function, *relation, bound);
        }
        program
    }

    /// The program as formulas, with a text in place of each variable and a factor for each
    /// function. A log-sum is written with `log` and `exp`.
    pub fn written(&self, variables: &[String], mut factor: impl FnMut() -> f64) -> Program {
        let affine = |Affine(slopes, constant): &Affine| -> String {
            let terms = slopes
                .iter()
                .zip(variables)
                .filter(|term| *term.0 != 0.0)
                .map(|(a, x)| format!("{a:e}*{x} + "));
            terms.chain([format!("{constant:e}")]).collect()
        };
        let mut text = |function: &Convex| {
            let sum = match function {
                Convex::Squares(factors, rest) => {
                    let squares = factors
                        .iter()
                        .map(|f| format!("({})^2/2 + ", affine(&Affine(f.clone(), 0.0))));
                    squares.chain([affine(rest)]).collect()
                }
                Convex::LogSum(terms) => {
                    let terms: Vec<_> = terms
                        .iter()
                        .map(|term| format!("exp({})", affine(term)))
                        .collect();
                    format!("log({})", terms.join(" + "))
                }
            };
            format!("{:e}*({sum})", factor())
        };
        let objective = text(&self.objective);
        let row = |(row, relation): &(Convex, Relation)| {
            format!(
                "{} {} 0",
                text(row),
                if *relation == Relation::Equal {
                    "="
                } else {
                    "<="
                }
            )
        };
        let rows: Vec<String> = self.rows.iter().map(row).collect();
        crate::written(crate::program(self.size).variables(), &objective, &rows)
    }

    /// A user's point in the variables in which the program is convex.
    pub fn convex_point(&self, x: &[f64]) -> Vec<f64> {
        let geometric = matches!(self.objective, Convex::LogSum(_));
        x.iter()
            .map(|&x| if geometric { x.ln() } else { x })
            .collect()
    }

    pub fn penalized(&self, x: &[f64], rho: f64, proximal: Option<&Proximal>) -> f64 {
        let violation = |(row, relation): &(Convex, Relation)| match relation {
            Relation::Equal => row.value(x).abs(),
            _ => row.value(x).max(0.0),
        };
        let pull = |term: &Proximal| -> f64 {
            (0..self.size)
                .map(|j| 0.5 * term.weights[j] * (x[j] - term.centre[j]).powi(2))
                .sum()
        };
        self.objective.value(x)
            + rho * self.rows.iter().map(violation).sum::<f64>()
            + proximal.map_or(0.0, pull)
    }

    /// Clarabel's minimiser of the penalised objective, or with no `rho` of the program itself.
    pub fn clarabel(
        &self,
        rho: Option<f64>,
        proximal: Option<&Proximal>,
    ) -> (SolverStatus, Vec<f64>) {
        let mut conic = Conic {
            size: self.size,
            ..Conic::default()
        };
        let mut hessian = Vec::new();
        let mut cost = match &self.objective {
            Convex::Squares(factors, affine) => {
                hessian = products(factors);
                affine.clone()
            }
            objective @ Convex::LogSum(_) => {
                let level = conic.variable();
                conic.at_most(objective, &level);
                level
            }
        };
        for (j, &weight) in proximal
            .iter()
            .flat_map(|term| term.weights.iter().enumerate())
        {
            hessian.push((j, j, weight));
            cost = cost.plus(
                -weight * proximal.unwrap().centre[j],
                &Affine::variable(j, 1.0),
            );
        }
        for (row, relation) in &self.rows {
            let excess = rho.map_or(Affine::constant(0.0), |_| conic.variable());
            cost = cost.plus(rho.unwrap_or(0.0), &excess);
            match (row, relation, rho) {
                (_, Relation::Equal, None) => {
                    conic.push(SupportedConeT::ZeroConeT(1), [affine(row)])
                }
                (_, Relation::Equal, _) => {
                    conic.nonnegative(excess.plus(1.0, &affine(row)));
                    conic.nonnegative(excess.plus(-1.0, &affine(row)));
                }
                _ => conic.at_most(row, &excess),
            }
            if rho.is_some() {
                conic.nonnegative(excess);
            }
        }
        let (status, x) = conic.solve(hessian, cost);
        (status, x[..self.size].to_vec())
    }
}

fn affine(row: &Convex) -> Affine {
    match row {
        Convex::Squares(_, affine) => affine.clone(),
        Convex::LogSum(terms) => terms[0].clone(),
    }
}

/// Affine functions that must lie in cones.
#[derive(Default)]
struct Conic {
    size: usize,
    rows: Vec<Affine>,
    cones: Vec<SupportedConeT<f64>>,
}

impl Conic {
    fn variable(&mut self) -> Affine {
        self.size += 1;
        Affine::variable(self.size - 1, 1.0)
    }

    fn push(&mut self, cone: SupportedConeT<f64>, rows: impl IntoIterator<Item = Affine>) {
        self.cones.push(cone);
        self.rows.extend(rows);
    }

    fn nonnegative(&mut self, row: Affine) {
        self.push(SupportedConeT::NonnegativeConeT(1), [row]);
    }

    fn at_most(&mut self, function: &Convex, level: &Affine) {
        let one = Affine::constant(1.0);
        match function {
            Convex::Squares(factors, rest) if factors.is_empty() => {
                self.nonnegative(level.plus(-1.0, rest));
            }
            Convex::Squares(factors, rest) => {
                let room = level.plus(-1.0, rest);
                let sides = [room.plus(0.5, &one), room.plus(-0.5, &one)].into_iter();
                let rows = sides.chain(factors.iter().map(|f| Affine(f.clone(), 0.0)));
                self.push(SupportedConeT::SecondOrderConeT(factors.len() + 2), rows);
            }
            Convex::LogSum(terms) if terms.len() == 1 => {
                self.nonnegative(level.plus(-1.0, &terms[0]))
            }
            Convex::LogSum(terms) => {
                let mut left = one.clone();
                for term in terms {
                    let share = self.variable();
                    left = left.plus(-1.0, &share);
                    let rows = [term.plus(-1.0, level), one.clone(), share];
                    self.push(SupportedConeT::ExponentialConeT(), rows);
                }
                self.nonnegative(left);
            }
        }
    }

    fn solve(
        self,
        hessian: Vec<(usize, usize, f64)>,
        mut cost: Affine,
    ) -> (SolverStatus, Vec<f64>) {
        let mut p = vec![vec![0.0; self.size]; self.size];
        hessian
            .into_iter()
            .filter(|(i, j, _)| i <= j)
            .for_each(|(i, j, q)| p[i][j] += q);
        let negated = |row: &Affine| Affine(vec![0.0; self.size], 0.0).plus(-1.0, row).0;
        let a: Vec<Vec<f64>> = self.rows.iter().map(negated).collect();
        let b: Vec<f64> = self.rows.iter().map(|row| row.1).collect();
        cost.0.resize(self.size, 0.0);
        let settings = DefaultSettings {
            verbose: false,
            tol_gap_abs: 1e-10,
            tol_gap_rel: 1e-10,
            tol_feas: 1e-10,
            ..DefaultSettings::default()
        };
        let (p, a) = (CscMatrix::from(&p), CscMatrix::from(&a));
        let mut solver = DefaultSolver::new(&p, &cost.0, &a, &b, &self.cones, settings).unwrap();
        solver.solve();
        (solver.solution.status, solver.solution.x)
    }
}
