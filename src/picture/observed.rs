//! A picture as the solvers see it: with its missing and its masked pixels set apart.

use std::borrow::Cow;
use std::hint::select_unpredictable;
use std::ops::Deref;
use std::sync::Arc;

use bytemuck::cast_slice_mut;

use super::basis::Channel;
use super::samples::{Sample, typed};
use super::{ColorSpace, Depth, Picture, Samples};
use crate::grid::holes::{Holes, Role};
use crate::grid::{Plane, Rows, vectorised};
use crate::{Error, Result};

/// Programs write the largest 32-bit float in place of an infinity, rounded in various ways.
const SATURATED: f64 = 3.399e38;
/// Running extremes that are kept side by side, so that their loop vectorises.
const RUN: usize = 256;

/// A picture and its holes. Its own methods take the place of the picture's, and allow for them.
#[derive(Clone)]
pub(crate) struct Observed<'a> {
    picture: Cow<'a, Picture>,
    holes: Option<Arc<Holes>>,
    /// The stored levels that stand for "no data".
    nodata: Vec<f64>,
}

impl Deref for Observed<'_> {
    type Target = Picture;

    fn deref(&self) -> &Picture {
        &self.picture
    }
}

impl<'a> Observed<'a> {
    /// A pixel is missing if a sample of it is not finite, has the level `nodata` or the file's own
    /// no-data level, or is absent from the file.
    pub fn new(picture: &'a Picture, nodata: Option<f64>) -> Self {
        let nodata: Vec<_> = nodata.into_iter().chain(picture.nodata()).collect();
        let mut roles = typed!(&picture.samples, samples => roles(picture, samples, &nodata));
        if let Some(absent) = picture.absent() {
            let whole = || Plane::filled(picture.width, picture.height, Role::Data);
            let pixels = roles
                .get_or_insert_with(whole)
                .values_mut()
                .iter_mut()
                .zip(absent);
            pixels
                .filter(|(_, absent)| **absent != 0)
                .for_each(|(role, _)| *role = Role::Missing);
        }
        let observed = Self {
            picture: Cow::Borrowed(picture),
            holes: None,
            nodata,
        };
        match roles {
            Some(roles) => observed.with_roles(roles),
            None => observed,
        }
    }

    /// Masks the pixels that are visible and not black in `mask`, even missing ones.
    pub fn masked(self, mask: &Picture) -> Result<Self> {
        let (width, height) = (self.width, self.height);
        if (mask.width, mask.height) != (width, height) {
            return Err(Error::Picture(format!(
                "the mask is {}×{}, but the picture is {width}×{height}",
                mask.width, mask.height
            )));
        }
        let is_marked = |x, y| {
            let first = (y * width + x) * mask.channels;
            let mut samples = (first..first + mask.channels).map(|i| mask.samples.value(i));
            samples.any(|value| value.abs() > 0.0) && mask.is_visible(x, y)
        };
        let roles = Plane::from_fn(width, height, |x, y| match is_marked(x, y) {
            true => Role::Masked,
            false => self.role(x, y),
        });
        if roles.values().iter().all(|&role| role == Role::Masked) {
            return Err(Error::Picture(
                "the mask covers the whole picture, so there is nothing to fill it from".into(),
            ));
        }
        Ok(self.with_roles(roles))
    }

    /// Beside other holes, transparent pixels are missing too: their stand-ins might be holes.
    fn with_roles(self, mut roles: Plane<Role>) -> Self {
        if self.alpha.is_some() && roles.values().iter().any(|&role| role != Role::Data) {
            for (y, row) in roles.rows_mut().enumerate() {
                let hidden = (0..).zip(row).filter(|(x, _)| !self.is_visible(*x, y));
                hidden.for_each(|(_, role)| *role = Role::Missing);
            }
        }
        let holes = Holes::new(roles);
        Self { holes, ..self }
    }

    pub fn holes(&self) -> Option<&Arc<Holes>> {
        self.holes.as_ref()
    }

    #[inline]
    fn role(&self, x: usize, y: usize) -> Role {
        (self.holes.as_ref()).map_or(Role::Data, |holes| holes.roles()[(x, y)])
    }

    /// Whether the pixel is neither a hole nor transparent.
    #[inline]
    pub fn is_data(&self, x: usize, y: usize) -> bool {
        self.role(x, y) == Role::Data && self.is_visible(x, y)
    }

    /// The roles in row `y`, in which transparent pixels are missing.
    pub fn row_roles(&self, y: usize) -> Cow<'_, [Role]> {
        let role = |x| {
            if self.is_visible(x, y) {
                Role::Data
            } else {
                Role::Missing
            }
        };
        match &self.holes {
            Some(holes) => Cow::Borrowed(holes.roles().row(y)),
            None => (0..self.width).map(role).collect(),
        }
    }

    /// Whether every pixel [`is_data`](Self::is_data) for certain.
    pub fn is_whole(&self) -> bool {
        self.holes.is_none() && self.alpha.is_none()
    }

    pub fn crop(&self, x: usize, y: usize, width: usize, height: usize) -> Result<Self> {
        let picture = Cow::Owned(self.picture.crop(x, y, width, height)?);
        let crop = |holes: &Arc<Holes>| {
            let role = |across, down| holes.roles()[(x + across, y + down)];
            Holes::new(Plane::from_fn(width, height, role))
        };
        Ok(Self {
            picture,
            holes: self.holes.as_ref().and_then(crop),
            nodata: self.nodata.clone(),
        })
    }

    /// The same picture, without a copy of its samples.
    pub fn borrowed(&self) -> Observed<'_> {
        Observed {
            picture: Cow::Borrowed(&self.picture),
            holes: self.holes.clone(),
            nodata: self.nodata.clone(),
        }
    }

    /// Sets some samples of one channel, each given by its pixel's index and its value.
    pub fn replace(&mut self, channel: usize, values: &[(usize, f64)]) {
        if !values.is_empty() {
            let picture = self.picture.to_mut();
            typed!(&mut picture.samples, samples => for &(pixel, value) in values {
                samples[pixel * picture.channels + channel] = Sample::from_value(value);
            });
        }
    }

    /// Plane number `index` in `space`, with its holes filled from the data. Every value is finite.
    pub fn plane(&self, space: ColorSpace, index: usize) -> Plane {
        let mut plane = self.picture.plane(space, index);
        if let Some(holes) = &self.holes {
            holes.fill(&mut plane);
        }
        plane
    }

    /// The same plane, without a copy of it unless there is something to fill.
    pub fn rows(&self, space: ColorSpace, index: usize) -> Box<dyn Rows + '_> {
        let picture = &*self.picture;
        match self.holes.is_none() && picture.stand_ins().next().is_none() {
            true => Box::new(Channel {
                picture,
                space,
                index,
            }),
            false => Box::new(self.plane(space, index)),
        }
    }

    /// The least and the greatest sample of the data, or zeros if there is none.
    pub fn range(&self) -> (f64, f64) {
        match &self.holes {
            None => self.visible_range(),
            Some(holes) if holes.data() == 0 => (0.0, 0.0),
            Some(_) => typed!(&self.samples, samples => data_range(samples, &self.sample_roles())),
        }
    }

    /// The role of each sample. It is empty without holes.
    fn sample_roles(&self) -> Cow<'_, [Role]> {
        let roles = (self.holes.as_ref()).map_or(&[][..], |holes| holes.roles().values());
        match self.channels {
            1 => Cow::Borrowed(roles),
            _ => roles.iter().flat_map(|&role| [role; 3]).collect(),
        }
    }

    /// The same for the data of all `pages`.
    pub fn joint_range(pages: &[Self]) -> (f64, f64) {
        let has_data = |page: &&Self| page.holes().is_none_or(|holes| holes.data() > 0);
        let ranges = pages.iter().filter(has_data).map(Self::range);
        let joint = ranges.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        joint.unwrap_or((0.0, 0.0))
    }

    /// This picture with its colour replaced by `planes`, at `depth` or else its own. Missing pixels
    /// keep their samples, and no other takes a level that stands for "no data".
    pub fn with_planes(
        &self,
        planes: &[impl Rows],
        space: ColorSpace,
        depth: Option<Depth>,
    ) -> Picture {
        let mut result = self.picture.with_planes(planes, space, depth);
        for &level in self.nodata.iter().filter(|level| !level.is_nan()) {
            let marker = level / self.samples.full();
            if !result.samples.is_float() {
                typed!(&mut result.samples, samples => avoid(samples, marker, &self.samples));
            }
        }
        if self.holes.as_ref().is_some_and(|holes| holes.missing > 0) {
            let own = self.samples.like(&result.samples);
            let to = result.samples.bytes_mut();
            typed!(&*own, own => restore(cast_slice_mut(to), own, &self.sample_roles()));
        }
        result
    }
}

impl Picture {
    /// The least and the greatest sample that is visible and not missing, on the scale of 0 to 1.
    pub(crate) fn range(&self) -> (f64, f64) {
        Observed::new(self, None).range()
    }
}

/// Whether each pixel is data or missing, or `None` if no sample is missing.
fn roles<T: Sample>(picture: &Picture, samples: &[T], nodata: &[f64]) -> Option<Plane<Role>> {
    let is_float = picture.samples.is_float();
    if !is_float && nodata.is_empty() {
        return None;
    }
    // A float stands for the numbers that round to it, and an integer for itself alone.
    let stored = |level: f64| {
        if is_float {
            T::nearest(level).level()
        } else {
            level
        }
    };
    let [first, second] = [0, 1].map(|i| nodata.get(i).map_or(f64::NAN, |&level| stored(level)));
    let limit = match picture.samples {
        Samples::F32(_) => SATURATED,
        _ => f64::INFINITY,
    };
    let is_data = move |sample: &T| {
        let level = sample.level();
        (level.abs() < limit) & (level != first) & (level != second)
    };
    let role = |is_data| if is_data { Role::Data } else { Role::Missing };
    let roles = vectorised(
        #[inline(always)]
        || {
            let whole = samples
                .iter()
                .fold(true, |all, sample| all & is_data(sample));
            if whole {
                return None;
            }
            let mut roles = vec![Role::Data; picture.width * picture.height];
            if picture.channels == 1 {
                for (own, sample) in roles.iter_mut().zip(samples) {
                    *own = role(is_data(sample));
                }
            } else {
                for (own, rgb) in roles.iter_mut().zip(samples.as_chunks::<3>().0) {
                    *own = role(rgb.iter().all(is_data));
                }
            }
            Some(roles)
        },
    );
    Some(Plane::new(picture.width, picture.height, roles?))
}

/// Some sample must be data.
fn data_range<T: Sample>(samples: &[T], roles: &[Role]) -> (f64, f64) {
    let first = roles.iter().position(|&role| role == Role::Data);
    let first = samples[first.unwrap_or(0)];
    let (mut lows, mut highs) = ([first; RUN], [first; RUN]);
    for (samples, roles) in samples.chunks(RUN).zip(roles.chunks(RUN)) {
        let extremes = lows.iter_mut().zip(&mut highs);
        for ((low, high), (&sample, &role)) in extremes.zip(samples.iter().zip(roles)) {
            let sample = select_unpredictable(role == Role::Data, sample, first);
            *low = if sample < *low { sample } else { *low };
            *high = if sample > *high { sample } else { *high };
        }
    }
    let values = |run: [T; RUN]| run.into_iter().map(T::value);
    (
        values(lows).fold(f64::MAX, f64::min),
        values(highs).fold(f64::MIN, f64::max),
    )
}

/// Copies the missing samples of `own` to `result`.
fn restore<T: Sample>(result: &mut [T], own: &[T], roles: &[Role]) {
    for ((sample, &own), &role) in result.iter_mut().zip(own).zip(roles) {
        *sample = select_unpredictable(role == Role::Missing, own, *sample);
    }
}

/// Moves each integer that has the value `marker` by one level, towards what it was in `before`.
fn avoid<T: Sample>(samples: &mut [T], marker: f64, before: &Samples) {
    let marked = T::from_value(marker);
    let [below, above] = [-1.0, 1.0].map(|step| T::nearest(marked.level() + step));
    for (index, sample) in samples.iter_mut().enumerate() {
        if *sample == marked {
            let rises = before.value(index) > marker || below == marked;
            *sample = if rises && above != marked {
                above
            } else {
                below
            };
        }
    }
}
