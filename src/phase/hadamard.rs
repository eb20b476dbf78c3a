//! Rows of the Hadamard matrix.

use num_complex::Complex32;

use super::{PhaseSequenceSet, fill_square, sign};
use crate::error::Result;

/// Rows of the Sylvester Hadamard matrix: entry k of sequence u is (−1)^popcount(u & k).
///
/// N carriers give N sequences; if N is no power of two, the next larger matrix is cut down. Choose
/// it where a multiplier costs too much. Some rows are time shifts of others, so it gains less than
/// [`Random`](super::Random).
///
/// ```
/// use ofdm_papr::{phase, prelude::*};
///
/// let mut sequence = [Complex32::ZERO; 4];
/// phase::Hadamard::new().fill(3, &mut sequence)?;
/// assert_eq!(sequence, [1.0, -1.0, -1.0, 1.0].map(Complex32::from));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hadamard;

impl Hadamard {
    /// The set.
    pub fn new() -> Self {
        Self
    }
}

impl PhaseSequenceSet for Hadamard {
    fn fill(&self, index: usize, sequence: &mut [Complex32]) -> Result<()> {
        fill_square(index, sequence, |k| sign((index & k).count_ones()))
    }
}
