//! From the user's functions and relations to the standard form.

use super::centring::RESOLUTION;
use super::validate::validate;
use super::{Polynomial, Row, Standard, Term, describe};
use crate::linalg::blas::largest;
use crate::penalty::model::{Formula, Kind};
use crate::penalty::sparse::{Curvature, Sparse, merged};
use crate::penalty::{Error, Function, Posynomial, Program, Quadratic, Relation, Result};

/// A guess this far out becomes the origin of a program of formulas, whose domain may be narrow.
const FAR_GUESS: f64 = 1e4;

impl<'a> Standard<'a> {
    /// Checks a program, and brings it to standard form.
    pub fn new(program: &'a Program) -> Result<Self> {
        validate(program)?;
        let is_far = |guess: &&Vec<f64>| largest(guess) > FAR_GUESS && !program.is_geometric();
        let has_domain = || {
            program
                .functions()
                .any(|function| matches!(function.0, Kind::Formula(_)))
        };
        let guess = program
            .guess
            .as_ref()
            .filter(|guess| is_far(guess) && has_domain());
        Self::about(
            program,
            guess
                .cloned()
                .unwrap_or_else(|| vec![0.0; program.variables().len()]),
        )
    }

    /// The standard form of a checked program, with its variables measured from `origin`.
    pub fn about(program: &'a Program, origin: Vec<f64>) -> Result<Self> {
        let mut standard = Self {
            program,
            objective: constant(0.0),
            curvature: Curvature::Strict,
            rows: Vec::with_capacity(program.constraints().len()),
            logarithmic: program.is_geometric(),
            resolution: origin
                .iter()
                .map(|origin| RESOLUTION * origin.abs())
                .collect(),
            origin,
            warnings: Vec::new(),
        };
        let sense = if program.maximizes() {
            Relation::AtLeast
        } else {
            Relation::AtMost
        };
        let neutral = if standard.logarithmic { 1.0 } else { 0.0 };
        let objective = standard.lower(None, program.objective(), sense, neutral)?;
        standard.set_objective(objective)?;
        for (row, each) in program.constraints().iter().enumerate() {
            let term = standard.lower(Some(row), &each.function, each.relation, each.bound)?;
            let equality = each.relation == Relation::Equal;
            if equality && !term.is_affine() {
                let name = standard.describe(Some(row));
                return Err(Error::NotConvex(format!(
                    "{name} is an equality, but not affine"
                )));
            }
            standard.curvature_of(Some(row), &term)?;
            standard.rows.push(Row { term, equality });
        }
        Ok(standard)
    }

    /// Replaces the objective with one that must be convex.
    pub fn set_objective(&mut self, objective: Term<'a>) -> Result<()> {
        self.curvature = self.curvature_of(None, &objective)?;
        self.objective = objective;
        Ok(())
    }

    fn curvature_of(&mut self, row: Option<usize>, term: &Term) -> Result<Curvature> {
        let Some(hessian) = term.polynomial().and_then(|p| p.hessian.as_ref()) else {
            return Ok(Curvature::Strict);
        };
        let name = || describe(self.program, row);
        let curvature =
            Curvature::of(hessian, self.program.variables()).map_err(|error| match error {
                Error::NotConvex(fault) => Error::NotConvex(format!("{} {fault}", name())),
                other => other,
            })?;
        if let Curvature::Rounded(shift) = curvature {
            self.warnings.push(format!(
                "{} is not quite convex: its Hessian has a negative eigenvalue, smaller than \
                 {shift:e} of its diagonal, which is taken for rounding in the data",
                name()
            ));
        }
        Ok(curvature)
    }

    /// The term that is at most zero, or zero, where `function` stands in `relation` to `bound`.
    fn lower(
        &self,
        row: Option<usize>,
        function: &Function,
        relation: Relation,
        bound: f64,
    ) -> Result<Term<'a>> {
        let sign = relation.sign();
        let in_logarithms = match &function.0 {
            Kind::Quadratic(quadratic) if !self.logarithmic => {
                return Ok(polynomial(quadratic, sign, bound, &self.origin));
            }
            Kind::Formula(formula) if !self.logarithmic => {
                let terms = [
                    (sign, formula.clone().about(&self.origin)),
                    (-sign, Formula::constant(bound)),
                ];
                return Ok(Term::Formula(Formula::sum(terms)));
            }
            Kind::Smooth(function) if !self.logarithmic => {
                let function = function.clone();
                return Ok(Term::Smooth {
                    function,
                    sign,
                    bound,
                    origin: self.origin.clone(),
                });
            }
            Kind::Formula(_) | Kind::Smooth(_) => {
                Err("is not a posynomial, as a geometric program needs")
            }
            Kind::Quadratic(quadratic) => logarithm(&posynomial(quadratic), relation, bound),
            Kind::Posynomial(posynomial) => logarithm(posynomial, relation, bound),
        };
        in_logarithms.map_err(|fault| Error::NotConvex(format!("{} {fault}", self.describe(row))))
    }
}

fn constant(constant: f64) -> Term<'static> {
    Term::Polynomial(Polynomial {
        constant,
        linear: Vec::new(),
        hessian: None,
    })
}

fn polynomial(quadratic: &Quadratic, sign: f64, bound: f64, origin: &[f64]) -> Term<'static> {
    let products = quadratic.products.iter().map(|&(i, j, q)| (i, j, sign * q));
    let hessian = (products.len() > 0).then(|| Sparse::hessian(origin.len(), products));
    let mut linear = quadratic.slope(origin);
    linear.iter_mut().for_each(|entry| entry.1 *= sign);
    Term::Polynomial(Polynomial {
        constant: sign * (quadratic.value(origin) + -bound).rounded(),
        linear,
        hessian: hessian.filter(|hessian| hessian.entries() > 0),
    })
}

fn posynomial(quadratic: &Quadratic) -> Posynomial {
    let linear = quadratic.linear.iter().map(|&(j, a)| (a, vec![(j, 1.0)]));
    let products = quadratic
        .products
        .iter()
        .map(|&(i, j, q)| (q, vec![(i, 1.0), (j, 1.0)]));
    let terms = linear
        .chain(products)
        .chain([(quadratic.constant, Vec::new())]);
    Posynomial {
        terms: terms.collect(),
    }
}

/// `±ln(posynomial / bound)`, as a function of the variables' logarithms.
fn logarithm(
    posynomial: &Posynomial,
    relation: Relation,
    bound: f64,
) -> Result<Term<'static>, &'static str> {
    let terms: Vec<_> = posynomial
        .terms
        .iter()
        .filter(|term| term.0 != 0.0)
        .collect();
    if terms.iter().any(|term| term.0 < 0.0) {
        return Err("has a negative coefficient, which a geometric program does not allow");
    }
    if terms.is_empty() || bound <= 0.0 {
        // The comparison of something positive with something that is not, or of two constants,
        // comes out the same everywhere.
        let excess = if terms.is_empty() { -bound } else { 1.0 };
        return Ok(constant(relation.sign() * excess));
    }
    let sign = relation.sign();
    let affine = |(factor, powers): &(f64, Vec<(usize, f64)>)| Polynomial {
        constant: sign * (factor.ln() - bound.ln()),
        linear: merged(powers.iter().map(|&(j, power)| (j, sign * power)).collect()),
        hessian: None,
    };
    match (&terms[..], relation) {
        ([monomial], _) => Ok(Term::Polynomial(affine(monomial))),
        (_, Relation::AtMost) => {
            let exponents = terms
                .into_iter()
                .map(affine)
                .map(|term| Formula::affine(term.linear, term.constant));
            Ok(Term::Formula(Formula::log_sum_exp(exponents.collect())))
        }
        _ => {
            Err("has several terms, so a geometric program can only minimise it or bound it above")
        }
    }
}
