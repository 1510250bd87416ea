//! Formulas such as `x1^-3 + 3*x1^-1*x2^-2`, kept as written and also multiplied out.
//!
//! ```text
//! comparison = sum (("<=" | ">=" | "=") sum)*
//! sum        = product (("+" | "-") product)*
//! product    = signed (("*" | "/") signed)*
//! signed     = ("+" | "-") signed | atom ("^" signed)?
//! atom       = number | "(" sum ")" | function "(" sum ")" | "tr" "(" name ("*" name)? ")"
//!            | name ("[" number "," number "]")?
//! function   = "sqrt" | "exp" | "log" | "ln"
//! ```

mod parsed;
mod signomial;
#[cfg(test)]
mod tests;
mod token;

use std::ops::Range;

use crate::penalty::Relation;
use crate::penalty::model::Formula;
use crate::text::quoted;
pub(super) use parsed::{Expression, TRANSCENDENTAL};
pub(super) use signomial::Signomial;
pub(super) use token::{FormulaError, is_name};
use token::{Lexer, Token};

/// Formulas by people nest a few deep. This keeps the recursion far from the end of the stack.
const MAX_DEPTH: usize = 100;
/// What is written out multiplies out to fewer factors than this for each of its bytes.
const WORK_PER_BYTE: usize = 10;

/// A use of a name.
#[derive(Clone, Copy)]
pub(super) enum Reference<'a> {
    Scalar(&'a str),
    /// `X[row, column]`, counted from 1.
    Entry(&'a str, usize, usize),
    /// `tr(X)` or `tr(A*X)`.
    Trace(&'a str, Option<&'a str>),
}

/// Gives names their meaning.
pub(super) trait Scope {
    /// The unknowns that a reference adds up, each with its factor.
    fn resolve(&self, reference: Reference) -> Result<Vec<(usize, f64)>, String>;
}

/// Reads the formulas of one file.
pub(super) struct Reader<'a> {
    scope: &'a dyn Scope,
    /// How many more factors may be multiplied out. Without a limit, a line as short as
    /// `(a + b + c + d)^999` would fill the memory.
    budget: usize,
}

impl<'a> Reader<'a> {
    /// `length` is that of the file, since terms that are written out should never meet the limit.
    pub fn new(scope: &'a dyn Scope, length: usize) -> Self {
        Self {
            scope,
            budget: signomial::MAX_WORK + WORK_PER_BYTE * length,
        }
    }

    pub fn formula(&mut self, text: &str) -> Result<Expression, FormulaError> {
        let mut parser = Parser::new(text, self)?;
        let formula = parser.sum()?;
        parser.expect(Token::End, "an operator")?;
        Ok(formula)
    }

    /// The sides of a comparison, and the relations between them.
    pub fn comparison(
        &mut self,
        text: &str,
    ) -> Result<(Vec<Expression>, Vec<Relation>), FormulaError> {
        let mut parser = Parser::new(text, self)?;
        let (mut sides, mut relations) = (vec![parser.sum()?], Vec::new());
        while let Token::Relation(relation) = parser.lexer.token {
            parser.lexer.advance()?;
            relations.push(relation);
            sides.push(parser.sum()?);
        }
        parser.expect(Token::End, "an operator")?;
        Ok((sides, relations))
    }
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    scope: &'a dyn Scope,
    budget: &'a mut usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, reader: &'a mut Reader) -> Result<Self, FormulaError> {
        Ok(Self {
            lexer: Lexer::new(text)?,
            scope: reader.scope,
            budget: &mut reader.budget,
            depth: 0,
        })
    }

    fn sum(&mut self) -> Result<Expression, FormulaError> {
        let start = self.lexer.offset;
        let mut terms = vec![self.product()?];
        // A minus stays, to be read as part of the next term.
        while self.accept('+')? || self.lexer.token == Token::Sign('-') {
            terms.push(self.product()?);
        }
        let sum = match terms.len() {
            1 => terms.remove(0),
            _ => Expression::sum(terms).written_at(self.since(start)),
        };
        match &sum.expanded {
            Ok(expanded) if !expanded.is_finite() => {
                Err(FormulaError::at(start)("the numbers here overflow".into()))
            }
            _ => Ok(sum),
        }
    }

    fn product(&mut self) -> Result<Expression, FormulaError> {
        let start = self.lexer.offset;
        let Expression {
            written,
            mut expanded,
        } = self.signed()?;
        let mut factors = vec![written];
        while let Token::Sign(operator @ ('*' | '/')) = self.lexer.token {
            let offset = self.lexer.offset;
            self.lexer.advance()?;
            let mut factor = self.signed()?;
            if operator == '/' {
                factor = factor.power(-1.0, offset, self.budget)?;
            }
            factors.push(factor.written);
            expanded = expanded.and_then(|product| {
                product
                    .times(&factor.expanded?, self.budget)
                    .map_err(FormulaError::at(offset))
            });
        }
        let written = match factors.len() {
            1 => factors.remove(0),
            _ => Formula::product(factors).written_at(self.since(start)),
        };
        Ok(Expression { written, expanded })
    }

    fn signed(&mut self) -> Result<Expression, FormulaError> {
        let start = self.lexer.offset;
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(FormulaError::at(start)(format!(
                "the formula nests more than {MAX_DEPTH} deep"
            )));
        }
        let value = if self.accept('-')? {
            self.signed()?.negated().written_at(self.since(start))
        } else if self.accept('+')? {
            self.signed()?
        } else {
            self.power()?
        };
        self.depth -= 1;
        Ok(value)
    }

    fn power(&mut self) -> Result<Expression, FormulaError> {
        let start = self.lexer.offset;
        let base = self.atom()?;
        let offset = self.lexer.offset;
        let exponent = match self.lexer.token {
            Token::Superscript(exponent) => self
                .lexer
                .advance()
                .map(|()| Expression::constant(exponent))?,
            Token::Sign('^') => self.lexer.advance().and_then(|()| self.signed())?,
            _ => return Ok(base),
        };
        let power = match (base.as_constant(), exponent.as_constant()) {
            (_, Some(exponent)) => base.power(exponent, offset, self.budget)?,
            (Some(base), None) if base > 0.0 => {
                let written = Formula::sum([(base.ln(), exponent.written)]);
                Expression {
                    written,
                    ..exponent
                }
                .apply(Formula::exp, offset)?
            }
            _ => {
                return Err(FormulaError::at(offset)(
                    "an exponent must be a number, unless its base is a positive one".into(),
                ));
            }
        };
        Ok(power.written_at(self.since(start)))
    }

    fn atom(&mut self) -> Result<Expression, FormulaError> {
        let start = self.lexer.offset;
        let atom = if let Token::Number(value) = self.lexer.token {
            self.lexer.advance().map(|()| Expression::constant(value))?
        } else if self.accept('(')? {
            self.rest_of_brackets()?
        } else {
            self.named()?
        };
        Ok(atom.written_at(self.since(start)))
    }

    /// A call of a function, or a use of a name.
    fn named(&mut self) -> Result<Expression, FormulaError> {
        let (start, error) = (self.lexer.offset, FormulaError::at(self.lexer.offset));
        let name = self.name("a number, a name or `(`")?;
        let reference = if self.accept('[')? {
            Reference::Entry(name, self.index(',')?, self.index(']')?)
        } else if !self.accept('(')? {
            Reference::Scalar(name)
        } else if name == "sqrt" {
            return self.rest_of_brackets()?.power(0.5, start, self.budget);
        } else if name == "exp" {
            return self.rest_of_brackets()?.apply(Formula::exp, start);
        } else if name == "log" || name == "ln" {
            return self.rest_of_brackets()?.apply(Formula::log, start);
        } else if name == "tr" || name == "trace" {
            let first = self.name("the name of a matrix")?;
            let second = if self.accept('*')? {
                Some(self.name("the name of a matrix")?)
            } else {
                None
            };
            self.expect(Token::Sign(')'), "`)`")?;
            Reference::Trace(first, second)
        } else {
            let name = quoted(name);
            return Err(error(format!(
                "{name} is no function: there are `sqrt`, `exp`, `log` and `tr`, and a product needs `*`"
            )));
        };
        let terms = self.scope.resolve(reference).map_err(error)?;
        let expanded = Signomial::linear(terms.iter().copied());
        expanded.charge(self.budget).map_err(error)?;
        Ok(Expression {
            written: Formula::affine(terms, 0.0),
            expanded: Ok(expanded),
        })
    }

    /// The bytes from `start` to the end of the last token read.
    fn since(&self, start: usize) -> Range<usize> {
        start..self.lexer.previous_end
    }

    fn rest_of_brackets(&mut self) -> Result<Expression, FormulaError> {
        let inside = self.sum()?;
        self.expect(Token::Sign(')'), "`)`")?;
        Ok(inside)
    }

    fn name(&mut self, wanted: &str) -> Result<&'a str, FormulaError> {
        match self.lexer.token {
            Token::Name(name) => self.lexer.advance().map(|()| name),
            _ => Err(self.lexer.unexpected(wanted)),
        }
    }

    fn index(&mut self, closer: char) -> Result<usize, FormulaError> {
        match self.lexer.token {
            Token::Number(index) if index.fract() == 0.0 => {
                self.lexer.advance()?;
                self.expect(Token::Sign(closer), &format!("`{closer}`"))?;
                Ok(index as usize)
            }
            _ => Err(self.lexer.unexpected("a whole number")),
        }
    }

    fn accept(&mut self, sign: char) -> Result<bool, FormulaError> {
        let found = self.lexer.token == Token::Sign(sign);
        if found {
            self.lexer.advance()?;
        }
        Ok(found)
    }

    fn expect(&mut self, token: Token, wanted: &str) -> Result<(), FormulaError> {
        match self.lexer.token {
            found if found == token => self.lexer.advance(),
            Token::Name(_) | Token::Sign('(') => {
                Err(self.lexer.unexpected("`*` or another operator"))
            }
            _ => Err(self.lexer.unexpected(wanted)),
        }
    }
}
