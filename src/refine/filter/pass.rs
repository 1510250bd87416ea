//! One pass over a picture: group its patches, estimate each group, and average the estimates.

use std::marker::PhantomData;

use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use super::batch::Batch;
use super::matching::Matching;
use super::tile::{PIXELS, Place, SIDE, STRIDE, Tile, Window, blank_window};
use crate::Result;
use crate::grid::lanes::LANES;
use crate::grid::{Plane, vectorised};

/// Tiles are filtered so many at a time, and then added up in order. So the sums do not depend on
/// the number of threads, and the windows that wait for their turn take 10 MB at most.
const TILES_AT_ONCE: usize = 128;

/// The noise that a pass removes.
pub(crate) struct Variances<'a> {
    /// The variance of each cosine coefficient of a patch, for each plane. None is 0.
    pub spectra: Vec<[f32; PIXELS]>,
    /// Their multiple at a value of the first plane.
    pub at_brightness: &'a (dyn Fn(f32) -> f32 + Sync),
}

/// Told of a share of the work, as each tile is done. It may cancel.
pub(crate) type Tick<'a> = &'a (dyn Fn(f64) -> Result<()> + Sync);

/// Similar patches of one plane.
pub(super) struct Group<'a> {
    pub noisy: &'a Window,
    pub guide: &'a Window,
    pub places: &'a [Place],
    pub variances: [f32; PIXELS],
}

/// A way to denoise a group, with the scratch space for it.
pub(super) trait Estimator {
    /// The size of a group.
    const MEMBERS: usize;
    /// Whether the members must come nearest first.
    const SORTED: bool;

    fn new() -> Box<Self>;

    /// Scatters the estimate of each member into `sums`.
    fn estimate<S: Simd>(&mut self, simd: S, group: &Group, sums: &mut Window);
}

/// The groups of a picture, as the estimator `E` takes them.
pub(super) struct Groups<E> {
    tiles: Vec<TileGroups>,
    size: [usize; 2],
    estimator: PhantomData<fn() -> E>,
}

struct TileGroups {
    tile: Tile,
    /// The members of one group after another.
    places: Vec<Place>,
    /// The mean of each group's reference patch.
    brightness: Vec<f32>,
}

impl<E: Estimator> Groups<E> {
    /// Groups the patches that are alike in `plane`.
    pub fn find(plane: &Plane<f32>, tick: Tick) -> Result<Self> {
        let tiles = Tile::covering(plane);
        let of_tile = |window: &mut Box<Window>, &tile: &Tile| {
            tile.read(plane, window);
            let places = Arch::new().dispatch(Matching {
                window,
                tile,
                whole: tile.whole_patches(plane),
                members: E::MEMBERS,
                sorted: E::SORTED,
            });
            let brightness = tile.references().map(|place| mean(window, place));
            tick(1.0 / tiles.len() as f64)?;
            Ok(TileGroups {
                tile,
                places,
                brightness: brightness.collect(),
            })
        };
        Ok(Self {
            tiles: tiles
                .par_iter()
                .map_init(blank_window, of_tile)
                .collect::<Result<_>>()?,
            size: [plane.width(), plane.height()],
            estimator: PhantomData,
        })
    }

    /// Replaces each pixel of each `guide` by the mean of its estimates in all the groups that hold it.
    pub fn filter(
        &self,
        noisy: &[Plane<f32>],
        guides: &mut [Plane<f32>],
        variances: &Variances,
        tick: Tick,
    ) -> Result<()> {
        let weights = self.sum(
            || (),
            |(), groups, sums| {
                const ONES: Batch = Batch([[1.0; LANES]; PIXELS]);
                vectorised(
                    #[inline(always)]
                    || {
                        for places in groups.places.chunks(LANES) {
                            ONES.scatter(places, sums);
                        }
                    },
                );
                Ok(())
            },
        )?;
        for ((noisy, guide), spectrum) in noisy.iter().zip(guides).zip(&variances.spectra) {
            let scratch = || (E::new(), [blank_window(), blank_window()]);
            *guide = self.sum(scratch, |(estimator, windows), groups, sums| {
                groups.tile.read(noisy, &mut windows[0]);
                groups.tile.read(guide, &mut windows[1]);
                Arch::new().dispatch(Estimation {
                    estimator: &mut **estimator,
                    groups,
                    windows,
                    spectrum,
                    at_brightness: variances.at_brightness,
                    sums,
                });
                tick(1.0 / self.tiles.len() as f64)
            })?;
            let rows = guide.values_mut().par_chunks_mut(self.size[0]).enumerate();
            rows.for_each(|(y, row)| {
                row.iter_mut()
                    .zip(weights.row(y))
                    .for_each(|(sum, weight)| *sum /= weight);
            });
        }
        Ok(())
    }

    /// The sum over the tiles of what `scatter` puts in their windows.
    fn sum<T>(
        &self,
        scratch: impl Fn() -> T + Sync,
        scatter: impl Fn(&mut T, &TileGroups, &mut Window) -> Result<()> + Sync,
    ) -> Result<Plane<f32>> {
        let mut plane = Plane::filled(self.size[0], self.size[1], 0.0);
        let mut windows = Vec::new();
        windows.resize_with(TILES_AT_ONCE.min(self.tiles.len()), blank_window);
        for tiles in self.tiles.chunks(TILES_AT_ONCE) {
            let tasks = tiles.par_iter().zip(&mut windows);
            tasks.try_for_each_init(&scratch, |scratch, (groups, window)| {
                window.fill(0.0);
                scatter(scratch, groups, window)
            })?;
            for (groups, window) in tiles.iter().zip(&windows) {
                groups.tile.add(window, &mut plane);
            }
        }
        Ok(plane)
    }
}

/// The estimation of all the groups of one tile of one plane.
struct Estimation<'a, E> {
    estimator: &'a mut E,
    groups: &'a TileGroups,
    /// On the input and on the guide.
    windows: &'a [Box<Window>; 2],
    spectrum: &'a [f32; PIXELS],
    at_brightness: &'a (dyn Fn(f32) -> f32 + Sync),
    sums: &'a mut Window,
}

impl<E: Estimator> WithSimd for Estimation<'_, E> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let TileGroups {
            places, brightness, ..
        } = self.groups;
        for (places, &brightness) in places.chunks(E::MEMBERS).zip(brightness) {
            let (mut variances, multiple) = (*self.spectrum, (self.at_brightness)(brightness));
            variances
                .iter_mut()
                .for_each(|variance| *variance *= multiple);
            let group = Group {
                noisy: &self.windows[0],
                guide: &self.windows[1],
                places,
                variances,
            };
            self.estimator.estimate(simd, &group, self.sums);
        }
    }
}

fn mean(window: &Window, place: usize) -> f32 {
    let mut columns = [0.0; SIDE];
    for y in 0..SIDE {
        for (sum, value) in columns
            .iter_mut()
            .zip(&window[place + y * STRIDE..][..SIDE])
        {
            *sum += value;
        }
    }
    columns.iter().sum::<f32>() / PIXELS as f32
}
