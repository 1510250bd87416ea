//! Quadratic programs from matrices.

use super::quadratic::are_mirror_images;
use super::{Program, Quadratic, Relation};
use crate::penalty::{Error, Result, SparseMatrix};

impl Program {
    /// The program that minimises `½xᵀPx + qᵀx`, in the variables `x1`, `x2` and so on.
    ///
    /// ```
    /// use tvpath::penalty::{Program, Settings, SparseMatrix, solve};
    ///
    /// // The fused lasso of (1, 4): ½‖x − (1, 4)‖² + ρ·|x₁ − x₂|.
    /// let identity = SparseMatrix::new(2, 2, [(0, 0, 1.0), (1, 1, 1.0)])?;
    /// let difference = SparseMatrix::new(1, 2, [(0, 0, 1.0), (0, 1, -1.0)])?;
    /// let mut program = Program::quadratic(&identity, &[-1.0, -4.0])?;
    /// program.equalities(&difference, &[0.0])?;
    ///
    /// let fit = solve(&program, &Settings::default())?;
    /// assert_eq!(fit.polyline().and_then(|path| path.at(0.75)), Some(vec![1.75, 3.25]));
    /// # Ok::<(), tvpath::penalty::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Unless `P` is symmetric up to rounding, with a row and a column for each entry of `q`.
    pub fn quadratic(p: &SparseMatrix, q: &[f64]) -> Result<Self> {
        let mut program = Self::new((1..=q.len()).map(|j| format!("x{j}")));
        program.check_shape(("P", p), ("q", q))?;
        let mut objective = Quadratic::linear(q);
        for i in 0..q.len() {
            for (j, entry) in p.row(i) {
                let mirror = p.get(j, i);
                if !are_mirror_images(entry, mirror, [p.get(i, i), p.get(j, j)]) {
                    let (i, j) = (i + 1, j + 1);
                    return Err(Error::Invalid(format!(
                        "P is not symmetric: row {i}, column {j} is {entry}, but row {j}, column \
                         {i} is {mirror}. Give both triangles"
                    )));
                }
                objective = objective.product(i, j, 0.5 * entry);
            }
        }
        program.minimize(objective);
        Ok(program)
    }

    /// Adds `Gx ≤ h`, as the constraints `G1`, `G2` and so on. A row whose bound is +∞ is left out.
    ///
    /// # Errors
    ///
    /// Unless `G` has a column for each variable, and a row for each entry of `h`.
    pub fn inequalities(&mut self, g: &SparseMatrix, h: &[f64]) -> Result<&mut Self> {
        self.check_shape(("G", g), ("h", h))?;
        for (i, &bound) in h.iter().enumerate() {
            let row = Quadratic::affine(g.row(i), 0.0);
            self.between(format!("G{}", i + 1), f64::NEG_INFINITY, row, bound);
        }
        Ok(self)
    }

    /// Adds `Ax = b`, as the constraints `A1`, `A2` and so on.
    ///
    /// # Errors
    ///
    /// Unless `A` has a column for each variable, and a row for each entry of `b`.
    pub fn equalities(&mut self, a: &SparseMatrix, b: &[f64]) -> Result<&mut Self> {
        self.check_shape(("A", a), ("b", b))?;
        for (i, &bound) in b.iter().enumerate() {
            let row = Quadratic::affine(a.row(i), 0.0);
            self.constrain(format!("A{}", i + 1), row, Relation::Equal, bound);
        }
        Ok(self)
    }

    /// Adds `lb ≤ x ≤ ub`, as [`Program::bound`] does for one variable.
    ///
    /// # Errors
    ///
    /// Unless each side that is given has an entry for each variable.
    pub fn bounds(&mut self, lb: Option<&[f64]>, ub: Option<&[f64]>) -> Result<&mut Self> {
        let size = self.variables().len();
        for (name, side) in [("lb", lb), ("ub", ub)] {
            if let Some(length) = side.map(<[f64]>::len).filter(|&length| length != size) {
                let cause = format!("{name} has {length} entries, but there are {size} variables");
                return Err(Error::Invalid(cause));
            }
        }
        for j in 0..size {
            let lower = lb.map_or(f64::NEG_INFINITY, |lb| lb[j]);
            self.bound(j, lower, ub.map_or(f64::INFINITY, |ub| ub[j]));
        }
        Ok(self)
    }

    fn check_shape(
        &self,
        (name, matrix): (&str, &SparseMatrix),
        (side_name, side): (&str, &[f64]),
    ) -> Result<()> {
        let (rows, columns, size) = (matrix.rows(), matrix.columns(), self.variables().len());
        let cause = if rows != side.len() {
            format!(
                "{name} has {rows} rows, but {side_name} has {} entries",
                side.len()
            )
        } else if columns != size {
            format!("{name} has {columns} columns, but there are {size} variables")
        } else {
            return Ok(());
        };
        Err(Error::Invalid(cause))
    }
}
