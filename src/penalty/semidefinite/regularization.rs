//! The weight `ε(ρ)` of the vanishing term.

use std::fmt;

use super::data::Data;

/// The two weights of the amended objective.
#[derive(Clone, Copy)]
pub(super) struct Weights {
    pub rho: f64,
    pub epsilon: f64,
}

#[derive(Clone, Copy)]
pub(super) enum Regularization {
    /// The paper's `exp(−rate · ρ)`.
    Exponential { rate: f64 },
    /// `start · min(1, (until/ρ)²)`, where `until` is infinite until the path is feasible.
    ///
    /// If ε fell before ρ had passed the multipliers, `X` would swell like `1/ε`. They are not known
    /// beforehand, but the ρ at which the path turns feasible shows their size.
    Held { start: f64, until: f64 },
}

impl Regularization {
    pub fn new(data: &Data, decay: Option<f64>) -> Self {
        match decay {
            Some(rate) => Self::Exponential { rate },
            None => Self::Held {
                start: round_up(data.dual_scale / data.size),
                until: f64::INFINITY,
            },
        }
    }

    pub fn at(self, rho: f64) -> Weights {
        let epsilon = match self {
            Self::Exponential { rate } => (-rate * rho).exp(),
            Self::Held { start, until } => start * (until / rho).min(1.0).powi(2),
        };
        Weights { rho, epsilon }
    }

    /// The ρ by which ε has fallen to a tenth of its value at `rho`.
    pub fn decade_after(self, rho: f64) -> f64 {
        match self {
            Self::Exponential { rate } => rho + std::f64::consts::LN_10 / rate,
            Self::Held { until, .. } => rho.max(until) * 10f64.sqrt(),
        }
    }

    /// Lets a held ε fall, from the first power of ten that reaches `rho`.
    pub fn release(&mut self, rho: f64) {
        if let Self::Held { until, .. } = self
            && until.is_infinite()
        {
            *until = round_up(rho);
        }
    }
}

/// Powers of ten keep the formula in the report short and exact.
fn round_up(value: f64) -> f64 {
    format!("1e{}", value.log10().ceil())
        .parse()
        .unwrap_or(value)
}

impl fmt::Display for Regularization {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("ε(ρ)‖X‖²/2 with ε(ρ) = ")?;
        match *self {
            Self::Exponential { rate: 1.0 } => write!(out, "exp(−ρ)"),
            Self::Exponential { rate } => write!(out, "exp(−{rate}·ρ)"),
            Self::Held {
                start,
                until: f64::INFINITY,
            } => write!(out, "{start:e}"),
            Self::Held { start, until } => write!(out, "{start:e}·min(1, ({until:e}/ρ)²)"),
        }
    }
}
