//! The whole penalty path of each Maros-Meszaros program, beside Clarabel's solve for its end alone.
//!
//! Both run warm in this process, on one thread and with their default settings. They take turns,
//! and each time is the least of as many runs. Each begins from its own description of the program
//! in memory, so set-up counts for both and reading for neither.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SupportedConeT};
use tvpath::penalty::{Problem, ProblemFile, Program, Relation, Settings, Status, solve};

/// The two solvers take turns on a program for this long, and at least this often.
const TIME: Duration = Duration::from_millis(300);
const LEAST_RUNS: usize = 5;

/// Minimise `½xᵀPx + qᵀx + constant`, with `b − Ax` in the cones.
struct Conic {
    p: CscMatrix,
    q: Vec<f64>,
    constant: f64,
    a: CscMatrix,
    b: Vec<f64>,
    cones: [SupportedConeT<f64>; 2],
}

impl Conic {
    /// Reads the coefficients off the functions' gradients.
    fn new(program: &Program) -> Self {
        /// A step so long that the linear term takes no digits from the Hessian's column.
        const STEP: f64 = (1u128 << 100) as f64;
        let (objective, origin) = (program.objective(), vec![0.0; program.variables().len()]);
        let q = objective.gradient(&origin);
        let upper_row = |i: usize| {
            let mut x = origin.clone();
            x[i] = STEP;
            let gradient = objective.gradient(&x);
            Vec::from_iter((0..x.len()).map(|j| f64::from(j >= i) * (gradient[j] - q[j]) / STEP))
        };
        let p: Vec<_> = (0..origin.len()).map(upper_row).collect();

        let mut rows: Vec<_> = program.constraints().iter().collect();
        rows.sort_by_key(|row| row.relation != Relation::Equal);
        let equalities = rows.partition_point(|row| row.relation == Relation::Equal);
        let (mut a, mut b) = (Vec::new(), Vec::new());
        for row in &rows {
            let sign = if row.relation == Relation::AtLeast {
                -1.0
            } else {
                1.0
            };
            a.push(Vec::from_iter(
                row.function
                    .gradient(&origin)
                    .iter()
                    .map(|entry| sign * entry),
            ));
            b.push(sign * (row.bound - row.function.value(&origin)));
        }
        Self {
            p: CscMatrix::from(&p),
            q,
            constant: objective.value(&origin),
            a: CscMatrix::from(&a),
            b,
            cones: [
                SupportedConeT::ZeroConeT(equalities),
                SupportedConeT::NonnegativeConeT(rows.len() - equalities),
            ],
        }
    }

    fn objective(&self) -> Result<f64, Box<dyn Error>> {
        let settings = DefaultSettings {
            verbose: false,
            ..DefaultSettings::default()
        };
        let mut solver =
            DefaultSolver::new(&self.p, &self.q, &self.a, &self.b, &self.cones, settings)?;
        solver.solve();
        Ok(solver.solution.obj_val + self.constant)
    }
}

/// Runs `work`, and lowers `least` to the milliseconds that it took.
fn timed<T>(least: &mut f64, work: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = work();
    *least = least.min(1e3 * started.elapsed().as_secs_f64());
    result
}

/// Prints a program's row, and returns the ratio of the times.
fn compare(file: &Path, published: f64) -> Result<f64, Box<dyn Error>> {
    let Problem::Program(program) = ProblemFile::read(file)?.problem else {
        return Err("not a quadratic program".into());
    };
    let (conic, started) = (Conic::new(&program), Instant::now());
    let (mut ours, mut theirs, mut runs) = (f64::INFINITY, f64::INFINITY, 0);
    let (solution, peer) = loop {
        let solution = timed(&mut ours, || solve(&program, &Settings::default()))?;
        let peer = timed(&mut theirs, || conic.objective())?;
        runs += 1;
        if runs >= LEAST_RUNS && started.elapsed() >= TIME {
            break (solution, peer);
        }
    };
    if solution.status != Status::Optimal {
        return Err(format!("{} ended as {}", file.display(), solution.status).into());
    }
    let [error, peer_error] = [solution.objective, peer]
        .map(|value| (value - published).abs() / published.abs().max(1.0));
    let (name, knots, ratio) = (
        file.file_stem().unwrap_or_default().display(),
        solution.knots.len(),
        ours / theirs,
    );
    println!(
        "| {name} | {knots} | {error:.0e} | {peer_error:.0e} | {ours:.3} | {theirs:.3} | {ratio:.2} |"
    );
    Ok(ratio)
}

fn main() -> Result<(), Box<dyn Error>> {
    let corpus = std::env::var_os("TVPATH_CORPUS").map_or("../shared/corpus".into(), PathBuf::from);
    let folder = corpus.join("maros-meszaros");
    println!(
        "| Maros-Meszaros | knots | error | Clarabel's error | path, ms | Clarabel, ms | ratio |"
    );
    println!("|{}", " --- |".repeat(7));
    let mut ratios = Vec::new();
    for line in std::fs::read_to_string(folder.join("optimal.tsv"))?
        .lines()
        .skip(1)
    {
        let fields: Vec<&str> = line.split('\t').collect();
        ratios.push(compare(&folder.join(fields[0]), fields[6].parse()?)?);
    }
    ratios.sort_by(f64::total_cmp);
    let median = ratios[(ratios.len() - 1) / 2].midpoint(ratios[ratios.len() / 2]);
    println!("| median (target: at most 2) | | | | | | {median:.2} |\n");
    Ok(())
}
