//! A logistic regression whose coefficients must not fall with the dose.
//!
//! The likelihood is given to the solver through the `Smooth` trait. The path shows the free
//! estimates pooling, one pair after another, until they are in order.

use tvpath::penalty::{Program, Quadratic, Relation, Result, Settings, Smooth, solve};

/// Made-up counts: for each dose, the subjects and responders among the young and among the old.
const TRIALS: [[(f64, f64); 2]; 6] = [
    [(20.0, 3.0), (18.0, 5.0)],
    [(22.0, 2.0), (20.0, 4.0)],
    [(19.0, 9.0), (21.0, 13.0)],
    [(21.0, 8.0), (19.0, 10.0)],
    [(20.0, 6.0), (22.0, 11.0)],
    [(18.0, 13.0), (20.0, 17.0)],
];
/// The coefficients are one for each dose, and then one for age.
const AGE: usize = TRIALS.len();

struct Group {
    /// The coefficients that add up to the group's log-odds.
    terms: Vec<usize>,
    subjects: f64,
    responders: f64,
}

impl Group {
    fn log_odds(&self, beta: &[f64]) -> f64 {
        self.terms.iter().map(|&j| beta[j]).sum()
    }

    fn probability(&self, beta: &[f64]) -> f64 {
        1.0 / (1.0 + (-self.log_odds(beta)).exp())
    }
}

struct NegativeLogLikelihood(Vec<Group>);

impl Smooth for NegativeLogLikelihood {
    fn value(&self, beta: &[f64]) -> f64 {
        let loss = |group: &Group| {
            let z = group.log_odds(beta);
            group.subjects * (z.max(0.0) + (-z.abs()).exp().ln_1p()) - group.responders * z
        };
        self.0.iter().map(loss).sum()
    }

    fn gradient(&self, beta: &[f64], gradient: &mut [f64]) {
        for group in &self.0 {
            let excess = group.subjects * group.probability(beta) - group.responders;
            group.terms.iter().for_each(|&j| gradient[j] += excess);
        }
    }

    fn hessian(&self, beta: &[f64], hessian: &mut [f64]) {
        for group in &self.0 {
            let p = group.probability(beta);
            for &i in &group.terms {
                for &j in &group.terms {
                    hessian[i * beta.len() + j] += group.subjects * p * (1.0 - p);
                }
            }
        }
    }
}

fn main() -> Result<()> {
    let groups = TRIALS.iter().enumerate().flat_map(|(dose, &[young, old])| {
        let group = |terms, (subjects, responders)| Group {
            terms,
            subjects,
            responders,
        };
        [group(vec![dose], young), group(vec![dose, AGE], old)]
    });
    let names = (0..AGE)
        .map(|dose| format!("dose{dose}"))
        .chain(["age".into()]);
    let mut program = Program::new(names);
    program.minimize(NegativeLogLikelihood(groups.collect()));
    for dose in 1..AGE {
        let rise = Quadratic::affine([(dose, 1.0), (dose - 1, -1.0)], 0.0);
        program.constrain(
            format!("dose{dose} ≥ dose{}", dose - 1),
            rise,
            Relation::AtLeast,
            0.0,
        );
    }
    let solution = solve(&program, &Settings::default())?;

    let show = |x: &[f64]| {
        x.iter()
            .map(|value| format!("{value:8.3}"))
            .collect::<String>()
    };
    let header: String = solution
        .variables
        .iter()
        .map(|name| format!("{name:>8}"))
        .collect();
    println!("     ρ{header}");
    println!("{:6.3}{}", 0.0, show(&solution.path[0].x));
    for knot in &solution.knots {
        for point in solution.path.iter().filter(|point| point.rho == knot.rho) {
            println!(
                "{:6.3}{}  {} {}",
                knot.rho,
                show(&point.x),
                knot.event,
                knot.constraint
            );
        }
    }
    println!(
        "{}, with the negative log-likelihood {:.4}",
        solution.status, solution.objective
    );
    Ok(())
}
