//! The general solver.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use numpy::{IntoPyArray, PyArray1, PyArray2, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyType};
use tvpath::penalty::{
    self, Block, Listener, Matrix, NmfSettings, Problem, ProblemFile, Program, Settings, Solution,
};

use crate::arrays::{Dense, Triplets, Vector, matrix, vector};
use crate::failure::{Failure, Result};
use crate::job::Job;
use crate::keywords::Keywords;

/// The fields of `tvpath.Solution`.
#[derive(IntoPyObject)]
pub struct Report {
    status: String,
    reason: Option<String>,
    objective: f64,
    x: Vec<f64>,
    variables: Vec<String>,
    multipliers: Vec<f64>,
    constraints: Vec<String>,
    max_violation: f64,
    rho: f64,
    knots: Vec<(f64, String, String)>,
    blocks: Vec<BlockValues>,
    amended: Option<String>,
    warnings: Vec<String>,
    solve_seconds: f64,
    at: Vec<(f64, Vec<f64>)>,
    polyline: Option<Polyline>,
}

#[derive(IntoPyObject)]
enum BlockValues {
    Matrix(Vec<Vec<f64>>),
    Diagonal(Vec<f64>),
}

impl From<Solution> for Report {
    fn from(solution: Solution) -> Self {
        let polyline = solution.polyline().map(Polyline);
        let knot = |knot: penalty::Knot| (knot.rho, knot.event.to_string(), knot.constraint);
        Self {
            status: solution.status.to_string(),
            reason: solution.reason,
            objective: solution.objective,
            x: solution.x,
            variables: solution.variables,
            multipliers: solution.multipliers,
            constraints: solution.constraints,
            max_violation: solution.max_violation,
            rho: solution.rho,
            knots: solution.knots.into_iter().map(knot).collect(),
            blocks: Vec::new(),
            amended: solution.amended,
            warnings: solution.warnings,
            solve_seconds: solution.solve_seconds,
            at: (solution.at.into_iter().map(|point| (point.rho, point.x))).collect(),
            polyline,
        }
    }
}

/// A path that is straight between its corners. It is pickled as JSON.
#[pyclass(frozen, module = "tvpath._native")]
pub struct Polyline(penalty::Polyline);

#[pymethods]
impl Polyline {
    #[new]
    fn new(json: &str) -> Result<Self> {
        serde_json::from_str(json).map(Self).map_err(Failure::value)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Result<(Bound<'py, PyType>, (String,))> {
        let json = serde_json::to_string(&self.0).map_err(Failure::value)?;
        Ok((py.get_type::<Self>(), (json,)))
    }

    fn at<'py>(&self, py: Python<'py>, rho: f64) -> Option<Bound<'py, PyArray1<f64>>> {
        Some(self.0.at(rho)?.into_pyarray(py))
    }
}

#[pyfunction]
pub fn solve_qp(
    objective: (Triplets, Vector),
    inequalities: Option<(Triplets, Vector)>,
    equalities: Option<(Triplets, Vector)>,
    bounds: [Option<Vector>; 2],
    keywords: Bound<PyDict>,
) -> Result<Report> {
    let mut program = Program::quadratic(&objective.0.matrix("P")?, &vector(&objective.1)?)?;
    if let Some((g, h)) = inequalities {
        program.inequalities(&g.matrix("G")?, &vector(&h)?)?;
    }
    if let Some((a, b)) = equalities {
        program.equalities(&a.matrix("A")?, &vector(&b)?)?;
    }
    let [lower, upper] = bounds.map(|side| side.as_ref().map(vector).transpose());
    program.bounds(lower?.as_deref(), upper?.as_deref())?;
    follow(keywords, move |settings| {
        Ok(penalty::solve(&program, settings)?.into())
    })
}

#[pyfunction]
pub fn nnls(a: Dense, b: Vector, keywords: Bound<PyDict>) -> Result<Report> {
    let (a, b) = (matrix("A", &a)?, vector(&b)?);
    follow(keywords, move |settings| {
        Ok(penalty::nnls(&a, &b, settings)?.into())
    })
}

#[pyfunction]
pub fn solve_file(path: PathBuf, keywords: Bound<PyDict>) -> Result<Report> {
    let unknown = || Failure::value("this kind of problem has no solver");
    let values = move |block| match block {
        Block::Matrix(rows) => Ok(BlockValues::Matrix(rows)),
        Block::Diagonal(entries) => Ok(BlockValues::Diagonal(entries)),
        _ => Err(unknown()),
    };
    follow(keywords, move |settings| {
        let file = ProblemFile::read(path)?;
        let mut report: Report = match file.problem {
            Problem::Program(program) => penalty::solve(&program, settings)?.into(),
            Problem::Semidefinite(program) => {
                let end = program.solve(settings)?;
                Report {
                    blocks: end.blocks.into_iter().map(values).collect::<Result<_>>()?,
                    ..end.solution.into()
                }
            }
            _ => return Err(unknown()),
        };
        report.warnings.extend(file.warnings);
        Ok(report)
    })
}

/// Runs `solve` with the settings that the keywords give.
fn follow(
    keywords: Bound<PyDict>,
    solve: impl FnOnce(&Settings) -> Result<Report> + Send + 'static,
) -> Result<Report> {
    let (keywords, mut settings) = (Keywords(keywords), Settings::default());
    keywords.set("at", &mut settings.at)?;
    keywords.set("max_knots", &mut settings.max_knots)?;
    settings.time_limit = match keywords.take::<f64>("time_limit")? {
        Some(seconds) if seconds > 0.0 => Duration::try_from_secs_f64(seconds).ok(),
        Some(seconds) => {
            let cause = format!("time_limit must be above 0, not {seconds}");
            return Err(Failure::value(cause));
        }
        None => None,
    };
    let job = Job::new(keywords)?;
    let channel = Arc::clone(&job.channel);
    settings.listener = listener(&job);
    job.run(move || {
        let report = solve(&settings)?;
        channel.finish(report.rho, Some(report.knots.len()));
        Ok(report)
    })
}

/// The fields of `tvpath.Factorization`.
#[derive(IntoPyObject)]
pub struct Factors<'py> {
    v: Bound<'py, PyArray2<f64>>,
    w: Bound<'py, PyArray2<f64>>,
    errors: Bound<'py, PyArray1<f64>>,
    converged: bool,
    solve_seconds: f64,
}

#[pyfunction]
pub fn nmf<'py>(x: Dense<'py>, keywords: Bound<'py, PyDict>) -> Result<Factors<'py>> {
    let (py, x) = (x.py(), matrix("X", &x)?);
    let (keywords, mut settings) = (Keywords(keywords), NmfSettings::default());
    let rank = keywords.take("rank")?.unwrap_or(0);
    keywords.set("seed", &mut settings.seed)?;
    keywords.set("tolerance", &mut settings.tolerance)?;
    keywords.set("max_sweeps", &mut settings.max_sweeps)?;
    let job = Job::new(keywords)?;
    let channel = Arc::clone(&job.channel);
    settings.listener = listener(&job);
    let fit = job.run(move || {
        let fit = penalty::nmf(&x, rank, &settings)?;
        channel.finish(0.0, Some(fit.errors.len()));
        Ok(fit)
    })?;
    let array = |factor: &Matrix| {
        PyArray1::from_slice(py, factor.values()).reshape([factor.rows(), factor.columns()])
    };
    Ok(Factors {
        v: array(&fit.v)?,
        w: array(&fit.w)?,
        errors: fit.errors.into_pyarray(py),
        converged: fit.converged,
        solve_seconds: fit.solve_seconds,
    })
}

/// These solvers cannot tell how much is left, so the fraction stays 0 until the end.
fn listener(job: &Job) -> Listener {
    let channel = Arc::clone(&job.channel);
    Listener::new(move |progress| channel.report(progress.rho, 0.0, progress.steps))
}
