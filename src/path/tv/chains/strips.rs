//! A plane cut into strips of sixteen chains, which lie side by side in the lanes of a vector.

use rayon::prelude::*;

use super::super::aligned::Aligned;
use super::super::input::Input;
use crate::grid::Real;
use crate::grid::lanes::{LANES, Lanes};

/// The chains are the plane's columns or its rows. Both directions are padded with zeros to whole
/// tiles, so that a tile of one layout is the transpose of a tile of the other.
pub(super) struct Strips<T> {
    /// The padded length of a chain.
    stride: usize,
    vectors: Aligned<T>,
}

impl<T: Real> Strips<T> {
    pub fn zeros(chains: usize, length: usize) -> Self {
        // An odd stride, so that a row of tiles does not fall into one set of the cache.
        let stride = length.next_multiple_of(LANES) + 1;
        Self {
            stride,
            vectors: Aligned::zeros(chains.div_ceil(LANES) * stride),
        }
    }

    /// Strips of the columns of `input`.
    pub fn of_input(input: &Input) -> Self {
        /// The rows that one task copies.
        const BAND: usize = 4 * LANES;
        let mut strips = Self::zeros(input.width(), input.height());
        let mut bands: Vec<Vec<_>> = (0..input.height()).step_by(BAND).map(|_| vec![]).collect();
        for strip in strips.iter_mut() {
            let pieces = strip[..input.height()].chunks_mut(BAND);
            (bands.iter_mut().zip(pieces)).for_each(|(band, piece)| band.push(piece));
        }
        (bands.into_par_iter().enumerate()).for_each(|(index, mut pieces)| {
            let mut row = vec![[T::zero(); LANES]; pieces.len()];
            for y in 0..pieces[0].len() {
                input.read(index * BAND + y, row.as_flattened_mut());
                (pieces.iter_mut().zip(&row)).for_each(|(piece, lanes)| piece[y] = *lanes);
            }
        });
        strips
    }

    pub fn stride(&self) -> usize {
        self.stride
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = &[Lanes<T>]> {
        self.vectors.chunks_exact(self.stride)
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut [Lanes<T>]> {
        self.vectors.chunks_exact_mut(self.stride)
    }

    pub fn par_iter(&self) -> impl IndexedParallelIterator<Item = &[Lanes<T>]> {
        self.vectors.par_chunks_exact(self.stride)
    }

    pub fn par_iter_mut(&mut self) -> impl IndexedParallelIterator<Item = &mut [Lanes<T>]> {
        self.vectors.par_chunks_exact_mut(self.stride)
    }

    #[inline(always)]
    pub fn strip(&self, index: usize) -> &[Lanes<T>] {
        &self.vectors[index * self.stride..][..self.stride]
    }

    pub fn strip_mut(&mut self, index: usize) -> &mut [Lanes<T>] {
        &mut self.vectors[index * self.stride..][..self.stride]
    }
}
