//! The loss's half of a splitting method: a step of the image, solved under the cosine transform.
//!
//! The penalty's half asks for the minimiser of `f(u) + β/2 ‖Du − a‖²`. For squares and a symmetric
//! blur, one step here gives it exactly. Otherwise it is one step of a preconditioned primal-dual
//! method, in which the counts' loss and the bound `u ≥ 0` have multipliers of their own, and the
//! whole still converges.

mod anchor;

use super::loss::{Term, with_term};
use super::{Loss, Noise};
use crate::grid::blur::{Blur, Kernel};
use crate::grid::cosine::{Cosine, Spectrum};
use crate::grid::{Plane, Real, update};
use anchor::Anchor;

/// How far past each step the methods go. They converge for any value below 2. For the lasso on
/// photos, 1.95 took more iterations at small weights and hardly fewer at large ones.
pub(super) const RELAXATION: f64 = 1.8;

/// The loss of one input. Counts must be on a scale where they are typically 1, and so their
/// loss's curvature too, because that is their multiplier's step length.
pub(super) struct Fidelity<T> {
    noise: Noise,
    /// Without a blur, a value that is not finite marks a pixel that the loss leaves out.
    observed: Plane<T>,
    blur: Option<Blurring<T>>,
    /// The multiplier of a loss that is not quadratic, which tends to its slope.
    slopes: Option<Plane<T>>,
    /// The multiplier of `u ≥ 0`. Without a blur, the counts' loss keeps that bound by itself.
    bound_multiplier: Option<Plane<T>>,
    cosine: Cosine<T>,
    /// The inverse of the step's metric, `curvature + βL`.
    metric: Spectrum<T>,
    beta: f64,
    /// Whether the loss is squares under a symmetric blur, whose steps go by an anchor.
    anchored: bool,
    anchor: Option<Anchor<T>>,
}

struct Blurring<T> {
    operator: Blur<T>,
    /// A bound on `KᵀK` that is diagonal under the cosine transform.
    power: Plane<f32>,
    fit: Plane<T>,
    spread: Plane<T>,
}

impl<T: Real> Fidelity<T> {
    /// Prepares steps with the penalty `beta`.
    pub fn new(loss: &Loss, observed: Plane<T>, beta: f64) -> Self {
        let (width, height) = (observed.width(), observed.height());
        let zeros = || Plane::filled(width, height, T::zero());
        let blur = loss.blur.as_ref().map(|kernel| {
            let margin = power_margin(kernel);
            let power = kernel
                .power(width, height)
                .map(|power| (margin * power) as f32);
            Blurring {
                operator: Blur::new(kernel),
                power,
                fit: zeros(),
                spread: zeros(),
            }
        });
        let traits = loss.noise.traits();
        let cosine = Cosine::new(width, height);
        let mut fidelity = Self {
            noise: loss.noise,
            slopes: (!traits.quadratic).then(zeros),
            bound_multiplier: (traits.counts && blur.is_some()).then(zeros),
            metric: cosine.spectrum(|_, _, _| 0.0),
            beta,
            anchored: traits.quadratic && loss.blur.as_ref().is_some_and(Kernel::is_symmetric),
            anchor: None,
            observed,
            blur,
            cosine,
        };
        fidelity.set_penalty(beta);
        fidelity
    }

    pub fn set_penalty(&mut self, beta: f64) {
        (self.beta, self.anchor) = (beta, None);
        let (blur, bound_step) = (&self.blur, self.bound_step());
        self.metric = self.cosine.spectrum(|x, y, eigenvalue| {
            let power = blur.as_ref().map_or(1.0, |blur| blur.power[(x, y)].wide());
            (power + bound_step + beta * eigenvalue).recip()
        });
    }

    /// Takes a relaxed step of `image`. `force` comes in as the gradient of the penalty's side at
    /// `image`, which is `βDᵀ(Du − a)`, and is used up.
    pub fn step(&mut self, image: &mut Plane<T>, force: &mut Plane<T>) {
        if self.anchored {
            let kept = self.anchor.take().filter(Anchor::is_fresh);
            let mut anchor = kept.unwrap_or_else(|| {
                let mut gradient = image.map(|_| T::zero());
                self.add_gradient(image, &mut gradient);
                Anchor::new(image, gradient, self.beta)
            });
            anchor.step(image, force, |force| {
                self.cosine.filter(force, &self.metric)
            });
            self.anchor = Some(anchor);
            return;
        }
        self.add_gradient(image, force);
        self.cosine.filter(force, &self.metric);
        update([image], [force], |[u], [step]| {
            [u - T::of(RELAXATION) * step]
        });
    }

    /// The step length of `bound_multiplier`.
    fn bound_step(&self) -> f64 {
        match self.bound_multiplier {
            Some(_) => self.beta.min(1.0),
            None => 0.0,
        }
    }

    fn add_gradient(&mut self, image: &Plane<T>, force: &mut Plane<T>) {
        let bound_step = T::of(self.bound_step());
        let Self {
            noise,
            observed,
            blur,
            slopes,
            bound_multiplier,
            ..
        } = self;
        // Where the bound has its own multiplier, a zero count's term is linear. If both multipliers
        // held the bound, they would take very long to share it out.
        let bounded = bound_multiplier.is_some();
        let count = move |[fit, slope]: [T; 2], [w]: [T; 1]| {
            let goal = (fit + slope) - Noise::Poisson.proximal(w, fit + slope, T::one());
            let is_linear = bounded && w == T::zero();
            relax(slope, if is_linear { T::one() } else { goal })
        };
        match (blur, slopes) {
            (None, None) => update([force], [image, observed], |[sum], [u, w]| {
                [if w.is_finite() { sum + u - w } else { sum }]
            }),
            (None, Some(slopes)) => with_term!(noise, L => {
                update([force, slopes], [image, observed], |[sum, slope], [u, w]| {
                    let goal = (u + slope) - L::proximal(w, u + slope, T::one());
                    let [term, slope] = relax(slope, if w.is_finite() { goal } else { T::zero() });
                    [sum + term, slope]
                })
            }),
            (
                Some(Blurring {
                    operator,
                    fit,
                    spread,
                    ..
                }),
                slopes,
            ) => {
                let blurred = operator.apply(image);
                match slopes {
                    None => blurred.update([fit], [observed], |[fit], [w]| [fit - w]),
                    Some(slopes) => blurred.update([fit, slopes], [observed], count),
                }
                let gradient = operator.adjoint(fit);
                gradient.update([spread, force], [], |[term, sum], []| [term, sum + term]);
            }
        }
        if let Some(multiplier) = bound_multiplier {
            update([force, multiplier], [image], move |[sum, old], [u]| {
                let [term, new] = relax(old, (old + bound_step * u).min(T::zero()));
                [sum + term, new]
            });
        }
    }
}

/// The extrapolation that the image's step needs, and the `multiplier` moved past its `goal`.
#[inline(always)]
pub(super) fn relax<T: Real>(multiplier: T, goal: T) -> [T; 2] {
    let step = goal - multiplier;
    [goal + step, multiplier + T::of(RELAXATION) * step]
}

/// A factor that makes [`Kernel::power`] a bound on `KᵀK`.
///
/// Mirror a plane into four quadrants and blur the whole periodically: the energy is four times
/// what the power predicts. It is also the sum of the energies under the kernel's four mirror
/// images, so it bounds `‖Ku‖²` once for each of them that equals the kernel.
fn power_margin(kernel: &Kernel) -> f64 {
    let centred = kernel.width() % 2 == 1 && kernel.height() % 2 == 1;
    let mut turned = kernel.values().iter().zip(kernel.values().iter().rev());
    if kernel.is_symmetric() {
        1.0
    } else if centred && turned.all(|(a, b)| (a - b).abs() < 1e-12) {
        2.0
    } else {
        4.0
    }
}
