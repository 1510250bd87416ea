//! Total variation as a cone program, solved by Clarabel.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultSettingsBuilder, DefaultSolver, IPSolver, SolverStatus, SupportedConeT,
};

use super::{Kernel, Model, Noise, Picture, Settings};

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
        let (mut rows, mut columns, mut values) = (Vec::new(), Vec::new(), Vec::new());
        for (row, (form, _)) in self.rows.iter().enumerate() {
            for &(column, value) in form {
                rows.push(row);
                columns.push(column);
                values.push(-value);
            }
        }
        let matrix = CscMatrix::new_from_triplets(self.rows.len(), n, rows, columns, values);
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
            &matrix,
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
    minimise_volume(std::slice::from_ref(picture), settings, rho)
}

/// The same for grey pages. NaN is missing, and the minimiser is 0 there.
pub fn minimise_volume(pages: &[Picture], settings: &Settings, rho: f64) -> (Vec<f64>, f64) {
    let picture = &pages[0];
    let (width, height) = (picture.width(), picture.height());
    let observed: Vec<_> = pages.iter().flat_map(Picture::values).collect();
    let mask = settings.mask.as_ref().map(Picture::values);
    let area = width * height;
    let is_masked = |pixel: usize| mask.as_ref().is_some_and(|mask| mask[pixel % area] > 0.0);
    let is_missing = |pixel: usize| observed[pixel].is_nan() && !is_masked(pixel);
    let mut program = Program {
        cost: vec![0.0; observed.len()],
        ..Program::default()
    };
    for (pixel, &w) in observed.iter().enumerate() {
        if is_missing(pixel) {
            program.squared.push(pixel);
            continue;
        }
        let (x, y) = (pixel % width, pixel / width % height);
        let neighbours = [
            (x + 1 < width, pixel + 1, 1.0),
            (y + 1 < height, pixel + width, 1.0),
            (
                pixel + area < observed.len(),
                pixel + area,
                settings.z_weight.unwrap_or(1.0),
            ),
        ];
        let differences: Vec<Form> = neighbours
            .into_iter()
            .filter(|&(inside, next, _)| inside && !is_missing(next))
            .map(|(_, next, weight)| vec![(next, weight), (pixel, -weight)])
            .collect();
        let together = if settings.model == Model::Isotropic {
            3
        } else {
            1
        };
        for group in differences.chunks(together) {
            program.penalise(rho, group);
        }
        if is_masked(pixel) {
            continue;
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
            match settings.noise {
                Noise::Impulse => program.penalise(1.0, &[vec![(residual, 1.0)]]),
                _ => program.squared.push(residual),
            }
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
