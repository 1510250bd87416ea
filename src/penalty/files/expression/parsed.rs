//! A formula in the two forms that the classes of program need.

use std::ops::Range;

use super::signomial::Signomial;
use super::token::FormulaError;
use crate::penalty::model::Formula;

pub(in crate::penalty::files) const TRANSCENDENTAL: &str =
    "a geometric program has no `exp` or `log`, and no variable in an exponent";

#[derive(Clone, Debug)]
pub(in crate::penalty::files) struct Expression {
    pub written: Formula,
    /// The same multiplied out, or why it cannot be.
    pub expanded: Result<Signomial, FormulaError>,
}

impl Expression {
    pub(super) fn constant(value: f64) -> Self {
        Self {
            written: Formula::constant(value),
            expanded: Ok(Signomial::constant(value)),
        }
    }

    /// The number that it is, in either form.
    pub fn as_constant(&self) -> Option<f64> {
        let expanded = self.expanded.as_ref().ok().and_then(Signomial::as_constant);
        self.written.as_constant().or(expanded)
    }

    pub(super) fn written_at(self, span: Range<usize>) -> Self {
        Self {
            written: self.written.written_at(span),
            ..self
        }
    }

    pub(super) fn negated(self) -> Self {
        Self {
            written: Formula::sum([(-1.0, self.written)]),
            expanded: self.expanded.map(Signomial::negated),
        }
    }

    pub(super) fn sum(terms: Vec<Self>) -> Self {
        let (written, expanded): (Vec<_>, Vec<_>) = terms
            .into_iter()
            .map(|term| ((1.0, term.written), term.expanded))
            .unzip();
        let add = |mut sum: Signomial, term: Result<Signomial, FormulaError>| {
            sum.add(term?, 1.0);
            Ok(sum)
        };
        Self {
            written: Formula::sum(written),
            expanded: expanded.into_iter().try_fold(Signomial::default(), add),
        }
    }

    /// Raises it to a power, whose operator stands at `offset`.
    pub(super) fn power(
        self,
        exponent: f64,
        offset: usize,
        budget: &mut usize,
    ) -> Result<Self, FormulaError> {
        let is_constant = self.as_constant().is_some();
        let expanded = self.expanded.and_then(|base| {
            base.power(exponent, budget)
                .map_err(FormulaError::at(offset))
        });
        Ok(Self {
            written: self.written.power(exponent),
            // A number without that power has it in no class of program.
            expanded: if is_constant { Ok(expanded?) } else { expanded },
        })
    }

    /// Applies `exp` or `log`, whose name stands at `offset`.
    pub(super) fn apply(
        self,
        function: fn(Formula) -> Formula,
        offset: usize,
    ) -> Result<Self, FormulaError> {
        let error = FormulaError::at(offset);
        let written = function(self.as_constant().map_or(self.written, Formula::constant));
        match written.as_constant() {
            Some(value) if value.is_finite() => Ok(Self::constant(value)),
            Some(_) => Err(error("this has no finite value".into())),
            None => Ok(Self {
                written,
                expanded: Err(error(TRANSCENDENTAL.into())),
            }),
        }
    }
}
