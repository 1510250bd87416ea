//! Two ways to solve `H·dx + Uᵀ·dλ + gradient = 0` with `U·dx = shift`.

use faer::linalg::solvers::{Llt, Solve};
use faer::{Col, Mat, Side};

/// A gradient within this relative distance of the others' span counts as lying in it.
const DEPENDENT: f64 = 1e-9;
/// The range-space form loses digits as `H` nears singularity, so it needs every pivot to be at
/// least this fraction of the largest diagonal entry.
const LEAST_PIVOT: f64 = 1e-6;

/// A factorisation of the matrix `[H Uᵀ; U 0]`.
pub(super) enum Form {
    /// With `H = LLᵀ` and `L⁻¹Uᵀ = QR`. It is cheap while few constraints are tight.
    RangeSpace {
        l: Mat<f64>,
        q: Mat<f64>,
        r: Mat<f64>,
    },
    /// With `Uᵀ = [Q Y]·[R; 0]`. It only needs `YᵀHY` to be positive definite.
    NullSpace {
        hessian: Mat<f64>,
        q: Mat<f64>,
        r: Mat<f64>,
        y: Mat<f64>,
        reduced: Llt<f64>,
    },
}

/// Why the matrix has no inverse.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Singular {
    Dependent,
    Flat,
}

impl Form {
    /// Chooses a form, given `H` and the tight constraints' gradients `Uᵀ`.
    pub fn new(hessian: Mat<f64>, gradients: &Mat<f64>) -> Result<Self, Singular> {
        let few_are_tight = 2 * gradients.ncols() <= gradients.nrows();
        match few_are_tight.then(|| Self::range_space(&hessian, gradients)) {
            Some(Ok(form)) => Ok(form),
            _ => Self::null_space(hessian, gradients),
        }
    }

    fn range_space(hessian: &Mat<f64>, gradients: &Mat<f64>) -> Result<Self, Singular> {
        let l = hessian
            .llt(Side::Lower)
            .map_err(|_| Singular::Flat)?
            .L()
            .to_owned();
        let least = LEAST_PIVOT * hessian.diagonal().column_vector().norm_max();
        if (0..l.nrows()).any(|j| l[(j, j)].powi(2) < least) {
            return Err(Singular::Flat);
        }
        let mut whitened = gradients.clone();
        l.solve_lower_triangular_in_place(&mut whitened);
        let qr = whitened.qr();
        let r = independent(qr.thin_R().to_owned())?;
        Ok(Self::RangeSpace {
            l,
            q: qr.compute_thin_Q(),
            r,
        })
    }

    fn null_space(hessian: Mat<f64>, gradients: &Mat<f64>) -> Result<Self, Singular> {
        let qr = gradients.qr();
        let r = independent(qr.thin_R().to_owned())?;
        let basis = qr.compute_Q();
        let (q, y) = basis.as_ref().split_at_col(gradients.ncols());
        let reduced = (y.transpose() * (&hessian * y)).llt(Side::Lower);
        let reduced = reduced.map_err(|_| Singular::Flat)?;
        Ok(Self::NullSpace {
            hessian,
            q: q.to_owned(),
            r,
            y: y.to_owned(),
            reduced,
        })
    }

    /// Returns `dx` and `dλ`.
    pub fn solve(&self, mut gradient: Col<f64>, mut shift: Col<f64>) -> (Col<f64>, Col<f64>) {
        let (Self::RangeSpace { r, .. } | Self::NullSpace { r, .. }) = self;
        r.transpose()
            .solve_lower_triangular_in_place(shift.as_mat_mut());
        let (dx, mut multipliers) = match self {
            Self::RangeSpace { l, q, .. } => {
                l.solve_lower_triangular_in_place(gradient.as_mat_mut());
                let projection = q.transpose() * &gradient + &shift;
                let mut dx = q * &projection - gradient;
                // What cancelled above leaves its rounding across the constraints.
                dx += q * (shift - q.transpose() * &dx);
                l.transpose()
                    .solve_upper_triangular_in_place(dx.as_mat_mut());
                (dx, -projection)
            }
            Self::NullSpace {
                hessian,
                q,
                y,
                reduced,
                ..
            } => {
                let across = q * shift;
                let along = reduced.solve(y.transpose() * (&gradient + hessian * &across));
                let dx = across - y * along;
                let projection = q.transpose() * (gradient + hessian * &dx);
                (dx, -projection)
            }
        };
        r.solve_upper_triangular_in_place(multipliers.as_mat_mut());
        (dx, multipliers)
    }
}

fn independent(r: Mat<f64>) -> Result<Mat<f64>, Singular> {
    let stands_out = |j: usize| r[(j, j)].abs() > DEPENDENT * r.col(j).norm_l2();
    let independent = r.nrows() == r.ncols() && (0..r.ncols()).all(stands_out);
    if independent {
        Ok(r)
    } else {
        Err(Singular::Dependent)
    }
}

#[cfg(test)]
mod tests {
    use faer::{col, mat};

    use super::*;

    fn assert_solves(form: &Form, hessian: &Mat<f64>, gradients: &Mat<f64>) {
        let (gradient, shift) = (col![1.0, -2.0, 0.5], col![0.25]);
        let (dx, multipliers) = form.solve(gradient.clone(), shift.clone());
        assert!((hessian * &dx + gradients * multipliers + gradient).norm_max() < 1e-14);
        assert!((gradients.transpose() * dx - shift).norm_max() < 1e-14);
    }

    #[test]
    fn both_forms_solve_a_regular_system() {
        let hessian = mat![[4.0, 1.0, 0.0], [1.0, 3.0, 1.0], [0.0, 1.0, 2.0]];
        let gradients = mat![[1.0], [2.0], [-1.0]];
        let chosen = Form::new(hessian.clone(), &gradients).unwrap();
        assert!(matches!(chosen, Form::RangeSpace { .. }));
        assert_solves(&chosen, &hessian, &gradients);
        let other = Form::null_space(hessian.clone(), &gradients).unwrap();
        assert_solves(&other, &hessian, &gradients);
    }

    #[test]
    fn a_singular_hessian_takes_the_null_space_form() {
        let hessian = mat![[4.0, 1.0, 0.0], [1.0, 3.0, 0.0], [0.0, 0.0, 0.0]];
        let gradients = mat![[1.0], [2.0], [-1.0]];
        let chosen = Form::new(hessian.clone(), &gradients).unwrap();
        assert!(matches!(chosen, Form::NullSpace { .. }));
        assert_solves(&chosen, &hessian, &gradients);
    }

    #[test]
    fn dependent_gradients_are_noticed() {
        let gradients = mat![[1.0, 2.0], [2.0, 4.0], [-1.0, -2.0]];
        let form = Form::new(Mat::identity(3, 3), &gradients);
        assert_eq!(form.err(), Some(Singular::Dependent));
    }
}
