//! Sequences given as a table.

use num_complex::Complex32;

use super::{PhaseSequenceSet, check_index};
use crate::error::{Result, check_length};

/// Your own sequences, one row each, such as those of a standard or an offline search.
/// Each row needs one entry for each carrier that SLM acts on.
///
/// ```
/// use ofdm_papr::{phase, prelude::*};
///
/// let mut sequence = [Complex32::ZERO; 2];
/// phase::Table::new(vec![vec![Complex32::ONE; 2], vec![Complex32::ONE, Complex32::I]]).fill(1, &mut sequence)?;
/// assert_eq!(sequence[1], Complex32::I);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    rows: Vec<Vec<Complex32>>,
}

impl Table {
    /// The set of these rows. They are checked when a transmitter or receiver is built.
    pub fn new(rows: Vec<Vec<Complex32>>) -> Self {
        Self { rows }
    }
}

impl PhaseSequenceSet for Table {
    fn fill(&self, index: usize, sequence: &mut [Complex32]) -> Result<()> {
        check_index(index, self.rows.len())?;
        check_length("row of the phase table", sequence.len(), self.rows[index].len())?;
        sequence.copy_from_slice(&self.rows[index]);
        Ok(())
    }
}
