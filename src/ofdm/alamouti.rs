//! Alamouti's space-frequency block code on pairs of data carriers.

use std::f32::consts::FRAC_1_SQRT_2;

use num_complex::Complex32;

use super::{CarrierLayout, Reading};

/// Spreads one `stream` of occupied carriers over two antennas, each at half the power.
pub(crate) fn encode(
    layout: &CarrierLayout,
    stream: &[Complex32],
    antennas: [&mut [Complex32]; 2],
) {
    let [first, second] = antennas;
    let share = |slot: usize| stream[slot] * FRAC_1_SQRT_2;
    for &slot in layout.pilot_slots() {
        (first[slot], second[slot]) = (share(slot), share(slot));
    }
    for &[a, b] in layout.data_slots().as_chunks().0 {
        (first[a], first[b]) = (share(a), -share(b).conj());
        (second[a], second[b]) = (share(b), share(a).conj());
    }
}

/// Takes each antenna's readings in turn, and leaves readings of the stream in antenna 0's place.
pub(crate) fn combine(layout: &CarrierLayout, both_antennas: &mut [Reading]) {
    let (readings, second) = both_antennas.split_at_mut(both_antennas.len() / 2);
    for &slot in layout.pilot_slots() {
        readings[slot].gain = (readings[slot].gain + second[slot].gain) * FRAC_1_SQRT_2;
    }
    for &[a, b] in layout.data_slots().as_chunks().0 {
        // With the second carrier conjugated, y = G·(X₀, X₁). G is orthogonal only if the pair
        // fades together, so it is inverted in full. Each result keeps det G as its gain,
        // which avoids a division by a determinant that may be 0.
        let (upper, lower) = (readings[a], readings[b]);
        let [g00, g01, g10, g11] =
            [upper.gain, second[a].gain, second[b].gain.conj(), -lower.gain.conj()];
        // A common factor keeps the products in range at any signal level.
        let norm = [g00, g01, g10, g11].iter().map(Complex32::norm_sqr).sum::<f32>();
        let scale = norm.max(f32::MIN_POSITIVE).sqrt().recip();
        let gain = (g00 * g11 - g01 * g10) * (scale * FRAC_1_SQRT_2);
        let solve = |of_upper: Complex32, of_lower: Complex32| Reading {
            value: of_upper * upper.value + of_lower * lower.value.conj(),
            gain,
            noise_variance: of_upper.norm_sqr() * upper.noise_variance
                + of_lower.norm_sqr() * lower.noise_variance,
        };
        readings[a] = solve(g11 * scale, -g01 * scale);
        readings[b] = solve(-g10 * scale, g00 * scale);
    }
}
