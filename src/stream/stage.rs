//! One pass over one block: find the highest peak, cancel it, and repeat.

use std::ops::Range;

use fearless_simd::{f32x16, prelude::*};
use num_complex::Complex32;

use super::power::power;
use super::pulse::{HALF_LENGTH_INTERVALS, windowed_sinc};

const LANES: usize = 16;

/// A peak is lowered to this share of the ceiling (−0.035 dB). Aiming at the ceiling itself would
/// never finish: the tails of later pulses lift some cancelled peaks a little.
const AIM: f64 = 0.996;

/// About one pulse a Nyquist interval, which is all the freedom that the band has. This bounds
/// the time that any input can take.
const MAX_PULSES_PER_BLOCK: usize = HALF_LENGTH_INTERVALS;

/// What every stage does. It keeps no state between blocks, so one value serves them all.
#[derive(Clone)]
pub(super) struct Stage {
    pulse: Vec<f32>,
    /// How far beyond its block the stage follows a peak.
    reach_samples: usize,
    ceiling_amplitude: f64,
    /// Brings the ceiling to 1, so that `f32` powers near it neither underflow nor overflow.
    search_gain: f32,
}

impl Stage {
    pub(super) fn new(oversampling: f64, ceiling_amplitude: f64) -> Self {
        let whole_vectors = |samples: f64| (samples.ceil() as usize).next_multiple_of(LANES);
        let half_length_samples = whole_vectors(HALF_LENGTH_INTERVALS as f64 * oversampling);
        Self {
            pulse: windowed_sinc(oversampling, half_length_samples),
            reach_samples: whole_vectors(oversampling),
            ceiling_amplitude,
            search_gain: ceiling_amplitude.recip() as f32,
        }
    }

    pub(super) fn ceiling_amplitude(&self) -> f64 {
        self.ceiling_amplitude
    }

    /// Long enough that work on one block changes only it and its two neighbours.
    pub(super) fn block_samples(&self) -> usize {
        self.pulse.len() / 2 + self.reach_samples
    }

    /// Cancels the peaks of the middle one of the three blocks in `re` and `im`, highest first.
    #[inline(always)]
    pub(super) fn run<S: Simd>(&self, simd: S, re: &mut [f32], im: &mut [f32]) {
        let block = self.block_samples()..2 * self.block_samples();
        let Some(mut in_block) = self.find_peak(simd, re, im, block.clone()) else { return };
        let first_peak_power = power(re[in_block], im[in_block]);
        let mut subtracted = [(0, Complex32::ZERO); MAX_PULSES_PER_BLOCK];
        for record in &mut subtracted {
            // At a block's edge that may be only the flank of a peak, where a pulse is wasteful.
            let around = in_block - self.reach_samples..in_block + self.reach_samples;
            let peak = self.find_peak(simd, re, im, around).unwrap_or(in_block);

            let amplitude = power(re[peak], im[peak]).sqrt();
            if amplitude <= self.ceiling_amplitude {
                return;
            }
            let excess_share = (1.0 - AIM * self.ceiling_amplitude / amplitude) as f32;
            let height = Complex32::new(re[peak], im[peak]) * excess_share;
            self.subtract_pulse(simd, re, im, peak, height);
            *record = (peak, height);

            let Some(next) = self.find_peak(simd, re, im, block.clone()) else { return };
            in_block = next;
        }

        // On a signal at or beyond the band's edge, a pulse raises its peak's neighbours as much as
        // it lowers the peak. Such pulses only distort, so they are taken back.
        if power(re[in_block], im[in_block]) >= first_peak_power {
            for (peak, height) in subtracted {
                self.subtract_pulse(simd, re, im, peak, -height);
            }
        }
    }

    /// The index of the highest sample in `range`, if it is over the ceiling to `f32` precision.
    #[inline(always)]
    fn find_peak<S: Simd>(
        &self,
        simd: S,
        re: &[f32],
        im: &[f32],
        range: Range<usize>,
    ) -> Option<usize> {
        let (re, _) = re[range.clone()].as_chunks::<LANES>();
        let (im, _) = im[range.clone()].as_chunks::<LANES>();
        let mut highest = f32x16::splat(simd, 0.0);
        for (re, im) in re.iter().zip(im) {
            highest = highest.max(self.relative_powers(simd, re, im));
        }
        if !highest.simd_gt(1.0).any_true() {
            return None;
        }
        let highest = highest.reduce_max();
        for (vector, (re, im)) in re.iter().zip(im).enumerate() {
            let is_peak = self.relative_powers(simd, re, im).simd_eq(highest);
            if is_peak.any_true() {
                let lane = is_peak.to_bitmask().trailing_zeros() as usize;
                return Some(range.start + vector * LANES + lane);
            }
        }
        None
    }

    #[inline(always)]
    fn relative_powers<S: Simd>(&self, simd: S, re: &[f32; LANES], im: &[f32; LANES]) -> f32x16<S> {
        let re = f32x16::load_array_ref(simd, re) * self.search_gain;
        let im = f32x16::load_array_ref(simd, im) * self.search_gain;
        re * re + im * im
    }

    #[inline(always)]
    fn subtract_pulse<S: Simd>(
        &self,
        simd: S,
        re: &mut [f32],
        im: &mut [f32],
        centre: usize,
        height: Complex32,
    ) {
        let start = centre - self.pulse.len() / 2;
        for (values, height) in [(re, height.re), (im, height.im)] {
            let (values, _) = values[start..].as_chunks_mut::<LANES>();
            for (values, taps) in values.iter_mut().zip(self.pulse.as_chunks::<LANES>().0) {
                let pulse = f32x16::load_array_ref(simd, taps) * height;
                (f32x16::load_array_ref(simd, values) - pulse).store_array(values);
            }
        }
    }
}
