//! Rows of a circulant matrix.

use num_complex::Complex32;

use super::{PhaseSequenceSet, fill_square, riemann};
use crate::error::{Result, check_range};

/// Rows of the circulant matrix whose first column is a row of the [`Riemann`](super::Riemann)
/// matrix; each row is the one above rotated right.
///
/// N carriers give N sequences. Their uneven weights cost about 6 dB of Eb/N0 with the default
/// row 4. Choose it only to reproduce its paper.
///
/// ```
/// use ofdm_papr::{phase, prelude::*};
///
/// let mut sequence = [Complex32::ZERO; 5];
/// phase::Circulant::default().fill(0, &mut sequence)?;
/// assert_eq!(sequence, [-1.0, -1.0, 4.0, -1.0, -1.0].map(Complex32::from));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Circulant {
    riemann_row: usize,
}

impl Circulant {
    /// The set built from this row of the Riemann matrix, counted from 1 up to N.
    pub fn new(riemann_row: usize) -> Self {
        Self { riemann_row }
    }
}

/// Row 4, as in the paper.
impl Default for Circulant {
    fn default() -> Self {
        Self::new(4)
    }
}

impl PhaseSequenceSet for Circulant {
    fn fill(&self, index: usize, sequence: &mut [Complex32]) -> Result<()> {
        let len = sequence.len();
        let row = check_range("Riemann row of the circulant set", self.riemann_row, 1..=len)? - 1;
        fill_square(index, sequence, |k| riemann::entry(row, (index + len - k) % len))
    }
}
