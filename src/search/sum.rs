//! The search over candidates that are sums of a few waveforms, one option from each group.
//!
//! Samples are sorted by their expected power, so the few that can hold the peak come first, and
//! a candidate is dropped at the first block of them that passes the best peak so far. The
//! combinations of the first groups fill the vector lanes.

use std::cmp::Reverse;

use fearless_simd::{Level, dispatch, prelude::*};
use num_complex::Complex32;

use crate::aligned::Aligned;
use crate::planar::{Lanes, lane_count};
use crate::vector;

/// Finds the options whose sum has the lowest peak.
#[derive(Clone, Debug)]
pub(crate) struct SumSearch {
    level: Level,
    samples: usize,
    options: usize,
    /// The waveform with option 0 in every group.
    base: Vec<Complex32>,
    /// What each option adds to `base`, by group, then option; option 0 adds nothing.
    changes: Vec<Complex32>,
    choice: Vec<usize>,
    trial: Vec<usize>,
    work: Vec<Complex32>,
    /// Expected power's bits and sample index, hottest first.
    order: Vec<(Reverse<u32>, u32)>,
    /// The groups whose combinations are in the lanes.
    lane_groups: usize,
    /// For each sorted sample, `base` plus each lane's combination.
    lane_sums: Aligned<f32>,
    /// The other groups' changes, by block of sorted samples, then group, then option.
    sorted_changes: Aligned<f32>,
}

impl SumSearch {
    pub(crate) fn new(samples: usize, groups: usize, options: usize) -> Self {
        Self::at_level(Level::new(), samples, groups, options)
    }

    fn at_level(level: Level, samples: usize, groups: usize, options: usize) -> Self {
        let lanes = lane_count(level);
        let lane_groups = groups.min(lanes.ilog(options) as usize);
        let padded = samples.next_multiple_of(lanes);
        Self {
            level,
            samples,
            options,
            base: vec![Complex32::ZERO; samples],
            changes: vec![Complex32::ZERO; samples * groups * options],
            choice: vec![0; groups],
            trial: vec![0; groups],
            work: vec![Complex32::ZERO; samples],
            order: Vec::with_capacity(padded),
            lane_groups,
            lane_sums: Aligned::zeros(2 * padded * lanes),
            sorted_changes: Aligned::zeros(2 * padded * (groups - lane_groups) * options),
        }
    }

    /// Sets the waveform that has option 0 in every group. Call this first.
    pub(crate) fn set_base(&mut self, waveform: &[Complex32]) {
        self.base.copy_from_slice(waveform);
    }

    /// Sets the waveform that differs from the base only in having `option` in `group`.
    pub(crate) fn set_variant(&mut self, group: usize, option: usize, waveform: &[Complex32]) {
        let change = &mut self.changes[(group * self.options + option) * self.samples..];
        for ((change, variant), base) in change.iter_mut().zip(waveform).zip(&self.base) {
            *change = variant - base;
        }
    }

    fn change(&self, group: usize, option: usize) -> &[Complex32] {
        &self.changes[(group * self.options + option) * self.samples..][..self.samples]
    }

    /// The best option of each group, over all combinations.
    pub(crate) fn exact(&mut self) -> &[usize] {
        if !self.choice.is_empty() {
            dispatch!(self.level, simd => {
                self.sort_samples();
                self.tabulate(simd);
                self.try_all(simd);
            });
        }
        &self.choice
    }

    /// A local optimum: sweeps over the groups, giving each its best option, until none changes.
    pub(crate) fn greedy(&mut self) -> &[usize] {
        // Bounds the time for one symbol; later sweeps hardly ever change anything.
        const MAX_SWEEPS: usize = 8;
        self.choice.fill(0);
        let mut best = vector::peak_and_energy(&self.base).0;
        let mut work = std::mem::take(&mut self.work);
        for _ in 0..MAX_SWEEPS {
            let before = best;
            for group in 0..self.choice.len() {
                for option in 0..self.options {
                    let swap = self
                        .change(group, option)
                        .iter()
                        .zip(self.change(group, self.choice[group]));
                    for ((sum, current), (new, old)) in work.iter_mut().zip(&self.base).zip(swap) {
                        *sum = current + (new - old);
                    }
                    let peak = vector::peak_and_energy(&work).0;
                    if peak < best {
                        (best, self.choice[group]) = (peak, option);
                        std::mem::swap(&mut self.base, &mut work);
                    }
                }
            }
            if best >= before {
                break;
            }
        }
        self.work = work;
        &self.choice
    }

    /// Orders the samples by |mean|² + variance over all candidates.
    #[inline(always)]
    fn sort_samples(&mut self) {
        const CHUNK: usize = 64;
        self.order.clear();
        let share = (self.options as f32).recip();
        for start in (0..self.samples).step_by(CHUNK) {
            let range = start..self.samples.min(start + CHUNK);
            let (mut centre, mut variance) = ([Complex32::ZERO; CHUNK], [0f32; CHUNK]);
            centre[..range.len()].copy_from_slice(&self.base[range.clone()]);
            for group in 0..self.choice.len() {
                let mut mean = [Complex32::ZERO; CHUNK];
                for option in 1..self.options {
                    let changes = &self.change(group, option)[range.clone()];
                    for ((mean, variance), change) in
                        mean.iter_mut().zip(&mut variance).zip(changes)
                    {
                        *mean += change * share;
                        *variance += change.norm_sqr() * share;
                    }
                }
                for ((centre, variance), mean) in centre.iter_mut().zip(&mut variance).zip(mean) {
                    *centre += mean;
                    *variance -= mean.norm_sqr();
                }
            }
            let expected =
                centre.iter().zip(variance).map(|(centre, variance)| centre.norm_sqr() + variance);
            self.order.extend(
                expected
                    .zip(range)
                    .map(|(power, index)| (Reverse(power.abs().to_bits()), index as u32)),
            );
        }
        self.order.sort_unstable_by_key(|entry| entry.0);
    }

    #[inline(always)]
    fn tabulate<S: Simd>(&mut self, _: S) {
        let (lanes, floats) = (Lanes::<S>::COUNT, Lanes::<S>::FLOATS);
        // Repeating a sample, or a combination in spare lanes, changes no peak.
        self.order.resize(self.samples.next_multiple_of(lanes), self.order[0]);
        let (in_lanes, outer) =
            self.changes.split_at(self.lane_groups * self.options * self.samples);

        for lane in 0..lanes {
            self.work.copy_from_slice(&self.base);
            let mut digits = lane;
            for group in in_lanes.chunks_exact(self.options * self.samples) {
                let change = &group[digits % self.options * self.samples..];
                self.work.iter_mut().zip(change).for_each(|(sum, change)| *sum += change);
                digits /= self.options;
            }
            for (vector, &(_, sample)) in self.lane_sums.chunks_exact_mut(floats).zip(&self.order) {
                let sum = self.work[sample as usize];
                (vector[lane], vector[lanes + lane]) = (sum.re, sum.im);
            }
        }
        let mut vectors = self.sorted_changes.chunks_exact_mut(floats);
        for block in self.order.chunks_exact(lanes) {
            for (change, vector) in outer.chunks_exact(self.samples).zip(&mut vectors) {
                for (lane, &(_, sample)) in block.iter().enumerate() {
                    (vector[lane], vector[lanes + lane]) =
                        (change[sample as usize].re, change[sample as usize].im);
                }
            }
        }
    }

    #[inline(always)]
    fn try_all<S: Simd>(&mut self, simd: S) {
        let (lanes, floats) = (Lanes::<S>::COUNT, Lanes::<S>::FLOATS);
        let outer = &mut self.trial[self.lane_groups..];
        let block_floats = outer.len() * self.options * floats;
        let mut best = f32::INFINITY;
        outer.fill(0);
        self.choice.fill(0);
        loop {
            let mut peaks = S::f32s::splat(simd, 0.0);
            for (block, lane_sums) in self.lane_sums.chunks_exact(lanes * floats).enumerate() {
                let changes = &self.sorted_changes[block * block_floats..];
                let mut shared = Lanes::splat(simd, 0.0, 0.0);
                for (group, option) in outer.iter().enumerate() {
                    shared = shared + Lanes::load(simd, changes, group * self.options + option);
                }
                for sample in 0..lanes {
                    let shared = Lanes::splat(simd, shared.re[sample], shared.im[sample]);
                    peaks = peaks.max((Lanes::load(simd, lane_sums, sample) + shared).power());
                }
                if !peaks.simd_lt(best).any_true() {
                    break;
                }
            }
            if peaks.simd_lt(best).any_true() {
                best = peaks.reduce_min();
                let mut digits = peaks.simd_le(best).to_bitmask().trailing_zeros() as usize;
                for option in &mut self.choice[..self.lane_groups] {
                    (*option, digits) = (digits % self.options, digits / self.options);
                }
                self.choice[self.lane_groups..].copy_from_slice(outer);
            }
            let Some(digit) = outer.iter().position(|&option| option + 1 < self.options) else {
                return;
            };
            outer[..digit].fill(0);
            outer[digit] += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::planar::levels;

    #[test]
    fn the_exact_search_matches_a_plain_loop_at_every_level() {
        let mut rng = crate::bits::generator(1, 0, 0);
        for (samples, groups, options) in
            [(1, 1, 2), (37, 6, 2), (64, 4, 3), (100, 4, 4), (50, 2, 16), (33, 3, 5)]
        {
            let mut waveform = || -> Vec<_> {
                (0..samples)
                    .map(|_| {
                        Complex32::new(rng.random_range(-1.0..1.0), rng.random_range(-1.0..1.0))
                    })
                    .collect()
            };
            let terms: Vec<Vec<_>> =
                (0..groups).map(|_| (0..options).map(|_| waveform()).collect()).collect();
            let sum = |choice: &[usize]| -> Vec<Complex32> {
                (0..samples)
                    .map(|n| {
                        terms.iter().zip(choice).map(|(group, &option)| group[option][n]).sum()
                    })
                    .collect()
            };
            let peak =
                |choice: &[usize]| sum(choice).iter().map(Complex32::norm_sqr).fold(0.0, f32::max);
            let digits = |number: usize| -> Vec<_> {
                (0..groups).map(|g| number / usize::pow(options, g as u32) % options).collect()
            };
            let least = (0..options.pow(groups as u32))
                .map(|n| peak(&digits(n)))
                .fold(f32::INFINITY, f32::min);

            for level in levels() {
                let mut search = SumSearch::at_level(level, samples, groups, options);
                search.set_base(&sum(&digits(0)));
                for group in 0..groups {
                    for option in 1..options {
                        search.set_variant(
                            group,
                            option,
                            &sum(&digits(option * options.pow(group as u32))),
                        );
                    }
                }
                assert!(
                    (peak(search.exact()) / least - 1.0).abs() < 1e-5,
                    "{level:?}, {groups}×{options}"
                );
                assert!(peak(search.greedy()) <= peak(&digits(0)));
            }
        }
    }
}
