//! The distribution of PAPR over symbols, as papers plot it.

use super::SymbolPower;
use super::exact_sum::ExactSum;
use super::histogram::Histogram;
use crate::error::{Error, Result};
use crate::units::{Estimate, PowerRatio};

/// The symbol CCDF: one observation for each symbol.
///
/// It is not the [`SampleCcdf`](super::SampleCcdf) that instruments show, which lies about 2 dB
/// lower. Memory does not grow with the count, levels are good to 0.003 dB, and merging gives the
/// same result in any order.
///
/// ```
/// use ofdm_papr::{Complex32, measure::{SymbolCcdf, SymbolPower}};
///
/// let mut ccdf = SymbolCcdf::new();
/// for peak in 1..=1000 {
///     ccdf.push(SymbolPower::of_samples(&[Complex32::ONE, Complex32::from(peak as f32)])?);
/// }
/// assert!(ccdf.papr_level_db(0.01)?.value < 3.02);
/// assert!(ccdf.papr_level_db(1e-4).is_err()); // too few symbols to tell
/// # Ok::<(), ofdm_papr::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct SymbolCcdf {
    papr: Histogram,
    peak: Histogram,
    papr_db: Moments,
    papr_linear: Moments,
    mean_power: ExactSum,
}

#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Moments {
    sum: ExactSum,
    squares: ExactSum,
}

impl Moments {
    fn push(&mut self, value: f64) {
        self.sum.add(value);
        self.squares.add(value * value);
    }

    fn merge(&mut self, other: &Self) {
        self.sum.merge(&other.sum);
        self.squares.merge(&other.squares);
    }

    fn variance(&self, count: f64) -> f64 {
        (self.squares.value() / count - (self.sum.value() / count).powi(2)).max(0.0)
    }
}

impl SymbolCcdf {
    /// An empty distribution.
    pub fn new() -> Self {
        Self::default()
    }

    /// Counts one symbol.
    pub fn push(&mut self, symbol: SymbolPower) {
        self.papr.push(symbol.papr().linear());
        self.peak.push(symbol.peak());
        self.papr_db.push(symbol.papr().db());
        self.papr_linear.push(symbol.papr().linear());
        self.mean_power.add(symbol.mean());
    }

    /// Adds all of `other`'s symbols.
    pub fn merge(&mut self, other: &Self) {
        self.papr.merge(&other.papr);
        self.peak.merge(&other.peak);
        self.papr_db.merge(&other.papr_db);
        self.papr_linear.merge(&other.papr_linear);
        self.mean_power.merge(&other.mean_power);
    }

    /// The symbols counted.
    pub fn symbols(&self) -> u64 {
        self.papr.count()
    }

    /// The PAPR that the share `probability` of the symbols exceeds.
    ///
    /// # Errors
    /// If the probability is not in (0, 1], or fewer than ten symbols lie above the level.
    pub fn papr_level_db(&self, probability: f64) -> Result<Estimate> {
        self.papr.level_db(probability, 1.0)
    }

    /// The peak over the whole run's mean power that the share `probability` of the symbols
    /// exceeds. This is what an amplifier sees; PAPR is over each symbol's own mean.
    ///
    /// # Errors
    /// As for [`papr_level_db`](Self::papr_level_db).
    pub fn peak_over_run_mean_db(&self, probability: f64) -> Result<Estimate> {
        self.peak.level_db(probability, self.mean_power()?)
    }

    /// The share of the symbols whose PAPR is above `level_db`.
    ///
    /// # Errors
    /// If there are no symbols, or the level is not finite.
    pub fn probability_above(&self, level_db: f64) -> Result<Estimate> {
        self.count()?;
        self.papr.probability_above(level_db, 1.0)
    }

    /// The mean of the PAPRs in dB.
    ///
    /// # Errors
    /// If there are no symbols.
    pub fn mean_db(&self) -> Result<f64> {
        Ok(self.papr_db.sum.value() / self.count()?)
    }

    /// The variance of the PAPRs in dB, in dB².
    ///
    /// # Errors
    /// If there are no symbols.
    pub fn variance_db(&self) -> Result<f64> {
        Ok(self.papr_db.variance(self.count()?))
    }

    /// The mean of the PAPRs as plain ratios.
    ///
    /// # Errors
    /// If there are no symbols.
    pub fn mean_linear(&self) -> Result<f64> {
        Ok(self.papr_linear.sum.value() / self.count()?)
    }

    /// The variance of the PAPRs as plain ratios.
    ///
    /// # Errors
    /// If there are no symbols.
    pub fn variance_linear(&self) -> Result<f64> {
        Ok(self.papr_linear.variance(self.count()?))
    }

    /// The greatest PAPR.
    ///
    /// # Errors
    /// If there are no symbols.
    pub fn max(&self) -> Result<PowerRatio> {
        self.count().map(|_| PowerRatio(self.papr.greatest()))
    }

    /// The run's mean sample power on each antenna.
    ///
    /// # Errors
    /// If there are no symbols.
    pub fn mean_power(&self) -> Result<f64> {
        Ok(self.mean_power.value() / self.count()?)
    }

    #[cfg(feature = "serde")]
    pub(crate) fn is_consistent(&self) -> bool {
        let has_power = self.papr.greatest() >= 1.0 && self.mean_power.value() > 0.0;
        self.peak.count() == self.symbols() && (self.symbols() == 0 || has_power)
    }

    fn count(&self) -> Result<f64> {
        match self.symbols() {
            0 => Err(Error::TooFew { what: "a statistic".into(), needed: 1, available: 0 }),
            symbols => Ok(symbols as f64),
        }
    }
}
