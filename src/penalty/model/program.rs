//! Named variables, an objective and named constraints.

use super::{Function, Kind, Quadratic};

/// How a constraint's function compares with its bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// `function ≤ bound`, penalised as `h = function − bound`.
    AtMost,
    /// `function ≥ bound`, penalised as `h = bound − function`.
    AtLeast,
    /// `function = bound`, penalised as `g = function − bound`.
    Equal,
}

impl Relation {
    /// The factor that turns `function − bound` into what must be at most zero, or zero.
    pub(crate) fn sign(self) -> f64 {
        if self == Self::AtLeast { -1.0 } else { 1.0 }
    }
}

/// A named comparison of a function with a number.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Constraint {
    /// The name by which reports know it.
    pub name: String,
    /// The left side.
    pub function: Function,
    /// The comparison.
    pub relation: Relation,
    /// The right side.
    pub bound: f64,
}

impl Constraint {
    /// By how much `x` misses the constraint, in the user's terms. Negative inside an inequality.
    ///
    /// # Panics
    ///
    /// If `x` lacks a variable that the function uses.
    pub fn violation(&self, x: &[f64]) -> f64 {
        let excess = self.function.excess(x, self.bound);
        match self.relation {
            Relation::AtMost => excess,
            Relation::AtLeast => -excess,
            Relation::Equal => excess.abs(),
        }
    }
}

/// A convex program: minimise `f(x)` subject to affine `gᵢ(x) = 0` and convex `hⱼ(x) ≤ 0`.
///
/// Functions know the variables by their positions. Nothing is checked until the program is
/// [solved](crate::penalty::solve).
///
/// A program that holds a [`Posynomial`](super::Posynomial) is geometric. Its variables are
/// positive, and it is penalised in logarithms: `f = ln objective` and `h = ln(function / bound)`.
/// Its other functions must then be polynomials with positive coefficients, as bounds are.
#[derive(Clone, Debug)]
pub struct Program {
    variables: Vec<String>,
    objective: Function,
    maximizes: bool,
    constraints: Vec<Constraint>,
    pub(crate) guess: Option<Vec<f64>>,
}

impl Program {
    /// A program in the named variables, with the objective 0 and no constraints.
    pub fn new(variables: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            variables: variables.into_iter().map(Into::into).collect(),
            objective: Quadratic::default().into(),
            maximizes: false,
            constraints: Vec::new(),
            guess: None,
        }
    }

    /// Sets a convex objective to minimise.
    pub fn minimize(&mut self, objective: impl Into<Function>) -> &mut Self {
        (self.objective, self.maximizes) = (objective.into(), false);
        self
    }

    /// Sets a concave objective to maximise. Multipliers are those of minimising its negative.
    pub fn maximize(&mut self, objective: impl Into<Function>) -> &mut Self {
        (self.objective, self.maximizes) = (objective.into(), true);
        self
    }

    /// Adds a constraint, such as `function ≤ bound`.
    pub fn constrain(
        &mut self,
        name: impl Into<String>,
        function: impl Into<Function>,
        relation: Relation,
        bound: f64,
    ) -> &mut Self {
        self.constraints.push(Constraint {
            name: name.into(),
            function: function.into(),
            relation,
            bound,
        });
        self
    }

    /// Adds `lower ≤ function ≤ upper`, where either side may be infinite.
    ///
    /// Two different finite sides make two constraints, `NAME.lower` and `NAME.upper`, so that each
    /// has a multiplier that is not negative. Otherwise there is at most one, called `NAME`.
    pub fn between(
        &mut self,
        name: impl Into<String>,
        lower: f64,
        function: impl Into<Function>,
        upper: f64,
    ) -> &mut Self {
        match (lower == f64::NEG_INFINITY, upper == f64::INFINITY) {
            (true, true) => self,
            (true, false) => self.constrain(name, function, Relation::AtMost, upper),
            (false, true) => self.constrain(name, function, Relation::AtLeast, lower),
            _ if lower == upper => self.constrain(name, function, Relation::Equal, upper),
            _ => self.sides(&name.into(), lower, function.into(), upper),
        }
    }

    /// Adds `lower ≤ x ≤ upper` for the variable at this position, where either side may be
    /// infinite. The constraints are called `NAME.lower` and `NAME.upper`, or `NAME.fixed`.
    pub fn bound(&mut self, variable: usize, lower: f64, upper: f64) -> &mut Self {
        let name = self.variables.get(variable).cloned().unwrap_or_default();
        let function = Quadratic::affine([(variable, 1.0)], 0.0);
        if lower == upper {
            self.constrain(format!("{name}.fixed"), function, Relation::Equal, upper)
        } else {
            self.sides(&name, lower, function.into(), upper)
        }
    }

    /// Adds `‖x − centre‖ ≤ radius`, penalised as `½‖x − centre‖² − ½·radius²`.
    pub fn ball(&mut self, name: impl Into<String>, centre: &[f64], radius: f64) -> &mut Self {
        // A negative radius keeps its sign, and so leaves the ball empty.
        let bound = 0.5 * radius * radius.abs();
        self.constrain(name, Quadratic::distance(centre), Relation::AtMost, bound)
    }

    /// Gives a point inside the domain of every [`Smooth`](super::Smooth) function, from which to
    /// seek the start of the path. The default is the origin, or all ones in a geometric program.
    pub fn guess(&mut self, x: &[f64]) -> &mut Self {
        self.guess = Some(x.to_vec());
        self
    }

    /// The names of the variables.
    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    /// The objective as it was given.
    pub fn objective(&self) -> &Function {
        &self.objective
    }

    /// Whether the objective is to be maximised.
    pub fn maximizes(&self) -> bool {
        self.maximizes
    }

    /// The constraints, in the order in which they were added.
    pub fn constraints(&self) -> &[Constraint] {
        &self.constraints
    }

    /// Whether the program holds a posynomial, so that its variables are positive.
    pub fn is_geometric(&self) -> bool {
        self.functions()
            .any(|function| matches!(function.0, Kind::Posynomial(_)))
    }

    /// The objective, and then each constraint's function.
    pub(crate) fn functions(&self) -> impl Iterator<Item = &Function> {
        let constraints = self.constraints.iter().map(|each| &each.function);
        std::iter::once(&self.objective).chain(constraints)
    }

    fn sides(&mut self, name: &str, lower: f64, function: Function, upper: f64) -> &mut Self {
        if lower != f64::NEG_INFINITY {
            let name = format!("{name}.lower");
            self.constrain(name, function.clone(), Relation::AtLeast, lower);
        }
        if upper != f64::INFINITY {
            self.constrain(format!("{name}.upper"), function, Relation::AtMost, upper);
        }
        self
    }
}
