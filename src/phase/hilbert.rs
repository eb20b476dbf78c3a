//! Rows of the Hilbert matrix.

use num_complex::Complex32;

use super::{PhaseSequenceSet, fill_square};
use crate::error::Result;

/// Rows of the Hilbert matrix: entry k of sequence u is 1/(u + k + 1), both counted from 0.
///
/// N carriers give N sequences. The weights are positive, so PSK needs no side information; but they
/// starve most carriers of power, which costs about 18 dB of Eb/N0 at N = 64. The first row nearly
/// always wins there. Choose it only to reproduce its paper.
///
/// ```
/// use ofdm_papr::{phase, prelude::*};
///
/// let mut sequence = [Complex32::ZERO; 3];
/// phase::Hilbert::new().fill(1, &mut sequence)?;
/// assert_eq!(sequence, [1.0 / 2.0, 1.0 / 3.0, 1.0 / 4.0].map(Complex32::from));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hilbert;

impl Hilbert {
    /// The set.
    pub fn new() -> Self {
        Self
    }
}

impl PhaseSequenceSet for Hilbert {
    fn fill(&self, index: usize, sequence: &mut [Complex32]) -> Result<()> {
        fill_square(index, sequence, |k| Complex32::from(((index + k + 1) as f32).recip()))
    }
}
