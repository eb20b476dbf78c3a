//! Best-first search for the candidate whose greatest part is lowest.
//!
//! The greatest of any parts is a lower bound on the greatest of all. So the race takes one part
//! of every candidate, and then always refines the lowest bound, until that bound is complete.

use fearless_simd::prelude::*;

use crate::planar::Lanes;

/// Values within this ratio (0.00004 dB) are equal but for rounding, and the lower index wins.
const TIE: f32 = 1.0 + 1e-5;

#[derive(Clone, Debug)]
pub(super) struct Race {
    /// Padded with infinity to whole vectors.
    bounds: Vec<f32>,
    parts_done: Vec<u32>,
}

impl Race {
    pub(super) fn new(candidates: usize, lanes: usize) -> Self {
        Self {
            bounds: vec![f32::INFINITY; candidates.next_multiple_of(lanes)],
            parts_done: vec![0; candidates],
        }
    }

    /// `value(candidate, part, hopeless)` may return any lower bound that is above `hopeless`.
    #[inline(always)]
    pub(super) fn run<S: Simd>(
        &mut self,
        simd: S,
        parts: usize,
        mut value: impl FnMut(usize, usize, f32) -> f32,
    ) -> usize {
        // `max` drops the NaN that an overflow can give, so the race always ends.
        for (candidate, bound) in self.bounds[..self.parts_done.len()].iter_mut().enumerate() {
            *bound = value(candidate, 0, f32::INFINITY).max(0.0);
        }
        self.parts_done.fill(1);
        let mut hopeless = f32::INFINITY;
        loop {
            let leader = first_lowest(simd, &self.bounds);
            let part = self.parts_done[leader] as usize;
            if part == parts {
                return leader;
            }
            let bound = self.bounds[leader].max(value(leader, part, hopeless));
            (self.bounds[leader], self.parts_done[leader]) = (bound, part as u32 + 1);
            if part + 1 == parts {
                hopeless = hopeless.min(bound * TIE * TIE);
            }
        }
    }
}

/// The first index whose value ties with the lowest.
#[inline(always)]
fn first_lowest<S: Simd>(simd: S, values: &[f32]) -> usize {
    let lanes = Lanes::<S>::COUNT;
    let mut lowest = S::f32s::splat(simd, f32::INFINITY);
    for vector in values.chunks_exact(lanes) {
        lowest = lowest.min(S::f32s::from_slice(simd, vector));
    }
    let threshold = lowest.reduce_min() * TIE;
    // Masks are joined 64 at a time, since a branch for each vector would be mispredicted.
    for (block, values) in values.chunks(64).enumerate() {
        let mut ties = 0;
        for (index, vector) in values.chunks_exact(lanes).enumerate() {
            ties |= S::f32s::from_slice(simd, vector).simd_le(threshold).to_bitmask()
                << (index * lanes);
        }
        if ties != 0 {
            return 64 * block + ties.trailing_zeros() as usize;
        }
    }
    0
}
