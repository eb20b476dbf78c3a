//! Windows of the Shapiro-Rudin sequence.

use num_complex::Complex32;

use super::{PhaseSequenceSet, fill_square, sign};
use crate::error::Result;

/// Windows of the Shapiro-Rudin sequence: entry k of sequence u is −1 to the number of adjacent
/// pairs of ones in the binary digits of u + k.
///
/// N carriers give N sequences of ±1. Choose it where a multiplier costs too much, or the data may
/// be constant: sequence 0 holds equal carriers to 3 dB when N is a power of two.
///
/// ```
/// use ofdm_papr::{phase, prelude::*};
///
/// let mut sequence = [Complex32::ZERO; 4];
/// phase::ShapiroRudin::new().fill(0, &mut sequence)?;
/// assert_eq!(sequence, [1.0, 1.0, 1.0, -1.0].map(Complex32::from));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ShapiroRudin;

impl ShapiroRudin {
    /// The set.
    pub fn new() -> Self {
        Self
    }
}

impl PhaseSequenceSet for ShapiroRudin {
    fn fill(&self, index: usize, sequence: &mut [Complex32]) -> Result<()> {
        fill_square(index, sequence, |k| sign(((index + k) & (index + k) >> 1).count_ones()))
    }
}
