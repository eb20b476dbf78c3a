//! Error counts at one Eb/N0, and the rates that follow from them.

use crate::bits;
use crate::link::Reception;
use crate::units::Estimate;

/// The errors at one Eb/N0. A *frame* is a codeword or, with no code, an OFDM symbol.
///
/// Errors come in bursts, from a failed codeword, a wrong index or a fade. The confidence
/// intervals allow for that: they widen by how much the counts vary between batches.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct ErrorCounts {
    eb_n0_db: f64,
    batches: u64,
    bits: Tally,
    frames: Tally,
    choices: Tally,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Tally {
    trials: u64,
    errors: u64,
    /// The sum of each batch's errors, squared.
    squares: u64,
}

impl Tally {
    fn of_batch(trials: usize, errors: u64) -> Self {
        Self { trials: trials as u64, errors, squares: errors * errors }
    }

    fn merge(&mut self, other: Self) {
        self.trials = self.trials.saturating_add(other.trials);
        self.errors = self.errors.saturating_add(other.errors);
        self.squares = self.squares.saturating_add(other.squares);
    }

    fn rate(self, batches: u64) -> Option<Estimate> {
        let (trials, errors, batches) = (self.trials as f64, self.errors as f64, batches as f64);
        let rate = errors / trials;
        let scatter =
            (self.squares as f64 - errors * errors / batches) * batches / (batches - 1.0).max(1.0);
        // `max` also turns the 0/0 of a count with no errors into 1.
        let burstiness =
            (scatter / (errors * (1.0 - rate)).max(f64::MIN_POSITIVE)).max(1.0).min(trials);
        (self.trials > 0).then(|| Estimate::proportion(rate, trials / burstiness))
    }
}

impl ErrorCounts {
    pub(super) fn new(eb_n0_db: f64) -> Self {
        Self {
            eb_n0_db,
            batches: 0,
            bits: Tally::default(),
            frames: Tally::default(),
            choices: Tally::default(),
        }
    }

    pub(super) fn push(
        &mut self,
        sent: &[bool],
        received: &[bool],
        frame_bits: usize,
        reception: &Reception,
    ) {
        let (mut bit_errors, mut frame_errors) = (0, 0);
        for (sent, received) in sent.chunks(frame_bits).zip(received.chunks(frame_bits)) {
            let errors = bits::count_differences(sent, received);
            bit_errors += errors;
            frame_errors += u64::from(errors > 0);
        }
        self.batches += 1;
        self.bits.merge(Tally::of_batch(sent.len(), bit_errors));
        self.frames.merge(Tally::of_batch(sent.len().div_ceil(frame_bits), frame_errors));
        self.choices.merge(Tally::of_batch(reception.choices, reception.wrong_choices() as u64));
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.batches = self.batches.saturating_add(other.batches);
        self.bits.merge(other.bits);
        self.frames.merge(other.frames);
        self.choices.merge(other.choices);
    }

    #[cfg(feature = "serde")]
    pub(super) fn is_consistent(&self) -> bool {
        [self.bits, self.frames, self.choices].iter().all(|tally| tally.errors <= tally.trials)
            && crate::limits::LEVEL_DB.contains(&self.eb_n0_db)
    }

    /// The Eb/N0.
    pub fn eb_n0_db(&self) -> f64 {
        self.eb_n0_db
    }

    /// The information bits sent.
    pub fn bits(&self) -> u64 {
        self.bits.trials
    }

    /// The information bits that came back wrong.
    pub fn bit_errors(&self) -> u64 {
        self.bits.errors
    }

    /// The frames sent.
    pub fn frames(&self) -> u64 {
        self.frames.trials
    }

    /// The frames with a wrong bit.
    pub fn frame_errors(&self) -> u64 {
        self.frames.errors
    }

    /// The bit error rate; none only in a shard that got no work.
    pub fn ber(&self) -> Option<Estimate> {
        self.bits.rate(self.batches)
    }

    /// The frame error rate; none only in a shard that got no work.
    pub fn fer(&self) -> Option<Estimate> {
        self.frames.rate(self.batches)
    }

    /// The share of symbols in which the receiver got the reducer's choice wrong, such as SLM's
    /// index; none if the reducer notes no choice.
    pub fn wrong_choice_rate(&self) -> Option<Estimate> {
        self.choices.rate(self.batches)
    }
}
