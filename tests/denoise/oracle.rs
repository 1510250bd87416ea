//! Total variation as a cone program, solved by Clarabel.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultSettingsBuilder, DefaultSolver, IPSolver, SolverStatus, SupportedConeT,
};
use tvpath::{Kernel, Model, Noise, Picture, Settings};

/// A linear form of the variables.
type Form = Vec<(usize, f64)>;

/// Minimises `cost·x + ½ Σ x[squared]²`, with each group of affine forms in its cone.
#[derive(Default)]
struct Program {
    cost: Vec<f64>,
    squared: Vec<usize>,
    rows: Vec<(Form, f64)>,
    cones: Vec<SupportedConeT<f64>>,
}

impl Program {
    fn variable(&mut self, cost: f64) -> usize {
        self.cost.push(cost);
        self.cost.len() - 1
    }

    fn require(&mut self, cone: SupportedConeT<f64>, rows: impl IntoIterator<Item = (Form, f64)>) {
        self.cones.push(cone);
        self.rows.extend(rows);
    }

    /// Adds `rho` times the Euclidean length of `forms` to the objective.
    fn penalise(&mut self, rho: f64, forms: &[Form]) {
        let length = vec![(self.variable(rho), 1.0)];
        let rows = [&length]
            .into_iter()
            .chain(forms)
            .map(|form| (form.clone(), 0.0));
        self.require(SupportedConeT::SecondOrderConeT(forms.len() + 1), rows);
    }

    fn solve(self) -> (Vec<f64>, f64) {
        let n = self.cost.len();
        let ones = vec![1.0; self.squared.len()];
        let hessian = CscMatrix::new_from_triplets(n, n, self.squared.clone(), self.squared, ones);
        let mut dense = vec![vec![0.0; n]; self.rows.len()];
        for (row, (form, _)) in dense.iter_mut().zip(&self.rows) {
            form.iter()
                .for_each(|&(column, value)| row[column] -= value);
        }
        let constants: Vec<_> = self.rows.iter().map(|row| row.1).collect();
        let settings = DefaultSettingsBuilder::default()
            .verbose(false)
            .tol_gap_abs(1e-12)
            .tol_gap_rel(1e-12)
            .tol_feas(1e-12)
            .build()
            .unwrap();
        let mut solver = DefaultSolver::new(
            &hessian,
            &self.cost,
            &CscMatrix::from(&dense),
            &constants,
            &self.cones,
            settings,
        )
        .unwrap();
        solver.solve();
        assert!(matches!(
            solver.solution.status,
            SolverStatus::Solved | SolverStatus::AlmostSolved
        ));
        (solver.solution.x, solver.solution.obj_val)
    }
}

/// The minimiser and the objective, for a grey picture.
pub fn minimise(picture: &Picture, settings: &Settings, rho: f64) -> (Vec<f64>, f64) {
    let (width, height, observed) = (picture.width(), picture.height(), picture.values());
    let mut program = Program {
        cost: vec![0.0; observed.len()],
        ..Program::default()
    };
    for (pixel, &w) in observed.iter().enumerate() {
        let (x, y) = (pixel % width, pixel / width);
        let neighbours = [(x + 1 < width, pixel + 1), (y + 1 < height, pixel + width)];
        let inside = neighbours.into_iter().filter(|(inside, _)| *inside);
        let differences: Vec<Form> = inside
            .map(|(_, next)| vec![(next, 1.0), (pixel, -1.0)])
            .collect();
        for group in differences.chunks(if settings.model == Model::Isotropic {
            2
        } else {
            1
        }) {
            program.penalise(rho, group);
        }

        let mut fit = settings
            .blur
            .as_ref()
            .map_or(vec![(pixel, 1.0)], |kernel| blurred(kernel, x, y, picture));
        if settings.noise == Noise::Poisson {
            fit.iter()
                .for_each(|&(source, weight)| program.cost[source] += weight);
            program.require(
                SupportedConeT::NonnegativeConeT(1),
                [(vec![(pixel, 1.0)], 0.0)],
            );
            if w > 0.0 {
                let logarithm = vec![(program.variable(-w), 1.0)];
                program.require(
                    SupportedConeT::ExponentialConeT(),
                    [(logarithm, 0.0), (vec![], 1.0), (fit, 0.0)],
                );
            }
        } else {
            let residual = program.variable(0.0);
            program.squared.push(residual);
            fit.push((residual, -1.0));
            program.require(SupportedConeT::ZeroConeT(1), [(fit, -w)]);
        }
    }
    let (x, objective) = program.solve();
    (x[..observed.len()].to_vec(), objective)
}

/// One pixel of the convolution, with mirrored borders.
fn blurred(kernel: &Kernel, x: usize, y: usize, picture: &Picture) -> Form {
    let source = |at: usize, tap: usize, taps: usize, length: usize| {
        let place = (at + taps / 2 + 2 * length - tap) % (2 * length);
        place.min(2 * length - 1 - place)
    };
    let term = |(tap, &weight): (usize, &f64)| {
        let x = source(x, tap % kernel.width(), kernel.width(), picture.width());
        let y = source(y, tap / kernel.width(), kernel.height(), picture.height());
        (y * picture.width() + x, weight)
    };
    kernel.values().iter().enumerate().map(term).collect()
}
