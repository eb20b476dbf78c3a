//! The check for phase sets.

use num_complex::Complex32;

use super::{check_reducer, require};
use crate::error::{Result, check_range};
use crate::limits;
use crate::ofdm::Ofdm;
use crate::phase::{PhaseSequenceSet, fill_normalised};
use crate::reducer::Slm;

/// Checks the first `candidates` sequences of a set, at the length that `ofdm` needs.
///
/// # Errors
/// If an entry is zero, not finite or left unwritten; if a sequence depends on earlier calls; if
/// all sequences are time shifts or multiples of each other, so that SLM could gain nothing; or
/// if SLM with the set fails [`check_reducer`].
pub fn check_phase_set(ofdm: &Ofdm, set: impl PhaseSequenceSet, candidates: usize) -> Result<()> {
    let len = ofdm.layout().data_slots().len();
    check_range(
        "number of candidates",
        candidates,
        1..=limits::CANDIDATES.min(limits::TABLE_ENTRIES / len),
    )?;
    let sequence = |index| {
        let mut sequence = vec![Complex32::ZERO; len];
        fill_normalised(&set, index, &mut sequence).map(|()| sequence)
    };
    let sequences = (0..candidates).map(sequence).collect::<Result<Vec<_>>>()?;
    for (index, first_time) in sequences.iter().enumerate().rev() {
        require(
            sequence(index)? == *first_time,
            "state leaks: a sequence changed when it was asked for again",
        )?;
    }
    let can_differ = sequences.iter().any(|sequence| !is_shifted_multiple(sequence, &sequences[0]));
    require(
        can_differ || candidates == 1,
        "all sequences are time shifts or multiples of each other, so no candidate has a lower PAPR",
    )?;
    check_reducer(ofdm, Slm::new(set, candidates))
}

/// Whether the ratio of the two sequences advances by one phase from each carrier to the next.
fn is_shifted_multiple(sequence: &[Complex32], other: &[Complex32]) -> bool {
    let ratios: Vec<Complex32> = sequence.iter().zip(other).map(|(a, b)| a / b).collect();
    let steps: Vec<Complex32> = ratios.windows(2).map(|pair| pair[1] / pair[0]).collect();
    steps.iter().all(|step| (step - steps[0]).norm() < 1e-3 && (step.norm() - 1.0).abs() < 1e-3)
}
