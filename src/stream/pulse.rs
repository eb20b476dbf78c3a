//! The band-limited pulse that is subtracted at each peak.

use std::f64::consts::PI;

/// Half the pulse's length, in Nyquist intervals (1 / bandwidth). A longer pulse uses more of the
/// band, so it distorts less, but beyond this the delay buys little.
pub(super) const HALF_LENGTH_INTERVALS: usize = 32;

/// The sinc's share of the band. The window's main lobe widens it to the band's edges.
const BAND_SHARE: f64 = 1.0 - 2.0 / HALF_LENGTH_INTERVALS as f64;

/// A Hann-windowed sinc of `2 * half_length_samples` taps, exactly 1 at `half_length_samples`.
///
/// It is symmetric about that tap: the first is zero, and its mirror image is left out.
pub(super) fn windowed_sinc(oversampling: f64, half_length_samples: usize) -> Vec<f32> {
    let half_length = half_length_samples as f64;
    let tap = |index: usize| {
        if index == half_length_samples {
            return 1.0;
        }
        let offset = index as f64 - half_length;
        let phase_rad = PI * BAND_SHARE * offset / oversampling;
        // `libm` gives the same taps on every platform.
        let window = 0.5 + 0.5 * libm::cos(PI * offset / half_length);
        (window * libm::sin(phase_rad) / phase_rad) as f32
    };
    (0..2 * half_length_samples).map(tap).collect()
}
