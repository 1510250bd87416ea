//! The weights of a blur.

use crate::grid::Plane;
use crate::{Error, Result};

/// A Gaussian is cut off at this many standard deviations.
const GAUSSIAN_REACH: f64 = 4.0;
/// The longest side of a kernel made from a formula. A mistyped size stops here, not in the allocator.
const LONGEST_SIDE: f64 = 4096.0;
/// What counts as zero beside the sum of the weights' magnitudes: a little above their rounding.
pub(super) const NEGLIGIBLE: f64 = 1e-13;

/// A blur: the picture that a single bright pixel becomes.
///
/// The weights sum to 1, and the centre is at `(width / 2, height / 2)`, rounded down. An image is
/// convolved with them, with its borders mirrored (`d c b a | a b c d`).
///
/// ```
/// let kernel = tvpath::Kernel::new(3, 1, vec![1.0, 2.0, 1.0])?;
/// assert_eq!(kernel.values(), [0.25, 0.5, 0.25]);
/// # Ok::<(), tvpath::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Kernel {
    pub(super) weights: Plane,
}

impl Kernel {
    /// Takes `values`, row after row, and scales them to sum 1.
    ///
    /// # Errors
    /// If they are none, do not fill the rectangle, are not all finite, or sum to zero.
    pub fn new(width: usize, height: usize, values: Vec<f64>) -> Result<Self> {
        let refuse = |fault: String| Err(Error::Setting(format!("the blur kernel {fault}")));
        if values.is_empty() {
            return refuse("is empty".into());
        }
        if width.checked_mul(height) != Some(values.len()) {
            let count = values.len();
            return refuse(format!("is {width}×{height}, but has {count} values"));
        }
        if let Some(index) = values.iter().position(|value| !value.is_finite()) {
            let (value, row, column) = (values[index], index / width + 1, index % width + 1);
            return refuse(format!("holds {value} in row {row}, column {column}"));
        }
        // Dividing by the largest first keeps the sum from overflowing.
        let largest = values.iter().fold(f64::MIN_POSITIVE, |a, b| b.abs().max(a));
        let scaled = Plane::new(width, height, values).map(|value| value / largest);
        let sum: f64 = scaled.values().iter().sum();
        let magnitude: f64 = scaled.values().iter().map(|value| value.abs()).sum();
        if sum.abs() <= NEGLIGIBLE * magnitude {
            return refuse("sums to zero, so it cannot be scaled to sum 1".into());
        }
        Ok(Self {
            weights: scaled.map(|value| value / sum),
        })
    }

    /// A Gaussian with a standard deviation of `sigma` pixels, cut off at the pixel nearest `4·sigma`.
    ///
    /// # Errors
    /// If `sigma` is not above 0, or is above 512.
    pub fn gaussian(sigma: f64) -> Result<Self> {
        let most = LONGEST_SIDE / (2.0 * GAUSSIAN_REACH);
        check_size("the width of a Gaussian blur", sigma, most)?;
        let reach = (GAUSSIAN_REACH * sigma).round() as usize;
        let bell = |i: usize| (-0.5 * (i.abs_diff(reach) as f64 / sigma).powi(2)).exp();
        let profile: Vec<f64> = (0..=2 * reach).map(bell).collect();
        let rows = profile.iter().map(|a| profile.iter().map(move |b| a * b));
        Self::new(profile.len(), profile.len(), rows.flatten().collect())
    }

    /// A straight motion of `length` pixels, turned anticlockwise from the horizontal by `degrees`.
    ///
    /// The stroke's middle is at the centre, and each pixel weighs as much of it as it contains.
    ///
    /// # Errors
    /// If `length` is not above 0 or is above 4096, or if `degrees` is not finite.
    pub fn motion(length: f64, degrees: f64) -> Result<Self> {
        check_size("the length of a motion blur", length, LONGEST_SIDE)?;
        if !degrees.is_finite() {
            return Err(Error::Setting(format!(
                "the angle of a motion blur must be a finite number, not {degrees}"
            )));
        }
        // Rows count downwards, so an anticlockwise turn lowers y.
        let (sine, cosine) = (degrees % 360.0).to_radians().sin_cos();
        let [across, down] = [cosine, -sine].map(|part| crossings(length * part));
        let shared = |a: &[f64; 2], b: &[f64; 2]| {
            let share = a[1].min(b[1]) - a[0].max(b[0]);
            if share > NEGLIGIBLE { share } else { 0.0 }
        };
        let rows = down.iter().map(|a| across.iter().map(|b| shared(a, b)));
        Self::new(across.len(), down.len(), rows.flatten().collect())
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.weights.width()
    }

    /// The number of rows.
    pub fn height(&self) -> usize {
        self.weights.height()
    }

    /// The weights, row after row.
    pub fn values(&self) -> &[f64] {
        self.weights.values()
    }

    /// Checks that the kernel is no larger than an image.
    pub(crate) fn check_fits(&self, width: usize, height: usize) -> Result<()> {
        if self.width() <= width && self.height() <= height {
            return Ok(());
        }
        Err(Error::Setting(format!(
            "the blur kernel ({}×{}) is larger than the image ({width}×{height})",
            self.width(),
            self.height()
        )))
    }

    /// Whether mirroring either axis about the centre changes nothing. Then `Kᵀ = K`.
    pub(crate) fn is_symmetric(&self) -> bool {
        let (width, height) = (self.width(), self.height());
        let at = |x, y| match x < width && y < height {
            true => self.weights[(x, y)],
            false => 0.0,
        };
        let mut places = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
        places.all(|(x, y)| {
            [at(width / 2 * 2 - x, y), at(x, height / 2 * 2 - y)]
                .iter()
                .all(|mirrored| (mirrored - at(x, y)).abs() <= NEGLIGIBLE)
        })
    }
}

fn check_size(name: &str, value: f64, most: f64) -> Result<()> {
    if value > 0.0 && value <= most {
        return Ok(());
    }
    Err(Error::Setting(format!(
        "{name} must be above 0 and at most {most}, not {value}"
    )))
}

/// When a point that moves by `travel` during the times −½ to ½ enters and leaves each pixel.
fn crossings(travel: f64) -> Vec<[f64; 2]> {
    let reach = (0.5 * travel.abs() * (1.0 - NEGLIGIBLE)).round() as isize;
    let during = |pixel: isize| {
        let [a, b] = [-0.5, 0.5].map(|side| (pixel as f64 + side) / travel);
        [a.min(b).max(-0.5), a.max(b).min(0.5)]
    };
    (-reach..=reach).map(during).collect()
}
