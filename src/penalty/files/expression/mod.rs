//! Formulas such as `x1^-3 + 3*x1^-1*x2^-2`, multiplied out as they are read.
//!
//! ```text
//! comparison = sum (("<=" | ">=" | "=") sum)*
//! sum        = product (("+" | "-") product)*
//! product    = signed (("*" | "/") signed)*
//! signed     = ("+" | "-") signed | atom ("^" signed)?
//! atom       = number | "(" sum ")" | "sqrt" "(" sum ")" | "tr" "(" name ("*" name)? ")"
//!            | name ("[" number "," number "]")?
//! ```

mod signomial;
#[cfg(test)]
mod tests;
mod token;

use crate::penalty::Relation;
use crate::text::quoted;
pub(super) use signomial::Signomial;
pub(super) use token::is_name;
use token::{Lexer, Token};

/// Formulas by people nest a few deep. This keeps the recursion far from the end of the stack.
const MAX_DEPTH: usize = 100;

/// What is wrong, at which byte of the formula.
#[derive(Debug)]
pub(super) struct Slip {
    pub offset: usize,
    pub cause: String,
}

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
    fn resolve(&self, reference: Reference) -> Result<Signomial, String>;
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
            budget: signomial::MAX_WORK + 10 * length,
        }
    }

    pub fn formula(&mut self, text: &str) -> Result<Signomial, Slip> {
        let mut parser = Parser::new(text, self)?;
        let formula = parser.sum()?;
        parser.expect(Token::End, "an operator")?;
        Ok(formula)
    }

    /// The sides of a comparison, and the relations between them.
    pub fn comparison(&mut self, text: &str) -> Result<(Vec<Signomial>, Vec<Relation>), Slip> {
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
    fn new(text: &'a str, reader: &'a mut Reader) -> Result<Self, Slip> {
        Ok(Self {
            lexer: Lexer::new(text)?,
            scope: reader.scope,
            budget: &mut reader.budget,
            depth: 0,
        })
    }

    fn sum(&mut self) -> Result<Signomial, Slip> {
        let start = self.lexer.offset;
        let mut sum = self.product()?;
        // The sign stays, to be read as part of the next term.
        while matches!(self.lexer.token, Token::Sign('+' | '-')) {
            sum.add(self.product()?, 1.0);
        }
        if sum.is_finite() {
            Ok(sum)
        } else {
            Err(at(start)("the numbers here overflow".into()))
        }
    }

    fn product(&mut self) -> Result<Signomial, Slip> {
        let mut product = self.signed()?;
        while let Token::Sign(operator @ ('*' | '/')) = self.lexer.token {
            let slip = at(self.lexer.offset);
            self.lexer.advance()?;
            let mut factor = self.signed()?;
            if operator == '/' {
                factor = factor.power(-1.0, self.budget).map_err(slip)?;
            }
            product = product.times(&factor, self.budget).map_err(slip)?;
        }
        Ok(product)
    }

    fn signed(&mut self) -> Result<Signomial, Slip> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(at(self.lexer.offset)(format!(
                "the formula nests more than {MAX_DEPTH} deep"
            )));
        }
        let value = if self.accept('-')? {
            self.signed()?.negated()
        } else if self.accept('+')? {
            self.signed()?
        } else {
            self.power()?
        };
        self.depth -= 1;
        Ok(value)
    }

    fn power(&mut self) -> Result<Signomial, Slip> {
        let base = self.atom()?;
        let slip = at(self.lexer.offset);
        let exponent = match self.lexer.token {
            Token::Superscript(exponent) => self.lexer.advance().map(|()| exponent)?,
            Token::Sign('^') => {
                self.lexer.advance()?;
                let exponent = self.signed()?.as_constant();
                exponent.ok_or_else(|| slip("an exponent must be a number".into()))?
            }
            _ => return Ok(base),
        };
        base.power(exponent, self.budget).map_err(slip)
    }

    fn atom(&mut self) -> Result<Signomial, Slip> {
        let slip = at(self.lexer.offset);
        if let Token::Number(value) = self.lexer.token {
            self.lexer.advance()?;
            return Ok(Signomial::constant(value));
        }
        if self.accept('(')? {
            return self.rest_of_brackets();
        }
        let name = self.name("a number, a name or `(`")?;
        let reference = if self.accept('[')? {
            Reference::Entry(name, self.index(',')?, self.index(']')?)
        } else if !self.accept('(')? {
            Reference::Scalar(name)
        } else if name == "sqrt" {
            return self
                .rest_of_brackets()?
                .power(0.5, self.budget)
                .map_err(slip);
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
            return Err(slip(format!(
                "{name} is no function: there are `sqrt` and `tr`, and a product needs `*`"
            )));
        };
        let value = self.scope.resolve(reference).map_err(slip)?;
        value.charge(self.budget).map_err(slip)?;
        Ok(value)
    }

    fn rest_of_brackets(&mut self) -> Result<Signomial, Slip> {
        let inside = self.sum()?;
        self.expect(Token::Sign(')'), "`)`")?;
        Ok(inside)
    }

    fn name(&mut self, wanted: &str) -> Result<&'a str, Slip> {
        match self.lexer.token {
            Token::Name(name) => self.lexer.advance().map(|()| name),
            _ => Err(self.lexer.unexpected(wanted)),
        }
    }

    fn index(&mut self, closer: char) -> Result<usize, Slip> {
        match self.lexer.token {
            Token::Number(index) if index.fract() == 0.0 => {
                self.lexer.advance()?;
                self.expect(Token::Sign(closer), &format!("`{closer}`"))?;
                Ok(index as usize)
            }
            _ => Err(self.lexer.unexpected("a whole number")),
        }
    }

    fn accept(&mut self, sign: char) -> Result<bool, Slip> {
        let found = self.lexer.token == Token::Sign(sign);
        if found {
            self.lexer.advance()?;
        }
        Ok(found)
    }

    fn expect(&mut self, token: Token, wanted: &str) -> Result<(), Slip> {
        match self.lexer.token {
            found if found == token => self.lexer.advance(),
            Token::Name(_) | Token::Sign('(') => {
                Err(self.lexer.unexpected("`*` or another operator"))
            }
            _ => Err(self.lexer.unexpected(wanted)),
        }
    }
}

fn at(offset: usize) -> impl Fn(String) -> Slip + Copy {
    move |cause| Slip { offset, cause }
}
