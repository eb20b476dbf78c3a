//! Closed forms to hold measurements against.
//!
//! ```
//! use ofdm_papr::measure::theory;
//!
//! // The same 1 in 10,000 is 9.64 dB for a sample, but 11.69 dB for a symbol of 256.
//! assert!((theory::sample_ccdf(9.64)? / 1e-4 - 1.0).abs() < 0.02);
//! assert!((theory::symbol_ccdf(11.69, 256)? / 1e-4 - 1.0).abs() < 0.02);
//! # Ok::<(), ofdm_papr::Error>(())
//! ```

use std::f64::consts::PI;

use crate::error::{Result, check_range};
use crate::limits;
use crate::ofdm::Modulation;
use crate::units::from_db;

fn ratio(name: &'static str, db: f64) -> Result<f64> {
    check_range(name, db, limits::LEVEL_DB).map(from_db)
}

fn count(carriers: usize) -> Result<f64> {
    Ok(check_range("number of carriers", carriers, 1..=limits::FFT_SIZE)? as f64)
}

/// The share of a Gaussian signal's samples that is above the level x: e^−x.
///
/// # Errors
/// Unless the level is within ±100 dB.
pub fn sample_ccdf(level_db: f64) -> Result<f64> {
    Ok((-ratio("level in dB", level_db)?).exp())
}

/// The share of symbols of N carriers with a PAPR above x, without oversampling:
/// 1 − (1 − e^−x)^N.
///
/// # Errors
/// Unless the level is within ±100 dB and N is from 1 to 65,536.
pub fn symbol_ccdf(level_db: f64, carriers: usize) -> Result<f64> {
    Ok(-(count(carriers)? * (-sample_ccdf(level_db)?).ln_1p()).exp_m1())
}

/// The same for the continuous signal, which L ≥ 4 approaches: 1 − exp(−N·√(πx/3)·e^−x), from
/// the rate at which a Gaussian envelope crosses a high level. It overstates the tail when N is
/// small, by about 0.3 dB at N = 64.
///
/// # Errors
/// As for [`symbol_ccdf`].
pub fn oversampled_symbol_ccdf(level_db: f64, carriers: usize) -> Result<f64> {
    // The crossing rate peaks at x = 1/2; below that the approximation would turn back down.
    let level = ratio("level in dB", level_db)?.max(0.5);
    Ok(-(-count(carriers)? * (PI * level / 3.0).sqrt() * (-level).exp()).exp_m1())
}

/// The CCDF after selected mapping among U independent candidates: the plain one to the U-th power.
///
/// # Errors
/// Unless the probability is from 0 to 1 and U from 1 to 4,096.
pub fn slm_ccdf(plain_probability: f64, candidates: usize) -> Result<f64> {
    let candidates = check_range("number of candidates", candidates, 1..=limits::CANDIDATES)?;
    Ok(check_range("probability", plain_probability, 0.0..=1.0)?.powi(candidates as i32))
}

/// The exact bit error rate of a Gray-labelled modulation in white noise.
///
/// # Errors
/// Unless Eb/N0 is within ±100 dB.
pub fn awgn_ber(modulation: Modulation, eb_n0_db: f64) -> Result<f64> {
    gray_ber(modulation, eb_n0_db, |snr| libm::erfc(snr.sqrt()) / 2.0)
}

/// The exact bit error rate in Rayleigh fading, with the energy shared among `branches`
/// independent paths that are combined optimally: 1 for one antenna, 2 for Alamouti.
///
/// # Errors
/// Unless Eb/N0 is within ±100 dB and there are from 1 to 16 branches.
pub fn rayleigh_ber(modulation: Modulation, eb_n0_db: f64, branches: usize) -> Result<f64> {
    let branches = check_range("number of branches", branches, 1..=16)? as i32;
    gray_ber(modulation, eb_n0_db, |snr| {
        let single = (1.0 - (snr / (f64::from(branches) + snr)).sqrt()) / 2.0;
        let terms = (0..branches).scan(1.0, |term, k| {
            let current = *term;
            *term *= f64::from(branches + k) / f64::from(k + 1) * (1.0 - single);
            Some(current)
        });
        single.powi(branches) * terms.sum::<f64>()
    })
}

/// Sums, over each sent level of one axis and each threshold, the chance to cross the threshold
/// times the bit errors that adds. `crossing(d²/N0)` is the chance to move further than d.
fn gray_ber(modulation: Modulation, eb_n0_db: f64, crossing: impl Fn(f64) -> f64) -> Result<f64> {
    let eb_n0 = ratio("Eb/N0 in dB", eb_n0_db)?;
    let axis_bits = modulation.bits_per_point().div_ceil(2) as u32;
    let levels = 1u32 << axis_bits;
    let unit_snr = 3.0 * f64::from(axis_bits) * eb_n0 / f64::from(levels * levels - 1);
    let errors = |a: u32, b: u32| f64::from((a ^ a >> 1 ^ b ^ b >> 1).count_ones());
    let mut total = 0.0;
    for sent in 0..levels {
        for reached in sent + 1..levels {
            let distance = f64::from(2 * (reached - sent) - 1);
            total += (errors(sent, reached) - errors(sent, reached - 1))
                * crossing(distance * distance * unit_snr);
        }
    }
    // Crossings downwards mirror those upwards.
    Ok(2.0 * total / f64::from(levels * axis_bits))
}
