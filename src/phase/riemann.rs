//! Rows of the Riemann matrix.

use num_complex::Complex32;

use super::{PhaseSequenceSet, fill_square};
use crate::error::Result;

/// Rows of the Riemann matrix: R\[i\]\[j\] = i − 1 if i divides j, else −1, for i, j = 2…N + 1.
///
/// N carriers give N sequences. The later rows put nearly all power on one carrier, which gives a
/// tiny PAPR and costs about 18 dB of Eb/N0 at N = 64. Choose it only to reproduce its paper.
///
/// ```
/// use ofdm_papr::{phase, prelude::*};
///
/// let mut sequence = [Complex32::ZERO; 5];
/// phase::Riemann::new().fill(1, &mut sequence)?;
/// assert_eq!(sequence, [-1.0, 2.0, -1.0, -1.0, 2.0].map(Complex32::from));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Riemann;

impl Riemann {
    /// The set.
    pub fn new() -> Self {
        Self
    }
}

impl PhaseSequenceSet for Riemann {
    fn fill(&self, index: usize, sequence: &mut [Complex32]) -> Result<()> {
        fill_square(index, sequence, |column| entry(index, column))
    }
}

/// The matrix's entry, with row and column counted from 0.
pub(super) fn entry(row: usize, column: usize) -> Complex32 {
    Complex32::from(if (column + 2).is_multiple_of(row + 2) { (row + 1) as f32 } else { -1.0 })
}
