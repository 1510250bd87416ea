//! The loss `f`: how far a result is from the input.

pub(super) mod gaussian;
pub(super) mod impulse;
mod noise;
pub(super) mod poisson;

pub use noise::Noise;
use noise::Traits;
pub(super) use noise::{Term, with_term};

use std::borrow::Cow;

use crate::grid::blur::{Blur, Kernel};
use crate::grid::{Plane, update};
use crate::{Error, Result};

/// The loss that all solvers share: the sum of the noise's terms over the blurred result `Ku`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Loss {
    pub noise: Noise,
    pub blur: Option<Kernel>,
}

impl Loss {
    pub fn new(noise: Noise, blur: Option<Kernel>) -> Self {
        Self { noise, blur }
    }

    /// Whether this is `½‖w − u‖²`, whose Hessian is the identity. Solvers have short cuts for it.
    pub fn is_squared_distance(&self) -> bool {
        self.noise.traits().quadratic && self.blur.is_none()
    }

    /// Whether a duality gap proves a distance from the minimiser. That takes strong convexity,
    /// which a blur or a count of zero destroys.
    pub fn proves_distance(&self) -> bool {
        self.is_squared_distance()
    }

    /// The least and the greatest value that a result may have.
    pub fn domain(&self) -> [f64; 2] {
        match self.noise.traits().counts {
            true => [0.0, f64::INFINITY],
            false => [f64::NEG_INFINITY, f64::INFINITY],
        }
    }

    /// Checks that the loss is defined for `observed`.
    pub fn validate(&self, observed: &Plane) -> Result<()> {
        if let Some(kernel) = &self.blur {
            kernel.check_fits(observed.width(), observed.height())?;
        }
        if !self.noise.traits().counts {
            return Ok(());
        }
        let mut weights = self.blur.iter().flat_map(Kernel::values);
        if weights.any(|&weight| weight < 0.0) {
            return Err(Error::Setting(
                "the blur kernel has a negative weight, which Poisson noise does not allow".into(),
            ));
        }
        match observed.values().iter().position(|&count| count < 0.0) {
            None => Ok(()),
            Some(index) => Err(Error::Picture(format!(
                "the pixel at x = {}, y = {} is negative ({}), which Poisson noise does not allow",
                index % observed.width(),
                index / observed.width(),
                observed.values()[index]
            ))),
        }
    }

    /// `K · image`.
    pub fn blurred<'a>(&self, image: &'a Plane) -> Cow<'a, Plane> {
        let Some(kernel) = &self.blur else {
            return Cow::Borrowed(image);
        };
        let mut fit = Plane::filled(image.width(), image.height(), 0.0);
        Blur::new(kernel).apply(image).write(&mut fit);
        Cow::Owned(fit)
    }

    /// `f(image)`.
    pub fn value(&self, observed: &Plane, image: &Plane) -> f64 {
        let row = |(observed, fit): (&[f64], &[f64])| -> f64 {
            let pairs = observed.iter().zip(fit);
            pairs.map(|(&w, &fit)| self.noise.value(w, fit)).sum()
        };
        let fit = self.blurred(image);
        observed.rows().zip(fit.rows()).map(row).sum()
    }

    /// `∇f(image)`.
    pub fn gradient(&self, observed: &Plane, image: &Plane) -> Plane {
        self.adjoint(self.terms(observed, image, Noise::slope))
    }

    /// `Kᵀ · slopes`.
    pub fn adjoint(&self, slopes: Plane) -> Plane {
        let Some(kernel) = &self.blur else {
            return slopes;
        };
        let mut gradient = Plane::filled(slopes.width(), slopes.height(), 0.0);
        Blur::new(kernel).adjoint(&slopes).write(&mut gradient);
        gradient
    }

    /// The diagonal `C` for which the Hessian at `image` is `KᵀCK`.
    pub fn curvature(&self, observed: &Plane, image: &Plane) -> Plane {
        self.terms(observed, image, Noise::curvature)
    }

    /// The constant image of least loss, if that is smooth. A blur keeps constants.
    pub fn blank(&self, observed: &Plane) -> Plane {
        Plane::filled(observed.width(), observed.height(), observed.mean())
    }

    fn terms(
        &self,
        observed: &Plane,
        image: &Plane,
        term: impl Fn(Noise, f64, f64) -> f64 + Sync,
    ) -> Plane {
        let mut terms = self.blurred(image).into_owned();
        update([&mut terms], [observed], |[fit], [w]| {
            [term(self.noise, w, fit)]
        });
        terms
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn counts() -> Plane {
        Plane::new(3, 2, vec![0.0, 0.4, 1.3, 0.2, 0.0, 0.9])
    }

    fn losses() -> impl Iterator<Item = Loss> {
        let kernel = Kernel::new(2, 2, vec![1.0, 2.0, 0.0, 4.0]).ok();
        [Noise::Gaussian, Noise::Poisson]
            .into_iter()
            .flat_map(move |noise| [None, kernel.clone()].map(|blur| Loss::new(noise, blur)))
    }

    #[test]
    fn the_derivatives_match_finite_differences() {
        let (observed, step) = (counts(), 1e-4);
        let image = Plane::new(3, 2, vec![0.5, 0.7, 0.9, 0.3, 0.6, 1.1]);
        for loss in losses() {
            for pixel in [(0, 0), (1, 1), (2, 0)] {
                let [below, here, above] = [-step, 0.0, step].map(|shift| {
                    let mut moved = image.clone();
                    moved[pixel] += shift;
                    loss.value(&observed, &moved)
                });
                let slope = loss.gradient(&observed, &image)[pixel];
                assert!((slope - (above - below) / (2.0 * step)).abs() < 1e-6);

                let unit = Plane::from_fn(3, 2, |x, y| f64::from((x, y) == pixel));
                let (column, diagonal) = (loss.blurred(&unit), loss.curvature(&observed, &image));
                let terms = column.values().iter().zip(diagonal.values());
                let bend: f64 = terms.map(|(k, c)| k * c * k).sum();
                assert!((bend - (above - 2.0 * here + below) / (step * step)).abs() < 1e-5);
            }
        }
    }

    #[test]
    fn the_proximal_point_is_stationary() {
        for noise in [Noise::Gaussian, Noise::Poisson, Noise::Impulse] {
            for (observed, centre, step) in [(0.3, 0.9, 0.5), (1e-9, -4.0, 2.0), (0.0, 3.0, 1.0)] {
                let fit = noise.proximal(observed, centre, step);
                assert!((step * noise.slope(observed, fit) + fit - centre).abs() < 1e-13);
            }
        }
        assert_eq!(Noise::Poisson.proximal(0.0, 0.2, 1.0), 0.0);
    }

    #[test]
    fn poisson_noise_refuses_negative_pixels_and_weights() {
        let mut observed = counts();
        let sharpen = Kernel::new(3, 1, vec![-1.0, 3.0, -1.0]).ok();
        let refusal = Loss::new(Noise::Poisson, sharpen).validate(&observed);
        assert!(refusal.unwrap_err().to_string().contains("negative weight"));
        observed[(2, 1)] = -0.25;
        let refusal = Loss::new(Noise::Poisson, None).validate(&observed);
        assert!(refusal.unwrap_err().to_string().contains("x = 2, y = 1"));
        assert!(Loss::default().validate(&observed).is_ok());
    }
}
