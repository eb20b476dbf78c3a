//! A histogram of powers at any scale, in bins at most 0.0043 dB wide.

use crate::error::{Error, Result, check_range};
use crate::units::{Estimate, Z_95, from_db, to_db};

/// A bin is the top of an `f64`'s bit pattern: its exponent and ten bits of its mantissa.
const BINS_PER_OCTAVE: usize = 1 << 10;
const DROPPED_BITS: u32 = 52 - BINS_PER_OCTAVE.ilog2();
/// A level is quoted only if at least this many observations lie above it.
const MIN_EXCEEDANCES: f64 = 10.0;

#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(try_from = "Stored", into = "Stored")
)]
pub(super) struct Histogram {
    /// Each octave is allocated when a value first falls into it.
    octaves: Vec<Option<Box<[u64; BINS_PER_OCTAVE]>>>,
    count: u64,
    greatest: f64,
}

impl Histogram {
    /// Counts a finite, non-negative value.
    #[inline]
    pub(super) fn push(&mut self, value: f64) {
        self.add((value.to_bits() >> DROPPED_BITS) as usize, 1);
        self.greatest = self.greatest.max(value);
    }

    #[inline]
    fn add(&mut self, bin: usize, count: u64) {
        let octave = bin / BINS_PER_OCTAVE;
        if octave >= self.octaves.len() {
            self.octaves.resize(octave + 1, None);
        }
        let counts = self.octaves[octave].get_or_insert_with(|| Box::new([0; BINS_PER_OCTAVE]));
        // Counts from a file can be anything; no bin can overflow unless the total does.
        let count = count.min(u64::MAX - self.count);
        counts[bin % BINS_PER_OCTAVE] += count;
        self.count += count;
    }

    pub(super) fn merge(&mut self, other: &Self) {
        other.bins_descending().for_each(|(bin, count)| self.add(bin, count));
        self.greatest = self.greatest.max(other.greatest);
    }

    pub(super) fn count(&self) -> u64 {
        self.count
    }

    pub(super) fn greatest(&self) -> f64 {
        self.greatest
    }

    fn bins_descending(&self) -> impl Iterator<Item = (usize, u64)> {
        let octaves = self.octaves.iter().enumerate().rev();
        let filled = octaves
            .filter_map(|(octave, counts)| Some((octave * BINS_PER_OCTAVE, counts.as_ref()?)));
        filled
            .flat_map(|(first, counts)| {
                counts.iter().enumerate().rev().map(move |(bin, &count)| (first + bin, count))
            })
            .filter(|&(_, count)| count > 0)
    }

    fn centre(&self, bin: usize) -> f64 {
        f64::from_bits((2 * bin as u64 + 1) << (DROPPED_BITS - 1)).min(self.greatest)
    }

    /// The value that has `rank` others above it.
    fn at_rank(&self, rank: f64) -> f64 {
        let rank = (rank as u64).min(self.count - 1);
        let mut above = 0;
        let found = self.bins_descending().find(|&(_, count)| {
            above += count;
            above > rank
        });
        found.map_or(0.0, |(bin, _)| if bin == 0 { 0.0 } else { self.centre(bin) })
    }

    /// The level over `reference` that the share `probability` of the values exceeds.
    pub(super) fn level_db(&self, probability: f64, reference: f64) -> Result<Estimate> {
        check_range("probability", probability, 1e-18..=1.0)?;
        // The slack keeps 10⁴ × 10⁻³ from rounding to just under 10.
        let rank = self.count as f64 * probability * (1.0 + 1e-12);
        if rank < MIN_EXCEEDANCES {
            let what = format!("a level at probability {probability:e}");
            return Err(Error::TooFew {
                what,
                needed: (MIN_EXCEEDANCES / probability).round() as u64,
                available: self.count,
            });
        }
        // The number of values above the true level is binomial.
        let spread = Z_95 * (rank * (1.0 - probability)).sqrt();
        let [value, low, high] = [rank, (rank + spread).ceil(), rank - spread]
            .map(|rank| self.at_rank(rank) / reference);
        if low == 0.0 {
            return Err(Error::NoPower { what: "the samples at this probability" });
        }
        Ok(Estimate { value: to_db(value), low: to_db(low), high: to_db(high) })
    }

    /// The share of the values that is more than `level_db` over `reference`.
    pub(super) fn probability_above(&self, level_db: f64, reference: f64) -> Result<Estimate> {
        let level = reference * from_db(check_range("level in dB", level_db, -1000.0..=1000.0)?);
        let above = self.bins_descending().take_while(|&(bin, _)| self.centre(bin) > level);
        let above: u64 = above.map(|(_, count)| count).sum();
        Ok(Estimate::proportion(above as f64 / self.count as f64, self.count as f64))
    }
}

#[cfg(feature = "serde")]
#[derive(serde::Serialize, serde::Deserialize)]
struct Stored {
    greatest: f64,
    bins: Vec<(usize, u64)>,
}

#[cfg(feature = "serde")]
impl From<Histogram> for Stored {
    fn from(histogram: Histogram) -> Self {
        Self { greatest: histogram.greatest, bins: histogram.bins_descending().collect() }
    }
}

#[cfg(feature = "serde")]
impl TryFrom<Stored> for Histogram {
    type Error = &'static str;

    fn try_from(stored: Stored) -> Result<Self, Self::Error> {
        let top_bin = (stored.greatest.to_bits() >> DROPPED_BITS) as usize;
        let is_valid = stored.greatest.is_finite()
            && stored.greatest.is_sign_positive()
            && stored.bins.iter().map(|bin| bin.0).max().unwrap_or(0) == top_bin;
        if !is_valid {
            return Err("a histogram is damaged");
        }
        let mut histogram = Self { greatest: stored.greatest, ..Self::default() };
        stored.bins.into_iter().for_each(|(bin, count)| histogram.add(bin, count));
        Ok(histogram)
    }
}
