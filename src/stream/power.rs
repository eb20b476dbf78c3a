//! Powers in `f64`, where no `f32` amplitude underflows or overflows.

#[inline(always)]
pub(super) fn power(re: f32, im: f32) -> f64 {
    f64::from(re) * f64::from(re) + f64::from(im) * f64::from(im)
}

/// The highest power among the samples, or 0 if there are none.
#[inline(always)]
pub(super) fn peak_power(re: &[f32], im: &[f32]) -> f64 {
    // Powers order as their bits do, and an integer maximum vectorises.
    let mut peak_bits = 0;
    for (&re, &im) in re.iter().zip(im) {
        peak_bits = peak_bits.max(power(re, im).to_bits());
    }
    f64::from_bits(peak_bits)
}
